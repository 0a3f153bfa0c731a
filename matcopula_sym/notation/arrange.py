"""Rewrites tokens into the few shapes that the grammar knows, refusing the ambiguous ones.

Afterwards every function, fraction, root, bar and `cases` block is a CALL followed by a GROUP.
"""

from collections.abc import Iterator
from typing import NoReturn

import sympy as sp

from .. import limits
from .scanner import Scanner, Token, fail
from .symbols import GREEK, name_key
from .vocabulary import ALSO_PARAMETERS, VARIABLE_KEYS

_SIMPLE = ("NUMBER", "NAME", "VALUE")
_STARTS_OPERAND = (*_SIMPLE, "GROUP", "CALL", "MACRO")
_ENDS_OPERAND = (*_SIMPLE, "GROUP", "BANG")
_USUAL_FUNCTION_NAMES = {"f", "g", "h", "F", "G", "H", "phi", "psi", "Phi", "Psi"}


def _group(items: list[Token], position: int) -> Token:
    return Token("GROUP", "(", position, True, items)


def _is_variable(token: Token) -> bool:
    return token.kind == "NAME" and name_key(token.value) in VARIABLE_KEYS


def _split(items: list[Token], kind: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for item in items:
        if item.kind == kind:
            parts.append([])
        else:
            parts[-1].append(item)
    return parts


def _holds_relation(items: list[Token]) -> bool:
    return any(item.kind == "REL" or _holds_relation(item.items) for item in items)


class Arranger:
    def __init__(self, scanner: Scanner) -> None:
        self._scanner = scanner
        #: the name and arguments on the left of "C(u, v) = …", when the text has that
        self.heading: tuple[str, list[str]] | None = None

    def _fail(self, token: Token, problem: str) -> NoReturn:
        fail(self._scanner.text, token.position, problem)

    def tokens(self) -> Iterator[Token]:
        return self._flatten(self._arrange(self._strip(self._nest(self._scanner.tokens()))))

    def _flatten(self, items: list[Token]) -> Iterator[Token]:
        for item in items:
            if item.kind == "GROUP":
                yield Token("OPEN", "(", item.position)
                yield from self._flatten(item.items)
                yield Token("CLOSE", ")", item.items[-1].position + 1 if item.items else item.position)
            else:
                yield item

    def _nest(self, tokens: list[Token]) -> list[Token]:
        stack = [Token("GROUP", "", 0)]
        for token in tokens:
            items = stack[-1].items
            if self._scanner.is_latex and token.kind in ("AMPERSAND", "ROW") and stack[-1].value != "cases":
                continue  # alignment
            if token.kind == "BAR":
                token = self._read_bar(token, stack[-1])
            if token.kind == "OPEN":
                if token.value == "|":
                    items.append(Token("CALL", "abs", token.position, token.tight))
                items.append(Token("GROUP", token.value, token.position, token.tight))
                stack.append(items[-1])
                limits.NESTING.check(len(stack) - 1)
            elif token.kind == "CLOSE":
                half_open = len(stack) > 1 and [t.value for t in stack[-2].items[-2:-1]] == ["in"]
                if len(stack) == 1 or (stack[-1].value != token.value and not half_open):
                    self._fail(token, "this bracket closes nothing that is open")
                stack.pop()
            elif not (token.kind == "OR" and items and items[-1].kind == "OR" and token.tight):
                items.append(token)
        if len(stack) > 1:
            self._fail(stack[-1], "this bracket is never closed")
        return stack[0].items

    @staticmethod
    def _read_bar(bar: Token, group: Token) -> Token:
        """| opens an absolute value, closes one, or means "or"."""
        last = group.items[-1] if group.items else None
        after_operand = last is not None and last.kind in _ENDS_OPERAND
        if group.value == "|" and after_operand:
            return Token("CLOSE", "|", bar.position)
        current = _split(group.items, "COMMA")[-1]
        is_heading = bool(current) and any(t.kind == "REL" and t.value == "==" for t in current)
        if (
            last
            and (
                last.kind == "OR"
                and bar.tight
                or after_operand
                and _holds_relation(current)
                and not is_heading
            )
            and group.value != "cases"
            and not any(t.kind == "CALL" for t in current)
        ):
            return Token("OR", "or", bar.position, bar.tight)
        return Token("OPEN", "|", bar.position, bar.tight)

    def _strip(self, items: list[Token]) -> list[Token]:
        """Drop "C(u, v) =", a trailing ", θ ∈ [−1, 1]" and final punctuation."""
        equals = next((k for k, item in enumerate(items[:6]) if item.kind == "REL" and item.value == "=="), 0)
        left = items[:equals]
        if left and left[0].kind == "NAME" and all(t.kind in ("GROUP", "POW", *_SIMPLE) for t in left):
            arguments = _split(left[-1].items, "SEMICOLON")[0]
            self.heading = (left[0].value, [token.value for token in arguments if token.kind == "NAME"])
            items = items[equals + 1 :]
        for k, item in enumerate(items):
            if item.kind in ("COMMA", "SEMICOLON", "FILLER") and any(t.kind == "REL" for t in items[k:]):
                items = items[:k]
                break
        while items and items[-1].kind in ("STOP", "COMMA", "SEMICOLON"):
            items = items[:-1]
        return items

    def _arrange(self, items: list[Token]) -> list[Token]:
        pending, done = [item for item in reversed(items) if item.kind != "FILLER"], []
        while pending:
            done += self._next_unit(pending, 0)
        self._refuse_ambiguity(done)
        return done

    def _next_unit(self, pending: list[Token], depth: int) -> list[Token]:
        """Take one token from the end of `pending`, with the arguments that belong to it."""
        limits.NESTING.check(depth)
        token = pending.pop()
        if token.kind == "AMPERSAND":
            return [Token("AND", "and", token.position)]
        if token.kind == "GROUP":
            if token.value == "cases":
                return self._cases(token)
            return [Token("GROUP", token.value, token.position, token.tight, self._arrange(token.items))]
        if token.kind == "MACRO":
            return self._macro(token, pending, depth)
        return self._call(token, pending, depth) if token.kind == "CALL" else [token]

    def _cases(self, block: Token) -> list[Token]:
        comma, branches = Token("COMMA", ",", block.position), []
        for row in filter(None, _split(block.items, "ROW")):
            cells = [[t for t in cell if t.kind != "STOP"] for cell in _split(row, "AMPERSAND")]
            cells = [
                cell[:-1] if cell and cell[-1].kind in ("COMMA", "SEMICOLON") else cell for cell in cells
            ]
            if len(cells) != 2:
                self._fail(row[0], "each line of cases is a value, then &, then a condition")
            tests = [Token("AND", "and", t.position) if t.kind == "COMMA" else t for t in cells[1]]
            branches += [
                _group([*self._arrange(cells[0]), comma, *self._arrange(tests)], row[0].position),
                comma,
            ]
        return [Token("CALL", r"\cases", block.position), _group(branches, block.position)]

    def _argument(self, owner: Token, pending: list[Token], depth: int) -> Token:
        if not pending or pending[-1].kind not in _STARTS_OPERAND:
            self._fail(owner, "this lacks an argument")
        return _group(self._next_unit(pending, depth + 1), owner.position)

    def _macro(self, macro: Token, pending: list[Token], depth: int) -> list[Token]:
        at = macro.position
        if isinstance(macro.value, tuple):
            return self._sum(macro, pending, depth)
        if macro.value == r"\sqrt":
            has_index = (
                self._scanner.is_latex and pending and (pending[-1].kind, pending[-1].value) == ("GROUP", "[")
            )
            index = self._argument(macro, pending, depth) if has_index else Token("NUMBER", sp.Integer(2), at)
            power = _group([Token("NUMBER", sp.S.One, at), Token("SLASH", "/", at), index], at)
            root = _group([self._argument(macro, pending, depth), Token("POW", "^", at), power], at)
            root.tight = macro.tight
            return [root]
        count = 1 if macro.value == r"\bar" else 2
        if count == 2 and pending and pending[-1].kind == "NUMBER" and pending[-1].value in range(10, 100):
            digits = pending.pop()  # \frac12
            pending += [Token("NUMBER", d, digits.position) for d in reversed(divmod(digits.value, 10))]
        arguments = [self._argument(macro, pending, depth), Token("COMMA", ",", at)]
        if count == 2:
            arguments.append(self._argument(macro, pending, depth))
        return [Token("CALL", macro.value, at, macro.tight), _group(arguments, at)]

    def _sum(self, macro: Token, pending: list[Token], depth: int) -> list[Token]:
        """Its term runs to the next sign, as on a printed page."""
        term: list[Token] = []
        while pending and pending[-1].kind in (*_STARTS_OPERAND, "STAR", "SLASH", "POW", "BANG"):
            term += self._next_unit(pending, depth + 1)
        self._refuse_ambiguity(term)
        at, (index, *ends) = macro.position, macro.value
        comma = Token("COMMA", ",", at)
        span = [
            Token("NAME", index, at),
            *(x for end in ends for x in (comma, Token("NUMBER", sp.Integer(end), at))),
        ]
        return [Token("CALL", "Sum", at, macro.tight), _group([*term, comma, _group(span, at)], at)]

    def _call(self, function: Token, pending: list[Token], depth: int) -> list[Token]:
        bracketed = bool(pending) and pending[-1].kind == "GROUP"
        if function.value in ALSO_PARAMETERS and not bracketed:
            return [Token("NAME", function.value, function.position, function.tight)]
        power: list[Token] = []
        if pending and pending[-1].kind == "POW":  # sin²(x)
            power = [pending.pop(), self._argument(function, pending, depth)]
            if any(token.kind == "MINUS" for token in self._flatten(power)):
                self._fail(
                    function, "a negative power on a function name is ambiguous; write 1/f(x) or arcsin(x)"
                )
        if pending and pending[-1].kind == "GROUP":
            argument = self._next_unit(pending, depth + 1)
            while len(argument) == 1 and len(argument[0].items) == 1 and argument[0].items[0].kind == "GROUP":
                argument = argument[0].items
            return [
                function,
                argument[0] if len(argument) == 1 else _group(argument, function.position),
                *power,
            ]
        return [function, self._bare_argument(function, pending, depth), *power]

    def _bare_argument(self, function: Token, pending: list[Token], depth: int) -> Token:
        """In "sin 2πu" the argument runs through the first variable."""
        items: list[Token] = []
        while pending and pending[-1].kind in (*_SIMPLE, "MACRO"):
            unit = self._next_unit(pending, depth + 1)
            items += unit
            if pending and pending[-1].kind == "POW":
                items += [pending.pop(), self._argument(function, pending, depth)]
            if any(map(_is_variable, self._flatten(unit))):
                break
        is_angle = any(item.value is sp.pi for item in items) and not any(
            map(_is_variable, self._flatten(items))
        )
        if is_angle and pending and pending[-1].kind == "GROUP":  # cos 2π(u − v)
            items += self._next_unit(pending, depth + 1)
        if not items:
            self._fail(function, f"{function.value} lacks an argument")
        following = pending[-1] if pending else None
        starts_number = (
            len(items) > 1 and items[0].kind == "NUMBER" and function.value in ("log", "ln", "sqrt")
        )
        if starts_number or following and following.kind in (*_SIMPLE, "GROUP", "MACRO", "SLASH", "POW"):
            self._fail(
                function, f"it is ambiguous where the argument of {function.value} ends; put it in brackets"
            )
        return _group(items, function.position)

    def _refuse_ambiguity(self, items: list[Token]) -> None:
        kinds = [item.kind for item in items]
        for k, (item, following) in enumerate(zip(items, items[1:])):
            if item.kind == following.kind == "NUMBER":
                self._fail(following, "two numbers stand side by side; put an operator between them")
            if item.kind == "NAME" and following.kind == "GROUP":
                self._refuse_unknown_function(item, following)
            if item.kind == "SLASH":
                end = k + 1
                while end < len(items) and (
                    kinds[end] in ("CALL", "MINUS") or kinds[end + 1 : end + 2] == ["POW"]
                ):
                    end += 1 if kinds[end] in ("CALL", "MINUS") else 2
                if end + 1 < len(items) and kinds[end + 1] in _STARTS_OPERAND and items[end + 1].tight:
                    self._fail(items[end + 1], "a/bc is ambiguous; write a/(bc) or (a/b)c")
        lattice = next((item for item in items if item.value in ("min", "max") and item.kind != "CALL"), None)
        if lattice and "REL" not in kinds and {"PLUS", "MINUS"} & set(kinds):
            self._fail(lattice, "∧ or ∨ beside + or - is ambiguous; add brackets")

    def _refuse_unknown_function(self, name: Token, group: Token) -> None:
        stem = name.value.split("_")[0].rstrip("0123456789")
        of_variable = len(group.items) == 1 and _is_variable(group.items[0])
        unknown_word = group.tight and len(stem) > 1 and stem not in GREEK
        several = any(item.kind == "COMMA" for item in group.items)
        if unknown_word or several or (of_variable and group.tight and stem in _USUAL_FUNCTION_NAMES):
            self._fail(
                name, f"{name.value} is no known function; write it out, or put * after it for a product"
            )
