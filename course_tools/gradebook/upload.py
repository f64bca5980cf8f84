"""upload.csv: a copy of the platform's own export, with the scores written in."""

import copy
import csv
import io
import re
from dataclasses import dataclass

from course_lib.core.errors import count, listing

from .. import storage
from ..platforms.persons import same_people
from ..platforms.rosters import Roster, roster_from
from .entries import Entry, assignment_order
from .gradebook import Gradebook
from .tables import title_of

_HEADERS = {
    "Canvas": r"(?P<title>.+) \(\d+\)",
    "Blackboard": r"(?P<title>.+?) ?(\[[^\]]*?(?P<most>\d[\d.,]*) [^\]]*\] ?)?\|\d+",
    "Brightspace": r"(?P<title>.+) Points Grade( <.*?MaxPoints:(?P<most>[\d.]+).*)?",
}
_NO_MARK = r"(?i)|-|EX|needs grading.*|in progress.*"
_TOTAL = r"(?i)(weighted )?total"


@dataclass(frozen=True)
class Column:
    place: int
    title: str
    most: float | None  # what the platform marks it out of


def _number(text: str | None) -> float | None:
    try:
        return float((text or "").replace(",", "."))
    except ValueError:
        return None


def _points_row(rows: list[list[str]]) -> list[str] | None:
    return next((row for row in rows if row[0].strip() == "Points Possible"), None)


def _columns(roster: Roster) -> list[Column]:
    """The export's columns that hold an assignment's marks."""
    points = _points_row(roster.rows)
    found = []
    for j, header in enumerate(roster.rows[0]):
        about = re.fullmatch(_HEADERS.get(roster.system, "(?!)"), header.strip())
        if about and not re.fullmatch(_TOTAL, about["title"]):
            most = points[j] if points else about.groupdict().get("most")
            found.append(Column(j, about["title"], _number(most)))
    return found


def _worksheet_column(roster: Roster) -> Column | None:
    """In any language, Moodle's grade comes just before the maximum, which is the same for all."""
    header = [title.strip().casefold() for title in roster.rows[0]]
    body = [roster.rows[i] for i in roster.people]
    if "grade" in header:
        most = body[0][header.index("maximum grade")] if "maximum grade" in header else ""
        return Column(header.index("grade"), "Grade", _number(most))
    maxima = [
        j
        for j in range(3, len(header))
        if all(_number(row[j]) and row[j] == body[0][j] for row in body)
    ]
    if not maxima:
        return None
    return Column(maxima[-1] - 1, roster.rows[0][maxima[-1] - 1], _number(body[0][maxima[-1]]))


def _chosen(roster: Roster, label: str, book: Gradebook) -> Column | None:
    """The column that was named, or else the only empty one that looks like this assignment's."""
    about = book.assignments[label]
    columns = _columns(roster)
    for wanted in [about.column] if about.column else [label, title_of(label)]:
        named = [
            c
            for c in columns
            if wanted.casefold() in (c.title.casefold(), roster.rows[0][c.place].casefold())
        ]
        if len(named) == 1:
            return named[0]
    if about.column:
        return None
    taken = {known.column for known in book.assignments.values()}
    body = [roster.rows[i] for i in roster.people]
    free = [
        c
        for c in columns
        if taken.isdisjoint([c.title, roster.rows[0][c.place]])
        and all(re.fullmatch(_NO_MARK, row[c.place].strip()) for row in body)
    ]

    def numbers(title: str) -> list[str]:
        return [number.lstrip("0") for number in re.findall(r"\d+", title)]

    alike = [c for c in free if numbers(c.title) and numbers(c.title) == numbers(label)]
    if not alike and len(columns) == 1 == len(book.assignments):
        alike = free
    if len(alike) != 1:
        return None
    about.column = roster.rows[0][alike[0].place]
    return alike[0]


def _new_column(roster: Roster, title: str, most: float) -> Column:
    rows = roster.rows
    header = [cell.strip().casefold() for cell in rows[0]]
    if title.casefold() in header and not roster.system:
        return Column(header.index(title.casefold()), title, None)
    place = len(header)
    if roster.system == "Canvas":
        place = max([header.index("section"), *[column.place for column in _columns(roster)]]) + 1
    elif header[-1] == "end-of-line indicator":
        place -= 1
    for row in rows:
        row.insert(place, "")
    rows[0][place] = f"{title} Points Grade" if roster.system == "Brightspace" else title
    points = _points_row(rows)
    if points:
        points[place] = storage.cell_text(most)
    return Column(place, title, None)


def _fill(
    roster: Roster, column: Column, entries: list[Entry], book: Gradebook, is_current: bool
) -> list[str]:
    """Write the scores. A student with nothing to mark, or who is excused, keeps what the cell held.

    So does one with a mark for an assignment that is not in this run: it may include a penalty.
    """
    about = entries[0].about
    title = title_of(entries[0].assignment)
    by_place: dict[int | None, Entry] = {
        entry.student.place: entry
        for entry in entries
        if entry.points and entry.student.place is not None
    }
    distinct = list({str(person): person for person in roster.people.values()}.values())
    places = dict(zip(map(str, distinct), same_people(distinct, book.people)))
    differing = []
    waiting = 0
    for number, person in roster.people.items():
        entry = by_place.get(places[str(person)])
        row = roster.rows[number]
        if entry is None or row[column.place].strip().upper() == "EX":
            continue
        score = entry.score
        if about.scale and column.most and entry.max_score:
            score = round(score * column.most / entry.max_score, 2)
        if _number(row[column.place]) not in (None, score):
            differing.append(f"{entry} had {row[column.place]}")
            if not is_current:
                continue
        row[column.place] = storage.cell_text(score)
        waiting += entry.to_mark

    remarks = []
    listed = set(places.values())
    missing = [entry for place, entry in by_place.items() if place not in listed]
    if missing:
        remarks.append(
            f"upload.csv lacks {title} for {listing(missing, 8)}, who the export does not list. "
            "If they are in the class, export it again."
        )
    most = entries[0].usual_max
    if column.most not in (None, most) and not about.scale:
        remarks.append(
            f"{title} is out of {most:g}, but {roster.system} has {column.title} out of {column.most:g}. "
            "Change that there, or grade its download again with --scale."
        )
    marks = count(len(differing), "mark")
    if differing and is_current:
        remarks.append(f"Uploading {title} replaces {marks}: {listing(differing, 5)}.")
    elif differing:
        remarks.append(
            f"For {title}, upload.csv keeps {marks} of the export's in place of the gradebook's: "
            f"{listing(differing, 5)}. To use the gradebook's, grade that download again."
        )
    if waiting:
        remarks.append(
            f"In upload.csv, {title} still counts {count(waiting, 'unmarked answer')} as 0."
        )
    return remarks


def _as_bytes(roster: Roster) -> bytes:
    """The platform's own "-" and numbers stay as they are. Other text cannot run as a formula."""
    file = io.StringIO(newline="")
    quoting = csv.QUOTE_ALL if roster.system == "Blackboard" else csv.QUOTE_MINIMAL
    writer = csv.writer(file, quoting=quoting)  # type: ignore[arg-type]
    for row in roster.rows:
        writer.writerow(
            [c if c == "-" or _number(c) is not None else storage.cell_text(c) for c in row]
        )
    return file.getvalue().encode("utf-8-sig", errors="replace")


def upload(book: Gradebook, entries: list[Entry], run: list[str]) -> tuple[bytes | None, list[str]]:
    """The file and remarks. It has every assignment, except for Moodle, which takes one at a time."""
    if not book.export:
        return None, []
    current = run[0]
    roster = roster_from(copy.deepcopy(book.export))
    labels = sorted({entry.assignment for entry in entries if entry.points}, key=assignment_order)
    if roster.system == "Moodle":
        if current not in labels:
            return None, []
        worksheet = book.assignments[current].worksheet
        if not worksheet:
            return None, ["For upload.csv, give this assignment's grading worksheet as --roster."]
        roster = roster_from(copy.deepcopy(worksheet))
        labels = [current]

    remarks = []
    for label in labels:
        own = [entry for entry in entries if entry.assignment == label]
        column = (
            _worksheet_column(roster) if roster.system == "Moodle" else _chosen(roster, label, book)
        )
        if column:
            remarks.append(f"upload.csv has {title_of(label)} in the column {column.title}.")
        elif roster.system == "Moodle":
            return None, [
                "The worksheet has no column for a grade in points, so there is no upload.csv."
            ]
        else:
            others = listing([column.title for column in _columns(roster)], 6, quote=True)
            column = _new_column(roster, own[0].about.column or title_of(label), own[0].usual_max)
            remarks.append(f"upload.csv has {title_of(label)} in a new column, {column.title}.")
            if others and label == current:
                remarks[-1] += f" To use one of {others}, give --column."
        remarks += _fill(roster, column, own, book, is_current=label in run)
    return _as_bytes(roster), remarks
