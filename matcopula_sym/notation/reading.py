"""Everything a user passes in becomes an exact SymPy object here.

>>> read_formula("xy + 0.1 θ x y (1−x)(1−y)")
theta*u*v*(1 - u)*(1 - v)/10 + u*v
"""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from .. import limits
from ..errors import InputError
from ..exact.convert import to_number
from ..exact.matrix import Mat
from .grammar import parse
from .sizes import Sizer
from .symbols import name_key, t, u, unification, v
from .vocabulary import is_condition, number

_PAIRS = (("u", "v"), ("x", "y"), ("u1", "u2"), ("x1", "x2"))
_NOT_FINITE = "is NaN or infinite (is there a division by zero?); use finite numbers"


def plain_fraction(value: Any) -> Fraction | None:
    """A Python, NumPy or mpmath number as the fraction that its decimal form denotes."""
    if isinstance(value, sp.Basic | str):
        return None
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not isinstance(value, numbers.Real | Decimal | mpmath.mpf):
        return None
    decimal = Decimal(str(value))
    if not decimal.is_finite():
        raise InputError(f"the value {value} {_NOT_FINITE}")
    limits.NUMBER_DIGITS.check(abs(decimal.adjusted()))
    return Fraction(decimal)


def _without_floats(expr: sp.Basic) -> sp.Basic:
    def decimal(x: sp.Float) -> sp.Rational:
        double = float(x)
        fits = x._prec <= 53 and math.isfinite(double) and double
        return sp.Rational(plain_fraction(double if fits else Decimal(str(x))))

    return expr.xreplace({x: decimal(x) for x in expr.atoms(sp.Float)})


def _inspect(expr: sp.Basic, what: str) -> sp.Expr:
    """Make a SymPy object exact, and refuse what no later step could use."""
    kinds = Sizer().kinds_in(expr)
    if not isinstance(expr, sp.Expr) or expr.is_Matrix or sp.Lambda in kinds:
        raise InputError(f"{what} must be a single expression, not {str(expr)[:80]}")
    if any(issubclass(kind, AppliedUndef) for kind in kinds):
        raise InputError(f"{what} holds an undefined function; write the function out")
    if sp.Float in kinds:
        expr = _without_floats(expr)
    if kinds & {sp.Sum, sp.Derivative, sp.Product}:
        expr = expr.replace(lambda e: isinstance(e, sp.Sum | sp.Derivative | sp.Product), lambda e: e.doit())
    return expr


def _read(value: Any, letters: str, what: str, infinite: bool = False) -> tuple[sp.Expr, list[str]]:
    """(expression, the variable names that its heading declares)."""
    declared: list[str] = []
    if isinstance(value, str):
        value, heading = parse(value, letters)
        declared = heading[1] if heading else []
        if isinstance(value, tuple):
            raise InputError(
                f"{what} is a comma-separated list; write one expression, with a point for decimals"
            )
    elif infinite and isinstance(value, float) and math.isinf(value):
        value = sp.oo if value > 0 else -sp.oo
    elif (fraction := plain_fraction(value)) is not None:
        value = sp.Rational(fraction.numerator, fraction.denominator)
    elif isinstance(value, complex):
        raise InputError(f"{what} is not real; use real numbers")
    elif isinstance(value, sp.Poly):
        value = value.as_expr()
    elif not isinstance(value, sp.Basic):
        raise InputError(
            f"{what} must be a number, a string or a SymPy expression, not {type(value).__name__}"
        )
    if is_condition(value) and not value.has(sp.Eq) and value not in (sp.true, sp.false) and letters == "txu":
        value = number(value)
    expr = _inspect(value, what)
    if expr.has(sp.nan, sp.zoo) or (expr.has(sp.oo, -sp.oo) and not (infinite and expr.is_infinite)):
        raise InputError(f"{what} {_NOT_FINITE}")
    if expr.has(sp.I):
        expr = sp.expand_complex(expr.xreplace({s: sp.Symbol(s.name, real=True) for s in expr.free_symbols}))
        if expr.has(sp.I):
            raise InputError(
                f"{what} is not real: it holds the imaginary unit I; use real functions and numbers"
            )
    return expr.xreplace(unification(expr.free_symbols)), [name_key(name) for name in declared]


def _renamed(expr: sp.Expr, targets: Mapping[str, sp.Symbol]) -> sp.Expr:
    moves = {s: targets[name_key(s)] for s in expr.free_symbols if name_key(s) in targets}
    return expr.xreplace({old: new for old, new in moves.items() if old != new})


def read_expression(value: Any, what: str = "the value", infinite: bool = False) -> sp.Expr:
    """Any expression; symbols named t, u or v become ours."""
    return _renamed(_read(value, "uvxyt", what, infinite)[0], {"t": t, "u": u, "v": v})


def read_formula(value: Any) -> sp.Expr:
    """A formula on the square, in `u` and `v` whichever pair of variables it was written in."""
    expr, declared = _read(value, "uvxy", "the formula")
    present = {name_key(s) for s in expr.free_symbols}
    pairs = [tuple(declared[:2])] if len(declared) >= 2 and present & set(declared[:2]) else []
    first, second = next((pair for pair in [*pairs, *_PAIRS] if present & set(pair)), _PAIRS[0])
    if stray := present & {"u", "v"} - {first, second}:
        raise InputError(f"the formula is in {first} and {second} but also holds {min(stray)}; use one pair")
    return _renamed(expr, {first: u, second: v})


class Statement(NamedTuple):
    """A formula on the square, and what the text around it says of the parameters."""

    expr: sp.Expr
    stated: Boolean
    is_density: bool


def read_statement(value: Any) -> Statement:
    is_density = isinstance(value, str) and "=" in value and names_a_density(value)
    return Statement(read_formula(value), sp.true, is_density)


def read_condition(value: Any, parameters: Sequence[sp.Symbol]) -> Boolean:
    """A condition on `parameters`, made of And, Or, Not, relations and Contains(x, Integers)."""
    tests = [sp.true if value is True else sp.false if value is False else value]
    if isinstance(value, str):
        membership = r"(\w+) in ([NZ])\b"
        tests = []
        for name, kind in re.findall(membership, value):
            n = sp.Symbol(name, real=True)
            tests += [sp.Contains(n, sp.S.Integers, evaluate=False), n >= 1 if kind == "N" else sp.true]
        text = re.sub(membership, "True", value).replace(" in ", " ∈ ")
        tests += parse(f"({text}), True".replace("), True", ", True)"), "").value
    if not all(map(is_condition, tests)):
        raise InputError(f"{value} is not a condition such as 0 < a < 1")
    whole = sp.And(*tests)
    return whole.xreplace(
        {old: new for new, old in match_parameters({s: s for s in whole.free_symbols}, parameters).items()}
    )


def names_a_density(text: str) -> bool:
    """Does the text open with "c(u, v) =", in lower case?"""
    heading = parse(text, "uvxy").heading
    return heading is not None and heading[0].split("_")[0] == "c"


def _as_list(values: Any, what: str) -> list[Any]:
    if isinstance(values, str | sp.Expr | Mapping) and not hasattr(values, "shape") or not _iterable(values):
        raise InputError(f"{what} must be given as a list")
    return list(values)


def _iterable(values: Any) -> bool:
    return isinstance(values, Iterable | sp.MatrixBase)


def read_functions(values: Any) -> list[sp.Expr]:
    """Functions on [0, 1], in `t` whether they were written in t, x or u."""
    listed = _as_list(values, "the functions")
    limits.BASIS_SIZE.check(len(listed))
    read = [_read(value, "txu", f"function {k + 1}") for k, value in enumerate(listed)]
    exprs = [_renamed(expr, {declared[0]: t}) if declared else expr for expr, declared in read]
    present = {name_key(s) for expr in exprs for s in expr.free_symbols}
    variable = next((name for name in "txuv" if name in present), "t")
    if stray := present & {"u", "v", "x"} - {variable}:
        raise InputError(f"the functions mix the variables {variable} and {min(stray)}; use one of them")
    same_names = unification({s for expr in exprs for s in expr.free_symbols})
    return [_renamed(expr.xreplace(same_names), {variable: t}) for expr in exprs]


def read_constant(value: Any, what: str) -> sp.Expr:
    """An expression in parameters alone."""
    expr = read_expression(value, what)
    if expr.has(u, v):
        raise InputError(f"{what} must not depend on u or v")
    return expr


def read_matrix(value: Any) -> Mat:
    if isinstance(value, str):
        value = parse(value, "").value
    elif isinstance(value, sp.MatrixExpr) and not isinstance(value, sp.MatrixBase):
        value = value.as_explicit()
    elif hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, sp.MatrixBase):
        limits.BASIS_SIZE.check(max(value.shape))
        shape, entries = value.shape, value.todok()
    else:
        rows = _as_list(value.tolist() if isinstance(value, mpmath.matrix) else value, "the matrix")
        rows = [_as_list(row, "each row of the matrix") for row in rows]
        if not rows or len({len(row) for row in rows}) != 1:
            raise InputError("the matrix has the wrong shape: give rows of equal length")
        limits.BASIS_SIZE.check(max(len(rows), len(rows[0])))
        shape = (len(rows), len(rows[0]))
        entries = {(i, j): entry for i, row in enumerate(rows) for j, entry in enumerate(row)}
    matrix = Mat.sparse(
        shape[0], shape[1], {place: _read_entry(entry, place) for place, entry in entries.items()}
    )
    return matrix.substitute(unification(matrix.symbols()))


def _read_entry(entry: Any, place: tuple[int, int]) -> Any:
    if isinstance(entry, sp.Rational | int | Fraction):
        return fmpq(int(entry.numerator), int(entry.denominator))
    return to_number(read_constant(entry, f"the matrix entry [{place[0]}, {place[1]}]"))


def match_parameters(given: Mapping[Any, Any], parameters: Sequence[sp.Symbol]) -> dict[sp.Symbol, Any]:
    """`given`, keyed by the parameters that its keys name."""
    by_name = {name_key(parameter): parameter for parameter in parameters}
    matched = {}
    for key, value in given.items():
        name = name_key(key)
        if name not in by_name:
            known = ", ".join(map(str, parameters)) or "none"
            raise InputError(f"there is no parameter {key}; the parameters are: {known}")
        matched[key if key in parameters else by_name[name]] = value
    return matched
