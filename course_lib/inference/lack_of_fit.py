"""The lack-of-fit F test, from replicates: rows with the same predictors (chapter 7)."""

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.results import TestResult
from ..design.design import Design
from ..design.evaluate import Factor
from ..linear.base import require_fit
from ..linear.nonlinear import NonlinearFit
from ..linear.ols import LinearFit
from .nested import ExtraSumOfSquares

ZERO_PURE_ERROR = 1e-24  # as a share of Σ y²: anything smaller is rounding error
ROUNDING_ERROR = 1e-14  # as a share of the largest value


def lack_of_fit(fit: LinearFit | NonlinearFit) -> TestResult:
    """Test the model against one with a mean of its own for each setting of the predictors.

    Pure error is Σ (y - mean of the rows with the same x)², and lack of fit is the rest of SSE.
    With c settings, F = [lack of fit / (c - coefficients)] / [pure error / (n - c)].
    In a weighted fit the sums and means are weighted.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.nonlinear`. Some rows must have the same predictors.

    Returns
    -------
    TestResult
        With `ss`, `statistic`, `df` and `p`. A small p says that the shape is wrong.

    Examples
    --------
    >>> cl.lack_of_fit(cl.ols("distance ~ speed", cl.load("cars"))).df
    (17, 31)
    """
    if not isinstance(require_fit(fit, "lack_of_fit"), LinearFit | NonlinearFit):
        raise CourseError("lack_of_fit is for least squares. For counts, use cl.goodness_of_fit.")
    setting = _replicate_groups(fit.design)
    w = fit.design.extras.get("weights", np.ones(fit.n))
    means = np.bincount(setting, w * fit.y) / np.bincount(setting, w)
    pure_error = float(np.sum(w * (fit.y - means[setting]) ** 2))
    c = len(means)
    if c <= len(fit.b):
        raise CourseError(
            "The model already has a mean for each setting of the predictors, so it cannot lack fit."
        )
    if c == fit.n or pure_error <= ZERO_PURE_ERROR * np.sum(w * fit.y**2):
        raise CourseError(
            "Pure error needs rows with the same predictors and different responses, and there are "
            "none. To check the shape, add spline(x, 3) in place of x and use cl.compare."
        )
    extra = ExtraSumOfSquares(
        fit.sse, pure_error, df=c - len(fit.b), sse=pure_error, df_error=fit.n - c
    )
    return extra.test.explained_as("lack_of_fit", difference=extra, fit=fit)


def _replicate_groups(design: Design) -> Vector:
    """Number the rows 0, 1, 2, ..., so that rows with the same predictors share a number."""
    columns = [np.zeros(design.n)]
    for variable in design.formula.predictors:
        values = design.values[variable]
        if len(set(variable.columns)) == 1 and not variable.has_lag:
            # x and -x are different settings, even if the model has only x².
            columns.append(design.source[variable.columns[0]].to_numpy()[design.rows])
        elif isinstance(values, Factor):
            columns.append(values.codes)
        else:
            columns += [_ranks(column) for column in np.reshape(values, (design.n, -1)).T]
    return pd.MultiIndex.from_arrays(columns).factorize()[0]


def _ranks(values: Vector) -> Vector:
    """Number the distinct values. Two that differ by rounding error, as 0.1 × 3 and 0.3, are one."""
    distinct, position = np.unique(values, return_inverse=True)
    is_new = np.diff(distinct) > ROUNDING_ERROR * np.abs(distinct).max()
    return np.append(0, np.cumsum(is_new))[position]
