"""Time order: each row's period and unit, for lags, differences and everything in `series/`.

Rows are never reordered. Time must increase down the rows, within each unit if the table is panel
data. The time comes from the index if that holds it, or else from a column of dates, years or
periods. Without either, each row is one period after the row above.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector
from ..core.errors import CourseError, listing, warn
from .columns import as_categories, get_column
from .dates import as_dates, integer_times, is_regular, labels_as_times
from .order_checks import (
    ALREADY_SORTED_HINT,
    choose_time_variables,
)
from .time_variables import (
    TimeVariable,
    all_columns,
    combined_times,
    find_in_columns,
    find_in_index,
    index_levels,
    last_word,
    multiindex_variables,
    subsets,
    time_unit_rank,
)
from .timeline import Timeline, is_increasing, period_numbers, steps_within_units

GAP_IGNORED = "yet those rows are treated as neighbours"
# The longest cycle with a fixed length is the hours of a day. Months and years vary in length.
MAX_FIXED_CYCLE = 24
# Dates are certainly times, so they need fewer equal steps than plain numbers do to be regular.
REGULAR_SHARE_OF_DATES = 0.55


def guessed_timeline(data: pd.DataFrame, by: str | None = None) -> Timeline:
    """Each row's period and unit. `by` names the column of units, if there is one."""
    if len(data) < 2:
        return Timeline(np.arange(len(data)), _single_unit(data))
    units = _unit_codes(data, by)

    in_index = find_in_index(data)
    if not in_index or _index_holds_identifiers(data, in_index, units):
        variables = _choose_from_columns(data, units)
        periods = _periods(data, variables, units, in_index=False)
    elif len(in_index) == 1 and is_increasing(in_index[0].times, units):
        periods = period_numbers(in_index[0].times, units)
    else:
        variables = _choose_with_index(data, in_index, units)
        periods = _periods(data, variables, units, in_index=True)
    return Timeline(periods, units)


def _single_unit(data: pd.DataFrame) -> Vector:
    return np.zeros(len(data), dtype=np.intp)


def _unit_codes(data: pd.DataFrame, by: str | None) -> Vector:
    """Each row's unit, from the column `by` or from the index levels before the time."""
    if by is not None:
        return as_categories(get_column(data, by)).codes.astype(np.intp)
    if data.index.nlevels == 1:
        return _single_unit(data)
    is_time = [variable is not None for variable in multiindex_variables(data)]
    units_come_first = is_time == sorted(is_time)
    if not is_time[-1] or not units_come_first:
        raise CourseError(
            f"It is not clear how the index ({listing(data.index.names)}) tells the time. Put any "
            'unit first and the time last, as in data.set_index(["firm", "year"]), with the time '
            f"as dates or whole numbers. {ALREADY_SORTED_HINT}"
        )
    unit_levels = index_levels(data)[: is_time.index(True)]
    if not unit_levels:
        return _single_unit(data)
    return pd.MultiIndex.from_arrays(unit_levels).factorize()[0]


def _index_holds_identifiers(
    data: pd.DataFrame, in_index: list[TimeVariable], units: Vector
) -> bool:
    """Whether the index holds unsorted numbers, while the rows are sorted by a time column."""
    if in_index[0].is_certain or is_increasing(combined_times(in_index), units):
        return False
    return bool(_choose_from_columns(data, units))


def _choose_with_index(
    data: pd.DataFrame, in_index: list[TimeVariable], units: Vector
) -> list[TimeVariable]:
    """The time variables from the index, and any column that subdivides them, such as month."""
    names = {variable.name for variable in in_index}
    candidates = [replace(variable, is_certain=True) for variable in in_index]
    for variable in find_in_columns(all_columns(data)):
        if variable.kind == "cycle" and variable.name not in names:
            candidates.append(variable)
    return choose_time_variables(data, candidates, units, in_index=True)


def _choose_from_columns(data: pd.DataFrame, units: Vector) -> list[TimeVariable]:
    """The time variables from the columns. One with missing values is checked, but not used."""
    columns = all_columns(data)
    chosen = choose_time_variables(data, find_in_columns(columns), units, in_index=False)
    for column in columns:
        known = column.notna()
        if 1 < known.sum() < len(data):
            to_check = find_in_columns([column[known]])
            if chosen:  # then only dates or years can show that the order is wrong
                to_check = [v for v in to_check if v.is_certain and v.kind == "calendar"]
            choose_time_variables(data[known], to_check, units[known], in_index=False)
    return chosen


def _periods(
    data: pd.DataFrame, variables: list[TimeVariable], units: Vector, in_index: bool
) -> Vector:
    """Each row's period: from the time variables if they show gaps reliably, or else by position.

    It warns of a gap that the user may not know about, because the row labels do not show it.
    """
    by_position = _periods_by_position(data, units)
    looks_complete = not units.any() and by_position[-1] < len(data)
    if not variables:
        if looks_complete:
            _warn_of_possible_gaps(data, units)
        return by_position

    first = variables[0]
    by_time = period_numbers(combined_times(variables), units)
    has_gaps = (steps_within_units(by_time, units) > 1).any()
    has_unexpected_gaps = has_gaps and looks_complete and not in_index
    if not _jumps_are_gaps(variables, units):
        is_one_calendar = len(variables) == 1 and first.kind == "calendar" and first.is_certain
        if has_unexpected_gaps and is_one_calendar:
            _warn_of_jump(variables, by_time, GAP_IGNORED)
        return by_position
    if not has_gaps and first.kind != "calendar":
        return by_position  # t may have been numbered after rows were dropped
    if has_unexpected_gaps:
        _warn_of_jump(variables, by_time, "so those rows are not paired")
    return by_time


def _row_labels_as_times(data: pd.DataFrame) -> Vector | None:
    return integer_times(data.index) if data.index.nlevels == 1 else None


def _periods_by_position(data: pd.DataFrame, units: Vector) -> Vector:
    """Count the rows of each unit. A skipped row label, as `dropna` leaves, is a gap."""
    labels = _row_labels_as_times(data)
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


def _warn_of_jump(variables: list[TimeVariable], periods: Vector, consequence: str) -> None:
    """Name the first jump in time."""
    steps = np.diff(periods)
    i = int(np.argmax(steps > steps.min()))
    names = [variable.name for variable in variables]
    subject = " with ".join(names)
    before = " ".join(str(variable.values[i]) for variable in variables)
    after = " ".join(str(variable.values[i + 1]) for variable in variables)
    keys = names if len(names) > 1 else names[0]
    warn(
        f"{subject} jumps from {before} to {after}, {consequence}. If {subject} is the time, "
        f"say so first: data = data.set_index({keys!r}, drop=False)."
    )


def _warn_of_possible_gaps(data: pd.DataFrame, units: Vector) -> None:
    """With no time variable, warn if the row labels or an increasing column skip some values."""
    labels = _row_labels_as_times(data)
    if labels is not None and data.index.name is None and np.ptp(labels) >= len(data):
        warn(
            "The row labels are out of order and some are absent, so gaps in time cannot be found. "
            "Rows are treated as neighbours. Put the time in the index with data.set_index(...)."
        )
    for column in all_columns(data):
        if not (types.is_numeric_dtype(column) and column.is_monotonic_increasing):
            continue
        times = integer_times(column)
        if times is not None and is_regular(times) and is_increasing(times, units):
            periods = period_numbers(times, units)
            if periods[-1] >= len(data):
                variable = TimeVariable(column.name, "count", column, times)
                _warn_of_jump([variable], periods, GAP_IGNORED)
                return


def forecast_horizon(data: pd.DataFrame, last: int, new: pd.DataFrame) -> Vector | None:
    """The forecast horizon: how many periods each new row is after the row at position `last`.

    None if the two tables have no regular time variable in common.
    """
    n = len(data)
    for variables in subsets(_shared_variables(data, new)):
        times = combined_times(variables)
        old_times = times[:n]
        if is_increasing(old_times, _single_unit(data)) and is_regular(old_times):
            period_length = np.gcd.reduce(np.diff(old_times))
            horizon, remainder = np.divmod(times[n:] - times[last], period_length)
            if remainder.any() or (horizon < 1).any():
                first = variables[0]
                raise CourseError(
                    f"A forecast needs values of {first.name or 'the date'} for periods after "
                    f"{first.values[last]}."
                )
            return horizon
    return None


def _shared_variables(data: pd.DataFrame, new: pd.DataFrame) -> list[TimeVariable]:
    """The time variables that both tables have, each with the old rows and then the new rows."""
    variables = find_in_index(data)
    variables += [v for v in find_in_columns(all_columns(data)) if v.is_likely]
    shared: dict[str, TimeVariable] = {}
    for variable in variables:
        new_values = _matching_column(variable, new)
        if new_values is None:
            continue
        values = _concatenate(variable.values, new_values)
        times = labels_as_times(values, in_order=True)
        if times is None or (as_dates(values) is None) != (as_dates(variable.values) is None):
            raise CourseError(
                f"The new rows' {variable.name or 'dates'} must be written like the old ones'."
            )
        shared.setdefault(variable.name, TimeVariable(variable.name, variable.kind, values, times))
    return sorted(shared.values(), key=time_unit_rank)


def _matching_column(variable: TimeVariable, new: pd.DataFrame) -> pd.Index | None:
    """The new table's column or index level of the same name. With no name, any dates match."""
    for values in [*all_columns(new), *index_levels(new)]:
        matches = values.name == variable.name if variable.name else as_dates(values) is not None
        if matches:
            return values
    return None


def _concatenate(old: pd.Index, new: pd.Index) -> pd.Index:
    """The old values and then the new. Values of one type stay unparsed, so they get one format."""
    old_dates = as_dates(old)
    new_dates = as_dates(new)
    if old.dtype == new.dtype or old_dates is None or new_dates is None:
        return old.append(new)
    return old_dates.append(new_dates)
