"""Group means from a model, and comparisons among them (chapter 11)."""

from collections.abc import Mapping
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.distributions import chi2_p, f_p, f_quantile, t_multiplier, t_p
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.columns import level_name
from ..generalized.glm import GeneralizedFit
from ..generalized.outcomes import require_linear_or_glm
from ..linear.ols import LinearFit, require_residual_variance
from .reference_grid import At, grid

METHODS = ("tukey", "bonferroni", "holm", "scheffe", "none")
MeanModel = LinearFit | GeneralizedFit


def _se(fit: MeanModel, C: Matrix) -> Vector:
    """The standard error of c'b for each row c: s √(c'(X'WX)⁻¹c)."""
    variance = fit.mse if isinstance(fit, LinearFit) else fit.dispersion
    return np.sqrt(variance * fit.solution.quadratic_form(C))


def _t(fit: MeanModel, C: Matrix) -> Vector:
    se = _se(fit, C)
    return np.divide(C @ fit.b, se, out=np.zeros(len(C)), where=se > 0)


def _intervals(fit: MeanModel, C: Matrix, names: list[str], multiplier: float) -> Table:
    """c'b ± multiplier × se, for each row c."""
    estimate = C @ fit.b
    se = _se(fit, C)
    lower = estimate - multiplier * se
    upper = estimate + multiplier * se
    return Table({"estimate": estimate, "se": se, "lower": lower, "upper": upper}, names)


def _through_link(fit: GeneralizedFit, table: Table, multiplier: float) -> Table:
    """Estimates of η, as estimates of μ."""
    eta = table["estimate"].to_numpy()
    se = table["se"].to_numpy()
    mu, lower, upper = fit.mean_with_limits(eta, multiplier * se)
    se = se * np.abs(fit.link.slope(eta))
    return Table({"estimate": mu, "se": se, "lower": lower, "upper": upper}, table.index)


def adjusted_means(fit: MeanModel, factor: str, at: At | None = None, level: float = 0.95) -> Table:
    """The model's mean for each level, with the other predictors held equal.

    Each is x'b, where x has numeric predictors at their means and other factors' levels averaged.
    For a GLM that is taken back through the link, with any offset at 0.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    factor
        The categorical predictor whose levels are compared.
    at
        Values at which to hold other predictors instead, such as {"age": 40}.
    level
        The confidence level, between 0 and 1.

    Returns
    -------
    Table
        estimate, se, lower and upper, for each level.

    Examples
    --------
    >>> fit = cl.ols("after ~ before + therapy", cl.load("anorexia"))
    >>> cl.adjusted_means(fit, "therapy")["estimate"].round(1).tolist()
    [81.5, 85.6, 90.1]
    """
    cases = grid(require_linear_or_glm(fit, "adjusted_means").design, factor, at)
    t = t_multiplier(arguments.proportion("level", level), fit.df_wald)
    table = _intervals(fit, cases.X, cases.levels, t)
    if isinstance(fit, GeneralizedFit):
        table = _through_link(fit, table, t)
    return table.explained_as("adjusted_means", fit=fit, cases=cases, level=level)


def slopes(fit: LinearFit, x: str, by: str, level: float = 0.95) -> Table:
    """For each level of `by`, the change in the response per unit of x, at the mean of x.

    Parameters
    ----------
    fit
        A model from `cl.ols`, usually with the interaction of x and by.
    x
        A numeric predictor.
    by
        A categorical predictor.
    level
        The confidence level, between 0 and 1.

    Returns
    -------
    Table
        estimate, se, lower and upper, for each level.

    Examples
    --------
    >>> fit = cl.ols("gas ~ temperature * insulation", cl.load("insulation"))
    >>> cl.slopes(fit, "temperature", by="insulation")["estimate"].round(3).tolist()
    [-0.393, -0.278]
    """
    values = require_residual_variance(fit, "slopes").design.column(x)
    step = 1e-5 * values.std()
    below = grid(fit.design, by, {x: values.mean() - step})
    above = grid(fit.design, by, {x: values.mean() + step})
    C = (above.X - below.X) / (2 * step)
    t = t_multiplier(arguments.proportion("level", level), fit.df_resid)
    return _intervals(fit, C, below.levels, t).explained_as(
        "slopes", fit=fit, x=x, C=C, level=level
    )


def _holm(p: Vector) -> Vector:
    """The smallest of m p-values is multiplied by m, the next by m - 1, and so on, keeping order."""
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(1, adjusted)


@cache
def _tukey_multiplier(level: float, k: int, df: float) -> float:
    """It is found by integrating again and again, so the answer is kept."""
    from scipy.stats import studentized_range

    return studentized_range.ppf(level, k, df) / np.sqrt(2)


def _adjusted(method: str, t: Vector, k: int, df: float, level: float) -> tuple[float, Vector]:
    """The multiplier and the p-values that hold for all pairs among k means together."""
    from scipy.stats import chi2, studentized_range

    if method == "none" or k == 2:
        return t_multiplier(level, df), t_p(t, df)
    if method == "tukey":
        return _tukey_multiplier(level, k, df), studentized_range.sf(np.sqrt(2) * np.abs(t), k, df)
    if method == "scheffe" and np.isinf(df):
        return np.sqrt(chi2.ppf(level, k - 1)), chi2_p(t**2, k - 1)
    if method == "scheffe":
        return np.sqrt((k - 1) * f_quantile(level, k - 1, df)), f_p(t**2 / (k - 1), k - 1, df)
    m = len(t)
    p = t_p(t, df)
    multiplier = t_multiplier(1 - (1 - level) / m, df)
    return multiplier, _holm(p) if method == "holm" else np.minimum(1, m * p)


def pairwise(
    fit: MeanModel, factor: str, method: str = "tukey", level: float = 0.95, at: At | None = None
) -> Table:
    """Every difference between two adjusted means, allowing for how many there are.

    Each interval is difference ± multiplier × se. For a GLM they are on the scale of the link.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    factor
        The categorical predictor whose levels are compared. It may have up to 30.
    method
        "tukey" or "bonferroni" make the intervals and p-values hold for all the pairs together,
        and "scheffe" for every possible contrast. "holm" has smaller p-values than Bonferroni,
        and his intervals. "none" takes each pair alone.
    level
        The confidence level, between 0 and 1.
    at
        Values at which to hold other predictors, such as {"age": 40}.

    Returns
    -------
    Table
        estimate, se, lower, upper and p, for each pair.

    Examples
    --------
    >>> cl.pairwise(cl.ols("weight ~ feed", cl.load("chicks")), "feed").shape
    (15, 5)
    """
    cases = grid(require_linear_or_glm(fit, "pairwise").design, factor, at)
    if isinstance(method, str):
        method = method.lower().replace("é", "e")
    method = arguments.one_of("method", method, METHODS)
    level = arguments.proportion("level", level)
    k = len(cases.levels)
    if k > 30:
        raise CourseError(
            f"{k} levels make {k * (k - 1) // 2} pairs. The limit is 30 levels: merge some."
        )

    pairs = list(combinations(range(k), 2))
    names = [f"{cases.levels[j]} - {cases.levels[i]}" for i, j in pairs]
    C = np.array([cases.X[j] - cases.X[i] for i, j in pairs])
    multiplier, p = _adjusted(method, _t(fit, C), k, fit.df_wald, level)
    table = _intervals(fit, C, names, multiplier).assign(p=p)
    return table.explained_as(
        "pairwise", fit=fit, cases=cases, method=method, level=level, multiplier=multiplier
    )


def by_level(argument: str, numbers: object, levels: list[str]) -> dict[str, float]:
    """Numbers that a user has labelled with levels, in a dict or a Series."""
    if not isinstance(numbers, Mapping | pd.Series):
        raise CourseError(
            f'{argument} must give a number for each level by name, like {{"{levels[0]}": 1, ...}}.'
        )
    found = {}
    for label, value in numbers.items():
        name = arguments.one_of("level", level_name(label), levels)
        found[name] = arguments.real(f"The number for {name}", value)
    return found


def contrast(
    fit: MeanModel,
    factor: str,
    weights: Mapping[str, float],
    level: float = 0.95,
    at: At | None = None,
) -> Table:
    """A planned comparison among adjusted means, such as one level against the average of two.

    L = Σ c × mean, over the levels. For a GLM the means are on the scale of the link.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    factor
        The categorical predictor whose levels are compared.
    weights
        The c of each level, such as {"a": 1, "b": -0.5, "c": -0.5}. A level left out gets 0.
        To compare levels they must add up to 0.
    level
        The confidence level, between 0 and 1.
    at
        Values at which to hold other predictors, such as {"age": 40}.

    Returns
    -------
    Table
        One row, with estimate, se, lower, upper and p.

    Examples
    --------
    >>> fit = cl.ols("breaks ~ tension", cl.load("looms"))
    >>> cl.contrast(fit, "tension", {"low": 1, "medium": -0.5, "high": -0.5})["estimate"].round(2).tolist()
    [12.36]
    """
    cases = grid(require_linear_or_glm(fit, "contrast").design, factor, at)
    given = by_level("weights", weights, cases.levels)
    c = np.array([given.get(name, 0.0) for name in cases.levels])
    if not c.any():
        raise CourseError("All the weights are 0, so there is nothing to compare.")
    level = arguments.proportion("level", level)
    C = np.array([c @ cases.X])
    table = _intervals(fit, C, ["contrast"], t_multiplier(level, fit.df_wald))
    table["p"] = t_p(_t(fit, C), fit.df_wald)
    return table.explained_as("contrast", fit=fit, cases=cases, c=c, level=level)
