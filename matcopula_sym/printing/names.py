"""Names for long numbers and repeated parts, which a "where" clause defines. They are for display only.

>>> a, b = sp.symbols("a b")
>>> root = sp.sqrt(a * b / (a + b - 1))
>>> names = Names("k")
>>> names.shortened((a - root) ** a * (b + root) ** b + sp.exp(a * root))
(a - k_1)**a*(b + k_1)**b + exp(a*k_1)
>>> names.definitions()
[(k_1, sqrt(a*b/(a + b - 1)))]
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair

from ..exact.balls import CertifiedReal
from ..exact.rewriting import nodes_of, parts_of, rebuilt, rewritten
from ..reading.symbols import name_key, t, u, v
from .beta_functions import with_beta_functions

#: Sizes count symbols, operations and digits.
_LONG_FORMULA = 40
_LONG_NUMBER = 36
_SMALLEST_PART = 9
_LEAST_SAVING = 8
_LARGEST_SEARCHED = 5000
_MOST_PARTS = 8


@lru_cache(maxsize=8192)
def size_of(node: sp.Basic) -> int:
    if node.is_Rational:
        return 1 + int(abs(node.p) * node.q).bit_length() // 7
    return 1 + sum(map(size_of, node.args))


def is_number(value: Any) -> bool:
    return isinstance(value, sp.Expr) and not value.free_symbols and not value.has(AppliedUndef)


def is_long_number(value: Any) -> bool:
    """Too long, or too opaque, to be read before its digits."""
    return is_number(value) and (size_of(value) > _LONG_NUMBER or bool(value.has(CertifiedReal)))


def ends_of(values: Any) -> list[sp.Expr]:
    if isinstance(values, sp.Union):
        return [end for part in values.args for end in ends_of(part)]
    if isinstance(values, sp.Interval):
        return list(values.args[:2])
    return list(values.args) if isinstance(values, sp.FiniteSet) else []


def _as_multiple(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(rational, core), with one core for all rational multiples of a value."""
    scale, core = value.primitive() if value.is_Add else value.as_coeff_Mul(rational=True)
    return (-scale, -core) if core.is_Add and core.could_extract_minus_sign() else (scale, core)


def _by_cases(values: sp.Basic) -> sp.Basic:
    """An interval whose ends have the same cases, as an interval for each case."""
    if not isinstance(values, sp.Interval) or [type(x) for x in ends_of(values)] != [sp.Piecewise] * 2:
        return values
    lows, highs = (end.args for end in ends_of(values))
    is_closed = not (values.left_open or values.right_open)
    if not is_closed or [case.cond for case in lows] != [case.cond for case in highs]:
        return values
    cases = []
    for (low, test), (high, _) in zip(lows, highs):
        opened = (sp.true if end.is_infinite else sp.false for end in (low, high))
        own = sp.FiniteSet(low) if low == high else sp.Basic.__new__(sp.Interval, low, high, *opened)
        cases.append(sp.Basic.__new__(ExprCondPair, own, test))
    return sp.Basic.__new__(sp.Piecewise, *cases)


def _symbolic_powers(term: sp.Basic) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """(base, unit, count) for each factor base^(count·unit) whose exponent is not a number."""
    for factor in term.args if term.is_Mul else ():
        if factor.is_Pow and factor.exp.free_symbols and factor.base != 0 and not factor.has(t, u, v):
            count, unit = _as_multiple(factor.exp)
            yield factor.base, unit, count


class Names:
    """One for a whole page, so that each name is defined once. `letter` is that of repeated parts."""

    def __init__(self, letter: str) -> None:
        self._letter = letter
        self._taken: set[str] = set()
        self._known: dict[sp.Basic, sp.Expr] = {}
        self._pending: list[tuple[sp.Symbol, Any]] = []

    def reserve(self, symbols: Iterable[sp.Basic]) -> None:
        self._taken |= set(map(name_key, symbols))

    def is_taken(self, letter: str) -> bool:
        """With or without a subscript."""
        return any(key.partition("_")[0] == letter for key in self._taken)

    def fresh(self, letter: str) -> int:
        """The first free subscript, which is then taken."""
        number = next(k for k in itertools.count(1) if name_key(f"{letter}_{k}") not in self._taken)
        self._taken.add(name_key(f"{letter}_{number}"))
        return number

    def definitions(self) -> list[tuple[sp.Symbol, Any]]:
        """Of the names brought in since the last call."""
        found, self._pending = self._pending, []
        return found

    def _symbol(self, letter: str) -> sp.Symbol:
        return sp.Symbol(f"{letter}_{self.fresh(letter)}")

    def of_number(self, number: sp.Expr) -> sp.Expr:
        """Its name, or a multiple of the name of a number that is proportional to it."""
        scale, core = _as_multiple(number)
        if core not in self._known:
            name = self._symbol("r")
            self._pending.append((name, number))
            self._known[core] = name / scale
            if core.is_Pow and core.exp == -1:
                self._known[core.base] = scale / name
        return scale * self._known[core]

    def of_part(self, part: sp.Expr) -> sp.Expr:
        if part not in self._known:
            self._known[part] = self._symbol(self._letter)
            self._pending.append((self._known[part], part))
        return self._known[part]

    def with_known(self, node: sp.Basic) -> Any:
        """With the names that there are already."""
        if not self._known or not (node.args or isinstance(node, sp.CRootOf)):
            return node
        scale, core = _as_multiple(node) if node.is_Add or node.is_Mul else (sp.S.One, node)
        if core in self._known:
            return scale * self._known[core]
        node = rebuilt(node, list(map(self.with_known, parts_of(node))))
        return self._known.get(node, node)

    def shortened(self, value: sp.Basic) -> Any:
        """The same value, with beta functions and names."""
        self.reserve(value.free_symbols)
        for end in ends_of(value):
            is_root = isinstance(_as_multiple(end)[1], sp.CRootOf)
            if is_root or (is_long_number(self.with_known(end)) and not end.has(sp.CRootOf)):
                self.of_number(end)
        for root in dict.fromkeys(x for x in nodes_of(value) if isinstance(x, sp.CRootOf)):
            self.of_number(root)
        value = self.with_known(with_beta_functions(_by_cases(value)))
        is_worth_it = _LONG_FORMULA < size_of(value) < _LARGEST_SEARCHED and not is_number(value)
        return self._without_repeats(value) if is_worth_it else value

    def _without_repeats(self, value: sp.Basic) -> Any:
        bound = {t, u, v, *(x.sym for x in value.atoms(sp.ConditionSet))}
        value, named = self._with_products_named(value, bound)
        while len(named) < _MOST_PARTS:
            if (part := _most_repeated([value, *named.values()], bound)) is None:
                break
            name = self._symbol(self._letter)
            wholes = sp.Tuple(value, *named.values())
            powers = {x for x in nodes_of(wholes) if part in parts_of(x)}
            if all(x.is_Pow and abs(x.exp) is sp.S.Half and x.base == part for x in powers):
                swaps, part = {x: name ** (2 * x.exp) for x in powers}, sp.sqrt(part)
            else:
                swaps = {part: name}
            value, named = _swapped(value, swaps), {key: _swapped(x, swaps) for key, x in named.items()}
            named[name] = part
        self._known |= {part: name for name, part in named.items()}
        self._pending += named.items()
        return value

    def _with_products_named(self, value: sp.Basic, bound: set[sp.Symbol]) -> tuple[Any, dict[Any, Any]]:
        """Powers that always come together, as in (xᵃyᵇ)² and 1/(xᵃyᵇ), get one name."""
        places: dict[tuple[sp.Expr, sp.Expr], dict[int, sp.Expr]] = defaultdict(dict)
        for k, term in enumerate(nodes_of(value)):
            for base, unit, count in _symbolic_powers(term):
                if k in places[base, unit]:  # xᵃ⁻¹·x²ᵃ⁻², which SymPy leaves apart
                    return value, {}
                places[base, unit][k] = count
        groups: dict[tuple[Any, ...], list[tuple[sp.Expr, sp.Expr, sp.Expr]]] = defaultdict(list)
        for (base, unit), counts in places.items():
            # The counts become whole, and a whole power of a product is the product of the powers.
            step = sp.gcd_list(list(counts.values())) * sp.sign(max(counts.values()))
            if len(counts) > 1 and bound.isdisjoint((base**unit).free_symbols):
                groups[tuple((k, n / step) for k, n in counts.items())].append((base, unit, step))
        named: dict[Any, Any] = {}
        swaps: dict[sp.Expr, sp.Expr] = {}
        for pattern, group in groups.items():
            part = sp.Mul(*(base ** (step * unit) for base, unit, step in group))
            if _saving(part, len(pattern)) >= _LEAST_SAVING and len(named) < _MOST_PARTS:
                named[name := self._symbol(self._letter)] = part
                for k, (base, unit, step) in enumerate(group):
                    swaps |= {sp.Tuple(base, unit, n * step): sp.S.One if k else name**n for _, n in pattern}

        def swapped(node: sp.Basic) -> Any:
            parts = []
            for part in parts_of(node):
                key = (
                    sp.Tuple(part.base, *_as_multiple(part.exp)[::-1])
                    if node.is_Mul and part.is_Pow
                    else None
                )
                parts.append(swaps[key] if key in swaps else swapped(part))
            return rebuilt(node, parts)

        return swapped(value) if swaps else value, named


def _swapped(value: sp.Basic, swaps: dict[Any, Any]) -> Any:
    return rewritten(value, lambda node: swaps.get(node, node))


def _saving(part: sp.Basic, count: int) -> int:
    return (count - 1) * size_of(part) - count if size_of(part) >= _SMALLEST_PART else 0


def _most_repeated(values: list[sp.Basic], bound: set[sp.Symbol]) -> sp.Expr | None:
    """The part whose name saves most, if any is worth one."""
    counts = Counter(node for value in values for node in nodes_of(value) if isinstance(node, sp.Expr))
    savings = {
        node: _saving(node, count)
        for node, count in counts.items()
        if count > 1
        and bound.isdisjoint(node.free_symbols)
        and not (node.is_Pow and node.exp.is_Integer)
        and not node.has(AppliedUndef)
    }
    return max((x for x in savings if savings[x] >= _LEAST_SAVING), key=savings.__getitem__, default=None)
