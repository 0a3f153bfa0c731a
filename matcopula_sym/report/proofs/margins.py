"""The steps on the margins: that they are uniform, or how one fails."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from ...calculus.function import CONSTANT, IDENTITY, Function
from ...calculus.writing import function_expr
from ...exact.scalar import ONE, ZERO, to_expr
from ...reading.symbols import u, v
from ...theory.membership.admissible import is_linear
from ...theory.membership.requirements import margin_obstacles
from ...theory.model.candidate import Model
from ...theory.model.members import substituted
from .formulas import kind_of
from .steps import Argument, Letters, Line, coordinate, math, mention, say, show, tried


class Margin(NamedTuple):
    label: Line
    found: sp.Expr
    wanted: sp.Expr

    @property
    def line(self) -> Line:
        return math("# = #", self.label, self.found)


def _jumps(model: Model, cdf: str) -> Iterator[Margin]:
    """Across a line of the square, and between the value on a line and the limit there."""
    for own, function in ((u, model.residual), (v, model.residual.transposed())) if model.residual else ():
        other, steps = v if own == u else u, [dict(f.jumps()) for f in function.left]
        for point in dict.fromkeys(x for step in steps for x in step):
            if not (found := function.section([step.get(point, ZERO) for step in steps])).is_zero():
                sides = (math("#{}^#", coordinate(to_expr(point)), mark) for mark in "+-")
                values = (math("#(#,#)", cdf, *((x, v) if own == u else (u, x))) for x in sides)
                yield Margin(math("# - #", *values), function_expr(found, other, factored=True), sp.S.Zero)
    for excess, place in model.lines:
        if not excess.is_zero():
            at = (
                coordinate(sp.sympify(place[z.name], strict=True)) if z.name in place else z for z in (u, v)
            )
            yield Margin(
                math(r"#(#,#) - \lim #", cdf, *at, cdf), excess.to_expr(u, v, factored=True), sp.S.Zero
            )


def failing_margins(model: Model, kind: str, letters: Letters) -> Iterator[Margin]:
    """Those that are not plainly right for all values of the parameters, and then the jumps of a cdf."""
    is_cdf = kind == "cdf"
    whole = model.cdf if is_cdf else model.density
    for own, other, function in ((u, v, whole.transposed()), (v, u, whole)):
        edges: list[tuple[Line, list, Function]] = []
        for end in (ZERO, ONE) if is_cdf else ():
            place = (own, str(end)) if own == u else (str(end), own)
            edges.append(
                (
                    math("#(#,#)", letters.cdf, *place),
                    [f.at(end, True) for f in function.left],
                    IDENTITY.scaled(end),
                )
            )
        if not is_cdf:
            label = math(r"\int_0^1 #(u,v)\,d#", letters.density, other)
            edges.append((label, [f.integral() for f in function.left], CONSTANT))
        for label, weights, wanted in edges:
            if not ((found := function.section(weights)) - wanted).is_zero():
                yield Margin(label, function_expr(found, own, factored=True), function_expr(wanted, own))
    yield from _jumps(model, letters.cdf)


def _criterion(letters: Letters) -> Line:
    text = r"$#$ is a copula exactly if $# = \partial_u \partial_v # \ge 0$"
    return say(text, letters.cdf, letters.density, letters.cdf)


def uniform_margins(kind: str, formula: sp.Expr | None, letters: Letters) -> Argument:
    name, cdf = letters.density, letters.cdf
    if kind == "density":
        integrals = (math(r"\int_0^1 #(u,v)\,d#", name, x) for x in (u, v))
        return [say("Term by term, $# = # = 1$, so the margins are uniform.", *integrals)]
    ends = [{x: sp.Integer(k)} for x in (u, v) for k in (0, 1)] if formula is not None else []
    limits = " (as limits)" * any(
        formula.xreplace(x).has(sp.nan, sp.zoo) for x in ends if formula is not None
    )
    has_cases = formula is not None and formula.has(sp.Piecewise, sp.Heaviside, sp.sign, sp.floor)
    edges = f"${cdf}(u,0) = {cdf}(0,v) = 0$, ${cdf}(u,1) = u$ and ${cdf}(1,v) = v$"
    return [
        say("Since ###, #.", edges, limits, f", and ${cdf}$ has no jump" * has_cases, _criterion(letters))
    ]


def on_margins(model: Model, letters: Letters) -> tuple[Argument, Model | None]:
    """(the steps, the members whose margins are uniform, if linear equations give them)."""
    kind, formula = kind_of(model), model.formula.expr if model.formula else None
    if not model.parameters or not (obstacles := [to_expr(x) for x in margin_obstacles(model, True)]):
        return uniform_margins(kind, formula, letters), model
    lines = [x.line for x in failing_margins(model, kind, letters)]
    steps: Argument = [say("Here"), show(*lines)] if lines else []
    is_plain = is_linear(model) and not any(part.shape_symbols() for part in model.strays)
    holds = (
        f"${letters.cdf}$ is continuous and grounded, with uniform margins,"
        if model.strays
        else "The margins are uniform"
    )
    holds = "So " * bool(model.strays) + holds
    if not (solved := is_plain and tried(sp.linsolve, obstacles, model.parameters)):
        return [*steps, say("# under the stated condition.", holds)], None
    values = {s: x for s, x in zip(model.parameters, next(iter(solved))) if s != x}
    equations = mention(*(math("# = #", *pair) for pair in values.items()))
    steps += [say("# exactly if", holds), equations, say("Let that hold.")]
    if kind == "cdf":
        steps.append(say("Then #.", _criterion(letters)))
    return steps, substituted(model, values)
