"""What a command prints: JSON here, and text through `text_output`."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from ..basis import Basis
from ..copula import MatrixCopula, questions_of
from ..exact.balls import CertifiedReal
from ..files.data_table import Data
from ..printing.text import sympy_text
from ..report.analysis import Findings
from ..theory.model.written import WrittenModel
from .console import labelled as labelled
from .decimals import Decimals
from .text_output import BASIS_MATRICES, basis_text, family_text

_MOST_LINES_NAMED = 10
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
        self._decimals = Decimals(digits, timeout)

    def _digits_json(self, values: Mapping[str, Any]) -> dict[str, Any]:
        digits = {key: self._decimals.of(x) for key, x in values.items()}
        estimated = [key for key, x in values.items() if self._decimals.is_estimated(x)]
        return {"digits": digits, "estimated": estimated}

    def family_text(self, copula: MatrixCopula, found: Findings, name: str | None) -> str:
        return family_text(copula, found, name, self._decimals)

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
            "solved": found.solved,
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
        if self._decimals.asked or readers:
            result |= self._digits_json(numbers)
        return dict(_exact(result))

    def basis_text(self, basis: Basis) -> str:
        return basis_text(basis, self._decimals)

    def basis_json(self, basis: Basis) -> dict[str, Any]:
        matrices = {key: getattr(basis, key)() for key in BASIS_MATRICES}
        result: dict[str, Any] = {"basis": list(basis.functions), **matrices}
        result["assumptions"] = None if basis.assumptions is sp.true else basis.assumptions
        if readers := _readers(result):
            result["readers"] = readers
        if self._decimals.asked or readers:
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
