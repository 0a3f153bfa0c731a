"""The tokens that every stage of the reader passes on, and the way a stage refuses one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NoReturn

import sympy as sp

SIMPLE = ("NUMBER", "NAME", "VALUE")
OPERANDS = (*SIMPLE, "GROUP", "UNIT")
STARTS_OPERAND = (*OPERANDS, "CALL", "MACRO", "BIG", "INDICATOR")
ENDS_OPERAND = (*OPERANDS, "BANG", "PART", "SET", "INDICATOR")
PUNCTUATION = ("COMMA", "SEMICOLON", "STOP")


class Gap(IntEnum):
    """The blank before a token."""

    NONE = 0
    SPACE = 1
    PADDED = 2  # one small TeX space, such as \,
    BREAK = 3  # several spaces, a new row, or an alignment mark
    WIDE = 4  # \quad and the like


@dataclass
class Token:
    """A GROUP holds what stands between two brackets, and a UNIT a construct with its arguments.

    An UNKNOWN token holds a complaint, which is made unless the token proves to be part of a label.
    """

    kind: str
    value: Any
    position: int
    gap: Gap = Gap.NONE
    text: str = ""
    items: list["Token"] = field(default_factory=list)
    sub: "Token | None" = None
    starts_line: bool = False
    is_variable: bool = False

    def means(self, kind: str, *values: Any) -> bool:
        return self.kind == kind and self.value in values


class Unreadable(Exception):
    def __init__(self, position: int, problem: str) -> None:
        self.position, self.problem = position, problem

    def shown_in(self, text: str) -> str:
        start = max(self.position - 50, text.rfind("\n", 0, self.position) + 1)
        line = "".join(c if c.isprintable() else " " for c in text[start : self.position + 30].split("\n")[0])
        return (
            f"{self.problem}, at character {self.position + 1}:\n  {line}\n  {' ' * (self.position - start)}^"
        )


def refuse(token: Token, problem: str) -> NoReturn:
    raise Unreadable(token.position, token.value if token.kind == "UNKNOWN" else problem)


def question(shown: str, first: str, second: str) -> str:
    return f"{shown} is ambiguous; write {first} or {second}"


def ask(token: Token, shown: str, first: str, second: str) -> NoReturn:
    refuse(token, question(shown, first, second))


def spelled(*tokens: Token) -> str:
    """Nearly as typed, for a message."""
    parts = (" " * bool(t.gap) + t.text + (f"_{t.sub.text}" if t.sub else "") for t in tokens)
    text = " ".join("".join(parts).split())
    return text if len(text) <= 60 else f"{text[:28]} ... {text[-27:]}"


def group(items: list[Token], at: Token) -> Token:
    return Token("GROUP", "(", at.position, items=items)


def mark(kind: str, value: Any, at: Token) -> Token:
    """A token that the reader supplies, blamed on `at` if it fails."""
    return Token(kind, value, at.position)


def whole(number: int, at: Token) -> Token:
    return Token("NUMBER", sp.Integer(number), at.position, text=str(number))


def listed(parts: Iterable[list[Token]], at: Token) -> Token:
    return group([token for part in parts for token in (*part, mark("COMMA", ",", at))], at)


def call(name: str, arguments: Iterable[list[Token]], at: Token) -> Token:
    """One operand that stands where `at` stood."""
    items = [mark("CALL", name, at), listed(arguments, at)]
    return Token("UNIT", name, at.position, at.gap, at.text, items)


def split(items: list[Token], *kinds: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for item in items:
        if item.kind in kinds:
            parts.append([])
        else:
            parts[-1].append(item)
    return parts


def may_indicate(token: Token) -> bool:
    return token.kind == "INDICATOR" or token.value is sp.I or token.means("NAME", "chi", "Ind", "ind")


def walk(items: Iterable[Token], subscripts: bool = False) -> Iterator[Token]:
    """The subscript of an indicator is part of the formula, and is always entered."""
    for item in items:
        yield item
        if item.items:
            yield from walk(item.items, subscripts)
        if item.sub and (subscripts or item.kind == "NUMBER" or may_indicate(item)):
            yield from walk([item.sub], subscripts)


def has(items: Iterable[Token], *kinds: str) -> bool:
    return any(item.kind in kinds for item in items)


def holds_relation(items: Iterable[Token]) -> bool:
    tests = ("Eq", "Ne", "And", "Or", "Not", "Contains")
    return any(item.kind == "REL" or item.means("CALL", *tests) for item in walk(items))


def holds_variable(items: Iterable[Token]) -> bool:
    return any(item.is_variable for item in walk(items))


def names_in(items: Iterable[Token]) -> set[str]:
    return {item.value for item in walk(items, subscripts=True) if item.kind == "NAME"}


def is_name(items: list[Token]) -> bool:
    return len(items) == 1 and items[0].kind == "NAME"


def is_whole(token: Token) -> bool:
    return token.kind == "NUMBER" and token.text.isdigit()


def unwrapped(items: list[Token]) -> list[Token]:
    """Without the brackets that enclose everything."""
    while len(items) == 1 and items[0].means("GROUP", "(", "[", "{", r"\{") and not items[0].sub:
        items = items[0].items
    return items


def trimmed(items: list[Token]) -> list[Token]:
    """Without final punctuation."""
    end = len(items)
    while end and items[end - 1].kind in PUNCTUATION:
        end -= 1
    return items[:end]
