"""The proposition on a family with one basis and matrix, with the first argument that fits a page."""

import re
from collections.abc import Callable
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...errors import UndecidedError
from ...exact.conditions import Values, conjunction, points_in, without_poles
from ...exact.provisos import deriving, require
from ...positivity.parameters.shape_domain import ShapeDomain
from ...printing.tex import Writer
from ...reading.symbols import name_key
from ...theory.membership.admissible import shape_parameters, typed_poles
from ...theory.membership.certificates import set_certificate
from ...theory.membership.explicit_bounds import sufficient_condition, where_real
from ...theory.membership.implicit import is_explicit
from ...theory.membership.one_term import sole_term
from ...theory.membership.requirements import membership
from ...theory.membership.verification import answer
from ...theory.model.candidate import Model
from ...theory.model.members import substituted
from ...theory.model.written import WrittenModel
from ...verdict import Verdict
from ..analysis import Analysis
from ..document import function_lines
from ..wording import solved_form
from .convexity import by_one_table, for_no_value, on_interval, on_polytope
from .formulas import density_steps, kind_of, stated_formula
from .margins import on_margins
from .members import least_value, why_nonnegative
from .refutations import refuted_member, why_not
from .shapes import by_shaped_factors
from .statements import (
    Proposition,
    conclusion,
    denial,
    function_named,
    hence,
    hypothesis,
    noun,
    scope,
    too_long,
)
from .steps import (
    PAGE,
    THE_DENSITY_IS,
    Argument,
    Letters,
    first_that_fits,
    free_letters,
    letters_beside,
    math,
    mention,
    say,
    show,
    tried,
)

#: in lines; the proposition and the margins take the rest of a page
_ROOM = PAGE - 8
_LONGEST_FORMULA = 12


def _subject(written: WrittenModel, letters: Letters) -> Argument:
    """By its formula if that is short, and else by its basis and matrix."""
    model = written.model
    room = PAGE * 100 if kind_of(model) == "cdf" or model.formula else _LONGEST_FORMULA
    if (found := first_that_fits([lambda: function_named(stated_formula(model), letters)], room)) is not None:
        return found
    if kind_of(model) == "cdf":
        raise UndecidedError("the formula is too long to state in a proposition")
    writer = Writer()
    functions = [math("#", x) for x in function_lines(writer, written.presentation.formulas)]
    return [
        say(r"The function $#(u,v) = \psi(u)^{\mathsf T} B\,\psi(v)$, with", letters.density),
        show(*functions, *(math("#", x) for x in writer.definitions()), end=","),
        show(math("B = #", written.general_matrix), end=","),
    ]


def _which_certificate(found: Analysis, claim: Boolean | None) -> str | None:
    model = found.model

    def of_member(values: Values) -> object:
        return answer(membership, substituted(model, values), {}, "").certificate

    is_set = claim is None and len(model.parameters) == 1
    if tried(set_certificate, model) if is_set else tried(lambda: found.verdict.certificate):
        return "It is"
    weights = dict.fromkeys(set(model.parameters) - shape_parameters(model), sp.Rational(1, 64))
    points = points_in(model.stated, model.names, 1) if model.parameters else []
    return (
        "For rational values of the parameters it is"
        if any(tried(of_member, x | weights) for x in points)
        else None
    )


def _both_ways(model: Model, given: Boolean, letters: Letters, claim: Boolean | None) -> Argument | None:
    """An argument that gives the whole admissible set."""
    with deriving(given) as needs:
        least = least_value(model, letters)
        if least is None and shape_parameters(model) and (term := sole_term(model)) is not None:
            least = by_shaped_factors(term, ShapeDomain(given), letters)
            require(without_poles(term.scale))
    # It is about the general formula, and so must not pass over a special value.
    if least is None or conjunction([*needs, *model.needs], given & typed_poles(model)) is not sp.true:
        return None
    follows = say(
        "With the extremes put in, this # the stated condition.", "is" if claim is None else "follows from"
    )
    return [*least.steps, hence(letters, claim) if least.values else follows]


def _renamings(model: Model) -> Values:
    """The proofs call their variable t, and its critical points t₁, t₂, …"""
    taken = sorted((s for s in model.parameters if re.fullmatch(r"t(_?\d+)?", name_key(s))), key=str)
    stems = free_letters((name_key(s)[0] for s in model.names), "srwz", 1) if taken else []
    return {s: sp.Symbol(stems[0] + s.name[1:], **s.assumptions0) for s in taken}


def _proof(found: Analysis, claim: Boolean | None, given: Boolean, letters: Letters) -> Argument:
    model, shown_claim = found.model, claim
    if names := _renamings(model):
        model, given = substituted(model, names), given.xreplace(names)
        claim = None if claim is None else claim.xreplace(names)
    with deriving(given):
        margins, uniform = on_margins(model, letters)
        if names:
            margins = [
                say("To free the letter $t$, write"),
                mention(*(math("# = #", y, x) for x, y in names.items())),
                *margins,
            ]
        if (steps := _why_nonnegative(model, uniform, found, claim, given, letters)) is not None:
            return [*margins, THE_DENSITY_IS, *steps]
        density = first_that_fits([partial(density_steps, uniform or model, letters)], _LONGEST_FORMULA)
    where = scope(claim, uniform is not None) * bool(model.parameters)
    rest = too_long(where, found.verdict, _which_certificate(found, shown_claim))
    return [*margins, *([THE_DENSITY_IS, *density] if density else []), *rest]


def _why_nonnegative(
    model: Model,
    uniform: Model | None,
    found: Analysis,
    claim: Boolean | None,
    given: Boolean,
    letters: Letters,
) -> Argument | None:
    ways: list[Callable[[], Argument | None]] = []
    if uniform is not None and uniform.parameters:
        ways.append(partial(_both_ways, uniform, given, letters, claim))
    elif uniform is not None:
        ways.append(partial(why_nonnegative, uniform, letters, _ROOM))
    if uniform is model and model.parameters and claim is None:
        ways.append(partial(on_interval, model, found.admissible, letters, _ROOM))
    elif uniform is model and model.parameters:
        ways += [
            partial(by_one_table, model, claim, letters),
            partial(on_polytope, model, claim, letters, _ROOM),
        ]
    return first_that_fits(ways, _ROOM)


def _without_value(model: Model, verdict: Verdict) -> Values | None:
    """The parameters of a counterexample, if the typed formula has a pole there or is not real."""
    named = verdict.witness or {}
    if not model.formula or not model.parameters or named.keys() != {s.name for s in model.parameters}:
        return None
    values, formula = {s: named[s.name] for s in model.parameters}, model.formula.expr
    if formula.has(sp.Piecewise) or tried(substituted, model, values) is not None:
        return None
    facts = (*sp.And.make_args(typed_poles(model)), *sp.And.make_args(where_real(formula)))
    return values if any(tried(fact.xreplace, values) is sp.false for fact in facts) else None


def of_ordinary(written: WrittenModel, found: Analysis, claim: Boolean | None) -> Proposition:
    model, letters = written.model, letters_beside(written.model.names)
    subject, kind = _subject(written, letters), kind_of(model)
    given = model.stated if found.assuming is None else found.assuming
    if found.verdict.status == "refuted":
        is_empty = claim is None and len(model.parameters) == 1 and not model.strays
        if is_empty and (steps := first_that_fits([partial(for_no_value, model, given, letters)], _ROOM)):
            never = say("is # for no value of $#$.", noun(kind), model.parameters[0])
            statement = [*hypothesis(given, model.names), *subject, never]
            return Proposition(statement, [THE_DENSITY_IS, *steps], found.verdict)
        claimed = model if claim is None else written.restricted(claim).model
        if (undefined := _without_value(model, found.verdict)) is not None:
            reason = say("There the formula has no real value.")
            return Proposition(subject + denial(kind, undefined), [reason], found.verdict)
        values, member, own = refuted_member(claimed, found.verdict)
        return Proposition(subject + denial(kind, values), why_not(member, own, kind, letters), found.verdict)
    if claim is None and found.admissible is not None and not is_explicit(found.admissible):
        claim = sufficient_condition(model)
    domain = given if claim is None else sp.And(given, claim)
    with deriving(domain):
        proof = _proof(found, claim, domain, letters)
    statement = [*hypothesis(given, model.names), *subject]
    admissible = found.admissible if (solved := solved_form(found)) is None else solved
    return Proposition(statement + conclusion(kind, claim, found.parameter, admissible), proof, found.verdict)
