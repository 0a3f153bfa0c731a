import ast
from pathlib import Path

import pytest

import matcopula_sym

ROOT = Path(matcopula_sym.__file__).parent
LAYERS = [
    {"errors", "limits", "precision", "clock", "verdict"},
    {"exact"},
    {"notation"},
    {"recheck"},
    {"calculus"},
    {"positivity"},
    {"theory"},
    {"report"},
    {"basis", "copula"},
    {"operations"},
    {"catalog"},
    {"__init__", "__version__"},
    {"cli"},
    {"__main__"},
]
FILES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in ROOT.rglob("*.py")
}


def level(name):
    return next(k for k, layer in enumerate(LAYERS) if name in layer)


def imported(name):
    for node in ast.walk(FILES[name]):
        if isinstance(node, ast.ImportFrom) and node.level == name.count("/") + 1:
            yield from [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]


@pytest.mark.parametrize("name", sorted(FILES))
def test_imports_point_down(name):
    own = level(name.split("/")[0].removesuffix(".py"))
    assert all(level(target) <= own for target in imported(name))


def test_the_checker_shares_no_code_with_the_search():
    assert {target for name in FILES if name.startswith("recheck/") for target in imported(name)} == {
        "errors",
        "notation",
    }


def test_nothing_evaluates_text():
    calls = [node for tree in FILES.values() for node in ast.walk(tree) if isinstance(node, ast.Call)]
    names = {getattr(call.func, "id", None) or getattr(call.func, "attr", None) for call in calls}
    assert not names & {"eval", "exec", "parse_expr", "lambdify"}
    assert all(
        call.keywords[0].arg == "strict" for call in calls if getattr(call.func, "attr", "") == "sympify"
    )
