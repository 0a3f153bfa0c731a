"""Operations that keep only the first functions of the basis that the user sees."""

from collections.abc import Callable

from .algebra import in_symmetric_basis
from .model.candidate import Model
from .model.members import derived
from .model.orthonormal import Change
from .model.presentation import Presentation
from .model.written import WrittenModel


def on_leading(written: WrittenModel, shorten: Callable[[Model, int], Model], count: int) -> WrittenModel:
    model, change = written.model, written.presentation.change
    if written.presentation.is_symmetric:  # its first functions involve the whole frame
        model, change = derived(in_symmetric_basis, model), None
    model = derived(shorten, model, count)
    kept = range(model.frame.size)
    return WrittenModel(model, Presentation(model.frame, change and Change(change.matrix.select(kept, kept))))
