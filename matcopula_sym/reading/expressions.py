"""Everything a user passes in becomes an exact SymPy object here.

>>> read_formula("xy + 0.1 θ x y (1−x)(1−y)")
theta*u*v*(1 - u)*(1 - v)/10 + u*v
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from .. import limits
from ..errors import InputError, UndefinedError
from ..exact.convert import to_number
from ..exact.matrix import Mat
from .applied import applied, functions_in, with_applications
from .closed_forms import with_closed_sums
from .coefficients import general_coefficient, open_stems, with_general_names
from .endless_sums import over_parameters, with_own_limits
from .function_names import declared_functions, function_key
from .logic import in_plain_terms, is_condition, number
from .numerals import NOT_FINITE, without_floats
from .numerals import plain_fraction as plain_fraction
from .parsing import Parsed, RoleOfT, guarded, parse, parse_condition
from .remarks import about_parameters, for_each_index, running_in
from .rounding import RoundedMat, float_bits
from .sizes import Sizer
from .substitution import named, parameters_of, with_formulas, with_values
from .symbols import in_name_order, name_key, t, u, unification, v

_PAIRS = (("u", "v"), ("x", "y"), ("u1", "u2"), ("x1", "x2"))
_THIRD_VARIABLES = {"w", "z", "u3", "x3"}
_DENSITY_NAMES = ("c", "density", "pdf")


class Statement(NamedTuple):
    """A formula on the square, and what the text around it says of the parameters."""

    expr: sp.Expr
    stated: Boolean
    is_density: bool


def _inspect(expr: sp.Basic, what: str, is_text: bool, may_be_open: bool) -> sp.Expr:
    """Make a SymPy object exact, and refuse what no later step could use."""
    kinds = Sizer().kinds_in(expr)
    if not isinstance(expr, sp.Expr) or expr.is_Matrix or sp.Lambda in kinds:
        raise InputError(f"{what} must be a single expression, not {str(expr)[:80]}")
    is_open = any(issubclass(kind, AppliedUndef) for kind in kinds)
    if is_open and not may_be_open:
        raise InputError(f"{what} holds an undefined function; write the function out")
    for node in expr.atoms(AppliedUndef) if is_open else ():
        if len(node.args) != 1:
            raise InputError(f"the unspecified function {node.name} takes one argument, as in {node.name}(u)")
    if sp.Float in kinds:
        expr = without_floats(expr)
    if sp.Derivative in kinds:
        expr = expr.replace(lambda e: isinstance(e, sp.Derivative), lambda e: e.doit())
    if kinds & {sp.Sum, sp.Product} and not is_text:
        expr = with_closed_sums(expr)
    if sp.Indexed in kinds:
        expr = with_values(expr, {})
        if not expr.has(sp.Sum, sp.Product):
            expr = expr.xreplace({x: named(x.base.name, x.indices) for x in expr.atoms(sp.Indexed)})
    return expr


def _read(
    value: Any,
    role_of_t: RoleOfT,
    what: str,
    infinite: bool = False,
    known: Iterable[Any] = (),
    functions: Mapping[str, Any] | None = None,
) -> Parsed:
    """With `functions`, even none, the value may hold unspecified functions."""
    found = Parsed(value)
    is_text = isinstance(value, str)
    if is_text:
        found = parse(value, role_of_t, {str(name) for name in known if len(str(name)) > 1}, functions)
        value = found.value
        if isinstance(value, tuple):
            raise InputError(
                f"{what} is a comma-separated list; write one expression, with a point for decimals"
            )
    elif infinite and isinstance(value, float) and math.isinf(value):
        value = sp.oo if value > 0 else -sp.oo
    elif (fraction := plain_fraction(value)) is not None:
        value = sp.Rational(fraction.numerator, fraction.denominator)
    elif isinstance(value, complex):
        raise InputError(f"{what} is not real; use real numbers")
    elif isinstance(value, sp.Poly):
        value = value.as_expr()
    elif not isinstance(value, sp.Basic):
        raise InputError(
            f"{what} must be a number, a string or a SymPy expression, not {type(value).__name__}"
        )
    is_test = is_condition(value) and not value.has(sp.Eq) and value not in (sp.true, sp.false)
    expr = _inspect(
        number(value) if is_test and role_of_t == "variable" else value, what, is_text, functions is not None
    )
    if any(end.is_infinite for total in expr.atoms(sp.Sum) for span in total.limits for end in span[1:]):
        raise InputError(f"{what} has an infinite sum; end it at a size p, and take the limit of a result")
    if expr.has(sp.nan, sp.zoo) or (expr.has(sp.oo, -sp.oo) and not (infinite and expr.is_infinite)):
        raise InputError(f"{what} {NOT_FINITE}")
    if expr.has(sp.I):
        expr = sp.expand_complex(expr.xreplace({s: sp.Symbol(s.name, real=True) for s in expr.free_symbols}))
        if expr.has(sp.I):
            raise InputError(
                f"{what} is not real: it holds the imaginary unit I; use real functions and numbers"
            )
    return found._replace(value=expr.xreplace(unification(parameters_of(expr))))


def _declared(found: Parsed) -> list[str]:
    return [name_key(name) for name in found.heading.arguments] if found.heading else []


def _stated(text: Any, found: Parsed, variables: Iterable[str]) -> Boolean:
    """Also checks that the domain of the variables, if one is given, is [0, 1]."""
    if found.stated == sp.true:
        return sp.true
    return guarded(text, lambda: about_parameters(found, set(variables)))


def _renamed(expr: sp.Expr, targets: Mapping[str, sp.Symbol]) -> sp.Expr:
    moves = {s: targets[name_key(s)] for s in parameters_of(expr) if name_key(s) in targets}
    return expr.xreplace({old: new for old, new in moves.items() if old != new})


def _expression(value: Any, role_of_t: RoleOfT, what: str, infinite: bool, known: Iterable[Any]) -> sp.Expr:
    found = _read(value, role_of_t, what, infinite, known)
    _stated(value, found, "tuv")
    return _renamed(found.value, {"t": t, "u": u, "v": v})


def read_expression(
    value: Any, what: str = "the value", infinite: bool = False, known: Iterable[Any] = ()
) -> sp.Expr:
    """Any expression; symbols named t, u or v become ours. The `known` names are read whole."""
    return _expression(value, "either", what, infinite, known)


def _variables(found: Parsed, present: set[str]) -> tuple[str, str]:
    declared = _declared(found)
    pairs = [(declared[0], declared[1])] if len(declared) >= 2 and present & set(declared[:2]) else []
    first, second = next((pair for pair in [*pairs, *_PAIRS] if present & set(pair)), _PAIRS[0])
    if stray := present & {"u", "v"} - {first, second}:
        raise InputError(f"the formula is in {first} and {second} but also holds {min(stray)}; use one pair")
    third = set(declared[2:]) & (_THIRD_VARIABLES | ({"t"} if declared[:2] == ["r", "s"] else set()))
    if first[1:] == "1" and not declared:
        third = present & {first[0] + "3"} or (present & {first[0] + "0"} if second not in present else set())
    if third:
        raise InputError(
            f"only two variables are supported, {first} and {second}, and {min(third)} seems to be another; "
            f"if it is a parameter, start with C({first}, {second}; {min(third)}) ="
        )
    return first, second


def _given(
    expr: sp.Expr, values: Mapping[Any, Any], others: Iterable[sp.Symbol] = ()
) -> dict[sp.Symbol, sp.Expr]:
    """`values` by parameter, among which are the coefficients of the sums that they close."""
    given = {key: read_constant(value, f"the value of {key}") for key, value in values.items()}
    names = parameters_of(expr) - {u, v}
    sizes = {
        s for total in expr.atoms(sp.Sum, sp.Product) for span in total.limits for s in span.free_symbols
    }
    if known_sizes := {key: x for key, x in given.items() if name_key(key) in map(name_key, sizes & names)}:
        expr = with_values(expr, known_sizes)
        names |= parameters_of(expr) - {u, v}
    for stem, key in product(open_stems(expr), given):
        if re.fullmatch(rf"{re.escape(stem)}[0-9_]+", name_key(key)):
            raise InputError(
                f"{key} is one coefficient of a sum; give the limits of that sum values too, "
                f"or give all the coefficients, as in {stem}_j = 1/j"
            )
    return match_parameters(given, in_name_order({*names, *others}))


def _function_formula(
    name: str, variable: str | None, value: Any, functions: Mapping[str, Any], parameters: set[str]
) -> sp.Lambda:
    what = f"the formula of {name}"
    if isinstance(value, sp.Lambda):
        if len(value.variables) != 1:
            raise InputError(f"{what} must be a function of one variable")
        variable, value = "t'", value(sp.Symbol("t'", real=True))  # a name that no parameter has
    elif isinstance(value, str) and variable and variable not in "txuvy":
        value = f"{name}({variable}) = {value}"  # so that "as" is a product
    found = _read(value, "variable" if variable in (None, "t") else "parameter", what, functions=functions)
    present = set(map(name_key, parameters_of(found.value)))
    named_variable = name_key(variable) if variable else next(iter(_declared(found)), None)
    own = named_variable or next((letter for letter in "txuvy" if letter in present), "t")
    if stray := (present & set("txuvy") - parameters | present & set("uv")) - {own}:
        raise InputError(f"{what} is in {own} but also holds {min(stray)}; use one variable")
    if not named_variable and own not in present and (new := present - parameters):
        raise InputError(
            f"{what} does not hold t; write it in t, or name its variable, as in {name}({min(new)})"
        )
    _stated(value, found, [own])
    place = sp.Dummy("t", real=True)
    return sp.Lambda(place, _renamed(found.value, {own: place}))


def _with_one_of_each_name(*exprs: Any) -> list[Any]:
    symbols = unification({s for expr in exprs for s in parameters_of(expr)})
    classes = {name_key(f): f for f in functions_in(*exprs)}
    if clash := classes.keys() & {name_key(s) for expr in exprs for s in parameters_of(expr)}:
        raise InputError(f"{min(clash)} is both a function and a parameter; rename one of them")
    return [
        with_applications(
            expr.xreplace(symbols), lambda x: applied(classes[name_key(x.function)], x.order, x.point)
        )
        for expr in exprs
    ]


def with_function_values(
    expr: sp.Expr, stated: Boolean, values: Mapping[Any, Any]
) -> tuple[sp.Expr, Boolean, dict[Any, Any]]:
    """Puts in the `values` that are for functions, and returns the others too.

    >>> with_function_values(read_formula("a f'(u)", "f"), sp.true, {"f": "t^b", "a": 2})
    (a*b*u**b/u, True, {'a': 2})
    """
    functions = {name_key(f): f for f in functions_in(expr, stated)}
    parameters = set(map(name_key, parameters_of(expr) | parameters_of(stated)))
    formulas, others = {}, {}
    for key, value in values.items():
        name, variable = function_key(key) or (name_key(key), None)
        if name in formulas:
            raise InputError(f"{name} is given twice; keep one formula")
        if name in functions:
            formulas[name] = _function_formula(name, variable, value, functions, parameters)
        elif function_key(key):
            known = ", ".join(f.name for f in functions.values()) or "none"
            raise InputError(f"there is no function {name}; the unspecified functions are: {known}")
        else:
            others[key] = value
    if formulas:
        expr, stated = _with_one_of_each_name(with_formulas(expr, formulas), with_formulas(stated, formulas))
    return expr, stated, others


def _for_each_coefficient(stated: Boolean, expr: sp.Expr, values: Mapping[Any, Any]) -> Boolean:
    """What is stated of a_j, said of each coefficient that the sizes among `values` bring in."""
    if stated == sp.true or not open_stems(expr):
        return stated
    ends = [end for total in expr.atoms(sp.Sum, sp.Product) for span in total.limits for end in span[1:]]
    names = {name_key(s) for end in ends for s in end.free_symbols} & set(map(name_key, parameters_of(expr)))
    given = {
        name_key(key): read_constant(x, f"the value of {key}")
        for key, x in values.items()
        if name_key(key) in names
    }
    sizes = {key: value for key, value in given.items() if value.is_number}
    written = with_values(expr, sizes)
    return for_each_index(with_values(stated, sizes), parameters_of(written), open_stems(written))


def _with_general_coefficients(
    expr: sp.Expr, stated: Boolean, values: Mapping[Any, Any]
) -> tuple[sp.Expr, Boolean, dict[Any, Any]]:
    """Puts in the `values` such as a_j = 1/j, and returns the others too."""
    stated = _for_each_coefficient(stated, expr, values)
    general = {key: found for key in values if (found := general_coefficient(key, expr))}
    if len({found.stem for found in general.values()}) < len(general):
        raise InputError("the coefficients of a sum are given twice; keep one formula")
    for key, found in general.items():
        term = found.as_term(read_constant(values[key], f"the value of {key}"), expr)
        if open_stems(term) & {other.stem for other in general.values() if other != found}:
            raise InputError(f"the value of {key} holds coefficients that are given too; give them in turn")
        expr, stated = _with_one_of_each_name(found.put_into(expr, term), found.put_into_stated(stated, term))
    return expr, stated, {key: value for key, value in values.items() if key not in general}


def with_given_values(expr: sp.Expr, stated: Boolean, values: Mapping[Any, Any]) -> tuple[sp.Expr, Boolean]:
    """Functions and general coefficients go in first, so that the other `values` may name their parameters.

    >>> with_given_values(read_formula("Sum(a[j] (uv)^j, (j, 1, p))"), sp.true, {"a_j": "j/p", "p": 2})
    (u**2*v**2 + u*v/2, True)
    """
    expr, stated, values = _with_general_coefficients(*with_function_values(expr, stated, values))
    given = _given(expr, values, parameters_of(stated))
    expr, stated = _with_one_of_each_name(with_values(expr, given), with_values(stated, given))
    if expr.has(sp.nan, sp.zoo):
        raise UndefinedError("the formula has no value there")
    return expr, stated


def read_statement(value: Any, values: Mapping[Any, Any] | None = None, functions: Any = ()) -> Statement:
    """A formula with its trailing clauses. The `values` of parameters and functions go into both.

    The `functions` are unspecified, and so is one that a key of `values` shows to be a function.
    """
    listed = declared_functions(functions)
    declared = declared_functions([key for key in values or () if function_key(key)]) | listed
    found = _read(value, "parameter", "the formula", functions=declared)
    if unused := declared.keys() - set(map(name_key, functions_in(found.value))):
        raise InputError(f"the formula does not use the function {declared[min(unused)].name}")
    if functions_in(found.value):
        found = found._replace(value=_with_one_of_each_name(found.value)[0])
    first, second = _variables(found, {name_key(s) for s in parameters_of(found.value)})
    expr, stated = _renamed(found.value, {first: u, second: v}), _stated(value, found, (first, second))
    stated = with_own_limits(over_parameters(stated, parameters_of(expr), open_stems(expr)), expr)
    stated = with_general_names(stated, parameters_of(expr))
    expr, stated, values = with_function_values(expr, stated, values or {})
    expr, stated, values = _with_general_coefficients(expr, stated, values)
    given = _given(expr, values) if values else {}
    if stated != sp.true:
        names = parameters_of(expr)
        sizes = {
            s: x
            for s, x in given.items()
            if s in names and any(s in e.limits[-1] for e in expr.atoms(sp.Sum))
        }
        written = with_values(expr, sizes)
        names |= set(given) | parameters_of(written)
        stated = _renamed(for_each_index(stated, names, open_stems(written)), {name_key(s): s for s in names})
        stated = with_values(stated, given)
    is_density = found.heading is not None and found.heading.name in _DENSITY_NAMES
    return Statement(with_values(expr, given) if given else expr, stated, is_density)


def read_formula(value: Any, functions: Any = ()) -> sp.Expr:
    """A formula on the square, in `u` and `v` whichever pair of variables it was written in."""
    return read_statement(value, functions=functions).expr


def read_condition(value: Any, parameters: Sequence[sp.Symbol]) -> Boolean:
    """A condition on `parameters`, made of And, Or, Not, relations and Contains(x, Integers).

    >>> read_condition("0 < a, b < 1", sp.symbols("a b"))
    (0 < a) & (0 < b) & (a < 1) & (b < 1)
    """
    if isinstance(value, str):
        value = parse_condition(value, {s.name for s in parameters if len(s.name) > 1})
    elif isinstance(value, bool):
        value = sp.true if value else sp.false
    if not is_condition(value):
        raise InputError(f"a condition such as 0 < a < 1 is expected, not {str(value)[:80]}")
    keys = set(map(name_key, parameters))
    try:
        test = with_values(in_plain_terms(without_floats(value)), {})
    except ValueError as error:
        raise InputError(str(error)) from None
    test = over_parameters(test, parameters)
    test = for_each_index(with_general_names(test, parameters), set(parameters))
    names = parameters_of(test) - (running_in(test) - {s for s in parameters_of(test) if name_key(s) in keys})
    own = {name: next(iter(match_parameters({name: None}, parameters))) for name in names}
    return with_values(test, own)


def _as_list(values: Any, what: str) -> list[Any]:
    if isinstance(values, str | sp.Expr | Mapping) and not hasattr(values, "shape") or not _iterable(values):
        raise InputError(f"{what} must be given as a list")
    return list(values)


def _iterable(values: Any) -> bool:
    return isinstance(values, Iterable | sp.MatrixBase)


def read_functions(values: Any) -> list[sp.Expr]:
    """Functions on [0, 1], in `t` whether they were written in t, x or u."""
    listed = _as_list(values, "the functions")
    limits.BASIS_SIZE.check(len(listed))
    read = [_read(value, "variable", f"function {k + 1}") for k, value in enumerate(listed)]
    exprs = [_renamed(found.value, dict.fromkeys(_declared(found)[:1], t)) for found in read]
    present = {name_key(s) for expr in exprs for s in expr.free_symbols}
    variable = next((name for name in "txuv" if name in present), "t")
    if stray := present & {"u", "v", "x"} - {variable}:
        raise InputError(f"the functions mix the variables {variable} and {min(stray)}; use one of them")
    for value, found in zip(listed, read):
        _stated(value, found, [variable, *_declared(found)[:1]])
    same_names = unification({s for expr in exprs for s in expr.free_symbols})
    return [_renamed(expr.xreplace(same_names), {variable: t}) for expr in exprs]


def read_constant(value: Any, what: str) -> sp.Expr:
    """An expression in parameters alone."""
    expr = _expression(value, "parameter", what, False, ())
    if expr.has(u, v):
        raise InputError(f"{what} must not depend on u or v")
    return expr


def read_matrix(value: Any) -> Mat:
    if isinstance(value, str):
        value = parse(value).value
    elif isinstance(value, sp.MatrixExpr) and not isinstance(value, sp.MatrixBase):
        value = value.as_explicit()
    elif hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, sp.MatrixBase):
        limits.BASIS_SIZE.check(max(value.shape))
        shape, entries = value.shape, value.todok()
    else:
        rows = _as_list(value.tolist() if isinstance(value, mpmath.matrix) else value, "the matrix")
        rows = [_as_list(row, "each row of the matrix") for row in rows]
        if not rows or len({len(row) for row in rows}) != 1:
            raise InputError("the matrix has the wrong shape: give rows of equal length")
        limits.BASIS_SIZE.check(max(len(rows), len(rows[0])))
        shape = (len(rows), len(rows[0]))
        entries = {(i, j): entry for i, row in enumerate(rows) for j, entry in enumerate(row)}
    matrix = Mat.sparse(
        shape[0], shape[1], {place: _read_entry(entry, place) for place, entry in entries.items()}
    )
    matrix = matrix.substitute(unification(matrix.symbols()))
    floats = {place: bits for place, entry in entries.items() if (bits := float_bits(entry))}
    return RoundedMat(matrix, floats) if floats else matrix


def _read_entry(entry: Any, place: tuple[int, int]) -> Any:
    if isinstance(entry, sp.Rational | int | Fraction):
        return fmpq(int(entry.numerator), int(entry.denominator))
    return to_number(read_constant(entry, f"the matrix entry [{place[0]}, {place[1]}]"))


def match_parameters(given: Mapping[Any, Any], parameters: Sequence[sp.Symbol]) -> dict[sp.Symbol, Any]:
    """`given`, keyed by the parameters that its keys name."""
    by_name = {name_key(parameter): parameter for parameter in parameters}
    matched = {}
    for key, value in given.items():
        name = name_key(key)
        alike = [other for other in by_name if other.replace("_", "") == name.replace("_", "")]
        if name not in by_name and len(alike) == 1 and not any(map(str.isdigit, name)):  # lambdaU for λ_U
            name = alike[0]
        if name not in by_name:
            known = ", ".join(map(str, parameters)) or "none"
            raise InputError(f"there is no parameter {key}; the parameters are: {known}")
        matched[key if key in parameters else by_name[name]] = value
    return matched
