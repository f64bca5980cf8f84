"""Checks on arguments, so that a mistake gets a clear message and not a traceback."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .arrays import Vector
from .errors import CourseError, listing, unknown

Data: TypeAlias = pd.DataFrame | Mapping[str, object]  # a table, or a dict of its columns
Names: TypeAlias = str | Sequence[str]  # one name or several
PerRow: TypeAlias = str | ArrayLike  # a column's name, or one number for each row

T = TypeVar("T")
_NO_LIMIT = 10**9


def describe_value(value: object) -> str:
    """Describe a value that is not what was wanted."""
    if isinstance(value, str):
        return f"the text {value[:40]!r}"
    if value is None or isinstance(value, Real):
        return str(value)
    return f"a {type(value).__name__}"


def one_of(name: str, value: object, options: Collection[T]) -> T:
    """The value, if it is one of the options."""
    if isinstance(value, str | Real):
        for option in options:
            if value == option:
                return option
    if isinstance(value, str) and value not in map(str, options):
        raise CourseError(unknown(name, value, options))
    choices = listing(repr(option) for option in options)
    raise CourseError(f"{name} must be one of {choices}, not {describe_value(value)}.")


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from low to high."""
    if isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high:
        return float(value)
    if high != math.inf:
        wanted = f"a number from {low:g} to {high:g}"
    elif low != -math.inf:
        wanted = f"a number of at least {low:g}"
    else:
        wanted = "a number"
    raise CourseError(f"{name} must be {wanted}, not {describe_value(value)}.")


def integer(name: str, value: object, low: int = 0, high: int = _NO_LIMIT) -> int:
    """A whole number from low to high."""
    if isinstance(value, Integral) and low <= int(value) <= high:
        return int(value)
    limits = f"of at least {low}" if high == _NO_LIMIT else f"from {low} to {high:,}"
    raise CourseError(f"{name} must be a whole number {limits}, not {describe_value(value)}.")


def proportion(name: str, value: object) -> float:
    """A number strictly between 0 and 1, such as a confidence level."""
    if isinstance(value, Real) and 0 < float(value) < 1:
        return float(value)
    message = f"{name} must lie between 0 and 1, and it is {describe_value(value)}."
    if isinstance(value, Real) and 1 < float(value) < 100:
        message += f" For {value:g}%, write {value / 100:g}."
    raise CourseError(message)


def names(name: str, value: object) -> list[str]:
    """One name or several, as a list without repeats."""
    if value is None:
        return []
    if isinstance(value, str):
        return [value]
    if isinstance(value, Iterable) and not isinstance(value, pd.DataFrame):
        items = list(value)
        if all(isinstance(item, str) for item in items):
            return list(dict.fromkeys(items))
    raise CourseError(f'{name} must be a name in quotes or a list of them, like ["x1", "x2"].')


def numbers(name: str, value: object) -> Vector:
    """One finite number or several, as a vector."""
    try:
        vector = np.atleast_1d(np.array(value, dtype=float))
    except (TypeError, ValueError):
        items = value if isinstance(value, list | tuple | np.ndarray | pd.Series) else []
        words = [str(item)[:40] for item in items if _is_word(item)]
        if words:
            raise CourseError(f"{name} must be numbers, not text such as {words[0]!r}.") from None
        raise CourseError(
            f"{name} must be a list of numbers, not {describe_value(value)}."
        ) from None
    if vector.ndim != 1 or len(vector) == 0 or not np.isfinite(vector).all():
        raise CourseError(f"{name} must be a plain list of numbers, with none missing or infinite.")
    return vector


def _is_word(item: object) -> bool:
    return isinstance(item, str) and pd.isna(pd.to_numeric(item, errors="coerce"))


def data_frame(value: Data, name: str = "data") -> pd.DataFrame:
    """A pandas table whose column names are text. A dict of columns, or a polars table, will do."""
    table = value
    if isinstance(value, Mapping):
        table = _table_from_dict(dict(value), name)
    elif is_polars(value):
        table = _table_from_polars(value)
    if not isinstance(table, pd.DataFrame):
        message = f"{name} must be a table (a pandas DataFrame), not {describe_value(value)}."
        if isinstance(value, str):
            message += " Read a file with cl.read_table, or a bundled data set with cl.load."
        raise CourseError(message)
    if all(isinstance(column, str) for column in table.columns):
        return table
    return table.set_axis([str(column) for column in table.columns], axis=1)


def _table_from_dict(columns: Mapping[str, Any], name: str) -> pd.DataFrame:
    try:
        if all(np.ndim(column) == 0 for column in columns.values()):
            return pd.DataFrame([columns])  # single values make one row
        return pd.DataFrame(columns)
    except ValueError as error:
        raise CourseError(f"The columns of {name} do not make a table: {error}.") from None


def is_polars(value: object) -> bool:
    """Whether this is a polars table, eager or lazy."""
    return type(value).__module__.startswith("polars") and hasattr(value, "collect_schema")


def _table_from_polars(value: Any) -> pd.DataFrame:
    """Column by column, since polars' own to_pandas needs pyarrow."""
    import narwhals

    table = narwhals.from_native(value).lazy().collect()
    columns = {}
    for column in table.iter_columns():
        values = column.to_numpy()
        if isinstance(column.dtype, narwhals.Enum):
            values = pd.Categorical(values, column.dtype.categories, ordered=True)
        columns[column.name] = values
    return pd.DataFrame(columns)
