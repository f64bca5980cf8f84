"""Tests of constant variance. Each is an auxiliary regression of the residuals (chapter 10)."""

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

EQUAL_SIZES = 1e-9  # sizes whose range is this share of the largest differ only by rounding error
PERFECT_FIT = 1e-18  # an MSE that is this share of SSTO is rounding error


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
    auxiliary = auxiliary_regression(auxiliary_design(fit, on), np.abs(r))
    regression_ss = _overall_f(auxiliary)
    return regression_ss.test.explained_as("levene", difference=regression_ss, auxiliary=auxiliary)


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
    design = auxiliary_design(fit, f"C({quote(by)})")
    (groups,) = design.factors.values()
    e = fit.e_weighted
    medians = np.array([np.median(e[groups.codes == g]) for g in range(len(groups.levels))])
    auxiliary = auxiliary_regression(design, np.abs(e - medians[groups.codes]))
    regression_ss = _overall_f(auxiliary)
    return regression_ss.test.explained_as(
        "brown_forsythe", difference=regression_ss, auxiliary=auxiliary
    )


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
    auxiliary = auxiliary_regression(auxiliary_design(fit, on), e**2)
    test = chi_square_test(auxiliary.n * auxiliary.r2, auxiliary.df_model)
    return test.explained_as("breusch_pagan", auxiliary=auxiliary)


def auxiliary_design(fit: LinearFit, on: Names | None) -> Design:
    """The variables that the spread may depend on, in the fit's rows. "fitted" may be one."""
    if on is None:
        design = with_shared_intercept(replace(fit.design, extras={}))
        if not fit.spans_intercept:
            design = with_intercept(design)
    else:
        design = _design_from_names(fit, arguments.names("on", on))
    if not design.formula.terms or not spans_intercept(design):
        raise CourseError('Name what the spread may depend on, as in on="x" or on="fitted".')
    return design


def auxiliary_regression(design: Design, sizes: Vector) -> LinearFit:
    """The regression of a measure of the residuals' size, in the rows where it is finite."""
    design = replace(design, values=design.values | {design.formula.response: sizes})
    design = design.take(np.flatnonzero(np.isfinite(sizes)))
    if np.ptp(design.y) <= EQUAL_SIZES * np.abs(design.y).max():
        raise CourseError("All the residuals are the same size, so there is no spread to study.")
    auxiliary = LinearFit(design)
    if not auxiliary.mse > PERFECT_FIT * auxiliary.ssto:
        raise CourseError("Each group needs at least three rows for its spread to be studied.")
    return auxiliary


def _design_from_names(fit: LinearFit, names: list[str]) -> Design:
    """Built on the whole table, so that a lag can use rows that the fit left out."""
    data = fit.design.source
    parts = [quote(name) if name in data.columns else name for name in names]
    in_fit = np.zeros(len(data))
    in_fit[fit.design.rows] = 1
    if "fitted" not in data.columns and any("fitted" in part for part in parts):
        fitted = np.full(len(data), np.nan)
        fitted[fit.design.rows] = fit.y_hat
        data = data.assign(fitted=fitted)
    formula = f"{fit.design.formula.response.code} ~ {' + '.join(parts) or 1}"
    design = build(formula, data, weights=in_fit, time=fit.design.time)
    if design.n < fit.n:
        raise CourseError(f"These variables are missing in some rows of the fit. {design.notes[0]}")
    return replace(design, extras={})


def _overall_f(auxiliary: LinearFit) -> ExtraSumOfSquares:
    """The sums of squares for the overall F test of an auxiliary regression."""
    return ExtraSumOfSquares(
        auxiliary.ssto,
        auxiliary.sse,
        auxiliary.df_model,
        sse=auxiliary.sse,
        df_error=auxiliary.df_resid,
    )
