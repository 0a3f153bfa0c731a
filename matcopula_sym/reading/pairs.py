"""A sample of exact pairs, held as columns of whole numbers: a `Fraction` for each costs more than a fit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

Pair: TypeAlias = tuple[Fraction, Fraction]


class Column(NamedTuple):
    """Fractions that need not be in lowest terms; the denominators are positive."""

    numerators: list[int]
    denominators: list[int]

    @classmethod
    def of(cls, values: Iterable[Fraction]) -> "Column":
        ratios = [value.as_integer_ratio() for value in values]
        return cls([above for above, _ in ratios], [below for _, below in ratios])

    def fractions(self) -> Iterator[Fraction]:
        return map(Fraction, self.numerators, self.denominators)


@dataclass(frozen=True)
class Pairs:
    first: Column
    second: Column

    @classmethod
    def of(cls, pairs: "Pairs | list[Pair]") -> "Pairs":
        if isinstance(pairs, Pairs):
            return pairs
        return cls(Column.of(x for x, _ in pairs), Column.of(y for _, y in pairs))

    def __len__(self) -> int:
        return len(self.first.numerators)

    def __iter__(self) -> Iterator[Pair]:
        return zip(self.first.fractions(), self.second.fractions())
