"""Sets that a clause names: "A = [0, 1/2]", or "I_j = [(j − 1)/p, j/p)" for every j."""

from collections.abc import Collection
from typing import NamedTuple

import sympy as sp

from .indices import full_name
from .tokens import Token, is_name, names_in, refuse, spelled, split


class NamedSet(NamedTuple):
    """The set `body`, with `indices` in the place of `letters`."""

    body: list[Token]
    letters: list[list[Token]]
    indices: list[list[Token]]


def _may_name_a_set(token: Token) -> bool:
    return token.kind == "NAME" or (token.value is sp.I and token.sub is not None)


def _subscripts(token: Token) -> list[list[Token]]:
    return split(token.sub.items, "COMMA") if token.sub else []


def _letters(head: Token, body: list[Token]) -> list[list[Token]]:
    """The j of I_j, if the set depends on it."""
    parts = _subscripts(head)
    letters = {part[0].value for part in parts if is_name(part)}
    return parts if len(letters) == len(parts) and letters <= names_in(body) else []


def refers_to(use: Token, head: Token, body: list[Token]) -> bool:
    if not _may_name_a_set(use) or not _may_name_a_set(head):
        return False
    is_instance = use.value == head.value and len(_subscripts(use)) == len(_letters(head, body)) > 0
    return is_instance or full_name(use) == full_name(head)


class NamedSets:
    def __init__(self, sum_indices: Collection[str] = ()) -> None:
        self._sum_indices = set(sum_indices)
        self._definitions: list[tuple[Token, list[Token]]] = []

    def add(self, head: Token, body: list[Token]) -> None:
        for other, _ in self._definitions:
            is_general = names_in([x.sub for x in (head, other) if x.sub]) & self._sum_indices
            if full_name(other) == full_name(head) or (other.value == head.value and is_general):
                refuse(head, f"{spelled(head)} must be defined once; for sets that differ in form, use cases")
        self._definitions.append((head, body))

    def find(self, use: Token) -> NamedSet | None:
        found = [(head, body) for head, body in self._definitions if refers_to(use, head, body)]
        for head, body in found:
            if full_name(head) == full_name(use):
                return NamedSet(body, [], [])
        if len(found) != 1:
            return None
        return NamedSet(found[0][1], _letters(*found[0]), _subscripts(use))
