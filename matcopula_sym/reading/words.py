"""Whether a run of letters is one name or a product: "theta", "th", "uv", "usin"."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from .symbols import GREEK
from .tokens import ENDS_OPERAND, STARTS_OPERAND, Token, Unreadable, ask, question, walk
from .vocabulary import ALSO_PARAMETERS, COMMON_FUNCTIONS, CONSTANTS, FUNCTIONS, GREEK_FUNCTIONS

VARIABLE_LETTERS = "uvxy"
JOINABLE = {*GREEK, "pi", "Pi", *COMMON_FUNCTIONS, *(name.capitalize() for name in COMMON_FUNCTIONS)}
QUOTED_NAME = re.compile(
    r"""(?:sp\.|sympy\.)?Symbol\(\s*(['"])((?:(?!\1).){1,200})\1\s*(?:,\s*real=True)?\)"""
)
_LONGEST_WORD = 60
_ALSO_PRODUCTS = ("mu", "nu", "xi")
_FOREIGN_FUNCTIONS = {"dexp", "pexp", "qexp", "isqrt", "csqrt", "cabs"}


class Style(NamedTuple):
    """`has_commands` is LaTeX beyond doubt; `is_latex` also holds for text that only has u^{2}."""

    is_latex: bool
    has_commands: bool
    has_stars: bool
    has_greek_commands: bool
    has_powers: bool
    is_ascii: bool

    @classmethod
    def of(cls, text: str) -> "Style":
        text = QUOTED_NAME.sub("a", text)
        commands = bool(re.search(r"\\(?!\[[A-Z][A-Za-z]+\])|\$", text))
        return cls(
            is_latex=commands or bool(re.search(r"[_^]\{", text)),
            has_commands=commands,
            has_stars=bool(re.search(r"[\w)\]}]\s*\.?\*(?!\*)\s*[\w(\\]", text)),
            has_greek_commands=any(name in (*GREEK, "pi") for name in re.findall(r"\\([A-Za-z]+)", text)),
            has_powers=bool(re.search(r"\^|\*\*|[²³]", text)),
            is_ascii=text.isascii(),
        )


@lru_cache(maxsize=4096)
def _best_split(word: str, letters: str) -> tuple[int, int, tuple[str, ...]]:
    """The split into known names with fewest stray letters, then fewest parts: (strays, parts, split)."""
    if not word:
        return 0, 0, ()
    options = []
    for end in range(1, min(len(word), 8) + 1):
        head = word[:end]
        if end == 1 or head in JOINABLE:
            strays, parts, rest = _best_split(word[end:], letters)
            options.append((strays + (end == 1 and head not in letters), parts + 1, (head, *rest)))
    return min(options)


def as_product_or_name(word: str, parts: Collection[str]) -> str:
    return question(word, "*".join(parts), f"Symbol('{word}')")


def split_word(word: str, position: int, letters: str, style: Style) -> tuple[str, ...]:
    """`letters` are the variables. With at most one other letter they make a product, as in "auv"."""
    if len(word) > _LONGEST_WORD:
        raise Unreadable(position, f"a name has at most {_LONGEST_WORD} letters")
    if word in _ALSO_PRODUCTS and style.has_greek_commands:
        return tuple(word)
    if word in _ALSO_PRODUCTS and style.has_commands:
        raise Unreadable(position, question(word, " ".join(word), f"\\{word}"))
    is_function = word in FUNCTIONS and not (style.is_latex and word in ALSO_PARAMETERS and word.islower())
    if len(word) == 1 or is_function or word in CONSTANTS or word in GREEK or word == "lamda":
        return (word,)
    strays, _, parts = _best_split(word, letters)
    if style.is_latex:
        if strays > 1 and style.has_stars:
            raise Unreadable(position, as_product_or_name(word, parts))
        # LaTeX would write \mu and \nu.
        return tuple(letter for part in parts for letter in (part if part in _ALSO_PRODUCTS else [part]))
    if len(parts) > 1 and parts[0] in ("mu", "nu") and parts[1] in letters:
        raise Unreadable(position, question(word, f"{word[:2]}*{word[2:]}", f"{word[0]}*{word[1:]}"))
    if strays > 1:
        if word.endswith(("uv", "xy")):
            raise Unreadable(position, as_product_or_name(word, parts))
        return (word,)
    is_suspect = strays and parts[-1] in FUNCTIONS and (style.has_stars or word in _FOREIGN_FUNCTIONS)
    if is_suspect and parts[-2] not in letters and len(parts[-2]) == 1:
        raise Unreadable(position, f"{word} is no known function; for a product write {'*'.join(parts)}")
    if "t" in letters and any(len(p) == 1 and p not in letters + "e" for p in _after_t(parts)):
        return split_word(word, position, letters.replace("t", ""), style)  # a coefficient would precede t
    return parts


def _after_t(parts: tuple[str, ...]) -> tuple[str, ...]:
    return parts[parts.index("t") :] if "t" in parts else ()


def juxtapositions(items: list[Token]) -> int:
    """How many products are written without a sign. Program code has none."""
    count = 0
    for level in (items, *(item.items for item in walk(items) if item.items)):
        for left, right in zip(level, level[1:]):
            is_call = right.kind == "GROUP" and (
                left.text in GREEK_FUNCTIONS or (right.value == "[" and not right.gap)
            )
            count += left.kind in ENDS_OPERAND and right.kind in STARTS_OPERAND and not is_call
    return count


def refuse_doubtful_names(items: list[Token], known: Collection[str]) -> None:
    """In text with unsigned products, "ab" beside a and b may be either, and so may "u2" beside u."""
    names = [item for item in walk(items) if item.kind == "NAME"]
    present = {name.value for name in names if not name.sub} | set("uv")
    for name in names:
        word = name.value
        if name.text != word or word in known or len(word) == 1:
            continue
        if word in ("u2", "x2") and any(other.value == word[0] and not other.sub for other in names):
            ask(name, word, f"{word[0]}^2", f"{word[0]}_2")
        if (word not in GREEK or word in _ALSO_PRODUCTS) and present.issuperset(word):
            raise Unreadable(name.position, as_product_or_name(word, word))
