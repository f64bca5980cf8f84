"""Rows that sum up a table, and would pass for cases if nobody said so."""

import re

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import warn
from .notes import Notes

_WORDS = (
    r"(sub-?)?totals?|sums?|means?|averages?|avg|median|minimum|maximum|variance|count|overall"
    r"|std|st(d|andard)?\.? ?(dev(iation)?|err(or)?)"
    r"|summe|(ins)?gesamt|mittelwert|totaal|totale|totalt|suma|somme|moyenne|promedio|celkem|razem"
    r"|итого|всего|合计|合計"
)
SUMMARY = re.compile(rf"(?i)((grand|column|overall) )?({_WORDS})\.? ?(\(.*\))? ?:?")
MAYBE_SUMMARY = re.compile(  # these could also be a person, a place or a variable
    r"(?i)(min|max|s\.?d|s\.?e\.?m?|n|var|range|mode|cv|all)\.?:?"
    r"|(total|mean|average|sum|all) .*|.* (totals?|mean|average)"
)
_DROP = "If it is a summary, drop it with data = data.iloc[:-1]."


def _statistic_matched(column: Vector) -> str:
    """'sum' or 'mean', if the last value is that of the others to the digits written."""
    last = float(column[-1])
    others = column[:-1]
    decimals = len(np.format_float_positional(last).partition(".")[2])
    rounding = 0.5 * 10.0**-decimals
    total = np.nansum(others, dtype=float)
    mean = total / np.count_nonzero(~np.isnan(others))
    for name, value in {"sum": total, "mean": mean}.items():
        gap = abs(last - value)
        if gap <= rounding and gap <= 0.05 * np.nanstd(others):
            return name if gap <= 1e-12 * abs(value) else f"rounded {name}"
    return ""


def _statistics_in_last_row(data: pd.DataFrame) -> list[str]:
    """What each number in the last row equals. Nothing, if any is an ordinary value."""
    found = []
    for _, series in data.items():
        if series.dtype.kind not in "if" or pd.isna(series.iloc[-1]):
            continue
        column = series.to_numpy()
        if not np.fmin.reduce(column[:-1]) < np.fmax.reduce(column[:-1]) or np.isinf(column).any():
            continue  # a constant column equals its mean in every row
        if statistic := _statistic_matched(column):
            found.append(statistic)
        elif (np.diff(column[-50:]) != 1).any():  # a column that only counts the rows says nothing
            return []
    return found


def _last_label(data: pd.DataFrame) -> tuple[str, pd.Series]:
    """The first text in the last row, and the column that it is in."""
    if isinstance(data.index[-1], str):
        return data.index[-1], data.index.to_series()
    for _, column in data.items():
        if isinstance(column.iloc[-1], str):
            return column.iloc[-1], column
    return "", pd.Series()


def check_last_row(data: pd.DataFrame, notes: Notes) -> None:
    """Speak up if the last row, which was kept, might not be a case."""
    if len(data) < 3:
        return
    label, labels = _last_label(data)
    label_is_ordinary = not (SUMMARY.fullmatch(label) or MAYBE_SUMMARY.fullmatch(label))
    statistics = _statistics_in_last_row(data)
    if len(statistics) > 1 or (statistics and len(data) > 3):
        what = " or ".join(sorted(set(statistics)))
        doubt = f"The last row equals the {what} of the rows above, and was kept. {_DROP}"
        whole = (data.tail(1).select_dtypes("number") % 1 == 0).all(axis=None)
        rough = whole or len(statistics) == 1 or "rounded mean" in statistics
        weak = len(data) == 3 or ("sum" not in what and rough)
        if weak and not data.iloc[-1].isna().any() and label_is_ordinary:
            notes.add(doubt)  # an ordinary row often does this by chance
        else:
            warn(doubt)
    elif not label_is_ordinary:
        doubt = f"The last row is headed {label!r}, and was kept. {_DROP}"
        among_codes = labels.head(50).astype(str).str.len().max() <= 2  # SD is also a state
        if (labels == label).sum() == 1 and not among_codes:
            warn(doubt)
        elif SUMMARY.fullmatch(label):
            notes.add(f"Several rows are headed {label!r}. They were all kept.")
    elif label and data.shape[1] > 1 and data.iloc[-1].count() == 1:
        notes.add(f"The last row holds only {label[:40]!r}, and was kept.")
    first = data.iloc[:, 0]
    among_cases = first.dtype.kind == "O" and not SUMMARY.fullmatch(label)
    if among_cases and first.isin(["Total", "TOTAL", "total", "Subtotal", "Grand Total"]).any():
        notes.within(first.name, "some rows are headed as totals; they were kept")
