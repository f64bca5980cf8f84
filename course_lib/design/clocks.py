"""Recognise the columns that tell the time, and read them as whole numbers of ticks."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector

YEARS = {"year", "yr"}
COUNTS = {"t", "date", "wave", "trend", "visit"}
# From the longest to the shortest.
CYCLES = [
    *("season", "half", "semester", "term", "trimester", "quarter", "qtr", "q"),
    *("month", "mnth", "mon", "week", "wk", "weekday", "day", "period"),
    *("hour", "hr", "minute", "time"),
]
# Words that leave a clock's meaning alone, as in "fiscal_year", where "birth" would not.
QUALIFIERS = {"fiscal", "financial", "calendar", "academic", "school", "survey", "study", "of"}
TIME_WORDS = {*YEARS, *COUNTS, *CYCLES, *QUALIFIERS}
# Beyond these, q is a quantity, hr a heart rate, and so on.
LARGEST = {"half": 2, "q": 4, "term": 12, "hr": 24}
UNITS = {
    *("id", "unit", "subject", "patient", "person"),
    *("firm", "company", "store", "country", "state", "region", "site"),
}

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_ISO_DATE = r"\d{4}(-\d\d(-\d\d([ T][\d:.]+)?)?|-?Q[1-4])"
_DATE_FORMATS = [
    *("%m/%d/%Y", "%m/%d/%y", "%m/%d/%Y %H:%M", "%b %d %Y", "%B %d %Y", "%Y/%m/%d"),
    *("%d/%m/%Y", "%d/%m/%y", "%d/%m/%Y %H:%M", "%d %b %Y", "%d %B %Y", "%d.%m.%Y"),
    *("%d/%b/%Y", "%d/%b/%y", "%m/%Y", "%b %Y", "%B %Y", "%b/%Y", "%b/%y"),
]


@dataclass(frozen=True)
class Clock:
    """A column or index that tells the time.

    Its `kind` is "calendar" for dates and years, "count" for 1, 2, 3, ..., or "cycle" for months
    and the like, which may start again. It is not `sure` if it may as well be a measurement, as
    birth_year and cure_time may.
    """

    name: str
    kind: str
    values: pd.Index
    ticks: Vector
    sure: bool = True

    @property
    def is_likely(self) -> bool:
        return self.sure or self.kind == "calendar"


def _is_monotonic(values: pd.Index) -> bool:
    return bool(values.is_monotonic_increasing or values.is_monotonic_decreasing)


def _oddness(dates: pd.Index) -> tuple[bool, int]:
    """For choosing between day first and month first: in order is best, and then the fewest gaps."""
    return not _is_monotonic(dates), int(np.ptp(_date_ticks(dates)))


def _written_dates(text: pd.Index) -> pd.Index | None:
    """Text like 2024-01-31, 2024Q1, 1/31/2024 or Jan 2024."""
    if all(re.fullmatch(_ISO_DATE, value) for value in text):
        with suppress(ValueError):
            return pd.PeriodIndex(text, freq="Q") if "Q" in text[0] else pd.DatetimeIndex(text)
    if not re.search(r"\d\d", text[0]):
        return None
    text = text.str.replace("-", "/").str.replace(",", "")
    readings = []
    for layout in _DATE_FORMATS:
        with suppress(ValueError):
            readings.append(pd.to_datetime(text, format=layout))
    return min((dates for dates in readings if not dates.hasnans), key=_oddness, default=None)


def _coded_dates(numbers: Vector) -> pd.Index | None:
    """Numbers like 20240131, 202401 for a month or a week, and 2024.1 or 20241 for a quarter."""
    if numbers.min() > 1800 and numbers.max() < 2101:
        numbers = (numbers * 10).round(6)
    if numbers.min() < 18000 or numbers.max() > 21001231 or (numbers % 1).any():
        return None
    codes = numbers.astype(np.int64)
    year, part = np.divmod(codes, 10)
    if year.max() <= 2100 and part.min() >= 1 and part.max() <= 4:
        codes = year * 100 + part * (12 // part.max())
    for scale, layout, ending in [(100, "%Y%m", ""), (100, "%G%V%u", "1"), (10000, "%Y%m%d", "")]:
        if codes.min() // scale >= 1800 and codes.max() // scale <= 2100:
            with suppress(ValueError):
                return pd.to_datetime(pd.Index(codes).astype(str) + ending, format=layout)
    return None


def as_dates(values: pd.Index) -> pd.Index | None:
    """The values as dates, be they timestamps, periods, date objects, text or numbers."""
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        return values
    if not len(values):
        return None
    if types.is_numeric_dtype(values):
        return None if values.hasnans else _coded_dates(values.to_numpy(dtype=float))
    plain = pd.Index(np.asarray(values, dtype=object))
    holds = types.infer_dtype(plain)
    if holds == "string" and not plain.hasnans:
        return _written_dates(plain)
    if holds in ("date", "datetime", "datetime64"):
        with suppress(ValueError):
            return pd.DatetimeIndex(plain)
    return None


def _date_ticks(dates: pd.Index) -> Vector:
    """Dates, counted in their natural unit: months, half months, working days, days, or less."""
    if isinstance(dates, pd.PeriodIndex):
        return np.asarray(dates.asi8)
    local = dates.tz_localize(None)
    months = np.asarray(local.year * 12 + local.month, dtype=np.int64)
    days = local.to_numpy().astype("datetime64[D]")
    if len(np.unique(months)) == dates.nunique():
        return months
    if len(np.unique(days)) < dates.nunique():
        return np.asarray(dates.asi8)
    in_month, half = np.unique(np.where(local.is_month_end, 31, local.day), return_inverse=True)
    if len(in_month) == 2 and 13 <= np.ptp(in_month) <= 17:
        return 2 * months + half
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


def is_regular(ticks: Vector, share: float = 0.7) -> bool:
    """Whether this share of the steps between its different values are the smallest step."""
    steps = np.diff(np.unique(ticks))
    return len(steps) > 0 and np.mean(steps == steps.min()) >= share


def _words(name: object) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[^\W_]+", spaced.lower()) or [""]


def last_word(name: object) -> str:
    return _words(name)[-1]


def _named_periods(values: pd.Index) -> pd.Index | None:
    """The names of months or of weekdays, in full or cut short, as numbers."""
    if types.infer_dtype(values) not in ("string", "categorical"):
        return None
    for names in (_MONTHS.split(), _WEEKDAYS.split()):
        known = {name[:cut]: i for i, name in enumerate(names, 1) for cut in (3, 4, None)}
        if all(str(value).lower() in known for value in values):
            return pd.Index([known[str(value).lower()] for value in values])
    return None


def _unwrapped(values: pd.Index) -> pd.Index:
    """Labels like "2006", "FY2006", "Q1" or "Jan" as numbers, and others in order of appearance."""
    if types.is_numeric_dtype(values) or as_dates(values) is not None:
        return values
    named = _named_periods(values)
    if named is not None:
        return named
    found = values.astype(str).str.extract(r"^[^\d-]*(-?\d+(?:\.\d+)?)$", expand=False)
    if not found.hasnans and found.nunique() == values.nunique():
        return pd.to_numeric(found)
    return pd.Index(pd.factorize(values)[0])


def clock_ticks(values: pd.Index) -> Vector | None:
    """The ticks of values that are known to tell the time, so that labels can be read too."""
    return None if values.hasnans else ticks_of(_unwrapped(values))


def _looks_like_years(values: pd.Index) -> bool:
    if not types.is_numeric_dtype(values) or not 1800 <= values.min() <= values.max() <= 2100:
        return False
    steps = np.diff(np.unique(values))
    return len(steps) >= 2 and np.mean(steps == 1) >= 0.7


def _is_plainly_time(name: object, ticks: Vector) -> bool:
    """Whether the whole name speaks of time, and the values bear it out."""
    word = last_word(name)
    if not TIME_WORDS.issuperset(_words(name)) or ticks.max() > LARGEST.get(word, np.inf):
        return False
    if word == "time":  # as often a duration
        return ticks.min() in (0, 1) or len(np.unique(np.diff(ticks))) == 1
    return True


def _calendar(name: object, values: pd.Index, dates: pd.Index) -> Clock | None:
    """Dates as a clock. Numbers that only happen to spell dates, as prices may, are not one."""
    ticks = _date_ticks(dates)
    is_plain = TIME_WORDS.issuperset(_words(name)) or is_regular(ticks)
    if types.is_numeric_dtype(values) and not is_plain:
        return None
    return Clock(str(name or ""), "calendar", values, ticks, is_plain or _is_monotonic(dates))


def clock_of(name: object, values: pd.Index) -> Clock | None:
    """The clock that these values are, judging by their type and name. Most columns are not one."""
    word = last_word(name)
    if values.hasnans or "per" in _words(name) or word in UNITS:
        return None
    dates = as_dates(values)
    if dates is not None:
        return _calendar(name, values, dates)

    is_named = _named_periods(values) is not None
    if word in YEARS or _looks_like_years(values):
        kind = "calendar"
    elif word in COUNTS or word == "age":
        kind = "count"
    elif word in CYCLES or is_named:
        kind = "cycle"
    else:
        return None
    ticks = clock_ticks(values)
    if ticks is None or (kind == "count" and not is_regular(ticks)):
        return None
    if not types.is_numeric_dtype(values) and ticks.min() == 0:
        kind = "cycle"  # labels in order of appearance say nothing of what comes first
    sure = _is_plainly_time(name, ticks) or (is_named and word not in CYCLES)
    return Clock(str(name or ""), kind, values, ticks, sure)


def coarseness(clock: Clock) -> int:
    """For sorting clocks: years before months, and months before days."""
    word = last_word(clock.name)
    if clock.kind == "calendar" or word in YEARS:
        return 0
    if clock.kind == "count":
        return 1
    return 2 + CYCLES.index(word if word in CYCLES else "month")


def joint_ticks(clocks: list[Clock]) -> Vector:
    """Several clocks read as one, such as a year and then the quarter within it."""
    ticks = clocks[0].ticks - clocks[0].ticks.min()
    for finer in clocks[1:]:
        parts, place = np.unique(finer.ticks, return_inverse=True)
        ticks = ticks * len(parts) + place
    return ticks
