"""Text for a console that cannot show every character, and warnings in the command's own voice."""

import codecs
import io
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import AssumedEncodingWarning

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


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Warnings as one line each, with no place in our source."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        print(f"matcopula: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", AssumedEncodingWarning)
        warnings.showwarning = show
        yield
