"""From a solution notebook to the students' copy."""

import json
import re

import nbformat
from nbformat import NotebookNode as Cell

from course_lib.checks.keys import BLANK_ANSWER_LINE, Key, digest, variable_for
from course_lib.core.errors import CourseError

from ..notebook import written
from ..notebook.sections import (
    HIDDEN_TESTS,
    MARK_SCHEME,
    SOLUTION,
    block_pattern,
    prompts,
    questions_passed_to,
)
from ..notebook.solutions import Solution, SolutionRun
from .personal_text import personal_cells

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
_ASSIGNMENT_CALL = re.compile(r"""cl\.assignment\(\s*(chapter\s*=\s*)?["'\w]+\s*\)""")
STUBS_ABOVE_SOLUTION = re.compile(
    rf"(?m)^(# Give .*\n{BLANK_ANSWER_LINE}\n+)+(?=.*BEGIN {SOLUTION})"
)
_PART_OF_AN_ANSWER = re.compile(
    rf"(BEGIN|END) ({SOLUTION}|{HIDDEN_TESTS}|{MARK_SCHEME})|cl\.expect\("
)
_CHECKLIST_IN_MARK_SCHEME = re.compile(rf"(?s){re.escape(written.COVERS)}:?(.*?)<!-- END")


def answer_stub(question: str, key: Key) -> str:
    """The lines in which a student types an answer."""
    return f"# Give {key.questions[question].wanted}.\n{variable_for(question)} = ...\n"


def _replacement_for_solution(code: str, key: Key) -> str:
    """A stub for each answer that the code gives. A written answer gets a text cell instead."""
    names = questions_passed_to("expect", code)
    if not names:
        return "# Your code here. Add as many cells as you like.\n"
    return "".join(
        answer_stub(name, key) for name in names if key.questions[name].kind != "written"
    )


def _without_answers(source: str, key: Key, exam: bool) -> str:
    source = STUBS_ABOVE_SOLUTION.sub("", source)
    source = block_pattern(SOLUTION).sub(
        lambda found: _replacement_for_solution(found[0], key), source
    )
    source = block_pattern(HIDDEN_TESTS).sub("", source)
    source = block_pattern(MARK_SCHEME).sub("", source)
    for name, question in key.questions.items():
        if exam or question.kind == "written":
            source = re.sub(rf"""(?m)^cl\.check\(["']{re.escape(name)}["'].*\)$""", "", source)
    return source.strip()


def _student_cell(cell: Cell, source: str, position: int) -> Cell:
    """A new cell with this source, and with no outputs or metadata."""
    cell_id = cell.get("id", f"cell{position}")
    if cell.cell_type == "code":
        return nbformat.v4.new_code_cell(source, id=cell_id)
    text_cell = nbformat.v4.new_markdown_cell(source, id=cell_id)
    if "attachments" in cell and MARK_SCHEME not in cell.source:  # a picture could show the answer
        text_cell.attachments = cell.attachments
    return text_cell


def _question_cells(solution: Solution, worked: SolutionRun, exam: bool = False) -> list[Cell]:
    """The cells without their answers, hidden tests or mark schemes, and cells for written answers."""
    key = worked.key
    cells: list[Cell] = []
    last_written = None
    for position, cell in enumerate(personal_cells(solution.cells, worked.replacements)):
        source = _without_answers(cell.source, key, exam)
        if _PART_OF_AN_ANSWER.search(source):
            raise CourseError(
                f"In {solution.name}, a BEGIN has no END, or cl.expect is outside a solution block, "
                f"so an answer would leak. See the cell that starts: {cell.source[:60]!r}"
            )
        if source:
            cells.append(_student_cell(cell, source, position))
        for name in questions_passed_to("expect", cell.source):
            if key.questions[name].kind == "written":
                cells.append(nbformat.v4.new_markdown_cell(**written.answer_cell(name)))
                last_written = name
        checklist = _CHECKLIST_IN_MARK_SCHEME.search(cell.source)
        if checklist and last_written and not exam:
            folded = written.checklist_cell(last_written, checklist[1].strip())
            cells.append(nbformat.v4.new_markdown_cell(**folded))
            last_written = None
    return cells


def class_prompts(solution: Solution, common: SolutionRun) -> dict[str, str]:
    """A digest of each question as the class reads it, and of any data files."""
    found = prompts(_question_cells(solution, common))
    names = [
        name for name in solution.files if name not in common.made and not name.endswith(".py")
    ]
    data = [solution.files[name].hex() for name in names]
    if not data:
        return found
    return {name: digest(prompt, data)[:8] for name, prompt in found.items()}


def _assignment_call(key: Key, name: str, edition: str, exam: bool) -> str:
    arguments = [json.dumps(key.chapter)]
    if key.student:
        arguments.append(f"student={key.student!r}")
    if name:
        arguments.append(f"name={name!r}")
    if exam:
        arguments.append("exam=True")
        purpose = "says whose exam this is"
    else:
        arguments.append(f'key="{key.pack()}"')
        purpose = "lets cl.check mark your answers"
    lines = [f"# Edition {edition}. This call {purpose}. Leave it as it is.", "cl.assignment("]
    lines += [f"    {argument}," for argument in arguments]
    return "\n".join([*lines, ")"])


def student_copy(
    solution: Solution, worked: SolutionRun, edition: str, exam: bool = False
) -> nbformat.NotebookNode:
    """The notebook for the student on whose data the solution was run."""
    cells = _question_cells(solution, worked, exam)
    opening = [
        cell for cell in cells if cell.cell_type == "code" and _ASSIGNMENT_CALL.search(cell.source)
    ]
    if len(opening) != 1:
        raise CourseError(
            f"{solution.name} must have one call like cl.assignment(20), with only a number in it, "
            "outside the solution markers."
        )
    call = _assignment_call(worked.key, solution.assignment, edition, exam)
    opening[0].source = _ASSIGNMENT_CALL.sub(lambda _: call, opening[0].source)
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)


def as_text(notebook: nbformat.NotebookNode) -> str:
    return nbformat.writes(notebook) + "\n"


def without_key(text: str) -> str:
    """A notebook's JSON without its packed key, which two computers may compress differently."""
    return re.sub(r'key=\\"[A-Za-z0-9+/=]+', "", text)
