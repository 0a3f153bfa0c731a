"""Dependence properties as identities and sign conditions."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...calculus.function import CONSTANT, IDENTITY, Function, common_breaks
from ...calculus.separable import Separable
from ...errors import InputError
from ...exact.scalar import ONE, ZERO, to_expr
from ...exact.signs import compare
from .. import algebra
from ..model.candidate import Model
from .requirements import Asker, Identity, Inequality, Question, membership, uniform_cdf


def _slope(model: Model) -> Separable:
    """∂C/∂u."""
    return Separable(model.frame.functions, model.matrix, model.frame.primitives)


def _pqd(model: Model) -> list[Inequality]:
    return [Inequality(model.cdf.with_matrix(model.matrix - model.frame.independence), "C - uv")]


def _nqd(model: Model) -> list[Inequality]:
    return [Inequality(_pqd(model)[0].function.scaled(-ONE), "uv - C")]


def _ltd(model: Model) -> list[Inequality]:
    """C/u falls as u grows."""
    left = [big - IDENTITY * small for big, small in zip(model.frame.primitives, model.frame.functions)]
    return [Inequality(Separable(left, model.matrix, model.frame.primitives), "C - {u} dC/d{u}")]


def _rti(model: Model) -> list[Inequality]:
    """(1 − u − v + C)/(1 − u) grows with u."""
    rest = CONSTANT - IDENTITY
    left = [big + rest * small for big, small in zip(model.frame.primitives, model.frame.functions)]
    function = Separable(left, model.matrix - model.frame.independence, model.frame.primitives)
    return [Inequality(function, "(1 - {u}) dC/d{u} + C - {v}")]


def _si(model: Model) -> list[Inequality]:
    """∂C/∂u falls as u grows: inside each piece, and across each break."""
    slope = _slope(model)
    found = [Inequality(slope.map_left(Function.derivative).scaled(-ONE), "-d^2C/d{u}^2")]
    jumps = [list(function.jumps()) for function in slope.left]
    for point in common_breaks(slope.left)[0][1:-1]:
        sizes = [next((-size for at, size in own if not compare(at, point)), ZERO) for own in jumps]
        drop = Separable.product(CONSTANT, slope.section(sizes))
        found.append(Inequality(drop, "the drop of dC/d{u} across the break", ("u", to_expr(point))))
    return found


def _tp2(model: Model) -> list[Inequality]:
    """log C is supermodular. TP2 implies PQD, which makes C positive, so that the logarithm exists."""
    across, up = _slope(model), Separable(model.frame.primitives, model.matrix, model.frame.functions)
    determinant = (model.cdf * model.density - across * up).compressed()
    return [Inequality(determinant, "C c - (dC/du)(dC/dv)"), *_pqd(model)]


_SIGNS: dict[str, tuple[str, Callable[[Model], list[Inequality]]]] = {
    "pqd": ("positively quadrant dependent", _pqd),
    "nqd": ("negatively quadrant dependent", _nqd),
    "ltd": ("left tail decreasing in {u}", _ltd),
    "rti": ("right tail increasing in {u}", _rti),
    "si": ("stochastically increasing in {u}", _si),
    "tp2": ("totally positive of order 2", _tp2),
}
_IDENTITIES: dict[str, tuple[str, str, Callable[[Model], Model]]] = {
    "exchangeable": ("exchangeable", "c(u, v) - c(v, u)", algebra.transpose),
    "radiallysymmetric": ("radially symmetric", "c(u, v) - c(1 - u, 1 - v)", algebra.survival),
    "idempotent": ("idempotent", "c less its star square", lambda model: algebra.star(model, model)),
}
_OTHER_NAMES = {
    **{"exchangeability": "exchangeable", "symmetric": "exchangeable", "symmetry": "exchangeable"},
    **{"radialsymmetry": "radiallysymmetric", "idempotence": "idempotent", "idempotency": "idempotent"},
}


def _for_direction(inequality: Inequality, given: str) -> Inequality:
    other = "v" if given == "u" else "u"
    name = inequality.name.format(u=given, v=other)
    if given == "u":
        return inequality._replace(name=name)
    return Inequality(inequality.function.transposed(), name, inequality.fixed and ("v", inequality.fixed[1]))


def check_direction(given: Any) -> str:
    if str(given).lower() not in ("u", "v"):
        raise InputError(f'given must be "u" or "v", not {given!r}')
    return str(given).lower()


def property_asker(name: Any, given: str, of_copula: bool) -> Asker:
    """A sign condition always comes with the conditions for a copula; an identity only `of_copula`."""
    key = "".join(c for c in str(name).lower().replace("₂", "2") if c.isalnum())
    key, given = _OTHER_NAMES.get(key, key), check_direction(given)
    if key[-2:] in ("vu", "uv") and key[:-2] in _SIGNS:  # SI(V|U)
        key, given = key[:-2], key[-1]
    if key not in _SIGNS and key not in _IDENTITIES:
        choices = "PQD, NQD, LTD, RTI, SI, TP2, exchangeable, radially_symmetric, idempotent"
        raise InputError(f"there is no property {name!r}; choose from {choices}")

    def ask(model: Model) -> Question:
        model.grounded_matrix()
        copula = membership(model) if of_copula or key in _SIGNS else Question("")
        if key in _IDENTITIES:
            words, difference, image = _IDENTITIES[key]
            identity = Identity(
                model.density - image(model).density, f"it is not {words}", difference, "uv", True
            )
            return Question(f"it is {words}", [identity, *copula.identities], copula.inequalities)
        words, conditions = _SIGNS[key]
        own = conditions(model if given == "u" else algebra.transpose(model))
        inequalities = [_for_direction(inequality, given) for inequality in own] + copula.inequalities
        return replace(copula, statement=f"it is {words.format(u=given)}", inequalities=inequalities)

    return ask


def excess_over(lower: Model, upper: Model) -> Model:
    """uv + upper − lower."""
    frame, (a, b) = algebra.in_one_frame([lower, upper])
    return Model(frame, frame.independence + b - a)


def is_nonnegative_excess(model: Model) -> Question:
    gap = Inequality(model.cdf - uniform_cdf(), "the second cdf less the first")
    return Question("the first cdf is nowhere above the second", [], [gap])
