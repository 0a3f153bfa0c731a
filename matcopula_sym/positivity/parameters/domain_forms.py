"""A formula in shapes, made shorter by what their domain settles.

>>> k = sp.Symbol("k", real=True)
>>> on_domain(sp.Max(1, k) / sp.Abs(1 - k), ShapeDomain(k > 1))
k/(k - 1)
"""

from functools import partial
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...clock import attempt
from ...exact.conditions import implies, negated
from ...exact.rewriting import parts_of, rebuilt
from ...reading.symbols import t, u, v
from ..extremes.extreme_values import ExtremeValue
from .shape_domain import ShapeDomain

_SECONDS = 2.0


def on_domain(expr: sp.Expr, domain: ShapeDomain) -> sp.Expr:
    """Equal to it wherever the domain's condition holds."""
    found = attempt(_SECONDS, lambda: _shortened(expr, domain)) if expr.free_symbols else None
    return expr if found is None else found


def entries_on_domain(matrix: sp.MatrixBase, condition: Boolean) -> sp.MatrixBase:
    """All entries are shortened or none is, so that they keep their common factor."""
    domain = ShapeDomain(condition)
    work = partial(matrix.applyfunc, partial(_shortened, domain=domain))
    found = attempt(_SECONDS, work) if matrix.free_symbols else None
    return matrix if found is None else found


def undominated(values: list[sp.Expr], domain: ShapeDomain) -> list[sp.Expr]:
    """Some of the values, with the same maximum."""

    def at_most(x: sp.Expr, y: sp.Expr) -> bool:
        return not sp.Tuple(x, y).has(ExtremeValue, sp.Min, sp.Max, sp.oo, -sp.oo) and domain.at_most(x, y)

    kept: list[sp.Expr] = []
    for value in sorted(set(values), key=lambda x: (sp.count_ops(x), str(x))):
        if not any(at_most(value, x) for x in kept):
            kept = [x for x in kept if not at_most(x, value)] + [value]
    return kept


def _shortened(node: Any, domain: ShapeDomain) -> Any:
    if isinstance(node, sp.Piecewise):
        return _cases(node, domain)
    node = rebuilt(node, [_shortened(part, domain) for part in parts_of(node)])
    if not node.free_symbols or node.has(t, u, v):
        return node
    if isinstance(node, sp.Abs) and (side := domain.side(node.args[0])):
        return side * node.args[0]
    if isinstance(node, sp.Min | sp.Max):
        return _extreme(node, domain)
    if node.is_Pow and abs(node.exp) is sp.S.Half:
        return _without_squares(node, domain)
    return _with_positive_factors(node, domain) if node.is_Mul else node


def _cases(node: sp.Piecewise, domain: ShapeDomain) -> sp.Expr:
    kept = []
    for value, test in node.args:
        if implies(domain.condition, test):
            kept.append((_shortened(value, domain), sp.true))
            break
        if not implies(domain.condition, negated(test)):
            kept.append((_shortened(value, domain.narrowed(test)), test))
    if kept and kept[0][1] is sp.true:
        return kept[0][0]
    return sp.Piecewise(*kept, evaluate=False) if kept else node


def _extreme(node: sp.Expr, domain: ShapeDomain) -> sp.Expr:
    """Less the arguments that never decide, and with their common positive factor in front."""
    way = 1 if isinstance(node, sp.Max) else -1
    values = [way * x for x in undominated([way * x for x in node.args], domain)]
    if len(values) == 1:
        return values[0]
    shared = set.intersection(*(set(sp.Mul.make_args(x)) for x in values))
    front = {x for x in shared if not x.has(ExtremeValue, sp.oo, -sp.oo) and domain.is_positive(x)}
    rests = (sp.Mul(*(x for x in sp.Mul.make_args(value) if x not in front)) for value in values)
    return sp.Mul(*front, node.func(*rests, evaluate=False))


def _without_squares(root: sp.Pow, domain: ShapeDomain) -> sp.Expr:
    """√(1/((1 + a)²(1 + 2a))) as 1/((1 + a)√(1 + 2a)), for a > 0."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(root.base)]
    if not all(n.is_Integer and domain.is_positive(base) for base, n in powers):
        return root
    outside = sp.Mul(*(base ** int(n / 2) for base, n in powers))
    above, below = sp.fraction(root.base / outside**2)
    return (outside * sp.sqrt(above) / sp.sqrt(below)) ** (2 * root.exp) if outside != 1 else root


def _with_positive_factors(node: sp.Expr, domain: ShapeDomain) -> sp.Expr:
    """−1/(1 − 2q) as 1/(2q − 1), for q > 1."""
    factors = []
    for factor in node.args:
        base, power = factor.as_base_exp()
        is_line = base.is_Add and power.is_Integer and base.free_symbols and base.is_polynomial()
        is_negative = is_line and domain.side(base) < 0
        factors += [sp.S.NegativeOne**power, (-base) ** power] if is_negative else [factor]
    return sp.Mul(*factors)
