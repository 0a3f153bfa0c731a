"""Plain text broken into lines, so that a formula still reads back when they are pasted together.

>>> wrapped("alpha*(1 - u)*(1 - v) + beta*u*v", 26, "  ")
['alpha*(1 - u)*(1 - v)', '  + beta*u*v']
"""

import re
from itertools import accumulate

COLUMNS = 100
#: Where a line may end, and what it costs. A formula is cut only beside an operator or a comma.
_PLACES = [
    (re.compile(r"(?<=,) (?=given )"), -2.0),
    (re.compile(r"(?<=[,;:]) | (?=(?:and|or|≈) )"), 0.0),
    (re.compile(r" (?=(?:[-+=<>]|[<>!]=) )"), 0.5),
    (re.compile(r"(?<![-+=<>≈]) "), 0.7),
    (re.compile(r"(?<=[^*][*/])(?![* ])"), 2.0),
]
_COST_OF_DEPTH, _COST_OF_COLUMN, _COST_OF_TEARING = 1.0, 0.06, 4.0
#: fewer characters than this, cut off the end of a product, are easily missed
_SHORTEST_REST = 6
#: a short bracket or a fraction, which is better kept whole
_UNIT = re.compile(r"\((?:[^()]|\([^()]{1,12}\)){1,18}\)|\d+/\d+")


def _cut(text: str, room: int) -> int | None:
    head = text[: room + 40]
    depths = [0, *accumulate((c in "([{") - (c in ")]}") for c in head)]
    torn = {k for match in _UNIT.finditer(head) for k in range(match.start() + 1, match.end())}
    torn |= {k for k in range(len(head)) if len(text) - k < _SHORTEST_REST and text[k] != " "}
    costs = {
        k: cost + _COST_OF_DEPTH * depths[k] + _COST_OF_COLUMN * (room - k) + _COST_OF_TEARING * (k in torn)
        for pattern, cost in reversed(_PLACES)
        for k in (match.start() for match in pattern.finditer(head))
        if k <= room and head[:k].strip()
    }
    return min(costs, key=costs.__getitem__, default=None)


def wrapped(text: str, width: int = COLUMNS, indent: str = "    ") -> list[str]:
    """Lines after the first begin with `indent`. A word longer than a line continues after a backslash."""
    lines: list[str] = []
    while len(text) > (room := width - len(indent) * bool(lines)):
        cut = _cut(text, room)
        lines.append(text[: room - 1] + "\\" if cut is None else text[:cut].rstrip())
        text = text[room - 1 if cut is None else cut :].lstrip()
    first, *rest = [*lines, text] if text or not lines else lines
    return [first, *(indent + line for line in rest)]
