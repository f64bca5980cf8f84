"""Start a gradebook from a grades.csv that has no gradebook.json, as the first release's has not."""

import re
from collections import Counter
from pathlib import Path

from ...core.errors import CourseError
from .. import storage
from ..content import QUESTION
from ..keys import digest
from ..people.persons import identifier
from ..people.platforms import Sender
from ..people.senders import File, senders_of
from .book import Attempt, Book

NEEDED = ("student", "assignment", "score", "max_score", "file")


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".") or 0)
    except ValueError:
        raise CourseError(
            f"grades.csv has {text!r} for a mark. Correct it, and grade again."
        ) from None


def book_from(grades: Path) -> Book:
    """Each row keeps its points until the same file is graded again."""
    rows = [row for row in storage.read_sheet(grades, NEEDED) if row["file"]]
    senders = senders_of([File(tuple(row["file"].split("/")), is_notebook=True) for row in rows])
    book = Book()
    seen: Counter[tuple[str, str]] = Counter()
    for row, (sender, _) in zip(rows, senders):
        name = row["student"]
        number = row.get("id", "")
        if not sender.id:
            sender = Sender(name, id=number, ids=[identifier("number", number)] if number else [])
        attempt = Attempt(digest("older", row), row["file"], sender, run=0)
        book.attempts.append(attempt)
        points: dict[str, float | None] = {
            title: _number(cell)
            for title, cell in row.items()
            if re.fullmatch(QUESTION, title) and cell
        }
        if not points:
            attempt.problem = row.get("notes") or "It was not graded."
            continue
        attempt.old_points = points
        attempt.old_max = _number(row["max_score"])
        attempt.assignment = book.label_for(row["assignment"], list(points))
        seen[name, row["assignment"]] += 1
        if seen[name, row["assignment"]] > 1 and not number:  # as its written.csv has it
            name += f" (file {seen[name, row['assignment']]})"
        attempt.shown_as.append([name, number])
    return book
