"""Tell a notebook of the first edition from one of today's, so that each gets its own key.

The first edition's class keys are beside this file, and so are digests of its lines of text. The
code of its solutions, which makes its personal keys, is in solutions/.
"""

import json
from functools import cache
from pathlib import Path

import nbformat

from course_lib.checks.keys import Chapter, Key
from course_lib.checks.notebooks import class_key, notebook_of
from course_lib.core.errors import CourseError
from course_lib.data.locations import COURSE

from .content import Header
from .sections import prompts
from .solutions import Solution
from .written import line_digests

FIRST = "first-edition.json"


@cache
def first_key(chapter: Chapter) -> Key | None:
    packed = json.loads(Path(__file__).with_name(FIRST).read_bytes()).get(str(chapter))
    return Key.unpack(packed) if packed else None


def is_first_edition(header: Header) -> bool:
    """Whether it names no edition, and its questions are nearer to the first's than to today's.

    This only chooses between two keys of our own. No answer is taken from the notebook's key.
    """
    first = first_key(header.chapter)
    if first is None or header.edition or header.name:
        return False
    own = set(header.questions)
    today = class_key(header.chapter)
    return len(own ^ set(first.questions)) < len(own ^ set(today.questions))


def course_key(header: Header) -> Key:
    """The course's class key for this notebook's chapter and edition."""
    first = first_key(header.chapter)
    return first if first and is_first_edition(header) else class_key(header.chapter)


def solution_for(header: Header, folder: Path) -> Solution:
    """The solution of this notebook's chapter and edition."""
    kept = folder / FIRST
    if kept.exists() and is_first_edition(header):
        code = json.loads(kept.read_bytes())[str(header.chapter)]
        return Solution(FIRST, [nbformat.v4.new_code_cell(cell) for cell in code])
    return Solution.read(notebook_of(header.chapter, folder))


@cache
def _exercise_cells(chapter: Chapter) -> list[nbformat.NotebookNode]:
    return nbformat.read(notebook_of(chapter, COURSE / "exercises"), as_version=4).cells


@cache
def course_prompts(chapter: Chapter) -> dict[str, str]:
    return prompts(_exercise_cells(chapter))


@cache
def course_lines(chapter: Chapter) -> frozenset[str]:
    """Digests of the lines of text that any edition of a chapter's exercises has had."""
    first = json.loads(Path(__file__).with_name("first-edition-text.json").read_bytes())
    try:
        today = line_digests(_exercise_cells(chapter))
    except CourseError:  # an instructor's own number
        today = []
    return frozenset([*first.get(str(chapter), "").split(), *today])
