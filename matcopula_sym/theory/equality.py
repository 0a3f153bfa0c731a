"""Proving or refuting that two expressions, matrices or copulas are equal."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product

import sympy as sp
from flint import fmpq

from ..calculus.cases import CASES, SWITCHES, decided, parameter_tests
from ..calculus.separable import Separable
from ..calculus.splitting import split
from ..calculus.sums.closed_sums import with_one_harmonic
from ..calculus.sums.sizes import sizes_in
from ..calculus.typed_integrals import with_integrals_done
from ..clock import attempt
from ..errors import (
    DefectError,
    InputError,
    MatcopulaError,
    OutsideDomainError,
    UndecidedError,
    UndefinedError,
)
from ..exact.balls import ball
from ..exact.conditions import (
    Values,
    at_values,
    conjunction,
    exceptional_values,
    implies,
    negated,
    points_in,
    suits,
)
from ..exact.convert import substitute, to_number
from ..exact.provisos import deriving, domain, is_known, is_possible, require, using_integers
from ..exact.scalar import to_expr
from ..exact.signs import is_proved_zero, sample_points, to_float
from ..precision import working_bits
from ..printing.text import brief, point_text, readable
from ..reading.applied import functions_in
from ..reading.symbols import in_name_order, name_key, t, u, v
from ..verdict import Verdict
from .general.identities import equal_at_every_size, equal_for_all_functions, has_open_sum
from .membership.boxes import judge_at
from .membership.requirements import ALGEBRA, Identity, Question
from .model.candidate import Model
from .model.members import restricted, substituted
from .model.special_values import cases, left_out

_PROBING_SECONDS = 1.0
_ENCLOSURES = "certified enclosures of both values"
_SPECIAL_VALUES = [
    sp.Rational(x) for x in ("1/2", "-1/2", "7", "-7", "1/1000", "1000", "-1000", "1", "0", "-1")
]


def _points(symbols: tuple[sp.Symbol, ...], breaks: dict[sp.Symbol, list[sp.Expr]]) -> Iterator[dict]:
    """t, u and v stay in [0, 1], and a symbol's own assumptions are respected."""
    generic = [{s: x % 1 if s in (t, u, v) else x for s, x in p.items()} for p in sample_points(symbols, 12)]
    yield from generic if symbols else [{}]
    if domain() is not sp.true:
        for point in points_in(domain(), {*symbols, *domain().free_symbols}, 6):
            yield {s: x % 1 if s in (t, u, v) else x for s, x in point.items()}
    for symbol, point in product(symbols, generic[:2]):
        values = breaks.get(symbol, []) if symbol in (t, u, v) else _SPECIAL_VALUES
        yield from ({**point, symbol: x} for x in values if suits(symbol, x))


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


def _moved(expr: sp.Expr, values: Values) -> sp.Expr:
    return expr.subs(values, simultaneous=True) if expr.has(sp.Integral) else expr.xreplace(values)


def _in_each_case(first: sp.Expr, second: sp.Expr, test: sp.Basic) -> Verdict:
    verdicts = []
    for side in (test, sp.Not(test)):
        solutions = exceptional_values(sp.Not(side)) if isinstance(side, sp.Eq) else None
        with deriving(domain() if solutions else sp.And(domain(), side)):
            if solutions is None:
                verdicts.append(equal_expressions(first, second))
            verdicts += [_at_special_values(first, second, values) for values in solutions or []]
    return min(verdicts, key=lambda verdict: ["refuted", "undecided", "proved"].index(verdict.status))


def _at_special_values(first: sp.Expr, second: sp.Expr, values: Values) -> Verdict:
    named = {symbol.name: x for symbol, x in values.items()}
    sides = _moved(first, values), _moved(second, values)
    given = at_values(domain(), values)
    if given is sp.false or any(side.has(sp.nan, sp.zoo) for side in sides):
        return Verdict("proved", "the two are equal wherever both have a value", ALGEBRA)
    with deriving(given):
        verdict = equal_expressions(*sides)
    if verdict.status == "proved":
        return verdict
    witness = verdict.witness and {
        name: x.subs({s: verdict.witness.get(s.name, s) for s in x.free_symbols}) for name, x in named.items()
    }
    witness = {**(witness or named), **(verdict.witness or {})} if verdict.status == "refuted" else None
    return replace(verdict, reason=f"with {point_text(named)}, {verdict.reason}", witness=witness)


def equal_expressions(first: sp.Expr, second: sp.Expr) -> Verdict:
    """Proved only for all values, on the domain, at which neither side divides by zero."""
    parameters = (first.free_symbols | second.free_symbols) - {t, u, v}
    first, second = decided(first, parameters), decided(second, parameters)
    if first == second:
        return Verdict("proved", "the two are equal", ALGEBRA)
    if functions_in(first - second):
        return equal_for_all_functions(first, second, equal_expressions)
    if has_open_sum(first - second):
        return equal_at_every_size(first, second, equal_expressions)
    tests = (x for side in (first, second) for x in parameter_tests(side, parameters, CASES))
    if (test := next((x for x in tests if is_possible(x) and not is_known(x)), None)) is not None:
        return _in_each_case(first, second, test)
    with deriving() as needs:
        verdict = _equal_in_general(first, second)
    if verdict.status != "proved":
        return verdict
    with deriving() as unmet:
        special = [_at_special_values(first, second, values) for _, values in left_out(needs, domain())]
    if (failure := next((x for x in special if x.status == "refuted"), None)) is not None:
        return failure
    if (
        unmet
        and (refutation := attempt(_PROBING_SECONDS, lambda: _refutation(first, second, {}))) is not None
    ):
        return refutation
    if unmet:
        require(condition := conjunction(unmet, domain()))
        return Verdict(
            "undecided", f"the two are equal for {readable(condition)}, which is all that is shown", ALGEBRA
        )
    return next((x for x in special if x.status == "undecided"), verdict)


def _refutation(first: sp.Expr, second: sp.Expr, breaks: dict[sp.Symbol, list[sp.Expr]]) -> Verdict | None:
    for point in _points(in_name_order(first.free_symbols | second.free_symbols), breaks):
        if at_values(domain(), point) is not sp.false and (values := _difference_at(first, second, point)):
            named = {symbol.name: x for symbol, x in point.items()}
            where = f"at {point_text(named)}, " if named else ""
            reason = f"{where}the first less the second is {brief(values[0] - values[1])}"
            return Verdict("refuted", reason, _ENCLOSURES, named, values[0] - values[1])
    return None


def _equal_in_general(first: sp.Expr, second: sp.Expr) -> Verdict:
    typed = first, second
    if not to_number(with_one_harmonic(first - second)) or is_proved_zero(
        using_integers((first := with_integrals_done(first)) - (second := with_integrals_done(second)))
    ):
        return Verdict("proved", "the two are equal", ALGEBRA)
    function = _on_square(first - second)
    breaks: dict[sp.Symbol, list[sp.Expr]] = {}
    if function is not None:
        for symbols, side in (((t, u), function.left), ((v,), function.right)):
            marks = sorted({to_expr(x) for f in side for x in f.breaks})
            middles = [(a + b) / 2 for a, b in zip(marks, marks[1:])]
            breaks |= dict.fromkeys(symbols, middles + marks)
    # A closed form may hold under conditions, so with parameters the integrals themselves are compared.
    sides = (
        typed
        if any(node.free_symbols for side in typed for node in side.atoms(sp.Integral))
        else (first, second)
    )
    if (refutation := _refutation(*sides, breaks)) is not None:
        return refutation
    if function is not None and function.is_zero():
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


def equal_formulas(first: sp.Expr, second: sp.Expr) -> Verdict:
    """Of two cdfs or two densities, in which the order of a power or of a kernel is a size too."""
    if sizes_in(gap := first - second, domain()) and not functions_in(gap):
        return equal_at_every_size(first, second, equal_expressions)
    return equal_expressions(first, second)


def _gap(first: Model, second: Model) -> tuple[Separable, str]:
    if first.residual or second.residual:
        return first.cdf - second.cdf, "cdf"
    if first.frame is second.frame:
        return first.density.with_matrix(first.matrix - second.matrix), "density"
    return first.density - second.density, "density"


def same_function(first: Model, second: Model) -> bool:
    """True only with a proof, special values included. What else it needs is required."""
    try:
        return _same_everywhere(first, second)
    except UndecidedError:
        return False


def _same_everywhere(first: Model, second: Model) -> bool:
    if first.lines or second.lines:
        return first.formula is not None and first.formula == second.formula
    if first.formula is not None and first.formula == second.formula:
        return True
    parts = (x for model in (first, second) for x, _ in cases(model))
    if (
        test := next((x for x in parts if not implies(sp.And(first.stated, second.stated), x)), None)
    ) is not None:
        return all(_same_where(first, second, side) for side in (test, negated(test)))
    if not _gap(first, second)[0].is_zero():
        return False
    for exception, values in left_out(first.needs | second.needs, sp.And(first.stated, second.stated)):
        try:
            if not _same_everywhere(substituted(first, values), substituted(second, values)):
                return False
        except UndefinedError:
            continue
        except InputError:
            require(exception)
    return True


def _same_where(first: Model, second: Model, condition: sp.Basic) -> bool:
    try:
        return _same_everywhere(restricted(first, condition), restricted(second, condition))
    except OutsideDomainError:
        return True


def _special_points(first: Model, second: Model, symbols: tuple[sp.Symbol, ...]) -> Iterator[Values]:
    with deriving():
        special = [values for _, values in left_out(first.needs | second.needs, domain())]
    for values, point in product(special, sample_points(symbols, 2)):
        yield point | {symbol: x.xreplace(point) for symbol, x in values.items()}


def equal_models(first: Model, second: Model) -> Verdict:
    with deriving() as needs:
        same = same_function(first, second)
    if same:
        require(condition := conjunction(needs, domain()))
        scope = "" if condition is sp.true else f" for {readable(condition)}"
        return Verdict("proved", f"the two densities are equal{scope}", ALGEBRA)
    symbols = in_name_order({*first.parameters, *second.parameters})
    for point in chain(_special_points(first, second, symbols), _points(symbols, {})):
        try:
            other = substituted(second, point)

            def ask(model: Model, other: Model = other) -> Question:
                gap, kind = _gap(model, other)
                return Question(
                    "", [Identity(gap, "they differ", f"the first {kind} less the second", "uv", True)]
                )

            verdict = judge_at(ask, first, point)
        except DefectError:
            raise
        except MatcopulaError:
            continue
        if verdict.status == "refuted" and verdict.value is not None:
            return verdict
    return Verdict("undecided", "no proof was found, and the densities agree at every point tried", ALGEBRA)


def fingerprint(model: Model) -> int:
    """A hash that equal densities share: a few digits of the value at one point."""
    values = {s: sp.Rational(1000 + zlib.crc32(name_key(s).encode()) % 997, 997) for s in model.parameters}
    try:
        with deriving():
            value = substitute(model.density.at(fmpq(389, 1009), fmpq(647, 1013)), values)
        return hash(round(to_float(value), 5))
    except MatcopulaError:
        return 0
