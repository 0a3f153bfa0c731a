"""Is a family a copula at every size? Only structure proves it, and one size refutes it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.sums.inequalities import is_shown
from ...calculus.sums.scopes import Scope
from ...calculus.sums.sizes import always_holds
from ...calculus.sums.terms import ONE, ZERO
from ...clock import attempt, seconds_left
from ...errors import TimeLimitError, UndecidedError
from ...exact.conditions import at_values, conjunction, is_allowed, points_in, relation, without_poles
from ...exact.convert import to_number
from ...exact.provisos import deriving
from ...exact.signs import sign
from ...printing.text import point_text, readable
from ...reading.substitution import with_values
from ...reading.symbols import u, v
from ...verdict import Verdict
from ..membership.claims import verdict_on_condition
from ..membership.sharpness import not_sharp
from .sized_members import (
    Sizes,
    allowed_sizes,
    condition_at,
    greatest_size,
    member,
    sets_text,
    sizes_text,
    why_not_whole,
)
from .sized_model import SizedModel
from .sized_proofs import (
    Minorant,
    exact_minorant,
    minorants,
    with_bounded_coefficients,
    with_signed_coefficients,
)

#: how many sizes are judged beside a proof, and before giving up on one
_BESIDE_A_PROOF, _FIRST = 3, 6
_LATER = (8, 12, 16, 24)
_LARGE = tuple(m * 10**k for k in range(1, 7) for m in (1, 2, 5))
_LARGEST_COSTLY = 500
_SIZE_SECONDS, _LATER_SECONDS = 3.0, 1.0


def every_size(model: SizedModel) -> str:
    """Those that the condition allows, in words."""
    least = next(allowed_sizes(model), {})
    text = "every whole " + " and ".join(f"{name} >= {least.get(name, 1)}" for name in model.sizes)
    onwards = Scope().given(*(n - least.get(name, 1) for name, n in model.counts.items()))
    facts = (model.inside(x) for x in sp.And.make_args(model.condition) if _is_on_sizes(x, model))
    limiting = sp.And(*(x for x in facts if not always_holds(x, onwards)))
    return text + f" with {readable(model.shown(limiting))}" * (limiting is not sp.true)


def _is_on_sizes(fact: Boolean, model: SizedModel) -> bool:
    return bool(fact.free_symbols <= set(model.sizes))


def with_defined_bounds(claim: Boolean, model: SizedModel) -> Boolean:
    """θ ≥ −1/(q − 1) says nothing of q = 1."""
    bounds = (x for x in sp.And.make_args(claim) if isinstance(x, sp.Rel) and not x.has(sp.Sum, sp.Product))
    poles = (x for bound in bounds for x in sp.And.make_args(without_poles(bound)) if _is_on_sizes(x, model))
    return sp.And(claim, *(x for x in poles if not always_holds(model.inside(x), model.scope)))


def proving_minorant(model: SizedModel) -> Minorant | None:
    claim = model.inside(model.condition)

    def holds(value: sp.Expr) -> bool:
        forms = dict.fromkeys(
            [value, with_bounded_coefficients(value, model), with_signed_coefficients(value, model)]
        )
        return any(is_shown(form, claim, model.scope) for form in forms)

    try:
        with deriving(model.stated) as needs:
            if not model.has_uniform_margins():
                return None
            found = next((m for m in minorants(model) if all(map(holds, m.values))), None)
    except TimeLimitError:
        raise
    except UndecidedError:
        return None
    return found if conjunction(needs, model.stated) is sp.true else None


def _judged(model: SizedModel, sizes: Sizes, seconds: float) -> Verdict | None:
    """`None` where the claim says nothing."""
    if (claim := condition_at(model, model.condition, sizes)) == sp.false:
        return None
    seconds = min(seconds, seconds_left() / 4)

    def work() -> Verdict:
        with deriving(sp.true):
            return verdict_on_condition(member(model, sizes), claim, seconds)

    found = attempt(2 * seconds, work)
    return Verdict("undecided", "", "") if found is None else found


def _refutation(verdict: Verdict, sizes: Sizes) -> Verdict:
    witness = {**{name.name: value for name, value in sizes.items()}, **(verdict.witness or {})}
    reason = f"with {sizes_text(sizes)}, {verdict.reason}"
    return replace(verdict, reason=reason, witness=witness, claim="wrong")


class _Search:
    def __init__(self, model: SizedModel) -> None:
        self._model = model
        self.found: list[tuple[Sizes, Verdict]] = []

    def refutation(
        self, candidates: Iterable[Sizes], seconds: float, gives_up: bool = False
    ) -> Verdict | None:
        for sizes in candidates:
            if (verdict := attempt(3 * seconds, partial(_judged, self._model, sizes, seconds))) is None:
                continue
            if verdict.status == "refuted":
                return _refutation(verdict, sizes)
            self.found.append((sizes, verdict))
            if verdict.status == "undecided" and gives_up:
                break
        return None

    def with_status(self, status: str) -> list[Sizes]:
        return [sizes for sizes, verdict in self.found if verdict.status == status]


def _at_a_large_size(model: SizedModel) -> Verdict | None:
    """From the density's formula at two corners, where kernels peak, and near the first of them."""
    if len(model.sizes) != 1 or model.general_coefficients:
        return None
    (size,) = model.sizes
    places = [(ZERO, ZERO), (ZERO, ONE)]
    with deriving(model.stated) as needs:
        values = {place: model.shown(model.value("density", *place)) for place in places}
    if model.formula.kind == "density" and not model.formula.expr.has(sp.Sum, sp.Piecewise):
        near = [(ZERO, k / (4 * size)) for k in (3, 5, 6)]
        values |= {(x, y): model.formula.expr.xreplace({u: x, v: y}) for x, y in near}
    for n, (place, value) in product(_LARGE, values.items()):
        sizes = {size: sp.Integer(n)}
        is_cheap = value.replace(
            lambda x: isinstance(x, sp.sin | sp.cos), lambda _: ONE
        ).is_rational_function()
        if value.has(sp.Sum) or (n > _LARGEST_COSTLY and not is_cheap):
            continue
        value = value.xreplace(sizes)
        claim = at_values(sp.And(model.condition, *map(model.shown, needs)), sizes)
        for point in points_in(claim & relation(value, "<"), value.free_symbols | claim.free_symbols, 1):
            if is_allowed(claim, point) and sign(to_number(low := value.xreplace(point))) < 0:
                where = {s.name: x for s, x in point.items()} | {
                    name: x.xreplace(sizes) for name, x in zip("uv", place)
                }
                reason = f"the density is negative: it is {readable(low)} at {point_text(where)}"
                return _refutation(Verdict("refuted", reason, "a value of the density", where, low), sizes)
    return None


def _is_exact(family: SizedModel, model: SizedModel, search: _Search) -> bool:
    """Does the claim hold wherever the least value is non-negative, at the sizes that it allows?"""
    if (least := exact_minorant(family)) is None:
        return False
    on_sizes = [x for x in sp.And.make_args(model.condition) if _is_on_sizes(x, model)]
    region = sp.And(*(x >= 0 for x in least.values), family.inside(sp.And(family.condition, *on_sizes)))
    scope = family.scope_where(least.attained)
    for fact in set(sp.And.make_args(model.condition)) - {*on_sizes, *sp.And.make_args(family.condition)}:
        if not isinstance(fact, sp.Le | sp.Ge) or not is_shown(
            family.inside(fact.gts - fact.lts), region, scope
        ):
            return False
    attained = family.shown(least.attained)
    exact = [sizes for sizes, verdict in search.found if verdict.claim == "exact"]
    return all(
        x in exact or not _says_something(model, x) for x in allowed_sizes(model) if not attained.xreplace(x)
    )


def _says_something(model: SizedModel, sizes: Sizes) -> bool:
    return bool(attempt(1, lambda: with_values(model.condition, sizes) != sp.false))


def _with_sharpness(verdict: Verdict, family: SizedModel, model: SizedModel, search: _Search) -> Verdict:
    for sizes, own in reversed(search.found):
        if own.outside is not None:
            point = sizes | {sp.Symbol(name): value for name, value in own.outside.items()}
            if attempt(1, partial(_is_stated, family.condition, point)):
                return not_sharp(verdict, point)
    if attempt(_SIZE_SECONDS, lambda: _is_exact(family, model, search)):
        reason = f"{verdict.reason}; the claim is exact: at those sizes it is a copula nowhere else"
        return replace(verdict, reason=reason, claim="exact")
    return replace(verdict, claim="valid")


def _is_stated(stated: Boolean, point: Sizes) -> bool:
    return bool(with_values(stated, point) == sp.true)


def _are_all(model: SizedModel, proved: list[Sizes]) -> bool:
    """Does the claim allow no other size?"""
    beyond = (model.scope.given(n - greatest_size(model) - 1) for n in model.counts.values())
    return all(x.is_empty for x in beyond) and all(x in proved for x in allowed_sizes(model))


def _listed(model: SizedModel, several: list[Sizes]) -> str:
    if len(model.sizes) == 1:
        return f"{model.sizes[0]} = {', '.join(str(x[model.sizes[0]]) for x in several)}"
    return "; ".join(map(sizes_text, several))


def _undecided(model: SizedModel, search: _Search) -> Verdict:
    proved = search.with_status("proved")
    reason = "no structure in the formula settles every size, and no size that was tried fails"
    if proved:
        reason += f". It holds for {_listed(model, proved)}"
    if sets := attempt(seconds_left() / 2, lambda: sets_text(model, proved[:_FIRST])):
        reason += f". The admissible sets are {sets}"
    return Verdict("undecided", reason, "the first sizes, one by one", claim="undecided")


def verdict_for_all_sizes(family: SizedModel, claim: Boolean) -> Verdict:
    model = replace(family, condition=sp.And(family.condition, claim))
    verdict = _verdict_for_whole_sizes(family, model, claim)
    if verdict.status != "refuted" and (reason := why_not_whole(model)) is not None:
        return Verdict("undecided", reason, "whole sizes only", claim="undecided")
    return verdict


def _verdict_for_whole_sizes(family: SizedModel, model: SizedModel, claim: Boolean) -> Verdict:
    search, allowed = _Search(model), list(allowed_sizes(model))
    if (refuted := search.refutation(allowed[:_BESIDE_A_PROOF], _SIZE_SECONDS)) is not None:
        return refuted
    # What is derived holds from size 1 on.
    is_open_at_zero = any(
        0 in sizes.values() for sizes in allowed if sizes not in search.with_status("proved")
    )
    if not is_open_at_zero and (proof := proving_minorant(model)) is not None:
        has_range = not all(_is_on_sizes(x, model) for x in sp.And.make_args(model.condition))
        reason = (
            f"for {every_size(model)}, {'on the whole range, ' * has_range}it is a copula: "
            "both margins are uniform and the density is non-negative"
        )
        proved = Verdict("proved", reason, proof.method)
        return proved if claim is sp.true else _with_sharpness(proved, family, model, search)
    is_finite = _are_all(model, allowed)
    later = allowed[_FIRST:] if is_finite else [x for k, x in enumerate(allowed, 1) if k in _LATER]
    for sizes, seconds in ((allowed[_BESIDE_A_PROOF:_FIRST], _SIZE_SECONDS), (later, _LATER_SECONDS)):
        if (refuted := search.refutation(sizes, seconds, gives_up=True)) is not None:
            return refuted
    if allowed and is_finite and _are_all(model, search.with_status("proved")):
        reason = f"it is a copula at each whole size that the claim allows: {_listed(model, allowed)}"
        return Verdict("proved", reason, "each size on its own", claim="valid")
    refuted = attempt(_SIZE_SECONDS, lambda: _at_a_large_size(model))
    return _undecided(model, search) if refuted is None else refuted
