"""Find the header and the rows of data, from a sample of a file's first and last rows."""

from collections.abc import Collection
from dataclasses import dataclass

from ....core.errors import CourseError
from ..notes import Notes
from ..numerals import MISSING_AMONG_NUMBERS, looks_numeric
from ..stage_results import Row, Rows
from . import website_exports
from .footer import footer_length
from .header import (
    are_two_levels,
    describes_columns,
    find_header_row,
    join_two_levels,
    refuse_data_as_names,
)

_SAMPLE_ROWS = 200  # at each end
_ROWS_BELOW_HEADER = 24  # enough to show what each column holds
_MAX_LINE = 2**30  # line numbers are 32-bit integers


@dataclass
class Layout:
    names: list[str]  # as written, so some may be empty or repeated
    body: slice  # of the rows


def find_table(
    rows: Rows,
    header: int | bool | None,
    missing: Collection[str],
    notes: Notes,
    *,
    space_separated: bool,
) -> Layout:
    """`header` is the line of the names, False if there are none, or None to look for them."""
    if not len(rows):
        raise CourseError("The file is empty. Was it saved?")
    if header is False:
        names, start = _default_names(rows, notes)
    else:
        names, start = _read_header(rows, header, space_separated, missing, notes)
    if start >= len(rows):
        raise CourseError(
            "The file has column names but no rows of data. If it has no names, use header=False."
        )
    body = range(start, len(rows))
    head = [rows.row(i) for i in body[:_SAMPLE_ROWS]]
    tail = [rows.row(i) for i in body[-_SAMPLE_ROWS:]]
    names = _match_width(names, head[:3])
    stop = len(rows) - footer_length(head, tail, len(names), space_separated, notes)
    if "" not in names[:1]:
        names = _match_width(names, head[: stop - start])
    return Layout(names, slice(start, stop))


def _header_position(head: list[Row], space_separated: bool) -> int:
    if any(len(row.filled_cells) > 1 for row in head):
        return find_header_row(head, space_separated)
    if not any(looks_numeric(row.filled_cells[0]) for row in head[-3:]):
        return 0
    for i, row in enumerate(head):  # one column of numbers, whose name is just above the first
        cell = row.filled_cells[0]
        if looks_numeric(cell) or cell.casefold() in MISSING_AMONG_NUMBERS:
            return max(i - 1, 0)
    return 0


def _read_header(
    rows: Rows, header: int | None, space_separated: bool, missing: Collection[str], notes: Notes
) -> tuple[list[str], int]:
    """The names, and the position of the first row of data."""
    if header is None:
        head = [rows.row(i) for i in range(len(rows))[:_SAMPLE_ROWS]]
        position = _header_position(head, space_separated)
    else:
        position = int(rows.lines.searchsorted(min(header, _MAX_LINE)))
        if position == len(rows) or rows.lines[position] != header:
            raise CourseError(f"No row of names starts on line {header}. Lines count from 1.")
    names_row = rows.row(position)
    below = [rows.row(i) for i in range(position + 1, len(rows))[:_ROWS_BELOW_HEADER]]
    if header is None and position > 0 and are_two_levels(rows.row(position - 1), names_row, below):
        position -= 1
        below.insert(0, names_row)
        names_row = rows.row(position)
    if position > 0:
        notes.add(f"The names are on line {names_row.line}; what is above was skipped.")
    if not below:
        return names_row.cells, position + 1
    second = below[0]
    if extra := website_exports.qualtrics_extra_rows(below):
        notes.add(
            f"Qualtrics' question texts and codes, to line {below[extra - 1].line}, were skipped."
        )
        return names_row.cells, position + 1 + extra
    if website_exports.is_eurostat_labels(second):
        notes.add(f"The names are on lines {names_row.line} and {second.line}.")
        return [second.cell(j) or name for j, name in enumerate(names_row.cells)], position + 2
    names = names_row.cells
    used = 0  # of the rows below
    if are_two_levels(names_row, second, below[1:]):
        notes.add(f"The names on lines {names_row.line} and {second.line} were joined.")
        names = join_two_levels(names_row, second)
        used = 1
    elif header is None:
        refuse_data_as_names(names_row, below)
    while used < len(below) and describes_columns(below[used], below[used + 1 :], missing, notes):
        used += 1
    return names, position + 1 + used


def _default_names(rows: Rows, notes: Notes) -> tuple[list[str], int]:
    """The names x1, x2, ..., and the position of the first row that is not a comment."""
    start = 0
    while start < len(rows) - 1 and rows.row(start).cells[0].partition(" ")[0] == "#":
        start += 1
    if start:
        notes.add(f"The comments above line {rows.lines[start]} were skipped.")
    head = [rows.row(i) for i in range(start, len(rows))[:_SAMPLE_ROWS]]
    full_widths = sorted(len(row.cells) for row in head if row.cells[-1])
    width = max([len(head[0].cells), *full_widths[:-1]])  # one longer row may be a mistake
    return [f"x{j + 1}" for j in range(width)], start


def _match_width(names: list[str], head: list[Row]) -> list[str]:
    """Add or remove a name, where a convention makes the header longer or shorter than the rows."""
    widths = {len(row.cells) for row in head}
    if widths == {len(names) - 1} and names[0] == "#":
        return names[1:]  # the names are written as a comment
    all_differ = len({row.cells[0] for row in head}) == len(head)
    if widths == {len(names) + 1} and all_differ and any(row.cells[-1] for row in head):
        return ["", *names]  # R writes no name over its row labels
    while not names[-1] and len(names) > min(widths):
        names = names[:-1]
    return names
