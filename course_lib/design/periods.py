"""Which period each row stands for, so that a gap never makes two periods neighbours.

Rows are taken in order. The index says where rows are absent: a jump in whole-number labels, as
`drop` and `dropna` leave behind, or in dates.
"""

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector
from ..core.errors import CourseError, warn


def _clock(values: pd.Index) -> Vector | None:
    """Dates or whole numbers, counted in the natural unit: months, working days or ticks."""
    if values.hasnans:
        return None
    if isinstance(values, pd.PeriodIndex):
        return np.asarray(values.asi8)
    if isinstance(values, pd.DatetimeIndex):
        dates = values.tz_localize(None)
        months = np.asarray(dates.year * 12 + dates.month)
        if len(set(months)) == len(dates):
            return months
        days = dates.to_numpy().astype("datetime64[D]")
        if len(set(days)) < len(dates):
            return np.asarray(values.asi8)
        return np.busday_count(days.min(), days) if np.is_busday(days).all() else days.astype(int)
    if types.is_numeric_dtype(values) and not types.is_bool_dtype(values):
        numbers = values.to_numpy(dtype=float)
        steps = np.diff(numbers)
        if np.isfinite(numbers).all() and len(steps) and steps.all():
            counted = (numbers - numbers[0]) / np.abs(steps).min()
            if types.is_integer_dtype(values):
                return numbers.astype(np.int64)
            if np.allclose(counted, counted.round(), rtol=0, atol=0.01):
                return counted.round().astype(np.int64)
    return None


def _warn_of_jumps(data: pd.DataFrame) -> None:
    """A row that never was in the file leaves no mark on the index, but a time column shows it."""
    for name, column in data.items():
        timelike = types.is_numeric_dtype(column) or types.is_datetime64_any_dtype(column)
        if not (timelike and column.is_monotonic_increasing):
            continue
        clock = _clock(pd.Index(column))
        steps = np.zeros(1) if clock is None else np.diff(clock)
        if steps.min() > 0 and 0.7 <= np.mean(steps == steps.min()) < 1:
            i = int(np.argmax(steps > steps.min()))
            warn(
                f"{name} jumps from {column.iloc[i]} to {column.iloc[i + 1]}, yet those rows are "
                f"treated as neighbours. If {name} is the time, say so first: "
                f"data = data.set_index({name!r}, drop=False)."
            )
            return


def periods(data: pd.DataFrame) -> Vector:
    """A whole number for each row. Rows are neighbours in time when their numbers differ by 1."""
    if len(data) < 2:
        return np.arange(len(data))
    clock = _clock(data.index)
    if clock is not None and (np.diff(clock) > 0).all():
        counted = (clock - clock[0]) // np.gcd.reduce(np.diff(clock))
        if data.index.name is not None or counted[-1] >= len(data):
            return counted
    elif isinstance(data.index, pd.DatetimeIndex | pd.PeriodIndex):
        raise CourseError("The dates must run forwards, without repeats. Try data.sort_index().")
    elif clock is not None and np.ptp(clock) >= len(data):
        warn(
            "The row labels are out of order and some are absent, so gaps in time cannot be found. "
            "Rows are treated as neighbours. Put the time in the index with data.set_index(...)."
        )
    _warn_of_jumps(data)
    return np.arange(len(data))


def earlier(times: Vector, lag: int) -> Vector:
    """For each row, the position of the row `lag` periods before it, or -1 if there is none."""
    found = np.searchsorted(times, times - lag).clip(max=len(times) - 1)
    return np.where(times[found] == times - lag, found, -1)
