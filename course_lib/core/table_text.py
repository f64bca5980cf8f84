"""Turn a pandas table's values into the text that is displayed and exported."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from . import numbers
from .explanation import Explanation

MAX_ROWS = 40  # a longer table displays only its first and last five rows
LABEL_DIGITS = 6
ROUNDED = (
    "decimals"  # the key, in a table's attrs, for the decimals that each column was rounded to
)


class TextTable(NamedTuple):
    """The first column holds the rows' labels. The columns in `left` hold words, the rest numbers."""

    header: list[str]
    rows: list[list[str]]
    left: list[int]

    def without_labels(self) -> "TextTable":
        rows = [row[1:] for row in self.rows]
        return TextTable(self.header[1:], rows, [j - 1 for j in self.left if j > 0])


def _cell(value: object, digits: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return ", ".join(_cell(item, digits) for item in value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else numbers.number(float(value), digits)
    return str(value)


def _p_value(p: float, decimals: int | None) -> str:
    """A p-value that was rounded to 0 with one decimal is below 0.1, and perhaps not below 0.0001."""
    if decimals is None or 10.0**-decimals <= numbers.SMALLEST_P or np.isnan(p):
        return numbers.p_value(p)
    decimals = max(decimals, 0)
    return f"<{10.0**-decimals:g}" if p == 0 else numbers.fixed(p, decimals)


def _cells(name: object, values: pd.Series, digits: int, decimals: int | None) -> list[str]:
    """One column as text."""
    if not pd.api.types.is_float_dtype(values):
        return [_cell(value, digits) for value in values]
    floats = values.to_numpy(dtype=float, na_value=np.nan)
    if str(name).split("_")[0] == "p" and not ((floats < 0) | (floats > 1)).any():
        return [_p_value(p, decimals) for p in floats]
    return numbers.column(floats, digits)


def _cell_rounded_alone(x: object, digits: int) -> str:
    """A number that is rounded by itself. One that is exactly whole, such as a count, stays so."""
    if not isinstance(x, float) or np.isnan(x) or x.is_integer():
        return _cell(x, digits)
    return numbers.padded(x, digits)


def all_rows(values: pd.DataFrame | pd.Series, explanation: Explanation) -> TextTable:
    """Every row, rounded as the explanation says."""
    table = pd.DataFrame(values)
    digits = explanation.digits
    columns = []
    for name, column in table.items():
        if explanation.mixed:
            columns.append([_cell_rounded_alone(x, digits) for x in column])
        else:
            columns.append(
                _cells(name, column, digits, values.attrs.get(ROUNDED, {}).get(str(name)))
            )
    rows = [[_cell(label, LABEL_DIGITS), *cells] for label, *cells in zip(table.index, *columns)]

    corner = _cell(tuple(filter(None, table.index.names)), LABEL_DIGITS)
    header = [_cell(name, LABEL_DIGITS) for name in table.columns]
    if isinstance(values, pd.Series) and values.name is None:
        header = [""]

    left = [0]
    for j, kind in enumerate(table.infer_objects().dtypes, start=1):
        if not pd.api.types.is_numeric_dtype(kind):
            left.append(j)
    return TextTable([corner, *header], rows, left)


def rows_on_screen(values: pd.DataFrame | pd.Series, explanation: Explanation) -> TextTable:
    """The same, but of a long table only the first and last five rows."""
    if len(values) <= MAX_ROWS or explanation.mixed:
        return all_rows(values, explanation)
    text = all_rows(values.iloc[np.r_[:5, -5:0]], explanation)
    blanks = ["" for _ in text.header[1:]]
    text.rows.insert(5, [f"… {len(values) - 10:,} more", *blanks])
    return text
