"""The parts of a conjunction as an author lists them: −1 ≤ a ≤ 1, and then what depends on a."""

import sympy as sp

_INEQUALITIES = (sp.Lt, sp.Le, sp.Gt, sp.Ge)


def _chain(first: sp.Basic, second: sp.Basic) -> tuple[sp.Basic, ...] | None:
    """(low < x, x < high), if both bound the same x."""
    if not (isinstance(first, _INEQUALITIES) and isinstance(second, _INEQUALITIES)):
        return None
    if first.lhs != second.lhs or first.lhs.is_number or first.gts != second.lts or first.gts != first.lhs:
        return None
    rising = sp.Lt if isinstance(first, sp.Gt) else sp.Le
    return rising(first.lts, first.gts, evaluate=False), second


def chained(condition: sp.And) -> list[tuple[sp.Basic, ...]]:
    """Each item is one condition, or two inequalities that share their middle."""
    rest, found = list(condition.args), []
    for first in condition.args:
        for second in rest if first in rest else ():
            if chain := _chain(first, second):
                found.append(chain)
                rest = [x for x in rest if x not in (first, second)]
                break

    def rank(item: tuple[sp.Basic, ...]) -> tuple[bool, int, list[str], int]:
        names = sorted({str(symbol) for part in item for symbol in part.free_symbols})
        return isinstance(item[0], sp.Or), len(names), names, sum(map(sp.count_ops, item))

    return sorted([*found, *((x,) for x in rest)], key=rank)
