"""Writing certificates. The checker says what needs a proof; the search supplies each one."""

from typing import Any

from ...errors import MatcopulaError
from ...exact.matrix import Mat
from ...positivity.polynomials.bernstein import DyadicBox, subdivide, to_bernstein
from ...positivity.polynomials.cylinders import odd_part
from ...positivity.polynomials.patches import polynomial_of
from ...printing.text import formula_text
from ...reading.expressions import read_formula
from ...reading.symbols import u, v
from ...recheck import checker, pieces
from ...verdict import Verdict
from ..model.candidate import Formula, Model

_MOST_BOXES = 500
_DEEPEST = 24


def stated_formula(model: Model) -> Formula:
    """The formula that was typed, or else the model written out."""
    if model.formula:
        return model.formula
    if model.residual:
        return Formula("cdf", model.cdf.to_expr(u, v))
    return Formula("density", model.density.to_expr(u, v))


def _tree(leaves: list[DyadicBox], depth: tuple[int, int]) -> Any:
    if len(leaves) == 1:
        return "bernstein"
    axis = 0 if all(leaf[1] > depth[0] for leaf in leaves) else 1
    deeper = (depth[0] + (axis == 0), depth[1] + (axis == 1))
    halves = (
        [x for x in leaves if (x[2 * axis] >> (x[2 * axis + 1] - deeper[axis])) % 2 == k] for k in (0, 1)
    )
    return ["xy"[axis], *(_tree(half, deeper) for half in halves)]


def _proof(table: list[list[Any]]) -> Any:
    _, poly = polynomial_of(Mat(table))
    if (
        poly and odd_part(poly).degrees() != poly.degrees()
    ):  # it may vanish along curves, where halving never ends
        return "regions"
    leaves, _ = subdivide(to_bernstein(Mat(table)).rational, _MOST_BOXES + len(table) ** 3 // 4, _DEEPEST)
    return "regions" if leaves is None else _tree(leaves, (0, 0))


class Certifier:
    """Makes the certificate of a verdict on demand."""

    def __init__(self, source: Model | Formula, verdict: Verdict) -> None:
        self._source, self._verdict = source, verdict

    def _formula(self) -> Formula:
        return self._source if isinstance(self._source, Formula) else stated_formula(self._source)

    def __reduce__(self) -> tuple[Any, ...]:
        return Certifier, (self._formula(), self._verdict)

    def __call__(self) -> dict[str, Any] | None:
        if self._verdict.status == "undecided":
            return None
        kind, expr = self._formula()
        text, witness = formula_text(expr), self._verdict.witness
        head = {
            "format": checker.FORMAT,
            "version": checker.VERSION,
            kind: text,
            "status": self._verdict.status,
        }
        try:
            grid = pieces.Grid(read_formula(text), kind)
            if self._verdict.status == "proved":
                body: dict[str, Any] = {
                    "cells": [{**patch.stated(), "proof": _proof(patch.table)} for patch in grid.patches()]
                }
            elif witness:
                point = [witness["u"], witness["v"]]
                body = {
                    "witness": dict(zip("uv", map(str, point))),
                    "value": formula_text(grid.density_at(*point)),
                }
            else:
                body = {"failure": grid.failed_margin()}
        except MatcopulaError:
            return None
        return head | body
