"""Cuts text in any of the five notations into one common stream of tokens."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NoReturn

import sympy as sp

from .. import limits
from ..errors import InputError
from .symbols import GREEK, greek_name
from .vocabulary import COMMON_FUNCTIONS, CONSTANTS, FUNCTIONS


@dataclass
class Token:
    """`tight` means that no space comes before it. A GROUP holds the tokens between two brackets."""

    kind: str
    value: Any
    position: int
    tight: bool = False
    items: list["Token"] = field(default_factory=list)


def fail(text: str, position: int, problem: str) -> NoReturn:
    """Raise an error that shows the place."""
    start = max(position - 50, text.rfind("\n", 0, position) + 1)
    line = "".join(c if c.isprintable() else " " for c in text[start : position + 30].split("\n")[0])
    raise InputError(f"{problem}, at character {position + 1}:\n  {line}\n  {' ' * (position - start)}^")


def _table(entries: dict[tuple[str, Any], str]) -> dict[str, tuple[str, Any]]:
    return {spelling: meaning for meaning, spellings in entries.items() for spelling in spellings.split()}


_SYMBOLS = _table(
    {
        ("POW", "^"): "** ^",
        ("STAR", "*"): r"* · × ⋅ ∗ ∙ \cdot \times \ast",
        ("SLASH", "/"): r"/ ÷ ⁄ ∕ \div",
        ("PLUS", "+"): "+",
        ("MINUS", "-"): "- − – ‐ ‑",
        ("COMMA", ","): ",",
        ("SEMICOLON", ";"): ";",
        ("BANG", "!"): "!",
        ("REL", "<="): r"<= ≤ ⩽ \le \leq \leqslant",
        ("REL", ">="): r">= ≥ ⩾ \ge \geq \geqslant",
        ("REL", "<"): r"< \lt",
        ("REL", ">"): r"> \gt",
        ("REL", "=="): r"== = := ≔ \coloneqq \equiv",
        ("REL", "!="): r"!= ≠ \ne \neq",
        ("REL", "in"): r"∈ \in",
        ("AND", "and"): r"&& \land",
        ("AND", "min"): r"∧ \wedge",
        ("OR", "or"): r"\lor",
        ("OR", "max"): r"∨ \vee",
        ("NOT", "not"): "~",
        ("AMPERSAND", "&"): "&",
        ("ROW", "row"): r"\\",
        ("BAR", "|"): r"| \vert \lvert \rvert \mid",
        ("OPEN", "("): "(",
        ("OPEN", "["): r"[ \lbrack",
        ("OPEN", "{"): "{",
        ("OPEN", r"\{"): r"\{ \lbrace",
        ("CLOSE", "("): ")",
        ("CLOSE", "["): r"] \rbrack",
        ("CLOSE", "{"): "}",
        ("CLOSE", r"\{"): r"\} \rbrace",
        ("MACRO", r"\frac"): r"\frac \dfrac \tfrac \cfrac \nicefrac",
        ("MACRO", r"\binom"): r"\binom \dbinom \tbinom",
        ("MACRO", r"\bar"): r"\bar \overline",
        ("MACRO", r"\sqrt"): r"√ \sqrt",
        ("CALL", r"\Pi"): r"\Pi Π",
        ("VALUE", sp.oo): r"∞ \infty",
        ("STOP", "."): ".",
    }
)
_SPACING = re.compile(
    r"""(?: \s | [$\u200b\u2061\u2062\ufeff] | \\(?!\[[A-Z][a-z]+\])[,;:!\ \n()\[\]] | \\(?:left|right)\.
      | \{\}
      | \\(?:left|right|[Bb]igg?[lrm]?|q?quad|(?:display|text)style
          |nonumber|notag|enspace|thinspace)(?![A-Za-z])
      | \\(?:label|tag|hspace)\*?\{[^{}]*\}
      | \\(?:begin|end)\{(?:equation|align|aligned|eqnarray|multline
          |gather|split|displaymath|math)\*?\} )+""",
    re.VERBOSE,
)
_SYMBOL = re.compile(r"\\[A-Za-z]+|\\.|\*\*|[<>=!:]=|&&|.", re.DOTALL)
_NUMBER = re.compile(r"([0-9]+\.[0-9]+|\.[0-9]+|[0-9]+(?:\.(?=\s*[-+*/)\],]))?)(?:[eE]([-+]?[0-9]+))?")
_WORD = re.compile(r"[A-Za-z]+")
_STYLED = re.compile(r"\\(?:operatorname\*?|mathrm|mathit|textrm|text|mbox)\s*\{\s*([^{}]*?)\s*\}")
_INDICATOR = re.compile(r"\\(?:mathbb|mathbf|mathds|mathbbm)\s*(?:\{[I1]\}|[I1])_?|[𝟙𝕀]_?")
_BAR_THEN_INDEX = re.compile(r"\\(?:bar|overline)\s*\{([a-z])\}(?=_)")
_SUM = re.compile(
    r"\\sum(?:\\limits)?_\{\s*([a-z])\s*=\s*(-?[0-9]{1,9})\s*\}\^(?:\{\s*([0-9]{1,9})\s*\}|([0-9]))"
)
_MODULE = re.compile(r"(?:np|numpy|math|sp|sympy)\.(?=[A-Za-z])")
_CASES = re.compile(r"\\(begin|end)\{d?cases\}")
_MATHEMATICA_LETTER = re.compile(r"\\\[([A-Z][a-z]+)\]")
_SUBSCRIPT = re.compile(r"_\{([^{}]*)\}|_(\\[A-Za-z]+|[0-9]+|[^\W\d_]+)|([0-9]+|[₀-₉]+)|_")
_SUPERSCRIPT = re.compile("[⁰¹²³⁴-⁹⁺⁻ⁿᵏᵗᵃᵇᵐᵖᵘᵛˣʸ]+")
_FILLER_WORDS = {"", "if", "for", "when", "where", "with", "for all", ","}
_WORD_TOKENS = {"and": ("AND", "and"), "or": ("OR", "or"), "otherwise": ("VALUE", sp.true)}
_WORD_TOKENS["else"] = _WORD_TOKENS["elsewhere"] = _WORD_TOKENS["otherwise"]
_JOINABLE = {*GREEK, "pi", "Pi", *COMMON_FUNCTIONS, *(name.capitalize() for name in COMMON_FUNCTIONS)}
_LONGEST_WORD = 60


@cache
def _readings(word: str, letters: str) -> tuple[int, int, tuple[str, ...]]:
    """The split into known names with fewest stray letters, then fewest parts: (strays, parts, split)."""
    if not word:
        return 0, 0, ()
    options = []
    for end in range(1, min(len(word), 8) + 1):
        head = word[:end]
        if end == 1 or head in _JOINABLE:
            strays, parts, rest = _readings(word[end:], letters)
            options.append((strays + (end == 1 and head not in letters), parts + 1, (head, *rest)))
    return min(options)


class Scanner:
    """`letters` are the one-letter variables, which may be written without a space: "uv"."""

    def __init__(self, text: str, letters: str) -> None:
        limits.FORMULA_LENGTH.check(len(text))
        self.text, self.letters = text, letters
        self.is_latex = bool(re.search(r"\\(?!\[[A-Z][a-z]+\])|\$|[_^]\{", text))
        self._at, self._tight = 0, False
        self._tokens: list[Token] = []

    def tokens(self) -> list[Token]:
        while self._at < len(self.text):
            self._step()
        return self._tokens

    def _add(self, kind: str, value: Any, position: int) -> None:
        self._tokens.append(Token(kind, value, position, self._tight))
        self._tight = True

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self._at)
        if match:
            self._at = match.end()
        return match

    def _step(self) -> None:
        start, character = self._at, self.text[self._at]
        if match := self._take(_MATHEMATICA_LETTER):
            self._name(match[1].lower(), start)
        elif self._take(_SPACING):
            self._tight = False
        elif self.is_latex and character in "%~":
            self._at = start + 1 if character == "~" else (self.text + "\n").index("\n", start)
            self._tight = False
        elif match := self._take(_NUMBER):
            self._number(match, start)
        elif self._take(_MODULE):
            pass
        elif match := self._take(_BAR_THEN_INDEX):
            self._add("MACRO", r"\bar", start)
            self._name(match[1], start)
        elif match := self._take(_SUM):
            self._add("MACRO", (match[1], int(match[2]), int(match[3] or match[4])), start)
        elif match := self._take(_WORD):
            self._word(match[0], start)
        elif match := self._take(_STYLED):
            self._styled(match[1], start)
        elif self._take(_INDICATOR):
            self._add("CALL", "Boole", start)
        elif match := self._take(_CASES):
            self._add("OPEN" if match[1] == "begin" else "CLOSE", "cases", start)
        elif match := self._take(_SUPERSCRIPT):
            self._add("POW", "^", start)
            self._spelled_out(match[0], start)
        elif match := self._take(_SYMBOL):
            self._symbol(match[0], start)

    def _spelled_out(self, characters: str, start: int) -> None:
        """Superscripts and ½, as the bracketed plain text that Unicode gives for them."""
        for token in Scanner(f"({unicodedata.normalize('NFKC', characters)})", self.letters).tokens():
            self._add(token.kind, token.value, start)

    def _number(self, match: re.Match[str], start: int) -> None:
        limits.NUMBER_DIGITS.check(len(match[0]))
        if self.is_latex and match[2]:  # 2e-1 is 2·e − 1 on a printed page
            self._at = match.end(1)
        exponent = 0 if self.is_latex else int(match[2] or 0)
        limits.NUMBER_DIGITS.check(abs(exponent))
        whole, _, decimals = match[1].partition(".")
        self._add(
            "NUMBER", sp.Integer(int(whole + decimals)) * sp.Integer(10) ** (exponent - len(decimals)), start
        )

    def _symbol(self, spelling: str, start: int) -> None:
        command = spelling[1:].removeprefix("var") if spelling.startswith("\\") else ""
        plain = unicodedata.normalize("NFKC", spelling)
        if spelling in _SYMBOLS:
            self._add(*_SYMBOLS[spelling], start)
        elif command in _JOINABLE:
            self._name(command, start)
        elif len(spelling) == 1 and (name := greek_name(spelling)):
            self._name(name, start)
        elif "⁄" in plain:
            self._spelled_out(spelling, start)
        elif spelling in "ūȳ":
            self._add("MACRO", r"\bar", start)
            self._name("u" if spelling == "ū" else "y", start)
        elif spelling in "\u0304\u0305" and self._tokens and self._tokens[-1].kind == "NAME":
            self._tokens.insert(-1, Token("MACRO", r"\bar", start))
        elif len(plain) == 1 and _WORD.match(plain):
            self._name(plain, start)
        else:
            kind = "the LaTeX command" if command.isalpha() else "the character"
            fail(
                self.text,
                start,
                f"{kind} {spelling if command else repr(spelling)} has no meaning in a formula",
            )

    def _styled(self, words: str, start: int) -> None:
        words = words.rstrip(" .,")
        if words in _FILLER_WORDS:
            self._add("FILLER", words, start)
        elif words in _WORD_TOKENS:
            self._add(*_WORD_TOKENS[words], start)
        elif _WORD.fullmatch(words):
            self._name(words, start)
        else:
            fail(self.text, start, "this text is not part of a formula")

    def _word(self, word: str, start: int) -> None:
        if word in _WORD_TOKENS:
            return self._add(*_WORD_TOKENS[word], start)
        if len(word) > _LONGEST_WORD:
            fail(self.text, start, f"a name has at most {_LONGEST_WORD} letters")
        parts: tuple[str, ...] = (word,)
        if word not in FUNCTIONS and word not in CONSTANTS and word not in GREEK:
            strays, _, split = _readings(word, self.letters)
            if self.is_latex:
                parts = split if len(word) > 3 or word[:2] not in ("mu", "nu") else tuple(word)
            elif len(split) > 1 and split[0] in ("mu", "nu") and split[1] in self.letters:
                fail(
                    self.text,
                    start,
                    f"{word} is ambiguous: write {word[:2]}*{word[2:]} or {word[0]}*{word[1:]}",
                )
            elif strays <= 1:
                parts = split
            elif word.endswith(("uv", "xy")):
                fail(self.text, start, f"{word} is ambiguous: put * or a space between its factors")
        for part in parts[:-1]:
            self._classify(part, start)
            start += len(part)
        self._name(parts[-1], start)

    def _name(self, name: str, start: int) -> None:
        """A name, with the subscript or digits that follow it."""
        bare = name in COMMON_FUNCTIONS or name in ("pi", "Pi")
        match = None if bare else _SUBSCRIPT.match(self.text, self._at)
        if match and not (self.is_latex and match[3] and match[3].isascii()):
            self._at = match.end()
            suffix = match[1] or match[2] or match[3] or ""
            if self.is_latex and match[2] and match[2].isalpha():
                suffix, self._at = suffix[0], match.start(2) + 1
            if match[3] and suffix.isascii():
                if name in self.letters and name + suffix not in ("u1", "u2", "x1", "x2"):
                    fail(
                        self.text,
                        start,
                        f"{name}{suffix} is ambiguous: write {name}^{suffix} or {suffix}*{name}",
                    )
                name += suffix
            elif suffix:
                spelled = "".join(greek_name(c) or c for c in unicodedata.normalize("NFKC", suffix))
                name += "_" + re.sub(r"\\(?:mathrm|text)|[^A-Za-z0-9]", "", spelled)
        self._classify(name, start)

    def _classify(self, name: str, start: int) -> None:
        if name in FUNCTIONS:
            self._add("CALL", name, start)
        elif name in CONSTANTS:
            self._add("VALUE", CONSTANTS[name], start)
        else:
            self._add("NAME", name, start)
