"""`course exercises`: write exercises/ from solutions/, and label the solutions for nbgrader."""

import copy
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import nbformat

from course_lib.checks.keys import Key
from course_lib.checks.notebooks import notebook_of
from course_lib.core.errors import CourseError

from ..notebook.content import parse_notebook
from ..notebook.sections import (
    HIDDEN_TESTS,
    MARK_SCHEME,
    SOLUTION,
    block_pattern,
    edition_of,
    questions_passed_to,
)
from ..notebook.solutions import Solution
from .authoring import (
    STUBS_ABOVE_SOLUTION,
    answer_stub,
    as_text,
    class_prompts,
    student_copy,
    without_key,
)
from .handouts import SOLUTIONS


def regenerate(chapters: Sequence[str], solutions: Path | None) -> Iterator[str]:
    """Update these chapters, or all if none is named. Yields a remark for each file."""
    folder = solutions or SOLUTIONS
    if chapters:
        paths = [notebook_of(chapter, folder) for chapter in chapters]
    else:
        paths = sorted(folder.glob("[0-9]*.ipynb"))
    if not paths:
        raise CourseError(
            "There are no solution notebooks here. Point --solutions at their folder."
        )
    exercises = folder.resolve().parent / "exercises"
    for path in paths:
        for target, text in stale_files(path, exercises).items():
            target.parent.mkdir(exist_ok=True)
            target.write_text(text, encoding="utf-8", newline="\n")
            yield f"Updated {target.parent.name}/{target.name}"
        for name in Solution.read(path).files:
            yield (
                f"{path.name} needs {name}, which only course assign hands out. For the zip, "
                "course lab and the site, use the course's own data."
            )


def stale_files(path: Path, exercises: Path) -> dict[Path, str]:
    """The new text of a solution and of its exercise notebook, for each that is out of date."""
    solution = Solution.read(path)
    common = solution.run()
    edition = edition_of(class_prompts(solution, common))
    new = as_text(student_copy(solution, common, edition))

    changes = {}
    notebook = nbformat.read(path, as_version=4)
    labelled = with_nbgrader_metadata(notebook, common.key)
    if labelled != notebook:
        changes[path] = as_text(labelled)
    target = exercises / path.name
    old = target.read_text(encoding="utf-8") if target.exists() else ""
    has_same_text = without_key(old) == without_key(new)
    if not has_same_text or Key.unpack(parse_notebook(old.encode()).packed) != common.key:
        changes[target] = new
    return changes


def with_nbgrader_metadata(notebook: nbformat.NotebookNode, key: Key) -> nbformat.NotebookNode:
    """A copy in which each cell has the metadata that its BEGIN and END markers call for.

    nbgrader empties a solution block, so the answer stubs are written above the block.
    """

    def with_stubs(match: re.Match[str]) -> str:
        block = match[0]
        stubs = "".join(answer_stub(name, key) for name in questions_passed_to("expect", block))
        if stubs and re.match(r"(#.*\n)+def ", block):
            stubs += "\n\n"  # code formatters put two blank lines before a function
        return stubs + block

    notebook = copy.deepcopy(notebook)
    for position, cell in enumerate(notebook.cells):
        without_stubs = STUBS_ABOVE_SOLUTION.sub("", cell.source)
        cell.source = block_pattern(SOLUTION).sub(with_stubs, without_stubs)
        defaults = {"grade": False, "solution": False, "locked": True, "task": False}
        identity = {"schema_version": 3, "grade_id": f"cell-{cell.get('id', position)}"}
        cell.metadata["nbgrader"] = defaults | identity | _nbgrader_cell_type(cell.source, key)
    return notebook


def _nbgrader_cell_type(source: str, key: Key) -> dict[str, Any]:
    """The metadata of an answer, of tests or of a task. Any other cell is read-only."""
    if f"BEGIN {SOLUTION}" in source:
        asked = [key.questions[name] for name in questions_passed_to("expect", source)]
        manual_points = [question.points for question in asked if question.kind == "written"]
        if manual_points:
            return {"solution": True, "locked": False, "grade": True, "points": sum(manual_points)}
        return {"solution": True, "locked": False}
    if f"BEGIN {HIDDEN_TESTS}" in source:
        names = dict.fromkeys(questions_passed_to("check", source))
        return {"grade": True, "points": sum(key.questions[name].points for name in names)}
    if f"BEGIN {MARK_SCHEME}" in source:
        return {"task": True, "points": 0}
    return {}
