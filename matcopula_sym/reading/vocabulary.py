"""The functions and constants that a formula may name. Nothing else is ever called."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from ..exact.matrix_roots import MatrixRootEntry
from ..numerics.minimum import Minimum
from . import logic
from .logic import condition, number
from .sizes import check_small, checked_power
from .substitution import indexed, repeated, with_values
from .symbols import VARIABLE_KEYS, name_key

#: APPLIED(name, order of derivative, *arguments) stands for a function until its definition is put in.
APPLIED = sp.Function("applied", real=True)


def _of_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: function(*map(number, values))


def _of_small_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*values: Any) -> Any:
        check_small(map(number, values))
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


def _alternating_piecewise(*parts: Any) -> sp.Expr:
    """Maple's piecewise(c, a, …, default)."""
    default = parts[-1] if len(parts) % 2 else sp.S.Zero
    return _piecewise(*zip(parts[1::2], parts[::2]), (default, sp.true))


def _choice(test: Any, yes: Any, no: Any) -> sp.Expr:
    return _piecewise((yes, test), (no, sp.true))


def _complement(value: Any) -> sp.Expr:
    is_indexed_variable = isinstance(value, sp.Indexed) and value.base.name in ("u", "x")
    if not is_indexed_variable and not (isinstance(value, sp.Symbol) and name_key(value) in VARIABLE_KEYS):
        raise ValueError("a bar means 1 minus a variable, and this is no variable; write the difference out")
    return 1 - value


def _over_ranges(kind: Any) -> Callable[..., sp.Expr]:
    def build(term: Any, *spans: Any) -> sp.Expr:
        total = number(term)
        for span in spans or [None]:
            if not (isinstance(span, tuple) and len(span) in (2, 3) and isinstance(span[0], sp.Symbol)):
                raise ValueError("a sum or product runs over a letter between two limits, as in (j, 1, 3)")
            first, last = map(number, span[1:] if len(span) == 3 else (sp.S.One, span[1]))
            total = repeated(kind, total, span[0], first, last)
        return total

    return build


def _with_both_signs(term: Any, index: sp.Symbol, first: Any) -> sp.Expr:
    """The terms j and −j of a sum over first ≤ |j|."""
    if not (number(first).is_Integer and first > 0):
        raise ValueError("a lower bound on |j| must be a number that leaves out 0, as in 0 < |j| <= p")
    return number(term) + with_values(number(term), {index: -index})


def _set_at(members: logic.Region, *pairs: Any) -> logic.Region:
    """The set I_j with a value for j; `pairs` are letters and their values in turn."""
    places = [sp.Dummy(real=True) for _ in range(members.dimension)]
    test, indices = members.holds(*places), dict(zip(pairs[::2], map(number, pairs[1::2])))
    return members._replace(holds=lambda *point: with_values(test, indices | dict(zip(places, point))))


def _integral(integrand: Any, *ranges: Any) -> sp.Expr:
    if not ranges or not all(isinstance(ends, tuple) and len(ends) == 3 for ends in ranges):
        raise ValueError("an integral has a variable and two limits, as in (t, 0, 1)")
    return sp.Integral(number(integrand), *(tuple(map(number, ends)) for ends in ranges))


def _minimum(body: Any, *ranges: Any) -> sp.Expr:
    names = {name: sp.Symbol(name.name, positive=True) for name, _, _ in ranges}
    ends = [end for _, *pair in ranges for end in pair]
    is_box = all(low.is_Rational and high.is_Rational and 0 <= low <= high for _, low, high in ranges)
    if not is_box or any(end.q & (end.q - 1) for end in ends) or number(body).free_symbols - set(names):
        raise ValueError("Minimum takes an expression without parameters, and ranges with dyadic ends")
    return Minimum(body.xreplace(names), *((names[name], low, high) for name, low, high in ranges))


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
_RARE = """Heaviside ceiling Ei Si Ci Shi Chi li LambertW fresnels fresnelc sinc erfinv atan2 frac Mod
    coth sech csch acot asec acsc asinh acosh atanh acoth asech acsch airyai airybi KroneckerDelta"""
_SMALL = """binomial factorial polygamma digamma loggamma harmonic polylog besselj besseli lowergamma
    uppergamma expint"""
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
    "Beta": _of_small_numbers(lambda a, b: sp.beta(a, b)),
    "UnitStep": _of_numbers(lambda x, *rest: sp.Mul(*(sp.Heaviside(y, 1) for y in (x, *rest)))),
    "pow": lambda base, exponent: checked_power(number(base), number(exponent)),
    "square": lambda x: checked_power(number(x), sp.Integer(2)),
    "exp2": lambda x: checked_power(sp.Integer(2), number(x)),
    "expm1": lambda x: sp.exp(number(x)) - 1,
    "log1p": lambda x: sp.log(1 + number(x)),
    "log2": lambda x: sp.log(number(x), 2),
    "log10": lambda x: sp.log(number(x), 10),
    "clip": _of_numbers(lambda x, low, high: sp.Min(sp.Max(x, low), high)),
    "Eq": lambda left, right: logic.relate(left, "==", right),
    "Ne": lambda left, right: logic.relate(left, "!=", right),
    "Not": lambda test: sp.Not(condition(test)),
    "Contains": condition,
    "cbrt": lambda x: sp.cbrt(number(x)),
    "Rational": lambda top, bottom=sp.S.One: number(top) / number(bottom),
    "Boole": lambda test: number(condition(test)),
    "And": lambda *tests: sp.And(*map(condition, tests)),
    "Or": lambda *tests: sp.Or(*map(condition, tests)),
    "If": _choice,
    "piecewise": _alternating_piecewise,
    "Piecewise": _piecewise,
    "Sum": _over_ranges(sp.Sum),
    "Product": _over_ranges(sp.Product),
    "Integral": _integral,
    "Minimum": _minimum,
    "CRootOf": lambda poly, index: sp.CRootOf(_polynomial(poly), int(index)),
    "Lambda": lambda variable, body: sp.Lambda(variable, number(body)),
    "RootSum": lambda poly, summand: sp.RootSum._new(sp.PurePoly(_polynomial(poly)), summand, False),
    "ImmutableMatrix": lambda *rows: rows if len(rows) > 1 else rows[0],
    "MatPow": lambda rows, exponent: (rows, exponent),
    "MatrixElement": _matrix_root_entry,
}
_OTHER_NAMES = {
    "min": "pmin fmin minimum",
    "max": "pmax fmax maximum",
    "abs": "fabs absolute",
    "sign": "signum",
    "ceiling": "ceil Ceiling",
    "pow": "power Power",
    "Mod": "mod",
    "If": "ifelse where",
    "Boole": "Indicator indicator",
    "Heaviside": "heaviside HeavisideTheta",
    "Contains": "Element",
    "Sum": "sum add",
    "Product": "product mul",
    "Integral": "integrate Integrate",
    "binomial": "choose comb nchoosek",
    "factorial": "Factorial",
    "harmonic": "HarmonicNumber",
    "loggamma": "lgamma gammaln LogGamma",
    "atan2": "arctan2",
    "csc": "cosec",
    **{name: name.capitalize() for name in ("coth", "sech", "csch")},
    **{
        f"a{name}": f"arc{name} Arc{name.capitalize()}" + f" ar{name}" * name.endswith("h")
        for name in ("cot", "sec", "csc", "sinh", "cosh", "tanh", "coth")
    },
}
FUNCTIONS |= {other: FUNCTIONS[name] for name, others in _OTHER_NAMES.items() for other in others.split()}
_ALSO_WORDS = """Gamma Lambda Zeta Chi Beta li frac Mod mod pow power Power square clip pmin pmax fmin fmax
    minimum maximum Minimum ceil sum add mul product Product choose comb harmonic indicator Indicator
    absolute Element"""
#: Parameters, unless an argument list follows.
ALSO_PARAMETERS = set(_ALSO_WORDS.split())
#: SymPy's functions that are spelled like parameters, and the names that they have here.
GREEK_FUNCTIONS = {"gamma": "Gamma", "beta": "Beta", "zeta": "Zeta"}
#: Where NumPy gives a name another meaning.
NUMPY_FUNCTIONS = {"sinc": "\\normalized sinc"}

#: What LaTeX commands and symbols stand for; a user cannot spell these names.
CONSTRUCTS: dict[str, Callable[..., Any]] = {
    "\\frac": lambda top, bottom: number(top) / number(bottom),
    "\\binom": FUNCTIONS["binomial"],
    "\\bar": _complement,
    "\\Pi": lambda first, second: number(first) * number(second),
    "\\cases": _piecewise,
    "\\normalized sinc": lambda x: sp.sinc(sp.pi * number(x)),
    "\\positive part": lambda x: sp.Max(number(x), 0),
    "\\indexed": lambda stem, *indices: indexed(stem.name, [number(index) for index in indices]),
    "\\applied": _of_numbers(APPLIED),
    "\\both signs": _with_both_signs,
    "\\set at": _set_at,
    "\\interval": logic.interval,
    "\\points": logic.points,
    "\\whole numbers": logic.whole_numbers,
    "\\union": logic.union,
    "\\difference": logic.difference,
    "\\cartesian": logic.cartesian,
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
    "Catalan": sp.Catalan,
    "GoldenRatio": sp.GoldenRatio,
}
