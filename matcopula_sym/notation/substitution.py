"""Putting values into an expression, and writing out the sums that then have whole limits."""

from collections.abc import Mapping

import sympy as sp


def with_values(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    return expr.xreplace(dict(values))
