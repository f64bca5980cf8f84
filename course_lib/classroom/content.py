"""Recognise an exercise notebook by its cells, since names and metadata do not survive students."""

import ast
import json
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from ..core.errors import CourseError, listing
from ..data.locations import COURSE
from .keys import Chapter, Key, in_order
from .pictures import take_pictures
from .written import is_text, words_in, written_answers

CHAPTER = r"[0-9]{1,2}[a-z]?"  # a primer is named after the chapter that it follows, as in 11a
QUESTION = rf"{CHAPTER}\.[0-9]{{1,2}}[a-z]?"
_MENTION = re.compile(rf"""(?:\banswer_|\bcheck\(\s*["'])({CHAPTER})[._]([0-9]{{1,2}}[a-z]?)""")


_EDITION = re.compile(r"(?m)^\s*# Edition ([0-9a-f]{8})\b")
_CALL = re.compile(r"(?m)^[^#\n]*?\b(assignment\s*\()")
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


def chapter_from(name: object) -> Chapter | None:
    """3 for "3", "03" or "03_extra_sums.ipynb", and "0a" for "00a". Anything else gives None."""
    found = re.match(r"([0-9]{1,2})([a-z]?)(?![0-9a-z])", str(name))
    if not found:
        return None
    return f"{int(found[1])}{found[2]}" if found[2] else int(found[1])


def _parsed(raw: bytes) -> Any:
    try:
        return json.loads(raw)
    except UnicodeDecodeError:  # an editor on Windows saved it
        return json.loads(raw.decode("cp1252", "replace"))


def _cells(raw: bytes, *kinds: str) -> list[dict[str, Any]]:
    try:
        cells = [cell for cell in _parsed(raw)["cells"] if cell["cell_type"] in kinds]
        return [cell | {"source": "".join(cell["source"]).replace("\r\n", "\n")} for cell in cells]
    except (ValueError, RecursionError):
        raise CourseError(
            "The file is not valid JSON, so it is damaged or is not a notebook."
        ) from None
    except (KeyError, TypeError):
        raise CourseError("The file is JSON, but it is not a Jupyter notebook.") from None


def code_cells(raw: bytes) -> list[str]:
    """The code of a notebook. Its outputs are never looked at."""
    return [cell["source"] for cell in _cells(raw, "code")]


def _arguments(cells: list[str]) -> dict[str, object]:
    """Those of cl.assignment(...). Only the call is read, so the rest of its cell may be anything."""
    for cell in cells:
        for found in _CALL.finditer(cell):
            rest = cell[found.start(1) :]
            for bracket in islice(re.finditer(r"\)", rest), 10):
                with suppress(SyntaxError, ValueError, TypeError, RecursionError):
                    call = ast.parse(rest[: bracket.end()], mode="eval").body
                    if isinstance(call, ast.Call):
                        given = dict(zip(["chapter", "student", "key"], call.args))
                        given |= {str(keyword.arg): keyword.value for keyword in call.keywords}
                        return {name: ast.literal_eval(value) for name, value in given.items()}
    return {}


def recognise(raw: bytes) -> Content:
    """What a notebook is. Its chapter is the one whose questions it mentions most."""
    cells = code_cells(raw)
    code = "\n".join(cells)
    given = _arguments(cells)
    everything = []
    with suppress(CourseError):  # a damaged text cell must not cost the answers in code
        everything = _cells(raw, "markdown", "raw", "code")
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


def notebook_of(chapter: object, folder: Path) -> Path:
    """The notebook for a chapter, given as 3, "03", "11a" or its file name."""
    found = {chapter_from(path.name): path for path in sorted(folder.glob("[0-9][0-9]*_*.ipynb"))}
    found.pop(None, None)
    wanted = chapter_from(Path(str(chapter)).name)
    if wanted not in found:
        have = f"There are chapters {listing(found, 25)}." if found else "The folder has none."
        raise CourseError(f"{folder.name} has no notebook for chapter {chapter}. {have}")
    return found[wanted]


@cache
def class_key(chapter: object) -> Key:
    """The key in the course's own copy of the exercises."""
    notebook = notebook_of(chapter, COURSE / "exercises")
    return Key.unpack(recognise(notebook.read_bytes()).packed)
