"""The parts of a solution notebook: its markers, its sections, and the questions in each."""

import re
from collections.abc import Iterable, Sequence

from nbformat import NotebookNode as Cell

from course_lib.checks.keys import BLANK_ANSWER_LINE, digest
from course_lib.checks.notebooks import QUESTION

from .written import is_checklist

SOLUTION = "SOLUTION"
HIDDEN_TESTS = "HIDDEN TESTS"
MARK_SCHEME = "MARK SCHEME"
OPTION = re.compile(r"(?m)^- \*\*([a-z])\.\*\* (.*)$")
_PLACE_FOR_ANSWER = re.compile(rf"(?m)^{BLANK_ANSWER_LINE}$|^\*\*Your answer to (\S+)\*\*")


def block_pattern(name: str) -> re.Pattern[str]:
    """Matches the lines from "BEGIN name" to "END name"."""
    return re.compile(rf"^[^\n]*BEGIN {name}.*?END {name}[^\n]*\n?", re.S | re.M)


def questions_passed_to(function: str, source: str) -> list[str]:
    """The questions that are passed to `cl.expect` or `cl.check`."""
    return re.findall(rf"""cl\.{function}\(\s*["']({QUESTION})["']""", source)


def sections(cells: Sequence[Cell]) -> list[list[Cell]]:
    """The opening cells, and then those under each `##` heading."""
    found: list[list[Cell]] = [[]]
    for cell in cells:
        if cell.cell_type == "markdown" and cell.source.lstrip().startswith("## "):
            found.append([])
        found[-1].append(cell)
    return found


def expected_in(section: Iterable[Cell]) -> list[str]:
    """The questions that these cells define with `cl.expect`."""
    return [name for cell in section for name in questions_passed_to("expect", cell.source)]


def prompts(cells: Sequence[Cell]) -> dict[str, str]:
    """For each question in the class's notebook, a digest of what its answer can depend on.

    That is its section's numbers, options and given code. Other words may be corrected freely.
    """
    found: dict[str, str] = {}
    for section in sections(cells):
        inputs = []
        questions = []
        for cell in section:
            for chapter, number, written in _PLACE_FOR_ANSWER.findall(cell.source):
                questions.append(written or f"{chapter}.{number}")
            if cell.cell_type == "markdown" and not is_checklist(cell):
                inputs += re.findall(r"\d+", cell.source) + OPTION.findall(cell.source)
            elif cell.cell_type == "code" and "cl.assignment(" not in cell.source:
                lines = cell.source.splitlines()
                inputs += [line for line in lines if not line.startswith(("#", "cl.check("))]
        found |= dict.fromkeys(questions, digest(inputs)[:8])
    return found


def edition_of(prompts: dict[str, str]) -> str:
    """A digest of all the questions. Two notebooks with the same edition ask the same things."""
    return digest(prompts)[:8]
