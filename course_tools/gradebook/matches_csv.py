"""Read and write matches.csv, where the instructor says whose a file is, or to ignore it."""

from pathlib import Path

from course_lib.core.errors import CourseError

from .. import spreadsheets, storage
from .gradebook import Attempt, Gradebook
from .student_matching import IGNORE, Decisions, Student, with_id_or_name

FILE = "matches.csv"
COLUMNS = ("file", "belongs_to", "could_be", "token")
REQUIRED_COLUMNS = ("file", "belongs_to")


def read_matches(out: Path, book: Gradebook) -> Decisions:
    decisions = {}
    for row in _filled_rows(out):
        text = row["belongs_to"].strip()
        indexes = [IGNORE] if text.casefold() == "ignore" else with_id_or_name(text, book.people)
        if len(indexes) != 1:
            who = "more than one student" if indexes else "nobody on the roster"
            raise CourseError(
                f"In {FILE}, {text!r} is {who}. Give a student's ID, or the word ignore."
            )
        decisions[_attempt_of(row, book).token] = indexes[0]
    return decisions


def write_matches(out: Path, book: Gradebook, students: dict[str, Student]) -> None:
    """Keep the rows that are filled in, and add one for each file that needs a decision."""
    before = storage.content_of(out / FILE)
    table = []
    decided = set()
    for row in _filled_rows(out):
        attempt = _attempt_of(row, book)
        decided.add(attempt.token)
        table.append([row["file"], row["belongs_to"], row.get("could_be", ""), _token(attempt)])
    for attempt in book.attempts:
        student = students.get(attempt.token)
        if student is None or attempt.token in decided or not book.people:
            continue
        if student.flag or attempt.misplaced_in:
            table.append([attempt.file, "", "; ".join(student.could_be), _token(attempt)])
    storage.atomic_write(
        out / FILE, spreadsheets.as_csv([COLUMNS, *table]), backup=True, was=before
    )


def _filled_rows(out: Path) -> list[dict[str, str]]:
    rows = spreadsheets.read_sheet(out / FILE, REQUIRED_COLUMNS)
    return [row for row in rows if row["belongs_to"].strip()]


def _token(attempt: Attempt) -> str:
    return f"t{attempt.token}"  # so that no spreadsheet takes it for a number


def _attempt_of(row: dict[str, str], book: Gradebook) -> Attempt:
    """A row that a person added has no token yet. It means the file that grades.csv last showed."""
    by_file = [attempt for attempt in book.attempts if attempt.file == row["file"]]
    by_token = [attempt for attempt in book.attempts if _token(attempt) == row.get("token")]
    by_both = [attempt for attempt in by_token if attempt in by_file]
    from_earlier_runs = [attempt for attempt in by_file if attempt.first_run < book.runs]
    for found in (by_both, from_earlier_runs, by_file, by_token):
        if found:
            return found[-1]
    raise CourseError(f"{FILE} names {row['file']!r}, and no such file was handed in.")
