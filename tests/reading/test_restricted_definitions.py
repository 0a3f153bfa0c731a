import pytest
import sympy as sp
from reference import cdf, u, v

import matcopula_sym as mc

SINGLE = r"uv+\sum_{j=1}^3 a_j u^j(1-u)v(1-v), \text{ where } "
DOUBLE = r"uv+\sum_{i,j=1}^2 a_{ij} u^i(1-u)v^j(1-v), \text{ where } "


@pytest.mark.parametrize(
    "text, left",
    [
        (SINGLE + r"a_j=0, j\ge 2", ["1"]),
        (SINGLE + r"a_j=0 \text{ for } j=2,3", ["1"]),
        (SINGLE + r"a_j=0 \text{ for } j=2", ["1", "3"]),
        (SINGLE + r"a_j=1/j, j=1,2,3", []),
        (DOUBLE + r"a_{ij}=0, i\ne j", ["11", "22"]),
        (DOUBLE + r"a_{ii}=0", ["12", "21"]),
    ],
)
def test_a_definition_covers_only_the_indices_that_it_names(text, left):
    assert ["".join(filter(str.isdigit, s.name)) for s in cdf(text).parameters] == left


@pytest.mark.parametrize(
    "text",
    [
        r"uv+3a uv(1-u)(1-v) [a<0]",
        r"uv+uv(1-u)(1-v)\,[a>0]",
        r"uv+\theta\frac{d}{du}(u^2-u^3)v(1-v)",
        "uv + θuv(1 − u)p(1 − v)p",
        r"uv+\pi uv(1-u)(1-v), \text{ where } \pi\in[0,1]",
        "u.*v + u.^2.^3",
        r"uv+a uv(1-u)(1-v), a=1 \text{ if } b>0",
    ],
)
def test_look_alikes_are_refused_at_their_place(text):
    with pytest.raises(mc.InputError, match="at character"):
        cdf(text)


def test_integrals_up_to_a_variable():
    assert cdf(r"uv+\theta\int_0^u (1-2t)dt\int_0^v (1-2t)dt") == mc.families.fgm()
    assert mc.prove_equal("Integral(t^2, (t, 0, a))", "a^3/3")
    assert cdf(u * v + sp.Pow(0, u) * v).verify().status == "refuted"
