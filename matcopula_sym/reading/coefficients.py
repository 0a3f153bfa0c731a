"""Values for all the coefficients of a sum at once, as in a_j = 1/j².

>>> from .expressions import read_formula
>>> family = read_formula("Sum(a[k + 1] u^k, (k, 1, p))")
>>> general_coefficient("a_j", family).put_into(family, 1 / sp.Symbol("j"))
Sum(u**k/(k + 1), (k, 1, p))
"""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

import sympy as sp

from ..errors import InputError
from .substitution import indexed, parameters_of, with_values
from .symbols import GREEK, name_key


def open_stems(expr: sp.Basic) -> set[str]:
    """The a of each a_j that a sum with symbolic limits runs over."""
    return {name_key(coefficient.base.name) for coefficient in expr.atoms(sp.Indexed)}


def with_general_names(condition: Any, parameters: Collection[sp.Symbol]) -> Any:
    """Outside its sums, the a_j of "a_j ≥ 0 and Σ a_j ≤ 1" is the name for every coefficient."""
    keys = set(map(name_key, parameters))
    names = {
        x: sp.Symbol(f"{x.base.name}_{''.join(map(str, x.indices))}", real=True)
        for x in condition.atoms(sp.Indexed)
        if all(index.is_Symbol and name_key(index) not in keys for index in x.indices)
    }
    return condition.xreplace(names | {total: total for total in condition.atoms(sp.Sum, sp.Product)})


class GeneralCoefficient(NamedTuple):
    stem: str
    letters: str

    @property
    def name(self) -> str:
        return f"{self.stem}_{self.letters}"

    def _indices(self, node: Any) -> list[sp.Expr] | None:
        if isinstance(node, sp.Indexed):
            found = list(node.indices) if name_key(node.base.name) == self.stem else None
        elif match := re.fullmatch(rf"{re.escape(self.stem)}_?((?:minus)?\d[\d_]*)", name_key(node)):
            parts = match[1].replace("minus", "-").split("_")
            is_run = len(parts) == 1 < len(self.letters) and parts[0].isdigit()  # a_12
            found = [sp.Integer(part) for part in (parts[0] if is_run else parts)]
        else:
            return None
        if found is not None and len(found) != len(self.letters):
            raise InputError(f"{node} does not have the indices of {self.name}")
        return found

    def as_term(self, value: sp.Expr, formula: sp.Basic) -> sp.Expr:
        """With each b_j in `value` as a coefficient. No other index of the `formula` may stand in it."""
        running = {name_key(x) for total in formula.atoms(sp.Sum, sp.Product) for x in total.variables}
        running -= {*self.letters, *map(name_key, parameters_of(formula))}
        coefficients = {}
        for symbol in parameters_of(value):
            stem, _, script = (key := name_key(symbol)).partition("_")
            letters = set(re.sub(r"plus|minus|star|over|[\d_]", "", script))
            is_joined = len(key) == 2 and key not in GREEK and set(key) & set(self.letters)
            if key in running or (letters and letters <= running):
                raise InputError(f"the value of {self.name} holds {symbol}; write it in {self.letters}")
            if script and set(script) <= set(self.letters):
                coefficients[symbol] = indexed(stem, [sp.Symbol(x, real=True) for x in script])
            elif is_joined or (letters and letters <= set(self.letters)):
                raise InputError(
                    f"{symbol} in the value of {self.name} is ambiguous; write * in a product, "
                    f"and a coefficient as b_{self.letters}"
                )
        return value.xreplace(coefficients)

    def put_into(self, expr: Any, value: sp.Expr) -> Any:
        names = set(map(name_key, parameters_of(value))) - set(self.letters)
        bound = {x for total in expr.atoms(sp.Sum, sp.Product) for x in total.variables}
        if clash := names & set(map(name_key, bound)):
            raise InputError(f"the value of {self.name} holds {min(clash)}, which is an index of a sum")
        values = {}
        for node in expr.atoms(sp.Indexed) | parameters_of(expr):
            if (indices := self._indices(node)) is not None:
                values[node] = with_values(value, dict(zip(self.letters, indices)))
        return with_values(expr, values)

    def put_into_stated(self, stated: Any, value: sp.Expr) -> Any:
        """There "|a_j| ≤ 1" is said of every j."""
        for symbol in parameters_of(stated):
            if re.fullmatch(rf"{re.escape(self.stem)}_[i-n]{{{len(self.letters)}}}", name_key(symbol)):
                letters = set(map(name_key, parameters_of(stated))) & set(name_key(symbol).partition("_")[2])
                if letters or set(map(name_key, parameters_of(value))) & set(self.letters):
                    raise InputError(
                        f"a condition is stated of each {symbol}; give the size a value too, "
                        "or state the condition afterwards"
                    )
                stated = with_values(stated, {symbol: value})
        return self.put_into(stated, value)


def general_coefficient(key: Any, expr: sp.Basic) -> GeneralCoefficient | None:
    """What `key` names, if it is a coefficient of an open sum in `expr` with letters for its indices."""
    match = re.fullmatch(r"(.+)_([A-Za-z]{1,3})", name_key(key))
    names = set(map(name_key, parameters_of(expr)))
    if not match or match[1] not in open_stems(expr) or name_key(key) in names:
        return None
    if len(set(match[2])) < len(match[2]) or names & set(match[2]):
        raise InputError(f"{key} is only some of the coefficients; give the limits of their sum values first")
    return GeneralCoefficient(match[1], match[2])
