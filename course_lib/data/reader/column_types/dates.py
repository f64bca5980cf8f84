"""Parse dates: ISO 8601, and the common formats with the day or the month first."""

import re
from contextlib import suppress
from datetime import datetime

import pandas as pd

from ....core.errors import CourseError
from ..numerals import digit_patterns

_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)"
)
_DATE = re.compile(
    r"(?i)(\d\d?|\d{4})([-/.]) ?\d\d?\2 ?(\d{4}|\d\d?)(?![\d.]\d)|[12]\d{3}-(0\d|1[0-2])$"
    rf"|(\d\d?(st|nd|rd|th)?\.?[ -]?)?{_MONTH}\.?,?[ -]?\d"
)
_MONTH_AND_NUMBER = re.compile(rf"(?i){_MONTH}\.?[- ]?\d\d")  # Excel saves March 1998 as Mar-98
_OFFSET = r":\d\d(?:\.\d+)? ?(?:Z|[-+]\d\d(?::?\d\d)?)$"
_ZONE = r" (?:(?:GMT|UTC)(?:[-+][\d:]+)?|[A-Z]{1,3}T|MESZ|MEZ)$"
_MONTH_NAME_FORMATS = ["%d %b", "%b %d", "%d %B", "%B %d"]
_TIME_FORMATS = ["", " %H:%M", " %H:%M:%S", " %H:%M:%S %f", " %I:%M %p", " %I:%M:%S %p"]
_LAST_YEAR = 2039  # of the hundred that two digits can stand for
_CENTURY_REMARK = f"with two-digit years taken as {_LAST_YEAR - 99} to {_LAST_YEAR}"
_SAMPLE_SIZE = 500


def read_dates(name: str, texts: pd.Series, dayfirst: bool | None) -> tuple[pd.Series, list[str]]:
    """The dates, with NaT for any text that is not a date, and remarks on how they were read."""
    if len(months := _months_with_numbers(texts)):
        dates = pd.to_datetime(months.str[:3] + months.str[-2:], format="%b%y", errors="coerce")
        dates = _in_century(dates).dt.as_unit("us").reindex(texts.index)
        return dates, ["each a month and a year", _CENTURY_REMARK]
    remarks = []
    if texts.str.contains(_ZONE).any():
        texts = texts.str.replace(_ZONE, "", regex=True)
        remarks.append("at the clock time written, without the time zone")
    is_iso = texts.str.match(r"\d{4}-\d\d(?:$|-\d\d(?:$|[T ]\d))")
    if is_iso.any() and not texts.str.contains("[apAP][mM]$").any():
        has_offset = bool(texts.str.contains(_OFFSET).any())
        dates = pd.to_datetime(
            texts.where(is_iso), format="ISO8601", utc=has_offset, errors="coerce"
        )
        if has_offset:
            remarks.append("moved from their time zones to UTC, which can change the day")
        if has_offset or not any(map(looks_like_date, texts[~is_iso])):
            return dates, remarks
    dates, assumed = _read_other_formats(name, texts, dayfirst)
    return dates, assumed + remarks


def looks_like_date(text: str) -> bool:
    return bool(_DATE.match(text))


def two_meanings(texts: pd.Series) -> str:
    """What values that look like months could stand for, or "" if they have only one meaning."""
    if _are_seasons(texts):
        return "seasons or months"
    if _could_be_days(_months_with_numbers(texts)):
        return "days or months"
    return ""


def _months_with_numbers(texts: pd.Series) -> pd.Series:
    """The values like Mar-98. There are none if the column has dates of another form too."""
    months = []
    for position, text in enumerate(texts):
        if _MONTH_AND_NUMBER.fullmatch(text):
            months.append(position)
        elif looks_like_date(text):
            return texts.iloc[:0]
    return texts.iloc[months]


def _could_be_days(texts: pd.Series) -> bool:
    """Whether Mar-15 could be 15 March. From row to row, a series of days mostly keeps its month."""
    if texts.empty or not texts.str[-2:].astype(int).between(1, 31).all():
        return False
    months = texts.str[:3].str.lower()
    same_month = (months == months.shift()).iloc[1:]
    return not texts.str.contains("-").all() or 2 * same_month.sum() >= len(same_month)


def _in_century(dates: pd.Series) -> pd.Series:
    """Dates that had two digits for the year, moved so that none is after `_LAST_YEAR`."""
    return dates.mask(dates.dt.year > _LAST_YEAR, dates - pd.DateOffset(years=100))


def _are_seasons(texts: pd.Series) -> bool:
    """Whether each is a year and the next, like 2008-09, which could be mistaken for September."""
    for text in texts:
        found = re.fullmatch(r"(\d{4})-(\d\d)", text)
        if not found or (int(found[1]) + 1) % 100 != int(found[2]):
            return False
    return True


def _format_of(pattern: str, dayfirst: bool) -> str:
    """The strptime format for this digit pattern, found by trying each on a date that is valid."""
    example = re.sub(r"\d+", lambda digits: "2001" if len(digits[0]) == 4 else "01", pattern)
    days = ["%d %m" if dayfirst else "%m %d", *_MONTH_NAME_FORMATS]
    dates = ["%Y %m %d", "%b %Y", "%B %Y"] + [f"{day} %{year}" for year in "Yy" for day in days]
    times = _TIME_FORMATS if ":" in pattern else [""]
    for time in times:
        for date in dates:
            with suppress(ValueError):
                datetime.strptime(example, date + time)
                return date + time
    return ""


def _read_as(spaced: pd.Series, dayfirst: bool) -> tuple[pd.Series, list[str]]:
    """The dates, with NaT for any text that is not a date, and what had to be assumed."""
    patterns = pd.Series(digit_patterns(spaced.tolist()), spaced.index)
    formats = patterns.map(
        {pattern: _format_of(pattern, dayfirst) for pattern in patterns.unique()}
    )
    used = set(formats.unique()) - {""}
    dates = pd.Series(pd.NaT, spaced.index, "datetime64[us]")
    for date_format in used:
        found = pd.to_datetime(spaced[formats == date_format], format=date_format, errors="coerce")
        if "%y" in date_format:
            found = _in_century(found)
        dates[found.index] = found.dt.as_unit("us")
    remarks = []
    if any(date_format.startswith(("%d %m", "%m %d")) for date_format in used):
        remarks.append("day first" if dayfirst else "month first")
    if any("%y" in date_format for date_format in used):
        remarks.append(_CENTURY_REMARK)
    return dates, remarks


def _with_spaces(texts: pd.Series) -> pd.Series:
    """Each date with one space between its parts: "Sept. 3rd, 2024" becomes "Sep 3 2024"."""
    spaced = texts.str.replace(r"(\d)(?:st|nd|rd|th)\b", r"\1", regex=True)
    if spaced.str.contains("[a-zA-Z]").any():
        spaced = spaced.str.replace(r"([apAP])\.([mM])\.", r"\1\2", regex=True)
        spaced = spaced.str.replace(r"(\d)([a-zA-Z]{2})", r"\1 \2", regex=True)
        spaced = spaced.str.replace(r"([a-zA-Z]{3})(\d)", r"\1 \2", regex=True)
    return spaced.str.replace("[-/., \xa0\u202f]+", " ", regex=True).str.replace("Sept ", "Sep ")


def _read_other_formats(
    name: str, texts: pd.Series, dayfirst: bool | None
) -> tuple[pd.Series, list[str]]:
    """Try both orders of the day and the month. Refuse to guess if both fit and they differ."""
    spaced = _with_spaces(texts)

    # A sample usually shows the order, and then the column is parsed only once.
    sample = spaced.iloc[:: len(spaced) // _SAMPLE_SIZE + 1]
    possible = [order for order in (True, False) if _read_as(sample, order)[0].notna().all()]
    if dayfirst in possible or (dayfirst is None and len(possible) == 1):
        likely_order = possible[0] if dayfirst is None else dayfirst
        dates, remarks = _read_as(spaced, likely_order)
        if dates.notna().all():
            return dates, remarks

    readings = {order: _read_as(spaced, order) for order in (True, False)}
    failures = {order: dates.isna() for order, (dates, _) in readings.items()}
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
    with_fewest_failures = min(failures, key=lambda order: failures[order].sum())
    return readings[with_fewest_failures]
