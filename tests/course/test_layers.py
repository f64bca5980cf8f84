"""Imports run one way, so that a student can read the package from the bottom up."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from tests.support import ROOT

LAYERS = ["core", "data", "design", "linear", "generalized", "plots", "explore", "classroom", "cli"]
MODULES = sorted((ROOT / "course_lib").glob("[!_]*/*.py"))


def imported(path):
    """Every module that a file names in an import, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name(
                "." * node.level + (node.module or ""), f"course_lib.{path.parent.name}"
            )
            yield from (f"{base}.{alias.name}" for alias in node.names)


def test_every_folder_has_its_place():
    assert {path.parent.name for path in MODULES} == set(LAYERS[:-1])


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_a_layer_imports_only_from_those_below_it(layer):
    place = LAYERS.index(layer)
    barred = [f"course_lib.{name}" for name in LAYERS[place + 1 :]] + ["statsmodels", "tests"]
    barred += ["matplotlib"] * (place < LAYERS.index("plots"))
    barred += ["ipywidgets"] * (layer != "explore")
    found = [(p.name, name) for p in MODULES if p.parent.name == layer for name in imported(p)]
    assert found and [(file, name) for file, name in found if name.startswith(tuple(barred))] == []


def test_a_fit_loads_nothing_that_draws_or_grades():
    code = "import sys, course_lib as cl; cl.ols('y ~ x1', cl.load('cement')); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "course_lib.linear.ols" in loaded
    assert {"matplotlib", "ipywidgets", "pytest", "nbval"}.isdisjoint(loaded)
