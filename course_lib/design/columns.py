"""Take one column of a user's table as numbers or as categories, whatever its pandas type."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector
from ..core.errors import CourseError, listing, unknown, warn
from .expressions import quote

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


def row_name(index: pd.Index, position: int | np.integer) -> str:
    """How an error names a row: by its label, and by its position too if labels repeat."""
    label = index[position]
    return f"row {label}" if index.is_unique else f"row {label} (at position {position})"


def get_column(data: pd.DataFrame, name: str) -> pd.Series:
    if not isinstance(name, str) or name not in data.columns:
        raise CourseError(unknown("column", name, data.columns))
    column = data[name]
    if isinstance(column, pd.DataFrame):
        raise CourseError(f"{column.shape[1]} columns are called {name!r}. Rename all but one.")
    return column


def as_categories(values: Any) -> pd.Categorical:
    """Levels in categorical order, or else sorted. Blank text counts as missing."""
    try:
        categories = pd.Categorical(values)
    except TypeError:
        raise CourseError("A column holds lists or dicts. Each cell must hold one value.") from None
    blank = [
        level for level in categories.categories if isinstance(level, str) and not level.strip()
    ]
    categories = categories.remove_categories(blank) if blank else categories
    names = [level_name(level) for level in categories.categories]
    if len(set(names)) < len(names):  # such as 1 and "1"
        return pd.Categorical(np.array([*names, None], dtype=object)[categories.codes])
    return categories.rename_categories(names)


def level_name(level: object) -> str:
    """4.0 and 4 are the same level, called '4'."""
    return str(int(level)) if isinstance(level, float) and level.is_integer() else str(level)


def warn_of_lookalikes(name: str, levels: list[str]) -> None:
    """'a', 'a ' and 'A' are three levels, which is rarely what was meant."""
    groups = defaultdict(list)
    for level in levels:
        groups[" ".join(level.split()).casefold()].append(level)
    if alike := [listing(group, quote=True) for group in groups.values() if len(group) > 1]:
        warn(
            f"{name} has levels that differ only in capitals or spaces: {'; '.join(alike[:5])}. "
            f"They count as different groups. To merge them: "
            f"data[{name!r}] = data[{name!r}].str.strip().str.lower()"
        )


def _refuse_numbers_in_text(name: str, column: pd.Series, categories: pd.Categorical) -> None:
    """A column of numbers with one stray '?' must not quietly become a factor."""
    levels = pd.Series(categories.categories, dtype=object)
    digits = levels.str.fullmatch(r"\s*[-+−$€£]?\s*[.,]?\d[\d.,]*([eE][-+]?\d+)?\s*[%€]?\s*")
    present = categories.codes >= 0
    numeric = digits.to_numpy(dtype=bool)[categories.codes] & present
    if 2 * numeric.sum() < present.sum():
        return
    way_out = f"If these really are categories, write C({quote(name)})."
    if strays := np.flatnonzero(present & ~numeric)[:1].tolist():
        raise CourseError(
            f"{name} looks like numbers, but {row_name(column.index, strays[0])} holds "
            f"{categories[strays[0]]!r}. Correct that cell, or make it missing with "
            f'data[{name!r}] = pd.to_numeric(data[{name!r}], errors="coerce"). {way_out}'
        )
    raise CourseError(
        f"{name} holds numbers stored as text, such as {levels[0]!r}. Read the file with "
        f"cl.read_table, or convert the column with pd.to_numeric. {way_out}"
    )


def read_column(data: pd.DataFrame, name: str) -> Vector | pd.Categorical:
    """Floats with NaN for missing, or categories. True and False count as 1 and 0."""
    column = get_column(data, name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return as_categories(column)
    kind = types.infer_dtype(column, skipna=True)
    if kind in _NUMBERS or column.isna().all():
        if column.dtype == object:
            column = column.where(column.notna(), np.nan)
        return column.to_numpy(dtype=float, na_value=np.nan)
    if kind.startswith(("date", "time", "period", "complex", "interval")):
        raise CourseError(
            f"{name} holds {kind} values, which are neither plain numbers nor categories. Make a "
            f"numeric column first, such as (data[{name!r}] - data[{name!r}].min()).dt.days, "
            f"or write C({quote(name)}) to treat each value as a group."
        )
    categories = as_categories(column)
    _refuse_numbers_in_text(name, column, categories)
    return categories


def per_row(name: str, value: Any, data: pd.DataFrame) -> Vector:
    """An argument such as `weights`: a column's name, or one number for each row."""
    if isinstance(value, pd.Series) and not value.index.equals(data.index):
        if not (value.index.is_unique and data.index.isin(value.index).all()):
            raise CourseError(
                f"{name} is labelled with other rows than the data. Make it a column of the data, "
                "or pass its .to_numpy() if the rows are in the same order."
            )
        value = value.reindex(data.index)
    if isinstance(value, str):
        values = read_column(data, value)
    elif np.ndim(value) == 1 and len(value) == len(data):
        values = read_column(pd.Series(value).to_frame(name).set_axis(data.index), name)
    else:
        raise CourseError(
            f"{name} must be a column's name, or one number for each of the {len(data):,} rows."
        )
    if isinstance(values, pd.Categorical):
        raise CourseError(f"{name} must be numbers, and these are categories.")
    if np.isinf(values).any():
        raise CourseError(
            f"{name} is infinite in {row_name(data.index, np.isinf(values).argmax())}. Remove that row."
        )
    return values


def refuse_fractions(name: str, values: Vector, index: pd.Index, hint: str = "") -> None:
    if (broken := np.abs(values - values.round()) > 1e-6).any():
        where = f"{row_name(index, broken.argmax())} has {values[broken][0]:g}"
        raise CourseError(f"{name} must be whole numbers, and {where}. {hint}".strip())


def refuse_negative(name: str, values: Vector, index: pd.Index) -> None:
    if (values < 0).any():
        row = int(np.argmax(values < 0))
        raise CourseError(
            f"{name} cannot be negative, and {row_name(index, row)} has {values[row]:g}."
        )
