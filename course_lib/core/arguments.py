"""Checks on arguments, so that a slip gets a sentence and not a traceback."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .arrays import Vector
from .errors import CourseError, listing, unknown

T = TypeVar("T")


def kind_of(value: object) -> str:
    """Describe a value that is not what was wanted."""
    if isinstance(value, str):
        return f"the text {value[:40]!r}"
    if value is None or isinstance(value, Real):
        return str(value)
    return f"a {type(value).__name__}"


def one_of(name: str, value: Any, options: Collection[T]) -> T:
    """The value, if it is one of the options."""
    for option in options:
        if isinstance(value, str | Real) and value == option:
            return option
    if isinstance(value, str) and value not in map(str, options):
        raise CourseError(unknown(name, value, options))
    raise CourseError(f"{name} must be one of {listing(map(repr, options))}, not {kind_of(value)}.")


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from low to high."""
    if not isinstance(value, Real) or not (low <= float(value) <= high and math.isfinite(value)):
        limits = "" if low == -math.inf else f" of at least {low:g}"
        limits = limits if high == math.inf else f" from {low:g} to {high:g}"
        raise CourseError(f"{name} must be a number{limits}, not {kind_of(value)}.")
    return float(value)


def whole(name: str, value: Any, low: int = 0, high: int = 10**9) -> int:
    """A whole number from low to high."""
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        limits = f"of at least {low}" if high == 10**9 else f"from {low} to {high:,}"
        raise CourseError(f"{name} must be a whole number {limits}, not {kind_of(value)}.")
    return int(value)


def proportion(name: str, value: Any) -> float:
    """A number strictly between 0 and 1, such as a confidence level."""
    if isinstance(value, Real) and 0 < float(value) < 1:
        return float(value)
    percent = isinstance(value, Real) and 1 < float(value) < 100
    hint = f" For {value:g}%, write {value / 100:g}." if percent else ""
    raise CourseError(f"{name} must lie between 0 and 1, and it is {kind_of(value)}.{hint}")


def names(name: str, value: Any) -> list[str]:
    """One name or several, as a list."""
    if value is None:
        return []
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if isinstance(value, pd.DataFrame) or not all(isinstance(item, str) for item in items):
        raise CourseError(f'{name} must be a name in quotes or a list of them, like ["x1", "x2"].')
    return list(dict.fromkeys(items))


def numbers(name: str, value: Any) -> Vector:
    """One finite number or several, as a vector."""
    try:
        vector = np.atleast_1d(np.array(value, dtype=float))
    except (TypeError, ValueError):
        raise CourseError(f"{name} must be a list of numbers, not {kind_of(value)}.") from None
    if vector.ndim != 1 or not len(vector) or not np.isfinite(vector).all():
        raise CourseError(f"{name} must be a plain list of numbers, with none missing or infinite.")
    return vector


def frame(value: Any, name: str = "data") -> pd.DataFrame:
    """A table whose column names are text. A dict of columns, or of single values, will do."""
    if isinstance(value, dict):
        try:
            single = all(np.ndim(column) == 0 for column in value.values())
            value = pd.DataFrame([value] if single else value)
        except ValueError as error:
            raise CourseError(f"The columns of {name} do not make a table: {error}.") from None
    if not isinstance(value, pd.DataFrame):
        hint = " Read a file with cl.read_table, or a bundled data set with cl.load."
        raise CourseError(
            f"{name} must be a table (a pandas DataFrame), not {kind_of(value)}."
            + (hint if isinstance(value, str) else "")
        )
    if not all(isinstance(column, str) for column in value.columns):
        value = value.set_axis([str(column) for column in value.columns], axis=1)
    return value
