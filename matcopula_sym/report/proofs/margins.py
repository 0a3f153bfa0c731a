"""The steps on the margins: that they are uniform, or how one fails."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from ...calculus.function import CONSTANT, IDENTITY, Function
from ...calculus.writing import function_expr
from ...exact.scalar import ONE, ZERO
from ...reading.symbols import u, v
from ...theory.model.candidate import Model
from .steps import Argument, Letters, Line, math, say, show


class Margin(NamedTuple):
    label: Line
    found: sp.Expr
    wanted: sp.Expr

    @property
    def line(self) -> Line:
        return math("# = #", self.label, self.found)


def kind_of(model: Model) -> str:
    """Is it stated by its cdf or by its density?"""
    return model.formula.kind if model.formula else "cdf" if model.residual else "density"


def failing_margins(model: Model, letters: Letters) -> Iterator[Margin]:
    """Those that are not plainly right for all values of the parameters."""
    is_cdf = kind_of(model) == "cdf"
    whole = model.cdf if is_cdf else model.density
    for own, other, function in ((u, v, whole.transposed()), (v, u, whole)):
        edges: list[tuple[Line, list, Function]] = []
        for end in (ZERO, ONE) if is_cdf else ():
            place = (own, str(end)) if own == u else (str(end), own)
            edges.append(
                (math("C(#,#)", *place), [f.at(end, True) for f in function.left], IDENTITY.scaled(end))
            )
        if not is_cdf:
            label = math(r"\int_0^1 #(u,v)\,d#", letters.density, other)
            edges.append((label, [f.integral() for f in function.left], CONSTANT))
        for label, weights, wanted in edges:
            if not ((found := function.section(weights)) - wanted).is_zero():
                yield Margin(label, function_expr(found, own, factored=True), function_expr(wanted, own))


def uniform_margins(kind: str, formula: sp.Expr | None, letters: Letters) -> Argument:
    """They end with the words "The density is"."""
    if kind == "density":
        lines = (math(r"\int_0^1 #(u,v)\,d# = 1", letters.density, x) for x in (v, u))
        return [
            say("Term by term,"),
            show(*lines, end=","),
            say("so the margins are uniform. The density is"),
        ]
    edges = (
        []
        if formula is None
        else [formula.xreplace({x: end}) for x in (u, v) for end in (sp.S.Zero, sp.S.One)]
    )
    limits = " (as limits)" * any(x.has(sp.nan, sp.zoo) for x in edges)
    has_cases = formula is not None and formula.has(sp.Piecewise, sp.Heaviside, sp.sign, sp.floor)
    return [
        say(
            r"We have $C(u,0) = C(0,v) = 0$, $C(u,1) = u$ and $C(1,v) = v$#,# so $C$ is a copula exactly if "
            r"its density $# = \partial^2 C/\partial u\,\partial v$ is non-negative. The density is",
            limits,
            " and $C$ has no jump," * has_cases,
            letters.density,
        )
    ]
