"""The simulated series that `explore.autocorrelation` shows."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Matrix, Vector
from ...core.distributions import t_multiplier
from ...plots import style
from ..engine.panel import Panel
from .in_time import draw_stems

MAX_PERIODS = 200
SERIES = 2000
DRAWN = 40  # how many of their intervals


@dataclass(frozen=True)
class Trends:
    """A column of y for each series, with the slope fitted to it and the reach of its interval."""

    t: Vector  # measured from the middle period
    y: Matrix
    slopes: Vector
    reach: Vector

    @property
    def misses(self) -> Vector:
        """Which 95% intervals leave out the true slope, 0."""
        return np.abs(self.slopes) > self.reach

    def fitted(self, i: int) -> Vector:
        return self.y[:, i].mean() + self.slopes[i] * self.t


def simulate(shocks: Matrix, rho: float, n: int) -> Trends:
    """Series with no trend and variance 1 throughout, each fitted with a trend."""
    y = np.sqrt(1 - rho**2) * shocks[:n]
    y[0] = shocks[0]
    for i in range(1, n):
        y[i] += rho * y[i - 1]
    t = np.arange(n) - (n - 1) / 2
    slopes = t @ y / (t @ t)
    sse = n * y.var(axis=0) - slopes**2 * (t @ t)
    se = np.sqrt(sse / (n - 2) / (t @ t))
    return Trends(t, y, slopes, t_multiplier(0.95, n - 2) * se)


def draw_series(panel: Panel, trends: Trends, shown: int) -> None:
    """One series, with the flat truth and the trend that least squares finds."""
    panel.backdrop(lambda: style.guide(panel, y=0))
    periods = np.arange(1, len(trends.t) + 1)
    y = trends.y[:, shown]
    style.curve(panel, periods, y, color=style.BLUE, lw=0.9)
    style.dots(panel, periods, y, ms=2.5, alpha=1)
    panel.hover([f"period {period}" for period in periods])
    style.curve(panel, periods, trends.fitted(shown), color=style.INK)
    panel.set_xlim(0, MAX_PERIODS + 4)
    panel.set_ylim(-4.8, 4.8)
    style.label(panel, "period", "y", f"Simulated series {shown + 1}, and its fitted trend")


def draw_intervals(panel: Panel, trends: Trends, shown: int) -> None:
    """The first few intervals, for the rise from the first period to the last."""
    panel.backdrop(lambda: style.guide(panel, y=0))
    places = np.arange(1, DRAWN + 1)
    steps = len(trends.t) - 1
    rise = steps * trends.slopes[:DRAWN]
    reach = steps * trends.reach[:DRAWN]
    misses = trends.misses[:DRAWN]
    style.guide(panel, x=places[shown], color=style.PALE, ls="-", lw=5)
    for rows, colour, width in [(~misses, style.BLUE, 1.1), (misses, style.RED, 2.4)]:
        draw_stems(panel, places[rows], (rise - reach)[rows], (rise + reach)[rows], colour, width)
    style.dots(panel, places, rise, color=style.INK, ms=2.8, alpha=1)
    panel.hover([f"series {place}" for place in places], click=lambda i: {"shown": i})
    panel.set_xlim(0, DRAWN + 1)
    panel.set_ylim(-6.5, 6.5)
    title = f"{misses.sum()} of {DRAWN} intervals miss 0. Click one"
    style.label(panel, "simulated series", "estimated total rise", title)
