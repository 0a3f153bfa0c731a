"""Exact algebra and proofs for bivariate copulas with density c(u, v) = φ(u)ᵀAφ(v)."""

import gc as _gc

# Importing SymPy makes many objects and frees few; collecting meanwhile costs a fifth of the time.
_was_collecting = _gc.isenabled()
_gc.disable()
try:
    from .basis import Basis, MeasureBounds
    from .catalog import bases, families
    from .catalog.families import approximate
    from .copula import MatrixCopula
    from .errors import AssumedEncodingWarning, AssumptionWarning, InputError, MatcopulaError, UndecidedError
    from .former_names import register_former_names as _register_former_names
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
    from .reading.symbols import t, u, v
    from .theory.measures.family_range import MeasureRange
    from .verdict import Verdict
finally:
    if _was_collecting:
        _gc.enable()

_register_former_names()

__version__ = "0.2.0"
__all__ = [
    "AssumedEncodingWarning",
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
