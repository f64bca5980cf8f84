"""Read and check one column of observations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...core import arguments
from ...core.arguments import Data, PerRow
from ...core.arrays import Vector
from ...core.errors import CourseError, listing
from ...data.catalogue import unit_of
from ...design.columns import per_row, read_column, refuse_fractions, refuse_negative, row_name

MAX_VALUE = 1e100  # squares and cubes of larger values could overflow


@dataclass(frozen=True, eq=False)
class Observations:
    """The values that are not missing. Those with two categories are 0 and 1, named by `levels`."""

    y: Vector
    index: pd.Index
    name: str
    label: str
    trials: Vector | None
    levels: list[str]
    missing: int

    @property
    def is_counts(self) -> bool:
        return bool(np.all(self.y >= 0) and np.all(self.y == self.y.round()))


def _as_table(values: str | ArrayLike, data: Data | None) -> tuple[pd.DataFrame, str]:
    """A table, and the name of the column that is wanted."""
    if isinstance(values, str):
        if data is None:
            raise CourseError(f"Give the table that holds {values!r} too, or give the values.")
        return arguments.data_frame(data), values
    if data is not None:
        raise CourseError(
            "With a table, name one of its columns in quotes, and put the name first."
        )
    is_list = isinstance(values, list | tuple | range)
    if not is_list and np.ndim(values) != 1:
        raise CourseError(
            f"Give a list of values, or a column's name and its table, "
            f"not {arguments.describe_value(values)}."
        )
    column = pd.Series(values)
    name = "value" if column.name is None else str(column.name)
    return column.to_frame(name), name


def _check_trials(name: str, y: Vector, trials: Vector, index: pd.Index) -> None:
    for what, counts in [(name, y), ("trials", trials)]:
        refuse_negative(what, counts, index)
        refuse_fractions(what, counts, index)
    wrong = (y > trials) | (trials == 0)
    if wrong.any():
        row = wrong.argmax()
        raise CourseError(
            f"Each row needs at least 1 trial, and no more successes than trials, but "
            f"{row_name(index, row)} has {y[row]:g} out of {trials[row]:g}."
        )


def read_observations(
    values: str | ArrayLike, data: Data | None, trials: PerRow | None
) -> Observations:
    """Check what the user gave, and leave out the rows in which something is missing."""
    table, name = _as_table(values, data)
    column = read_column(table, name)
    levels = []
    if isinstance(column, pd.Categorical):
        column = column.remove_unused_categories()
        levels = list(column.categories)
        if len(levels) != 2 or trials is not None:
            raise CourseError(
                f"{name} holds categories ({listing(levels, 4)}). Give numbers, or a column with "
                "two categories and no trials."
            )
        column = np.where(column.codes < 0, np.nan, column.codes)

    present = ~np.isnan(column)
    trial_counts = None
    if trials is not None:
        if np.isscalar(trials) and not isinstance(trials, str):
            trials = np.full(len(table), arguments.integer("trials", trials, 1))
        trial_counts = per_row("trials", trials, table)
        present &= ~np.isnan(trial_counts)
        trial_counts = trial_counts[present]
    y = column[present]
    index = table.index[present]
    if len(y) == 0 or np.abs(y).max() > MAX_VALUE:
        raise CourseError(f"{name} must have some values, and none that is infinite or enormous.")
    if trial_counts is not None:
        _check_trials(name, y, trial_counts, index)
        y = y.round()
        trial_counts = trial_counts.round()
    unit = unit_of(table, name)
    label = f"{name} ({unit})" if unit else name
    return Observations(y, index, name, label, trial_counts, levels, missing=int(np.sum(~present)))
