"""Plain text made safe for LaTeX, and long formulas broken into lines."""

import re
import unicodedata
from bisect import bisect_right
from itertools import accumulate, pairwise

from ..reading.symbols import GREEK, greek_name

#: The printer puts this where a line may break. It never reaches the output.
BREAK = "\0"
#: In digits' widths; an article's line holds 69.
LINE_WIDTH = 62

_ESCAPES = {
    **{c: "\\" + c for c in "_%&#${}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", '"': "''", "`": r"\`{}", "[": "{[}", "]": "{]}"},
    **{
        "·": r"$\cdot$",
        "≥": r"$\ge$",
        "≤": r"$\le$",
        "×": r"$\times$",
        "−": "-",
        "–": "--",
        "—": "---",
        "…": "...",
    },
    **{"≈": r"$\approx$", "’": "'", "ß": r"\ss{}", "ø": r"\o{}", "ł": r"\l{}"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc"))
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
#: A line may begin with a factor only at a bracket or a command.
_FACTOR_START = re.compile(r"\(|\\(?!(le|ge|ne|in|approx|cup|q?quad|text|times|cdot)\b|big/|\W)")
_AWAITS_OPERAND = re.compile(r"([-+=<>/,:(]|\\(cdot|times|le|ge|in|ne|approx|cup)|\\text\{[^}]*\})$")
_COST_OF_LINE, _COST_OF_DEPTH = 1.5, 1.75
_WIDTHS = {
    **dict.fromkeys(("+", "-", r"\times", r"\cdot"), 2.5),
    **dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\in", r"\approx", r"\ne", r"\cup"), 2.8),
    **dict.fromkeys((r"\sum", r"\int", r"\sin", r"\cos", r"\log", r"\exp", r"\tan", r"\cdots"), 3.2),
    **dict.fromkeys((r"\min", r"\max", r"\qquad"), 4.2),
    **dict.fromkeys((r"\left", r"\right", r"\bigl", r"\bigr", r"\Bigl", r"\Bigr", r"\,"), 0.35),
    **dict.fromkeys((" ", BREAK, r"\text", r"\mathrm", r"\mathit", r"\operatorname", r"\limits"), 0.0),
    **{r"\sqrt": 2.0, r"\quad": 2.0, "m": 1.8, "w": 1.5, "(": 0.8, ")": 0.8},
}


def _escaped_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if " " <= character <= "~":
        return character
    if character.isspace():
        return " "
    if (name := greek_name(character)) in (*GREEK, "pi"):
        return f"$\\{name}$"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def escaped(text: str, breakable: bool = False) -> str:
    """For text mode. With `breakable`, a long run without spaces may be split at the line's end."""
    parts, run = [], 0
    for character in text:
        run = 0 if character.isspace() else run + 1
        parts.append(
            r"\allowbreak{}" * (breakable and run > 20 and run % 5 == 0) + _escaped_character(character)
        )
    return "".join(parts)


def width(latex: str) -> float:
    """An estimate, on the generous side."""
    tokens = _TOKEN.findall(re.sub(r"(^|& |\\\\ |pmatrix\} )-", r"\1M", latex))[
        ::-1
    ]  # a leading minus is narrow

    def unit() -> float:
        token = tokens.pop() if tokens else ""
        if token == "{":
            return until("}")
        if token in (r"\frac", r"\binom"):
            return max(unit(), unit()) + (0.6 if token == r"\frac" else 3.0)
        if token in ("^", "_"):
            return 0.8 * unit()
        if token == r"\begin":
            unit()
            return table()
        return _WIDTHS.get(token, 1.0 if token.isdigit() else 1.6 if token.isupper() else 1.2)

    def until(*ends: str) -> float:
        found = 0.0
        while tokens and tokens[-1] not in ends:
            found += unit()
        if ends == ("}",) and tokens:
            tokens.pop()
        return found

    def table() -> float:
        columns: dict[int, float] = {}
        column = 0
        while tokens:
            columns[column] = max(columns.get(column, 0.0), until("&", "\\\\", r"\end"))
            if (mark := tokens.pop() if tokens else r"\end") == r"\end":
                unit()
                break
            column = column + 1 if mark == "&" else 0
        return sum(columns.values()) + 2 * len(columns) + 2

    return until()


def lines_of(latex: str, most: float = LINE_WIDTH) -> list[str]:
    """Break at marks outside all braces and environments; outside brackets and before a sign, if it can."""
    chunks, depth = [""], 0
    for token in _TOKEN.findall(latex):
        depth += (token in ("{", r"\begin", r"\left")) - (token in ("}", r"\end", r"\right"))
        if token != BREAK:
            chunks[-1] += token
        elif depth == 0:
            chunks.append("")
    chunks = list(filter(None, chunks))
    ends = [0.0, *accumulate(map(width, chunks))]
    depths = [0, *accumulate(chunk.count("(") - chunk.count(")") for chunk in chunks)]
    costs = [_COST_OF_LINE + _cost_before(x) + _COST_OF_DEPTH * depth for x, depth in zip(chunks, depths)]
    # For each chunk, the least cost of all lines from it on, and where its own line then ends.
    best = {len(chunks): (0.0, len(chunks))}
    for start in reversed(range(len(chunks))):
        room = most - 4 * bool(start)
        last = max(start + 1, bisect_right(ends, ends[start] + room) - 1)
        if last == len(chunks):
            best[start] = 0.0, last
            continue
        options = []
        for k in range(start + 1, last + 1):
            slack = 1 - min((ends[k] - ends[start]) / room, 1)
            options.append((costs[k] + 3 * slack**2 + best[k][0], k))
        best[start] = min(options)
    cuts = [0]
    while cuts[-1] < len(chunks):
        cuts.append(best[cuts[-1]][1])
    return ["".join(chunks[start:end]).strip() for start, end in pairwise(cuts)] or [""]


def _cost_before(chunk: str) -> float:
    starts = {r"\quad": -1.0, r"\text": -0.5, r"\big/": -0.5, r"\approx": -0.5, "+": 0.0, "-": 0.0}
    starts |= dict.fromkeys((r"\le ", r"\ge "), 0.5)
    return next((cost for start, cost in starts.items() if chunk.lstrip().startswith(start)), 1.5)


def continued_lines(latex: str, most: float = LINE_WIDTH) -> list[str]:
    """As `lines_of`, with a sign where a product goes on."""
    lines = lines_of(latex, most)
    return lines[:1] + [
        r"\times " * bool(_FACTOR_START.match(line) and not _AWAITS_OPERAND.search(before)) + line
        for before, line in pairwise(lines)
    ]


def aligned_rows(formulas: list[str]) -> list[str]:
    """Rows for an alignment: each formula starts at the margin, and continues indented."""
    rows = []
    for formula in formulas:
        first, *rest = continued_lines(formula)
        rows += [f"&{first}", *(rf"&\qquad {{}}{line}" for line in rest)]
    return rows


def as_math(formulas: list[str]) -> str:
    """For use between math delimiters."""
    rows = aligned_rows(formulas)
    return rows[0][1:] if len(rows) == 1 else "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def as_display(formulas: list[str]) -> str:
    rows = aligned_rows(formulas)
    if len(rows) == 1:
        return f"\\[\n{rows[0][1:]}\n\\]"
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
