"""The TOML family file."""

import json
import tomllib
from decimal import Decimal
from typing import Any

from ..errors import InputError

FORMAT = 1
_FORMS = ({"cdf"}, {"density"}, {"basis", "matrix"}, {"partition", "matrix"})
_OPTIONAL = {"format", "name", "set", "orthonormal", "assuming", "functions"}


def parse_family(text: str, source: str) -> dict[str, Any]:
    try:
        table = tomllib.loads(text.replace("\u00a0", " "), parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        hint = "; use straight quotes" if set(text) & set("“”‘’") else ""
        hint = hint or ("; put LaTeX in single quotes" if "\\" in text else "")
        raise InputError(f"{source} is not valid TOML: {error}{hint}") from None
    if table.get("format", FORMAT) != FORMAT:
        raise InputError(f"{source} has format {table['format']!r}; this release reads format {FORMAT}")
    if table.keys() - _OPTIONAL not in _FORMS:
        found = ", ".join(table) or "nothing"
        raise InputError(
            f"{source} must give cdf, density, basis and matrix, or partition and matrix; it gives {found}"
        )
    for key, kind in (("name", str), ("set", dict), ("orthonormal", str), ("assuming", str)):
        if not isinstance(table.get(key, kind()), kind):
            raise InputError(f"in {source}, {key} must be a {'table' if kind is dict else 'string'}")
    functions = table.get("functions", [])
    if not isinstance(functions, list) or not all(isinstance(name, str) for name in functions):
        raise InputError(f'in {source}, functions must be a list of names, such as ["f", "g"]')
    if functions and "matrix" in table:
        raise InputError(f"in {source}, unspecified functions need a cdf or a density, not a matrix")
    _check_values(table, source)
    return table


def _check_values(value: Any, source: str) -> None:
    if isinstance(value, bool):
        raise InputError(f"{source} holds true or false where a number or formula is expected")
    if isinstance(value, str) and set(value) & set("\t\f\b\r"):
        raise InputError(
            f"in {source}, a backslash in double quotes became a control character; use single quotes"
        )
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            _check_values(part, source)


def family_text(table: dict[str, Any]) -> str:
    """For values that are strings, lists of them, or lists of such lists."""
    lines = [f"format = {FORMAT}"]
    for key, value in table.items():
        if isinstance(value, str):
            lines.append(f"{key} = {json.dumps(value, ensure_ascii=False)}")
        else:
            lines += [f"{key} = [", *(f"    {json.dumps(item, ensure_ascii=False)}," for item in value), "]"]
    return "\n".join(lines) + "\n"
