"""Find a chapter's exercise notebook, and read its cells and the key that it carries."""

import ast
import json
import re
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from ..core.errors import CourseError, listing
from ..data.locations import COURSE
from .keys import Chapter, Key

CHAPTER = r"[0-9]{1,2}[a-z]?"  # a primer is named after the chapter that it follows, as in 11a
QUESTION = rf"{CHAPTER}\.[0-9]{{1,2}}[a-z]?"
_MAX_BRACKETS_TRIED = 10  # a ")" can be inside a name, so the first may not end the call
_ASSIGNMENT_CALL = re.compile(r"(?m)^[^#\n]*?\b(assignment\s*\()")


def chapter_from(name: object) -> Chapter | None:
    """3 for "3", "03" or "03_extra_sums.ipynb", and "0a" for "00a". Anything else gives None."""
    found = re.match(r"([0-9]{1,2})([a-z]?)(?![0-9a-z])", str(name))
    if not found:
        return None
    return f"{int(found[1])}{found[2]}" if found[2] else int(found[1])


def _parse_json(raw: bytes) -> Any:
    try:
        return json.loads(raw)
    except UnicodeDecodeError:  # an editor on Windows saved it
        return json.loads(raw.decode("cp1252", "replace"))


def read_cells(raw: bytes, *kinds: str) -> list[dict[str, Any]]:
    """The cells of these kinds, such as "code", each with its source as one text."""
    try:
        cells = [cell for cell in _parse_json(raw)["cells"] if cell["cell_type"] in kinds]
        return [cell | {"source": "".join(cell["source"]).replace("\r\n", "\n")} for cell in cells]
    except (ValueError, RecursionError):
        raise CourseError(
            "The file is not valid JSON, so it is damaged or is not a notebook."
        ) from None
    except (KeyError, TypeError):
        raise CourseError("The file is JSON, but it is not a Jupyter notebook.") from None


def code_cells(raw: bytes) -> list[str]:
    """The source of each code cell. Outputs are ignored."""
    return [cell["source"] for cell in read_cells(raw, "code")]


def assignment_arguments(cells: list[str]) -> dict[str, object]:
    """The arguments of cl.assignment(...). Only the call is parsed, so its cell may have errors."""
    for cell in cells:
        for found in _ASSIGNMENT_CALL.finditer(cell):
            rest = cell[found.start(1) :]
            for bracket in islice(re.finditer(r"\)", rest), _MAX_BRACKETS_TRIED):
                with suppress(SyntaxError, ValueError, TypeError, RecursionError):
                    call = ast.parse(rest[: bracket.end()], mode="eval").body
                    if isinstance(call, ast.Call):
                        return _literal_arguments(call)
    return {}


def _literal_arguments(call: ast.Call) -> dict[str, object]:
    nodes = dict(zip(["chapter", "student", "key"], call.args))
    nodes |= {str(keyword.arg): keyword.value for keyword in call.keywords}
    return {name: ast.literal_eval(node) for name, node in nodes.items()}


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
    arguments = assignment_arguments(code_cells(notebook.read_bytes()))
    return Key.unpack(str(arguments.get("key", "")))
