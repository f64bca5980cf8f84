"""Dates in their common spellings."""

import re

import pandas as pd

from ..core.errors import CourseError

_SHAPE = re.compile(
    r"(?i)\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{2,4}|\d{4}-\d\d$|(\d{1,2}\w{0,2}\.?[ -])?[a-z]{3,9}\.?,?[ -]\d"
)
_NAMED = [f"{order} %{year}" for year in "Yy" for m in "bB" for order in (f"%d %{m}", f"%{m} %d")]
_TIMES = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def _tried(texts: pd.Series, formats: list[str]) -> pd.Series | None:
    """Each text read by the first format that fits it, or None if some fit none."""
    times = _TIMES if texts.str.contains(":").any() else _TIMES[:1]
    dates = pd.Series(pd.NaT, texts.index, "datetime64[us]")
    for spelling in (date + time for date in formats for time in times):
        left = dates.isna()
        dates[left] = pd.to_datetime(texts[left], format=spelling, errors="coerce")
        if dates.notna().all():
            return dates
    return None


def read_dates(name: str, texts: list[str], dayfirst: bool | None) -> tuple[pd.Series, str] | None:
    """The dates and a word on how they were read, or None if these are not all dates."""
    if not all(map(_SHAPE.match, texts[:50])):
        return None
    if re.match(r"\d{4}-", texts[0]):
        try:
            zoned = re.search(r"(Z|[-+]\d\d:?\d\d)$", texts[0][10:]) is not None
            return pd.to_datetime(pd.Series(texts), format="ISO8601", utc=zoned), "dates"
        except ValueError:
            pass
    spaced = pd.Series(texts).str.replace(r"(?<=\d)(st|nd|rd|th)\b", "", regex=True)
    spaced = spaced.str.replace(r"[-/., ]+", " ", regex=True).str.replace("Sept ", "Sep ")
    plain = ["%Y %m %d", *_NAMED, "%b %Y", "%B %Y"]
    orders = {True: ["%d %m %Y", "%d %m %y"], False: ["%m %d %Y", "%m %d %y"]}
    readings = {
        first: dates
        for first in ((True, False) if dayfirst is None else (dayfirst,))
        if (dates := _tried(spaced, orders[first] + plain)) is not None
    }
    if len(readings) == 2 and (differ := readings[True] != readings[False]).any():
        raise CourseError(
            f"In {name}, {texts[differ.argmax()]!r} could have the day or the month first, and no other "
            f"value settles it. Give dayfirst=True or dayfirst=False, or text=[{name!r}] to leave it as text."
        )
    for first, dates in readings.items():
        numeric = len(readings) == 1 and not re.search("[a-zA-Z]{3}", texts[0])
        return dates, f"dates, {'day' if first else 'month'} first" if numeric else "dates"
    return None
