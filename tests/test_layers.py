import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import matcopula_sym

ROOT, TESTS = Path(matcopula_sym.__file__).parent, Path(__file__).parent
#: For a folder, its parts from the lowest up. "*" stands for its files that are not named.
ORDER = {
    "": [
        "errors limits precision clock verdict argument_types immutable",
        "exact",
        "numerics",
        "reading",
        "printing",
        "files",
        "recheck",
        "calculus",
        "positivity",
        "theory",
        "report",
        "basis",
        "copula",
        "operations",
        "catalog former_names",
        "__init__",
        "cli",
        "__main__",
    ],
    "positivity": ["*", "polynomials", "extremes", "parameters", "sign"],
    "theory": ["model", "algebra", "membership", "measures", "general", "*"],
}
FILES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in ROOT.rglob("*.py")
}


def file_of(parts):
    """The file that defines a module, or a name inside one."""
    return next(
        file for file in (parts, (*parts, "__init__"), parts[:-1], (*parts[:-1], "__init__")) if file in FILES
    )


def imported(file):
    """Wherever the import stands: in a function or under TYPE_CHECKING too."""
    for node in ast.walk(FILES[file]):
        if isinstance(node, ast.ImportFrom):
            module = tuple(node.module.split(".")) if node.module else ()
            assert node.level or module[0] != ROOT.name, "imports within the package are relative"
            if node.level:
                yield from (file_of((*file[: -node.level], *module, alias.name)) for alias in node.names)
        elif isinstance(node, ast.Import):
            assert not any(alias.name.startswith(ROOT.name) for alias in node.names)


def level(folder, file):
    inner = file[1:] if folder else file
    levels = {name: k for k, names in enumerate(ORDER[folder]) for name in names.split()}
    return levels[inner[0] if inner[0] in levels or len(inner) > 1 else "*"]


@pytest.mark.parametrize("file", sorted(FILES), ids="/".join)
def test_imports_point_down(file):
    for target in imported(file):
        folder = file[0] if file[0] == target[0] and file[0] in ORDER else ""
        assert level(folder, target) <= level(folder, file), "/".join(target)


def test_no_files_import_each_other_in_a_circle():
    TopologicalSorter({file: set(imported(file)) for file in FILES}).prepare()


def test_the_tests_mirror_the_package():
    def folders(root, pattern):
        return {path.parent.relative_to(root) for path in root.rglob(pattern)}

    assert folders(TESTS, "test_*.py") == folders(ROOT, "*.py")


def test_each_folder_says_what_it_holds():
    assert all(ast.get_docstring(FILES[(*file[:-1], "__init__")]) for file in FILES)


def test_the_checker_shares_no_code_with_the_search():
    used = {target[0] for file in FILES if file[0] == "recheck" for target in imported(file)}
    assert used == {"recheck", "errors", "reading"}


def test_nothing_evaluates_text():
    calls = [node for tree in FILES.values() for node in ast.walk(tree) if isinstance(node, ast.Call)]
    names = {getattr(call.func, "id", None) or getattr(call.func, "attr", None) for call in calls}
    assert not names & {"eval", "exec", "parse_expr", "lambdify"}
    assert all(
        call.keywords[0].arg == "strict" for call in calls if getattr(call.func, "attr", "") == "sympify"
    )
