"""The arguments for a family with a symbolic size or unspecified functions."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.sums.bounds import PARTITION, SQUARES
from ...errors import UndecidedError
from ...reading.symbols import t, u, v
from ...theory.general.sized import SizedFamily
from ...theory.general.unspecified import UnspecifiedFamily
from .shapes import from_extremes
from .steps import Argument, Letters, listed, math, mention, say, show

_GROUNDS = {
    SQUARES: r"A sum $a_0/2 + \sum_j a_j \cos jx$ whose coefficients are convex and fall to $0$ is greatest at "
    r"$x = 0$; and summed by parts twice, it is a non-negative combination of the squares "
    r"$\sin^2(nx/2)/\sin^2(x/2)$.",
    PARTITION: r"For non-negative functions $\xi_j$ that add up to $1$, $\sum_j \xi_j(u)\xi_j(v)$ lies in $[0,1]$.",
}
_TERMWISE = "Bound each term, with each wave in $[-1,1]$ and $u$ and $v$ in $[0,1]$."


def for_every_size(family: SizedFamily, claim: Boolean | None, letters: Letters) -> Argument:
    """With no claim, the bounds are attained."""
    found = family.bounded_density(claim)
    grounds = [say("#", text) for key, text in _GROUNDS.items() if key in found.method] or [say(_TERMWISE)]
    bounds = [math(r"# \le # \le #", low, part, high) for part, low, high in found.parts if part.has(u, v)]
    steps: Argument = [show(math("#(u,v) = #", letters.density, found.density)), *grounds]
    steps += [say("Hence"), show(*bounds, end="," if claim is None else ".")]
    steps += [say("and the bounds are attained.")] * (claim is None)
    least = "the least value of $#$ is" if claim is None else "$#$ is at least"
    values = listed(found.values)
    steps += [
        say(f"So {least}" + " the least of" * (len(found.values) > 1), letters.density),
        mention(values),
    ]
    return steps


def for_all_functions(family: UnspecifiedFamily, letters: Letters) -> Argument:
    if (term := family.sole_term()) is None:
        raise UndecidedError("the density has several terms")
    weight, across, up = term
    factors = {letters.across: across} | ({} if across == up else {letters.up: up})
    f, g = (sp.Function(name) for name in (letters.across, list(factors)[-1]))
    lines = [math("#(t) = #", name, x.xreplace({u: t, v: t})) for name, x in factors.items()]
    density = math("#(u,v) = #", letters.density, 1 + weight * f(u) * g(v))
    return [show(density, *lines), *from_extremes(list(factors), weight, letters.density)]
