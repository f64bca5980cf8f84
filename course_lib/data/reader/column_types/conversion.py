"""Convert the columns of a text or a sheet to numbers, dates, booleans or text."""

from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, unknown
from .. import numerals
from ..find_table import website_exports
from ..notes import Notes
from ..options import ReadOptions
from ..stage_results import NumericColumn, RawTable
from .dates import looks_like_date, read_dates, two_meanings
from .distinct_values import DistinctValues, Mask
from .numeric import WrittenNumbers

MAX_EXACT_INTEGER = 2**53  # a float holds every whole number up to here
_QUICK_CHECK_ROWS = 100  # most columns show a fraction this early
_MAX_BOOLEAN_SPELLINGS = 20  # with more distinct values, a column is not True and False


def convert_columns(table: RawTable, options: ReadOptions, notes: Notes) -> pd.DataFrame:
    """The finished table. It takes two passes, since one column can show another's decimal mark."""
    check_text_columns_exist(options, list(table.columns))
    columns: dict[str, Any] = {}
    for name, column in table.columns.items():
        columns[name] = _parse_column(name, column, table.lines, options, notes)

    proven_marks = _proven_decimal_marks(columns)
    default_mark = "" if table.sep == ";" else "."  # semicolons are common with decimal commas
    if "," in proven_marks:
        notes.add("Decimal commas.")

    for name, column in columns.items():
        if isinstance(column, WrittenNumbers):
            column = column.read(options, proven_marks, default_mark, notes)
        if isinstance(column, NumericColumn):
            if column.ambiguous and not options.decimal:
                _note_ambiguous_mark(name, column, proven_marks, notes)
            columns[name] = finish_numbers(name, column, options, notes)
        elif name in options.text:
            columns[name] = keep_as_text(column, notes)
        else:
            dayfirst = options.dayfirst
            if website_exports.is_eurostat_timestamp(name, columns):
                dayfirst = True
            dates = _try_dates(column, dayfirst, table.lines, notes)
            columns[name] = _booleans_or_text(column, notes) if dates is None else dates
    index = pd.Index(columns.pop(table.row_labels)) if table.row_labels else None
    return pd.DataFrame(columns, index, copy=False)


def _parse_column(
    name: str, column: Any, lines: Any, options: ReadOptions, notes: Notes
) -> NumericColumn | WrittenNumbers | DistinctValues:
    """The column as numbers if all its values are, and otherwise its distinct values."""
    if isinstance(column, NumericColumn):
        return column
    cells = DistinctValues(name, column, options)
    if name in options.text:
        return cells
    present = ~cells.is_one_of(numerals.MISSING_AMONG_NUMBERS)
    if not cells.any_in_sample(numerals.looks_numeric, present):
        return cells
    numbers = WrittenNumbers(cells, present)
    return numbers if numbers.are_usable(lines, notes) else cells


def _proven_decimal_marks(columns: dict[str, Any]) -> set[str]:
    """The decimal marks of the columns that can be read in only one way."""
    marks = set()
    for column in columns.values():
        if isinstance(column, NumericColumn) and column.decimal_mark and not column.ambiguous:
            marks.add(column.decimal_mark)
        elif isinstance(column, WrittenNumbers) and len(column.marks) == 1:
            marks.update(column.marks)
    return marks


def check_text_columns_exist(options: ReadOptions, names: list[str]) -> None:
    for name in options.text:
        if name not in names:
            raise CourseError(unknown("column", name, names))


def finish_numbers(name: str, numbers: NumericColumn, options: ReadOptions, notes: Notes) -> Any:
    """The values with the user's missing codes as NaN, and as integers if all are whole."""
    values = numbers.values
    codes = list(numbers.missing_codes)
    for number, code in options.missing_numbers().items():
        if (coded := values == number).any():
            values = np.where(coded, np.nan, values)
            codes.append(code)
    notes.add_missing_codes(name, codes)
    if values.dtype.kind == "f" and _are_whole(values[:_QUICK_CHECK_ROWS]) and _are_whole(values):
        return values.astype(np.int64)
    return values


def _are_whole(values: Any) -> bool:
    return bool((np.abs(values) < MAX_EXACT_INTEGER).all() and (values == values.round()).all())


def _note_ambiguous_mark(
    name: str, numbers: NumericColumn, proven_marks: set[str], notes: Notes
) -> None:
    """Say how a number like 1.234 was read, unless other columns show that it is the usual way."""
    numeral = numerals.parse(numerals.normalize_text(numbers.ambiguous))
    assert numeral is not None
    value = numerals.to_float(
        numerals.normalize_text(numbers.ambiguous), numeral, numbers.decimal_mark
    )
    what = f"{numbers.ambiguous!r} was read as {value:.15g}"
    if numbers.decimal_mark == ",":
        notes.add_for_column(name, what, "decimal comma")
    elif not proven_marks:
        notes.add_for_column(
            name, f'{what}; if the point marks thousands, give decimal=","', "point"
        )


def _expand_to_rows(cells: DistinctValues, values: pd.Series, present: Mask, notes: Notes) -> Any:
    """The whole column, from a value for each distinct text that is present."""
    notes.add_missing_codes(cells.name, [*cells.texts[~present], *cells.user_missing_codes])
    if not present.any():
        return np.full(len(cells.codes), np.nan)
    if len(values) == len(cells.codes):
        return values.array  # every row has a value of its own
    positions = np.where(present, np.cumsum(present) - 1, -1)
    return values.array.take(positions[cells.codes], allow_fill=not present.all())


def _try_dates(cells: DistinctValues, dayfirst: bool | None, lines: Any, notes: Notes) -> Any:
    """The column as dates, or None."""
    present = ~cells.is_one_of(numerals.MISSING_AMONG_NUMBERS)
    if not cells.any_in_sample(looks_like_date, present):
        return None
    texts = cells.texts[present]
    if meanings := two_meanings(texts):
        what = f"values like {texts.iloc[0]!r} could be {meanings}, so they were kept as text"
        notes.add_for_column(cells.name, what, meanings)
        return None
    dates, remarks = read_dates(cells.name, texts, dayfirst)
    invalid = np.zeros(len(present), bool)
    invalid[present] = dates.isna()
    if not invalid.any():
        notes.add_for_column(cells.name, ", ".join(["the values were read as dates", *remarks]))
        return _expand_to_rows(cells, dates, present, notes)
    like_dates = present.copy()
    like_dates[invalid] = [looks_like_date(text) for text in cells.texts[invalid]]
    if cells.mostly(like_dates, present):
        cells.warn_of_invalid("dates", invalid, lines, notes)
    return None


def _booleans_or_text(cells: DistinctValues, notes: Notes) -> Any:
    """The column as True and False, or else as text."""
    present = ~cells.is_one_of(numerals.MISSING)
    texts = cells.texts[present]
    if len(texts) < _MAX_BOOLEAN_SPELLINGS and texts.str.lower().isin(["true", "false"]).all():
        texts = (texts.str.lower() == "true").astype(bool if present.all() else "boolean")
    elif len(texts) and (cells.texts == "NA").any():
        notes.columns_with_na.append(cells.name)
    return _expand_to_rows(cells, texts, present, notes)


def keep_as_text(cells: DistinctValues, notes: Notes) -> Any:
    present = (cells.texts != "").to_numpy()
    return _expand_to_rows(cells, cells.texts[present], present, notes)
