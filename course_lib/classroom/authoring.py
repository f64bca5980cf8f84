"""From a solution notebook to the students' copy and its key."""

import contextlib
import copy
import io
import json
import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nbformat

from ..core.errors import CourseError
from . import checks, written
from .content import QUESTION, code_cells, recognise
from .keys import Key, variable_for

SOLUTION = "SOLUTION"
HIDDEN = "HIDDEN TESTS"
WORKED = "MARK SCHEME"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


@dataclass(frozen=True)
class Solution:
    """The code cells of a solution, and a name for it in errors."""

    name: str
    cells: list[str]

    @staticmethod
    def read(path: Path) -> "Solution":
        return Solution(path.name, code_cells(path.read_bytes()))

    def run(self, student: str = "") -> tuple[Key, dict[str, Any]]:
        """Run it on one student's data. Returns the key, and the answers in the clear."""
        outer = checks.session
        done = checks.session = checks.Session(imposed=student)
        namespace: dict[str, Any] = {"display": lambda *_: None}
        try:
            with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                for number, cell in enumerate(self.cells, start=1):
                    try:
                        exec(cell, namespace)
                    except Exception as error:
                        whose = f" on the data of {student}" if student else ""
                        raise CourseError(
                            f"{self.name}, code cell {number}, fails{whose}: {error!r}"
                        ) from None
        finally:
            checks.session = outer
        for name, answer in done.expected.items():
            in_variable = checks.plain(namespace.get(variable_for(name))) == answer
            if not name.startswith(f"{done.chapter}.") or not in_variable:
                raise CourseError(
                    f"In {self.name}, question {name} must belong to the chapter in cl.assignment, "
                    f"and its answer must be in {variable_for(name)}."
                )
        return Key(done.chapter, student, done.questions), done.expected

    def keys(self, students: list[str]) -> dict[str, Key]:
        """A key for the class (under "") and for each student, marking the answers that differ."""
        common, answers = self.run()
        keys = {"": common}
        for student in students:
            key, own = self.run(student)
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
    """What stands in for a solution's code. A written answer gets a text cell instead."""
    names = _named("expect", region)
    if not names:
        return "# Your code here. Add as many cells as you like.\n"
    blank = ""
    for name in names:
        if key.questions[name].kind != "written":
            blank += f"# Give {key.questions[name].wanted}.\n{variable_for(name)} = ...\n"
    return blank


def _header(key: Key) -> str:
    lines = [
        "# The long line lets cl.check mark your answers. Leave it as it is.",
        "cl.assignment(",
    ]
    lines.append(f"    {json.dumps(key.chapter)},")
    if key.student:
        lines.append(f"    student={key.student!r},")
    return "\n".join([*lines, f'    key="{key.pack()}",', ")"])


def _without_answers(source: str, key: Key) -> str:
    source = _region(SOLUTION).sub(lambda found: _blank(found[0], key), source)
    source = _region(HIDDEN).sub("", source)
    source = _region(WORKED).sub("", source)
    for name, question in key.questions.items():
        if question.kind == "written":
            source = re.sub(rf"""(?m)^cl\.check\(["']{re.escape(name)}["'].*$""", "", source)
    return source.strip()


def student_copy(path: Path, key: Key) -> nbformat.NotebookNode:
    """The solution without its answers, hidden tests, worked explanations, outputs or metadata."""
    cells: list[nbformat.NotebookNode] = []
    last_written = None
    for cell in nbformat.read(path, as_version=4).cells:
        source = _without_answers(cell.source, key)
        if re.search(rf"(BEGIN|END) ({SOLUTION}|{HIDDEN}|{WORKED})|cl\.expect\(", source):
            raise CourseError(
                f"In {path.name}, a BEGIN has no END, or cl.expect is outside a solution block, so "
                f"an answer would leak. See the cell that starts: {cell.source[:60]!r}"
            )
        source = re.sub(r"""cl\.assignment\(["'\w]+\)""", lambda _: _header(key), source)
        cell_id = cell.get("id", f"cell{len(cells)}")
        if source and cell.cell_type == "code":
            cells.append(nbformat.v4.new_code_cell(source, id=cell_id))
        elif source:
            cells.append(nbformat.v4.new_markdown_cell(source, id=cell_id))

        for name in _named("expect", cell.source):
            if key.questions[name].kind == "written":
                cells.append(written.answer_cell(name))
                last_written = name
        checklist = re.search(rf"(?s){re.escape(written.COVERS)}:?(.*?)<!-- END", cell.source)
        if checklist and last_written:
            cells.append(written.checklist_cell(last_written, checklist[1].strip()))
            last_written = None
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
            by_hand = [q.points for q in asked if q.kind == "written"]
            role |= {"solution": True, "locked": False}
            role |= {"grade": True, "points": sum(by_hand)} if by_hand else {}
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
    return re.sub(r'key=\\"[A-Za-z0-9+/=]+', "", text)


def stale_files(path: Path, exercises: Path) -> dict[Path, str]:
    """What must be written to bring a solution's metadata and its exercise notebook up to date."""
    key, _ = Solution.read(path).run()
    changes = {}
    solution = nbformat.read(path, as_version=4)
    labelled = with_nbgrader_metadata(solution, key)
    if labelled != solution:
        changes[path] = _text(labelled)

    target = exercises / path.name
    wanted = _text(student_copy(path, key))
    old = target.read_text(encoding="utf-8") if target.exists() else ""
    if (
        _without_key(old) != _without_key(wanted)
        or Key.unpack(recognise(old.encode()).packed) != key
    ):
        changes[target] = wanted
    return changes
