"""Imports run one way, and the statistics hold no words, so that a student can read them."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from course_lib.core.explanation import WRITERS
from tests.support import ROOT

STATISTICS = ["linear", "generalized", "inference", "diagnostics", "selection", "series"]
LAYERS = ["core", "data", "design", *STATISTICS, "explain", "plots", "explore", "checks"]
PATHS = sorted((ROOT / "course_lib").glob("[!_]*/**/*.py"))
TOOLS = sorted((ROOT / "course_tools").rglob("*.py"))
TREES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in PATHS + TOOLS}


def module(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def room(path):
    return "course_tools" if path in TOOLS else path.relative_to(ROOT).parts[1]


def nodes(layers):
    for path, tree in TREES.items():
        if room(path) in layers:
            for node in ast.walk(tree):
                yield f"{module(path)}:{getattr(node, 'lineno', '')}", node


def imported(path):
    """Every module that a file names in an import, inside functions and for types too."""
    for node in ast.walk(TREES[path]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            base = resolve_name(relative, module(path).rpartition(".")[0])
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)


def test_every_folder_has_its_place_and_its_tests():
    assert {room(path) for path in PATHS} == set(LAYERS)
    assert [name for name in LAYERS if not any((ROOT / "tests" / name).rglob("test_*.py"))] == []


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_below_it(layer):
    place = LAYERS.index(layer)
    barred = [f"course_lib.{name}" for name in LAYERS[place + 1 :]]
    barred += ["course_tools", "statsmodels", "tests"]
    if place < LAYERS.index("plots"):
        barred.append("matplotlib")
    if layer != "explore":
        barred += ["ipywidgets", "anywidget"]
    if layer in STATISTICS:
        barred += ["course_lib.core.markup", "course_lib.core.table_layout"]
    found = [(p.name, name) for p in PATHS if room(p) == layer for name in imported(p)]
    assert found and [(file, name) for file, name in found if name.startswith(tuple(barred))] == []


def test_no_circle_of_imports():
    graph = {module(path): set(imported(path)) for path in TREES}
    order = list(TopologicalSorter(graph).static_order())  # raises, and names it, if there is one
    assert order.index("course_lib.linear.ols") < order.index("course_lib.explain.ols")


def test_the_statistics_neither_typeset_nor_narrate():
    latex = re.compile(r"\\(frac|text|sqrt|sum|hat|times|ln|exp|pm|[a-z]{4,})\b|[_^]\{")
    found = []
    for where, node in nodes(STATISTICS):
        if isinstance(node, ast.Constant) and latex.search(str(node.value)):
            found.append(where)
        if isinstance(node, ast.Call) and re.search(
            r"\b(Step|Explanation|TestResult|described)$", ast.unparse(node.func)
        ):
            found.append(where)
    assert found == []


def test_every_topic_has_a_writer_and_every_writer_a_topic():
    named = {node.value for _, node in nodes(STATISTICS) if isinstance(node, ast.Constant)}
    asked = {
        node.args[0].value
        for _, node in nodes(STATISTICS)
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith(("explained_as", "Origin"))
        and isinstance(node.args[0], ast.Constant)
    }
    assert len(asked) > 30 and asked <= set(WRITERS) <= named


def is_text_or_list(node):
    text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return text or isinstance(node, ast.List | ast.Tuple | ast.JoinedStr)


def is_condition(node):
    return isinstance(node, ast.Compare | ast.BoolOp) or ast.unparse(node).startswith(
        ("bool(", "not ")
    )


def test_the_code_is_plain():
    found = []
    for where, node in nodes([*LAYERS, "course_tools"]):
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple()):
                found.append(f"{where} packs assignments")
            case ast.BinOp(thing, ast.Mult(), times) if is_text_or_list(thing) and is_condition(
                times
            ):
                found.append(f"{where} multiplies by a condition")
            case ast.Attribute(owner, name) if re.fullmatch(r"_[a-z].*[^_]", name):
                if ast.unparse(owner) not in ("self", "super()", "Shown"):
                    found.append(f"{where} reads another object's {name}")
    assert found == []


def test_a_fit_loads_nothing_that_draws_or_grades():
    code = "import sys, course_lib as cl; cl.ols('y ~ x1', cl.load('cement')); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "course_lib.linear.ols" in loaded
    assert {"matplotlib", "ipywidgets", "pytest", "nbval", "nbformat"}.isdisjoint(loaded)


def test_the_manual_draws_every_folder_and_names_only_files_that_exist():
    page = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
    folders = {path.parent.name for path in TREES}
    assert [name for name in folders if f"{name}/" not in page] == []
    files = re.findall(rf"`((?:{'|'.join(LAYERS)})/\w+\.py)`", page)
    assert len(files) > 50
    assert [name for name in files if not (ROOT / "course_lib" / name).exists()] == []
