"""Open the files of Stata, SAS and SPSS, with pyreadstat."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from ..limits import check_shape, import_optional
from ..notes import Notes
from ..stage_results import TypedTable

_READERS = {
    "Stata": "read_dta",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
}
_STATA_MONTHS = {"%tm": 1, "%tq": 3, "%th": 6}  # in each period that Stata counts from 1960
_SAS_DATE = re.compile(r"DATE|YY|MON|WEEK|JULIAN|8601|QTR")


def open_with_readstat(raw: bytes, kind: str, encoding: str | None, notes: Notes) -> TypedTable:
    pyreadstat = import_optional("pyreadstat", "pyreadstat", f"{kind} files")
    read = getattr(pyreadstat, _READERS[kind])
    arguments: dict[str, Any] = {"disable_datetime_conversion": kind == "Stata"}
    if kind == "SPSS":
        arguments["user_missing"] = True
    if encoding and kind != "SPSS portable":
        arguments["encoding"] = encoding
    try:
        _, metadata = read(io.BytesIO(raw), metadataonly=True, **arguments)
        check_shape(metadata.number_rows or 0, metadata.number_columns)
        data, metadata = read(io.BytesIO(raw), **arguments)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if encoding or not re.search("encod|decod|byte sequence", str(error)):
            raise
        notes.add("The encoding was guessed as cp1252. If accents look wrong, give encoding=.")
        return open_with_readstat(raw, kind, "cp1252", notes)
    _restore_types(data, metadata, kind, notes)
    return TypedTable(data, metadata.variable_value_labels, metadata.missing_ranges)


def _restore_types(data: pd.DataFrame, metadata: Any, kind: str, notes: Notes) -> None:
    """Give each column the type that the file declares, where pyreadstat does not."""
    for name, column in data.items():
        stored_as = metadata.readstat_variable_types[name]
        display = metadata.original_variable_types.get(name) or ""
        if stored_as.startswith("int") and column.dtype == object:
            column = column.astype(float)
        if kind == "Stata" and stored_as != "string":
            column = _stata_dates(column, display)
        if display.startswith("%tC"):
            notes.add_for_column(name, "Stata's leap seconds put the times up to 27 seconds late")
        if stored_as == "float" and column.dtype.kind == "f":
            column = column.astype(np.float32)
        if kind.startswith("SAS") and column.dtype.kind == "f" and _SAS_DATE.search(display):
            notes.add_for_column(
                name, f"the numbers are days or seconds since 1960 (format {display})"
            )
        data[name] = column


def _stata_dates(column: pd.Series, display: str) -> pd.Series:
    """Stata's dates are counts from 1960, in the unit that their display format names."""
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
