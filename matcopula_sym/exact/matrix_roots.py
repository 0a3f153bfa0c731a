"""Γ^{1/2} and Γ^{-1/2} of a symmetric positive definite matrix, exactly and at any size.

Blocks up to 2×2 have a closed form. A larger rational block is Σ λ^s P(λ) over its eigenvalues, with the
projectors P found in ℚ[λ]. Any other has entries that evaluate to certified digits.

>>> matrix_root(Mat([[5, 4], [4, 5]]), inverse=False)
Matrix([
[2, 1],
[1, 2]])
"""

from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp
from flint import arb, arb_mat, ctx, fmpq_mat, fmpq_poly

from ..errors import UndecidedError
from ..precision import working_bits
from .balls import CertifiedReal, ball
from .convert import generator_for, to_number
from .estimates import note_estimate, watching_estimates
from .matrix import Mat
from .root_sums import RealRootSum
from .roots import real_roots
from .scalar import (
    ONE,
    ZERO,
    Scalar,
    collect,
    factored_expr,
    generators_of,
    of_generator,
    of_monomial,
    to_expr,
)


def matrix_root(gram: Mat, inverse: bool) -> sp.ImmutableMatrix:
    size = gram.shape[0]
    result = sp.zeros(size, size)
    for block in gram.blocks():
        part = _block_root(gram.select(block, block), inverse)
        for (i, j), entry in part.todok().items():
            result[block[i], block[j]] = entry
    return sp.ImmutableMatrix(result)


def _block_root(gram: Mat, inverse: bool) -> sp.MatrixBase:
    size = gram.shape[0]
    if size == 1:
        return sp.Matrix([[sp.sqrt(factored_expr(1 / gram[0, 0] if inverse else gram[0, 0]))]])
    if gram.rational is not None:
        if size == 2 and len(gram.rational.charpoly().factor()[1]) == 1:
            return _irreducible_pair_root(gram.to_sympy(), inverse)
        return _inverse_root_times(gram.rational, None if inverse else gram.rational, symmetric=True)
    if size == 2:
        (a, b), (_, d) = gram.rows
        root_det = sp.sqrt(factored_expr(a * d - b * b))
        scale = sp.sqrt(to_expr(a + d) + 2 * root_det) * (root_det if inverse else 1)
        a, b, d = map(to_expr, (d, -b, a) if inverse else (a, b, d))
        return sp.Matrix([[a + root_det, b], [b, d + root_det]]) / scale
    matrix, power = gram.to_sympy(), sp.Rational(-1 if inverse else 1, 2)
    return sp.Matrix(size, size, lambda i, j: MatrixRootEntry(matrix, power, min(i, j), max(i, j)))


def _irreducible_pair_root(gram: sp.MatrixBase, inverse: bool) -> sp.Matrix:
    """(Γ + √det·I)/√(tr + 2√det), in whole numbers. Rational eigenvalues give plain surds without it."""
    gram = gram.inv() if inverse else gram
    content = sp.gcd_list(list(gram))
    (a, b), (_, d) = (gram / content).tolist()
    root_det = sp.sqrt(a * d - b * b)
    outside, inside = (a + d + 2 * root_det).primitive()
    front, below = sp.sqrt(content / outside), 1 / sp.sqrt(inside)
    return sp.Matrix(2, 2, [sp.Mul(front, x, below) for x in (a + root_det, b, b, d + root_det)])


def root_times(gram: Mat, right: Mat, inverse: bool) -> Mat:
    """Γ^{±1/2}·right. For rational Γ each entry stays one sum over roots, not a sum of many."""
    if gram.rational is None or all(len(block) <= 2 for block in gram.blocks()):
        return Mat.from_sympy(matrix_root(gram, inverse)) @ right
    top, common = (right if inverse else gram @ right).without_denominators()
    result = Mat.sparse(*right.shape, {})
    for monomial, part in top.collect(lambda g: True).items():
        product = Mat.from_sympy(_inverse_root_times(gram.rational, part.rational, symmetric=False))
        result = result + product.scaled(of_monomial(monomial) / common)
    return result


def _inverse_root_times(gram: fmpq_mat, right: fmpq_mat | None, symmetric: bool) -> sp.Matrix:
    """Σ P(λ)·right/√λ, with P(λ) = Q(λ)/m′(λ) and (λI − Γ)Q(λ) = m(λ)I."""
    size = gram.nrows()
    minimal = gram.minpoly()
    start = Mat.identity(size).rational if right is None else right
    horner = [start]
    for coefficient in reversed(minimal.coeffs()[1:-1]):
        horner.append(gram * horner[-1] + start * coefficient)
    if gram * horner[-1] + start * minimal[0]:  # m(Γ) = 0 gives ΓP = λP and ΣP = I
        raise UndecidedError("internal check failed: the minimal polynomial does not annihilate the matrix")
    tables = [matrix.tolist() for matrix in reversed(horner)]
    places = [(i, j) for i in range(size) for j in range(i if symmetric else 0, start.ncols())]
    terms: dict[tuple[int, int], list[sp.Expr]] = {place: [] for place in places}
    for factor, _ in minimal.factor()[1]:
        slope = minimal.derivative() % factor
        radicals = _eigenvalues_with_roots(factor) if factor.degree() <= 2 else None
        for i, j in places:
            top = fmpq_poly([table[i][j] for table in tables]) % factor
            if radicals is None:
                terms[i, j].append(RealRootSum.of(factor.numer(), top, slope))
            else:
                terms[i, j] += [
                    sp.expand(to_expr(_at(top, x) / _at(slope, x) / x) * root) for x, root in radicals
                ]
    result = sp.zeros(size, start.ncols())
    for (i, j), parts in terms.items():
        result[i, j] = sp.Add(*parts)
        if symmetric:
            result[j, i] = result[i, j]
    return result


def _eigenvalues_with_roots(factor: fmpq_poly) -> list[tuple[Any, sp.Expr]]:
    values = [root.as_expr() for root in real_roots([factor])]
    return [(to_number(x), sp.sqrt(x) if x.is_Rational else sp.sqrtdenest(sp.sqrt(x))) for x in values]


def _at(poly: fmpq_poly, point: Any) -> Any:
    return poly[0] + poly[1] * point


def _frobenius(matrix: arb_mat) -> arb:
    return sum((x.abs_upper() ** 2 for x in matrix.entries()), arb(0)).sqrt()


def _is_positive_definite(matrix: arb_mat) -> bool:
    rows = matrix.tolist()
    return all(arb_mat([row[:k] for row in rows[:k]]).det() > 0 for k in range(1, len(rows) + 1))


@lru_cache(maxsize=32)
def _root_and_whether_estimated(
    matrix: sp.ImmutableMatrix, inverse: bool, bits: int, estimate: bool
) -> tuple[arb_mat, bool]:
    return watching_estimates(lambda: _enclose_root(matrix, inverse, bits, estimate))


def _enclose_root(matrix: sp.ImmutableMatrix, inverse: bool, bits: int, estimate: bool) -> arb_mat:
    """Denman–Beavers iteration, then ‖X − Γ^{1/2}‖ ≤ ‖X² − Γ‖·‖Γ⁻¹‖^{1/2} for positive definite X."""
    size = matrix.rows
    unknown = arb_mat(size, size, [arb.nan()] * size**2)
    gram = arb_mat(size, size, [ball(entry, estimate) for entry in matrix])
    if not _is_positive_definite(gram):
        return unknown
    try:
        with working_bits(2 * bits):
            root, other = gram.mid(), gram.mid() ** 0
            for _ in range(200):
                last, root, other = root, ((root + other.inv()) / 2).mid(), ((other + root.inv()) / 2).mid()
                if _frobenius(root - last) < _frobenius(root) * arb(2) ** -bits:
                    break
            root = ((root + root.transpose()) / 2).mid()
        if not _is_positive_definite(root):
            return unknown
        error = arb(0, (_frobenius(root * root - gram) * _frobenius(gram.inv()).sqrt()).abs_upper())
        enclosure = arb_mat(size, size, [entry + error for entry in root.entries()])
        return enclosure.inv() if inverse else enclosure
    except ZeroDivisionError:
        return unknown


class MatrixRootEntry(CertifiedReal):
    """Entry (i, j) of Γ^{1/2} or Γ^{-1/2}: MatrixRootEntry(Γ, ±1/2, i, j)."""

    def __new__(cls, matrix: Any, power: Any, row: Any, column: Any) -> "MatrixRootEntry":
        arguments = (sp.ImmutableMatrix(matrix), sp.Rational(power), sp.Integer(row), sp.Integer(column))
        return super().__new__(cls, *arguments)

    def ball(self, estimate: bool = False) -> arb:
        matrix, power, row, column = self.args
        root, estimated = _root_and_whether_estimated(matrix, bool(power < 0), ctx.prec, estimate)
        if estimated:
            note_estimate()
        return root[int(row), int(column)]

    def estimated_ball(self) -> arb:
        return self.ball(estimate=True)

    def _sympystr(self, printer: Any) -> str:
        matrix, power, row, column = self.args
        rows = printer._print(matrix.tolist())
        return f"MatrixElement(MatPow(ImmutableMatrix({rows}), {power}), {row}, {column})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        _, power, row, column = self.args
        text = rf"\bigl(\Gamma_{{\mathrm{{b}}}}^{{{power}}}\bigr)_{{{row + 1},{column + 1}}}"
        return text if exp is None else f"{text}^{{{exp}}}"

    def spans_zero(self, value: Scalar) -> bool:
        """Does value = 0 follow linearly from S = Sᵀ, SΓ = ΓS, S²Γ = I and Γ^{1/2} = ΓS?"""
        matrix, size = self.args[0], self.args[0].rows
        gram, half = Mat.from_sympy(matrix), sp.S.Half
        places = list(combinations_with_replacement(range(size), 2))
        unknowns = {place: generator_for(MatrixRootEntry(matrix, -half, *place)) for place in places}
        s = Mat([[of_generator(unknowns[min(i, j), max(i, j)]) for j in range(size)] for i in range(size)])
        direct = {MatrixRootEntry(matrix, half, *place): to_expr((gram @ s)[place]) for place in places}
        if any(g.expr in direct for g in generators_of(value)):
            value = to_number(to_expr(value).xreplace(direct))
        commuting = [(s @ gram - gram @ s)[place] for place in places]
        relations = [r * m for r in commuting if r for m in (ONE, *(s[place] for place in places))]
        relations += [(s @ gram @ s - Mat.identity(size))[place] for place in places]
        vectors = [collect(x, lambda g: g in unknowns.values()) for x in (*relations, value)]
        monomials = {monomial for vector in vectors for monomial in vector}
        _, pivots = Mat([[vector.get(monomial, ZERO) for vector in vectors] for monomial in monomials]).rref()
        return len(relations) not in pivots
