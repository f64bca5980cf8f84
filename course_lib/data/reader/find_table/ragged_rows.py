"""Ragged rows, which have more or fewer cells than the table has columns.

Many programs leave out the empty cells at the end of a row. But a row is also short if the file
was cut off, or if a value in the middle was lost, which moves later values to the wrong column.
"""

import re
from typing import Any, NoReturn

import numpy as np

from ....core.errors import CourseError, count, listing, warn
from ..limits import check_shape
from ..notes import Notes
from ..options import ReadOptions
from ..split.records import Records
from ..stage_results import is_filled
from .text_columns import read_columns

_COMMENT = re.compile(r"#(\s|$)")
_SHOWN_LINES = 5


def read_ragged_columns(
    body: Records, names: list[str], sep: str, options: ReadOptions, notes: Notes
) -> list[Any]:
    """A column for each name. Short rows are padded, and values beyond the last name are refused."""
    width = len(names)
    _drop_comments(body, width, notes)
    widths = body.widths
    is_short = widths < width
    if is_short.any():
        if sep == " ":  # an empty cell cannot be seen, so any of the values could be the absent one
            _refuse(body.lines[is_short], widths[is_short], width, "Write NA for a missing value.")
        check_shape(len(body), width)
        body.pad(width)
    columns = read_columns(body, names, options)
    is_long = _has_extra_values(body, columns, width)
    if is_long.any():
        advice = (
            "Put quotes around a value that holds the separator. If there is one more column, "
            "add it to the table's first line."
        )
        _refuse(body.lines[is_long], widths[is_long], width, advice)
    if is_short.any():
        _report_short_rows(body.lines, widths, columns[:width], notes)
    return columns[:width]


def _drop_comments(body: Records, width: int, notes: Notes) -> None:
    """Drop the lines that start with # and do not fit the table."""
    ragged = np.flatnonzero(body.widths != width)
    if not len(ragged) or b"#" not in body.text:
        return
    first_characters = np.frombuffer(body.text, np.uint8)[body.starts[ragged]]
    is_comment = np.zeros(len(body), bool)
    for i in ragged[np.isin(first_characters, list(b"# \"'"))]:
        cells = body.row(int(i)).cells
        if _COMMENT.match(cells[0]):
            is_comment[i] = len(cells) < width or any(cells[width:])
    if is_comment.all():
        raise CourseError("The file has column names and comments, but no rows of data.")
    if is_comment.any():
        lines = listing(body.lines[is_comment], _SHOWN_LINES)
        notes.add(f"The comment on line {lines} was skipped.")
        body.keep(~is_comment)


def _has_extra_values(body: Records, columns: list[Any], width: int) -> Any:
    """For each row: does it have a value after its first `width` cells?"""
    found = np.zeros(len(body), bool)
    for column in columns[width:]:
        found |= is_filled(column)
    for i in np.flatnonzero(body.widths > len(columns)):  # these cells were not read as columns
        found[i] = any(body.row(int(i)).cells[width:])
    return found


def _report_short_rows(lines: Any, widths: Any, columns: list[Any], notes: Notes) -> None:
    """Give a note, a warning or a refusal, as there are none, one or both of the signs of damage."""
    is_short = widths < len(columns)
    lines = lines[is_short]
    is_only_one = len(lines) == 1
    lacks_usual_value = False  # one that every full row has
    for column in columns[widths.min() - 1 :]:
        filled = is_filled(column)
        if filled[~is_short].all() and not filled[is_short].all():
            lacks_usual_value = True

    if is_only_one and lacks_usual_value:
        advice = "The file may be cut off. If a value is only missing, add a separator for it."
        _refuse(lines, widths[is_short], len(columns), advice)
    which = f"Line {lines[0]} has" if is_only_one else f"Lines {listing(lines, _SHOWN_LINES)} have"
    message = (
        f"{which} fewer than {len(columns)} values, so the last columns were left empty there."
    )
    if is_only_one or lacks_usual_value:
        warn(
            f"{message} Check that the file is complete, and that each value is in its right column. "
            "If one is not, add a separator before it. If a line is not data, delete it."
        )
    else:
        notes.add(message)


def _refuse(lines: Any, widths: Any, width: int, advice: str) -> NoReturn:
    message = (
        f"Line {lines[0]} has {count(widths[0], 'value')}, "
        f"and the table has {count(width, 'column')}."
    )
    if len(lines) > 1:
        message += f" The same goes for line {listing(lines[1:], _SHOWN_LINES)}."
    raise CourseError(
        f"{message} {advice} If the separator or the line of names was misjudged, "
        "give sep= or header=."
    )
