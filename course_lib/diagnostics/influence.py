"""Leverage, residuals and influence, all in closed form (chapters 6 and 13)."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..core.tables import Table
from ..generalized.glm import GeneralizedFit
from ..generalized.observed_and_fitted import require_linear_or_glm
from ..linear.base import Fit, require_fit
from ..linear.least_squares import leverage_or_nan, orthogonalize
from ..linear.nonlinear import NonlinearFit
from ..linear.ols import LinearFit, require_residual_variance


class Limits(NamedTuple):
    """Cut-offs for the |standardized residual|, the leverage and Cook's distance."""

    residual: float
    leverage: float
    cooks: float


ZERO_SSE = 1e-12  # as a share of SSE: what remains below this, without a row, is rounding error
ILL_CONDITIONED = 1e8  # inverting a matrix with this condition number loses half of the digits

# Here the limit for leverage is a multiple of the mean leverage.
RULES = {
    "sela": Limits(residual=2.5, leverage=2.5, cooks=1.0),
    "minitab": Limits(residual=2.0, leverage=3.0, cooks=math.inf),
    "textbook": Limits(residual=2.0, leverage=2.0, cooks=1.0),
}


def n_coefficients(fit: Fit) -> int:
    """p + 1, to divide by. The empty model y ~ 0 counts as 1."""
    return max(len(fit.b), 1)


def cooks_distance(r: Vector, h: Vector, k: int) -> Vector:
    """How far all fitted values move when one row is left out."""
    return r**2 * h / (k * (1 - h))


def influence(fit: Fit) -> Table:
    """For each row: leverage, three kinds of residual, Cook's distance and DFFITS.

    With leverage h, the standardized residual is r = e / (s √(1 - h)), and Cook's distance is
    r² h / ((p + 1)(1 - h)). The studentized residual uses s without that row. In a weighted fit,
    e is multiplied by √w.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.

    Returns
    -------
    Table
        leverage, standardized, studentized, deleted, cooks and dffits. A GLM has Pearson and
        deviance residuals instead and, if it is binomial, delta_chi2 and delta_beta.

    Examples
    --------
    >>> cl.influence(cl.ols("y ~ x1 + x2", cl.load("cement")))["leverage"].sum().round(6)
    np.float64(3.0)
    """
    fit = require_fit(fit, "influence")
    if not isinstance(fit, LinearFit):
        return _glm_influence(fit)
    s = require_residual_variance(fit, "influence").sigma
    e = fit.e_weighted
    h = leverage_or_nan(fit.h)
    r = e / (s * np.sqrt(1 - h))
    with np.errstate(divide="ignore", invalid="ignore"):  # without a row, s may be 0
        t = r * s / _leave_one_out_s(fit, e, fit.sse)
        dffits = t * np.sqrt(h / (1 - h))
    columns = {
        "leverage": fit.h,
        "standardized": r,
        "studentized": t,
        "deleted": fit.e / (1 - h),
        "cooks": cooks_distance(r, h, n_coefficients(fit)),
        "dffits": dffits,
    }
    return Table(columns, fit.design.index, copy=True).explained_as("influence", fit=fit)


def dfbetas(fit: LinearFit | GeneralizedFit) -> Table:
    """How many standard errors each row moves each coefficient.

    b - b(without the row) = (X'WX)⁻¹ x w e / (1 - h). The standard error uses s without the row.
    For a GLM this is one step of refitting, from the deviance residuals, as in R.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.

    Returns
    -------
    Table
        A row for each row of the data, and a column for each coefficient.

    Examples
    --------
    >>> cl.dfbetas(cl.ols("y ~ x1 + x2", cl.load("cement"))).shape
    (13, 3)
    """
    fit = require_linear_or_glm(fit, "dfbetas")
    e = fit.e_weighted if isinstance(fit, LinearFit) else fit.e_deviance
    sse = fit.sse if isinstance(fit, LinearFit) else fit.deviance
    inverse = fit.solution.inverse  # (X'WX)⁻¹
    h = leverage_or_nan(fit.h)
    change = fit.X @ inverse * (np.sqrt(fit.w) * e / (1 - h))[:, None]
    se = np.outer(_leave_one_out_s(fit, e, sse), np.sqrt(np.diag(inverse)))
    values = change / np.where(se > 0, se, np.nan)
    if np.isnan(values).all():
        raise CourseError(
            "dfbetas needs a coefficient, and at least two more rows than coefficients."
        )
    return Table(values, fit.design.index, fit.names).explained_as(
        "dfbetas", fit=fit, change=change, se=se
    )


def cutoffs(fit: Fit, rule: str) -> Limits:
    """A rule's cut-offs for this fit."""
    chosen = RULES[arguments.one_of("rule", rule, RULES)]
    return Limits(chosen.residual, chosen.leverage * n_coefficients(fit) / fit.n, chosen.cooks)


def unusual(fit: Fit, rule: str = "sela") -> Table:
    """The rows that exceed a cut-off, by the rule of "sela", "minitab" or "textbook".

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    rule
        The limits for the |standardized residual|, for leverage as a multiple of (p + 1) / n, and
        for Cook's distance. "sela": 2.5, 2.5 and 1. "minitab": 2, 3 and none. "textbook": 2, 2, 1.

    Returns
    -------
    Table
        leverage, standardized, cooks and why, for each flagged row.

    Examples
    --------
    >>> cl.unusual(cl.ols("loss ~ .", cl.load("stack_loss")))["why"].to_dict()
    {21: 'residual'}
    """
    measures = influence(fit)[["leverage", "standardized", "cooks"]]
    limit = cutoffs(fit, rule)
    flags = measures.abs().to_numpy() > [limit.leverage, limit.residual, limit.cooks]
    has_leverage_one = np.isnan(leverage_or_nan(measures["leverage"].to_numpy()))
    flags[:, 0] |= has_leverage_one  # even if the limit is above 1
    flagged = flags.any(axis=1)
    reasons = np.array(["leverage", "residual", "Cook's distance"])
    table = measures[flagged].assign(why=[listing(reasons[row]) for row in flags[flagged]])
    return table.explained_as("unusual", fit=fit, rule=rule, measures=measures)


def leave_out(fit: Fit, rows: Hashable | Sequence[Hashable]) -> Table:
    """Refit without a group of rows, named by their labels, and see how far the coefficients move.

    If they move by d, the group's Cook's distance is d' Var(b)⁻¹ d / (p + 1).

    Parameters
    ----------
    fit
        A least-squares, nonlinear or likelihood fit.
    rows
        The label of a row, or a list of labels.

    Returns
    -------
    Table
        Each coefficient with all the rows and without these, and the change in standard errors.

    Examples
    --------
    >>> fit = cl.ols("light ~ temperature", cl.load("stars"))
    >>> cl.leave_out(fit, [11, 20, 30, 34]).loc["temperature", ["all", "without"]].round(2).tolist()
    [-0.41, 2.05]
    """
    design = require_fit(fit, "leave_out").design
    left_out = design.positions(rows)
    if len(left_out) == design.n:
        raise CourseError("That leaves no rows to fit. Leave fewer out.")
    without = fit.refit(design.without(left_out))
    if not fit.names or not (fit.se_b > 0).all() or without.names != fit.names:
        raise CourseError(
            "leave_out needs coefficients with standard errors, and every category left in the data."
        )
    change = (without.b - fit.b) / fit.se_b
    distance = _squared_distance(fit, without, left_out)
    table = Table({"all": fit.b, "without": without.b, "change_in_se": change}, fit.names)
    return table.explained_as("leave_out", rows=design.index[left_out], distance=distance)


def _squared_distance(fit: Fit, without: Fit, left_out: Vector) -> float:
    """d' Var(b)⁻¹ d, where d is the change in the coefficients."""
    if np.linalg.cond(_correlation_of_b(fit)) > ILL_CONDITIONED and not isinstance(
        fit, NonlinearFit
    ):
        # A predictor far from 0 can cause this. Orthogonal columns give the same distance.
        design = replace(fit.design, X=orthogonalize(fit.design.X)[0])
        without = fit.refit(design.without(left_out))
        fit = fit.refit(design)
    change = (without.b - fit.b) / fit.se_b
    return float(change @ np.linalg.solve(_correlation_of_b(fit), change))


def _correlation_of_b(fit: Fit) -> Matrix:
    return fit.V / np.outer(fit.se_b, fit.se_b)


def _leave_one_out_s(fit: LinearFit | GeneralizedFit, e: Vector, sse: float) -> Vector:
    """What s would be without each row, from the weighted residuals and their sum of squares."""
    df = fit.df_resid - 1
    if df == 0:
        return np.full(len(e), np.nan)
    sse_without = sse - e**2 / (1 - leverage_or_nan(fit.h))
    sse_without[sse_without < ZERO_SSE * sse] = 0
    return np.sqrt(sse_without / df)


def _glm_influence(fit: Fit) -> Table:
    """The same measures for a GLM. With `counts`, each row describes one of its cases."""
    if not isinstance(fit, GeneralizedFit):
        raise CourseError(
            "influence needs one residual for each row, and this kind of model does not have that. "
            "Use cl.leave_out(fit, rows) to see what particular rows do."
        )
    require_linear_or_glm(fit, "influence")
    h = leverage_or_nan(fit.h)
    k = n_coefficients(fit)
    sd = np.sqrt(fit.dispersion * (1 - h))
    r = fit.e_pearson / sd
    cooks = cooks_distance(r, h, k)
    columns = {
        "leverage": fit.h,
        "pearson": fit.e_pearson,
        "deviance": fit.e_deviance,
        "standardized": fit.e_deviance / sd,
        "standardized_pearson": r,
        "cooks": cooks,
    }
    if fit.family.is_binomial:
        columns["delta_chi2"] = r**2
        columns["delta_beta"] = k * cooks
    return Table(columns, fit.design.index, copy=True).explained_as("glm influence", fit=fit)
