"""The files that the command writes beside its answer. None replaces a file, and none changes the verdict."""

import io
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..calculus.floats import optional_module
from ..clock import within
from ..copula import MatrixCopula
from ..errors import InputError, UndecidedError
from ..files.text_files import write_bytes, write_text
from ..printing.text import point_text
from ..report.analysis import Findings
from ..verdict import Verdict

_PLOT_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
_DOTS_PER_INCH = 150


def check_targets(plot: str | None, certificate: str | None = None) -> None:
    """Before the work, so that none is done in vain."""
    paths = [path for path in (plot, certificate) if path is not None]
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path} exists and is not overwritten; choose another name or remove it")
        if not Path(path).parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if len({os.path.abspath(path) for path in paths}) < len(paths):
        raise InputError("the plot and the certificate need different files")
    if plot is not None:
        if Path(plot).suffix[1:].lower() not in _PLOT_FORMATS:
            raise InputError(f"the name of a plot ends in one of .{', .'.join(_PLOT_FORMATS)}, unlike {plot}")
        optional_module("matplotlib.figure", "plot")


def save_plot(path: str, draw: Callable[[Any], Any], timeout: float | None) -> None:
    """A bare figure needs no display."""
    figure = optional_module("matplotlib.figure", "plot").Figure(figsize=(5.6, 4.2), layout="constrained")
    within(timeout, lambda: draw(figure.subplots()), "drawing the plot")
    figure.savefig(picture := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    write_bytes(path, picture.getvalue())


def _draw_family(copula: MatrixCopula, verdict: Verdict, axes: Any) -> None:
    """The density of one copula, or of a counterexample; else measures over one parameter, or a region."""
    parameters, witness = copula.parameters, verdict.witness or {}
    if all(symbol.name in witness for symbol in parameters):
        values = {symbol.name: witness[symbol.name] for symbol in parameters}
        copula.subs(values).plot_density(axes)
        axes.set_title(axes.get_title() + f" at {point_text(values)}" * bool(values), parse_math=False)
    elif len(parameters) == 1:
        copula.plot_measures(axes)
    else:
        copula.plot_region(axes, None if len(parameters) == 2 else (parameters[0], parameters[1]))


def _saved(what: str, path: str, save: Callable[[], None], found: Findings) -> str | None:
    try:
        save()
    except (InputError, UndecidedError) as error:
        found.notes.append(f"no {what} is saved: {error}")
        return None
    return path


def saved_plot(path: str, copula: MatrixCopula, found: Findings, timeout: float | None) -> str | None:
    """The path, or `None` and a note."""

    def save() -> None:
        save_plot(path, lambda axes: _draw_family(copula, found.verdict, axes), timeout)

    return _saved("plot", path, save, found)


def saved_certificate(path: str, copula: MatrixCopula, found: Findings, timeout: float | None) -> str | None:
    """Of the claim or the verdict, or else of the admissible set. It gives the path, or `None` and a note."""

    def save() -> None:
        if found.claim is None and copula.parameters:
            certificate = copula.certificate(timeout)
        elif (certificate := within(timeout, lambda: found.verdict.certificate, "certifying")) is None:
            raise InputError(
                "this verdict has no certificate; one needs a polynomial, piecewise polynomial or "
                "trigonometric density, with rational coefficients or square roots, and a claim that is a box"
            )
        write_text(path, json.dumps(certificate, indent=1) + "\n", overwrite=False)

    return _saved("certificate", path, save, found)
