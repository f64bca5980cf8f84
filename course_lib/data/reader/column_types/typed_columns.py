"""Give the columns that another program stored the plain types that a text file's would have."""

from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, listing, warn
from ..decode.typed_formats import Stored
from ..find_table.header import tidy_names
from ..notes import Notes
from ..numerals import as_text, looks_numeric
from ..options import ReadOptions
from ..stage_results import Numbers
from .conversion import as_written, check_names, finished_numbers
from .dates import looks_like_date
from .distinct_values import Cells

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


def _without(name: str, column: pd.Series, unknown: pd.Series, notes: Notes) -> pd.Series:
    if not unknown.any():
        return column
    notes.made_missing(name, map(as_text, column[unknown].unique().tolist()))
    return column.mask(unknown)


def _labelled(
    name: str, column: pd.Series, labels: dict[Any, str], choices: ReadOptions, notes: Notes
) -> pd.Series:
    """Groups, if every value has a label. Otherwise the values are amounts, such as ages."""
    coded = column.isin([*choices.missing, *choices.missing_numbers()])
    column = _without(name, column, coded, notes)
    column = _without(name, column, column.map(labels).isin(choices.missing), notes)
    values = sorted(value for value in column.dropna().unique().tolist() if value != "")
    used = {value: labels[value].strip() for value in values if labels.get(value, "").strip()}
    if not used:
        return column
    if len(used) < len(values):
        pairs = listing([f"{as_text(value)} is {label!r}" for value, label in used.items()], 4)
        notes.within(name, f"only some values have labels ({pairs}), so the values were kept")
        return column
    levels = list(dict.fromkeys(used.values()))
    notes.within(name, "codes were replaced by their labels")
    if len(levels) < len(used):
        notes.within(name, "codes that share a label became one level")
    return column.map(used).astype(pd.CategoricalDtype(levels))


def _numbers(name: str, column: pd.Series, choices: ReadOptions, notes: Notes) -> Any:
    if column.dtype == np.float32:
        column = column.astype(str).astype(float)  # 0.1, and not 0.10000000149
    present = column.dropna()
    whole = pd.api.types.infer_dtype(present) == "integer"
    if whole and len(present) == len(column) and present.max() < 2**63:
        values = column.to_numpy(np.int64)
    elif whole and present.abs().max() > 2**53:
        notes.within(name, "the values would lose digits as numbers, so they were kept as text")
        return _text(name, column, choices, notes)
    else:
        values = column.mask(column.isna(), np.nan).to_numpy(float, na_value=np.nan)
    return finished_numbers(name, Numbers(values), choices, notes)


def _text(name: str, column: pd.Series, choices: ReadOptions, notes: Notes) -> Any:
    texts = column.astype(object).map(as_text).mask(column.isna(), "")
    return as_written(Cells(name, texts, choices), notes)


def _warn_if_not_words(name: str, texts: pd.Series) -> None:
    sample = texts.dropna()
    sample = sample.iloc[:: len(sample) // 1000 + 1].astype(str)
    if sample.str.match(r"0\d+$").any():
        return  # identifiers
    shares = {"numbers": sample.map(looks_numeric), "dates": sample.map(looks_like_date)}
    for kind, fitting in shares.items():
        if 2 * sum(fitting) > len(sample):
            tool = "pd.to_numeric" if kind == "numbers" else "pd.to_datetime"
            warn(
                f"{name} looks like {kind}, but the file stores it as text, and so it stays. "
                f"Convert it with {tool}, or give text=[{name!r}] if it is meant as text."
            )


def _plain(name: str, column: pd.Series, choices: ReadOptions, notes: Notes) -> Any:
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if name in choices.text:
        return _text(name, column, choices, notes)
    if kind == "categorical":
        coded = [
            level for level in column.cat.categories if as_text(level) in choices.missing_texts()
        ]
        notes.made_missing(name, map(as_text, coded))
        return column.cat.remove_categories(coded).array if coded else column.array
    if kind in _NUMBERS:
        return _numbers(name, column, choices, notes)
    if kind == "boolean":
        return column.astype("boolean" if column.hasnans else bool).array
    if kind in ("date", "datetime", "datetime64"):
        dates = pd.to_datetime(column).dt.as_unit("us")
        zone = "" if dates.dt.tz is None else f", in {dates.dt.tz}"
        notes.within(name, f"the values were read as dates{zone}")
        if choices.missing:
            coded_dates = dates.dt.strftime("%Y-%m-%d").isin(choices.missing)
            dates = _without(name, dates, coded_dates | dates.map(str).isin(choices.missing), notes)
        return dates.array
    texts = _text(name, column, choices, notes)
    if kind != "string":
        notes.within(name, "the values were turned into text")
    _warn_if_not_words(name, pd.Series(texts))
    return texts


def from_stored(stored: Stored, choices: ReadOptions, notes: Notes) -> pd.DataFrame:
    if stored.data.empty:
        raise CourseError("The file holds a table with no rows or no columns.")
    names = tidy_names([str(name) for name in stored.data], notes)
    check_names(choices, names)
    columns = {}
    for name, (original, column) in zip(names, stored.data.items()):
        for span in stored.missing.get(original, []):
            column = _without(name, column, column.between(span["lo"], span["hi"]), notes)
        if original in stored.labels:
            column = _labelled(name, column, stored.labels[original], choices, notes)
        columns[name] = _plain(name, column, choices, notes)
    return pd.DataFrame(columns, stored.data.index, copy=False)
