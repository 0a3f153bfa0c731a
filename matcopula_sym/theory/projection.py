"""P_φ of any copula, and the paper's Bernstein and checkerboard approximations."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product
from typing import Any

import sympy as sp
from flint import arb, fmpq

from ..calculus.coordinates import Coordinates, inner_products
from ..calculus.function import Function, aligned
from ..calculus.limits_at_points import UnboundedError
from ..calculus.piecewise import to_function
from ..calculus.planar import Weights, moments
from ..clock import attempt, stage
from ..errors import InputError, MatcopulaError, NotSeparableError
from ..exact.balls import ball
from ..exact.conditions import points_in
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.provisos import domain, require
from ..exact.roots import rational
from ..exact.scalar import ONE, ZERO, to_expr
from ..exact.signs import compare
from ..precision import working_bits
from ..reading.symbols import u, v
from .model.candidate import Formula, Model
from .model.construction import from_formula
from .model.frame import Frame
from .model.weights import partition_matrix
from .premises import CopulaCdf, CopulaDensity

_SPOTS = (sp.Rational(3, 17), sp.Rational(10, 19), sp.Rational(6, 7))
_TINY = sp.Rational(1, 10**40)
_SPOT_CHECK_SECONDS = 10.0


def project_model(frame: Frame, model: Model) -> Model:
    change = frame.gram_inverse @ inner_products(frame.functions, model.frame.functions)
    return Model(frame, change @ model.grounded_matrix() @ change.T)


def project_formula(frame: Frame, formula: Formula) -> Model:
    try:
        source = from_formula(formula, domain())
        require(sp.And(*source.needs))
        return project_model(frame, source)
    except NotSeparableError:
        pass
    stage("integrating the copula against the basis")
    (check_cdf if formula.kind == "cdf" else _check_density)(formula.expr)
    inner = frame.functions[1:]
    if not inner:
        return Model(frame, frame.independence)
    table = (
        _by_parts(inner, formula.expr)
        if formula.kind == "cdf"
        else _against(inner, formula.expr, CopulaDensity)
    )
    # Uniform margins fix the first row and column.
    return Model(frame, frame.gram_inverse @ Mat.block_diagonal([Mat([[ONE]]), table]) @ frame.gram_inverse)


def _sides(functions: list[Function]) -> Iterator[tuple[Weights, Mat]]:
    """Each cell's non-zero functions, with the matrix that puts them back in their places."""
    for low, high, listed in aligned(functions):
        if used := [k for k, terms in enumerate(listed) if terms]:
            places = Mat.sparse(len(listed), len(used), {(k, j): ONE for j, k in enumerate(used)})
            yield Weights(low, high, [listed[k] for k in used]), places


def _against(functions: list[Function], expr: sp.Expr, mark: Any) -> Mat:
    """[∬ fᵢ(u)·fⱼ(v)·expr]."""
    result = Mat.sparse(len(functions), len(functions), {})
    for (across, left), (up, right) in product(_sides(functions), repeat=2):
        result = result + left @ moments(expr, across, up, mark) @ right.T
    return result


def _by_parts(functions: list[Function], cdf: sp.Expr) -> Mat:
    """∬ fᵢfⱼ dC = ∬ (C − uv) dfᵢ dfⱼ for functions of mean zero, where df has point masses at jumps."""
    slopes = [f.derivative() for f in functions]
    points = Coordinates(functions).breaks[1:-1]
    try:
        masses = [list(f.jumps()) for f in functions]
        # Against uv: ∫ t df = f(1) − ∫f.
        ends = Mat.column(f.at(ONE) for f in functions)
    except UnboundedError:
        raise InputError(
            "projecting a cdf needs basis functions that are bounded near 1 and their breaks; "
            "pass the density"
        ) from None
    result = _against(slopes, cdf, CopulaCdf) - ends @ ends.T
    if not points:
        return result
    jumps = Mat(
        [[next((size for at, size in own if not compare(at, x)), ZERO) for x in points] for own in masses]
    )
    places = [to_expr(x) for x in points]
    result = result + jumps @ Mat([[_value(cdf, x, y) for y in places] for x in places]) @ jumps.T
    if any(piece.terms for slope in slopes for piece in slope.pieces):
        across = inner_products([to_function(cdf.subs(u, x), v) for x in places], slopes)
        up = inner_products(slopes, [to_function(cdf.subs(v, y), u) for y in places])
        result = result + jumps @ across + up @ jumps.T
    return result


def _value(expr: sp.Expr, x: sp.Expr, y: sp.Expr) -> Any:
    return to_number(expr.xreplace({u: x, v: y}))


def _is_clearly_off(difference: sp.Expr, tolerance: float, at: dict | None = None) -> bool:
    point = next(iter(points_in(domain(), difference.free_symbols - {u, v}, 1)), {})
    try:
        with working_bits(40 if difference.has(sp.Integral) else 400):
            known = {z: ball(x) for z, x in (at or {}).items()}  # SymPy would factor these long numbers
            return bool(abs(ball(difference.xreplace(point), True, known)) > arb(tolerance))
    except (MatcopulaError, TypeError, ValueError):
        return False  # the sampled parameter values may be outside the formula's domain


def check_cdf(cdf: sp.Expr) -> None:
    """A spot check, against slips of the pen: that the formula is a copula is the caller's premise."""
    for spot, (own, other) in product(_SPOTS, ((u, v), (v, u))):
        for end, wanted, failure in (
            (_TINY, 0, "is not grounded"),
            (1 - _TINY, spot, "does not have uniform margins"),
        ):
            if _is_clearly_off(cdf - wanted, 1e-20, {own: spot, other: end}):
                raise InputError(
                    f"the cdf {failure}: at {own} = {spot}, "
                    f"{other} = {round(end)} it is not {wanted}; pass a copula's cdf"
                )


def _check_density(density: sp.Expr) -> None:
    for own, other in ((u, v), (v, u)):
        excess = sp.Integral(density.xreplace({own: _SPOTS[1]}), (other, 0, 1)) - 1
        if attempt(_SPOT_CHECK_SECONDS, partial(_is_clearly_off, excess, 1e-8)):
            raise InputError(
                f"the density does not integrate to 1 over {other} at {own} = {_SPOTS[1]}; "
                "pass a copula's density"
            )


def on_grid(frame: Frame, source: Model | sp.Expr) -> Model:
    """Over a partition's frame, the copula whose M is that of a model or a cdf."""
    if isinstance(source, Model):
        is_typed = source.formula and source.formula.kind == "cdf"
        source = source.formula.expr if source.formula and is_typed else source.cdf.to_expr(u, v)
    return Model(frame, partition_matrix(cell_masses(source, frame.size)))


def cell_masses(cdf: sp.Expr, size: int) -> Mat:
    """The paper's M: p times the mass of each cell of the p × p grid."""
    check_cdf(cdf)
    marks = [fmpq(k, size) for k in range(size + 1)]

    def value(x: fmpq, y: fmpq) -> Any:
        return x * y if x in (0, 1) or y in (0, 1) else _value(cdf, rational(x), rational(y))

    grid = [[value(x, y) for y in marks] for x in marks]
    rows = [[b - a for a, b in zip(lower, upper)] for lower, upper in pairwise(grid)]
    return Mat([[size * (b - a) for a, b in pairwise(row)] for row in rows])
