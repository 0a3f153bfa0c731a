"""A function on an interval, as consecutive pieces that are each a sum of atoms."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq_poly

from ..errors import InputError
from ..exact.scalar import ONE, ZERO, Number, Scalar, symbols_of, total
from ..exact.signs import by_value, compare, is_zero
from . import integration
from .atoms import Terms, combine, constant_terms, multiply, polynomial_terms
from .break_order import increasing, merged, moves, order
from .limits_at_points import limit
from .normal_form import in_normal_form
from .smooth import Interval, derivative


class Piece(NamedTuple):
    low: Any
    high: Any
    terms: Terms

    @property
    def inside(self) -> Any:
        """A rational point of the piece."""
        return self.interval.inside

    @property
    def interval(self) -> Interval:
        return Interval(self.low, self.high)


@dataclass(frozen=True, eq=False)
class Function:
    """Defined almost everywhere: values at the break points are not kept."""

    pieces: tuple[Piece, ...]

    @classmethod
    def of(cls, pieces: Iterable[Piece]) -> "Function":
        """Neighbours with the same formula merge, unless it is one that may be singular between them."""
        kept: list[Piece] = []
        for piece in pieces:
            if kept and kept[-1].terms == piece.terms and all(key.is_entire for key in piece.terms):
                kept[-1] = kept[-1]._replace(high=piece.high)
            else:
                kept.append(piece)
        return cls(tuple(kept))

    @classmethod
    def smooth(cls, terms: Terms, low: Number = ZERO, high: Number = ONE) -> "Function":
        return cls((Piece(low, high, terms),))

    @classmethod
    def polynomial(cls, poly: fmpq_poly) -> "Function":
        return cls.smooth(polynomial_terms(poly))

    @classmethod
    def supported_on(cls, pieces: Sequence[Piece]) -> "Function":
        """Zero outside the consecutive `pieces`."""
        padded = [Piece(ZERO, pieces[0].low, {}), *pieces, Piece(pieces[-1].high, ONE, {})]
        return cls.of(piece for piece in padded if piece.low != piece.high)

    @property
    def breaks(self) -> list[Any]:
        return [piece.low for piece in self.pieces] + [self.pieces[-1].high]

    @property
    def has_moving_breaks(self) -> bool:
        return moves(*self.breaks)

    def symbols(self) -> set[sp.Symbol]:
        coefficients = symbols_of(c for piece in self.pieces for c in piece.terms.values())
        return coefficients.union(
            symbols_of(self.breaks),
            *(key.symbols for p in self.pieces for key in p.terms if key.degree is None),
        )

    def map(self, change: Callable[[Piece], Terms]) -> "Function":
        return Function.of(piece._replace(terms=change(piece)) for piece in self.pieces)

    def __add__(self, other: "Function") -> "Function":
        return combination([ONE, ONE], [self, other])

    def __sub__(self, other: "Function") -> "Function":
        return combination([ONE, -ONE], [self, other])

    def __mul__(self, other: "Function") -> "Function":
        return Function.of(Piece(low, high, multiply(*terms)) for low, high, terms in aligned([self, other]))

    def scaled(self, factor: Number) -> "Function":
        return self.map(lambda piece: combine([(factor, piece.terms)]))

    def is_zero(self) -> bool:
        """True only with a proof. False is one too, unless the atoms are related in a hidden way."""
        return all(is_zero(c) for piece in self.pieces for c in in_normal_form([piece.terms])[0].values())

    def derivative(self) -> "Function":
        """Piece by piece; jumps are ignored."""
        return self.map(lambda piece: piece.terms and derivative(piece.terms, piece.interval))

    def primitive(self) -> "Function":
        """The continuous primitive that starts from zero."""
        pieces = (
            p._replace(terms=p.terms and integration.primitive(p.terms, p.low, p.high)) for p in self.pieces
        )
        return Function(tuple(pieces)).without_jumps()

    def without_jumps(self) -> "Function":
        """Less the step function that makes it continuous and zero at its start."""
        pieces, reached = [], ZERO
        for low, high, terms in self.pieces:
            terms = combine([(ONE, terms), (ONE, constant_terms(reached - limit(terms, low, 1, True)))])
            pieces.append(Piece(low, high, terms))
            reached = limit(terms, high, -1, True)
        return Function.of(pieces)

    def jumps(self) -> Iterator[tuple[Any, Any]]:
        """(break point, right limit less left limit)."""
        for left, right in pairwise(self.pieces):
            yield right.low, limit(right.terms, right.low, 1) - limit(left.terms, left.high, -1)

    def integral(self) -> Any:
        return total(integration.integral(terms, low, high) for low, high, terms in self.pieces if terms)

    def at(self, point: Number, converging: bool = False) -> Any:
        """The limit from the right, or from the left at the last point."""
        breaks = self.breaks
        hint = increasing(breaks) if self.has_moving_breaks else sp.true
        if point in breaks:
            piece = (*self.pieces, None)[breaks.index(point)]
        else:
            piece = next((p for p in self.pieces if order(point, p.high, hint) < 0), None)
            if order(point, breaks[0], hint) < 0 or (piece is None and order(point, breaks[-1], hint)):
                raise InputError("a point must lie in [0, 1]")
        return limit((piece or self.pieces[-1]).terms, point, 1 if piece else -1, converging)


CONSTANT = Function.smooth(constant_terms(ONE))
IDENTITY = Function.polynomial(fmpq_poly([0, 1]))


def common_breaks(functions: Sequence[Function]) -> tuple[list[Any], dict[Any, int]]:
    """(all break points in order, the position of each form of each among them)."""
    points = {point for function in functions for point in function.breaks}
    irrational = any(isinstance(point, Scalar) for point in points)
    if irrational and moves(*points):
        return merged(function.breaks for function in functions)
    breaks: list[Any] = []
    position = {}
    for point in sorted(points, key=by_value if irrational else None):
        if not breaks or not irrational or compare(breaks[-1], point):
            breaks.append(point)
        position[point] = len(breaks) - 1
    return breaks, position


def aligned(functions: Sequence[Function]) -> Iterator[tuple[Any, Any, list[Terms]]]:
    """(low, high, each function's terms) for each cell between the common break points."""
    if all(len(function.pieces) == 1 for function in functions):
        low, high, _ = functions[0].pieces[0]
        yield low, high, [function.pieces[0].terms for function in functions]
        return
    breaks, position = common_breaks(functions)
    columns = []
    for function in functions:
        column: list[Terms] = []
        for piece in function.pieces:
            column += [piece.terms] * (position[piece.high] - len(column))
        columns.append(column)
    for (low, high), terms in zip(pairwise(breaks), zip(*columns)):
        yield low, high, list(terms)


def combination(weights: Sequence[Any], functions: Sequence[Function]) -> Function:
    used = [k for k, weight in enumerate(weights) if weight] or [0]
    chosen = [weights[k] for k in used]
    cells = aligned([functions[k] for k in used])
    return Function.of(Piece(low, high, combine(zip(chosen, terms))) for low, high, terms in cells)
