import pytest
import sympy as sp

from matcopula_sym.theory.general.family import GeneralFamily
from matcopula_sym.theory.model.candidate import Formula


def test_a_kind_of_family_must_answer_every_question():
    with pytest.raises(TypeError, match="abstract"):
        GeneralFamily(Formula("density", sp.S.One))
