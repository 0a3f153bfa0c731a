"""What the terminal and the report both say of findings, each in its own notation."""

import re
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from ..exact.conditions import conjunction
from ..printing.text import readable
from .analysis import Findings

_ENOUGH_AT_EVERY_SIZE = "a copula at every size if"
_LIMIT = re.compile(r"limit of (\w+) as (.+) → ∞")


class Limit(NamedTuple):
    measure: str
    size: str
    value: sp.Expr


class Parts(NamedTuple):
    """The parts of a general family, by where they are shown."""

    sufficient: Any
    limits: list[Limit]
    others: dict[str, Any]


def sorted_parts(found: Findings) -> Parts:
    others = dict(found.parts)
    matches = filter(None, map(_LIMIT.fullmatch, found.parts))
    limits = [Limit(match[1], match[2], others.pop(match[0])) for match in matches]
    return Parts(others.pop(_ENOUGH_AT_EVERY_SIZE, None), limits, others)


def without_set(sentence: str, found: Findings, longest: int = 0) -> str:
    """Less the text of the admissible set, which follows it."""
    if found.admissible is None or (
        len(text := readable(found.admissible)) <= longest and "Root" not in text
    ):
        return sentence
    member = "" if found.parameter is None else f"{found.parameter} in "
    return sentence.replace(f"for {member}{text}", "on the admissible set")


def solved_form(found: Findings) -> Any:
    """The solved region, if it says the same in a way that is worth a second line."""
    if found.solved is None or found.solved == found.admissible:
        return None
    facts = sp.And.make_args(found.admissible)
    return None if all(x.is_Relational and x.lhs.is_Symbol for x in facts) else found.solved


def shown_assumptions(found: Findings) -> Any:
    """Without what was stated and is then outdone by what was needed."""
    facts = sp.And.make_args(found.assumptions)
    bounds = [x for x in facts if x.is_Relational and x.lhs.is_Symbol and x.rhs.is_Rational]
    return sp.And(conjunction(bounds), *(x for x in facts if x not in bounds))


def symbols_in(found: Findings) -> set[sp.Basic]:
    """Those that a new name must differ from."""
    formula = found.formula.expr if found.formula else None
    values = [formula, found.admissible, found.assumptions, *found.measures.values()]
    return {symbol for x in values if isinstance(x, sp.Basic) for symbol in x.atoms(sp.Symbol)}


def functions_in(found: Findings) -> set[sp.Symbol]:
    """The names of the unspecified functions."""
    return {sp.Symbol(f.name) for f in found.formula.expr.atoms(AppliedUndef)} if found.formula else set()
