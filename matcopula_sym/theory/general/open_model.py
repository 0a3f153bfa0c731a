"""The basis, the matrix and the measures of a formula with unspecified functions.

Under the conditions of the margins, C = uv + Σ Mᵢⱼ Pᵢ(u)Pⱼ(v), where each Pᵢ vanishes at 0 and 1. So no
integration by parts leaves a boundary term, and ∫PᵢPⱼ′ = −∫Pᵢ′Pⱼ.
"""

from collections.abc import Callable
from functools import cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from ... import limits
from ...calculus.piecewise import to_function
from ...errors import InputError, UndecidedError
from ...exact.provisos import derived_property, require
from ...exact.signs import is_zero
from ...printing.text import brief
from ...reading.substitution import with_values
from ...reading.symbols import t, u, v
from ..measures.moments import integral_against
from ..model.candidate import Formula
from .open_calculus import integral, primitive, slope, value_at
from .open_margins import Margins
from .open_products import Product, is_open, merged, monomials, product, products_of, varies, where_defined

_MAY_JUMP = (sp.Piecewise, sp.Heaviside, sp.sign, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.atan2, sp.acot)


def _refuse_jumps(factor: sp.Expr) -> None:
    """The slope of a cdf's factor would not show them."""
    if not any(map(varies, factor.atoms(*_MAY_JUMP))):
        return
    if is_open(factor) and factor.is_Mul:
        for part in factor.args:
            _refuse_jumps(part)
    elif is_open(factor) or not all(is_zero(size) for _, size in to_function(factor, t).jumps()):
        raise UndecidedError(f"the factor {brief(factor)} of the cdf may jump; give the density instead")


def _coordinates(factors: list[sp.Expr]) -> tuple[list[sp.Expr], sp.Matrix]:
    """(the first of them that span all, a column of rational coordinates for each)."""
    rows: dict[sp.Expr, list[sp.Expr]] = {}
    for k, factor in enumerate(factors):
        for coefficient, monomial in monomials(factor):
            number, rest = coefficient.as_coeff_Mul(rational=True)
            rows.setdefault(rest * monomial, [sp.S.Zero] * len(factors))[k] += number
    echelon, pivots = sp.Matrix(len(rows), len(factors), [x for row in rows.values() for x in row]).rref()
    return [factors[k] for k in pivots], echelon[: len(pivots), :]


def _dot(first: sp.Matrix, second: sp.Matrix) -> sp.Expr:
    return sp.Add(*(a * b for a, b in zip(first, second)))


class OpenModel:
    """Indices run over the functions after the constant, except where a name says "whole"."""

    def __init__(self, formula: Formula, stated: Boolean) -> None:
        self.stated, self._is_cdf = stated, formula.kind == "cdf"
        self._formula = formula

    @derived_property
    def typed_terms(self) -> list[Product]:
        """C − uv, or c − 1."""
        require(where_defined(self._formula.expr))
        unit = t if self._is_cdf else sp.S.One
        return merged([*products_of(self._formula.expr), Product(sp.S.NegativeOne, unit, unit)])

    @derived_property
    def margins(self) -> Margins:
        return Margins(self.typed_terms, self._is_cdf)

    def _centred(self, factor: sp.Expr) -> sp.Expr:
        """Terms that vanish on the margins together are the sum of their centred parts."""
        reduced = self.margins.reduced
        if not self._is_cdf:
            return reduced(factor) - reduced(integral(factor))
        _refuse_jumps(factor)
        start, end = (reduced(value_at(factor, x)) for x in (sp.S.Zero, sp.S.One))
        return reduced(factor) - start - (end - start) * t

    @derived_property
    def terms(self) -> list[Product]:
        if not self.margins.can_be_met:
            raise UndecidedError(
                "no conditions on the end values or integrals of the functions alone make the margins "
                "uniform; give the functions formulas, or values to the parameters that the margins hold"
            )
        centred, reduced = cache(self._centred), self.margins.reduced
        return merged(product(reduced(c), centred(f), centred(g)) for c, f, g in self.typed_terms)

    @derived_property
    def _span(self) -> tuple[list[sp.Expr], sp.Matrix]:
        factors = list(dict.fromkeys(x for term in self.terms for x in (term.across, term.up)))
        factors.sort(key=lambda x: (not is_open(x), sp.count_ops(x), str(x)))
        chosen, columns = _coordinates(factors)
        limits.BASIS_SIZE.check(len(chosen) + 1)
        matrix = sp.zeros(len(chosen))
        for weight, across, up in self.terms:
            matrix += weight * columns[:, factors.index(across)] * columns[:, factors.index(up)].T
        return chosen, matrix

    @property
    def matrix(self) -> sp.Matrix:
        return self._span[1]

    def density_factor(self, factor: sp.Expr) -> sp.Expr:
        return slope(factor) if self._is_cdf else factor

    def cdf_factor(self, factor: sp.Expr) -> sp.Expr:
        return factor if self._is_cdf else self.margins.reduced(primitive(factor))

    @derived_property
    def functions(self) -> list[sp.Expr]:
        return [self.density_factor(x) for x in self._span[0]]

    @derived_property
    def primitives(self) -> list[sp.Expr]:
        return [self.cdf_factor(x) for x in self._span[0]]

    def _integral(self, integrand: sp.Expr) -> sp.Expr:
        return self.margins.reduced(integral(integrand))

    def _table(self, entry: Callable[[int, int], sp.Expr], side: int = 1) -> sp.Matrix:
        """Symmetric, or with a `side` of −1 antisymmetric."""
        table = sp.zeros(self.matrix.rows)
        for i in range(table.rows):
            for j in range(i + (side < 0), table.rows):
                table[i, j] = self._integral(entry(i, j))
                table[j, i] = side * table[i, j]
        return table

    def moments(self, weight: sp.Expr) -> sp.Matrix:
        """∫ weight·ψ, by parts where that leaves no derivative."""

        def moment(function: sp.Expr, whole: sp.Expr) -> sp.Expr:
            if weight.is_polynomial(t) and not whole.has(sp.Integral):
                return self._integral(-weight.diff(t) * whole)
            return (
                self._integral(weight * function) if is_open(function) else integral_against(weight, function)
            )

        return sp.Matrix(len(self.functions), 1, list(map(moment, self.functions, self.primitives)))

    @derived_property
    def means(self) -> sp.Matrix:
        """∫P."""
        return -self.moments(t)

    @derived_property
    def gram(self) -> sp.Matrix:
        return self._table(lambda i, j: self.functions[i] * self.functions[j])

    @derived_property
    def _primitive_gram(self) -> sp.Matrix:
        return self._table(lambda i, j: self.primitives[i] * self.primitives[j])

    @derived_property
    def _theta(self) -> sp.Matrix:
        return self._table(lambda i, j: self.primitives[i] * self.functions[j], -1)

    def _mirrored_gram(self) -> sp.Matrix:
        return self._table(lambda i, j: self.primitives[i] * with_values(self.primitives[j], {t: 1 - t}))

    def whole_theta(self) -> sp.Matrix:
        top = sp.Matrix([[sp.S.Half, *-self.means]])
        return top.col_join(self.means.row_join(self._theta))

    def _weighted(self, entry: sp.Matrix) -> sp.Expr:
        return _dot(self.matrix, entry)

    def _paired(self, left: sp.Matrix, right: sp.Matrix) -> sp.Expr:
        """Σ MᵢⱼMₖₗ leftᵢₖ rightⱼₗ."""
        entries = self.matrix.todok().items()
        return sp.Add(*(a * b * left[i, k] * right[j, n] for (i, j), a in entries for (k, n), b in entries))

    def _beta(self) -> sp.Expr:
        middle = sp.Matrix(len(self.primitives), 1, [value_at(x, sp.S.Half) for x in self.primitives])
        return 4 * self._weighted(middle * middle.T)

    def measure(self, name: str) -> sp.Expr:
        formulas: dict[str, Callable[[], sp.Expr]] = {
            "rho": lambda: 12 * self._weighted(self.means * self.means.T),
            "tau": lambda: (
                8 * self._weighted(self.means * self.means.T) + 4 * self._paired(self._theta, self._theta)
            ),
            "beta": self._beta,
            "gamma": lambda: 4 * self._weighted(self._primitive_gram + self._mirrored_gram()),
            "footrule": lambda: 6 * self._weighted(self._primitive_gram),
            "xi": lambda: 6 * self._paired(self.gram, self._primitive_gram),
            "xi_v": lambda: 6 * self._paired(self._primitive_gram, self.gram),
            "phi2": lambda: 90 * self._paired(self._primitive_gram, self._primitive_gram),
        }
        if name not in formulas:
            raise InputError(f"with unspecified functions, the measures are {', '.join(formulas)}")
        return formulas[name]()

    def expectation(self, f: sp.Expr, g: sp.Expr) -> sp.Expr:
        means = integral_against(f, sp.S.One) * integral_against(g, sp.S.One)
        return means + self._weighted(self.moments(f) * self.moments(g).T)

    def regression(self, variable: sp.Symbol) -> sp.Expr:
        weights = (self.matrix if variable == u else self.matrix.T) * self.means
        return sp.S.Half - sp.Add(*(w * value_at(f, variable) for w, f in zip(weights, self.functions)))

    def value(self, kind: str, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        """Of the formula as it was typed, whatever its margins."""
        if kind == self._formula.kind and not (x.is_number or y.is_number):
            return with_values(self._formula.expr, {u: x, v: y})

        def at(factor: sp.Expr, is_slope: bool, point: sp.Expr) -> sp.Expr:
            if is_slope:
                factor = self.density_factor(factor)
            return value_at(factor if is_slope or self._is_cdf else primitive(factor), point)

        across, up = kind in ("density", "u"), kind in ("density", "v")
        unit = (1 if across else x) * (1 if up else y)
        return unit + sp.Add(*(c * at(f, across, x) * at(g, up, y) for c, f, g in self.typed_terms))
