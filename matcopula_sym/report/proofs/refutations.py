"""Why one candidate is not a copula."""

import sympy as sp

from ...errors import UndecidedError
from ...exact.conditions import Values, points_in
from ...exact.convert import to_number
from ...exact.signs import sign
from ...reading.symbols import t
from ...theory.membership.requirements import judge, membership
from ...theory.model.candidate import Model
from ...theory.model.members import substituted
from ...verdict import Verdict
from .formulas import density_steps, kernel_chart
from .margins import failing_margins
from .statements import in_words
from .steps import (
    PAGE,
    Argument,
    Letters,
    coordinate,
    first_that_fits,
    math,
    mention,
    say,
    show,
    tried,
    with_digits,
)

_SIMPLE = sorted({sp.Rational(p, q) for q in range(1, 33) for p in range(q + 1)}, key=lambda x: (x.q, x))


def _by_hand(model: Model, letters: Letters) -> Argument:
    """A kernel is negative at a rational value of its cosine, which needs no calculator."""
    if (chart := kernel_chart(model)) is None:
        raise UndecidedError("it is no polynomial in one cosine")
    values = ((x, chart.polynomial.xreplace({t: x})) for x in _SIMPLE)
    place, value = next((x, y) for x, y in values if sign(to_number(y)) < 0)
    lines = math("#(u,v) = #", letters.density, chart.polynomial), math("t = #", chart.variables[0])
    return [
        say("Without a calculator, write"),
        show(*lines, end=";"),
        say("at $t = #$ this is $#$.", place, value),
    ]


def _negative_value(model: Model, verdict: Verdict, kind: str, letters: Letters) -> Argument:
    assert verdict.witness is not None
    place, name = [coordinate(verdict.witness[x]) for x in "uv"], letters.density
    steps: Argument = [say("We have")]
    if kind == "cdf":
        formula = first_that_fits([lambda: density_steps(model, letters)], PAGE / 2)
        steps = [
            say(r"The density $# = \partial_u \partial_v #$ #", name, letters.cdf, "is" if formula else "has")
        ]
        steps += [*formula, say("We have")] if formula else []
    return [
        *steps,
        show(math("#(#, #) = # < 0", name, *place, with_digits(verdict.value))),
        say("So $#$ is negative on a small rectangle at that point, which then has negative mass.", name),
        *([] if verdict.value.is_Rational else tried(_by_hand, model, letters) or []),
    ]


def why_not(model: Model, verdict: Verdict, kind: str, letters: Letters) -> Argument:
    """`verdict` refutes this very model, which has no parameter."""
    if verdict.witness and {"u", "v"} <= verdict.witness.keys():
        return _negative_value(model, verdict, kind, letters)

    def margin() -> Argument:
        found = next(failing_margins(model, kind, letters))
        return [say("A copula has $# = #$, but here", found.label, found.wanted), mention(found.line)]

    return first_that_fits([margin], PAGE / 2) or [in_words(verdict)]


def refuted_member(model: Model, verdict: Verdict) -> tuple[Values, Model, Verdict]:
    """(values of the parameters, the member that they give, its own verdict)."""
    if not model.parameters:
        return {}, model, judge(membership(model)) if verdict.claim else verdict
    named = verdict.witness or {}
    for point in points_in(model.stated, model.names, 4):
        values = {s: named.get(s.name, point[s]) for s in model.parameters}
        member = tried(substituted, model, values)
        if member is not None and (own := judge(membership(member))).status == "refuted":
            return values, member, own
    raise UndecidedError(f"no member was found to show in a proof, though {verdict.reason}")
