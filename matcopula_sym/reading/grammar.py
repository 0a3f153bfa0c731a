"""The grammar of arranged tokens, and the SymPy expression that each rule builds. No text is ever run."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import lark
import sympy as sp

from ..errors import InputError, LimitError
from .logic import Each, condition, is_condition, number, relate
from .sizes import Sizer
from .tokens import Token, Unreadable, refuse
from .vocabulary import CONSTRUCTS, FUNCTIONS

_GRAMMAR = """
start: items
items: either (COMMA either)* COMMA?
?either: both (OR both)*
?both: negation (AND negation)*
?negation: NOT negation | relation
?relation: each (REL each)*
?each: sum (LIST sum)*
?sum: product ((PLUS | MINUS) product)*
?product: signed ((STAR | SLASH) signed | power)*
?signed: (PLUS | MINUS) signed | power
?power: factorial (POW signed)?
?factorial: atom BANG?
atom: NUMBER | VALUE | NAME | OPEN items CLOSE | CALL OPEN items CLOSE
%declare COMMA LIST OR AND NOT REL PLUS MINUS STAR SLASH POW BANG NUMBER VALUE NAME OPEN CLOSE CALL
"""


class _Lexeme(NamedTuple):
    """A token as Lark sees it, carrying the state of the parse that it belongs to."""

    type: str
    value: Any
    position: int
    sizer: Sizer

    def build(self, construct: Callable[[], Any]) -> Any:
        """Run a SymPy constructor, and blame this token if it objects."""
        try:
            result = construct()
        except LimitError:
            raise
        except (
            TypeError,
            ValueError,
            IndexError,
            AttributeError,
            ArithmeticError,
            NotImplementedError,
        ) as error:
            wrong_count = isinstance(error, TypeError) and "argument" in str(error)
            problem = "wrong number of arguments" if wrong_count else str(error).strip()[:200]
            raise Unreadable(self.position, problem) from None
        except sp.polys.polyerrors.BasePolynomialError:
            raise Unreadable(self.position, "a polynomial in one variable is expected") from None
        if isinstance(result, sp.Basic):
            self.sizer.check(result)
        return result


def _unwrap(items: tuple[Any, ...]) -> Any:
    return items[0] if len(items) == 1 else items


def _connect(parts: list[Any], logic: Any, lattice: Any) -> Any:
    operands = parts[::2]
    if parts[1].value in ("min", "max") and not any(map(is_condition, operands)):
        return parts[1].build(lambda: lattice(*map(number, operands)))
    return parts[1].build(lambda: logic(*map(condition, operands)))


def _chain(parts: list[Any]) -> Any:
    """In "p ∈ Z ≥ 1" both are said of p."""
    tests, left = [], parts[0]
    for sign, right in zip(parts[1::2], parts[2::2]):
        for subject in left if isinstance(left, Each) else [left]:
            if subject is sp.E and not getattr(right, "free_symbols", None):
                raise ValueError("e is Euler's number; give the parameter another name")
        tests.append(relate(left, sign.value, right))
        left = left if sign.value.endswith("in") else right
    return sp.And(*tests)


class _Builder(lark.Transformer):
    def start(self, parts: list[Any]) -> Any:
        return _unwrap(parts[0])

    def items(self, parts: list[Any]) -> tuple[Any, ...]:
        return tuple(parts[::2])

    def either(self, parts: list[Any]) -> Any:
        return _connect(parts, sp.Or, sp.Max)

    def both(self, parts: list[Any]) -> Any:
        return _connect(parts, sp.And, sp.Min)

    def negation(self, parts: list[Any]) -> Any:
        return parts[0].build(lambda: sp.Not(condition(parts[1])))

    def relation(self, parts: list[Any]) -> Any:
        return parts[1].build(lambda: _chain(parts))

    def each(self, parts: list[Any]) -> Each:
        return Each(parts[::2])

    def sum(self, parts: list[Any]) -> Any:
        def add() -> sp.Expr:
            rest = (
                -number(x) if sign.value == "-" else number(x) for sign, x in zip(parts[1::2], parts[2::2])
            )
            return sp.Add(number(parts[0]), *rest)

        return parts[1].build(add)

    def product(self, parts: list[Any]) -> Any:
        factors, dividing = [], False
        for part in parts:
            if isinstance(part, _Lexeme):
                dividing = part.type == "SLASH"
            elif isinstance(part, sp.Lambda) or not (isinstance(part, sp.Expr) or is_condition(part)):
                raise InputError(
                    "a comma-separated list stands inside a product; is a function name missing?"
                )
            else:
                factors.append(1 / number(part) if dividing else number(part))
                dividing = False
        sizer = Sizer()
        sizer.check(sp.Mul(*(f for f in factors if f.is_Rational), evaluate=False))
        return sp.Mul(*factors)

    def signed(self, parts: list[Any]) -> Any:
        return parts[0].build(lambda: -number(parts[1]) if parts[0].value == "-" else number(parts[1]))

    def power(self, parts: list[Any]) -> Any:
        base, operator, exponent = parts

        def raised() -> sp.Expr:
            if base is not sp.E:
                operator.sizer.check_power(number(base), number(exponent))
            return number(base) ** number(exponent)

        return operator.build(raised)

    def factorial(self, parts: list[Any]) -> Any:
        return parts[1].build(lambda: FUNCTIONS["factorial"](parts[0]))

    def atom(self, parts: list[Any]) -> Any:
        first = parts[0]
        if first.type == "CALL":
            return first.build(lambda: (FUNCTIONS.get(first.value) or CONSTRUCTS[first.value])(*parts[2]))
        if first.type == "OPEN":
            return _unwrap(parts[1])
        return sp.Symbol(first.value, real=True) if first.type == "NAME" else first.value


class _NoLexer(lark.lexer.Lexer):
    """Tokens are fed in by `parse`."""

    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, *state: Any) -> Any:
        return iter(())


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_NoLexer, transformer=_Builder())


def _flattened(items: list[Token]) -> Iterator[Token]:
    for item in items:
        if item.kind in ("GROUP", "UNIT"):
            yield Token("OPEN", "(", item.position)
            yield from _flattened(item.items)
            yield Token("CLOSE", ")", item.items[-1].position + 1 if item.items else item.position)
        else:
            yield item


def evaluate(items: list[Token]) -> Any:
    state: Any = _parser().parse_interactive("").parser_state
    sizer, end = Sizer(), items[-1].position + len(items[-1].text) if items else 0
    position = end
    try:
        for token in _flattened(items):
            if token.kind not in state.parse_conf.states[state.position]:
                refuse(token, "this does not belong here")
            position = token.position
            state.feed_token(_Lexeme(token.kind, token.value, position, sizer))
        position = end
        return state.feed_token(_Lexeme("$END", "", end, sizer), True)
    except lark.UnexpectedToken:
        problem = "the formula ends too soon" if position == end else "this does not belong here"
        raise Unreadable(position, problem) from None
