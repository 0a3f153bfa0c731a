"""Operands side by side that a reader of papers could take in two ways. Each is refused with both."""

from collections.abc import Collection

import sympy as sp

from .indices import full_name
from .symbols import GREEK
from .tokens import (
    OPERANDS,
    Gap,
    Token,
    ask,
    has,
    holds_variable,
    is_name,
    is_whole,
    names_in,
    refuse,
    spelled,
    split,
    unwrapped,
    walk,
)
from .words import Style

TRIGONOMETRIC = ("sin", "cos", "tan", "cot", "sec", "csc")
_NEARLY_ALWAYS_FUNCTIONS = {"f", "g", "F", "G", "H", "O", "Phi"}
_USUAL_FUNCTIONS = _NEARLY_ALWAYS_FUNCTIONS | {"h", "P", "Q", "L", "T", "phi", "psi", "Psi"}


def holds_pi(items: list[Token]) -> bool:
    return any(item.value is sp.pi for item in walk(items))


def _variables_in(items: list[Token]) -> set[str]:
    return {full_name(item) for item in walk(items) if item.is_variable}


def _stem(name: Token) -> str:
    return str(name.value).rstrip("0123456789")


def _cures(name: Token) -> str:
    return (
        f'define it by adding "where {spelled(name)}(t) = ...", or leave it unspecified with '
        f'functions=["{full_name(name)}"] or --function {full_name(name)}'
    )


class Judge:
    """Sees each level of brackets once, when every construct in it has become one operand."""

    def __init__(self, style: Style, indices: Collection[str]) -> None:
        self._style, self._indices = style, indices
        self._function_arguments: set[str] = set()
        self._single_terms: dict[str, set[str]] = {}

    def check(self, items: list[Token]) -> None:
        for term in split(items, "PLUS", "MINUS", "COMMA", "REL", "AND", "OR", "LIST"):
            self._names_before_brackets(term)
        for k, item in enumerate(items):
            before = items[k - 1] if k else None
            is_exponent = has(items[max(k - 1, 0) : k], "POW")
            if (
                item.kind == "NAME"
                and len(word := item.text) == 2
                and word[1] in self._indices
                and word not in GREEK
            ):
                ask(item, word, "_".join(word), "*".join(word))
            if (
                item.kind == "PRIME"
                and before
                and before.kind == "NAME"
                and has(items[k + 1 : k + 2], "GROUP", "PRIME")
            ):
                refuse(item, f"{spelled(before)} is no known function; {_cures(before)}")
            if item.means("GROUP", "[", r"\{"):
                self._integer_part(item, has(items[k + 1 : k + 2], "POW"))
            if item.kind == "SLASH":
                self._divisor(items, k)
            elif item.kind == "POW" and before and k + 1 < len(items):
                self._power(before, items[k + 1], items[k + 2 : k + 3])
            elif item.kind == "MINUS" and item.starts_line and before and before.kind == "MINUS":
                ask(item, "a minus on both sides of a line break", "one minus", "a plus")
            elif before and before.kind in OPERANDS and item.kind in OPERANDS:
                self._side_by_side(
                    before, item, items[k + 1 : k + 2], has(items[max(k - 2, 0) : k - 1], "POW")
                )
            if item.kind == "UNIT" and not is_exponent and str(item.value).lower() in TRIGONOMETRIC:
                self._angle(item, items[k + 1 : k + 3])
        lattice = next((item for item in items if item.kind in ("AND", "OR") and item.value[0] == "m"), None)
        if lattice and not has(items, "REL") and has(items, "PLUS", "MINUS"):
            ask(lattice, "∧ or ∨ beside + or -", "(a + b) ∧ c", "a + (b ∧ c)")

    def _side_by_side(self, left: Token, right: Token, after: list[Token], left_is_exponent: bool) -> None:
        a, b, style = spelled(left), spelled(right), self._style
        if left.kind == right.kind == "NUMBER":
            refuse(right, "two numbers stand side by side; put an operator between them")
        if right.gap == Gap.WIDE and not after and not holds_variable([right]):
            ask(right, f"the final {b}", f"*{b} for a factor", r"\tag{...} for a label")
        is_index = right.kind == "NAME" and right.value in self._indices and not right.gap
        is_coefficient = left.kind == "NAME" and not left.is_variable and left.value not in self._indices
        if is_index and is_coefficient and not (style.has_commands or left_is_exponent or left.sub):
            ask(left, a + b, f"{a}_{b}", f"{a}*{b}")
        if left.value is sp.I and right.kind == "GROUP":
            refuse(left, "I is the imaginary unit, or the indicator of a condition; use another name")
        if right.kind == "NUMBER" and right.text.startswith(".") and not right.gap:
            ask(right, a + b, f"{a}*0{b}", f"{a}*{b[1:]}")
        if is_whole(right) and not style.has_commands and not left_is_exponent:
            may_be_raised = left.kind in ("GROUP", "UNIT") or left.is_variable or left.value is sp.pi
            is_coefficient = style.has_powers and has(after, "NAME", "VALUE")
            if may_be_raised and not is_coefficient and (not right.gap or not style.is_ascii):
                ask(right, a + b, f"{a}^{b}", f"{a}*{b}")
        if is_whole(left) and right.means("UNIT", r"\frac") and not left_is_exponent:
            numbers = [item for item in walk(right.items) if item.kind not in ("CALL", "GROUP", "COMMA")]
            if len(numbers) == 2 and all(map(is_whole, numbers)) and numbers[0].value < numbers[1].value:
                fraction = f"{numbers[0].text}/{numbers[1].text}"
                ask(left, f"{a} {fraction}", f"({a} + {fraction})", f"{a}*{fraction}")
        if left.text.startswith("√") and left.text[-1].isalpha() and not right.gap and right.kind != "UNIT":
            ask(left, a + b, f"√({a[1:]}{b})", f"{a}*{b}")

    def _divisor(self, items: list[Token], slash: int) -> None:
        end = slash + 1
        while end < len(items) and (items[end].kind == "MINUS" or has(items[end + 1 : end + 2], "POW")):
            end += 1 if items[end].kind == "MINUS" else 2
        if end + 1 < len(items) and (factor := items[end + 1]).kind in OPERANDS:
            # The space after a command is only there to end it.
            ends_command = (
                items[end].text[:1] == "\\" and items[end].kind != "UNIT" and factor.gap == Gap.SPACE
            )
            if not factor.gap or (ends_command and factor.text.isalpha() and not factor.is_variable):
                ask(factor, "a/bc", "a/(bc)", "(a/b)c")

    def _power(self, base: Token, exponent: Token, after: list[Token]) -> None:
        x = spelled(base)
        is_bare_exponential = (
            base.value is sp.E and not self._style.is_latex and exponent.kind in ("NAME", "NUMBER")
        )
        if is_bare_exponential and after and after[0].is_variable and not after[0].gap:
            n, y = spelled(exponent), spelled(after[0])
            ask(after[0], f"{x}^{n}{y}", f"{x}^({n}{y})", f"{x}^{n}*{y}")
        inner = exponent.items
        is_braced = base.kind == "NAME" and exponent.means("GROUP", "{") and len(inner) == 1
        if (
            is_braced
            and inner[0].means("GROUP", "(")
            and len(inner[0].items) == 1
            and inner[0].items[0].text.isalnum()
        ):
            n = spelled(*inner[0].items)
            ask(base, f"{x}^{{({n})}}", f"{x}_{{{n}}}", f"{x}^{{{n}}}")
        for bracket in walk([exponent]):
            is_all = len(inner) == 1 or bracket is exponent
            if bracket.means("GROUP", "[") and _is_quotient(bracket) and (names_in([bracket]) or not is_all):
                _ask_of_bracket(bracket)

    def _integer_part(self, bracket: Token, is_raised: bool) -> None:
        """Brackets that group nothing are the old way to write an integer or fractional part."""
        inner = bracket.items
        is_multiple = len(inner) == 2 and inner[1].is_variable and inner[0].kind in ("NUMBER", "NAME")
        if is_multiple and not inner[0].is_variable and not is_raised:
            _ask_of_bracket(bracket)
        if _is_quotient(bracket) and names_in(inner) and names_in(inner) <= set(self._indices):
            _ask_of_bracket(bracket)

    def _angle(self, function: Token, after: list[Token]) -> None:
        """sin(2k + 1)πu."""
        argument = function.items[1].items
        if not after or after[0].kind not in OPERANDS or holds_variable(argument):
            return
        is_last = after[0].is_variable and not has(after[1:], "NAME", "GROUP", "POW", "STAR")
        is_frequency = holds_pi(argument) or has(walk(argument), "PLUS", "MINUS")
        is_factor = after[0].kind in ("NUMBER", "NAME") and not after[0].is_variable
        angle = [item for item in after[: 1 + is_factor] if item.kind == "VALUE" or item.value == r"\frac"]
        if holds_pi(angle) or (is_last and is_frequency):
            f, x, rest = (
                spelled(function),
                spelled(function).removeprefix(function.items[0].text),
                spelled(*after),
            )
            ask(function, f"{f} {rest}", f"{function.value}({x} {rest})", f"{f}*{rest}")

    def _names_before_brackets(self, term: list[Token]) -> None:
        seen: dict[str, set[str]] = {}
        for k, name in enumerate(term):
            if name.kind != "NAME" or has(term[max(k - 1, 0) : k], "POW"):
                continue
            end = k + 3 if has(term[k + 1 : k + 2], "POW") else k + 1
            if end >= len(term) or not term[end].means("GROUP", "(", "[", "{"):
                continue
            bracket, stem = term[end], _stem(name)
            variables = _variables_in(bracket.items)
            is_paired = False
            if len(variables) == 1 and not name.is_variable and not has(bracket.items, "REL"):
                key = stem if stem[0].isupper() else full_name(name)
                # Brackets around a single term are needless in a product, wherever the two stand.
                scope = seen if has(unwrapped(bracket.items), "PLUS", "MINUS") else self._single_terms
                earlier = (
                    self._function_arguments if stem in _USUAL_FUNCTIONS else scope.setdefault(key, set())
                )
                earlier |= variables
                is_paired = len(earlier) > 1
            if is_paired or self._is_call(name, bracket, term[end + 1 : end + 2], end > k + 1):
                f, x = spelled(*term[k:end]), spelled(bracket)
                refuse(
                    name,
                    f"{f}{x} is ambiguous, since {spelled(name)} is no known function; write {f}*{x} for a "
                    f"product, or {_cures(name)}",
                )

    def _is_call(self, name: Token, bracket: Token, after: list[Token], is_raised: bool) -> bool:
        stem, inner = _stem(name), unwrapped(bracket.items)
        is_tight = not bracket.gap or (self._style.has_commands and bracket.gap == Gap.SPACE)
        is_word = len(stem) > 1 and stem not in (*GREEK, "lamda") and name.text.isalnum()
        if has(inner, "COMMA") or (is_word and not bracket.gap and not is_raised):
            return True
        if has(inner, "REL"):
            return stem in _USUAL_FUNCTIONS and is_tight
        if name.is_variable or bracket.value == "{":
            return False
        is_single = is_tight and not is_raised and len(inner) == 1
        if is_single and (is_whole(inner[0]) or (is_name(inner) and inner[0].value in self._indices)):
            x, n = spelled(name), spelled(*inner)
            ask(name, f"{x}({n})", f"{x}_{n}", f"{x}*{n}")
        variables = _variables_in(inner)
        if is_name(inner) and variables:  # θ(u)(1 − u) is a product
            is_factor = has(after, "GROUP") and _variables_in(after) == variables
            return stem in _USUAL_FUNCTIONS or (is_tight and not is_factor)
        is_alone = len(variables) == 1 and not has(after, "GROUP")
        return is_tight and (is_alone and stem in _NEARLY_ALWAYS_FUNCTIONS or is_raised and stem == "Phi")


def _is_quotient(bracket: Token) -> bool:
    inner = bracket.items
    divides = has(inner, "SLASH") or (len(inner) == 1 and inner[0].value == r"\frac")
    return divides and not has(inner, "PLUS", "MINUS", "COMMA") and not holds_variable(inner)


def _ask_of_bracket(bracket: Token) -> None:
    inner = spelled(*bracket.items)
    ask(bracket, spelled(bracket), f"({inner})", f"{'floor' if bracket.value == '[' else 'frac'}({inner})")
