"""Results for a terminal: the answer first, and what it was found from after it."""

import sympy as sp

from ..basis import Basis
from ..copula import MatrixCopula, questions_of
from ..positivity.parameters.domain_forms import entries_on_domain
from ..printing.text import readable
from ..report.analysis import Findings
from ..report.wording import (
    functions_in,
    shown_assumptions,
    solved_form,
    sorted_parts,
    symbols_in,
    without_set,
)
from ..theory.measures.family_range import places_of
from ..theory.membership.implicit import explicit_part
from ..theory.model.written import WrittenModel
from .console import labelled
from .decimals import Decimals
from .screen import MOST_ROWS, Screen, plain

#: the labels of a basis's matrices, by the method and JSON key of each
BASIS_MATRICES = {"gram": "Γ", "gram_sqrt": "Γ^(1/2)", "gram_inv_sqrt": "Γ^(-1/2)", "mu": "μ", "theta": "Θ"}
_LONGEST_REPEATED = 30


def _joined(texts: list[str], separator: str) -> list[str]:
    return [separator.join(texts)] if sum(map(len, texts)) < 70 else texts


def _functions(basis: Basis) -> list[str]:
    texts = [readable(f) for f in basis.functions[:MOST_ROWS]]
    texts += [f"... {basis.size} functions; in full with --json"] if basis.size > MOST_ROWS else []
    return _joined(texts, ", ")


def _add_verdict(screen: Screen, found: Findings) -> None:
    verdict = found.verdict
    if found.claim:
        screen.add("claim", [found.claim])
    screen.add("verdict", [f"{verdict.status}: {without_set(verdict.reason, found, _LONGEST_REPEATED)}"])
    screen.add("method", [verdict.method])
    if verdict.witness:
        screen.add("witness", [", ".join(f"{key} = {screen.text(x)}" for key, x in verdict.witness.items())])


def _add_set(screen: Screen, found: Findings) -> None:
    given = "" if found.assuming is None else f", given {plain(found.assuming)}"
    if found.conditions and explicit_part(found.admissible) is sp.false:
        screen.add("admissible", [f"no explicit form{given}"])
    elif found.admissible is not None:
        member = "" if found.parameter is None else f"{found.parameter} in "
        screen.add("admissible", screen.set(found.admissible, member, given))
    if (solved := solved_form(found)) is not None:
        screen.add("solved", [screen.text(solved)])
    for key, condition in found.conditions.items():
        screen.add(key, [screen.text(condition)])
    if (enough := sorted_parts(found).sufficient) is not None:
        screen.add("sufficient", [screen.text(enough)])
    if found.extents:
        screen.add("extent", [" ".join(screen.set(x, f"{key} in ")) for key, x in found.extents.items()])
    if found.stated_range:
        screen.add("stated", [f"{plain(found.stated_range[0])} is {found.stated_range[1]}"])


def _add_measures(screen: Screen, found: Findings) -> None:
    for key, value in found.measures.items():
        screen.add(key, screen.number(value, " (formal)" * found.formal))
    for key, extent in found.ranges.items():
        lines = screen.set(extent.values)
        places = [f"{words} {screen.place(place)}" for words, place in places_of(extent)]
        screen.add(f"{key} range", lines + _joined(places, "; ") * (extent.minimum != extent.maximum))
    if limits := sorted_parts(found).limits:
        lines = [line for x in limits for line in _prefixed(f"{x.measure} → ", screen.number(x.value))]
        screen.add("limits", [f"as {limits[0].size} → ∞", *lines])


def _prefixed(text: str, lines: list[str]) -> list[str]:
    return [text + lines[0], *lines[1:]]


def family_text(copula: MatrixCopula, found: Findings, name: str | None, decimals: Decimals) -> str:
    screen = Screen(decimals, {*copula.parameters, *symbols_in(found), *functions_in(found)})
    if name:
        screen.add("name", ["".join(c if c.isprintable() else " " for c in name)])
    if formula := found.formula:
        screen.add("read as", [f"{'C' if formula.kind == 'cdf' else 'c'}(u, v) = {readable(formula.expr)}"])
    if found.assumptions is not sp.true:
        screen.add("assuming", [plain(shown_assumptions(found))])
    _add_verdict(screen, found)
    _add_set(screen, found)
    _add_measures(screen, found)
    if isinstance(family := questions_of(copula).family, WrittenModel):
        screen.add("basis", _functions(copula.basis))
        screen.add("matrix", screen.matrix(family.general_matrix))
    for label, part in sorted_parts(found).others.items():
        if isinstance(part, sp.MatrixBase):
            screen.add(label, screen.matrix(part))
        else:
            screen.add(label, _joined(list(map(plain, part if isinstance(part, list) else [part])), ", "))
    for note in found.notes:
        screen.add("note", [note])
    return labelled(screen.rows)


def basis_text(basis: Basis, decimals: Decimals) -> str:
    screen = Screen(decimals, sp.Tuple(*basis.functions).free_symbols)
    matrices = {label: getattr(basis, key)() for key, label in BASIS_MATRICES.items()}
    if basis.assumptions is not sp.true:
        screen.add("assuming", [plain(basis.assumptions)])
    screen.add("basis", _functions(basis))
    for label, matrix in matrices.items():
        short = entries_on_domain(matrix, basis.assumptions)
        screen.add(label, screen.matrix(short.T if short.cols == 1 else short))
    return labelled(screen.rows)
