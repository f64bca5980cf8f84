"""Choose the time variables that order the rows. Refuse unsorted rows, and undeclared panel data.

Throughout, `units` holds an integer for each row: its firm, person or other unit in a panel.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector
from ..core.errors import CourseError, listing, warn
from .dates import as_dates, is_regular
from .expressions import quote
from .time_variables import (
    UNIT_WORDS,
    TimeVariable,
    all_columns,
    as_time_variable,
    combined_times,
    index_levels,
    last_word,
    subsets,
)
from .timeline import is_increasing, steps_within_units

ALREADY_SORTED_HINT = (
    "If the rows are one series in order already, say so with "
    'data = data.reset_index(drop=True).rename_axis("period").'
)
# Rows are in reverse order if more than this share of the steps go back. A cycle has fewer.
REVERSED_SHARE = 0.7


def _ever_decreases(times: Vector, units: Vector) -> bool:
    return bool((steps_within_units(times, units) < 0).any())


def _is_reversed(times: Vector, units: Vector) -> bool:
    return bool(np.mean(steps_within_units(times, units) < 0) > REVERSED_SHARE)


def _has_duplicates(times: Vector, units: Vector) -> bool:
    return bool(pd.MultiIndex.from_arrays([units, times]).has_duplicates)


def choose_time_variables(
    data: pd.DataFrame, candidates: list[TimeVariable], units: Vector, in_index: bool
) -> list[TimeVariable]:
    """The candidates whose combined time increases down the rows, or [] if there are none.

    Raises an error if they show that the rows are unsorted, or are several series.
    An uncertain candidate is used only when no certain one holds dates or years.
    """
    certain = [variable for variable in candidates if variable.is_certain]
    calendars = [variable for variable in certain if variable.kind == "calendar"]
    cycles = [variable for variable in certain if variable.kind == "cycle"]
    uncertain = [] if calendars else [v for v in candidates if not v.is_certain]

    groups_to_try = [certain]
    groups_to_try += [[variable, *cycles] for variable in uncertain if variable.kind == "calendar"]
    for group in groups_to_try:
        chosen = _smallest_increasing_subset(group, units)
        if chosen:
            return chosen

    groups_to_check = [[variable] for variable in uncertain]
    if certain:
        longest = calendars or certain[:1]
        shorter = [variable for variable in cycles if variable is not longest[0]]
        groups_to_check.insert(0, longest + shorter)
    for group in groups_to_check:
        _check_single_series(data, group, units)
        if _is_unsorted(group, units, in_index):
            raise _unsorted_error(group, units, in_index)
    return []


def _smallest_increasing_subset(variables: list[TimeVariable], units: Vector) -> list[TimeVariable]:
    """The fewest variables whose combined time increases, or [] if no subset does."""
    # A count such as t may be only row numbers, so it cannot overrule years that decrease.
    needs_calendar = any(
        variable.kind == "calendar" and _ever_decreases(variable.times, units)
        for variable in variables
    )
    for subset in subsets(variables):
        is_allowed = subset[0].kind == "calendar" or not needs_calendar
        if is_allowed and is_increasing(combined_times(subset), units):
            return subset
    return []


def _check_single_series(data: pd.DataFrame, variables: list[TimeVariable], units: Vector) -> None:
    """Refuse panel data whose units are not declared. Warn if it only may be panel data."""
    possible = list(_possible_unit_columns(data, variables, units))
    certain = [column for column in possible if _is_unit_column(column, variables[0], units)]
    # A column of 0 and 1 is an indicator, and other integers may identify units.
    integer_ids = [c for c in possible if types.is_integer_dtype(c) and c.max() > 1]
    if certain:
        unit = str(certain[0].name)
    elif integer_ids and variables[0].is_certain:
        unit = str(integer_ids[0].name)
    else:
        return
    names = [variable.name or "date" for variable in variables]
    evidence = f"Each {unit} has the same values of {listing(names)}"
    remedy = (
        f"lag(x, by={quote(unit)}) or diff(x, by={quote(unit)}), or say it once for everything: "
        f"data = data.set_index({[unit, *names]}, drop=False).sort_index(). {ALREADY_SORTED_HINT}"
    )
    if certain:
        raise CourseError(f"{evidence}, so these rows look like several series. Write {remedy}")
    warn(
        f"{evidence}, yet the rows are taken as one series. If each {unit} is a series, "
        f"write {remedy}"
    )


def _possible_unit_columns(
    data: pd.DataFrame, variables: list[TimeVariable], units: Vector
) -> Iterator[pd.Index]:
    """If times repeat, the other columns that split the rows into groups with sorted times."""
    times = combined_times(variables)
    if not _has_duplicates(times, units):
        return
    for column in [*all_columns(data), *index_levels(data)]:
        if column.name is None or as_time_variable(column) is not None:
            continue
        group_of_row, groups = pd.MultiIndex.from_arrays([units, column.astype(str)]).factorize()
        steps = steps_within_units(times, group_of_row)
        is_sorted = (steps > 0).all() or (steps < 0).all()
        if is_sorted and len(data) >= 2 * len(groups):  # a series needs two rows
            yield column


def _is_unit_column(column: pd.Index, time: TimeVariable, units: Vector) -> bool:
    """Whether the column certainly holds units, and not parts of a year or a treatment's levels."""
    if last_word(column.name) in UNIT_WORDS:
        return True
    if not types.is_numeric_dtype(column):
        return time.is_likely
    return time.is_certain and time.kind != "cycle" and _ever_decreases(time.times, units)


def _is_unsorted(variables: list[TimeVariable], units: Vector, in_index: bool) -> bool:
    """Whether times that do not increase show unsorted rows, and not repeats or a new cycle."""
    first = variables[0]
    times = combined_times(variables)
    steps = steps_within_units(first.times, units)
    is_dates = as_dates(first.values) is not None
    decreases = bool((steps < 0).any())
    is_shuffled = (
        decreases and not _has_duplicates(times, units) and (in_index or is_regular(first.times))
    )

    if not first.is_certain:
        if first.kind != "calendar" or not decreases:
            return False
        is_descending = bool((steps <= 0).all()) and is_regular(first.times)
        return is_dates or is_shuffled or is_descending
    if _is_reversed(times, units) or (in_index and is_dates):
        return True
    if first.kind == "cycle":
        restarts_once = np.sum(steps < 0) <= len(np.unique(units)) and steps.sum() < 0
        return is_shuffled and not restarts_once and not _has_duplicates(first.times, units)
    if in_index or first.kind == "calendar":
        return decreases
    return is_shuffled


def _unsorted_error(variables: list[TimeVariable], units: Vector, in_index: bool) -> CourseError:
    """The error for unsorted rows, with code that sorts them."""
    names = [variable.name for variable in variables]
    times = combined_times(variables)
    # Sorting by month would mix the years.
    is_repeated_cycle = variables[0].kind == "cycle" and _has_duplicates(times, units)
    if all(map(_sorts_in_time_order, variables)) and not is_repeated_cycle:
        remedy = "Try data = " + ("data.sort_index()" if in_index else f"data.sort_values({names})")
    elif _is_reversed(times, units):
        remedy = "Try data = data.iloc[::-1]"
    else:
        remedy = "Write the time as numbers, or as dates with pd.to_datetime, and sort by it"
    subject = listing(filter(None, names)) or "The dates"
    return CourseError(
        f"{subject} must run forwards, without repeats. {remedy}. {ALREADY_SORTED_HINT}"
    )


def _sorts_in_time_order(variable: TimeVariable) -> bool:
    """False for text such as Jan or 1/6/2020, which pandas sorts alphabetically."""
    sorted_times = variable.times[variable.values.argsort()]
    return bool((np.diff(sorted_times) >= 0).all())
