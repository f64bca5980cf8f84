"""Find the table in a text or a sheet, and give its columns with their names."""

from typing import Any

import pandas as pd

from ....core.errors import count
from ..decode.workbooks import Sheet
from ..notes import Notes
from ..options import ReadOptions
from ..split.records import Records
from ..stage_results import NumericColumn, RawTable, is_filled
from . import website_exports
from .header import unique_names
from .layout import find_table
from .ragged_rows import read_ragged_columns


def table_in_text(
    rows: Records, sep: str, header: int | bool | None, options: ReadOptions, notes: Notes
) -> RawTable:
    space_separated = rows.dialect.sep == " "
    layout = find_table(rows, header, options.missing, notes, space_separated=space_separated)
    rows.keep(layout.body)
    _note_blank_rows(rows.blank_lines(), notes)
    columns = read_ragged_columns(rows, layout.names, sep, options, notes)
    named, labels = _named_columns(layout.names, columns, notes, may_have_labels=True)
    return RawTable(named, rows.lines, labels, sep)


def table_in_sheet(
    sheet: Sheet, header: int | bool | None, options: ReadOptions, notes: Notes
) -> RawTable:
    if sheet.errors:
        notes.add(
            f"Errors such as #DIV/0!, in {count(sheet.errors, 'cell')}, were read as missing."
        )
    if sheet.hides_cells:
        notes.add("The sheet has hidden or filtered rows or columns. They were read with the rest.")
    sheet.fill_merged_cells(notes)
    layout = find_table(sheet, header, options.missing, notes, space_separated=False)
    lines = sheet.lines[layout.body]
    _note_blank_rows(int(lines[-1] - lines[0] + 1 - len(lines)), notes)
    columns = sheet.columns(layout.body, as_numbers=not options.text)
    named, _ = _named_columns(layout.names, columns, notes, may_have_labels=False)
    for name, column in named.items():
        if not isinstance(column, NumericColumn) and (column == "").all():
            notes.add_for_column(
                name, "there are no values; if there are formulas, open and save the file"
            )
    return RawTable(named, lines)


def _is_unique(column: Any) -> bool:
    return pd.Series(column.values if isinstance(column, NumericColumn) else column).is_unique


def _named_columns(
    names: list[str], columns: list[Any], notes: Notes, *, may_have_labels: bool
) -> tuple[dict[str, Any], str | None]:
    """The columns that have a name or a value, by name, and the name of the row labels if any."""
    used = [j for j, name in enumerate(names) if name or is_filled(columns[j]).any()]
    first_is_unnamed = used[0] == 0 and not names[0] and len(used) > 1
    has_row_labels = may_have_labels and first_is_unnamed and _is_unique(columns[0])
    if has_row_labels:
        used = used[1:]
    unique = unique_names([names[j] for j in used], notes)
    kept = website_exports.without_eurostat_flags(unique, [columns[j] for j in used], notes)
    named = dict(zip(unique, kept))
    if not has_row_labels:
        return named, None
    notes.add("The first column has no name, and became the row labels.")
    labels = "the row labels"
    while labels in named:
        labels += "'"
    return {labels: columns[0]} | named, labels


def _note_blank_rows(blank: int, notes: Notes) -> None:
    if blank:
        notes.add(f"Skipped {count(blank, 'blank row')} inside the table.")
