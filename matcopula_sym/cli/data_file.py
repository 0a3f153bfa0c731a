"""Two columns of numbers from a file that a person or a spreadsheet saved."""

import csv
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ..errors import InputError

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?|[-+]?[0-9]+/0*[1-9][0-9]*")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_MISSING = {"na", "nan", "n/a", "#n/a", "null", "none", "inf", "-inf", "-", "?", "."}
Row = tuple[int, list[str]]


class Data(NamedTuple):
    pairs: list[tuple[Fraction, Fraction]]
    lines: list[int]
    #: the title and header lines that were passed over
    skipped: list[int]


def _is_number(field: str) -> bool:
    return len(field) < 1000 and bool(_NUMBER.fullmatch(field))


def _split(lines: list[str], delimiter: str) -> list[Row]:
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            fields = (
                line.split()
                if delimiter == " "
                else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            )
        except csv.Error as error:
            raise InputError(f"line {number} of the data cannot be read: {error}") from None
        fields = [field.strip().replace("−", "-") for field in fields]
        if any(fields) and not line.lstrip().startswith("# "):
            rows.append((number, fields))
    return rows


def _delimiter(lines: list[str]) -> str:
    """The one that gives most rows of two or more numbers and fewest other fields."""
    sample = [line for line in lines if line.strip()][-200:]

    def score(delimiter: str) -> tuple[int, int]:
        counts = [Counter(map(_is_number, filter(None, fields))) for _, fields in _split(sample, delimiter)]
        return sum(count[True] >= 2 for count in counts), -sum(count[False] for count in counts)

    return max("\t;|, ", key=score)


def _chosen_columns(rows: list[Row], header: list[str], wanted: list[str] | None) -> list[int]:
    used = sorted({k for _, fields in rows for k, field in enumerate(fields) if field})
    if wanted is None:
        names = [name.lower() for name in header]
        for pair in ("uv", "xy"):
            if all(names.count(name) == 1 for name in pair):
                return [names.index(name) for name in pair]
        if len(used) != 2:
            line = next((number for number, fields in rows if sum(map(bool, fields)) != 2), rows[0][0])
            raise InputError(
                f"the data have {len(used)} columns, not 2 (see line {line}); "
                "pick two with --columns. If commas "
                "are also decimal marks, the file is ambiguous: save it with semicolons"
            )
        return used
    for name in wanted:
        if name not in header and not (name.isdecimal() and int(name) - 1 in used):
            raise InputError(f"there is no column {name!r}; give a header name or a position from 1")
    return [header.index(name) if name in header else int(name) - 1 for name in wanted]


def _check_decimal_marks(cells: list[tuple[int, str]], decimal: str | None) -> None:
    commas, points = ([(line, x) for line, x in cells if mark in x] for mark in ",.")
    if stray := {",": points, ".": commas}.get(decimal or "") or (commas and points):
        raise InputError(
            f"the data mix decimal points and commas, as in {stray[0][1]!r} on line {stray[0][0]}; "
            "use one mark"
        )
    if decimal is None and commas and all(_THOUSANDS.fullmatch(x) for _, x in commas):
        raise InputError(
            f"{commas[0][1]!r} on line {commas[0][0]} is ambiguous: pass --decimal , "
            "if the comma is a decimal "
            "mark, or save the file without thousands separators"
        )


def read_data(text: str, columns: list[str] | None, decimal: str | None, header: bool | None) -> Data:
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=([;,|\t])"?', lines[0]):
        lines[0] = ""
    rows = _split(lines, declared[1] if declared else _delimiter(lines))

    def is_data(fields: list[str]) -> bool:
        filled = [field for field in fields if field]
        is_title = len(filled) > 2 and sum(map(_is_number, filled)) == 1 and columns is None
        return not is_title and (
            any(map(_is_number, filled)) or all(field.lower() in _MISSING for field in filled)
        )

    start = next((k for k, (_, fields) in enumerate(rows) if is_data(fields)), len(rows))
    if header and not start:
        start = 1
    titles, rows = rows[:start], rows[start:]
    if not rows:
        raise InputError("the sample is empty: the file has no row of numbers")
    numbers_columns = (
        header is None and not titles and rows[0][1] in (["0", "1"], ["1", "2"]) and len(rows) > 1
    )
    if numbers_columns and not all(field.isdecimal() for field in rows[1][1]):
        raise InputError(
            f"line {rows[0][0]} is ambiguous: it may number the columns; pass --header or --no-header"
        )
    chosen = _chosen_columns(rows, titles[-1][1] if titles else [], columns)
    cells = [(line, fields[k] if k < len(fields) else "") for line, fields in rows for k in chosen]
    for line, field in cells:
        if not _is_number(field):
            problem = (
                "a value is missing"
                if not field or field.lower() in _MISSING
                else f"{field[:40]!r} is not a number"
            )
            raise InputError(f"row on line {line} of the data: {problem}")
    _check_decimal_marks(cells, decimal)
    values = [Fraction(x) if "/" in x else Fraction(Decimal(x.replace(",", "."))) for _, x in cells]
    return Data(
        list(zip(values[::2], values[1::2])), [line for line, _ in rows], [line for line, _ in titles]
    )
