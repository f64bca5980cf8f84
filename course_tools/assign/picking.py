"""Make one solution out of questions from any chapters."""

import copy
import re
from dataclasses import replace
from pathlib import Path

import nbformat
from nbformat import NotebookNode as Cell

from course_lib.checks.notebooks import QUESTION, chapter_from, notebook_of
from course_lib.core.errors import CourseError, unknown

from ..notebook.sections import expected_in, sections
from ..notebook.solutions import Solution

_START = re.compile(r"(?m)^cl\.assignment\(.*\)\n?")
_ADVICE = (
    "Choose **Run > Run All Cells** first. Put each answer in the variable provided, and written "
    "answers in the text cells. Add as many cells as you like. Give numbers to at least three "
    "significant digits."
)


def _is_part(question: str, wanted: str) -> bool:
    """3.4 stands for 3.4a and 3.4b too."""
    return wanted in (question, question.rstrip("abcdefghijklmnopqrstuvwxyz"))


def _opening_code(solution: Solution, is_first: bool) -> list[Cell]:
    """A chapter's imports. Only the first chapter's start the assignment."""
    cells = [copy.deepcopy(cell) for cell in sections(solution.cells)[0]]
    for cell in cells:
        if not is_first:
            cell.source = _START.sub("", cell.source).replace("import course_lib as cl", "").strip()
    return [cell for cell in cells if cell.cell_type == "code" and cell.source]


def _with_own_ids(cells: list[Cell]) -> list[Cell]:
    """Two chapters may have used one id."""
    cells = copy.deepcopy(cells)
    taken = set()
    for position, cell in enumerate(cells):
        if cell.get("id") in taken:
            cell.id = f"cell-{position}"
        taken.add(cell.get("id"))
    return cells


def picked(questions: list[str], source: Solution | Path, name: str) -> Solution:
    """The sections that hold these questions, from one solution or from a folder of them."""
    solutions: dict[object, Solution] = {}
    chosen: list[list[Cell]] = []
    for wanted in questions:
        if not re.fullmatch(QUESTION, wanted):
            raise CourseError(f"A question is named like 3.2 or 3.2a, not {wanted!r}.")
        chapter = chapter_from(wanted) if isinstance(source, Path) else None
        if isinstance(source, Solution):
            solutions[chapter] = source
        elif chapter not in solutions:
            solutions[chapter] = Solution.read(notebook_of(chapter, source))
        cells = solutions[chapter].cells
        holding = [
            section
            for section in sections(cells)
            if any(_is_part(question, wanted) for question in expected_in(section))
        ]
        if not holding:
            raise CourseError(unknown("question", wanted, expected_in(cells)))
        if holding[0] == sections(cells)[0]:
            raise CourseError(
                f"To pick {wanted}, give it a heading of its own that starts with ##."
            )
        chosen += [section for section in holding if section not in chosen]

    title = re.sub(r"([^\w\s])", r"\\\1", name)
    cells = [nbformat.v4.new_markdown_cell(f"# {title}\n\n{_ADVICE}", id="title")]
    files: dict[str, bytes] = {}
    for place, solution in enumerate(solutions.values()):
        opening = _opening_code(solution, is_first=place == 0)
        cells += [cell for cell in opening if cell.source not in [had.source for had in cells]]
        files |= solution.files
    for section in chosen:
        cells += section
    cells.append(nbformat.v4.new_markdown_cell("## Where you stand", id="standing"))
    cells.append(nbformat.v4.new_code_cell("cl.progress()", id="progress"))
    return Solution(f"{name}.ipynb", _with_own_ids(cells), files, assignment=name)


def whole_exam(solution: Solution, name: str) -> Solution:
    """A notebook as it is or, for one of the course's, without its links and its talk of checks."""
    if chapter_from(solution.name) is None or expected_in(sections(solution.cells)[0]):
        return replace(solution, assignment=name)
    return picked(expected_in(solution.cells), solution, name)
