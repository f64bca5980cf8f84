"""Recognise an exercise notebook by its cells, since names and metadata do not survive students."""

import ast
import json
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import CourseError, listing
from ..data.locations import COURSE
from .keys import Chapter, Key
from .written import written_answers

CHAPTER = r"[0-9]{1,2}[a-z]?"  # a primer is named after the chapter that it follows, as in 11a
QUESTION = rf"{CHAPTER}\.[0-9]{{1,2}}[a-z]?"
_MENTION = re.compile(rf"""(?:\banswer_|\bcheck\(\s*["'])({CHAPTER})[._]([0-9]{{1,2}}[a-z]?)""")


@dataclass(frozen=True)
class Content:
    """A notebook's code cells, and what it says about itself."""

    cells: list[str]
    chapter: Chapter | None
    student: str  # whose data it uses, or "" for the class's
    packed: str  # the key it carries, if any
    questions: frozenset[str] = frozenset()  # those that it mentions
    written: dict[str, str] = field(default_factory=dict)  # the answers in its text cells


def chapter_from(name: object) -> Chapter | None:
    """3 for "3", "03" or "03_extra_sums.ipynb", and "0a" for "00a". Anything else gives None."""
    found = re.match(r"([0-9]{1,2})([a-z]?)(?![0-9a-z])", str(name))
    if not found:
        return None
    return f"{int(found[1])}{found[2]}" if found[2] else int(found[1])


def _cells(raw: bytes, kind: str) -> list[dict[str, Any]]:
    try:
        cells = [cell for cell in json.loads(raw)["cells"] if cell["cell_type"] == kind]
        return [cell | {"source": "".join(cell["source"])} for cell in cells]
    except (ValueError, RecursionError):
        raise CourseError(
            "The file is not valid JSON, so it is damaged or is not a notebook."
        ) from None
    except (KeyError, TypeError):
        raise CourseError("The file is JSON, but it is not a Jupyter notebook.") from None


def code_cells(raw: bytes) -> list[str]:
    """The code of a notebook. Its outputs are never looked at."""
    return [cell["source"] for cell in _cells(raw, "code")]


def _header(cells: list[str]) -> dict[str, object]:
    """The arguments of cl.assignment(...)."""
    for cell in cells:
        if "assignment(" not in cell:
            continue
        python = re.sub(r"(?m)^([ \t]*)[%!].*", r"\1pass", cell)
        try:
            for node in ast.walk(ast.parse(python)):
                if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("assignment"):
                    given = dict(zip(["chapter", "student", "key"], node.args))
                    given |= {str(keyword.arg): keyword.value for keyword in node.keywords}
                    return {name: ast.literal_eval(value) for name, value in given.items()}
        except (SyntaxError, ValueError, RecursionError):
            continue
    return {}


def recognise(raw: bytes) -> Content:
    """What a notebook is. Its chapter is the one whose questions it mentions most."""
    cells = code_cells(raw)
    header = _header(cells)
    try:
        written = written_answers(_cells(raw, "markdown"))
    except CourseError:  # a damaged text cell must not cost the answers in code
        written = {}
    mentions = _MENTION.findall("\n".join(cells))
    chapters = Counter(chapter for chapter, _ in mentions)
    chapter = chapters.most_common(1)[0][0] if chapters else header.get("chapter", "")
    return Content(
        cells=cells,
        chapter=chapter_from(chapter),
        student=str(header.get("student", "")),
        packed=str(header.get("key", "")),
        questions=frozenset([*(".".join(mention) for mention in mentions), *written]),
        written=written,
    )


def notebook_of(chapter: object, folder: Path) -> Path:
    """The notebook for a chapter, given as 3, "03", "11a" or its file name."""
    found = {chapter_from(path.name): path for path in sorted(folder.glob("[0-9][0-9]*_*.ipynb"))}
    found.pop(None, None)
    wanted = chapter_from(Path(str(chapter)).name)
    if wanted not in found:
        have = f"There are chapters {listing(found, 25)}." if found else "The folder has none."
        raise CourseError(f"{folder.name} has no notebook for chapter {chapter}. {have}")
    return found[wanted]


def class_key(chapter: object) -> Key:
    """The key in the course's own copy of the exercises."""
    notebook = notebook_of(chapter, COURSE / "exercises")
    return Key.unpack(recognise(notebook.read_bytes()).packed)
