"""upload.csv: a copy of the platform's own export, with the scores written in."""

import copy
import csv
import io
import re

from course_lib.core.errors import count, listing

from .. import spreadsheets
from ..platforms.grade_columns import (
    Column,
    add_column,
    grade_columns,
    has_no_marks,
    moodle_grade_column,
    number_in,
)
from ..platforms.persons import same_people
from ..platforms.rosters import Roster, roster_from
from .gradebook import Gradebook
from .scores import Entry, assignment_order
from .tables import title_of

EXCUSED = "EX"
SCALED_DECIMALS = 2
# How many of each a remark names.
MAX_COLUMNS = 6
MAX_STUDENTS = 8
MAX_MARKS = 5


def upload_csv(
    book: Gradebook, entries: list[Entry], current_labels: list[str]
) -> tuple[bytes | None, list[str]]:
    """The file, if there is one, and remarks. The first of `current_labels` is the commonest."""
    if not book.export:
        return None, []
    roster = roster_from(copy.deepcopy(book.export))
    if roster.system == "Moodle":
        return _moodle_worksheet(book, entries, current_labels[0])

    remarks = []
    labels = {entry.label for entry in entries if entry.points}
    for label in sorted(labels, key=assignment_order):
        own = [entry for entry in entries if entry.label == label]
        column = _choose_column(roster, label, book)
        if column:
            remark = f"upload.csv has {title_of(label)} in the column {column.title}."
        else:
            others = listing([c.title for c in grade_columns(roster)], MAX_COLUMNS, quote=True)
            title = own[0].assignment.column or title_of(label)
            column = add_column(roster, title, own[0].usual_max_score)
            remark = f"upload.csv has {title_of(label)} in a new column, {column.title}."
            if others and label == current_labels[0]:
                remark += f" To use one of {others}, give --column."
        remarks.append(remark)
        remarks += _write_scores(roster, column, own, book, overwrite=label in current_labels)
    return _as_bytes(roster), remarks


def _moodle_worksheet(
    book: Gradebook, entries: list[Entry], label: str
) -> tuple[bytes | None, list[str]]:
    """Moodle imports one assignment at a time."""
    entries = [entry for entry in entries if entry.label == label]
    if not any(entry.points for entry in entries):
        return None, []
    if not book.assignments[label].worksheet:
        return None, ["For upload.csv, give this assignment's grading worksheet as --roster."]
    worksheet = roster_from(copy.deepcopy(book.assignments[label].worksheet))
    column = moodle_grade_column(worksheet)
    if column is None:
        return None, [
            "The worksheet has no column for a grade in points, so there is no upload.csv."
        ]
    remarks = [f"upload.csv has {title_of(label)} in the column {column.title}."]
    remarks += _write_scores(worksheet, column, entries, book, overwrite=True)
    return _as_bytes(worksheet), remarks


def _choose_column(roster: Roster, label: str, book: Gradebook) -> Column | None:
    """The column that was named, or else the only empty one with this assignment's number."""
    assignment = book.assignments[label]
    columns = grade_columns(roster)
    names = {column: {column.title, roster.header[column.index]} for column in columns}
    wanted_names = [assignment.column] if assignment.column else [label, title_of(label)]
    for wanted in wanted_names:
        named = [c for c in columns if wanted.casefold() in map(str.casefold, names[c])]
        if len(named) == 1:
            return named[0]
    if assignment.column:
        return None

    taken = {other.column for other in book.assignments.values()}
    free = [c for c in columns if taken.isdisjoint(names[c]) and has_no_marks(c, roster)]
    numbers = _numbers_in(label)
    candidates = [column for column in free if numbers and _numbers_in(column.title) == numbers]
    if len(columns) == 1 and len(book.assignments) == 1:
        candidates = free
    if len(candidates) != 1:
        return None
    assignment.column = roster.header[candidates[0].index]
    return candidates[0]


def _numbers_in(title: str) -> list[str]:
    return [number.lstrip("0") for number in re.findall(r"\d+", title)]


def _write_scores(
    roster: Roster, column: Column, entries: list[Entry], book: Gradebook, overwrite: bool
) -> list[str]:
    """Write one assignment's scores into the export, and return remarks.

    A student who has no points, or is excused, keeps what the cell held. Without `overwrite`, so
    does a student who has a mark there already, since it may include a penalty.
    """
    with_points = [e for e in entries if e.points and e.student.roster_index is not None]
    by_index = {entry.student.roster_index: entry for entry in with_points}
    index_of_row = _roster_indexes(roster, book)
    differing = []
    n_unmarked = 0
    for row_number, index in index_of_row.items():
        entry = by_index.get(index)
        row = roster.rows[row_number]
        cell = row[column.index]
        if entry is None or cell.strip().upper() == EXCUSED:
            continue
        score = _score_to_upload(entry, column)
        if number_in(cell) is not None and number_in(cell) != score:
            differing.append(f"{entry} had {cell}")
            if not overwrite:
                continue
        row[column.index] = spreadsheets.cell_text(score)
        n_unmarked += entry.n_unmarked

    title = title_of(entries[0].label)
    remarks = []
    listed = set(index_of_row.values())
    missing = [entry for index, entry in by_index.items() if index not in listed]
    if missing:
        remarks.append(
            f"upload.csv lacks {title} for {listing(missing, MAX_STUDENTS)}, who the export does "
            "not list. If they are in the class, export it again."
        )
    out_of = entries[0].usual_max_score
    if column.out_of not in (None, out_of) and not entries[0].assignment.scale:
        remarks.append(
            f"{title} is out of {out_of:g}, but {roster.system} has {column.title} out of "
            f"{column.out_of:g}. Change that there, or grade its download again with --scale."
        )
    if differing:
        remarks.append(_remark_on_differing_marks(title, differing, overwrite))
    if n_unmarked:
        remarks.append(
            f"In upload.csv, {title} still counts {count(n_unmarked, 'unmarked answer')} as 0."
        )
    return remarks


def _score_to_upload(entry: Entry, column: Column) -> float:
    if entry.assignment.scale and column.out_of and entry.max_score:
        return round(entry.score * column.out_of / entry.max_score, SCALED_DECIMALS)
    return entry.score


def _roster_indexes(roster: Roster, book: Gradebook) -> dict[int, int | None]:
    """For each student's row of the export, their index in book.people. Some have two rows."""
    distinct = {str(person): person for person in roster.people.values()}
    indexes = dict(zip(distinct, same_people(list(distinct.values()), book.people)))
    return {row_number: indexes[str(person)] for row_number, person in roster.people.items()}


def _remark_on_differing_marks(title: str, differing: list[str], overwrite: bool) -> str:
    marks = count(len(differing), "mark")
    examples = listing(differing, MAX_MARKS)
    if overwrite:
        return f"Uploading {title} replaces {marks}: {examples}."
    return (
        f"For {title}, upload.csv keeps {marks} of the export's in place of the gradebook's: "
        f"{examples}. To use the gradebook's, grade that download again."
    )


def _as_bytes(roster: Roster) -> bytes:
    file = io.StringIO(newline="")
    quoting = csv.QUOTE_ALL if roster.system == "Blackboard" else csv.QUOTE_MINIMAL
    writer = csv.writer(file, quoting=quoting)  # type: ignore[arg-type]
    writer.writerows(map(_escape_formula, row) for row in roster.rows)
    return file.getvalue().encode("utf-8-sig", errors="replace")


def _escape_formula(cell: str) -> str:
    """The platform's own "-" and numbers stay as they are. Other text cannot run as a formula."""
    if cell == "-" or number_in(cell) is not None:
        return cell
    return spreadsheets.cell_text(cell)
