"""How a basis and a copula show themselves: as a `repr`, and as LaTeX in a notebook."""

import sympy as sp

from ..printing.tex import Writer, where_clauses
from ..printing.tex_layout import as_math
from ..printing.text import readable
from ..theory.general.choice import Family
from ..theory.general.family import GeneralFamily
from ..theory.model.presentation import Presentation
from ..theory.model.written import WrittenModel
from .document import formula_line, function_lines, typed_line

_MOST_FUNCTIONS = 6
_MOST_ROWS = 4
_LONGEST_FORMULA = 400


def basis_repr(basis: Presentation) -> str:
    if basis.is_symmetric:
        return f"{basis_repr(Presentation(basis.frame))}.orthonormal()"
    if basis.size > 4 * _MOST_FUNCTIONS:
        return f"Basis(<{basis.size} functions>)"
    shown = [readable(f) for f in basis.formulas[:_MOST_FUNCTIONS]]
    return f"Basis([{', '.join(shown + ['...'] * (basis.size > _MOST_FUNCTIONS))}])"


def _constructor_call(written: WrittenModel) -> str:
    if (formula := written.model.formula) and len(text := readable(formula.expr)) < _LONGEST_FORMULA:
        return f"MatrixCopula.from_{formula.kind}({text!r})"
    basis = written.presentation
    small = basis.size <= _MOST_ROWS and not basis.is_symmetric
    matrix = readable(written.general_matrix.tolist()) if small else f"<{basis.size} × {basis.size} matrix>"
    return f"MatrixCopula({basis_repr(basis)}, {matrix})"


def _general_call(family: GeneralFamily) -> str:
    functions = f", functions={list(family.functions)}" if family.functions else ""
    return f"MatrixCopula.from_{family.formula.kind}({readable(family.formula.expr)!r}{functions})"


def copula_repr(family: Family) -> str:
    if isinstance(family, GeneralFamily):
        call, stated = _general_call(family), family.stated
    else:
        call, model = _constructor_call(family), family.model
        stated = model.stated if model.formula or not model.recipe else family.assumptions
    return call + ("" if stated is sp.true else f".assuming({readable(stated)!r})")


def basis_latex(basis: Presentation) -> str:
    writer = Writer()
    return as_math([*function_lines(writer, basis.formulas), *where_clauses(writer)])


def _ordinary_lines(writer: Writer, written: WrittenModel) -> list[str]:
    if line := formula_line(writer, written.model):
        return [line]
    return [
        r"c(u,v) = \psi(u)^{\mathsf T} B\,\psi(v)",
        f"B = {writer.write(written.general_matrix)}",
        *function_lines(writer, written.presentation.formulas),
    ]


def copula_latex(family: Family) -> str:
    writer = Writer()
    if isinstance(family, GeneralFamily):
        lines, stated = [typed_line(writer, family.formula)], family.stated
    else:
        lines = _ordinary_lines(writer, family)
        stated = family.model.stated if family.model.formula else family.assumptions
    condition = [] if stated is sp.true else [rf"\text{{for }} {writer.write(stated)}"]
    return as_math([*lines, *condition, *where_clauses(writer)])
