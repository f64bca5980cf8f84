"""From a solution notebook to the students' copy and its key."""

import contextlib
import copy
import io
import re
import textwrap
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import nbformat

from ..core.errors import CourseError
from . import checks
from .content import QUESTION, code_cells, recognise
from .keys import Key, variable_for

SOLUTION, HIDDEN, WORKED = "SOLUTION", "HIDDEN TESTS", "MARK SCHEME"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def run_solution(path: Path, student: str = "") -> tuple[Key, dict[str, Any]]:
    """Run a solution's code on one student's data. Returns the key, and the answers in the clear."""
    outer, checks.session = checks.session, checks.Session(imposed=student)
    namespace: dict[str, Any] = {"display": lambda *_: None}
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for number, cell in enumerate(code_cells(path.read_bytes()), start=1):
                try:
                    exec(cell, namespace)
                except Exception as error:
                    whose = f" on the data of {student}" if student else ""
                    raise CourseError(
                        f"{path.name}, code cell {number}, fails{whose}: {error!r}"
                    ) from None
        done = checks.session
    finally:
        checks.session = outer
    for name, answer in done.expected.items():
        if (
            not name.startswith(f"{done.chapter}.")
            or checks.plain(namespace.get(variable_for(name))) != answer
        ):
            raise CourseError(
                f"In {path.name}, question {name} must belong to the chapter in cl.assignment, "
                f"and its answer must be in {variable_for(name)}."
            )
    return Key(done.chapter, student, done.questions), done.expected


def keys_for(path: Path, students: list[str]) -> dict[str, Key]:
    """A key for the class (under "") and for each student, marking the answers that differ."""
    common, answers = run_solution(path)
    keys = {"": common}
    for student in students:
        key, own = run_solution(path, student)
        questions = {
            name: replace(q, personal=q.kind != "written" and own[name] != answers[name])
            for name, q in key.questions.items()
        }
        keys[student] = replace(key, questions=questions)
    return keys


def _region(name: str) -> re.Pattern[str]:
    return re.compile(rf"^[^\n]*BEGIN {name}.*?END {name}[^\n]*\n?", re.S | re.M)


def _named(pattern: str, source: str) -> list[str]:
    return re.findall(rf"""cl\.{pattern}\(\s*["']({QUESTION})["']""", source)


def _blank(region: str, key: Key) -> str:
    lines = []
    for name in _named("expect", region):
        question = key.questions[name]
        if question.kind == "written":
            lines += ["# Write between the quotes.", f'{variable_for(name)} = """', "", '"""']
        else:
            lines += [f"# Give {question.wanted}.", f"{variable_for(name)} = ..."]
    return "\n".join(lines or ["# Your code here."]) + "\n"


def _header(key: Key) -> str:
    lines = "".join(
        f'        "{line}"\n' for line in textwrap.wrap(key.pack(), 88, break_on_hyphens=False)
    )
    student = f"    student={key.student!r},\n" * bool(key.student)
    return f"cl.assignment(\n    {key.chapter},\n{student}    key=(\n{lines}    ),\n)"


def student_copy(path: Path, key: Key) -> nbformat.NotebookNode:
    """The solution without its answers, hidden tests, worked explanations, outputs or metadata."""
    cells: list[nbformat.NotebookNode] = []
    for cell in nbformat.read(path, as_version=4).cells:
        source = _region(SOLUTION).sub(lambda found: _blank(found[0], key), cell.source)
        source = _region(WORKED).sub("", _region(HIDDEN).sub("", source)).strip()
        if re.search(rf"(BEGIN|END) ({SOLUTION}|{HIDDEN}|{WORKED})|cl\.expect\(", source):
            raise CourseError(
                f"In {path.name}, a BEGIN has no END, or cl.expect is outside a solution block, so "
                f"an answer would leak. See the cell that starts: {cell.source[:60]!r}"
            )
        source, starts = re.subn(r"cl\.assignment\(\d+\)", lambda _: _header(key), source)
        if source:
            make = (
                nbformat.v4.new_code_cell
                if cell.cell_type == "code"
                else nbformat.v4.new_markdown_cell
            )
            folded = {"jupyter": {"source_hidden": True}} if starts else {}
            cells.append(make(source, id=cell.get("id", f"cell{len(cells)}"), metadata=folded))
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)


def with_nbgrader_metadata(notebook: nbformat.NotebookNode, key: Key) -> nbformat.NotebookNode:
    """Label each cell for nbgrader, going by its markers, so that nobody has to by hand."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        about = {
            "grade": False,
            "solution": False,
            "locked": True,
            "task": False,
            "schema_version": 3,
        }
        role: dict[str, Any] = {"grade_id": f"cell-{cell.id}"}
        if f"BEGIN {SOLUTION}" in cell.source:
            asked = [key.questions[name] for name in _named("expect", cell.source)]
            written = [q.points for q in asked if q.kind == "written"]
            role |= {"solution": True, "locked": False}
            role |= {"grade": True, "points": sum(written)} if written else {}
        elif f"BEGIN {HIDDEN}" in cell.source:
            names = dict.fromkeys(_named("check", cell.source))
            role |= {"grade": True, "points": sum(key.questions[name].points for name in names)}
        elif f"BEGIN {WORKED}" in cell.source:
            role |= {"task": True, "points": 0}
        cell.metadata["nbgrader"] = about | role
    return notebook


def _text(notebook: nbformat.NotebookNode) -> str:
    return nbformat.writes(notebook) + "\n"


def _without_key(text: str) -> str:
    """Two computers may compress one key differently, so keys are compared unpacked."""
    return re.sub(r' *" {8}\\"[A-Za-z0-9+/=]+\\"\\n",\n', "", text)


def stale_files(path: Path, exercises: Path) -> dict[Path, str]:
    """What must be written to bring a solution's metadata and its exercise notebook up to date."""
    key, solution = run_solution(path)[0], nbformat.read(path, as_version=4)
    labelled, target, wanted = (
        with_nbgrader_metadata(solution, key),
        exercises / path.name,
        _text(student_copy(path, key)),
    )
    changes = {path: _text(labelled)} if labelled != solution else {}
    old = target.read_text(encoding="utf-8") if target.exists() else ""
    if (
        _without_key(old) != _without_key(wanted)
        or Key.unpack(recognise(code_cells(old.encode())).packed) != key
    ):
        changes[target] = wanted
    return changes
