"""Reports in LaTeX. A fragment needs only amsmath and amssymb."""

import re
from typing import Any

import sympy as sp

from ..clock import attempt
from ..positivity.parameters.domain_forms import entries_on_domain
from ..printing.names import size_of
from ..printing.prose import prose_latex
from ..printing.tex import Writer
from ..printing.tex_layout import BREAK, escaped, lines_of
from ..reading.symbols import u, v
from ..theory.general.choice import Family
from ..theory.measures.family_range import MeasureRange
from ..theory.membership.implicit import explicit_part
from ..theory.model.candidate import Formula, Model
from ..theory.model.presentation import Presentation
from ..theory.model.written import WrittenModel
from .analysis import Analysis, Findings
from .page import Page
from .wording import functions_in, shown_assumptions, solved_form, sorted_parts, symbols_in, without_set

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
#: For a family that has a parameter of the same name.
_NAMED_MEASURES = {"rho": r"\rho_{\mathrm{Spearman}}", "tau": r"\tau_{\mathrm{Kendall}}"}
_MATRIX_PARTS = {
    "matrix": ("Matrix.", r"The density is $c(u,v) = \psi(u)^{\mathsf T} B\,\psi(v)$, with", "B"),
    "Γ": ("Gram matrix.", r"$\Gamma = \int_0^1 \psi\psi^{\mathsf T}$ is", r"\Gamma"),
    "Θ": (
        "Primitives.",
        r"With $\Psi(t) = \int_0^t \psi$, $\Theta = \int_0^1 \Psi\psi^{\mathsf T}$ is",
        r"\Theta",
    ),
}
_OWN_LETTERS = re.compile(r"\\(psi|Psi|Theta|mu)(?![a-z])|\b(B)\b")
_MOST_FUNCTIONS = 8
_MOST_PRODUCTS = 16
_MOST_LINES_BEFORE_VERDICT = 12
_MATRIX_SECONDS = 10.0
_LARGEST_ROOT = 8
_LONGEST_ROOTED = 40


def _lettered(writer: Writer, latex: str) -> str:
    """With the report's own letters set apart from the family's."""
    return _OWN_LETTERS.sub(lambda match: writer.letter(match[1] or match[2]), latex)


def function_lines(writer: Writer, functions: Any) -> list[str]:
    count = len(functions)
    shown = range(count) if count <= _MOST_FUNCTIONS else [0, 1, 2, None, count - 1]
    psi = writer.letter("psi")
    return [
        r"\quad\vdots" if k is None else rf"{psi}_{{{k + 1}}}(t) = {writer.write(functions[k])}"
        for k in shown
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
    return rf"{MEASURE_SYMBOLS[found.name]} \in {writer.result(found.values)}"


def _describe_functions(page: Page, basis: Presentation) -> None:
    sentence = rf"There are {basis.size} functions, with $\Gamma = \int_0^1 \psi\psi^{{\mathsf T}}$:"
    page.text("Basis.", _lettered(page.writer, sentence))
    page.display(function_lines(page.writer, basis.formulas))


def basis_report(basis: Presentation, title: str | None, standalone: bool) -> str:
    page = Page(title, 10)
    page.writer.reserve(sp.Tuple(*basis.formulas).free_symbols)
    if (assumptions := basis.assumptions()) is not sp.true:
        page.text("Assumptions.", "Where they are defined, the formulas below hold for")
        page.display([page.writer.write(assumptions)])
    _describe_functions(page, basis)
    page.matrix(r"\Gamma", basis.gram())
    page.matrix(r"\Gamma^{-1/2}", entries_on_domain(basis.gram_inv_sqrt(), assumptions))
    page.matrix(page.writer.letter("mu"), basis.mu())
    page.matrix(page.writer.letter("Theta"), basis.theta())
    return page.finished(standalone)


def _describe_gram(page: Page, basis: Presentation, assumptions: Any) -> None:
    """Γ, and its root if that comes cheaply and can be read."""
    if (gram := attempt(_MATRIX_SECONDS, basis.gram)) is None:
        return
    page.matrix(r"\Gamma", gram)
    is_plain = not gram.free_symbols or (sum(map(size_of, gram)) < _LONGEST_ROOTED)
    has_root = is_plain and basis.change is None and basis.size <= _LARGEST_ROOT
    if has_root and (root := attempt(_MATRIX_SECONDS, basis.gram_inv_sqrt)) is not None:
        page.matrix(r"\Gamma^{-1/2}", entries_on_domain(root, assumptions))


def _in_prose(sentence: str, found: Findings, family: Family) -> str:
    """As LaTeX, less the advice on what to type and the text of what the report displays."""
    sentence = without_set(sentence, found)
    if not isinstance(family, WrittenModel) and family.functions:
        sentence = re.sub(r"iven .*?, (?=it is a copula|the margins are)", "iven the assumptions, ", sentence)
        sentence = sentence.replace(f"; {family.advice}", "")
    return prose_latex(sentence, set(map(str, symbols_in(found))))


def _describe_verdict(page: Page, found: Findings, family: Family) -> None:
    verdict, writer = found.verdict, page.writer
    claim = f" The claim is {found.claim}." if found.claim else ""
    method = f"Method: {_in_prose(verdict.method, found, family)}.{claim}"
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
        sentence = _in_prose(verdict.reason, found, family)
        page.text(f"Verdict: {verdict.status}.", f"{sentence[0].upper()}{sentence[1:]}. {method}")


def _describe_set(page: Page, found: Findings, family: Family) -> None:
    writer, values = page.writer, found.admissible
    if values is not None and not (found.conditions and explicit_part(values) is sp.false):
        page.text("Admissible set.", "")
        given = "" if found.assuming is None else rf"{BREAK}\quad\text{{for }} {writer.write(found.assuming)}"
        name = None if found.parameter is None else writer.write(found.parameter)
        page.display([(writer.result(values) if name is None else page.within(name, values)) + given])
    if (solved := solved_form(found)) is not None:
        page.text("The same set,", "solved for one parameter:")
        page.display([writer.result(solved)])
    for name, condition in found.conditions.items():
        page.text(f"A {name} condition.", "")
        page.display([writer.result(condition)])
    if (enough := sorted_parts(found).sufficient) is not None:
        page.text("A sufficient condition.", "It is a copula at every size if")
        page.display([writer.result(enough)])
    if found.stated_range:
        page.text("Stated range.", f"It is {_in_prose(found.stated_range[1], found, family)}.")
        page.display([writer.write(found.stated_range[0])])


def _describe_measures(page: Page, found: Findings) -> None:
    taken = set(map(str, symbols_in(found)))
    symbols = MEASURE_SYMBOLS | {name: x for name, x in _NAMED_MEASURES.items() if name in taken}
    if found.measures:
        page.text("Formal measures." if found.formal else "Measures of dependence.", "")
        page.display([page.valued(symbols[name], value) for name, value in found.measures.items()])
    if found.ranges:
        page.text("Ranges", "over the admissible set:")
        page.display([page.within(symbols[name], x.values) for name, x in found.ranges.items()])
    if limits := sorted_parts(found).limits:
        page.text("Limits.", "")
        limit = rf"\lim_{{{page.writer.write(sp.Symbol(limits[0].size))} \to \infty}}"
        page.display([page.valued(f"{limit} {symbols[x.measure]}", x.value) for x in limits])


def _describe_part(page: Page, label: str, part: Any) -> None:
    if label in _MATRIX_PARTS and isinstance(part, sp.MatrixBase):
        heading, sentence, name = _MATRIX_PARTS[label]
        page.text(heading, _lettered(page.writer, sentence))
        page.matrix(_lettered(page.writer, name), part)
        return
    page.text(escaped(label[0].upper() + label[1:], True) + ".", "")
    if label == "basis":
        page.display(function_lines(page.writer, part))
    else:
        page.display([page.writer.write(x) for x in (part if isinstance(part, list) else [part])])


def _family_line(writer: Writer, family: Family) -> str | None:
    if isinstance(family, WrittenModel):
        return formula_line(writer, family.model)
    return typed_line(writer, family.formula)


def _describe_family(page: Page, family: Family) -> None:
    if line := _family_line(page.writer, family):
        page.text("Family.", "")
        page.display([line])


def _describe_assumptions(page: Page, found: Findings, subject: str) -> None:
    if found.assumptions is not sp.true:
        page.text("Assumptions.", f"{subject} below hold for")
        page.display([page.writer.write(shown_assumptions(found))])


def family_report(
    found: Findings,
    family: Family,
    title: str | None,
    standalone: bool,
    digits: int = 10,
) -> str:
    """The answer comes first, and the basis and its matrices after it."""
    page = Page(title, digits)
    page.writer.reserve(symbols_in(found) | functions_in(found))
    line = _family_line(trial := Writer(), family) or ""
    is_long = sum(len(lines_of(x)) for x in (line, *trial.definitions())) > _MOST_LINES_BEFORE_VERDICT
    if not is_long:
        _describe_family(page, family)
    if not isinstance(family, WrittenModel):
        _describe_assumptions(page, found, "The results")
    _describe_verdict(page, found, family)
    _describe_set(page, found, family)
    if isinstance(family, WrittenModel):
        _describe_assumptions(page, found, "The measures, the basis and the matrix")
    _describe_measures(page, found)
    if is_long:
        _describe_family(page, family)
    if isinstance(family, WrittenModel):
        _describe_functions(page, family.presentation)
        _describe_gram(page, family.presentation, found.assumptions)
        _describe_part(page, "matrix", family.general_matrix)
    for label, part in sorted_parts(found).others.items():
        _describe_part(page, label, part)
    for note in found.notes:
        page.text("Note:", f"{_in_prose(note, found, family)}.")
    return page.finished(standalone)
