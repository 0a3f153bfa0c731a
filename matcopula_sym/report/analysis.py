"""Everything that `matcopula check` and a report say about a family, found within one time limit."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from ..calculus.span import closed_inner_products
from ..clock import attempt, seconds_allowed, within
from ..errors import InputError, UndecidedError
from ..exact.scalar import tidy
from ..notation.printing import readable
from ..positivity.spans import order
from ..theory import admissible, measures
from ..theory.admissible import Solution
from ..theory.boxes import Stretch
from ..theory.model import Model
from ..theory.questions import membership
from ..theory.ranges import MeasureRange, measure_range
from ..theory.verification import answer, timed_verdict
from ..verdict import Verdict

_EXTRA_SECONDS = 3.0
_RANGE_SECONDS = 10.0
Claim = Mapping[sp.Symbol, Sequence[Stretch]]


@dataclass
class Analysis:
    model: Model
    verdict: Verdict
    #: a set of `parameter`, or a condition on all parameters
    admissible: Any = None
    parameter: sp.Symbol | None = None
    #: what the other parameters must satisfy for `admissible` to be right
    assuming: Any = None
    #: "exact", "valid but not sharp", "valid", "wrong" or "undecided"
    claim: str | None = None
    measures: dict[str, sp.Expr] = field(default_factory=dict)
    ranges: dict[str, MeasureRange] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    solution: Solution | None = None


def _find_admissible(found: Analysis) -> Verdict:
    model = found.model
    if len(model.parameters) == 1:
        found.solution, found.parameter = admissible.solve_one(membership, model), model.parameters[0]
        found.admissible, method = found.solution.as_set(), "the exact admissible set"
    elif shapes := admissible.shape_parameters(model):
        free = [symbol for symbol in model.parameters if symbol not in shapes]
        if len(free) != 1 or (shaped := admissible.shaped_solution(model, free[0])) is None:
            raise UndecidedError(
                f"the admissible set depends on {min(map(str, shapes))} in a way that has no formula "
                "here; set it"
            )
        found.admissible, found.parameter = admissible.shaped_interval(shaped), free[0]
        found.assuming, method = (
            None if shaped.condition is sp.true else shaped.condition,
            "the ranges of the two factors",
        )
    else:
        found.admissible, method = admissible.admissible_region(model), "the exact admissible region"
    if found.admissible in (sp.false, sp.S.EmptySet):
        example = attempt(_EXTRA_SECONDS, lambda: answer(membership, model, {}, ""))
        return (
            Verdict("refuted", "it is a copula for no parameter value", method)
            if example is None
            else example
        )
    where = f"{found.parameter} in " if found.parameter is not None else ""
    given = "" if found.assuming is None else f"given {readable(found.assuming)}, "
    text = readable(found.admissible)
    return Verdict(
        "proved",
        f"{given}it is a copula exactly "
        f"{f'for {where}{text}' if len(text) < 60 else 'on the admissible set'}",
        method,
    )


def _sharpness(found: Analysis, claim: Claim) -> str:
    if found.solution is None:
        return "valid"
    (parts,) = claim.values()
    spans, holes = found.solution

    def is_claimed(low: sp.Expr, high: sp.Expr) -> bool:
        ends = [x for x in (low, high) if not x.is_infinite]
        return any(
            not order(p.low, low) and not order(p.high, high) and all(map(p.holds, ends)) for p in parts
        )

    return "exact" if not holes and all(is_claimed(*span) for span in spans) else "valid but not sharp"


def analyse(model: Model, timeout: float | None, claim: Claim | None = None) -> Analysis:
    deadline = time.monotonic() + seconds_allowed(timeout)

    def left(share: float = 1.0) -> float:
        return max(share * (deadline - time.monotonic()), 0.2)

    found = Analysis(model, Verdict("undecided", "", ""))
    if claim:
        found.verdict = timed_verdict(left(), lambda: answer(membership, model, claim, "--set"))
        timed_verdict(left(0.8), lambda: _find_admissible(found))
        found.claim = {"refuted": "wrong", "undecided": "undecided"}.get(found.verdict.status) or _sharpness(
            found, claim
        )
    elif model.parameters:
        found.verdict = timed_verdict(timeout, lambda: _find_admissible(found))
    else:
        found.verdict = timed_verdict(timeout, lambda: answer(membership, model, {}, ""))
    if not model.residual:
        _add_measures(found, left)
    return found


def _add_measures(found: Analysis, left: Callable[[], float]) -> None:
    model = found.model

    def add(target: dict[str, Any], name: str, label: str, seconds: float, work: Callable[[], Any]) -> None:
        try:
            target[name] = within(seconds, work, "this")
        except (InputError, UndecidedError) as error:
            found.notes.append(f"{label} is left out: {error}")

    def measure(name: str) -> Callable[[], sp.Expr]:
        return lambda: tidy(measures.measure(model, name))

    def extent(name: str) -> Callable[[], MeasureRange]:
        return lambda: measure_range(model, name, found.solution)

    for name in ("rho", "tau"):
        add(found.measures, name, name, max(left(), 1.0), measure(name))
    primitives = model.frame.primitives if "tau" in found.measures else []
    closed = attempt(min(left(), _EXTRA_SECONDS), lambda: closed_inner_products(primitives, primitives))
    if primitives and closed:
        for name in ("beta", "gamma", "footrule", "xi", "phi2"):
            add(found.measures, name, name, min(left(), _EXTRA_SECONDS), measure(name))
    solved = found.admissible not in (None, sp.false, sp.S.EmptySet) and not admissible.shape_parameters(
        model
    )
    for name in ("rho", "tau") if solved and len(model.parameters) <= 2 else ():
        add(found.ranges, name, f"the range of {name}", min(left(), _RANGE_SECONDS), extent(name))
