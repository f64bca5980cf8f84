"""The workbench's advice: which model to open on, which kind suits a response, and what to change."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.errors import CourseError, listing
from ...design.design import MAX_LEVELS
from ...generalized.categories import MAX_CATEGORIES
from .model_spec import ModelSpec

# Remedies that speak of code, and the same in terms of the workbench's controls.
REMEDIES = {
    r"Leave it out of the formula\.": "Untick it.",
    r"Leave it out \(y ~ \. - .*": "Untick it.",
    r"For a rate, model the count and give an offset\.": "Choose model: linear or gamma.",
    r"Make a numeric column first, such as .*": "Untick it, or choose another response.",
    r"Merge some, or use cl\.ols if it is a measurement\.": "Choose model: linear.",
}
FEW_ROWS = 10  # in so few rows, distinct or consecutive values may be real data
MAX_MEDIAN_COUNT = 10  # whole numbers with a larger median are treated as measurements


class Suggestion(NamedTuple):
    kind: str
    reason: str  # follows the response's name in a sentence


def _is_numeric(column: pd.Series) -> bool:
    return bool(pd.api.types.is_numeric_dtype(column))


def _is_identifier(column: pd.Series) -> bool:
    """Whether a column of text names the rows, and does not sort them into groups."""
    if _is_numeric(column):
        return False
    distinct = column.nunique()
    return bool(distinct > MAX_LEVELS or FEW_ROWS < distinct == column.count())


def _is_row_number(column: pd.Series) -> bool:
    return len(column) > FEW_ROWS and bool(column.diff().iloc[1:].eq(1).all())


def suggest(column: pd.Series) -> Suggestion:
    """The kind of model that a response calls for, judged by its values alone."""
    values = column.dropna()
    distinct = values.nunique()
    if distinct == 2:
        return Suggestion("logistic", "has two values")
    if not _is_numeric(column):
        if getattr(column.dtype, "ordered", False):
            return Suggestion("ordinal", "holds categories in order")
        return Suggestion("multinomial", "holds categories")
    y = values.to_numpy(dtype=float)
    is_whole = (y == y.round()).all()
    if is_whole and distinct > 2 and y.min() == 0 and np.median(y) <= MAX_MEDIAN_COUNT:
        return Suggestion("poisson", "looks like a count")
    return Suggestion("linear", "looks like a measurement")


def first_model(data: pd.DataFrame) -> dict[str, object]:
    """A guess: the last numeric column on the one before it, or else on a column of groups.

    Columns that are constant, or that only name or number the rows, are the last resort.
    """
    varying = [name for name in data if data[name].nunique() > 1]
    numeric = list(data[varying].select_dtypes("number"))
    measured = [name for name in numeric if not _is_row_number(data[name])]
    others = data[varying].select_dtypes(exclude=["number", "datetime", "datetimetz", "timedelta"])
    groups = [
        name
        for name in others
        if data[name].nunique() <= MAX_CATEGORIES and not _is_identifier(data[name])
    ]
    response = (measured or groups or numeric or list(data))[-1]
    candidates = [name for name in [*measured[::-1], *groups, *numeric] if name != response]
    kind = suggest(data[response]).kind
    return {"response": response, "kind": kind, "predictors": tuple(candidates[:1])}


def _check_response(spec: ModelSpec, column: pd.Series) -> None:
    name = spec.response
    distinct = column.nunique()
    if not _is_numeric(column) and (distinct > MAX_CATEGORIES or _is_identifier(column)):
        raise CourseError(
            f"{name} has {distinct:,} different values that are not numbers, which is too many "
            "to model. Choose another response."
        )
    if not _is_numeric(column) and (spec.trials or spec.kind in ("linear", "poisson", "gamma")):
        remedy = "Set out of to 1." if spec.trials else f"Choose model: {suggest(column).kind}."
        raise CourseError(
            f"{name} holds categories ({listing(column.dropna().unique(), 4)}), and this model "
            f"needs numbers. {remedy}"
        )
    if spec.kind == "logistic" and distinct > 2 and not spec.trials:
        remedy = f"Choose model: {suggest(column).kind}."
        if _is_numeric(column):
            remedy += " Or, if it counts successes, choose the column that they are out of."
        raise CourseError(
            f"{name} has {distinct:,} different values, and a logistic model needs two. {remedy}"
        )
    has_order = _is_numeric(column) or getattr(column.dtype, "ordered", False)
    if spec.kind == "ordinal" and not has_order and not spec.order:
        raise CourseError(
            f"Type the categories of {name} in the order box, from lowest to highest, with commas "
            f"between them. They are {listing(column.dropna().unique(), MAX_CATEGORIES)}."
        )


def check(spec: ModelSpec, data: pd.DataFrame) -> None:
    """Raise an error for each common mistake, and name the control that corrects it."""
    _check_response(spec, data[spec.response])
    for name in spec.predictors:
        if _is_identifier(data[name]):
            raise CourseError(
                f"{name} has {data[name].nunique():,} different values, so it names the rows and "
                f"does not sort them into groups. Untick {name}."
            )
    for name in spec.logged:
        if name not in spec.grouped and (data[name] <= 0).any():
            raise CourseError(
                f"{name} is 0 or less in some rows, so it has no log. "
                'Untick it beside "Take the log of".'
            )
    if spec.scale:
        y = data[spec.response]
        if (y <= 0 if spec.scale == "log" else y < 0).any():
            raise CourseError(
                f"{spec.response} goes down to {y.min():g}, which this scale cannot take. "
                "Choose scale: as it is."
            )


def in_terms_of_controls(error: CourseError) -> CourseError:
    """The same refusal, for someone who has no formula to edit."""
    message = str(error)
    for pattern, remedy in REMEDIES.items():
        message = re.sub(pattern, remedy, message)
    return CourseError(message)
