"""From a model to the table of a family file, and back."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ..clock import DEFAULT_TIMEOUT
from ..errors import InputError, MatcopulaError
from ..exact.provisos import deriving
from ..files.family_file import family_text, parse_family
from ..printing.text import formula_text
from ..reading.expressions import read_condition, read_formula, read_functions, read_matrix
from ..reading.parameter_values import read_values
from ..reading.symbols import in_name_order
from .equality import same_function
from .membership.certificates import stated_formula
from .model.candidate import Formula
from .model.members import unified
from .model.presentation import Presentation
from .model.typed_functions import typed_frame, typed_partition
from .model.written import WrittenModel


def _whole_family(table: Mapping[str, Any]) -> WrittenModel:
    if "cdf" in table:
        return WrittenModel.of_formula(Formula("cdf", read_formula(table["cdf"])), DEFAULT_TIMEOUT)
    if "density" in table:
        return WrittenModel.of_formula(Formula("density", read_formula(table["density"])), DEFAULT_TIMEOUT)
    if "basis" in table:
        basis = Presentation(typed_frame(read_functions(table["basis"]), centre=False))
        return WrittenModel(basis.model_of_matrix(read_matrix(table["matrix"])), basis)
    basis = Presentation(typed_partition(read_functions(table["partition"])))
    return WrittenModel(basis.model_of_weights(read_matrix(table["matrix"])), basis)


def from_table(table: Mapping[str, Any]) -> WrittenModel:
    written = _whole_family(table)
    if "assuming" in table:
        written = written.restricted(read_condition(table["assuming"], in_name_order(written.model.names)))
    written = written.substituted(read_values(table.get("set"), {}, written.model.names))
    return written.orthonormal(table["orthonormal"]) if "orthonormal" in table else written


def to_table(written: WrittenModel, name: str | None) -> dict[str, Any]:
    model, symmetric = written.model, written.presentation.is_symmetric
    table: dict[str, Any] = {} if name is None else {"name": str(name)}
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


def checked_text(written: WrittenModel, name: str | None) -> str:
    """The text of a family file that reads back as this copula."""
    text = family_text(to_table(written, name))
    try:
        again = from_table(parse_family(text, "the file"))
        with deriving():
            same = same_function(*unified([again.model, written.model]))
    except MatcopulaError:
        same = False
    if not same:
        raise InputError(
            "this copula would not read back from a file: a parameter's name or a number has no text form"
        )
    return text
