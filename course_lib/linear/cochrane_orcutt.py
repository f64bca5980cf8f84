"""Regression with errors that carry over from one period to the next (chapter 9)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix
from ..core.distributions import t_multiplier
from ..core.errors import CourseError, listing, warn
from ..core.explain import Step
from ..core.markup import operand, tex
from ..core.numbers import number, percent
from ..core.tables import Column, Table
from ..design.expressions import quote
from ..design.periods import periods
from . import describe
from .autocorrelation import Series, has_lagged_response, series_of
from .base import Fit
from .least_squares import least_squares
from .ols import LinearFit, design_of, ols


class CochraneOrcutt(Fit):
    """Coefficients on the original scale, with `rho` and the `transformed` fit to check."""

    def __init__(self, first: LinearFit, series: Series, rho: float, how: str) -> None:
        self.design, self.rho, self._how, self._series = first.design, rho, how, series
        (now, then), design = series.pairs(), first.design
        values = np.column_stack([design.X[:, 1:], first._y])
        starred = pd.DataFrame(values[now] - rho * values[then], series.times[now] + 1)
        starred.columns = [f"{name}*" for name in [*design.names[1:], design.response]]
        self.transformed = ols(f"{quote(starred.columns[-1])} ~ .", starred)
        self._back = np.r_[1 / (1 - rho), np.ones(len(design.names) - 1)]
        self._estimates = self._back * self.transformed._estimates
        self.n, self.df_resid = self.transformed.n, self.transformed.df_resid
        self.sigma = self.transformed.sigma / math.sqrt(1 - rho**2)
        self._fitted = design.X @ self._estimates

    @property
    def _covariance(self) -> Matrix:
        return self.transformed._covariance * np.outer(self._back, self._back)

    @property
    def loglik(self) -> float:
        """The log-likelihood, given the first row of each unbroken stretch."""
        return self.transformed.loglik

    @property
    def _n_parameters(self) -> int:
        return len(self._estimates) + 2

    @property
    def fitted(self) -> Column:
        return self._by_row(self._fitted, "fitted")

    @property
    def residuals(self) -> Column:
        return self._by_row(self.design.y - self._fitted, "residual")

    def predict(self, new: Any) -> Column:
        """The regression line alone. For the periods just ahead, `forecast` does better."""
        new = arguments.frame(new, "new")
        return Column(self.design.matrix_for(new) @ self._estimates, new.index, name="fit")

    def forecast(self, new: Any, level: float = 0.95) -> Table:
        """Forecasts with prediction intervals. A trend, or else the row order, says how far ahead."""
        new, level = arguments.frame(new, "new"), arguments.proportion("level", level)
        X, ahead = self.design.matrix_for(new), periods(new) + 1
        times = self._series.times
        for name, old, coming in zip(self._names, self.design.X.T, X.T):
            pace = np.diff(old) / np.diff(times)  # a trend shows which periods the new rows are
            if pace[0] and np.allclose(pace, pace[0]):
                counted = (coming - old[-1]) / pace[0]
                if not np.allclose(counted, counted.round()) or counted.min(initial=1) < 0.5:
                    raise CourseError(
                        f"A forecast needs values of {name} for periods after {number(old[-1])}."
                    )
                ahead = counted.round().astype(int)
                break
        line, carried, last = X @ self._estimates, self.rho**ahead, self.residuals.iloc[-1]
        moved = X - np.outer(carried, self.design.X[-1])
        variance = self.sigma**2 * (1 - carried**2) + np.sum(
            moved @ self._covariance * moved, axis=1
        )
        centre, reach = (
            line + carried * last,
            t_multiplier(level, self.df_resid) * np.sqrt(variance),
        )
        table = Table({"fit": centre, "lower": centre - reach, "upper": centre + reach}, new.index)

        def work() -> Iterator[Step]:
            for row, h, x, value in zip(new.index, ahead, line, centre):
                numbers = rf"{tex(x)} + {operand(self.rho)}^{{{h}}} \times {operand(last)}"
                label = f"Row {row}: the line, and what is left of the last error"
                yield Step(label, r"\hat{y}", r"x'b + \rho^h e_n", numbers, tex(value), str(row))

        note = f"Periods ahead of row {self.design.index[-1]}: {listing(ahead, 4)}."
        meaning = [
            f"Each period ahead keeps {percent(self.rho)} of the last error, {number(last)}.",
            note,
        ]
        title = f"Forecasts of {self.design.response}, with {percent(level)} prediction intervals"
        return table.described(title, [note], work, lambda: meaning)

    def _parts(self) -> list[Any]:
        facts = f"n = {self.n:,} pairs · ρ = {number(self.rho)} · s = {number(self.sigma)}"
        facts += f" · s of the transformed model = {number(self.transformed.sigma)}"
        notes = [*self.design.coding_notes(), *self.design.notes, *self._series.notes]
        return [
            f"Cochrane-Orcutt, {self._how}: {self.formula}",
            self.coefficients.described(),
            facts,
            *notes,
        ]

    def _work(self) -> Iterator[Step]:
        rho, star = operand(self.rho), self.transformed
        numbers = rf"\frac{{{tex(star._estimates[0])}}}{{1 - {rho}}}"
        yield Step(
            "The intercept",
            "b_0",
            r"\frac{b_0^*}{1 - \rho}",
            numbers,
            tex(self._estimates[0]),
            "coef",
        )
        numbers = rf"\frac{{{tex(star.sigma)}}}{{\sqrt{{1 - {rho}^2}}}}"
        yield Step(
            "The errors' spread",
            "s",
            r"\frac{s^*}{\sqrt{1 - \rho^2}}",
            numbers,
            tex(self.sigma),
            "sigma",
        )

    def _coefficient_meanings(self, table: Table, level: float) -> Iterator[str]:
        return describe.coefficient_meanings(self, table, level)

    def _meaning(self) -> Iterator[str]:
        yield from self._coefficient_meanings(self.coefficients, 0.95)
        yield f"Each period's error carries over {percent(self.rho)} of the one before."


def cochrane_orcutt(
    model: Any, data: Any = None, *, iterate: bool = False, rho: float | None = None
) -> CochraneOrcutt:
    """Refit after subtracting ρ times the previous row from every row.

    ρ is the residuals' first autocorrelation unless you give it. With `iterate`, ρ and the
    coefficients are refitted in turn until they minimise the transformed sum of squares.

    >>> round(cl.cochrane_orcutt("level ~ year", cl.load("huron")).rho, 2)
    0.76
    """
    fit = LinearFit(design_of(model, data, "cochrane_orcutt"))
    if fit._weights is not None:
        raise CourseError("cochrane_orcutt takes an unweighted model. Leave out the weights.")
    series = series_of(fit, "cochrane_orcutt")
    if has_lagged_response(fit, series):
        warn(
            "With a lagged response, ρ and these standard errors are unreliable. Use one or the other."
        )
    how = "iterated" if iterate else "one step" if rho is None else "ρ given"
    rho = series.products() / fit.sse if rho is None else arguments.real("rho", rho, -1, 1)
    (now, then), X, y = series.pairs(), fit.design.X, fit._y
    for _ in range(2000 if iterate else 0):
        if abs(rho) >= 0.9999:
            break
        e = y - X @ least_squares(X[now] - rho * X[then], y[now] - rho * y[then]).coef
        before, rho = rho, float(e[now] @ e[then] / (e[then] @ e[then]))
        if abs(rho - before) < 1e-11:
            break
    else:
        if iterate:
            warn("ρ had not settled after 2,000 rounds. Treat the result as rough.")
    if abs(rho) >= 0.9999:
        raise CourseError(f"ρ is {number(rho)}: the errors never die away. Model diff(y) instead.")
    return CochraneOrcutt(fit, series, rho, how)
