"""grades.csv, term.csv and changes.csv."""

import re
from datetime import datetime
from pathlib import Path

from course_lib.checks.keys import in_order
from course_lib.checks.notebooks import QUESTION
from course_lib.core.errors import CourseError

from .. import storage
from .entries import Entry, assignment_order
from .matching import Student

CHANGE_COLUMNS = ("when", "student", "id", "assignment", "question", "was", "now")


def grades_table(entries: list[Entry]) -> list[list[object]]:
    questions = sorted({name for entry in entries for name in entry.points}, key=in_order)
    header = ["student", "assignment", "score", "max_score", *questions, "notes", "file"]
    table: list[list[object]] = [[*header, "id", "late", "submitted"]]
    for entry in entries:
        points = entry.points
        start = [entry.name, entry.assignment, entry.score, entry.max_score]
        notes = " ".join([*entry.flags, *entry.notes])
        file = entry.shown.file if entry.shown else ""
        time = entry.shown.sender.time if entry.shown else ""
        late = "yes" if entry.is_late else ""
        table.append([*start, *map(points.get, questions), notes, file, entry.id, late, time])
    return table


def term_table(entries: list[Entry]) -> list[list[object]]:
    """A row for each student. What they did not hand in is blank, and counts as 0."""
    entries = [entry for entry in entries if entry.assignment]
    labels = sorted({entry.assignment for entry in entries}, key=assignment_order)
    usual = {entry.assignment: entry.usual_max for entry in entries}
    students: dict[Student, dict[str, Entry]] = {}
    for entry in entries:
        students.setdefault(entry.student, {})[entry.assignment] = entry
    table: list[list[object]] = [
        ["student", "id", *map(title_of, labels), "total", "out_of", "to_mark"]
    ]
    for own in students.values():
        last = list(own.values())[-1]
        scores = [
            own[label].score if label in own and own[label].points else None for label in labels
        ]
        out_of = sum(own[label].max_score if label in own else usual[label] for label in labels)
        to_mark = sum(entry.to_mark for entry in own.values())
        table.append([last.name, last.id, *scores, sum(filter(None, scores)), out_of, to_mark])
    return table


def title_of(label: str) -> str:
    """What a person would call an assignment."""
    if re.fullmatch(r"\d+( \(\d+\))?", label):
        return f"Chapter {label}"
    return f"Primer {label}" if re.fullmatch(r"\d+[a-z]( \(\d+\))?", label) else label


def changes(grades: Path, entries: list[Entry], run: int) -> list[list[str]]:
    """Each mark that differs from the one in the last grades.csv. A first mark is no change."""
    try:
        rows = storage.read_sheet(grades, ("student", "assignment", "score", "file"))
    except CourseError:  # it is about to be replaced, and its backup keeps it
        return []
    by_student = {(row["assignment"], row.get("id") or row["student"]): row for row in rows}
    by_file = {(row["assignment"], row["file"]): row for row in rows if row["file"]}
    found = []
    for entry in entries:
        old = by_student.get((entry.assignment, entry.id or entry.name))
        old = old or by_file.get((entry.assignment, entry.shown.file if entry.shown else ""))
        is_new = entry.student.place is None and all(a.run == run > 1 for a in entry.attempts)
        if old is None or is_new:  # the old row may be that of another file of this name
            continue
        who = [entry.name, entry.id, entry.assignment]
        now = {name: storage.cell_text(points) for name, points in entry.points.items()}
        was = {name: cell.replace(",", ".") for name, cell in old.items() if cell}
        names = [name for name in was if re.fullmatch(QUESTION, name)]
        found += [
            [*who, f"Q{name}", was[name], now.get(name, "")]
            for name in names
            if was[name] != now.get(name, "")
        ]
        total = storage.cell_text(entry.score)
        is_explained = any(was.get(name) != points for name, points in now.items())
        if was.get("score", "0") != total and not is_explained and now:  # so it was edited by hand
            found.append([*who, "score", was.get("score", ""), total])
    return found


def log_changes(path: Path, found: list[list[str]]) -> None:
    earlier = storage.read_sheet(path, CHANGE_COLUMNS)
    rows = [[row[title] for title in CHANGE_COLUMNS] for row in earlier]
    rows += [[f"{datetime.now():%Y-%m-%d %H:%M}", *change] for change in found]
    storage.write(path, storage.as_csv([CHANGE_COLUMNS, *rows]))
