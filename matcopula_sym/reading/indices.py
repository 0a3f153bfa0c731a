"""Subscripts: which are part of a name, as in θ_U, and which are indices that a sum runs over."""

import re
from dataclasses import dataclass, field, replace

from .symbols import GREEK, subscripted
from .tokens import (
    Token,
    ask,
    has,
    holds_variable,
    is_name,
    is_whole,
    mark,
    names_in,
    refuse,
    spelled,
    split,
    walk,
    whole,
)
from .words import Style

SUMS = ("Sum", "sum", "add", "Product", "product", "mul")
_ARITHMETIC = ("NAME", "NUMBER", "PLUS", "MINUS", "STAR", "COMMA")


def _script_text(script: Token) -> str:
    text = script.text.strip()
    return text[1:-1].strip() if text[:1] + text[-1:] == "{}" else text


def full_name(token: Token) -> str:
    return subscripted(token.value, _script_text(token.sub)) if token.sub else str(token.value)


def is_big(token: Token) -> bool:
    """Σ and Π are letters too."""
    is_letter = token.means("NAME", "Sigma") or token.means("CALL", r"\Pi")
    return token.kind == "BIG" or (is_letter and token.sub is not None and has(token.sub.items, "REL"))


def running_letters(token: Token) -> set[str]:
    """The i and j of Σ_{i,j=1} or Σ_{1≤i<j≤n}."""
    sides = split(token.sub.items, "REL") if token.sub else []
    return {name for side in (sides[:1] if len(sides) == 2 else sides[1:-1]) for name in names_in(side)}


@dataclass
class Indices:
    """`letters` are the indices of a text's sums, and `stems` the names that carry them."""

    letters: set[str] = field(default_factory=set)
    stems: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, items: list[Token], style: Style) -> "Indices":
        """Also rewrites a[j] and Subscript[a, j] in `items` as subscripts."""
        found, levels = cls(), [items, *(item.items for item in walk(items) if item.items)]
        for level in levels:
            for item, following in zip(level, level[1:]):
                if is_big(item):
                    found.letters |= running_letters(item)
                elif item.means("CALL", *SUMS):
                    for span in filter(None, split(following.items, "COMMA")[1:]):
                        found.letters |= names_in((span[0].items or span)[:1])
        for level in reversed(levels):
            level[:] = found._with_subscripts(level, style)
        found.stems = {item.value for item in walk(items) if item.kind == "NAME" and found.runs(item)}
        return found

    def _with_subscripts(self, items: list[Token], style: Style) -> list[Token]:
        done: list[Token] = []
        for item in items:
            name = done[-1] if done and done[-1].kind == "NAME" else None
            if name and name.value == "Subscript" and item.means("GROUP", "["):
                stem, *parts = split(item.items, "COMMA")
                if not is_name(stem) or not parts:
                    refuse(name, "Subscript takes a name and its indices")
                text = ",".join(spelled(*part) for part in parts)
                script = replace(item, items=item.items[2:], text=text)
                done[-1] = replace(stem[0], gap=name.gap, sub=script)
            elif name and not has(done[-2:-1], "POW") and self._is_index(name, item, style):
                inner = item.items[0] if item.items[0].kind == "GROUP" else item  # a[[1]]
                name.sub = (
                    replace(inner, text=spelled(*inner.items)) if not name.sub else _joined(name.sub, inner)
                )
            else:
                done.append(item)
        return done

    def _is_index(self, name: Token, bracket: Token, style: Style) -> bool:
        if not bracket.means("GROUP", "[") or bracket.gap or bracket.sub:
            return False
        inner = bracket.items
        inner = inner[0].items if len(inner) == 1 and inner[0].means("GROUP", "[") else inner
        if not inner or holds_variable(inner) or not all(item.kind in _ARITHMETIC for item in inner):
            return False
        if not all(is_whole(item) for item in inner if item.kind == "NUMBER"):
            return False
        is_plain = all(len(part) == 1 for part in split(inner, "COMMA"))
        is_bound = names_in(inner) <= self.letters
        if name.is_variable:
            return name.value in ("u", "x") and is_plain and is_bound
        if is_plain or (is_bound and not style.has_commands):
            return True
        if names_in(inner) & self.letters or (inner[0].kind == "NAME" and not style.has_commands):
            x, index = spelled(name), spelled(*inner)
            ask(name, f"{x}[{index}]", f"{x}_{{{index}}}", f"{x}*({index})")
        return False

    def runs(self, name: Token) -> bool:
        """Does the subscript hold an index?"""
        if name.sub is None:
            return False
        text = _script_text(name.sub)
        if not re.fullmatch(r"[A-Za-z0-9 ]+", text) or text in self.letters:
            return bool(names_in(name.sub.items) & self.letters)
        letters = set(filter(str.isalpha, text))
        is_word = len(letters - self.letters) > 1 or text in (*GREEK, "min", "max") and letters - self.letters
        return bool(letters & self.letters) and not is_word

    def of_name(self, name: Token) -> list[list[Token]] | None:
        """The indices of a subscripted name, or `None` if its subscript is only a label."""
        script = name.sub
        assert script is not None
        text, stem = _script_text(script), name.text
        if has(walk(script.items), "REL") or (has(script.items, "PLUS", "MINUS") and name.is_variable):
            refuse(name, f"the subscript of {stem} is not an index; for a positive part write max({stem}, 0)")
        is_word = all(item.kind == "NAME" for item in script.items) and len(script.items) > 1
        is_open = name.value in self.stems and not is_word and not text.replace(",", "").isdigit()
        if not self.runs(name) and not (is_open and has(script.items[-1:], "NAME", "NUMBER", "GROUP")):
            return None
        is_run = len(text) > 1 and re.fullmatch(r"[A-Za-z0-9 ]+", text) and script.value != "["
        if is_run and text not in (*GREEK, *self.letters):
            return self._side_by_side(name, text.replace(" ", ""))
        for left, right in zip(script.items, script.items[1:]):
            if left.kind == "NAME" and right.kind in ("NAME", "NUMBER", "GROUP"):
                a, b = spelled(left), spelled(right)
                ask(left, f"the index {a}{b}", f"{a},{b}", f"{a}*{b}")
        return split(script.items, "COMMA")

    def _side_by_side(self, name: Token, text: str) -> list[list[Token]]:
        stem = name.text
        if re.search(r"^[2-9]|[0-9]{2}", text) or not set(filter(str.isalpha, text)) <= self.letters:
            ask(name, spelled(name), f"{stem}_{{{','.join(text)}}}", f"{stem}_{{{'*'.join(text)}}}")
        if name.value == "delta" and len(text) == 2:
            pair = ", ".join(text)
            ask(name, spelled(name), f"KroneckerDelta({pair})", f"delta[{pair}]")
        return [
            [whole(int(c), name) if c.isdigit() else replace(mark("NAME", c, name), text=c)] for c in text
        ]


def _joined(first: Token, second: Token) -> Token:
    items = [*first.items, mark("COMMA", ",", second), *second.items]
    return replace(second, items=items, text=f"{_script_text(first)},{spelled(*second.items)}")
