"""`MatrixCopula`: a candidate copula with density ψ(u)ᵀBψ(v)."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from . import limits
from .argument_types import (
    Array,
    Axes,
    Condition,
    Expression,
    FilePath,
    FunctionNames,
    Functions,
    Matrix,
    Parameter,
    Range,
    Ranges,
    Seconds,
    Seed,
    Values,
)
from .basis import Basis, as_basis, basis_of, make_copulas_with, presentation_of, unspecified_basis
from .clock import DEFAULT_TIMEOUT, within
from .errors import InputError
from .files.family_file import parse_family
from .files.text_files import read_text, write_text
from .immutable import Immutable
from .reading.expressions import (
    match_parameters,
    read_condition,
    read_constant,
    read_expression,
    read_formula,
    read_matrix,
)
from .reading.parameter_values import by_parameter
from .reading.symbols import in_name_order, u, v
from .report import display, document, plots, region_plot
from .report.general_analysis import findings_on
from .report.proofs.proposition import proposition_on
from .theory import algebra, simulation
from .theory.family_table import checked_text, from_table
from .theory.general.choice import Family, family_of
from .theory.leading_functions import on_leading
from .theory.measures.family_range import MeasureRange, measure_range
from .theory.measures.formulas import measure_name
from .theory.measures.parameter_range import parameter_range
from .theory.membership import admissible, certificates
from .theory.membership.claims import verdict_on_ranges
from .theory.membership.properties import check_direction, property_asker
from .theory.model.candidate import Formula, Model
from .theory.model.members import derived, unified
from .theory.model.special_values import quietly
from .theory.model.written import WrittenModel
from .theory.questions import Questions, are_same, ordinary, questions_for, timed
from .verdict import Verdict


class MatrixCopula(Immutable):
    """The candidate with density c(u, v) = ψ(u)ᵀBψ(v), for a basis ψ of p functions and a p × p matrix B.

    It holds any candidate, and `verify` judges it. Two are equal when their densities are. `a @ b` is
    the ⋆ product and `a ** n` the ⋆ power.

    A formula may leave its size or some functions open. Such a family has measures, moments and verdicts;
    what needs one finite basis and matrix is refused until `subs` has closed it. Two of them are equal
    when that is proved for every size or function.

    >>> family = mc.MatrixCopula(["1", "1 - 2t"], [[1, 0], [0, "theta"]])
    >>> family.kendall_tau(), family.admissible_set(), family.subs(theta=1).verify().status
    (2*theta/9, Interval(-1, 1), 'proved')
    """

    _family: Family
    #: `None` for a general family
    _basis: Basis | None

    def __init__(self, basis: Basis | Functions, matrix: Matrix) -> None:
        basis = as_basis(basis)
        shown = presentation_of(basis)
        self.__dict__.update(
            _family=WrittenModel(shown.model_of_matrix(read_matrix(matrix)), shown), _basis=basis
        )

    @classmethod
    def _of(cls, family: Family, basis: Basis | None = None) -> MatrixCopula:
        """It keeps the very object `basis`, if that is what it is written in."""
        if not isinstance(family, WrittenModel):
            basis = None
        elif basis is None or presentation_of(basis) is not family.presentation:
            basis = basis_of(family.presentation)
        copula = cls.__new__(cls)
        copula.__dict__.update(_family=family, _basis=basis)
        return copula

    @property
    def _ask(self) -> Questions:
        """For what every kind of family answers."""
        return questions_for(self._family)

    @property
    def _written(self) -> WrittenModel:
        """This and `_model` refuse a general family."""
        return ordinary(self._family)

    @property
    def _model(self) -> Model:
        return self._written.model

    # Building

    @classmethod
    def from_cdf(
        cls, f: Expression, timeout: Seconds = DEFAULT_TIMEOUT, functions: FunctionNames = ()
    ) -> MatrixCopula:
        """From a formula for C(u, v), over a basis of least size.

        It must be a finite sum of products f(u)·g(v). For any other, see `mc.project` and `mc.approximate`.

        The names in `functions` are left unspecified, as is a SymPy `Function`. Results then hold under
        `assumptions`, which has the conditions that the margins put on them.

        >>> mc.MatrixCopula.from_cdf("uv + theta uv(1-u)(1-v)").spearman_rho()
        theta/3
        >>> family = mc.MatrixCopula.from_cdf("uv + theta f(u)f(v)", functions=["f"])
        >>> family.spearman_rho(), family.assumptions
        (12*theta*Integral(f(t), (t, 0, 1))**2, Eq(f(0), 0) & Eq(f(1), 0))
        """
        return cls._of(family_of(Formula("cdf", read_formula(f, functions)), timeout=timeout))

    @classmethod
    def from_density(
        cls, f: Expression, timeout: Seconds = DEFAULT_TIMEOUT, functions: FunctionNames = ()
    ) -> MatrixCopula:
        """From a formula for c(u, v) that is a finite sum of products, over a basis of least size.

        `functions` is as in `from_cdf`.

        >>> mc.MatrixCopula.from_density("1 + a cos(2pi(u - v))").basis.size
        3
        """
        return cls._of(family_of(Formula("density", read_formula(f, functions)), timeout=timeout))

    @classmethod
    def from_partition(cls, xi: Functions, M: Matrix) -> MatrixCopula:
        """c = p·ξ(u)ᵀMξ(v), for ξ as in `Basis.from_partition`. A doubly stochastic M gives a copula.

        >>> mc.MatrixCopula.from_partition(["1 - t", "t"], [[1, 0], [0, 1]]) == mc.families.fgm(1)
        True
        """
        shown = presentation_of(basis := Basis.from_partition(xi))
        return cls._of(WrittenModel(shown.model_of_weights(read_matrix(M)), shown), basis)

    @classmethod
    def load(cls, path: FilePath) -> MatrixCopula:
        """From a TOML family file, which gives `cdf`, `density`, or `matrix` with `basis` or `partition`.

        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "fgm.toml")
        ...     _ = path.write_text('cdf = "uv + a uv(1-u)(1-v)"')
        ...     mc.MatrixCopula.load(path).parameters
        (a,)
        """
        return cls._of(from_table(parse_family(read_text(path), str(path))))

    def save(self, path: FilePath, name: str | None = None, overwrite: bool = False) -> None:
        """Write a TOML family file, after checking that it reads back as this copula.

        An existing file is refused unless `overwrite` is true.

        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     mc.families.fgm().save(f"{folder}/fgm.toml", name="FGM")
        ...     mc.MatrixCopula.load(f"{folder}/fgm.toml") == mc.families.fgm()
        True
        """
        write_text(path, checked_text(self._family, name), overwrite)

    # Parts

    @property
    def basis(self) -> Basis:
        """The functions ψ that `matrix` refers to.

        >>> mc.families.fgm().basis
        Basis([1, 1 - 2*t])
        """
        if not isinstance(self._family, WrittenModel):
            return unspecified_basis(self._family)
        assert self._basis is not None
        return self._basis

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        """B, in `basis`. If it holds for some parameter values only, an `AssumptionWarning` says for which.

        >>> mc.families.fgm().matrix.tolist()
        [[1, 0], [0, theta]]
        """
        return self._ask.matrix()

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols that it depends on, in alphabetical order.

        >>> mc.families.huang_kotz().parameters
        (k, theta)
        """
        return self._ask.parameters

    @property
    def assumptions(self) -> Boolean:
        """The condition under which its formulas hold: what was stated, and what the derivation needed.

        >>> mc.families.fgm("1/a").assumptions
        Ne(a, 0)
        """
        return self._ask.assumptions

    def assuming(self, condition: Condition) -> MatrixCopula:
        """The same family where the condition holds. Every question is then asked there only.

        >>> mc.families.fgm().assuming("theta > 0").admissible_set()
        Interval.Lopen(0, 1)
        """
        return MatrixCopula._of(self._ask.assuming(condition), self._basis)

    def subs(
        self,
        values: Values | Parameter | None = None,
        value: Expression | None = None,
        /,
        **named: Expression,
    ) -> MatrixCopula:
        """A member or a subfamily: with values or expressions for parameters, all put in at once.

        Give keywords, a dict keyed by symbol or name, or one parameter and its value. A value outside
        what was assumed is refused. An unspecified function takes a formula in t.

        >>> family = mc.families.fgm()
        >>> family.subs(theta="1/2") == family.subs({"θ": 0.5}) == family.subs("theta", "1/2")
        True
        >>> family.subs(theta="a^2").spearman_rho()
        a**2/3
        >>> mc.MatrixCopula.from_cdf("uv + theta f(u)f(v)", functions=["f"]).subs(f="t(1-t)") == family
        True
        """
        member = self._ask.substituted(values if value is None else {values: value}, named)
        return self if member is self._family else MatrixCopula._of(member, self._basis)

    def orthonormal(self, method: str = "symmetric") -> MatrixCopula:
        """The same copula as (φ, A), with φ from `Basis.orthonormal`. By default A = Γ^{1/2}BΓ^{1/2}.

        >>> mc.families.fgm().orthonormal().matrix.tolist()
        [[1, 0], [0, theta/3]]
        """
        return MatrixCopula._of(self._written.orthonormal(method), self.basis)

    def _value(self, kind: str, x: Expression, y: Expression) -> sp.Expr:
        return self._ask.value(kind, read_expression(x, "a coordinate"), read_expression(y, "a coordinate"))

    def cdf(self, x: Expression = u, y: Expression = v) -> sp.Expr:
        """C(x, y) = Ψ(x)ᵀBΨ(y), as a formula or a value.

        On a break line it is the limit from above, unless a typed cdf has another value there.

        >>> mc.families.fgm().cdf("1/2", "1/2")
        theta/16 + 1/4
        """
        return self._value("cdf", x, y)

    def density(self, x: Expression = u, y: Expression = v) -> sp.Expr:
        """c(x, y) = ψ(x)ᵀBψ(y), as a formula or a value. On a break line it is the limit from above.

        >>> mc.families.fgm().density(0, 1)
        1 - theta
        """
        return self._value("density", x, y)

    def conditional_cdf(self, x: Expression = u, y: Expression = v, given: str = "u") -> sp.Expr:
        """∂C/∂u at (x, y), which is P(V ≤ y | U = x); or ∂C/∂v when `given` is "v".

        On a break line it is the limit from above.

        >>> mc.families.fgm().conditional_cdf(0, "1/2")
        theta/4 + 1/2
        """
        return self._value(check_direction(given), x, y)

    # Measures

    def spearman_rho(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """ρ = 12∬C − 3, which lies in [−1, 1] for a copula. Its name in `measure_range` is "rho".

        Like every measure, it is computed for any candidate whose cdf is the integral of a density.

        >>> mc.families.fgm().spearman_rho()
        theta/3
        """
        return self._ask.measure("rho", timeout)

    def kendall_tau(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """τ = 4∬Cc − 1, which lies in [−1, 1] for a copula. Its name in `measure_range` is "tau".

        >>> mc.families.iterated_fgm("a", "b").kendall_tau()
        a*b/450 + 2*a/9 + b/18
        """
        return self._ask.measure("tau", timeout)

    def blomqvist_beta(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """β = 4C(½, ½) − 1, which lies in [−1, 1] for a copula. Its name in `measure_range` is "beta".

        >>> mc.families.fgm().blomqvist_beta()
        theta/4
        """
        return self._ask.measure("beta", timeout)

    def gini_gamma(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """γ = 4∫(C(t, t) + C(t, 1 − t)) − 2, in [−1, 1] for a copula. In `measure_range` it is "gamma".

        >>> mc.families.fgm().gini_gamma()
        4*theta/15
        """
        return self._ask.measure("gamma", timeout)

    def spearman_footrule(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """6∫C(t, t) − 2, which lies in [−½, 1] for a copula. Its name in `measure_range` is "footrule".

        >>> mc.families.fgm().spearman_footrule()
        theta/5
        """
        return self._ask.measure("footrule", timeout)

    def chatterjee_xi(self, given: str = "u", timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """ξ = 6∬(∂C/∂u)² − 2, or with ∂C/∂v when `given` is "v". It lies in [0, 1] for a copula.

        The names in `measure_range` are "xi" and "xi_v".

        >>> mc.families.fgm().chatterjee_xi()
        theta**2/15
        """
        return self._ask.measure("xi" if check_direction(given) == "u" else "xi_v", timeout)

    def hoeffding_phi2(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """Φ² = 90∬(C − uv)², which lies in [0, 1] for a copula. Its name in `measure_range` is "phi2".

        >>> mc.families.fgm().hoeffding_phi2()
        theta**2/10
        """
        return self._ask.measure("phi2", timeout)

    def schweizer_wolff_sigma(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """σ = 12∬|C − uv|: a closed form if C − uv has one sign or one term, else an integral for `mc.evalf`.

        >>> mc.families.fgm().schweizer_wolff_sigma()
        Abs(theta)/3
        """
        return self._ask.sigma(timeout)

    def tail_dependence(self, timeout: Seconds = DEFAULT_TIMEOUT) -> tuple[sp.Expr, sp.Expr]:
        """(lower, upper): the limits of C(t, t)/t at 0, and of (1 − 2t + C(t, t))/(1 − t) at 1.

        >>> mc.families.fgm().tail_dependence()
        (0, 0)
        """
        return self._ask.tails(timeout)

    def measure_range(self, name: str, timeout: Seconds = DEFAULT_TIMEOUT) -> MeasureRange:
        """The exact range of a measure over the admissible region.

        `name` is "rho", "tau", "beta", "gamma", "footrule", "xi", "xi_v" or "phi2". It needs a bounded
        set with no pole, or a region with an interior. Beyond two parameters the measure must be linear in
        them. Shapes need a stated domain, and an end that is not attained is open.

        >>> mc.families.iterated_fgm("a", "b").measure_range("rho").values
        Interval(-1/3, -1/6 + sqrt(13)/6)
        """
        return timed(
            self._model, lambda x: measure_range(x, measure_name(name)), timeout, "finding the range"
        )

    # Moments

    def expectation(self, f: Expression, g: Expression, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """E f(U)g(V) = (∫fψ)ᵀB(∫gψ), for formulas f and g in t.

        An integral with no closed form stays, for `mc.evalf`. One that diverges is refused.

        >>> mc.families.fgm().expectation("t", "t^2")
        theta/36 + 1/6
        """
        return self._ask.expectation(f, g, timeout)

    def regression(self, given: str = "u", timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """E(V | U = u) as a formula in u; or when `given` is "v", E(U | V = v) in v.

        >>> mc.families.fgm(1).regression()
        u/3 + 1/3
        """
        return self._ask.regression(check_direction(given), timeout)

    def pearson(self, x: Expression, y: Expression, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Expr:
        """Pearson's correlation of x(U) and y(V), the pair with this copula and the margins x and y.

        Each is a quantile function in t, or "uniform", "exponential", "normal" or "logistic".

        >>> mc.families.fgm().pearson("normal", "normal"), mc.families.fgm().pearson("exponential", "t")
        (theta/pi, sqrt(3)*theta/6)
        """
        return self._ask.pearson(x, y, timeout)

    # Proofs

    def verify(
        self,
        ranges: Ranges | Condition | None = None,
        /,
        *,
        timeout: Seconds = DEFAULT_TIMEOUT,
        **named: Range,
    ) -> Verdict:
        """Is it a copula: are the margins uniform, and is c ≥ 0? With a claim, is it one wherever that holds?

        A claim is a condition on the parameters, or ranges. For a condition, the verdict's `claim` also
        says whether it is sharp.

        A range is an `Interval`, a pair, text such as "[a, b)", a finite set or a union. A parameter
        with no range is allowed only if the answer is the same for all its values. When no method
        applies or time runs out, the verdict is undecided.

        >>> mc.families.fgm().verify(theta="[-1, 1]").status
        'proved'
        >>> mc.families.iterated_fgm("a", "b").verify(a=(-1, 1), b=(-1, 1)).witness
        {'a': -1, 'b': -1, 'u': 1, 'v': 1}
        >>> mc.families.iterated_fgm("a", "b").verify("|a| + |b| <= 1").claim
        'valid but not sharp'
        """
        return self._ask.verdict(ranges, named, timeout)

    def admissible_set(
        self, parameter: Parameter | None = None, timeout: Seconds = DEFAULT_TIMEOUT
    ) -> sp.Set:
        """The values of one parameter for which it is a copula.

        Name the parameter if others stay symbolic. The result is then a `ConditionSet`, or for a family
        of one term a formula in its shapes, which holds under a condition such as k > 0.

        >>> mc.families.fgm().admissible_set()
        Interval(-1, 1)
        >>> mc.families.huang_kotz().assuming("k > 0").admissible_set("theta")
        Interval(-1/Max(1, k**2), 1/k)
        """
        named = (
            None if parameter is None else next(iter(match_parameters({parameter: None}, self.parameters)))
        )
        return self._ask.admissible_set(named, timeout)

    def certificate(self, timeout: Seconds = DEFAULT_TIMEOUT) -> dict[str, Any]:
        """Of the admissible set of one linear parameter: a dict for JSON, which `mc.recheck` confirms.

        An end is exact if square roots give it, and else bracketed to 30 digits. The density must be
        piecewise polynomial or trigonometric; otherwise an error names the cause.

        >>> mc.recheck(mc.families.fgm().certificate()).status
        'proved'
        """
        return timed(self._model, certificates.set_certificate, timeout, "writing the certificate")

    def admissible_region(self, timeout: Seconds = DEFAULT_TIMEOUT) -> Boolean:
        """The condition on all parameters under which it is a copula.

        It is explicit where that is in reach, and otherwise a condition that `subs` of numbers decides.

        >>> mc.families.iterated_fgm("a", "b").admissible_region()
        (a >= -1) & (a <= 1) & (a + b >= -1) & ((b <= 1) | (a**2 + a*b + b**2 - 3*b <= 0))
        """
        return self._ask.admissible_region(timeout)

    def necessary_condition(self, timeout: Seconds = DEFAULT_TIMEOUT) -> Boolean:
        """An explicit condition that every copula of the family meets: the region, if that is explicit.

        Otherwise it comes from the margins, and the density at corners, on edges and at the centre.

        >>> mc.families.fgm().necessary_condition()
        (theta >= -1) & (theta <= 1)
        """
        return self._ask.necessary_condition(timeout)

    def sufficient_condition(self, timeout: Seconds = DEFAULT_TIMEOUT) -> Boolean:
        """An explicit condition under which it is a copula: the region, if that is explicit.

        Otherwise it bounds the density term by term.

        >>> waves = "1 + 2a cos(pi u)cos(pi v) + 2b cos(2pi u)cos(2pi v) + 2c cos(3pi u)cos(3pi v)"
        >>> mc.MatrixCopula.from_density(waves).sufficient_condition()
        2*Abs(a) + 2*Abs(b) + 2*Abs(c) <= 1
        """
        return self._ask.sufficient_condition(timeout)

    def parameter_range(self, name: Parameter, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Set:
        """The values that one parameter takes over the admissible region.

        >>> mc.families.iterated_fgm("a", "b").parameter_range("b")
        Interval(-2, sqrt(3) + 2)
        """
        (chosen,) = by_parameter({name: None}, {}, self._model.names)
        return timed(self._model, lambda x: parameter_range(x, chosen), timeout, "finding the extent")

    def has_property(
        self,
        name: str,
        given: str = "u",
        ranges: Ranges | None = None,
        *,
        timeout: Seconds = DEFAULT_TIMEOUT,
        **named: Range,
    ) -> Verdict:
        """Has it the property? Parameters take ranges, as in `verify`.

        These six are proved only of a copula. `given="u"` conditions V on U, and "v" the other way.

            PQD, NQD   C ≥ uv; C ≤ uv
            LTD        C/u does not increase in u
            RTI        (1 − u − v + C)/(1 − u) does not decrease in u
            SI         C is concave in u
            TP2        of the cdf: C(u, v)C(u′, v′) ≥ C(u, v′)C(u′, v) for u < u′ and v < v′

        These three are proved of any candidate.

            exchangeable         C(u, v) = C(v, u)
            radially_symmetric   C equals its survival copula
            idempotent           C ⋆ C = C

        >>> mc.families.fgm().has_property("PQD", theta=(0, 1)).status
        'proved'
        """
        ask = property_asker(name, given, of_copula=False)
        claimed = by_parameter(ranges, named, self._model.names)
        return verdict_on_ranges(ask, self._model, claimed, timeout, "property_set()")

    def property_set(self, name: str, given: str = "u", timeout: Seconds = DEFAULT_TIMEOUT) -> sp.Set:
        """The values of the only parameter for which it is a copula with a property of `has_property`.

        >>> mc.families.fgm().property_set("SI")
        Interval(0, 1)
        """
        ask = property_asker(name, given, of_copula=True)
        if len(self._model.parameters) != 1:
            raise InputError("property_set needs exactly one parameter; use subs, or has_property")
        return timed(self._model, lambda x: admissible.solve_one(ask, x).as_set(), timeout, "finding the set")

    # Algebra

    def __matmul__(self, other: MatrixCopula) -> MatrixCopula:
        """The ⋆ product, with density ∫ a(u, t)·b(t, v) dt. The two bases may differ.

        >>> mc.families.fgm("a") @ mc.families.fgm("b") == mc.families.fgm("a*b/3")
        True
        """
        if not isinstance(other, MatrixCopula):
            return NotImplemented
        return copula_of(derived(algebra.star, *unified([self._model, other._model])), self.basis)

    def __pow__(self, n: Expression) -> MatrixCopula:
        """The ⋆ power. The exponent may be a symbolic n ≥ 1 if the eigenvalues are real radicals.

        >>> (mc.families.fgm() ** "n").spearman_rho()
        theta**n/3**n
        """
        return copula_of(
            derived(algebra.star_power, self._model, read_constant(n, "the exponent")), self.basis
        )

    def transpose(self) -> MatrixCopula:
        """C(v, u), whose matrix is Bᵀ.

        >>> mc.families.cubic_sections().transpose().matrix.tolist()
        [[1, 0, 0], [0, A2, B2], [0, A1, B1]]
        """
        return copula_of(derived(algebra.transpose, self._model), self.basis)

    def survival(self) -> MatrixCopula:
        """u + v − 1 + C(1 − u, 1 − v), whose density is c(1 − u, 1 − v).

        >>> mc.families.fgm().survival() == mc.families.fgm()
        True
        """
        return copula_of(derived(algebra.survival, self._model), self.basis)

    def truncate(self, p: int) -> MatrixCopula:
        """The projection on the first p functions: in an orthogonal basis, the top left block.

        The result need not be a copula.

        >>> mc.families.dirichlet(2).truncate(3) == mc.families.dirichlet(1)
        True
        """
        count = limits.count(p, "p", 1, limits.Limit("p", self.basis.size))
        return MatrixCopula._of(on_leading(self._written, algebra.truncation, count))

    def cesaro(self, q: int) -> MatrixCopula:
        """The mean of the truncations to 1, …, q functions. The result need not be a copula.

        >>> mc.families.fgm().cesaro(2).matrix.tolist()
        [[1, 0], [0, theta/2]]
        """
        count = limits.count(q, "q", 1, limits.STAR_POWER)
        return MatrixCopula._of(on_leading(self._written, algebra.cesaro_mean, count))

    # Floats, plots and reports

    def numpy_cdf(self) -> Callable[[Array, Array], Array]:
        """C as a vectorised float function of (u, v). It needs the `plot` extra, and no parameter.

        >>> mc.families.fgm(1).numpy_cdf()([0.5, 1], 0.5).round(6).tolist()
        [0.3125, 0.5]
        """
        return simulation.vectorised(simulation.with_values(self._model).cdf)

    def numpy_density(self) -> Callable[[Array, Array], Array]:
        """c as a vectorised float function of (u, v). It needs the `plot` extra, and no parameter.

        >>> mc.families.fgm(1).numpy_density()([0.25, 0.5], 0.25).round(6).tolist()
        [1.25, 1.0]
        """
        return simulation.vectorised(simulation.with_values(self._model).density)

    def sample(self, n: int, seed: Seed = None) -> Array:
        """n random pairs, as an n × 2 array. It needs the `plot` extra, and no parameter.

        A refuted candidate is refused.

        >>> mc.families.fgm(1).sample(100, seed=0).shape
        (100, 2)
        """
        model, count = simulation.with_values(self._model), limits.count(n, "n", 0, limits.SAMPLE_SIZE)
        if (verdict := self.verify()).status == "refuted":
            raise InputError(f"cannot sample from what is not a copula: {verdict.reason}")
        return simulation.draw(model, count, seed)

    def plot_density(self, ax: Axes = None) -> Axes:
        """Draw the density, with its negative part and witness marked, and return the Matplotlib axes.

        It needs the `plot` extra, and no parameter.

        >>> axes = mc.families.fgm(2).plot_density()
        """
        return plots.density(simulation.with_values(self._model), self.verify(), ax)

    def plot_region(self, ax: Axes = None, pair: tuple[Parameter, Parameter] | None = None) -> Axes:
        """Draw the admissible region, and return the axes. It needs the `plot` extra.

        `pair` names the two axes. Among more parameters, which must enter linearly, it draws the values
        that the pair takes for some values of the others.

        >>> axes = mc.families.iterated_fgm("a", "b").plot_region()
        >>> axes = mc.families.huang_kotz().assuming("0 < k <= 5").plot_region()
        """
        chosen = None if pair is None else list(match_parameters(dict.fromkeys(pair), self.parameters))
        return within(
            DEFAULT_TIMEOUT,
            lambda: region_plot.region(self._model, chosen, ax),
            "drawing the admissible region",
        )

    def plot_measures(self, ax: Axes = None) -> Axes:
        """Draw ρ and τ over the admissible set of one parameter. It needs the `plot` extra.

        >>> axes = mc.families.fgm().plot_measures()
        """
        return within(DEFAULT_TIMEOUT, lambda: plots.measures(self._model, ax), "finding the admissible set")

    def report(
        self, standalone: bool = False, title: str | None = None, timeout: Seconds = DEFAULT_TIMEOUT
    ) -> str:
        """LaTeX: the basis, Γ, the matrix, the verdict, the admissible set and the measures.

        It is a fragment that needs amsmath and amssymb, or with `standalone` a whole document.

        >>> "Verdict: proved." in mc.families.fgm(1).report()
        True
        """
        with quietly():
            return document.family_report(findings_on(self._family, timeout), self._family, title, standalone)

    def proof(
        self, claim: Condition | None = None, standalone: bool = False, timeout: Seconds = DEFAULT_TIMEOUT
    ) -> str:
        r"""LaTeX: a `proposition` on where it is a copula, or that it is none, and a `proof` for a reader.

        With a `claim`, the proposition is that one. An argument that is too long for a page says so, and
        points to the certificate. An undecided question raises `UndecidedError`. The fragment needs amsmath,
        amssymb and amsthm; with `standalone` it is a whole document.

        >>> r"if and only if" in mc.families.fgm().proof(), "is not" in mc.families.fgm().proof("|theta| < 2")
        (True, True)
        """
        stated = None if claim is None else read_condition(claim, in_name_order(self._ask.names))
        with quietly():
            return proposition_on(self._family, stated, timeout).latex(standalone)

    # A value

    def _latex_source(self) -> str:
        return display.copula_latex(self._family)

    def __repr__(self) -> str:
        return display.copula_repr(self._family)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MatrixCopula):
            return NotImplemented
        return are_same(self._family, other._family)

    @cached_property
    def _hash(self) -> int:
        return self._ask.fingerprint()

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self._family, WrittenModel):
            return copula_of, (self._model, self.basis)
        return copula_of_family, (self._family,)


def copula_of(model: Model, basis: Basis) -> MatrixCopula:
    """In `basis` if that has the model's frame, and otherwise in the frame itself."""
    return MatrixCopula._of(WrittenModel.of(model, presentation_of(basis)), basis)


def copula_of_family(family: Family) -> MatrixCopula:
    return MatrixCopula._of(family)


def copula_of_table(table: dict[str, Any]) -> MatrixCopula:
    """From the table of a family file."""
    return MatrixCopula._of(from_table(table))


def model_of(copula: MatrixCopula) -> Model:
    return copula._model


def questions_of(copula: MatrixCopula) -> Questions:
    return copula._ask


make_copulas_with(copula_of)
