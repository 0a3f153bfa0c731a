"""What "where a = 3θ and f(t) = t(1 − t)" defines, and putting it into an expression."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import sympy as sp

from .. import limits
from ..errors import InputError
from .applied import applied
from .indices import Indices, full_name
from .substitution import parameters_of, with_values
from .symbols import name_key
from .tokens import Token, holds_variable, is_name, names_in, refuse, spelled, split, unwrapped
from .vocabulary import APPLIED


class Head(NamedTuple):
    """The left side of a definition. With `indices`, as in θ_j = 1/j, the key is the stem and a "_"."""

    at: Token
    key: str
    indices: list[str]
    arguments: list[str]


def head_of(left: list[Token], body: list[Token], indices: Indices) -> Head | None:
    """`None` for the usual meaning of a bar."""
    name = left[0]
    if name.kind == "MACRO":
        letter = unwrapped(left[1:])[0]
        is_usual = [item.text for item in body[:1]] == ["1"] and len(body) == 3 and body[1].kind == "MINUS"
        if letter.is_variable and is_usual and full_name(body[2]) == full_name(letter):
            return None
        return Head(letter, f"bar_{name_key(full_name(letter))}", [], [])
    if name.kind != "NAME":
        refuse(name, f"{name.text} has a meaning of its own; define another name")
    arguments = (
        [full_name(part[0]) for part in split(left[1].items, "COMMA", "SEMICOLON")] if left[1:] else []
    )
    if name.is_variable and not arguments and not holds_variable(body) and name.value != "t":
        refuse(name, f"{spelled(name)} is a variable, and cannot be given a value here")
    letters = [item.value for item in name.sub.items if item.kind == "NAME"] if name.sub else []
    is_general = name.sub and all(item.kind in ("NAME", "COMMA") for item in name.sub.items)
    if is_general and set(letters) <= indices.letters | names_in(body):
        return Head(name, f"{name.value}_", letters, arguments)
    if indices.runs(name) or (not is_name(left) and len(set(arguments)) < len(arguments)):
        refuse(name, "a definition has plain letters on its left, as in a_j = 1/j or f(s, t) = st")
    return Head(name, name_key(full_name(name)), [], arguments)


class _Definition(NamedTuple):
    head: Head
    indices: list[sp.Dummy]
    arguments: list[sp.Dummy]
    body: sp.Expr


class Definitions:
    """The `unspecified` functions, by key, stay as SymPy's undefined functions."""

    def __init__(self, sum_indices: set[str], unspecified: Mapping[str, Any]) -> None:
        self._sum_indices, self._unspecified = sum_indices, unspecified
        self._by_key: dict[str, _Definition] = {}
        self._open: list[sp.Expr] = []
        self._index_tests: list[sp.Basic] = []

    def restrict(self, tests: Iterable[sp.Basic]) -> None:
        """In "a_j = 0 for j ≥ 2", the definition is of some a_j only."""
        self._index_tests = list(tests)

    def _covers(self, general: _Definition, indices: list[sp.Expr]) -> bool:
        head, values = general.head, dict(zip(general.head.indices, indices))
        if len(values) < len(indices) and indices != [values[letter] for letter in head.indices]:  # a_ii
            covered = False
        else:
            trial = {letter: x if x.is_number else sp.S.One for letter, x in values.items()}
            tests = (test for test in self._index_tests if {s.name for s in test.free_symbols} & set(values))
            covered = all(with_values(test, trial) != sp.false for test in tests)
        is_alone = sum(bool(other.indices) for other in self._by_key.values()) == 1
        if not covered and not (is_alone and all(x.is_number for x in indices)):
            refuse(head.at, "it is not plain which terms this defines; define each one, or use cases")
        return covered

    def add(self, head: Head, body: Any) -> None:
        if head.key in self._by_key or not isinstance(body, sp.Expr):
            refuse(head.at, f"{spelled(head.at)} must be defined once, by one expression")
        if head.key in self._unspecified:
            refuse(head.at, f"{spelled(head.at)} is defined here, so it is not an unspecified function")
        own = {name: sp.Dummy(name, real=True) for name in (*head.indices, *head.arguments)}
        body = with_values(body, own)
        for symbol in parameters_of(body) - set(own.values()):
            if symbol.name in self._sum_indices:
                refuse(head.at, f"this depends on the index {symbol}; give it the subscript {symbol}")
        indices, arguments = ([own[name] for name in names] for names in (head.indices, head.arguments))
        self._by_key[head.key] = _Definition(head, indices, arguments, body)

    def _find(self, name: Any) -> tuple[_Definition, list[sp.Expr]] | None:
        """The definition of a name, and the values of its indices."""
        if isinstance(name, sp.Indexed):
            stem, indices = name.base.name, list(name.indices)
        elif isinstance(name, sp.Dummy):
            return None
        elif (key := name_key(name)) in self._by_key:
            return self._by_key[key], []
        elif match := re.fullmatch(r"([A-Za-z]+)([0-9_]+)", key):
            stem, indices = match[1], match[2].split("_")
        else:
            return None
        general = self._by_key.get(f"{stem}_")
        if general is None:
            return None
        if len(indices) == 1 < len(general.indices) and isinstance(indices[0], str):  # a_12
            indices = list(indices[0])
        if len(indices) != len(general.indices):
            refuse(general.head.at, f"{name} does not have the indices of this definition")
        values = [sp.Integer(int(index)) if isinstance(index, str) else index for index in indices]
        return (general, values) if self._covers(general, values) else None

    def _expanded(self, node: Any) -> sp.Expr | None:
        name, order, *arguments = node.args if isinstance(node, APPLIED) else (node, 0)
        if arguments and name.is_Symbol and name_key(name) in self._unspecified:
            if len(arguments) != 1:
                raise InputError(f"the unspecified function {name} takes one argument, as in {name}(u)")
            return applied(self._unspecified[name_key(name)], int(order), arguments[0])
        found = self._find(name)
        if found is None or (found[0].arguments and not arguments):
            return None
        definition, indices = found
        if node in self._open:
            refuse(definition.head.at, f"{name} is defined in terms of itself")
        if len(arguments) != len(definition.arguments) or (order and len(arguments) != 1):
            refuse(definition.head.at, f"{name} is used with other arguments than it has here")
        self._open.append(node)
        limits.NESTING.check(len(self._open))
        body = self.put_into(with_values(definition.body, dict(zip(definition.indices, indices))))
        self._open.pop()
        if order:
            body = body.diff(definition.arguments[0], order)
        return with_values(body, dict(zip(definition.arguments, arguments)))

    def put_into(self, expr: Any) -> Any:
        """Names go in before functions, since they may be the limits of sums."""
        if isinstance(expr, tuple):
            return tuple(map(self.put_into, expr))
        while (self._by_key or self._unspecified) and isinstance(expr, sp.Basic):
            for nodes in (parameters_of(expr), expr.atoms(APPLIED), expr.atoms(sp.Indexed)):
                values = {node: body for node in nodes if (body := self._expanded(node)) is not None}
                if values:
                    break
            else:
                for node in expr.atoms(APPLIED):
                    if self._unspecified:
                        raise InputError(
                            f"{node.args[0]} is neither defined nor among the unspecified functions; "
                            "list each of them, and give a sum over them whole limits"
                        )
                    refuse(next(iter(self._by_key.values())).head.at, f"{node.args[0]} is not defined")
                break
            expr = with_values(expr, values)
        return expr
