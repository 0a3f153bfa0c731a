"""Proving or refuting that two expressions, matrices or copulas are equal."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import sympy as sp
from flint import fmpq

from ..calculus.atoms import X
from ..calculus.cases import SWITCHES
from ..calculus.piecewise import convert
from ..calculus.separable import Separable
from ..calculus.splitting import split
from ..errors import MatcopulaError, UndecidedError
from ..exact.balls import ball
from ..exact.convert import substitute, to_number
from ..exact.scalar import to_expr
from ..exact.signs import is_proved_zero, sample_points, to_float
from ..notation.printing import brief, point_text
from ..notation.symbols import in_name_order, name_key, t, u, v
from ..precision import working_bits
from ..verdict import Verdict
from .boxes import judge_at
from .construction import substituted
from .model import Model
from .questions import ALGEBRA, Identity, Question

_ENCLOSURES = "certified enclosures of both values"
_SPECIAL_VALUES = [
    sp.Rational(x) for x in ("1/2", "-1/2", "7", "-7", "1/1000", "1000", "-1000", "1", "0", "-1")
]


def _closed(expr: sp.Expr) -> sp.Expr:
    """With the definite integrals done that our calculus can do."""

    def integrate(node: sp.Integral) -> sp.Expr:
        value = node.function
        try:
            for variable, low, high in node.limits:
                ends = [to_number(low), to_number(high)]
                if not (low.is_number and high.is_number and 0 <= low < high):
                    return node
                value = to_expr(convert(value.xreplace({variable: X}), *ends).integral())
        except (MatcopulaError, ValueError):
            return node
        return node if value.has(sp.Integral) and len(node.limits) > 1 else value

    return expr.replace(lambda node: type(node) is sp.Integral, integrate) if expr.has(sp.Integral) else expr


def _points(symbols: tuple[sp.Symbol, ...], breaks: dict[sp.Symbol, list[sp.Expr]]) -> Iterator[dict]:
    """t, u and v stay in [0, 1], and a symbol's own assumptions are respected."""
    generic = [{s: x % 1 if s in (t, u, v) else x for s, x in p.items()} for p in sample_points(symbols, 12)]
    yield from generic if symbols else [{}]
    for symbol, point in product(symbols, generic[:2]):
        values = breaks.get(symbol, []) if symbol in (t, u, v) else _SPECIAL_VALUES
        allowed = [
            x
            for x in values
            if all(getattr(x, f"is_{fact}") == truth for fact, truth in symbol.assumptions0.items())
        ]
        yield from ({**point, symbol: x} for x in allowed)


def _difference_at(first: sp.Expr, second: sp.Expr, point: dict) -> tuple[sp.Expr, sp.Expr] | None:
    """The two values, if they are real and certified to differ."""
    try:
        values = first.xreplace(point), second.xreplace(point)
        for bits in (64, 256) if any(x.has(sp.Integral) for x in values) else (64, 512, 4096):
            with working_bits(bits):
                if not (gap := ball(values[0]) - ball(values[1])).is_finite() and bits > 64:
                    return None
                if gap > 0 or gap < 0:
                    return values
    except (MatcopulaError, TypeError, ValueError):
        pass  # no value at this point
    return None


def _on_square(difference: sp.Expr) -> Separable | None:
    if not difference.has(t, u, v) or (difference.has(t) and difference.has(u)):
        return None
    try:
        return split(difference.xreplace({t: u}))
    except MatcopulaError:
        return None


def equal_expressions(first: sp.Expr, second: sp.Expr) -> Verdict:
    if (
        first == second
        or not to_number(first - second)
        or is_proved_zero((first := _closed(first)) - (second := _closed(second)))
    ):
        return Verdict("proved", "the two are equal", ALGEBRA)
    function = _on_square(first - second)
    breaks: dict[sp.Symbol, list[sp.Expr]] = {}
    if function is not None:
        for symbols, side in (((t, u), function.left), ((v,), function.right)):
            marks = sorted({to_expr(x) for f in side for x in f.breaks})
            middles = [(a + b) / 2 for a, b in zip(marks, marks[1:])]
            breaks |= dict.fromkeys(symbols, middles + marks)
    for point in _points(in_name_order(first.free_symbols | second.free_symbols), breaks):
        if values := _difference_at(first, second, point):
            named = {symbol.name: x for symbol, x in point.items()}
            where = f"at {point_text(named)}, " if named else ""
            reason = f"{where}the first less the second is {brief(values[0] - values[1])}"
            return Verdict("refuted", reason, _ENCLOSURES, named, values[0] - values[1])
    # Splitting takes symbolic exponents and bases to be positive, so it proves nothing about other values.
    if function is not None and not function.shape_symbols() and function.is_zero():
        breaks_note = ", away from the break lines" if (first - second).has(*SWITCHES) else ""
        return Verdict("proved", f"the two are equal for their variables in [0, 1]{breaks_note}", ALGEBRA)
    return Verdict("undecided", "no proof was found, and the values agree at every point tried", ALGEBRA)


def equal_matrices(first: list[list[sp.Expr]], second: list[list[sp.Expr]]) -> Verdict:
    shapes = [(len(rows), len(rows[0]) if rows else 0) for rows in (first, second)]
    if shapes[0] != shapes[1]:
        return Verdict(
            "refuted", "the shapes differ: {} × {} and {} × {}".format(*shapes[0], *shapes[1]), "comparison"
        )
    result = Verdict("proved", "all entries are equal", ALGEBRA)
    for i, j in product(*map(range, shapes[0])):
        verdict = equal_expressions(first[i][j], second[i][j])
        located = replace(verdict, reason=f"in entry [{i}, {j}], {verdict.reason}")
        if verdict.status == "refuted":
            return replace(located, witness={"row": i, "column": j, **(verdict.witness or {})})
        if verdict.status == "undecided" or (result.status == "proved" and "[0, 1]" in verdict.reason):
            result = located if verdict.status == "undecided" else verdict
    return result


def _gap(first: Model, second: Model) -> tuple[Separable, str]:
    if first.residual or second.residual:
        return first.cdf - second.cdf, "cdf"
    if first.frame is second.frame:
        return first.density.with_matrix(first.matrix - second.matrix), "density"
    return first.density - second.density, "density"


def same_function(first: Model, second: Model) -> bool:
    try:
        return _gap(first, second)[0].is_zero()
    except UndecidedError:
        return False


def equal_models(first: Model, second: Model) -> Verdict:
    if same_function(first, second):
        return Verdict("proved", "the two densities are equal", ALGEBRA)
    symbols = in_name_order({*first.parameters, *second.parameters})
    for point in _points(symbols, {}):
        try:
            other = substituted(second, point)

            def ask(model: Model, other: Model = other) -> Question:
                gap, kind = _gap(model, other)
                return Question(
                    "", [Identity(gap, "they differ", f"the first {kind} less the second", "uv", True)]
                )

            verdict = judge_at(ask, first, point)
        except MatcopulaError:
            continue
        if verdict.status == "refuted" and verdict.value is not None:
            return verdict
    return Verdict("undecided", "no proof was found, and the densities agree at every point tried", ALGEBRA)


def fingerprint(model: Model) -> int:
    """A hash that equal densities share: a few digits of the value at one point."""
    values = {s: sp.Rational(1000 + zlib.crc32(name_key(s).encode()) % 997, 997) for s in model.parameters}
    try:
        value = substitute(model.density.at(fmpq(389, 1009), fmpq(647, 1013)), values)
        return hash(round(to_float(value), 5))
    except MatcopulaError:
        return 0
