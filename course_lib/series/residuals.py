"""A fit's residuals as a time series (chapter 9)."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Vector
from ..core.errors import CourseError, warn
from ..design.periods import numbering_advice
from ..design.timeline import Timeline, steps_within_units
from ..linear.ols import LinearFit, require_residual_variance

MIN_SORTED_STEPS = 5  # a shorter series may rise at every step by chance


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
        """Among the rows sorted by time, the positions of those that follow a gap."""
        return self.timeline.breaks

    @property
    def share_paired(self) -> float:
        """The number of neighbouring pairs, as a share of those in a series with no gaps."""
        return 1 - len(self.breaks) / (len(self.e) - 1)


def fit_to_check(fit: object, caller: str) -> LinearFit:
    """The fit whose errors should be independent: after Cochrane-Orcutt, the transformed fit."""
    return require_residual_variance(getattr(fit, "transformed", fit), caller)


def residual_series(fit: object, caller: str) -> ResidualSeries:
    """The weighted residuals, if there are enough consecutive rows to study them."""
    checked = fit_to_check(fit, caller)
    original: ResidualSeries | None = getattr(fit, "series", None)
    if original is None:
        timeline = _with_sorting_warning(checked.design.timeline(), checked)
    else:  # after Cochrane-Orcutt there is a row for each pair of the original rows
        timeline = original.timeline.take(original.pairs()[0])
    series = ResidualSeries(checked.e_weighted, timeline)
    later, _ = series.pairs()
    if len(later) < 3 or checked.df_resid < 2:
        advice = (
            "If the row labels are not times, number them afresh with data.reset_index(drop=True)."
        )
        if not timeline.is_guess:
            advice = numbering_advice([*timeline.unit_names, timeline.time_columns[0].name])
        raise CourseError(f"{caller} needs a longer run of neighbouring rows. {advice}")
    return series


def _with_sorting_warning(timeline: Timeline, fit: LinearFit) -> Timeline:
    """Sorting by the response puts similar residuals together, which looks like autocorrelation."""
    if not timeline.is_row_order_only:
        return timeline
    steps = steps_within_units(fit.y, timeline.units)
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    if not is_sorted or len(steps) < MIN_SORTED_STEPS:
        return timeline
    warning = (
        f"The rows are sorted by the response, {fit.design.response}. Sorting makes neighbouring "
        "residuals alike, so this result means nothing unless that is also the order of time. "
        "Name the column of times with time=, or restore the original order of the rows."
    )
    warn(warning)
    return replace(timeline, warning=f"{timeline.warning} {warning}".strip())


def has_lagged_response(fit: LinearFit, series: ResidualSeries) -> bool:
    """Whether an earlier y is a predictor, either through lag() or as a column of its own."""
    formula = fit.design.formula
    response = formula.response.columns[0]  # y, in a response such as y / size
    for variable in formula.predictors:
        if variable.has_lag and response in variable.columns:
            return True
    later, earlier = series.pairs()
    return any(np.array_equal(x[later], fit.y[earlier]) for x in fit.X.T)
