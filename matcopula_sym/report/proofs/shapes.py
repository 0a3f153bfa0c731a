"""The argument for 1 + θ·f(u)·g(v) when parameters shape f and g, or when they are unspecified."""

from collections.abc import Iterable
from itertools import combinations_with_replacement, product

import sympy as sp

from ...calculus.atoms import X
from ...calculus.function import Function
from ...calculus.writing import function_expr
from ...exact.conditions import conjunction
from ...exact.provisos import deriving
from ...exact.scalar import ONE, ZERO, tidy
from ...positivity.parameters.product_range import OneTerm
from ...positivity.parameters.shape_domain import ShapeDomain
from ...positivity.parameters.slope_values import candidate_values
from ...reading.symbols import t
from .formulas import as_product, formula_of, shortest
from .ranges import Least, extremes, factor_lines
from .steps import Argument, Letters, Line, length, math, mention, say, show, tried

_LONGEST_LIST = 6


def _has_power_of_zero(values: Iterable[sp.Expr]) -> bool:
    """0ᵏ is 0, 1 or infinite."""
    return any(power.base == 0 for value in values for power in value.atoms(sp.Pow))


def _end_values(function: Function, domain: ShapeDomain) -> list[sp.Expr] | None:
    """If they are the same formulas all over the domain."""
    with deriving(domain.condition) as needs:
        values = [sp.factor(tidy(function.at(end))) for end in (ZERO, ONE)]
    if _has_power_of_zero(values):
        return None
    return values if conjunction(needs, domain.condition) is sp.true else None


def _zeros(factor: sp.Expr, domain: ShapeDomain) -> Line | None:
    """Of a polynomial of degree 1 or 2 in a power of the variable, as an equation."""
    exponents = {x.exp for x in factor.atoms(sp.Pow) if x.base == X and not x.exp.is_Integer}
    rate, z = min(exponents, key=sp.count_ops, default=sp.S.One), sp.Dummy(positive=True)
    powers = {x: z ** sp.cancel(x.exp / rate) for x in factor.atoms(sp.Pow) if x.base == X}
    poly = factor.xreplace({X: z ** (1 / rate)} | powers).as_poly(z)
    if poly is None or poly.degree() > 2 or 0 in domain.signs(poly.LC()):
        return None
    middle = sp.factor(-poly.all_coeffs()[1] / poly.LC() / poly.degree())
    if poly.degree() == 1:
        return math("# = #", t**rate, middle)
    square = sp.factor(middle**2 - poly.TC() / poly.LC())
    return math(r"# = # \pm \sqrt{#}", t**rate, middle, square)


def _values_there(function: Function, domain: ShapeDomain) -> Argument:
    found = candidate_values(function, domain, strictly=False)
    if (
        found is None
        or found.condition is not sp.true
        or not found.values
        or _has_power_of_zero(found.values)
    ):
        return []
    steps: Argument = [
        say("Its values there, other than $0$, are among"),
        mention(*(math("#", x) for x in found.values)),
    ]
    return steps if length(steps) <= _LONGEST_LIST else []


def _turning(name: str, function: Function, domain: ShapeDomain) -> tuple[Argument, list[sp.Expr] | None]:
    """(where its extremes are, its values at 0 and 1 if it is monotone)."""
    if not function.symbols():
        return extremes(name, function)[0], None
    if len(function.pieces) > 1:
        return [], None
    slope = as_product(function_expr(function.derivative(), X))
    inside = domain.narrowed(X > 0, X < 1)
    bases = [x.as_base_exp()[0] for x in sp.Mul.make_args(slope) if x.has(X) and not inside.side(x)]
    changing = [base for base in bases if not inside.side(base)]
    line = math("#'(t) = #", name, shortest(slope.xreplace({X: t}), formula_of(function.derivative())))
    if not changing and (ends := tried(_end_values, function, domain)):
        values = (math("#(#) = #", name, str(k), x) for k, x in enumerate(ends))
        is_open = any(
            formula_of(function).xreplace({t: k}).has(sp.nan, sp.zoo) for k in (sp.S.Zero, sp.S.One)
        )
        sentence = say("keeps its sign, $#$ runs between#", name, " its limits" * is_open)
        steps: Argument = [say("Since"), mention(line, end=""), sentence]
        return [*steps, mention(*values)], ends
    steps = [
        say("We have"),
        mention(line, end=","),
        say("so $#$ has its extremes at the ends of $[0,1]$", name),
    ]
    zeros = [_zeros(base, domain) for base in changing]
    if not changing:
        steps[2:] = [say("which keeps its sign, so the extremes of $#$ are its limits at $0$ and $1$.", name)]
    elif None in zeros:
        steps.append(say("or where $#'$ vanishes.", name))
    else:
        steps += [
            say("or at a point inside with#", " one of" * (len(zeros) > 1)),
            mention(*filter(None, zeros)),
        ]
    return steps + (tried(_values_there, function, domain) or []), None


def from_extremes(names: list[str], scale: sp.Expr, density: str) -> Argument:
    """For factors of integral zero."""
    f, g = names[0], names[-1]
    rises, falls = (
        r"\max\{" + ", ".join(dict.fromkeys(rf"\{a} {f} \{b} {g}" for a, b in pairs)) + r"\}"
        for pairs in ((("inf", "inf"), ("sup", "sup")), (("inf", "sup"), ("sup", "inf")))
    )
    falls = rf"\inf {f} \sup {f}" if f == g else falls.replace("max", "min")
    rises = rf"\max\{{(\inf {f})^2, (\sup {f})^2\}}" if f == g else rises
    return [
        say(
            "Each factor has integral $0$, and so takes both signs unless it vanishes, which makes $# = 1$.",
            density,
        ),
        say(r"A product is extreme where both its factors are, so $# \ge 0$ exactly if", density),
        show(math(r"-\frac{1}{#} \le # \le -\frac{1}{#}", rises, scale, falls), end=","),
        say(r"where the extremes ignore null sets, and $1/\infty = 0$."),
    ]


def by_shaped_factors(term: OneTerm, domain: ShapeDomain, letters: Letters) -> Least:
    factors, lines = factor_lines(term, letters)
    steps: Argument = [show(*lines)]
    ends: list[list[sp.Expr]] = []
    for name, function in factors.items():
        own, values = tried(_turning, name, function, domain) or ([], None)
        steps += own
        ends += [values] if values else []
    if len(ends) < len(factors):
        return Least(steps + from_extremes(list(factors), term.scale, letters.density), [])
    places = combinations_with_replacement((0, 1), 2) if len(ends) == 1 else product((0, 1), repeat=2)
    corners = {(i, j): 1 + term.scale * ends[0][i] * ends[-1][j] for i, j in places}
    shown = (math("#(#, #) = #", letters.density, str(i), str(j), x) for (i, j), x in corners.items())
    sentence = say(
        "A product is extreme where both its factors are, so the least value of $#$ is one of",
        letters.density,
    )
    return Least([*steps, sentence, show(*shown)], list(corners.values()))
