"""From terms over scopes to one expression: nested sums, closed where they close.

>>> i, j, p = sp.symbols("i j p", integer=True)
>>> sizes = Scope().given(p - 1)
>>> pairs = sizes.with_index(i, sp.S.One, p).with_index(j, sp.S.One, p).given(i - j - 1)
>>> total([(pairs, sp.S.One)], sizes)
p*(p - 1)/2
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

import sympy as sp

from ...errors import UndecidedError
from .closed_sums import as_rational, by_kernel, factored, summed, with_one_harmonic, without_gammas
from .scopes import Scope, follows

#: (index, first, last), innermost first
Limits = tuple[tuple[sp.Symbol, sp.Expr, sp.Expr], ...]
Facts = frozenset[sp.Expr]
#: The index of each depth, so that sums with equal limits are one.
INDICES = tuple(sp.Dummy(f"n{depth}", integer=True) for depth in range(24))


def _slope(gap: sp.Expr, index: sp.Symbol) -> int:
    """0 unless the gap is linear in the index."""
    slope = gap.coeff(index)
    return int(slope) if slope.is_Integer and not sp.expand(gap - slope * index).has(index) else 0


def _pinned(scope: Scope) -> dict[sp.Symbol, sp.Expr] | None:
    for index, gap in product(reversed(scope.indices), sorted(scope.facts, key=sp.default_sort_key)):
        if abs(slope := _slope(gap, index)) == 1 and follows(scope.facts, -gap):
            return {index: sp.expand(index - gap / slope)}
    return None


def _needed(gaps: Iterable[sp.Expr], given: Iterable[sp.Expr]) -> list[sp.Expr]:
    kept = sorted(gaps, key=sp.default_sort_key, reverse=True)
    for gap in list(kept):
        if follows({*kept, *given} - {gap} | set(given), gap):
            kept.remove(gap)
    return kept


def _leads(values: list[sp.Expr], side: int) -> Iterator[tuple[sp.Expr, list[sp.Expr]]]:
    """Each value, with the facts that make it the first of the greatest, or least."""
    if not values:
        raise UndecidedError("a sum has no plain limits")
    for k, value in enumerate(values):
        yield value, [side * (value - other) - int(m < k) for m, other in enumerate(values) if m != k]


def _may_have_pole(term: sp.Basic, scope: Scope) -> bool:
    """In a factor that holds only whole numbers of the scope. An empty sum inside would not cancel it."""
    known = sp.Tuple(*scope.facts).free_symbols

    def is_outer(x: sp.Expr) -> bool:
        return x.free_symbols <= known and x.has(*scope.indices)

    arguments = (x for node in term.atoms(sp.beta, sp.gamma) for x in node.args)
    bases = (x.base for x in term.atoms(sp.Pow) if x.exp.is_negative)
    return not all(map(scope.is_positive, filter(is_outer, arguments))) or any(
        0 in scope.signs(x) for x in filter(is_outer, bases)
    )


def nested(scope: Scope, term: sp.Expr) -> Iterator[tuple[Limits, Facts, sp.Expr]]:
    """Disjoint iterated sums that make up the one over the scope, each with the sizes that have it."""
    if scope.is_empty:
        return
    if not scope.indices:
        yield (), scope.facts, term
        return
    if pinned := _pinned(scope):
        rest = Scope(tuple(x for x in scope.indices if x not in pinned))
        if not (rest := rest.given(*(gap.xreplace(pinned) for gap in scope.facts))).is_empty:
            yield from nested(rest, term.xreplace(pinned))
        return
    *outer, index = scope.indices
    around = Scope(tuple(outer), frozenset(gap for gap in scope.facts if not gap.has(index)))
    bounds = _needed((gap for gap in scope.facts if _slope(gap, index)), around.facts)
    curved = [gap for gap in scope.facts if gap.has(index) and not _slope(gap, index)]
    if tests := [gap >= 0 for gap in _needed(curved, [*around.facts, *bounds])]:
        term = sp.Piecewise((term, sp.And(*tests)), (0, True))
    slopes = [(_slope(gap, index), gap.xreplace({index: 0})) for gap in bounds]
    lows = [-sp.floor(sp.expand(rest / sp.S(slope))) for slope, rest in slopes if slope > 0]
    highs = [sp.floor(sp.expand(-rest / sp.S(slope))) for slope, rest in slopes if slope < 0]
    for (first, leads), (last, trails) in product(_leads(lows, 1), _leads(highs, -1)):
        case = around.given(*leads, *trails)
        if case.given(last - first).is_empty:
            continue
        if not follows(case.facts, last - first + 1) or _may_have_pole(term, case):
            case = case.given(last - first)
        for limits, facts, whole in nested(case, sp.Tuple(term, first, last)):
            yield ((index, *whole[1:]), *limits), facts, whole[0]


def _with_easy_indices_inside(scope: Scope, term: sp.Expr) -> Scope:
    """Those that the term lacks are summed first, as in a Cesàro mean, if that keeps the limits plain."""
    slopes = [abs(_slope(gap, index)) for gap in scope.facts for index in scope.indices if gap.has(index)]
    if any(slope != 1 for slope in slopes):
        return scope
    return Scope(tuple(sorted(scope.indices, key=lambda index: not term.has(index))), scope.facts)


def _scope_of(limits: Limits, facts: Facts) -> Scope:
    scope = Scope((), facts)
    for span in reversed(limits):
        scope = scope.with_index(*span)
    return scope


def _as_sum(term: sp.Expr, limits: Limits) -> sp.Expr:
    indices = [index for index, _, _ in limits]
    parts = (factored(c) * kernel for kernel, c in by_kernel(term, *indices).items())
    term = min(sp.factor_terms(sp.Add(*parts)), factored(term), key=sp.count_ops)
    outside, inside = term.as_independent(*indices, as_Add=False)
    return outside * sp.Sum(inside, *limits) if outside != 0 else outside


def _with_one_floor(expr: sp.Expr) -> sp.Expr:
    """⌊(n + 1)/2⌋ is n − ⌊n/2⌋, and ⌊−n/2⌋ is ⌊n/2⌋ − n."""

    def plain(x: sp.Expr) -> sp.Expr:
        shift, rest = (2 * x).expand().as_coeff_Add()
        if not (shift.is_Integer and rest.is_integer):
            return sp.floor(x)
        half = rest + sp.floor(-rest / 2) if rest.could_extract_minus_sign() else sp.floor(rest / 2)
        return shift // 2 + (rest - half if shift % 2 else half)

    return expr.replace(sp.floor, plain)


def tidied(expr: sp.Expr) -> sp.Expr:
    """The shorter of its factors and its parts by harmonic number."""
    expr = with_one_harmonic(expr)
    forms = [factored(expr)]
    if marks := sorted(expr.atoms(sp.harmonic, sp.Piecewise), key=sp.default_sort_key):
        masks = {node: sp.Dummy() for node in marks}
        grouped = as_rational(
            expr.xreplace(masks), lambda x: sp.collect(sp.expand(x), list(masks.values()), sp.factor)
        )
        forms.append(sp.factor_terms(grouped).xreplace({new: old for old, new in masks.items()}))
    return min(forms, key=sp.count_ops)


def by_parity(expr: sp.Expr) -> sp.Expr:
    """A polynomial in ⌊n/2⌋ is written with n mod 2, in which `sympy.limit` sees what cancels."""
    for node in expr.atoms(sp.floor) if not expr.has(sp.Sum, sp.harmonic, sp.Piecewise) else ():
        if (n := 2 * node.args[0]).is_Symbol and n.is_integer:
            even, odd = (expr.xreplace({node: (n - r) / 2}) for r in (0, 1))
            if expr.xreplace({node: (mask := sp.Dummy())}).is_polynomial(mask):
                expr = sp.factor_terms(factored(even) + factored(odd - even) * sp.Mod(n, 2))
    return expr


def _for_sizes(value: sp.Expr, facts: Facts, sizes: Scope) -> sp.Expr:
    """The value where the facts hold and 0 elsewhere, with no cases if it is 0 there by itself."""
    if not facts or value == 0:
        return value
    if len(facts) == 1 and len((gap := next(iter(facts))).free_symbols) == 1 and not value.has(sp.Sum):
        (size,) = gap.free_symbols
        if follows(sizes.given(size - 4).facts, gap):
            small = ({size: sp.Integer(k)} for k in range(4) if not sizes.given(k - size, size - k).is_empty)
            if all(gap.xreplace(x) >= 0 or factored(value.xreplace(x)) == 0 for x in small):
                return value
    return sp.Piecewise((value, sp.And(*(_as_relation(gap) for gap in facts))), (0, True))


def _as_relation(gap: sp.Expr) -> sp.Basic:
    constant, rest = gap.as_coeff_Add()
    return -rest <= constant if rest.could_extract_minus_sign() else rest >= -constant


def total(parts: Iterable[tuple[Scope, sp.Expr]], sizes: Scope) -> sp.Expr:
    """Σ over each scope of its term. `sizes` says what is known of the sizes."""
    groups: dict[tuple[Limits, Facts], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    parts = list(parts)
    # A term may hold a sum that was made here, whose index must stay its own.
    taken = {x for _, term in parts for x in term.atoms(sp.Dummy)}
    unused = [index for index in INDICES if index not in taken]
    for scope, term in parts:
        for limits, facts, inner in nested(_with_easy_indices_inside(scope, term), term) if term != 0 else ():
            names = {span[0]: index for span, index in zip(reversed(limits), unused)}
            inner = without_gammas(inner, _scope_of(limits, facts)).xreplace(names)
            spans = tuple(tuple(sp.expand(x).xreplace(names) for x in span) for span in limits)
            groups[spans, frozenset(_needed(facts, sizes.facts))] += inner
    open_sums: dict[Facts, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    while (key := max(groups, key=lambda key: len(key[0]), default=None)) and key[0]:
        limits, facts = key
        closed, rest = summed(groups.pop(key), *limits[0], _scope_of(limits[1:], facts | sizes.facts))
        groups[limits[1:], facts] += closed
        open_sums[facts] += _as_sum(rest, limits)
    values = (_for_sizes(factored(_with_one_floor(x)), facts, sizes) for (_, facts), x in groups.items())
    return tidied(sp.Add(*values)) + sp.Add(*(_for_sizes(x, facts, sizes) for facts, x in open_sums.items()))
