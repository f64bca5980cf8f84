"""From a solution notebook to the students' copy."""

import copy
import json
import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode as Cell

from course_lib.checks.keys import STUB, Key, digest, variable_for
from course_lib.core.errors import CourseError

from ..notebook import written
from ..notebook.content import recognise
from ..notebook.sections import HIDDEN, SOLUTION, WORKED, edition_of, named, prompts, region
from ..notebook.solutions import Solution, Worked
from .personal_text import personal_cells

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
_START = re.compile(r"""cl\.assignment\(\s*(chapter\s*=\s*)?["'\w]+\s*\)""")
_STUBS = re.compile(rf"(?m)^(# Give .*\n{STUB}\n+)+(?=.*BEGIN {SOLUTION})")


def _stub(question: str, key: Key) -> str:
    return f"# Give {key.questions[question].wanted}.\n{variable_for(question)} = ...\n"


def _blank(code: str, key: Key) -> str:
    """What stands in for a solution's code. A written answer gets a text cell instead."""
    names = named("expect", code)
    if not names:
        return "# Your code here. Add as many cells as you like.\n"
    return "".join(_stub(name, key) for name in names if key.questions[name].kind != "written")


def _without_answers(source: str, key: Key, exam: bool) -> str:
    source = _STUBS.sub("", source)
    source = region(SOLUTION).sub(lambda found: _blank(found[0], key), source)
    source = region(HIDDEN).sub("", source)
    source = region(WORKED).sub("", source)
    for name, question in key.questions.items():
        if exam or question.kind == "written":
            source = re.sub(rf"""(?m)^cl\.check\(["']{re.escape(name)}["'].*\)$""", "", source)
    return source.strip()


def _question_cells(solution: Solution, worked: Worked, exam: bool = False) -> list[Cell]:
    """The cells without their answers, hidden tests, worked explanations, outputs or metadata."""
    key = worked.key
    cells: list[Cell] = []
    last_written = None
    for position, cell in enumerate(personal_cells(solution.cells, worked.swaps)):
        source = _without_answers(cell.source, key, exam)
        if re.search(rf"(BEGIN|END) ({SOLUTION}|{HIDDEN}|{WORKED})|cl\.expect\(", source):
            raise CourseError(
                f"In {solution.name}, a BEGIN has no END, or cl.expect is outside a solution block, "
                f"so an answer would leak. See the cell that starts: {cell.source[:60]!r}"
            )
        cell_id = cell.get("id", f"cell{position}")
        if source and cell.cell_type == "code":
            cells.append(nbformat.v4.new_code_cell(source, id=cell_id))
        elif source:
            cells.append(nbformat.v4.new_markdown_cell(source, id=cell_id))
            if "attachments" in cell and WORKED not in cell.source:
                cells[-1].attachments = cell.attachments

        for name in named("expect", cell.source):
            if key.questions[name].kind == "written":
                cells.append(nbformat.v4.new_markdown_cell(**written.answer_cell(name)))
                last_written = name
        checklist = re.search(rf"(?s){re.escape(written.COVERS)}:?(.*?)<!-- END", cell.source)
        if checklist and last_written and not exam:
            folded = written.checklist_cell(last_written, checklist[1].strip())
            cells.append(nbformat.v4.new_markdown_cell(**folded))
            last_written = None
    return cells


def class_prompts(solution: Solution, common: Worked) -> dict[str, str]:
    """A digest of each question as the class reads it, and of any data files."""
    found = prompts(_question_cells(solution, common))
    names = [
        name for name in solution.files if name not in common.made and not name.endswith(".py")
    ]
    data = [solution.files[name].hex() for name in names]
    return {name: digest(prompt, data)[:8] for name, prompt in found.items()} if data else found


def _header(key: Key, name: str, edition: str, exam: bool) -> str:
    arguments = [json.dumps(key.chapter)]
    if key.student:
        arguments.append(f"student={key.student!r}")
    if name:
        arguments.append(f"name={name!r}")
    arguments.append("exam=True" if exam else f'key="{key.pack()}"')
    purpose = "says whose exam this is" if exam else "lets cl.check mark your answers"
    lines = [f"# Edition {edition}. This call {purpose}. Leave it as it is.", "cl.assignment("]
    lines += [f"    {argument}," for argument in arguments]
    return "\n".join([*lines, ")"])


def student_copy(
    solution: Solution, worked: Worked, edition: str, exam: bool = False
) -> nbformat.NotebookNode:
    """The notebook to hand to the student for whom the solution was worked."""
    cells = _question_cells(solution, worked, exam)
    starts = [cell for cell in cells if cell.cell_type == "code" and _START.search(cell.source)]
    if len(starts) != 1:
        raise CourseError(
            f"{solution.name} must have one call like cl.assignment(20), with only a number in it, "
            "outside the solution markers."
        )
    header = _header(worked.key, solution.assignment, edition, exam)
    starts[0].source = _START.sub(lambda _: header, starts[0].source)
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)


def _nbgrader_role(source: str, key: Key) -> dict[str, Any]:
    if f"BEGIN {SOLUTION}" in source:
        asked = [key.questions[name] for name in named("expect", source)]
        by_hand = [question.points for question in asked if question.kind == "written"]
        graded = {"grade": True, "points": sum(by_hand)} if by_hand else {}
        return {"solution": True, "locked": False} | graded
    if f"BEGIN {HIDDEN}" in source:
        names = dict.fromkeys(named("check", source))
        return {"grade": True, "points": sum(key.questions[name].points for name in names)}
    if f"BEGIN {WORKED}" in source:
        return {"task": True, "points": 0}
    return {}


def for_nbgrader(notebook: nbformat.NotebookNode, key: Key) -> nbformat.NotebookNode:
    """Label each cell by its markers. nbgrader empties a solution block, so a stub goes above it."""

    def with_stubs(block: re.Match[str]) -> str:
        stubs = "".join(_stub(name, key) for name in named("expect", block[0]))
        gap = "\n\n" if stubs and re.match(r"(#.*\n)+def ", block[0]) else ""  # as formatters want
        return stubs + gap + block[0]

    notebook = copy.deepcopy(notebook)
    for position, cell in enumerate(notebook.cells):
        cell.source = region(SOLUTION).sub(with_stubs, _STUBS.sub("", cell.source))
        about = {"grade": False, "solution": False, "locked": True, "task": False}
        identity = {"schema_version": 3, "grade_id": f"cell-{cell.get('id', position)}"}
        cell.metadata["nbgrader"] = about | identity | _nbgrader_role(cell.source, key)
    return notebook


def as_text(notebook: nbformat.NotebookNode) -> str:
    return nbformat.writes(notebook) + "\n"


def without_key(text: str) -> str:
    """Two computers may compress one key differently, so keys are compared unpacked."""
    return re.sub(r'key=\\"[A-Za-z0-9+/=]+', "", text)


def stale_files(path: Path, exercises: Path) -> dict[Path, str]:
    """What must be written to bring a solution's metadata and its exercise notebook up to date."""
    solution = Solution.read(path)
    common = solution.run()
    edition = edition_of(class_prompts(solution, common))
    wanted = as_text(student_copy(solution, common, edition))

    changes = {}
    notebook = nbformat.read(path, as_version=4)
    labelled = for_nbgrader(notebook, common.key)
    if labelled != notebook:
        changes[path] = as_text(labelled)
    target = exercises / path.name
    old = target.read_text(encoding="utf-8") if target.exists() else ""
    is_current = without_key(old) == without_key(wanted)
    if not is_current or Key.unpack(recognise(old.encode()).packed) != common.key:
        changes[target] = wanted
    return changes
