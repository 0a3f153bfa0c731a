"""Sums over one index that close: rational and geometric terms, with harmonic numbers.

>>> j, p = sp.symbols("j p", integer=True)
>>> closed, rest = summed((1 + j) / j**2, j, sp.S.One, p, Scope().given(p - 1))
>>> closed, rest
(harmonic(p) + harmonic(p, 2), 0)
"""

from collections import defaultdict
from collections.abc import Callable
from functools import reduce

import sympy as sp

from .scopes import Scope

#: what is not rational in the index → its rational coefficient
ByKernel = dict[sp.Expr, sp.Expr]
_LONGEST_SHIFT = 40
#: With more factors in two symbols below the line, partial fractions are slow and longer than the sum.
_MOST_MOVING_POLES = 2


def as_rational(expr: sp.Expr, work: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """`work` on it as a rational function of its symbols and of all its other parts, which stay whole."""
    masks: dict[sp.Expr, sp.Dummy] = {}

    def masked(node: sp.Expr) -> sp.Expr:
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(masked, node.args))
        return node if node.is_Rational or isinstance(node, sp.Symbol) else masks.setdefault(node, sp.Dummy())

    return work(masked(expr)).xreplace({mask: node for node, mask in masks.items()})


def factored(expr: sp.Expr) -> sp.Expr:
    return as_rational(expr, sp.factor)


def _from_lowest(nodes: set[sp.Expr]) -> dict[sp.Expr, tuple[sp.Expr, int]]:
    """For f(x), the least argument of f among the nodes that is a whole step from x, and the step."""
    groups = defaultdict(list)
    for node in nodes:
        shift, rest = sp.expand(node.args[0]).as_coeff_Add()
        groups[rest + shift % 1, node.args[1:]].append((int(shift // 1), node))
    found: dict[sp.Expr, tuple[sp.Expr, int]] = {}
    for (rest, _), members in groups.items():
        least = min(shift for shift, _ in members)
        found |= {x: (rest + least, k - least) for k, x in members if k - least <= _LONGEST_SHIFT}
    return found


def with_one_harmonic(expr: sp.Expr) -> sp.Expr:
    """H(p + 1) beside H(p) becomes H(p) + 1/(p + 1)."""
    moves = {}
    for node, (base, step) in _from_lowest(expr.atoms(sp.harmonic)).items():
        order = node.args[1] if len(node.args) > 1 else 1
        moves[node] = sp.harmonic(base, order) + sum((base + k + 1) ** -order for k in range(step))
    return expr.xreplace(moves)


def without_gammas(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """With its binomials, factorials and Beta functions cancelled, if none then holds an index."""

    def as_gammas(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.binomial):
            n, k = node.args
            above, below = [n + 1], [k + 1, n - k + 1]
        elif isinstance(node, sp.beta):
            above, below = list(node.args), [sp.Add(*node.args)]
        else:
            above, below = [node.args[0] + int(isinstance(node, sp.factorial))], []
        if not all(map(scope.is_positive, (*above, *below))):
            return node
        return sp.Mul(*map(sp.gamma, above)) / sp.Mul(*map(sp.gamma, below))

    kinds = (sp.binomial, sp.beta, sp.factorial, sp.gamma)
    if not (nodes := expr.atoms(*kinds)):
        return expr
    result = expr.xreplace({node: as_gammas(node) for node in nodes})
    gammas = {node for node in result.atoms(sp.gamma) if scope.is_positive(node.args[0])}
    shifts = _from_lowest(gammas).items()
    moves = {node: sp.gamma(x) * sp.Mul(*(x + k for k in range(step))) for node, (x, step) in shifts}
    result = factored(result.xreplace(moves))
    left = result.atoms(*kinds)
    return expr if any(node.has(*scope.indices) for node in left) or len(left) >= len(nodes) else result


def _times(first: ByKernel, second: ByKernel) -> ByKernel:
    found: ByKernel = defaultdict(lambda: sp.S.Zero)
    for a, x in first.items():
        for b, y in second.items():
            number, kernel = (a * b).as_coeff_Mul()
            found[kernel] += number * x * y
    return found


def by_kernel(expr: sp.Expr, *indices: sp.Symbol) -> ByKernel:
    if not expr.has(*indices) or expr in indices:
        return {sp.S.One: expr}
    if expr.is_Add:
        found: ByKernel = defaultdict(lambda: sp.S.Zero)
        for kernel, coefficient in (item for part in expr.args for item in by_kernel(part, *indices).items()):
            found[kernel] += coefficient
        return found
    if expr.is_Mul:
        return reduce(_times, (by_kernel(part, *indices) for part in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        if set(base := by_kernel(expr.base, *indices)) == {sp.S.One}:
            return {sp.S.One: expr}
        if expr.exp > 0:
            return reduce(_times, [base] * int(expr.exp))
    if expr.is_Pow and expr.base.is_Rational and expr.base and expr.exp.is_integer:
        constant, moving = sp.expand(expr.exp).as_independent(*indices, as_Add=True)
        if expr.base == -1:
            parts = moving.as_coefficients_dict().items()
            if all(x.is_integer and c.is_Integer for x, c in parts):
                return {sp.Mul(*(expr.base**x for x, c in parts if c % 2)): expr.base**constant}
        return {expr.base**moving: expr.base**constant}
    return {expr: sp.S.One}


def _ratio(kernel: sp.Expr, index: sp.Symbol) -> sp.Expr | None:
    """r, if the kernel is c·r^index."""
    ratio = sp.S.One
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(kernel) if factor.has(index)):
        if base.has(index) or (step := sp.expand(exponent).diff(index)).has(index) or exponent.has(sp.floor):
            return None
        ratio *= base**step
    return ratio


def _of_polynomial(poly: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    terms = sp.Poly(poly, index).terms()
    return sp.Add(
        *(c * (sp.bernoulli(k + 1, last + 1) - sp.bernoulli(k + 1, first)) / (k + 1) for (k,), c in terms)
    )


def _of_geometric(
    poly: sp.Expr, kernel: sp.Expr, ratio: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr
) -> sp.Expr:
    """By parts: r·q(j + 1) − q(j) = poly(j) has the solution Σ (−rΔ)ᵏ poly/(r − 1)ᵏ⁺¹."""
    solution, part = sp.S.Zero, poly / (ratio - 1)
    for _ in range(max(sp.degree(poly, index), 0) + 1):
        solution += part
        part = -ratio * (part.xreplace({index: index + 1}) - part) / (ratio - 1)
    upper, lower = ((solution * kernel).xreplace({index: end}) for end in (last + 1, first))
    return upper - lower


def _harmonic(x: sp.Expr, order: int, alternates: bool) -> sp.Expr:
    """Up to a constant, the sum of 1/k^order up to k = x, or of (−1)^k/k^order."""
    if alternates:
        return sp.Integer(2) ** (1 - order) * sp.harmonic(sp.floor(x / 2), order) - sp.harmonic(x, order)
    if (n := sp.expand(x + sp.S.Half)).is_integer:
        return 2**order * sp.harmonic(2 * n, order) - sp.harmonic(n, order)
    return sp.harmonic(x, order)


def _of_pole(
    part: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr, scope: Scope, alternates: bool
) -> sp.Expr | None:
    """Σ c/(j + a)^m, or with the sign (−1)^j."""
    coefficient, moving = factored(part).as_independent(index, as_Add=False)
    base, exponent = moving.as_base_exp()
    if not (exponent.is_Integer and exponent < 0) or (slope := base.diff(index)).has(index):
        return None
    shift, order, inside = (
        factored(base / slope - index),
        int(-exponent),
        scope.with_index(index, first, last),
    )
    if (alternates and not shift.is_integer) or 0 in scope.signs(sp.denom(factored(coefficient)) * slope):
        return None
    coefficient *= slope**exponent * ((-1) ** shift if alternates else 1)
    if inside.is_positive(-index - shift):
        first, last, shift, coefficient = -last, -first, -shift, coefficient * (-1) ** order
    elif not inside.is_positive(index + shift):
        return None
    ends = [sp.expand(last + shift), sp.expand(first - 1 + shift)]
    if not all(scope.is_positive(end + 1) for end in ends):
        return None
    return coefficient * (_harmonic(ends[0], order, alternates) - _harmonic(ends[1], order, alternates))


def _closed(
    rational: sp.Expr, kernel: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr, scope: Scope
) -> sp.Expr | None:
    if (ratio := _ratio(kernel, index)) is None:
        return None
    outside, moving = rational.as_independent(index, as_Add=False)
    is_polynomial = not sp.denom(moving).has(index)
    below = [x.as_base_exp() for x in sp.Mul.make_args(sp.denom(moving))]
    moving_poles = [(base, order) for base, order in below if len(base.free_symbols) > 1]
    if not is_polynomial and (
        ratio not in (1, -1)
        or any(not base.is_polynomial(index) or sp.degree(base, index) > 1 for base, _ in below)
        or sum(order for _, order in moving_poles) > _MOST_MOVING_POLES
    ):
        return None
    fractions = moving if is_polynomial else as_rational(moving, lambda x: sp.apart(x, index))
    poles = [x for x in sp.Add.make_args(fractions) if sp.denom(x).has(index)]
    poly, start = fractions - sp.Add(*poles), kernel.xreplace({index: sp.S.Zero})
    plain = start * _of_polynomial(poly, index, first, last)
    if ratio == 1 or poly == 0:
        total = plain
    elif ratio.free_symbols & set(scope.indices) or not (ratio.is_number or scope.is_nonnegative(first)):
        return None
    else:
        total = _of_geometric(poly, kernel, ratio, index, first, last)
        if 0 in scope.signs(ratio - 1):
            total = sp.Piecewise((factored(total), sp.Ne(ratio, 1)), (factored(plain), True))
    for pole in poles:
        if (part := _of_pole(pole, index, first, last, scope, ratio == -1)) is None:
            return None
        total += start * part
    if total.has(sp.harmonic):
        total = as_rational(with_one_harmonic(total), sp.cancel)
    is_plain = all(node.args[0].is_integer for node in total.atoms(sp.harmonic))
    return outside * total if is_plain and not total.has(sp.nan, sp.zoo) else None


def summed(
    term: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr, scope: Scope
) -> tuple[sp.Expr, sp.Expr]:
    """(the part of the sum that closes, the term of the rest). In the `scope`, first ≤ last + 1."""
    closed = rest = sp.S.Zero
    for kernel, coefficient in by_kernel(term, index).items():
        if (rational := factored(coefficient)) == 0:
            continue
        if (found := _closed(rational, kernel, index, first, last, scope)) is None:
            rest += rational * kernel
        else:
            closed += found
    return closed, rest
