"""Values and ranges given for parameters, as keywords or in a dict."""

from collections.abc import Collection, Mapping
from typing import Any

import sympy as sp

from ..errors import InputError
from .expressions import match_parameters, read_constant
from .symbols import in_name_order, unification


def by_parameter(given: Any, named: Mapping[str, Any], names: Collection[sp.Symbol]) -> dict[sp.Symbol, Any]:
    """The dict `given` and the keywords `named`, keyed by the symbols among `names` that they mean."""
    try:
        return match_parameters({**dict(given or {}), **named}, in_name_order(names))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("give keywords, or a dict keyed by symbol or name") from None


def read_values(
    given: Any, named: Mapping[str, Any], names: Collection[sp.Symbol]
) -> dict[sp.Symbol, sp.Expr]:
    """A substitution after which each name has one symbol."""
    chosen = {s: read_constant(x, f"the value of {s}") for s, x in by_parameter(given, named, names).items()}
    kept = [symbol for symbol in names if symbol not in chosen]
    renaming = unification({*kept, *(s for value in chosen.values() for s in value.free_symbols)})
    return {s: x.xreplace(renaming) for s, x in chosen.items()} | {
        s: renaming[s] for s in kept if s in renaming
    }
