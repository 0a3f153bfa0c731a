"""A formula with unspecified functions as a short sum of products, with each factor kept as it was typed.

>>> f = sp.Function("f")
>>> merged(products_of(f(u) * v - f(u) * v**2))
[Product(weight=1, across=f(t), up=-t**2 + t)]
"""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from ... import limits
from ...calculus.cases import SWITCHES
from ...calculus.splitting import split
from ...calculus.writing import function_expr
from ...errors import InputError, NotSeparableError
from ...exact.conditions import nonzero, relation
from ...exact.scalar import to_expr
from ...printing.text import brief
from ...reading.substitution import parameters_of, with_values
from ...reading.symbols import t, u, v

#: The variable of an integral that runs up to t.
INNER = sp.Dummy("s", real=True)


class Product(NamedTuple):
    """weight·across(u)·up(v), with both factors written in t."""

    weight: sp.Expr
    across: sp.Expr
    up: sp.Expr

    def transposed(self) -> "Product":
        return Product(self.weight, self.up, self.across)


def is_open(expr: sp.Basic) -> bool:
    return bool(expr.has(AppliedUndef))


def varies(expr: sp.Basic) -> bool:
    return t in expr.free_symbols


def where_defined(expr: sp.Basic) -> Boolean:
    """What the divisions, roots and logarithms of parameters alone ask of them."""
    if not expr.args or isinstance(expr, sp.Piecewise | sp.Integral):
        return sp.true
    needs, inner = [where_defined(part) for part in expr.args], expr.args[0]
    if inner.free_symbols and inner.free_symbols.isdisjoint((t, u, v)) and not is_open(inner):
        if isinstance(expr, sp.log):
            needs.append(relation(inner, ">"))
        elif expr.is_Pow and expr.exp.is_integer:
            needs.append(sp.true if expr.exp.is_nonnegative else nonzero(inner))
        elif expr.is_Pow:
            needs.append(relation(inner, ">=" if expr.exp.is_positive else ">"))
    return sp.And(*needs)


def constant_and_rest(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Multiples of one function get the same rest."""
    constant, rest = [], []
    for part in sp.Mul.make_args(factor):
        if not varies(part):
            constant.append(part)
        elif part.is_Add:
            content, part = part.primitive()
            terms = [x for x in part.as_ordered_terms() if is_open(x) and varies(x)] or sorted(
                part.args, key=lambda x: (varies(x), sp.count_ops(x), str(x))
            )
            side = -1 if terms[0].could_extract_minus_sign() else 1
            constant.append(side * content)
            rest.append(side * part)
        else:
            rest.append(part)
    return sp.Mul(*constant), sp.Mul(*rest)


def product(weight: sp.Expr, across: sp.Expr, up: sp.Expr) -> Product:
    (a, across), (b, up) = constant_and_rest(across), constant_and_rest(up)
    return Product(weight * a * b, across, up)


def _collected(terms: Iterable[Product]) -> list[Product]:
    weights: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
    for weight, across, up in terms:
        weights[across, up] = weights.get((across, up), sp.S.Zero) + weight
    return [Product(weight, *pair) for pair, weight in weights.items() if weight.expand() != 0]


def _times(first: list[Product], second: list[Product]) -> list[Product]:
    limits.FACTORS.check(len(first) * len(second))
    return _collected(product(a * b, f * h, g * k) for a, f, g in first for b, h, k in second)


def _by_engine(expr: sp.Expr) -> list[Product]:
    function = split(expr).minimal()
    left, right = ([function_expr(f, t, factored=True) for f in s] for s in (function.left, function.right))
    rows = function.matrix.rows
    return [product(to_expr(c), f, g) for f, row in zip(left, rows) for c, g in zip(row, right) if c]


def _not_separable(expr: sp.Expr) -> NotSeparableError:
    return NotSeparableError(
        f"the formula is not a finite sum of products f(u)*g(v), because of {brief(expr)}; "
        "an unspecified function may stand only in a factor that holds one variable"
    )


def _in_t(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    if varies(expr):
        raise InputError("t is the variable of the basis, so it cannot also shape its functions; rename it")
    return with_values(expr, {variable: t})


def _products(expr: sp.Expr) -> list[Product]:
    used = expr.free_symbols & {u, v}
    if not used:
        return [Product(expr, sp.S.One, sp.S.One)]
    if expr.is_Mul:
        return reduce(_times, map(_products, expr.args))
    if len(used) == 1:
        factor = _in_t(expr, *used)
        return [product(sp.S.One, *((factor, sp.S.One) if u in used else (sp.S.One, factor)))]
    if expr.is_Add:
        # The jumps of explicit terms may cancel in their sum.
        cased = [term for term in expr.args if not is_open(term) and term.has(*SWITCHES)]
        rest = (x for term in expr.args if term not in cased for x in _products(term))
        return _collected([*rest, *(_by_engine(sp.Add(*cased)) if cased else ())])
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return reduce(_times, [_products(expr.base)] * int(expr.exp))
    if is_open(expr):
        raise _not_separable(expr)
    return _by_engine(expr)


def _with_own_variable(node: sp.Integral) -> sp.Expr:
    """Equal integrals must look alike, and a running one must leave t free."""
    if len(node.limits) > 1 or len(node.limits[0]) != 3 or node.function.has(sp.Integral):
        return node
    ((old, low, high),) = node.limits
    new = INNER if node.free_symbols & {t, u, v} else t
    return sp.Integral(node.function.xreplace({old: new}), (new, low, high))


def products_of(expr: sp.Expr) -> list[Product]:
    return _products(expr.replace(lambda node: isinstance(node, sp.Integral), _with_own_variable))


def open_sizes(expr: sp.Expr) -> set[sp.Symbol]:
    """The parameters that the number of products depends on."""
    for node in expr.atoms(AppliedUndef):
        if {u, v} <= node.free_symbols:
            raise _not_separable(node)
    ends = [end for node in expr.atoms(sp.Sum, sp.Product) for span in node.limits for end in span[1:]]
    ends += [
        power.exp
        for power in expr.atoms(sp.Pow)
        if {u, v} <= power.base.free_symbols and (power.base.is_Add or is_open(power.base))
    ]
    return {s for end in ends for s in end.free_symbols} & parameters_of(expr) - {u, v}


def _joined_above(terms: list[Product]) -> list[Product]:
    """f·g + 2f·h as f·(g + 2h). Terms with unrelated weights stay apart."""
    groups: dict[tuple[sp.Expr, sp.Expr], list[sp.Expr]] = {}
    for weight, across, up in terms:
        number, shape = sp.factor_terms(weight).as_coeff_Mul()
        side = -1 if shape.could_extract_minus_sign() else 1
        groups.setdefault((side * shape, across), []).append(side * number * up)
    return _collected(product(weight, across, sp.Add(*ups)) for (weight, across), ups in groups.items())


def merged(terms: Iterable[Product]) -> list[Product]:
    found = _collected(terms)
    while True:
        count = len(found)
        for _ in range(2):
            found = [term.transposed() for term in _joined_above(found)]
        if len(found) == count:
            return found


def monomials(factor: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """(coefficient, function of t) for each term of the factor multiplied out."""
    hidden = {x: sp.Dummy() for x in factor.atoms(sp.Integral, sp.Limit, sp.Subs, sp.Piecewise, AppliedUndef)}
    hidden |= {x: sp.Dummy() for x in factor.atoms(sp.Derivative)}
    shown = {new: old for old, new in hidden.items()}
    found = []
    for term in sp.Add.make_args(sp.expand(factor.xreplace(hidden), power_base=False, log=False)):
        parts = sp.Mul.make_args(term.xreplace(shown))
        found.append((sp.Mul(*(x for x in parts if not varies(x))), sp.Mul(*filter(varies, parts))))
    return found
