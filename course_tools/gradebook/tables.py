"""grades.csv, term.csv and changes.csv."""

import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from course_lib.checks.keys import natural_sort_key
from course_lib.checks.notebooks import QUESTION
from course_lib.core.errors import CourseError

from .. import spreadsheets, storage
from .notes import flags_for_instructor, notes_for_student
from .scores import Entry, assignment_order
from .student_matching import Student

CHANGE_COLUMNS = ("when", "student", "id", "assignment", "question", "was", "now")


class Change(NamedTuple):
    """A row of changes.csv, without its time."""

    student: str
    id: str
    assignment: str
    question: str
    was: str
    now: str


def grades_table(entries: list[Entry]) -> list[list[object]]:
    """A row for each student and assignment."""
    questions = sorted({name for entry in entries for name in entry.points}, key=natural_sort_key)
    header = ["student", "assignment", "score", "max_score", *questions, "notes", "file"]
    table: list[list[object]] = [[*header, "id", "late", "submitted"]]
    for entry in entries:
        points = entry.points
        start = [entry.name, entry.label, entry.score, entry.max_score]
        notes = " ".join(flags_for_instructor(entry) + notes_for_student(entry))
        file = entry.shown.file if entry.shown else ""
        time = entry.shown.sender.time if entry.shown else ""
        late = "yes" if entry.is_late else ""
        table.append([*start, *map(points.get, questions), notes, file, entry.id, late, time])
    return table


def term_table(entries: list[Entry]) -> list[list[object]]:
    """A row for each student. What they did not hand in is blank, and counts as 0."""
    entries = [entry for entry in entries if entry.label]
    usual_max_score = {entry.label: entry.usual_max_score for entry in entries}
    labels = sorted(usual_max_score, key=assignment_order)
    by_student: dict[Student, dict[str, Entry]] = {}
    for entry in entries:
        by_student.setdefault(entry.student, {})[entry.label] = entry

    table: list[list[object]] = [
        ["student", "id", *map(title_of, labels), "total", "out_of", "to_mark"]
    ]
    for own in by_student.values():
        scores = {label: entry.score for label, entry in own.items() if entry.points}
        max_scores = usual_max_score | {label: entry.max_score for label, entry in own.items()}
        total = sum(scores.get(label, 0) for label in labels)
        out_of = sum(max_scores[label] for label in labels)
        n_unmarked = sum(entry.n_unmarked for entry in own.values())
        last = list(own.values())[-1]
        table.append([last.name, last.id, *map(scores.get, labels), total, out_of, n_unmarked])
    return table


def title_of(label: str) -> str:
    """What a person would call an assignment."""
    if re.fullmatch(r"\d+( \(\d+\))?", label):
        return f"Chapter {label}"
    if re.fullmatch(r"\d+[a-z]( \(\d+\))?", label):
        return f"Primer {label}"
    return label


def changed_marks(grades: Path, entries: list[Entry], run: int) -> list[Change]:
    """Each mark that differs from the one in the last grades.csv. A first mark is no change."""
    try:
        rows = spreadsheets.read_sheet(grades, ("student", "assignment", "score", "file"))
    except CourseError:  # it is about to be replaced, and its backup keeps it
        return []
    by_student = {(row["assignment"], row.get("id") or row["student"]): row for row in rows}
    by_file = {(row["assignment"], row["file"]): row for row in rows if row["file"]}
    changes = []
    for entry in entries:
        all_files_are_new = all(attempt.first_run == run for attempt in entry.attempts)
        if run > 1 and all_files_are_new and entry.student.roster_index is None:
            continue  # an old row with this name would be another student's
        old_row = by_student.get((entry.label, entry.id or entry.name))
        if old_row is None and entry.shown:
            old_row = by_file.get((entry.label, entry.shown.file))
        if old_row is not None:
            changes += _changes_in_row(old_row, entry)
    return changes


def _changes_in_row(old_row: dict[str, str], entry: Entry) -> list[Change]:
    was = {title: cell.replace(",", ".") for title, cell in old_row.items() if cell}
    now = {name: spreadsheets.cell_text(points) for name, points in entry.points.items()}
    who = (entry.name, entry.id, entry.label)
    changes = []
    for name in was:
        if re.fullmatch(QUESTION, name) and was[name] != now.get(name, ""):
            changes.append(Change(*who, f"Q{name}", was[name], now.get(name, "")))
    score = spreadsheets.cell_text(entry.score)
    has_same_points = bool(now) and all(was.get(name) == now[name] for name in now)
    if has_same_points and was.get("score", "0") != score:  # somebody edited the score by hand
        changes.append(Change(*who, "score", was.get("score", ""), score))
    return changes


def log_changes(path: Path, changes: list[Change]) -> None:
    earlier = spreadsheets.read_sheet(path, CHANGE_COLUMNS)
    rows = [[row[title] for title in CHANGE_COLUMNS] for row in earlier]
    rows += [[f"{datetime.now():%Y-%m-%d %H:%M}", *change] for change in changes]
    storage.atomic_write(path, spreadsheets.as_csv([CHANGE_COLUMNS, *rows]))
