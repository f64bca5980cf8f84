"""Place new rows in time among the fitted ones, so that lags and forecasts can reach back."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from .columns import all_columns, index_levels, is_missing
from .dates import as_dates, integer_times, labels_as_times, stated_times
from .timeline import Timeline, combine_times, unit_codes


def joint_timeline(
    fitted: Timeline, data: pd.DataFrame, new: pd.DataFrame, lagged: Collection[str] = ()
) -> Timeline | None:
    """One timeline for the rows of `data`, which `fitted` describes, followed by those of `new`.

    None if the order was guessed, and the new rows do not show their time. A `lagged` column is
    used as the time only if the fit used it.
    """
    n = len(data)
    needed = [*fitted.unit_columns, *fitted.time_columns]
    absent = [column.name for column in needed if _matching_column(column, new) is None]
    if absent and not fitted.is_guess:
        raise CourseError(
            f"To be placed in time, the new data needs {listing(absent, quote=True)}."
        )
    if any(_matching_column(column, new) is None for column in fitted.unit_columns):
        return None
    if fitted.time_columns and not absent:
        joint = _join(fitted, fitted.time_columns, new)
        if joint is None and not fitted.is_guess:
            raise _unlike_error(fitted.time_columns[0])
        if joint is not None:
            return joint

    # Any other column will do, if it counts the same periods and the new rows continue it.
    for column in [*all_columns(data), *index_levels(data)]:
        values = _matching_column(column, new)
        is_numbers_or_dates = values is not None and integer_times(values) is not None
        if is_numbers_or_dates and column.name not in lagged and integer_times(column) is not None:
            joint = _join(fitted, [column], new)
            if joint is not None and joint.times[n:].min() > joint.times[:n].max():
                return joint
    return None


def _join(fitted: Timeline, time_columns: list[pd.Index], new: pd.DataFrame) -> Timeline | None:
    """The joint timeline by these columns, or None if they pair the fitted rows differently."""
    n = len(fitted.times)
    units = unit_codes([_extended(column, new) for column in fitted.unit_columns], n + len(new))
    columns = [_extended(column, new) for column in time_columns]
    known = (units >= 0) & ~np.any([is_missing(column) for column in columns], axis=0)
    if fitted.is_uneven:
        stated = stated_times(columns[0][known])
        units[~known] = -1
        return None if stated is None else _join_uneven(stated, units, n, columns)
    parts = [labels_as_times(column[known], in_order=fitted.is_guess) for column in columns]
    if any(part is None for part in parts):
        return None
    times = np.zeros(len(units), dtype=np.int64)
    times[known] = combine_times([part for part in parts if part is not None])

    later, earlier = fitted.pairs()
    period_length = np.gcd.reduce(times[later] - times[earlier]) or 1
    periods, remainder = np.divmod(times, period_length)
    # A time that falls between two fitted periods has no row a whole period before it.
    units = np.where(known, unit_codes([pd.Index(units), pd.Index(remainder)], len(units)), -1)
    joint = Timeline(periods, units, columns)
    is_same = np.array_equal(
        joint.take(np.arange(n)).lagged_positions(1), fitted.lagged_positions(1)
    )
    return joint if is_same else None


def _join_uneven(times: Vector, units: Vector, n: int, columns: list[pd.Index]) -> Timeline:
    """Each distinct time is one period. A new time between two of the first n rows' has none."""
    known = np.flatnonzero(units >= 0)
    old = times[known < n]
    is_between = (old.min() < times) & (times < old.max()) & ~np.isin(times, old)
    units[known[is_between]] = -1
    periods = np.zeros(len(units), dtype=np.int64)
    periods[known[~is_between]] = np.unique(times[~is_between], return_inverse=True)[1]
    return Timeline(periods, units, columns)


def _matching_column(old: pd.Index, new: pd.DataFrame) -> pd.Index | None:
    """The new table's column or index level of the same name. Dates with no name match any dates."""
    is_unnamed_dates = old.name is None and as_dates(old) is not None
    for values in [*all_columns(new), *index_levels(new)]:
        has_name = old.name is not None and values.name == old.name
        if has_name or (is_unnamed_dates and as_dates(values) is not None):
            return values
    return None


def _extended(old: pd.Index, new: pd.DataFrame) -> pd.Index:
    """The old values and then the new. Values of one type stay unparsed, so they get one format."""
    values = _matching_column(old, new)
    assert values is not None
    if isinstance(old, pd.CategoricalIndex) and values.isin(old.categories).all():
        values = pd.CategoricalIndex(np.asarray(values), dtype=old.dtype)
    old_dates = as_dates(old)
    new_dates = as_dates(values)
    if old.dtype == values.dtype or (old_dates is None and not _is_dates(values)):
        return old.append(values).rename(old.name)
    if old_dates is None or new_dates is None:
        raise _unlike_error(old)
    return old_dates.append(new_dates).rename(old.name)


def _is_dates(values: pd.Index) -> bool:
    return isinstance(values, pd.DatetimeIndex | pd.PeriodIndex)


def _unlike_error(old: pd.Index) -> CourseError:
    return CourseError(
        f"The new rows' {old.name or 'dates'} must be written like the old ones', such as "
        f"{old[-1]}, and be a whole number of periods from them."
    )
