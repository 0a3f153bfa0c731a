"""The parts of a proposition, and the whole in LaTeX. It needs amsmath, amssymb and amsthm."""

from collections.abc import Collection
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...exact.conditions import Values, implies
from ...printing.tex import Writer
from ...printing.tex_layout import escaped
from ...theory.membership.stretches import WHOLE_LINE, own_side
from ...theory.model.candidate import Formula
from ...verdict import Verdict
from .steps import (
    THE_DENSITY_IS,
    Argument,
    Display,
    Letters,
    Line,
    Result,
    math,
    mention,
    say,
    show,
    symbols_in,
    tried,
    typeset,
)


class Proposition(NamedTuple):
    statement: Argument
    proof: Argument
    verdict: Verdict

    def _without_repeats(self) -> Argument:
        """A density that the statement displays is not shown again."""
        shown = {step.lines for step in self.statement if isinstance(step, Display)}
        kept: Argument = []
        for step in self.proof:
            if isinstance(step, Display) and step.lines in shown and kept[-1:] == [THE_DENSITY_IS]:
                kept.pop()
            else:
                kept.append(step)
        return kept

    def latex(self, standalone: bool, before: str = "") -> str:
        writer = Writer()
        writer.reserve(symbols_in([*self.statement, *self.proof]))
        statement, proof = typeset(self.statement, writer), typeset(self._without_repeats(), writer)
        if proof.endswith("\n\\]"):
            proof = proof.removesuffix("\n\\]") + " \\qedhere\n\\]"
        body = before + (
            "\\ifdefined\\proposition\\else\\newtheorem{proposition}{Proposition}\\fi\n"
            f"\\begin{{proposition}}\n\\sloppy\\allowdisplaybreaks\n{statement}\n\\end{{proposition}}\n"
            f"\\begin{{proof}}\n\\sloppy\\allowdisplaybreaks\n{proof}\n\\end{{proof}}\n"
        )
        head = "\\documentclass{article}\n\\usepackage{amsmath,amssymb,amsthm}\n\\begin{document}\n"
        return f"{head}{body}\\end{{document}}\n" if standalone else body


def hypothesis(condition: Boolean, names: Collection[sp.Symbol]) -> Argument:
    """With the signs that SymPy's symbols carry, and less what follows from another part."""
    plain = {s: sp.Symbol(s.name, real=True) for s in names}
    own = [own_side(s).condition(plain[s]) for s in names if own_side(s) != WHOLE_LINE]
    own += [sp.Contains(plain[s], sp.S.Integers) for s in names if s.is_integer]
    facts = set(sp.And.make_args(sp.And(condition.xreplace(plain), *own))) - {sp.true}
    for fact in sorted(facts, key=sp.default_sort_key):
        alike = sp.And(*(x for x in facts - {fact} if x.free_symbols == fact.free_symbols))
        if fact.free_symbols and alike is not sp.true and tried(implies, alike, fact):
            facts.remove(fact)
    return [say("Suppose that"), mention(math("#", sp.And(*facts)))] if facts else []


def function_named(formula: Formula, letters: Letters) -> Argument:
    name = letters.cdf if formula.kind == "cdf" else letters.density
    return [say("The function"), show(math("#(u,v) = #", name, formula.expr), end="")]


def noun(kind: str) -> str:
    return "a copula" if kind == "cdf" else "the density of a copula"


def conclusion(kind: str, claim: Boolean | None, parameter: sp.Symbol | None, admissible: Any) -> Argument:
    if claim is not None and claim is not sp.true:
        return [say("is # whenever", noun(kind)), mention(math("#", Result(claim)))]
    if claim is not None or admissible is None or admissible in (sp.true, sp.S.Reals):
        return [say("is #.", noun(kind))]
    where = math("##", "" if parameter is None else math(r"# \in ", parameter), Result(admissible))
    return [say("is # if and only if", noun(kind)), mention(where)]


def denial(kind: str, values: Values) -> Argument:
    if not values:
        return [say("is not #.", noun(kind))]
    return [say("is not # for", noun(kind)), mention(*(math("# = #", *pair) for pair in values.items()))]


def hence(letters: Letters, claim: Boolean | None) -> Line:
    """What ends an argument that has listed values among which is the least."""
    if claim is sp.true:
        return say(r"Hence $# \ge 0$.", letters.density)
    return say(r"Hence $# \ge 0$ #under the stated condition.", letters.density, "exactly " * (claim is None))


def in_words(verdict: Verdict) -> Line:
    return say("#.", escaped(verdict.reason[0].upper() + verdict.reason[1:], True))


def scope(claim: Boolean | None, has_uniform_margins: bool = True) -> str:
    """Where the density is non-negative. It may be so elsewhere, if a margin fails there."""
    if claim is None and not has_uniform_margins:
        return " under the stated condition, and that there is no other copula,"
    return "" if claim is sp.true else f" {'exactly ' * (claim is None)}under the stated condition"


def too_long(where: str, verdict: Verdict, certificate: str | None) -> Argument:
    """`certificate` says which one there is."""
    steps: Argument = [
        say("The argument that the density is non-negative# is too long for a page.", where),
        say(
            r"It was made by \texttt{matcopula\_sym}, in exact or ball arithmetic (#).",
            escaped(verdict.method),
        ),
    ]
    if certificate is None:
        return [*steps, say("It has no certificate.")]
    commands = r"\texttt{matcopula check -{}-certificate} saves, and \texttt{matcopula recheck} confirms."
    return [*steps, say("# in a certificate, which #", certificate, commands)]
