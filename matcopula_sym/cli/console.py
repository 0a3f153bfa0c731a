"""Text for a console of 100 columns that may lack some characters, and the command's own voice."""

import codecs
import io
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import AssumedEncodingWarning
from ..printing.text_layout import COLUMNS, wrapped

LABEL_WIDTH = 12
_HANDLER = "matcopula.spell"
_SPELLINGS = {
    **{"≈": "~", "≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "⋆": "*"},
    **{"∞": "oo", "√": "sqrt", "∫": "int ", "∬": "iint ", "∂": "d", "∈": "in", "∪": "or", "→": "->"},
    **{"±": "+/-", "…": "...", "‘": "'", "’": "'", "“": '"', "”": '"', "⁄": "/", "\ufffd": "?"},
}


def _spelling(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and len(words := name.split()) == 4 and words[2] == "LETTER":
        letter = words[3].replace("LAMDA", "LAMBDA")
        return letter.capitalize() if words[1] == "CAPITAL" else letter.lower()
    parts = [c for c in unicodedata.normalize("NFKD", character) if not unicodedata.combining(c)]
    if character.isascii() or parts == [character] or name.startswith("HANGUL"):
        return character.encode("ascii", "backslashreplace").decode()
    mark = "^" if unicodedata.decomposition(character).startswith("<super>") else ""
    return mark + "".join(map(_spelling, parts))


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _spell)


def spell_what_cannot_be_shown() -> None:
    """From now on Γ is written Gamma to a stream whose encoding lacks it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def as_shown(text: str) -> str:
    """`text` as standard output will show it, for lining up columns."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


def labelled(rows: list[tuple[str, list[str]]]) -> str:
    """Each row's lines beside its label, and wrapped with a hanging indent."""
    found: list[str] = []
    # A name spelled out for a narrow console may need one column more.
    column = LABEL_WIDTH + any(len(as_shown(label)) == LABEL_WIDTH for label, _ in rows)
    for label, texts in rows:
        label = as_shown(label)
        if len(label) >= column:
            found, label = [*found, *wrapped(label)], ""
        for text in texts:
            indent = " " * (8 if text.startswith(("where ", " ")) else 2)
            for line in wrapped(as_shown(text), COLUMNS - column, indent):
                found, label = [*found, label.ljust(column) + line], ""
    return "\n".join(found)


def fitted(message: str) -> str:
    """With each of its lines wrapped."""
    return "\n".join(part for line in as_shown(message).split("\n") for part in wrapped(line))


def complain(message: str) -> None:
    print(fitted(f"matcopula: {message}"), file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Warnings with no place in our source."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        complain(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", AssumedEncodingWarning)
        warnings.showwarning = show
        yield
