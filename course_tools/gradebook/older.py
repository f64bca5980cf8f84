"""Start a gradebook from a grades.csv that has no gradebook.json, as the first release's has not."""

import re
from collections import Counter, defaultdict
from pathlib import Path

from course_lib.checks.keys import digest
from course_lib.checks.notebooks import QUESTION
from course_lib.core.errors import CourseError

from .. import storage
from ..platforms.file_names import Sender
from ..platforms.persons import identifier, plain_id
from ..platforms.senders import File, senders_of
from .gradebook import Attempt, Gradebook
from .sheet import read_marks

NEEDED = ("student", "assignment", "score", "max_score", "file")


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".") or 0)
    except ValueError:
        raise CourseError(
            f"grades.csv has {text!r} for a mark. Correct it, and grade again."
        ) from None


def _points(row: dict[str, str], written: dict[str, str]) -> dict[str, float | None]:
    """A blank cell is a question of another assignment, unless it awaits a written mark."""
    points: dict[str, float | None] = {}
    for title, cell in row.items():
        if re.fullmatch(QUESTION, title) and (cell or title in written):
            points[title] = _number(cell) if cell else None
    return points


def book_from(out: Path) -> Gradebook:
    """Each row keeps its points until the same file is graded again."""
    rows = [row for row in storage.read_sheet(out / "grades.csv", NEEDED) if row["file"]]
    senders = senders_of([File(tuple(row["file"].split("/")), is_notebook=True) for row in rows])
    answers: dict[tuple[str, str, str], dict[str, str]] = defaultdict(dict)
    for mark in read_marks(out):
        question = mark["question"].removeprefix("Q")
        assignment = mark["assignment"] or question.partition(".")[0]
        answers[plain_id(mark["student"]), mark["id"], assignment][question] = mark["answer"]

    book = Gradebook()
    seen: Counter[tuple[str, str]] = Counter()
    for row, (sender, _) in zip(rows, senders):
        name = row["student"]
        number = row.get("id", "")
        if not sender.id:
            sender = Sender(name, id=number, ids=[identifier("number", number)] if number else [])
        attempt = Attempt(digest("older", row), row["file"], sender, run=0)
        book.attempts.append(attempt)
        if not _points(row, {}):
            attempt.problem = row.get("notes") or "It was not graded."
            continue
        seen[name, row["assignment"]] += 1
        if seen[name, row["assignment"]] > 1 and not number:  # as its written.csv has it
            name += f" (file {seen[name, row['assignment']]})"
        written = answers[plain_id(name), number, row["assignment"]]
        attempt.shown_as.append([name, number])
        attempt.answers = {question: [text] for question, text in written.items() if text}
        attempt.old_points = _points(row, written)
        attempt.old_max = _number(row["max_score"])
        attempt.assignment = book.label_for(row["assignment"], list(attempt.old_points))
    return book
