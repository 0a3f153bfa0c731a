"""Cuts text in any of the five notations into one common stream of tokens."""

import re
import unicodedata
from collections.abc import Callable, Collection
from typing import Any

from .. import limits
from . import spellings
from .numerals import NUMERAL, read_numeral
from .symbols import GREEK, greek_name
from .tokens import ENDS_OPERAND, Gap, Token, Unreadable, question
from .vocabulary import ALSO_PARAMETERS, COMMON_FUNCTIONS, CONSTANTS, FUNCTIONS, NUMPY_FUNCTIONS
from .words import JOINABLE, QUOTED_NAME, VARIABLE_LETTERS, Style, split_word

_WORD = re.compile(r"[A-Za-z]+")
_DIGITS = re.compile(r"[0-9]+")
_BRACKET = re.compile(r"\s*(?:\\left\s*)?[(\[]")
_NUMBERED_FUNCTION = re.compile(r"(?:[Ll]og(?:2|10|1p)|expm1|exp2|atan2|arctan2)(?=[(\[])")
_QUALIFIED = re.compile(r"(np|numpy|math|Math|mpmath|sp|sympy|(?:scipy\.)?special)\.([A-Za-z][A-Za-z0-9]*)")
_LETTER = r"\s*(?:\{\s*(\\?[A-Za-z]+|1)\s*\}|(\\[A-Za-z]+|[A-Za-z1]))"
_FONT = re.compile(
    rf"\\(?:math(?:bb|bbm|bf|ds|cal|scr|sf|frak)|boldsymbol|bm|textbf|Bbb)(?![A-Za-z]){_LETTER}"
)
_ACCENT = re.compile(rf"\\(?:wide)?(hat|tilde)(?![A-Za-z]){_LETTER}")
_UPRIGHT_WORD = re.compile(
    r"\\(operatorname|mathrm|mathit|textrm|textit|text|mbox)\*?\s*\{(\s*\\?[A-Za-z]+\s*)\}"
    r"|\{\\(rm)\s+([A-Za-z]+)\s*\}"
)
_PROSE = re.compile(r"\\(?:mathrm|textrm|textit|textnormal|text|mbox|hbox)\s*\{(?=((?:[^{}]|\{[^{}]*\})*)\})")
_BRACED_SIGN = re.compile(r"(?<![_^])\{([-+=])\}")
_PRIMES = re.compile(r"\^\s*(?:\\prime|\{(?:\s*\\prime)+\s*\})")
_POSITIVE_PART = re.compile(r"\^\s*(?:\+(?![0-9])|\{\s*\+\s*\})|⁺(?![⁰¹²³⁴-⁹])")
_SUPERSCRIPT = re.compile("[⁰¹²³⁴-⁹⁺⁻⁽⁾ⁿⁱʲᵏᵗᵃᵇᶜᵈᵐᵖʳˢᵘᵛˣʸᵝᵞᶿ]+")
_SUBSCRIPT = re.compile("[₀-₉₊₋₌ᵢⱼₖₗₘₙₚᵣₛ]+")
_TEX_SUBSCRIPT = re.compile(r"_\s*([0-9]+|\\[A-Za-z]+(?![A-Za-z]|\s*\{)|[A-Za-zα-ωΑ-Ω+\-−*])")
_PLAIN_SUBSCRIPT = re.compile(r"_([0-9]+|[A-Za-z]+[0-9]*|[α-ωΑ-Ω+\-−])")
_DECLARATION = re.compile(
    r"[(\[]\s*([a-z])_?\s*(?:,\s*([a-z])_?\s*)?(?:[,;][^()\[\]=]{0,40})?(?:\\right)?[)\]]\s*&?\s*:?=(?!=)"
)
_VARIANTS = "ϑϕϵϱϰς"


class Scanner:
    """`letters` are the variables that may be written without a space, as in "uv".

    The `known` names are never split.
    """

    def __init__(self, text: str, letters: str = VARIABLE_LETTERS, known: Collection[str] = ()) -> None:
        limits.FORMULA_LENGTH.check(len(text))
        self.text, self.style = text, Style.of(text)
        #: the words that are products only because t is a variable, with their parts
        self.split_at_t: list[tuple[int, tuple[str, ...]]] = []
        self._letters, self._known = letters, known
        self._declared: dict[str, int] = {}
        for match in _DECLARATION.finditer(text):
            for letter in filter(None, match.groups()):
                self._declared.setdefault(letter, match.start())
        self._at, self._start, self._gap, self._starts_line = 0, 0, Gap.NONE, False
        self._prose_end = -1
        self._greek_forms: dict[str, bool] = {}
        self._tokens: list[Token] = []
        self._rules: list[tuple[re.Pattern[str], Callable[[re.Match[str]], Any]]] = [
            (spellings.ROW, lambda _: self._add("ROW", "row")),
            (spellings.CASES, lambda match: self._add(str(match.lastgroup), "cases")),
            (spellings.SIDED_BAR, lambda match: self._add("BAR", "open" if match[1] else "close")),
            (spellings.BLANK, self._blank),
            (NUMERAL, self._number),
            (QUOTED_NAME, self._quoted),
            (_QUALIFIED, self._qualified),
            (_NUMBERED_FUNCTION, lambda match: self._add("CALL", match[0].lower())),
            (_WORD, self._word),
            (_FONT, self._font),
            (_ACCENT, lambda match: self._add("NAME", (match[2] or match[3]).lstrip("\\") + match[1])),
            (_UPRIGHT_WORD, self._upright_word),
            (_PROSE, self._prose),
            (_BRACED_SIGN, lambda match: self._add(*spellings.SIGNS[match[1]])),
            (_PRIMES, self._primes),
            (_POSITIVE_PART, lambda _: self._add("PART", "+")),
            (_SUPERSCRIPT, lambda match: self._script("POW", match[0])),
            (_SUBSCRIPT, lambda match: self._script("SUB", match[0])),
            (_TEX_SUBSCRIPT if self.style.is_latex else _PLAIN_SUBSCRIPT, self._subscript),
            (spellings.SIGN, self._sign),
        ]

    def tokens(self) -> list[Token]:
        while self._at < len(self.text):
            self._start = self._at
            if self._at == self._prose_end:
                self._at, self._gap = self._at + 1, max(self._gap, Gap.SPACE)
                continue
            for pattern, rule in self._rules:
                if match := pattern.match(self.text, self._at):
                    self._at = match.end()
                    try:
                        rule(match)
                    except Unreadable as error:
                        self._add("UNKNOWN", error.problem)
                    break
        return self._tokens

    def _add(self, kind: str, value: Any, text: str | None = None) -> None:
        text = self.text[self._start : self._at] if text is None else text
        self._tokens.append(Token(kind, value, self._start, self._gap, text, starts_line=self._starts_line))
        self._gap, self._starts_line = Gap.NONE, False

    def _unreadable(self, problem: str) -> Unreadable:
        return Unreadable(self._start, problem)

    def _blank(self, match: re.Match[str]) -> None:
        blank = Gap[str(match.lastgroup)]
        if match[0].isspace() and not self.style.has_commands:
            self._starts_line |= "\n" in match[0]
            blank = max(blank, Gap.BREAK if len(match[0]) > 1 or match[0] in "\t\n" else Gap.SPACE)
        self._gap = spellings.widened(self._gap, blank)

    def _number(self, match: re.Match[str]) -> None:
        value, self._at = read_numeral(match, self.style)
        self._add("NUMBER", value)

    def _quoted(self, match: re.Match[str]) -> None:
        if match[2] == "e":
            raise self._unreadable("e is Euler's number; give the parameter another name")
        self._add("NAME", match[2].replace("\\\\", "\\"))

    def _primes(self, match: re.Match[str]) -> None:
        for _ in range(match[0].count("prime")):
            self._add("PRIME", "'")

    def _bracketed(self, characters: str) -> None:
        self._add("OPEN", "{", "")
        inner = Scanner(characters)
        for token in inner.tokens():
            self._add(token.kind, token.value, token.text)
        self._add("CLOSE", "{", "")
        self._tokens[-1].items = [Token("TEXT", characters, self._start)]

    def _script(self, kind: str, characters: str) -> None:
        self._add(kind, "^", "^")
        plain = unicodedata.normalize("NFKC", characters)
        self._bracketed(re.sub(r"(?<=[a-z])(?=[a-z0-9])", " ", plain))

    def _subscript(self, match: re.Match[str]) -> None:
        word = match[1]
        if len(word) > 2 and word.isalpha():
            tails = ["uv", "xy", *(COMMON_FUNCTIONS if _BRACKET.match(self.text, self._at) else ())]
            if tail := next((tail for tail in tails if word.endswith(tail) and word != tail), ""):
                raise self._unreadable(question(match[0], f"_{word[: -len(tail)]} {tail}", f"_{{{word}}}"))
        self._add("SUB", "_")
        self._bracketed(word)

    def _sign(self, match: re.Match[str]) -> None:
        spelling = match[0]
        plain = unicodedata.normalize("NFKC", spelling)
        command = spelling[1:] if spelling.startswith("\\") else ""
        if command.startswith("["):  # Mathematica's \[CurlyPhi] and \[CapitalTheta]
            command = re.sub("^capital(.)", lambda m: m[1].upper(), command[1:-1].lower()).replace(
                "curly", "var"
            )
        if self.style.is_latex and spelling == "%":
            self._at, self._gap = (self.text + "\n").index("\n", self._start), max(self._gap, Gap.SPACE)
        elif self.style.is_latex and spelling == "~":
            self._gap = spellings.widened(self._gap, Gap.PADDED)
        elif self.style.has_commands and spelling == "&&":
            self._add("AMPERSAND", "&")
        elif spelling in spellings.SIGNS:
            self._add(*spellings.SIGNS[spelling])
        elif spelling == "_":
            if not re.match(r"\s*[,)\]]", self.text[self._at : self._at + 9]):  # Mathematica's f[u_, v_]
                self._add("SUB", "_")
        elif command in JOINABLE or (command in FUNCTIONS and command not in ALSO_PARAMETERS):
            self._letter(command, False)
        elif command.startswith("var") and command[3:] in GREEK:
            self._letter(command[3:], True)
        elif len(spelling) == 1 and (name := greek_name(spelling)) and spelling != "ϖ":
            self._letter(name, spelling in _VARIANTS)
        elif "⁄" in plain:
            self._add("MACRO", r"\frac")
            for digits in plain.split("⁄"):
                self._bracketed(digits)
        elif spelling in "ūȳ":
            self._add("MACRO", r"\bar", r"\bar ")
            self._name("u" if spelling == "ū" else "y")
        elif spelling in "\u0304\u0305" and self._tokens and self._tokens[-1].kind == "NAME":
            letter = self._tokens[-1]
            self._tokens.insert(-1, Token("MACRO", r"\bar", letter.position, letter.gap, r"\bar "))
        elif len(plain) == 1 and _WORD.match(plain):
            self._name(plain)
        else:
            shown = f"the LaTeX command {spelling}" if command.isalpha() else f"the character {spelling!r}"
            raise self._unreadable(f"{shown} has no meaning in a formula")

    def _letter(self, name: str, is_variant: bool) -> None:
        if self._greek_forms.setdefault(name, is_variant) != is_variant:
            raise self._unreadable(
                f"two forms of the letter {name} are ambiguous; write one form, or {name}_1 and {name}_2"
            )
        self._name(name)

    def _qualified(self, match: re.Match[str]) -> None:
        module, name = match.groups()
        if module in ("np", "numpy") and name in NUMPY_FUNCTIONS:
            self._add("CALL", NUMPY_FUNCTIONS[name])
        elif name in FUNCTIONS or name in ("gamma", "beta", "zeta"):
            self._add("CALL", name if name in FUNCTIONS else name.capitalize())
        elif name in CONSTANTS:
            self._add("VALUE", CONSTANTS[name])
        else:
            raise self._unreadable(f"{match[0]} is no known function or constant")

    def _font(self, match: re.Match[str]) -> None:
        letter = (match[1] or match[2]).lstrip("\\")
        if letter in ("1", "I"):
            self._add("INDICATOR", letter)
        elif letter in ("N", "Z", "R"):
            self._add("SET", letter)
        else:
            self._add("STYLED", letter)

    def _upright_word(self, match: re.Match[str]) -> None:
        command, padded = match[1] or match[3], match[2] or match[4]
        word = padded.strip()
        if phrase := spellings.PHRASE.fullmatch(word):
            self._phrase(phrase)
        elif command == "mathit":
            self._add("NAME", word.lstrip("\\"))
        elif command == "operatorname":
            name = spellings.OPERATOR_LETTERS.get(word, word)
            if name not in FUNCTIONS and (name not in CONSTANTS or name == "E"):
                raise self._unreadable(f"{word} is no known function; write it out")
            self._add(*(("CALL", name) if name in FUNCTIONS else ("VALUE", CONSTANTS[name])))
        elif word.startswith("\\") and word[1:] not in JOINABLE:
            self._at = self._start + match[0].index("{") + 1
            self._prose_end = match.end() - 1
        elif padded != word and not command.startswith("math") and word not in FUNCTIONS:
            raise self._unreadable("this text is not part of a formula")
        else:
            self._name(word.lstrip("\\"))

    def _prose(self, match: re.Match[str]) -> None:
        self._prose_end, self._gap = match.end(1), max(self._gap, Gap.SPACE)

    def _phrase(self, match: re.Match[str]) -> None:
        for kind, value in spellings.PHRASE_TOKENS[(match.lastindex or 1) - 1]:
            self._add(kind, value)

    def _is_phrase(self, phrase: re.Match[str]) -> bool:
        """Not so the "in" of a_{in}, nor NumPy's where(…)."""
        if phrase[0] in ("in", "if") and self._start > self._prose_end:
            return bool(self._gap) or self.text[self._start - 1 : self._start] in (")", "]", ",")
        follows_operand = bool(self._tokens) and self._tokens[-1].kind in (*ENDS_OPERAND, "CLOSE", "COMMA")
        return follows_operand or not self.text.startswith("where(", self._start)

    def _word(self, match: re.Match[str]) -> None:
        word = match[0]
        phrase = spellings.PHRASE.match(self.text, self._start)
        if phrase and self._is_phrase(phrase):
            self._at = phrase.end()
            return self._phrase(phrase)
        is_prose = (
            self._start < self._prose_end and self.text.count("$", self._start, self._prose_end) % 2 == 0
        )
        if is_prose and len(word) > 1:
            raise self._unreadable("this text is not part of a formula")
        parts = (word,) if word in self._known else self._split(word)
        for part in parts[:-1]:
            self._at = self._start + len(part)
            self._classify(part)
            self._start = self._at
        self._at = match.end()
        self._name(parts[-1])

    def _variable_letters(self) -> str:
        return self._letters + "".join(c for c, start in self._declared.items() if start < self._start)

    def _split(self, word: str) -> tuple[str, ...]:
        letters = self._variable_letters()
        parts = split_word(word, self._start, letters, self.style)
        holds_t = len(parts) > 1 and "t" in parts and "t" not in self._declared and not self.style.is_latex
        if holds_t and len(split_word(word, self._start, letters.replace("t", ""), self.style)) == 1:
            self.split_at_t.append((self._start, parts))
        return parts

    def _name(self, name: str) -> None:
        """Outside LaTeX, the digits that follow a name belong to it."""
        digits = None if self.style.is_latex else _DIGITS.match(self.text, self._at)
        if digits and name not in COMMON_FUNCTIONS and name not in ("pi", "Pi"):
            self._at, numbered = digits.end(), name + digits[0]
            is_variable = len(name) == 1 and name in self._variable_letters()
            if is_variable and numbered not in ("u1", "u2", "x1", "x2", *self._known):
                raise self._unreadable(question(numbered, f"{name}^{digits[0]}", f"{digits[0]}*{name}"))
            name = numbered
        self._classify(name)

    def _classify(self, name: str) -> None:
        if name in self._known:
            self._add("NAME", name)
        elif name in FUNCTIONS and (name not in ALSO_PARAMETERS or self._is_applied()):
            self._add("CALL", name)
        elif name in CONSTANTS:
            self._add("VALUE", CONSTANTS[name])
        else:
            self._add("NAME", name)

    def _is_applied(self) -> bool:
        return bool(
            re.match(r"(?:\s|\\left|\\[Bb]igg?l?|\\[,!])*[(\[{]", self.text[self._at : self._at + 40])
        )
