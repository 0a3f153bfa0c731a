"""Why a polynomial is non-negative on the square: its factors, or its Bernstein coefficients."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product
from math import gcd
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq

from ...calculus.separable import Cell, Separable
from ...clock import attempt
from ...errors import UndecidedError
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.scalar import ZERO, tidy, to_expr
from ...exact.signs import by_value, is_zero, rational_bounds, sign
from ...positivity.cells import ends, restricted
from ...positivity.extremes.on_cells import least
from ...positivity.outcome import Place
from ...positivity.polynomials.bernstein import to_bernstein
from ...positivity.polynomials.patches import rescaled
from ...reading.symbols import t, u, v
from .steps import Argument, Line, coordinate, free_letters, listed, math, say, show

_MOST_ENTRIES = 64
_LARGEST_TABLE = 7
_MOST_TABLES = 6
_ZERO_SECONDS = 1.0
_EVEN_CUTS = ((), (fmpq(1, 2),), (fmpq(1, 3), fmpq(2, 3)), (fmpq(1, 4), fmpq(1, 2), fmpq(3, 4)))


class Rectangle(NamedTuple):
    """With the polynomial that holds there, in powers of u and v."""

    powers: Mat
    across: tuple[Any, Any]
    up: tuple[Any, Any]

    def table(self, extra: int) -> Mat:
        """Bernstein coefficients, with each degree above 1 raised by `extra`."""
        moved = rescaled(self.powers, self.up[0], self.up[1] - self.up[0]).T
        moved = rescaled(moved, self.across[0], self.across[1] - self.across[0]).T
        height, width = (n + extra * (n > 2) for n in moved.shape)
        entries = {(i, j): x for i, row in enumerate(moved.rows) for j, x in enumerate(row)}
        return to_bernstein(Mat.sparse(height, width, entries))


def split_squares(polynomial: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(a product of squares and of factors that are plainly non-negative, the rest)."""
    if not all(c.is_Rational for c in sp.Poly(polynomial, t, u, v).coeffs()):
        return sp.S.One, polynomial
    rest, factors = sp.factor_list(polynomial)
    plain = []
    for base, count in factors:
        if any(base == x - 1 for x in (t, u, v)):
            base, rest = -base, rest * (-1) ** count
        is_signed = not any(base in (x, 1 - x) for x in (t, u, v))
        plain.append(base ** (count - count % 2 * is_signed))
        rest *= base ** (count % 2 * is_signed)
    return sp.Mul(*plain), sp.expand(rest)


def _zero_of(cell: Cell) -> Place | None:
    found = least(cell)
    return found.place if found.value is not None and is_zero(found.value) else None


def zeros_of(cell: Cell) -> Iterator[Place]:
    """Of a non-negative function, as far as they come quickly: one on each edge, and one anywhere."""
    parts = (*(restricted(cell, axis, end) for axis, end in ends(cell)), cell)
    yield from filter(None, (attempt(_ZERO_SECONDS, partial(_zero_of, part)) for part in parts))


def rectangle_of(cell: Cell) -> Rectangle:
    atoms = (cell.across.atoms, cell.up.atoms)
    degrees = [[_LARGEST_TABLE if key.degree is None else key.degree for key in own] for own in atoms]
    height, width = (max(own) + 1 for own in degrees)
    if max(height, width) > _LARGEST_TABLE:
        raise UndecidedError("it is no polynomial of low degree")
    entries = {(i, j): x for i, row in zip(degrees[0], cell.matrix.rows) for j, x in zip(degrees[1], row)}
    sides = ((side.low, side.high) for side in (cell.across, cell.up))
    return Rectangle(Mat.sparse(height, width, entries), *sides)


def _covers(cells: list[Cell]) -> Iterator[tuple[list[Rectangle], bool]]:
    """(rectangles, whether their mirror images are left out). A zero must lie on a cut."""
    whole = list(map(rectangle_of, cells))
    yield whole, False
    if len(cells) != 1 or whole[0][1:] != ((0, 1), (0, 1)):
        return
    powers, zeros = whole[0].powers, list(zeros_of(cells[0]))
    options = []
    for axis in (0, 1):
        own = {to_number(place[axis]) for place in zeros} - {ZERO, fmpq(1)}
        options.append(list(dict.fromkeys(tuple(sorted({*own, *x}, key=by_value)) for x in _EVEN_CUTS)))
    is_symmetric = powers.shape[0] == powers.shape[1] and (powers - powers.T).is_zero()
    if is_symmetric:
        options[0] = [tuple(sorted({*a, *b}, key=by_value)) for a, b in zip(*options)]
    for cuts in zip(options[0], options[0]) if is_symmetric else product(*options):
        across, up = (list(enumerate(pairwise((ZERO, *own, fmpq(1))))) for own in cuts)
        pairs = ((a, b) for (i, a), (j, b) in product(across, up) if i <= j or not is_symmetric)
        yield [Rectangle(powers, a, b) for a, b in pairs], is_symmetric and bool(cuts[0])


def _tables(function: Separable) -> tuple[list[Rectangle], bool, list[Mat]]:
    """The fewest entries that prove it."""
    found = []
    for (rectangles, is_halved), extra in product(_covers(list(function.cells())), range(4)):
        if len(rectangles) <= _MOST_TABLES:
            tables = [rectangle.table(extra) for rectangle in rectangles]
            entries = [x for table in tables for x in table.entries()]
            fits = len(entries) <= _MOST_ENTRIES and all(max(x.shape) <= _LARGEST_TABLE for x in tables)
            if fits and all(sign(x) >= 0 for x in entries):
                found.append((len(entries), rectangles, is_halved, tables))
    if not found:
        raise UndecidedError("no few tables prove it")
    return min(found, key=lambda x: x[0])[1:]


def _label(rectangle: Rectangle) -> Line:
    return math(r"[#, #] \times [#, #]", *(coordinate(to_expr(x)) for x in rectangle.across + rectangle.up))


def _matrix(table: Mat) -> Line:
    return math("#", sp.ImmutableMatrix([list(map(tidy, row)) for row in table.rows]))


def _in_whole_numbers(table: Mat) -> Mat:
    assert table.rational is not None
    whole = table.rational.numer_denom()[0]
    return Mat(whole.tolist()).scaled(fmpq(1, gcd(*map(int, whole.entries())) or 1))


def _in_hundredths(table: Mat) -> Mat:
    """Of entries that are known not to be negative."""
    floors = [[rational_bounds(100 * x)[0].floor() for x in row] for row in table.rows]
    return Mat([[fmpq(max(x, 0)) for x in row] for row in floors])


def in_bernstein_basis(table: Mat, name: str, x: sp.Symbol, y: sp.Symbol) -> Argument:
    m, n = (k - 1 for k in table.shape)
    i, j = free_letters(table.symbols(), "ijklrs", 2)
    basis = math(
        r"\binom{#}{#} #^# (1-#)^{#-#} \binom{#}{#} #^# (1-#)^{#-#}",
        *(str(m), i, x, f"{{{i}}}" if "_" in i else i, x, str(m), i),
        *(str(n), j, y, f"{{{j}}}" if "_" in j else j, y, str(n), j),
    )
    return [
        say("In the Bernstein basis $#$, the coefficients of $#$ are", basis, name),
        show(_matrix(table), end=","),
    ]


def by_tables(function: Separable, name: str, x: sp.Symbol, y: sp.Symbol) -> Argument:
    """It is called `name`, and its variables `x` and `y`."""
    rectangles, is_halved, tables = _tables(function)
    is_rational = all(table.rational is not None for table in tables)
    if is_rational and len(tables) == 1 and rectangles[0][1:] == ((0, 1), (0, 1)):
        return [*in_bernstein_basis(tables[0], name, x, y), say("and none is negative.")]
    count = (len(function.axes[0].breaks) - 1) * (len(function.axes[1].breaks) - 1)
    has_gaps = len(list(function.cells())) < count
    lead = "By symmetry, take only" if is_halved else "It is $0$ outside" if has_gaps else "Take"
    how = "are positive multiples of" if is_rational else "are, in hundredths and rounded down,"
    shown = (_in_whole_numbers(table) if is_rational else _in_hundredths(table) for table in tables)
    return [
        say("# #.", lead, listed((math("$#$", _label(x)) for x in rectangles), ", ")),
        say("There the Bernstein coefficients of $#$ #", name, how),
        show(*map(_matrix, shown), end=","),
        say("and none is negative."),
    ]
