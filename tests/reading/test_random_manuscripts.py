"""Random formulas, written in each notation amid clutter, give their own value or an error."""

import random
from typing import NamedTuple

import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym.reading.expressions import read_formula
from matcopula_sym.reading.symbols import name_key

NOTATIONS = ("python", "caret", "unicode", "mathematica", "latex")
POINT = {"u": 0.31, "v": 0.73, "theta": 0.57, "a": 1.21, "k": 2.39, "b1": 0.83, "b2": 1.77}
SUM, PRODUCT, POWER, ATOM = range(4)


class Written(NamedTuple):
    value: sp.Expr
    text: str
    level: int


class Author:
    def __init__(self, rng, notation):
        self.rng, self.notation = rng, notation

    def pick(self, *forms):
        """One form for each notation; a list is a choice."""
        form = forms[NOTATIONS.index(self.notation)]
        return self.rng.choice(form) if isinstance(form, list) else form

    def at_least(self, part, level):
        if part.level >= level:
            return part.text
        tex = ["(@)", r"\left(@\right)", r"\bigl[@\bigr]", r"\left\{@\right\}"]
        return self.pick("(@)", "(@)", ["(@)", "[@]"], "(@)", tex).replace("@", part.text)

    def coefficient(self, index):
        return self.pick("b[@]", "b_@", "b_@", "Subscript[b, @]", ["b_@", "b_{@}"]).replace("@", index)

    def atom(self):
        name = self.rng.choice(["u", "v", "u", "v", "theta", "a", "k", "b1", "2", "3", "0.25"])
        if name[0].isdigit():
            return Written(sp.Rational(name), name, ATOM)
        special = {
            "theta": self.pick("theta", "theta", "θ", r"\[Theta]", "\\theta "),
            "b1": self.coefficient("1"),
        }
        return Written(sp.Symbol(name), special.get(name, name), ATOM)

    def formula(self, depth):
        if not depth:
            return self.atom()
        x, y = self.formula(depth - 1), self.formula(self.rng.randrange(depth))
        kinds = [
            self.sum,
            self.sum,
            self.product,
            self.product,
            self.quotient,
            self.power,
            self.call,
            self.series,
        ]
        return self.rng.choice(kinds)(x, y)

    def sum(self, x, y):
        sign = self.rng.choice("+-")
        shown = self.pick(" @ ", ["@", " @ "], [" @ ", " @\n"], " @ ", ["@", r"\, @ ", r"\\[2pt] &\quad @ "])
        shown = shown.replace("@", "−" if sign == "-" and self.notation == "unicode" else sign)
        return Written(x.value + int(sign + "1") * y.value, x.text + shown + self.at_least(y, PRODUCT), SUM)

    def product(self, x, y):
        sign = self.pick("*", [" ", "*"], [" ", "·"], [" ", "*"], [" ", r"\,", r"\cdot ", r"\\ &\times "])
        return Written(
            x.value * y.value, self.at_least(x, PRODUCT) + sign + self.at_least(y, PRODUCT), PRODUCT
        )

    def quotient(self, x, y):
        below = "1+" + self.pick("abs(@)", "|@|", "|@|", "Abs[@]", ["|@|", r"\lvert @\rvert "])
        below = below.replace("@", f"({y.text})")
        text = (
            rf"\frac{{{x.text}}}{{{below}}}"
            if self.notation == "latex"
            else f"({self.at_least(x, POWER)}/({below}))"
        )
        return Written(x.value / (1 + abs(y.value)), text, POWER)

    def power(self, x, _):
        return Written(
            x.value**2, self.at_least(x, ATOM) + self.pick("**2", "^2", "²", "^2", ["^2", "^{2}"]), POWER
        )

    def call(self, x, y):
        value, forms = self.rng.choice(
            [
                (sp.sin(x.value), ("np.sin(@)", "sin(@)", "sin(@)", "Sin[@]", r"\sin\left(@\right)")),
                (
                    sp.Max(x.value, 0),
                    ("np.maximum(@, 0)", "(@)_+", "(@)⁺", "Max[@, 0]", ["(@)^+", "(@)_{+}"]),
                ),
                (
                    sp.Min(x.value, y.value),
                    ("min(@, #)", "min(@,#)", "min{@, #}", "Min[@, #]", r"\min\{@,#\}"),
                ),
                (
                    sp.Piecewise((1, x.value < sp.Rational(5, 7)), (0, True)),
                    ("(@ < 5/7)", "I(@<5/7)", "𝟙{@ < 5/7}", "Boole[@ < 5/7]", r"\mathbb{1}_{\{@<5/7\}}"),
                ),
            ]
        )
        form = self.pick(*forms)
        text = form.replace("@", x.text).replace("#", y.text)
        # A bare test is bracketed again, since at the end of a formula it would be a range.
        return Written(value, f"(1*{text})" if form == "(@ < 5/7)" else text, POWER)

    def series(self, x, _):
        term = f"{self.coefficient('j')}*{self.at_least(x, ATOM)}"
        forms = (
            "Sum(@, (j, 1, 2))",
            "sum(@, j=1..2)",
            "(Σⱼ₌₁² @)",
            "Sum[@, {j, 1, 2}]",
            r"\left(\sum_{j=1}^{2}@\right)",
        )
        return Written(
            (sp.Symbol("b1") + sp.Symbol("b2")) * x.value, self.pick(*forms).replace("@", term), POWER
        )

    def manuscript(self):
        value, text, _ = self.formula(3)
        headings = ["", "C(u,v) = "]
        tex = [*headings, r"C_\theta(u,v) &= ", r"\label{eq:1} C(u,v) := "]
        text = (
            self.pick(headings, headings, [*headings, "(2)  C(u, v) = "], ["", "cop[u_, v_] := "], tex) + text
        )
        if self.rng.random() < 0.3:
            text += self.pick(*[", a = 2*k"] * 2, " where a = 2k", "; a = 2 k", r"\quad\text{where } a = 2k")
            value = value.subs(sp.Symbol("a"), 2 * sp.Symbol("k"))
        plain = ["", ", 0 <= u, v <= 1", ", k > 0", "   (3)"]
        tex = [
            "",
            ".",
            r"\quad (3)",
            r",\ 0\le u,v\le 1",
            r"\qquad(\theta\in[-1,1])",
            r"\quad -1\le k\le 1",
            r"\tag{4}",
        ]
        text += self.pick("", plain, [*plain, ", (u,v) ∈ [0,1]², θ ∈ (0,1].  (2.1)"], ["", ";"], tex)
        frames = ["$@$", r"\[@\]", r"\begin{align*}@\end{align*}"]
        return value, self.pick("@", "@", "@", "@", frames).replace("@", text)


def number(expr):
    return float(expr.xreplace({s: sp.Float(POINT[name_key(s)], 30) for s in expr.free_symbols}))


@pytest.mark.parametrize("notation", NOTATIONS)
def test_a_manuscript_gives_its_value_or_an_error(notation):
    author, read, count = Author(random.Random(10), notation), 0, 50
    for _ in range(count):
        value, text = author.manuscript()
        try:
            found = read_formula(text)
        except mc.InputError:
            continue
        read += 1
        assert number(found) == pytest.approx(number(value)), text
    assert read > 0.75 * count
