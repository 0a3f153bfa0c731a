"""Exact algebra and proofs for bivariate copulas with density c(u, v) = φ(u)ᵀAφ(v)."""

from .basis import Basis, MeasureBounds
from .catalog import bases, families
from .catalog.families import approximate
from .copula import MatrixCopula
from .errors import AssumptionWarning, InputError, MatcopulaError, UndecidedError
from .notation.symbols import t, u, v
from .operations import (
    estimate,
    evalf,
    inner,
    integration_timeout,
    l2_distance,
    latex,
    less_concordant,
    mixture,
    project,
    prove_equal,
    recheck,
)
from .theory.ranges import MeasureRange
from .verdict import Verdict

__version__ = "0.1.0"
__all__ = [
    "AssumptionWarning",
    "Basis",
    "InputError",
    "MatcopulaError",
    "MatrixCopula",
    "MeasureBounds",
    "MeasureRange",
    "UndecidedError",
    "Verdict",
    "approximate",
    "bases",
    "estimate",
    "evalf",
    "families",
    "inner",
    "integration_timeout",
    "l2_distance",
    "latex",
    "less_concordant",
    "mixture",
    "project",
    "prove_equal",
    "recheck",
    "t",
    "u",
    "v",
]
