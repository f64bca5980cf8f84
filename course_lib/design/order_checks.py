"""Choose the time variables that order the rows. Refuse unsorted rows, and undeclared panel data."""

from collections.abc import Hashable, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from .columns import named_columns
from .dates import as_dates, is_regular
from .expressions import quote
from .time_variables import (
    UNIT_WORDS,
    TimeVariable,
    as_time_variable,
    combined_times,
    last_word,
)
from .timeline import is_increasing, is_repeated, is_sorted, steps_within_units, unit_codes

ALREADY_SORTED_HINT = (
    "If the rows are one series in order already, say so with "
    'data = data.reset_index(drop=True).rename_axis("period").'
)
# Rows are in reverse order if more than this share of the steps go back. A cycle has fewer.
REVERSED_SHARE = 0.7
MAX_COMBINED = 5  # the most variables in one time. The number of subsets grows quickly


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
        _refuse_several_series(data, group, units)
        _refuse_unsorted(group, units, in_index)
    return []


def _smallest_increasing_subset(variables: list[TimeVariable], units: Vector) -> list[TimeVariable]:
    """The fewest variables whose combined time increases, or [] if no subset does."""
    # A count such as t may be only row numbers, so it cannot overrule years that decrease.
    needs_calendar = any(
        variable.kind == "calendar" and _ever_decreases(variable.times, units)
        for variable in variables
    )
    for size in range(1, MAX_COMBINED + 1):
        for subset in map(list, combinations(variables, size)):
            is_allowed = subset[0].kind == "calendar" or not needs_calendar
            if is_allowed and is_increasing(combined_times(subset), units):
                return subset
    return []


def _refuse_several_series(
    data: pd.DataFrame, variables: list[TimeVariable], units: Vector
) -> None:
    """Refuse panel data whose units are not declared. Numbers may instead be parts of a year."""
    time = variables[0]
    times = combined_times(variables)
    starts_again = time.is_certain and time.kind != "cycle" and _ever_decreases(time.times, units)
    for column in named_columns(data) if is_repeated(times, units).any() else []:
        is_unit = starts_again if types.is_numeric_dtype(column) else time.is_likely
        if not (is_unit or last_word(column.name) in UNIT_WORDS) or as_time_variable(column):
            continue
        groups = unit_codes([pd.Index(units), column.astype(str)], len(data))
        if is_sorted(times, groups) and len(data) >= 2 * (groups.max() + 1):
            names = [variable.name or "date" for variable in variables]
            raise CourseError(
                f"Each {column.name} has the same values of {listing(names)}, so these rows look "
                f"like several series. Say so with {time_advice([column.name], names)}, or write "
                f"by={quote(str(column.name))} in each lag or diff. {ALREADY_SORTED_HINT}"
            )


def _refuse_unsorted(variables: list[TimeVariable], units: Vector, in_index: bool) -> None:
    """Refuse times that show unsorted rows, and not only repeats or a new cycle."""
    first = variables[0]
    times = combined_times(variables)
    is_dates = as_dates(first.values) is not None
    is_reversed = np.mean(steps_within_units(times, units) < 0) > REVERSED_SHARE
    decreases = np.sum(steps_within_units(first.times, units) < 0)
    restarts = len(np.unique(units)) if first.kind == "cycle" else 0  # as at a new year
    is_unique = not is_repeated(first.times, units).any()
    is_shuffled = decreases > restarts and is_unique and (in_index or is_regular(first.times))
    must_increase = is_dates or (first.is_certain and first.kind == "calendar")
    is_unsorted = (must_increase and decreases) or (in_index and is_dates) or is_shuffled
    if not (first.is_likely and is_unsorted) and not (first.is_certain and is_reversed):
        return
    names = [variable.name for variable in variables]
    remedy = "data.sort_index()" if in_index else f"data.sort_values({names})"
    # pandas sorts text such as Jan or 1/6/2020 by the alphabet, and sorting by month mixes years.
    can_sort = all((np.diff(v.times[v.values.argsort()]) >= 0).all() for v in variables)
    if not can_sort or (first.kind == "cycle" and is_repeated(times, units).any()):
        remedy = "data.iloc[::-1]" if is_reversed else ""
    raise CourseError(
        f"{listing(filter(None, names)) or 'The dates'} must run forwards, without repeats. Name "
        "the column of times with time=, and the rows may come in any order. "
        f"{remedy and f'Try data = {remedy}. '}{ALREADY_SORTED_HINT}"
    )


def _ever_decreases(times: Vector, units: Vector) -> bool:
    return bool((steps_within_units(times, units) < 0).any())


def time_advice(unit_names: list[Hashable], time_names: Sequence[Hashable]) -> str:
    """The code that states this order. A time that has several parts goes in the index."""
    names = [*unit_names, *time_names]
    if len(time_names) > 1:
        return f"data = data.set_index({names}, drop=False).sort_index()"
    return f"time={names if unit_names else names[0]!r}"
