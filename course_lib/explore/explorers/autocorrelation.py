"""How autocorrelated errors change the coverage of an interval (chapter 9)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...core import arguments
from ...core.arrays import Matrix, Vector
from ...core.distributions import t_multiplier
from ...core.numbers import percent
from ...plots import style
from ..engine.controls import HiddenSetting, NewSample, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..shared.acf import autocorrelations, draw_acf, durbin_watson_sentence
from ..shared.segments import draw_vertical_segments

MAX_PERIODS = 200
SERIES = 2000
INTERVALS_DRAWN = 40


def autocorrelation(seed: int = 0) -> Explorer:
    """Set ρ for a simulated trend, and watch the residuals, the ACF, DW and the true coverage.

    The errors follow e(t) = ρ e(t - 1) + √(1 - ρ²) u(t), where the u are independent and standard
    normal. The true slope is 0. Coverage is the share of 2,000 such series whose usual 95% interval
    for the slope holds 0.

    Parameters
    ----------
    seed
        A whole number that fixes the random draws.

    Returns
    -------
    Explorer
        A widget with sliders for ρ and the number of periods, and a button for a new sample.
        Click one of the intervals to see the series behind it.

    Examples
    --------
    >>> cl.explore.autocorrelation()
    Explorer: Simulated autocorrelated errors: ...
    """
    seed = arguments.integer("seed", seed)

    @lru_cache(maxsize=1)
    def shocks(sample: int) -> Matrix:
        random = np.random.default_rng([seed, sample])
        return random.standard_normal((MAX_PERIODS, SERIES))

    def view(axes: list[Panel], rho: float, n: int, sample: int, shown: int) -> Readout:
        series = _simulate_ar1(shocks(sample), rho, n)
        e = series.y[:, shown] - series.fitted(shown)
        lag_pairs = [(np.arange(lag, n), np.arange(n - lag)) for lag in range(1, 13)]
        basis = np.column_stack([np.ones(n) / np.sqrt(n), series.t / np.linalg.norm(series.t)])
        _draw_series(axes[0], series, shown)
        draw_acf(axes[1], autocorrelations(e, lag_pairs), n)
        _draw_intervals(axes[2], series, shown)
        return [
            durbin_watson_sentence(e, basis, lag_pairs, breaks=np.zeros(0, int)),
            Headline(
                f"Of {SERIES:,} simulated series, {percent(1 - series.misses.mean(), 4)} have "
                "a 95% interval that covers the true trend, which is 0."
            ),
        ]

    controls = {
        "rho": slider("ρ", -0.9, 0.95, 0.05, 0.7),
        "n": slider("periods", 20, MAX_PERIODS, 10, 80),
        "sample": NewSample(),
        "shown": HiddenSetting(0),
    }
    about = (
        "Simulated autocorrelated errors: one series, its residuals' ACF, and intervals for the "
        "trend."
    )
    return Explorer(about, controls, view, panels=3, height=2.8, widths=[255, 180, 245])


@dataclass(frozen=True)
class SimulatedSeries:
    """A column of y for each series, with the slope fitted to it and its 95% margin of error."""

    t: Vector  # measured from the middle period
    y: Matrix
    slopes: Vector
    margin: Vector

    @property
    def misses(self) -> Vector:
        """Which 95% intervals leave out the true slope, 0."""
        return np.abs(self.slopes) > self.margin

    def fitted(self, i: int) -> Vector:
        return self.y[:, i].mean() + self.slopes[i] * self.t


def _simulate_ar1(shocks: Matrix, rho: float, n: int) -> SimulatedSeries:
    """AR(1) series with no trend and variance 1 throughout, each fitted with a trend."""
    y = np.sqrt(1 - rho**2) * shocks[:n]
    y[0] = shocks[0]
    for i in range(1, n):
        y[i] += rho * y[i - 1]
    t = np.arange(n) - (n - 1) / 2
    slopes = t @ y / (t @ t)
    sse = n * y.var(axis=0) - slopes**2 * (t @ t)
    se = np.sqrt(sse / (n - 2) / (t @ t))
    return SimulatedSeries(t, y, slopes, t_multiplier(0.95, n - 2) * se)


def _draw_series(panel: Panel, series: SimulatedSeries, shown: int) -> None:
    """One series, with the true mean and the trend that least squares finds."""
    panel.backdrop(lambda: style.guide(panel, y=0))
    periods = np.arange(1, len(series.t) + 1)
    y = series.y[:, shown]
    style.curve(panel, periods, y, color=style.BLUE, lw=0.9)
    style.dots(panel, periods, y, ms=2.5, alpha=1)
    panel.hover([f"period {period}" for period in periods])
    style.curve(panel, periods, series.fitted(shown), color=style.INK)
    panel.set_xlim(0, MAX_PERIODS + 4)
    panel.set_ylim(-4.8, 4.8)
    style.label(panel, "period", "y", f"Simulated series {shown + 1}, and its fitted trend")


def _draw_intervals(panel: Panel, series: SimulatedSeries, shown: int) -> None:
    """The first few intervals, for the rise from the first period to the last."""
    panel.backdrop(lambda: style.guide(panel, y=0))
    places = np.arange(1, INTERVALS_DRAWN + 1)
    steps = len(series.t) - 1
    rise = steps * series.slopes[:INTERVALS_DRAWN]
    margin = steps * series.margin[:INTERVALS_DRAWN]
    misses = series.misses[:INTERVALS_DRAWN]
    style.guide(panel, x=places[shown], color=style.PALE, ls="-", lw=5)
    for rows, colour, width in [(~misses, style.BLUE, 1.1), (misses, style.RED, 2.4)]:
        draw_vertical_segments(
            panel,
            places[rows],
            (rise - margin)[rows],
            (rise + margin)[rows],
            colour=colour,
            width=width,
        )
    style.dots(panel, places, rise, color=style.INK, ms=2.8, alpha=1)
    panel.hover([f"series {place}" for place in places], click=lambda i: {"shown": i})
    panel.set_xlim(0, INTERVALS_DRAWN + 1)
    panel.set_ylim(-6.5, 6.5)
    title = f"{misses.sum()} of {INTERVALS_DRAWN} intervals miss 0. Click one"
    style.label(panel, "simulated series", "estimated total rise", title)
