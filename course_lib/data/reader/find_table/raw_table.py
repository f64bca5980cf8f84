"""Take a text file or a sheet through the stages that give its named columns."""

from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, count
from ..decode.file_format import NO_TABLE
from ..decode.workbooks import Sheet
from ..notes import Notes
from ..options import ReadOptions
from ..split.dialect import NO_SEPARATOR, SEPARATORS, Dialect, find_dialect, without_declaration
from ..split.records import Records
from ..split.whitespace import is_aligned, without_padding
from ..stage_results import Grid, Numbers
from . import website_exports
from .header import tidy_names
from .layout import find_table, note_blank_rows
from .text_columns import read_columns, refuse_ragged


def _filled(column: Any) -> Any:
    if isinstance(column, Numbers):
        return ~np.isnan(column.values)
    blanks = [value for value in column.unique() if not str(value).strip()]
    return ~column.isin(blanks).to_numpy()


def _all_differ(column: Any) -> bool:
    return pd.Series(column.values if isinstance(column, Numbers) else column).is_unique


def _named(
    names: list[str], columns: list[Any], may_have_labels: bool, notes: Notes
) -> tuple[dict[str, Any], str | None]:
    """The columns that hold anything by their names, and the name of the row labels if any."""
    used = [j for j, name in enumerate(names) if name or _filled(columns[j]).any()]
    unnamed = used[0] == 0 and not names[0] and len(used) > 1
    labelled = may_have_labels and unnamed and _all_differ(columns[0])
    if labelled:
        used = used[1:]
    tidy = tidy_names([names[j] for j in used], notes)
    found = dict(zip(tidy, website_exports.without_flags(tidy, [columns[j] for j in used], notes)))
    if not labelled:
        return found, None
    notes.add("The first column has no name, and became the row labels.")
    labels = "the row labels"
    while labels in found:
        labels += "'"
    return {labels: columns[0]} | found, labels


def _split(
    text: bytes, sep: str | None, header: int | bool | None, notes: Notes
) -> tuple[Records, str]:
    """The rows of decoded text, and the sign that separates their cells."""
    if b"\0" in text:
        line = text.count(b"\n", 0, text.index(b"\0")) + 1
        raise CourseError(f"Line {line} holds a zero byte, so this is binary, and {NO_TABLE}")
    text, declared = without_declaration(text)
    sep = sep or declared
    if sep and not sep.isascii():  # pandas splits only at a single byte
        text = text.replace(sep.encode(), NO_SEPARATOR.encode())
    dialect = find_dialect(text, NO_SEPARATOR if sep and not sep.isascii() else sep, header or 1)
    if not sep and dialect.sep == NO_SEPARATOR and is_aligned(text):
        dialect = Dialect(" ", dialect.quote)
    sep = sep or dialect.sep
    if dialect.quote != '"':
        notes.add("Single quotes around cells were taken off.")
    if sep == NO_SEPARATOR and any(sign.encode() in text for sign in SEPARATORS):
        notes.add("No sign splits the lines alike. If there are several columns, give sep=.")
    if sep == " ":
        text, dialect = without_padding(text, dialect)
    return Records(text, dialect), sep.replace(NO_SEPARATOR, "")


def from_text(
    text: bytes, sep: str | None, header: int | bool | None, choices: ReadOptions, notes: Notes
) -> Grid:
    rows, sep = _split(text, sep, header, notes)
    layout = find_table(rows, header, rows.dialect.sep == " ", choices.missing, notes)
    rows.keep(layout.body)
    note_blank_rows(rows.blank_lines(), notes)
    columns = read_columns(rows, layout.names, choices, notes)
    for column in columns[len(layout.names) :]:
        if len(spare := np.flatnonzero(_filled(column))):
            lines = rows.lines[spare].tolist()
            refuse_ragged(lines[0], len(columns), len(layout.names), lines[1:])
    named, labels = _named(layout.names, columns, True, notes)
    return Grid(named, rows.lines, labels, sep)


def from_sheet(sheet: Sheet, header: int | bool | None, choices: ReadOptions, notes: Notes) -> Grid:
    if sheet.errors:
        notes.add(
            f"Errors such as #DIV/0!, in {count(sheet.errors, 'cell')}, were read as missing."
        )
    if sheet.hides_cells:
        notes.add("The sheet has hidden or filtered rows or columns. They were read with the rest.")
    sheet.fill_merged(notes)
    layout = find_table(sheet, header, False, choices.missing, notes)
    lines = sheet.lines[layout.body]
    note_blank_rows(int(lines[-1] - lines[0] + 1 - len(lines)), notes)
    columns = sheet.columns(layout.body, as_numbers=not choices.text)
    named, _ = _named(layout.names, columns, False, notes)
    for name, column in named.items():
        if not isinstance(column, Numbers) and (column == "").all():
            notes.within(name, "there are no values; if there are formulas, open and save the file")
    return Grid(named, lines)
