"""Stage 3: find the table among a file's rows, by looking at the first and the last of them."""

from collections.abc import Collection
from dataclasses import dataclass

from ....core.errors import CourseError, count
from ..notes import Notes
from ..numerals import NO_NUMBER, looks_numeric
from ..stage_results import Row, Rows
from . import header, website_exports
from .footer import rows_after_data

_SAMPLE = 200  # rows, at each end


@dataclass
class Layout:
    names: list[str]  # as written, so some may be empty or alike
    body: slice  # of the rows


def _place_of_names(head: list[Row], spaced: bool) -> int:
    if any(len(row.filled) > 1 for row in head):
        return header.find_names(head, spaced)
    if not any(looks_numeric(row.filled[0]) for row in head[-3:]):
        return 0
    for i, row in enumerate(head):  # one column of numbers, whose name is just above the first
        if looks_numeric(row.filled[0]) or row.filled[0].casefold() in NO_NUMBER:
            return max(i - 1, 0)
    return 0


def _names(
    rows: Rows, header: int | None, spaced: bool, missing: Collection[str], notes: Notes
) -> tuple[list[str], int]:
    """The names, and the place of the first row of data."""
    if header is None:
        at = _place_of_names([rows.row(i) for i in range(min(len(rows), _SAMPLE))], spaced)
    else:
        at = int(rows.lines.searchsorted(min(header, 2**30)))
        if at == len(rows) or rows.lines[at] != header:
            raise CourseError(f"No row of names starts on line {header}. Lines count from 1.")
    top = rows.row(at)
    below = [rows.row(i) for i in range(at + 1, min(len(rows), at + 25))]
    if header is None and at and header.are_two_levels(rows.row(at - 1), top, below):
        at -= 1
        below.insert(0, top)
        top = rows.row(at)
    if at:
        notes.add(f"The names are on line {top.line}; what is above was skipped.")
    if not below:
        return top.cells, at + 1
    second = below[0]
    if extra := website_exports.qualtrics_rows(below):
        notes.add(
            f"Qualtrics' question texts and codes, to line {below[extra - 1].line}, were skipped."
        )
        return top.cells, at + 1 + extra
    if website_exports.is_eurostat_labels(second):
        notes.add(f"The names are on lines {top.line} and {second.line}.")
        return [second.cell(j) or name for j, name in enumerate(top.cells)], at + 2
    if header.are_two_levels(top, second, below[1:]):
        notes.add(f"The names on lines {top.line} and {second.line} were joined.")
        return header.joined(top, second), at + 2
    if header is None:
        header.refuse_data_as_names(top, below)
    if header.describes_columns(second, below[1:], missing, notes):
        return top.cells, at + 2
    return top.cells, at + 1


def _no_names(rows: Rows, notes: Notes) -> tuple[list[str], int]:
    start = 0
    while start < len(rows) - 1 and rows.row(start).cells[0].partition(" ")[0] == "#":
        start += 1
    if start:
        notes.add(f"The comments above line {rows.lines[start]} were skipped.")
    return [f"x{j + 1}" for j in range(len(rows.row(start).cells))], start


def _fitted(names: list[str], head: list[Row]) -> list[str]:
    """Allow for a line of names that is one cell longer or shorter than the rows by custom."""
    widths = {len(row.cells) for row in head}
    if widths == {len(names) - 1} and names[0] == "#":
        return names[1:]  # the names are written as a comment
    all_differ = len({row.cells[0] for row in head}) == len(head)
    if widths == {len(names) + 1} and all_differ and any(row.cells[-1] for row in head):
        return ["", *names]  # R writes no name over its row labels
    while not names[-1] and len(names) > min(widths):
        names = names[:-1]
    return names


def find_table(
    rows: Rows, header: int | bool | None, spaced: bool, missing: Collection[str], notes: Notes
) -> Layout:
    """`header` is the line of the names, False if there are none, or None to look for them."""
    if not len(rows):
        raise CourseError("The file is empty. Was it saved?")
    if header is False:
        names, start = _no_names(rows, notes)
    else:
        names, start = _names(rows, header, spaced, missing, notes)
    if start >= len(rows):
        raise CourseError(
            "The file has column names but no rows of data. If it has no names, use header=False."
        )
    body = range(start, len(rows))
    head = [rows.row(i) for i in body[:_SAMPLE]]
    tail = [rows.row(i) for i in body[-_SAMPLE:]]
    names = _fitted(names, head[:3])
    stop = len(rows) - rows_after_data(head, tail, len(names), spaced, notes)
    if "" not in names[:1]:
        names = _fitted(names, head[: stop - start])
    return Layout(names, slice(start, stop))


def note_blank_rows(blank: int, notes: Notes) -> None:
    if blank:
        notes.add(f"Skipped {count(blank, 'blank row')} inside the table.")
