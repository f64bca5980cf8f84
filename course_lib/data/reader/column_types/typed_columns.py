"""Convert the columns of Stata, SAS, SPSS, R and Parquet files to the types that text files get."""

from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, listing
from ..find_table.header import unique_names
from ..notes import Notes
from ..numerals import as_text, looks_numeric
from ..options import ReadOptions
from ..stage_results import NumericColumn, TypedTable
from .conversion import MAX_EXACT_INTEGER, check_text_columns_exist, finish_numbers, keep_as_text
from .dates import looks_like_date
from .distinct_values import DistinctValues

_NUMERIC_KINDS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_INT64_LIMIT = 2**63
_SAMPLE_SIZE = 1000


def convert_typed_columns(table: TypedTable, options: ReadOptions, notes: Notes) -> pd.DataFrame:
    if table.data.empty:
        raise CourseError("The file holds a table with no rows or no columns.")
    names = unique_names([str(name) for name in table.data], notes)
    check_text_columns_exist(options, names)
    columns = {}
    for name, (original, column) in zip(names, table.data.items()):
        for span in table.missing.get(original, []):
            column = _set_missing(name, column, column.between(span["lo"], span["hi"]), notes)
        if original in table.labels:
            column = _apply_value_labels(name, column, table.labels[original], options, notes)
        columns[name] = _convert_column(name, column, options, notes)
    return pd.DataFrame(columns, table.data.index, copy=False)


def _convert_column(name: str, column: pd.Series, options: ReadOptions, notes: Notes) -> Any:
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if name in options.text:
        return _as_text_column(name, column, options, notes)
    if kind == "categorical":
        coded = [
            level for level in column.cat.categories if as_text(level) in options.missing_texts()
        ]
        notes.add_missing_codes(name, map(as_text, coded))
        return column.cat.remove_categories(coded).array if coded else column.array
    if kind in _NUMERIC_KINDS:
        return _as_numbers(name, column, options, notes)
    if kind == "boolean":
        return column.astype("boolean" if column.hasnans else bool).array
    if kind in ("date", "datetime", "datetime64"):
        dates = pd.to_datetime(column).dt.as_unit("us")
        zone = "" if dates.dt.tz is None else f", in {dates.dt.tz}"
        notes.add_for_column(name, f"the values were read as dates{zone}")
        if options.missing:
            coded_dates = dates.dt.strftime("%Y-%m-%d").isin(options.missing)
            dates = _set_missing(
                name, dates, coded_dates | dates.map(str).isin(options.missing), notes
            )
        return dates.array
    texts = _as_text_column(name, column, options, notes)
    if kind != "string":
        notes.add_for_column(name, "the values were turned into text")
    _warn_if_not_words(name, pd.Series(texts), notes)
    return texts


def _set_missing(name: str, column: pd.Series, unknown: pd.Series, notes: Notes) -> pd.Series:
    if not unknown.any():
        return column
    notes.add_missing_codes(name, map(as_text, column[unknown].unique().tolist()))
    return column.mask(unknown)


def _apply_value_labels(
    name: str, column: pd.Series, labels: dict[Any, str], options: ReadOptions, notes: Notes
) -> pd.Series:
    """A categorical column, if every value has a label. Otherwise the values are kept, as for ages."""
    coded = column.isin([*options.missing, *options.missing_numbers()])
    column = _set_missing(name, column, coded, notes)
    column = _set_missing(name, column, column.map(labels).isin(options.missing), notes)
    values = sorted(value for value in column.dropna().unique().tolist() if value != "")
    used = {value: labels[value].strip() for value in values if labels.get(value, "").strip()}
    if not used:
        return column
    if len(used) < len(values):
        pairs = listing([f"{as_text(value)} is {label!r}" for value, label in used.items()], 4)
        notes.add_for_column(
            name, f"only some values have labels ({pairs}), so the values were kept"
        )
        return column
    levels = list(dict.fromkeys(used.values()))
    notes.add_for_column(name, "codes were replaced by their labels")
    if len(levels) < len(used):
        notes.add_for_column(name, "codes that share a label became one level")
    return column.map(used).astype(pd.CategoricalDtype(levels))


def _as_numbers(name: str, column: pd.Series, options: ReadOptions, notes: Notes) -> Any:
    if column.dtype == np.float32:
        column = column.astype(str).astype(float)  # 0.1, and not 0.10000000149
    present = column.dropna()
    whole = pd.api.types.infer_dtype(present) == "integer"
    if whole and len(present) == len(column) and present.max() < _INT64_LIMIT:
        values = column.to_numpy(np.int64)
    elif whole and present.abs().max() > MAX_EXACT_INTEGER:
        notes.add_for_column(
            name, "the values would lose digits as numbers, so they were kept as text"
        )
        return _as_text_column(name, column, options, notes)
    else:
        values = column.mask(column.isna(), np.nan).to_numpy(float, na_value=np.nan)
    return finish_numbers(name, NumericColumn(values), options, notes)


def _as_text_column(name: str, column: pd.Series, options: ReadOptions, notes: Notes) -> Any:
    texts = column.astype(object).map(as_text).mask(column.isna(), "")
    return keep_as_text(DistinctValues(name, texts, options), notes)


def _warn_if_not_words(name: str, texts: pd.Series, notes: Notes) -> None:
    sample = texts.dropna()
    sample = sample.iloc[:: len(sample) // _SAMPLE_SIZE + 1].astype(str)
    if sample.str.match(r"0\d+$|\+\d{8,}$").any():
        return  # identifiers
    shares = {"numbers": sample.map(looks_numeric), "dates": sample.map(looks_like_date)}
    for kind, fitting in shares.items():
        if 2 * sum(fitting) > len(sample):
            function = "pd.to_numeric" if kind == "numbers" else "pd.to_datetime"
            notes.warn_for_column(
                name,
                f"{name} looks like {kind}, but the file stores it as text, and so it stays.",
                f"Convert it with {function}, where errors='coerce' makes other values missing. "
                "Or give text={columns} if it is meant as text.",
            )
