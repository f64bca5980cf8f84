"""What every fitted model has, whatever its kind."""

import math
from functools import cached_property
from typing import Self

import numpy as np

from ..core.arguments import kind_of, proportion
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError
from ..core.results import Report
from ..core.tables import Column, Table
from ..design.design import Design


class Fit(Report):
    """A fitted model. Each kind supplies the estimates, their covariance and the likelihood.

    `coef`, `cov` and `se` are labelled tables. `b`, `V` and `se_b` are the same as plain arrays.
    """

    design: Design
    n: int
    df_resid: int
    b: Vector

    @property
    def V(self) -> Matrix:
        """The estimated covariance matrix of b."""
        raise NotImplementedError

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates."""
        raise NotImplementedError

    def refit(self, design: Design) -> Self:
        """The same kind of model, on other terms or rows."""
        raise CourseError("This kind of model cannot be refitted on other terms or rows.")

    @property
    def names(self) -> list[str]:
        """The coefficients' names."""
        return self.design.names

    @property
    def df_wald(self) -> float:
        """Degrees of freedom for the coefficients' t tests. Infinity makes them z tests."""
        return self.df_resid

    @property
    def n_parameters(self) -> int:
        """How many numbers were estimated, which is what AIC and BIC charge for."""
        return len(self.b)

    @property
    def formula(self) -> str:
        """The formula, with every term written out."""
        return str(self.design.formula)

    @property
    def terms(self) -> list[str]:
        """The terms' names, in their written order."""
        return [term.label for term in self.design.formula.terms]

    @cached_property
    def se_b(self) -> Vector:
        """The standard errors of b."""
        return np.sqrt(np.diag(self.V))

    @property
    def coef(self) -> Column:
        """The estimated coefficients."""
        return Column(self.b, self.names, name="estimate", copy=True)

    @property
    def se(self) -> Column:
        """The coefficients' standard errors."""
        return Column(self.se_b, self.names, name="se", copy=True)

    @property
    def cov(self) -> Table:
        """The coefficients' estimated covariance matrix."""
        return Table(self.V, self.names, self.names, copy=True)

    @property
    def aic(self) -> float:
        """Akaike's information criterion, as R defines it."""
        return information(self.loglik, self.n_parameters, self.n)["aic"]

    @property
    def aicc(self) -> float:
        """AIC with the correction for small samples."""
        return information(self.loglik, self.n_parameters, self.n)["aicc"]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, as R defines it."""
        return information(self.loglik, self.n_parameters, self.n)["bic"]

    @property
    def coefficients(self) -> Table:
        """Each coefficient with its standard error, test and 95% confidence interval."""
        return self.intervals(0.95)

    def intervals(self, level: float = 0.95) -> Table:
        """The table of coefficients, with confidence intervals at the level you choose.

        Each interval is b ± t* × se.

        Parameters
        ----------
        level
            The confidence level, between 0 and 1.

        Returns
        -------
        Table
            estimate, se, statistic, p, lower and upper, for each coefficient.

        Examples
        --------
        >>> cl.ols("y ~ x1", cl.load("cement")).intervals(0.99).loc["x1", "lower"].round(3)
        np.float64(0.234)
        """
        level = proportion("level", level)
        table = self.wald_table(self.se_b, level)
        return table.explained("coefficients", fit=self, level=level)

    def wald_table(self, se: Vector, level: float) -> Table:
        """The tests and intervals that follow from these standard errors."""
        b = self.b
        t = b / np.where(se > 0, se, np.nan)
        p = t_p(t, self.df_wald)
        reach = t_multiplier(level, self.df_wald) * se
        values = np.column_stack([b, se, t, p, b - reach, b + reach])
        return Table(values, self.names, ["estimate", "se", "statistic", "p", "lower", "upper"])


Model = str | Fit  # a formula, which needs data beside it, or a fit, which brings its own


def information(loglik: float, k: int, n: int) -> dict[str, float]:
    """AIC, AICc and BIC of a model with k parameters."""
    aic = -2 * loglik + 2 * k
    aicc = aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf
    bic = -2 * loglik + math.log(n) * k
    return {"aic": aic, "aicc": aicc, "bic": bic}


def by_row(design: Design, values: Vector, name: str) -> Column:
    """One value for each row in use, labelled as the data's rows are."""
    return Column(values, design.index, name=name, copy=True)


def any_fit(fit: object, caller: str) -> Fit:
    """The argument, if it is a fitted model."""
    if not isinstance(fit, Fit):
        raise CourseError(
            f"{caller} takes a fitted model, not {kind_of(fit)}. "
            'Make one first: fit = cl.ols("y ~ x", data).'
        )
    return fit
