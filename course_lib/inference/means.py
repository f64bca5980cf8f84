"""Group means from a model, and comparisons among them (chapter 11)."""

from itertools import combinations

import numpy as np

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError
from ..core.tables import Table
from ..linear.ols import LinearFit, testable
from .grid import At, grid

METHODS = ("tukey", "bonferroni", "none")


def _se(fit: LinearFit, C: Matrix) -> Vector:
    """The standard error of c'b for each row c: s √(c'(X'X)⁻¹c)."""
    return fit.sigma * np.sqrt(fit.solution.quadratic(C))


def _intervals(fit: LinearFit, C: Matrix, names: list[str], multiplier: float) -> Table:
    """c'b ± multiplier × se, for each row c."""
    estimate = C @ fit.b
    se = _se(fit, C)
    lower = estimate - multiplier * se
    upper = estimate + multiplier * se
    return Table({"estimate": estimate, "se": se, "lower": lower, "upper": upper}, names)


def adjusted_means(fit: LinearFit, factor: str, at: At | None = None, level: float = 0.95) -> Table:
    """The model's mean for each level, with the other predictors held equal.

    Each is x'b, where x has numeric predictors at their means and other factors' levels averaged.

    Parameters
    ----------
    fit
        A model from `cl.ols`.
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
    cases = grid(testable(fit, "adjusted_means").design, factor, at)
    t = t_multiplier(arguments.proportion("level", level), fit.df_resid)
    table = _intervals(fit, cases.X, cases.levels, t)
    return table.explained("adjusted_means", fit=fit, cases=cases, level=level)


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
    values = testable(fit, "slopes").design.column(x)
    step = 1e-5 * values.std()
    below = grid(fit.design, by, {x: values.mean() - step})
    above = grid(fit.design, by, {x: values.mean() + step})
    C = (above.X - below.X) / (2 * step)
    t = t_multiplier(arguments.proportion("level", level), fit.df_resid)
    return _intervals(fit, C, below.levels, t).explained("slopes", fit=fit, x=x, C=C, level=level)


def _adjusted(method: str, t: Vector, k: int, df: float, level: float) -> tuple[float, Vector]:
    """The multiplier and the p-values that hold for all pairs among k means together."""
    if method == "tukey" and k > 2:
        from scipy.stats import studentized_range

        multiplier = studentized_range.ppf(level, k, df) / np.sqrt(2)
        return multiplier, studentized_range.sf(np.sqrt(2) * np.abs(t), k, df)
    tests = len(t) if method == "bonferroni" else 1
    multiplier = t_multiplier(1 - (1 - level) / tests, df)
    return multiplier, np.minimum(1, tests * t_p(t, df))


def pairwise(
    fit: LinearFit, factor: str, method: str = "tukey", level: float = 0.95, at: At | None = None
) -> Table:
    """Every difference between two adjusted means, by "tukey", "bonferroni" or "none".

    Each interval is difference ± multiplier × se, with the se from the model's own MSE.

    Parameters
    ----------
    fit
        A model from `cl.ols`.
    factor
        The categorical predictor whose levels are compared. It may have up to 30.
    method
        "tukey" or "bonferroni" make the intervals and p-values hold for all the pairs together.
        "none" takes each pair alone.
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
    cases = grid(testable(fit, "pairwise").design, factor, at)
    if isinstance(method, str):
        method = method.lower()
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
    se = _se(fit, C)
    t = np.divide(C @ fit.b, se, out=np.zeros(len(C)), where=se > 0)
    multiplier, p = _adjusted(method, t, k, fit.df_resid, level)
    table = _intervals(fit, C, names, multiplier).assign(p=p)
    return table.explained(
        "pairwise", fit=fit, cases=cases, method=method, level=level, multiplier=multiplier
    )
