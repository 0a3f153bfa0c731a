r"""The steps of an argument, and their LaTeX.

>>> print(typeset([say("So $f(0) = #$, and", sp.S.Half), show(math("g(1) = #", -sp.S.One))], Writer()))
So $f(0) = \frac{1}{2}$, and
\[
g(1) = -1.
\]
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar

import sympy as sp

from ...clock import attempt, seconds_left
from ...numerics.digits import digits_of
from ...printing.tex import Writer, decimal, where_clauses
from ...printing.tex_layout import BREAK, LINE_WIDTH, as_display, width
from ...reading.symbols import name_key

T = TypeVar("T")
#: in lines of an article
PAGE = 46
_LINE_CHARACTERS = 78
_WIDEST_INLINE = 36
_DIGITS_SECONDS = 2.0
_ARGUMENT_SECONDS = 10.0


class Result(NamedTuple):
    """A value to write in its shortest form, with names for its repeated parts."""

    value: Any

    def written(self, writer: Writer) -> str:
        return writer.result(self.value)


class Line(NamedTuple):
    """Each # in the template stands for a value: a SymPy object, a `Line`, a `Result`, or finished LaTeX."""

    template: str
    values: tuple[Any, ...]

    def written(self, writer: Writer) -> str:
        texts = (
            x
            if isinstance(x, str)
            else x.written(writer)
            if isinstance(x, Line | Result)
            else writer.write(x)
            for x in self.values
        )
        return re.sub("#", lambda _: next(texts), self.template)


class Display(NamedTuple):
    lines: tuple[Line, ...]
    end: str
    #: may it stand in the sentence, if it is short?
    is_minor: bool = False


Argument: TypeAlias = list[Line | Display]


def math(template: str, *values: Any) -> Line:
    return Line(template, values)


say = math
#: Every argument for a sign follows these words.
THE_DENSITY_IS = say("The density is")


def coordinate(value: sp.Expr) -> Line:
    """A fraction inside brackets is written with a stroke."""
    return math("#", str(value) if value.is_Rational else value)


def bracketed(value: sp.Expr) -> Line:
    """For a place after a minus sign."""
    return math(r"\left(#\right)" if value.is_Add or value.could_extract_minus_sign() else "#", value)


def show(*lines: Line, end: str = ".") -> Display:
    return Display(lines, end)


def mention(*lines: Line, end: str = ".") -> Display:
    return Display(lines, end, True)


def listed(values: Iterable[Any], between: str = f",{BREAK}\\ ") -> Line:
    values = tuple(values)
    return Line(between.join("#" * len(values)), values)


def with_digits(value: sp.Expr) -> Line:
    """A few follow a number whose sign a reader cannot see."""
    is_plain = value.free_symbols or value.is_infinite or sp.count_ops(abs(value), visual=False) < 2
    digits = None if is_plain or value.is_Rational else attempt(_DIGITS_SECONDS, lambda: digits_of(value, 4))
    return math("#", value) if digits is None else math(rf"#{BREAK} \approx #", value, decimal(digits))


class Letters(NamedTuple):
    """Names that no parameter has."""

    cdf: str
    density: str
    across: str
    up: str
    x: sp.Symbol
    y: sp.Symbol


def free_letters(names: Iterable[Any], choices: str, count: int) -> list[str]:
    taken = set(map(name_key, names))
    options = (*choices, *(f"{choices[0]}_{{{k}}}" for k in range(1, len(taken) + count + 1)))
    return [x for x in options if name_key(x) not in taken][:count]


def letters_beside(names: Iterable[Any]) -> Letters:
    taken = set(map(name_key, names))

    def free(choices: str) -> str:
        name = next(
            x for x in (*choices, *(f"{choices[0]}_{k}" for k in range(10))) if name_key(x) not in taken
        )
        taken.add(name_key(name))
        return name

    cdf, density, across, up, x, y = map(free, ("CK", "ch", "fF", "gG", "xX", "yY"))
    return Letters(cdf, density, across, up, sp.Symbol(x, real=True), sp.Symbol(y, real=True))


def _rows(texts: list[str], end: str) -> Iterator[str]:
    """Short formulas share a row."""
    row = texts[0]
    for text in texts[1:]:
        if width(row) + width(text) + 7 <= LINE_WIDTH:
            row += rf",\qquad {text}"
        else:
            yield f"{row},"
            row = text
    yield row + end


def _display(display: Display, writer: Writer) -> str:
    texts = [line.written(writer) for line in display.lines]
    clauses = where_clauses(writer)
    if display.is_minor and not clauses and sum(map(width, texts)) <= _WIDEST_INLINE:
        *first, last = (f"${text.replace(BREAK, '')}$" for text in texts)
        return (", ".join(first) + " and ") * bool(first) + last + display.end
    if not clauses:
        return as_display(list(_rows(texts, display.end)))
    return as_display([*_rows(texts, ","), *(f"{x}," for x in clauses[:-1]), clauses[-1] + display.end])


def typeset(argument: Argument, writer: Writer) -> str:
    parts = [
        _display(step, writer) if isinstance(step, Display) else step.written(writer).replace(BREAK, "")
        for step in argument
    ]
    if definitions := writer.definitions():
        parts += ["Here", as_display([*(f"{x}," for x in definitions[:-1]), f"{definitions[-1]}."])]
    return "\n".join(parts)


def _height(row: str) -> float:
    tallest = max(table.count("\\\\") + 1 for table in row.split(r"\begin"))
    return tallest + 0.3 if tallest > 1 else 2.0 if r"\frac" in row else 1.3


def length(argument: Argument) -> float:
    """In lines of a page, roughly."""
    parts = re.split(r"(?s)(\\\[.*?\\\]|\\begin\{align\*\}.*?\\end\{align\*\})", typeset(argument, Writer()))
    rows = sum(1 + sum(map(_height, part.split("\\\\\n"))) for part in parts[1::2])
    return rows + sum(len(re.sub(r"\\[a-zA-Z]+|[${}_^]", "", x)) / _LINE_CHARACTERS + 0.5 for x in parts[::2])


def tried(work: Callable[..., T], *arguments: Any) -> T | None:
    """An argument that does not apply, or takes long, gives way to the next."""
    return attempt(min(_ARGUMENT_SECONDS, seconds_left() / 2), partial(work, *arguments))


def first_that_fits(ways: Iterable[Callable[[], Argument | None]], room: float) -> Argument | None:
    found = filter(None, map(tried, ways))
    return next((x for x in found if (tried(length, x) or room + 1) <= room), None)


def symbols_in(part: Any) -> set[sp.Symbol]:
    """Of steps, at any depth."""
    if isinstance(part, sp.Basic):
        return set(part.free_symbols)
    return set().union(*map(symbols_in, part)) if isinstance(part, tuple | list) else set()
