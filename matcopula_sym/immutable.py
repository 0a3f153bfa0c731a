"""What bases and copulas share as values."""

from typing import Any, NoReturn


class Immutable:
    """Also gives Jupyter the LaTeX that `_latex_source` writes."""

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def _latex_source(self) -> str:
        raise NotImplementedError

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._latex_source()}$"
