"""Start a gradebook from the grades.csv of the first release, which wrote no gradebook.json."""

import re
from collections import Counter, defaultdict
from pathlib import Path

from course_lib.checks.keys import digest
from course_lib.checks.notebooks import QUESTION
from course_lib.core.errors import CourseError

from .. import spreadsheets
from ..platforms.file_names import Sender
from ..platforms.persons import identifier, normalized_id
from ..platforms.senders import File, senders_of
from .gradebook import IMPORTED, Attempt, Gradebook
from .written_csv import Row, read_written_csv

REQUIRED_COLUMNS = ("student", "assignment", "score", "max_score", "file")


def import_grades_csv(out: Path) -> Gradebook:
    """Each row keeps its points until its file is graded again. With no rows, an empty gradebook."""
    rows = [
        row for row in spreadsheets.read_sheet(out / "grades.csv", REQUIRED_COLUMNS) if row["file"]
    ]
    senders = senders_of([File(tuple(row["file"].split("/")), is_notebook=True) for row in rows])
    written_answers = _written_answers(out)

    book = Gradebook()
    n_files: Counter[tuple[str, str]] = Counter()
    for row, (sender, _) in zip(rows, senders):
        name = row["student"]
        student_id = row.get("id", "")
        assignment = row["assignment"]
        if not sender.id:
            ids = [identifier("number", student_id)] if student_id else []
            sender = Sender(name, id=student_id, ids=ids)
        attempt = Attempt(digest("older", row), row["file"], sender, first_run=IMPORTED)
        book.attempts.append(attempt)
        if not _points(row, written={}):
            attempt.problem = row.get("notes") or "It was not graded."
            continue

        n_files[name, assignment] += 1
        if n_files[name, assignment] > 1 and not student_id:
            name += f" (file {n_files[name, assignment]})"  # as that release's written.csv has it
        written = written_answers[normalized_id(name), student_id, assignment]
        attempt.shown_as.append([name, student_id])
        attempt.answers = {question: [text] for question, text in written.items() if text}
        attempt.imported_points = _points(row, written)
        attempt.imported_max_score = _number(row["max_score"])
        attempt.assignment = book.label_for(assignment, list(attempt.imported_points))
    return book


def _written_answers(out: Path) -> dict[tuple[str, str, str], dict[str, str]]:
    """By the student's name, their ID and the assignment, and then by question."""
    answers: dict[tuple[str, str, str], dict[str, str]] = defaultdict(dict)
    for row in read_written_csv(out):
        question = row["question"].removeprefix("Q")
        assignment = row["assignment"] or question.partition(".")[0]
        answers[normalized_id(row["student"]), row["id"], assignment][question] = row["answer"]
    return answers


def _points(row: Row, written: dict[str, str]) -> dict[str, float | None]:
    """A blank cell is a question of another assignment, unless it awaits a written mark."""
    points: dict[str, float | None] = {}
    for title, cell in row.items():
        if not re.fullmatch(QUESTION, title):
            continue
        if cell:
            points[title] = _number(cell)
        elif title in written:
            points[title] = None
    return points


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".") or 0)
    except ValueError:
        raise CourseError(
            f"grades.csv has {text!r} for a mark. Correct it, and grade again."
        ) from None
