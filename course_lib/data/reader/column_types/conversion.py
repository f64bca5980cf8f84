"""Stage 5: decide what each column holds: numbers, dates, yes or no, or text."""

from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, unknown
from .. import numerals
from ..find_table import website_exports
from ..notes import Notes
from ..options import ReadOptions
from ..stage_results import Grid, Numbers
from .dates import are_seasons, looks_like_date, read_dates
from .distinct_values import Cells, Mask
from .numeric import Amounts


def check_names(choices: ReadOptions, names: list[str]) -> None:
    for name in choices.text:
        if name not in names:
            raise CourseError(unknown("column", name, names))


def finished_numbers(name: str, numbers: Numbers, choices: ReadOptions, notes: Notes) -> Any:
    """Without the user's codes for unknown values, and as integers if all are whole."""
    values = numbers.values
    codes = list(numbers.codes)
    for number, code in choices.missing_numbers().items():
        if (coded := values == number).any():
            values = np.where(coded, np.nan, values)
            codes.append(code)
    notes.made_missing(name, codes)
    if values.dtype.kind == "f" and _are_whole(values[:100]) and _are_whole(values):
        return values.astype(np.int64)
    return values


def _are_whole(values: Any) -> bool:
    return bool((np.abs(values) < 2**53).all() and (values == values.round()).all())


def _note_doubt(name: str, numbers: Numbers, shown: set[str], notes: Notes) -> None:
    """Say how a number like 1.234 was read, unless other columns show that it is the usual way."""
    numeral = numerals.split(numerals.standard(numbers.doubtful))
    assert numeral is not None
    value = numerals.value(numerals.standard(numbers.doubtful), numeral, numbers.mark)
    what = f"{numbers.doubtful!r} was read as {value:.15g}"
    if numbers.mark == ",":
        notes.within(name, what, "decimal comma")
    elif not shown:
        notes.within(name, f'{what}; if the point marks thousands, give decimal=","', "point")


def _amounts(cells: Cells, lines: Any, notes: Notes) -> Amounts | None:
    present = ~cells.among(numerals.NO_NUMBER)
    if not cells.any_seems(numerals.looks_numeric, present):
        return None
    amounts = Amounts(cells, present)
    return amounts if amounts.are_usable(lines, notes) else None


def _spread(cells: Cells, values: pd.Series, present: Mask, notes: Notes) -> Any:
    """The whole column, from a value for each different text that is present."""
    notes.made_missing(cells.name, [*cells.texts[~present], *cells.given_codes])
    if not present.any():
        return np.full(len(cells.codes), np.nan)
    if len(values) == len(cells.codes):
        return values.array  # every row has a value of its own
    places = np.where(present, np.cumsum(present) - 1, -1)
    return values.array.take(places[cells.codes], allow_fill=not present.all())


def _dates(cells: Cells, dayfirst: bool | None, lines: Any, notes: Notes) -> Any:
    """The column as dates, or None."""
    present = ~cells.among(numerals.NO_NUMBER)
    if not cells.any_seems(looks_like_date, present):
        return None
    texts = cells.texts[present]
    if are_seasons(texts):
        what = (
            f"values like {texts.iloc[0]!r} could be seasons or months, so they were kept as text"
        )
        notes.within(cells.name, what, "seasons")
        return None
    dates, remarks = read_dates(cells.name, texts, dayfirst)
    strays = np.zeros(len(present), bool)
    strays[present] = dates.isna()
    if not strays.any():
        notes.within(cells.name, ", ".join(["the values were read as dates", *remarks]))
        return _spread(cells, dates, present, notes)
    like_dates = present.copy()
    like_dates[strays] = [looks_like_date(text) for text in cells.texts[strays]]
    if cells.mostly(like_dates, present):
        cells.warn_of_strays("dates", strays, lines)
    return None


def _words(cells: Cells, notes: Notes) -> Any:
    """The column as True and False, or else as text."""
    present = ~cells.among(numerals.MISSING)
    texts = cells.texts[present]
    if len(texts) > 1 and texts.str.fullmatch("[A-Z]{2}").all():
        present = present | (cells.texts == "NA").to_numpy()  # among EU and US, NA is a place
        texts = cells.texts[present]
    if len(texts) < 20 and texts.str.lower().isin(["true", "false"]).all():
        texts = (texts.str.lower() == "true").astype(bool if present.all() else "boolean")
    return _spread(cells, texts, present, notes)


def as_written(cells: Cells, notes: Notes) -> Any:
    present = (cells.texts != "").to_numpy()
    return _spread(cells, cells.texts[present], present, notes)


def convert(grid: Grid, choices: ReadOptions, notes: Notes) -> pd.DataFrame:
    """The finished table. Numbers are read last, when every column has shown its decimal mark."""
    check_names(choices, list(grid.columns))
    usual_mark = "" if grid.sep == ";" else "."  # semicolons go with decimal commas
    found: dict[str, Any] = {}
    shown: set[str] = set()
    for name, column in grid.columns.items():
        if isinstance(column, Numbers):
            found[name] = column
            if not column.doubtful:
                shown.update(column.mark)
            continue
        found[name] = Cells(name, column, choices)
        if name not in choices.text and (amounts := _amounts(found[name], grid.lines, notes)):
            found[name] = amounts
            if len(amounts.marks) == 1:
                shown.update(amounts.marks)
    if "," in shown:
        notes.add("Decimal commas.")
    for name, column in found.items():
        if isinstance(column, Amounts):
            column = column.read(choices, shown, usual_mark, notes)
        if isinstance(column, Numbers):
            if column.doubtful and not choices.decimal:
                _note_doubt(name, column, shown, notes)
            found[name] = finished_numbers(name, column, choices, notes)
        elif name in choices.text:
            found[name] = as_written(column, notes)
        else:
            dayfirst = True if website_exports.is_eurostat_stamp(name, found) else choices.dayfirst
            dates = _dates(column, dayfirst, grid.lines, notes)
            found[name] = _words(column, notes) if dates is None else dates
    index = pd.Index(found.pop(grid.labels)) if grid.labels else None
    return pd.DataFrame(found, index, copy=False)
