"""The rows and fields of a delimited text, whose quoted fields may hold delimiters and line breaks."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from .data_numbers import is_missing, is_number

_SAMPLE_LINES = 200


class Row(NamedTuple):
    line: int
    fields: list[str]
    starts_quoted: bool
    #: the number of lines that it takes
    height: int
    #: whether spaces separate the fields, so that an empty one leaves no trace
    spaced: bool

    def field(self, column: int) -> str:
        return self.fields[column] if column < len(self.fields) else ""


@cache
def _field_pattern(delimiter: str) -> re.Pattern[str]:
    """A quote that is never closed is an ordinary character, so it cannot swallow rows."""
    doubled, escaped = r'"(?P<doubled>(?:[^"]++|"")*+)"', r'"(?P<escaped>(?:[^"\\]++|\\"?)*+)"'
    if delimiter == " ":  # R's write.table puts a backslash before a quote
        return re.compile(rf"[^\S\n]*+(?:{escaped}|{doubled}|(?P<bare>\S*+))(?!\S)[^\S\n]*+(?P<end>\n|\Z|)")
    mark = re.escape(delimiter)
    return re.compile(rf" *+(?:{doubled} *+|{escaped} *+|(?P<bare>[^{mark}\n]*+))(?P<end>{mark}|\n|\Z)")


def _quoted_row(text: str, position: int, delimiter: str) -> tuple[list[str], int]:
    """(fields, where the next row starts)."""
    fields = []
    while match := _field_pattern(delimiter).match(text, position):
        doubled, escaped, bare = match.group("doubled", "escaped", "bare")
        fields.append(bare or (doubled or "").replace('""', '"') or (escaped or "").replace('\\"', '"'))
        position = match.end()
        if match["end"] == "\n":
            break
    return fields, position


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    text, position, number = text + "\n", 0, 1
    while position < len(text):
        following = text.index("\n", position) + 1
        line = text[position : following - 1]
        if line.lstrip().startswith("# "):
            fields: list[str] = []
        elif '"' in line:
            fields, following = _quoted_row(text, position, delimiter)
        else:
            fields = line.split(None if delimiter == " " else delimiter)
        fields = [field.strip().replace("−", "-") for field in fields]
        height = text.count("\n", position, following)
        if any(fields):
            yield Row(number, fields, line.lstrip().startswith('"'), height, delimiter == " ")
        position, number = following, number + height


def _delimiter(text: str) -> str:
    """The one that puts most lines in rows of two or more numbers, and leaves fewest other fields."""
    sample = "\n".join([line for line in text.split("\n") if line.strip()][-_SAMPLE_LINES:])

    def score(delimiter: str) -> tuple[int, int]:
        lines = others = 0
        for row in _rows(sample, delimiter):
            filled = [field for field in row.fields if field]
            # "1 500,5" is 1 and 500,5 sooner than 1500 and 5.
            values = sum(
                is_missing(x) or (is_number(x) and (delimiter != "," or " " not in x)) for x in filled
            )
            lines, others = lines + row.height * (values >= 2), others + len(filled) - values
        return lines, -others

    return max("\t;|, ", key=score)


def read_rows(text: str) -> list[Row]:
    """Without comments and empty rows."""
    if declared := re.match(r'"?sep=([;,|\t])"?(?=\n|\Z)', text):
        text = text[declared.end() :]
    return list(_rows(text, declared[1] if declared else _delimiter(text)))
