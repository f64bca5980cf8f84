"""Parse dates, and convert dates and other times to integers.

An "integer time" counts in the data's own time unit, so January and February differ by 1.
"""

import re
from contextlib import suppress

import numpy as np
import pandas as pd
from pandas.api import types

from ..core.arrays import Vector

# A number is read as a year only in this range.
FIRST_YEAR = 1800
LAST_YEAR = 2100
# A sequence is regular if this share of its steps are equal. The other steps are gaps.
REGULAR_SHARE = 0.7
# Two days of the month divide it into halves if they are this many days apart.
HALF_MONTH_DAYS = range(13, 18)
# The difference between any two integer times must fit in an int64.
MAX_INTEGER_TIME = 2.0**62
# Fractional times such as 0.083, 0.167 are rounded, so they may be this many steps from a multiple.
SPACING_TOLERANCE = 0.01
# With more steps than this for each row, fractional numbers are measurements and not times.
MAX_STEPS_PER_ROW = 10

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_ISO_DATE = r"\d{4}(-\d\d(-\d\d([ T][\d:.]+)?)?|-?Q[1-4])"
_TEXT_FORMATS = [
    *("%m/%d/%Y", "%m/%d/%y", "%m/%d/%Y %H:%M", "%b %d %Y", "%B %d %Y", "%Y/%m/%d"),
    *("%d/%m/%Y", "%d/%m/%y", "%d/%m/%Y %H:%M", "%d %b %Y", "%d %B %Y", "%d.%m.%Y"),
    *("%d/%b/%Y", "%d/%b/%y", "%m/%Y", "%b %Y", "%B %Y", "%b/%Y", "%b/%y"),
]
# The divisor that leaves the year, the date format, and a suffix that the format needs.
_NUMBER_FORMATS = [
    (100, "%Y%m", ""),  # year and month
    (100, "%G%V%u", "1"),  # year and ISO week, read as that week's Monday
    (10000, "%Y%m%d", ""),
]


def as_dates(values: pd.Index) -> pd.Index | None:
    """Timestamps, periods, date objects, text or numbers as dates. None if they are not dates."""
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        return values
    if not len(values):
        return None
    if types.is_numeric_dtype(values):
        return None if values.hasnans else _parse_numbers(values.to_numpy(dtype=float))
    objects = pd.Index(np.asarray(values, dtype=object))
    inferred_type = types.infer_dtype(objects)
    if inferred_type == "string" and not objects.hasnans:
        return _parse_text(objects)
    if inferred_type in ("date", "datetime", "datetime64"):
        with suppress(ValueError):
            return pd.DatetimeIndex(objects)
    return None


def _parse_text(text: pd.Index) -> pd.Index | None:
    """Text like 2024-01-31, 2024Q1, 1/31/2024 or Jan 2024."""
    if all(re.fullmatch(_ISO_DATE, value) for value in text):
        with suppress(ValueError):
            return pd.PeriodIndex(text, freq="Q") if "Q" in text[0] else pd.DatetimeIndex(text)
    if not re.search(r"\d\d", text[0]):
        return None
    text = text.str.replace("-", "/").str.replace(",", "")
    candidates = []
    for date_format in _TEXT_FORMATS:
        with suppress(ValueError):
            dates = pd.to_datetime(text, format=date_format)
            if not dates.hasnans:
                candidates.append(dates)
    return min(candidates, key=_format_sort_key, default=None)


def _format_sort_key(dates: pd.Index) -> tuple[bool, int]:
    """Day first or month first? Prefer dates that are sorted, and then those with fewest gaps."""
    return not is_monotonic(dates), int(np.ptp(dates_as_integers(dates)))


def _parse_numbers(numbers: Vector) -> pd.Index | None:
    """Numbers like 20240131, 202401 for a month or a week, and 2024.1 or 20241 for a quarter."""
    if numbers.min() > FIRST_YEAR and numbers.max() < LAST_YEAR + 1:
        numbers = (numbers * 10).round(6)  # 2024.1 becomes 20241, without rounding error
    smallest_code = FIRST_YEAR * 10
    largest_code = LAST_YEAR * 10000 + 1231
    if numbers.min() < smallest_code or numbers.max() > largest_code or (numbers % 1).any():
        return None
    codes = numbers.astype(np.int64)
    year, quarter = np.divmod(codes, 10)
    if year.max() <= LAST_YEAR and quarter.min() >= 1 and quarter.max() <= 4:
        month = quarter * (12 // quarter.max())  # also right for halves and thirds of a year
        codes = year * 100 + month
    for divisor, date_format, suffix in _NUMBER_FORMATS:
        if codes.min() // divisor >= FIRST_YEAR and codes.max() // divisor <= LAST_YEAR:
            with suppress(ValueError):
                return pd.to_datetime(pd.Index(codes).astype(str) + suffix, format=date_format)
    return None


def dates_as_integers(dates: pd.Index) -> Vector:
    """Dates as integer times: in months, half months, business days, days, or a shorter unit."""
    if isinstance(dates, pd.PeriodIndex):
        return np.asarray(dates.asi8)
    local = dates.tz_localize(None)
    months = np.asarray(local.year * 12 + local.month, dtype=np.int64)
    days = local.to_numpy().astype("datetime64[D]")
    if len(np.unique(months)) == dates.nunique():  # at most one date in a month
        return months
    if len(np.unique(days)) < dates.nunique():  # several times in one day
        return np.asarray(dates.asi8)
    day_of_month = np.where(local.is_month_end, 31, local.day)
    distinct_days, half = np.unique(day_of_month, return_inverse=True)
    if len(distinct_days) == 2 and int(np.ptp(distinct_days)) in HALF_MONTH_DAYS:
        return 2 * months + half
    if np.is_busday(days).all():
        return np.busday_count(days.min(), days)
    return days.astype(np.int64)


def integer_times(values: pd.Index) -> Vector | None:
    """Dates, whole numbers or evenly spaced numbers as integer times. Anything else gives None."""
    if values.hasnans or not len(values):
        return None
    if isinstance(values, pd.TimedeltaIndex):
        return np.asarray(values.asi8)
    dates = as_dates(values)
    if dates is not None:
        return dates_as_integers(dates)
    if not types.is_numeric_dtype(values) or types.is_bool_dtype(values):
        return None
    numbers = values.to_numpy(dtype=float)
    if not (np.abs(numbers) < MAX_INTEGER_TIME).all():
        return None
    if (numbers == numbers.round()).all():
        return numbers.astype(np.int64)
    smallest_step = np.diff(np.unique(numbers)).min(initial=np.inf)
    steps = (numbers - numbers.min()) / smallest_step
    is_dense = steps.max() < MAX_STEPS_PER_ROW * len(steps)
    if is_dense and np.allclose(steps, steps.round(), rtol=0, atol=SPACING_TOLERANCE):
        return steps.round().astype(np.int64)
    return None


def labels_as_times(values: pd.Index, in_order: bool = False) -> Vector | None:
    """Like `integer_times`, for values that are known to be times, so labels are converted too.

    Labels such as "2006", "Q1" or "Jan" have their own order, and so has an ordered categorical.
    With `in_order`, any others are numbered as they appear.
    """
    if values.hasnans:
        return None
    is_ordered = isinstance(values, pd.CategoricalIndex) and values.ordered
    plain = pd.Index(np.asarray(values)) if isinstance(values, pd.CategoricalIndex) else values
    times = integer_times(plain)
    if times is not None or types.is_numeric_dtype(plain):
        return times
    if is_ordered and not in_order:
        return values.codes.astype(np.int64)
    numbers = month_or_weekday_numbers(values)
    if numbers is not None:
        return integer_times(numbers)
    digits = values.astype(str).str.extract(r"^[^\d-]*(-?\d+(?:\.\d+)?)$", expand=False)
    if not digits.hasnans and digits.nunique() == values.nunique():
        return integer_times(pd.to_numeric(digits))
    return pd.factorize(values)[0] if in_order else None


def stated_times(values: pd.Index) -> Vector | None:
    """Like `labels_as_times`, but fractional numbers with uneven steps are kept as they are."""
    times = labels_as_times(values)
    if times is None and types.is_numeric_dtype(values):
        return values.to_numpy(dtype=float)
    return times


def month_or_weekday_numbers(values: pd.Index) -> pd.Index | None:
    """The names of months or weekdays, in full or abbreviated, as numbers from 1."""
    if types.infer_dtype(values) not in ("string", "categorical"):
        return None
    for names in (_MONTHS.split(), _WEEKDAYS.split()):
        number_of: dict[str, int] = {}
        for number, name in enumerate(names, start=1):
            number_of |= {name: number, name[:3]: number, name[:4]: number}
        if all(str(value).lower() in number_of for value in values):
            return pd.Index([number_of[str(value).lower()] for value in values])
    return None


def is_regular(times: Vector, share: float = REGULAR_SHARE) -> bool:
    """Whether at least this share of the steps between distinct times equal the smallest step."""
    steps = np.diff(np.unique(times))
    return len(steps) > 0 and np.mean(steps == steps.min()) >= share


def is_monotonic(values: pd.Index) -> bool:
    return bool(values.is_monotonic_increasing or values.is_monotonic_decreasing)
