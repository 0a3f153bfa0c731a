"""What each sign, LaTeX command, blank and connecting word stands for."""

import re
from typing import Any

import sympy as sp

from .tokens import Gap


def _table(entries: dict[tuple[str, Any], str]) -> dict[str, tuple[str, Any]]:
    return {spelling: meaning for meaning, spellings in entries.items() for spelling in spellings.split()}


SIGNS = _table(
    {
        ("POW", "^"): "** ^ .^",
        ("STAR", "*"): r"* .* · × ⋅ ∗ ∙ \cdot \times \ast \[Times]",
        ("SLASH", "/"): r"/ ./ ÷ ⁄ ∕ \div",
        ("PLUS", "+"): "+",
        ("MINUS", "-"): "- − – ‐ ‑",
        ("COMMA", ","): ",",
        ("SEMICOLON", ";"): ";",
        ("STOP", "."): ".",
        ("DOTS", "..."): r".. ... … ⋯ \dots \ldots \cdots \dotsc",
        ("BANG", "!"): "!",
        ("PRIME", "'"): "' ′ ’",
        ("REL", "<="): r"<= ≤ ⩽ ≦ \le \leq \leqq \leqslant \[LessEqual]",
        ("REL", ">="): r">= ≥ ⩾ ≧ \ge \geq \geqq \geqslant \[GreaterEqual]",
        ("REL", "<"): r"< \lt",
        ("REL", ">"): r"> \gt",
        ("REL", "=="): r"== = := ≔ ≡ \coloneqq \equiv \triangleq \[Equal]",
        ("REL", "!="): r"!= ≠ \ne \neq \[NotEqual]",
        ("REL", "in"): r"∈ ∊ \in \[Element]",
        ("REL", "not in"): r"∉ \notin",
        ("AND", "and"): r"&& \land \& \[And]",
        ("AND", "min"): r"∧ \wedge",
        ("OR", "or"): r"\lor \[Or]",
        ("OR", "max"): r"∨ \vee",
        ("NOT", "not"): r"~ ¬ \neg \lnot",
        ("UNION", "union"): r"∪ \cup",
        ("UNION", "difference"): r"∖ \setminus \backslash",
        ("FILLER", "for"): r"∀ \forall",
        ("AMPERSAND", "&"): "&",
        ("BAR", "either"): r"| ∣ \vert \mid",
        ("BAR", "open"): r"\lvert",
        ("BAR", "close"): r"\rvert",
        ("OPEN", "("): "(",
        ("OPEN", "["): r"[ \lbrack",
        ("OPEN", "{"): "{",
        ("OPEN", r"\{"): r"\{ \lbrace",
        ("OPEN", "floor"): r"⌊ \lfloor \[LeftFloor]",
        ("OPEN", "ceiling"): r"⌈ \lceil \[LeftCeiling]",
        ("CLOSE", "("): ")",
        ("CLOSE", "["): r"] \rbrack",
        ("CLOSE", "{"): "}",
        ("CLOSE", r"\{"): r"\} \rbrace",
        ("CLOSE", "floor"): r"⌋ \rfloor \[RightFloor]",
        ("CLOSE", "ceiling"): r"⌉ \rceil \[RightCeiling]",
        ("MACRO", r"\frac"): r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac",
        ("MACRO", r"\binom"): r"\binom \dbinom \tbinom",
        ("CHOOSE", "choose"): r"\choose",
        ("MACRO", r"\bar"): r"\bar \overline",
        ("MACRO", r"\sqrt"): r"√ \sqrt",
        ("BIG", "Sum"): r"∑ \sum",
        ("BIG", "Product"): r"∏ \prod",
        ("BIG", "Integral"): r"∫ \int",
        ("CALL", r"\Pi"): r"\Pi Π",
        ("INDICATOR", "1"): "𝟙 𝕀 𝟏",
        ("NAME", "ell"): r"ℓ \ell",
        ("SET", "N"): "ℕ",
        ("SET", "Z"): "ℤ",
        ("SET", "R"): "ℝ",
        ("VALUE", sp.oo): r"∞ \infty \[Infinity]",
        ("VALUE", sp.E): r"ⅇ \[ExponentialE]",
    }
)
SIGN = re.compile(r"\\\[[A-Z][A-Za-z]+\]|\\[A-Za-z]+|\\.|\*\*|\.[*/^]|\.{2,3}|[<>=!:]=|&&|.", re.DOTALL)

#: What \operatorname makes of a letter that would otherwise be a parameter.
OPERATOR_LETTERS = {
    r"\gamma": "EulerGamma",
    r"\phi": "GoldenRatio",
    r"\zeta": "Zeta",
    "G": "Catalan",
    "B": "Beta",
    "H": "harmonic",
    "i": "I",
}

_LENGTH = r"\s*[-+]?[0-9.]*\s*(?:pt|mm|cm|em|ex|in|mu|bp|pc|\\jot|\\[a-z]*skip(?:amount)?)"
_BRACED = r"\s*\{(?:[^{}]|\{[^{}]*\})*\}"
_ENVIRONMENTS = (
    "equation|align|aligned|flalign|eqnarray|multline|gather|gathered|split|displaymath|math|dmath"
)
ROW = re.compile(rf"\\\\\*?(?:\s*\[{_LENGTH}\s*\])?|\\(?:newline|cr)(?![A-Za-z])")
BLANK = re.compile(
    rf"""(?P<WIDE> \\(?:q?quad|hfill?|l?eqno)(?![A-Za-z]) | \\hspace\*?{_BRACED} | \\hskip{_LENGTH} | \u2003 )
      | (?P<PADDED> \\[,;:>\ \n] | \\(?:en|thin|med|thick)space(?![A-Za-z]) | \\m?kern{_LENGTH} )
      | (?P<SPACE> [^\S\u2003]+ | [$\u200b\u2061\u2062\ufeff] | \\(?!\[[A-Z][A-Za-z]+\])[!()\[\]] | \{{\}}
        | \\(?:left|right|[Bb]igg?[lr]?)\s*\.
        | \\(?:left|right|middle|[Bb]igg?[lrm]?|(?:display|text|script)style|(?:no)?limits|nonumber|notag
             |allowbreak|displaybreak|(?:math)?strut|negthinspace|boxed|ensuremath)(?![A-Za-z])
        | \\(?:label|tag|vspace|[hv]?phantom)\*?{_BRACED}
        | \\(?:begin|end)\{{(?:{_ENVIRONMENTS}|subequations)\*?\}}
        | \\begin\{{align(?:ed)?at\*?\}}\{{[0-9]\}} | \\end\{{align(?:ed)?at\*?\}} )""",
    re.VERBOSE,
)
SIDED_BAR = re.compile(r"\\(?:(left|[Bb]igg?l)|right|[Bb]igg?r)\s*(?:\||\\vert(?![A-Za-z]))")
CASES = re.compile(
    r"""(?P<OPEN> \\begin\{d?cases\*?\}
        | \\left\s*(?:\\\{|\\lbrace)\s*\\begin\{(?:array\}\s*\{(?:[lcr\s]|@\{[^{}]*\})*|matrix)\} )
      | (?P<CLOSE> \\end\{d?cases\*?\} | \\end\{(?:array|matrix)\}\s*\\right\s*\. )""",
    re.VERBOSE,
)


def widened(gap: Gap, blank: Gap) -> Gap:
    """Small TeX spaces add up to a break."""
    return Gap.BREAK if gap == blank == Gap.PADDED else max(gap, blank)


_IS = r"(?:(?:is|are|being)\s+)?(?:(?:an?|the)\s+)?"
#: Connecting words, and the tokens that each stands for.
PHRASES: dict[str, list[tuple[str, Any]]] = {
    r"otherwise|elsewhere|else|o\.w\.": [("OTHERWISE", "otherwise")],
    r"(?:for|where|with|when|whenever|if)(?:\s+(?:all|any|each|every|some))?|such\s+that|provided(?:\s+that)?"
    r"|subject\s+to|s\.t\.": [("FILLER", "for")],
    rf"{_IS}(?:positive\s+integers?|natural\s+numbers?)": [("REL", "in"), ("SET", "N")],
    rf"{_IS}non-?negative\s+integers?": [("REL", "in"), ("SET", "N0")],
    rf"(?!a\s+integer){_IS}integers?": [("REL", "in"), ("SET", "Z")],
    r"(?:is|are)\s+(?:(?:an?|the)\s+)?(?:(?:real|free|dependence|association|shape|copula)\s+)?"
    r"(?:parameters?|constants?|real(?:\s+numbers?)?)": [("REL", "in"), ("SET", "R")],
    rf"(?:is|are)\s+{_IS}positive(?:\s+(?:real\s+)?(?:parameter|constant|number)s?)?": [
        ("REL", ">"),
        ("NUMBER", sp.S.Zero),
    ],
    r"not\s+in": [("REL", "not in")],
    r"(?:(?:is|lies)\s+)?in": [("REL", "in")],
    "and": [("AND", "and")],
    "or": [("OR", "or")],
    "not": [("NOT", "not")],
}
PHRASE = re.compile("(?:" + "|".join(f"({words})" for words in PHRASES) + r")(?![A-Za-z_])")
PHRASE_TOKENS = list(PHRASES.values())
