"""Results for a terminal and as JSON."""

from collections.abc import Iterator, Mapping
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from ..basis import Basis
from ..copula import MatrixCopula, questions_of
from ..errors import MatcopulaError
from ..exact.balls import CertifiedReal
from ..files.data_table import Data
from ..numerics.digits import rests_on_estimate
from ..operations import evalf
from ..printing.text import point_text, readable, sympy_text
from ..report.analysis import Findings
from ..theory.model.written import WrittenModel
from .console import as_shown

_LABEL_WIDTH = 12
_MOST_ROWS = 12
_WIDEST_ENTRY = 40
_LONGEST_VALUE = 600
_MOST_LINES_NAMED = 10
_ESTIMATED = "(estimated, not proved)"
#: As in the JSON of `basis`.
_PART_KEYS = {"Γ": "gram", "Θ": "theta"}
#: What reads back each of our own numbers. The text of a sum over a sample leaves the sample out.
_READERS = {
    "Supremum": None,
    "Infimum": None,
    "Minimum": "matcopula_sym.evalf",
    "MatrixRootEntry": "matcopula_sym.evalf",
    "SampleSum": None,
}


def _exact(value: Any) -> Any:
    """Nested containers of SymPy objects, with each as a string that SymPy reads back."""
    if isinstance(value, sp.MatrixBase):
        return _exact(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _exact(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_exact(entry) for entry in value]
    return sympy_text(value) if isinstance(value, sp.Basic) else value


def _own_numbers(value: Any) -> Iterator[CertifiedReal]:
    if isinstance(value, CertifiedReal):
        yield value
    elif isinstance(value, sp.MatrixBase | Mapping | list | tuple):
        for entry in value.values() if isinstance(value, sp.MatrixBase | Mapping) else value:
            yield from _own_numbers(entry)
    elif isinstance(value, sp.Basic):
        yield from value.atoms(CertifiedReal)


def _readers(result: Mapping[str, Any]) -> dict[str, str | None]:
    """For each kind of number in the result that `sympify` does not read back, what does."""
    return {name: _READERS.get(name) for name in sorted({type(x).__name__ for x in _own_numbers(result)})}


class Formatter:
    """With `digits`, every number gets that many or the command fails; otherwise a few where they help."""

    def __init__(self, digits: int | None, timeout: float | None) -> None:
        self._asked, self._digits, self._timeout = digits is not None, digits or 10, timeout
        self._estimated: set[Any] = set()

    def _decimal(self, value: Any) -> Any:
        if value.free_symbols or value.has(AppliedUndef):
            return None
        try:
            found = evalf(value, self._digits, self._timeout if self._asked else 5)
        except MatcopulaError:
            if self._asked:
                raise
            return None
        if rests_on_estimate(found):
            self._estimated.add(value.as_immutable() if isinstance(value, sp.MatrixBase) else value)
        if isinstance(value, sp.MatrixBase):
            return [
                [mpmath.nstr(found[i, j], self._digits) for j in range(value.cols)] for i in range(value.rows)
            ]
        return str(found)

    def _is_estimated(self, value: Any) -> bool:
        """Of a number, matrix or set whose decimals have been written."""
        if isinstance(value, sp.Set):
            return not self._estimated.isdisjoint(_ends(value))
        return (value.as_immutable() if isinstance(value, sp.MatrixBase) else value) in self._estimated

    def _marked(self, text: str, value: Any) -> str:
        return f"{text} {_ESTIMATED}" if self._is_estimated(value) else text

    def _digits_json(self, values: Mapping[str, Any]) -> dict[str, Any]:
        digits = {
            key: self._decimal(x) if isinstance(x, sp.Expr | sp.MatrixBase) else self._set_digits(x)
            for key, x in values.items()
        }
        return {"digits": digits, "estimated": [key for key, x in values.items() if self._is_estimated(x)]}

    def _number(self, value: sp.Expr) -> str:
        text = readable(value)
        plain = value.is_Integer or (value.is_Rational and value.q < 1000 and not self._asked)
        if len(text) > _LONGEST_VALUE:
            text = f"{text[:100]}... (in full with --json)"
        if plain or (digits := self._decimal(value)) is None:
            return text
        return self._marked(f"{text} ≈ {digits}", value)

    def _matrix(self, matrix: sp.MatrixBase) -> list[str]:
        if matrix.rows > _MOST_ROWS and not self._asked:
            return [f"{matrix.rows} × {matrix.cols}; in full with --json"]
        rows = [[readable(entry) for entry in row] for row in matrix.tolist()]
        most = _WIDEST_ENTRY * (2 if all(x.is_Rational for x in matrix) else 1)
        long = max(len(text) for row in rows for text in row) > most
        digits = (
            self._decimal(matrix) if long or (self._asked and not all(x.is_Integer for x in matrix)) else None
        )
        if digits is None:
            return _aligned(rows)
        heading = self._marked("exact with --json or --latex; about" if long else "≈", matrix)
        return [*([] if long else _aligned(rows)), heading, *_aligned(digits)]

    def _set(self, values: Any) -> list[str]:
        text = readable(values)
        lines = [
            text if len(text) <= _LONGEST_VALUE or not isinstance(values, sp.Set) else "exact with --json"
        ]
        if (near := self._set_digits(values)) is not None and (
            self._asked or not all(x.is_Rational or x.is_infinite for x in _ends(values))
        ):
            lines.append(self._marked(f"≈ {near}", values))
        return lines

    def _extent(self, values: sp.Set) -> str:
        exact, *digits = self._set(values)
        return digits[0] if digits and values.has(CertifiedReal) else " ".join([exact, *digits])

    def _set_digits(self, values: Any) -> str | None:
        ends = _ends(values)
        digits = {end: str(end) if end.is_infinite else self._decimal(end) for end in ends}
        if not ends or None in digits.values():
            return None
        parts = values.args if isinstance(values, sp.Union) else [values]
        frames = [
            ("{", "}") if isinstance(p, sp.FiniteSet) else ("(["[not p.left_open], ")]"[not p.right_open])
            for p in parts
        ]
        return " or ".join(a + ", ".join(digits[x] for x in _ends(p)) + b for p, (a, b) in zip(parts, frames))

    def _part(self, part: Any) -> list[str]:
        if isinstance(part, sp.MatrixBase):
            return _aligned([[readable(entry) for entry in row] for row in part.tolist()])
        if isinstance(part, list):
            return _on_lines([readable(x) for x in part])
        return [self._number(part) if isinstance(part, sp.Expr) else readable(part)]

    def family_text(self, copula: MatrixCopula, found: Findings, name: str | None) -> str:
        verdict, formula = found.verdict, found.formula
        rows: list[tuple[str, list[str]]] = (
            [("name", ["".join(c if c.isprintable() else " " for c in name)])] if name else []
        )
        if formula:
            rows.append(
                ("read as", [f"{'C' if formula.kind == 'cdf' else 'c'}(u, v) = {readable(formula.expr)}"])
            )
        rows += [] if found.assumptions is sp.true else [("assuming", [readable(found.assumptions)])]
        if isinstance(family := questions_of(copula).family, WrittenModel):
            rows += [("basis", _functions(copula.basis)), ("matrix", self._matrix(family.general_matrix))]
        rows += [("claim", [found.claim])] if found.claim else []
        rows += [("verdict", [f"{verdict.status}: {verdict.reason}"]), ("method", [verdict.method])]
        if verdict.witness:
            rows.append(
                ("witness", [", ".join(f"{key} = {readable(x)}" for key, x in verdict.witness.items())])
            )
        if found.admissible is not None:
            first, *rest = self._set(found.admissible)
            given = "" if found.assuming is None else f", given {readable(found.assuming)}"
            rows.append(
                (
                    "admissible",
                    [("" if found.parameter is None else f"{found.parameter} in ") + first + given, *rest],
                )
            )
        rows += [(key, [readable(condition)]) for key, condition in found.conditions.items()]
        if found.extents:
            rows.append(("extent", [f"{key} in {self._extent(x)}" for key, x in found.extents.items()]))
        if found.stated_range:
            rows.append(("stated", [f"{readable(found.stated_range[0])} is {found.stated_range[1]}"]))
        rows += [
            (key, [self._number(value) + " (formal)" * found.formal]) for key, value in found.measures.items()
        ]
        for key, extent in found.ranges.items():
            ends = [
                f"least at {point_text(extent.minimum_at)}",
                f"greatest at {point_text(extent.maximum_at)}",
            ]
            rows.append(
                (
                    f"{key} range",
                    [*self._set(extent.values), *(["; ".join(ends)] if len("".join(ends)) < 70 else ends)],
                )
            )
        rows += [(label, self._part(part)) for label, part in found.parts.items()]
        return labelled(rows + [("note", [note]) for note in found.notes])

    def family_json(self, copula: MatrixCopula, found: Findings, name: str | None) -> dict[str, Any]:
        verdict, formula = found.verdict, found.formula
        if isinstance(family := questions_of(copula).family, WrittenModel):
            own = {"basis": list(copula.basis.functions), "matrix": family.general_matrix}
        else:
            parts = {_PART_KEYS.get(label, label): part for label, part in found.parts.items()}
            own = {key: parts.pop(key, None) for key in ("basis", "matrix")}
            own |= {"functions": list(family.functions), "parts": parts}
        ranges = {
            key: {k: x for k, x in vars(extent).items() if k != "name"}
            for key, extent in found.ranges.items()
        }
        result = {
            **{
                key: getattr(verdict, key)
                for key in ("status", "reason", "method", "witness", "value", "enclosure")
            },
            "name": name,
            "formula": formula and {formula.kind: formula.expr},
            "parameters": [symbol.name for symbol in copula.parameters],
            "admissible": found.admissible,
            "assuming": found.assuming,
            "assumptions": None if found.assumptions is sp.true else found.assumptions,
            "claim": found.claim,
            "outside": verdict.outside,
            "necessary": found.conditions.get("necessary"),
            "sufficient": found.conditions.get("sufficient"),
            "extents": found.extents,
            "stated": found.stated_range and dict(zip(("range", "result"), found.stated_range)),
            "formal": found.formal,
            **own,
            "measures": found.measures,
            "ranges": ranges,
            "notes": found.notes,
        }
        numbers = {
            **found.measures,
            "matrix": own["matrix"],
            "admissible": found.admissible,
        }
        if readers := _readers(result):
            result["readers"] = readers
            numbers |= {f"{key} range": extent.values for key, extent in found.ranges.items()}
            numbers |= {f"{key} extent": extent for key, extent in found.extents.items()}
            numbers |= {} if verdict.value is None else {"value": verdict.value}
        if self._asked or readers:
            result |= self._digits_json(numbers)
        return dict(_exact(result))

    def basis_text(self, basis: Basis) -> str:
        names = ("Γ", "Γ^(1/2)", "Γ^(-1/2)", "μ", "Θ")
        matrices = [
            (name, self._matrix(m.T if m.cols == 1 else m))
            for name, m in zip(names, _basis_matrices(basis).values())
        ]
        assumed = [] if basis.assumptions is sp.true else [("assuming", [readable(basis.assumptions)])]
        return labelled([*assumed, ("basis", _functions(basis)), *matrices])

    def basis_json(self, basis: Basis) -> dict[str, Any]:
        matrices = _basis_matrices(basis)
        result: dict[str, Any] = {"basis": list(basis.functions), **matrices}
        result["assumptions"] = None if basis.assumptions is sp.true else basis.assumptions
        if readers := _readers(result):
            result["readers"] = readers
        if self._asked or readers:
            result |= self._digits_json(matrices)
        return dict(_exact(result))


def data_lines(data: Data) -> dict[str, str]:
    """Which columns became u and v, and which rows were left out."""
    lines = {"columns": "u is {}, v is {}".format(*data.columns)}
    if count := len(data.dropped):
        named = ", ".join(map(str, data.dropped[:_MOST_LINES_NAMED])) + ", ..." * (count > _MOST_LINES_NAMED)
        plural = "s" * (count > 1)
        lines["dropped"] = f"{count} row{plural} with a missing value, on line{plural} {named}"
    return lines


def data_json(data: Data) -> dict[str, Any]:
    columns = {name: column._asdict() for name, column in zip("uv", data.columns)}
    return {"columns": columns, "dropped": len(data.dropped)}


def _basis_matrices(basis: Basis) -> dict[str, Any]:
    return {name: getattr(basis, name)() for name in ("gram", "gram_sqrt", "gram_inv_sqrt", "mu", "theta")}


def _ends(values: Any) -> list[sp.Expr]:
    if isinstance(values, sp.Union):
        return [end for part in values.args for end in _ends(part)]
    if isinstance(values, sp.Interval):
        return list(values.args[:2])
    return list(values.args) if isinstance(values, sp.FiniteSet) else []


def _functions(basis: Basis) -> list[str]:
    texts = [readable(f) for f in basis.functions[:_MOST_ROWS]]
    texts += [f"... {basis.size} functions; in full with --json"] if basis.size > _MOST_ROWS else []
    return _on_lines(texts)


def _on_lines(texts: list[str]) -> list[str]:
    return [", ".join(texts)] if sum(map(len, texts)) < 60 else texts


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["[ " + "  ".join(text.rjust(size) for text, size in zip(row, widths)) + " ]" for row in rows]


def labelled(rows: list[tuple[str, list[str]]]) -> str:
    width = max([_LABEL_WIDTH, *(len(as_shown(label)) + 1 for label, _ in rows)])
    return "\n".join(
        (as_shown(label) if k == 0 else "").ljust(width) + line
        for label, lines in rows
        for k, line in enumerate(lines)
    )
