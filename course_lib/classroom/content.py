"""Recognise an exercise notebook by its code, since names and metadata do not survive students."""

import ast
import json
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import CourseError, listing
from ..data.locations import COURSE
from .keys import Key

QUESTION = r"\d{1,2}\.\d{1,2}[a-z]?"


@dataclass(frozen=True)
class Content:
    """A notebook's code cells, and what they say about it."""

    cells: list[str]
    chapter: int | None
    student: str  # whose data it uses, or "" for the class's
    packed: str  # the key it carries, if any


def code_cells(raw: bytes) -> list[str]:
    """The code of a notebook. Outputs and metadata are never looked at."""
    try:
        cells = json.loads(raw)["cells"]
        return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (ValueError, RecursionError):
        raise CourseError(
            "The file is not valid JSON, so it is damaged or is not a notebook."
        ) from None
    except (KeyError, TypeError):
        raise CourseError("The file is JSON, but it is not a Jupyter notebook.") from None


def _header(cells: list[str]) -> dict[str, object]:
    """The arguments of cl.assignment(...)."""
    for cell in cells:
        try:
            nodes = (
                ast.walk(ast.parse(re.sub(r"(?m)^[%!].*", "", cell)))
                if "assignment(" in cell
                else ()
            )
            for node in nodes:
                if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("assignment"):
                    given = dict(zip(["chapter", "student"], node.args)) | {
                        k.arg: k.value for k in node.keywords
                    }
                    return {str(name): ast.literal_eval(value) for name, value in given.items()}
        except (SyntaxError, ValueError, RecursionError):
            continue
    return {}


def recognise(cells: list[str]) -> Content:
    header = _header(cells)
    mentioned = Counter(
        re.findall(r"""(?:\banswer_|\bcheck\(\s*["'])(\d{1,2})[._]\d""", "\n".join(cells))
    )
    number = mentioned.most_common(1)[0][0] if mentioned else str(header.get("chapter", ""))
    chapter = int(number) if re.fullmatch(r"[0-9]{1,2}", number) else None
    return Content(cells, chapter, str(header.get("student", "")), str(header.get("key", "")))


def notebook_of(chapter: object, folder: Path) -> Path:
    """The notebook for a chapter, given as 3, "03" or its file name."""
    found = {int(path.name[:2]): path for path in sorted(folder.glob("[0-9][0-9]_*.ipynb"))}
    number = re.match(r"[0-9]+", Path(str(chapter)).name)
    if not number or int(number[0]) not in found:
        have = f"There are chapters {listing(found, 20)}." if found else "The folder has none."
        raise CourseError(f"{folder.name} has no notebook for chapter {chapter}. {have}")
    return found[int(number[0])]


def class_key(chapter: int) -> Key:
    """The key in the course's own copy of the exercises."""
    return Key.unpack(
        recognise(code_cells(notebook_of(chapter, COURSE / "exercises").read_bytes())).packed
    )
