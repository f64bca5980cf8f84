"""Guess the order of time, for a fit that was not given `time=`.

Rows are never reordered. Time must increase down the rows, within each unit if the table is panel
data. The time comes from the index if that holds it, or else from a column of dates, years or
periods. Without either, each row is one period after the row above.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from .columns import all_columns, column_or_level, index_levels
from .dates import as_dates, integer_times, is_regular
from .formula import Formula
from .order_checks import ALREADY_SORTED_HINT, choose_time_variables
from .order_warnings import jump_warning, with_order_warning
from .time_variables import (
    TimeVariable,
    combined_times,
    find_in_columns,
    find_in_index,
    last_word,
    multiindex_variables,
)
from .timeline import Timeline, is_increasing, period_numbers, steps_within_units, unit_codes

UNSORTED_LABELS = (
    "The row labels are out of order and some are absent, so gaps in time cannot be found. "
    "Rows are treated as neighbours. Name the column of times with time=."
)
# The longest cycle with a fixed length is the hours of a day. Months and years vary in length.
MAX_FIXED_CYCLE = 24
# Dates are certainly times, so they need fewer equal steps than plain numbers do to be regular.
REGULAR_SHARE_OF_DATES = 0.55


def guessed_timeline(data: pd.DataFrame, by: str | None, formula: Formula | None) -> Timeline:
    """Each row's period and unit. `by` names the column of units, if there is one."""
    if len(data) < 2:
        return Timeline(np.arange(len(data)), unit_codes([], len(data)))
    unit_columns = _unit_levels(data) if by is None else [column_or_level(data, by)]
    units = unit_codes(unit_columns, len(data))
    predictors = formula.predictors if formula else []
    if formula:  # the response is never the time or the unit
        data = data.drop(columns=list(formula.response.columns[:1]), errors="ignore")
    variables, in_index = _choose(data, units)
    periods, warning = _periods(data, variables, unit_columns, in_index)
    time_columns = [variable.values for variable in variables]
    timeline = Timeline(periods, units, time_columns, unit_columns, is_guess=True, warning=warning)
    is_certain = in_index or any(v.kind == "calendar" and v.is_certain for v in variables)
    return timeline if is_certain else with_order_warning(timeline, data, predictors)


def _unit_levels(data: pd.DataFrame) -> list[pd.Index]:
    """The levels of the index that come before the time."""
    if data.index.nlevels == 1:
        return []
    is_time = [variable is not None for variable in multiindex_variables(data)]
    if not is_time[-1] or is_time != sorted(is_time):
        raise CourseError(
            f"It is not clear how the index ({listing(data.index.names)}) tells the time. Name any "
            f'unit first and the time last, as in time=["firm", "year"]. {ALREADY_SORTED_HINT}'
        )
    return index_levels(data)[: is_time.index(True)]


def _choose(data: pd.DataFrame, units: Vector) -> tuple[list[TimeVariable], bool]:
    """The time variables, and whether they come from the index."""
    in_index = find_in_index(data)
    is_sorted = bool(in_index) and is_increasing(combined_times(in_index), units)
    if is_sorted and len(in_index) == 1:
        return in_index, True
    in_columns = find_in_columns(all_columns(data))
    if not in_index or not (is_sorted or in_index[0].is_certain):  # it may hold identifiers
        chosen = choose_time_variables(data, in_columns, units, in_index=False)
        if chosen or not in_index:
            return chosen, False
    names = {variable.name for variable in in_index}
    candidates = [replace(variable, is_certain=True) for variable in in_index]
    candidates += [v for v in in_columns if v.kind == "cycle" and v.name not in names]
    chosen = choose_time_variables(data, candidates, units, in_index=True)
    return chosen, bool(chosen)


def _periods(
    data: pd.DataFrame, variables: list[TimeVariable], unit_columns: list[pd.Index], in_index: bool
) -> tuple[Vector, str]:
    """Each row's period: from the time variables if they show gaps reliably, or else by position.

    With it comes a warning of any gap that the row labels do not show.
    """
    units = unit_codes(unit_columns, len(data))
    by_position = _periods_by_position(data, units)
    if not variables:
        is_unsorted = data.index.dtype.kind == "i" and not data.index.is_monotonic_increasing
        is_sample = is_unsorted and not units.any() and np.ptp(data.index) >= len(data)
        return by_position, UNSORTED_LABELS if is_sample else ""
    first = variables[0]
    by_time = period_numbers(combined_times(variables), units)
    if in_index and len(variables) == 1:
        return by_time, ""
    later, earlier = Timeline(by_position, units).pairs()
    steps = by_time[later] - by_time[earlier]
    are_gaps = _jumps_are_gaps(variables, units)
    if are_gaps and first.kind != "calendar" and (steps_within_units(by_time, units) == 1).all():
        return by_position, ""  # t may have been numbered after rows were dropped
    is_calendar = len(variables) == 1 and first.kind == "calendar" and first.is_certain
    is_expected = in_index or (units.any() and first.is_certain)
    warning = ""
    if (steps > 1).any() and (are_gaps or is_calendar) and not is_expected:
        i = np.argmax(steps > steps.min())
        columns = [variable.values for variable in variables]
        warning = jump_warning(columns, unit_columns, earlier[i], later[i], are_gaps)
    return by_time if are_gaps else by_position, warning


def _periods_by_position(data: pd.DataFrame, units: Vector) -> Vector:
    """Count the rows of each unit. A skipped row label, as `dropna` leaves, is a gap."""
    labels = integer_times(data.index) if data.index.nlevels == 1 else None
    units_are_contiguous = np.count_nonzero(np.diff(units)) < len(np.unique(units))
    if labels is not None and units_are_contiguous and is_increasing(labels, units):
        return period_numbers(labels, units)
    return pd.Series(units).groupby(units).cumcount().to_numpy()


def _jumps_are_gaps(variables: list[TimeVariable], units: Vector) -> bool:
    """Whether a jump in time means that periods are missing. Day 30 may be the last of a month."""
    for shorter in variables[1:]:
        is_long_cycle = len(np.unique(shorter.times)) > MAX_FIXED_CYCLE
        if is_long_cycle or last_word(shorter.name) in ("week", "wk", "day"):
            return False
    times = combined_times(variables)
    if as_dates(variables[0].values) is None:
        return is_regular(times)
    has_consecutive_periods = (steps_within_units(period_numbers(times, units), units) == 1).any()
    return bool(has_consecutive_periods) and is_regular(times, REGULAR_SHARE_OF_DATES)
