"""Take one column of a user's table as numbers or as categories, whatever its pandas type."""

from collections import defaultdict

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arguments import PerRow
from ..core.arrays import Vector
from ..core.errors import CourseError, listing, unknown, warn
from .expressions import quote

# A count that was computed, such as 0.3 * 10, may have this much rounding error.
WHOLE_NUMBER_TOLERANCE = 1e-6

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
_NEITHER_NUMBERS_NOR_TEXT = ("date", "time", "period", "complex", "interval")
# A number as people write it, such as -1.5, 2e6, $1,200 or 15 %.
_WRITTEN_NUMBER = r"\s*[-+−$€£]?\s*[.,]?\d[\d.,]*([eE][-+]?\d+)?\s*[%€]?\s*"


def row_name(index: pd.Index, position: int | np.integer) -> str:
    """How an error names a row: by its label, and by its position too if labels repeat."""
    label = index[position]
    if index.is_unique:
        return f"row {label}"
    return f"row {label} (at position {position})"


def refuse_index(name: object, data: pd.DataFrame) -> None:
    """Raise an error if the name belongs to the index and not to a column."""
    if isinstance(name, str) and name in data.index.names and name not in data.columns:
        raise CourseError(
            f"{name} is the index of this table, and not a column. To have it as both, use "
            f"data[{name!r}] = data.index.get_level_values({name!r}), or set_index(..., drop=False)."
        )


def get_column(data: pd.DataFrame, name: str) -> pd.Series:
    """The one column with this name."""
    if not isinstance(name, str) or name not in data.columns:
        refuse_index(name, data)
        raise CourseError(unknown("column", name, data.columns))
    column = data[name]
    if isinstance(column, pd.DataFrame):
        raise CourseError(f"{column.shape[1]} columns are called {name!r}. Rename all but one.")
    return column


def all_columns(data: pd.DataFrame) -> list[pd.Index]:
    """Each column as a named Index, so that columns and index levels can be treated alike."""
    return [pd.Index(column, name=name, tupleize_cols=False) for name, column in data.items()]


def index_levels(data: pd.DataFrame) -> list[pd.Index]:
    return [data.index.get_level_values(i) for i in range(data.index.nlevels)]


def named_columns(data: pd.DataFrame) -> list[pd.Index]:
    """The columns, and the levels of the index that have a name."""
    return [column for column in all_columns(data) + index_levels(data) if column.name is not None]


def column_or_level(data: pd.DataFrame, name: str) -> pd.Index:
    """The column with this name, or else the level of the index."""
    if name not in data.columns and name in data.index.names:
        return data.index.get_level_values(name)
    return pd.Index(get_column(data, name), name=name, tupleize_cols=False)


def is_missing(values: pd.Index) -> Vector:
    """For each value, whether it is missing or blank text."""
    if values.dtype.kind == "O":
        return as_categories(values).codes < 0
    return values.isna()


def as_categories(values: object) -> pd.Categorical:
    """Levels in categorical order, or else sorted. Blank text counts as missing."""
    try:
        categories = pd.Categorical(values)
    except TypeError:
        raise CourseError("A column holds lists or dicts. Each cell must hold one value.") from None
    texts = [level for level in categories.categories if isinstance(level, str)]
    blank = [text for text in texts if not text.strip()]
    if blank:
        categories = categories.remove_categories(blank)
    names = [level_name(level) for level in categories.categories]
    if len(set(names)) == len(names):
        return categories.rename_categories(names)
    # Levels such as 1 and "1" share a name, so they merge. A missing value's code, -1, picks None.
    name_of_code = np.array([*names, None], dtype=object)
    return pd.Categorical(name_of_code[categories.codes])


def level_name(level: object) -> str:
    """4.0 and 4 are the same level, called '4'."""
    if isinstance(level, float) and level.is_integer():
        return str(int(level))
    return str(level)


def warn_of_similar_levels(name: str, levels: list[str]) -> None:
    """'a', 'a ' and 'A' are three levels, which is rarely what was meant."""
    groups = defaultdict(list)
    for level in levels:
        simplified = " ".join(level.split()).casefold()
        groups[simplified].append(level)
    similar = [listing(group, quote=True) for group in groups.values() if len(group) > 1]
    if similar:
        warn(
            f"{name} has levels that differ only in capitals or spaces: {'; '.join(similar[:5])}. "
            f"They count as different groups. To merge them: "
            f"data[{name!r}] = data[{name!r}].str.strip().str.lower()"
        )


def _refuse_numbers_in_text(name: str, column: pd.Series, categories: pd.Categorical) -> None:
    """Refuse text that is mostly numbers. Otherwise one '?' would turn a column into a factor."""
    levels = pd.Series(categories.categories, dtype=object)
    level_is_number = levels.str.fullmatch(_WRITTEN_NUMBER).to_numpy(dtype=bool)
    present = categories.codes >= 0
    numeric = level_is_number[categories.codes] & present
    if 2 * numeric.sum() < present.sum():
        return
    hint = f"If these really are categories, write C({quote(name)})."
    not_numeric = present & ~numeric
    if not_numeric.any():
        row = int(not_numeric.argmax())
        raise CourseError(
            f"{name} looks like numbers, but {row_name(column.index, row)} holds "
            f"{categories[row]!r}. Correct that cell, or make it missing with "
            f'data[{name!r}] = pd.to_numeric(data[{name!r}], errors="coerce"). {hint}'
        )
    raise CourseError(
        f"{name} holds numbers stored as text, such as {levels[0]!r}. Read the file with "
        f"cl.read_table, or convert the column with pd.to_numeric. {hint}"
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
    if kind.startswith(_NEITHER_NUMBERS_NOR_TEXT):
        raise CourseError(
            f"{name} holds {kind} values, which are neither plain numbers nor categories. Make a "
            f"numeric column first, such as (data[{name!r}] - data[{name!r}].min()).dt.days, "
            f"or write C({quote(name)}) to treat each value as a group."
        )
    categories = as_categories(column)
    _refuse_numbers_in_text(name, column, categories)
    return categories


def _align(name: str, series: pd.Series, index: pd.Index) -> pd.Series:
    """The series with its rows in the order of the data's."""
    if series.index.equals(index):
        return series
    if series.index.is_unique and index.isin(series.index).all():
        return series.reindex(index)
    raise CourseError(
        f"{name} is labelled with other rows than the data. Make it a column of the data, "
        "or pass its .to_numpy() if the rows are in the same order."
    )


def per_row(name: str, value: PerRow, data: pd.DataFrame) -> Vector:
    """An argument such as `weights`: a column's name, or one number for each row."""
    if isinstance(value, pd.Series):
        value = _align(name, value, data.index)
    if isinstance(value, str):
        values = read_column(data, value)
    elif np.shape(value) == (len(data),):
        table = pd.Series(value).to_frame(name).set_axis(data.index)
        values = read_column(table, name)
    else:
        raise CourseError(
            f"{name} must be a column's name, or one number for each of the {len(data):,} rows."
        )
    if isinstance(values, pd.Categorical):
        raise CourseError(f"{name} must be numbers, and these are categories.")
    infinite = np.isinf(values)
    if infinite.any():
        where = row_name(data.index, infinite.argmax())
        raise CourseError(f"{name} is infinite in {where}. Remove that row.")
    return values


def refuse_fractions(name: str, values: Vector, index: pd.Index, hint: str = "") -> None:
    """Raise an error that names the first row whose value is not a whole number."""
    fractional = np.abs(values - values.round()) > WHOLE_NUMBER_TOLERANCE
    if fractional.any():
        row = fractional.argmax()
        example = f"{row_name(index, row)} has {values[row]:g}"
        raise CourseError(f"{name} must be whole numbers, and {example}. {hint}".strip())


def refuse_negative(name: str, values: Vector, index: pd.Index) -> None:
    """Raise an error that names the first row whose value is below 0."""
    negative = values < 0
    if negative.any():
        row = negative.argmax()
        example = f"{row_name(index, row)} has {values[row]:g}"
        raise CourseError(f"{name} cannot be negative, and {example}.")
