"""Is the model's shape right? Repeated settings of the predictors can tell (chapter 7)."""

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.results import TestResult
from ..design.design import Design
from ..linear.base import require_fit
from ..linear.nonlinear import NonlinearFit
from ..linear.ols import LinearFit
from .nested import ExtraSumOfSquares


def _settings(design: Design) -> Vector:
    """Number the rows 0, 1, 2, ..., so that rows with the same predictors share a number."""
    columns = [np.zeros(design.n)]
    for term, places in design.places.items():
        for variable in term.variables:
            if variable.looks_back:
                columns += list(design.X[:, places].T)
            else:
                columns += [
                    design.source[name].to_numpy()[design.rows] for name in variable.columns
                ]
    return pd.MultiIndex.from_arrays(columns).factorize()[0]


def lack_of_fit(fit: LinearFit | NonlinearFit) -> TestResult:
    """Test the model against one with a mean of its own for each setting of the predictors.

    Pure error is Σ (y - mean of the rows with the same x)², and lack of fit is the rest of SSE.
    With c settings, F = [lack of fit / (c - coefficients)] / [pure error / (n - c)].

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
    setting = _settings(fit.design)
    w = fit.design.extras.get("weights", np.ones(fit.n))
    means = np.bincount(setting, w * fit.y) / np.bincount(setting, w)
    pure_error = float(np.sum(w * (fit.y - means[setting]) ** 2))
    c = len(means)
    if c <= len(fit.b):
        raise CourseError(
            "The model already has a mean for each setting of the predictors, so it cannot lack fit."
        )
    if c == fit.n or pure_error <= 1e-24 * np.sum(w * fit.y**2):
        raise CourseError(
            "Pure error needs rows with the same predictors and different responses, and there are "
            "none. To check the shape, add spline(x, 3) in place of x and use cl.compare."
        )
    drop = ExtraSumOfSquares(
        fit.sse, pure_error, df=c - len(fit.b), sse=pure_error, df_error=fit.n - c
    )
    return drop.test.explained_as("lack_of_fit", drop=drop, fit=fit)
