r"""A sentence of the package as LaTeX, with the formulas in it set as mathematics.

>>> print(prose_latex("it fails for theta_1 >= 1/2, at u = 0", {"theta_1"}))
it fails for $\theta_{1} \ge \frac{1}{2}$, at $u = 0$
"""

import re
from collections.abc import Collection, Iterator
from itertools import groupby

from ..clock import attempt
from ..reading.expressions import read_expression
from .tex import RELATIONS, Writer
from .tex_layout import BREAK, LINE_WIDTH, escaped, width
from .text import readable

_SECONDS = 1.0
_SIGNS = {"<": "<", ">": ">", "=": "=", "in": r"\in", **RELATIONS}
_OPERATORS = {"+", "-", *_SIGNS}
_CONSTANTS = {"Z": r"\mathbb{Z}", "oo": r"\infty", "-oo": r"-\infty"}
_VARIABLES = {"t", "u", "v", "rho", "tau"}


def _pieces(text: str, separator: str) -> Iterator[str]:
    """Split outside brackets."""
    piece = ""
    for part in text.split(separator):
        piece += part
        if len(re.findall(r"[(\[{]", piece)) > len(re.findall(r"[)\]}]", piece)):
            piece += separator
        else:
            yield piece
            piece = ""
    yield from [piece.removesuffix(separator)] * bool(piece)


def _side(text: str) -> str | None:
    """Only what prints back as the very same text is taken to be understood."""
    if text in _CONSTANTS or re.fullmatch(r"-?\d+\.\d+…?", text):
        return _CONSTANTS.get(text, text.replace("…", r"\ldots"))
    if applied := re.fullmatch(r"([a-zA-Z]'*)\(([\w/, ]{1,9})\)", text):
        return text if "_" not in applied[2] and not re.search("[a-zA-Z]{2}", applied[2]) else None
    if text[:1] in "([" and text[-1:] in ")]" and len(ends := list(_pieces(text[1:-1], ", "))) == 2:
        low, high = (_side(end) for end in ends)
        return f"{text[0]}{low}, {high}{text[-1]}" if low and high else None
    value = attempt(_SECONDS, lambda: read_expression(text))
    if value is None or readable(value) != text:
        return None
    latex = (own := Writer()).write(value)
    return None if own.definitions() or r"\begin" in latex else latex.replace(BREAK, "")


def _formula(words: list[str]) -> str | None:
    parts = [
        _SIGNS.get(" ".join(run)) if is_sign else _side(" ".join(run))
        for is_sign, run in groupby(words, _SIGNS.__contains__)
    ]
    is_fit = all(part is not None and width(part) < LINE_WIDTH - 10 for part in parts)
    return f"${' '.join(map(str, parts))}$" if is_fit else None


def prose_latex(sentence: str, names: Collection[str]) -> str:
    """`names` are those of the parameters. What is not understood stays text."""
    words = [x for word in _pieces(sentence, " ") for x in re.split(r"(?<=.)([,;:.])$", word) if x]

    def is_operand(word: str) -> bool:
        is_word = re.fullmatch(r"[A-Za-z][a-z'-]+|[,;:.]|--.*", word) and word not in _CONSTANTS
        return word in names or word in _VARIABLES or not (is_word or word in _OPERATORS)

    def joins(k: int) -> bool:
        is_inside = 0 < k < len(words) - 1 and words[k] in _OPERATORS
        return is_inside and is_operand(words[k - 1]) and is_operand(words[k + 1])

    runs: list[list[str]] = []
    for k, word in enumerate(words):
        if joins(k) or joins(k - 1):
            runs[-1].append(word)
        else:
            runs.append([word])
    text = ""
    for k, run in enumerate(runs):
        is_typed = k > 0 and runs[k - 1][0].startswith("--")
        is_name = run[0] in (*names, *_VARIABLES) and run[0] not in ("a", "A")
        is_math = len(run) > 1 or is_name or (is_operand(run[0]) and not re.fullmatch(".|.*=.*", run[0]))
        latex = _formula(run) if is_math and not is_typed else None
        plain = escaped(" ".join(run), True).replace("--", "-{}-")
        text += " " * (k > 0 and run[0] not in ",;:.") + (latex or plain)
    return text
