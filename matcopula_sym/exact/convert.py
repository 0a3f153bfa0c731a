"""From SymPy expressions to `Number`s, choosing generators so that equal values share a form.

>>> from .scalar import to_expr
>>> to_expr(to_number(1 / (sp.sqrt(6) + sp.sqrt(2)) + sp.sin(1) ** 2 + sp.cos(1) ** 2))
-sqrt(2)/4 + sqrt(6)/4 + 1
"""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from ..errors import UndefinedError
from .generators import Generator, ring_of
from .roots import from_rational, integer_coefficients
from .scalar import (
    ONE,
    Number,
    Scalar,
    denominator,
    generators_of,
    numerator,
    of_generator,
    over_common_denominator,
    quotient,
    symbols_of,
    to_expr,
    total,
)

_registry: dict[sp.Expr, Generator] = {}
# Past these, expanding a power or an angle costs more than the canonical form is worth.
_LARGEST_EXPANDED_POWER = 10_000
_LARGEST_EXPANDED_MULTIPLE = 64
_LARGEST_ROOT_INDEX = 1000


def generator_for(
    expr: sp.Expr,
    relation: Callable[[], list[Any]] | None = None,
    independent: bool = False,
    conductor: int = 0,
) -> Generator:
    """The generator of `expr`. `relation` gives a₀…aₙ₋₁ with exprⁿ = Σ aₖ exprᵏ."""
    if expr not in _registry:
        lower = relation() if relation else []
        parents = tuple({g for coefficient in lower for g in generators_of(coefficient)})
        generator = Generator(expr, independent or expr.is_Symbol, parents, conductor=conductor)
        if lower:
            ring = ring_of([generator])
            x = ring.variable(generator)
            coefficients, _ = over_common_denominator(lower, ring)
            generator.relation = x ** len(lower) - sum(c * x**k for k, c in enumerate(coefficients))
            generator.degree = len(lower)
        _registry.setdefault(expr, generator)
    return _registry[expr]


def _opaque(expr: sp.Expr) -> Scalar:
    return of_generator(generator_for(expr, independent=expr is sp.pi))


def _root_of(expr: sp.Expr, poly: Callable[[], fmpq_poly], conductor: int = 0) -> Scalar:
    def relation() -> list[fmpq]:
        *lower, lead = poly().coeffs()
        return [-c / lead for c in lower]

    return of_generator(generator_for(expr, relation, conductor=conductor))


def to_number(expr: Any) -> Any:
    """The `Number` of a real SymPy expression with no `Float` in it."""
    return fmpq(expr.p, expr.q) if expr.is_Rational else _convert(expr)


@lru_cache(maxsize=20_000)
def _convert(expr: sp.Expr) -> Any:
    if expr.is_Add:
        return total(to_number(term) for term in expr.args)
    if expr.is_Mul:
        result: Any = ONE
        for factor in expr.args:
            result = result * to_number(factor)
        return result
    if expr.is_Pow or isinstance(expr, sp.exp):
        return _power(*expr.as_base_exp()) if not expr.is_Pow else _power(expr.base, expr.exp)
    if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise UndefinedError(
            "the value is NaN or infinite (is there a division by zero?); use finite numbers"
        )
    if expr is sp.I:
        raise UndefinedError("the value is not real: it holds the imaginary unit; use real numbers")
    rule = next((rule for kind, rule in _RULES if isinstance(expr, kind)), _opaque)
    return rule(expr)


def _power(base: sp.Expr, exponent: sp.Expr) -> Any:
    if exponent.is_Integer and base is not sp.E:
        value = to_number(base)
        if not value and exponent < 0:
            raise UndefinedError("the formula divides by zero")
        return value ** int(exponent)
    if base == 0:
        return _opaque(base**exponent)
    result: Any = ONE
    for term in sp.Add.make_args(sp.expand(exponent)):
        scale, rest = term.as_coeff_Mul(rational=True)
        if abs(scale.p) > _LARGEST_EXPANDED_POWER * scale.q or scale.q > _LARGEST_ROOT_INDEX:
            result = result * _opaque(base**term)
        elif base is sp.E and isinstance(rest, sp.log):
            result = result * to_number(rest.args[0] ** scale)
        elif base.is_Rational and base > 0:
            for prime, count, certain in _prime_powers(base):
                result = result * _fractional_power(sp.Integer(prime), rest, count * scale, certain)
        elif base.is_Mul and (parts := _positive_factor(base)):
            result = result * to_number(parts[0] ** term) * to_number(parts[1] ** term)
        else:
            result = result * _fractional_power(base, rest, scale, False)
    return result


def _positive_factor(product: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    for k, factor in enumerate(product.args):
        if factor.is_Rational and factor != -1:
            return abs(factor), product / abs(factor)
        if factor.is_positive:
            return factor, sp.Mul(*product.args[:k], *product.args[k + 1 :])
    return None


def _prime_powers(value: sp.Rational) -> list[tuple[int, int, bool]]:
    """(factor, multiplicity, is it certainly prime); a huge cofactor is left whole."""
    return [
        (int(factor), side * int(count), factor.bit_length() <= 64 and bool(factor.is_prime()))
        for part, side in ((value.p, 1), (value.q, -1))
        for factor, count in (fmpz(part).factor() if part < 2**80 else fmpz(part).factor_smooth(20))
    ]


def _fractional_power(base: sp.Expr, unit: sp.Expr, scale: sp.Rational, prime: bool) -> Any:
    """(base^unit)^scale. The scale is split into partial fractions, so 2^(1/6) uses √2 and ∛2."""
    if unit == 1 and scale.q > 1 and base.is_number and base.is_negative:
        raise UndefinedError(f"{base}**({scale}) is not real; use real numbers")
    result: Any = ONE
    left = scale
    for p, count in sp.factorint(scale.q).items():
        part = p**count
        share = scale.p * pow(scale.q // part, -1, part) % part
        result = result * _radical(base, unit, p, count, prime) ** share
        left -= sp.Rational(share, part)
    return result * _radical(base, unit, 1, 0, prime) ** int(left)


def _radical(base: sp.Expr, unit: sp.Expr, p: int, count: int, prime: bool) -> Any:
    """base^(unit/p^count), as a pth root of the step below it."""
    if count == 0:
        return to_number(base) if unit == 1 else _opaque(base**unit)
    below = _radical(base, unit, p, count - 1, prime)
    # The generator is den·root, whose pth power is a polynomial.
    den = denominator(below)
    expr = to_expr(den) * base ** (unit / p**count)
    lower = [numerator(below) * den ** (p - 1)] + [fmpq(0)] * (p - 1)
    return of_generator(generator_for(expr, lambda: lower, prime and unit == 1)) / den


def _trigonometric(expr: sp.Expr) -> Any:
    angle = sp.expand(expr.args[0])
    if angle != expr.args[0]:
        return to_number(expr.func(angle))
    is_sine = isinstance(expr, sp.sin)
    scale, rest = angle.as_coeff_Mul(rational=True)
    if angle.is_Add:
        first, second = angle.as_two_terms()
    elif rest is sp.pi:
        turns = (sp.Rational(1, 4) - scale / 2) if is_sine else scale / 2
        if turns.q > _LARGEST_ROOT_INDEX:
            return _opaque(expr)
        return _root_of(expr, lambda: fmpq_poly(fmpz_poly.cos_minpoly(turns.q)(fmpz_poly([0, 2]))), turns.q)
    elif 1 < scale.p <= _LARGEST_EXPANDED_MULTIPLE:
        first = (scale.p // 2) * rest / scale.q
        second = angle - first
    elif is_sine:
        return of_generator(generator_for(expr, lambda: [1 - to_number(sp.cos(angle)) ** 2, fmpq(0)]))
    else:
        return _opaque(expr)
    s1, c1, s2, c2 = (to_number(f(x)) for x in (first, second) for f in (sp.sin, sp.cos))
    return s1 * c2 + c1 * s2 if is_sine else c1 * c2 - s1 * s2


def _logarithm(expr: sp.Expr) -> Any:
    argument = expr.args[0]
    if argument.is_Rational:
        return total(count * _opaque(sp.log(prime)) for prime, count, _ in _prime_powers(argument))
    expanded = sp.expand_log(expr)
    return _opaque(expr) if expanded == expr else to_number(expanded)


def _shifted(expr: sp.Expr) -> Any:
    """Γ(x + n) and ψ(x + n) in terms of Γ(x) and ψ(x)."""
    *order, argument = expr.args
    constant, _ = (argument := sp.expand(argument)).as_coeff_Add()
    steps = int(sp.floor(constant))
    start = argument - steps
    if start == 0 or abs(steps) > _LARGEST_ROOT_INDEX or (order and not order[0].is_Integer):
        return _opaque(expr)
    origin = expr.func(*order, start)
    value = _opaque(origin) if isinstance(origin, expr.func) else to_number(origin)
    side = 1 if steps > 0 else -1
    for k in range(min(steps, 0), max(steps, 0)):
        x = to_number(start + k)
        if order:
            n = int(order[0])
            value = value + side * (-1) ** n * fmpz.fac_ui(n) / x ** (n + 1)
        else:
            value = value * x**side
    return value


def _absolute(expr: sp.Expr) -> Any:
    inner = to_number(expr.args[0])
    if denominator(inner) != 1:
        return _opaque(expr)
    return of_generator(generator_for(expr, lambda: [inner * inner, fmpq(0)]))


def _indexed_root(expr: sp.Expr) -> Any:
    if expr.poly.degree() == 1:
        return from_rational(-expr.poly.nth(0) / expr.poly.nth(1))
    return _root_of(expr, lambda: fmpq_poly(list(integer_coefficients(expr.poly))))


_RULES: list[tuple[Any, Callable[[sp.Expr], Any]]] = [
    ((sp.sin, sp.cos), _trigonometric),
    ((sp.tan, sp.cot, sp.sec, sp.csc), lambda e: to_number(as_sines(e))),
    ((sp.sinh, sp.cosh, sp.tanh, sp.coth), lambda e: to_number(e.rewrite(sp.exp))),
    (sp.log, _logarithm),
    ((sp.gamma, sp.polygamma), _shifted),
    (sp.beta, lambda e: to_number(e.rewrite(sp.gamma))),
    (sp.Abs, _absolute),
    (sp.CRootOf, _indexed_root),
    (sp.AlgebraicNumber, lambda e: to_number(e.as_expr())),
    (type(sp.GoldenRatio), lambda e: to_number((1 + sp.sqrt(5)) / 2)),
]


def as_sines(expr: sp.Expr) -> sp.Expr:
    s, c = sp.sin(expr.args[0]), sp.cos(expr.args[0])
    return {sp.tan: s / c, sp.cot: c / s, sp.sec: 1 / c, sp.csc: 1 / s}[expr.func]


def substitute(value: Number, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """`value` with parameters replaced, all at once."""
    if not isinstance(value, Scalar):
        return value
    touched = [g for g in generators_of(value) if not g.symbols.isdisjoint(values)]
    if not touched:
        return value
    if all(g.expr.is_Symbol and values[g.expr].is_Rational for g in touched):
        point = {g.name: from_rational(values[g.expr]) for g in touched}
        return quotient(value.ring, value.num.subs(point), value.den.subs(point))
    expr = to_expr(value)  # the variable of a root is bound
    return to_number(expr.xreplace({root: root for root in expr.atoms(sp.CRootOf)} | dict(values)))


def renamed(value: Number, names: Mapping[sp.Expr, sp.Symbol]) -> Any:
    """`value` with some of its generators, given by their expressions, replaced by symbols."""
    if not isinstance(value, Scalar):
        return value
    stand_ins = [to_number(names.get(g.expr, g.expr)) for g in value.ring.generators]
    top, bottom = (
        total(
            c * math.prod(x ** int(n) for x, n in zip(stand_ins, powers) if n) for powers, c in poly.terms()
        )
        for poly in (value.num, value.den)
    )
    return top / bottom


def is_constant(value: Number) -> bool:
    return not symbols_of([value])
