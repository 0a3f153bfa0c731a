"""The grammar of formulas, and the SymPy expression that each rule builds. No text is ever run.

>>> parse(r"C(u,v) = uv\\left[1 + \\theta(1-u)\\bar{v}\\right].", "uv").value
u*v*(theta*(1 - u)*(1 - v) + 1)
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import lark
import sympy as sp

from ..clock import within
from ..errors import InputError, LimitError, TimeLimitError
from .arrange import Arranger
from .scanner import Scanner, fail
from .sizes import Sizer
from .vocabulary import CONSTRUCTS, FUNCTIONS, condition, is_condition, number

_GRAMMAR = """
start: items
items: either (COMMA either)* COMMA?
?either: both (OR both)*
?both: negation (AND negation)*
?negation: NOT negation | relation
?relation: sum (REL sum)*
?sum: product ((PLUS | MINUS) product)*
?product: signed ((STAR | SLASH) signed | power)*
?signed: (PLUS | MINUS) signed | power
?power: factorial (POW signed)?
?factorial: atom BANG?
atom: NUMBER | VALUE | NAME | OPEN items CLOSE | CALL OPEN items CLOSE
%declare COMMA OR AND NOT REL PLUS MINUS STAR SLASH POW BANG NUMBER VALUE NAME OPEN CLOSE CALL
"""
# SymPy evaluates as it builds, and a few short inputs (a root of a huge number) keep it busy.
_READING_SECONDS = 20.0
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}


class Parsed(NamedTuple):
    """`value` is an expression, a condition, or nested tuples of them."""

    value: Any
    heading: tuple[str, list[str]] | None


class _Lexeme(NamedTuple):
    """A token as Lark sees it, carrying the state of the parse that it belongs to."""

    type: str
    value: Any
    position: int
    text: str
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
            fail(
                self.text,
                self.position,
                "wrong number of arguments" if wrong_count else str(error).strip()[:200],
            )
        except sp.polys.polyerrors.BasePolynomialError:
            fail(self.text, self.position, "a polynomial in one variable is expected")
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


def _relate(left: Any, name: str, right: Any) -> Any:
    if name != "in":
        return _RELATIONS[name](number(left), number(right))
    low, high = right
    return sp.And(number(low) <= number(left), number(left) <= number(high))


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
        links = zip(parts[::2], parts[1::2], parts[2::2])
        return parts[1].build(lambda: sp.And(*(_relate(a, sign.value, b) for a, sign, b in links)))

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
            elif isinstance(part, (tuple, sp.Lambda)):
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


def _parse(text: str, letters: str) -> Parsed:
    arranger, sizer = Arranger(Scanner(text, letters)), Sizer()
    state: Any = _parser().parse_interactive("").parser_state
    lexeme = None
    try:
        for token in arranger.tokens():
            lexeme = _Lexeme(token.kind, token.value, token.position, text, sizer)
            if token.kind not in state.parse_conf.states[state.position]:
                fail(text, token.position, "this does not belong here")
            state.feed_token(lexeme)
        if lexeme is None:
            raise InputError("the formula is empty")
        lexeme = _Lexeme("$END", "", len(text.rstrip()), text, sizer)
        return Parsed(state.feed_token(lexeme, True), arranger.heading)
    except lark.UnexpectedToken:
        assert lexeme is not None
        fail(
            text,
            lexeme.position,
            "the formula ends too soon" if lexeme.type == "$END" else "this does not belong here",
        )


def parse(text: str, letters: str) -> Parsed:
    try:
        return within(_READING_SECONDS, lambda: _parse(text, letters), "reading")
    except RecursionError:
        raise LimitError("the formula is nested too deeply") from None
    except TimeLimitError:
        raise LimitError(f"reading the formula took more than the limit of {_READING_SECONDS:g} s") from None
