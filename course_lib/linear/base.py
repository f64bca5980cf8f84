"""What every fitted model has, whatever its kind."""

import math
from functools import cached_property, partial
from typing import Self

import numpy as np

from ..core.arguments import describe_value, one_of, proportion
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError
from ..core.progress_bar import progress_bar
from ..core.results import Report
from ..core.tables import Column, Table
from ..design.design import Design
from .profile import Profile


class Fit(Report):
    """A fitted model. Each kind supplies the estimates, their covariance and the likelihood.

    `coef`, `cov` and `se` are labelled tables. `b`, `V` and `se_b` are the same as plain arrays.
    """

    _offered = """
        coef se cov coefficients intervals fitted predict formula terms n df_resid loglik aic
        aicc bic
    """

    design: Design
    n: int
    df_resid: int
    b: Vector
    selected = False  # were its terms chosen by a search of the same data?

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

    def profile_statistic(self, j: int, value: float) -> float:
        """The likelihood-ratio chi-square for fixing coefficient j at a value.

        In a linear model that is exactly the square of a t statistic.
        """
        return float((value - self.b[j]) / self.se_b[j]) ** 2

    @property
    def df_profile(self) -> float:
        """Degrees of freedom for the critical value of a profile interval."""
        return self.df_wald

    @property
    def names(self) -> list[str]:
        """The coefficients' names."""
        return self.design.names

    @property
    def slope_names(self) -> list[str]:
        """The same, without any intercept."""
        return [name for name in self.names if is_slope(name)]

    @property
    def df_wald(self) -> float:
        """Degrees of freedom for the coefficients' t tests. Infinity makes them z tests."""
        return self.df_resid

    @property
    def n_parameters(self) -> int:
        """The number of estimated parameters, which AIC and BIC penalize."""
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
        return information_criteria(self.loglik, self.n_parameters, self.n)["aic"]

    @property
    def aicc(self) -> float:
        """AIC with the correction for small samples."""
        return information_criteria(self.loglik, self.n_parameters, self.n)["aicc"]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, as R defines it."""
        return information_criteria(self.loglik, self.n_parameters, self.n)["bic"]

    @property
    def coefficients(self) -> Table:
        """Each coefficient with its standard error, test and 95% confidence interval."""
        return self.intervals(0.95)

    def intervals(self, level: float = 0.95, method: str = "wald") -> Table:
        """The table of coefficients, with confidence intervals at the level you choose.

        Parameters
        ----------
        level
            The confidence level, between 0 and 1.
        method
            "wald" gives b ± t* × se. "profile" gives the values that a likelihood-ratio test would
            not reject, and that test's p. It is the better choice for a small logistic, count or
            nonlinear model. For a linear model the two agree.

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
        if one_of("method", method, ("wald", "profile")) == "wald":
            return table.explained_as("coefficients", fit=self, level=level)
        critical_value = t_multiplier(level, self.df_profile)
        with progress_bar("Profile intervals", total=len(self.names)) as advance:

            def statistic_of(j: int, value: float) -> float:
                advance(0)  # updates the time, since one coefficient needs many refits
                return self.profile_statistic(j, value)

            for j, name in enumerate(self.names):
                unbounded = self._unbounded_directions(j)
                if len(unbounded) == 1:
                    table.loc[name, "estimate"] = unbounded[0] * math.inf
                statistic = partial(statistic_of, j)
                profile = Profile(statistic, self.b[j], self._first_profile_step(j), unbounded)
                z = profile.signed_root(0)
                table.loc[name, "statistic"] = z
                table.loc[name, "p"] = t_p(z, self.df_profile)
                table.loc[name, ["lower", "upper"]] = profile.limits(critical_value)
                advance()
        return table.explained_as("profile", fit=self, level=level, critical_value=critical_value)

    def _unbounded_directions(self, j: int) -> list[int]:
        """-1 if coefficient j can go to -∞ without making the fit worse, and 1 if it can go to ∞."""
        return []

    def _first_profile_step(self, j: int) -> float:
        """How far from the estimate the search for a profile limit begins."""
        if not self.se_b[j] > 0:
            raise CourseError(
                "A profile interval needs a fit with finite estimates and some error."
            )
        return float(self.se_b[j])

    def wald_table(self, se: Vector, level: float) -> Table:
        """The tests and intervals that follow from these standard errors."""
        b = self.b
        t = b / np.where(se > 0, se, np.nan)
        p = t_p(t, self.df_wald)
        margin = t_multiplier(level, self.df_wald) * se
        values = np.column_stack([b, se, t, p, b - margin, b + margin])
        return Table(values, self.names, ["estimate", "se", "statistic", "p", "lower", "upper"])


class EquationOnly(Report):
    """A fitted equation that has no standard errors and no likelihood."""


Model = str | Fit  # a formula, which needs data too, or a fit, which holds its data


def is_slope(name: str) -> bool:
    """Whether a coefficient is not an intercept, which in a multinomial fit is "category: Intercept"."""
    return name.rpartition(": ")[2] != "Intercept"


def information_criteria(loglik: float, k: int, n: int) -> dict[str, float]:
    """AIC, AICc and BIC of a model with k parameters."""
    aic = -2 * loglik + 2 * k
    aicc = aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf
    bic = -2 * loglik + math.log(n) * k
    return {"aic": aic, "aicc": aicc, "bic": bic}


def by_row(design: Design, values: Vector, name: str) -> Column:
    """One value for each row in use, labelled as the data's rows are."""
    return Column(values, design.index, name=name, copy=True)


def require_fit(fit: object, caller: str) -> Fit:
    """The argument, if it is a fitted model."""
    if isinstance(fit, EquationOnly):
        raise CourseError(
            f"{caller} does not apply to a lasso, ridge, principal-components, robust or bagged fit, "
            "which gives only an equation. Use a fit from cl.ols."
        )
    if not isinstance(fit, Fit):
        raise CourseError(
            f"{caller} takes a fitted model, not {describe_value(fit)}. "
            'Make one first: fit = cl.ols("y ~ x", data).'
        )
    return fit
