"""Tell a notebook of the first edition from one of today's, so that each gets its own key and rules.

The first edition's class keys are beside this file, and so are digests of its lines of text. The
code of its solutions, which makes its personal keys, is in solutions/.
"""

import json
from dataclasses import dataclass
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

FIRST_EDITION = "first-edition.json"


@dataclass(frozen=True)
class MarkingRules:
    """The rules of marking that differ between editions."""

    stub_keeps_earlier_answer: bool  # an untouched `answer = ...` does not erase an answer above it
    reads_text_in_code: bool  # comments and printed text can be a written answer
    other_text_needs_a_marker: bool  # a blank written answer waits for a person, and does not get 0


def marking_rules(header: Header | None) -> MarkingRules:
    """A notebook that names no edition has the first edition's rules, so its marks never change."""
    is_later_edition = header is not None and header.edition != ""
    return MarkingRules(
        stub_keeps_earlier_answer=is_later_edition,
        reads_text_in_code=is_later_edition,
        other_text_needs_a_marker=is_later_edition,
    )


@cache
def first_key(chapter: Chapter) -> Key | None:
    packed = json.loads(Path(__file__).with_name(FIRST_EDITION).read_bytes()).get(str(chapter))
    return Key.unpack(packed) if packed else None


def has_first_edition_questions(header: Header) -> bool:
    """Whether it names no edition, and its questions are nearer to the first's than to today's.

    This only chooses between two keys of our own. No answer is taken from the notebook's key.
    """
    first = first_key(header.chapter)
    if first is None or header.edition or header.name:
        return False
    questions = set(header.questions)
    differences_from_first = questions ^ set(first.questions)
    differences_from_today = questions ^ set(class_key(header.chapter).questions)
    return len(differences_from_first) < len(differences_from_today)


def course_key(header: Header) -> Key:
    """The course's class key for this notebook's chapter and edition."""
    first = first_key(header.chapter)
    if first and has_first_edition_questions(header):
        return first
    return class_key(header.chapter)


def solution_for(header: Header, folder: Path) -> Solution:
    """The solution of this notebook's chapter and edition."""
    path = folder / FIRST_EDITION
    if path.exists() and has_first_edition_questions(header):
        code = json.loads(path.read_bytes())[str(header.chapter)]
        return Solution(FIRST_EDITION, [nbformat.v4.new_code_cell(cell) for cell in code])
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
    except CourseError:  # the instructor's own notebook, which is no chapter of the course
        today = []
    return frozenset([*first.get(str(chapter), "").split(), *today])
