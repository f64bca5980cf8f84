"""Tests of constant variance. Each regresses the residuals' sizes on something (chapter 10)."""

from dataclasses import replace

import numpy as np

from ..core import arguments
from ..core.arguments import Names
from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.results import TestResult, chi_square_test
from ..design.columns import get_column
from ..design.design import Design, build
from ..design.expressions import quote
from ..inference.nested import ExtraSumOfSquares
from ..linear.ols import LinearFit, require_residual_variance
from ..linear.submodels import spans_intercept, with_intercept, with_shared_intercept
from .influence import influence


def side_design(fit: LinearFit, on: Names | None) -> Design:
    """The variables that the spread may depend on, in the fit's rows. "fitted" may be one."""
    design = fit.design
    if on is None:
        side = with_shared_intercept(replace(design, extras={}))
        if not fit.spans_intercept:
            side = with_intercept(side)
    else:
        side = _named_design(fit, arguments.names("on", on))
    if not side.formula.terms or not spans_intercept(side):
        raise CourseError('Name what the spread may depend on, as in on="x" or on="fitted".')
    return side


def _named_design(fit: LinearFit, names: list[str]) -> Design:
    """Built on the whole table, so that a lag can look back to rows that the fit left out."""
    data = fit.design.source
    parts = [quote(name) if name in data.columns else name for name in names]
    in_fit = np.zeros(len(data))
    in_fit[fit.design.rows] = 1
    if "fitted" not in data.columns and any("fitted" in part for part in parts):
        fitted = np.full(len(data), np.nan)
        fitted[fit.design.rows] = fit.y_hat
        data = data.assign(fitted=fitted)
    formula = f"{fit.design.formula.response.code} ~ {' + '.join(parts) or 1}"
    side = build(formula, data, weights=in_fit)
    if side.n < fit.n:
        raise CourseError(f"These variables are missing in some rows of the fit. {side.notes[0]}")
    return replace(side, extras={})


def regress(side: Design, sizes: Vector) -> LinearFit:
    """The regression of some measure of size on those variables, in the rows where it exists."""
    side = replace(side, values=side.values | {side.formula.response: sizes})
    side = side.take(np.flatnonzero(np.isfinite(sizes)))
    if np.ptp(side.y) <= 1e-9 * np.abs(side.y).max():
        raise CourseError("All the residuals are the same size, so there is no spread to study.")
    helper = LinearFit(side)
    if not helper.mse > 1e-18 * helper.ssto:
        raise CourseError("Each group needs at least three rows for its spread to be studied.")
    return helper


def _overall(helper: LinearFit) -> ExtraSumOfSquares:
    """The overall F test of that regression."""
    return ExtraSumOfSquares(
        helper.ssto, helper.sse, helper.df_model, sse=helper.sse, df_error=helper.df_resid
    )


def levene(fit: LinearFit, on: Names | None = None) -> TestResult:
    """Sela's Levene test: the F test of the absolute standardized residuals on any variables.

    Parameters
    ----------
    fit
        A model from `cl.ols`.
    on
        What the spread may depend on: columns, expressions such as "log(x)", or "fitted".
        The default is the fit's own terms.

    Returns
    -------
    TestResult
        With `statistic`, `df`, `p`, and that regression's slopes in `table`.

    Examples
    --------
    >>> cl.levene(cl.ols("food ~ income", cl.load("engel"))).df
    (1, 233)
    """
    r = influence(require_residual_variance(fit, "levene"))["standardized"].to_numpy()
    helper = regress(side_design(fit, on), np.abs(r))
    drop = _overall(helper)
    return drop.test.explained_as("levene", drop=drop, helper=helper)


def brown_forsythe(fit: LinearFit, by: str) -> TestResult:
    """Compare groups by their residuals' distances from the group's median.

    It is the one-way F test of |e - median of e in the group|.

    Parameters
    ----------
    fit
        A model from `cl.ols`.
    by
        The column that holds the groups.

    Returns
    -------
    TestResult
        With `statistic`, `df` and `p`.

    Examples
    --------
    >>> round(cl.brown_forsythe(cl.ols("count ~ spray", cl.load("sprays")), "spray").statistic, 2)
    3.82
    """
    get_column(require_residual_variance(fit, "brown_forsythe").design.source, by)
    side = side_design(fit, f"C({quote(by)})")
    (groups,) = side.factors.values()
    e = fit.e_weighted
    medians = np.array([np.median(e[groups.codes == g]) for g in range(len(groups.levels))])
    helper = regress(side, np.abs(e - medians[groups.codes]))
    drop = _overall(helper)
    return drop.test.explained_as("brown_forsythe", drop=drop, helper=helper)


def breusch_pagan(fit: LinearFit, on: Names | None = None) -> TestResult:
    """n R² from the regression of the squared residuals (Koenker's version).

    Without weights it is R's bptest. With weights, it tests the weighted residuals, √w × e.

    Parameters
    ----------
    fit
        A model from `cl.ols`.
    on
        What the spread may depend on: columns, expressions such as "log(x)", or "fitted".
        The default is the fit's own terms.

    Returns
    -------
    TestResult
        With the chi-square `statistic`, `df` and `p`.

    Examples
    --------
    >>> cl.breusch_pagan(cl.ols("food ~ income", cl.load("engel"))).df
    1
    """
    e = require_residual_variance(fit, "breusch_pagan").e_weighted
    helper = regress(side_design(fit, on), e**2)
    test = chi_square_test(helper.n * helper.r2, helper.df_model)
    return test.explained_as("breusch_pagan", helper=helper)
