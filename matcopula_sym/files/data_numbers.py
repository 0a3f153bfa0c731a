"""Numbers as data files spell them: either decimal mark, and separators between thousands."""

import re
from decimal import Decimal
from fractions import Fraction

from ..errors import InputError

#: (line, text)
Cell = tuple[int, str]

_LONGEST_NUMBER = 1000
_MISSING = {
    "na",
    "<na>",
    "nan",
    "n/a",
    "#n/a",
    "#div/0!",
    "#value!",
    "#num!",
    "null",
    "none",
    "inf",
    "-inf",
    "-",
    "?",
    ".",
}
_SPACERS = " \u00a0\u2009\u202f'’"
_OTHER_MARK = {".": ",", ",": "."}


def _spelling(mark: str) -> re.Pattern[str]:
    plain = rf"([0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)([eE][-+]?[0-9]{{1,3}})?|[0-9]+/0*[1-9][0-9]*"
    gap = rf"(?P<gap>[{_OTHER_MARK[mark]}{_SPACERS}])"
    grouped = rf"[1-9][0-9]{{0,2}}{gap}([0-9]{{3}}(?P=gap))*[0-9]{{3}}([{mark}][0-9]*)?"
    return re.compile(rf"[-+]?({plain}|{grouped})")


_SPELLINGS = {mark: _spelling(mark) for mark in ".,"}


def is_number(field: str) -> bool:
    return len(field) < _LONGEST_NUMBER and any(own.fullmatch(field) for own in _SPELLINGS.values())


def is_missing(field: str) -> bool:
    return not field or field.lower() in _MISSING


def _shows_grouping(text: str) -> bool:
    return text.count(",") + text.count(".") > 1


def _decimal_mark(cells: list[Cell], declared: str | None) -> str:
    """A mark is taken to separate thousands only if some number shows that it does, or the user says so."""
    marked = {mark: [cell for cell in cells if mark in cell[1]] for mark in ".,"}
    misfits = {
        mark: next((cell for cell in marked[other] + marked[mark] if not own.fullmatch(cell[1])), None)
        for (mark, other), own in zip(_OTHER_MARK.items(), _SPELLINGS.values())
    }
    fitting = [mark for mark in declared or ".," if misfits[mark] is None]
    if fitting and (declared or not marked[","] or any(_shows_grouping(text) for _, text in cells)):
        return fitting[0]
    if fitting == [","] and not marked["."]:
        return ","
    if not fitting:
        line, text = misfits[declared or ","] or cells[0]
        raise InputError(
            f"the data mix decimal points and commas, as in {text!r} on line {line}; use one mark"
        )
    line, text = marked["." if fitting == [","] else ","][0]
    mixed = "the data mix points and commas, and " if marked["."] else ""
    raise InputError(
        f"{mixed}{text!r} on line {line} is ambiguous: pass --decimal , if commas are decimal marks, "
        "or --decimal . if they separate thousands"
    )


def read_columns(columns: list[list[Cell]], declared: str | None) -> list[list[Fraction]]:
    """Exact values, for cells that pass `is_number`."""
    cells = sorted(cell for column in columns for cell in column)
    try:
        marks = [_decimal_mark(cells, declared)] * len(columns)
    except InputError:
        if declared or not any(_shows_grouping(text) for _, text in cells):
            raise
        marks = [_decimal_mark(column, None) for column in columns]
    tables = [str.maketrans(mark, ".", _OTHER_MARK[mark] + _SPACERS) for mark in marks]
    return [
        [Fraction(text) if "/" in text else Fraction(Decimal(text.translate(table))) for _, text in column]
        for column, table in zip(columns, tables)
    ]
