"""From a family to a proposition and its proof. It needs amsmath, amssymb and amsthm."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...clock import DEFAULT_TIMEOUT, within
from ...errors import UndecidedError
from ...exact.conditions import conjunction, points_in
from ...exact.provisos import deriving
from ...exact.scalar import to_expr
from ...positivity.parameters.shape_domain import ShapeDomain
from ...printing.tex import Writer
from ...printing.tex_layout import escaped
from ...reading.symbols import u, v
from ...theory.general.choice import Family, family_of
from ...theory.general.family import GeneralFamily
from ...theory.general.questions import verdict_on_claim
from ...theory.general.sized import SizedFamily
from ...theory.general.unspecified import UnspecifiedFamily
from ...theory.membership.admissible import shape_parameters
from ...theory.membership.claims import verdict_on_condition
from ...theory.membership.explicit_bounds import sufficient_condition
from ...theory.membership.implicit import is_explicit
from ...theory.membership.one_term import sole_term
from ...theory.membership.requirements import judge, margin_obstacles, membership
from ...theory.membership.stretches import WHOLE_LINE, own_side
from ...theory.membership.verification import answer, timed_verdict
from ...theory.model.candidate import Formula, Model
from ...theory.model.members import substituted
from ...theory.model.written import WrittenModel
from ...verdict import Verdict
from ..analysis import Analysis, _find_admissible
from ..document import function_lines
from .convexity import on_interval, on_polytope
from .general import for_all_functions, for_every_size
from .margins import failing_margins, kind_of, uniform_margins
from .members import density_formula, density_steps, first_that_fits, least_value, tried, why_nonnegative
from .refutations import why_not
from .shapes import by_shaped_factors
from .steps import (
    PAGE,
    Argument,
    Letters,
    Line,
    letters_beside,
    listed,
    math,
    mention,
    say,
    show,
    typeset,
)

#: in lines: the proposition and the margins take the rest of a page
_ROOM = PAGE - 10
_LONGEST_FORMULA = 12


class Proposition(NamedTuple):
    statement: Argument
    proof: Argument
    verdict: Verdict

    def latex(self, standalone: bool) -> str:
        writer = Writer()
        statement, proof = typeset(self.statement, writer), typeset(self.proof, writer)
        proof = proof.removesuffix("\n\\]") + " \\qedhere\n\\]" if proof.endswith("\n\\]") else proof
        body = (
            "\\ifdefined\\proposition\\else\\newtheorem{proposition}{Proposition}\\fi\n"
            f"\\begin{{proposition}}\\sloppy\\allowdisplaybreaks\n{statement}\n\\end{{proposition}}\n"
            f"\\begin{{proof}}\\sloppy\\allowdisplaybreaks\n{proof}\n\\end{{proof}}\n"
        )
        head = "\\documentclass{article}\n\\usepackage{amsmath,amssymb,amsthm}\n\\begin{document}\n"
        return f"{head}{body}\\end{{document}}\n" if standalone else body


def _hypothesis(condition: Boolean, names: Any) -> Argument:
    """With the signs that SymPy's symbols carry."""
    signed = [s for s in names if own_side(s) != WHOLE_LINE]
    plain = {s: sp.Symbol(s.name, real=True) for s in names}
    signs = [own_side(s).condition(plain[s]) for s in signed]
    signs += [sp.Contains(plain[s], sp.S.Integers) for s in names if s.is_integer]
    whole = sp.And(condition.xreplace(plain), *signs)
    return [] if whole is sp.true else [say("Let"), mention(math("#", whole))]


def _function(formula: Formula, letters: Letters) -> Argument:
    name = "C" if formula.kind == "cdf" else letters.density
    return [say("The function"), show(math("#(u,v) = #", name, formula.expr), end="")]


def _subject(written: WrittenModel, letters: Letters) -> Argument:
    """By its formula if that is short, and else by its basis and matrix."""
    model = written.model

    def by_formula() -> Argument:
        if model.formula or not model.residual:
            return _function(model.formula or Formula("density", density_formula(model)), letters)
        return _function(Formula("cdf", model.cdf.to_expr(u, v, factored=True)), letters)

    if model.formula or model.residual:
        return by_formula()
    if (found := first_that_fits([by_formula], _LONGEST_FORMULA)) is not None:
        return found
    functions = (math("#", x) for x in function_lines(Writer(), written.presentation.formulas))
    return [
        say(r"The function $#(u,v) = \psi(u)^{\mathsf T} B\,\psi(v)$, with", letters.density),
        show(*functions, end=","),
        show(math("B = #", written.general_matrix), end=","),
    ]


def _noun(kind: str) -> str:
    return "a copula" if kind == "cdf" else "the density of a copula"


def _too_long(what: str, verdict: Verdict, certificate: str | None) -> Argument:
    steps: Argument = [
        say("The argument # is too long for a page.", what),
        say(
            r"It was carried out by \texttt{matcopula\_sym} in exact and ball arithmetic (#).",
            escaped(verdict.method),
        ),
    ]
    if certificate is None:
        return [*steps, say("It has no certificate.")]
    commands = (
        r"\texttt{matcopula check -{}-certificate} saves it, and \texttt{matcopula recheck} confirms it."
    )
    return [*steps, say("# #", certificate, commands)]


def _certificate_sentence(model: Model, found: Analysis) -> str | None:
    def has_one(make: Callable[[], Any]) -> bool:
        return tried(make) is not None

    if has_one(lambda: found.verdict.certificate):
        return "The certificate holds it:"
    zero = dict.fromkeys(set(model.parameters) - shape_parameters(model), sp.Rational(1, 64))
    points = [x | zero for x in points_in(model.stated, model.names, 1)] if model.parameters else []
    if any(has_one(lambda: answer(membership, substituted(model, x), {}, "").certificate) for x in points):  # noqa: B023
        return "For given rational values of the parameters, a certificate holds it:"
    return None


def _on_margins(model: Model, letters: Letters) -> tuple[Argument, Model | None]:
    """(the steps, the members whose margins are uniform, if linear equations give them)."""
    kind, formula = kind_of(model), model.formula and model.formula.expr
    if not (obstacles := [to_expr(x) for x in margin_obstacles(model)]) or not model.parameters:
        return uniform_margins(kind, formula, letters), model
    margins = list(failing_margins(model, letters))
    steps: Argument = [say("Here"), show(*(x.line for x in margins))] if margins else []
    is_linear = not shape_parameters(model) and all(
        sp.total_degree(x, *model.parameters) < 2 for x in obstacles if x.is_polynomial()
    )
    solved = tried(lambda: sp.solve(obstacles, model.parameters, dict=True)) if is_linear else None
    if not solved or len(solved) > 1 or not all(x.is_polynomial() for x in obstacles):
        return [*steps, say("The margins are uniform on the stated set. The density is")], None
    equations = (math("# = #", *pair) for pair in solved[0].items())
    steps += [say("The margins are uniform exactly if"), mention(*equations), say("The density is then")]
    return steps, substituted(model, solved[0])


def _both_ways(model: Model, given: Boolean, letters: Letters, ending: Line) -> Argument | None:
    """An argument that gives the whole admissible set."""
    least = least_value(model, letters)
    if least is None and shape_parameters(model) and (term := sole_term(model)) is not None:
        least = by_shaped_factors(term, ShapeDomain(given), letters)
    if least is None:
        return None
    return [
        *least.steps,
        ending
        if least.values
        else say(
            "With these extremes put in, # the stated condition.",
            "that is" if "exactly" in ending.template else "that follows from",
        ),
    ]


def _proof_of_family(
    model: Model, found: Analysis, claim: Boolean | None, given: Boolean, letters: Letters
) -> Argument:
    margins, uniform = _on_margins(model, letters)
    ways: list[Callable[[], Argument | None]] = []
    if uniform is not None and not uniform.parameters:
        ways = [partial(why_nonnegative, uniform, letters, _ROOM)]
    elif uniform is not None:
        exactly = "exactly " * (claim is None)
        ending = say(rf"Hence $# \ge 0$ {exactly}under the stated condition.", letters.density)
        ways = [partial(_both_ways, uniform, given, letters, ending)]
    if uniform is model and model.parameters:
        corners = (
            partial(on_interval, model, found.admissible)
            if claim is None
            else partial(on_polytope, model, claim)
        )
        ways.append(partial(corners, letters, _ROOM))
    if (steps := first_that_fits(ways, _ROOM)) is not None:
        return margins + steps
    density = first_that_fits([partial(density_steps, uniform or model, letters)], _LONGEST_FORMULA)
    where = (
        ""
        if not model.parameters
        else " exactly on the stated set"
        if claim is None
        else " on the stated set"
    )
    rest = _too_long(f"that it is non-negative{where}", found.verdict, _certificate_sentence(model, found))
    return [*margins, *(density or [say("too long to show.")]), *rest]


def _at(values: dict[sp.Symbol, sp.Expr]) -> Argument:
    return [say("for"), mention(listed(math("# = #", *pair) for pair in values.items()))] if values else []


def _denial(kind: str, values: dict[sp.Symbol, sp.Expr]) -> Argument:
    return [say("is not ##", _noun(kind), "" if values else "."), *_at(values)]


def _refuted_member(model: Model, verdict: Verdict) -> tuple[dict[sp.Symbol, sp.Expr], Model, Verdict]:
    """(values of the parameters, the member that they give, its own verdict)."""
    if not model.parameters:
        return {}, model, verdict
    named = {s: verdict.witness[s.name] for s in model.parameters if s.name in (verdict.witness or {})}  # type: ignore[index]
    zero = dict.fromkeys(model.names, sp.S.Zero)
    for point in (*points_in(model.stated, model.names, 4), zero):
        values = {s: named.get(s, point.get(s, sp.S.Zero)) for s in model.parameters}
        member = tried(partial(substituted, model, values))
        if member is not None and (own := judge(membership(member))).status == "refuted":
            return values, member, own
    raise UndecidedError(f"there is no member to show in a proof, though {verdict.reason}")


def _judged(model: Model, timeout: float | None, claim: Boolean | None) -> Analysis:
    found = Analysis(model=model, formula=model.formula, verdict=Verdict("undecided", "", ""))
    if claim is not None:
        found.verdict = verdict_on_condition(model, claim, timeout)
    elif model.parameters:
        found.verdict = timed_verdict(timeout, lambda: _find_admissible(found))
    else:
        found.verdict = timed_verdict(timeout, lambda: answer(membership, model, {}, ""))
    return found


def _conclusion(kind: str, claim: Boolean | None, parameter: sp.Symbol | None, admissible: Any) -> Argument:
    if claim is not None and claim is not sp.true:
        return [say("is # whenever", _noun(kind)), mention(math("#", claim))]
    if admissible is None or admissible in (sp.true, sp.S.Reals):
        return [say("is #.", _noun(kind))]
    where = math("#", admissible) if parameter is None else math(r"# \in #", parameter, admissible)
    return [say("is # if and only if", _noun(kind)), mention(where)]


def _of_ordinary(written: WrittenModel, found: Analysis, claim: Boolean | None) -> Proposition:
    model, letters = written.model, letters_beside(written.model.names)
    subject, kind = _subject(written, letters), kind_of(model)
    if found.verdict.status == "refuted":
        within_claim = model if claim is None else written.restricted(claim).model
        values, member, own = _refuted_member(within_claim, found.verdict)
        return Proposition(subject + _denial(kind, values), why_not(member, own, letters), found.verdict)
    if claim is None and found.admissible is not None and not is_explicit(found.admissible):
        claim = sufficient_condition(model)
    given = model.stated if claim is not None or found.assuming is None else found.assuming
    conclusion = _conclusion(kind, claim, found.parameter, found.admissible)
    domain = given if claim is None else sp.And(given, claim)
    with deriving(domain):
        proof = _proof_of_family(model, found, claim, domain, letters)
    return Proposition(_hypothesis(given, model.names) + subject + conclusion, proof, found.verdict)


def _general_refutation(family: GeneralFamily, verdict: Verdict, letters: Letters) -> Proposition:
    subject, kind = _function(family.formula, letters), family.formula.kind
    values = {sp.Symbol(name): x for name, x in (verdict.witness or {}).items() if name not in ("u", "v")}
    member = tried(lambda: family_of(*family.with_values({s.name: x for s, x in values.items()})))
    if isinstance(member, WrittenModel) and (found := tried(partial(_refuted_member, member.model, verdict))):
        proof = why_not(found[1], found[2], letters)
        return Proposition(subject + _denial(kind, values | found[0]), proof, verdict)
    sentence = say("#.", escaped(verdict.reason[0].upper() + verdict.reason[1:], True))
    return Proposition([*subject, say("is not always #.", _noun(kind))], [sentence], verdict)


def _of_general(family: GeneralFamily, verdict: Verdict, claim: Boolean | None) -> Proposition:
    letters, kind = letters_beside([*family.names, *family.functions]), family.formula.kind
    if verdict.status == "refuted":
        return _general_refutation(family, verdict, letters)
    with deriving(family.stated) as needs:
        weights = family.weights
        parameter = weights[0] if claim is None and len(weights) == 1 else None
        admissible = (
            None
            if claim is not None
            else family.admissible_region()
            if parameter is None
            else family.admissible_set(parameter)
        )
        if isinstance(family, SizedFamily):
            steps = tried(partial(for_every_size, family, claim, letters))
            ending = [
                say(
                    rf"Hence $# \ge 0$ {'exactly ' * (claim is None)}under the stated condition.",
                    letters.density,
                )
            ]
        else:
            assert isinstance(family, UnspecifiedFamily)
            steps, ending = tried(partial(for_all_functions, family, letters)) if claim is None else None, []
        given = sp.And(family.assumptions, conjunction(needs, family.assumptions))
    if steps is None:
        density = show(math("#(u,v) = #", letters.density, family.value("density", u, v)))
        steps, ending = [density], _too_long("that it is non-negative", verdict, None)
    statement = _hypothesis(given, family.names) + _function(family.formula, letters)
    statement += _conclusion(kind, claim, parameter, admissible)
    return Proposition(statement, uniform_margins(kind, None, letters) + steps + ending, verdict)


def proposition_on(family: Family, claim: Boolean | None, timeout: float | None) -> Proposition:
    """With no claim, it states where the family is a copula."""
    if isinstance(family, WrittenModel):
        found = _judged(family.model, timeout, claim)
        verdict, write = found.verdict, partial(_of_ordinary, family, found, claim)
    else:
        claim = sp.true if claim is None and not family.weights and isinstance(family, SizedFamily) else claim
        with deriving(family.stated):
            if claim is None:
                verdict = timed_verdict(timeout, lambda: family.findings({})[0])
            else:
                verdict = verdict_on_claim(family, claim, timeout)
        write = partial(_of_general, family, verdict, claim)
    if verdict.status == "undecided":
        raise UndecidedError(f"there is no proof to write, since the verdict is undecided: {verdict.reason}")
    return within(timeout and max(timeout, DEFAULT_TIMEOUT), write, "writing the proof")
