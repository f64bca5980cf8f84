"""A fit's residuals as a time series (chapter 9)."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Vector
from ..core.errors import CourseError
from ..design.timeline import Timeline
from ..linear.ols import LinearFit, require_residual_variance


@dataclass(frozen=True)
class ResidualSeries:
    """A fit's residuals, with the period of each."""

    e: Vector
    timeline: Timeline

    def pairs(self, lag: int = 1) -> tuple[Vector, Vector]:
        """The positions of the later and of the earlier row, in each pair `lag` periods apart."""
        return self.timeline.pairs(lag)

    def products(self, lag: int = 1) -> float:
        """Σ e(t) e(t - lag)."""
        later, earlier = self.pairs(lag)
        return float(self.e[later] @ self.e[earlier])

    @property
    def breaks(self) -> Vector:
        """The positions of the rows that follow a gap."""
        return self.timeline.breaks


def fit_to_check(fit: object, caller: str) -> LinearFit:
    """The fit whose errors should be independent: after Cochrane-Orcutt, the transformed fit."""
    return require_residual_variance(getattr(fit, "transformed", fit), caller)


def residual_series(fit: object, caller: str) -> ResidualSeries:
    """The weighted residuals, if there are enough consecutive rows to study them."""
    fit = fit_to_check(fit, caller)
    series = ResidualSeries(fit.e_weighted, fit.design.timeline())
    units = series.timeline.units
    changes_of_unit = np.count_nonzero(np.diff(units))
    if changes_of_unit >= len(np.unique(units)):
        raise CourseError(
            f"{caller} needs each unit's rows together. Sort the data by unit, and then by time."
        )
    later, _ = series.pairs()
    if len(later) < 3 or fit.df_resid < 2:
        raise CourseError(
            f"{caller} needs a longer run of neighbouring rows. If the row labels are not times, "
            "number them afresh with data.reset_index(drop=True)."
        )
    return series


def has_lagged_response(fit: LinearFit, series: ResidualSeries) -> bool:
    """Whether an earlier y is a predictor, either through lag() or as a column of its own."""
    formula = fit.design.formula
    response = formula.response.columns[0]  # y, in a response such as y / size
    for variable in formula.predictors:
        if variable.has_lag and response in variable.columns:
            return True
    later, earlier = series.pairs()
    return any(np.array_equal(x[later], fit.y[earlier]) for x in fit.X.T)
