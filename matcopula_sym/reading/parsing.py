"""The stages of the reader, in order. Every token ends in a value, a clause, a label or an error.

>>> found = parse(r"C(u,v) = uv\\left[1 + a(1-u)\\bar{v}\\right], \\quad a = 3k,\\ k > 0. \\qquad (2)")
>>> found.value, found.stated
(u*v*(3*k*(1 - u)*(1 - v) + 1), k > 0)
"""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..clock import within
from ..errors import InputError, LimitError, TimeLimitError
from . import clauses
from .arrange import Arranger
from .brackets import nest
from .definitions import Definitions, head_of
from .endless_sums import with_endless_limits
from .grammar import evaluate
from .indices import SUMS, Indices, full_name, is_big
from .logic import is_condition
from .look_alikes import refuse_look_alikes
from .named_sets import NamedSets, refers_to
from .scanner import Scanner
from .shorthand import is_unknown_set, is_written_set
from .substitution import named
from .symbols import VARIABLE_KEYS, name_key
from .tokens import PUNCTUATION, Gap, Token, Unreadable, has, holds_variable, refuse, split, trimmed, walk
from .words import VARIABLE_LETTERS, as_product_or_name, juxtapositions, refuse_doubtful_names

T = TypeVar("T")
#: Whether t is a variable, so that "at" is a product.
RoleOfT = Literal["variable", "parameter", "either"]
# SymPy evaluates as it builds, and a few short inputs (a root of a huge number) keep it busy.
_READING_SECONDS = 20.0
_DIGITS = "0123456789_"


class Parsed(NamedTuple):
    """`value` is an expression, a condition, or nested tuples of them. `stated` includes the domain."""

    value: Any
    heading: clauses.Heading | None = None
    stated: Boolean = sp.true
    #: where the clauses start
    position: int = 0


def _mark_variables(items: list[Token], keys: Collection[str], indices: Indices) -> None:
    for item in walk(items):
        if item.kind == "NAME":
            is_indexed = item.value in ("u", "x") and indices.runs(item)
            item.is_variable = is_indexed or name_key(full_name(item)) in keys


def _after_formula(items: list[Token]) -> int:
    """Where the clauses after a formula with a sum may start."""
    for place, item in enumerate(items):
        is_break = item.kind in PUNCTUATION or item.gap == Gap.WIDE
        if is_break and any(is_big(x) or x.means("CALL", *SUMS) for x in walk(items[:place])):
            return place
    return len(items)


class _Text:
    def __init__(
        self,
        text: str,
        role_of_t: RoleOfT,
        known: Collection[str],
        functions: Mapping[str, Any] | None = None,
        has_formula: bool = True,
    ) -> None:
        self.functions = functions or {}
        known = {*known, *(key for key in self.functions if len(key) > 1)}
        # As with a variable, a letter before a function's is a factor: af(u).
        letters = VARIABLE_LETTERS + "".join(
            key[0] for key in self.functions if len(key.rstrip(_DIGITS)) == 1
        )
        if role_of_t == "either":  # t1 is a parameter unless t is surely a variable
            known = {*known, *re.findall(r"\bt[0-9]+\b", text)}
        scanner = Scanner(text, letters + "t" * (role_of_t != "parameter"), known)
        self.items, self._style = nest(scanner.tokens(), text, scanner.style), scanner.style
        while (
            len(trimmed(self.items)) == 1 and self.items[0].means("GROUP", "{") and self._style.has_commands
        ):
            if not has(self.items[0].items, "REL"):
                break
            self.items = self.items[0].items  # \boxed{…}
        start = _after_formula(self.items) if has_formula else 0
        has_sigma = "Sigma" in known or any(
            x.means("NAME", "Sigma") and not is_big(x) for x in walk(self.items[:start])
        )
        self.items[start:] = with_endless_limits(self.items[start:], has_sigma)
        _mark_variables(self.items, VARIABLE_KEYS, Indices())
        self.indices = Indices.of(self.items, self._style)
        _mark_variables(self.items, VARIABLE_KEYS, self.indices)
        refuse_look_alikes(self.items)
        products = juxtapositions(self.items)
        self._is_code = not products
        if products:
            refuse_doubtful_names(self.items, known)
        words = scanner.split_at_t
        if words:
            count = sum(item.means("NAME", "t") for item in walk(self.items))
            has_own_t = count > sum(parts.count("t") for _, parts in words)
            is_signed = self._style.has_stars and products == sum(len(parts) - 1 for _, parts in words)
            if is_signed if has_own_t else role_of_t == "either":
                raise Unreadable(words[0][0], as_product_or_name("".join(words[0][1]), words[0][1]))

    def arranger(self, defined: Collection[str] = (), sets: NamedSets | None = None) -> Arranger:
        return Arranger(self._style, self.indices, self._is_code, defined, sets or NamedSets())


def _condition(items: list[Token], arranger: Arranger) -> Boolean:
    test = evaluate(arranger.condition(items))
    if not is_condition(test):
        refuse(items[0], "a condition such as 0 < a < 1 is expected")
    return test


def _settled(value: Any) -> Any:
    """An indexed name that no sum runs over is a plain parameter, such as a_j."""
    if isinstance(value, tuple):
        return tuple(map(_settled, value))
    if not isinstance(value, sp.Basic):
        raise InputError("a set stands where a formula is expected")
    running = {x.base for total in value.atoms(sp.Sum, sp.Product) for x in total.atoms(sp.Indexed)}
    loose = [x for x in value.atoms(sp.Indexed) if x.base not in running]
    return value.xreplace({x: named(x.base.name, x.indices) for x in loose}) if loose else value


def _says_nothing(clause: list[Token], sets: NamedSets) -> bool:
    """θ ∈ Θ, with no word of what Θ is."""
    subject, *rest = split(clause, "REL")
    is_membership = len(rest) == 1 and clause[len(subject)].value == "in"
    return is_membership and is_unknown_set(rest[0], sets) and not holds_variable(subject)


def _statement(text: _Text) -> Parsed:
    heading, items = clauses.heading_of(clauses.without_labels(text.items))
    while heading and (again := clauses.heading_of(items))[0] and again[0].arguments:
        items = again[1]
    if heading:
        _mark_variables(items, VARIABLE_KEYS | set(map(name_key, heading.arguments[:2])), text.indices)
    formula, rest = clauses.formula_and_rest(items)
    if not formula:
        raise InputError("the formula is empty")
    written, conditions = clauses.clauses_in(rest)
    sets, heads = NamedSets(text.indices.letters), []
    for left, body in written:
        if len(left) == 1 and is_written_set(body):
            if _names_a_set(left[0], body, formula, conditions):
                sets.add(left[0], body)
            else:
                conditions.append([left[0], Token("REL", "in", left[0].position), *body])
        elif not body:
            refuse(left[0], "this definition has no right side")
        elif head := head_of(left, body, text.indices):
            if heading and head.key == name_key(heading.name):
                refuse(head.at, f"{heading.name} is given twice; keep one formula")
            heads.append((head, body))
    provisos = [item for item in rest if item.kind == "FILLER" and re.search(r"\b(if|when)\b", item.text)]
    for head, _ in heads:
        if not head.indices and (later := [item for item in provisos if item.position > head.at.position]):
            refuse(later[0], "a definition that holds in one case only needs the other cases; use cases")
    letters = {letter for head, _ in heads for letter in head.indices}
    conditions += [
        [head.at, Token("REL", "==", head.at.position), *body] for head, body in heads if head.key in letters
    ]
    heads = [(head, body) for head, body in heads if head.key not in letters]
    defined = {head.key for head, _ in heads if head.arguments or head.key.startswith("bar_")}
    defined |= {"bar_" for head, _ in heads if head.key.startswith("bar_") and head.at.is_variable}
    text.indices.stems |= {head.at.value for head, _ in heads if head.indices}
    defined |= set(text.functions)
    defined |= {
        f"{stem}_"
        for key in text.functions
        if (stem := key.rstrip(_DIGITS)) != key and stem in text.indices.stems
    }
    arranger, definitions = text.arranger(defined, sets), Definitions(text.indices.letters, text.functions)
    sides = clauses.equal_forms(formula)
    if not all(sides):
        refuse(formula[-1], "an equals sign lacks a side")
    forms = [(form, arranger.value_of(form)) for form in sides]
    for head, body in heads:
        _mark_variables(body, VARIABLE_KEYS | set(map(name_key, head.arguments)), text.indices)
        definitions.add(head, arranger.value_of(body))
    tests = [_condition(clause, arranger) for clause in conditions if not _says_nothing(clause, sets)]
    if sp.false in tests:
        refuse(
            conditions[0][0],
            "a condition here is false as it stands; is a constant such as π meant as a parameter?",
        )
    definitions.restrict(part for test in tests for part in sp.And.make_args(test))
    value, *others = (_settled(definitions.put_into(value)) for _, value in forms)
    for (form, _), other in zip(forms[1:], others):
        if not (isinstance(value, sp.Expr) and isinstance(other, sp.Expr) and sp.expand(value - other) == 0):
            refuse(form[0], "this is not plainly equal to the left side; keep one of the two")
    stated = _settled(definitions.put_into(sp.And(*tests)))
    return Parsed(value, heading, stated, conditions[0][0].position if conditions else 0)


def _names_a_set(name: Token, body: list[Token], formula: list[Token], conditions: list[list[Token]]) -> bool:
    """Is the A of "A = [0, 1]" a set, or a parameter with that range?"""
    everything = [*formula, *(item for clause in conditions for item in clause)]
    levels = [everything, *(item.items for item in walk(everything, subscripts=True))]
    uses = [b for level in levels for a, b in zip(level, level[1:]) if a.means("REL", "in", "not in")]
    scripts = [item.sub.items for item in walk(everything) if item.sub]
    uses += [part[0] for script in scripts for part in split(script, "STAR", "UNION") if part]
    is_one_of_many = name.sub is not None and any(x.sub and x.value == name.value for x in uses)
    return is_one_of_many or any(refers_to(use, name, body) for use in uses)


def guarded(text: str, work: Callable[[], T]) -> T:
    try:
        return within(_READING_SECONDS, work, "reading")
    except Unreadable as error:
        raise InputError(error.shown_in(text)) from None
    except RecursionError:
        raise LimitError("the formula is nested too deeply") from None
    except TimeLimitError:
        raise LimitError(f"reading the formula took more than the limit of {_READING_SECONDS:g} s") from None


def parse(
    text: str,
    role_of_t: RoleOfT = "parameter",
    known: Collection[str] = (),
    functions: Mapping[str, Any] | None = None,
) -> Parsed:
    """The `known` names are read whole. The `functions`, by key, are unspecified."""
    return guarded(text, lambda: _statement(_Text(text, role_of_t, known, functions)))


def parse_condition(text: str, known: Collection[str]) -> Boolean:
    def work() -> Boolean:
        read = _Text(text, "parameter", known, has_formula=False)
        items = clauses.with_breaks_as_commas(trimmed(read.items))
        return _condition(items, read.arranger()) if items else sp.true

    return guarded(text, work)
