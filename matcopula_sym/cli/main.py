"""Arguments, exit codes, and the four subcommands."""

import argparse
import gc
import json
import os
import sys
from collections.abc import Sequence
from typing import Any

from .. import __version__, limits
from ..clock import DEFAULT_TIMEOUT, seconds_allowed, within
from ..copula import MatrixCopula, model_of, questions_of
from ..errors import DefectError, MatcopulaError, UndecidedError
from ..files.data_table import read_data
from ..files.text_files import read_text
from ..operations import estimate, integration_timeout, recheck
from ..reading.samples import read_pairs
from ..report.analysis import Findings, analyse
from ..report.document import family_report
from ..report.general_analysis import findings_on
from ..report.proofs.proposition import proposition_on
from ..theory.model.special_values import quietly
from .console import complain, fitted, plain_warnings, spell_what_cannot_be_shown
from .inputs import assignments, assuming, claim_of, of_parameters, read_basis, read_family, stated_range
from .output import Formatter, data_json, data_lines, labelled
from .progress import progress
from .saving import check_targets, save_plot, saved_certificate, saved_plot

_EXIT = {"proved": 0, "refuted": 1, "undecided": 3}
_BAD_INPUT, _INTERNAL, _INTERRUPTED = 2, 4, 130
Result = tuple[str, int]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="matcopula",
        description="Exact proofs and measures for bivariate copulas defined from matrices.",
        epilog="Exit status: 0 proved, 1 refuted, 2 bad input, 3 undecided.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    def subcommand(name: str, run: Any, summary: str, reports: bool = True) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=summary, description=summary)
        own.set_defaults(run=run, digits=None)
        own.add_argument(
            "--timeout", type=float, default=DEFAULT_TIMEOUT, metavar="SECONDS", help="default: 60"
        )
        form = own.add_mutually_exclusive_group()
        form.add_argument("--json", action="store_true", help="print JSON with exact values")
        if reports:
            form.add_argument("--latex", action="store_true", help="print a LaTeX fragment")
            own.add_argument("--standalone", action="store_true", help="LaTeX as a whole document")
            own.add_argument("--digits", type=int, metavar="N", help="also give N correct digits")
        return own

    check = subcommand("check", _check, "prove or refute a family; find its admissible set and measures")
    check.add_argument("source", metavar="FORMULA_OR_FILE", help="C(u,v), or a text, .tex or TOML file")
    check.add_argument("--density", action="store_true", help="the formula is the density")
    check.add_argument("--function", action="append", metavar="NAME", help="leave this function unspecified")
    check.add_argument(
        "--set",
        action="append",
        metavar="NAME=VALUE",
        help='give a parameter a value, or a function a formula: "f(t)=t(1-t)"',
    )
    check.add_argument("--assume", action="append", metavar="CONDITION", help="ask only where this holds")
    check.add_argument(
        "--claim", action="append", metavar="CONDITION", help="check a condition, or NAME=[A,B]"
    )
    check.add_argument("--certificate", metavar="FILE", help="save a certificate to a new file")
    check.add_argument("--proof", action="store_true", help="print a proposition and its proof, in LaTeX")
    basis = subcommand("basis", _basis, "the Gram matrix of a basis, its roots, mu and Theta")
    basis.add_argument(
        "functions", nargs="*", metavar="FUNCTION", help="1, then functions of t with integral 0"
    )
    fit = subcommand("estimate", _estimate, "fit a matrix copula to two columns of data")
    fit.add_argument("data", metavar="DATA.csv")
    fit.add_argument("--basis", dest="functions", nargs="+", metavar="FUNCTION")
    fit.add_argument("--ranks", action="store_true", help="replace the data by ranks over n + 1")
    fit.add_argument("--centered", action="store_true", help="the estimator that keeps the margins uniform")
    fit.add_argument("--columns", nargs=2, metavar="COLUMN", help="two header names, or positions from 1")
    fit.add_argument(
        "--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if it is ambiguous"
    )
    fit.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether a first row of numbers is a header"
    )
    fit.add_argument("--drop-missing", action="store_true", help="leave out rows with a missing value")
    for own in (basis, fit):
        own.add_argument("--named", metavar="NAME:P", help="a ready basis, such as legendre:4 or bspline:6:2")
    for own in (check, basis, fit):
        own.add_argument("--plot", metavar="FILE", help="save a picture to a new .png, .pdf or .svg file")
    subcommand("recheck", _recheck, "confirm a certificate with the independent checker", False).add_argument(
        "file", metavar="FILE"
    )
    return parser


def _family_output(
    options: Any, copula: MatrixCopula, found: Findings, name: str | None, **extra: Any
) -> str:
    formatter = Formatter(options.digits, options.timeout)
    if options.json:
        return json.dumps(formatter.family_json(copula, found, name) | extra, indent=2)
    if options.latex:
        family = questions_of(copula).family
        return family_report(found, family, name, options.standalone, options.digits or 10).rstrip()
    lines = [(key, [str(value)]) for key, value in extra.items() if value is not None]
    return "\n".join(filter(None, [formatter.family_text(copula, found, name), labelled(lines)]))


def _check(options: Any) -> Result:
    check_targets(options.plot, options.certificate)
    values, functions = assignments(options.set, "--set"), options.function or []
    copula, name = within(
        options.timeout,
        lambda: read_family(options.source, options.density, values, functions),
        "finding a basis",
    )
    written = stated_range(options.source, values, functions)
    values = of_parameters(options.source, values, functions)
    copula = assuming(copula, options.assume, values)
    claim = claim_of(copula, options.claim, values)
    family, is_plain = questions_of(copula).family, not (options.json or options.latex)
    if options.proof and is_plain and not (options.certificate or options.plot):
        proposition = proposition_on(family, claim, options.timeout)
        return proposition.latex(options.standalone).rstrip(), _EXIT[proposition.verdict.status]
    found = findings_on(family, options.timeout, claim, written)
    known_notes, code = len(found.notes), _EXIT[found.verdict.status]
    extra = {
        "certificate": options.certificate
        and saved_certificate(options.certificate, copula, found, options.timeout)
    }
    if options.plot:
        extra["plot"] = saved_plot(options.plot, copula, found, options.timeout)
    if not options.proof:
        return _family_output(options, copula, found, name, **extra), code
    if found.verdict.status == "undecided" and not is_plain:
        found.notes.append("there is no proof to write")
        return _family_output(options, copula, found, name, **extra, proof=None), code
    proposition = proposition_on(family, claim, options.timeout)
    if options.json:
        return _family_output(
            options, copula, found, name, **extra, proof=proposition.latex(options.standalone)
        ), code
    if is_plain and (notes := found.notes[known_notes:]):
        print(labelled([("note", [note]) for note in notes]), file=sys.stderr)
    report = "" if is_plain else family_report(found, family, name, False, options.digits or 10)
    return proposition.latex(options.standalone, report).rstrip(), code


def _basis(options: Any) -> Result:
    check_targets(options.plot)

    def work() -> str:
        basis, formatter = (
            read_basis(options.functions, options.named),
            Formatter(options.digits, options.timeout),
        )
        if options.plot:
            save_plot(options.plot, basis.plot, options.timeout)
        if options.latex:
            return basis.report(options.standalone).rstrip()
        return (
            json.dumps(formatter.basis_json(basis), indent=2) if options.json else formatter.basis_text(basis)
        )

    return within(options.timeout, work, "working on the basis"), 0


def _estimate(options: Any) -> Result:
    check_targets(options.plot)
    basis = read_basis(options.functions, options.named)
    data = read_data(
        read_text(options.data), options.columns, options.decimal, options.header, options.drop_missing
    )
    pairs = read_pairs(data.pairs, not options.ranks, lambda k: f"the row on line {data.lines[k]}")
    copula = within(
        options.timeout, lambda: estimate(basis, pairs, options.centered, options.ranks), "estimating"
    )
    found = analyse(model_of(copula), options.timeout)
    if data.skipped and not options.json:
        print(fitted(f"read line {', '.join(map(str, data.skipped))} as a title or header"), file=sys.stderr)
    if options.latex:
        print(labelled([(key, [text]) for key, text in data_lines(data).items()]), file=sys.stderr)
    described: dict[str, Any] = data_json(data) if options.json else data_lines(data)
    if options.plot:
        described["plot"] = saved_plot(options.plot, copula, found, options.timeout)
    return _family_output(options, copula, found, None, pairs=len(pairs), **described), 0


def _recheck(options: Any) -> Result:
    verdict = recheck(options.file, options.timeout)
    text = (
        json.dumps({"status": verdict.status, "reason": verdict.reason}, indent=2)
        if options.json
        else fitted(verdict.reason)
    )
    return text, _EXIT[verdict.status]


def _parsed(arguments: Sequence[str]) -> Any:
    # A formula may start with a minus sign, and --set may be followed by several assignments.
    parser = _parser()
    marked = [f" {x}" if x.startswith("-") and not x.startswith("--") and x != "-h" else x for x in arguments]
    options, extra = parser.parse_known_args(marked)
    if extra and getattr(options, "set", None) and all("=" in x and not x.startswith("-") for x in extra):
        options.set += extra
    elif extra:
        parser.error(f"unrecognized arguments: {' '.join(extra)} (put a formula in quotes)")
    return options


def _run(options: Any) -> Result:
    try:
        seconds = seconds_allowed(options.timeout)
        if options.digits is not None:
            limits.count(options.digits, "the number of digits", 1, limits.DIGITS)
        with plain_warnings(), quietly(), progress(), integration_timeout(min(2.0, seconds / 10)):
            return options.run(options)
    except DefectError as error:
        status, code, message = "internal error", _INTERNAL, str(error)
    except MatcopulaError as error:
        status, code = (
            ("undecided", _EXIT["undecided"]) if isinstance(error, UndecidedError) else ("error", _BAD_INPUT)
        )
        message = str(error)
    except Exception as error:
        status, code, message = (
            "internal error",
            _INTERNAL,
            f"{type(error).__name__}: {error}; please report this",
        )
    complain(f"{status}: {message}")
    return json.dumps({"status": status, "reason": message}, indent=2) if options.json else "", code


def command() -> int:
    """The entry point. Freezing spares the collector SymPy's objects, while working and at exit."""
    gc.freeze()
    return main()


def main(arguments: Sequence[str] | None = None) -> int:
    spell_what_cannot_be_shown()
    sys.set_int_max_str_digits(0)  # exact results can be longer than Python's default allows
    try:
        text, code = _run(_parsed(sys.argv[1:] if arguments is None else arguments))
        if text:
            print(text, flush=True)
        return code
    except KeyboardInterrupt:
        print("matcopula: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return code
