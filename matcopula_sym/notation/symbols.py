"""The variables, and how names are matched."""

import unicodedata
from collections.abc import Iterable

import sympy as sp

t, u, v = sp.symbols("t u v", real=True)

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


def name_key(name: object) -> str:
    """One key for θ₁, theta_1, theta1 and \\theta_{1}."""
    text = getattr(name, "name", str(name))
    spelled = "".join(greek_name(c) or unicodedata.normalize("NFKC", c) for c in text if c not in "_{}\\ ")
    return spelled.replace("lamda", "lambda")


def in_name_order(symbols: Iterable[sp.Symbol]) -> tuple[sp.Symbol, ...]:
    return tuple(sorted(symbols, key=lambda s: (name_key(s), s.name)))


def unification(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
    """Renamings that leave one symbol per name, preferring a user's own to one read from text."""
    symbols = [s for s in symbols if not isinstance(s, sp.Dummy)]
    chosen: dict[str, sp.Symbol] = {}
    for symbol in sorted(symbols, key=lambda s: (s == sp.Symbol(s.name, real=True), sp.srepr(s))):
        chosen.setdefault(name_key(symbol), symbol)
    return {s: chosen[name_key(s)] for s in symbols if s != chosen[name_key(s)]}
