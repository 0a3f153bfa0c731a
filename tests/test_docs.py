import doctest
import inspect
import re
import shlex
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import matcopula_sym as mc
from matcopula_sym.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = {
    path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def blocks(language):
    return [
        block for page in PAGES.values() for block in re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)
    ]


@pytest.mark.parametrize("name", sorted(name for name in PAGES if ">>>" in PAGES[name]))
def test_python_examples(name):
    examples = doctest.DocTestParser().get_doctest(PAGES[name], {}, name, name, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize(
    "example", [x for block in blocks("console") for x in block.split("$ matcopula ")[1:]]
)
def test_command_examples(example, capsys):
    command, wanted = example.split("\n", 1)
    main(shlex.split(command))
    assert doctest.OutputChecker().check_output(wanted, capsys.readouterr().out, doctest.ELLIPSIS)


def test_the_readme_command():
    assert main(shlex.split(blocks("sh")[0].split("bin/matcopula")[1])) == 0


def test_the_family_file_example(tmp_path):
    (tmp_path / "f.toml").write_text(blocks("toml")[0], encoding="utf-8")
    assert mc.MatrixCopula.load(tmp_path / "f.toml") == mc.families.fgm("1/2")


def public_objects():
    yield "mc", mc
    for name in mc.__all__:
        if name in ("t", "u", "v"):  # SymPy symbols, which the package's own docstring shows
            continue
        yield name, (found := getattr(mc, name))
        if inspect.ismodule(found):
            yield from ((f"{name}.{member}", getattr(found, member)) for member in found.__all__)
        elif inspect.isclass(found):
            fields = getattr(found, "__dataclass_fields__", ())
            for member in vars(found):
                if (member[0] != "_" and member not in fields) or member in ("__matmul__", "__pow__"):
                    yield f"{name}.{member}", getattr(found, member)


PUBLIC = dict(public_objects())


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example_that_needs_only_the_package(name):
    examples = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__ or "", {"mc": mc}, name, name, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


@pytest.mark.parametrize("kind", [mc.Verdict, mc.MeasureRange, mc.MeasureBounds])
def test_every_field_is_described(kind):
    assert [name for name in kind.__dataclass_fields__ if name[0] != "_" and name not in kind.__doc__] == []


def test_no_public_argument_is_typed_any():
    calls = [x for x in PUBLIC.values() if inspect.isroutine(x)] + [mc.Basis, mc.MatrixCopula]
    arguments = [(call, x) for call in calls for x in inspect.signature(call).parameters.values()]
    assert [(call, x) for call, x in arguments if "Any" in str(x.annotation)] == []


def test_every_public_name_is_in_the_manual():
    members = [name for kind in (mc.Basis, mc.MatrixCopula) for name in dir(kind) if not name.startswith("_")]
    assert [name for name in mc.__all__ + members if name not in PAGES["api.md"]] == []


@pytest.mark.parametrize("name", ["tour", "new_family", "paper"])
def test_notebooks_run_and_are_stored_with_outputs(name):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    NotebookClient(notebook, timeout=300).execute()
