"""The names that a user gives to unspecified functions.

>>> declared_functions(r"f, \\psi_1")
{'f': f, 'psi1': psi_1}
>>> function_key("φ(x)")
('phi', 'x')
"""

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from ..errors import InputError
from .brackets import nest
from .indices import full_name
from .scanner import Scanner
from .symbols import VARIABLE_KEYS, name_key
from .tokens import Unreadable, is_name

_WITH_VARIABLE = re.compile(r"\s*([^()]+?)\s*\(\s*([A-Za-z])\s*\)\s*")


def function_key(key: Any) -> tuple[str, str | None] | None:
    """(the key of the name, the variable), if the form of `key` shows that it names a function."""
    if isinstance(key, UndefinedFunction):
        return name_key(key), None
    if isinstance(key, AppliedUndef) and len(key.args) == 1 and key.args[0].is_Symbol:
        return name_key(key.func), key.args[0].name
    if isinstance(key, str) and (match := _WITH_VARIABLE.fullmatch(key)):
        return name_key(match[1]), match[2]
    return None


def _function(name: Any) -> Any:
    if isinstance(name, AppliedUndef | UndefinedFunction):
        return name.func if isinstance(name, AppliedUndef) else name
    if not isinstance(name, str | sp.Symbol):
        raise InputError(f"a function is named by text or by a SymPy Function, not by {str(name)[:40]}")
    text = match[1] if (match := _WITH_VARIABLE.fullmatch(str(name))) else str(name).strip()
    scanner = Scanner(text)
    try:
        items = nest(scanner.tokens(), text, scanner.style)
    except Unreadable:
        items = []
    if not is_name(items) or name_key(full_name(items[0])) in VARIABLE_KEYS:
        raise InputError(
            f"{text[:40]!r} cannot name an unspecified function; use a free name such as f or phi"
        )
    return sp.Function(full_name(items[0]))


def declared_functions(names: Any) -> dict[str, Any]:
    """SymPy's classes, by the keys of their names."""
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    found: dict[str, Any] = {}
    for entry in [] if names is None else listed:
        for name in re.split(r",(?![^{]*\})", entry) if isinstance(entry, str) else [entry]:
            function = _function(name)
            found.setdefault(name_key(function), function)
    return found
