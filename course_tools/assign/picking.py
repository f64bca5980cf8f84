"""Make one solution out of questions from any chapters."""

import copy
import re
import string
from dataclasses import replace
from pathlib import Path

import nbformat
from nbformat import NotebookNode as Cell

from course_lib.checks.notebooks import QUESTION, chapter_from, notebook_of
from course_lib.core.errors import CourseError, unknown

from ..notebook.sections import expected_in, sections
from ..notebook.solutions import Solution

_ASSIGNMENT_CALL = re.compile(r"(?m)^cl\.assignment\(.*\)\n?")
_INSTRUCTIONS = (
    "Choose **Run > Run All Cells** first. Put each answer in the variable provided, and written "
    "answers in the text cells. Add as many cells as you like. Give numbers to at least three "
    "significant digits."
)


def _is_included(question: str, wanted: str) -> bool:
    """Asking for 3.4 includes 3.4a and 3.4b."""
    return wanted in (question, question.rstrip(string.ascii_lowercase))


def _opening_code(solution: Solution, is_first: bool) -> list[Cell]:
    """A chapter's imports. Only the first chapter keeps its call of `cl.assignment`."""
    cells = [copy.deepcopy(cell) for cell in sections(solution.cells)[0]]
    if not is_first:
        for cell in cells:
            cell.source = (
                _ASSIGNMENT_CALL.sub("", cell.source).replace("import course_lib as cl", "").strip()
            )
    return [cell for cell in cells if cell.cell_type == "code" and cell.source]


def _with_unique_ids(cells: list[Cell]) -> list[Cell]:
    """Cells from two chapters may have the same id."""
    cells = copy.deepcopy(cells)
    taken = set()
    for position, cell in enumerate(cells):
        if cell.get("id") in taken:
            cell.id = f"cell-{position}"
        taken.add(cell.get("id"))
    return cells


def _sections_with(wanted: str, solution: Solution) -> list[list[Cell]]:
    """The sections that define this question, or its parts."""
    all_sections = sections(solution.cells)
    found = []
    for section in all_sections:
        if any(_is_included(question, wanted) for question in expected_in(section)):
            found.append(section)
    if not found:
        raise CourseError(unknown("question", wanted, expected_in(solution.cells)))
    if found[0] == all_sections[0]:
        raise CourseError(f"To pick {wanted}, give it a heading of its own that starts with ##.")
    return found


def pick_questions(questions: list[str], source: Solution | Path, name: str) -> Solution:
    """The sections that hold these questions, from one solution or from a folder of them."""
    solutions: dict[object, Solution] = {}  # by chapter
    chosen: list[list[Cell]] = []
    for wanted in questions:
        if not re.fullmatch(QUESTION, wanted):
            raise CourseError(f"A question is named like 3.2 or 3.2a, not {wanted!r}.")
        if isinstance(source, Solution):
            solution = solutions.setdefault(None, source)
        else:
            chapter = chapter_from(wanted)
            if chapter not in solutions:
                solutions[chapter] = Solution.read(notebook_of(chapter, source))
            solution = solutions[chapter]
        found = _sections_with(wanted, solution)
        chosen += [section for section in found if section not in chosen]

    title = re.sub(r"([^\w\s])", r"\\\1", name)  # escape Markdown's punctuation
    cells = [nbformat.v4.new_markdown_cell(f"# {title}\n\n{_INSTRUCTIONS}", id="title")]
    files: dict[str, bytes] = {}
    for place, solution in enumerate(solutions.values()):
        opening = _opening_code(solution, is_first=place == 0)
        earlier = {cell.source for cell in cells}
        cells += [cell for cell in opening if cell.source not in earlier]
        files |= solution.files
    for section in chosen:
        cells += section
    cells.append(nbformat.v4.new_markdown_cell("## Where you stand", id="standing"))
    cells.append(nbformat.v4.new_code_cell("cl.progress()", id="progress"))
    return Solution(f"{name}.ipynb", _with_unique_ids(cells), files, assignment=name)


def whole_exam(solution: Solution, name: str) -> Solution:
    """An instructor's notebook is kept whole. A chapter loses its introduction and closing links."""
    if chapter_from(solution.name) is None or expected_in(sections(solution.cells)[0]):
        return replace(solution, assignment=name)
    return pick_questions(expected_in(solution.cells), solution, name)
