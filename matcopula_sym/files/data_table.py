"""Two columns of numbers from a file that a person, a spreadsheet, R or pandas saved."""

import re
from fractions import Fraction
from typing import NamedTuple

from ..errors import InputError
from .data_numbers import is_missing, is_number, read_columns
from .data_rows import Row, read_rows

_UNIT = re.compile(r"|[(\[].*[)\]]|.*[/°%].*|[-$€£]|[kcmµμn]?(m[23²³]?|g|s|l|L|Pa|Hz|W)|h|min|K|USD|EUR")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?", re.IGNORECASE)
_INDEX_NAME = re.compile(r"|Unnamed: \d+|\.\.\.1")


class Column(NamedTuple):
    #: among the fields of a row of data, from 1
    position: int
    name: str | None

    def __str__(self) -> str:
        return f"column {self.position}" + (f" ({self.name!r})" if self.name else "")


class Data(NamedTuple):
    pairs: list[tuple[Fraction, Fraction]]
    lines: list[int]
    #: the title and header lines that were passed over
    skipped: list[int]
    #: those that became u and v
    columns: list[Column]
    #: the lines of rows left out for a missing value
    dropped: list[int]


def _counts_up(fields: list[str]) -> bool:
    return any(all(x == str(k) for k, x in enumerate(fields, first)) for first in (0, 1))


def _first_data_row(rows: list[Row], columns_given: bool) -> int:
    for k, row in enumerate(rows):
        filled = [field for field in row.fields if field]
        numbers, missing = sum(map(is_number, filled)), sum(map(is_missing, filled))
        is_indexed = k + 1 < len(rows) and not row.fields[0] and rows[k + 1].fields[0]
        if k == 0 and is_indexed and len(filled) > 1 and _counts_up(row.fields[1:]):
            continue  # pandas numbers the columns that have no name
        if k and set(filled) == {"-"} and not any("-" in later.fields for later in rows[k + 1 :]):
            continue  # the units of pure numbers
        is_title = len(filled) > 2 and numbers == 1 and not missing and not columns_given
        is_labelled_gap = k and sum(field in ("NA", "NaN") for field in filled) > 1
        if (numbers and not is_title) or missing == len(filled) or is_labelled_gap:
            return k
    return len(rows)


def _named_pair(names: list[str]) -> list[int] | None:
    lower = [name.lower() for name in names]
    pair = next((pair for pair in ("uv", "xy") if all(lower.count(name) == 1 for name in pair)), None)
    return None if pair is None else [lower.index(name) for name in pair]


def _header(titles: list[Row], wanted: list[str] | None) -> list[str]:
    """The row of names, which a row of units may follow."""
    rows = [row.fields for row in reversed(titles)]
    names = {name.casefold() for name in wanted or () if not name.isdecimal()}
    for fields in rows:
        if names <= set(map(str.casefold, fields)) if names else _named_pair(fields):
            return fields
    if len(rows) > 1 and len(rows[0]) == len(rows[1]) and all(map(_UNIT.fullmatch, rows[0][1:])):
        return rows[1]
    return rows[0] if rows else []


def _has_row_names(rows: list[Row], header: list[str]) -> bool | None:
    """R's write.table gives row names no field in the header. `None` if the file may be read both ways."""
    if not header or all(len(row.fields) <= len(header) for row in rows):
        return False
    first, rest = [row.fields[0] for row in rows], range(1, len(header) + 1)
    if len(set(first)) < len(first) or sum(any(is_number(row.field(k)) for row in rows) for k in rest) < 2:
        return False
    if any(any(row.fields[len(header) + 1 :]) for row in rows):
        return False
    if not any(row.field(len(header)) for row in rows):
        return False  # a delimiter ends each row
    if not any(map(is_number, first)) or _counts_up(first):
        return True
    if all(field.isdecimal() for field in first):
        return True if all(row.starts_quoted for row in rows) else None
    return None if all(row.starts_quoted for row in rows) or not all(map(is_number, first)) else False


def _chosen_columns(rows: list[Row], header: list[str], wanted: list[str] | None) -> list[int]:
    used = sorted({k for row in rows for k, field in enumerate(row.fields) if field})
    if wanted is None:
        if pair := _named_pair(header):
            return pair
        while len(used) > 2 and used[0] < len(header) - 1 and _is_index(rows, used[0], header[used[0]]):
            used.pop(0)
        if len(used) != 2:
            line = next((row.line for row in rows if sum(map(bool, row.fields)) != 2), rows[0].line)
            raise InputError(
                f"the data have {len(used)} columns, not 2 (see line {line}); pick two with --columns. "
                "If commas are also decimal marks, the file is ambiguous: save it with semicolons"
            )
        return used
    return [_column_named(name, header, used) for name in wanted]


def _places(name: str, header: list[str]) -> list[int]:
    """Case counts only where it tells columns apart."""
    exact = [k for k, own in enumerate(header) if own == name]
    return exact or [k for k, own in enumerate(header) if own.casefold() == name.casefold()]


def _column_named(name: str, header: list[str], used: list[int]) -> int:
    if len(places := _places(name, header)) > 1:
        raise InputError(f"several columns are named {name!r}; give a position from 1")
    if places:
        return places[0]
    if name.isdecimal() and int(name) - 1 in used:
        return int(name) - 1
    known = f" ({', '.join(map(repr, filter(None, header[:20])))})" if any(header) else ""
    raise InputError(f"there is no column {name!r}; give a header name{known} or a position from 1")


def _refuse_totals(rows: list[Row], chosen: list[int]) -> None:
    label = next((field for k, field in enumerate(rows[-1].fields) if field and k not in chosen), "")
    if _SUMMARY.fullmatch(label) and not any(label in row.fields for row in rows[:-1]):
        raise InputError(
            f"line {rows[-1].line} is labelled {label!r}, so it seems to be no observation; "
            "remove it, or change the label"
        )


def _is_index(rows: list[Row], column: int, name: str) -> bool:
    fields = (row.field(column) for row in rows)
    return bool(_INDEX_NAME.fullmatch(name)) and all(x.isdecimal() or not is_number(x) for x in fields)


def _aligned_header(rows: list[Row], header: list[str], wanted: list[str] | None) -> list[str]:
    """The name over each field of a row."""
    shifted = _has_row_names(rows, header)
    if shifted is None and (any(_places(name, header) for name in wanted) if wanted else _named_pair(header)):
        raise InputError(
            f"the header is ambiguous: it has one name fewer than line {rows[0].line} has fields, so the "
            "first may be row names; give --columns two positions from 1"
        )
    return [] if shifted is None else [""] * shifted + header


def _complete_rows(rows: list[Row], chosen: list[int], drop_missing: bool) -> tuple[list[Row], list[int]]:
    kept, dropped = [], []
    width = max(len(row.fields) for row in rows)
    for row in rows:
        gaps = [field for field in map(row.field, chosen) if not is_number(field)]
        if wrong := [field for field in gaps if not is_missing(field) or "inf" in field.lower()]:
            raise InputError(
                f"row on line {row.line} of the data: {wrong[0][:40]!r} is not a number"
                + (" that is finite; mark it as missing with NA" if is_missing(wrong[0]) else "")
            )
        if gaps and not drop_missing:
            raise InputError(
                f"row on line {row.line} of the data: a value is missing; "
                "pass --drop-missing to leave such rows out"
            )
        if row.spaced and len(row.fields) < width and not gaps and drop_missing:
            raise InputError(
                f"row on line {row.line} of the data is ambiguous: it is short, and spaces do not show "
                "which value is missing; write NA in its place"
            )
        if gaps:
            dropped.append(row.line)
        else:
            kept.append(row)
    if not kept:
        raise InputError("the sample is empty: every row has a missing value")
    return kept, dropped


def read_data(
    text: str, columns: list[str] | None, decimal: str | None, header: bool | None, drop_missing: bool = False
) -> Data:
    rows = read_rows(text)
    start = _first_data_row(rows, columns is not None)
    if header and not start:
        start = 1
    titles, rows = rows[:start], rows[start:]
    if not rows:
        raise InputError("the sample is empty: the file has no row of numbers")
    may_number_columns = header is None and not titles and rows[0].fields in (["0", "1"], ["1", "2"])
    if may_number_columns and len(rows) > 1 and not all(field.isdecimal() for field in rows[1].fields):
        raise InputError(
            f"line {rows[0].line} is ambiguous: it may number the columns; pass --header or --no-header"
        )
    names = _aligned_header(rows, _header(titles, columns), columns)
    chosen = _chosen_columns(rows, names, columns)
    rows, dropped = _complete_rows(rows, chosen, drop_missing)
    across, up = read_columns([[(row.line, row.fields[k]) for row in rows] for k in chosen], decimal)
    _refuse_totals(rows, chosen)
    return Data(
        list(zip(across, up)),
        [row.line for row in rows],
        [row.line for row in titles],
        [Column(k + 1, names[k] or None if k < len(names) else None) for k in chosen],
        dropped,
    )
