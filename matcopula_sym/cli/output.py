"""Results for a terminal and as JSON."""

from collections.abc import Mapping
from typing import Any

import mpmath
import sympy as sp

from ..basis import Basis
from ..copula import MatrixCopula
from ..errors import MatcopulaError
from ..notation.printing import point_text, readable, sympy_text
from ..operations import evalf
from ..report.analysis import Analysis

_LABEL_WIDTH = 12
_MOST_ROWS = 12
_WIDEST_ENTRY = 40
_LONGEST_VALUE = 600


def _exact(value: Any) -> Any:
    """Nested containers of SymPy objects, with each as a string that SymPy reads back."""
    if isinstance(value, sp.MatrixBase):
        return _exact(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _exact(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_exact(entry) for entry in value]
    return sympy_text(value) if isinstance(value, sp.Basic) else value


class Formatter:
    """With `digits`, every number gets that many or the command fails; otherwise a few where they help."""

    def __init__(self, digits: int | None, timeout: float | None) -> None:
        self._asked, self._digits, self._timeout = digits is not None, digits or 10, timeout

    def _decimal(self, value: Any) -> Any:
        if value.free_symbols:
            return None
        try:
            found = evalf(value, self._digits, self._timeout if self._asked else 5)
        except MatcopulaError:
            if self._asked:
                raise
            return None
        if isinstance(value, sp.MatrixBase):
            return [
                [mpmath.nstr(found[i, j], self._digits) for j in range(value.cols)] for i in range(value.rows)
            ]
        return str(found)

    def _number(self, value: sp.Expr) -> str:
        text = readable(value)
        plain = value.is_Integer or (value.is_Rational and value.q < 1000 and not self._asked)
        if len(text) > _LONGEST_VALUE:
            text = f"{text[:100]}... (in full with --json)"
        return text if plain or (digits := self._decimal(value)) is None else f"{text} ≈ {digits}"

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
        return [
            *(["exact with --json or --latex; about"] if long else [*_aligned(rows), "≈"]),
            *_aligned(digits),
        ]

    def _set(self, values: Any) -> list[str]:
        text = readable(values)
        lines = [
            text if len(text) <= _LONGEST_VALUE or not isinstance(values, sp.Set) else "exact with --json"
        ]
        if (near := self._set_digits(values)) is not None and (
            self._asked or not all(x.is_Rational or x.is_infinite for x in _ends(values))
        ):
            lines.append(f"≈ {near}")
        return lines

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

    def family_text(self, copula: MatrixCopula, found: Analysis, name: str | None) -> str:
        verdict, formula = found.verdict, found.model.formula
        rows: list[tuple[str, list[str]]] = (
            [("name", ["".join(c if c.isprintable() else " " for c in name)])] if name else []
        )
        if formula:
            rows.append(
                ("read as", [f"{'C' if formula.kind == 'cdf' else 'c'}(u, v) = {readable(formula.expr)}"])
            )
        rows += [("basis", _functions(copula.basis)), ("matrix", self._matrix(copula.matrix))]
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
        rows += [(key, [self._number(value)]) for key, value in found.measures.items()]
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
        return labelled(rows + [("note", [note]) for note in found.notes])

    def family_json(self, copula: MatrixCopula, found: Analysis, name: str | None) -> dict[str, Any]:
        verdict, formula = found.verdict, found.model.formula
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
            "claim": found.claim,
            "basis": list(copula.basis.functions),
            "matrix": copula.matrix,
            "measures": found.measures,
            "ranges": ranges,
            "notes": found.notes,
        }
        if self._asked:
            result["digits"] = {key: self._decimal(value) for key, value in found.measures.items()}
            result["digits"] |= {
                "matrix": self._decimal(copula.matrix),
                "admissible": self._set_digits(found.admissible),
            }
        return dict(_exact(result))

    def basis_text(self, basis: Basis) -> str:
        names = ("Γ", "Γ^(1/2)", "Γ^(-1/2)", "μ", "Θ")
        matrices = [
            (name, self._matrix(m.T if m.cols == 1 else m))
            for name, m in zip(names, _basis_matrices(basis).values())
        ]
        return labelled([("basis", _functions(basis)), *matrices])

    def basis_json(self, basis: Basis) -> dict[str, Any]:
        matrices = _basis_matrices(basis)
        digits = {"digits": {key: self._decimal(m) for key, m in matrices.items()}} if self._asked else {}
        return dict(_exact({"basis": list(basis.functions), **matrices, **digits}))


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
    return [", ".join(texts)] if sum(map(len, texts)) < 60 else texts


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["[ " + "  ".join(text.rjust(size) for text, size in zip(row, widths)) + " ]" for row in rows]


def labelled(rows: list[tuple[str, list[str]]]) -> str:
    return "\n".join(
        (label if k == 0 else "").ljust(_LABEL_WIDTH) + line
        for label, lines in rows
        for k, line in enumerate(lines)
    )
