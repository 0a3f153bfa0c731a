"""What trailing conditions say: of the variables, that they lie in [0, 1]; of the parameters, anything."""

import re
from collections.abc import Collection

import sympy as sp
from sympy.logic.boolalg import Boolean

from .parsing import Parsed
from .substitution import parameters_of, with_values
from .symbols import VARIABLE_KEYS, coefficient_indices, index_letters, name_key
from .tokens import Unreadable


def _is_side_of_square(test: Boolean) -> bool:
    if not isinstance(test, sp.Rel) or not (test := test.canonical).lhs.is_Symbol:
        return False
    return (test.rel_op[0], test.rhs) in ((">", 0), ("<", 1), ("!", 0), ("!", 1))


def about_parameters(found: Parsed, variables: set[str]) -> Boolean:
    """The stated conditions, less the domain. A usual variable that the formula lacks is a variable too."""
    own = {name_key(symbol) for symbol in parameters_of(found.value)}
    variables = variables | ({*VARIABLE_KEYS, "u_i", "u_j", "u_k", "x_i", "x_j"} - own)
    tests, kept = sp.And.make_args(found.stated), []
    for test in tests:
        if variables.isdisjoint(map(name_key, test.free_symbols)):
            kept.append(test)
        elif not _is_side_of_square(test):
            raise Unreadable(
                found.position, f"the variables range over [0, 1], but this says {test}; use cases"
            )
    subscripts = "".join(name_key(s).partition("_")[2] for test in kept for s in test.free_symbols)
    idle = set("ij") - own - set(subscripts)  # "i = 1, 2" after "0 < u_i < 1"
    return sp.And(*(test for test in kept if idle.isdisjoint(map(name_key, test.free_symbols))))


def running_in(stated: Boolean) -> set[sp.Symbol]:
    """The j of "|a_j| ≤ 1/j²": a letter that stands only beside coefficients which it indexes."""
    tests = [parameters_of(test) for test in sp.And.make_args(stated)]
    return {
        letter
        for letter in parameters_of(stated)
        if all(letter.name in list("".join(map(index_letters, names))) for names in tests if letter in names)
    }


def for_each_index(stated: Boolean, parameters: set[sp.Symbol], open_stems: Collection[str] = ()) -> Boolean:
    """With parameters θ₁ and θ₂, "|θ_j| ≤ 1" is said of both, or of those that "j = 1, 2" allows.

    It is left as it is while a sum with symbolic limits runs over θ_j, which is then among the `open_stems`.
    """
    by_key = {name_key(parameter): parameter for parameter in parameters}
    general: dict[sp.Symbol, tuple[str, str]] = {}
    for symbol in parameters_of(stated):
        if (key := name_key(symbol)) not in by_key and (match := re.fullmatch(r"(\w+?)_([i-n]{1,2})", key)):
            general[symbol] = match[1], match[2]
    if any(stem in open_stems for stem, _ in general.values()):
        return stated
    letters = {letter for _, index in general.values() for letter in index} - set(by_key)
    tests = sp.And.make_args(stated)
    bounds = [test for test in tests if letters & set(map(name_key, test.free_symbols))]
    bounds = [test for test in bounds if not test.free_symbols & set(general)]
    result = []
    for test in tests:
        own = {symbol: general[symbol] for symbol in test.free_symbols & set(general)}
        if len({index for _, index in own.values()}) == 1:
            result += _instances(test, own, sp.And(*bounds), by_key) or [test]
        elif test not in bounds:
            result.append(test)
    return sp.And(*result)


def _instances(
    test: Boolean, general: dict[sp.Symbol, tuple[str, str]], bounds: Boolean, by_key: dict[str, sp.Symbol]
) -> list[Boolean]:
    stem, index = next(iter(general.values()))
    found = []
    for key in by_key:
        if (indices := coefficient_indices(key, stem, len(index))) is None:
            continue
        digits, numbers = key.removeprefix(stem), dict(zip(index, indices))
        names = {symbol: by_key.get(own + digits) for symbol, (own, _) in general.items()}
        if all(names.values()) and with_values(bounds, numbers) != sp.false:
            found.append(with_values(test, {**numbers, **names}))
    return found
