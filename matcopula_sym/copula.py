"""`MatrixCopula`: a candidate copula with density ψ(u)ᵀBψ(v).

>>> family = MatrixCopula.from_cdf("uv + theta uv(1-u)(1-v)")
>>> family.kendall_tau(), family.admissible_set(), family.subs(theta=1).verify().status
(2*theta/9, Interval(-1, 1), 'proved')
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp

from . import limits
from .basis import Basis, Immutable
from .clock import DEFAULT_TIMEOUT, within
from .errors import InputError, MatcopulaError
from .exact.conditions import conjunction
from .exact.matrix import Mat
from .exact.provisos import deriving
from .exact.scalar import tidy
from .files.family_file import family_text, parse_family
from .files.text_files import read_text, write_text
from .printing.tex import Writer
from .printing.text import formula_text, readable
from .reading.expressions import (
    match_parameters,
    read_condition,
    read_constant,
    read_expression,
    read_formula,
    read_matrix,
)
from .reading.symbols import in_name_order, name_key, u, unification, v
from .report import document, plots
from .report.analysis import analyse
from .theory import algebra, simulation
from .theory.equality import fingerprint, same_function
from .theory.measures import formulas as measures
from .theory.measures.family_range import MeasureRange, measure_range
from .theory.measures.sigma import schweizer_wolff
from .theory.membership import admissible
from .theory.membership.certificates import stated_formula
from .theory.membership.properties import check_direction, property_asker
from .theory.membership.requirements import Asker, membership
from .theory.membership.stretches import stretches_of
from .theory.membership.verification import answer, timed_verdict
from .theory.model import typed_functions as bases
from .theory.model.candidate import Formula, Model
from .theory.model.construction import from_formula
from .theory.model.evaluation import as_typed, evaluated
from .theory.model.members import assumptions, derived, restricted, substituted, unified
from .theory.model.orthonormal import Change, SymmetricChange
from .theory.model.special_values import (
    case_bearers,
    for_every_value,
    quietly,
    warn_unless_true,
    with_warning,
)
from .verdict import Verdict

T = TypeVar("T")
_MOST_SHOWN = 4


class MatrixCopula(Immutable):
    """Holds any candidate; `verify` judges it. Two are equal when their densities are."""

    _model: Model
    basis: Basis

    def __init__(self, basis: Basis | Iterable[Any], matrix: Any) -> None:
        basis = basis if isinstance(basis, Basis) else Basis(basis)
        inner = basis._in_frame(matrix)
        # Where the basis and the matrix spell one parameter differently, the basis's symbol stays.
        own = {name_key(symbol): symbol for symbol in basis._frame.symbols}
        inner = inner.substitute(
            {s: own[name_key(s)] for s in inner.symbols() - basis._frame.symbols if name_key(s) in own}
        )
        self.__dict__.update(_model=basis._model_of(inner), basis=basis)

    @classmethod
    def _of(cls, model: Model, *candidates: Basis) -> "MatrixCopula":
        """In the first of the `candidates` that has the model's frame."""
        copula = cls.__new__(cls)
        basis = next((basis for basis in candidates if basis._frame is model.frame), None)
        copula.__dict__.update(_model=model, basis=basis or Basis._of(model.frame))
        return copula

    # Building

    @classmethod
    def from_cdf(cls, f: Any, timeout: float | None = DEFAULT_TIMEOUT) -> "MatrixCopula":
        """From a formula for C(u, v) that is a finite sum of products, over a basis of least size."""
        return cls._of_formula(Formula("cdf", read_formula(f)), timeout)

    @classmethod
    def from_density(cls, f: Any, timeout: float | None = DEFAULT_TIMEOUT) -> "MatrixCopula":
        """From a formula for c(u, v) that is a finite sum of products, over a basis of least size."""
        return cls._of_formula(Formula("density", read_formula(f)), timeout)

    @classmethod
    def _of_formula(cls, formula: Formula, timeout: float | None) -> "MatrixCopula":
        return cls._of(within(timeout, lambda: from_formula(formula), "finding a basis"))

    @classmethod
    def from_partition(cls, xi: Iterable[Any], M: Any) -> "MatrixCopula":
        """c = p·ξ(u)ᵀMξ(v), for a partition of unity ξ and a doubly stochastic M."""
        return cls._of_weights(Basis.from_partition(xi), read_matrix(M))

    @classmethod
    def _of_weights(cls, basis: Basis, weights: Mat) -> "MatrixCopula":
        basis._check_shape(weights)
        return cls._of(basis._model_of(bases.partition_matrix(weights)), basis)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "MatrixCopula":
        """From a TOML family file."""
        return cls._of_table(parse_family(read_text(path), str(path)))

    @classmethod
    def _of_table(cls, table: Mapping[str, Any]) -> "MatrixCopula":
        if "matrix" not in table:
            copula = cls.from_cdf(table["cdf"]) if "cdf" in table else cls.from_density(table["density"])
        elif "basis" in table:
            copula = cls(table["basis"], table["matrix"])
        else:
            copula = cls.from_partition(table["partition"], table["matrix"])
        copula = copula.assuming(table["assuming"]) if "assuming" in table else copula
        copula = copula.subs(table.get("set", {}))
        return copula.orthonormal(table["orthonormal"]) if "orthonormal" in table else copula

    def save(self, path: str | os.PathLike[str], name: str | None = None, overwrite: bool = False) -> None:
        """Write a TOML family file, after checking that it reads back as this copula."""
        table: dict[str, Any] = {} if name is None else {"name": str(name)}
        if self._model.formula or self._model.strays:
            kind, expr = stated_formula(self._model)
            table[kind] = formula_text(expr)
        else:
            symmetric = isinstance(self.basis._change, SymmetricChange)
            plain = MatrixCopula._of(self._model) if symmetric else self
            table["basis"] = [formula_text(f) for f in plain.basis.functions]
            table["matrix"] = [
                [formula_text(entry) for entry in row] for row in plain._general_matrix.tolist()
            ]
            table |= {"orthonormal": "symmetric"} if symmetric else {}
        # A recipe cannot be written down, so the file holds the family only where its formula is right.
        if (condition := self.assumptions if self._model.recipe else self._model.stated) is not sp.true:
            table["assuming"] = formula_text(condition)
        text = family_text(table)
        try:
            same = MatrixCopula._of_table(parse_family(text, "the file")) == self
        except MatcopulaError:
            same = False
        if not same:
            raise InputError(
                "this copula would not read back from a file: a parameter's name or a number has no text form"
            )
        write_text(path, text, overwrite)

    # Parts

    def _entries(self, model: Model) -> list[sp.Expr]:
        if model.frame is not self._model.frame and Basis._of(model.frame) != Basis._of(self._model.frame):
            raise InputError("this member has a basis of its own")
        change = self.basis._change
        return [tidy(x) for x in (change.from_frame(model.matrix) if change else model.matrix).entries()]

    @cached_property
    def _general_matrix(self) -> sp.ImmutableMatrix:
        """Right where `assumptions` holds."""
        size = self.basis.size
        entries = self._entries(self._model)
        return sp.ImmutableMatrix(size, size, [sp.piecewise_fold(x) if x.args else x for x in entries])

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        if not self._model.needs:
            return self._general_matrix
        if self._model.frame.symbols or case_bearers(self._model):
            warn_unless_true(conjunction([self.assumptions], self._model.stated))
            return self._general_matrix
        return sp.ImmutableMatrix(self.basis.size, self.basis.size, self._formulas(self._entries))

    @cached_property
    def assumptions(self) -> sp.Basic:
        """The condition under which its formulas hold: what was stated, and what the derivation needed."""
        return assumptions(self._model)

    def assuming(self, condition: Any) -> "MatrixCopula":
        """The same family where the condition holds. Every question is then asked there only."""
        stated = read_condition(condition, in_name_order(self._model.names))
        return self._like(within(DEFAULT_TIMEOUT, lambda: restricted(self._model, stated), "finding a basis"))

    def _like(self, model: Model) -> "MatrixCopula":
        """In this basis, or one that is orthonormal in the same way."""
        change = self.basis._change
        if (
            not change
            or model.frame is self._model.frame
            or model.formula
            or model.frame.size != self.basis.size
        ):
            return MatrixCopula._of(model, self.basis)
        with quietly():
            return MatrixCopula._of(model).orthonormal(change.method)

    def _formulas(self, work: Callable[[Model], list[sp.Expr]]) -> list[sp.Expr]:
        return self._conditional(lambda: for_every_value(work, self._model))

    def _conditional(self, work: Callable[[], T]) -> T:
        return with_warning(work, self._model.stated)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """In alphabetical order."""
        return self._model.parameters

    def _by_parameter(self, given: Any, named: Mapping[str, Any]) -> dict[sp.Symbol, Any]:
        try:
            return match_parameters({**dict(given or {}), **named}, in_name_order(self._model.names))
        except (TypeError, ValueError) as error:
            raise (
                error
                if isinstance(error, InputError)
                else InputError("give keywords, or a dict keyed by symbol or name")
            ) from None

    def subs(self, values: Any = None, value: Any = None, /, **named: Any) -> "MatrixCopula":
        """With values or expressions for parameters, as keywords or in a dict keyed by symbol or name."""
        values = values if value is None else {values: value}
        chosen = {
            s: read_constant(x, f"the value of {s}") for s, x in self._by_parameter(values, named).items()
        }
        kept = [symbol for symbol in self._model.names if symbol not in chosen]
        renaming = unification({*kept, *(s for value in chosen.values() for s in value.free_symbols)})
        chosen = {s: x.xreplace(renaming) for s, x in chosen.items()} | {
            s: renaming[s] for s in kept if s in renaming
        }
        return self._like(substituted(self._model, chosen)) if chosen else self

    def orthonormal(self, method: str = "symmetric") -> "MatrixCopula":
        """The same copula as (φ, A)."""
        return MatrixCopula._of(self._model, self.basis.orthonormal(method))

    def _value(self, kind: str, x: Any, y: Any) -> sp.Expr:
        point = [read_expression(z, "a coordinate") for z in (x, y)]
        if (typed := as_typed(self._model, kind, *point)) is not None:
            return typed
        return self._formulas(lambda model: [evaluated(model, kind, *point)])[0]

    def cdf(self, x: Any = u, y: Any = v) -> sp.Expr:
        return self._value("cdf", x, y)

    def density(self, x: Any = u, y: Any = v) -> sp.Expr:
        return self._value("density", x, y)

    def conditional_cdf(self, x: Any = u, y: Any = v, given: str = "u") -> sp.Expr:
        """∂C/∂u at (x, y), which is P(V ≤ y | U = x); or ∂C/∂v when `given` is "v"."""
        return self._value(check_direction(given), x, y)

    # Measures

    def _measure(self, name: str) -> sp.Expr:
        return self._formulas(lambda model: [tidy(measures.measure(model, name))])[0]

    def spearman_rho(self) -> sp.Expr:
        return self._measure("rho")

    def kendall_tau(self) -> sp.Expr:
        return self._measure("tau")

    def blomqvist_beta(self) -> sp.Expr:
        return self._measure("beta")

    def gini_gamma(self) -> sp.Expr:
        return self._measure("gamma")

    def spearman_footrule(self) -> sp.Expr:
        return self._measure("footrule")

    def chatterjee_xi(self, given: str = "u") -> sp.Expr:
        return self._measure("xi" if check_direction(given) == "u" else "xi_v")

    def hoeffding_phi2(self) -> sp.Expr:
        return self._measure("phi2")

    def schweizer_wolff_sigma(self) -> sp.Expr:
        """Exact if C − uv has one sign or one term; otherwise an integral for `evalf`."""
        return self._formulas(lambda model: [schweizer_wolff(model)])[0]

    def tail_dependence(self) -> tuple[sp.Expr, sp.Expr]:
        """(lower, upper)."""
        lower, upper = self._formulas(lambda model: list(map(tidy, measures.tail_coefficients(model))))
        return lower, upper

    def measure_range(self, name: str, timeout: float | None = DEFAULT_TIMEOUT) -> MeasureRange:
        """The exact range of a measure over the admissible set of one or two parameters."""
        return self._timed(
            timeout, lambda: measure_range(self._model, measures.measure_name(name)), "finding the range"
        )

    def _timed(self, timeout: float | None, work: Callable[[], T], what: str) -> T:
        return self._conditional(lambda: within(timeout, work, what))

    # Proofs

    def _answer(
        self, ask: Asker, ranges: Mapping[sp.Symbol, Any], timeout: float | None, alternatives: str
    ) -> Verdict:
        stretches = {symbol: stretches_of(claimed) for symbol, claimed in ranges.items()}
        return self._conditional(
            lambda: timed_verdict(timeout, lambda: answer(ask, self._model, stretches, alternatives))
        )

    def verify(
        self,
        ranges: Mapping[Any, Any] | None = None,
        /,
        *,
        timeout: float | None = DEFAULT_TIMEOUT,
        **named: Any,
    ) -> Verdict:
        """Is it a copula? With `theta=Interval(a, b)`, is it one on that whole range or box?"""
        return self._answer(
            membership, self._by_parameter(ranges, named), timeout, "admissible_set() or admissible_region()"
        )

    def admissible_set(self, parameter: Any = None, timeout: float | None = DEFAULT_TIMEOUT) -> sp.Set:
        """The values of one parameter for which it is a copula. Name it if others stay symbolic."""
        named = (
            None if parameter is None else next(iter(match_parameters({parameter: None}, self.parameters)))
        )
        chosen = admissible.chosen_parameter(self._model, named)
        return self._timed(
            timeout, lambda: admissible.admissible_set(self._model, chosen), "finding the admissible set"
        )

    def admissible_region(self, timeout: float | None = DEFAULT_TIMEOUT) -> sp.Basic:
        """The condition on all parameters under which it is a copula."""
        return self._timed(
            timeout, lambda: admissible.admissible_region(self._model), "finding the admissible region"
        )

    def has_property(
        self,
        name: str,
        given: str = "u",
        ranges: Mapping[Any, Any] | None = None,
        *,
        timeout: float | None = DEFAULT_TIMEOUT,
        **named: Any,
    ) -> Verdict:
        """PQD, NQD, LTD, RTI, SI, TP2, exchangeable, radially_symmetric or idempotent, as in `verify`."""
        ask = property_asker(name, given, of_copula=False)
        return self._answer(ask, self._by_parameter(ranges, named), timeout, "property_set()")

    def property_set(self, name: str, given: str = "u", timeout: float | None = DEFAULT_TIMEOUT) -> sp.Set:
        """The values of the one parameter for which it is a copula with the property."""
        ask = property_asker(name, given, of_copula=True)
        if len(self.parameters) != 1:
            raise InputError("property_set needs exactly one parameter; use subs, or has_property")
        return self._timed(
            timeout, lambda: admissible.solve_one(ask, self._model).as_set(), "finding the set"
        )

    # Algebra

    def __matmul__(self, other: "MatrixCopula") -> "MatrixCopula":
        """The ⋆ product."""
        if not isinstance(other, MatrixCopula):
            return NotImplemented
        return MatrixCopula._of(derived(algebra.star, *unified([self._model, other._model])), self.basis)

    def __pow__(self, n: Any) -> "MatrixCopula":
        return MatrixCopula._of(
            derived(algebra.star_power, self._model, read_constant(n, "the exponent")), self.basis
        )

    def transpose(self) -> "MatrixCopula":
        """C(v, u)."""
        return MatrixCopula._of(derived(algebra.transpose, self._model), self.basis)

    def survival(self) -> "MatrixCopula":
        """u + v − 1 + C(1 − u, 1 − v)."""
        return MatrixCopula._of(derived(algebra.survival, self._model), self.basis)

    def _on_leading(self, shorten: Callable[[Model, int], Model], count: int) -> "MatrixCopula":
        result, change = self._model, self.basis._change
        if isinstance(change, SymmetricChange):  # its first functions involve the whole frame
            result, change = derived(algebra.in_symmetric_basis, result), None
        result = derived(shorten, result, count)
        kept = range(result.frame.size)
        return MatrixCopula._of(
            result, Basis._of(result.frame, change and Change(change.matrix.select(kept, kept)))
        )

    def truncate(self, p: int) -> "MatrixCopula":
        """The projection on the first p functions: in an orthogonal basis, the top left block."""
        return self._on_leading(
            algebra.truncation, limits.count(p, "p", 1, limits.Limit("p", self.basis.size))
        )

    def cesaro(self, q: int) -> "MatrixCopula":
        """The mean of the truncations to 1, …, q functions."""
        return self._on_leading(algebra.cesaro_mean, limits.count(q, "q", 1, limits.STAR_POWER))

    # Floats, plots and reports

    def numpy_cdf(self) -> Callable[[Any, Any], Any]:
        """A vectorised float function of (u, v)."""
        return simulation.vectorised(simulation.with_values(self._model).cdf)

    def numpy_density(self) -> Callable[[Any, Any], Any]:
        """A vectorised float function of (u, v)."""
        return simulation.vectorised(simulation.with_values(self._model).density)

    def sample(self, n: int, seed: Any = None) -> Any:
        """n pairs as an n × 2 array. A refuted candidate is refused."""
        model, count = simulation.with_values(self._model), limits.count(n, "n", 0, limits.SAMPLE_SIZE)
        if (verdict := self.verify()).status == "refuted":
            raise InputError(f"cannot sample from what is not a copula: {verdict.reason}")
        return simulation.draw(model, count, seed)

    def plot_density(self, ax: Any = None) -> Any:
        """Draw the density, with its negative part and witness marked; return the Matplotlib axes."""
        return plots.density(simulation.with_values(self._model), self.verify(), ax)

    def plot_region(self, ax: Any = None) -> Any:
        """Draw the admissible region of two parameters."""
        return within(DEFAULT_TIMEOUT, lambda: plots.region(self._model, ax), "finding the admissible region")

    def plot_measures(self, ax: Any = None) -> Any:
        """Draw ρ and τ over the admissible set of one parameter."""
        return within(DEFAULT_TIMEOUT, lambda: plots.measures(self._model, ax), "finding the admissible set")

    def report(
        self, standalone: bool = False, title: str | None = None, timeout: float | None = DEFAULT_TIMEOUT
    ) -> str:
        """LaTeX: the basis, Γ, the matrix, the verdict, the admissible set and the measures."""
        parts = self.basis.functions, self._general_matrix, self.basis._reported(False)
        with quietly():
            return document.family_report(analyse(self._model, timeout), *parts, title, standalone)

    # A value

    def _lines(self, writer: Writer) -> list[str]:
        stated = self.assumptions if not self._model.formula else self._model.stated
        condition = [] if stated is sp.true else [rf"\text{{for }} {writer.write(stated)}"]
        if line := document.formula_line(writer, self._model):
            return [line, *condition]
        return [
            r"c(u,v) = \psi(u)^{\mathsf T} B\,\psi(v)",
            f"B = {writer.write(self._general_matrix)}",
            *self.basis._lines(writer),
            *condition,
        ]

    def __repr__(self) -> str:
        stated = self._model.stated if self._model.formula or not self._model.recipe else self.assumptions
        return self._plain_repr() + ("" if stated is sp.true else f".assuming({readable(stated)!r})")

    def _plain_repr(self) -> str:
        if (formula := self._model.formula) and len(text := readable(formula.expr)) < 400:
            return f"MatrixCopula.from_{formula.kind}({text!r})"
        size = self.basis.size
        small = size <= _MOST_SHOWN and not isinstance(self.basis._change, SymmetricChange)
        matrix = readable(self._general_matrix.tolist()) if small else f"<{size} × {size} matrix>"
        return f"MatrixCopula({self.basis}, {matrix})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MatrixCopula):
            return NotImplemented
        with deriving():
            return same_function(*unified([self._model, other._model]))

    @cached_property
    def _hash(self) -> int:
        return fingerprint(self._model)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return MatrixCopula._of, (self._model, self.basis)


def _restore(basis: Basis, matrix: sp.ImmutableMatrix, formula: Formula | None) -> MatrixCopula:
    """Opens what release 0.1 pickled."""
    model = replace(basis._model_of(Mat.from_sympy(matrix)), formula=formula)
    if (
        formula
        and (formula.expr.has(sp.Piecewise) or model.frame.symbols)
        and not (again := from_formula(formula)).is_plain
    ):
        model = again
    return MatrixCopula._of(model, basis)
