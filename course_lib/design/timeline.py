"""Each row's period and unit, and the pairs of rows that lags and autocorrelations use.

Throughout, `units` holds an integer for each row: its firm, person or other unit in a panel.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import listing
from .columns import as_categories


@dataclass(frozen=True)
class Timeline:
    """For each row, its period and its unit. Consecutive periods differ by 1."""

    times: Vector
    units: Vector  # -1 where the unit or the time is missing
    time_columns: list[pd.Index] = field(default_factory=list)  # as they are in the whole table
    unit_columns: list[pd.Index] = field(default_factory=list)
    is_guess: bool = False
    is_row_order_only: bool = False  # True if no column confirms that the rows are in time order
    warning: str = ""  # a reason to doubt the order
    is_uneven: bool = False  # True if each distinct time is one period, however far from the last

    @property
    def unit_names(self) -> list[Hashable]:
        return [column.name for column in self.unit_columns]

    @property
    def notes(self) -> list[str]:
        """Where the order came from, and any reason to doubt it."""
        times = listing(column.name or "the index" for column in self.time_columns)
        units = listing(column.name or "unit in the index" for column in self.unit_columns)
        source = (times or "the order of the rows") + (units and f", within each {units}")
        note = f"The order of time is given by {source}."
        if self.is_guess:
            note = f"The order of time was guessed from {source}. To state it, use time=."
        if self.is_uneven:
            note += " The steps are uneven, so each distinct time in the table is one period."
        return [note, self.warning] if self.warning else [note]

    def take(self, positions: Vector) -> "Timeline":
        return replace(self, times=self.times[positions], units=self.units[positions])

    def preferring_rows_from(self, first: int) -> "Timeline":
        """The same, but the rows from this position on replace earlier rows of the same period."""
        is_replaced = is_repeated(self.times[::-1], self.units[::-1])[::-1]
        is_replaced[first:] = False
        return replace(self, units=np.where(is_replaced, -1, self.units))

    def lagged_positions(self, lag: int) -> Vector:
        """For each row, the position of the row `lag` periods before it, or -1 if there is none."""
        if not len(self.times):
            return self.times
        rows = pd.MultiIndex.from_arrays([self.units, self.times])
        wanted = pd.MultiIndex.from_arrays([self.units, self.times - lag])
        # Rows to predict may share a period. Then it is not known which of them a later row follows.
        usable = np.flatnonzero(~rows.duplicated(keep=False) & (self.units >= 0))
        return np.append(usable, -1)[rows[usable].get_indexer(wanted)]

    def pairs(self, lag: int = 1) -> tuple[Vector, Vector]:
        """The positions of the rows at t and at t - lag, for every t at which both exist."""
        lagged = self.lagged_positions(lag)
        current = np.flatnonzero(lagged >= 0)
        return current, lagged[current]

    @property
    def is_panel(self) -> bool:
        return len(np.unique(self.units)) > 1

    @cached_property
    def order(self) -> Vector:
        """The positions that sort the rows by unit, and then by time."""
        return np.lexsort((self.times, self.units))

    @cached_property
    def breaks(self) -> Vector:
        """Among the sorted rows, the positions of those that follow a gap or begin another unit."""
        order = self.order
        has_previous = self.lagged_positions(1)[order] >= 0
        return np.flatnonzero(~has_previous)[1:]


def unit_codes(columns: list[pd.Index], n: int) -> Vector:
    """A number for each combination of these columns' values, or -1 if one of them is missing."""
    units = np.zeros(n, dtype=np.intp)
    for column in columns:
        codes = as_categories(column).codes.astype(np.intp)
        combined = np.where(
            (units < 0) | (codes < 0), np.nan, units * (codes.max(initial=0) + 1) + codes
        )
        units = pd.factorize(combined)[0]
    return units


def steps_within_units(times: Vector, units: Vector) -> Vector:
    """The change in time from each row to the next row of the same unit."""
    order = np.argsort(units, kind="stable")
    same_unit = np.diff(units[order]) == 0
    return np.diff(times[order])[same_unit]


def is_increasing(times: Vector, units: Vector) -> bool:
    return bool((steps_within_units(times, units) > 0).all())


def is_sorted(times: Vector, units: Vector) -> bool:
    """Whether the time always increases within the units, or always decreases."""
    return is_increasing(times, units) or is_increasing(-times, units)


def combine_times(parts: list[Vector]) -> Vector:
    """One integer time from several, such as 4 × year + quarter."""
    times = parts[0] - parts[0].min()
    for shorter in parts[1:]:
        distinct, rank = np.unique(shorter, return_inverse=True)
        times = times * len(distinct) + rank
    return times


def is_repeated(times: Vector, units: Vector) -> Vector:
    """For each row, whether an earlier row has the same unit and time."""
    return pd.MultiIndex.from_arrays([units, times]).duplicated().copy()


def period_numbers(times: Vector, units: Vector) -> Vector:
    """Integer times as periods 0, 1, 2, ... The years 2000, 2005, 2015 become 0, 1, 3."""
    period_length = np.gcd.reduce(steps_within_units(times, units)) or 1
    return (times - times.min()) // period_length
