"""The one notion of time order, for lags, differences and everything in `series/`.

Rows are never reordered. They must run forwards, within each unit if the table is a panel of
firms, people or the like. The time is read from the index if that states it, or else from a
column of dates, years or periods. Without either, each row follows the one above. Where a table
seems to run backwards, or to hold several series, it is refused with the remedy.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector
from ..core.errors import CourseError, listing, warn
from .clocks import Clock, as_dates, clock_of, coarseness, is_regular, joint_ticks, ticks_of
from .columns import as_categories, get_column
from .expressions import quote

AS_THEY_STAND = (
    "If the rows are one series in order already, say so with "
    'data = data.reset_index(drop=True).rename_axis("period").'
)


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


def _units(data: pd.DataFrame, by: str | None) -> Vector:
    """Each row's unit: from the column `by`, or from the levels of the index that precede its time."""
    if by is not None:
        return as_categories(get_column(data, by)).codes.astype(np.intp)
    levels = _levels(data)
    if len(levels) == 1:
        return np.zeros(len(data), dtype=np.intp)
    is_time = [clock_of(level.name, level) is not None for level in levels]
    if not is_time[-1] or is_time != sorted(is_time):
        raise CourseError(
            f"It is not clear how the index ({listing(data.index.names)}) tells the time. Put any "
            'unit first and the time last, as in data.set_index(["firm", "year"]). '
            f"{AS_THEY_STAND}"
        )
    unit_levels = levels[: is_time.index(True)]
    if not unit_levels:
        return np.zeros(len(data), dtype=np.intp)
    return pd.MultiIndex.from_arrays(unit_levels).factorize()[0]


def _stated_clocks(data: pd.DataFrame) -> list[Clock]:
    """The time as the index states it. An index of plain row numbers states nothing."""
    index = data.index
    if index.nlevels > 1:
        return _clocks(_levels(data))
    if index.name is None and as_dates(index) is None:
        return []
    ticks = ticks_of(index)
    if ticks is None and as_dates(index) is not None:
        raise CourseError("Some dates in the index are missing. Fill them in, or drop those rows.")
    if ticks is None:
        return []
    return [clock_of(index.name, index) or Clock(str(index.name), "label", index, ticks)]


def _panel_column(data: pd.DataFrame, clocks: list[Clock], units: Vector) -> str | None:
    """A column of units that each pass through the same times, if there is one."""
    ticks = joint_ticks(clocks)
    if not pd.MultiIndex.from_arrays([units, ticks]).has_duplicates:
        return None
    for column in [*_columns(data), *_levels(data)]:
        if column.name is None or any(column.name == clock.name for clock in clocks):
            continue
        codes, names = pd.MultiIndex.from_arrays([units, column.astype(str)]).factorize()
        steps = _steps(ticks, codes)
        if 2 * len(names) <= len(data) and ((steps > 0).all() or (steps < 0).all()):
            return str(column.name)
    return None


def _refuse_panel(data: pd.DataFrame, clocks: list[Clock], units: Vector) -> None:
    unit = _panel_column(data, clocks, units)
    if unit is not None:
        times = [clock.name or "date" for clock in clocks]
        keys = [unit, *times]
        raise CourseError(
            f"Each {unit} has the same values of {listing(times)}, so these rows look like several "
            f"series. Write lag(x, by={quote(unit)}) or diff(x, by={quote(unit)}), or say it once for "
            f"everything: data = data.set_index({keys}, drop=False).sort_index(). {AS_THEY_STAND}"
        )


def _out_of_order(data: pd.DataFrame, clocks: list[Clock], stated: bool) -> CourseError:
    names = [clock.name for clock in clocks]
    remedy = "data.sort_index()" if stated else f"data.sort_values({names})"
    subject = listing(filter(None, names)) or "The dates"
    return CourseError(
        f"{subject} must run forwards, without repeats. Try data = {remedy}. {AS_THEY_STAND}"
    )


def _running_clocks(
    data: pd.DataFrame, clocks: list[Clock], units: Vector, stated: bool
) -> list[Clock]:
    """Those of these clocks that together run forwards, or none. Raises if the rows do not."""
    if not clocks:
        return []
    calendars = [clock for clock in clocks if clock.kind == "calendar"]
    cycles = [clock for clock in clocks if clock.kind == "cycle"]
    joint = (calendars or clocks)[:1]
    joint += [clock for clock in cycles if clock is not joint[0]]
    steps = _steps(joint[0].ticks, units)

    # A count such as t may be mere row numbers, so it cannot vouch for years that go back.
    trusted = calendars if calendars and (steps < 0).any() else clocks
    for clock in trusted:
        if _forwards(clock.ticks, units):
            return [clock]
    if _forwards(joint_ticks(joint), units):
        return joint

    _refuse_panel(data, joint, units)
    repeats = pd.MultiIndex.from_arrays([units, joint_ticks(joint)]).has_duplicates
    all_steps = _steps(joint_ticks(joint), units)
    falling = np.mean(all_steps < 0) > 0.7
    goes_back = (steps < 0).any() and (stated or bool(calendars) or not repeats)
    dates_repeat = stated and as_dates(joint[0].values) is not None
    if falling or dates_repeat or (goes_back and joint[0].kind != "cycle"):
        raise _out_of_order(data, joint, stated)
    return []


def _by_position(data: pd.DataFrame, units: Vector) -> Vector:
    """Each row follows the last of its unit, but for gaps in the row numbers, as dropna leaves."""
    labels = ticks_of(data.index) if data.index.nlevels == 1 else None
    in_blocks = np.count_nonzero(np.diff(units)) < len(np.unique(units))
    if labels is not None and in_blocks and _forwards(labels, units):
        return _counted(labels, units)
    return pd.Series(units).groupby(units).cumcount().to_numpy()


def _warn_of_jump(name: str, values: pd.Index, times: Vector, consequence: str) -> None:
    i = int(np.argmax(np.diff(times) > 1))
    warn(
        f"{name} jumps from {values[i]} to {values[i + 1]}, {consequence}. If {name} is the time, "
        f"say so first: data = data.set_index({name!r}, drop=False)."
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
                _warn_of_jump(
                    column.name, column, times, "yet those rows are treated as neighbours"
                )
                return


def _measures_gaps(clocks: list[Clock]) -> bool:
    """Whether a jump in these clocks means absent periods. Weeks and days vary in number."""
    if not clocks or any(len(np.unique(clock.ticks)) > 24 for clock in clocks[1:]):
        return False
    return is_regular(joint_ticks(clocks))


def _clock_columns(data: pd.DataFrame, units: Vector) -> list[Clock]:
    """The columns that tell the time. One with blanks cannot, but it can show a wrong order."""
    columns = _columns(data)
    for column in columns:
        known = column.notna()
        if 1 < known.sum() < len(data):
            _running_clocks(data[known], _clocks([column[known]]), units[known], stated=False)
    return _running_clocks(data, _clocks(columns), units, stated=False)


def timeline(data: pd.DataFrame, by: str | None = None) -> Timeline:
    """Each row's unit and period. `by` names the column of units, if there is one."""
    if len(data) < 2:
        return Timeline(np.arange(len(data)), np.zeros(len(data), dtype=np.intp))
    units = _units(data, by)
    stated = _stated_clocks(data)
    jumbled = stated and stated[0].kind == "label" and not _forwards(stated[0].ticks, units)
    if jumbled and _clock_columns(data, units):
        stated = []  # the index holds identifiers, and the rows are sorted by time
    if len(stated) == 1 and _forwards(stated[0].ticks, units):
        return Timeline(_counted(stated[0].ticks, units), units)

    if stated:
        names = {clock.name for clock in stated}
        finer = [c for c in _clocks(_columns(data)) if c.kind == "cycle" and c.name not in names]
        clocks = _running_clocks(data, stated + finer, units, stated=True)
    else:
        clocks = _clock_columns(data, units)
    by_position = _by_position(data, units)
    seems_unbroken = not units.any() and by_position[-1] < len(data)

    if not _measures_gaps(clocks):
        if seems_unbroken and not clocks:
            _warn_of_unseen_gaps(data, units)
        return Timeline(by_position, units)
    times = _counted(joint_ticks(clocks), units)
    has_gaps = (_steps(times, units) > 1).any()
    if not has_gaps and clocks[0].kind != "calendar":
        return Timeline(by_position, units)  # t may have been numbered after rows were dropped
    if has_gaps and seems_unbroken and not stated and len(clocks) == 1:
        _warn_of_jump(clocks[0].name, clocks[0].values, times, "so those rows are not paired")
    return Timeline(times, units)


def _same_clock(clock: Clock, new: pd.DataFrame) -> pd.Index | None:
    """The new rows' values on this clock, if they have any."""
    for values in [*_columns(new), *_levels(new)]:
        named_alike = bool(clock.name) and values.name == clock.name
        if named_alike or (not clock.name and as_dates(values) is not None):
            return values
    return None


def _as_dates_if_possible(values: pd.Index) -> pd.Index:
    dates = as_dates(values)
    return values if dates is None else dates


def periods_after(data: pd.DataFrame, last: int, new: pd.DataFrame) -> Vector | None:
    """How many periods each new row lies after the row at position `last`, if both tell the time."""
    units = np.zeros(len(data), dtype=np.intp)
    known = _stated_clocks(data) + _clocks(_columns(data))
    shared: dict[str, Clock] = {}  # each runs through the old rows and then the new
    for clock in known:
        values = _same_clock(clock, new)
        if values is None:
            continue
        both = _as_dates_if_possible(clock.values).append(_as_dates_if_possible(values))
        ticks = pd.factorize(both)[0] if ticks_of(clock.values) is None else ticks_of(both)
        if ticks is None:
            raise CourseError(
                f"The new rows' {clock.name or 'dates'} must be written like the old ones'."
            )
        shared.setdefault(clock.name, Clock(clock.name, clock.kind, both, ticks))

    clocks = sorted(shared.values(), key=coarseness)
    for chosen in [*([clock] for clock in clocks), clocks]:
        ticks = joint_ticks(chosen) if chosen else np.zeros(len(data), dtype=int)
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
