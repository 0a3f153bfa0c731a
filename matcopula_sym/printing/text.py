"""Expressions as text: for SymPy to read back, for our own reader, and for people."""

import builtins
import keyword
import re
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from ..errors import MatcopulaError
from ..exact.sample_sums import SampleSum
from ..numerics.digits import digits_of
from ..reading.applied import application
from ..reading.scanner import Scanner
from ..reading.symbols import name_key, t, u, v

_LONGEST_SHOWN = 160
_VARIABLE_RANK = {t: 1, u: 1, v: 2}


def _degree(term: sp.Expr, symbols: set[sp.Symbol]) -> float:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
    own = ((b, e) for b, e in powers if not b.free_symbols.isdisjoint(symbols))
    return sum(float(e) if e.is_Integer or (e.is_Rational and b.is_Atom) else 99 for b, e in own)


def author_terms(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum by rising degree in the parameters, then in the variables: uv + θ…, 1 − 2t."""
    variables = set(_VARIABLE_RANK)
    parameters = expr.free_symbols - variables

    def rank(term: sp.Expr) -> tuple[Any, ...]:
        own = sorted(str(s) for s in term.free_symbols & parameters)
        waves = sorted(sp.default_sort_key(w.args[0]) for w in term.atoms(sp.sin, sp.cos))
        sizes = (_degree(term, variables), _degree(term, {v}))
        return (
            _degree(term, parameters),
            own,
            waves,
            sizes,
            not term.is_Rational,
            term.could_extract_minus_sign(),
        )

    terms = sorted(expr.args, key=rank)
    is_pair = len(terms) == 2 and not terms[0].is_Rational
    if terms[0].could_extract_minus_sign() and (is_pair or expr.is_number):  # b − a, √13 − 1
        terms.sort(key=lambda term: term.could_extract_minus_sign())
    elif terms[0].is_Rational and terms[0] < 0 and not expr.has(*variables):
        terms = terms if terms[1].could_extract_minus_sign() else [*terms[1:], terms[0]]  # p − 1
    return terms


def _unspecified_in(expr: sp.Expr) -> str:
    """Sorts f before f′ before g."""
    names = sorted({node.name for node in expr.atoms(AppliedUndef)})
    return f"{' '.join(names)} {expr.count(sp.Derivative)} {expr}" if names else ""


def author_factors(expr: sp.Expr) -> list[sp.Expr]:
    """Numbers, parameters, powers of the variables, brackets, then functions; u before v."""

    def rank(factor: sp.Expr) -> tuple[Any, ...]:
        base = factor.as_base_exp()[0]
        used = [_VARIABLE_RANK[s] for s in factor.free_symbols if s in _VARIABLE_RANK]
        kind = 0 if base.is_Rational else 1 if base.is_Atom and base is not sp.E else 2 if base.is_Add else 3
        return (
            bool(used),
            not factor.is_Rational,
            kind,
            bool(factor.free_symbols),
            sum(used),
            str(base) if kind == 1 else _unspecified_in(base),
        )

    return sorted(sp.Mul.make_args(expr), key=rank)


def with_distinct_dummies(value: Any) -> Any:
    """A Dummy prints as its name, which must then be no other symbol's."""
    if not isinstance(value, sp.Basic) or not value.has(sp.Dummy):
        return value
    taken = {name_key(s) for s in value.atoms(sp.Symbol) if not isinstance(s, sp.Dummy)}
    renaming = {}
    bound = {x for whole in value.atoms(sp.Integral, sp.Sum) for x in whole.variables}
    for dummy in sorted(
        value.atoms(sp.Dummy) & (bound | value.free_symbols), key=lambda dummy: dummy.dummy_index
    ):
        names = (dummy.name, *(f"s_{k}" for k in range(1, len(taken) + 2)))
        name = next(name for name in names if name_key(name) not in taken)
        taken.add(name_key(name))
        if name != dummy.name:
            renaming[dummy] = sp.Dummy(name, **dummy.assumptions0)
    return value.xreplace(renaming)


@lru_cache(maxsize=1024)
def _reads_as_itself(name: str, letters: str) -> bool:
    if not re.fullmatch(r"\w+", name):
        return False
    tokens = Scanner(name, letters).tokens()
    kinds = " ".join(token.kind for token in tokens)
    return bool(re.fullmatch(r"NAME( SUB OPEN( NAME| NUMBER)+ CLOSE)*", kinds))


class _Printer(StrPrinter):
    """Orders terms and factors without SymPy's numerical comparisons, which can take minutes."""

    def __init__(self) -> None:
        super().__init__({"order": "none"})

    def doprint(self, expr: Any) -> str:
        return str(super().doprint(with_distinct_dummies(expr)))

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> list[sp.Expr]:
        return author_terms(expr)

    def _print_Mul(self, expr: sp.Expr) -> str:
        return str(super()._print_Mul(sp.Mul._from_args(author_factors(expr))))

    def _print_RootSum(self, expr: sp.RootSum) -> str:
        return f"RootSum({self._print(expr.poly.as_expr())}, {self._print(expr.fun)})"

    def _print_ComplexRootOf(self, expr: sp.Expr) -> str:
        return f"CRootOf({self._print(expr.expr)}, {expr.index})"

    def _print_Limit(self, expr: sp.Limit) -> str:
        return f"Limit({self.stringify(expr.args[:3], ', ')}, dir='{expr.args[3]}')"

    def _print_Dummy(self, symbol: sp.Symbol) -> str:
        return str(self._print_Symbol(symbol))

    def _print_Equality(self, relation: sp.Eq) -> str:
        return f"Eq({self._print(relation.lhs)}, {self._print(relation.rhs)})"


class _SympyPrinter(_Printer):
    def _print_Interval(self, interval: sp.Interval) -> str:
        text = str(super()._print_Interval(interval))
        if not interval.has(sp.Piecewise):
            return text
        # To SymPy, cases that hold an undefined function of a Lambda are not real, so they are no ends.
        return re.sub(r"\b((?:Least|Greatest)Value)(?=\()", r"Function('\1', extended_real=True)", text)

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        name = symbol.name
        taken = hasattr(sp, name) or hasattr(builtins, name) or keyword.iskeyword(name)
        return f"Symbol({name!r})" if taken or not name.isidentifier() else name

    def _print_Function(self, expr: sp.Expr) -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr))
        name = re.sub("^Symbol(?=[(])", "Function", self._print_Symbol(sp.Symbol(expr.name)))
        return f"{name}({self.stringify(expr.args, ', ')})"


class _FormulaPrinter(_Printer):
    variable_letters = "uvxyt"

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return (
            symbol.name
            if _reads_as_itself(symbol.name, self.variable_letters)
            else f"Symbol({symbol.name!r})"
        )

    def _print_Derivative(self, expr: sp.Expr) -> str:
        if (found := application(expr)) is None:
            return f"{type(expr).__name__}({self.stringify(expr.args, ', ')})"
        primes = "'" * found.order
        return f"{found.function.name}{primes}({self._print(found.point)})"

    _print_Subs = _print_Derivative

    def _print_gamma(self, expr: sp.Expr) -> str:
        return f"Gamma({self._print(expr.args[0])})"

    def _print_zeta(self, expr: sp.Expr) -> str:
        return f"Zeta({self.stringify(expr.args, ', ')})"

    def _print_Contains(self, test: sp.Contains) -> str:
        return f"Contains({self._print(test.args[0])}, {self._print(test.args[1])})"


class ReadablePrinter(_FormulaPrinter):
    variable_letters = "uvxy"

    def _print_Interval(self, interval: sp.Interval) -> str:
        low, high = map(self._print, interval.args[:2])
        return f"{'(' if interval.left_open else '['}{low}, {high}{')' if interval.right_open else ']'}"

    def _print_ExtremeValue(self, extreme: Any) -> str:
        (function,) = extreme.args
        if not function.has(AppliedUndef):
            return f"{type(extreme).__name__}({self._print(function)})"
        return f"{'sup' if extreme.way > 0 else 'inf'}({self._print(function.expr)})"

    def _print_Union(self, union: sp.Union) -> str:
        return " or ".join(map(self._print, union.args))

    def _print_FiniteSet(self, points: sp.FiniteSet) -> str:
        return "{" + ", ".join(map(self._print, points.args)) + "}"

    def _print_Reals(self, _: Any) -> str:
        return "(-oo, oo)"

    def _print_EmptySet(self, _: Any) -> str:
        return "no value"

    def _print_Equality(self, relation: sp.Eq) -> str:
        return f"{self._print(relation.lhs)} = {self._print(relation.rhs)}"

    def _print_Unequality(self, relation: sp.Ne) -> str:
        return f"{self._print(relation.lhs)} != {self._print(relation.rhs)}"

    def _print_Contains(self, test: sp.Contains) -> str:
        return f"{self._print(test.args[0])} in {self._print(test.args[1])}"

    def _print_Integers(self, _: Any) -> str:
        return "Z"

    def _print_Not(self, test: sp.Not) -> str:
        return f"not ({self._print(test.args[0])})"

    def _print_And(self, condition: sp.And) -> str:
        parts = sorted((isinstance(p, sp.Or), len(str(p)), self._print(p)) for p in condition.args)
        return " and ".join(f"({text})" if bracketed else text for bracketed, _, text in parts)

    def _print_Or(self, condition: sp.Or) -> str:
        return " or ".join(
            f"({self._print(p)})" if isinstance(p, sp.And) else self._print(p) for p in condition.args
        )


def sympy_text(value: sp.Basic) -> str:
    """`sympy.sympify` reads this back; a name that SymPy reserves is written Symbol('beta')."""
    return str(_SympyPrinter().doprint(value))


def formula_text(value: sp.Basic) -> str:
    """Our own reader takes this back."""
    return str(_FormulaPrinter().doprint(value))


def readable(value: sp.Basic) -> str:
    return str(ReadablePrinter().doprint(value))


def brief(value: sp.Basic) -> str:
    """For a sentence: exact if it is short, else a few digits."""
    try:
        # The text of a sum over a sample leaves the sample out.
        if len(text := readable(value)) <= _LONGEST_SHOWN and not value.has(SampleSum):
            return text
    except ValueError:  # Python refuses to print very long integers
        text = "a very long expression"
    try:
        if isinstance(value, sp.Expr) and not value.free_symbols:
            return f"about {digits_of(value, 6)}"
    except MatcopulaError:
        pass
    return text[:_LONGEST_SHOWN] + "..."


def point_text(point: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {brief(value)}" for name, value in point.items())
