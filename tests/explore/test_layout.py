"""An explorer can be found from its name."""

import ast
import inspect
from pathlib import Path

import pytest

import course_lib as cl
from tests.support import ROOT

FOLDER = ROOT / "course_lib" / "explore" / "explorers"
NAMES = dir(cl.explore)


@pytest.mark.parametrize("name", NAMES)
def test_an_explorer_is_defined_and_tested_in_files_of_its_name(name):
    function = inspect.unwrap(getattr(cl.explore, name))
    assert function.__module__ == f"course_lib.explore.explorers.{name}"
    assert (Path(__file__).parent / "explorers" / f"test_{name}.py").is_file()


def test_the_folder_holds_only_explorers():
    assert len(NAMES) >= 30
    assert sorted(path.stem for path in FOLDER.glob("[!_]*.py")) == sorted(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_no_explorer_imports_another(name):
    tree = ast.parse((FOLDER / f"{name}.py").read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert node.level != 1 and "explorers" not in (node.module or "")


def test_a_part_is_named_after_the_one_explorer_that_imports_it():
    sources = {name: (FOLDER / f"{name}.py").read_text(encoding="utf-8") for name in NAMES}
    parts = [path.stem for path in (FOLDER.parent / "parts").glob("[!_]*.py")]
    assert parts
    for part in parts:
        (user,) = [name for name, source in sources.items() if f"parts.{part} import" in source]
        assert part.startswith(f"{user}_")
