"""The functions and constants that a formula may name. Nothing else is ever called."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from .. import limits
from ..exact.matrix_roots import MatrixRootEntry
from .sizes import Sizer
from .symbols import name_key

VARIABLE_KEYS = {"u", "v", "x", "y", "t", "u1", "u2", "x1", "x2"}


def is_condition(value: Any) -> bool:
    return isinstance(value, Boolean) and not isinstance(value, sp.Expr)


def number(value: Any) -> sp.Expr:
    """A value used in arithmetic, where a condition counts as 1 or 0."""
    if is_condition(value):
        return sp.Piecewise((1, value), (0, True))
    if not isinstance(value, sp.Expr):
        raise ValueError("a list stands where a number is expected")
    return value


def condition(value: Any) -> Boolean:
    if not is_condition(value):
        raise ValueError("a condition such as u < 1/2 is expected")
    return value


def _of_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: function(*map(number, values))


def _of_small_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*values: Any) -> Any:
        for value in map(number, values):
            limits.DEGREE.check(max((abs(n) for n in value.atoms(sp.Rational)), default=0))
        return function(*values)

    return checked


def _piecewise(*parts: Any) -> sp.Expr:
    """SymPy's Piecewise((a, c), …), or Mathematica's Piecewise[{{a, c}, …}, default]."""
    listed = isinstance(parts[0], tuple) and isinstance(parts[0][0], tuple)
    if listed or not isinstance(parts[-1], tuple):
        default = parts[1] if len(parts) == 2 else sp.S.Zero
        parts = (*(parts[0] if listed else parts[:1]), (default, sp.true))
    if not all(isinstance(part, tuple) and len(part) == 2 for part in parts):
        raise ValueError("each branch of Piecewise is a pair (value, condition)")
    return sp.Piecewise(*((number(value), condition(test)) for value, test in parts))


def _complement(value: Any) -> sp.Expr:
    if not isinstance(value, sp.Symbol) or name_key(value) not in VARIABLE_KEYS:
        raise ValueError("a bar means 1 minus a variable, and this is no variable; write the difference out")
    return 1 - value


def _finite_sum(term: Any, span: Any) -> sp.Expr:
    index, first, last = span
    if not (isinstance(index, sp.Symbol) and first.is_Integer and last.is_Integer):
        raise ValueError("a sum runs over a letter, between two whole numbers")
    limits.DEGREE.check(max(abs(first), abs(last)))
    return sp.Add(*(_at_index(number(term), index, sp.Integer(k)) for k in range(first, last + 1)))


def _at_index(term: sp.Expr, index: sp.Symbol, value: sp.Integer) -> sp.Expr:
    """Substitution that checks the size of each power before SymPy evaluates it."""
    if not term.has(index) or term == index:
        return value if term == index else term
    parts = [_at_index(argument, index, value) for argument in term.args]
    if term.is_Pow:
        Sizer().check_power(*parts)
    grows_fast = isinstance(term, sp.factorial | sp.binomial | sp.gamma)
    return (_of_small_numbers(term.func) if grows_fast else term.func)(*parts)


def _polynomial(expr: Any) -> sp.Poly:
    poly = sp.Poly(number(expr))
    if not poly.is_univariate or not (poly.domain.is_ZZ or poly.domain.is_QQ):
        raise ValueError("a polynomial in one variable with rational coefficients is expected")
    return poly


def _matrix_root_entry(power: Any, row: Any, column: Any) -> sp.Expr:
    rows, exponent = power
    matrix = sp.ImmutableMatrix([[number(entry) for entry in line] for line in rows])
    if (
        abs(exponent) != sp.S.Half
        or not matrix.is_symmetric()
        or not {row, column} <= set(range(matrix.rows))
    ):
        raise ValueError("only entries of the square root of a symmetric matrix, or its inverse, are read")
    return MatrixRootEntry(matrix, exponent, row, column)


def _extreme(function: Any) -> Callable[..., sp.Expr]:
    def build(*values: Any) -> sp.Expr:
        values = values[0] if len(values) == 1 and isinstance(values[0], tuple) else values
        if len(values) < 2:
            raise ValueError("min and max take two or more values in brackets")
        return function(*map(number, values))

    return build


_ELEMENTARY = "sin cos tan cot sec csc sinh cosh tanh exp log sqrt asin acos atan erf erfc erfi sign floor"
#: Names that may run into their neighbours, as in "usin(pi u)".
COMMON_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _of_numbers(getattr(sp, name)) for name in _ELEMENTARY.split()},
    **{f"arc{name}": _of_numbers(getattr(sp, f"a{name}")) for name in ("sin", "cos", "tan")},
    "sqrt": lambda x: sp.sqrt(number(x)),
    "ln": lambda x: sp.log(number(x)),
    "abs": _of_numbers(sp.Abs),
    "sgn": _of_numbers(sp.sign),
    "min": _extreme(sp.Min),
    "max": _extreme(sp.Max),
}
_RARE = "Heaviside ceiling Ei Si Ci Shi Chi LambertW asinh acosh atanh fresnels fresnelc sinc Eq Ne"
_SMALL = "binomial factorial polygamma polylog besselj besseli lowergamma uppergamma expint"
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **COMMON_FUNCTIONS,
    **{name.capitalize(): function for name, function in COMMON_FUNCTIONS.items()},
    **{f"Arc{name}": COMMON_FUNCTIONS[f"a{name.lower()}"] for name in ("Sin", "Cos", "Tan")},
    **{name: _of_numbers(getattr(sp, name)) for name in _RARE.split()},
    **{name: _of_small_numbers(getattr(sp, name)) for name in _SMALL.split()},
    "Log": lambda *values: sp.log(*map(number, reversed(values))),
    "Gamma": _of_small_numbers(sp.gamma),
    "Zeta": _of_small_numbers(sp.zeta),
    "Binomial": _of_small_numbers(sp.binomial),
    "Ceiling": _of_numbers(sp.ceiling),
    "UnitStep": _of_numbers(sp.Heaviside),
    "cbrt": lambda x: sp.cbrt(number(x)),
    "Rational": lambda top, bottom=sp.S.One: number(top) / number(bottom),
    "Boole": lambda test: number(condition(test)),
    "And": lambda *tests: sp.And(*map(condition, tests)),
    "Or": lambda *tests: sp.Or(*map(condition, tests)),
    "If": lambda test, yes, no: _piecewise((yes, test), (no, sp.true)),
    "Piecewise": _piecewise,
    "Sum": _finite_sum,
    "Integral": lambda f, *ranges: sp.Integral(number(f), *(tuple(map(number, r)) for r in ranges)),
    "CRootOf": lambda poly, index: sp.CRootOf(_polynomial(poly), int(index)),
    "Lambda": lambda variable, body: sp.Lambda(variable, number(body)),
    "RootSum": lambda poly, summand: sp.RootSum._new(sp.PurePoly(_polynomial(poly)), summand, False),
    "ImmutableMatrix": lambda rows: rows,
    "MatPow": lambda rows, exponent: (rows, exponent),
    "MatrixElement": _matrix_root_entry,
}
#: Greek letters, and so parameters, unless an argument list follows.
ALSO_PARAMETERS = {"Gamma", "Lambda", "Zeta", "Chi"}

#: What LaTeX commands and symbols stand for; a user cannot spell these names.
CONSTRUCTS: dict[str, Callable[..., Any]] = {
    "\\frac": lambda top, bottom: number(top) / number(bottom),
    "\\binom": FUNCTIONS["binomial"],
    "\\bar": _complement,
    "\\Pi": lambda first, second: number(first) * number(second),
    "\\cases": _piecewise,
}

CONSTANTS: dict[str, Any] = {
    **dict.fromkeys(("pi", "Pi"), sp.pi),
    **dict.fromkeys(("e", "E"), sp.E),
    **dict.fromkeys(("oo", "inf", "Inf", "infty", "Infinity"), sp.oo),
    **dict.fromkeys(("nan", "NaN", "Indeterminate"), sp.nan),
    "I": sp.I,
    "zoo": sp.zoo,
    "True": sp.true,
    "False": sp.false,
    "EulerGamma": sp.EulerGamma,
    "GoldenRatio": sp.GoldenRatio,
}
