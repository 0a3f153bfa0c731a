import pytest

import matcopula_sym


@pytest.fixture(autouse=True, scope="session")
def _examples_know_the_package(doctest_namespace):
    doctest_namespace["mc"] = matcopula_sym
