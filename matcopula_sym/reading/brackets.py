"""Turns the stream of tokens into a tree: brackets, bars, and subscripts on what they belong to."""

from dataclasses import replace

from .. import limits
from .tokens import (
    ENDS_OPERAND,
    STARTS_OPERAND,
    Gap,
    Token,
    ask,
    has,
    holds_relation,
    is_name,
    mark,
    refuse,
    spelled,
)
from .words import Style

_CLOSERS = {"(": ")", "[": "]"}
_ENDS_TERM = ("COMMA", "SEMICOLON", "AND", "OR", "AMPERSAND", "ROW", "FILLER")


def nest(tokens: list[Token], text: str, style: Style) -> list[Token]:
    """An interval with unlike brackets becomes a GROUP whose value is both of them, such as "[)"."""
    stack = [Token("GROUP", "", 0)]
    carried: Token | None = None
    for token, following in zip(tokens, [*tokens[1:], None]):
        inside = stack[-1]
        if style.is_latex and token.kind in ("AMPERSAND", "ROW") and inside.value != "cases":
            carried = carried if carried and carried.kind == "ROW" else token
            continue
        if carried:
            token.starts_line |= carried.kind == "ROW"
            token.gap = Gap.BREAK if token.starts_line else max(token.gap, Gap.BREAK)
            carried = None
        token = _reversed_bracket(token, following, stack)
        if token.kind == "OPEN":
            inside.items.append(replace(token, kind="GROUP", items=[]))
            stack.append(inside.items[-1])
            limits.NESTING.check(len(stack) - 1)
        elif token.kind == "CLOSE":
            if len(stack) == 1:
                refuse(token, "this bracket closes nothing that is open")
            _close(stack.pop(), token, text, style)
        else:
            inside.items.append(token)
    if len(stack) > 1:
        refuse(stack[-1], "this bracket is never closed")
    return _with_subscripts(_with_bars(stack[0].items, text, style), style)


def _reversed_bracket(token: Token, following: Token | None, stack: list[Token]) -> Token:
    """]0, 1[ is (0, 1)."""

    def expects_set(items: list[Token]) -> bool:
        return bool(items) and (items[-1].means("REL", "in", "not in") or items[-1].kind == "UNION")

    inside = stack[-1]
    if token.means("CLOSE", "[") and expects_set(inside.items):
        return replace(token, kind="OPEN", value="(")
    if token.means("OPEN", "[") and len(stack) > 1 and expects_set(stack[-2].items[-2:-1]):
        is_complete = has(inside.items, "COMMA", "SEMICOLON") and inside.items[-1].kind in ENDS_OPERAND
        if is_complete and (following is None or following.kind not in (*STARTS_OPERAND, "OPEN")):
            return replace(token, kind="CLOSE", value="(")
    return token


def _close(opened: Token, closer: Token, text: str, style: Style) -> None:
    if opened.value != closer.value:
        if not ({opened.value, closer.value} == {"(", "["} and has(opened.items, "COMMA", "SEMICOLON")):
            refuse(closer, "this bracket closes nothing that is open")
        opened.value += _CLOSERS[closer.value]
    # The scanner's own brackets, around a script, carry their text.
    end = closer.position + len(closer.text)
    opened.text = closer.items[0].value if closer.items else text[opened.position : end]
    opened.items = _with_subscripts(_with_bars(opened.items, text, style), style)


def _means_or(before: list[Token], items: list[Token], k: int) -> bool:
    """Does the bar items[k] stand between two conditions?"""
    start = next((n for n in range(len(before), 0, -1) if before[n - 1].kind in _ENDS_TERM), 0)
    if not holds_relation(before[start:]):
        return False
    doubled = k + 1 < len(items) and items[k + 1].kind == "BAR"
    ends = _ENDS_TERM if doubled else (*_ENDS_TERM, "BAR")
    end = next((n for n in range(k + 1, len(items)) if items[n].kind in ends), len(items))
    return holds_relation(items[k + 1 : end])


def _with_bars(items: list[Token], text: str, style: Style) -> list[Token]:
    """| opens an absolute value, closes one, or means "or"."""
    if not has(items, "BAR"):
        return items
    stack = [Token("GROUP", "", 0)]
    for k, token in enumerate(items):
        inside = stack[-1].items
        after_operand = bool(inside) and inside[-1].kind in ENDS_OPERAND
        if token.kind != "BAR":
            inside.append(token)
        elif len(stack) > 1 and after_operand and token.value != "open":
            closed = stack.pop()
            closed.text = text[closed.position : token.position + len(token.text)]
            closed.items = _with_subscripts(closed.items, style)
        elif inside and inside[-1].kind == "OR" and inside[-1].text == "|" and not token.gap:
            inside[-1].text = "||"
        elif after_operand and token.text == "|" and not style.has_commands and _means_or(inside, items, k):
            inside.append(replace(token, kind="OR", value="or"))
        else:
            inside.append(replace(token, kind="GROUP", value="abs", items=[]))
            stack.append(inside[-1])
            limits.NESTING.check(len(stack) - 1)
    for unclosed in stack[1:]:
        unclosed.kind, unclosed.value = "UNKNOWN", "this bracket is never closed"
    return stack[0].items


def _owner(done: list[Token], script: Token, style: Style) -> Token:
    """In x^a_1 TeX gives the subscript to x, and program code gives it to a."""
    last = done[-1]
    if last.kind in ("PART", "PRIME") and len(done) > 1:
        return done[-2]
    if len(done) < 3 or done[-2].kind != "POW":
        return last
    base = done[-3]
    if last.kind != "NAME" or base.kind == "BIG" or has(script.items[:1], "PLUS"):
        return base
    if style.has_commands and base.kind == "NAME" and not base.sub and not last.sub:
        x, a, k = base.text, last.text, script.text
        ask(last, f"{x}^{a}_{k}", f"{x}_{k}^{a}", f"{x}^{{{a}_{k}}}")
    return last


def _with_subscripts(items: list[Token], style: Style) -> list[Token]:
    done: list[Token] = []
    remaining = iter(items)
    for token in remaining:
        if token.kind != "SUB":
            done.append(token)
            continue
        script = next(remaining, None)
        if script is None or not done:
            refuse(token, "this subscript is incomplete")
        if script.kind != "GROUP":
            script = Token("GROUP", "{", script.position, text=script.text, items=[script])
        owner = _owner(done, script, style)
        is_argument = len(done) > 1 and (done[-2].kind == "GROUP" and done[-2].value == "{")
        if owner.means("GROUP", "{") and is_name(owner.items) and not is_argument:  # \bar{u}_1
            owner = owner.items[0]
        if owner.sub:  # a_1_2
            script.items = [*owner.sub.items, mark("COMMA", ",", token), *script.items]
            script.text = f"{owner.sub.text},{script.text}"
        if owner.kind in ("VALUE", "CALL") and owner.text.lstrip("\\") in ("e", "E", "pi", "π"):
            owner.kind, owner.value = "NAME", spelled(owner).lstrip("\\").replace("π", "pi")
        owner.sub = script
    return done
