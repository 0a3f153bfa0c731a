"""The range of θ in a + θ·f(u)·g(v), as a formula in parameters that shape f and g."""

import sympy as sp

from ...calculus.atoms import Terms, X, terms_expr
from ...calculus.normal_form import over_lowest_powers
from ...calculus.piecewise import to_function
from ...calculus.separable import Separable
from ...calculus.writing import piece_expr
from ...errors import MatcopulaError, UndecidedError
from ...exact.scalar import ONE, ZERO, factored_expr, to_expr
from ..cells import as_product
from .line_sets import coefficients_of
from .product_range import ShapedRange


def _critical_points(slope: Terms) -> list[sp.Expr]:
    """For a common factor that has no zero inside, times a linear or quadratic polynomial in a power of t."""
    first = next(iter(slope))
    if any(key.replace(power=0) is not first.replace(power=0) or key.wave for key in slope):
        raise UndecidedError("no common factor")
    for base, _ in first.factors:
        if base != sp.log(X) and not (
            (1 - base).as_base_exp()[0] == X and (1 - base).as_base_exp()[1].is_positive
        ):
            raise UndecidedError("a factor may vanish")
    if len(slope) == 1:
        return []
    gaps = [sp.expand(key.power - first.power) for key in slope]
    step = sp.gcd_list([gap for gap in gaps if gap != 0])
    counts = [sp.cancel(gap / step) for gap in gaps]
    if not step.is_positive or not all(n.is_Integer for n in counts) or max(counts) - min(counts) > 2:
        raise UndecidedError("no low degree")
    by_degree = {int(n - min(counts)): c for n, c in zip(counts, slope.values())}
    c, b, a = (by_degree.get(k, ZERO) / by_degree[max(by_degree)] for k in range(3))
    if not factored_expr(by_degree[max(by_degree)]).is_nonzero or (
        a and not factored_expr(b * b - 4 * c).is_nonnegative
    ):
        raise UndecidedError("the number of roots varies")
    spread = sp.sqrt(factored_expr(b * b - 4 * c))
    roots = [(factored_expr(-b) + side * spread) / 2 for side in (-1, 1)] if a else [factored_expr(-c)]
    inside = [z for z in roots if not (z.is_nonpositive or sp.factor(1 - z).is_nonpositive)]
    # A root that may lie outside is clamped: an extra point of [0, 1] does no harm.
    known = [z if z.is_positive and sp.factor(1 - z).is_positive else sp.Min(1, sp.Max(0, z)) for z in inside]
    return [z ** (1 / step) for z in known]


def _candidate_values(terms: Terms, moved: dict[sp.Symbol, sp.Expr]) -> list[sp.Expr]:
    function = to_function(terms_expr(terms).xreplace(moved), X)
    (piece,) = function.pieces
    values = [to_expr(function.at(end)) for end in (ZERO, ONE)]
    if any(power.base == 0 for value in values for power in value.atoms(sp.Pow)):
        raise UndecidedError("the function may be unbounded")
    slope = over_lowest_powers([function.derivative().pieces[0].terms])[0]
    written = piece_expr(over_lowest_powers([piece.terms])[0], factored=True)
    inner = [written.subs(X, point) for point in (_critical_points(slope) if slope else [])]
    return values + [x if x.has(sp.Min) else _with_factored_bases(x) for x in inner]


def _with_factored_bases(value: sp.Expr) -> sp.Expr:
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(value))
    return sp.Mul(*(sp.factor(base) ** exponent for base, exponent in factors))


def _tidied(value: sp.Expr) -> sp.Expr:
    """Shifting the parameters back leaves sums such as a + b + (a − 1)(b − 1)."""
    value = value.replace(lambda e: e.is_Add and e.is_polynomial(), sp.expand)
    return value.replace(lambda e: e.is_Mul, lambda e: sp.powsimp(e, combine="exp"))


def shaped_range(function: Separable, parameter: sp.Symbol, others: list[sp.Symbol]) -> ShapedRange | None:
    """f·g must take both signs, as it does when f has mean zero. Tries others > 0, then > 1, then > 2."""
    cells = list(function.cells())
    whole = len(cells) == 1 and all(len(axis.breaks) == 2 for axis in function.axes)
    product = as_product(cells[0]) if whole else None
    if product is None or not to_expr(product.offset).is_number or not to_expr(product.offset).is_positive:
        return None
    scale = coefficients_of(product.scale, parameter)
    if len(scale) != 2 or scale[0] or any(terms_expr(f).has(parameter) for f in (product.across, product.up)):
        return None
    positive = {symbol: sp.Dummy(symbol.name, positive=True) for symbol in others}
    # The scale goes into f, which clears the denominators that normalising f and g brought in.
    lead = next(iter(product.up.values()))
    across = {key: c * scale[1] * lead / product.offset for key, c in product.across.items()}
    up = {key: c / lead for key, c in product.up.items()}
    for shift in range(3):
        moved = {symbol: shift + own for symbol, own in positive.items()}
        try:
            pairs = [f * g for f in _candidate_values(across, moved) for g in _candidate_values(up, moved)]
        except MatcopulaError:
            continue
        back = {own: symbol - shift for symbol, own in positive.items()}
        tops = [
            {_with_factored_bases(side * x) for x in pairs if not (side * x).is_nonpositive}
            for side in (1, -1)
        ]
        low, high = (_tidied(sp.Max(*top).xreplace(back)) for top in tops)
        return ShapedRange(-1 / low, 1 / high, sp.And(*(symbol > shift for symbol in others)))
    return None
