"""The linear model, fitted by least squares (chapter 1)."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Matrix, Vector
from ..core.distributions import f_p
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.numbers import number
from ..core.tables import Column, Table
from ..design.design import Design, build
from . import describe
from .base import Fit, any_fit
from .dependence import solve_design
from .least_squares import outside_span
from .prediction import predict


class LinearFit(Fit):
    """A least-squares fit, as `cl.ols` returns it. In a weighted fit every sum is weighted."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self._y = design.y
        self._weights = design.extras.get("weights")
        self.solution = solve_design(design, self._y, self._weights)
        if np.ptp(self._y) == 0 and self.spans_intercept:
            raise CourseError(
                f"{design.response} is {number(self._y[0])} in every row used, "
                "so there is no variation to explain."
            )
        self._estimates = self.solution.coef
        self.n = design.n
        self.df_resid = self.n - len(self._estimates)
        self.sse = self.solution.sse

    def _refit(self, design: Design) -> "LinearFit":
        return LinearFit(design)

    def _sum(self, values: Vector) -> float:
        return float(values.sum() if self._weights is None else self._weights @ values)

    @cached_property
    def _fitted(self) -> Vector:
        return self.design.X @ self._estimates if self.sse else self._y

    @cached_property
    def _residuals(self) -> Vector:
        return self._y - self._fitted

    @property
    def fitted(self) -> Column:
        """The model's estimate of the mean response, for each row used."""
        return self._by_row(self._fitted, "fitted")

    @property
    def residuals(self) -> Column:
        """Observed minus fitted."""
        return self._by_row(self._residuals, "residual")

    @cached_property
    def spans_intercept(self) -> bool:
        """Whether some combination of the columns of X is a column of ones (chapter 2)."""
        X = self.design.X
        return self.design.formula.intercept or not outside_span(X, np.ones(len(X)))[0]

    @cached_property
    def mean(self) -> float:
        """The mean response."""
        return self._sum(self._y) / self._sum(np.ones(self.n))

    @cached_property
    def ssto(self) -> float:
        """The corrected total sum of squares. NaN unless the model spans an intercept."""
        if not self.spans_intercept:
            return math.nan
        return self.sse if self.df_model == 0 else self._sum((self._y - self.mean) ** 2)

    @cached_property
    def ssr(self) -> float:
        """The corrected regression sum of squares. NaN unless the model spans an intercept."""
        return reduction(self.ssto, self.sse)

    @cached_property
    def uss(self) -> float:
        """The uncorrected total sum of squares, y'y."""
        return self._sum(self._y**2)

    @property
    def df_model(self) -> int:
        """The number of coefficients, not counting the intercept."""
        return len(self._estimates) - self.spans_intercept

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
        return reduction(self.uss, self.sse) / self.uss if self.uss else math.nan

    @property
    def f(self) -> float:
        """The overall F statistic, which tests that all slopes are 0."""
        return self.ssr / self.df_model / self.mse if self.df_model and self.mse > 0 else math.nan

    @property
    def p(self) -> float:
        """The p-value of the overall F test."""
        return float(f_p(self.f, self.df_model, self.df_resid))

    @property
    def loglik(self) -> float:
        """The normal log-likelihood at the estimates."""
        if not self.sse:
            return math.inf
        weighting = 0.0 if self._weights is None else float(np.log(self._weights).sum())
        return (weighting - self.n * (math.log(2 * math.pi * self.sse / self.n) + 1)) / 2

    @property
    def _n_parameters(self) -> int:
        return len(self._estimates) + 1  # the error variance counts too

    @property
    def _covariance(self) -> Matrix:
        return self.mse * self.solution.inverse

    def predict(
        self, new: Any, interval: str | None = None, level: float = 0.95, weights: Any = None
    ) -> Column | Table:
        """Predict for new rows, with a "confidence" or "prediction" interval if you ask for one.

        >>> fit = cl.ols("y ~ x1 + x2", cl.load("cement"))
        >>> fit.predict({"x1": 10, "x2": 50}, interval="prediction")
        Predicted y, with 95% prediction intervals
              fit  lower   upper
        0  100.37  94.77  105.98
        """
        return predict(self, new, interval, level, weights)

    def _parts(self) -> list[Any]:
        return describe.summary(self)

    def _work(self) -> Iterator[Step]:
        return describe.work(self)

    def _meaning(self) -> Iterator[str]:
        return describe.meaning(self)

    def _coefficient_meanings(self, table: Table, level: float) -> Iterator[str]:
        return describe.coefficient_meanings(self, table, level)


def reduction(before: float, after: float) -> float:
    """How far a sum of squares fell. A fall too small to be more than rounding is 0."""
    return 0.0 if before - after <= 1e-13 * before else before - after


def ols(formula: str, data: pd.DataFrame, weights: Any = None) -> LinearFit:
    """Fit a linear model by least squares. `weights` is a column's name or one number per row.

    >>> fit = cl.ols("y ~ x1 + x2", cl.load("cement"))
    >>> fit.coef
               estimate
    Intercept    52.577
    x1            1.468
    x2            0.662
    """
    return LinearFit(build(formula, data, weights=weights))


def linear_fit(fit: Any, caller: str) -> LinearFit:
    """The argument, if it is a least-squares fit."""
    if not isinstance(any_fit(fit, caller), LinearFit):
        raise CourseError(
            f"{caller} is about least-squares fits from cl.ols. It does not apply to this model."
        )
    return fit


def design_of(model: Any, data: Any, caller: str) -> Design:
    """Functions that refit a model take either a formula with its data, or a fit from `cl.ols`."""
    if isinstance(model, Fit) and data is not None:
        raise CourseError(f"A fit brings its own data. Give {caller} its other arguments by name.")
    design = linear_fit(model, caller).design if isinstance(model, Fit) else build(model, data)
    if not design.formula.intercept or not design.formula.terms:
        raise CourseError(f"{caller} needs a model with an intercept and at least one predictor.")
    if np.ptp(design.y) == 0:
        raise CourseError(f"{design.response} is constant, so there is no variation to explain.")
    return design


def testable(fit: Any, caller: str) -> LinearFit:
    """The argument, if it is a least-squares fit with some error left to measure against."""
    if not linear_fit(fit, caller).mse > 0:
        raise CourseError(
            f"{fit.formula} passes through every point, which leaves {caller} no error to measure "
            "against. Use fewer terms or more rows."
        )
    return fit
