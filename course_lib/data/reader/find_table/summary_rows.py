"""Warn of summary rows, such as totals and means, that could be mistaken for data.

footer.py removes the rows whose label is certain. The checks here compare numbers, so they run on
the finished table, after the last stage. They remove nothing.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....core.arrays import Vector
from ....core.errors import count, listing, warn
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
_TOTAL = r"(?:^| )(?:sub-?)?totals?\b"  # any word of a label: North Total, or Total enlisted
_LABEL_COLUMNS = 2  # the first columns of text, such as a region and a town
_MAX_SUMMARY_ROWS = 5  # at the end of a table
_MAX_GROUP_ROWS = 1000  # that a subtotal is compared with
_MIN_ROWS = 3  # fewer cannot show that a row is a summary
_MAX_DIFFERENCE_IN_SD = 0.05  # with coarser rounding, an ordinary value often equals the mean
_EXACT_TOLERANCE = 1e-12  # relative: a smaller difference is floating-point error
_SAMPLE_ROWS = 50
_DROP_ADVICE = "If it is a summary, drop it with data = data.iloc[:-1]."


def warn_of_summary_rows(data: pd.DataFrame, notes: Notes) -> None:
    """Warn, or add a note, if a row that was kept might not be an observation."""
    if len(data) >= _MIN_ROWS:
        numbers = [column.to_numpy() for _, column in data.items() if column.dtype.kind in "if"]
        _check_last_row(data, numbers, notes)
        _check_last_block(data, numbers, notes)
        _check_first_row(data, numbers, notes)
        _check_inner_rows(data, numbers, notes)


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


def _ends_in_clear_sum(column: Vector) -> bool:
    """Whether the last value is the sum of several different ones, which is seldom chance."""
    last = abs(column[-1])
    others = column[:-1]
    if any(abs(value) >= last for value in others[-_SAMPLE_ROWS:].tolist()):
        return False  # most columns end here, without a pass over all their rows
    if not _varies(column) or _matching_statistic(column) != "sum":
        return False
    return len(np.unique(others[np.abs(others) > 0])) >= _MIN_ROWS


def _statistics_in_last_row(numbers: list[Vector]) -> list[str]:
    """What each number in the last row equals. If any is an ordinary value, only clear sums count."""
    found = []
    columns = [column for column in numbers if not np.isnan(column[-1])]
    for column in columns:
        if not _varies(column):
            continue  # a constant column equals its mean in every row
        counts_rows = (np.diff(column[-_SAMPLE_ROWS:]) == 1).all()
        if statistic := _matching_statistic(column):
            found.append(statistic)
        elif not counts_rows:
            return ["sum" for column in columns if _ends_in_clear_sum(column)]
    return found


def _last_label(data: pd.DataFrame) -> tuple[str, pd.Series]:
    """The first text in the last row, and the column that it is in."""
    if isinstance(data.index[-1], str):
        return data.index[-1], data.index.to_series()
    for _, column in data.items():
        if isinstance(column.iloc[-1], str):
            return column.iloc[-1], column
    return "", pd.Series()


def _looks_like_data(data: pd.DataFrame, numbers: list[Vector], label: str) -> bool:
    """Whether the last row is a full one with a title, such as Total Recall, that sums nothing."""
    if " " not in label or SUMMARY.fullmatch(label) or data.iloc[-1].isna().any():
        return False
    varying = [column for column in numbers if _varies(column)]
    return not any(map(_matching_statistic, varying))


def _check_last_row(data: pd.DataFrame, numbers: list[Vector], notes: Notes) -> None:
    label, labels = _last_label(data)
    label_is_ordinary = not (SUMMARY.fullmatch(label) or MAYBE_SUMMARY.fullmatch(label))
    statistics = _statistics_in_last_row(numbers)
    if len(statistics) > 1 or (statistics and len(data) > _MIN_ROWS):
        what = " or ".join(sorted(set(statistics)))
        row = f"The last row is headed {label!r}," if label else "The last row"
        message = f"{row} equals the {what} of the rows above, and was kept. {_DROP_ADVICE}"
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
        if _looks_like_data(data, numbers, label):
            notes.add(message)
        elif (labels == label).sum() == 1 and not among_codes:
            warn(message)
        elif SUMMARY.fullmatch(label):
            notes.add(f"Several rows are headed {label!r}. They were all kept.")
    elif label and data.shape[1] > 1 and data.iloc[-1].count() == 1:
        notes.add(f"The last row holds only {label[:40]!r}, and was kept.")


def _check_last_block(data: pd.DataFrame, numbers: list[Vector], notes: Notes) -> None:
    """Look for several summary rows, with labels in any language. The first is a sum or a mean."""
    for size in range(min(_MAX_SUMMARY_ROWS, len(data) - _MIN_ROWS), 1, -1):
        statistics = _statistics_in_last_row([column[: 1 - size] for column in numbers])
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


def _check_first_row(data: pd.DataFrame, numbers: list[Vector], notes: Notes) -> None:
    """Official tables often start with the whole country."""
    sums = sum(_ends_in_clear_sum(column[::-1]) for column in numbers)
    if not sums:
        return
    label, _ = _last_label(data.head(1))
    if re.search(_TOTAL, label, re.IGNORECASE):
        return  # it is reported with the inner rows
    row = f"The first row is headed {label!r}," if label else "The first row"
    message = (
        f"{row} equals the sum of the rows below in {count(sums, 'column')}, and was kept. "
        "If it is a summary, drop it with data = data.iloc[1:]."
    )
    if sums > 1:
        warn(message)
    else:
        notes.add(message)  # in a table that is sorted by size, this can be chance


def _check_inner_rows(data: pd.DataFrame, numbers: list[Vector], notes: Notes) -> None:
    """A total at the top, or under each group, counts the other rows twice."""
    candidates = {"data.index": data.index.to_series()} if data.index.dtype.kind == "O" else {}
    for name, dtype in data.dtypes.items():
        if dtype.kind == "O" and len(candidates) < _LABEL_COLUMNS:
            candidates[f"data[{name!r}]"] = data[name]
    for code, column in candidates.items():
        labels = pd.Series(column.iloc[:-1].dropna().unique()).astype(str)
        totals = labels[labels.str.contains(_TOTAL, case=False)]
        if totals.empty:
            continue
        message = (
            f"Rows headed {listing(totals, 3, quote=True)} were kept inside the table. If they sum "
            f"up other rows, drop them with data = data[~{code}.astype(str)"
            f".str.contains(r'{_TOTAL}', case=False)]."
        )
        ends_in_total = totals.str.contains(f"{_TOTAL}$", case=False).any()
        rows = np.flatnonzero(column.isin(totals))[:_SAMPLE_ROWS]
        if ends_in_total or any(_sums_adjacent_rows(values, rows) for values in numbers):
            warn(message)
        else:
            notes.add(message)  # it could be a title, such as Total Recall
        return


def _sums_adjacent_rows(column: Vector, rows: NDArray[np.intp]) -> bool:
    """Whether one of these rows is the sum of two or more that are just above it, or just below."""
    for i in rows:
        for adjacent in (column[:i][::-1], column[i + 1 :]):
            sums = np.nancumsum(adjacent[:_MAX_GROUP_ROWS])[1:]
            if column[i] and np.isclose(sums, column[i], rtol=_EXACT_TOLERANCE, atol=0).any():
                return True
    return False
