"""Warn of summary rows, such as totals and means, that could be mistaken for data.

footer.py removes the rows whose label is certain. The checks here compare numbers, so they run on
the finished table, after the last stage. They remove nothing.
"""

import re

import numpy as np
import pandas as pd

from ....core.arrays import Vector
from ....core.errors import listing, warn
from ..notes import Notes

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
_TOTAL = r"(?i)(?:.* )?(?:sub-?)?totals?"  # as Excel labels its subtotals: North Total
_MAX_SUMMARY_ROWS = 5  # at the end of a table
_MIN_ROWS = 3  # fewer cannot show that a row is a summary
_MAX_DIFFERENCE_IN_SD = 0.05  # with coarser rounding, an ordinary value often equals the mean
_EXACT_TOLERANCE = 1e-12  # relative: a smaller difference is floating-point error
_SAMPLE_ROWS = 50
_DROP_ADVICE = "If it is a summary, drop it with data = data.iloc[:-1]."


def warn_of_summary_rows(data: pd.DataFrame, notes: Notes) -> None:
    """Warn, or add a note, if a row that was kept might not be an observation."""
    if len(data) >= _MIN_ROWS:
        _check_last_row(data, notes)
        _check_last_block(data, notes)
        _check_inner_rows(data)


def _matching_statistic(column: Vector) -> str:
    """'sum' or 'mean', if the last value is that of the others to the digits written."""
    last = float(column[-1])
    others = column[:-1]
    decimals = len(np.format_float_positional(last).partition(".")[2])
    rounding = 0.5 * 10.0**-decimals
    total = np.nansum(others, dtype=float)
    mean = total / np.count_nonzero(~np.isnan(others))
    for name, value in {"sum": total, "mean": mean}.items():
        difference = abs(last - value)
        if difference <= rounding and difference <= _MAX_DIFFERENCE_IN_SD * np.nanstd(others):
            return name if difference <= _EXACT_TOLERANCE * abs(value) else f"rounded {name}"
    return ""


def _varies(column: Vector) -> bool:
    """Whether the values above the last differ, and all are finite or missing."""
    others = column[:-1]
    return bool(np.fmin.reduce(others) < np.fmax.reduce(others) and not np.isinf(column).any())


def _statistics_in_last_row(data: pd.DataFrame) -> list[str]:
    """What each number in the last row equals. Nothing, if any is an ordinary value."""
    found = []
    for _, series in data.items():
        if series.dtype.kind not in "if" or pd.isna(series.iloc[-1]):
            continue
        column = series.to_numpy()
        if not _varies(column):
            continue  # a constant column equals its mean in every row
        if statistic := _matching_statistic(column):
            found.append(statistic)
        elif (
            np.diff(column[-_SAMPLE_ROWS:]) != 1
        ).any():  # a column that only counts the rows says nothing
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


def _looks_like_data(data: pd.DataFrame, label: str) -> bool:
    """Whether the last row is a full one with a title, such as Total Recall, that sums nothing."""
    if " " not in label or SUMMARY.fullmatch(label) or data.iloc[-1].isna().any():
        return False
    columns = [column.to_numpy() for _, column in data.items() if column.dtype.kind in "if"]
    varying = [column for column in columns if _varies(column)]
    return not any(map(_matching_statistic, varying))


def _check_last_row(data: pd.DataFrame, notes: Notes) -> None:
    label, labels = _last_label(data)
    label_is_ordinary = not (SUMMARY.fullmatch(label) or MAYBE_SUMMARY.fullmatch(label))
    statistics = _statistics_in_last_row(data)
    if len(statistics) > 1 or (statistics and len(data) > _MIN_ROWS):
        what = " or ".join(sorted(set(statistics)))
        message = f"The last row equals the {what} of the rows above, and was kept. {_DROP_ADVICE}"
        all_whole = (data.tail(1).select_dtypes("number") % 1 == 0).all(axis=None)
        is_imprecise = all_whole or len(statistics) == 1 or "rounded mean" in statistics
        could_be_chance = len(data) == _MIN_ROWS or ("sum" not in what and is_imprecise)
        if could_be_chance and not data.iloc[-1].isna().any() and label_is_ordinary:
            notes.add(message)  # an ordinary row often does this by chance
        else:
            warn(message)
    elif not label_is_ordinary:
        message = f"The last row is headed {label!r}, and was kept. {_DROP_ADVICE}"
        among_codes = (
            labels.head(_SAMPLE_ROWS).astype(str).str.len().max() <= 2
        )  # SD is also a state
        if _looks_like_data(data, label):
            notes.add(message)
        elif (labels == label).sum() == 1 and not among_codes:
            warn(message)
        elif SUMMARY.fullmatch(label):
            notes.add(f"Several rows are headed {label!r}. They were all kept.")
    elif label and data.shape[1] > 1 and data.iloc[-1].count() == 1:
        notes.add(f"The last row holds only {label[:40]!r}, and was kept.")


def _check_last_block(data: pd.DataFrame, notes: Notes) -> None:
    """Look for several summary rows, with labels in any language. The first is a sum or a mean."""
    for size in range(min(_MAX_SUMMARY_ROWS, len(data) - _MIN_ROWS), 1, -1):
        statistics = _statistics_in_last_row(data.iloc[: len(data) - size + 1])
        if statistics in ([], ["rounded mean"]):
            continue
        message = (
            f"The first of the last {size} rows equals the {statistics[0]} of the rows above. All "
            f"were kept. If they are summaries, drop them with data = data.iloc[:-{size}]."
        )
        if len(statistics) > 1:
            warn(message)
        else:
            notes.add(message)  # in one column, this can be chance
        return


def _check_inner_rows(data: pd.DataFrame) -> None:
    """A total at the top, or under each group, counts the other rows twice."""
    column = next((column for _, column in data.items() if column.dtype.kind == "O"), None)
    if data.index.dtype.kind == "O":
        column = data.index.to_series()
    if column is None:
        return
    labels = pd.Series(column.iloc[:-1].dropna().unique()).astype(str)
    totals = labels[labels.str.fullmatch(_TOTAL)].tolist()
    if totals:
        where = "data.index" if data.index.dtype.kind == "O" else f"data[{column.name!r}]"
        warn(
            f"Rows headed {listing(totals, 3, quote=True)} were kept inside the table. If they "
            f"sum up other rows, drop them with data = data[~{where}.astype(str)"
            ".str.contains('totals?$', case=False)]."
        )
