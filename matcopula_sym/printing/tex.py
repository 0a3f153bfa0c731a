r"""LaTeX as an author writes it.

>>> from ..reading.expressions import read_formula
>>> print(latex_of(read_formula("uv + theta uv(1-u)(1-v)")))
uv + \theta\,uv(1-u)(1-v)
"""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from ..clock import attempt
from ..numerics.digits import digits_of, rests_on_estimate
from ..reading.applied import application
from ..reading.symbols import GREEK, greek_name, t, u, v
from .beta_functions import with_beta_functions
from .chains import chained
from .common_factor import split_factor
from .names import Names, is_number
from .tex_layout import BREAK, LINE_WIDTH, as_math, continued_lines, escaped, width
from .text import author_factors, author_terms, with_distinct_dummies

_MOST_ROWS = 10
_MOST_NAMED_ENTRIES = 21
_WIDEST_ENTRY = 24
_WIDEST_FRACTION = 44
_SHORT = 18
_MOST_POLYNOMIAL_DIGITS = 2500
_DIGITS_SECONDS = 10.0
_LAMBDA = sp.Symbol("lambda")
#: Names that would be read as a constant or a function if they were set as usual.
_RESERVED = ("e", "E", "I", "Gamma")
RELATIONS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge"}
_CONSTANT_LETTERS = {sp.EulerGamma: r"\gamma", sp.GoldenRatio: r"\phi", sp.Catalan: "G", sp.I: "i"}
_FUNCTION_LETTERS = {sp.zeta: r"\zeta", sp.harmonic: "H", sp.Mod: "mod", sp.beta: "B"}
#: SymPy writes these with a sign or a command of their own, and not with a letter that a parameter may have.
_OWN_NOTATION = re.compile(
    r"\\(?:operatorname|binom|left|Gamma|(?:tan|cot|sec|csc|sinh|cosh|arg))|.*!(?:\^\{.*\})?$"
)


def decimal(value: Any) -> str:
    mantissa, _, exponent = str(value).partition("e")
    digits = re.sub(r"(\d{40})(?=\d)", rf"\1{BREAK}", mantissa)
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def approximately(digits: Any) -> str:
    return rf" \approx {decimal(digits)}{estimate_mark(digits)}"


def estimate_mark(*digits: Any) -> str:
    return rf"{BREAK}\quad\text{{(estimated)}}" if any(map(rests_on_estimate, digits)) else ""


def _joined(parts: Iterable[str]) -> str:
    """Side by side, with a space only where TeX needs one to end a command."""
    text = ""
    for part in parts:
        if re.search(r"\\[A-Za-z]+$", text) and part[:1].isalpha():
            text += " "
        text += BREAK * bool(text and part.startswith(("(", "\\"))) + part
    return text


def _bracketed(inner: str) -> str:
    if r"\begin" in inner and width(inner) < _WIDEST_FRACTION:
        return rf"\left({inner}\right)"
    inner = inner.replace(BREAK, "") if width(inner) < _SHORT else inner
    # Fixed sizes, since a line may break inside.
    size = r"\Big" if re.search(r"\\(frac|sum|int)", inner) else r"\big" if "(" in inner else ""
    return rf"{size}l({inner}{size}r)" if size else f"({inner})"


class Writer(LatexPrinter):
    """Gives a name to whatever is too long to stand in a formula; `definitions` then says what each is."""

    def __init__(self, digits: int = 15) -> None:
        super().__init__({"order": "none"})
        self._digits = digits
        self._names: dict[Any, str] = {}
        self._pending: list[str] = []
        self._parts = Names("kappa")

    def reserve(self, symbols: Iterable[sp.Basic]) -> None:
        """Keep new names apart from symbols that are yet to be written."""
        self._parts.reserve(symbols)

    def letter(self, name: str) -> str:
        """For a matrix or vector of our own: bold, if a parameter or function is called the same."""
        text = f"\\{name}" if len(name) > 1 else name
        return rf"\boldsymbol{{{text}}}" if self._parts.is_taken(name) else text

    def result(self, value: Any) -> str:
        """As `write`, in its shortest form: with beta functions, and names for repeated parts."""
        if isinstance(value, sp.MatrixBase):
            return self.write(value.applyfunc(with_beta_functions) if value.has(sp.gamma) else value)
        return self.write(self._parts.shortened(value) if isinstance(value, sp.Basic) else value)

    def write(self, value: Any) -> str:
        if not self._print_level and isinstance(value, sp.Basic | sp.MatrixBase):
            self.reserve(value.free_symbols)
            value = with_distinct_dummies(value)
        return str(self._print(value))

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, sp.AtomicExpr) and expr in _CONSTANT_LETTERS:
            return rf"\operatorname{{{_CONSTANT_LETTERS[expr]}}}"
        if found := application(expr):
            name = self._print_Symbol(sp.Symbol(found.function.name))
            return name + "'" * found.order + _bracketed(self.write(found.point))
        text = str(super()._print(expr, **options))
        if hasattr(expr, "_latex") and isinstance(expr, sp.Expr) and width(text) > _WIDEST_FRACTION:
            # No line breaks between \left and \right.
            text = text.replace(r"\left(", r"\Bigl(").replace(r"\right)", r"\Bigr)")
        if not isinstance(expr, sp.Function) or isinstance(expr, sp.exp | sp.Piecewise | AppliedUndef):
            return text
        is_own = _OWN_NOTATION.match(text) and expr.func not in _FUNCTION_LETTERS
        if hasattr(expr, "_latex") or isinstance(expr, sp.sin | sp.cos | sp.log) or is_own:
            return text
        name = _FUNCTION_LETTERS.get(expr.func, expr.func.__name__)
        return rf"\operatorname{{{name}}}" + _bracketed(", ".join(map(self.write, expr.args)))

    def definitions(self) -> list[str]:
        """Of the names brought in since the last call."""
        found: list[str] = []
        while (parts := self._parts.definitions()) or self._pending:
            found, self._pending = found + self._pending, []
            found += [self.write(name) + self._meaning(value) for name, value in parts]
        return found

    def _meaning(self, value: sp.Expr) -> str:
        """A number has its digits first."""
        digits = (
            attempt(_DIGITS_SECONDS, lambda: digits_of(value, self._digits)) if is_number(value) else None
        )
        near = "" if digits is None else f"{approximately(digits)},{BREAK}"
        scale, root = value.as_coeff_Mul(rational=True)
        if not near or not isinstance(root, sp.CRootOf):
            exact = sp.latex(value) if isinstance(value, sp.CRootOf) else self.write(value)
            return rf"{near}\text{{ exactly }}{BREAK}{exact}" if near else f" = {exact}"
        poly = (
            sp.Poly(root.expr.xreplace({root.poly.gen: root.poly.gen / scale}))
            .clear_denoms(True)[1]
            .primitive()[1]
        )
        if sum(int(c).bit_length() for c in poly.coeffs()) > 3 * _MOST_POLYNOMIAL_DIGITS:
            return rf"{near}\text{{ a root of a polynomial of degree {poly.degree()}}}"
        return rf"{near}\text{{ a root of }}{BREAK}{self._falling(poly if poly.LC() > 0 else -poly)}"

    def _named(self, key: Any, letter: str, define: Any, arguments: str = "") -> str:
        if key not in self._names:
            number = self._parts.fresh(letter.removeprefix("\\"))
            self._names[key] = f"{letter}_{{{number}}}{arguments}"
            place = len(self._pending)
            self._pending.insert(place, self._names[key] + define())
        return self._names[key]

    def _short(self, value: sp.Expr, most: float, letter: str = r"\kappa") -> str:
        if value in self._names:
            return self._names[value]
        text = self.write(value)
        arguments = ",".join(self.write(s) for s in (t, u, v, _LAMBDA) if s in value.free_symbols)
        return (
            text
            if width(text) <= most
            else self._named(value, letter, lambda: f" = {text}", arguments and f"({arguments})")
        )

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        name = "".join(greek_name(c) or c for c in symbol.name).replace("lamda", "lambda")
        match = re.fullmatch(r"\\?([A-Za-z]+)(?:_?(\d+)|_\{?([A-Za-z0-9_]{1,12})\}?)?", name)
        if not match or (name[0] == "\\" and match[1] not in GREEK) or len(name) > 30:
            return rf"\text{{{escaped(symbol.name[:30])}}}"
        stem, index = match[1], match[2] or match[3]
        stem = f"\\{stem}" if stem in GREEK else stem if len(stem) == 1 else rf"\mathit{{{stem}}}"
        if not index:
            return rf"\mathit{{{stem}}}" if match[1] in _RESERVED else stem
        return f"{stem}_{{{ {'plus': '+', 'minus': '-'}.get(index, index.replace('_', ',')) }}}"

    def _print_Indexed(self, coefficient: sp.Indexed) -> str:
        return f"{self.write(coefficient.base.label)}_{{{','.join(map(self.write, coefficient.indices))}}}"

    def _print_Sum(self, expr: Any) -> str:
        sign = r"\sum" if isinstance(expr, sp.Sum) else r"\prod"
        spans = (map(self.write, span) for span in reversed(expr.limits))
        signs = "".join(f"{sign}_{{{index}={first}}}^{{{last}}}" for index, first, last in spans)
        is_plain = isinstance(expr, sp.Sum) and not expr.function.is_Add
        return f"{signs} {self.write(expr.function) if is_plain else _bracketed(self.write(expr.function))}"

    _print_Product = _print_Sum

    _print_Dummy = _print_Symbol

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q == 1:
            return decimal(number.p)
        return self._print_Mul(number)

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        first, *rest = author_terms(expr)
        signed = ((" - ", -term) if term.as_coeff_Mul()[0] < 0 else (" + ", term) for term in rest)
        return self.write(first) + "".join(
            BREAK + sign + (self._factor if term.is_Add else self.write)(term) for sign, term in signed
        )

    def _factor(self, expr: sp.Expr) -> str:
        if not (expr.is_Add or isinstance(expr, sp.Sum | sp.Product)):
            return self.write(expr)
        inner = self.write(expr)
        tight = inner.replace(" + ", "+").replace(" - ", "-")
        return _bracketed(tight if width(inner) < 10 else inner)

    def _last_factor(self, expr: sp.Expr) -> str:
        return self.write(expr) if isinstance(expr, sp.Sum) else self._factor(expr)

    def _product(self, number: int, factors: list[sp.Expr]) -> str:
        if number == 1 and len(factors) == 1:
            return self.write(factors[0])
        parts = [decimal(number)] if number != 1 or not factors else []
        for before, factor in zip([None, *factors], factors):
            text = self._last_factor(factor) if factor is factors[-1] else self._factor(factor)
            if parts and text[0].isdigit():
                parts.append(r"\cdot ")
            elif isinstance(before, sp.Integral) or (
                before is not None
                and before.is_Symbol
                and factor.has(t, u, v)
                and not before.has(t, u, v)
                and text[0].isalpha()
            ):
                parts[-1] += r"\,"
            parts.append(text)
        return _joined(parts)

    def _print_Mul(self, expr: sp.Expr) -> str:
        scale, rest = expr.as_coeff_Mul(rational=True)
        factors = [] if rest == 1 else author_factors(rest)
        below = [1 / f for f in factors if f.is_Pow and f.exp.is_Rational and f.exp < 0]
        above = [f for f in factors if not (f.is_Pow and f.exp.is_Rational and f.exp < 0)]
        sign = "-" if scale < 0 else ""
        if scale.q == 1 and not below:
            return sign + (
                self._factor(above[0])
                if scale == -1 and len(above) == 1
                else self._product(abs(scale.p), above)
            )
        # Constants and parameters go in the fraction; functions of the variables follow it.
        outside = (
            []
            if any(f.has(t, u, v) for f in below)
            else [f for f in above if f.has(t, u, v, sp.RootSum, sp.Integral, sp.Sum, sp.beta)]
        )
        if len(outside) == 1 and outside[0].as_base_exp()[0].is_Symbol:
            outside = []
        top, bottom = (
            self._product(abs(scale.p), [f for f in above if f not in outside]),
            self._product(scale.q, below),
        )
        if max(width(top), width(bottom)) > _WIDEST_FRACTION:
            top, bottom = (
                text if text.replace(BREAK, "").isdigit() else _bracketed(text) for text in (top, bottom)
            )
            before, after = BREAK * (width(top) > _SHORT), BREAK * (width(bottom) > _WIDEST_FRACTION)
            fraction = rf"{top}{before}\big/{after}{bottom}"
            fraction = _bracketed(fraction) if outside else fraction
        else:
            fraction = rf"\frac{{{top}}}{{{bottom}}}"
        return sign + _joined(
            [fraction, *map(self._factor, outside[:-1]), *map(self._last_factor, outside[-1:])]
        )

    def _print_Pow(self, expr: sp.Expr) -> str:
        base, exponent = expr.args
        if exponent.is_Rational and exponent < 0:
            return self._print_Mul(expr)
        if exponent.is_Rational and exponent.p == 1 and (exponent.q == 2 or base.is_Rational):
            index = "" if exponent.q == 2 else f"[{exponent.q}]"
            return rf"\sqrt{index}{{{self._short(base, _WIDEST_FRACTION - 4)}}}"
        power = str(exponent) if exponent.is_Rational else self._short(exponent, _WIDEST_ENTRY)
        if isinstance(base, sp.sin | sp.cos | sp.log) and exponent.is_Integer:
            return self._applied(base, f"^{{{power}}}")
        plain = (
            base.is_Symbol
            or base.is_NumberSymbol
            or application(base)
            or base.func in _FUNCTION_LETTERS
            or (hasattr(base, "way") and base.has(AppliedUndef))  # an extreme value has its brackets
            or isinstance(base, sp.CRootOf | sp.binomial | sp.Abs)
            or (base.is_Integer and base > 0)
        )
        text = (
            self.write(base) if plain else self._factor(base) if base.is_Add else _bracketed(self.write(base))
        )
        return f"{text}^{{{power}}}"

    def _applied(self, expr: sp.Expr, power: str = "") -> str:
        name = expr.func.__name__.lower()
        return f"\\{name}{power}" + _bracketed(", ".join(map(self.write, expr.args)))

    def _print_sin(self, expr: sp.Expr, exp: Any = None) -> str:
        return self._applied(expr)

    _print_cos = _print_log = _print_Min = _print_Max = _print_sin

    def _print_binomial(self, expr: sp.Expr, exp: Any = None) -> str:
        return r"\binom" + "".join(f"{{{self._short(x, _WIDEST_ENTRY)}}}" for x in expr.args)

    def _print_ExpBase(self, expr: sp.Expr, exp: Any = None) -> str:
        return f"e^{{{self._short(expr.args[0], _WIDEST_ENTRY)}}}"

    def _print_Abs(self, expr: sp.Expr, exp: Any = None) -> str:
        return rf"\left|{self._short(expr.args[0], _WIDEST_FRACTION - 8)}\right|"

    def _print_Piecewise(self, expr: sp.Expr) -> str:
        if isinstance(expr.args[0].expr, sp.Set):
            tests = (r"otherwise}" if x.cond == sp.true else f"if }} {self.write(x.cond)}" for x in expr.args)
            sets = (rf"{self.write(x.expr)}{BREAK}\text{{\ \ {test}" for x, test in zip(expr.args, tests))
            return rf",{BREAK}\quad ".join(sets)
        rows = []
        for k, (value, test) in enumerate(expr.args):
            if len(expr.args) > _MOST_ROWS and _MOST_ROWS - 3 <= k < len(expr.args) - 1:
                rows += [r"\vdots &"] if k == _MOST_ROWS - 3 else []
                continue
            where = r"\text{otherwise}" if test == sp.true else rf"\text{{if }} {self.write(test)}"
            first, *rest = continued_lines(self.write(value), max(16, LINE_WIDTH - 20 - width(where)))
            *before, last = first, *(rf"\quad{{}}{line}" for line in rest)
            rows += [*(f"{line} &" for line in before), f"{last} & {where}"]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _print_Relational(self, relation: Any) -> str:
        return self._chain([relation])

    def _chain(self, links: Sequence[Any]) -> str:
        text = self.write(links[0].lhs) + "".join(
            f"{BREAK} {RELATIONS.get(link.rel_op, link.rel_op)} {self.write(link.rhs)}" for link in links
        )
        return text.replace(BREAK, "") if width(text) < _WIDEST_FRACTION + 10 else text

    def _clause(self, part: Any) -> str:
        return _bracketed(self.write(part)) if isinstance(part, sp.And | sp.Or) else self.write(part)

    def _print_Contains(self, test: Any) -> str:
        return rf"{self.write(test.args[0])} \in {self.write(test.args[1])}"

    def _print_ConditionSet(self, values: Any) -> str:
        member, condition, base = map(self.write, values.args)
        within = "" if values.base_set is sp.S.Reals else rf" \in {base}"
        return rf"\bigl\{{{member}{within} :{BREAK} {condition}\bigr\}}"

    def _print_Not(self, condition: Any) -> str:
        return r"\lnot" + _bracketed(self.write(condition.args[0]))

    def _print_And(self, condition: Any) -> str:
        texts = (self._chain(x) if len(x) > 1 else self._clause(x[0]) for x in chained(condition))
        return rf"{BREAK}\text{{\ \ and\ \ }}".join(texts)

    def _print_Or(self, condition: Any) -> str:
        texts = sorted(map(self._clause, condition.args), key=lambda text: (len(text), text))
        return rf"{BREAK}\text{{\ \ or\ \ }}".join(texts)

    def _print_Interval(self, interval: Any) -> str:
        ends = interval.args[:2]
        fits = sum(width(Writer().write(end)) for end in ends) <= 2 * _WIDEST_ENTRY
        low, high = (
            self._short(end, 0 if end.has(sp.Piecewise) else _WIDEST_ENTRY * (1 + fits)) for end in ends
        )
        left, right = "(" if interval.left_open else "[", ")" if interval.right_open else "]"
        return rf"\left{left}{low}, {high}\right{right}"

    def _print_Union(self, union: Any) -> str:
        return rf"{BREAK} \cup ".join(map(self.write, union.args))

    def _print_ComplexRootOf(self, root: Any) -> str:
        name = self._parts.of_number(root)
        return self.write(name) if name.is_Symbol else _bracketed(self.write(name))

    def _falling(self, poly: Any, variable: sp.Symbol | None = None) -> str:
        x = variable or sp.Symbol("x")
        text = "".join(
            f"{BREAK} {'-' if c < 0 else '+'} {self.write(abs(c) * x**n)}" for (n,), c in poly.terms()
        )
        return text.removeprefix(f"{BREAK} + ").replace(f"{BREAK} - ", "-", text.startswith(f"{BREAK} - "))

    def _print_RootSum(self, expr: Any) -> str:
        name = self._named(expr.poly, "m", lambda: f" = {self._falling(expr.poly, _LAMBDA)}", r"(\lambda)")
        top, bottom = sp.fraction(expr.fun.expr.xreplace({expr.fun.variables[0]: _LAMBDA}))
        above, below = (
            _joined(
                self._short(f, 0, letter) if f.is_Add and width(self.write(f)) > 16 else self._factor(f)
                for f in sp.Mul.make_args(part)
            )
            for part, letter in ((top, "n"), (bottom, "d"))
        )
        return rf"\sum_{{{name} = 0}} \frac{{{above}}}{{{below}}}"

    def _print_Integral(self, expr: Any) -> str:
        signs = "".join(rf"\int_{{{self.write(a)}}}^{{{self.write(b)}}}" for _, a, b in reversed(expr.limits))
        return f"{signs} {self._factor(expr.function)}" + "".join(
            rf"\,d{self.write(x)}" for x in expr.variables
        )

    def _print_MatrixBase(self, matrix: Any) -> str:
        scale, matrix = split_factor(matrix)
        front = "" if scale == 1 else self._short(scale, _WIDEST_ENTRY)
        is_sum = isinstance(scale, sp.Add | sp.Sum | sp.Product) and scale not in self._names
        front = _bracketed(front) if is_sum else front
        rows, columns, most = _fitting(matrix, LINE_WIDTH - 9 - width(front))

        def cell(i: int | None, j: int | None) -> str:
            if i is None or j is None:
                return r"\ddots" if i is j else r"\vdots" if i is None else r"\cdots"
            return self._short(matrix[i, j], 0 if matrix[i, j].has(sp.RootSum) else most, r"\mathsf{a}")

        body = r" \\ ".join(" & ".join(cell(i, j) for j in columns) for i in rows)
        tall = body.replace(r" \\ ", r" \\[2pt] ") if r"\frac" in body else body
        return rf"{front}\begin{{pmatrix}} {tall} \end{{pmatrix}}"


def _fitting(matrix: Any, room: float) -> tuple[list[int | None], list[int | None], float]:
    """(rows, columns, the widest entry that is not named) that fit. `None` stands for the dots."""

    @cache
    def size(i: int, j: int) -> float:
        entry = matrix[i, j]
        if entry.has(sp.RootSum):
            return math.inf
        return width(Writer().write(entry))

    for shown in range(min(_MOST_ROWS, max(matrix.shape)), 1, -1):
        rows, columns = (_kept(count, shown) for count in matrix.shape)
        places = [(i, j) for i in rows for j in columns if i is not None and j is not None]
        for most in (room - 4, _WIDEST_ENTRY, _WIDEST_ENTRY / 2):
            named = {matrix[place] for place in places if size(*place) > most}
            widths = [
                max([3, *(size(i, j) for i, j in places if j == k and size(i, j) <= most)]) for k in columns
            ]
            if sum(widths) + 2 * len(columns) <= room and len(named) <= _MOST_NAMED_ENTRIES:
                return rows, columns, most
    return _kept(matrix.rows, 2), _kept(matrix.cols, 2), room / 3


def _kept(count: int, shown: int) -> list[int | None]:
    return list(range(count)) if count <= shown else [*range(max(1, shown - 1)), None, count - 1]


def where_clauses(writer: Writer) -> list[str]:
    first, *rest = writer.definitions() or [""]
    return [rf"\text{{where }} {first}", *rest] if first else []


def latex_of(value: Any) -> str:
    writer = Writer()
    return as_math([writer.result(value), *where_clauses(writer)])
