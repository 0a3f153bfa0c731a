"""Rewrites a tree of tokens into the few shapes that the grammar knows.

Afterwards every function, fraction, root, bar, sum, indicator and `cases` block is one operand.
"""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from .. import limits
from .ambiguity import TRIGONOMETRIC, Judge, holds_pi
from .constructs import big_operator, cases, indicator, ranges_of_call
from .grammar import evaluate
from .indices import SUMS, Indices, full_name, is_big
from .named_sets import NamedSets
from .shorthand import arranged_set, as_condition, is_written_set
from .symbols import name_key
from .tokens import (
    OPERANDS,
    SIMPLE,
    STARTS_OPERAND,
    Gap,
    Token,
    ask,
    call,
    group,
    has,
    holds_relation,
    holds_variable,
    is_name,
    is_whole,
    mark,
    may_indicate,
    names_in,
    refuse,
    spelled,
    split,
    unwrapped,
    walk,
    whole,
)
from .vocabulary import ALSO_PARAMETERS, GREEK_FUNCTIONS
from .words import Style

_NAMED_BRACKETS = ("abs", "floor", "ceiling")


def _is_bracket(pending: list[Token]) -> bool:
    return bool(pending) and pending[-1].means("GROUP", "(", "[", "{", r"\{")


class Arranger:
    """`defined` holds the keys of the functions and barred letters that the text defines.

    `pending` is always a reversed list: the next token is its last.
    """

    def __init__(
        self,
        style: Style,
        indices: Indices,
        is_code: bool,
        defined: Collection[str],
        sets: NamedSets,
    ) -> None:
        self.style, self.sets = style, sets
        self._indices, self._is_code, self._defined = indices, is_code, defined
        self._judge = Judge(style, indices.letters)
        self.arrange: Callable[[list[Token]], list[Token]] = self._arrange
        self.value_of: Callable[[list[Token]], Any] = lambda items: evaluate(self._arrange(items))

    def condition(self, items: list[Token]) -> list[Token]:
        return self._arrange(as_condition(items, self))

    def _arrange(self, items: list[Token]) -> list[Token]:
        pending, done = items[::-1], list[Token]()
        while pending:
            done += self.next_unit(pending, 0, has(done[-1:], "POW"))
        return self.finished(done)

    def finished(self, units: list[Token]) -> list[Token]:
        self._judge.check(units)
        return [self._named(unit) if unit.kind == "NAME" and unit.sub else unit for unit in units]

    def _named(self, name: Token) -> Token:
        indices = self._indices.of_name(name)
        if indices is None:
            return replace(name, value=full_name(name), text=spelled(name), sub=None)
        stem = replace(name, sub=None)
        return replace(call(r"\indexed", [[stem], *map(self._arrange, indices)], name), text=spelled(name))

    def next_unit(self, pending: list[Token], depth: int, is_exponent: bool = False) -> list[Token]:
        """Take one token, with the arguments that belong to it."""
        limits.NESTING.check(depth)
        token = pending.pop()
        if token.kind == "AMPERSAND" or token.kind == "BANG" and token.gap and _is_bracket(pending):
            return [mark("AND", "and", token) if token.kind == "AMPERSAND" else mark("NOT", "not", token)]
        if token.means("REL", "in", "not in"):
            members = []
            while pending and pending[-1].kind not in ("REL", "AND", "OR", "COMMA", "LIST", "AMPERSAND"):
                members.append(pending.pop())
            return [token, arranged_set(members, token, self)]
        if token.kind not in STARTS_OPERAND:
            return [token]
        before = [token, *reversed(pending[-12:])]
        count = len(pending)
        unit = self._operand(token, pending, depth, is_exponent)
        if unit.kind == "UNIT":
            unit = replace(unit, gap=token.gap, text=spelled(*before[: 1 + count - len(pending)]))
        return [self._positive_part(unit, pending, is_exponent)]

    def _operand(self, token: Token, pending: list[Token], depth: int, is_exponent: bool) -> Token:
        if is_big(token):
            return big_operator(token, pending, self, depth)
        if self._indicates(token, pending, is_exponent):
            return indicator(token, pending, self)
        if token.kind == "MACRO":
            return self._macro(token, pending, depth)
        if token.kind == "GROUP":
            return self._bracket(token)
        if token.kind == "CALL" and token.value in ALSO_PARAMETERS and self._is_letter(token, pending):
            token = replace(token, kind="NAME")
        if token.kind == "CALL":
            return self._call(token, pending, depth)
        if token.kind == "NAME" and {name_key(full_name(token)), f"{token.value}_"} & set(self._defined):
            return self._defined_call(token, pending, depth)
        if self._is_binomial(token, pending):
            return self._call(replace(token, kind="CALL", value="binomial"), pending, depth)
        if token.kind == "NAME" and self._is_greek_function(token, pending):
            return self._call(replace(token, kind="CALL", value=GREEK_FUNCTIONS[token.value]), pending, depth)
        if token.sub and token.kind != "NAME":
            if not token.text.isalpha():
                refuse(token.sub, "this subscript belongs to no name")
            return replace(token, kind="NAME", value=token.text)
        return token

    def _indicates(self, token: Token, pending: list[Token], is_exponent: bool) -> bool:
        if token.kind == "INDICATOR":
            return True
        if not may_indicate(token) and (token.text != "1" or is_exponent):
            return False
        if token.sub:
            inner = token.sub.items
            is_set = is_written_set(inner) or (token.sub.value != "{" and is_written_set([token.sub]))
            return holds_relation(inner) or is_set or any(map(self.sets.find, inner[:1]))
        return _is_bracket(pending) and has(unwrapped(pending[-1:]), "REL", "AMPERSAND", "AND", "OR")

    @staticmethod
    def _is_letter(token: Token, pending: list[Token]) -> bool:
        if token.sub or not _is_bracket(pending):
            return True
        return token.value in ("Lambda", "Beta") and not has(pending[-1].items, "COMMA")

    def _is_binomial(self, name: Token, pending: list[Token]) -> bool:
        """C(n, k) in a sum over k. C(i, j) may be a coefficient, and C(1/2, k/n) a value of a copula."""
        if not name.means("NAME", "C") or name.sub or not pending or not pending[-1].means("GROUP", "("):
            return False
        inner = pending[-1].items
        is_whole_number = all(
            is_whole(item) or item.kind in ("NAME", "PLUS", "MINUS", "STAR", "COMMA") for item in inner
        )
        runs = [bool(names_in(part) & self._indices.letters) for part in split(inner, "COMMA")]
        return is_whole_number and runs == [False, True] and not holds_variable(inner)

    def _is_greek_function(self, name: Token, pending: list[Token]) -> bool:
        """SymPy prints Γ(x) as gamma(x), which an author means as a product."""
        if name.text not in GREEK_FUNCTIONS or name.sub or not pending or not pending[-1].means("GROUP", "("):
            return False
        bracket = pending[-1]
        if bracket.gap or name.text == "beta":
            return not bracket.gap and has(bracket.items, "COMMA")
        if holds_variable(bracket.items) != self._is_code:
            return self._is_code
        if not has(walk(bracket.items), "NAME"):
            return True
        x = spelled(bracket)
        ask(name, name.text + x, GREEK_FUNCTIONS[name.text] + x, f"{name.text}*{x}")

    def _bracket(self, token: Token) -> Token:
        if token.value == "cases":
            return cases(token, self)
        if token.value in ("[)", "(]"):
            refuse(token, "these brackets do not match; an interval belongs after ∈")
        if token.value == "{" and len(halves := split(token.items, "CHOOSE")) == 2:
            return replace(call(r"\binom", map(self._arrange, halves), token), sub=token.sub)
        inner = self._arrange(token.items)
        if token.value in _NAMED_BRACKETS:
            return replace(call(token.value, [inner], token), sub=token.sub)
        return replace(token, items=inner)

    def _positive_part(self, unit: Token, pending: list[Token], is_exponent: bool) -> Token:
        is_raised = has(pending[-1:], "PART")
        if unit.kind == "NAME" or not (is_raised or unit.sub):
            if is_raised:
                x = spelled(unit)
                ask(unit, f"{x}^+", f"max({x}, 0)", f"{x}_+")
            if (
                (
                    unit.kind == "GROUP"
                    and len(pending) > 2
                    and [t.kind for t in pending[-2:]] == ["MINUS", "POW"]
                )
                and pending[-3].gap
                and not pending[-2].gap
            ):
                ask(pending[-2], "a raised minus", "max(-x, 0)", "x^(-y)")
            if unit.kind == "GROUP" and [t.text for t in pending[-2:]] == ["+", "^"]:
                ask(pending[-2], "a raised plus before a number", "max(x, 0)*n", "x^n")
            return unit
        if unit.sub and [item.kind for item in unit.sub.items] != ["PLUS"]:
            refuse(unit.sub, "the only subscript that a bracket takes is +, for its positive part")
        if is_raised:
            pending.pop()
        if len(pending) > 1 and pending[-1].kind == "POW" and spelled(*unwrapped(pending[-2:-1])) == "0":
            ask(pending[-1], "a positive part to the power 0", "I(x > 0)", "1")
        return call(r"\positive part", [[replace(unit, sub=None)]], unit)

    def argument(self, owner: Token, pending: list[Token], depth: int) -> Token:
        if not pending or pending[-1].kind not in STARTS_OPERAND:
            refuse(pending[-1] if has(pending[-1:], "UNKNOWN") else owner, "this lacks an argument")
        return group(self.finished(self.next_unit(pending, depth + 1, True)), owner)

    def single_digit(self, pending: list[Token]) -> None:
        """TeX takes one digit for an argument without braces, and its author may not know."""
        if (
            pending
            and is_whole(pending[-1])
            and len(digits := pending[-1].text) > 1
            and self.style.has_commands
        ):
            ask(pending[-1], digits, f"{{{digits}}}", f"{{{digits[0]}}}{digits[1:]}")

    def _macro(self, macro: Token, pending: list[Token], depth: int) -> Token:
        if macro.value == r"\bar":
            letter = unwrapped(pending[-1:])
            if is_name(letter) and (name := f"bar_{name_key(full_name(letter[0]))}") in self._defined:
                pending.pop()
                return replace(letter[0], value=name, sub=None, gap=macro.gap)
            if "bar_" in self._defined:
                refuse(macro, "the bar is defined for another letter only; define it for this one too")
            return call(macro.value, [[self.argument(macro, pending, depth)]], macro)
        if macro.value == r"\sqrt":
            has_index = macro.text != "√" and bool(pending) and pending[-1].means("GROUP", "[")
            index = self.argument(macro, pending, depth) if has_index else whole(2, macro)
            power = [whole(1, macro), mark("SLASH", "/", macro), index]
            return call("pow", [[self.argument(macro, pending, depth)], power], macro)
        if pending and is_whole(pending[-1]) and len(pending[-1].text) == 2:  # \frac12
            digits = pending.pop()
            pending += [whole(int(digit), digits) for digit in reversed(digits.text)]
        arguments = []
        for _ in range(2):
            self.single_digit(pending)
            arguments.append([self.argument(macro, pending, depth)])
        return call(macro.value, arguments, macro)

    def _power_of_function(self, function: Token, pending: list[Token], depth: int) -> list[Token]:
        """The square of sin²(x)."""
        if not has(pending[-1:], "POW"):
            return []
        power = [pending.pop()]
        if has(walk(pending[-1:]), "MINUS"):
            ask(function, "a negative power on a function name", "1/f(x)", "the inverse, such as arcsin(x)")
        if len(pending) > 0 and len(inner := pending[-1].items) == 1 and inner[0].means("GROUP", "("):
            ask(function, "a bracketed power on a function name", "f(x)^n", "the derivative in full")
        return [*power, self.argument(function, pending, depth)]

    def _defined_call(self, name: Token, pending: list[Token], depth: int) -> Token:
        order = 0
        while has(pending[-1:], "PRIME"):
            order += bool(pending.pop())
        power = self._power_of_function(name, pending, depth)
        if not _is_bracket(pending):
            refuse(name, f"{spelled(name)} is a function, and lacks its argument")
        bracket = pending.pop()
        arguments = map(self._arrange, split(bracket.items, "COMMA", "SEMICOLON"))
        applied = call(r"\applied", [self.finished([name]), [whole(order, name)], *arguments], name)
        return replace(applied, items=[*applied.items, *power], sub=bracket.sub)

    def _call(self, function: Token, pending: list[Token], depth: int) -> Token:
        power, script = self._power_of_function(function, pending, depth), None
        if has(pending[-1:], "GROUP"):
            bracket = pending.pop()
            if bracket.means("GROUP", "(", "[", "{", r"\{"):
                inner, script = unwrapped([replace(bracket, sub=None)]), bracket.sub
                if function.value in (*SUMS, "Integrate"):
                    inner = ranges_of_call(inner, bracket)
                elif function.value in ("Contains", "Element"):
                    inner = [mark("REL", "in", item) if item.kind == "COMMA" else item for item in inner]
            else:
                inner = [bracket]
            argument = group(self._arrange(inner), bracket)
        else:
            argument = self._bare_argument(function, pending, depth)
        if function.sub:
            if function.value != "log":
                refuse(function, f"{function.value} takes no subscript")
            argument.items = [group(argument.items, function), mark("COMMA", ",", function)]
            argument.items += self._arrange(function.sub.items)
        items = [replace(function, sub=None), argument, *power]
        return Token("UNIT", function.value, function.position, items=items, sub=script)

    def _bare_argument(self, function: Token, pending: list[Token], depth: int) -> Token:
        """In "sin 2πu" the argument runs through the first variable."""
        items: list[Token] = []
        while pending and pending[-1].kind in (*SIMPLE, "MACRO") and not holds_variable(items):
            if items and pending[-1].gap >= Gap.PADDED and not holds_pi(items) and items[-1].kind != "NUMBER":
                break
            items += self.next_unit(pending, depth + 1)
            if has(pending[-1:], "POW"):
                items += [pending.pop(), self.argument(function, pending, depth)]
        is_angle = holds_pi(items) and not holds_variable(items)
        if is_angle and has(pending[-1:], "GROUP"):  # cos 2π(u − v)
            items += self.next_unit(pending, depth + 1)
        if not items:
            refuse(
                pending[-1] if has(pending[-1:], "UNKNOWN") else function,
                f"{function.value} lacks an argument",
            )
        starts_number = (
            len(items) > 1 and items[0].kind == "NUMBER" and function.value in ("log", "ln", "sqrt")
        )
        is_multiple = (
            is_angle or len(items) > 1 or function.value in TRIGONOMETRIC and items[0].kind == "NUMBER"
        )
        runs_on = has(pending[-1:], "STAR") and is_multiple and not holds_variable(items)
        if starts_number or runs_on or has(pending[-1:], *OPERANDS, "MACRO", "SLASH", "POW"):
            f, x, y = function.value, spelled(*items), spelled(*pending[:-3:-1])
            first = f"{f}({items[0].text}) {spelled(*items[1:])}" if starts_number else f"{f}({x}) {y}"
            ask(function, f"where the argument of {f} ends", first, f"{f}({x} {y})")
        return group(self.finished(items), function)
