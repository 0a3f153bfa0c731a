"""A question about a copula is a list of identities and sign conditions on the square. This judges one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any, NamedTuple, TypeAlias

import sympy as sp
from flint import fmpq

from ...calculus.coordinates import unit_vector
from ...calculus.function import CONSTANT, IDENTITY
from ...calculus.limits_at_points import UnboundedError
from ...calculus.separable import Separable, Side
from ...calculus.validity import are_independent
from ...errors import UndecidedError
from ...exact.matrix import Mat
from ...exact.scalar import ZERO, to_expr
from ...exact.signs import is_clearly_negative, rational_inside
from ...positivity.cells import value_at
from ...positivity.outcome import Outcome
from ...positivity.sign.decide import nonnegative
from ...printing.text import brief, point_text
from ...verdict import Verdict
from ..model.candidate import Model

ALGEBRA = "exact algebra"


class Identity(NamedTuple):
    """`function` must vanish. `failure` says what it means if not; the quantity `name` is its value."""

    function: Separable
    failure: str
    name: str
    variables: str = "uv"
    #: A point is no witness against a margin, since the density may be positive there.
    gives_witness: bool = False

    def obstacles(self) -> list[Any]:
        """If these numbers are all zero, the identity holds."""
        if not any(self.function.matrix.entries()):
            return []
        return [entry for entry in self.function.unique_coefficients().entries() if entry]

    def necessary_obstacles(self) -> list[Any]:
        """The same, after a proof that no identity between the functions lets it hold in another way."""
        if obstacles := self.obstacles():
            function = self.function.minimal()
            if not (are_independent(function.left) and are_independent(function.right)):
                raise UndecidedError(f"cannot decide whether {self.name} is zero: an identity may be at work")
        return obstacles


class Inequality(NamedTuple):
    """`function`, called `name`, must be ≥ 0; `fixed` gives a coordinate that it does not depend on."""

    function: Separable
    name: str
    fixed: tuple[str, sp.Expr] | None = None


@dataclass(frozen=True)
class Question:
    #: the sentence for "proved"
    statement: str
    identities: list[Identity] = field(default_factory=list)
    inequalities: list[Inequality] = field(default_factory=list)


Asker: TypeAlias = Callable[[Model], Question]


def membership(model: Model) -> Question:
    """Is it a copula?"""
    frame, first = model.frame, unit_vector(model.frame.size)
    identities = list(_residual_identities(model.residual)) if model.residual else []
    for excess, place in model.lines:
        name = "C({}, {}), less the limit of C there,".format(
            *(brief(place[z]) if z in place else z for z in "uv")
        )
        free = "".join(z for z in "uv" if z not in place)
        identities.append(Identity(excess, "the cdf is not continuous", name, free))
    for own, other, matrix in (("u", "v", model.matrix), ("v", "u", model.matrix.T)):
        excess = Separable(frame.functions, matrix @ first - first, [CONSTANT])
        failure = f"the margin of {own} is not uniform"
        name = f"the integral of the density over {other}, less 1,"
        identities.append(Identity(excess if own == "u" else excess.transposed(), failure, name, own))
    statement = "it is a copula: both margins are uniform and the density is non-negative"
    return Question(statement, identities, [Inequality(model.density, "the density")])


def margin_obstacles(model: Model, necessary: bool = False) -> list[Any]:
    """If these numbers are all zero, it is grounded and has uniform margins; with `necessary`, only then."""
    of = Identity.necessary_obstacles if necessary else Identity.obstacles
    return [value for identity in membership(model).identities for value in of(identity)]


def has_uniform_margins(model: Model) -> bool:
    """For all values of the parameters. False only says that this does not show in the matrix."""
    return not any(identity.obstacles() for identity in membership(model).identities)


def _residual_identities(residual: Separable) -> Iterator[Identity]:
    for own, name, function in (("v", "C(0, v)", residual), ("u", "C(u, 0)", residual.transposed())):
        try:
            edge = Separable.product(CONSTANT, function.section([f.at(ZERO, True) for f in function.left]))
        except UnboundedError:
            yield Identity(
                residual, "the cdf is not grounded: it is unbounded at an edge", "its unbounded part"
            )
        else:
            yield Identity(edge if own == "v" else edge.transposed(), "the cdf is not grounded", name, own)
    yield Identity(residual, "the cdf is not continuous", "the part of it that jumps or has a pole")


def uniform_cdf() -> Separable:
    return Separable.product(IDENTITY, IDENTITY)


def _inner_points(side: Side) -> list[Any]:
    """More points than a combination of the atoms can plausibly vanish at, the simplest first."""
    count = 2 * len(side.atoms) + 3
    marks = [side.low + (side.high - side.low) * fmpq(k, count) for k in range(count + 1)]
    return sorted((rational_inside(*pair) for pair in pairwise(marks)), key=lambda point: point.q)


def nonzero_point(function: Separable) -> tuple[dict[str, sp.Expr], sp.Expr] | None:
    """A point and the value there, which is certified not to be zero."""
    for bits in (128, 4096):
        for cell in function.cells():
            for x, y in product(_inner_points(cell.across), _inner_points(cell.up)):
                value = value_at(cell, x, y)
                if is_clearly_negative(value, bits) or is_clearly_negative(-value, bits):
                    return {"u": to_expr(x), "v": to_expr(y)}, to_expr(value)
    return None


def _judge_identity(identity: Identity) -> Verdict | None:
    if not (obstacles := identity.obstacles()):
        return None
    try:
        if Mat([obstacles]).is_zero():
            return None
    except UndecidedError:
        pass
    if (found := nonzero_point(identity.function)) is None:
        return Verdict("undecided", f"cannot decide whether {identity.name} is zero", ALGEBRA)
    point = {name: found[0][name] for name in identity.variables}
    reason = f"{identity.failure}: {identity.name} is {brief(found[1])}"
    reason += f" at {point_text(point)}" if point else ""
    return Verdict("refuted", reason, ALGEBRA, point if identity.gives_witness else None, found[1])


def enclosure_text(outcome: Outcome) -> str:
    low, high = (sp.N(end, 5) for end in outcome.enclosure or ())
    near = ", ".join(f"{name} = {float(x):.6g}" for name, x in zip("uv", outcome.place or ()))
    return f"its minimum lies in [{low}, {high}], near {near}"


def verdict_of(outcome: Outcome, inequality: Inequality) -> Verdict:
    """For an outcome that is refuted or undecided."""
    point = dict(zip("uv", outcome.place or ())) | dict([inequality.fixed] if inequality.fixed else [])
    if outcome.holds is False:
        reason = f"{inequality.name} is negative: it is {brief(outcome.value)} at {point_text(point)}"
        return Verdict("refuted", reason, outcome.method, point, outcome.value)
    reason = f"cannot decide whether {inequality.name} is non-negative"
    reason += f": {enclosure_text(outcome)}" if outcome.enclosure else ""
    return Verdict("undecided", reason, outcome.method, enclosure=outcome.enclosure)


def judge(question: Question) -> Verdict:
    """For a question with no parameter."""
    doubts, methods = [], [ALGEBRA] if not question.inequalities else []
    for identity in question.identities:
        if (verdict := _judge_identity(identity)) is not None:
            if verdict.status == "refuted":
                return verdict
            doubts.append(verdict)
    for inequality in question.inequalities:
        try:
            outcome = nonnegative(inequality.function)
        except UndecidedError as error:
            doubts.append(Verdict("undecided", str(error), "no method applies"))
            continue
        if outcome.holds is False:
            return verdict_of(outcome, inequality)
        methods.append(outcome.method)
        doubts += [] if outcome.holds else [verdict_of(outcome, inequality)]
    return doubts[0] if doubts else Verdict("proved", question.statement, "; ".join(dict.fromkeys(methods)))
