"""Recognise the columns that tell the time, and read them as whole numbers of ticks."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector

# A name counts if its last word is one of these, as in "Year" or "fiscal_year".
YEARS = {"year", "yr"}
COUNTS = {"t", "time", "period", "date", "wave", "trend"}
CYCLES = ["season", "half", "quarter", "qtr", "q", "month", "mon", "week", "weekday", "day", "hour"]
_ISO_DATE = r"\d{4}(-\d\d(-\d\d([ T][\d:.]+)?)?|-?Q[1-4])"


@dataclass(frozen=True)
class Clock:
    """A column or index that tells the time.

    Its `kind` is "calendar" for dates and years, "count" for 1, 2, 3, ..., or "cycle" for months
    and the like, which may start again.
    """

    name: str
    kind: str
    values: pd.Index
    ticks: Vector


def as_dates(values: pd.Index) -> pd.Index | None:
    """The values as dates, be they timestamps, periods, date objects or text like 2024-01-31."""
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        return values
    if types.is_numeric_dtype(values) or not len(values):
        return None
    plain = pd.Index(np.asarray(values, dtype=object))
    is_text = isinstance(plain[0], str)
    if is_text and not all(re.fullmatch(_ISO_DATE, str(value)) for value in plain):
        return None
    if not is_text and types.infer_dtype(plain) not in ("date", "datetime", "datetime64"):
        return None
    try:
        if is_text and "Q" in plain[0]:
            return pd.PeriodIndex(plain, freq="Q")
        return pd.DatetimeIndex(plain)
    except ValueError:
        return None


def _date_ticks(dates: pd.Index) -> Vector:
    """Dates, counted in their natural unit: months, working days, days, or less."""
    if isinstance(dates, pd.PeriodIndex):
        return np.asarray(dates.asi8)
    local = dates.tz_localize(None)
    months = np.asarray(local.year * 12 + local.month, dtype=np.int64)
    days = local.to_numpy().astype("datetime64[D]")
    if len(np.unique(months)) == dates.nunique():
        return months
    if len(np.unique(days)) < dates.nunique():
        return np.asarray(dates.asi8)
    if np.is_busday(days).all():
        return np.busday_count(days.min(), days)
    return days.astype(np.int64)


def ticks_of(values: pd.Index) -> Vector | None:
    """Dates, whole numbers or evenly spaced ones, as whole numbers. Anything else gives None."""
    if values.hasnans or not len(values):
        return None
    dates = as_dates(values)
    if dates is not None:
        return _date_ticks(dates)
    if not types.is_numeric_dtype(values) or types.is_bool_dtype(values):
        return None
    numbers = values.to_numpy(dtype=float)
    if not (np.abs(numbers) < 2.0**62).all():
        return None
    if (numbers == numbers.round()).all():
        return numbers.astype(np.int64)
    counted = (numbers - numbers.min()) / np.diff(np.unique(numbers)).min(initial=np.inf)
    if counted.max() < 10 * len(counted) and np.allclose(
        counted, counted.round(), rtol=0, atol=0.01
    ):
        return counted.round().astype(np.int64)
    return None


def is_regular(ticks: Vector) -> bool:
    """Whether most of the steps between its different values are the smallest step."""
    steps = np.diff(np.unique(ticks))
    return len(steps) > 0 and np.mean(steps == steps.min()) >= 0.7


def last_word(name: object) -> str:
    words = re.findall(r"[^\W_]+", str(name))
    return words[-1].lower() if words else ""


def _looks_like_years(values: pd.Index) -> bool:
    if not types.is_numeric_dtype(values) or not 1800 <= values.min() <= values.max() <= 2100:
        return False
    steps = np.diff(np.unique(values))
    return len(steps) >= 2 and np.mean(steps == 1) >= 0.7


def clock_of(name: object, values: pd.Index) -> Clock | None:
    """The clock that these values are, judging by their type and name. Most columns are not one."""
    word = last_word(name)
    if as_dates(values) is not None or word in YEARS or _looks_like_years(values):
        kind = "calendar"
    elif word in COUNTS:
        kind = "count"
    elif word in CYCLES:
        kind = "cycle"
    else:
        return None
    ticks = ticks_of(values)
    if ticks is None and not types.is_numeric_dtype(values) and not values.hasnans:
        # Jan, Feb, ... are taken in the order of their appearance.
        return Clock(str(name or ""), "cycle", values, pd.factorize(values)[0])
    if ticks is None or (kind == "count" and not is_regular(ticks)):
        return None
    return Clock(str(name or ""), kind, values, ticks)


def coarseness(clock: Clock) -> int:
    """For sorting clocks: years before months, and months before days."""
    word = last_word(clock.name)
    if clock.kind == "cycle" and word in CYCLES:
        return 2 + CYCLES.index(word)
    return 0 if clock.kind == "calendar" else 1


def joint_ticks(clocks: list[Clock]) -> Vector:
    """Several clocks read as one, such as a year and then the quarter within it."""
    ticks = clocks[0].ticks
    for finer in clocks[1:]:
        parts, place = np.unique(finer.ticks, return_inverse=True)
        ticks = ticks * len(parts) + place
    return ticks
