"""Recognise an exercise notebook by its cells, since students change file names and metadata."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from course_lib.checks.keys import Chapter, Key, natural_sort_key
from course_lib.checks.notebooks import (
    CHAPTER,
    assignment_arguments,
    chapter_from,
    code_cells,
    read_cells,
)
from course_lib.core.errors import CourseError

from .pictures import extract_pictures
from .written import is_text, words_in, written_answers

_QUESTION_IN_CODE = re.compile(
    rf"""(?:\banswer_|\bcheck\(\s*["'])({CHAPTER})[._]([0-9]{{1,2}}[a-z]?)"""
)
_EDITION = re.compile(r"(?m)^\s*# Edition ([0-9a-f]{8})\b")
_ONLY_IN_SOLUTIONS = re.compile(
    r"(?m)^[^#\n]*\bcl\.expect\(|BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)"
)


@dataclass(frozen=True)
class Header:
    """What a notebook says about itself. A student could have changed any of it."""

    chapter: Chapter | None
    student: str = ""  # whose data it uses, or "" for the class's
    name: str = ""  # of an assignment that is not simply one chapter
    edition: str = ""
    exam: bool = False
    questions: list[str] = field(default_factory=list)  # those of its key, or that it mentions
    has_key: bool = False

    @property
    def assignment(self) -> str:
        return self.name or str(self.chapter)


@dataclass(frozen=True)
class Content:
    """A notebook's cells, without their outputs."""

    header: Header
    cells: list[str]  # the code
    texts: list[dict[str, str]]  # each text cell's id, kind and source
    packed: str  # its key, as `Key.pack` wrote it, or ""
    all_cells: list[dict[str, Any]]  # the cells of every kind, in order
    pictures: dict[str, bytes]  # the pasted pictures, by the file names in its text's links

    @property
    def words(self) -> list[str]:
        """Each cell's text or, in a code cell, its comments and prose."""
        return list(map(words_in, self.all_cells))

    @property
    def is_solution(self) -> bool:
        """Whether it has the markers or calls that are removed from the students' copy."""
        sources = [*self.cells, *(cell["source"] for cell in self.texts)]
        return any(_ONLY_IN_SOLUTIONS.search(source) for source in sources)


def parse_notebook(raw: bytes) -> Content:
    """Read a notebook's cells, and find which assignment it is."""
    cells = code_cells(raw)
    all_cells, pictures = _cells_and_pictures(raw)
    texts = list(filter(is_text, all_cells))
    code = "\n".join(cells)
    arguments = assignment_arguments(cells)

    mentioned = [".".join(parts) for parts in _QUESTION_IN_CODE.findall(code)]
    mentioned += written_answers(texts)
    packed = str(arguments.get("key", ""))
    in_key = []
    with suppress(CourseError):
        in_key = list(Key.unpack(packed).questions)
    edition = _EDITION.search(code)
    header = Header(
        chapter=_chapter_of(arguments, mentioned),
        student=str(arguments.get("student", "")),
        name=str(arguments.get("name", "")),
        edition=edition[1] if edition else "",
        exam=bool(arguments.get("exam")),
        questions=in_key or sorted(set(mentioned), key=natural_sort_key),
        has_key=bool(in_key),
    )
    return Content(header, cells, texts, packed, all_cells, pictures)


def _cells_and_pictures(raw: bytes) -> tuple[list[dict[str, str]], dict[str, bytes]]:
    try:
        cells = read_cells(raw, "markdown", "raw", "code")
    except CourseError:
        return [], {}  # the answers in code are still marked when a text cell is damaged
    pictures: dict[str, bytes] = {}
    for cell in cells:
        pictures |= extract_pictures(cell)
    without_outputs = [
        {"id": str(cell.get("id")), "cell_type": cell["cell_type"], "source": cell["source"]}
        for cell in cells
    ]
    return without_outputs, pictures


def _chapter_of(arguments: dict[str, Any], mentioned: list[str]) -> Chapter | None:
    """The chapter whose questions are mentioned most. A named assignment keeps its stated chapter."""
    stated = chapter_from(arguments.get("chapter", ""))
    if not mentioned or (stated and arguments.get("name")):
        return stated
    counts = Counter(chapter_from(question) for question in mentioned)
    return counts.most_common(1)[0][0]
