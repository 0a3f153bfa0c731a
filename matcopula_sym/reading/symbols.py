"""The variables, and how names are matched."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import sympy as sp

t, u, v = sp.symbols("t u v", real=True)
VARIABLE_KEYS = frozenset({"u", "v", "x", "y", "t", "u1", "u2", "x1", "x2"})

GREEK = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "zeta",
    "eta",
    "theta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "rho",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "chi",
    "psi",
    "omega",
    "Gamma",
    "Delta",
    "Theta",
    "Lambda",
    "Xi",
    "Sigma",
    "Phi",
    "Psi",
    "Omega",
]


def greek_name(character: str) -> str | None:
    """ "theta" for θ, ϑ or a mathematical italic 𝜃."""
    plain = unicodedata.normalize("NFKC", character)
    words = unicodedata.name(plain, "").split() if len(plain) == 1 else []
    if len(words) != 4 or words[0] != "GREEK" or words[2] != "LETTER":
        return None
    name = words[3].lower().replace("lamda", "lambda")
    return name.capitalize() if words[1] == "CAPITAL" else name


_SIGN_WORDS = {"+": "plus", "-": "minus", "−": "minus", "*": "star", "'": "prime", ".": "dot", "/": "over"}
_SUBSCRIPT_LETTERS = re.compile("[ᵢⱼₖₗₘₙₚᵣₛ₊₋]+")
_MARKUP = re.compile(
    r"\\(?:mathrm|mathit|text(?:rm)?|rm|mbox|var(?=[a-z]))|\\[,;!]|^Subscript(?=\[)|[\\{}$\s]"
)


def _in_words(character: str) -> str:
    if character.isascii() and (character.isalnum() or character in "_,;[]"):
        return character
    spelled = greek_name(character) or _SIGN_WORDS.get(character)
    return spelled or (character if character.isalpha() else f"U{ord(character):04X}")


def _name_parts(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", _SUBSCRIPT_LETTERS.sub(r"_\g<0>", text))
    plain = re.sub(r"\\\[([A-Z][a-z]+)\]", lambda match: match[1].lower(), plain)
    return [part for part in re.split(r"[_,;\[\]]", "".join(map(_in_words, _MARKUP.sub("", plain)))) if part]


def subscripted(stem: str, subscript: str) -> str:
    """a_12 for the subscript "1,2", a_1_12 for "1,12", and theta_plus for "+"."""
    parts = _name_parts(subscript)
    joined = ("" if all(len(part) == 1 for part in parts) else "_").join(parts)
    return f"{stem}_{joined}" if joined else stem


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    stem, *parts = _name_parts(text) or [text]
    if numbered := re.fullmatch(r"(\D+)(\d+)", stem):
        stem, parts = numbered[1], [numbered[2], *parts]
    name = subscripted(stem.replace("lamda", "lambda"), ",".join(parts))
    return re.sub(r"^([^_]*)_(?=\d)", r"\1", name)


def name_key(name: object) -> str:
    """One key for θ₁, theta_1, theta1, theta[1] and \\theta_{1}."""
    return _key(getattr(name, "name", None) or str(name))


def index_letters(symbol: sp.Symbol) -> str:
    """The j of a_j, or the ij of a_ij; nothing for any other name."""
    match = re.fullmatch(r"\w+?_([i-n]{1,2})", name_key(symbol))
    return match[1] if match else ""


def coefficient_indices(key: str, stem: str, count: int) -> list[int] | None:
    """The numbers in the key of a_3, a_{−1}, a_12 or a_{1,10}, if it has this stem and so many."""
    if not (match := re.fullmatch(rf"{re.escape(stem)}_?((?:minus)?\d+(?:_?(?:minus)?\d+)*)", key)):
        return None
    parts = re.findall(r"-?\d+", match[1].replace("minus", "-"))
    if len(parts) == 1 < count and parts[0].isdigit():
        parts = list(parts[0])
    return list(map(int, parts)) if len(parts) == count else None


def in_name_order(symbols: Iterable[sp.Symbol]) -> tuple[sp.Symbol, ...]:
    return tuple(sorted(symbols, key=lambda s: (name_key(s), s.name)))


def unification(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
    """Renamings that leave one symbol per name, preferring a user's own to one read from text."""
    symbols = [s for s in symbols if isinstance(s, sp.Symbol) and not isinstance(s, sp.Dummy)]
    chosen: dict[str, sp.Symbol] = {}
    for symbol in sorted(symbols, key=lambda s: (s == sp.Symbol(s.name, real=True), sp.srepr(s))):
        chosen.setdefault(name_key(symbol), symbol)
    return {s: chosen[name_key(s)] for s in symbols if s != chosen[name_key(s)]}
