"""Find or add the columns of a platform's export that hold an assignment's marks."""

import re
from dataclasses import dataclass

from .. import spreadsheets
from .rosters import Roster

_COLUMN_HEADERS = {
    "Canvas": r"(?P<title>.+) \(\d+\)",
    "Blackboard": r"(?P<title>.+?) ?(\[[^\]]*?(?P<out_of>\d[\d.,]*) [^\]]*\] ?)?\|\d+",
    "Brightspace": r"(?P<title>.+) Points Grade( <.*?MaxPoints:(?P<out_of>[\d.]+).*)?",
}
_NO_MARK = r"(?i)|-|EX|needs grading.*|in progress.*"
_TOTAL = r"(?i)(weighted )?total"
_FIRST_POSSIBLE_MAXIMUM = 3  # in a Moodle worksheet, it follows an ID, a name and the grade


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    out_of: float | None  # on the platform


def number_in(cell: str | None) -> float | None:
    try:
        return float((cell or "").replace(",", "."))
    except ValueError:
        return None


def grade_columns(roster: Roster) -> list[Column]:
    if roster.system not in _COLUMN_HEADERS:
        return []
    points_row = _points_row(roster)
    columns = []
    for j, header in enumerate(roster.header):
        found = re.fullmatch(_COLUMN_HEADERS[roster.system], header.strip())
        if found and not re.fullmatch(_TOTAL, found["title"]):
            out_of = points_row[j] if points_row else found.groupdict().get("out_of")
            columns.append(Column(j, found["title"], number_in(out_of)))
    return columns


def has_no_marks(column: Column, roster: Roster) -> bool:
    return all(re.fullmatch(_NO_MARK, row[column.index].strip()) for row in roster.student_rows)


def moodle_grade_column(worksheet: Roster) -> Column | None:
    header = [title.strip().casefold() for title in worksheet.header]
    rows = worksheet.student_rows
    if "grade" in header:
        out_of = rows[0][header.index("maximum grade")] if "maximum grade" in header else ""
        return Column(header.index("grade"), "Grade", number_in(out_of))
    # In any language the grade comes just before the maximum, which is one number for everyone.
    for j in reversed(range(_FIRST_POSSIBLE_MAXIMUM, len(header))):
        maximum = rows[0][j]
        if number_in(maximum) and all(row[j] == maximum for row in rows):
            return Column(j - 1, worksheet.header[j - 1], number_in(maximum))
    return None


def add_column(roster: Roster, title: str, out_of: float) -> Column:
    """Insert it where the platform expects one. A plain table may have this column already."""
    header = [cell.strip().casefold() for cell in roster.header]
    if not roster.system and title.casefold() in header:
        return Column(header.index(title.casefold()), title, None)

    if roster.system == "Canvas":
        indexes = [column.index for column in grade_columns(roster)]
        index = max([header.index("section"), *indexes]) + 1
    elif header[-1] == "end-of-line indicator":
        index = len(header) - 1
    else:
        index = len(header)
    for row in roster.rows:
        row.insert(index, "")
    roster.header[index] = f"{title} Points Grade" if roster.system == "Brightspace" else title
    points_row = _points_row(roster)
    if points_row:
        points_row[index] = spreadsheets.cell_text(out_of)
    return Column(index, title, None)


def _points_row(roster: Roster) -> list[str] | None:
    """Canvas gives each column's maximum in a row of its own."""
    return next((row for row in roster.rows if row[0].strip() == "Points Possible"), None)
