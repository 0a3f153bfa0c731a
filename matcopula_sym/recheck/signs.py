"""Confirming that a polynomial in x and y is non-negative on the unit square."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_poly

from .numbers import ONE, RING, ZERO, Field, Poly, Rejected, X, Y

#: The rational coefficients of xʲyᵏ, for each product of roots.
Tables: TypeAlias = dict[tuple, fmpq_mat]
#: Of a resultant. Past these, a single step of FLINT may not return for minutes.
_MOST_BITS, _MOST_TERMS = 3 * 10**8, 5000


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
    """A rational in each open interval that the roots cut (0, 1) into, by Descartes' rule of signs."""
    line //= line.gcd(line.derivative())
    pending = [(fmpq(0), fmpq(1))]
    points: list[fmpq] = []
    while pending:
        low, high = pending.pop()
        moved = fmpz_poly(line(fmpq_poly([low, high - low])).numer().coeffs()[::-1])(fmpz_poly([1, 1]))
        changes = sum(a != b for a, b in pairwise(c > 0 for c in moved.coeffs() if c))
        if changes == 1 and low > 0 and high < 1:  # one root, and no cut is a root
            points += [low] if points else [low, high]
        elif changes:
            cut = next(x for k in count(1) if line(x := low + (high - low) / 2**k))
            pending += [(low, cut), (cut, high)]  # so the last root comes first
    return points or [fmpq(1, 2)]


def _discriminant(field: Field, curve: Poly) -> Poly:
    """The resultant in y of the curve and its derivative. By interpolation: FLINT cannot be interrupted."""
    height, width = map(int, curve.degrees()[-2:])
    degree = (2 * height - 1) * width

    def lagrange(start: int, stop: int) -> tuple[Poly, Poly]:
        if stop - start > 1:
            (a, p), (b, q) = lagrange(start, (start + stop) // 2), lagrange((start + stop) // 2, stop)
            return a * q + b * p, p * q
        line = curve.subs({"x": (node := start - degree // 2)})
        value = line.resultant(line.derivative("y"), "y") if line.degrees()[-2] == height else ZERO
        return field.reduced(value) * (-1) ** start * math.comb(degree, start), X - node

    return lagrange(0, degree + 1)[0] / math.factorial(degree) if height else ONE


def critical(field: Field, curve: Poly) -> Poly:
    """Between its roots in x, the roots of curve(x, ·) in (0, 1) neither meet, enter nor leave."""
    for edge in (Y, 1 - Y):
        while curve and curve % edge == 0:
            curve /= edge
    *roots, height, width = (int(n) + 1 for n in curve.degrees())
    bits, terms = max(c.height_bits() for c in curve.coeffs()) + height, math.prod(roots)
    if (
        4 * height**2 * width * bits * terms**2 > _MOST_BITS
        or terms * height ** (terms.bit_length() - 1) > _MOST_TERMS
    ):
        raise Rejected("the polynomial is too large for a proof by regions")
    return field.reduced(curve.subs({"y": 0}) * curve.subs({"y": 1}) * _discriminant(field, curve))


def negative_points(field: Field, poly: Poly) -> Iterator[tuple[fmpq, fmpq]]:
    """Tests the polynomial, less its squared factors, in each region of the square that its zeros leave."""
    content, factors = poly.factor()
    odd = [f for f, power in factors if power % 2]
    signed, curve = field.product(odd) * content, field.product(f for f in odd if any(f.degrees()[-2:]))
    if not (across := critical(field, curve)):  # a repeated factor that shows only with the roots' values
        if not (curve := field.norm(curve)):
            raise Rejected("the square roots depend on each other")
        curve = field.product(f for f, _ in curve.factor_squarefree()[1])
        across = critical(field, curve)
    for x in _between_roots(line_of(field, across)):
        heights = _between_roots(line_of(field, curve.subs({"x": x})))
        yield from ((x, y) for y in heights if field.sign(signed.subs({"x": x, "y": y})) <= 0)
