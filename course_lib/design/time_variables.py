"""Find the time variables of a table: the columns and index levels that hold dates or periods."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector
from ..core.errors import CourseError
from .columns import index_levels
from .dates import (
    FIRST_YEAR,
    LAST_YEAR,
    REGULAR_SHARE,
    as_dates,
    dates_as_integers,
    integer_times,
    is_monotonic,
    is_regular,
    labels_as_times,
    month_or_weekday_numbers,
)
from .timeline import combine_times

YEAR_WORDS = {"year", "yr"}
COUNT_WORDS = {"t", "date", "wave", "trend", "visit"}
# From the longest to the shortest.
CYCLE_WORDS = [
    *("season", "half", "semester", "term", "trimester", "quarter", "qtr", "q"),
    *("month", "mnth", "mon", "week", "wk", "weekday", "day", "period"),
    *("hour", "hr", "minute", "time"),
]
# With these words, a name is still a time: "fiscal_year" is one, and "birth_year" may not be.
QUALIFIERS = {"fiscal", "financial", "calendar", "academic", "school", "survey", "study", "of"}
TIME_WORDS = {*YEAR_WORDS, *COUNT_WORDS, *CYCLE_WORDS, *QUALIFIERS}
# Above these values, q is a quantity, hr is a heart rate, and so on.
MAX_VALUE_OF_WORD = {"half": 2, "q": 4, "term": 12, "hr": 24}
# Names for the units of panel data.
UNIT_WORDS = {
    *("id", "unit", "subject", "patient", "person"),
    *("firm", "company", "store", "country", "state", "region", "site"),
}

# "calendar" is dates or years, "count" is 1, 2, 3, ..., and a "cycle" such as months may restart.
Kind = Literal["calendar", "count", "cycle"]


@dataclass(frozen=True)
class TimeVariable:
    """A column or index level that holds times."""

    name: str
    kind: Kind
    values: pd.Index  # as the table has them
    times: Vector  # the same, as integer times
    is_certain: bool = True  # False if it may be a measurement, such as birth_year or cure_time

    @property
    def is_likely(self) -> bool:
        return self.is_certain or self.kind == "calendar"


def as_time_variable(values: pd.Index) -> TimeVariable | None:
    """The column as a time variable, or None if its name and values do not look like times."""
    name = values.name
    word = last_word(name)
    if values.hasnans or "per" in _words(name) or word in UNIT_WORDS:
        return None
    dates = as_dates(values)
    if dates is not None:
        return _date_variable(values, dates)

    has_period_names = month_or_weekday_numbers(values) is not None
    kind: Kind
    if word in YEAR_WORDS or _looks_like_years(values):
        kind = "calendar"
    elif word in COUNT_WORDS or word == "age":
        kind = "count"
    elif word in CYCLE_WORDS or has_period_names:
        kind = "cycle"
    else:
        return None
    times = labels_as_times(values, in_order=True)
    if times is None or (kind == "count" and not is_regular(times)):
        return None
    if not types.is_numeric_dtype(values) and times.min() == 0:
        kind = "cycle"  # the labels were numbered as they appeared, so their true order is unknown
    is_certain = _is_clearly_time(name, times) or (has_period_names and word not in CYCLE_WORDS)
    return TimeVariable(str(name or ""), kind, values, times, is_certain)


def _date_variable(values: pd.Index, dates: pd.Index) -> TimeVariable | None:
    """Dates as a time variable. None for numbers that look like dates by chance, as prices may."""
    times = dates_as_integers(dates)
    is_clearly_time = TIME_WORDS.issuperset(_words(values.name)) or is_regular(times)
    if types.is_numeric_dtype(values) and not is_clearly_time:
        return None
    is_certain = is_clearly_time or is_monotonic(dates)
    return TimeVariable(str(values.name or ""), "calendar", values, times, is_certain)


def _looks_like_years(values: pd.Index) -> bool:
    """Whether there are at least three different years, and most of them are consecutive."""
    if not types.is_numeric_dtype(values):
        return False
    if not FIRST_YEAR <= values.min() <= values.max() <= LAST_YEAR:
        return False
    steps = np.diff(np.unique(values))
    return len(steps) >= 2 and np.mean(steps == 1) >= REGULAR_SHARE


def _is_clearly_time(name: object, times: Vector) -> bool:
    """Whether every word of the name is about time, and the values agree with the name."""
    word = last_word(name)
    if not TIME_WORDS.issuperset(_words(name)) or times.max() > MAX_VALUE_OF_WORD.get(word, np.inf):
        return False
    if word == "time":  # this is often a duration
        return times.min() in (0, 1) or len(np.unique(np.diff(times))) == 1
    return True


def _words(name: object) -> list[str]:
    """The words of a name such as fiscal_year or fiscalYear, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[^\W_]+", spaced.lower()) or [""]


def last_word(name: object) -> str:
    return _words(name)[-1]


def find_in_columns(columns: list[pd.Index]) -> list[TimeVariable]:
    """The time variables among these columns, from the longest time unit to the shortest."""
    variables = filter(None, map(as_time_variable, columns))
    return sorted(variables, key=time_unit_rank)


def find_in_index(data: pd.DataFrame) -> list[TimeVariable]:
    """The time variables in the index. Plain row numbers are not one."""
    index = data.index
    if index.nlevels > 1:
        variables = list(filter(None, multiindex_variables(data)))
        if all(variable.is_certain for variable in variables):
            variables.sort(key=time_unit_rank)
        return variables
    dates = as_dates(index)
    if dates is not None and index.hasnans:
        raise CourseError("Some dates in the index are missing. Fill them in, or drop those rows.")
    if index.name is None and dates is None and types.is_numeric_dtype(index):
        return []
    variable = _index_variable(index)
    return [] if variable is None else [variable]


def multiindex_variables(data: pd.DataFrame) -> list[TimeVariable | None]:
    """For each level of a MultiIndex, its time variable, or None if the level holds units."""
    *outer_levels, last_level = index_levels(data)
    outer = []
    for variable in map(as_time_variable, outer_levels):
        outer.append(variable if variable and variable.is_likely else None)
    last = None if last_word(last_level.name) in UNIT_WORDS else _index_variable(last_level)
    if last and any(outer) and not last.is_likely and last.times.min() > 1:
        last = None  # the parts of a year count from 0 or 1, so these numbers identify units
    return [*outer, last]


def _index_variable(level: pd.Index) -> TimeVariable | None:
    """Like `as_time_variable`, but in an index, numbers with any name may be the time."""
    variable = as_time_variable(level)
    times = integer_times(level)
    if variable is None and times is not None:
        return TimeVariable(str(level.name), "count", level, times, is_certain=False)
    return variable


def time_unit_rank(variable: TimeVariable) -> int:
    """A sort key that puts years before months, and months before days."""
    word = last_word(variable.name)
    if variable.kind == "calendar" or word in YEAR_WORDS:
        return 0
    if variable.kind == "count":
        return 1
    return 2 + CYCLE_WORDS.index(word if word in CYCLE_WORDS else "month")


def combined_times(variables: list[TimeVariable]) -> Vector:
    return combine_times([variable.times for variable in variables])
