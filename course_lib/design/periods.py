"""The one notion of time order, for lags, differences and everything in `series/`.

Rows are never reordered. They must run forwards, within each unit if the table is a panel of
firms, people or the like. The time is read from the index if that states it, or else from a
column of dates, years or periods. Without either, each row follows the one above. Where a table
seems to run backwards, or to hold several series, it is refused with the remedy.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector
from ..core.errors import CourseError, listing, warn
from .clocks import (
    UNITS,
    Clock,
    as_dates,
    clock_of,
    clock_ticks,
    coarseness,
    is_regular,
    joint_ticks,
    last_word,
    ticks_of,
)
from .columns import as_categories, get_column
from .expressions import quote

AS_THEY_STAND = (
    "If the rows are one series in order already, say so with "
    'data = data.reset_index(drop=True).rename_axis("period").'
)
STILL_PAIRED = "yet those rows are treated as neighbours"


@dataclass(frozen=True)
class Timeline:
    """For each row, its unit and its period. Neighbours share a unit, and differ by 1 in period."""

    times: Vector
    units: Vector

    def take(self, positions: Vector) -> "Timeline":
        return Timeline(self.times[positions], self.units[positions])

    def earlier(self, lag: int) -> Vector:
        """For each row, the position of the row `lag` periods before it, or -1 if there is none."""
        if not len(self.times):
            return self.times
        rows = pd.MultiIndex.from_arrays([self.units, self.times])
        return rows.get_indexer(pd.MultiIndex.from_arrays([self.units, self.times - lag]))

    def pairs(self, lag: int = 1) -> tuple[Vector, Vector]:
        """The positions of the rows that have a partner `lag` periods earlier, and the partners'."""
        before = self.earlier(lag)
        now = np.flatnonzero(before >= 0)
        return now, before[now]

    @property
    def is_panel(self) -> bool:
        return len(np.unique(self.units)) > 1

    @property
    def breaks(self) -> Vector:
        """The positions of the rows that follow a gap, or begin another unit."""
        return np.flatnonzero((np.diff(self.times) != 1) | (np.diff(self.units) != 0)) + 1


def _steps(ticks: Vector, units: Vector) -> Vector:
    """From each row to the next one of its unit."""
    order = np.argsort(units, kind="stable")
    same_unit = np.diff(units[order]) == 0
    return np.diff(ticks[order])[same_unit]


def _forwards(ticks: Vector, units: Vector) -> bool:
    return bool((_steps(ticks, units) > 0).all())


def _repeats(ticks: Vector, units: Vector) -> bool:
    return bool(pd.MultiIndex.from_arrays([units, ticks]).has_duplicates)


def _counted(ticks: Vector, units: Vector) -> Vector:
    """Ticks as periods 0, 1, 2, ..., be they a year apart or five."""
    length = np.gcd.reduce(_steps(ticks, units)) or 1
    return (ticks - ticks.min()) // length


def _levels(data: pd.DataFrame) -> list[pd.Index]:
    return [data.index.get_level_values(i) for i in range(data.index.nlevels)]


def _clocks(columns: list[pd.Index]) -> list[Clock]:
    """Those of these columns that tell the time, the coarsest first."""
    found = [clock_of(column.name, column) for column in columns]
    return sorted((clock for clock in found if clock is not None), key=coarseness)


def _columns(data: pd.DataFrame) -> list[pd.Index]:
    return [pd.Index(column, name=name, tupleize_cols=False) for name, column in data.items()]


def _index_clock(level: pd.Index) -> Clock | None:
    """In an index, numbers of any name may be the time."""
    clock = clock_of(level.name, level)
    ticks = ticks_of(level)
    if clock is None and ticks is not None:
        return Clock(str(level.name), "count", level, ticks, sure=False)
    return clock


def _level_clocks(data: pd.DataFrame) -> list[Clock | None]:
    """For each level of a MultiIndex, its clock, or None if it names units."""
    *leading, last = _levels(data)
    found = [clock_of(level.name, level) for level in leading]
    coarser = [clock if clock and clock.is_likely else None for clock in found]
    finest = None if last_word(last.name) in UNITS else _index_clock(last)
    if finest and any(coarser) and not finest.is_likely and finest.ticks.min() > 1:
        finest = None  # the parts of a year count from 0 or 1, so these are the codes of units
    return [*coarser, finest]


def _units(data: pd.DataFrame, by: str | None) -> Vector:
    """Each row's unit: from the column `by`, or from the levels of the index that precede its time."""
    if by is not None:
        return as_categories(get_column(data, by)).codes.astype(np.intp)
    levels = _levels(data)
    if len(levels) == 1:
        return np.zeros(len(data), dtype=np.intp)
    is_time = [clock is not None for clock in _level_clocks(data)]
    if not is_time[-1] or is_time != sorted(is_time):
        raise CourseError(
            f"It is not clear how the index ({listing(data.index.names)}) tells the time. Put any "
            'unit first and the time last, as in data.set_index(["firm", "year"]), with the time '
            f"as dates or whole numbers. {AS_THEY_STAND}"
        )
    unit_levels = levels[: is_time.index(True)]
    if not unit_levels:
        return np.zeros(len(data), dtype=np.intp)
    return pd.MultiIndex.from_arrays(unit_levels).factorize()[0]


def _stated_clocks(data: pd.DataFrame) -> list[Clock]:
    """The time as the index states it. An index of plain row numbers states nothing."""
    index = data.index
    if index.nlevels > 1:
        found = [clock for clock in _level_clocks(data) if clock is not None]
        return sorted(found, key=coarseness) if all(clock.sure for clock in found) else found
    dates = as_dates(index)
    if dates is not None and index.hasnans:
        raise CourseError("Some dates in the index are missing. Fill them in, or drop those rows.")
    if index.name is None and dates is None and types.is_numeric_dtype(index):
        return []
    clock = _index_clock(index)
    return [] if clock is None else [clock]


def _selections(clocks: list[Clock]) -> Iterator[list[Clock]]:
    """Each clock alone, then in twos and so on, so that a quarter is not added to its months."""
    for size in range(1, min(len(clocks), 5) + 1):
        yield from map(list, combinations(clocks, size))


def _fewest_forwards(clocks: list[Clock], units: Vector) -> list[Clock]:
    """The fewest of these clocks that together run forwards, or none."""
    # A count such as t may be mere row numbers, so it cannot vouch for years that go back.
    needs_calendar = any(
        c.kind == "calendar" and (_steps(c.ticks, units) < 0).any() for c in clocks
    )
    for chosen in _selections(clocks):
        allowed = chosen[0].kind == "calendar" or not needs_calendar
        if allowed and _forwards(joint_ticks(chosen), units):
            return chosen
    return []


def _possible_units(data: pd.DataFrame, clocks: list[Clock], units: Vector) -> Iterator[pd.Index]:
    """The columns, other than clocks, whose values each pass through the same times."""
    ticks = joint_ticks(clocks)
    if not _repeats(ticks, units):
        return
    for column in [*_columns(data), *_levels(data)]:
        if column.name is None or clock_of(column.name, column) is not None:
            continue
        codes, names = pd.MultiIndex.from_arrays([units, column.astype(str)]).factorize()
        steps = _steps(ticks, codes)
        if 2 * len(names) <= len(data) and ((steps > 0).all() or (steps < 0).all()):
            yield column


def _names_units(column: pd.Index, clock: Clock, units: Vector) -> bool:
    """Whether a possible unit is surely one, and not a part of the year, a phase or a setting."""
    if last_word(column.name) in UNITS:
        return True
    if not types.is_numeric_dtype(column):
        return clock.is_likely
    return clock.sure and clock.kind != "cycle" and bool((_steps(clock.ticks, units) < 0).any())


def _check_one_series(data: pd.DataFrame, clocks: list[Clock], units: Vector) -> None:
    """Refuse a panel, and warn of numbers that may be the units of one."""
    possible = list(_possible_units(data, clocks, units))
    certain = [column for column in possible if _names_units(column, clocks[0], units)]
    codes = [column for column in possible if types.is_integer_dtype(column) and column.max() > 1]
    if not certain and not (codes and clocks[0].sure):
        return
    unit = str((certain or codes)[0].name)
    times = [clock.name or "date" for clock in clocks]
    sign = f"Each {unit} has the same values of {listing(times)}"
    remedy = (
        f"lag(x, by={quote(unit)}) or diff(x, by={quote(unit)}), or say it once for everything: "
        f"data = data.set_index({[unit, *times]}, drop=False).sort_index(). {AS_THEY_STAND}"
    )
    if certain:
        raise CourseError(f"{sign}, so these rows look like several series. Write {remedy}")
    warn(
        f"{sign}, yet the rows are taken as one series. If each {unit} is a series, write {remedy}"
    )


def _is_out_of_order(clocks: list[Clock], units: Vector, stated: bool) -> bool:
    """Whether clocks that do not run forwards show a fault, and not just repeats or a new cycle."""
    first = clocks[0]
    ticks = joint_ticks(clocks)
    steps = _steps(first.ticks, units)
    is_dates = as_dates(first.values) is not None
    goes_back = bool((steps < 0).any())
    jumbled = goes_back and not _repeats(ticks, units) and (stated or is_regular(first.ticks))
    if not first.sure:
        only_back = goes_back and (steps <= 0).all() and is_regular(first.ticks)
        return first.kind == "calendar" and (jumbled or only_back or (is_dates and goes_back))
    if np.mean(_steps(ticks, units) < 0) > 0.7 or (stated and is_dates):
        return True
    if first.kind == "cycle":
        starts_again = np.sum(steps < 0) <= len(np.unique(units)) and steps.sum() < 0
        return jumbled and not starts_again and not _repeats(first.ticks, units)
    return jumbled or (goes_back and (stated or first.kind == "calendar"))


def _out_of_order(clocks: list[Clock], units: Vector, stated: bool) -> CourseError:
    names = [clock.name for clock in clocks]
    ticks = joint_ticks(clocks)
    # Text such as Jan or 1/6/2020 sorts by its letters, and a cycle forgets which round it was in.
    sorts = all((np.diff(c.ticks[c.values.argsort()]) >= 0).all() for c in clocks)
    if sorts and (clocks[0].kind != "cycle" or not _repeats(ticks, units)):
        remedy = "Try data = " + ("data.sort_index()" if stated else f"data.sort_values({names})")
    elif np.mean(_steps(ticks, units) < 0) > 0.7:
        remedy = "Try data = data.iloc[::-1]"
    else:
        remedy = "Write the time as numbers, or as dates with pd.to_datetime, and sort by it"
    subject = listing(filter(None, names)) or "The dates"
    return CourseError(f"{subject} must run forwards, without repeats. {remedy}. {AS_THEY_STAND}")


def _running_clocks(
    data: pd.DataFrame, clocks: list[Clock], units: Vector, stated: bool
) -> list[Clock]:
    """Those of these clocks that together run forwards, or none. Raises if the rows do not.

    A clock that is not sure is heard only when the sure ones leave the order open.
    """
    sure = [clock for clock in clocks if clock.sure]
    calendars = [clock for clock in sure if clock.kind == "calendar"]
    cycles = [clock for clock in sure if clock.kind == "cycle"]
    doubtful = [] if calendars else [clock for clock in clocks if not clock.sure]
    others = [[clock, *cycles] for clock in doubtful if clock.kind == "calendar"]
    for group in [sure, *others]:
        running = _fewest_forwards(group, units)
        if running:
            return running

    leading = calendars or sure[:1]
    joint = leading + [clock for clock in cycles if clock is not leading[0]]
    for group in filter(None, [joint, *([clock] for clock in doubtful)]):
        _check_one_series(data, group, units)
        if _is_out_of_order(group, units, stated):
            raise _out_of_order(group, units, stated)
    return []


def _by_position(data: pd.DataFrame, units: Vector) -> Vector:
    """Each row follows the last of its unit, but for gaps in the row numbers, as dropna leaves."""
    labels = ticks_of(data.index) if data.index.nlevels == 1 else None
    in_blocks = np.count_nonzero(np.diff(units)) < len(np.unique(units))
    if labels is not None and in_blocks and _forwards(labels, units):
        return _counted(labels, units)
    return pd.Series(units).groupby(units).cumcount().to_numpy()


def _warn_of_jump(clocks: list[Clock], times: Vector, consequence: str) -> None:
    steps = np.diff(times)
    i = int(np.argmax(steps > steps.min()))
    names = [clock.name for clock in clocks]
    subject = " with ".join(names)
    before = " ".join(str(clock.values[i]) for clock in clocks)
    after = " ".join(str(clock.values[i + 1]) for clock in clocks)
    keys = names if len(names) > 1 else names[0]
    warn(
        f"{subject} jumps from {before} to {after}, {consequence}. If {subject} is the time, "
        f"say so first: data = data.set_index({keys!r}, drop=False)."
    )


def _warn_of_unseen_gaps(data: pd.DataFrame, units: Vector) -> None:
    """With no known time, look for signs that some periods are absent."""
    labels = ticks_of(data.index) if data.index.nlevels == 1 else None
    if labels is not None and data.index.name is None and np.ptp(labels) >= len(data):
        warn(
            "The row labels are out of order and some are absent, so gaps in time cannot be found. "
            "Rows are treated as neighbours. Put the time in the index with data.set_index(...)."
        )
    for column in _columns(data):
        rising = types.is_numeric_dtype(column) and column.is_monotonic_increasing
        ticks = ticks_of(column) if rising else None
        if ticks is not None and is_regular(ticks) and _forwards(ticks, units):
            times = _counted(ticks, units)
            if times[-1] >= len(data):
                clock = Clock(column.name, "count", column, ticks)
                _warn_of_jump([clock], times, STILL_PAIRED)
                return


def _measures_gaps(clocks: list[Clock], units: Vector) -> bool:
    """Whether a jump in these clocks means absent periods. Weeks and days vary in number."""
    for finer in clocks[1:]:
        if len(np.unique(finer.ticks)) > 24 or last_word(finer.name) in ("week", "wk", "day"):
            return False
    ticks = joint_ticks(clocks)
    if as_dates(clocks[0].values) is None:
        return is_regular(ticks)
    has_neighbours = (_steps(_counted(ticks, units), units) == 1).any()
    return bool(has_neighbours) and is_regular(ticks, share=0.55)


def _clock_columns(data: pd.DataFrame, units: Vector) -> list[Clock]:
    """The columns that tell the time. One with blanks cannot, but it can show a wrong order."""
    columns = _columns(data)
    running = _running_clocks(data, _clocks(columns), units, stated=False)
    for column in columns:
        known = column.notna()
        if 1 < known.sum() < len(data):
            clocks = _clocks([column[known]])
            heard = [c for c in clocks if not running or (c.sure and c.kind == "calendar")]
            _running_clocks(data[known], heard, units[known], stated=False)
    return running


def timeline(data: pd.DataFrame, by: str | None = None) -> Timeline:
    """Each row's unit and period. `by` names the column of units, if there is one."""
    if len(data) < 2:
        return Timeline(np.arange(len(data)), np.zeros(len(data), dtype=np.intp))
    units = _units(data, by)
    stated = _stated_clocks(data)
    jumbled = stated and not stated[0].sure and not _forwards(joint_ticks(stated), units)
    if jumbled and _clock_columns(data, units):
        stated = []  # the index holds identifiers, and the rows are sorted by time
    if len(stated) == 1 and _forwards(stated[0].ticks, units):
        return Timeline(_counted(stated[0].ticks, units), units)

    if stated:
        names = {clock.name for clock in stated}
        finer = [c for c in _clocks(_columns(data)) if c.kind == "cycle" and c.name not in names]
        trusted = [replace(clock, sure=True) for clock in stated]
        clocks = _running_clocks(data, trusted + finer, units, stated=True)
    else:
        clocks = _clock_columns(data, units)
    by_position = _by_position(data, units)
    seems_unbroken = not units.any() and by_position[-1] < len(data)

    if not clocks:
        if seems_unbroken:
            _warn_of_unseen_gaps(data, units)
        return Timeline(by_position, units)
    times = _counted(joint_ticks(clocks), units)
    has_gaps = (_steps(times, units) > 1).any()
    is_news = has_gaps and seems_unbroken and not stated
    if not _measures_gaps(clocks, units):
        if is_news and len(clocks) == 1 and clocks[0].kind == "calendar" and clocks[0].sure:
            _warn_of_jump(clocks, times, STILL_PAIRED)
        return Timeline(by_position, units)
    if not has_gaps and clocks[0].kind != "calendar":
        return Timeline(by_position, units)  # t may have been numbered after rows were dropped
    if is_news:
        _warn_of_jump(clocks, times, "so those rows are not paired")
    return Timeline(times, units)


def _same_clock(clock: Clock, new: pd.DataFrame) -> pd.Index | None:
    """The new rows' values on this clock, if they have any."""
    for values in [*_columns(new), *_levels(new)]:
        named_alike = bool(clock.name) and values.name == clock.name
        if named_alike or (not clock.name and as_dates(values) is not None):
            return values
    return None


def _joined(old: pd.Index, new: pd.Index) -> pd.Index:
    """The old values and then the new. Written alike, they are read together."""
    old_dates = as_dates(old)
    new_dates = as_dates(new)
    if old.dtype == new.dtype or old_dates is None or new_dates is None:
        return old.append(new)
    return old_dates.append(new_dates)


def periods_after(data: pd.DataFrame, last: int, new: pd.DataFrame) -> Vector | None:
    """How many periods each new row lies after the row at position `last`, if both tell the time."""
    units = np.zeros(len(data), dtype=np.intp)
    known = _stated_clocks(data) + [c for c in _clocks(_columns(data)) if c.is_likely]
    shared: dict[str, Clock] = {}  # each runs through the old rows and then the new
    for clock in known:
        values = _same_clock(clock, new)
        if values is None:
            continue
        both = _joined(clock.values, values)
        ticks = clock_ticks(both)
        if ticks is None or (as_dates(both) is None) != (as_dates(clock.values) is None):
            raise CourseError(
                f"The new rows' {clock.name or 'dates'} must be written like the old ones'."
            )
        shared.setdefault(clock.name, Clock(clock.name, clock.kind, both, ticks))

    clocks = sorted(shared.values(), key=coarseness)
    for chosen in _selections(clocks):
        ticks = joint_ticks(chosen)
        if _forwards(ticks[: len(data)], units) and is_regular(ticks[: len(data)]):
            length = np.gcd.reduce(np.diff(ticks[: len(data)]))
            ahead, left_over = np.divmod(ticks[len(data) :] - ticks[last], length)
            if left_over.any() or (ahead < 1).any():
                raise CourseError(
                    f"A forecast needs values of {chosen[0].name or 'the date'} for periods after "
                    f"{chosen[0].values[last]}."
                )
            return ahead
    return None
