"""Dates in their common spellings."""

import re
from contextlib import suppress
from datetime import datetime

import pandas as pd

from ....core.errors import CourseError
from ..numerals import shapes

_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)"
)
_DATE = re.compile(
    r"(?i)(\d\d?|\d{4})([-/.]) ?\d\d?\2 ?(\d{4}|\d\d?)(?![\d.]\d)|[12]\d{3}-(0\d|1[0-2])$"
    rf"|(\d\d?(st|nd|rd|th)?\.?[ -]?)?{_MONTH}\.?,?[ -]?\d"
)
_OFFSET = r":\d\d(?:\.\d+)? ?(?:Z|[-+]\d\d(?::?\d\d)?)$"
_ZONE = r" (?:(?:GMT|UTC)(?:[-+][\d:]+)?|[A-Z]{1,3}T|MESZ|MEZ)$"
_NAMED = ["%d %b", "%b %d", "%d %B", "%B %d"]
_TIMES = ["", " %H:%M", " %H:%M:%S", " %H:%M:%S %f", " %I:%M %p", " %I:%M:%S %p"]
_LAST_YEAR = 2039  # of the hundred that two digits can stand for


def looks_like_date(text: str) -> bool:
    return bool(_DATE.match(text))


def are_seasons(texts: pd.Series) -> bool:
    """Whether each is a year and the next, like 2008-09, which could pass for a September."""
    for text in texts:
        found = re.fullmatch(r"(\d{4})-(\d\d)", text)
        if not found or (int(found[1]) + 1) % 100 != int(found[2]):
            return False
    return True


def _format_of(shape: str, dayfirst: bool) -> str:
    """The format that fits a date of this shape, found by trying it on a harmless one."""
    probe = re.sub(r"\d+", lambda digits: "2001" if len(digits[0]) == 4 else "01", shape)
    days = ["%d %m" if dayfirst else "%m %d", *_NAMED]
    dates = ["%Y %m %d", "%b %Y", "%B %Y"] + [f"{day} %{year}" for year in "Yy" for day in days]
    for time in _TIMES if ":" in shape else _TIMES[:1]:
        for date in dates:
            with suppress(ValueError):
                datetime.strptime(probe, date + time)
                return date + time
    return ""


def _read_as(spaced: pd.Series, dayfirst: bool) -> tuple[pd.Series, list[str]]:
    """The dates, with NaT for any text that is none, and what had to be assumed."""
    shaped = pd.Series(shapes(spaced.tolist()), spaced.index)
    formats = shaped.map({shape: _format_of(shape, dayfirst) for shape in shaped.unique()})
    used = set(formats.unique()) - {""}
    dates = pd.Series(pd.NaT, spaced.index, "datetime64[us]")
    for spelling in used:
        found = pd.to_datetime(spaced[formats == spelling], format=spelling, errors="coerce")
        if "%y" in spelling:
            found = found.mask(found.dt.year > _LAST_YEAR, found - pd.DateOffset(years=100))
        dates[found.index] = found.dt.as_unit("us")
    remarks = []
    if any(spelling.startswith(("%d %m", "%m %d")) for spelling in used):
        remarks.append("day first" if dayfirst else "month first")
    if any("%y" in spelling for spelling in used):
        remarks.append(f"with two-digit years taken as {_LAST_YEAR - 99} to {_LAST_YEAR}")
    return dates, remarks


def _read_spelled(
    name: str, texts: pd.Series, dayfirst: bool | None
) -> tuple[pd.Series, list[str]]:
    spaced = texts.str.replace(r"(\d)(?:st|nd|rd|th)\b", r"\1", regex=True)
    if spaced.str.contains("[a-zA-Z]").any():
        spaced = spaced.str.replace(r"([apAP])\.([mM])\.", r"\1\2", regex=True)
        spaced = spaced.str.replace(r"(\d)([a-zA-Z]{2})", r"\1 \2", regex=True)
        spaced = spaced.str.replace(r"([a-zA-Z]{3})(\d)", r"\1 \2", regex=True)
    spaced = spaced.str.replace("[-/., \xa0\u202f]+", " ", regex=True).str.replace("Sept ", "Sep ")
    sample = spaced.iloc[:: len(spaced) // 500 + 1]
    possible = [first for first in (True, False) if _read_as(sample, first)[0].notna().all()]
    if dayfirst in possible or (dayfirst is None and len(possible) == 1):
        dates, remarks = _read_as(spaced, possible[0] if dayfirst is None else dayfirst)
        if dates.notna().all():
            return dates, remarks
    readings = {first: _read_as(spaced, first) for first in (True, False)}
    failures = {first: dates.isna() for first, (dates, _) in readings.items()}
    if dayfirst is not None:
        if failures[dayfirst].any() and not failures[not dayfirst].any():
            raise CourseError(
                f"{name} holds {texts[failures[dayfirst]].iloc[0]!r}, which dayfirst={dayfirst} does "
                f"not fit. Give dayfirst={not dayfirst}, or leave it out."
            )
        return readings[dayfirst]
    differ = readings[True][0] != readings[False][0]
    if differ.any() and not failures[True].any() and not failures[False].any():
        raise CourseError(
            f"In {name}, {texts[differ].iloc[0]!r} could have the day or the month first, and no other "
            f"value settles it. Give dayfirst=True or dayfirst=False, or text=[{name!r}] to leave it as text."
        )
    return readings[min(failures, key=lambda first: failures[first].sum())]


def read_dates(name: str, texts: pd.Series, dayfirst: bool | None) -> tuple[pd.Series, list[str]]:
    """The dates, with NaT for any text that is none, and remarks on how they were read."""
    remarks = []
    if texts.str.contains(_ZONE).any():
        texts = texts.str.replace(_ZONE, "", regex=True)
        remarks.append("at the clock time written, without the time zone")
    standard = texts.str.match(r"\d{4}-\d\d(?:$|-\d\d(?:$|[T ]\d))")
    if standard.any() and not texts.str.contains("[apAP][mM]$").any():
        zoned = bool(texts.str.contains(_OFFSET).any())
        dates = pd.to_datetime(texts.where(standard), format="ISO8601", utc=zoned, errors="coerce")
        if zoned:
            remarks.append("moved from their time zones to UTC, which can change the day")
        if zoned or not any(map(looks_like_date, texts[~standard])):
            return dates, remarks
    dates, assumed = _read_spelled(name, texts, dayfirst)
    return dates, assumed + remarks
