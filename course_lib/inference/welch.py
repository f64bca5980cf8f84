"""Welch's test of equal means, for groups whose variances may differ (chapter 11)."""

import numpy as np
import pandas as pd

from ..core.errors import CourseError, listing
from ..core.results import TestResult, f_test
from ..core.tables import Table
from ..design.columns import as_categories
from ..design.evaluate import Factor
from ..design.expressions import quote
from ..linear.ols import LinearFit, require_residual_variance


def welch(fit: LinearFit) -> TestResult:
    """Welch's one-way test that the groups' means are equal. It does not assume equal variances.

    Each of the K means gets the weight w = n / s². With m for their weighted mean,

        F = [Σ w (mean - m)² / (K - 1)] / [1 + 2 (K - 2) / (3ν)], on K - 1 and ν df,
        ν = (K² - 1) / [3 Σ (1 - w / Σw)² / (n - 1)].

    It is R's oneway.test. With two groups, F is the square of Welch's two-sample t.

    Parameters
    ----------
    fit
        A model from `cl.ols` whose only predictor holds the groups, such as "y ~ group".

    Returns
    -------
    TestResult
        With `statistic`, `df`, `p`, and each group's n, mean, sd and weight in `table`.

    Examples
    --------
    >>> test = cl.welch(cl.ols("breaks ~ tension", cl.load("looms")))
    >>> round(test.statistic, 2), round(test.df[1], 1), round(test.p, 4)
    (5.8, 32.3, 0.007)
    """
    fit = require_residual_variance(fit, "welch")
    groups = _group_summaries(fit)
    K = len(groups)
    n = groups["n"]
    means = groups["mean"]

    w = n / groups["sd"] ** 2
    weighted_mean = np.sum(w * means) / w.sum()
    between = np.sum(w * (means - weighted_mean) ** 2) / (K - 1)
    nu = (K**2 - 1) / (3 * np.sum((1 - w / w.sum()) ** 2 / (n - 1)))
    f = between / (1 + 2 * (K - 2) / (3 * nu))

    return f_test(float(f), K - 1, float(nu)).explained_as(
        "welch",
        fit=fit,
        groups=Table(groups.assign(weight=w)),
        weighted_mean=weighted_mean,
        between=between,
    )


def _group_summaries(fit: LinearFit) -> pd.DataFrame:
    """The size, mean and standard deviation of each group."""
    if fit.weighted:
        raise CourseError("welch estimates a weight for each group itself. Fit without weights.")
    by_group = pd.Series(fit.y).groupby(_groups(fit), observed=True)
    constant = by_group.max() == by_group.min()
    name = fit.design.formula.predictors[0].label
    if constant.any():
        raise CourseError(
            f"welch needs a variance for each group, so two different values of "
            f"{fit.design.response} in each. There is only one where {name} is "
            f"{listing(constant.index[constant], quote=True)}. Leave those rows out, or merge groups."
        )
    table = pd.DataFrame({"n": by_group.size(), "mean": by_group.mean(), "sd": by_group.std()})
    return table.set_axis(pd.Index(list(table.index), name=name))


def _groups(fit: LinearFit) -> pd.Categorical:
    """Each row's group. A numeric predictor with two values, such as 0 and 1, makes two groups."""
    predictors = fit.design.formula.predictors
    if len(predictors) != 1:
        raise CourseError(
            'welch compares the groups of one predictor, as in "y ~ group". For a model with more '
            "predictors, cl.robust_se(fit) allows for unequal variances."
        )
    values = fit.design.values[predictors[0]]
    if isinstance(values, Factor):
        return pd.Categorical.from_codes(values.codes, values.levels)
    if values.ndim == 1 and len(np.unique(values)) == 2:
        is_logical = fit.design.is_logical(predictors[0])
        return as_categories(values.astype(bool) if is_logical else values)
    raise CourseError(
        f"welch compares groups, and {predictors[0].label} is numeric. To make each value a group, "
        f"fit {fit.design.formula.response.code} ~ C({quote(predictors[0].columns[0])})."
    )
