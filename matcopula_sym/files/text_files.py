"""Text files as editors save them, and the formula in a text or .tex file."""

import codecs
import os
import re
import warnings
from pathlib import Path

from ..errors import AssumedEncodingWarning, InputError

_LARGEST_FILE_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_MATH = re.compile(
    r"\\begin\{(equation|align|eqnarray|multline|gather|displaymath)(\*?)\}.*?\\end\{\1\2\}"
    r"|\$\$.*?\$\$|(?<!\\)\\\[.*?\\\]|\\\(.*?\\\)|\$.*?\$",
    re.DOTALL,
)
_HEADING = re.compile(
    r"(?<![A-Za-z\\])[Cc](?:[_^](?:\{[^=]{0,40}?\}|\\?\w+))*\s*(?:\\left)?\([^=]{1,40}\)\s*&?\s*:?="
)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or else by where the zero bytes fall."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    if data.count(0) <= len(data) // 4:
        return None
    for name, top in (("utf-32-le", 3), ("utf-32-be", 0)):
        if len(data) % 4 == 0 and not any(data[top::4]) and max(data[abs(top - 1) :: 4]) <= 0x10:
            return name
    return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"


def _narrow_text(data: bytes) -> tuple[str, str | None]:
    """(the text, what was assumed if it is not all UTF-8)."""
    text = data.decode("utf-8", "surrogateescape")
    stray = list(_STRAY_BYTE.finditer(text))
    if not stray:
        return text, None
    line = text.count("\n", 0, stray[0].start()) + 1
    valid = len(text) - len(text.encode("ascii", "ignore")) - len(stray)
    if valid < len(stray) and not data.startswith(codecs.BOM_UTF8):
        return data.decode(
            "cp1252", "replace"
        ), f"is not UTF-8 (see line {line}), and was read as Windows-1252"
    mended = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
    return mended, f"was read as UTF-8, and its stray bytes (see line {line}) as Windows-1252"


def read_text(path: str | os.PathLike[str]) -> str:
    """With plain newlines, from UTF-8, UTF-16, UTF-32 or, with a warning, Windows-1252."""
    try:
        with open(path, "rb") as file:
            data = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > _LARGEST_FILE_BYTES:
        raise InputError(f"{path} is past the limit of {_LARGEST_FILE_BYTES} bytes")
    try:
        text, assumed = (data.decode(wide), None) if (wide := _wide_encoding(data)) else _narrow_text(data)
    except UnicodeDecodeError:
        text = None
    if text is None or re.search(r"[\x00-\x08]", text):
        raise InputError(
            f"{path} is not a text file; save it as plain UTF-8 text (from a spreadsheet, as CSV)"
        )
    if assumed:
        warnings.warn(f"{path} {assumed}; if a name looks wrong, save it as UTF-8", AssumedEncodingWarning, 3)
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def write_text(path: str | os.PathLike[str], text: str, overwrite: bool) -> None:
    write_bytes(path, text.encode("utf-8"), overwrite)


def write_bytes(path: str | os.PathLike[str], content: bytes, overwrite: bool = False) -> None:
    try:
        with open(path, "wb" if overwrite else "xb") as file:
            file.write(content)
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
