"""Text files as editors save them, and the formula in a text or .tex file."""

import codecs
import os
import re
from pathlib import Path

from ..errors import InputError

_LARGEST_FILE_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MATH = re.compile(
    r"\\begin\{(equation|align|eqnarray|multline|gather|displaymath)(\*?)\}.*?\\end\{\1\2\}"
    r"|\$\$.*?\$\$|(?<!\\)\\\[.*?\\\]|\\\(.*?\\\)|\$.*?\$",
    re.DOTALL,
)
_HEADING = re.compile(
    r"(?<![A-Za-z\\])[Cc](?:[_^](?:\{[^=]{0,40}?\}|\\?\w+))*\s*(?:\\left)?\([^=]{1,40}\)\s*&?\s*:?="
)


def read_text(path: str | os.PathLike[str]) -> str:
    """With plain newlines, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        with open(path, "rb") as file:
            data = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > _LARGEST_FILE_BYTES:
        raise InputError(f"{path} is past the limit of {_LARGEST_FILE_BYTES} bytes")
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and data.count(0) > len(data) // 4:
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if not re.search(r"[\x00-\x08]", text):
            return re.sub(r"\r+\n|\r", "\n", text)
    raise InputError(f"{path} is not a text file; save it as plain UTF-8 text (from a spreadsheet, as CSV)")


def write_text(path: str | os.PathLike[str], text: str, overwrite: bool) -> None:
    try:
        with open(path, "w" if overwrite else "x", encoding="utf-8", newline="\n") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists and is not overwritten; choose another name or remove it") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def formula_in(text: str, path: Path) -> str:
    """The one formula in a file. Comments start with # or, in LaTeX, with %."""
    text = re.sub(r"(?m)(?<!\\)[#%].*$", "", text)
    segments = [match[0] for match in _MATH.finditer(text) if not re.match(r"\\\[[A-Z][a-z]+\]", match[0])]
    if len(segments) > 1:
        segments = [segment for segment in segments if _HEADING.search(segment)]
        if len(segments) != 1:
            raise InputError(
                f"{path} holds several formulas; keep one, or have exactly one start with C(u,v) ="
            )
    if segments:
        return segments[0]
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    for k in range(1, len(lines) if "\\" not in text else 0):
        so_far = "".join(lines[:k])
        is_open = sum(map(so_far.count, "([{")) > sum(map(so_far.count, ")]}"))
        if not is_open and lines[k - 1][-1] not in "+-−*·/^=" and lines[k][0] not in "+-−*·/^=":
            raise InputError(
                f"in {path} it is ambiguous whether {lines[k][:30]!r} continues the line before; keep one "
                "formula, break it only at an operator, and start other lines with #"
            )
    return "\n".join(lines)
