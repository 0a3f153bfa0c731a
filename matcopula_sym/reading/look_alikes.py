"""Runs of tokens that read as a product or a power, but that their author most likely meant otherwise."""

from .tokens import Token, ask, holds_variable, refuse, spelled, split, walk


def _refuse_derivative(items: list[Token]) -> None:
    for macro, top, bottom in zip(items, items[1:], items[2:]):
        if macro.means("MACRO", r"\frac") and top.items[:1] and len(bottom.items) > 1:
            has_two_ds = all(part.items[0].means("NAME", "d") for part in (top, bottom))
            if has_two_ds and bottom.items[1].is_variable:
                refuse(
                    macro, "derivatives are not read; write it out, or put * after d if that is a parameter"
                )


def _refuse_chained_powers(items: list[Token]) -> None:
    for first, second in zip(items, items[2:]):
        if first.kind == second.kind == "POW" and ".^" in (first.text, second.text):
            ask(second, "a.^b.^c", "(a.^b).^c", "a.^(b.^c)")


def _refuse_lowered_exponents(items: list[Token]) -> None:
    """A copy from a PDF gives (1 − u)p(1 − v)p for powers."""
    for term in split(items, "PLUS", "MINUS", "COMMA"):
        after = [
            name
            for group, name in zip(term, term[1:])
            if group.means("GROUP", "(") and holds_variable(group.items)
            if name.kind == "NAME" and name.value != "d" and not (name.gap or name.is_variable or name.sub)
        ]
        if len(after) > 1 and after[0].value == after[1].value:
            name = spelled(after[0])
            ask(after[0], f"(…){name}", f"(…)^{name}", f"(…)*{name}")


def refuse_look_alikes(items: list[Token]) -> None:
    for level in (items, *(item.items for item in walk(items) if item.items)):
        _refuse_derivative(level)
        _refuse_chained_powers(level)
        _refuse_lowered_exponents(level)
