"""The proposition on a family with a symbolic size or unspecified functions."""

import re

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.sums.bounds import PARTITION, SQUARES
from ...exact.conditions import conjunction
from ...exact.provisos import deriving
from ...printing.tex_layout import BREAK
from ...reading.symbols import u, v
from ...theory.general.choice import family_of
from ...theory.general.family import GeneralFamily
from ...theory.general.sized import SizedFamily
from ...theory.general.unspecified import UnspecifiedFamily
from ...theory.model.written import WrittenModel
from ...verdict import Verdict
from .margins import uniform_margins
from .refutations import refuted_member, why_not
from .shapes import from_extremes
from .statements import (
    Proposition,
    conclusion,
    denial,
    function_named,
    hence,
    hypothesis,
    in_words,
    noun,
    scope,
    too_long,
)
from .steps import (
    THE_DENSITY_IS,
    Argument,
    Letters,
    free_letters,
    letters_beside,
    listed,
    math,
    mention,
    say,
    show,
    tried,
)

_GROUNDS = {
    SQUARES: r"A sum ${@a}_0/2 + \sum_j {@a}_j \cos j@x$ whose coefficients, with ${@a}_0$ chosen to suit, "
    r"are convex and fall to $0$ is greatest at $@x = 0$; and summed by parts twice, "
    r"it is a non-negative combination of the squares $\sin^2(@m@x/2)/\sin^2(@x/2)$.",
    PARTITION: r"For functions $\xi_j \ge 0$ that add up to $1$, $\sum_j \xi_j(u)\xi_j(v)$ lies in $[0,1]$.",
}
_TERMWISE = "Bound each term, with each wave in $[-1,1]$, and $u$ and $v$ in $[0,1]$."


def _for_every_size(family: SizedFamily, claim: Boolean | None, letters: Letters) -> Argument:
    """With no claim, the bounds are attained."""
    found, name = family.bounded_density(claim), letters.density
    (a,), (x,), (m,) = (free_letters(family.names, choices, 1) for choices in ("bdw", "xyz", "mlr"))
    letter = {"@a": a, "@x": x, "@m": m}
    grounds = [
        re.sub("@.", lambda z: letter[z[0]], text) for key, text in _GROUNDS.items() if key in found.method
    ]
    if len(grounds) < sum(part.has(u, v) for part, *_ in found.parts):
        grounds.append(_TERMWISE.replace("each term", "each other term") if grounds else _TERMWISE)
    chain = rf"#{BREAK} \le #{BREAK} \le #"
    bounds = [math(chain, low, part, high) for part, low, high in found.parts if part.has(u, v)]
    steps: Argument = [show(math("#(u,v) = #", name, found.density)), say("# So", " ".join(grounds))]
    if claim is None:
        steps += [
            show(*bounds, end=","),
            say("and both bounds are attained. The least value of $#$ is one of", name),
        ]
    else:
        steps += [
            show(*bounds, end=","),
            say("and $#$ is at least#", name, " the least of" * (len(found.values) > 1)),
        ]
    return [*steps, mention(*(math("#", x) for x in found.values)), hence(letters, claim)]


def _for_all_functions(family: UnspecifiedFamily, letters: Letters) -> Argument:
    weight, across, up = family.sole_term()
    factors = {letters.across: across} | ({} if across == up else {letters.up: up})
    f, g = (sp.Function(name) for name in (letters.across, list(factors)[-1]))
    lines = [math("#(t) = #", name, x) for name, x in factors.items()]
    density = math("#(u,v) = #", letters.density, 1 + weight * f(u) * g(v))
    return [show(density, *lines), *from_extremes(list(factors), weight, letters.density)]


def _refutation(family: GeneralFamily, verdict: Verdict, letters: Letters) -> Proposition:
    subject, kind = function_named(family.formula, letters), family.formula.kind
    named = {name: x for name, x in (verdict.witness or {}).items() if name not in ("u", "v")}
    member = tried(lambda: family_of(*family.with_values(named)))
    if isinstance(member, WrittenModel) and not member.model.parameters:
        _, model, own = refuted_member(member.model, verdict)
        values = {sp.Symbol(name): x for name, x in named.items()}
        return Proposition(subject + denial(kind, values), why_not(model, own, kind, letters), verdict)
    return Proposition([*subject, say("need not be #.", noun(kind))], [in_words(verdict)], verdict)


def _regularity(family: GeneralFamily) -> Argument:
    kind = "absolutely continuous" if family.formula.kind == "cdf" else "square-integrable"
    names = listed((math("$#$", sp.Symbol(str(name))) for name in sorted(family.functions, key=str)), ", ")
    text = "Let # and the factors in $u$ and in $v$ below be # on $[0,1]$, and the factors not constant."
    return [say(text, names, kind)] if family.functions else []


def of_general(family: GeneralFamily, verdict: Verdict, claim: Boolean | None) -> Proposition:
    letters, kind = letters_beside([*family.names, *family.functions]), family.formula.kind
    if verdict.status == "refuted":
        return _refutation(family, verdict, letters)
    if isinstance(family, SizedFamily) and claim is not None:
        claim = family.spelled_out(claim)
    parameter = admissible = steps = None
    with deriving(family.stated) as needs:
        if claim is None and (len(family.weights) == 1 or (family.weights and family.functions)):
            parameter, admissible = family.weights[0], family.admissible_set(family.weights[0])
        elif claim is None:
            admissible = family.admissible_region()
        given = sp.And(family.assumptions, conjunction(needs, family.assumptions))
        if isinstance(family, SizedFamily):
            steps = tried(_for_every_size, family, claim, letters)
        elif isinstance(family, UnspecifiedFamily) and claim is None:
            steps = tried(_for_all_functions, family, letters)
        if steps is None:
            density = show(math("#(u,v) = #", letters.density, family.value("density", u, v)))
            steps = [density, *too_long(scope(claim), verdict, None)]
    statement = [
        *_regularity(family),
        *hypothesis(given, family.names),
        *function_named(family.formula, letters),
    ]
    proof = [*uniform_margins(kind, None, letters), THE_DENSITY_IS, *steps]
    return Proposition(statement + conclusion(kind, claim, parameter, admissible), proof, verdict)
