"""Reports in LaTeX. A fragment needs only amsmath and amssymb."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..clock import attempt
from ..exact.balls import CertifiedReal
from ..numerics.digits import digits_of, matrix_digits, rests_on_estimate
from ..printing.tex import Writer, decimal, where_clauses
from ..printing.tex_layout import BREAK, as_display, escaped
from ..printing.text import readable
from ..reading.symbols import u, v
from ..theory.general.choice import Family
from ..theory.measures.family_range import MeasureRange
from ..theory.model.candidate import Formula, Model
from ..theory.model.presentation import Presentation
from ..theory.model.written import WrittenModel
from .analysis import Analysis, Findings

MEASURE_SYMBOLS = {
    "rho": r"\rho",
    "tau": r"\tau",
    "beta": r"\beta_{\mathrm{Blomqvist}}",
    "gamma": r"\gamma_{\mathrm{Gini}}",
    "footrule": r"\varphi_{\mathrm{footrule}}",
    "xi": r"\xi_{\mathrm{Chatterjee}}",
    "xi_v": r"\xi_{\mathrm{Chatterjee}}'",
    "phi2": r"\Phi^2_{\mathrm{Hoeffding}}",
}
_MATRIX_PARTS = {
    "matrix": ("Matrix.", r"The density is $c(u,v) = \psi(u)^{\mathsf T} B\,\psi(v)$, with", "B"),
    "Γ": ("Gram matrix.", r"$\Gamma = \int_0^1 \psi\psi^{\mathsf T}$ is", r"\Gamma"),
    "Θ": (
        "Primitives.",
        r"With $\Psi(t) = \int_0^t \psi$, $\Theta = \int_0^1 \Psi\psi^{\mathsf T}$ is",
        r"\Theta",
    ),
}
_MOST_FUNCTIONS = 8
_MOST_PRODUCTS = 16
_DIGITS_SECONDS = 10.0
_MATRIX_SECONDS = 10.0
_LARGEST_ROOT = 8


def function_lines(writer: Writer, functions: Any) -> list[str]:
    count = len(functions)
    shown = range(count) if count <= _MOST_FUNCTIONS else [0, 1, 2, None, count - 1]
    return [
        r"\quad\vdots" if k is None else rf"\psi_{{{k + 1}}}(t) = {writer.write(functions[k])}" for k in shown
    ]


def typed_line(writer: Writer, formula: Formula) -> str:
    return f"{'C' if formula.kind == 'cdf' else 'c'}(u,v) = {writer.write(formula.expr)}"


def formula_line(writer: Writer, model: Model) -> str | None:
    """The typed formula, or the cdf if it is short."""
    if model.formula:
        return typed_line(writer, model.formula)
    smooth = all(len(f.pieces) == 1 for f in model.frame.functions)
    if (smooth and sum(map(bool, model.matrix.entries())) <= _MOST_PRODUCTS) or model.residual:
        return f"C(u,v) = {writer.write(model.cdf.to_expr(u, v, factored=True))}"
    return None


def range_line(writer: Writer, found: MeasureRange) -> str:
    return rf"{MEASURE_SYMBOLS[found.name]} \in {writer.write(found.values)}"


def _is_opaque(value: sp.Expr) -> bool:
    return bool(value.has(sp.RootSum, sp.CRootOf, sp.Integral, CertifiedReal) or sp.count_ops(value) > 12)


def _mark(digits: Any) -> str:
    return rf"{BREAK}\quad\text{{(estimated)}}" if rests_on_estimate(digits) else ""


class _Page:
    def __init__(self, title: str | None, digits: int) -> None:
        self.writer, self._digits = Writer(), digits
        self._parts = [rf"\section*{{\raggedright {escaped(title, True)}}}"] if title else []

    def text(self, heading: str, sentence: str) -> None:
        """`sentence` is LaTeX already."""
        self._parts.append(
            rf"\par\medskip\noindent{{\raggedright\textbf{{{heading}}} {sentence}\par}}\nopagebreak"
        )

    def display(self, formulas: list[str]) -> None:
        self._parts.append(as_display([*formulas, *where_clauses(self.writer)]))

    def valued(self, name: str, value: sp.Expr) -> str:
        line = f"{name} = {self.writer.write(value)}"
        if value.free_symbols or value.has(AppliedUndef) or (value.is_Rational and value.q < 1000):
            return line
        digits = attempt(_DIGITS_SECONDS, lambda: digits_of(value, self._digits))
        return line if digits is None else rf"{line}{BREAK} \approx {decimal(digits)}{_mark(digits)}"

    def certified_ends(self, extent: MeasureRange) -> Iterator[str]:
        """Digits of the ends that have no closed form."""
        for bound, end in ((r"\inf", extent.minimum), (r"\sup", extent.maximum)):
            work = partial(digits_of, end, self._digits)
            if end.has(CertifiedReal) and (digits := attempt(_DIGITS_SECONDS, work)) is not None:
                yield rf"{bound} {MEASURE_SYMBOLS[extent.name]} \approx {decimal(digits)}{_mark(digits)}"

    def matrix(self, name: str, matrix: sp.MatrixBase) -> None:
        self.display([f"{name} = {self.writer.write(matrix)}"])
        opaque = not matrix.free_symbols and any(map(_is_opaque, matrix))
        if opaque and (digits := attempt(_DIGITS_SECONDS, lambda: matrix_digits(matrix, 5))):
            floats = sp.Matrix(*matrix.shape, lambda i, j: sp.Float(digits[i, j], 4))
            self.display([rf"{name} \approx {self.writer.write(floats)}{_mark(digits)}"])

    def finished(self, standalone: bool) -> str:
        body = "\n".join(["\\begingroup\\allowdisplaybreaks", *self._parts, "\\endgroup"]) + "\n"
        head = "\\documentclass{article}\n\\usepackage{amsmath,amssymb}\n\\begin{document}\n"
        return f"{head}{body}\\end{{document}}\n" if standalone else body


def _describe_functions(page: _Page, basis: Presentation) -> None:
    page.text(
        "Basis.",
        rf"There are $p = {basis.size}$ functions, with $\Gamma = \int_0^1 \psi\psi^{{\mathsf T}}$:",
    )
    page.display(function_lines(page.writer, basis.formulas))


def basis_report(basis: Presentation, title: str | None, standalone: bool) -> str:
    page = _Page(title, 10)
    _describe_functions(page, basis)
    page.matrix(r"\Gamma", basis.gram())
    page.matrix(r"\Gamma^{-1/2}", basis.gram_inv_sqrt())
    page.matrix(r"\mu", basis.mu())
    page.matrix(r"\Theta", basis.theta())
    return page.finished(standalone)


def _describe_gram(page: _Page, basis: Presentation) -> None:
    """Γ and its root, as far as they come cheaply."""
    wanted = {r"\Gamma": basis.gram}
    if basis.change is None and basis.size <= _LARGEST_ROOT:
        wanted[r"\Gamma^{-1/2}"] = basis.gram_inv_sqrt
    for name, compute in wanted.items():
        if (matrix := attempt(_MATRIX_SECONDS, compute)) is not None:
            page.matrix(name, matrix)


def _in_prose(sentence: str, found: Findings, family: Family) -> str:
    """Less the advice on what to type, and the text of what the report displays as formulas."""
    if isinstance(family, WrittenModel) or not family.functions:
        return sentence
    if found.admissible is not None:
        sentence = sentence.replace(
            f"for {found.parameter} in {readable(found.admissible)}", "on the admissible set"
        )
    sentence = re.sub(r"iven .*?, (?=it is a copula|the margins are)", "iven the assumptions, ", sentence)
    return sentence.replace(f"; {family.advice}", "")


def _describe_verdict(page: _Page, found: Findings, family: Family) -> None:
    verdict, writer = found.verdict, page.writer
    claim = f" The claim is {found.claim}." if found.claim else ""
    method = f"Method: {escaped(verdict.method, True)}.{claim}"
    # The reason for a general family says for which sizes or functions the set is exact.
    is_whole_answer = isinstance(found, Analysis) and not (found.claim or found.conditions)
    if verdict.status == "proved" and found.admissible is not None and is_whole_answer:
        page.text("Verdict: proved.", f"It is a copula exactly on the admissible set below. {method}")
    elif verdict.witness and verdict.value is not None and {"u", "v"} <= verdict.witness.keys():
        page.text("Verdict: refuted.", f"{method} The density is negative at a point:")
        point = [
            f"{writer.write(sp.Symbol(name))} = {writer.write(x)}" for name, x in verdict.witness.items()
        ]
        page.display([rf",{BREAK}\quad ".join(point), page.valued("c(u,v)", verdict.value)])
    else:
        sentence = _in_prose(verdict.reason[0].upper() + verdict.reason[1:], found, family)
        page.text(f"Verdict: {verdict.status}.", f"{escaped(sentence, True)}. {method}")
    for name, condition in found.conditions.items():
        page.text(f"A {name} condition.", "")
        page.display([writer.write(condition)])
    if found.admissible is not None and not found.conditions:
        page.text("Admissible set.", "")
        member = "" if found.parameter is None else rf"{writer.write(found.parameter)} \in "
        given = "" if found.assuming is None else rf"{BREAK}\quad\text{{for }} {writer.write(found.assuming)}"
        page.display([member + writer.write(found.admissible) + given])


def _describe_ordinary(page: _Page, written: WrittenModel, assumptions: Any) -> None:
    if line := formula_line(page.writer, written.model):
        page.text("Family.", "")
        page.display([line])
    if assumptions is not sp.true:
        page.text("Assumptions.", "The basis, the matrix and the measures below hold for")
        page.display([page.writer.write(assumptions)])
    _describe_functions(page, written.presentation)
    _describe_gram(page, written.presentation)
    page.text("Matrix.", r"The density is $c(u,v) = \psi(u)^{\mathsf T} B\,\psi(v)$, with")
    page.matrix("B", written.general_matrix)


def _describe_general(page: _Page, formula: Formula, assumptions: Any) -> None:
    page.text("Family.", "")
    page.display([typed_line(page.writer, formula)])
    if assumptions is not sp.true:
        page.text("Assumptions.", "The results below hold for")
        page.display([page.writer.write(assumptions)])


def _describe_part(page: _Page, label: str, part: Any) -> None:
    if label in _MATRIX_PARTS and isinstance(part, sp.MatrixBase):
        heading, sentence, name = _MATRIX_PARTS[label]
        page.text(heading, sentence)
        page.display([f"{name} = {page.writer.write(part)}"])
        return
    page.text(escaped(label[0].upper() + label[1:], True) + ":", "")
    if label == "basis":
        page.display(function_lines(page.writer, part))
    else:
        page.display([page.writer.write(x) for x in (part if isinstance(part, list) else [part])])


def family_report(
    found: Findings,
    family: Family,
    title: str | None,
    standalone: bool,
    digits: int = 10,
) -> str:
    page = _Page(title, digits)
    if isinstance(family, WrittenModel):
        _describe_ordinary(page, family, found.assumptions)
    else:
        _describe_general(page, family.formula, found.assumptions)
    _describe_verdict(page, found, family)
    if found.stated_range:
        page.text("Stated range.", escaped(f"It is {_in_prose(found.stated_range[1], found, family)}.", True))
        page.display([page.writer.write(found.stated_range[0])])
    if found.measures:
        page.text("Formal measures." if found.formal else "Measures of dependence.", "")
        page.display([page.valued(MEASURE_SYMBOLS[name], value) for name, value in found.measures.items()])
    if found.ranges:
        page.text("Ranges", "over the admissible set:")
        lines = [range_line(page.writer, extent) for extent in found.ranges.values()]
        page.display(
            lines + [line for extent in found.ranges.values() for line in page.certified_ends(extent)]
        )
    for label, part in found.parts.items():
        _describe_part(page, label, part)
    for note in found.notes:
        page.text("Note:", escaped(note, True) + ".")
    return page.finished(standalone)
