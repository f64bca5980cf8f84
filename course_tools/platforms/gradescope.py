"""An autograder for Gradescope: the zip that sets it up, and the program that it runs."""

import json
import sys
import tempfile
from datetime import datetime
from pathlib import Path
from typing import Any

from course_lib.core.errors import CourseError

from .. import storage
from ..assign.handouts import Handout, read_handouts
from ..grade.grading import Settings, grade
from ..gradebook.feedback import feedback_on
from ..gradebook.notes import IS_A_SOLUTION, notes_for_student
from ..gradebook.scores import Entry
from ..pack import course_files, zipped
from .file_names import Sender
from .persons import identifier

SETUP = """#!/usr/bin/env bash
# Install the course beside this file. It needs Python 3.11, which uv fetches if the image has none.
set -euo pipefail
cd "$(dirname "$0")"
if python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
  python3 -m venv environment
else
  python3 -m pip install uv
  python3 -m uv venv --seed --python 3.12 environment
fi
environment/bin/python -m pip install --prefer-binary -c course/constraints.txt ./course
"""
RUN = """#!/usr/bin/env bash
# Gradescope runs a copy of this from the folder above source.
set -euo pipefail
cd "$(dirname "$0")"
[ -d source ] || cd ..
python=source/environment/bin/python
[ -x "$python" ] || python=python3
exec "$python" -m course_tools.platforms.gradescope .
"""


def write_autograder(handout: Handout, path: Path) -> None:
    files = {"setup.sh": SETUP.encode(), "run_autograder": RUN.encode()}
    files[handout.file_name] = handout.as_bytes(path.parent)
    files |= {f"course/{name}": content for name, content in course_files().items()}
    storage.atomic_write(path, zipped(files, executable=("setup.sh", "run_autograder")))


def _sender(metadata: dict[str, Any]) -> Sender:
    """Gradescope's own `id` is on no roster. Its `sid` is the school's."""
    user = (metadata.get("users") or [{}])[0]
    known = {"email": user.get("email"), "number": user.get("sid")}
    ids = [identifier(kind, str(value)) for kind, value in known.items() if value]
    due = (metadata.get("assignment") or {}).get("due_date")
    submitted = metadata.get("created_at")
    student_id = str(known["number"] or known["email"] or "")
    sender = Sender(user.get("name") or "Student", "Gradescope", student_id, ids)
    if due and submitted:
        sender.is_late = datetime.fromisoformat(submitted) > datetime.fromisoformat(due)
    return sender


def _tests(entry: Entry, visibility: str) -> list[dict[str, object]]:
    return [
        {
            "name": f"Question {name}",
            "number": name,
            "score": points,
            "max_score": entry.questions[name].points,
            "output": feedback_on(entry, name),
            "visibility": visibility,
        }
        for name, points in entry.points.items()
        if entry.questions[name].kind != "written"
    ]


def results(root: Path) -> dict[str, object]:
    """Mark the automatic questions. Written answers are left to Gradescope's manual grading."""
    (handout,) = read_handouts([root / "source"]).values()
    visibility = "after_published" if handout.recipe.exam else "visible"
    metadata = json.loads(storage.content_of(root / "submission_metadata.json") or "{}")
    with tempfile.TemporaryDirectory() as out:
        settings = Settings(keys=[root / "source"], solutions=Path(out, "none"))
        try:
            entries = grade(root / "submission", Path(out), settings, _sender(metadata)).entries
        except CourseError as error:
            return {"score": 0, "output": str(error), "visibility": "visible"}
    entry = next((e for e in entries if e.label == handout.assignment and e.counted), None)
    if entry is None or entry.counted is None:
        problems = [a.problem for e in entries for a in e.attempts if a.problem]
        output = " ".join(["No notebook of this assignment could be marked.", *problems])
        return {"score": 0, "output": output, "visibility": "visible"}
    lines = [*entry.counted.flags, *notes_for_student(entry)]
    if entry.counted.is_solution:
        lines.append(IS_A_SOLUTION)
    lines += [f"Code cell {number}: {error}" for number, error in entry.counted.errors]
    return {
        "score": entry.score,
        "output": "\n".join(lines),
        "visibility": visibility,
        "stdout_visibility": "hidden",
        "tests": _tests(entry, visibility),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    storage.atomic_write(
        folder / "results/results.json", json.dumps(results(folder), indent=1).encode()
    )
