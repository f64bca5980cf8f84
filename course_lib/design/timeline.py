"""Each row's period and unit, and the pairs of rows that lags and autocorrelations use.

Throughout, `units` holds an integer for each row: its firm, person or other unit in a panel.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from .columns import as_categories


@dataclass(frozen=True)
class Timeline:
    """For each row, its period and its unit. Consecutive periods differ by 1."""

    times: Vector
    units: Vector  # -1 where the unit or the time is missing
    notes: tuple[str, ...] = ()  # where the order came from, and then any reason to doubt it

    def take(self, positions: Vector) -> "Timeline":
        return replace(self, times=self.times[positions], units=self.units[positions])

    def lagged_positions(self, lag: int) -> Vector:
        """For each row, the position of the row `lag` periods before it, or -1 if there is none."""
        if not len(self.times):
            return self.times
        rows = pd.MultiIndex.from_arrays([self.units, self.times])
        positions = rows.get_indexer(pd.MultiIndex.from_arrays([self.units, self.times - lag]))
        return np.where(self.units < 0, -1, positions)

    def pairs(self, lag: int = 1) -> tuple[Vector, Vector]:
        """The positions of the rows at t and at t - lag, for every t at which both exist."""
        lagged = self.lagged_positions(lag)
        current = np.flatnonzero(lagged >= 0)
        return current, lagged[current]

    @property
    def is_panel(self) -> bool:
        return len(np.unique(self.units)) > 1

    @property
    def order(self) -> Vector:
        """The positions that sort the rows by unit, and then by time."""
        return np.lexsort((self.times, self.units))

    @property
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
        combined = np.where((units < 0) | (codes < 0), np.nan, units * (codes.max() + 1) + codes)
        units = pd.factorize(combined)[0]
    return units


def steps_within_units(times: Vector, units: Vector) -> Vector:
    """The change in time from each row to the next row of the same unit."""
    order = np.argsort(units, kind="stable")
    same_unit = np.diff(units[order]) == 0
    return np.diff(times[order])[same_unit]


def is_increasing(times: Vector, units: Vector) -> bool:
    return bool((steps_within_units(times, units) > 0).all())


def is_repeated(times: Vector, units: Vector) -> Vector:
    """For each row, whether an earlier row has the same unit and time."""
    return pd.MultiIndex.from_arrays([units, times]).duplicated()


def period_numbers(times: Vector, units: Vector) -> Vector:
    """Integer times as periods 0, 1, 2, ... The years 2000, 2005, 2015 become 0, 1, 3."""
    period_length = np.gcd.reduce(steps_within_units(times, units)) or 1
    return (times - times.min()) // period_length
