"""Confirming a certificate. Everything is derived again from its formula; the rest is only hints."""

import math
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat, fmpq_poly

from ..errors import InputError
from ..reading.expressions import read_expression, read_formula
from .pieces import RING, Grid, Rejected, X, Y

FORMAT, VERSION = "matcopula-certificate", 1


def confirm(certificate: Any) -> str:
    """What the certificate establishes, or `Rejected`."""
    if not isinstance(certificate, dict) or certificate.get("format") != FORMAT:
        raise InputError(f'this is not a certificate: it lacks "format": "{FORMAT}"')
    if certificate.get("version") != VERSION:
        raise InputError(
            f"the certificate has version {certificate.get('version')!r}; "
            f"this release reads version {VERSION}"
        )
    try:
        (kind,) = {"cdf", "density"} & certificate.keys()
        grid = Grid(read_formula(certificate[kind]), kind)
        claim = {"proved": _confirm_proof, "refuted": _confirm_refutation}[certificate["status"]](
            grid, certificate
        )
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise Rejected(f"the certificate is malformed ({type(error).__name__}: {error})") from None
    return f"the {kind} {certificate[kind]} {claim}"


def _confirm_refutation(grid: Grid, certificate: dict) -> str:
    if "witness" not in certificate:
        if (failure := grid.failed_margin()) is None or failure != certificate["failure"]:
            raise Rejected("the margins do not fail in the way stated")
        return f"is not that of a copula: this is not zero: {failure}"
    x, y = (read_expression(certificate["witness"][name]) for name in "uv")
    value = grid.density_at(x, y)
    if sp.expand(value - read_expression(certificate["value"])) != 0 or not value.is_negative:
        raise Rejected(f"the density at the witness is {value}, not the negative value stated")
    return f"is not that of a copula: its density is {value} at u = {x}, v = {y}"


def _confirm_proof(grid: Grid, certificate: dict) -> str:
    if failure := grid.failed_margin():
        raise Rejected(f"this is not zero: {failure}")
    patches, cells = list(grid.patches()), certificate["cells"]
    if len(patches) != len(cells):
        raise Rejected(f"the formula has {len(patches)} cells, and the certificate {len(cells)}")
    for patch, cell in zip(patches, cells):
        where = "the cell u in [{}, {}], v in [{}, {}]".format(*patch.across, *patch.up)
        if any(cell[key] != value for key, value in patch.stated().items()):
            raise Rejected(f"{where} does not match the formula")
        if not (
            _by_regions(patch.table)
            if cell["proof"] == "regions"
            else _by_halving(patch.table, cell["proof"])
        ):
            raise Rejected(f"the proof for {where} does not hold")
    return "is that of a copula"


def _by_halving(table: list[list[fmpq]], proof: Any) -> bool:
    """`proof` is "bernstein", or [axis, proof for its lower half, proof for its upper half]."""
    if proof == "bernstein":  # non-negative coefficients over the functions xʲ(1−x)^(m−j)·yᵏ(1−y)^(n−k)
        left, right = (
            fmpq_mat(
                [[math.comb(size - 1 - k, j - k) if k <= j else 0 for k in range(size)] for j in range(size)]
            )
            for size in (len(table), len(table[0]))
        )
        return min((left * fmpq_mat(table) * right.transpose()).entries()) >= 0
    axis, lower, upper = proof
    return all(
        _by_halving(_half(table, {"x": True, "y": False}[axis], k), part)
        for k, part in enumerate((lower, upper))
    )


def _half(table: list[list[fmpq]], across: bool, shift: int) -> list[list[fmpq]]:
    """The polynomial with one variable z replaced by (z + shift)/2."""
    size = len(table) if across else len(table[0])
    change = fmpq_mat(
        [[fmpq(math.comb(k, j) * shift ** max(k - j, 0), 2**k) for j in range(size)] for k in range(size)]
    )
    return list((change.transpose() * fmpq_mat(table) if across else fmpq_mat(table) * change).tolist())


def _between_roots(poly: Any) -> list[fmpq]:
    """A rational in each open interval that the roots of a polynomial in one variable cut (0, 1) into."""
    coefficients = {sum(powers): c for powers, c in poly.terms()}
    line = fmpq_poly([coefficients.get(k, 0) for k in range(max(coefficients) + 1)]) * fmpq_poly([0, -1, 1])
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


def _by_regions(table: list[list[fmpq]]) -> bool:
    """Test one point in each region of the square that the zero set leaves.

    Squared factors do not change the sign. Between the roots in x of the resultant of f and ∂f/∂y,
    and of f on the edges y = 0 and y = 1, the roots of f(x, ·) neither meet, enter nor leave.
    """
    poly = sum((c * X**j * Y**k for j, row in enumerate(table) for k, c in enumerate(row)), 0 * X)
    if not poly:
        return True
    content, factors = poly.factor()
    f = math.prod((g for g, count in factors if count % 2), start=RING.constant(content))
    for edge in (Y, 1 - Y):  # positive inside
        f = f / edge if f % edge == 0 else f
    critical = (
        f.subs({"y": 0})
        * f.subs({"y": 1})
        * (f.resultant(f.derivative("y"), "y") if f.derivative("y") else 1)
    )
    return all(
        f(fmpq(0), y, x) > 0 for x in _between_roots(critical) for y in _between_roots(f.subs({"x": x}))
    )
