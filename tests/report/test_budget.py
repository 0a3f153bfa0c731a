import pytest

from matcopula_sym.errors import TimeLimitError
from matcopula_sym.report.budget import Budget


@pytest.mark.parametrize("timeout, seconds", [(60, 3), (30, 3), (600, 30), (None, 3)])
def test_a_larger_timeout_gives_the_extras_more(timeout, seconds):
    assert Budget(timeout).for_extra("range", 3) == seconds


def test_an_overrun_shortens_only_the_steps_of_its_kind():
    def endless():
        while True:
            pass

    budget = Budget(None)
    with pytest.raises(TimeLimitError):
        budget.extra("range", 0.01, endless)
    assert budget.optional("extent", 5, lambda: 1 / 0) is None
    assert (budget.for_extra("range", 10), budget.for_extra("extent", 10)) == (2, 10)
