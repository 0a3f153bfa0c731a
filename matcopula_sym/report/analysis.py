"""Everything that `matcopula check` and a report say about a family, found within one time limit."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import sympy as sp

from ..calculus.coordinates import closed_inner_products
from ..clock import attempt, within
from ..errors import InputError, UndecidedError
from ..exact.conditions import at_values, conjunction, points_in
from ..exact.matrix import Mat
from ..exact.provisos import deriving
from ..exact.scalar import tidy
from ..positivity.parameters.domain_forms import on_domain
from ..positivity.parameters.shape_domain import ShapeDomain
from ..positivity.parameters.solved_regions import solved_region
from ..printing.text import readable
from ..reading.remarks import running_in
from ..reading.substitution import parameters_of
from ..theory.measures import formulas as measures
from ..theory.measures.family_range import MeasureRange, measure_range
from ..theory.measures.parameter_range import parameter_range
from ..theory.membership import admissible, explicit_bounds, regions
from ..theory.membership.admissible import Solution
from ..theory.membership.claims import verdict_on_condition
from ..theory.membership.implicit import is_explicit
from ..theory.membership.requirements import membership
from ..theory.membership.verification import answer, timed_verdict
from ..theory.model.candidate import Formula, Model
from ..theory.model.members import assumptions
from ..theory.model.special_values import for_every_value
from ..verdict import Verdict
from .budget import LONG, SHORT, Budget


@dataclass(kw_only=True)
class Findings:
    formula: Formula | None
    verdict: Verdict
    #: a set of `parameter`, or a condition on all parameters
    admissible: Any = None
    parameter: sp.Symbol | None = None
    #: what the other parameters must satisfy for `admissible` to be right
    assuming: Any = None
    #: a region in two parameters again, solved for one of them
    solved: Any = None
    #: where the basis, the matrix and the measures hold
    assumptions: Any = sp.true
    #: the margins fail, so that the measures are only values of their formulas
    formal: bool = False
    #: a range written beside the formula, and what became of it as a claim
    stated_range: tuple[Any, str] | None = None
    #: "exact", "valid but not sharp", "valid", "wrong" or "undecided"
    claim: str | None = None
    measures: dict[str, sp.Expr] = field(default_factory=dict)
    ranges: dict[str, MeasureRange] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: a "necessary" and a "sufficient" condition, where the region is not explicit
    conditions: dict[str, Any] = field(default_factory=dict)
    #: the values that each parameter takes over the region
    extents: dict[str, sp.Set] = field(default_factory=dict)
    #: the labelled results of a general family
    parts: dict[str, Any] = field(default_factory=dict)


@dataclass(kw_only=True)
class Analysis(Findings):
    """The findings on an ordinary family, and what they are found from."""

    model: Model
    solution: Solution | None = None


def _find_admissible(found: Analysis) -> Verdict:
    model = found.model
    with deriving(model.stated) as needs:
        method = _solve(found)
    if (condition := conjunction([model.stated, *needs])) is not sp.true:
        found.assuming = condition
    return _verdict_on_set(found, method)


def _solve(found: Analysis) -> str:
    model = found.model
    if len(model.parameters) == 1:
        with suppress(UndecidedError):
            found.solution, found.parameter = admissible.solve_one(membership, model), model.parameters[0]
            found.admissible = found.solution.as_set()
            return "the exact admissible set"
    elif admissible.shape_parameters(model) and (shaped := regions.shaped_solution(model)) is not None:
        found.parameter = shaped[0]
        found.admissible = regions.shaped_interval(shaped[1], shaped[0], model.stated)
        return "the ranges of the two factors"
    found.admissible = regions.admissible_region(model)
    return "the exact admissible region"


def _add_conditions(found: Analysis, budget: Budget) -> None:
    model = found.model
    if not is_explicit(found.admissible):
        for name in ("necessary", "sufficient"):
            work = partial(getattr(explicit_bounds, f"{name}_condition"), model)
            if (condition := budget.optional(name, LONG, work)) is not None:
                found.conditions[name] = condition
    solve_region(found, max(budget.for_extra("solved", LONG), 1.0))
    for parameter in model.parameters if len(model.parameters) > 1 else ():
        work = partial(parameter_range, model, parameter)
        if (extent := budget.optional("extent", SHORT, work)) is not None:
            found.extents[parameter.name] = extent


def _verdict_on_set(found: Analysis, method: str) -> Verdict:
    model, given = found.model, "" if found.assuming is None else f"given {readable(found.assuming)}, "
    if found.admissible in (sp.false, sp.S.EmptySet):
        example = attempt(SHORT, lambda: answer(membership, model, {}, ""))
        return (
            Verdict("refuted", f"{given}it is a copula for no parameter value", method)
            if example is None
            else example
        )
    if not is_explicit(found.admissible):
        return _verdict_on_implicit_region(found, method)
    where = f"{found.parameter} in " if found.parameter is not None else ""
    text = readable(found.admissible)
    return Verdict(
        "proved",
        f"{given}it is a copula exactly "
        f"{f'for {where}{text}' if len(text) < 60 else 'on the admissible set'}",
        method,
    )


def _verdict_on_implicit_region(found: Analysis, method: str) -> Verdict:
    """ "It is a copula where it is one" proves nothing, so the verdict rests on a sufficient condition."""
    enough = explicit_bounds.sufficient_condition(found.model)
    points = points_in(found.model.stated, found.model.names, 2)
    weights = dict.fromkeys(found.model.names - admissible.shape_parameters(found.model), sp.S.Zero)
    if not any(at_values(enough, x | weights) is sp.true for x in points) and not points_in(
        enough, found.model.names, 1
    ):
        raise UndecidedError("the admissible region has no explicit form, and no member was found; use --set")
    reason = "it is a copula wherever the sufficient condition holds; the region has no explicit form"
    return Verdict("proved", reason, "bounds on the terms of the density")


def judge_written(
    written: sp.Basic,
    names: frozenset[sp.Symbol],
    needed: Collection[sp.Symbol],
    judge: Callable[[], Verdict],
) -> str:
    """As a claim, were it one; it changes no verdict."""
    if written is sp.false:
        return "not met by the values that were set"
    if stray := sorted(map(str, parameters_of(written) - names - running_in(written))):
        return f"not checked, since the formula has no {', '.join(stray)}"
    if free := [str(s) for s in needed if s not in written.free_symbols]:
        return f"not checked, since it leaves {', '.join(free)} free"
    try:
        verdict = judge()
    except (InputError, UndecidedError) as error:
        return f"not checked: {error}"
    return str(verdict.claim) + f": {verdict.reason}" * (verdict.status != "proved")


def _note_margins(found: Analysis) -> None:
    obstacles = [x for identity in membership(found.model).identities for x in identity.obstacles()]
    if obstacles and not attempt(SHORT, Mat([obstacles]).is_zero):
        found.formal = True
        where = (
            " outside the admissible set" if found.admissible not in (None, sp.false, sp.S.EmptySet) else ""
        )
        found.notes.append(f"the measures are formal: the margins are not uniform{where}")


def judged(model: Model, timeout: float | None, claim: Any = None) -> Analysis:
    """The verdict alone; with no claim it is about the admissible set, which comes too."""
    found = Analysis(model=model, formula=model.formula, verdict=Verdict("undecided", "", ""))
    if claim is not None:
        found.verdict = verdict_on_condition(model, claim, timeout)
        found.claim = found.verdict.claim
    elif model.parameters:
        found.verdict = timed_verdict(timeout, lambda: _find_admissible(found))
    else:
        found.verdict = timed_verdict(timeout, lambda: answer(membership, model, {}, ""))
    return found


def solve_region(found: Analysis, seconds: float) -> None:
    if found.parameter is None and len(found.model.parameters) == 2 and is_explicit(found.admissible):
        found.solved = attempt(seconds, partial(solved_region, found.admissible, found.model.parameters))


def analyse(model: Model, timeout: float | None, claim: Any = None, written: Any = sp.true) -> Analysis:
    """`written` is what the text beside the formula says of its parameters."""
    budget = Budget(timeout)
    found = judged(model, timeout if claim is None else budget.left(0.8), claim)
    if claim is not None:
        timed_verdict(budget.left(0.8), lambda: _find_admissible(found))
    found.assumptions = assumptions(model)
    if written is not sp.true:
        judge = partial(verdict_on_condition, model, written, budget.left(0.5))
        found.stated_range = written, judge_written(written, model.names, model.parameters, judge)
    if not model.strays:
        _add_measures(found, budget)
    if found.admissible not in (None, sp.false, sp.S.EmptySet):
        _add_conditions(found, budget)
    return found


def _add_measures(found: Analysis, budget: Budget) -> None:
    model = found.model

    def add(target: dict[str, Any], name: str, label: str, work: Callable[[], Any]) -> None:
        try:
            target[name] = work()
        except (InputError, UndecidedError) as error:
            found.notes.append(f"{label} is left out: {error}")

    def measure(name: str) -> Callable[[], sp.Expr]:
        def work() -> sp.Expr:
            with deriving(model.stated) as needs:
                (value,) = for_every_value(lambda member: [tidy(measures.measure(member, name))], model)
            found.assumptions = sp.And(model.stated, conjunction([found.assumptions, *needs], model.stated))
            return on_domain(value, ShapeDomain(model.stated))

        return work

    def extent(name: str) -> Callable[[], MeasureRange]:
        return lambda: measure_range(model, name, found.solution)

    _note_margins(found)
    for name in ("rho", "tau"):
        add(found.measures, name, name, partial(within, max(budget.left(), 1.0), measure(name), "this"))
    primitives = model.frame.primitives if "tau" in found.measures else []
    closed = budget.optional("closed", SHORT, lambda: closed_inner_products(primitives, primitives))
    if primitives and closed:
        for name in ("beta", "gamma", "footrule", "xi", "phi2"):
            add(found.measures, name, name, partial(budget.extra, name, SHORT, measure(name)))
    for name in ("rho", "tau") if found.admissible not in (None, sp.false, sp.S.EmptySet) else ():
        add(found.ranges, name, f"the range of {name}", partial(budget.extra, "range", LONG, extent(name)))
