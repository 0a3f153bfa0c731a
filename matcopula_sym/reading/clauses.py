"""The parts of a displayed formula: labels, heading, formula, definitions and conditions."""

import re
from typing import NamedTuple

from .indices import full_name
from .tokens import (
    ENDS_OPERAND,
    PUNCTUATION,
    STARTS_OPERAND,
    Gap,
    Token,
    ask,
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
    trimmed,
    unwrapped,
    walk,
)

_SEPARATORS = (*PUNCTUATION, "FILLER")
_NUMBERING = r"(?:[A-Z]\.?)?[1-9][0-9]*(?:[.\-–][0-9]+)*"
_LABEL = re.compile(rf"[(\[]\s*(?:(?:Eq\.?\s*)?{_NUMBERING}([a-d]?)['′]?|i{{2,3}}|[*∗]+)\s*[)\]]")
_BARE_NUMBER = re.compile(r"\(\s*[1-9][0-9]*(?:\.[0-9]+)*\s*\)")


class Heading(NamedTuple):
    """The "C(u, v; θ)" before an equals sign. `arguments` are those before a semicolon."""

    name: str
    arguments: list[str]


class Clauses(NamedTuple):
    """A definition is (its left side, its right side)."""

    definitions: list[tuple[list[Token], list[Token]]]
    conditions: list[list[Token]]


def without_labels(items: list[Token]) -> list[Token]:
    """An equation number is set off from the formula. One that is not may as well be a factor."""
    kept: list[Token] = []
    in_remark = False
    for item, following in zip(items, [*items[1:], None]):
        in_remark = item.kind in _SEPARATORS or (in_remark and not item.means("REL", "=="))
        label = _LABEL.fullmatch(item.text) if item.kind == "GROUP" else None
        ends_line = following is None or following.kind in _SEPARATORS or following.starts_line
        if label and following and not kept:
            if heading_of(items[1:])[0] or (following.gap >= Gap.BREAK and following.kind in STARTS_OPERAND):
                continue
        elif label and kept and (ends_line or (following and following.gap == Gap.WIDE)):
            last = kept[-1]
            is_clear = item.gap >= Gap.BREAK and label[1] not in names_in(kept)
            if last.kind in PUNCTUATION or (
                last.kind in ENDS_OPERAND and (is_clear or in_remark and item.gap)
            ):
                continue
            is_spaced = item.gap >= Gap.BREAK or (item.gap and _BARE_NUMBER.fullmatch(item.text))
            if (last.kind in ENDS_OPERAND and is_spaced) or (following and item.gap >= Gap.BREAK):
                ask(item, item.text, f"*{item.text} for a factor", rf"\tag{{{item.text[1:-1]}}} for a label")
        kept.append(item)
    return kept


def heading_of(items: list[Token]) -> tuple[Heading | None, list[Token]]:
    """(the heading if there is one, what follows it)."""
    equals = next((k for k, item in enumerate(items[:16]) if item.means("REL", "==")), 0)
    left = items[:equals]
    bracket = left.pop() if len(left) > 1 and left[-1].kind == "GROUP" and left[-2].kind != "POW" else None
    word, *scripts = split(left, "POW", "PRIME", "PART")
    is_word = all(item.kind in ("NAME", "NUMBER") and not item.gap for item in word[1:])
    if not word or not is_word or word[0].kind not in ("NAME", "STYLED", "VALUE") and word[0].value != r"\Pi":
        return None, items
    if any(len(script) > 1 and not all(item.kind == "NAME" for item in script) for script in scripts):
        return None, items
    if len(word) > 1 and word[0].is_variable:
        return None, items
    name = "".join(str(item.value) for item in word)
    return Heading(name, _arguments(bracket) if bracket else []), items[equals + 1 :]


def _arguments(bracket: Token) -> list[str]:
    parts = split(split(bracket.items, "SEMICOLON")[0], "COMMA")
    names = [full_name(part[0]) for part in parts if is_name(part)]
    is_plain = all(map(is_name, parts[:2])) and len(set(names)) == len(names)
    if not is_plain and holds_variable(bracket.items):
        refuse(bracket, "the left side must name the variables, as in C(u, v) =")
    return names if is_plain else []


def _is_remark(items: list[Token], k: int) -> bool:
    """Is items[k] a final bracket such as (θ > 0), which is no indicator?"""
    item, following = items[k], items[k + 1] if k + 1 < len(items) else None
    if (
        not item.means("GROUP", "(", "[")
        or not has(item.items, "REL", "FILLER")
        or (may_indicate(items[k - 1]) and not items[k - 1].sub)
    ):
        return False
    if following and following.kind not in _SEPARATORS:
        is_another = following.gap and following.kind == "GROUP" and _is_remark(items, k + 1)
        if not (is_another or (following.gap >= Gap.BREAK and has(items[k + 1 :], "REL"))):
            return False
    if item.gap == Gap.WIDE or has(item.items, "FILLER"):
        return True
    has_indicators = any(other.kind == "GROUP" and has(other.items, "REL") for other in items[:k])
    if holds_variable(item.items):
        numbers = {token.text for token in walk(item.items) if token.kind == "NUMBER"}
        is_square = {"0", "1"} <= numbers <= {"0", "1", "2"} and not has(walk(item.items), "SLASH", "MACRO")
        return bool(item.gap) and not has_indicators and (is_square or has(item.items, "COMMA"))
    if has_indicators or not item.gap or item.value == "[":
        ask(item, spelled(item), f"*{spelled(item)} for an indicator", "a comma before it for a range")
    return True


def _last_break(items: list[Token], start: int, end: int) -> int | None:
    """Where a clause that nothing but space sets off starts, within items[start:end]."""
    for k in range(end - 1, start, -1):
        item = items[k]
        is_sign = item.kind == "MINUS" and not items[k + 1].gap and (item.gap == Gap.WIDE or item.starts_line)
        is_set_off = item.gap >= Gap.BREAK and items[k - 1].kind in ENDS_OPERAND
        if is_set_off and (item.kind in STARTS_OPERAND or is_sign):
            return k
    return None


def _refuse_decimal_comma(items: list[Token], k: int) -> None:
    before, comma, after, rest = items[k - 1], items[k], items[k + 1 : k + 2], items[k + 2 : k + 3]
    is_between_digits = (
        comma.kind == "COMMA" and after and is_whole(before) and is_whole(after[0]) and not after[0].gap
    )
    if is_between_digits and not has(rest, "REL"):
        a, b = before.text, after[0].text
        ask(comma, f"{a},{b}", f"{a}.{b} (decimals take a point)", f"{a}; {b}")


def formula_and_rest(items: list[Token]) -> tuple[list[Token], list[Token]]:
    start = 0
    for k, item in enumerate(items):
        if k and item.kind in _SEPARATORS:
            _refuse_decimal_comma(items, k)
            if item.kind == "COMMA" and not has(walk(items[k:]), "REL", "FILLER"):
                return trimmed(items), []  # a list
            return items[:k], items[k:]
        if item.text == "and" and not holds_relation(items[:k]):
            return items[:k], items[k + 1 :]
        if item.kind == "REL":
            if cut := _last_break(items, start, k):
                return items[:cut], items[cut:]
            start = k + 1
        elif k and items[k - 1].kind in ENDS_OPERAND and _is_remark(items, k):
            return items[:k], items[k:]
    return items, []


def with_breaks_as_commas(items: list[Token]) -> list[Token]:
    relations = [k for k, item in enumerate(items) if item.kind == "REL"]
    cuts = {
        _last_break(items, first + 1, second)
        for first, second in zip(relations, relations[1:])
        if not has(items[first:second], *_SEPARATORS, "AND", "OR")
    }
    return [x for k, item in enumerate(items) for x in [mark("SEMICOLON", ";", item)] * (k in cuts) + [item]]


def _opened(items: list[Token]) -> list[Token]:
    """Without the brackets around a remark."""
    result: list[Token] = []
    for k, item in enumerate(items):
        is_joined = has(items[max(k - 1, 0) : k + 2], "OR", "NOT", "REL") or has(items[k - 1 : k], "CALL")
        if item.means("GROUP", "(", "[") and has(item.items, "REL", "FILLER") and not is_joined:
            result += [mark("SEMICOLON", ";", item), *_opened(item.items), mark("SEMICOLON", ";", item)]
        else:
            result.append(item)
    return result


def _is_defined(left: list[Token]) -> bool:
    if len(left) == 2 and left[0].means("MACRO", r"\bar"):
        return is_name(unwrapped(left[1:]))
    if len(left) == 2 and left[1].means("GROUP", "(", "[") and left[0].kind in ("NAME", "CALL", "VALUE"):
        return all(map(is_name, split(left[1].items, "COMMA", "SEMICOLON")))
    return len(left) == 1 and left[0].kind in ("NAME", "VALUE")


def clauses_in(items: list[Token]) -> Clauses:
    found = Clauses([], [])
    for sentence in split(with_breaks_as_commas(_opened(items)), "SEMICOLON", "STOP", "FILLER"):
        sentence = trimmed(sentence)
        is_choice = has(sentence, "OR")
        parts: list[list[Token]] = [[]]
        for item in sentence:  # each part but the first keeps the comma or "and" before it
            if not is_choice and (item.kind == "COMMA" or item.means("AND", "and")):
                parts.append([])
            parts[-1].append(item)
        rest: list[Token] = []
        for k, part in enumerate(parts):
            *lefts, right = _sides(part[1:] if k else part)
            listing = parts[k + 1][1:] if k + 1 < len(parts) else []
            is_listed = has(listing[:1], "NUMBER", "DOTS", "MINUS") and not has(listing, "REL")
            is_listed |= (
                k > 0 and bool(parts[k - 1][1:] or k == 1 and parts[0]) and not has(parts[k - 1], "REL")
            )
            if is_choice or is_listed or not lefts or not all(map(_is_defined, lefts)):
                rest += part
                continue
            end = next((n for n, item in enumerate(right) if item.kind == "REL"), len(right))
            found.definitions.extend((left, right[:end]) for left in lefts)
            if end < len(right):  # a = 3θ ∈ [−1, 1]
                found.conditions.append(right)
        while has(rest[:1], "COMMA", "AND"):
            rest = rest[1:]
        if rest:
            found.conditions.append(rest)
    return found


def _sides(items: list[Token]) -> list[list[Token]]:
    sides: list[list[Token]] = [[]]
    for item in items:
        if item.means("REL", "=="):
            sides.append([])
        else:
            sides[-1].append(item)
    return sides


def equal_forms(formula: list[Token]) -> list[list[Token]]:
    """The two sides of "uv + θuv(1 − u)(1 − v) = uv[1 + θ(1 − u)(1 − v)]"."""
    is_chain = all(item.value == "==" for item in formula if item.kind == "REL") and not has(
        formula, "AND", "OR"
    )
    return _sides(formula) if is_chain else [formula]
