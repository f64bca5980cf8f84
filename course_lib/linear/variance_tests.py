"""Tests of constant variance. Each regresses the residuals' sizes on something (chapter 10)."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import chi2_p
from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import tex
from ..core.results import TestResult, p_step
from ..design.columns import get_column
from ..design.design import Design, build
from ..design.expressions import quote
from .influence import influence
from .nested import Drop
from .ols import LinearFit, testable

NULL = "the errors' variance is constant"


def side_design(fit: LinearFit, on: Any) -> Design:
    """The variables that the spread may depend on, in the fit's rows. "fitted" may be one."""
    design = fit.design
    data = design.source.iloc[design.rows]
    if on is None:
        formula = replace(design.formula, intercept=True)
        side = replace(design, formula=formula, extras={}).with_terms(formula.terms)
    else:
        parts = [
            quote(name) if name in data.columns else name for name in arguments.names("on", on)
        ]
        if "fitted" not in data.columns and any("fitted" in part for part in parts):
            data = data.assign(fitted=fit._fitted)
        side = build(f"{design.formula.response.code} ~ {' + '.join(parts) or 1}", data)
    if side.n < design.n:
        raise CourseError(
            f"These variables are missing in some rows of the fit. {' '.join(side.notes)}"
        )
    if not side.formula.terms or not side.formula.intercept:
        raise CourseError('Name what the spread may depend on, as in on="x" or on="fitted".')
    return side


def regress(side: Design, sizes: Vector) -> LinearFit:
    """The regression of some measure of size on those variables, in the rows where it exists."""
    known = np.flatnonzero(np.isfinite(sizes))
    side = replace(side, values=side.values | {side.formula.response: sizes}).take(known)
    if np.ptp(side.y) <= 1e-9 * np.abs(side.y).max():
        raise CourseError("All the residuals are the same size, so there is no spread to study.")
    helper = LinearFit(side)
    if not helper.mse > 1e-18 * helper.ssto:
        raise CourseError("Each group needs at least three rows for its spread to be studied.")
    return helper


def _finding(helper: LinearFit) -> str:
    return f"the variance changes with {listing(helper.terms)}"


def _f_test(title: str, helper: LinearFit) -> TestResult:
    drop = Drop(helper.ssto, helper.sse, helper.df_model, helper.sse, helper.df_resid)
    table = helper.coefficients[["estimate", "se", "statistic", "p"]].iloc[1:]
    return replace(drop.test(title, NULL, _finding(helper)), table=table)


def levene(fit: LinearFit, on: Any = None) -> TestResult:
    """Sela's Levene test: the F test of the absolute standardized residuals on any variables.

    `on` is the right side of a formula, and defaults to the fit's own terms.

    >>> cl.levene(cl.ols("food ~ income", cl.load("engel"))).df
    (1, 233)
    """
    sizes = influence(testable(fit, "levene"))["standardized"].abs().to_numpy()
    return _f_test("Levene's test", regress(side_design(fit, on), sizes))


def brown_forsythe(fit: LinearFit, by: str) -> TestResult:
    """Compare groups by their residuals' distances from the group's median.

    >>> round(cl.brown_forsythe(cl.ols("count ~ spray", cl.load("sprays")), "spray").statistic, 2)
    3.82
    """
    get_column(testable(fit, "brown_forsythe").design.source, by)
    side = side_design(fit, f"C({quote(by)})")
    (groups,), e = (
        side.factors.values(),
        fit._residuals * np.sqrt(fit.design.extras.get("weights", 1)),
    )
    medians = np.array([np.median(e[groups.codes == g]) for g in range(len(groups.levels))])
    return _f_test("Brown-Forsythe test", regress(side, np.abs(e - medians[groups.codes])))


def breusch_pagan(fit: LinearFit, on: Any = None) -> TestResult:
    """n R² from the regression of the squared residuals (Koenker's version, as in R's bptest).

    >>> cl.breusch_pagan(cl.ols("food ~ income", cl.load("engel"))).df
    1
    """
    squares = testable(fit, "breusch_pagan")._residuals ** 2 * fit.design.extras.get("weights", 1)
    helper = regress(side_design(fit, on), squares)
    statistic, df = helper.n * helper.r2, helper.df_model
    p, numbers = float(chi2_p(statistic, df)), rf"{helper.n} \times {tex(helper.r2)}"
    steps = (
        Step(
            "From the regression of the squared residuals",
            r"\chi^2",
            "n R^2",
            numbers,
            tex(statistic),
        ),
        p_step(rf"P(\chi^2_{{{df}}} \gt {tex(statistic)})", p),
    )
    return TestResult("Breusch-Pagan test", NULL, _finding(helper), "χ²", statistic, df, p, steps)
