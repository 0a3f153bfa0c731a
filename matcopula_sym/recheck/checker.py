"""Confirming a certificate. Everything is derived again from its formula; the rest is only hints."""

import math
from typing import Any

import sympy as sp
from flint import fmpq

from ..errors import InputError
from ..reading.claimed_ranges import read_range
from ..reading.expressions import read_expression
from .families import Box, Family, controls, degrees, margin_obstacles, negative_beyond
from .numbers import Poly, Rejected
from .pieces import Grid
from .signs import holds, rows_of, tables_of

FORMAT, VERSIONS = "matcopula-certificate", (1, 2)
BRACKET_DIGITS = 30


def confirm(certificate: Any) -> str:
    """What the certificate establishes, or `Rejected`."""
    if not isinstance(certificate, dict) or certificate.get("format") != FORMAT:
        raise InputError(f'this is not a certificate: it lacks "format": "{FORMAT}"')
    if certificate.get("version") not in VERSIONS:
        raise InputError(
            f"the certificate has version {certificate.get('version')!r}; this release reads versions 1 and 2"
        )
    if len(kinds := {"cdf", "density"} & certificate.keys()) != 1:
        raise Rejected('it must hold one formula, as "cdf" or as "density"')
    (kind,) = kinds
    try:
        claim = _confirm_claim(Family(certificate[kind], kind), certificate)
    except KeyError as error:
        raise Rejected(f"the certificate is malformed: it lacks {error}") from None
    except (ArithmeticError, AttributeError, IndexError, TypeError, ValueError, RecursionError) as error:
        raise Rejected(f"the certificate is malformed ({type(error).__name__}: {error})") from None
    return f"the {kind} {certificate[kind]} {claim}"


def _fields(part: Any, what: str, *keys: str) -> list[Any]:
    """Nothing may be missing, and nothing may be stated that is not checked."""
    if not isinstance(part, dict):
        raise Rejected(f"{what} must be a table with the keys {', '.join(keys)}")
    if odd := part.keys() ^ set(keys):
        key = min(odd, key=str)
        raise Rejected(
            f"{what} lacks {key!r}" if key in keys else f"{what} holds {key!r}, which has no place"
        )
    return [part[key] for key in keys]


def _listed(part: Any, what: str, count: int) -> list[Any]:
    if not isinstance(part, list) or len(part) != count:
        given = len(part) if isinstance(part, list) else "no list of them"
        raise Rejected(f"there must be {count} {what}, and the certificate has {given}")
    return part


def _confirm_claim(family: Family, certificate: dict) -> str:
    status, kind = certificate["status"], certificate["kind"] if certificate["version"] == 2 else "member"
    failure = ("witness", "value") if "witness" in certificate else ("failure",)
    keys = {
        ("member", "proved"): ("cells",),
        ("member", "refuted"): failure,
        ("ranges", "proved"): ("ranges", "proofs"),
        ("ranges", "refuted"): ("values", *failure),
        ("set", "proved"): ("parameter", "domain", "inside", "proof", "below", "above"),
    }.get((kind, status))
    if keys is None:
        raise Rejected(f"no certificate of the kind {kind!r} has the status {status!r}")
    if (kind == "member") == bool(family.parameters):
        raise Rejected(f"the formula has {'a' if family.parameters else 'no'} parameter")
    if certificate["version"] == 2:
        _fields(certificate, "it", "format", "version", "kind", family.kind, "status", *keys)
        if family.statement.stated != sp.true or (family.statement.is_density and family.kind == "cdf"):
            raise Rejected("the formula must stand alone, with no condition and no other heading")
    if kind == "set":
        return _confirm_set(family, certificate)
    if status == "refuted":
        return _confirm_refutation(family, certificate)
    if kind == "ranges":
        return _confirm_ranges(family, certificate["ranges"], certificate["proofs"])
    grid, _ = family.on({})
    ((_, polys),) = controls(grid, {})
    _confirm_cells(grid, polys, certificate["cells"], certificate["version"] == 2)
    return "is that of a copula"


def _confirm_refutation(family: Family, certificate: dict) -> str:
    texts = _fields(certificate["values"], '"values"', *family.parameters) if family.parameters else []
    values = dict(zip(family.parameters, map(read_expression, texts)))
    if not all(x.is_number and x.is_real for x in values.values()):
        raise Rejected("the value of a parameter is not a real number")
    grid, named = family.grid(values), ", ".join(f"{name} = {x}" for name, x in values.items())
    start = "is not that of a copula" + f" at {named}" * bool(values)
    if "witness" not in certificate:
        if (failure := grid.failed_margin()) is None or failure != certificate["failure"]:
            raise Rejected("the margins do not fail in the way stated")
        return f"{start}: this is not zero: {failure}"
    witness = certificate["witness"]
    point = (
        _fields(witness, "the witness", *"uv") if certificate["version"] == 2 else [witness[z] for z in "uv"]
    )
    x, y = map(read_expression, point)
    value = grid.density_at(x, y)
    error = value - read_expression(certificate["value"])
    if family.field.sign_of(error) != 0 or family.field.sign_of(value) != -1:
        raise Rejected(f"the density at the witness is {value}, not the negative value stated")
    return f"{start}: its density is {value} at u = {x}, v = {y}"


def _confirm_cells(grid: Grid, polys: list[Poly], cells: Any, is_format_2: bool = True) -> None:
    for patch, poly, cell in zip(grid.patches, polys, _listed(cells, "cells", len(polys))):
        where = "the cell u in [{}, {}], v in [{}, {}]".format(*patch.across, *patch.up)
        if is_format_2:
            _fields(cell, where, "u", "v", "polynomial", "proof")
        elif any(degree > 0 for degree in poly.degrees()[:-2]):
            raise Rejected("the density's coefficients are not rational, as version 1 requires")
        is_there = all(cell[key] == ends for key, ends in patch.place().items())
        if not (is_there and grid.field.says(cell["polynomial"], rows_of(tables_of(poly)))):
            raise Rejected(f"{where} does not match the formula")
        if not holds(grid.field, poly, cell["proof"]):
            raise Rejected(f"the proof for {where} does not hold")


def _confirm_box(grid: Grid, box: Box, proof: Any) -> None:
    """`proof` cuts the box in two, or lists its Bernstein coefficients in the parameters."""
    field = grid.field
    if isinstance(proof, dict):
        name, text, lower, upper = _fields(proof, "a cut", "parameter", "cut", "lower", "upper")
        cut = field.read(text)
        if name not in box or not field.sign(cut - box[name][0]) == field.sign(box[name][1] - cut) == 1:
            raise Rejected(f"the cut at {name} = {text} is not inside a range")
        _confirm_box(grid, {**box, name: (box[name][0], cut)}, lower)
        _confirm_box(grid, {**box, name: (cut, box[name][1])}, upper)
        return
    count = math.prod(degree + 1 for degree in degrees(grid).values())
    for stated, (place, polys) in zip(_listed(proof, "vertices", count), controls(grid, box)):
        at, cells = _fields(stated, "a vertex", "at", "cells")
        if not field.says(_fields(at, '"at"', *place), list(place.values())):
            raise Rejected(f"the vertex {at} does not match the ranges")
        _confirm_cells(grid, polys, cells)


def _confirm_ranges(family: Family, boxes: Any, proofs: Any) -> str:
    if not isinstance(boxes, list) or not boxes:
        raise Rejected('"ranges" must be a list of at least one box')
    texts = []
    for ranges, proof in zip(boxes, _listed(proofs, "proofs", len(boxes))):
        ends = _fields(ranges, "a box", *family.parameters)
        _confirm_box(*family.on(ranges), proof)
        texts.append(
            " and ".join(f"{name} in {_interval(*own)}" for name, own in zip(family.parameters, ends))
        )
    return "is that of a copula for " + ", and for ".join(texts)


def _interval(low: str, high: str, low_open: bool = False, high_open: bool = False) -> str:
    return f"{'[('[low_open or low == '-oo']}{low}, {high}{'])'[high_open or high == 'oo']}"


def _confirm_ray(grid: Grid, ray: Any, side: int) -> tuple[Poly, bool]:
    """No value past its start is admissible. Returns the start, and whether that fails too."""
    field, what = grid.field, f"the refutation {'above' if side > 0 else 'below'}"
    if isinstance(ray, dict) and "failure" in ray:
        text, value, name = _fields(ray, what, "from", "value", "failure")
        obstacles = [parts for own, parts in margin_obstacles(grid) if own == name]
    else:
        text, value, across, up, *texts = _fields(ray, what, "from", "value", "u", "v", "x", "y")
        x, y = point = [field.read(z) for z in texts]
        if any(field.sign(z) < 0 or field.sign(1 - z) < 0 for z in point):
            raise Rejected(f"the point of {what} is outside its cell")
        patches = (patch for patch in grid.patches if patch.place() == {"u": across, "v": up})
        obstacles = [{k: field.at(poly, x, y) for k, poly in patch.parts.items()} for patch in patches]
    start = field.read(text)
    for obstacle in obstacles:
        if (found := negative_beyond(field, obstacle, start, side)) is not None and field.says(value, found):
            return start, field.sign(found) < 0
    raise Rejected(f"{what} {text} does not hold")


def _confirm_set(family: Family, certificate: dict) -> str:
    field, name, inside = family.field, certificate["parameter"], certificate["inside"]
    if [name] != list(family.parameters):
        raise Rejected(f"the formula's parameters are {', '.join(family.parameters)}, not just {name}")
    ((low, high, *opened),) = read_range(certificate["domain"])
    domain = [None if end == far else field.of(end) for end, far in ((low, -sp.oo), (high, sp.oo))]
    if _is_empty(family, *zip(domain, opened)):
        raise Rejected("the domain is empty")
    rays, grid = [certificate["below"], certificate["above"]], family.grid({})
    # What is not refuted lies between these two: (bound, whether it is left out).
    bounds = [
        (end, is_open) if ray is None else _confirm_ray(grid, ray, side)
        for ray, side, end, is_open in zip(rays, (-1, 1), domain, opened)
    ]
    scope = (
        "is" if domain == [None, None] else f"is, for {name} in {_interval(str(low), str(high), *opened)},"
    )
    if inside is None:
        if not _is_empty(family, *bounds) or certificate["proof"] is not None:
            raise Rejected("the set is stated to be empty, but not every value is refuted")
        return f"{scope} that of a copula for no value of {name}"
    _confirm_box(*family.on({name: inside}), certificate["proof"])
    gaps = []
    for side, text, ray, edge, (bound, is_out) in zip((-1, 1), inside, rays, domain, bounds):
        end = None if text in ("-oo", "oo") else field.read(text)
        is_bracket = ray is not None and is_out
        widest = fmpq(is_bracket, 10**BRACKET_DIGITS)
        if end is None or bound is None:
            is_met = end is bound
        else:
            gap = (bound - end) * side
            is_met = field.sign(gap) == is_bracket and field.sign(widest - gap) >= 0
            is_met = is_met and (edge is None or field.sign((edge - end) * side) >= 0)
        if not is_met:
            raise Rejected(f"the end {text} is neither shown to be sharp nor bracketed to 30 digits")
        if is_bracket:
            gaps.append(f"{ray['from']} and {text}" if side < 0 else f"{text} and {ray['from']}")
    proved = _interval(*inside, *(ray is None and is_open for ray, is_open in zip(rays, opened)))
    if not gaps:
        return f"{scope} that of a copula exactly for {name} in {proved}"
    unknown = "except perhaps strictly between " + ", or strictly between ".join(gaps)
    return f"{scope} that of a copula for {name} in {proved}, and for no other value, {unknown}"


def _is_empty(family: Family, lower: tuple[Any, bool], upper: tuple[Any, bool]) -> bool:
    if lower[0] is None or upper[0] is None:
        return False
    return family.field.sign(upper[0] - lower[0]) < (lower[1] or upper[1])
