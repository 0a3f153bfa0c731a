"""In a condition, a sum with no limits, or with infinite ones, runs over the coefficients that there are.

>>> j, p = sp.symbols("j p")
>>> a = sp.IndexedBase("a")
>>> with_own_limits(sp.Sum(abs(a[j]), (j, -sp.oo, sp.oo)) <= 1, sp.Sum(a[j], (j, 1, p)))
Sum(Abs(a[j]), (j, 1, p)) <= 1
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from ..errors import InputError
from .substitution import with_values
from .symbols import coefficient_indices, index_letters, name_key
from .tokens import Token, group, has, mark, spelled, walk

#: (first, last) for each index of a coefficient
Ranges = tuple[tuple[sp.Expr, sp.Expr], ...]
_ADVICE = "it is not plain which coefficients this sum runs over; write its limits, as in Σ_{j=1}^p |a_j|"


def _letters(token: Token) -> str:
    """The ij of a_{i,j}."""
    letters = re.sub(r"[{},\s]", "", spelled(*token.sub.items)) if token.sub else ""
    return letters if re.fullmatch("[i-n]{1,2}", letters) else ""


def _from_and_to(sign: Token, letters: str) -> list[Token]:
    end, names = mark("VALUE", sp.oo, sign), []
    for letter in letters:
        names += [mark("COMMA", ",", sign), replace(mark("NAME", letter, sign), text=letter)]
    lower = group([*names[1:], mark("REL", "==", sign), mark("MINUS", "-", sign), end], sign)
    upper = replace(group([end], sign), value="{")
    return [replace(sign, kind="BIG", value="Sum", sub=lower), mark("POW", "^", sign), upper]


def with_endless_limits(items: list[Token], has_sigma: bool) -> list[Token]:
    """For Σ|a_j| and Σ_j |a_j|. With `has_sigma`, the letter Σ alone is a parameter."""
    done = []
    for place, item in enumerate(items):
        rest, letters = items[place + 1 :], ""
        is_sum = item.means("BIG", "Sum") or (item.means("NAME", "Sigma") and not has_sigma)
        if is_sum and not has(rest[:1], "POW"):
            sources = [item] if item.sub else (x for x in walk(rest) if x.kind == "NAME")
            letters = next(filter(None, map(_letters, sources)), "")
        item.items[:] = with_endless_limits(item.items, has_sigma)
        done += _from_and_to(item, letters) if letters else [item]
    return done


def _is_endless(node: Any) -> bool:
    ends = (end for span in node.limits for end in span[1:]) if isinstance(node, sp.Sum) else ()
    return any(end.is_infinite for end in ends) and node.has(sp.Indexed)


def _indices(total: Any) -> tuple[sp.Symbol, ...]:
    """In the order that all its coefficients have them."""
    first, *others = {x.indices for x in total.atoms(sp.Indexed)}
    if others or len(first) != len(total.variables) or set(first) != set(total.variables):
        raise InputError(_ADVICE)
    return tuple(first)


def over_parameters(
    condition: Any, parameters: Collection[sp.Symbol], open_stems: Collection[str] = ()
) -> Any:
    """Such sums written out, but for `open_stems` and where one parameter a_j names all the coefficients."""
    keys = set(map(name_key, parameters))
    kept = {*open_stems, *(name_key(x).rpartition("_")[0] for x in parameters if index_letters(x))}

    def written_out(total: Any) -> sp.Expr:
        stems, indices = {name_key(x.base.name) for x in total.atoms(sp.Indexed)}, _indices(total)
        if stems & kept:
            return total
        found = (coefficient_indices(key, stem, len(indices)) for key in keys for stem in stems)
        if not (points := [dict(zip(indices, x)) for x in set(map(tuple, filter(None, found)))]):
            raise InputError(f"there are no coefficients {min(stems)}_1, {min(stems)}_2, … to sum")
        inside = (x for x in points if all(first <= x[j] <= last for j, first, last in total.limits))
        return sp.Add(*(with_values(total.function, point) for point in inside))

    return condition.replace(_is_endless, written_out)


def _ranges(expr: Any, stems: set[str], around: dict[Any, Any]) -> Iterator[Ranges | None]:
    """At each place where such a coefficient stands; `None` unless its indices run over a box."""
    if isinstance(expr, sp.Indexed) and name_key(expr.base.name) in stems:
        ranges = tuple(around.get(index) for index in dict.fromkeys(expr.indices))
        is_box = len(ranges) == len(expr.indices) and all(x and not sp.Tuple(*x).has(*around) for x in ranges)
        yield tuple(filter(None, ranges)) if is_box else None
    elif isinstance(expr, sp.Symbol):
        yield from (None for x in stems for n in (1, 2) if coefficient_indices(name_key(expr), x, n))
    elif isinstance(expr, sp.Sum | sp.Product):
        yield from _ranges(
            expr.function, stems, around | {j: (first, last) for j, first, last in expr.limits}
        )
    else:
        for part in expr.args:
            yield from _ranges(part, stems, around)


def with_own_limits(condition: Any, formula: sp.Expr) -> Any:
    """Such sums with the limits that their coefficients have in the `formula`."""

    def limited(total: Any) -> sp.Expr:
        stems = {name_key(x.base.name) for x in total.atoms(sp.Indexed)}
        indices, found = _indices(total), set(_ranges(formula, stems, {}))
        if len(found) != 1 or (ranges := found.pop()) is None or len(ranges) != len(indices):
            raise InputError(_ADVICE)
        own = dict(zip(indices, ranges))
        for j, *ends in total.limits:
            if any(end not in (mine, far) for end, mine, far in zip(ends, own[j], (-sp.oo, sp.oo))):
                raise InputError(_ADVICE)
        if any(name_key(x) in map(name_key, indices) for x in sp.Tuple(*ranges).free_symbols):
            raise InputError(_ADVICE)
        return sp.Sum(total.function, *((j, *own[j]) for j in total.variables))

    return condition.replace(_is_endless, limited)
