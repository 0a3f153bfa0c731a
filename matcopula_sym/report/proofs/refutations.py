"""Why one candidate is not a copula."""

import sympy as sp

from ...errors import UndecidedError
from ...exact.convert import to_number
from ...exact.signs import sign
from ...printing.tex_layout import escaped
from ...reading.symbols import t
from ...theory.model.candidate import Model
from ...verdict import Verdict
from .charts import in_one_variable
from .margins import failing_margins, kind_of
from .members import density_formula, density_steps, first_that_fits, tried
from .steps import PAGE, Argument, Letters, math, mention, say, show, with_digits

_SIMPLE = sorted({sp.Rational(p, q) for q in range(1, 33) for p in range(q + 1)}, key=lambda x: (x.q, x))


def _by_hand(model: Model, letters: Letters) -> Argument:
    """A kernel is negative at a rational value of its cosine, which needs no calculator."""
    if (chart := in_one_variable(density_formula(model))) is None:
        raise UndecidedError("it is no polynomial in one cosine")
    values = ((x, chart.polynomial.xreplace({t: x})) for x in _SIMPLE)
    place, value = next((x, y) for x, y in values if sign(to_number(y)) < 0)
    lines = math("#(u,v) = #", letters.density, chart.polynomial), math("t = #", chart.variables[0])
    return [
        say("Without a calculator, write"),
        show(*lines, end=";"),
        say("at $t = #$ this is $#$.", place, value),
    ]


def _negative_value(model: Model, verdict: Verdict, letters: Letters) -> Argument:
    assert verdict.witness is not None
    place = verdict.witness["u"], verdict.witness["v"]
    steps: Argument = []
    if kind_of(model) == "cdf" or not model.formula:
        formula = first_that_fits([lambda: density_steps(model, letters)], PAGE / 2)
        slopes = r" $\partial^2 C/\partial u\,\partial v$" * (kind_of(model) == "cdf")
        steps = [say("The density# is", slopes), *formula] if formula and slopes else []
    return [
        *steps,
        say("We have"),
        show(math("#(#, #) = # < 0", letters.density, *place, with_digits(verdict.value))),
        say(
            "So $#$ is negative on a small rectangle at that point, which then has negative mass.",
            letters.density,
        ),
        *([] if verdict.value.is_Rational else tried(lambda: _by_hand(model, letters)) or []),
    ]


def why_not(model: Model, verdict: Verdict, letters: Letters) -> Argument:
    """`verdict` refutes this very model, which has no parameter."""
    if verdict.witness and {"u", "v"} <= verdict.witness.keys():
        return _negative_value(model, verdict, letters)

    def margin() -> Argument:
        found = next(failing_margins(model, letters))
        return [say("A copula has $# = #$, but here", found.label, found.wanted), mention(found.line)]

    in_words = say("#.", escaped(verdict.reason[0].upper() + verdict.reason[1:], True))
    return first_that_fits([margin], PAGE / 2) or [in_words]
