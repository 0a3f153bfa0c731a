"""Exact algebra and proofs for bivariate copulas with density c(u, v) = φ(u)ᵀAφ(v).

The examples in every docstring run after `import matcopula_sym as mc`. Start with `MatrixCopula`.

>>> family = mc.MatrixCopula.from_cdf("uv + theta uv(1-u)(1-v)")
>>> family.admissible_set(), family.spearman_rho()
(Interval(-1, 1), theta/3)

`t` is the variable of a basis, and `u` and `v` are those of a copula. They are real SymPy symbols, and
your own symbols of those names match them. Every other symbol is a parameter.

>>> mc.Basis([1, 1 - 2 * mc.t]) == mc.families.fgm().basis
True
>>> mc.MatrixCopula.from_cdf(mc.u * mc.v).density()
1
"""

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
