"""The larger constructs of a printed page: cases, indicators, sums, products and integrals."""

from dataclasses import replace
from typing import Protocol

import sympy as sp

from .indices import is_big, running_letters
from .shorthand import Arranging, arranged_set
from .tokens import (
    STARTS_OPERAND,
    Token,
    ask,
    call,
    group,
    has,
    holds_relation,
    is_name,
    listed,
    mark,
    names_in,
    refuse,
    spelled,
    split,
    trimmed,
    unwrapped,
    whole,
)


class Building(Arranging, Protocol):
    def condition(self, items: list[Token]) -> list[Token]: ...
    def finished(self, units: list[Token]) -> list[Token]: ...
    def next_unit(self, pending: list[Token], depth: int, is_exponent: bool = False) -> list[Token]: ...
    def argument(self, owner: Token, pending: list[Token], depth: int) -> Token: ...
    def single_digit(self, pending: list[Token]) -> None: ...


def cases(block: Token, reader: Building) -> Token:
    branches, defaults, carried = [], [], list[Token]()
    for row in filter(None, split(block.items, "ROW")):
        marks = ("AMPERSAND",) if has(row, "AMPERSAND") else ("COMMA", "FILLER", "OTHERWISE")
        cut = next((k for k, item in enumerate(row) if item.kind in marks), len(row))
        test = trimmed([item for item in row[cut:] if item.kind != "AMPERSAND"])
        if carried and not has(row[:1], "PLUS", "MINUS"):
            break
        value, carried = trimmed([*carried, *row[:cut]]), []
        if not test:  # the value runs on in the next row
            carried = value
        elif [item.kind for item in test if item.kind not in ("COMMA", "FILLER")] == ["OTHERWISE"]:
            defaults.append([listed([reader.arrange(value), [mark("VALUE", sp.true, row[0])]], row[0])])
        else:
            branches.append([listed([reader.arrange(value), reader.condition(test)], row[0])])
    if carried or len(defaults) > 1:
        refuse((carried or [block])[0], "each line of cases is a value, then &, then a condition of its own")
    return call(r"\cases", branches + defaults, block)


def indicator(sign: Token, pending: list[Token], reader: Building) -> Token:
    """1(u < a), 1_{u < a} or 1_{[0, a)}(u)."""
    bracket = pending[-1] if pending and pending[-1].means("GROUP", "(", "[", "{", r"\{") else None
    if sign.sub and holds_relation(sign.sub.items):
        test = reader.condition(unwrapped(sign.sub.items))
        parts = split(bracket.items, "COMMA") if bracket else [[]]
        if all(is_name(part) and part[0].is_variable for part in parts):
            if not names_in(pending[-1:]) & names_in(sign.sub.items):
                refuse(
                    pending[-1], "the condition does not hold this argument; put * before it for a product"
                )
            pending.pop()
    elif bracket is None:
        refuse(
            sign, "an indicator takes a condition, as in 1_{u < a}, or a set and a point, as in 1_{[0, a]}(u)"
        )
    elif sign.sub:
        members = sign.sub.items if sign.sub.value == "{" else [sign.sub]
        point = group(reader.arrange(pending.pop().items), bracket)
        test = [point, mark("REL", "in", sign), arranged_set(members, sign, reader)]
    else:
        test = reader.condition(unwrapped([pending.pop()]))
    return call("Boole", [test], sign)


def ranges_of_call(items: list[Token], bracket: Token) -> list[Token]:
    """In SymPy's form and order, from Maple's j = 1..n and Mathematica's outermost range first."""
    term, *spans = split(items, "COMMA")
    spans = [
        [listed(split(span, "REL", "DOTS"), span[0])] if has(span, "DOTS") and span[1].value == "==" else span
        for span in spans
    ]
    return listed([term, *(spans[::-1] if bracket.value == "[" else spans)], bracket).items


def _is_modulus(side: list[Token]) -> bool:
    return len(side) == 1 and side[0].means("GROUP", "abs")


def _spans(sign: Token, lower: list[Token], upper: Token | None, reader: Building) -> list[list[Token]]:
    """(index, first, last) for each index, outermost first."""
    sides, relations = split(lower, "REL"), [item.value for item in lower if item.kind == "REL"]
    spans = []
    if relations == ["=="] and upper:
        spans = [(name, reader.arrange(sides[1]), [upper]) for name in split(sides[0], "COMMA")]
    elif relations in (["<"], ["<="]) and not upper and _is_modulus(sides[0]):
        last = [*reader.arrange(sides[1]), mark("MINUS", "-", sign), whole(int(relations == ["<"]), sign)]
        spans = [(sides[0][0].items, [mark("MINUS", "-", sign), group(last, sign)], last)]
    elif len(relations) > 1 and set(relations) <= {"<", "<="} and not upper:
        first, last = reader.arrange(sides[0]), reader.arrange(sides[-1])
        last += [mark("MINUS", "-", sign), whole(int(relations[-1] == "<"), sign)]
        for relation, side in zip(relations, sides[1:-1]):
            start = [*first, mark("PLUS", "+", sign), whole(int(relation == "<"), sign)]
            spans += [(name, start, last) for name in split(side, "COMMA")]
            first = side
    if not spans or not all(is_name(name) and not name[0].sub for name, _, _ in spans):
        refuse(sign, r"a sum or product needs an index and two limits, as in \sum_{j=1}^{3}")
    return [[listed(span, sign)] for span in spans]


def big_operator(sign: Token, pending: list[Token], reader: Building, depth: int) -> Token:
    """The term of a sum or product runs to the next + or −, as on a printed page."""
    upper = None
    if has(pending[-1:], "POW"):
        pending.pop()
        reader.single_digit(pending)
        upper = reader.argument(sign, pending, depth)
    lower = sign.sub.items if sign.sub else []
    if sign.value == "Integral":
        return _integral(sign, lower, upper, pending, reader, depth)
    sides = split(lower, "REL")
    has_both_signs = sign.value in ("Sum", "Sigma") and len(sides) == 3 and _is_modulus(sides[1])
    if has_both_signs:  # 0 < |j| ≤ p
        lower = [x for item in lower for x in (item.items if item is sides[1][0] else [item])]
    spans, letters = _spans(sign, lower, upper, reader), running_letters(sign)
    term = [pending.pop()] if has(pending[-1:], "MINUS") else []
    is_product = sign.value in ("Product", r"\Pi")
    while has(pending[-1:], *STARTS_OPERAND, "STAR", "SLASH", "POW", "BANG"):
        if is_big(pending[-1]) and term and (is_product or term[-1].kind == "SLASH"):
            ask(pending[-1], "where the first sum or product ends", "(Σ a) Σ b", "Σ (a Σ b)")
        term += reader.next_unit(pending, depth + 1, has(term[-1:], "POW"))
    last_factor = term[-3:] if has(term[-2:-1], "POW") else term[-1:]
    if is_product and len(term) > len(last_factor) and not names_in(last_factor) & letters:
        x = spelled(*last_factor)
        ask(last_factor[0], f"whether {x} is inside the product", f"(Π ...) {x}", f"Π (... {x})")
    for item in reversed(pending):
        if is_big(item) or item.kind in ("COMMA", "REL"):
            break
        if names_in([item]) & letters and not any(map(is_big, item.items)):
            ask(item, "an index after the end of its sum", "Σ (a + b)", "another letter outside the sum")
    term = reader.finished(term)
    if has_both_signs:
        if len(spans) != 1:
            refuse(sign, "the bars hold one index, as in 0 < |j| <= p")
        term = [call(r"\both signs", [term, *split(spans[0][0].items, "COMMA")[:2]], sign)]
    return call("Product" if is_product else "Sum", [term, *spans[::-1]], sign)


def _integral(
    sign: Token, lower: list[Token], upper: Token | None, pending: list[Token], reader: Building, depth: int
) -> Token:
    body: list[Token] = []
    while len(pending) > 1 and not (pending[-1].means("NAME", "d") and pending[-2].kind == "NAME"):
        body += reader.next_unit(pending, depth + 1, has(body[-1:], "POW"))
    if len(pending) < 2 or not lower or upper is None:
        refuse(sign, r"an integral needs two limits and a differential, as in \int_0^1 t\,dt")
    variable = reader.finished([replace(pending[-2])])
    del pending[-2:]
    span = listed([variable, reader.arrange(lower), [upper]], sign)
    return call("Integral", [reader.finished(body) or [whole(1, sign)], [span]], sign)
