import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from reference import FGM, TWO_PARAMETER, cdf

import matcopula_sym as mc

matplotlib.use("Agg")


@pytest.fixture
def axes():
    return Figure().subplots()


def test_density_marks_the_negative_part_and_the_witness(axes):
    copula = mc.families.dirichlet(2, "1/2")
    copula.plot_density(axes)
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["$c < 0$", "witness"]
    assert copula.numpy_density()(*axes.lines[0].get_xydata()[0]) < 0


def test_basis(axes):
    x, y = mc.bases.legendre(2).plot(axes).lines[1].get_xydata()[:-1].T
    assert np.allclose(y, 3**0.5 * (2 * x - 1))


def test_region(axes):
    outline = cdf(TWO_PARAMETER).plot_region(axes).collections[0].get_paths()[0]
    assert outline.contains_point((0, 2.9)) and not outline.contains_point((-0.9, -0.9))


def test_measures(axes):
    rho, tau = (line.get_xydata() for line in cdf(FGM).plot_measures(axes).lines)
    assert np.allclose([rho[0], tau[-1]], [(-1, -1 / 3), (1, 2 / 9)])


def test_a_weight_against_its_shape(axes):
    band = mc.families.huang_kotz().assuming("1 <= k <= 4").plot_region(axes).collections[0].get_paths()[0]
    assert band.contains_point((2, 0.49)) and not band.contains_point((2, -0.26))


def test_a_pair_among_many(axes):
    shadow = mc.families.cubic_sections().plot_region(axes, ("A1", "B1")).collections[0].get_paths()[0]
    assert np.allclose(shadow.get_extents().extents, [-3, -1, 1, 3], atol=0.02)
