"""Time order: each row's period and unit, for lags, differences and everything in `series/`.

`time=` states the order: its last name is the time, and any before it are the unit. The rows may
then come in any order. Without it, `guessed_time.py` guesses the order from the table.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arguments import Names
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from .columns import column_or_level, is_missing, row_name
from .dates import labels_as_times
from .guessed_time import guessed_timeline
from .timeline import Timeline, is_repeated, period_numbers, unit_codes


def timeline(data: pd.DataFrame, by: str | None = None, time: tuple[str, ...] = ()) -> Timeline:
    """Each row's period and unit. `by` is the column of units that a lag or difference names."""
    if not time:
        return guessed_timeline(data, by)
    *unit_names, time_name = time
    if by is not None and by not in unit_names:
        unit_names.append(by)
    unit_columns = [column_or_level(data, name) for name in unit_names]
    units = unit_codes(unit_columns, len(data))
    values = column_or_level(data, time_name)
    units[is_missing(values)] = -1
    known = np.flatnonzero(units >= 0)

    periods = np.arange(len(data))  # so that rows with no unit or time differ from each other
    if len(known):
        times = _stated_times(values[known], unit_names)
        repeated = known[is_repeated(times, units[known])]
        if len(repeated):
            raise _repeated_time_error(data, [*unit_names, time_name], repeated[0])
        periods[known] = period_numbers(times, units[known])
    return Timeline(periods, units, [values], unit_columns)


def time_names(time: Names | None, data: pd.DataFrame) -> tuple[str, ...]:
    """The `time` argument, checked: the names of the unit's columns, and then that of the time."""
    if time is None:
        return ()
    names: tuple[Any, ...] = tuple(time) if isinstance(time, list | tuple) else (time,)
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise CourseError(
            'time takes the name of a column, as in time="day". For several series, name the unit '
            'first, as in time=["subject", "day"].'
        )
    for name in names:
        column_or_level(data, name)
    return names


def _stated_times(values: pd.Index, unit_names: list[str]) -> Vector:
    """The column that `time` names, as integer times."""
    times = labels_as_times(values)
    if times is not None:
        return times
    name = values.name
    if types.is_numeric_dtype(values):
        raise CourseError(
            f"The values of {name} are not evenly spaced, so one period has no fixed length. "
            f"{numbering_advice((*unit_names, name))}"
        )
    raise CourseError(
        f"{name} holds labels whose order in time is not known, such as {values[0]!r}. Use dates or "
        f"numbers, or list the labels from first to last: "
        f"data[{name!r}] = pd.Categorical(data[{name!r}], [...], ordered=True)."
    )


def numbering_advice(time: Sequence[Hashable]) -> str:
    """How to make each row follow the one before it, whatever the distance between their times."""
    *unit_names, name = time
    rows = f"data.groupby({unit_names})" if unit_names else "data"
    return (
        f'To count each row as one period, write data["position"] = {rows}[{name!r}].rank() and '
        f"use time={[*unit_names, 'position']}."
    )


def _repeated_time_error(data: pd.DataFrame, names: list[str], row: int) -> CourseError:
    values = listing(f"{name} = {column_or_level(data, name)[row]}" for name in names)
    return CourseError(
        f"More than one row has {values}, such as {row_name(data.index, row)}. If the table holds "
        f'several series, put the name of their column first: time=["...", '
        f"{', '.join(map(repr, names))}]. If a row was entered twice, remove it: "
        f"data = data.drop_duplicates({names})."
    )
