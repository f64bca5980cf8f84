"""Per-row arguments such as weights, and which rows of a table a fit can use."""

import re

import numpy as np
import pandas as pd

from ..core.arguments import PerRow
from ..core.arrays import Vector
from ..core.errors import CourseError, count, listing
from .columns import column_or_level, is_missing, per_row, refuse_fractions, refuse_negative
from .evaluate import Evaluator
from .expressions import Variable, column_variable, read_variable
from .formula import Formula

_MULTIPLIERS = ("weights", "counts", "trials")  # a row with 0 of these contributes nothing


def named_variable(text: str, data: pd.DataFrame) -> Variable:
    """What a per-row argument's text stands for: a column, or else an expression."""
    if text in data.columns or not re.search(r"[-+*/^(`]", text):
        return column_variable(text)
    return read_variable(text, knows_pi="pi" not in data.columns)


def row_values(
    name: str,
    value: PerRow,
    data: pd.DataFrame,
    time: tuple[str, ...] = (),
    formula: Formula | None = None,
) -> Vector:
    """A per-row argument: a column's name, an expression such as "1 / x", or the numbers."""
    if isinstance(value, str):
        variable = named_variable(value, data)
        if variable.is_column:
            return per_row(name, variable.label, data)
        value = Evaluator(data, time=time, formula=formula).with_constants(variable, {})
    return per_row(name, value, data)


def pad_to_all_rows(value: PerRow, evaluator: Evaluator, variables: list[Variable]) -> PerRow:
    """If there is a number for each complete row only, as in a fit's results, put 1 in the others."""
    index = evaluator.data.index
    if isinstance(value, str) or np.ndim(value) != 1 or np.size(value) >= len(index):
        return value
    complete = ~np.any(list(_missing_by_name(evaluator, variables, {}).values()), axis=0)
    if isinstance(value, pd.Series):
        labels = index[complete]
        can_select = value.index.is_unique and labels.isin(value.index).all()
        series = value.loc[labels] if can_select else value
        if not series.index.equals(labels):
            return series
        value = series
    if np.size(value) != complete.sum():
        return value
    filled = np.ones(len(index), dtype=object)
    filled[complete] = np.asarray(value, dtype=object)
    return filled


def _missing_by_name(
    evaluator: Evaluator,
    variables: list[Variable],
    extras: dict[str, Vector],
    absent_rows: bool = True,
) -> dict[str, Vector]:
    """Which rows lack each input. x and log(x) lack the same rows, so both count as x."""
    missing: dict[str, Vector] = {}
    for variable in variables:
        name = variable.inputs[0] if len(variable.inputs) == 1 else variable.label
        missing[name] = evaluator.missing(variable.tree, absent_rows) | missing.get(name, False)
    for name, values in extras.items():
        missing[name] = np.isnan(values) | missing.get(name, False)
    for name in evaluator.time:
        missing[name] = is_missing(column_or_level(evaluator.data, name)) | missing.get(name, False)
    return missing


def rows_in_use(
    evaluator: Evaluator, variables: list[Variable], extras: dict[str, Vector]
) -> tuple[Vector, list[str]]:
    """The positions of the rows with no missing value or zero weight, and notes on the others."""
    index = evaluator.data.index
    unusable = np.zeros(len(index), dtype=bool)
    missing_counts = []
    for name, absent in _missing_by_name(evaluator, variables, extras, absent_rows=False).items():
        if absent.any():
            unusable |= absent
            missing_counts.append(f"{name} ({int(absent.sum()):,})")
    notes = []
    if missing_counts:
        how_many = count(int(unusable.sum()), "row")
        notes.append(f"{how_many} left out for missing values in {listing(missing_counts)}.")

    lags = {v.label: evaluator.missing(v.tree) & ~unusable for v in variables if v.has_lag}
    no_earlier_row = np.any([*lags.values()], axis=0)
    if no_earlier_row.any():
        how_many = count(int(no_earlier_row.sum()), "row")
        labels = listing(label for label, rows in lags.items() if rows.any())
        notes.append(
            f"{how_many} left out for having no earlier row for {labels}: "
            "at the start of a series, or after a gap."
        )
        unusable |= no_earlier_row

    for name in _MULTIPLIERS:
        if name not in extras:
            continue
        if name != "weights":
            refuse_fractions(name, extras[name], index)
        refuse_negative(name, extras[name], index)
        zero = (extras[name] == 0) & ~unusable
        if zero.any():
            how_many = count(int(zero.sum()), "row")
            notes.append(f"{how_many} left out because {name} is 0.")
            unusable |= zero

    if unusable.all():
        raise CourseError(f"No rows are left to fit. {' '.join(notes)}")
    return np.flatnonzero(~unusable), notes
