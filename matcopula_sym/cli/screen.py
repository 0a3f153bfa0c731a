"""Numbers, formulas, sets and matrices as lines of a terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from ..exact.sample_sums import SampleSum
from ..positivity.parameters.convex import Supremum
from ..printing.beta_functions import with_beta_functions
from ..printing.chains import chained
from ..printing.common_factor import split_factor
from ..printing.names import Names, ends_of, is_long_number, is_number, size_of
from ..printing.text import ReadablePrinter
from ..printing.text_layout import COLUMNS
from ..theory.membership.implicit import IsCopulaCdf, IsCopulaDensity
from .console import LABEL_WIDTH
from .decimals import Decimals

MOST_ROWS = 12
_WIDEST_ENTRY = 40
_LONGEST_NUMBER = 600
_LONGEST_FORMULA = 1500
_LARGEST_PLACE = 14
_LARGEST_EXACT_DENOMINATOR = 10**6
_LOCATED_DIGITS = 5
_ESTIMATED = " (estimated, not proved)"


class _Printer(ReadablePrinter):
    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, Supremum):
            return f"max{{{self._print(expr.args[0].expr)}: c(u, v) >= 0}}"
        if isinstance(expr, IsCopulaCdf | IsCopulaDensity):
            return "it is a copula"
        return str(super()._print(expr, **options))

    def _print_beta(self, expr: sp.Expr) -> str:
        return f"Beta({self.stringify(expr.args, ', ')})"

    def _print_ComplexRootOf(self, root: sp.Expr) -> str:
        return f"CRootOf({sp.sstr(root.expr, order='lex')}, {root.index})"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        if not isinstance(expr.args[0].expr, sp.Set):
            return f"Piecewise({self.stringify(expr.args, ', ')})"
        tests = ("otherwise" if x.cond is sp.true else f"if {self._print(x.cond)}" for x in expr.args)
        return ", ".join(f"{self._print(x.expr)} {test}" for x, test in zip(expr.args, tests))

    def _print_ConditionSet(self, values: sp.ConditionSet) -> str:
        member, condition, base = map(self._print, values.args)
        return f"{{{member}{f' in {base}' * (values.base_set is not sp.S.Reals)}: {condition}}}"

    def _print_And(self, condition: sp.And) -> str:
        texts = []
        for first, *more in chained(condition):
            text = self._print(first) + "".join(f" {x.rel_op} {self._print(x.rhs)}" for x in more)
            texts.append(f"({text})" if isinstance(first, sp.Or) else text)
        return " and ".join(texts)


def plain(value: sp.Basic) -> str:
    return str(_Printer().doprint(value))


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[:60]}... (in full with --json)"


class Screen:
    """Labelled rows. A name for a long part is defined under the first row that uses it."""

    def __init__(self, decimals: Decimals, symbols: Iterable[sp.Basic]) -> None:
        self.rows: list[tuple[str, list[str]]] = []
        self._decimals, self._names = decimals, Names("k")
        self._rough = Decimals(None, None, _LOCATED_DIGITS)
        self._names.reserve(symbols)

    def add(self, label: str, lines: Sequence[str]) -> None:
        found = self._names.definitions()
        clauses = [
            f"{'      ' if k else 'where '}{name}{self._meaning(value)}{',' * (k < len(found) - 1)}"
            for k, (name, value) in enumerate(found)
        ]
        self.rows.append((label, [*lines, *clauses]))

    def _meaning(self, value: sp.Expr) -> str:
        if is_number(value) and (near := self._near(value)):
            return f" {near}, exactly {_cut(plain(value), _LONGEST_NUMBER)}"
        return f" = {plain(value)}"

    def _near(self, value: Any, decimals: Decimals | None = None) -> str:
        decimals = decimals or self._decimals
        digits = decimals.of(value)
        return "" if digits is None else f"≈ {digits}" + _ESTIMATED * decimals.is_estimated(value)

    def text(self, value: sp.Basic) -> str:
        return plain(self._names.shortened(value))

    def number(self, value: sp.Expr, remark: str = "") -> list[str]:
        """A formula in parameters too."""
        is_plain = value.is_Integer or (value.is_Rational and value.q < 1000 and not self._decimals.asked)
        near = "" if is_plain else self._near(value)
        if near and value.has(SampleSum):  # its text leaves the sample out
            return [f"{near}{remark}"]
        text = _cut(self.text(value), _LONGEST_NUMBER if near else _LONGEST_FORMULA)
        if not near:
            return [text + remark]
        return [near + remark, f"= {text}"] if len(text) > _WIDEST_ENTRY else [f"{text} {near}{remark}"]

    def set(self, values: Any, before: str = "", after: str = "") -> list[str]:
        """A condition too."""
        exact = before + self.text(values) + after
        is_plain = all(x.is_Rational or x.is_infinite for x in ends_of(values)) and not self._decimals.asked
        return [exact] if is_plain or not (near := self._near(values)) else [exact, near]

    def place(self, point: Mapping[str, sp.Expr]) -> str:
        """Exact where that is short, or has a name already.

        A long fraction is where a search stopped. At a flat extreme, only its first digits are the place's.
        """
        is_located = any(x.is_Rational and x.q > _LARGEST_EXACT_DENOMINATOR for x in point.values())
        texts = []
        for name, value in point.items():
            known = self._names.with_known(value)
            is_long = is_long_number(known) or size_of(known) > _LARGEST_PLACE or known.has(sp.CRootOf)
            is_long |= bool(known.is_Rational and known.q > _LARGEST_EXACT_DENOMINATOR)
            near = self._near(value, self._rough if is_located else None) if is_long else ""
            texts.append(f"{name} {near or '= ' + plain(known)}")
        return ", ".join(texts)

    def matrix(self, matrix: sp.MatrixBase) -> list[str]:
        asked = self._decimals.asked
        if matrix.rows > MOST_ROWS and not asked:
            return [f"{matrix.rows} × {matrix.cols}; in full with --json"]
        factor, rest = split_factor(matrix.applyfunc(with_beta_functions))
        rows = [[plain(entry) for entry in row] for row in rest.tolist()]
        most = _WIDEST_ENTRY * (2 if all(x.is_Rational for x in matrix) else 1)
        is_long = max(len(text) for row in rows for text in row) > most
        wants_digits = is_long or (asked and not all(x.is_Integer for x in matrix))
        digits = self._decimals.of(matrix) if wants_digits else None
        mark = _ESTIMATED * self._decimals.is_estimated(matrix)
        if digits is not None and is_long:
            return [f"exact with --json or --latex; about{mark}", *_aligned(digits)]
        if is_long:
            rows = [[self._entry(entry) for entry in row] for row in rest.tolist()]
        front = f"({self.text(factor)})" if factor.is_Add else self.text(factor)
        exact = [f"{front} times"] * (factor != 1) + _aligned(rows)
        return exact if digits is None else [*exact, f"≈{mark}", *_aligned(digits)]

    def _entry(self, entry: sp.Expr) -> str:
        text = plain(short := self._names.shortened(entry))
        return text if len(text) <= _WIDEST_ENTRY else plain(self._names.of_part(short))


def _aligned(rows: list[list[str]]) -> list[str]:
    """Too wide a matrix comes a few columns at a time, or else entry by entry."""
    widths, room = [max(map(len, column)) for column in zip(*rows)], COLUMNS - LABEL_WIDTH - 2
    if max(widths) + 2 > room:
        return [f"({i}, {j}): {text}" for i, row in enumerate(rows, 1) for j, text in enumerate(row, 1)]
    groups: list[list[int]] = [[]]
    for j, size in enumerate(widths):
        if sum(widths[k] + 2 for k in groups[-1]) + size + 2 > room:
            groups.append([])
        groups[-1].append(j)
    lines = []
    for group in groups:
        heading = f"columns {group[0] + 1} to {group[-1] + 1}" if group[1:] else f"column {group[0] + 1}"
        lines += [heading] * (len(groups) > 1)
        lines += ["[ " + "  ".join(row[j].rjust(widths[j]) for j in group) + " ]" for row in rows]
    return lines
