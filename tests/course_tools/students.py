"""Simulated students: notebooks as they get handed in, and a way to grade them."""

import ast
import copy
import csv
import os
import re
import subprocess
import sys
import sysconfig

import nbformat

from course_lib.checks.notebooks import class_key
from course_tools.notebook.written import PROMPT
from tests.support import ROOT

NAME = "03_extra_sums_of_squares.ipynb"
QUESTIONS = class_key(3).questions
CHECKED = [name for name, question in QUESTIONS.items() if question.kind != "written"]
OUT_OF = sum(question.points for question in QUESTIONS.values())
# nbgrader looks for its own tools on the path.
ACTIVATED = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}


def blank(path=ROOT / "exercises" / NAME):
    return nbformat.read(path, 4)


def solved(notebook, name=NAME):
    """The notebook with the solution's working in each answer cell, but not its cl.expect."""
    notebook = copy.deepcopy(notebook)
    working = {
        c.id: c.source
        for c in blank(ROOT / "solutions" / name).cells
        if "BEGIN SOLUTION" in c.source
    }
    for cell in notebook.cells:
        if cell.id in working:
            lines = [ast.unparse(node) for node in ast.parse(working[cell.id]).body]
            cell.source = "\n".join(line for line in lines if not line.startswith("cl.expect"))
    return notebook


def lean(notebook):
    """Without the lines that only show a plot or a p-value. Their imports are half of a kernel's work."""
    notebook = copy.deepcopy(notebook)
    only_shows = re.compile(r"\b(stats|plots|picture)\b")
    for cell in notebook.cells:
        if cell.cell_type == "code" and only_shows.search(cell.source):
            lines = [ast.unparse(node) for node in ast.parse(cell.source).body]
            cell.source = "\n".join(line for line in lines if not only_shows.search(line))
    return notebook


def writing(notebook, question, text):
    """Type a written answer into its text cell."""
    notebook = copy.deepcopy(notebook)
    (cell,) = [cell for cell in notebook.cells if f"**Your answer to {question}**" in cell.source]
    cell.source = cell.source.replace(PROMPT, text)
    return notebook


def place(notebook, text):
    """The position of the first code cell that contains the text."""
    return next(
        i
        for i, cell in enumerate(notebook.cells)
        if cell.cell_type == "code" and text in cell.source
    )


def answering(notebook, **sources):
    """Replace the cells that set these variables."""
    notebook = copy.deepcopy(notebook)
    for variable, source in sources.items():
        notebook.cells[place(notebook, f"{variable} =")].source = source
    return notebook


def save(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(nbformat.writes(notebook), encoding="utf-8")
    return path


def command(*arguments):
    return [sys.executable, "-m", "course_tools.cli", *map(str, arguments)]


def course(*arguments):
    run = subprocess.run(command(*arguments), capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout + run.stderr
    return run


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
