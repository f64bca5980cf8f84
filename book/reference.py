"""Rewrite the tables of docs/reference.md from the docstrings: python -m book.reference"""

import importlib
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat

import course_lib as cl
from course_lib.core.suggestions import TabCompletion, offered_by

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/reference.md"
MARK = "<!-- book/reference.py writes everything below. -->\n"


def functions() -> dict[str, Callable[..., Any]]:
    spaces = {"cl": cl, "cl.plots": cl.plots, "cl.explore": cl.explore}
    found = {
        f"{at}.{name}": getattr(space, name) for at, space in spaces.items() for name in dir(space)
    }
    return {name: f for name, f in found.items() if inspect.isfunction(f) and "._" not in name}


def signature(function: Callable[..., Any]) -> str:
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(bare)).replace("'", '"')


def result_classes() -> list[type]:
    """Each class that offers members of its own, with its parent before it."""
    importlib.import_module("course_lib.explore")  # which is otherwise loaded on first use
    found: list[type] = []
    waiting = [TabCompletion]
    while waiting:
        kind = waiting.pop()
        if offered_by(kind):
            found.append(kind)
        waiting += sorted(kind.__subclasses__(), key=lambda child: child.__name__, reverse=True)
    return found


def members_table() -> str:
    lines = ["## Members\n", "| Result | Has |", "|---|---|"]
    for kind in result_classes():
        members = ", ".join(f"`{name}`" for name in offered_by(kind))
        parents = [parent.__name__ for parent in kind.__mro__[1:] if offered_by(parent)]
        if parents:
            members = f"All of {parents[0]}, and {members}"
        lines.append(f"| {kind.__name__} | {members} |")
    return "\n".join([*lines, ""])


def page() -> str:
    """Each function is listed under the first chapter that shows it."""
    left = functions()
    parts = [PAGE.read_text("utf-8").partition(MARK)[0] + MARK, members_table()]
    sections = []
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        cells = nbformat.read(path, 4).cells
        title = f"[{cells[0].source.splitlines()[0].lstrip('# ')}](../notebooks/{path.name})"
        sections.append((title, "".join(cell.source for cell in cells)))
    exercises = "".join(path.read_text("utf-8") for path in ROOT.glob("solutions/*.ipynb"))
    for title, code in [*sections, ("[Exercises](questions.md)", exercises)]:
        names = [name for name in left if re.search(rf"{re.escape(name)}\b", code)]
        if not names:
            continue
        parts += [f"## {title}\n\n| Call | Gives |\n|---|---|"]
        for name in names:
            function = left.pop(name)
            summary = (function.__doc__ or "").splitlines()[0].replace("|", r"\|")
            parts.append(f"| `{name}{signature(function)}` | {summary} |")
        parts[-1] += "\n"
    if left:
        raise SystemExit(f"No notebook teaches {', '.join(left)}.")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
