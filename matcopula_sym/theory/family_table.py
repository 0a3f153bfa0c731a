"""From a model to the table of a family file, and back."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ..clock import DEFAULT_TIMEOUT
from ..errors import InputError, MatcopulaError
from ..files.family_file import family_text, parse_family
from ..printing.text import formula_text
from ..reading.expressions import read_formula, read_functions, read_matrix
from .general.choice import Family, family_of
from .general.family import GeneralFamily
from .membership.certificates import stated_formula
from .model.candidate import Formula
from .model.presentation import Presentation
from .model.typed_functions import typed_frame, typed_partition
from .model.written import WrittenModel
from .questions import are_same, ordinary, questions_for


def _whole_family(table: Mapping[str, Any]) -> Family:
    for kind in ("cdf", "density"):
        if kind in table:
            formula = Formula(kind, read_formula(table[kind], table.get("functions", ())))
            return family_of(formula, timeout=DEFAULT_TIMEOUT)
    if "basis" in table:
        basis = Presentation(typed_frame(read_functions(table["basis"]), centre=False))
        return WrittenModel(basis.model_of_matrix(read_matrix(table["matrix"])), basis)
    basis = Presentation(typed_partition(read_functions(table["partition"])))
    return WrittenModel(basis.model_of_weights(read_matrix(table["matrix"])), basis)


def from_table(table: Mapping[str, Any]) -> Family:
    family = _whole_family(table)
    if "assuming" in table:
        family = questions_for(family).assuming(table["assuming"])
    family = questions_for(family).substituted(table.get("set"), {})
    return ordinary(family).orthonormal(table["orthonormal"]) if "orthonormal" in table else family


def _general_table(family: GeneralFamily) -> dict[str, Any]:
    table: dict[str, Any] = {family.formula.kind: formula_text(family.formula.expr)}
    table |= {"functions": list(family.functions)} if family.functions else {}
    return table | ({} if family.stated is sp.true else {"assuming": formula_text(family.stated)})


def to_table(written: Family, name: str | None) -> dict[str, Any]:
    table: dict[str, Any] = {} if name is None else {"name": str(name)}
    if isinstance(written, GeneralFamily):
        return table | _general_table(written)
    model, symmetric = written.model, written.presentation.is_symmetric
    if model.formula or model.strays:
        kind, expr = stated_formula(model)
        table[kind] = formula_text(expr)
    else:
        plain = WrittenModel.of(model) if symmetric else written
        table["basis"] = [formula_text(f) for f in plain.presentation.formulas]
        table["matrix"] = [[formula_text(entry) for entry in row] for row in plain.general_matrix.tolist()]
        table |= {"orthonormal": "symmetric"} if symmetric else {}
    # A recipe cannot be written down, so the file holds the family only where its formula is right.
    if (condition := written.assumptions if model.recipe else model.stated) is not sp.true:
        table["assuming"] = formula_text(condition)
    return table


def checked_text(written: Family, name: str | None) -> str:
    """The text of a family file that reads back as this copula."""
    text = family_text(to_table(written, name))
    try:
        again = from_table(parse_family(text, "the file"))
        same = are_same(again, written)
    except MatcopulaError:
        same = False
    if not same:
        raise InputError(
            "this copula would not read back from a file: a parameter's name or a number has no text form"
        )
    return text
