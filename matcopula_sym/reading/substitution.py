"""Putting values into an expression, and writing out the sums and products that then have whole limits.

>>> from .expressions import read_formula
>>> family = read_formula("Sum(a[j] u^j, (j, 1, p))")
>>> with_values(family, {sp.Symbol("p"): 2, sp.Symbol("a1"): 5})
a_2*u**2 + 5*u
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from .. import limits
from ..errors import InputError, LimitError, UndefinedError
from .applied import application, applied, with_applications
from .sizes import Sizer, check_small, checked_power
from .symbols import name_key, subscripted

_REPEATED = (sp.Sum, sp.Product)
_GROWS_FAST = (sp.factorial, sp.binomial, sp.gamma, sp.beta, sp.zeta, sp.polygamma, sp.harmonic, sp.loggamma)


def named(stem: str, indices: Sequence[sp.Expr]) -> sp.Symbol:
    return sp.Symbol(subscripted(stem, ",".join(map(str, indices))), real=True)


def indexed(stem: str, indices: Sequence[sp.Expr]) -> sp.Expr:
    """The parameter theta_3, or theta[j] while an index is open."""
    if all(index.is_Integer for index in indices):
        return named(stem, indices)
    return sp.IndexedBase(stem, real=True)[tuple(indices)]


def parameters_of(expr: sp.Basic) -> set[sp.Symbol]:
    """The free symbols, less the theta[j] and the theta that SymPy counts for an indexed coefficient."""
    coefficients = expr.atoms(sp.Indexed)
    if coefficients:
        bare = sp.Function("coefficient")
        expr = expr.xreplace({coefficient: bare(*coefficient.indices) for coefficient in coefficients})
    return set(expr.free_symbols)


class _Substitution:
    """Checks sizes before SymPy evaluates. Symbols are matched by name, and other parts as they are."""

    def __init__(self, values: Mapping[Any, Any], copies: int = 1) -> None:
        self._values, self._copies = values, copies

    def of(self, expr: Any) -> Any:
        if isinstance(expr, sp.Symbol) and not isinstance(expr, sp.Dummy):
            return self._values.get(name_key(expr), expr)
        if expr in self._values:
            return self._values[expr]
        if isinstance(expr, sp.Indexed):
            indices = [self.of(index) for index in expr.indices]
            if all(index.is_Integer for index in indices):
                return self.of(named(expr.base.name, indices))
            return expr.base[tuple(indices)]
        if found := application(expr):
            return applied(found.function, found.order, self.of(found.point))
        if isinstance(expr, sp.RootSum):
            return expr.xreplace({symbol: self.of(symbol) for symbol in expr.free_symbols})
        if expr.is_Atom or not expr.args or isinstance(expr, sp.CRootOf) or hasattr(expr, "ball"):
            return expr
        if isinstance(expr, (*_REPEATED, sp.Integral)):
            return self._bound(expr)
        if isinstance(expr, sp.Piecewise):
            return self._cases(expr)
        if isinstance(expr, sp.And | sp.Or):
            return self._connected(expr)
        parts = [self.of(argument) for argument in expr.args]
        if all(new is old for new, old in zip(parts, expr.args)):
            return expr
        if isinstance(expr, _GROWS_FAST):
            check_small(parts)
        if isinstance(expr, sp.Contains):
            return sp.Contains(*parts, evaluate=bool(parts[0].is_number))
        try:
            return checked_power(*parts) if expr.is_Pow else expr.func(*parts)
        except LimitError:
            raise
        except (TypeError, ValueError, ZeroDivisionError):
            raise UndefinedError(f"{str(expr)[:80]} has no real value there") from None

    def _cases(self, expr: sp.Piecewise) -> sp.Expr:
        """A branch that is not taken may have no value."""
        branches = []
        for value, test in expr.args:
            if (outcome := self.of(test)) != sp.false:
                branches.append((self.of(value), outcome))
            if outcome == sp.true:
                break
        return sp.Piecewise(*branches) if branches else sp.nan

    def _connected(self, expr: Any) -> Any:
        """k > 0 and a < 1/k is false at k = 0."""
        parts, undefined = [], None
        for argument in expr.args:
            try:
                parts.append(self.of(argument))
            except UndefinedError as error:
                undefined = error
        if undefined and expr.zero not in parts:
            raise undefined
        return expr.func(*parts)

    def _bound(self, expr: Any) -> sp.Expr:
        *inner, (index, *ends) = expr.limits
        term = expr.func(expr.function, *inner) if inner else expr.function
        ends = [self.of(end) for end in ends]
        key = index if isinstance(index, sp.Dummy) else name_key(index)
        values = {name: value for name, value in self._values.items() if name != key}
        if isinstance(expr, _REPEATED) and all(end.is_Integer for end in ends):
            return _written_out(expr.func, term, key, ends, values, self._copies)
        used = {s if isinstance(s, sp.Dummy) else name_key(s) for s in term.free_symbols}
        if any(
            name in used and index in value.free_symbols for name, value in values.items() if _is_name(name)
        ):
            fresh = sp.Dummy(index.name, **index.assumptions0)
            term, index = term.xreplace({index: fresh}), fresh
        if isinstance(expr, _REPEATED):
            _check_limits(ends)
        return expr.func(_Substitution(values, self._copies).of(term), (index, *ends))


def _is_name(key: Any) -> bool:
    return isinstance(key, str | sp.Dummy)


def _check_limits(ends: Sequence[sp.Expr]) -> None:
    for end in ends:
        if end.is_number and not (end.is_Integer or end.is_infinite):
            raise InputError(f"a limit of a sum or product must be a whole number, not {end}")


def _written_out(
    kind: Any, term: sp.Expr, key: Any, ends: Sequence[sp.Expr], values: Mapping[Any, Any], copies: int
) -> sp.Expr:
    first, last = map(int, ends)
    limits.DEGREE.check(max(abs(first), abs(last)))
    copies *= max(1, last - first + 1)
    limits.TERMS.check(copies)
    terms = (_Substitution({**values, key: sp.Integer(k)}, copies).of(term) for k in range(first, last + 1))
    return (sp.Add if issubclass(kind, sp.Sum) else sp.Mul)(*terms)


def repeated(kind: Any, term: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    """A Sum or Product, written out if its limits are whole numbers."""
    _check_limits([first, last])
    if first.is_Integer and last.is_Integer:
        limits.TERMS.check(len(sp.Add.make_args(term)) * int(last - first + 1))
        return _written_out(kind, term, name_key(index), [first, last], {}, 1)
    return kind(term, (index, first, last))


def with_formulas(expr: Any, formulas: Mapping[str, sp.Lambda]) -> Any:
    """With a formula for each unspecified function whose key is listed. All go in at once."""

    def written_out(found: Any) -> sp.Expr:
        if (formula := formulas.get(name_key(found.function))) is None:
            return applied(*found)
        (variable,) = formula.variables
        body = formula.expr.diff(variable, found.order) if found.order else formula.expr
        return with_values(body, {variable: found.point})

    try:
        result = with_applications(expr, written_out)
    except TypeError:  # a comparison with what is not real
        result = sp.nan
    if result.has(sp.nan, sp.zoo):
        raise UndefinedError("a function is used at a point where its formula has no value")
    Sizer().check(result)
    return result


def with_values(expr: Any, values: Mapping[Any, Any]) -> Any:
    """All values go in at once. They may also name the coefficients that writing out a sum brings in."""
    keyed = {
        name_key(key) if type(key) in (str, sp.Symbol) else key: sp.sympify(value, strict=True)
        for key, value in values.items()
    }
    result = _Substitution(keyed).of(expr)
    for stem in {name_key(coefficient.base.name) for coefficient in result.atoms(sp.Indexed)}:
        for key in keyed:
            if isinstance(key, str) and re.fullmatch(rf"{re.escape(stem)}[0-9_]+", key):
                raise InputError(f"{key} is a coefficient of a sum; give the limits of that sum values too")
    Sizer().check(result)
    return result
