"""Time order: each row's period and unit, for lags, differences and everything in `series/`.

`time=` states the order: its last name is the time, and any before it are the unit. The rows may
then come in any order. Without it, `guessed_time.py` guesses the order from the table.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.arguments import Names
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from .columns import column_or_level, is_missing, row_name
from .dates import stated_times
from .formula import Formula
from .guessed_time import guessed_timeline
from .timeline import Timeline, is_repeated, period_numbers, steps_within_units, unit_codes


def timeline(
    data: pd.DataFrame,
    by: str | None = None,
    time: tuple[str, ...] = (),
    formula: Formula | None = None,
) -> Timeline:
    """Each row's period and unit. `by` is the column of units that a lag or difference names."""
    if not time:
        return guessed_timeline(data, by, formula)
    *unit_names, time_name = time
    if by is not None and by not in unit_names:
        unit_names.append(by)
    unit_columns = [column_or_level(data, name) for name in unit_names]
    units = unit_codes(unit_columns, len(data))
    values = column_or_level(data, time_name)
    units[is_missing(values)] = -1
    known = np.flatnonzero(units >= 0)

    periods = np.arange(len(data))  # so that rows with no unit or time differ from each other
    is_uneven = False
    if len(known):
        times = _stated_times(values[known])
        repeated = known[is_repeated(times, units[known])]
        if len(repeated):
            raise _repeated_time_error(data, [*unit_names, time_name], repeated[0])
        periods[known], is_uneven = _stated_periods(times, units[known])
    steps = _sorted_steps(periods[known], units[known])
    warning = ""
    if is_uneven and np.sum(steps > 1) > np.sum(steps == 1):  # each unit may have its own times
        advice = numbering_advice((*unit_names, time_name))
        warning = f"Most steps of {time_name} are gaps, so few rows are paired. {advice}"
    return Timeline(periods, units, [values], unit_columns, warning=warning, is_uneven=is_uneven)


def _stated_periods(times: Vector, units: Vector) -> tuple[Vector, bool]:
    """Each row's period, and whether the periods have different lengths.

    One period is the smallest step, if that is the most common step and divides the others.
    Otherwise each distinct time is one period.
    """
    steps, counts = np.unique(_sorted_steps(times, units), return_counts=True)
    is_most_common = (counts[1:] < counts[:1]).all()
    if times.dtype.kind == "i" and is_most_common and not (steps % steps[:1]).any():
        return period_numbers(times, units), False
    distinct, periods = np.unique(times, return_inverse=True)
    return periods, len(np.unique(np.diff(distinct))) > 1


def _sorted_steps(times: Vector, units: Vector) -> Vector:
    """The steps from each time to the next time of the same unit, for rows in any order."""
    order = np.argsort(times)
    return steps_within_units(times[order], units[order])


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


def _stated_times(values: pd.Index) -> Vector:
    """The column that `time` names, as numbers."""
    times = stated_times(values)
    if times is not None:
        return times
    name = values.name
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
