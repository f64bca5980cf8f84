"""The panels of `explore.distribution`: the distribution, each row's cost, and the log-likelihood."""

import math
from functools import cached_property

import numpy as np

from ...core.arrays import Vector
from ...plots import style
from ..engine.panel import Panel
from ..shared.axis_limits import Limits
from ..shared.observations import Observations
from ..shared.segments import segments
from .distribution_families import LOGLIK_DROP, Family

MAX_BARS = 40
CURVE_POINTS = 160
Point = tuple[float, float, float]  # a centre, an sd, and their log-likelihood


def _bar_edges(observations: Observations) -> Vector:
    """Bars for counts hold the same number of whole values each."""
    y = observations.y
    bars = int(np.clip(1.5 * np.sqrt(len(y)), 6, MAX_BARS))
    if not observations.is_counts:
        return np.histogram_bin_edges(y, bars)
    width = 1 if y.max() < MAX_BARS else max(1, math.ceil(np.ptp(y) / bars))
    return np.arange(y.min() - 0.5, y.max() + width, width)


class FamilyPanels:
    """One family's three panels. Their limits are computed once, from the start and the maximum."""

    def __init__(
        self,
        observations: Observations,
        family: Family,
        values: Limits,
        centres: Limits,
        start: tuple[float, float],
    ) -> None:
        self.observations = observations
        self.family = family
        self.value_limits = values
        self.centre_limits = centres
        self.best_sd = family.best_sd(family.mle)
        self.edges = _bar_edges(observations)
        self.bars = np.histogram(observations.y, self.edges, density=True)[0]
        self.grid = self._in_support(np.linspace(*values, CURVE_POINTS))

        some_values = self._in_support(observations.y[:CURVE_POINTS])
        fitted = np.exp(family.log_density(some_values, family.mle, self.best_sd))
        tallest = self.bars.max()
        self.top = 1.35 * np.clip(fitted.max(), tallest, 3 * tallest)
        costs = family.costs(family.mle, self.best_sd)
        smallest = costs.min() - 1 if family.has_sd else 0.0
        largest = max(costs.max() + 2, np.quantile(family.costs(*start), 0.98))
        self.cost_limits = (smallest, largest + 0.15 * (largest - smallest))
        depth = max(1.4 * (family.max_loglik - family.loglik(*start)), 4 * LOGLIK_DROP)
        self.loglik_limits = (family.max_loglik - depth, family.max_loglik + 0.12 * depth)

    def _in_support(self, values: Vector) -> Vector:
        """Those that the family can produce."""
        if self.family.has_sd:
            return values[values > self.family.bounds[0]]
        most = self.family.trials.max() if self.family.name == "binomial" else np.inf
        return np.unique(np.clip(values.round(), 0, most))

    @cached_property
    def zoomed_limits(self) -> Limits:
        low, high = self.family.interval
        width = high - low
        least, most = self.family.bounds
        return max(low - 0.4 * width, least), min(high + 0.7 * width, most)

    @cached_property
    def curve(self) -> tuple[Vector, Vector]:
        """The whole log-likelihood curve, with extra points near its maximum."""
        centres = np.r_[np.linspace(*self.centre_limits, 80), np.linspace(*self.zoomed_limits, 50)]
        low, high = self.family.bounds
        centres = np.sort(centres[(centres > low) & (centres < high)])
        return centres, np.array([self.family.profile_loglik(centre) for centre in centres])

    def _value_axis(self, panel: Panel) -> None:
        panel.set_xlim(self.value_limits)
        if self.observations.levels:
            style.name_columns(panel, self.observations.levels)
        elif not self.family.has_sd:
            panel.locator_params("x", integer=True)

    def _draw_histogram(self, panel: Panel) -> None:
        outline = np.r_[0, np.repeat(self.bars, 2), 0]
        panel.fill(
            np.repeat(self.edges, 2), outline, color=style.SKY, alpha=0.6, lw=0, label="data"
        )

    def draw_distribution(self, panel: Panel, centre: float, sd: float, reveal: bool) -> None:
        family = self.family
        panel.backdrop(lambda: self._draw_histogram(panel))
        heights = np.exp(family.log_density(self.grid, centre, sd))
        is_discrete = not family.has_sd and len(self.grid) <= 60
        if is_discrete:
            stems = segments(np.zeros(len(heights)), heights)
            style.curve(panel, segments(self.grid, self.grid), stems, lw=1)
            style.dots(panel, self.grid, heights, "yours", color=style.RED, ms=4, alpha=1)
        else:
            style.curve(panel, self.grid, heights, "yours")
        if reveal:
            best = np.exp(family.log_density(self.grid, family.mle, self.best_sd))
            if is_discrete:
                style.dots(panel, self.grid, best, "best", color=style.GREEN, marker="D", ms=4)
            else:
                style.curve(panel, self.grid, best, "best", color=style.GREEN, ls="--")
        style.guide(panel, x=centre * family.scale, color=style.RED)
        style.legend(panel)
        self._value_axis(panel)
        panel.set_ylim(0, self.top)
        height = f"{family.name} {'density' if family.has_sd else 'probability'}"
        style.label(panel, self.observations.label, height, "Drag the distribution")

    def draw_costs(self, panel: Panel, centre: float, sd: float, costs: Vector) -> None:
        """A cost that is off the top is marked there by an arrowhead."""
        y = self.observations.y
        if np.ptp(self.family.trials) == 0 and len(self.grid) > 2:
            curve = -self.family.log_density(self.grid, centre, sd)
            style.curve(panel, self.grid, curve, lw=0.9)
        style.dots(panel, y, costs)
        panel.hover(self.observations.index)
        low, high = self.cost_limits
        beyond = np.unique(y[costs > high])
        beyond = beyond[:: 1 + len(beyond) // MAX_BARS]
        style.dots(panel, beyond, np.full(len(beyond), high - 0.02 * (high - low)), marker="^")
        self._value_axis(panel)
        panel.set_ylim(self.cost_limits)
        style.label(
            panel, self.observations.label, f"{self.family.name} cost", "What each row costs"
        )

    def draw_answer(self, panel: Panel) -> None:
        family = self.family
        name = "at the best sd" if family.has_sd else "whole curve"
        style.curve(panel, *self.curve, name, color=style.GREEN, ls="--", lw=1.3)
        cut = np.full(2, family.max_loglik - LOGLIK_DROP)
        style.curve(panel, family.interval, cut, "interval", color=style.INK, lw=2)
        style.dots(panel, [family.mle], [family.max_loglik], color=style.GREEN, marker="*", ms=12)

    def draw_trail(self, panel: Panel, now: Point, visited: list[Point], zoom: bool) -> None:
        """Join nearby points that have the present sd. Other points lie on other curves."""
        centres, sds, logliks = np.array(sorted({now, *visited})).T
        same = sds == now[1]
        if not same.all():
            style.dots(panel, centres[~same], logliks[~same], "other sd", color=style.GREY, ms=2.5)
        limits = self.zoomed_limits if zoom else self.centre_limits
        jumps = 1 + np.flatnonzero(np.diff(centres[same]) > np.ptp(limits) / 12)
        across = np.insert(centres[same], jumps, np.nan)
        up = np.insert(logliks[same], jumps, np.nan)
        style.curve(panel, across, up, "your trail", lw=1, marker="o", ms=2.5)
        max_loglik = self.family.max_loglik
        low, high = self.loglik_limits
        if zoom:
            low = max_loglik - 4 * LOGLIK_DROP
            high = max_loglik + LOGLIK_DROP / 2
        marker = "D" if now[2] >= low else "v"
        height = max(now[2], low + 0.02 * (high - low))
        style.dots(panel, [now[0]], [height], color=style.RED, marker=marker, ms=7, zorder=4)
        style.guide(panel, x=now[0], color=style.RED)
        style.legend(panel)
        panel.set_xlim(limits)
        panel.set_ylim(low, high)
