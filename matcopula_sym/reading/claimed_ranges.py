"""A claimed range of a parameter, however it is given."""

import re
from typing import Any

import sympy as sp

from ..errors import InputError
from .expressions import read_expression


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


class _MovingEndError(InputError):
    pass


def _end(value: Any) -> sp.Expr:
    end = read_expression(value, "the end of a range", infinite=True)
    if end.free_symbols:
        raise _MovingEndError(
            f"the end of a range must be a number, not {end}; state the claim as a condition"
        )
    return end


def has_parameter(text: str) -> bool:
    """Does an end of the range "[a, b)", or the single value, depend on one?"""
    try:
        read_range(text)
    except _MovingEndError:
        return True
    return False


def read_range(value: Any) -> list[tuple[sp.Expr, sp.Expr, bool, bool]]:
    """(low, high, is low left out, is high) for each part of a set, a pair, "[a, b)" or a single value."""
    if isinstance(value, sp.Union):
        return [part for member in value.args for part in read_range(member)]
    if isinstance(value, sp.FiniteSet):
        return [(_end(x), _end(x), False, False) for x in value.args]
    if isinstance(value, sp.Interval):
        return [(_end(value.start), _end(value.end), bool(value.left_open), bool(value.right_open))]
    if isinstance(value, sp.Set):
        raise InputError(
            f"a range must be an Interval, a finite set or a union of them, and not empty; got {value}"
        )
    opened = (False, False)
    match = re.fullmatch(r"\s*([\[(])(.*)([\])])\s*", value, re.DOTALL) if isinstance(value, str) else None
    if match and len(ends := split_outside_brackets(match[2], ",")) > 1:
        value, opened = ends, (match[1] == "(", match[3] == ")")
    if not isinstance(value, tuple | list):
        value = value, value
    if len(value) != 2:
        raise InputError(
            f"a range has two ends, as in [-1, 1], not {len(value)}; write decimals with a point"
        )
    return [(_end(value[0]), _end(value[1]), *opened)]
