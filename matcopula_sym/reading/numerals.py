"""Decimal numbers, typed or binary, as the exact fractions that they denote."""

import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp
from mpmath import libmp

from .. import limits
from ..errors import InputError
from .pairs import Column
from .tokens import Unreadable, question
from .words import Style

NOT_FINITE = "is NaN or infinite (is there a division by zero?); use finite numbers"
NUMERAL = re.compile(
    r"([0-9]+(?:\.|\{,\})[0-9]+|0·[0-9]+|\.[0-9]+|[0-9]+(?:\.(?=\s*[-+*/)\],]|[eE][-+]?[0-9]))?)"
    r"(?:([eE]|\*\^)([-+]?[0-9]+))?"
)
_DOUBLE_BITS = 53
_POWERS_OF_TEN = [10**k for k in range(24)]
#: A decimal this much shorter than a binary number's own length does not round to it by chance.
_SPARE_DIGITS = 4


def _is_scientific(match: re.Match[str], style: Style) -> bool:
    """On a printed page 2e-1 is 2·e − 1, and in program code it is 0.2."""
    mantissa, letter, exponent = match.groups()
    if letter != "e" or not style.is_latex or (style.has_stars and not style.has_commands):
        return True
    if mantissa == "1" or exponent[0].isdigit() or exponent[1] == "0":
        return True
    if not mantissa.isdigit() and not style.has_commands:
        return True
    is_factor = re.match(
        r"\s*(?:[A-Za-z(*α-ω]|\\(?!right|[Bb]ig|end|[)\]\\}]))", match.string[match.end() :][:20]
    )
    if not mantissa.isdigit() or (is_factor and (exponent[1:] == "1" or not style.has_commands)):
        first, second = rf"{mantissa} \cdot 10^{{{exponent}}}", f"{mantissa} e {exponent[0]} {exponent[1:]}"
        raise Unreadable(match.start(), question(match[0], first, second))
    return False


def read_numeral(match: re.Match[str], style: Style) -> tuple[sp.Rational, int]:
    """(the value of a match of NUMERAL, where the number ends)."""
    limits.NUMBER_DIGITS.check(len(match[0]))
    whole, mark, decimals = [*re.split(r"(\.|\{,\}|·)", match[1]), "", ""][:3]
    if mark == "·" or (mark == "{,}" and len(decimals) == 3 and int(whole)):
        other = f"{whole}*{decimals}" if mark == "·" else whole + decimals
        raise Unreadable(match.start(), question(match[1], f"{whole}.{decimals}", other))
    scientific = bool(match[2]) and _is_scientific(match, style)
    exponent = int(match[3]) if scientific else 0
    limits.NUMBER_DIGITS.check(abs(exponent))
    value = sp.Integer(int(whole + decimals)) * sp.Integer(10) ** (exponent - len(decimals))
    return value, match.end() if scientific else match.end(1)


def _shortest_decimal(binary: Any, bits: int, most_digits: int) -> Fraction | None:
    for digits in range(1, most_digits + 1):
        text = libmp.to_str(binary, digits)
        if libmp.from_str(text, bits, libmp.round_nearest) == binary:
            return Fraction(Decimal(text))
    return None


def _binary_fraction(binary: Any, bits: int | None) -> Fraction:
    """The shortest decimal that rounds to this number. An mpf does not know its `bits`, but has a length."""
    _, mantissa, exponent, length = binary
    if not mantissa and exponent:
        raise InputError(f"the value {libmp.to_str(binary, 1)} {NOT_FINITE}")
    limits.NUMBER_DIGITS.check(max(abs(exponent + length), length) * 3 // 10)
    if bits is None and length < _DOUBLE_BITS:
        short = _shortest_decimal(binary, max(length, 1), length * 3 // 10 - _SPARE_DIGITS)
        if short is not None:
            return short
    bits = max(bits or _DOUBLE_BITS, length)
    return _shortest_decimal(binary, bits, bits // 3 + 3) or Fraction(0)


def plain_fraction(value: Any) -> Fraction | None:
    """A Python, NumPy or mpmath number as the fraction that its decimal form denotes."""
    if isinstance(value, sp.Basic | str):
        return None
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):  # mpmath's constants, such as pi, are callable and have every precision
        return _binary_fraction((value(prec=_DOUBLE_BITS) if callable(value) else value)._mpf_, None)
    if not isinstance(value, numbers.Real | Decimal):
        return None
    decimal = Decimal(str(value))
    if not decimal.is_finite():
        raise InputError(f"the value {value} {NOT_FINITE}")
    limits.NUMBER_DIGITS.check(abs(decimal.adjusted()))
    return Fraction(decimal)


def float_column(values: Iterable[float]) -> Column:
    """`plain_fraction` for many finite Python floats."""
    numerators, denominators = [], []
    for text in map(repr, values):
        if "e" in text:
            above, below = Decimal(text).as_integer_ratio()
        else:
            whole, _, decimals = text.partition(".")
            above, below = int(whole + decimals), _POWERS_OF_TEN[len(decimals)]
        numerators.append(above)
        denominators.append(below)
    return Column(numerators, denominators)


def without_floats(expr: sp.Basic) -> sp.Basic:
    return expr.xreplace({x: sp.Rational(_binary_fraction(x._mpf_, x._prec)) for x in expr.atoms(sp.Float)})
