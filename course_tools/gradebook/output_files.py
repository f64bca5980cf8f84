"""Write every table and page from the gradebook."""

from contextlib import suppress
from pathlib import Path

from course_lib.core.errors import CourseError, count

from .. import spreadsheets, storage
from . import tables, written_csv
from .feedback import write_feedback
from .gradebook import Gradebook
from .hand_marks import apply_hand_marks
from .matches_csv import write_matches
from .report import report_page
from .run_summary import describe_changes, summarize_run
from .schema import save_gradebook
from .scores import Entry, entries_of
from .student_matching import Decisions, match_students
from .upload_csv import upload_csv

MAX_TRIES = 10  # to update written.csv while somebody else is saving it


def write_output_files(
    book: Gradebook, out: Path, decisions: Decisions, labels: list[str], remarks: list[str]
) -> tuple[list[Entry], list[str]]:
    """Returns the entries, and all remarks. `labels` are this run's assignments, commonest first."""
    entries, on_unused_marks = _entries_with_hand_marks(book, out, decisions)
    remarks = remarks + on_unused_marks
    grades = out / "grades.csv"
    changes = tables.changed_marks(grades, entries, book.runs)
    if changes:
        tables.log_changes(out / "changes.csv", changes)
    storage.atomic_write(grades, spreadsheets.as_csv(tables.grades_table(entries)), backup=True)
    storage.atomic_write(out / "term.csv", spreadsheets.as_csv(tables.term_table(entries)))

    upload, on_upload = upload_csv(book, entries, labels)
    if upload is not None:
        storage.atomic_write(out / "upload.csv", upload)
    elif book.export:
        (out / "upload.csv").unlink(missing_ok=True)  # an earlier one would be out of date
    book.feedback_pages = write_feedback(entries, out, book.feedback_pages)
    save_gradebook(book, out)
    report = out / "report.html"
    storage.atomic_write(report, report_page(entries, remarks + on_upload, labels[0]))

    return entries, [
        f"Wrote {count(len(entries), 'row')} to {grades}. See {report}.",
        *remarks,
        *describe_changes(changes),
        *on_upload,
        *summarize_run(entries, set(labels), out),
    ]


def check_written_csv(book: Gradebook, out: Path) -> None:
    """Refuse to grade if a person's marks are missing or cannot be read."""
    path = out / written_csv.FILE
    if book.has_hand_marks and not path.exists():
        raise CourseError(
            f"{path} is missing, and it held marks. Put it back, or copy it from "
            f"{out / storage.BACKUP}. To go on without them, make an empty file of that name."
        )
    written_csv.read_written_csv(out)


def _entries_with_hand_marks(
    book: Gradebook, out: Path, decisions: Decisions
) -> tuple[list[Entry], list[str]]:
    """Also updates written.csv and matches.csv. It starts again if somebody saves one meanwhile."""
    students, enrolled = match_students(book, decisions)
    ignored = [attempt for attempt in book.attempts if attempt.token not in students]
    path = out / written_csv.FILE
    for _ in range(MAX_TRIES):
        with suppress(storage.ChangedMeanwhile):
            entries = entries_of(book, students, enrolled)
            before = storage.content_of(path)
            rows, remarks = apply_hand_marks(written_csv.read_written_csv(out), entries, ignored)
            _record_names_shown(entries)
            book.has_hand_marks = any(row["mark"] or row["comment"] for row in rows)
            # The gradebook goes first, so that after a crash it knows the names in either sheet.
            save_gradebook(book, out)
            storage.atomic_write(path, written_csv.as_bytes(rows), backup=True, was=before)
            if book.has_hand_marks:
                storage.back_up(path)
            write_matches(out, book, students)
            return entries, remarks
    raise CourseError(f"{path.name} keeps changing. Close it and grade again: nothing is lost.")


def _record_names_shown(entries: list[Entry]) -> None:
    for entry in entries:
        for attempt in entry.attempts:
            if [entry.name, entry.id] not in attempt.shown_as:
                attempt.shown_as.append([entry.name, entry.id])
