"""The names that pickles of release 0.1 refer to, and what each means now."""

import sys
from dataclasses import replace
from types import ModuleType
from typing import Any

import sympy as sp

from .basis import Basis, basis_of, presentation_of
from .calculus.floats import MissingExtraError
from .calculus.limits_at_points import UnboundedError
from .calculus.piecewise import to_function
from .copula import MatrixCopula, copula_of
from .exact.matrix import Mat
from .exact.provisos import deriving
from .numerics.digits import DigitMatrix, Digits
from .numerics.minimum import Minimum
from .reading.symbols import t
from .theory.measures.absolute_integral import AbsoluteIntegral
from .theory.measures.family_range import MeasureRange
from .theory.membership.certificates import Certifier
from .theory.model.candidate import Formula
from .theory.model.construction import from_formula
from .theory.model.frame import Frame
from .theory.model.presentation import presented
from .theory.premises import CopulaCdf, CopulaDensity


def _basis(listed: list[list[sp.Expr]], method: str | None, typed: list[sp.Expr] | None) -> Basis:
    with deriving() as needs:
        frame = Frame(*([to_function(expr, t) for expr in exprs] for exprs in listed))
    frame.typed, frame.needs = typed, frozenset(needs)
    return basis_of(presented(frame, method))


def _copula(basis: Basis, matrix: sp.ImmutableMatrix, formula: Formula | None) -> MatrixCopula:
    model = replace(presentation_of(basis).model_in_frame(Mat.from_sympy(matrix)), formula=formula)
    if (
        formula
        and (formula.expr.has(sp.Piecewise) or model.frame.symbols)
        and not (again := from_formula(formula)).is_plain
    ):
        model = again
    return copula_of(model, basis)


_FORMER: dict[str, dict[str, Any]] = {
    "basis": {"_restore": _basis},
    "copula": {"_restore": _copula},
    "calculus.numeric": {"MissingExtraError": MissingExtraError},
    "calculus.values": {"UnboundedError": UnboundedError},
    "exact.digits": {"Digits": Digits, "DigitMatrix": DigitMatrix},
    "exact.premises": {"CopulaCdf": CopulaCdf, "CopulaDensity": CopulaDensity},
    "positivity.branching": {"Minimum": Minimum},
    "theory.absolute": {"AbsoluteIntegral": AbsoluteIntegral},
    "theory.certificates": {"Certifier": Certifier},
    "theory.model": {"Formula": Formula},
    "theory.ranges": {"MeasureRange": MeasureRange},
}


def register_former_names() -> None:
    """`pickle` looks in `sys.modules`, so a module that is gone needs no file."""
    for module, names in _FORMER.items():
        path = f"{__package__}.{module}"
        vars(sys.modules.setdefault(path, ModuleType(path))).update(names)
