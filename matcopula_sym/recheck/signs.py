"""Confirming that a polynomial in x and y is non-negative on the unit square."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat, fmpq_poly

from .numbers import ONE, RING, ZERO, Field, Poly, Rejected, Y

#: The rational coefficients of xʲyᵏ, for each product of roots.
Tables: TypeAlias = dict[tuple, fmpq_mat]
#: Degree times bits. FLINT cannot be interrupted, and past this it may not return for minutes.
_LARGEST_RESULTANT = 3 * 10**7


def tables_of(poly: Poly) -> Tables:
    height, width = (max(int(n), 0) + 1 for n in poly.degrees()[-2:])
    tables: Tables = defaultdict(lambda: fmpq_mat(width, height))
    for (*roots, k, j), c in poly.terms() if poly else [((0,) * RING.nvars(), fmpq(0))]:
        tables[(*roots, 0, 0)][int(j), int(k)] = c
    return dict(tables)


def rows_of(tables: Tables) -> list[list[Poly]]:
    units = [RING.from_dict({key: 1}) for key in tables]
    return [
        [sum((unit * c for unit, c in zip(units, entries)), ZERO) for entries in zip(*rows)]
        for rows in zip(*(table.tolist() for table in tables.values()))
    ]


def holds(field: Field, poly: Poly, proof: Any) -> bool:
    if proof != "regions":
        return _by_halving(field, tables_of(poly), proof)
    return not poly or next(negative_points(field, poly), None) is None


def _by_halving(field: Field, tables: Tables, proof: Any) -> bool:
    """`proof` is "bernstein", or [axis, proof for its lower half, proof for its upper half]."""
    if proof == "bernstein":  # non-negative coefficients over the functions xʲ(1−x)^(m−j)·yᵏ(1−y)^(n−k)
        some = next(iter(tables.values()))
        left, right = (
            fmpq_mat(
                [[math.comb(size - 1 - k, j - k) if k <= j else 0 for k in range(size)] for j in range(size)]
            )
            for size in (some.nrows(), some.ncols())
        )
        tables = {key: left * table * right.transpose() for key, table in tables.items()}
        if all(min(table.entries()) >= 0 for table in tables.values()):
            return True
        return all(field.sign(c) >= 0 for row in rows_of(tables) for c in row)
    if not isinstance(proof, list | tuple) or len(proof) != 3 or proof[0] not in ("x", "y"):
        raise Rejected('the proof of a cell must be "bernstein", "regions" or [axis, lower, upper]')
    return all(
        _by_halving(field, {key: _half(table, proof[0] == "x", k) for key, table in tables.items()}, part)
        for k, part in enumerate(proof[1:])
    )


def _half(table: fmpq_mat, across: bool, shift: int) -> fmpq_mat:
    """The polynomial with one variable z replaced by (z + shift)/2."""
    size = table.nrows() if across else table.ncols()
    change = fmpq_mat(
        [[fmpq(math.comb(k, j) * shift ** max(k - j, 0), 2**k) for j in range(size)] for k in range(size)]
    )
    return change.transpose() * table if across else table * change


def line_of(field: Field, poly: Poly) -> fmpq_poly:
    """For a polynomial in one variable: a rational one, not zero, that has all of its roots."""
    if not (poly := field.norm(poly)) or any(poly.degrees()[:-2]):
        raise Rejected("the zeros of a polynomial with these coefficients cannot be isolated")
    coefficients = {sum(powers): c for powers, c in poly.terms()}
    return fmpq_poly([coefficients.get(k, 0) for k in range(max(coefficients) + 1)])


def _between_roots(line: fmpq_poly) -> list[fmpq]:
    """A rational in each open interval that the roots cut (0, 1) into."""
    line *= fmpq_poly([0, -1, 1])
    line //= line.gcd(line.derivative())
    # FLINT returns disjoint balls, and gives exactly the real roots an imaginary part of zero.
    balls = sorted(
        (root.real for root, _ in line.complex_roots() if root.imag.is_zero()), key=lambda ball: ball.mid()
    )
    ends = [(ball.mid().fmpq() - ball.rad().fmpq(), ball.mid().fmpq() + ball.rad().fmpq()) for ball in balls]
    points = []
    for (_, low), (high, _) in pairwise(ends):
        if not low < high:
            raise Rejected("two roots could not be told apart")
        unit = fmpq(1, 2 ** (2 / (high - low)).ceil().bit_length())
        points.append(((low / unit).floor() + 1) * unit)
    return [point for point in points if 0 < point < 1]


def critical(field: Field, curve: Poly) -> Poly:
    """Between its roots in x, the roots of curve(x, ·) in (0, 1) neither meet, enter nor leave."""
    for edge in (Y, 1 - Y):
        while curve and curve % edge == 0:
            curve /= edge
    *roots, height, width = map(int, curve.degrees())
    bits = max(c.height_bits() for c in curve.coeffs()) + height
    if 4 * height**2 * width * bits * 4 ** sum(roots) > _LARGEST_RESULTANT:
        raise Rejected("the polynomial is too large for a proof by regions")
    meeting = curve.resultant(curve.derivative("y"), "y") if height else ONE
    return field.reduced(curve.subs({"y": 0}) * curve.subs({"y": 1}) * meeting)


def negative_points(field: Field, poly: Poly) -> Iterator[tuple[fmpq, fmpq]]:
    """Tests the polynomial, less its squared factors, in each region of the square that its zeros leave."""
    content, factors = poly.factor()
    odd = [f for f, count in factors if count % 2]
    signed, curve = field.product(odd) * content, field.product(f for f in odd if any(f.degrees()[-2:]))
    if not (across := critical(field, curve)):  # a repeated factor that shows only with the roots' values
        if not (curve := field.norm(curve)):
            raise Rejected("the square roots depend on each other")
        curve = field.product(f for f, _ in curve.factor_squarefree()[1])
        across = critical(field, curve)
    for x in _between_roots(line_of(field, across)):
        heights = _between_roots(line_of(field, curve.subs({"x": x})))
        yield from ((x, y) for y in heights if field.sign(signed.subs({"x": x, "y": y})) <= 0)
