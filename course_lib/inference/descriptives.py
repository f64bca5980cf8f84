"""The table of descriptive statistics that opens a report (chapter 16)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api import types

from ..core import arguments
from ..core.arguments import Data
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.columns import as_categories, get_column, warn_of_similar_levels

MAX_LEVELS = 30  # a column with more categories would fill a page
MAX_GROUPS = 20
# Text that differs in every row is an identifier, unless the table is this small.
MAX_ROWS_OF_DISTINCT_LEVELS = 10
STATISTICS = ["n", "missing", "mean", "sd", "count", "percent"]
ALL_ROWS = "all rows"
NO_GROUP = "(missing)"

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")
_TIMES = ("date", "time", "period")


@dataclass(frozen=True, eq=False)
class Described:
    """A column, and how it is described."""

    name: str
    kind: str  # "numbers" or "categories"; or why only its values are counted
    values: pd.Series


def describe(data: Data, by: str | None = None) -> Table:
    """A report's first table: n, missing, and the mean and sd, or counts and percentages.

    Numbers get a mean and a standard deviation, with n - 1 as its divisor. Text, categories, True
    and False, and 0 and 1 get counts, and percentages of the values that are not missing. Dates and
    identifiers get only n and missing, with a note. To count numeric codes such as 1 to 5, convert
    them first with `.astype("category")`.

    Parameters
    ----------
    data
        A table, or a dict of columns. Every column is described, so choose them first.
    by
        A column of groups to show side by side. Rows that lack it make a group of their own.

    Returns
    -------
    Table
        A row for each column and each category, and a column for each statistic. With `by`, a row
        for each statistic, and a column for all rows and for each group.

    Examples
    --------
    >>> penguins = cl.load("penguins")[["species", "sex", "body_mass"]]
    >>> cl.describe(penguins).loc["sex: female", ["count", "percent"]].round(1).tolist()
    [165.0, 49.5]
    >>> cl.describe(penguins, by="species").loc["body_mass, mean"].round().tolist()
    [4202.0, 3701.0, 3733.0, 5076.0]
    """
    data = arguments.data_frame(data)
    if data.empty:
        raise CourseError("The data has no rows. If you filtered it, check the condition.")
    groups = {ALL_ROWS: np.ones(len(data), dtype=bool)}
    if by is not None:
        groups |= _groups(data, by)
    columns = [_classify(name, get_column(data, name)) for name in data.columns if name != by]

    summaries = {}
    for group, rows in groups.items():
        summaries[group] = {column.name: _summary(column, rows) for column in columns}
    if by is None:
        table = _statistics_in_columns(summaries[ALL_ROWS])
    else:
        table = _groups_in_columns(summaries, groups)
    return table.explained_as("describe", data=data, by=by, columns=columns, summaries=summaries)


Summary = dict[str, dict[str, float]]  # for the column and for each of its categories: statistics


def _summary(column: Described, rows: np.ndarray) -> Summary:
    """The statistics of one column in these rows."""
    values = column.values[rows].dropna()
    n = len(values)
    summary: Summary = {column.name: {"n": n, "missing": int(rows.sum()) - n}}
    if column.kind == "numbers":
        is_constant = n > 1 and values.min() == values.max()  # then any sd is rounding error
        summary[column.name] |= {"mean": values.mean(), "sd": 0 if is_constant else values.std()}
    if column.kind == "categories":
        for level, count in values.value_counts(sort=False).items():
            percent = 100 * count / n if n else np.nan
            summary[f"{column.name}: {level}"] = {"count": count, "percent": percent}
    return summary


def _statistics_in_columns(summaries: dict[str, Summary]) -> Table:
    labels = [label for summary in summaries.values() for label in summary]
    rows = [row for summary in summaries.values() for row in summary.values()]
    return Table(rows, labels, STATISTICS, dtype=float).dropna(axis=1, how="all")


def _groups_in_columns(
    summaries: dict[str, dict[str, Summary]], groups: dict[str, np.ndarray]
) -> Table:
    """Where nothing is missing, n is the size of the group, which the first row gives."""
    labels = ["n"]
    rows = [[in_group.sum() for in_group in groups.values()]]
    for name, overall in summaries[ALL_ROWS].items():
        has_more = len(overall) > 1 or "mean" in overall[name]
        repeats_first_row = has_more and overall[name]["missing"] == 0
        for label, statistics in overall.items():
            for statistic in statistics:
                if statistic in ("n", "missing") and repeats_first_row:
                    continue
                labels.append(f"{label}, {statistic}")
                rows.append([summaries[group][name][label][statistic] for group in groups])
    return Table(rows, labels, list(groups), dtype=float)


def _classify(name: str, column: pd.Series) -> Described:
    """Decide how to describe a column, from its values."""
    column = column.reset_index(drop=True)
    present = column.dropna()
    kind = types.infer_dtype(present)
    if present.empty:
        return Described(name, "empty", column)
    if kind.startswith(_TIMES):
        return Described(name, "times", column)
    if kind in _NUMBERS and not present.isin([0, 1]).all():
        numbers = present.astype(float).reindex(column.index)
        return Described(name, "infinite" if np.isinf(numbers).any() else "numbers", numbers)
    if kind.startswith("mixed") and not present.map(types.is_hashable).all():
        return Described(name, "collections", column)

    values = pd.Series(as_categories(column))  # blank text becomes missing
    if len(values.cat.categories) > MAX_LEVELS:
        values = values.cat.remove_unused_categories()
    k = values.nunique()
    if k == 0:
        return Described(name, "empty", values)
    if k > MAX_LEVELS or k == values.count() > MAX_ROWS_OF_DISTINCT_LEVELS:
        return Described(name, "labels", values)
    warn_of_similar_levels(name, list(values.cat.categories))
    return Described(name, "categories", values)


def _groups(data: pd.DataFrame, by: str) -> dict[str, np.ndarray]:
    """For each group, which rows are in it."""
    if not isinstance(by, str):
        raise CourseError('by must be the name of one column, as in by="group".')
    labels = as_categories(get_column(data, by)).remove_unused_categories()
    levels = list(labels.categories)
    if len(levels) > MAX_GROUPS:
        raise CourseError(
            f"{by} has {len(levels):,} different values, and the table has room for {MAX_GROUPS} "
            f"groups. Merge some, or cut numbers into ranges: data[{by!r}] = pd.cut(data[{by!r}], 3)."
        )
    warn_of_similar_levels(by, levels)
    groups = {}
    for code, level in enumerate(levels):
        name = f"{by}: {level}" if level in (ALL_ROWS, NO_GROUP) else level
        groups[name] = labels.codes == code
    if labels.isna().any():
        groups[NO_GROUP] = labels.isna()
    return groups
