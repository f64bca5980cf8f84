"""Which of the course's files the site may publish."""

import json
import re

from click import ClickException

from course_tools.notebook.written import PROMPT

_ANSWER = re.compile(r"^answer_\w+ *=(?! *\.\.\.)", re.MULTILINE)


def _is_answered(notebook: bytes) -> bool:
    for cell in json.loads(notebook)["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code" and _ANSWER.search(source):
            return True
        if source.startswith("**Your answer to ") and PROMPT not in source:
            return True
    return False


def student_files(course: dict[str, bytes]) -> dict[str, bytes]:
    """The chapters, their blank exercises, the data and the manual. Stray notebooks are left out."""
    shown = {}
    for path, content in course.items():
        folder, _, name = path.partition("/")
        if folder in ("notebooks", "exercises"):
            is_chapter = re.fullmatch(r"\d\d[a-z]?_[a-z0-9_]+\.ipynb", name)
            if not is_chapter or f"notebooks/{name}" not in course:
                continue
            if _is_answered(content):
                raise ClickException(
                    f"{path} has answers in it, and the site would publish them. "
                    "Move it elsewhere, restore the blank notebook, and build again."
                )
            shown[path] = content
        elif folder in ("datasets", "docs"):
            shown[path] = content
    return shown
