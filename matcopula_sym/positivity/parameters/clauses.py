"""Conditions on two parameters as clauses of sign tests, and their exact simplification."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly

from ...calculus.zeros import polynomial_zeros
from ...exact.convert import generator_for
from ...exact.elimination import coefficients_in, degree_in, embed, of_root, primitive, resultant, univariate
from ...exact.generators import ring_of
from ...exact.roots import RealRoot, gap_samples, real_roots, root_bound
from ...exact.scalar import ONE, Number, polynomial_expr, total
from ...exact.signs import by_value, compare, rational_inside, sign
from ..polynomials.cylinders import distinct_factors

AT_LEAST, AT_MOST, ABOVE, BELOW = (0, 1), (-1, 0), (1,), (-1,)
_RELATIONS = {AT_LEAST: sp.Ge, AT_MOST: sp.Le, ABOVE: sp.Gt, BELOW: sp.Lt}


class Test(NamedTuple):
    """The sign of a subject is one of `signs`."""

    subject: int
    signs: tuple[int, ...]


#: All clauses hold, and in each some test does.
Clauses: TypeAlias = list[list[Test]]


def satisfied(clauses: Clauses, signs: Sequence[int]) -> bool:
    return all(any(signs[test.subject] in test.signs for test in clause) for clause in clauses)


def readable_relation(difference: sp.Expr, relation: Any) -> sp.Basic:
    """difference ⋈ 0, with its constant on the right and its leading sign positive."""
    constant, rest = difference.as_independent(*difference.free_symbols, as_Add=True)
    scale = (-1 if rest.could_extract_minus_sign() else 1) if rest.is_Add else rest.as_coeff_Mul()[0]
    result = relation(rest / scale, -constant / scale, evaluate=False)
    return result if scale > 0 else result.reversed.func(*result.args, evaluate=False)


class Plane:
    """The parameters (α, β), and the subjects of tests: polynomials, or α less a root."""

    def __init__(self, first: sp.Symbol, second: sp.Symbol) -> None:
        self.parameters = (first, second)
        self.ring = ring_of(map(generator_for, self.parameters))
        self.alpha, self.beta = (generator_for(parameter).name for parameter in self.parameters)
        self.subjects: list[Any] = []

    def test(self, subject: fmpq_mpoly | RealRoot, signs: tuple[int, ...]) -> Test:
        if not isinstance(subject, RealRoot):
            if subject.leading_coefficient() < 0:
                signs = tuple(sorted(-s for s in signs))
            subject = primitive(subject)
        same = (
            k for k, known in enumerate(self.subjects) if type(known) is type(subject) and known == subject
        )
        if (index := next(same, None)) is None:
            index = len(self.subjects)
            self.subjects.append(subject)
        return Test(index, signs)

    def written(self, clauses: Clauses) -> sp.Basic:
        def relation(test: Test) -> sp.Basic:
            subject, kind = self.subjects[test.subject], _RELATIONS[test.signs]
            if isinstance(subject, RealRoot):
                return kind(self.parameters[0], subject.as_expr(), evaluate=False)
            if subject.is_constant():
                return kind(1, 0)
            return readable_relation(polynomial_expr(self.ring, subject), kind)

        return sp.And(*(sp.Or(*map(relation, clause)) for clause in clauses))

    def signs_at(self, alpha: Number, beta: Number) -> list[int]:
        return [
            compare(alpha, of_root(subject))
            if isinstance(subject, RealRoot)
            else sign(self.value(subject, alpha, beta))
            for subject in self.subjects
        ]

    def column(self, poly: fmpq_mpoly, alpha: Number) -> list[Any]:
        """The coefficients in β on a vertical line."""
        parts = (univariate(part, self.alpha).coeffs() for part in coefficients_in(poly, self.beta))
        return [total(c * alpha**k if k else c for k, c in enumerate(part) if c) for part in parts]

    def value(self, poly: fmpq_mpoly, alpha: Number, beta: Number) -> Any:
        return total(c * beta**k if k else c for k, c in enumerate(self.column(poly, alpha)))

    def restricted_to(self, clauses: Clauses) -> tuple["Plane", Clauses]:
        """With only the subjects that the clauses use."""
        plane = Plane(*self.parameters)
        return plane, [
            [plane.test(self.subjects[test.subject], test.signs) for test in clause] for clause in clauses
        ]

    def is_closed(self, clause: list[Test]) -> bool:
        """Within a closed strip of α, which strict tests of α alone may mark out."""
        return all(0 in test.signs or isinstance(self.subjects[test.subject], RealRoot) for test in clause)

    def sign_table(self, everywhere: bool = True) -> set[tuple[int, ...]]:
        """Every combination of signs that the subjects take in the plane, or off its irrational verticals."""
        curves = distinct_factors(s for s in self.subjects if not isinstance(s, RealRoot))
        moving = [curve for curve in curves if degree_in(curve, self.beta) > 0]
        critical = [curve for curve in curves if curve not in moving]
        critical += [resultant(curve, curve.derivative(self.beta), self.beta) for curve in moving]
        critical += [resultant(a, b, self.beta) for a, b in combinations(moving, 2)]
        lines = [univariate(poly, self.alpha) for poly in distinct_factors(critical)]
        roots = real_roots(lines + [s.minimal_polynomial() for s in self.subjects if isinstance(s, RealRoot)])
        rationals = gap_samples(roots) + [root.low for root in roots if root.low == root.high]
        table = {signs for alpha in rationals for signs in self._on_rational_line(moving, alpha)}
        return table.union(
            *(
                self._on_irrational_line(moving, root)
                for root in roots
                if everywhere and root.low != root.high
            )
        )

    def _on_rational_line(self, curves: list[fmpq_mpoly], alpha: fmpq) -> Iterator[tuple[int, ...]]:
        def on_line(poly: fmpq_mpoly) -> Any:
            return univariate(poly.subs({self.alpha: alpha}), self.beta)

        roots, here = real_roots(map(on_line, curves)), RealRoot.of_rational(alpha)
        subjects = [here.compare(s) if isinstance(s, RealRoot) else on_line(s) for s in self.subjects]
        for beta in roots + [RealRoot.of_rational(sample) for sample in gap_samples(roots)]:
            yield tuple(s if isinstance(s, int) else beta.sign_of(s) for s in subjects)

    def marks_over(self, curves: list[fmpq_mpoly], root: RealRoot) -> list[Any]:
        """Where the curves meet a vertical line, in order, and a point beyond them on either side."""
        alpha, zeros = of_root(root), []
        minimal = embed(root.minimal_polynomial(), self.ring.context, self.alpha)
        bound = ONE
        for curve in curves:
            bound = max(
                bound, root_bound(univariate(resultant(minimal, curve, self.alpha), self.beta).numer())
            )
            zeros += polynomial_zeros(self.column(curve, alpha), -bound, bound) or []
        return [-bound - 1, *sorted(zeros, key=by_value), bound + 1]

    def _on_irrational_line(self, curves: list[fmpq_mpoly], root: RealRoot) -> Iterator[tuple[int, ...]]:
        alpha, marks = of_root(root), self.marks_over(curves, root)
        for beta in marks + [rational_inside(a, b) for a, b in pairwise(marks) if compare(a, b)]:
            yield tuple(self.signs_at(alpha, beta))


def tightened(clauses: Clauses, plane: Plane) -> Clauses:
    """Drop tests, for a region that is the closure of its interior. A closed clause that holds on the
    interior holds on the region, so the costly verticals need no look."""
    inside = [signs for signs in plane.sign_table(everywhere=False) if satisfied(clauses, signs)]
    result: Clauses = []
    for clause in clauses:
        for test in sorted(clause, key=lambda test: plane.is_closed([test])):
            others = [other for other in clause if other != test]
            if plane.is_closed(others) and all(satisfied([others], signs) for signs in inside):
                clause = others
        result.append(clause)
    result.sort(key=len)
    return [
        clause
        for k, clause in enumerate(result)
        if not any(set(other) <= set(clause) for other in result[:k])
    ]


def simplified(clauses: Clauses, table: set[tuple[int, ...]]) -> Clauses:
    """Drop each test, then each clause, whose loss changes the truth nowhere."""
    truth = {signs: satisfied(clauses, signs) for signs in table}

    def accept(k: int, replacement: Clauses) -> bool:
        changed = clauses[:k] + replacement + clauses[k + 1 :]
        if same := all(satisfied(changed, signs) == value for signs, value in truth.items()):
            clauses[:] = changed
        return same

    clauses = list(clauses)
    for _ in range(2):
        for k in range(len(clauses)):
            for test in list(clauses[k]):
                others = [other for other in clauses[k] if other != test]
                if not accept(k, [others]) and 0 not in test.signs:
                    accept(k, [[*others, test._replace(signs=tuple(sorted((0, *test.signs))))]])
        for clause in sorted(clauses, key=len, reverse=True):
            accept(clauses.index(clause), [])
    return clauses
