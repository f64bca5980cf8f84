"""One column of observations, and the distributions that could have produced it."""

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

NEEDS = {
    "normal": "at least 3 values, not all the same",
    "binomial": "yes or no, 0 or 1, or counts together with their trials",
    "poisson": "counts: whole numbers from 0 up, not all 0",
    "gamma": "at least 3 values above 0, not all the same",
}


@dataclass(frozen=True, eq=False)
class Observed:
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


def read(values: str | ArrayLike, data: Data | None, trials: PerRow | None) -> Observed:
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
    tries = None
    if trials is not None:
        if np.isscalar(trials) and not isinstance(trials, str):
            trials = np.full(len(table), arguments.integer("trials", trials, 1))
        tries = per_row("trials", trials, table)
        present &= ~np.isnan(tries)
        tries = tries[present]
    y = column[present]
    index = table.index[present]
    if len(y) == 0 or np.abs(y).max() > 1e100:
        raise CourseError(f"{name} must have some values, and none that is infinite or enormous.")
    if tries is not None:
        _check_trials(name, y, tries, index)
        y = y.round()
        tries = tries.round()
    unit = unit_of(table, name)
    label = f"{name} ({unit})" if unit else name
    return Observed(y, index, name, label, tries, levels, missing=int(np.sum(~present)))


def _suitable(seen: Observed) -> list[str]:
    """The families under which these values have a best fit, the most natural first."""
    y = seen.y
    varied = len(y) >= 3 and np.ptp(y) > 1e-9 * np.abs(y).max()
    found = []
    if seen.trials is not None or (seen.is_counts and y.max() <= 1):
        trials = len(y) if seen.trials is None else seen.trials.sum()
        if not 0 < y.sum() < trials:
            raise CourseError(
                f"Every trial in {seen.name} came out the same way, so the likelihood has no peak "
                "to climb. Give values with both successes and failures."
            )
        found.append("binomial")
    if seen.trials is not None or seen.levels:
        return found

    if varied:
        found.append("normal")
    if varied and y.min() > 0 and y.std() > 1e-4 * y.mean():
        skewness = np.mean(((y - y.mean()) / y.std()) ** 3)
        found.insert(0 if skewness > 0.5 else len(found), "gamma")
    if seen.is_counts and y.max() < 1e9:
        looks_counted = "binomial" not in found and (y.min() == 0 or y.max() <= 30)
        found.insert(0 if looks_counted else len(found), "poisson")
    return found


def families_for(seen: Observed, family: str | None) -> list[str]:
    """The families to offer, starting with the one that was asked for or else the most natural."""
    suitable = _suitable(seen)
    if not suitable:
        raise CourseError(f"{seen.name} must be counts, or have {NEEDS['normal']}.")
    first = suitable[0]
    if family is not None:
        first = arguments.one_of(
            "family", family.lower() if isinstance(family, str) else family, NEEDS
        )
    if first not in suitable:
        reason = f"The {first} family needs {NEEDS[first]}."
        if seen.trials is not None:
            reason = "Only the binomial family has trials."
        raise CourseError(f"{reason} For {seen.name}, choose from {listing(suitable, quote=True)}.")
    if first == "binomial":
        return [first]  # it is set by a probability, and the others by a mean
    return [first, *(name for name in suitable if name not in (first, "binomial"))]
