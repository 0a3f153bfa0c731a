"""The package's functions on copulas, formulas and data."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import mpmath
import sympy as sp

from . import limits
from .argument_types import (
    Certificate,
    Condition,
    Expression,
    FilePath,
    Functions,
    Matrix,
    Pairs,
    Range,
    Seconds,
)
from .basis import Basis, MeasureBounds, as_basis, presentation_of
from .calculus.integration import integrate_budget
from .clock import DEFAULT_TIMEOUT, seconds_allowed, within
from .copula import MatrixCopula, copula_of, model_of, questions_of
from .errors import InputError
from .exact.scalar import factored_expr, tidy
from .files.text_files import read_text
from .immutable import Immutable
from .numerics.digits import DigitMatrix, Digits, digits_of, matrix_digits
from .printing.tex import Writer, decimal, latex_of, where_clauses
from .printing.tex_layout import BREAK, as_math, escaped
from .reading.applied import functions_in
from .reading.expressions import (
    match_parameters,
    read_condition,
    read_constant,
    read_expression,
    read_formula,
)
from .reading.numerals import without_floats
from .reading.samples import read_pairs
from .reading.symbols import in_name_order, unification
from .recheck.checker import confirm
from .recheck.pieces import Rejected
from .report.document import MEASURE_SYMBOLS, range_line
from .theory import algebra, equality, estimation, projection
from .theory.general.questions import GeneralQuestions
from .theory.measures.family_range import MeasureRange
from .theory.membership.claims import verdict_on_ranges
from .theory.membership.properties import excess_over, is_nonnegative_excess
from .theory.membership.verification import timed_verdict
from .theory.model.candidate import Formula, Model
from .theory.model.members import both, derived, pair, restricted, unified
from .theory.model.special_values import for_every_value, with_warning
from .theory.questions import equal_families
from .verdict import Verdict

Comparable: TypeAlias = Expression | Matrix | Basis | MatrixCopula
_DIGITS_TIMEOUT = 300.0


def _models(copulas: Iterable[Any], extra: Iterable[sp.Symbol] = ()) -> list[Model]:
    copulas = list(copulas)
    for copula in copulas:
        if not isinstance(copula, MatrixCopula):
            raise InputError(
                f"a MatrixCopula is needed, not {type(copula).__name__}; build one with from_cdf"
            )
    return unified([model_of(copula) for copula in copulas], list(extra))


def mixture(copulas: Iterable[MatrixCopula], weights: Iterable[Expression]) -> MatrixCopula:
    """Σ wₖcₖ. The weights must sum to 1, and may be symbolic. The bases may differ.

    >>> mc.mixture([mc.families.fgm(1), mc.families.fgm(0)], ["w", "1 - w"]).spearman_rho()
    w/3
    """
    copulas, shares = list(copulas), [read_constant(weight, "a weight") for weight in weights]
    symbols = {symbol for share in shares for symbol in share.free_symbols}
    models = _models(copulas, symbols)
    renaming = unification(symbols.union(*(model.parameters for model in models)))
    model = derived(algebra.mixture, tuple(models), tuple(share.xreplace(renaming) for share in shares))
    return copula_of(model, copulas[0].basis)


def _of_pair(work: Callable[[Model, Model], sp.Expr], a: MatrixCopula, b: MatrixCopula) -> sp.Expr:
    model = pair(*_models([a, b]))
    return with_warning(lambda: for_every_value(lambda member: [work(*both(member))], model)[0], model.stated)


def inner(a: MatrixCopula, b: MatrixCopula) -> sp.Expr:
    """≺a, b≻ = ∬ a(u, v)·b(v, u), of the densities. Note the exchange of u and v.

    >>> mc.inner(mc.families.fgm(1), mc.families.fgm(-1))
    8/9
    """
    return _of_pair(lambda x, y: tidy(algebra.twisted_product(x, y)), a, b)


def l2_distance(a: MatrixCopula, b: MatrixCopula) -> sp.Expr:
    """The L² norm of the difference of the densities, (∬(a − b)²)^½.

    >>> mc.l2_distance(mc.families.fgm(1), mc.families.fgm(0))
    1/3
    """
    return _of_pair(lambda x, y: sp.sqrt(factored_expr(algebra.squared_distance(x, y))), a, b)


def less_concordant(
    *copulas: MatrixCopula, timeout: Seconds = DEFAULT_TIMEOUT, **ranges: Range | MatrixCopula
) -> Verdict:
    """Of two copulas, is the first cdf nowhere above the second? Parameters take ranges, as in `verify`.

    >>> mc.less_concordant(mc.families.fgm(0), mc.families.fgm(), theta=(0, 1)).status
    'proved'
    """
    # The copulas may be passed as a= and b=, and parameters may have those names too.
    named = [ranges.pop(name) for name in "ab"[len(copulas) :] if name in ranges]
    if len(models := _models([*copulas, *named])) != 2:
        raise InputError(f"two copulas are needed, not {len(models)}")
    model = derived(excess_over, *models)
    claimed = match_parameters(ranges, in_name_order(model.names))
    return verdict_on_ranges(is_nonnegative_excess, model, claimed, timeout, "subs on both copulas")


def project(
    basis: Basis | Functions,
    cdf: Expression | MatrixCopula | None = None,
    density: Expression | MatrixCopula | None = None,
    timeout: Seconds = DEFAULT_TIMEOUT,
) -> MatrixCopula:
    """P_φ of any copula: the L² projection of its density on the products of the basis. Its `matrix` is T_φ.

    Give one of `cdf` and `density`, as a formula or a `MatrixCopula`. The result need not be a copula.
    An entry with no closed form is an integral, for `mc.evalf`.

    >>> mc.project(mc.bases.legendre(3), cdf="min(u, v)").matrix.tolist()
    [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    """
    basis = as_basis(basis)
    if (cdf is None) == (density is None):
        raise InputError("give exactly one of cdf and density")
    source, frame = density if cdf is None else cdf, presentation_of(basis).frame

    def work() -> Model:
        if isinstance(source, MatrixCopula):
            return derived(projection.project_model, frame, *unified([model_of(source)], list(frame.names)))
        formula = Formula("density" if cdf is None else "cdf", read_formula(source))
        if functions_in(formula.expr):
            raise InputError("a projection needs a formula for every function; write the function out")
        return derived(projection.project_formula, frame, formula)

    return copula_of(within(timeout, work, "the projection"), basis)


def estimate(
    basis: Basis | Functions, sample: Pairs, centered: bool = False, ranks: bool = False
) -> MatrixCopula:
    """Â₁, the mean of φ(uᵢ)φ(vᵢ)ᵀ over a sample; or when `centered`, Â₂, which keeps the margins uniform.

    The sample is pairs, an array or a data frame. It must lie in the unit square, unless `ranks` replaces
    it by average ranks over n + 1. Â₁ usually breaks the margins, and `verify` says so.

    >>> mc.estimate(mc.bases.legendre(2), [(1, 10), (2, 30), (3, 20)], ranks=True).matrix.tolist()
    [[1, 0], [0, 1/4]]
    """
    basis, pairs = as_basis(basis), read_pairs(sample, in_square=not ranks)
    if ranks:
        pairs = estimation.ranked(pairs)
    return copula_of(derived(estimation.estimate, presentation_of(basis).frame, pairs, centered), basis)


def _rows(value: Any) -> list[list[Any]] | None:
    """The rows of anything that is a matrix or a vector."""
    if isinstance(value, sp.MatrixExpr) and not isinstance(value, sp.MatrixBase):
        value = value.as_explicit()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return None
    rows = [list(row) if isinstance(row, list | tuple) else [row] for row in value]
    if len({len(row) for row in rows}) > 1:
        raise InputError("the matrix has the wrong shape: give rows of equal length")
    return rows


def prove_equal(
    a: Comparable, b: Comparable, timeout: Seconds = DEFAULT_TIMEOUT, assuming: Condition = True
) -> Verdict:
    """Are two expressions, matrices or copulas equal, for all parameter values that meet `assuming`?

    The variables t, u and v range over [0, 1]. With neither a proof nor a counterexample, it is undecided.
    The limits of a sum stand for every whole number from 1, and an unspecified function for any function.

    >>> mc.prove_equal("sin(pi t)^2", "(1 - cos(2 pi t))/2").status
    'proved'
    >>> mc.prove_equal("|a|", "a", assuming="a > 0").status
    'proved'
    """
    asked = [questions_of(x) for x in (a, b) if isinstance(x, MatrixCopula)]
    if len(asked) == 2 and any(isinstance(x, GeneralQuestions) for x in asked):
        return timed_verdict(timeout, lambda: equal_families(asked[0], asked[1], assuming))
    if asked:
        models = _models([a, b])
        names = in_name_order(models[0].names | models[1].names)
        stated = sp.And(read_condition(assuming, names), *(model.stated for model in models))
        models = [model if model.stated == stated else restricted(model, stated) for model in models]
        return with_warning(lambda: timed_verdict(timeout, lambda: equality.equal_models(*models)), stated)
    tables = [_rows(x.functions if isinstance(x, Basis) else x) for x in (a, b)]
    if (tables[0] is None) != (tables[1] is None):
        raise InputError("a matrix cannot be compared with a single expression")

    def work() -> Verdict:
        given = [[[own]] if rows is None else rows for rows, own in zip(tables, (a, b))]
        known = {s for rows in given for row in rows for x in row for s in getattr(x, "free_symbols", ())}
        entries = [x for rows in given for row in rows for x in row if isinstance(x, sp.Basic)]
        functions = functions_in(sp.Tuple(*entries))

        def read(x: Any) -> sp.Expr:
            if isinstance(x, sp.Expr) and functions_in(x):
                return without_floats(x)
            return read_formula(x, functions) if functions else read_expression(x, known=known)

        sides = [[list(map(read, row)) for row in rows] for rows in given]
        if renaming := unification(
            {s for rows in sides for row in rows for x in row for s in x.free_symbols}
        ):
            sides = [[[x.xreplace(renaming) for x in row] for row in rows] for rows in sides]
        names = {s for rows in sides for row in rows for x in row for s in x.free_symbols}
        stated = read_condition(assuming, in_name_order(names))
        if tables[0] is None:
            return with_warning(lambda: equality.equal_expressions(sides[0][0][0], sides[1][0][0]), stated)
        return with_warning(lambda: equality.equal_matrices(*sides), stated)

    return timed_verdict(timeout, work)


def evalf(
    x: Expression | Matrix, digits: int = 15, timeout: Seconds = _DIGITS_TIMEOUT
) -> Digits | DigitMatrix:
    """An mpmath number or matrix with `digits` correct digits, or an error.

    `.estimated` on the result is false if the digits are proved, and true if they rest on the agreement
    of successive refinements, as for most integrals in two variables.

    >>> digits = mc.evalf("pi/4", 20)
    >>> digits, digits.estimated
    (mpf('0.78539816339744830962'), False)
    """
    count, rows = limits.count(digits, "the number of digits", 1, limits.DIGITS), _rows(x)

    def exact(value: Any) -> sp.Expr:
        plain = isinstance(value, sp.Expr) and not value.atoms(sp.Float) and not value.has(sp.I, sp.nan)
        return value if plain and not functions_in(value) else read_expression(value)

    if rows is None:
        return within(timeout, lambda: digits_of(exact(x), count), "finding the digits")
    return within(
        timeout,
        lambda: matrix_digits(sp.Matrix([list(map(exact, row)) for row in rows]), count),
        "finding the digits",
    )


def latex(x: Comparable | Verdict | MeasureRange | MeasureBounds | sp.Basic) -> str:
    r"""Math-mode LaTeX, needing only amsmath and amssymb, for any object of the package or of SymPy.

    >>> print(mc.latex(mc.families.fgm().spearman_rho()))
    \frac{\theta}{3}
    """
    writer = Writer()
    if isinstance(x, Immutable):
        return x._latex_source()
    if isinstance(x, Verdict):
        return as_math(
            [BREAK.join(rf"\text{{{escaped(word)} }}" for word in f"{x.status}: {x.reason}".split())]
        )
    if isinstance(x, MeasureRange):
        return as_math([range_line(writer, x), *where_clauses(writer)])
    if isinstance(x, MeasureBounds):
        ends = (("min", x.minimum), ("max", x.maximum))
        lines = [
            rf"\{word} {MEASURE_SYMBOLS[x.name]} \in {writer.write(sp.Interval(*pair))}"
            for word, pair in ends
        ]
        return as_math([*lines, *where_clauses(writer)])
    if isinstance(x, mpmath.mpf):
        return as_math([decimal(x)])
    if isinstance(x, mpmath.matrix):
        digits = x.digits if isinstance(x, DigitMatrix) else 15
        return latex_of(sp.Matrix(x.rows, x.cols, lambda i, j: sp.Float(x[i, j], digits)))
    if isinstance(x, sp.Basic | sp.MatrixBase):
        return latex_of(x)
    rows = _rows(x)
    return latex_of(
        read_expression(x) if rows is None else sp.Matrix([list(map(read_expression, row)) for row in rows])
    )


def recheck(certificate: Certificate | FilePath, timeout: Seconds = DEFAULT_TIMEOUT) -> Verdict:
    """Is a certificate, or the JSON file of one, valid? "proved" means that its own verdict stands.

    The checker shares no code with the search that wrote the certificate.

    >>> mc.recheck(mc.families.fgm(1).verify().certificate).status
    'proved'
    """
    if isinstance(certificate, str | os.PathLike):
        try:
            certificate = json.loads(read_text(certificate))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"{certificate} is not JSON: {error}") from None

    def work() -> Verdict:
        try:
            return Verdict(
                "proved", f"the certificate is valid: {confirm(certificate)}", "the independent checker"
            )
        except Rejected as error:
            return Verdict("refuted", f"the certificate is rejected: {error}", "the independent checker")

    return timed_verdict(timeout, work)


@contextmanager
def integration_timeout(timeout: Seconds) -> Iterator[None]:
    """Within this block, SymPy's `integrate` gets this long for each integral that we have no rule for.

    The default is 2 seconds. When it runs out, the integral stays unevaluated.

    >>> with mc.integration_timeout(10):
    ...     mc.Basis.centered(["t"]).gram()[1, 1]
    1/12
    """
    token = integrate_budget.set(seconds_allowed(timeout))
    try:
        yield
    finally:
        integrate_budget.reset(token)
