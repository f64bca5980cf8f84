"""Recognise an exercise notebook by its cells, since names and metadata do not survive students."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from course_lib.checks.keys import Chapter, Key, in_order
from course_lib.checks.notebooks import (
    CHAPTER,
    assignment_arguments,
    chapter_from,
    code_cells,
    read_cells,
)
from course_lib.core.errors import CourseError

from .pictures import take_pictures
from .written import is_text, words_in, written_answers

_MENTION = re.compile(rf"""(?:\banswer_|\bcheck\(\s*["'])({CHAPTER})[._]([0-9]{{1,2}}[a-z]?)""")


_EDITION = re.compile(r"(?m)^\s*# Edition ([0-9a-f]{8})\b")
_FROM_A_SOLUTION = re.compile(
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
    packed: str  # the key that it carries, if any
    everything: list[dict[str, Any]]  # the cells of every kind, in order
    pictures: dict[str, bytes]  # those pasted into it, by the names that its text now has for them

    @property
    def words(self) -> list[str]:
        """Each cell's text or, in a code cell, its comments and prose."""
        return list(map(words_in, self.everything))

    @property
    def is_solution(self) -> bool:
        """Whether it has what is taken out of a solution before that is handed out."""
        sources = [*self.cells, *(cell["source"] for cell in self.texts)]
        return any(_FROM_A_SOLUTION.search(source) for source in sources)


def recognise(raw: bytes) -> Content:
    """What a notebook is. Its chapter is the one whose questions it mentions most."""
    cells = code_cells(raw)
    code = "\n".join(cells)
    given = assignment_arguments(cells)
    everything = []
    with suppress(CourseError):  # a damaged text cell must not cost the answers in code
        everything = read_cells(raw, "markdown", "raw", "code")
    pictures: dict[str, bytes] = {}
    for cell in everything:
        pictures |= take_pictures(cell)
    everything = [
        {"id": str(cell.get("id")), "cell_type": cell["cell_type"], "source": cell["source"]}
        for cell in everything
    ]
    texts = list(filter(is_text, everything))

    mentions = [".".join(mention) for mention in _MENTION.findall(code)]
    mentions += written_answers(texts)
    chapters = Counter(chapter_from(question) for question in mentions)
    chapter = chapter_from(given.get("chapter", ""))
    if chapters and not (given.get("name") and chapter):
        chapter = chapters.most_common(1)[0][0]

    packed = str(given.get("key", ""))
    listed = []
    with suppress(CourseError):
        listed = list(Key.unpack(packed).questions)
    edition = _EDITION.search(code)
    header = Header(
        chapter=chapter,
        student=str(given.get("student", "")),
        name=str(given.get("name", "")),
        edition=edition[1] if edition else "",
        exam=bool(given.get("exam")),
        questions=listed or sorted(set(mentions), key=in_order),
        has_key=bool(listed),
    )
    return Content(header, cells, texts, packed, everything, pictures)
