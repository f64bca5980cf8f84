"""What every fitted model has, whatever its kind."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..core.arguments import kind_of, proportion
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.markup import as_tex, operand, tex
from ..core.numbers import percent
from ..core.results import Report, p_step
from ..core.tables import Column, Table
from ..design.design import Design


class Fit(Report):
    """A fitted model. Each kind supplies the estimates, their covariance and the likelihood."""

    design: Design
    n: int
    df_resid: int
    _estimates: Vector

    @property
    def _covariance(self) -> Matrix:
        raise NotImplementedError

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates."""
        raise NotImplementedError

    def _coefficient_meanings(self, table: Table, level: float) -> Iterator[str]:
        raise NotImplementedError

    def _refit(self, design: Design) -> "Fit":
        """The same kind of model, on other terms or rows."""
        raise CourseError("This kind of model cannot be refitted on other terms or rows.")

    @property
    def _names(self) -> list[str]:
        return self.design.names

    @property
    def _df_wald(self) -> float:
        """Degrees of freedom for the coefficients' t tests. Infinity makes them z tests."""
        return self.df_resid

    @property
    def _n_parameters(self) -> int:
        return len(self._estimates)

    @property
    def formula(self) -> str:
        """The formula, with every term written out."""
        return str(self.design.formula)

    @property
    def terms(self) -> list[str]:
        """The terms' names, in their written order."""
        return [term.label for term in self.design.formula.terms]

    @property
    def coef(self) -> Column:
        """The estimated coefficients."""
        return Column(self._estimates, self._names, name="estimate", copy=True)

    @cached_property
    def _se(self) -> Vector:
        return np.sqrt(np.diag(self._covariance))

    @property
    def se(self) -> Column:
        """The coefficients' standard errors."""
        return Column(self._se, self._names, name="se", copy=True)

    @property
    def cov(self) -> Table:
        """The coefficients' estimated covariance matrix."""
        return Table(self._covariance, self._names, self._names, copy=True)

    @property
    def aic(self) -> float:
        """Akaike's information criterion, as R defines it."""
        return -2 * self.loglik + 2 * self._n_parameters

    @property
    def aicc(self) -> float:
        """AIC with the correction for small samples."""
        k = self._n_parameters
        return self.aic + 2 * k * (k + 1) / (self.n - k - 1) if self.n > k + 1 else np.inf

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, as R defines it."""
        return -2 * self.loglik + float(np.log(self.n)) * self._n_parameters

    @property
    def coefficients(self) -> Table:
        """Each coefficient with its standard error, test and 95% confidence interval."""
        return self.intervals(0.95)

    def intervals(self, level: float = 0.95) -> Table:
        """The table of coefficients, with confidence intervals at the level you choose.

        >>> cl.ols("y ~ x1", cl.load("cement")).intervals(0.99).loc["x1", "lower"].round(3)
        np.float64(0.234)
        """
        return self._wald_table(self._se, level)

    def _wald_table(self, se: Vector, level: float, title: str = "") -> Table:
        level, b, df = proportion("level", level), self._estimates, self._df_wald
        statistic = b / np.where(se > 0, se, np.nan)
        reach = t_multiplier(level, df) * se
        values = np.column_stack([b, se, statistic, t_p(statistic, df), b - reach, b + reach])
        table = Table(values, self._names, ["estimate", "se", "statistic", "p", "lower", "upper"])
        test = "z" if np.isinf(df) else f"t on {df} df"
        return table.described(
            title,
            notes=[f"statistic is {test}; lower and upper are {percent(level)} confidence limits."],
            work=lambda: wald_work(table, level, df),
            meaning=lambda: self._coefficient_meanings(table, level),
        )

    def _by_row(self, values: Vector, name: str) -> Column:
        return Column(values, self.design.index, name=name, copy=True)


def wald_work(table: Table, level: float, df: float) -> Iterator[Step]:
    """From an estimate and its standard error to a test and an interval."""
    s, multiplier = "z" if np.isinf(df) else "t", t_multiplier(level, df)
    distribution = "Z" if np.isinf(df) else f"t_{{{df}}}"
    for name, b, se, statistic, p, lower, upper in table.itertuples():
        symbol = f"b_{{{as_tex(name)}}}"
        if not se > 0:
            yield Step(f"{name} has no standard error to test with", symbol, "", "", tex(b), name)
            continue
        yield Step(
            f"How many standard errors {name} lies from 0",
            s,
            rf"\frac{{{symbol}}}{{\text{{se}}}}",
            rf"\frac{{{tex(b)}}}{{{tex(se)}}}",
            tex(statistic),
            name,
        )
        yield p_step(rf"2\,P({distribution} \gt {tex(abs(statistic))})", p, name)
        yield Step(
            f"The {percent(level)} confidence interval",
            "",
            rf"{symbol} \pm {s}^* \times \text{{se}}",
            rf"{tex(b)} \pm {tex(multiplier)} \times {operand(se)}",
            rf"[{tex(lower)},\ {tex(upper)}]",
            name,
        )


def any_fit(fit: Any, caller: str) -> Fit:
    """The argument, if it is a fitted model."""
    if not isinstance(fit, Fit):
        raise CourseError(
            f"{caller} takes a fitted model, not {kind_of(fit)}. "
            'Make one first: fit = cl.ols("y ~ x", data).'
        )
    return fit
