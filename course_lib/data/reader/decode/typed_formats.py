"""Open the files of Stata, SAS, SPSS and R, and Parquet. These know their own layout and types."""

import io
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ....core.errors import CourseError, listing
from ..limits import check_memory, check_width, library
from ..notes import Notes
from .file_format import choose

_READERS = {
    "Stata": "read_dta",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
}
_STATA_MONTHS = {"%tm": 1, "%tq": 3, "%th": 6}  # in each period that Stata counts from 1960
_SAS_DATE = re.compile(r"DATE|YY|MON|WEEK|JULIAN|8601|QTR")
_BYTES_PER_CELL = 60


@dataclass
class Stored:
    """A table, with the labels of its values and the ranges of values that it declares missing."""

    data: pd.DataFrame
    labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    missing: dict[str, list[dict[str, Any]]] = field(default_factory=dict)


def _check_shape(rows: int, columns: int) -> None:
    check_width(columns)
    check_memory(_BYTES_PER_CELL * rows * columns, "this table")


def _stata_dates(column: pd.Series, display: str) -> pd.Series:
    """Stata's dates are counts from 1960, of whatever their display format names."""
    kind = re.sub(r"^%d", "%td", display.replace("%-", "%"))[:3]
    if kind not in ("%td", "%tc", "%tC", "%tw", *_STATA_MONTHS):
        return column
    counts = column.dropna().to_numpy().astype(np.int64)
    if kind == "%td":
        dates = np.datetime64("1960-01-01") + counts
    elif kind == "%tw":
        years = np.datetime64("1960") + counts // 52
        dates = years.astype("datetime64[D]") + 7 * (counts % 52)
    elif kind in _STATA_MONTHS:
        dates = np.datetime64("1960-01") + counts * _STATA_MONTHS[kind]
    else:
        dates = np.datetime64("1960-01-01", "ms") + counts
    return pd.Series(dates.astype("datetime64[us]"), column.dropna().index).reindex(column.index)


def _from_readstat(raw: bytes, kind: str, encoding: str | None, notes: Notes) -> Stored:
    pyreadstat = library("pyreadstat", "pyreadstat", f"{kind} files")
    read = getattr(pyreadstat, _READERS[kind])
    options: dict[str, Any] = {"disable_datetime_conversion": kind == "Stata"}
    if kind == "SPSS":
        options["user_missing"] = True
    if encoding and kind != "SPSS portable":
        options["encoding"] = encoding
    try:
        _, about = read(io.BytesIO(raw), metadataonly=True, **options)
        _check_shape(about.number_rows or 0, about.number_columns)
        data, about = read(io.BytesIO(raw), **options)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if encoding or not re.search("encod|decod|byte sequence", str(error)):
            raise
        notes.add("The encoding was guessed as cp1252. If accents look wrong, give encoding=.")
        return _from_readstat(raw, kind, "cp1252", notes)
    for name, column in data.items():
        stored_as = about.readstat_variable_types[name]
        display = about.original_variable_types.get(name) or ""
        if stored_as.startswith("int") and column.dtype == object:
            column = column.astype(float)
        if kind == "Stata" and stored_as != "string":
            column = _stata_dates(column, display)
        if display.startswith("%tC"):
            notes.within(name, "Stata's leap seconds put the times up to 27 seconds late")
        if stored_as == "float" and column.dtype.kind == "f":
            column = column.astype(np.float32)
        if kind.startswith("SAS") and column.dtype.kind == "f" and _SAS_DATE.search(display):
            notes.within(name, f"the numbers are days or seconds since 1960 (format {display})")
        data[name] = column
    return Stored(data, about.variable_value_labels, about.missing_ranges)


def _r_counts(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _r_dates(values: Any, _: Any) -> Any:
    return pd.to_datetime(_r_counts(values), unit="D").array


def _r_times(values: Any, attributes: Any) -> Any:
    """Times in the zone that R shows them in, or in UTC if the file names none that is known."""
    times = pd.to_datetime(_r_counts(values), unit="s", utc=True)
    with suppress(LookupError, ValueError):
        times = times.tz_convert(ZoneInfo(str(attributes["tzone"][0])))
    return times.array


def _r_table(thing: Any) -> pd.DataFrame | None:
    """A data frame, or a matrix that has names."""
    if hasattr(thing, "to_pandas") and thing.ndim == 2:
        return thing.to_pandas().rename_axis(index=None, columns=None)
    return thing if isinstance(thing, pd.DataFrame) else None


def _from_r(raw: bytes, sheet: str | int | None, encoding: str | None, notes: Notes) -> Stored:
    rdata = library("rdata", "rdata", "an R file")
    classes = dict(rdata.conversion.DEFAULT_CLASS_MAP)
    classes.update(Date=_r_dates, POSIXct=_r_times)
    del classes["ts"]  # as a Series, it would be matched to the rows by its times
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of R classes, such as a tibble's, that change nothing
        parsed = rdata.parser.parse_data(raw)
        content = rdata.conversion.convert(parsed, classes, default_encoding=encoding or "utf-8")
    things = content if isinstance(content, dict) else {"data": content}
    tables = {str(name): _r_table(thing) for name, thing in things.items()}
    names = [name for name, table in tables.items() if table is not None]
    if not names:
        raise CourseError(
            "This R file holds no data frame. In R, make one with as.data.frame, and save that."
        )
    name = names[0] if sheet is None else choose("data frame", sheet, names)
    if sheet is None and len(names) > 1:
        notes.add(f"This is {name!r}. For {listing(names[1:], quote=True)}, give sheet=.")
    data = pd.DataFrame(tables[name])
    if data.index.dtype.kind in "iu" or list(data.index) == [str(i + 1) for i in range(len(data))]:
        data = data.reset_index(drop=True)  # R's own row numbers
    return Stored(data)


def _from_parquet(raw: bytes) -> Stored:
    file = library("pyarrow.parquet", "pyarrow", "a Parquet file").ParquetFile(io.BytesIO(raw))
    _check_shape(file.metadata.num_rows, file.metadata.num_columns)
    data = file.read().to_pandas(integer_object_nulls=True)
    if any(data.index.names):
        data = data.reset_index(allow_duplicates=True)
    return Stored(data)


def open_stored(
    raw: bytes, kind: str, sheet: str | int | None, encoding: str | None, notes: Notes
) -> Stored:
    try:
        if kind == "R":
            return _from_r(raw, sheet, encoding, notes)
        if kind == "Parquet":
            return _from_parquet(raw)
        return _from_readstat(raw, kind, encoding, notes)
    except (CourseError, MemoryError):
        raise
    except Exception as error:  # these readers fail in many ways on a damaged file
        reason = str(error)[:200] or type(error).__name__
        raise CourseError(
            f"This is not a readable {kind} file ({reason}). Export the table as CSV."
        ) from None
