"""Adjusted means (estimated marginal means), and comparisons among them (chapter 11)."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.columns import level_name
from ..generalized.glm import GeneralizedFit
from ..generalized.observed_and_fitted import require_linear_or_glm
from ..linear.ols import LinearFit, require_residual_variance
from .multiple_comparisons import METHODS, multiplier_and_p_values
from .reference_grid import DERIVATIVE_STEP, At, reference_grid

MAX_LEVELS = 30  # in pairwise, where they make 435 pairs
MeanModel = LinearFit | GeneralizedFit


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
    grid = reference_grid(require_linear_or_glm(fit, "adjusted_means").design, factor, at)
    t = t_multiplier(arguments.proportion("level", level), fit.df_wald)
    table = _intervals(fit, grid.X, grid.levels, t)
    if isinstance(fit, GeneralizedFit):
        table = _on_response_scale(fit, table, t)
    return table.explained_as("adjusted_means", fit=fit, cases=grid, level=level)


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
    step = DERIVATIVE_STEP * values.std()
    below = reference_grid(fit.design, by, {x: values.mean() - step})
    above = reference_grid(fit.design, by, {x: values.mean() + step})
    C = (above.X - below.X) / (2 * step)  # dX/dx, by a central difference
    t = t_multiplier(arguments.proportion("level", level), fit.df_resid)
    table = _intervals(fit, C, below.levels, t)
    return table.explained_as("slopes", fit=fit, x=x, C=C, level=level)


def pairwise(
    fit: MeanModel, factor: str, method: str = "tukey", level: float = 0.95, at: At | None = None
) -> Table:
    """Every difference between two adjusted means, corrected for multiple comparisons.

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
        and the same intervals. "none" takes each pair alone.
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
    grid = reference_grid(require_linear_or_glm(fit, "pairwise").design, factor, at)
    if isinstance(method, str):
        method = method.lower().replace("é", "e")
    method = arguments.one_of("method", method, METHODS)
    level = arguments.proportion("level", level)
    k = len(grid.levels)
    if k > MAX_LEVELS:
        raise CourseError(
            f"{k} levels make {k * (k - 1) // 2} pairs. The limit is {MAX_LEVELS} levels: merge some."
        )

    pairs = list(combinations(range(k), 2))
    names = [f"{grid.levels[j]} - {grid.levels[i]}" for i, j in pairs]
    C = np.array([grid.X[j] - grid.X[i] for i, j in pairs])
    multiplier, p = multiplier_and_p_values(method, _t_statistics(fit, C), k, fit.df_wald, level)
    table = _intervals(fit, C, names, multiplier).assign(p=p)
    return table.explained_as(
        "pairwise", fit=fit, cases=grid, method=method, level=level, multiplier=multiplier
    )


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
    grid = reference_grid(require_linear_or_glm(fit, "contrast").design, factor, at)
    given = by_level("weights", weights, grid.levels)
    c = np.array([given.get(name, 0.0) for name in grid.levels])
    if not c.any():
        raise CourseError("All the weights are 0, so there is nothing to compare.")
    level = arguments.proportion("level", level)
    C = np.array([c @ grid.X])
    table = _intervals(fit, C, ["contrast"], t_multiplier(level, fit.df_wald))
    table["p"] = t_p(_t_statistics(fit, C), fit.df_wald)
    return table.explained_as("contrast", fit=fit, cases=grid, c=c, level=level)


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


def _se(fit: MeanModel, C: Matrix) -> Vector:
    """The standard error of c'b for each row c: s √(c'(X'WX)⁻¹c)."""
    variance = fit.mse if isinstance(fit, LinearFit) else fit.dispersion
    return np.sqrt(variance * fit.solution.quadratic_form(C))


def _t_statistics(fit: MeanModel, C: Matrix) -> Vector:
    se = _se(fit, C)
    return np.divide(C @ fit.b, se, out=np.zeros(len(C)), where=se > 0)


def _intervals(fit: MeanModel, C: Matrix, names: list[str], multiplier: float) -> Table:
    """c'b ± multiplier × se, for each row c."""
    estimate = C @ fit.b
    se = _se(fit, C)
    lower = estimate - multiplier * se
    upper = estimate + multiplier * se
    return Table({"estimate": estimate, "se": se, "lower": lower, "upper": upper}, names)


def _on_response_scale(fit: GeneralizedFit, table: Table, multiplier: float) -> Table:
    """Estimates of η, as estimates of μ."""
    eta = table["estimate"].to_numpy()
    se = table["se"].to_numpy()
    mu, lower, upper = fit.mean_with_limits(eta, multiplier * se)
    se = se * np.abs(fit.link.slope(eta))
    return Table({"estimate": mu, "se": se, "lower": lower, "upper": upper}, table.index)
