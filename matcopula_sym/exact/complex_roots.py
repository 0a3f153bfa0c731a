"""All roots of a polynomial to high precision, in steps short enough to interrupt."""

from functools import lru_cache
from itertools import combinations

from flint import acb, acb_poly, arb, ctx, fmpz_poly

from ..errors import UndecidedError
from ..precision import working_bits

#: Past this degree, FLINT's first isolation alone outlasts a short timeout.
HIGHEST_DEGREE = 160
_START_BITS = 64


@lru_cache(maxsize=16)
def _rough_roots(coefficients: tuple[int, ...]) -> list[acb]:
    with working_bits(_START_BITS):
        return [root for root, _ in fmpz_poly(list(coefficients)).complex_roots()]


def complex_roots(poly: fmpz_poly) -> list[acb]:
    """Enclosures at about the working precision, for a square-free polynomial.

    Newton's method refines each. A root lies within degree·|f/f′| of any point, so discs of that
    radius which are disjoint hold one root each.
    """
    points, guard = _rough_roots(tuple(map(int, poly.coeffs()))), 8 * poly.degree()
    steps = [ctx.prec >> k for k in reversed(range(ctx.prec.bit_length() - 5))]
    for bits in steps:
        with working_bits(bits + guard):
            f = acb_poly(poly)
            slope = f.derivative()
            points = [(x.mid() - f(x.mid()) / slope(x.mid())).mid() for x in points]
    with working_bits(steps[-1] + guard):
        radii = [arb(0, (poly.degree() * f(x) / slope(x)).abs_upper()) for x in points]
        roots = [x + acb(radius, radius) for x, radius in zip(points, radii)]
    if any(not root.is_finite() for root in roots) or any(a.overlaps(b) for a, b in combinations(roots, 2)):
        raise UndecidedError("the critical points are too close together to tell apart")
    return roots
