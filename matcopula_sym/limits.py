"""Size limits. Input past one is refused before any work starts."""

from numbers import Integral
from typing import Any, NamedTuple

from .errors import InputError, LimitError


class Limit(NamedTuple):
    name: str
    most: int

    def check(self, size: Any) -> None:
        if size > self.most:
            shown = str(int(size)) if size < 10**15 else "more than 10^15"
            raise LimitError(f"{self.name} is {shown}, past the limit of {self.most}")


FORMULA_LENGTH = Limit("the formula length in characters", 1_000_000)
NESTING = Limit("the nesting depth", 60)
DEGREE = Limit("the degree", 1000)
TERMS = Limit("the number of terms after expansion", 100_000)
FACTORS = Limit("the number of distinct factors in one variable", 400)
BASIS_SIZE = Limit("the basis size", 1024)
NUMBER_DIGITS = Limit("the number size in digits", 4000)
DIGITS = Limit("the number of digits", 10_000)
PIECES = Limit("the number of pieces", 4096)
SAMPLE_SIZE = Limit("the sample size", 10_000_000)
STAR_POWER = Limit("the exponent of a star power", 10_000)


def count(value: Any, name: str, least: int, limit: Limit) -> int:
    """`value` as an int, which must be at least `least` and within `limit`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    limit.check(int(value))
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    return int(value)
