"""Open R's .rds and .rda files, with rdata."""

import warnings
from contextlib import suppress
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...._compat import read_r_objects
from ....core.errors import CourseError, listing
from ..limits import import_optional
from ..notes import Notes
from ..stage_results import TypedTable
from .file_format import choose_by_sheet


def open_r_file(
    raw: bytes, sheet: str | int | None, encoding: str | None, notes: Notes
) -> TypedTable:
    rdata = import_optional("rdata", "rdata", "an R file")
    classes = dict(rdata.conversion.DEFAULT_CLASS_MAP)
    classes.update(factor=_r_factor, Date=_r_dates, POSIXct=_r_times)
    del classes["ts"]  # as a Series, it would be matched to the rows by its times
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of R classes, such as a tibble's, that change nothing
        content = read_r_objects(rdata, raw, classes, encoding or "utf-8")
    objects = content if isinstance(content, dict) else {"data": content}
    tables = {str(name): _r_table(r_object) for name, r_object in objects.items()}
    names = [name for name, table in tables.items() if table is not None]
    if not names:
        raise CourseError(
            "This R file holds no data frame. In R, make one with as.data.frame, and save that."
        )
    name = names[0] if sheet is None else choose_by_sheet("data frame", sheet, names)
    if sheet is None and len(names) > 1:
        notes.add(f"This is {name!r}. For {listing(names[1:], quote=True)}, give sheet=.")
    data = pd.DataFrame(tables[name])
    if data.index.dtype.kind in "iu" or list(data.index) == [str(i + 1) for i in range(len(data))]:
        data = data.reset_index(drop=True)  # R's own row numbers
    return TypedTable(data)


def _r_table(r_object: Any) -> pd.DataFrame | None:
    """A data frame, or a matrix that has names."""
    if hasattr(r_object, "to_pandas") and r_object.ndim == 2:
        return r_object.to_pandas().rename_axis(index=None, columns=None)
    return r_object if isinstance(r_object, pd.DataFrame) else None


def _r_floats(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _r_factor(codes: Any, attributes: Any) -> pd.Categorical:
    """R counts the levels from 1. pandas counts them from 0, and has -1 for a missing value."""
    levels = pd.Series(attributes["levels"])  # in R, one may be NA, or occur twice
    value_of_code = pd.Categorical(levels, levels.dropna().unique())
    return value_of_code.take(np.ma.filled(codes, 0) - 1, allow_fill=True)


def _r_dates(values: Any, _: Any) -> Any:
    return pd.to_datetime(_r_floats(values), unit="D").array


def _r_times(values: Any, attributes: Any) -> Any:
    """Times in the zone that R shows them in, or in UTC if the file names none that is known."""
    times = pd.to_datetime(_r_floats(values), unit="s", utc=True)
    with suppress(LookupError, ValueError):
        times = times.tz_convert(ZoneInfo(str(attributes["tzone"][0])))
    return times.array
