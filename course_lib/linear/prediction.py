"""Predictions from a linear fit, with confidence or prediction intervals (chapter 1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arguments import PerRow
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..design.columns import row_name
from ..design.design import Design
from ..design.rows import row_values
from .least_squares import Solution

ROUNDING_TOLERANCE = 1e-9  # relative. A copy of a fitted row must not count as an extrapolation


@dataclass(frozen=True)
class NewRows:
    """Rows to predict, and how far they lie from the rows that were fitted."""

    X: Matrix
    h: Vector  # x'(X'WX)⁻¹x, which grows with the distance from the centre of the data
    missing: Vector  # is a predictor missing?
    extrapolated: Vector  # has it a larger h than any fitted row?


def new_rows(design: Design, solution: Solution, X: Matrix) -> NewRows:
    h = solution.quadratic_form(X)
    largest_fitted_h = solution.quadratic_form(design.X).max()
    extrapolated = h > largest_fitted_h * (1 + ROUNDING_TOLERANCE)
    return NewRows(X, h, missing=np.isnan(h), extrapolated=extrapolated)


def new_weights(design: Design, new: pd.DataFrame, weights: PerRow | None) -> Vector:
    """The weight of each new row. A new observation has variance σ² / weight."""
    if weights is None and "weights" in design.extras:
        raise CourseError(
            "In a weighted fit each observation has its own variance, so a prediction interval "
            "needs the new rows' weights. Add weights=..., with numbers, a column or an expression."
        )
    if weights is None:
        return np.ones(len(new))
    w = row_values("weights", for_each_row(weights, new), new)
    if (w <= 0).any():
        row = row_name(new.index, (w <= 0).argmax())
        raise CourseError(f"The weight of {row} must be above 0.")
    return w


def for_each_row(value: PerRow, new: pd.DataFrame) -> PerRow:
    """Repeat a single number for every row. Any other value is returned as it is."""
    if np.ndim(value) == 0 and not isinstance(value, str):
        return np.full(len(new), value)
    return value
