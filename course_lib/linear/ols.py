"""The linear model, fitted by least squares (chapter 1)."""

import math
from functools import cached_property
from typing import Self

import numpy as np

from ..core import arguments
from ..core.arguments import Data, Names, PerRow
from ..core.arrays import Matrix, Vector
from ..core.distributions import f_p, t_multiplier
from ..core.errors import CourseError
from ..core.numbers import number
from ..core.tables import Column, Table
from ..design.design import Design, build
from .base import Fit, Model, by_row, require_fit
from .dependence import explain_dependent_columns, solve_design
from .iterative_refinement import refine_if_ill_conditioned
from .least_squares import Solution, back_substitute, qr_r, ss_decrease
from .prediction import new_rows, new_weights
from .submodels import spans_intercept


def ols(
    formula: str, data: Data, weights: PerRow | None = None, *, time: Names | None = None
) -> "LinearFit":
    """Fit a linear model by least squares.

    The coefficients b make Σ w (y - x'b)² smallest, so b = (X'WX)⁻¹X'Wy.

    Parameters
    ----------
    formula
        "response ~ predictors", such as "y ~ x + group" or "log(y) ~ x * group".
    data
        A table, or a dict of columns. Rows with a missing value are left out.
    weights
        A column's name, an expression such as "1 / x", or one number for each row.
    time
        The column that gives the order of time, such as "day". For several series, name the unit
        first: ["subject", "day"]. `lag`, `diff` and the tests of autocorrelation use it, and the
        rows may then come in any order. Without it, the order is guessed when it is needed.

    Returns
    -------
    LinearFit
        With `coefficients`, `fitted`, `residuals`, `r2`, `sigma`, `predict` and more.

    Examples
    --------
    >>> fit = cl.ols("y ~ x1 + x2", cl.load("cement"))
    >>> fit.coef
               estimate
    Intercept    52.577
    x1            1.468
    x2            0.662
    """
    design = build(formula, data, weights=weights, time=time)
    X = design.X  # a row for each observation, and a column for each coefficient
    y = design.y
    w = design.extras.get("weights")  # None if the fit is unweighted

    # Inverting X'X would lose digits. Instead, the QR decomposition X = QR turns the normal
    # equations X'Xb = X'y into Rb = Q'y. R is triangular, so back-substitution gives b.
    with explain_dependent_columns(design):
        R = qr_r(X, y, w)
        solution = back_substitute(R)
    return LinearFit(design, solution)


class LinearFit(Fit):
    """A least-squares fit, as `cl.ols` returns it. In a weighted fit every sum is weighted.

    The chapter's symbols are here as plain arrays: `X`, `y`, `w`, `b`, `y_hat`, `e` and `h`.
    """

    _offered = """
        residuals df_model sse ssr ssto uss mse sigma r2 r2_adj r2_uncorrected f p X y w b y_hat
        e h
    """

    def __init__(self, design: Design, solution: Solution | None = None) -> None:
        """Without a solution, this solves the least-squares problem first."""
        self.design = design
        self.X = design.X
        self.y = design.y
        self.weighted = "weights" in design.extras
        weights = design.extras.get("weights")
        if solution is None:
            solution = solve_design(design, self.y, weights)
        self.solution = refine_if_ill_conditioned(solution, self.X, self.y, weights)
        if np.ptp(self.y) == 0 and self.spans_intercept:
            raise CourseError(
                f"{design.response} is {number(self.y[0])} in every row used, "
                "so there is no variation to explain."
            )
        self.b = self.solution.coef
        self.sse = self.solution.sse
        self.n = design.n
        self.df_resid = self.n - len(self.b)

    def refit(self, design: Design) -> Self:
        return type(self)(design)

    @property
    def w(self) -> Vector:
        """The weights, which are all 1 in an unweighted fit."""
        return self.design.extras["weights"] if self.weighted else np.ones(self.n)

    @cached_property
    def y_hat(self) -> Vector:
        """The fitted values, Xb. In an exact fit they are y itself, with no rounding error."""
        return self.X @ self.b if self.sse else self.y

    @cached_property
    def e(self) -> Vector:
        """The residuals."""
        return self.y - self.y_hat

    @property
    def e_weighted(self) -> Vector:
        """The residuals times √w, which gives all their errors the same variance."""
        return np.sqrt(self.w) * self.e

    @cached_property
    def h(self) -> Vector:
        """The leverages: the diagonal of the hat matrix."""
        return self.w * self.solution.quadratic_form(self.X)

    @property
    def V(self) -> Matrix:
        """The estimated covariance matrix of b: MSE × (X'WX)⁻¹."""
        return self.mse * self.solution.inverse

    @property
    def fitted(self) -> Column:
        """The model's estimate of the mean response, for each row used."""
        return by_row(self.design, self.y_hat, "fitted")

    @property
    def residuals(self) -> Column:
        """Observed minus fitted."""
        return by_row(self.design, self.e, "residual")

    @cached_property
    def spans_intercept(self) -> bool:
        """Whether some combination of the columns of X is a column of ones (chapter 2)."""
        return spans_intercept(self.design)

    @cached_property
    def mean(self) -> float:
        """The mean response."""
        return float(np.average(self.y, weights=self.w))

    @cached_property
    def ssto(self) -> float:
        """The corrected total sum of squares. NaN unless the model spans an intercept."""
        if not self.spans_intercept:
            return math.nan
        if self.df_model == 0:
            return self.sse
        return float(np.sum(self.w * (self.y - self.mean) ** 2))

    @cached_property
    def ssr(self) -> float:
        """The corrected regression sum of squares. NaN unless the model spans an intercept."""
        return ss_decrease(self.ssto, self.sse)

    @cached_property
    def uss(self) -> float:
        """The uncorrected total sum of squares, y'y."""
        return float(np.sum(self.w * self.y**2))

    @property
    def df_model(self) -> int:
        """The number of coefficients, not counting the intercept."""
        return len(self.b) - 1 if self.spans_intercept else len(self.b)

    @property
    def mse(self) -> float:
        """The mean squared error, which estimates the error variance."""
        return self.sse / self.df_resid if self.df_resid else math.nan

    @property
    def sigma(self) -> float:
        """The residual standard deviation, s."""
        return math.sqrt(self.mse)

    @property
    def r2(self) -> float:
        """The share of the variation about the mean that the model explains."""
        return self.ssr / self.ssto

    @property
    def r2_adj(self) -> float:
        """R² adjusted for the number of coefficients."""
        return 1 - self.mse / (self.ssto / max(self.n - 1, 1))

    @property
    def r2_uncorrected(self) -> float:
        """The share of the variation about zero that the model explains."""
        return ss_decrease(self.uss, self.sse) / self.uss if self.uss else math.nan

    @property
    def f(self) -> float:
        """The overall F statistic, which tests that all slopes are 0."""
        if self.df_model == 0 or not self.mse > 0:
            return math.nan
        msr = self.ssr / self.df_model
        return msr / self.mse

    @property
    def p(self) -> float:
        """The p-value of the overall F test."""
        return float(f_p(self.f, self.df_model, self.df_resid))

    @property
    def loglik(self) -> float:
        """The normal log-likelihood at the estimates."""
        return normal_loglik(self.design, self.sse)

    @property
    def n_parameters(self) -> int:
        return len(self.b) + 1  # the error variance counts too

    def predict(
        self,
        new: Data | None = None,
        interval: str | None = None,
        level: float = 0.95,
        weights: PerRow | None = None,
    ) -> Column | Table:
        """Predict for new rows, with a "confidence" or "prediction" interval if you ask for one.

        ŷ = x'b. Its variance is MSE × x'(X'X)⁻¹x, and one new case adds MSE / weight to that.

        Parameters
        ----------
        new
            A table, or a dict such as {"x": 5}, with the predictors' values. The default is the
            rows that were fitted. With their times too, a lag can use the fitted data.
        interval
            "confidence" for the mean of such cases, or "prediction" for one new case.
        level
            The confidence level, between 0 and 1.
        weights
            The new rows' weights, which a prediction interval from a weighted fit needs.

        Returns
        -------
        Column or Table
            The predictions or, with an interval, the columns fit, lower and upper.

        Examples
        --------
        >>> fit = cl.ols("y ~ x1 + x2", cl.load("cement"))
        >>> fit.predict({"x1": 10, "x2": 50}, interval="prediction")
        Predicted y, with 95% prediction intervals
              fit  lower   upper
        0  100.37  94.77  105.98
        """
        table, X = self.design.to_predict(new)
        level = arguments.proportion("level", level)
        rows = new_rows(self.design, self.solution, X)
        if new is None and weights is None:
            weights = self.w
        y_hat = rows.X @ self.b
        if interval is None:
            result = Column(y_hat, table.index, name="fit")
            return result.explained_as("prediction", fit=self, rows=rows)

        interval = arguments.one_of("interval", interval, ("confidence", "prediction"))
        error_variance = np.zeros(len(table))  # of one new case, as a multiple of MSE
        if interval == "prediction":
            error_variance = 1 / new_weights(self.design, table, weights)
        se = np.sqrt(self.mse * (error_variance + rows.h))
        t = t_multiplier(level, self.df_resid)
        result = Table(
            {"fit": y_hat, "lower": y_hat - t * se, "upper": y_hat + t * se}, table.index
        )
        return result.explained_as(
            "interval",
            fit=self,
            rows=rows,
            interval=interval,
            level=level,
            error_variance=error_variance,
            se=se,
            t=t,
        )


def normal_loglik(design: Design, sse: float) -> float:
    """The log-likelihood of a model with normal errors and this SSE."""
    if not sse:
        return math.inf
    n = design.n
    loglik = -n / 2 * (math.log(2 * math.pi * sse / n) + 1)
    if "weights" in design.extras:
        loglik += float(np.log(design.extras["weights"]).sum()) / 2
    return loglik


def require_linear_fit(fit: object, caller: str) -> LinearFit:
    """The argument, if it is a least-squares fit."""
    fit = require_fit(fit, caller)
    if not isinstance(fit, LinearFit):
        raise CourseError(
            f"{caller} is about least-squares fits from cl.ols. It does not apply to this model."
        )
    return fit


def require_residual_variance(fit: object, caller: str) -> LinearFit:
    """The argument, if it is a least-squares fit with MSE above 0."""
    fit = require_linear_fit(fit, caller)
    if not fit.mse > 0:
        raise perfect_fit_error(fit, caller)
    return fit


def perfect_fit_error(fit: Fit, caller: str) -> CourseError:
    return CourseError(
        f"{fit.formula} passes through every point, which leaves {caller} no error to measure "
        "against. Use fewer terms or more rows."
    )


def design_of(model: Model, data: Data | None, caller: str, time: Names | None = None) -> Design:
    """The design of a formula with its data, or of a fit from `cl.ols`."""
    if not isinstance(model, Fit):
        design = build(model, data, time=time)
    elif time is not None:
        raise CourseError(f"A fit brings its own order of time. Give time to cl.ols, not {caller}.")
    elif data is None:
        design = require_linear_fit(model, caller).design
    else:
        raise CourseError(f"A fit brings its own data. Give {caller} its other arguments by name.")
    if not design.formula.terms:
        raise CourseError(f"{caller} needs a model with an intercept and at least one predictor.")
    if not design.formula.intercept:
        raise CourseError(
            f"{caller} needs a model with an intercept. Remove the 0 + (or the - 1) from the formula."
        )
    if np.ptp(design.y) == 0:
        raise CourseError(f"{design.response} is constant, so there is no variation to explain.")
    return design
