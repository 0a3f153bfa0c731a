"""Splitting a formula f(u, v) into a finite sum of products.

>>> split(sp.cos(2 * sp.pi * (u - v))).to_expr(u, v)
sin(2*pi*u)*sin(2*pi*v) + cos(2*pi*u)*cos(2*pi*v)
"""

from collections.abc import Iterable
from functools import reduce
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.relational import Relational

from .. import limits
from ..clock import attempt
from ..errors import NotSeparableError
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.scalar import ONE, collect, to_expr, total
from ..exact.signs import rational_inside
from ..reading.symbols import u, v
from .atoms import UNIT, terms_expr
from .break_order import moves
from .cases import SWITCHES, as_relations, with_cases_as_factors
from .function import aligned
from .piecewise import to_function
from .separable import Separable
from .smooth import side_of
from .wave_quotients import divided_out

#: (factor in u, factor in v) → coefficient
Products: TypeAlias = dict[tuple[sp.Expr, sp.Expr], Any]
_UNIT = (sp.S.One, sp.S.One)
_REWRITE_SECONDS = 2.0


def split(expr: sp.Expr) -> Separable:
    expr = with_cases_as_factors(expr, u, v)
    try:
        products = _products(expr)
    except NotSeparableError:
        if (divided := divided_out(expr, {u, v})) is None or divided == expr:
            raise
        products = _products(divided)
    products = products or {_UNIT: 0 * ONE}
    rows = {f: k for k, f in enumerate(dict.fromkeys(f for f, _ in products))}
    columns = {g: k for k, g in enumerate(dict.fromkeys(g for _, g in products))}
    limits.FACTORS.check(max(len(rows), len(columns)))
    matrix = Mat.sparse(len(rows), len(columns), {(rows[f], columns[g]): c for (f, g), c in products.items()})
    return Separable([to_function(f, u) for f in rows], matrix, [to_function(g, v) for g in columns])


def _sum(parts: Iterable[Products]) -> Products:
    gathered: dict[tuple[sp.Expr, sp.Expr], list[Any]] = {}
    for part in parts:
        for key, c in part.items():
            gathered.setdefault(key, []).append(c)
    return {key: value for key, values in gathered.items() if (value := total(values))}


def _times(first: Products, second: Products) -> Products:
    limits.TERMS.check(len(first) * len(second))
    return _sum({(f * h, g * k): c * d} for (f, g), c in first.items() for (h, k), d in second.items())


def _is_polynomial(expr: sp.Expr) -> bool:
    if expr.is_Atom:
        return True
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_polynomial, expr.args))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return _is_polynomial(expr.base)
    return not expr.has(u, v)


def _polynomial_products(expr: sp.Expr) -> Products:
    """Multiplied out by FLINT."""
    products = {}
    for monomial, c in collect(to_number(expr), lambda g: g.expr in (u, v)).items():
        powers = {generator.expr: n for generator, n in monomial}
        products[u ** powers.get(u, 0), v ** powers.get(v, 0)] = c
    return products


def _products(expr: sp.Expr) -> Products:
    if _is_polynomial(expr):
        return _polynomial_products(expr)
    if expr.is_Add:
        return _sum(map(_products, expr.args))
    if expr.is_Mul:
        return reduce(_times, map(_products, expr.args))
    if not {u, v} <= expr.free_symbols:
        return {(expr, sp.S.One) if u in expr.free_symbols else (sp.S.One, expr): ONE}
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return reduce(_times, [_products(expr.base)] * int(expr.exp))
    if isinstance(expr, sp.Piecewise):
        return _cases(expr)
    if expr.has(*SWITCHES) and (steps := _of_step_functions(expr)) is not None:
        return steps
    rewritten = _rewritten(expr)
    if rewritten is None:
        shown = str(expr) if len(str(expr)) < 120 else str(expr)[:120] + "…"
        sizes = [end for node in expr.atoms(sp.Sum, sp.Product) for end in node.limits[0][1:]]
        sizes += [expr.exp] if expr.is_Pow else []
        names = sorted({s.name for size in sizes for s in size.free_symbols - {u, v}})
        raise NotSeparableError(
            f"the formula is not a finite sum of products f(u)*g(v), because of {shown}; "
            + "".join(f"give {name} a whole value with --set {name}=3, or " for name in names[:1])
            + "use mc.project or mc.approximate to get a matrix copula close to it"
        )
    return _products(rewritten)


def _parts_of_sum(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """(a(u), b(v)) with expr = a + b."""
    products = _products(expr)
    if any(f != 1 and g != 1 for f, g in products):
        return None
    in_v = sp.Add(*(to_expr(c) * g for (_, g), c in products.items() if g != 1))
    return sp.Add(*(to_expr(c) * f for (f, g), c in products.items() if g == 1)), in_v


def _parts_of_product(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """(a(u), b(v)) with expr = a·b, and b positive at some inner point."""
    for form in (expr, attempt(_REWRITE_SECONDS, lambda: sp.factor(expr)) or expr):
        in_v, in_u = form.as_independent(u, as_Add=False)
        constant, in_v = in_v.as_independent(v, as_Add=False)
        if v not in in_u.free_symbols:
            side = _side_of(in_v)
            return side * constant * in_u, side * in_v
    return None


def _side_of(factor: sp.Expr) -> int:
    """The sign of a function of v, where it first has one."""
    if factor.free_symbols == {v} and (value := factor.subs(v, sp.Rational(37, 100))).is_nonzero:
        return -1 if value.is_negative else 1
    pieces = (piece for piece in to_function(factor, v).pieces if piece.terms)
    return next(filter(None, (side_of(terms_expr(p.terms), p.interval) for p in pieces)), 1)


def _rewritten(expr: sp.Expr) -> sp.Expr | None:
    """An addition or multiplication rule that moves u and v apart, if one applies."""
    if isinstance(expr, sp.sinh | sp.cosh):
        return expr.rewrite(sp.exp)
    base, exponent = expr.as_base_exp()
    if isinstance(expr, sp.sin | sp.cos) and (parts := _parts_of_sum(expr.args[0])):
        a, b = sp.Dummy(), sp.Dummy()
        return sp.expand_trig(expr.func(a + b)).xreplace(dict(zip((a, b), parts)))
    if not base.has(u, v):
        parts = _parts_of_sum(exponent)
        return parts and sp.Mul(*(base**part for part in parts), evaluate=False)
    is_power = exponent != 1 and not exponent.has(u, v)
    if not (is_power or isinstance(expr, sp.log | sp.Abs | sp.sign | sp.Heaviside)):
        return None
    parts = _parts_of_product(base if is_power else expr.args[0])
    if parts is None:
        return None
    if isinstance(expr, sp.Heaviside):
        side = sp.sign(parts[0]) * sp.sign(parts[1])
        return (side**2 + side) / 2 + expr.args[1] * (1 - side**2)
    if isinstance(expr, sp.log):
        return sp.log(parts[0]) + sp.log(parts[1])
    return sp.Mul(*(part**exponent if is_power else expr.func(part) for part in parts), evaluate=False)


def _indicator(test: sp.Basic) -> sp.Expr:
    if not {u, v} <= test.free_symbols:
        return sp.Piecewise((1, test), (0, True))
    if (
        isinstance(test, sp.Eq | sp.Ne)
        and _is_polynomial(gap := test.lhs - test.rhs)
        and gap.expand().has(u, v)
    ):
        return sp.Integer(isinstance(test, sp.Ne))  # a curve has no area
    if isinstance(test, Relational):
        # The difference may be zero on a whole rectangle, so all three signs count.
        side = sp.sign(test.lhs - test.rhs, evaluate=False)
        parts = {1: (side * side + side) / 2, 0: 1 - side * side, -1: (side * side - side) / 2}
        return sp.Add(*(part for value, part in parts.items() if test.func(value, 0)))
    if isinstance(test, sp.And):
        return sp.Mul(*map(_indicator, test.args))
    if isinstance(test, sp.Or):
        return 1 - sp.Mul(*(1 - _indicator(part) for part in test.args))
    return _indicator(test.to_nnf())


def _cases(expr: sp.Piecewise) -> Products:
    """Σ branch × indicator, on the grid of rectangles that the conditions cut out."""
    regions = [split(_indicator(as_relations(test))) for _, test in expr.args]
    strips = [_strips(axis, variable, regions) for axis, variable in enumerate((u, v))]
    branches: dict[int, Products] = {}
    parts = []
    for x, in_u in strips[0]:
        for y, in_v in strips[1]:
            chosen = next((k for k, region in enumerate(regions) if region.at(x, y)), None)
            if chosen is None:
                raise NotSeparableError(
                    f"the Piecewise has no value (NaN) at u = {to_expr(x)}, v = {to_expr(y)}; "
                    "add a last branch with the condition True"
                )
            if chosen not in branches:
                branches[chosen] = _products(expr.args[chosen][0])
            parts += [{(_only(f, in_u), _only(g, in_v)): c} for (f, g), c in branches[chosen].items()]
    return _sum(parts)


def _one_variable_parts(expr: sp.Basic) -> set[sp.Expr]:
    if isinstance(expr, sp.Expr) and not {u, v} <= expr.free_symbols:
        return {expr} if expr.has(u, v) else set()
    return set().union(*map(_one_variable_parts, expr.args))


def _of_step_functions(expr: sp.Expr) -> Products | None:
    """Any function of step functions in u and in v, such as |⌊3u⌋ − ⌊3v⌋|, cell by cell."""
    axes = []
    for variable in (u, v):
        parts = [part for part in _one_variable_parts(expr) if part.has(variable)]
        functions = [to_function(part, variable) for part in parts]
        if any(key is not UNIT for function in functions for piece in function.pieces for key in piece.terms):
            return None
        cells = [(_between(variable, low, high), listed) for low, high, listed in aligned(functions)]
        axes.append(
            [
                (_only(sp.S.One, test), {p: terms_expr(x) for p, x in zip(parts, listed)})
                for test, listed in cells
            ]
        )
    return _sum({(f, g): to_number(expr.xreplace(a | b))} for f, a in axes[0] for g, b in axes[1])


def _between(variable: sp.Symbol, low: Any, high: Any) -> sp.Basic:
    return sp.And(variable > to_expr(low), variable < to_expr(high))


def _only(value: sp.Expr, test: sp.Basic) -> sp.Expr:
    return sp.Piecewise((value, test), (0, True), evaluate=False)


def _strips(axis: int, variable: sp.Symbol, regions: list[Separable]) -> list[tuple[Any, sp.Basic]]:
    """(an inner point, the condition) for each strip between the regions' break points."""
    cells = aligned([f for region in regions for f in (region.left, region.right)[axis]])
    # A step function's value at a break is that to its right, which serves where no fixed point does.
    return [
        (low if moves(low, high) else rational_inside(low, high), _between(variable, low, high))
        for low, high, _ in cells
    ]
