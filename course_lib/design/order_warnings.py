"""Warn when a column's values look like times or units, and disagree with the guessed order."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector
from ..core.errors import listing
from .columns import named_columns
from .dates import REGULAR_SHARE, integer_times, is_regular
from .expressions import Variable
from .order_checks import time_advice
from .time_variables import as_time_variable
from .timeline import Timeline, is_increasing, is_repeated, is_sorted, unit_codes

MOST = 0.6  # the share of a column's steps that must agree, for it to look like a time
MIN_SHUFFLED_ROWS = 12  # fewer measurements may be consecutive numbers by chance
MIN_FALLING_STEPS = 5  # in a random order, six values all fall with a probability of 1/720
MIN_ROWS_PER_SERIES = 1.5  # on average. A group of one row is always in order
MIN_UNEQUAL_BLOCKS = 5  # fewer may be the stages of one series, such as before, during and after


def with_order_warning(
    timeline: Timeline, data: pd.DataFrame, predictors: list[Variable]
) -> Timeline:
    """The timeline, with the first reason to doubt it."""
    columns = named_columns(data)
    later, earlier = timeline.pairs()
    possible_times = [] if timeline.time_columns else list(_possible_times(columns))
    agrees = any((t[later] - t[earlier] == 1).all() for _, t in possible_times)
    timeline = replace(timeline, is_row_order_only=not (timeline.time_columns or agrees))
    warnings = chain(
        _several_series(timeline, columns, predictors),
        (_disagreement(timeline, column, periods) for column, periods in possible_times),
        _newest_first(timeline, columns) if timeline.is_row_order_only else [],
        _shuffled_panel(timeline, columns) if timeline.is_row_order_only else [],
        _blocks(columns) if timeline.is_row_order_only and not timeline.unit_columns else [],
    )
    return replace(timeline, warning=next(filter(None, warnings), timeline.warning))


def _possible_times(columns: list[pd.Index]) -> Iterator[tuple[pd.Index, Vector]]:
    """Each column of dates or evenly spaced numbers, and its values as periods from 0."""
    for column in columns:
        times = integer_times(column.dropna())
        if times is not None and len(distinct := np.unique(times)) > 2:
            periods = np.full(len(column), np.nan)
            periods[column.notna()] = (times - distinct[0]) / np.diff(distinct).min()
            if is_regular(distinct) or not types.is_numeric_dtype(column):
                yield column, periods


def _disagreement(timeline: Timeline, column: pd.Index, periods: Vector) -> str:
    """A warning if the column counts periods, but with a gap or repeat, backwards or shuffled."""
    later, earlier = timeline.pairs()
    steps = periods[later] - periods[earlier]
    most_steps = MOST * np.sum(~np.isnan(steps))
    known = timeline.units[~np.isnan(periods)]
    has_repeats = is_repeated(periods[~np.isnan(periods)], known).any()
    variable = as_time_variable(column.dropna())
    kind = variable.kind if variable else None
    is_forward = steps == 1 if types.is_numeric_dtype(column) else steps > 0  # dates may be uneven
    if is_forward.sum() >= most_steps:
        restarts = (steps < 0) & (periods[later] == 0) & (has_repeats or kind == "cycle")
        for i in np.flatnonzero((np.abs(steps - 1) > 0) & ~restarts):
            return jump_warning([column], timeline.unit_columns, earlier[i], later[i])
        return ""
    is_backwards = not (steps > 0).any() and (kind or np.sum(steps < 0) >= most_steps)
    is_full = len(known) >= REGULAR_SHARE * (np.nanmax(periods) + 1) * (known.max() + 1)
    is_counter = is_full and (len(known) >= MIN_SHUFFLED_ROWS or column.dropna().min() in (0, 1))
    is_shuffled = (
        not has_repeats and timeline.is_row_order_only and (is_counter or kind == "calendar")
    )
    if (steps < 0).any() and (is_backwards or is_shuffled):
        return _unsorted_warning(timeline, column)
    return ""


def _unsorted_warning(timeline: Timeline, column: pd.Index) -> str:
    return (
        f"{column.name} looks like a time, but does not run forwards. The rows are taken as they "
        f"stand. If it is the time, say so with {time_advice(timeline.unit_names, [column.name])}."
    )


def _shuffled_panel(timeline: Timeline, columns: list[pd.Index]) -> Iterator[str]:
    """A warning if the units share the values of a column, and no such column is in order."""
    units = timeline.units
    shared = []
    for column in filter(types.is_numeric_dtype, columns if timeline.is_panel else []):
        is_full = len(units) >= REGULAR_SHARE * column.nunique() * (units.max() + 1)
        values = column.to_numpy(dtype=float, na_value=np.nan)
        known = column.notna()
        if is_full and column.nunique() > 2 and not is_repeated(values[known], units[known]).any():
            if is_increasing(values[known], units[known]):
                return
            shared.append(column)
    if shared:
        yield _unsorted_warning(timeline, shared[0])


def _newest_first(timeline: Timeline, columns: list[pd.Index]) -> Iterator[str]:
    """A warning if some numbers fall at every step, however unevenly they are spaced."""
    later, earlier = timeline.pairs()
    falling = []
    for column in filter(types.is_numeric_dtype, columns):
        values = column.to_numpy(dtype=float, na_value=np.nan)
        steps = values[later] - values[earlier]
        steps = steps[~np.isnan(steps)]
        if len(steps) >= MIN_FALLING_STEPS and (steps < 0).all():
            falling.append(column.name)
    if falling:
        advice = " or ".join(time_advice(timeline.unit_names, [name]) for name in falling[:3])
        yield (
            f"Each row has a smaller {listing(falling)} than the row before, so the rows may be "
            f"newest first. They are taken as they stand. To state the time, use {advice}."
        )


def jump_warning(
    time: list[pd.Index], units: list[pd.Index], earlier: int, later: int, is_gap: bool = False
) -> str:
    names = [column.name for column in time]
    subject = " with ".join(map(str, names))
    before, after = (" ".join(str(column[row]) for column in time) for row in (earlier, later))
    change = f"repeats {after}" if before == after else f"jumps from {before} to {after}"
    result = (
        "so those rows are not paired" if is_gap else "yet those rows are treated as neighbours"
    )
    advice = time_advice([column.name for column in units], names)
    return f"{subject} {change}, {result}. If {subject} is the time, say so with {advice}."


def _several_series(
    timeline: Timeline, columns: list[pd.Index], predictors: list[Variable]
) -> Iterator[str]:
    """Warnings if each group of one column passes once through the values of another."""
    n = len(timeline.units)
    sizes = [(c, c.astype(str).nunique() if c.dtype == object else c.nunique()) for c in columns]
    repeating = [(column, size) for column, size in sizes if 1 < size <= MOST * n]
    times = [(c, size) for c, size in repeating if types.is_numeric_dtype(c) and c.max() > 1]
    units = [(c, size) for c, size in repeating if as_time_variable(c) is None]
    units.sort(
        key=lambda pair: (types.is_numeric_dtype(pair[0]), not pair[0].is_monotonic_increasing)
    )
    for (unit, n_units), (time, n_times) in product(units, times):
        n_cells = n_units * n_times * (timeline.units.max() + 1)
        if unit is time or n_cells < n or not _may_be_unit(unit, time, timeline):
            continue
        known = time.notna()
        values = time[known].to_numpy(dtype=float)
        groups = unit_codes([*timeline.unit_columns, unit.astype(str)], n)[known]
        is_full = n >= REGULAR_SHARE * n_cells and not is_repeated(values, groups).any()
        has_series = len(values) > MIN_ROWS_PER_SERIES * len(np.unique(groups))
        is_panel = has_series and (
            is_sorted(values, groups) or (is_full and timeline.is_row_order_only)
        )
        if is_panel and is_repeated(values, timeline.units[known]).any():
            yield _panel_warning(timeline, unit, time, predictors)


def _panel_warning(
    timeline: Timeline, unit: pd.Index, time: pd.Index, predictors: list[Variable]
) -> str:
    """If both columns are numbers, either may be the time. The likelier one is offered first."""
    can_swap = types.is_numeric_dtype(unit)
    if can_swap:
        unit, time = sorted([unit, time], key=lambda column: _signs_of_time(column, predictors))
    warning = (
        f"Each {unit.name} has the same values of {time.name}, yet the rows are taken as one "
        f"series. If each {unit.name} is a series and {time.name} is the time, say so with "
        f"{time_advice([*timeline.unit_names, unit.name], [time.name])}."
    )
    if can_swap:
        swapped = time_advice([*timeline.unit_names, time.name], [unit.name])
        warning += f" The last name is the time: if {unit.name} is the time, use {swapped}."
    return warning


def _signs_of_time(column: pd.Index, predictors: list[Variable]) -> tuple[int, ...]:
    """A sort key for how much a column of numbers looks like a time. The strongest sign is first."""
    numeric = [v for v in predictors if v.function != "C" and not v.has_lag]
    return (
        column.max() > 1,  # not an indicator
        as_time_variable(column) is not None,
        any(column.name in variable.columns for variable in numeric),
        column.min() == 0,
        column.min() == 1,
        -column.nunique(),
    )


def _may_be_unit(unit: pd.Index, time: pd.Index, timeline: Timeline) -> bool:
    """Numbers may instead be the levels of a treatment, or an indicator of later months."""
    if not types.is_numeric_dtype(unit):
        return not (timeline.time_columns and time.is_monotonic_increasing)
    is_indicator = unit.max() <= 1 and as_time_variable(time) is not None
    return not (timeline.time_columns or is_indicator) and (_is_codes(unit) or time.min() <= 1)


def _is_codes(column: pd.Index) -> bool:
    return bool(np.diff(np.unique(column.dropna().to_numpy(dtype=float))).min() == 1)


def _blocks(columns: list[pd.Index]) -> Iterator[str]:
    """Warnings if a column divides the rows into blocks, as the units of a panel do."""
    for column in columns:
        is_number = types.is_numeric_dtype(column)
        codes = pd.factorize(column if is_number else column.astype(str), use_na_sentinel=False)[0]
        sizes = np.bincount(codes)
        if len(sizes) < 3 or np.median(sizes) < 2 or (np.diff(codes) < 0).any():
            continue
        is_equal = np.mean(sizes == np.median(sizes)) >= MOST
        is_many = len(sizes) >= MIN_UNEQUAL_BLOCKS
        is_unit = (is_equal and _is_codes(column)) if is_number else (is_equal or is_many)
        if is_unit and as_time_variable(column) is None:
            yield (
                f"The rows come in blocks of {column.name}, yet they are taken as one series. If "
                f'each block is a series, write data["position"] = range(len(data)) and use '
                f"time={[column.name, 'position']}."
            )
