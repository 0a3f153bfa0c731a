"""The shorthand of conditions, "0 ≤ u, v ≤ 1" and "(u, v) ∈ [0, 1)²", spelled out for the grammar."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

import sympy as sp

from .named_sets import NamedSets
from .tokens import (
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
    names_in,
    refuse,
    spelled,
    split,
    trimmed,
    unwrapped,
    whole,
)

_INTERVALS = {"[": (0, 0), "(": (1, 1), "[)": (0, 1), "(]": (1, 0)}
_SET_NAMES = {
    **dict.fromkeys(("N", "Naturals", "PositiveIntegers"), "N"),
    **dict.fromkeys(("N0", "Naturals0", "NonNegativeIntegers"), "N0"),
    **dict.fromkeys(("Z", "Integers"), "Z"),
    **dict.fromkeys(("R", "Reals"), "R"),
}
_JOINTS = ("COMMA", "SEMICOLON", "FILLER", "AND", "OR")


class Arranging(Protocol):
    """What the stages that rewrite one construct need of the arranger."""

    sets: NamedSets
    arrange: Callable[[list[Token]], list[Token]]
    value_of: Callable[[list[Token]], Any]


def is_written_set(items: list[Token]) -> bool:
    return bool(items) and items[0].kind == "GROUP" and has(items[0].items, "COMMA", "SEMICOLON")


def is_unknown_set(items: list[Token], sets: NamedSets) -> bool:
    return is_name(items) and items[0].value not in _SET_NAMES and not sets.find(items[0])


def _listed_points(parts: list[list[Token]], at: Token, reader: Arranging) -> Token:
    dots = [k for k, part in enumerate(parts) if has(part, "DOTS")]
    if not dots:
        return call(r"\points", map(reader.arrange, parts), at)
    head, tail = [reader.value_of(part) for part in parts[: dots[0]]], parts[dots[0] + 1 :]
    counts_up = bool(head) and all(
        getattr(x, "is_Integer", 0) and x == head[0] + k for k, x in enumerate(head)
    )
    if not counts_up or len(dots) > 1 or len(tail) > 1 or len(parts[dots[0]]) > 1:
        refuse(at, "dots are read only in a list such as 1, 2, ..., n")
    last = reader.arrange(tail[0]) if tail else [mark("VALUE", sp.oo, at)]
    return call(r"\whole numbers", [[whole(head[0], at)], last], at)


def _number_set(name: str, script: str, at: Token) -> Token:
    infinity, zero, one = [mark("VALUE", sp.oo, at)], [whole(0, at)], [whole(1, at)]
    script = "0" if name == "N0" else script
    is_positive = script in ("+", ">0") or (name == "N" and script in ("", "*"))
    if not is_positive and script not in ("", ">=0") and (name[0], script) != ("N", "0"):
        refuse(at, "this is no known set; write an inequality")
    low = zero if is_positive or script else [mark("VALUE", -sp.oo, at)]
    if name == "R":
        return call(r"\interval", [low, infinity, one if is_positive else zero], at)
    return call(r"\whole numbers", [one if is_positive else low, infinity], at)


def _simple_set(items: list[Token], at: Token, reader: Arranging) -> Token:
    first, *scripts = items or [at]
    if len(scripts) == 2 and scripts[0].kind == "POW" and spelled(*unwrapped(scripts[1:])) == "2":
        return call(r"\cartesian", [[_simple_set([first], at, reader)]] * 2, first)
    if not scripts and (named := reader.sets.find(first)):
        members = arranged_set(named.body, first, reader)
        pairs = [reader.arrange(part) for pair in zip(named.letters, named.indices) for part in pair]
        return call(r"\set at", [[members], *pairs], first) if pairs else members
    if first.kind in ("SET", "NAME") and first.value in _SET_NAMES:
        marks = [*(first.sub.items if first.sub else ()), *scripts]
        script = "".join(str(x.value) for m in marks for x in unwrapped([m]) if x.kind != "POW")
        return _number_set(_SET_NAMES[first.value], script, first)
    if not scripts and not first.sub:
        if first.value is sp.I or first.means("INDICATOR", "I"):
            return call(r"\interval", [[whole(0, at)], [whole(1, at)]], first)
        parts = split(first.items, "COMMA", "SEMICOLON")
        if first.means("GROUP", *_INTERVALS) and len(parts) == 2:
            opened = ([whole(flag, at)] for flag in _INTERVALS[first.value])
            return call(r"\interval", [*map(reader.arrange, parts), *opened], first)
        if first.means("GROUP", "(", "{") and is_written_set(first.items) and len(parts) == 1:
            return arranged_set(first.items, first, reader)
        if first.means("GROUP", "{", r"\{"):
            return _listed_points(parts, first, reader)
    refuse(first, "a set such as [0, 1], {1, 2} or N is expected")


def arranged_set(items: list[Token], at: Token, reader: Arranging) -> Token:
    for k in range(len(items) - 1, 0, -1):
        if items[k].kind == "UNION":
            halves = ([arranged_set(half, items[k], reader)] for half in (items[:k], items[k + 1 :]))
            return call("\\" + items[k].value, halves, items[k])
    for k in range(len(items) - 2, 0, -1):
        if (items[k].kind == "STAR" and items[k - 1].kind != "POW") or items[k].means("NAME", "x"):
            halves = ([arranged_set(half, items[k], reader)] for half in (items[:k], items[k + 1 :]))
            return call(r"\cartesian", halves, items[k])
    return _simple_set(items, at, reader)


def _is_member(items: list[Token]) -> bool:
    return is_name(items) or (len(items) == 1 and items[0].means("GROUP", "abs"))


def _shares_bounds(left: list[Token], comma: Token, right: list[Token], reader: Arranging) -> bool:
    """Is "low < a, b < high" said of both a and b?"""
    before, after = split(left, "REL"), split(right, "REL")
    if len(before) != 2 or len(after) != 2 or not (_is_member(before[1]) and _is_member(after[0])):
        return False
    (low, (a,)), ((b,), high) = before, after
    if {left[-2].value[0], right[1].value[0]} not in ({"<"}, {">"}):
        return False
    members = {spelled(a), spelled(b)}
    if len(members) == 1 or holds_variable([a]) != holds_variable([b]) or holds_variable([*low, *high]):
        return False
    if not a.is_variable:
        return b.gap < Gap.BREAK and not _is_member(low) and not names_in([a, b]) & names_in([*low, *high])
    least, most = (reader.value_of(end) for end in ((low, high) if left[-2].value[0] == "<" else (high, low)))
    if (least - most).is_nonnegative:
        return False
    if b.gap >= Gap.PADDED and least != 0 and most != 1:
        first, second = spelled(*left), spelled(*right)
        ask(comma, f"{first}, {second}", f"{first} and {second}", f"{first},{second}")
    return True


def _spelled_out(part: list[Token], reader: Arranging) -> list[Token]:
    if len(part) == 1 and part[0].means("GROUP", "(", "[", "{") and holds_relation(part[0].items):
        return [group(as_condition(part[0].items, reader), part[0])]
    if len(part) > 2 and part[0].means("REL", "in") and part[1].kind == "SET":  # "integer n ≥ 1"
        return [part[2], *part[:2], *part[3:]]
    if (
        len(part) == 3 and is_name(part[:1]) and part[1].means("REL", "==") and is_written_set(part[2:])
    ):  # θ = [0, 1]
        return [part[0], replace(part[1], value="in"), part[2]]
    return part


def _enumerations(parts: list[list[Token]], joints: list[Token]) -> None:
    """Make "j = 1, 2, …" into "j ∈ {1, 2, …}"."""
    k = 0
    while k + 1 < len(parts):
        end = k + 1
        while end < len(parts) and joints[end - 1].kind == "COMMA" and not holds_relation(parts[end]):
            end += 1
        part, more = parts[k], parts[k + 1 : end]
        if (
            len(part) > 2
            and part[1].means("REL", "==")
            and more
            and has(more[0][:1], "NUMBER", "DOTS", "MINUS")
        ):
            if len(more) == 1 and part[-1].text == "0" and is_whole(more[0][0]) and not more[0][0].gap:
                ask(joints[k], f"0,{more[0][0].text}", f"0.{more[0][0].text}", f"0, {more[0][0].text}")
            members = [*part[2:], *(x for joint, rest in zip(joints[k:], more) for x in (joint, *rest))]
            braces = replace(part[2], kind="GROUP", value=r"\{", items=members, sub=None)
            parts[k:end] = [[part[0], replace(part[1], value="in"), braces]]
            del joints[k : end - 1]
        k += 1


def as_condition(items: list[Token], reader: Arranging) -> list[Token]:
    """Each comma becomes "and", or joins a LIST of things of which the same is said."""
    parts: list[list[Token]] = [[]]
    joints: list[Token] = []
    for item in trimmed(items):
        if item.kind not in _JOINTS:
            parts[-1].append(item)
        elif parts[-1]:
            parts.append([])
            joints.append(item)
        elif joints and item.kind in ("AND", "OR"):  # ", and"
            joints[-1] = item
    _enumerations(parts, joints)
    is_test = [holds_relation(part) or spelled(*part) in ("True", "False") for part in parts]
    for part, tested in zip(parts, is_test):
        if part and not tested and (has(part[:1], "NUMBER", "PLUS", "MINUS") or len(parts) == 1):
            refuse(part[0], "a condition such as 0 < a < 1, or a definition such as a = 2b, is expected")
    tests = [k for k, tested in enumerate(is_test) if tested]
    lists = {k for k, joint in enumerate(joints) if not is_test[k] and joint.kind != "OR"}
    for k, following in zip(tests, [*tests[1:], len(parts)]):
        commas = range(k, min(following, len(joints)))
        stop = next((n for n in commas if joints[n].kind != "COMMA"), None)
        if following == len(parts) or stop is not None:  # 0 < a, b
            if not has(parts[k][-1:], "NUMBER"):
                lists |= set(commas if stop is None else range(k, stop))
                lists -= {stop}
        elif _shares_bounds(parts[k], joints[k], parts[following], reader):
            lists.add(k)
    _refuse_commas_beside_or([joint for k, joint in enumerate(joints) if k not in lists])
    result = list(_spelled_out(parts[0], reader))
    for k, (joint, part) in enumerate(zip(joints, parts[1:])):
        link = joint if joint.kind in ("AND", "OR") else mark("AND", "and", joint)
        result += [mark("LIST", ",", joint) if k in lists else link, *_spelled_out(part, reader)]
    return result


def _refuse_commas_beside_or(joints: list[Token]) -> None:
    choices = [has(choice, "COMMA") for choice in split(joints, "OR")]
    if any(choices) and not all(choices):
        ask(next(j for j in joints if j.kind == "OR"), "A or B, C", "(A or B) and C", "A or (B and C)")
