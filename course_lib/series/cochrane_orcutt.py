"""The Cochrane-Orcutt procedure: regression with AR(1) errors (chapter 9)."""

import math

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data, Names
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier
from ..core.errors import CourseError, warn
from ..core.numbers import number
from ..core.tables import Column, Table
from ..design.design import Design
from ..design.expressions import quote
from ..design.periods import timeline
from ..linear.base import Fit, Model, by_row
from ..linear.least_squares import least_squares
from ..linear.ols import LinearFit, design_of, ols
from .residuals import ResidualSeries, has_lagged_response, residual_series

NEAR_ONE = 0.9999  # from this |ρ| on, the errors are taken to be nonstationary
MAX_ITERATIONS = 2000
TOLERANCE = 1e-11  # for the change in ρ


class CochraneOrcutt(Fit):
    """Coefficients on the original scale, with `rho` and the `transformed` fit to check."""

    _offered = "residuals sigma rho transformed forecast"

    def __init__(
        self,
        design: Design,
        transformed: LinearFit,
        series: ResidualSeries,
        rho: float,
        method: str,
    ) -> None:
        self.design = design
        self.series = series
        self.rho = rho
        self.method = method  # how ρ was found
        self.transformed = transformed
        self.n = self.transformed.n
        self.df_resid = self.transformed.df_resid
        self.sigma = self.transformed.sigma / math.sqrt(1 - rho**2)
        # Only the intercept must be transformed back.
        self._to_original = np.ones(len(transformed.b))
        self._to_original[0] = 1 / (1 - rho)
        self.b = self._to_original * self.transformed.b

    @property
    def V(self) -> Matrix:
        return self.transformed.V * np.outer(self._to_original, self._to_original)

    @property
    def loglik(self) -> float:
        """The log-likelihood, given the first row, and the first row after each gap."""
        return self.transformed.loglik

    @property
    def n_parameters(self) -> int:
        return len(self.b) + 2  # ρ and the variance count too

    @property
    def fitted(self) -> Column:
        return by_row(self.design, self.design.X @ self.b, "fitted")

    @property
    def residuals(self) -> Column:
        return by_row(self.design, self.design.y - self.design.X @ self.b, "residual")

    def predict(self, new: Data | None = None) -> Column:
        """The regression line alone. For the periods just ahead, `forecast` does better."""
        table, X = self.design.to_predict(new)
        return Column(X @ self.b, table.index, name="fit")

    def _last_rows_and_horizons(self, new: pd.DataFrame, X: Matrix) -> tuple[Vector, Vector]:
        """For each new row, the last fitted row of its unit, and how many periods ahead it is."""
        joint = self.design.joint_timeline(new, self.design.unit_column)
        if joint is None:
            return np.full(len(new), self.design.n - 1), self._horizons_without_times(new, X)
        fitted = joint.take(self.design.rows)
        coming = joint.take(len(self.design.source) + np.arange(len(new)))
        last_of_unit = dict(zip(fitted.units[fitted.order], fitted.order))
        last = np.array([last_of_unit.get(unit, -1) for unit in coming.units], dtype=int)
        horizons = coming.times - fitted.times[last]
        unusable = (last < 0) | (horizons < 1)
        if unusable.any():
            time = joint.time_columns[0]
            row = last[unusable.argmax()]
            latest = time[self.design.rows[row if row >= 0 else fitted.times.argmax()]]
            units = ", in a unit that was fitted" if self.series.timeline.is_panel else ""
            raise CourseError(
                f"A forecast needs values of {time.name or 'the date'} for periods after "
                f"{latest}{units}."
            )
        return last, horizons

    def _horizons_without_times(self, new: pd.DataFrame, X: Matrix) -> Vector:
        """From a trend in the model. Without one, the new rows follow in order."""
        if self.series.timeline.is_panel:
            raise CourseError(
                "A forecast carries on from one series. Fit with time=[unit, time], and give the "
                "new rows both columns."
            )
        for name, old, future in zip(self.names, self.design.X.T, X.T):
            per_period = np.diff(old) / np.diff(self.series.timeline.times)
            if per_period[0] and np.allclose(per_period, per_period[0]):
                ahead = (future - old[-1]) / per_period[0]
                if not np.allclose(ahead, ahead.round()) or ahead.min(initial=1) < 0.5:
                    raise CourseError(
                        f"A forecast needs values of {name} for periods after {number(old[-1])}."
                    )
                return ahead.round().astype(int)
        return timeline(new).times + 1

    def forecast(self, new: Data, level: float = 0.95) -> Table:
        """Forecasts with prediction intervals.

        At h periods ahead, ŷ = x'b + ρʰ e, where e is the last residual.

        Parameters
        ----------
        new
            A table, or a dict, with the predictors' values in the coming periods. Its dates,
            years or trend say how far ahead each row is. Without any, the rows follow in order.
            If the fit was given `time`, it needs those columns.
        level
            The level of the intervals, between 0 and 1.

        Returns
        -------
        Table
            fit, lower and upper, for each new row.

        Examples
        --------
        >>> fit = cl.cochrane_orcutt("level ~ year", cl.load("huron"))
        >>> fit.forecast({"year": [1973, 1974]}).shape
        (2, 3)
        """
        table = arguments.data_frame(new, "new")
        level = arguments.proportion("level", level)
        X = self.design.matrix_for(table)
        last_rows, ahead = self._last_rows_and_horizons(table, X)
        decay = self.rho**ahead
        line = X @ self.b
        last = self.residuals.to_numpy()[last_rows]
        y_hat = line + decay * last

        gradient = X - decay[:, None] * self.design.X[last_rows]  # of ŷ in b
        h = self.transformed.solution.quadratic_form(gradient * self._to_original)
        variance = self.sigma**2 * (1 - decay**2) + self.transformed.mse * h  # the last is g'Vg
        margin = t_multiplier(level, self.df_resid) * np.sqrt(variance)
        result = Table(
            {"fit": y_hat, "lower": y_hat - margin, "upper": y_hat + margin}, table.index
        )
        return result.explained_as(
            "forecast",
            fit=self,
            last_rows=last_rows,
            horizon=ahead,
            line=line,
            last=last,
            level=level,
        )


def cochrane_orcutt(
    model: Model,
    data: Data | None = None,
    *,
    iterate: bool = False,
    rho: float | None = None,
    time: Names | None = None,
) -> CochraneOrcutt:
    """Refit after subtracting ρ times the previous row from every row.

    y(t) - ρ y(t - 1) is regressed on x(t) - ρ x(t - 1), and the intercept divided by 1 - ρ.

    Parameters
    ----------
    model, data
        A formula and a table, or an unweighted fit from `cl.ols`.
    iterate
        Whether to refit ρ and the coefficients in turn, until the sum of squares is least.
    rho
        The ρ to use, or to start from. The default is the residuals' first autocorrelation.
    time
        With a formula, the column of times, after any columns of units, as in `cl.ols`.

    Returns
    -------
    CochraneOrcutt
        With `coefficients`, `rho`, the `transformed` fit, and `forecast`.

    Examples
    --------
    >>> round(cl.cochrane_orcutt("level ~ year", cl.load("huron")).rho, 2)
    0.76
    """
    fit = LinearFit(design_of(model, data, "cochrane_orcutt", time))
    series = _checked_residuals(fit)
    if rho is None:
        method = "one step"
        rho = series.products() / fit.sse  # Σ e(t) e(t - 1) / Σ e(t)²
    else:
        method = "ρ given"
        rho = arguments.real("rho", rho, -1, 1)
    if iterate:
        method = "iterated"
        rho = _iterate_rho(fit, series, rho)
    if abs(rho) >= NEAR_ONE:
        raise CourseError(f"ρ is {number(rho)}: the errors never die away. Model diff(y) instead.")

    later, earlier = series.pairs()
    X = fit.X[:, 1:]
    X_star = X[later] - rho * X[earlier]
    y_star = fit.y[later] - rho * fit.y[earlier]
    transformed = _fit_transformed(fit, series, X_star, y_star)
    return CochraneOrcutt(fit.design, transformed, series, rho, method)


def _fit_transformed(
    first: LinearFit, series: ResidualSeries, X_star: Matrix, y_star: Vector
) -> LinearFit:
    """Regress y* on X*, with a star after each name, and each row labelled with its period."""
    later, _ = series.pairs()
    periods = series.timeline.take(later)
    if periods.is_panel:
        levels = [periods.units, periods.times + 1]
        index = pd.MultiIndex.from_arrays(levels, names=["unit", "period"])
    else:
        index = pd.Index(periods.times + 1, name="period")
    names = [f"{name}*" for name in [*first.names[1:], first.design.response]]
    data = pd.DataFrame(np.column_stack([X_star, y_star]), index, names)
    return ols(f"{quote(names[-1])} ~ .", data, time=list(index.names))


def _checked_residuals(fit: LinearFit) -> ResidualSeries:
    """The residuals of a fit that the procedure applies to."""
    if fit.weighted:
        raise CourseError("cochrane_orcutt takes an unweighted model. Leave out the weights.")
    series = residual_series(fit, "cochrane_orcutt")
    if has_lagged_response(fit, series):
        warn(
            "With a lagged response, ρ and these standard errors are unreliable. Use one or the other."
        )
    return series


def _iterate_rho(fit: LinearFit, series: ResidualSeries, rho: float) -> float:
    """Refit the coefficients and ρ in turn, until ρ stops changing."""
    later, earlier = series.pairs()
    X = fit.X
    y = fit.y
    for _ in range(MAX_ITERATIONS):
        if abs(rho) >= NEAR_ONE:
            return rho
        b = least_squares(X[later] - rho * X[earlier], y[later] - rho * y[earlier]).coef
        e = y - X @ b
        previous = rho
        rho = float(e[later] @ e[earlier] / (e[earlier] @ e[earlier]))
        if abs(rho - previous) < TOLERANCE:
            return rho
    warn(f"ρ had not settled after {MAX_ITERATIONS:,} rounds. Treat the result as rough.")
    return rho
