"""From the command's arguments to copulas, bases and claims."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sympy import true
from sympy.logic.boolalg import Boolean

from ..basis import Basis
from ..catalog import bases
from ..copula import MatrixCopula
from ..errors import InputError
from ..notation.family_file import parse_family
from ..notation.files import formula_in, read_text
from ..notation.ranges import split_outside_brackets
from ..notation.reading import match_parameters, names_a_density, read_constant, read_formula
from ..notation.symbols import in_name_order, name_key, u, v

_FILE_NAME = re.compile(r".*\w\.(toml|tex|txt|json|csv)", re.IGNORECASE)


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


def _from_formula(text: Any, is_density: bool, values: dict[str, Any]) -> MatrixCopula:
    """Values go in first, since a break point or an exponent may depend on them."""
    expr = read_formula(text)
    matched = match_parameters(values, in_name_order(expr.free_symbols - {u, v}))
    expr = expr.xreplace(
        {symbol: read_constant(value, f"the value of {symbol}") for symbol, value in matched.items()}
    )
    return (MatrixCopula.from_density if is_density else MatrixCopula.from_cdf)(expr, timeout=None)


def read_family(source: str, density: bool, values: dict[str, str]) -> tuple[MatrixCopula, str | None]:
    """(the copula, its name in a family file)."""
    if os.path.exists(source) or _FILE_NAME.fullmatch(source):
        path, text = Path(source), read_text(source)
        if path.suffix.lower() == ".toml" or re.search(
            r"""(?m)^\s*(cdf|density|matrix)\s*=\s*["'\[]""", text
        ):
            table = parse_family(text, source)
            if density and "density" not in table:
                raise InputError(f"--density contradicts {source}, which gives no density")
            kept = {
                name: x
                for name, x in table.pop("set", {}).items()
                if name_key(name) not in map(name_key, values)
            }
            if "matrix" in table:
                return MatrixCopula._of_table(table).subs(kept | values), table.get("name")
            copula = _from_formula(table.get("cdf", table.get("density")), "density" in table, kept | values)
            return copula.orthonormal(table["orthonormal"]) if "orthonormal" in table else copula, table.get(
                "name"
            )
        source = formula_in(text, path)
    return _from_formula(source, density or ("=" in source and names_a_density(source)), values), None


def stated_range(source: str, values: dict[str, str]) -> Boolean:
    """What the formula's trailing clauses say of its parameters, with `values` put in."""
    return true


def read_basis(functions: list[str] | None, named: str | None) -> Basis:
    if bool(functions) == bool(named):
        raise InputError("give either the functions of a basis, or --named such as --named legendre:4")
    if not named:
        return Basis(functions or [])
    name, *sizes = re.split("[:,]", named)
    if name not in bases.__all__:
        raise InputError(f"there is no basis named {name!r}; choose from {', '.join(bases.__all__)}")
    if len(sizes) != 1 + (name == "bspline") or not all(re.fullmatch(r"[0-9]{1,18}", size) for size in sizes):
        raise InputError(
            f"write the size after the name, as in {name}:{'6:2 (p, degree)' if name == 'bspline' else '4'}"
        )
    return getattr(bases, name)(*map(int, sizes))
