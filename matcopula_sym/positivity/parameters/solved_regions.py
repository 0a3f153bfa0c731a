"""A region in two parameters, solved for one of them.

>>> a, b = sp.symbols("a b", real=True)
>>> solved_region(a**2 + b**2 <= 1, (a, b))
(Abs(a) <= 1) & (Abs(b) <= sqrt(1 - a**2))
"""

from collections.abc import Iterator, Sequence
from functools import cmp_to_key
from itertools import groupby, pairwise

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.cases import switches
from ...exact.conditions import Values, at_values
from ...exact.convert import to_number
from ...exact.roots import rational
from ...exact.signs import sign
from .line_sets import order, point_inside
from .plane_cells import PlaneCells

_MOST_PIECES = 3
#: the ends of an interval of the second parameter, as formulas in the first, and whether each belongs to it
_Section = tuple[sp.Expr, sp.Expr, bool, bool]


def solved_region(region: Boolean, parameters: Sequence[sp.Symbol]) -> Boolean | None:
    """Bounds on one parameter, and on the other in terms of it; `None` unless that is exactly the region."""
    first, second = parameters
    forms = [form for pair in ((first, second), (second, first)) if (form := _guess(region, *pair))]
    for pieces, pair in sorted(forms, key=lambda form: (len(form[0]), sum(map(sp.count_ops, form[0])) // 8)):
        solved = sp.Or(*pieces)
        points = PlaneCells([region, solved], pair).points()
        if all(at_values(region, point) is _truth(pieces, point) for point in points):
            return solved
    return None


def _truth(pieces: list[Boolean], point: Values) -> Boolean:
    """The bounds on the outer parameter come first, since a square root may not be real beyond them."""
    facts = (sorted(sp.And.make_args(piece), key=lambda x: len(x.free_symbols)) for piece in pieces)
    return sp.S(any(all(at_values(x, point) is sp.true for x in own) for own in facts))


def _branches(region: Boolean, y: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """(y as a formula, what must be positive for it to be real) on the curves of degree 1 or 2 in y."""
    for gap in sorted(switches(region), key=sp.default_sort_key):
        for factor in sp.Mul.make_args(sp.factor(gap)):
            poly = factor.as_base_exp()[0].as_poly(y)
            if poly is not None and poly.degree() == 1:
                yield -poly.TC() / poly.LC(), sp.S.One
            elif poly is not None and poly.degree() == 2:
                a, b, c = poly.all_coeffs()
                square = sp.expand(b * b - 4 * a * c)
                yield from ((root, square) for root in _quadratic_roots(a, b, square))


def _quadratic_roots(a: sp.Expr, b: sp.Expr, square: sp.Expr) -> list[sp.Expr]:
    content, factors = sp.factor_list(square)
    scale, surd = sp.sqrt(abs(content)).as_coeff_Mul()
    outside = scale * sp.Mul(*(base ** (n // 2) for base, n in factors))
    inside = sp.expand(sp.sign(content) * surd**2 * sp.Mul(*(base ** (n % 2) for base, n in factors)))
    line = inside.as_poly(*a.free_symbols) if a.free_symbols else None
    if line is None or line.degree() != 1:
        return [_fraction(side * outside * sp.sqrt(inside) - b, 2 * a) for side in (-1, 1)]
    # As a rational function of the square root, a zero of `a` that is no pole cancels.
    root = sp.Dummy(positive=True)
    at = {line.gen: (root**2 - line.TC()) / line.LC()}
    forms = (sp.factor(((side * outside * root - b) / (2 * a)).xreplace(at)) for side in (-1, 1))
    return [form.xreplace({root: sp.sqrt(inside)}) for form in forms]


def _fraction(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """As one fraction, which SymPy would spread over the terms."""
    content, top = top.primitive()
    factor = content / bottom
    if factor.is_Rational and factor.q > 1 and top.is_Add:
        return sp.Mul(abs(factor), top if factor > 0 else -top, evaluate=False)
    return factor * top


def _section(
    region: Boolean, branches: list[tuple[sp.Expr, sp.Expr]], at: dict[sp.Symbol, sp.Expr], y: sp.Symbol
) -> list[_Section]:
    """The intervals of the region on one vertical line."""
    values = {-sp.oo: -sp.oo, sp.oo: sp.oo}
    for formula, square in branches:
        value = formula.xreplace(at)
        is_real = sign(to_number(square.xreplace(at))) > 0 and not value.has(sp.zoo, sp.nan)
        if is_real and all(order(value, known) for known in values.values()):
            values[formula] = value
    ends = sorted(values, key=cmp_to_key(lambda p, q: order(values[p], values[q])))

    def holds(value: sp.Expr) -> bool:
        return not value.is_infinite and at_values(region, {**at, y: value}) is sp.true

    found: list[_Section] = []
    for low, high in pairwise(ends):
        if holds(rational(point_inside(values[low], values[high]))):
            section = low, high, holds(values[low]), holds(values[high])
            if found and found[-1][1] == low and section[2]:
                before = found.pop()
                section = before[0], high, before[2], section[3]
            found.append(section)
    return found


def _between(x: sp.Symbol, low: sp.Expr, high: sp.Expr, has_low: bool, has_high: bool) -> Boolean:
    above, below = sp.Ge if has_low else sp.Gt, sp.Le if has_high else sp.Lt
    if low == -high and has_low == has_high and not high.is_infinite:
        return below(sp.Abs(x), high, evaluate=False)
    sides = ((above, low), (below, high))
    return sp.And(*(kind(x, end, evaluate=False) for kind, end in sides if not end.is_infinite))


def _guess(
    region: Boolean, x: sp.Symbol, y: sp.Symbol
) -> tuple[list[Boolean], tuple[sp.Symbol, sp.Symbol]] | None:
    """From one line in each strip of the plane. It is wrong where the boundary has no such formula."""
    cells, branches = PlaneCells([region], (x, y)), list(_branches(region, y))
    cuts = [-sp.oo, *cells.cut_values(), sp.oo]
    sections = [_section(region, branches, {x: rational(point_inside(*ends))}, y) for ends in pairwise(cuts)]

    def is_met(k: int) -> bool:
        points = cells.over(cells.cuts[k - 1]) if 0 < k < len(cuts) - 1 else ()
        return any(at_values(region, point) is sp.true for point in points)

    runs = [(list(strips), own) for own, strips in groupby(range(len(sections)), sections.__getitem__) if own]
    if not 0 < sum(len(own) for _, own in runs) <= _MOST_PIECES:
        return None
    pieces = []
    for strips, own in runs:
        first, last = strips[0], strips[-1] + 1
        across = _between(x, cuts[first], cuts[last], is_met(first), is_met(last))
        pieces += [sp.And(across, _between(y, *section)) for section in own]
    return pieces, (x, y)
