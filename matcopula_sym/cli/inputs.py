"""From the command's arguments to copulas, bases and claims."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from sympy import And, Symbol, false, true
from sympy.logic.boolalg import Boolean

from ..basis import Basis
from ..catalog import bases
from ..copula import MatrixCopula, copula_of_table, questions_of
from ..errors import InputError
from ..exact.conditions import at_values
from ..files.family_file import parse_family
from ..files.text_files import formula_in, read_text
from ..reading.claimed_ranges import has_parameter, split_outside_brackets
from ..reading.expressions import Statement, match_parameters, read_condition, read_constant, read_statement
from ..reading.function_names import declared_functions, function_key
from ..reading.symbols import name_key
from ..theory.membership.claims import box_condition
from ..theory.model.written import WrittenModel

_FILE_NAME = re.compile(r".*\w\.(toml|tex|txt|json|csv)", re.IGNORECASE)
_RANGE = re.compile(r"\s*([\w\\{}\[\]']+)\s*=([^=<>≤≥]*)")


def assignments(given: Iterable[str] | None, option: str) -> dict[str, str]:
    """From "a=1", "a=1, b=2" and the like."""
    found: dict[str, str] = {}
    for part in (part for text in given or () for part in split_outside_brackets(text, ",")):
        name, equals, value = (piece.strip() for piece in part.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} takes name=value, not {part!r}; write decimals with a point")
        if name_key(name) in map(name_key, found):
            raise InputError(f"{option} gives {name} twice")
        found[name] = value
    return found


def _family_of(statement: Statement, is_density: bool) -> MatrixCopula:
    return (MatrixCopula.from_density if is_density else MatrixCopula.from_cdf)(statement.expr, timeout=None)


def _source_of(source: str) -> str | dict[str, Any]:
    """A formula, or the table of a family file."""
    if not (os.path.exists(source) or _FILE_NAME.fullmatch(source)):
        return source
    path, text = Path(source), read_text(source)
    if path.suffix.lower() == ".toml" or re.search(r"""(?m)^\s*(cdf|density|matrix)\s*=\s*["'\[]""", text):
        return parse_family(text, source)
    return formula_in(text, path)


def _set_name(key: str) -> str:
    """The same for "f" and "f(t)"."""
    return found[0] if (found := function_key(key)) else name_key(key)


def _with_stored(table: dict[str, Any], values: dict[str, str]) -> dict[str, Any]:
    given = set(map(_set_name, values))
    return {name: x for name, x in table.get("set", {}).items() if _set_name(name) not in given} | values


def _declared(found: str | dict[str, Any], functions: Sequence[str]) -> list[str]:
    return [*functions, *(() if isinstance(found, str) else found.get("functions", ()))]


def _statement_of(found: str | dict[str, Any], values: dict[str, str], functions: Sequence[str]) -> Statement:
    """Values go in first, since a break point, an exponent or the length of a sum may depend on them."""
    if isinstance(found, str):
        return read_statement(found, values, functions)
    text = found.get("cdf", found.get("density"))
    return read_statement(text, _with_stored(found, values), _declared(found, functions))


def _less_formulas(values: dict[str, Any], functions: Sequence[str]) -> dict[str, Any]:
    declared = declared_functions(functions)
    return {key: x for key, x in values.items() if not function_key(key) and name_key(key) not in declared}


def of_parameters(source: str, values: dict[str, str], functions: Sequence[str]) -> dict[str, str]:
    """The values, less the formulas of functions."""
    return _less_formulas(values, _declared(_source_of(source), functions))


def _with_values_set(
    condition: str, copula: MatrixCopula, values: dict[str, Any], role: str = "assumed"
) -> Boolean:
    """A condition on the family as it was before the values went in."""
    chosen = {
        Symbol(name_key(name), real=True): read_constant(x, f"the value of {name}")
        for name, x in values.items()
    }
    if (
        rest := at_values(read_condition(condition, [*chosen, *questions_of(copula).names]), chosen)
    ) is false:
        raise InputError(f"the values that were set are outside what is {role}, {condition}")
    return rest


def assuming(copula: MatrixCopula, conditions: list[str] | None, values: dict[str, str]) -> MatrixCopula:
    for condition in conditions or ():
        copula = copula.assuming(_with_values_set(condition, copula, values))
    return copula


def _as_condition(claim: str) -> str | None:
    """`None` for "a=[0,1]" and lists of such. With a parameter in its ends, a range is a condition."""
    parts = [_RANGE.fullmatch(part) for part in split_outside_brackets(claim, ",")]
    if not parts[0] or not all(parts):
        return claim if not parts[0] or re.search("[<>≤≥]", claim) else None
    ranges = [(part[1], part[2].strip()) for part in parts if part]
    if not any(has_parameter(value) for _, value in ranges):
        return None
    return " and ".join(f"{name} {'in' if ',' in value else '='} {value}" for name, value in ranges)


def claim_of(copula: MatrixCopula, claims: list[str] | None, values: dict[str, str]) -> Boolean | None:
    if not claims:
        return None
    texts = {claim: _as_condition(claim) for claim in claims}
    plain = [claim for claim in claims if texts[claim] is None]
    if both := [name for name in assignments(plain, "--claim") if name_key(name) in map(name_key, values)]:
        raise InputError(f"{both[0]} is given both a value, by --set, and a range, by --claim")
    ranges = match_parameters(assignments(plain, "--claim"), copula.parameters)
    conditions = [_with_values_set(text, copula, values, "claimed") for text in filter(None, texts.values())]
    claim = And(box_condition(ranges), *conditions)
    bound = {*ranges, *claim.free_symbols, *questions_of(copula).stated.free_symbols}
    # A claim on a general family is about every size, and so about every value that it leaves free.
    is_ordinary = isinstance(questions_of(copula).family, WrittenModel)
    if is_ordinary and (free := [str(symbol) for symbol in copula.parameters if symbol not in bound]):
        raise InputError(f"the claim leaves {', '.join(free)} free; add --set or another --claim")
    return claim


def read_family(
    source: str, density: bool, values: dict[str, str], functions: Sequence[str] = ()
) -> tuple[MatrixCopula, str | None]:
    """(the copula, its name in a family file)."""
    found = _source_of(source)
    if isinstance(found, str):
        statement = _statement_of(found, values, functions)
        return _family_of(statement, density or statement.is_density), None
    if density and "density" not in found:
        raise InputError(f"--density contradicts {source}, which gives no density")
    if "matrix" in found:
        if functions:
            raise InputError(f"--function needs a cdf or a density, and {source} gives a matrix")
        family = copula_of_table(found | {"set": {}})
        return family.subs(_with_stored(found, values)), found.get("name")
    copula = _family_of(_statement_of(found, values, functions), "density" in found)
    if "assuming" in found:
        numbers = _less_formulas(_with_stored(found, values), _declared(found, functions))
        copula = assuming(copula, [found["assuming"]], numbers)
    return copula.orthonormal(found["orthonormal"]) if "orthonormal" in found else copula, found.get("name")


def stated_range(source: str, values: dict[str, str], functions: Sequence[str] = ()) -> Boolean:
    """What the formula's trailing clauses say of its parameters, with `values` put in."""
    found = _source_of(source)
    return (
        true
        if isinstance(found, dict) and "matrix" in found
        else _statement_of(found, values, functions).stated
    )


def _listed(text: str) -> list[str]:
    """A basis opens with 1, so "1, 1 - 2t" is a list."""
    if not re.match(r"\s*1\s*,\s", text):
        return [text]
    depths = accumulate((c in "([{") - (c in ")]}") for c in text)
    cuts = [k for k, depth in enumerate(depths) if not depth and text[k : k + 2] == ", "]
    return [text[start + 1 : end] for start, end in pairwise([-1, *cuts, len(text)])]


def read_basis(functions: list[str] | None, named: str | None) -> Basis:
    if bool(functions) == bool(named):
        raise InputError("give either the functions of a basis, or --named such as --named legendre:4")
    if not named:
        return Basis([part for text in functions or [] for part in _listed(text)])
    name, *sizes = re.split("[:,]", named)
    if name not in bases.__all__:
        raise InputError(f"there is no basis named {name!r}; choose from {', '.join(bases.__all__)}")
    if len(sizes) != 1 + (name == "bspline") or not all(re.fullmatch(r"[0-9]{1,18}", size) for size in sizes):
        raise InputError(
            f"write the size after the name, as in {name}:{'6:2 (p, degree)' if name == 'bspline' else '4'}"
        )
    return getattr(bases, name)(*map(int, sizes))
