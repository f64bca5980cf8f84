"""Fit a straight line by hand, and see its residuals as squares."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba

from ...core.arguments import Data
from ...core.arrays import Vector
from ...core.numbers import number, percent
from ...explain.ols import equation_text
from ...linear.base import Model
from ...linear.ols import LinearFit
from ...plots import style
from ...plots.data import x_label, y_label
from ..engine.controls import reveal, switch
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..engine.trail import Trail, TrailExplorer
from ..shared.axis_limits import padded_limits
from ..shared.segments import segments
from ..shared.simple_regression import simple_regression
from ..shared.slider_range import SliderRange, power_of_ten_below

MAX_SQUARES = 100
MAX_BAR_HEIGHT = 1.5  # times the SSE of the flat line at the mean
Heights = tuple[float, float]  # of a line, at the left handle and at the right one
NEGLIGIBLE_EXCESS = 0.0001  # an SSE within 0.01% of the minimum
SUM_TOLERANCE = 1e-9  # a relatively smaller sum of residuals is rounding error


def line(formula: Model, data: Data | None = None) -> Explorer:
    """Fit a straight line by hand, then see the one that least squares chooses.

    Drag the line's two grips. Each residual is drawn as a square, and SSE, the sum of the squared
    residuals, is their total area. The line starts flat, at the mean of the response.

    Parameters
    ----------
    formula
        A formula with an intercept and one numeric predictor, such as "y ~ x". An unweighted
        model from `cl.ols` will do instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.

    Returns
    -------
    Explorer
        A widget that shows your line, its SSE and your best so far. Its sliders set the line's
        height at each grip, and Reveal adds the least-squares line.

    Examples
    --------
    >>> cl.explore.line("distance ~ speed", cl.load("cars"))
    Explorer: A line for distance to fit by hand, ...
    """
    fit = simple_regression(formula, data, "explore.line")
    geometry = _LineGeometry(fit)
    index = fit.design.index

    def view(
        axes: list[Panel], left: float, right: float, squares: bool, reveal: bool, best: Heights
    ) -> Readout:
        yours = (left, right)
        best = min(best, yours, key=geometry.sse)
        totals = [geometry.sse(yours), geometry.sse(best)]
        if reveal:
            totals.append(fit.sse)

        scatter, bars = axes
        _draw_residuals(scatter, geometry, yours, squares)
        style.dots(scatter, geometry.x, geometry.y)
        scatter.hover(index)
        _draw_lines(scatter, geometry, yours, best, reveal)
        scatter.handle("left grip", lambda _, y: {"left": y}, geometry.handle_x[0], left, along="y")
        scatter.handle(
            "right grip", lambda _, y: {"right": y}, geometry.handle_x[1], right, along="y"
        )
        scatter.set_xlim(geometry.x_limits)
        scatter.set_ylim(geometry.y_limits)
        style.label(scatter, geometry.x_title, geometry.y_title, "Drag the two grips up or down")
        _draw_totals(bars, totals, fit.ssto)

        residual_sum = geometry.residuals(yours).sum()
        if abs(residual_sum) < SUM_TOLERANCE * np.abs(geometry.y).sum():
            residual_sum = 0.0
        readout = [
            Headline(f"SSE = {number(totals[0], 5)}. Best so far: {number(totals[1], 5)}."),
            f"Your line: fitted {fit.design.response} = {geometry.equation(yours)}. "
            f"Its residuals add up to {number(residual_sum, 3)}.",
        ]
        if reveal:
            readout.append(_answer(fit, totals[1]))
        if fit.n > MAX_SQUARES:
            readout.append(f"{MAX_SQUARES} of {fit.n:,} residuals are drawn. SSE uses them all.")
        return readout

    def better(settings: dict[str, Any]) -> Heights:
        return min(settings["best"], (settings["left"], settings["right"]), key=geometry.sse)

    def back_to_best(settings: dict[str, Any]) -> Changes:
        return {"left": settings["best"][0], "right": settings["best"][1]}

    scale = SliderRange(*geometry.y_limits, max_step=np.ptp(geometry.y_limits) / 200)
    left = scale.slider("left grip", fit.mean)
    right = scale.slider("right grip", fit.mean)
    controls = {
        "left": left,
        "right": right,
        "squares": switch("squares", True),
        "reveal": reveal(),
        "best": Trail((left.value, right.value), better),
    }
    about = f"A line for {fit.design.response} to fit by hand, with its residuals drawn as squares."
    return TrailExplorer(
        about,
        controls,
        view,
        widths=[460, 200],
        height=3.3,
        margins={0: {"left": 58}},
        actions={"Back to best": back_to_best},
    )


class _LineGeometry:
    """The data, and the x of the two handles whose heights define a line."""

    def __init__(self, fit: LinearFit) -> None:
        self.fit = fit
        self.x = fit.X[:, 1]
        self.y = fit.y
        step = power_of_ten_below(np.ptp(self.x) / 10)
        self.handle_x = np.round(np.array(padded_limits(self.x, -0.1)) / step) * step
        self.x_limits = padded_limits(self.x, 0.08)
        self.y_limits = padded_limits(np.r_[self.y, fit.y_hat], 0.15)
        self.x_title = x_label(fit.design)
        self.y_title = y_label(fit.design)
        shuffled = np.random.default_rng(0).permutation(fit.n)
        self.drawn_rows = shuffled[:MAX_SQUARES]  # the rows whose squares are drawn

    def slope(self, heights: Heights) -> float:
        return float((heights[1] - heights[0]) / (self.handle_x[1] - self.handle_x[0]))

    def height_at(self, heights: Heights, x: Vector) -> Vector:
        """The line's height at each x."""
        return heights[0] + self.slope(heights) * (x - self.handle_x[0])

    def residuals(self, heights: Heights) -> Vector:
        return self.y - self.height_at(heights, self.x)

    def sse(self, heights: Heights) -> float:
        return float(np.sum(self.residuals(heights) ** 2))

    def equation(self, heights: Heights) -> str:
        slope = self.slope(heights)
        intercept = heights[0] - slope * self.handle_x[0]
        return equation_text(self.fit.names, [intercept, slope])


def _draw_residuals(panel: Panel, geometry: _LineGeometry, heights: Heights, squares: bool) -> None:
    """A segment from each point to the line and, on that segment, a square."""
    x = geometry.x[geometry.drawn_rows]
    y = geometry.y[geometry.drawn_rows]
    on_line = geometry.height_at(heights, x)
    style.curve(panel, segments(x, x), segments(y, on_line), color=style.ORANGE, lw=1.1)
    if not squares:
        return
    # The two axes have different units, so a side goes through its length on the screen.
    on_screen = np.abs(y - on_line) / np.ptp(geometry.y_limits) * panel.bbox.height
    width = on_screen / panel.bbox.width * np.ptp(geometry.x_limits)
    far = np.where(x < np.mean(geometry.x_limits), x + width, x - width)  # towards the middle
    corners = np.array([[x, y], [far, y], [far, on_line], [x, on_line]]).transpose(2, 0, 1)
    shapes = PolyCollection(
        list(corners),
        facecolors=[to_rgba(style.ORANGE, min(0.2, 5 / len(x)))],
        edgecolors=[to_rgba(style.ORANGE, 0.6)],
        linewidths=0.5,
    )
    panel.add_collection(shapes, autolim=False)


def _draw_lines(
    panel: Panel, geometry: _LineGeometry, yours: Heights, best: Heights, shown: bool
) -> None:
    ends = np.array(geometry.x_limits)
    style.curve(panel, ends, geometry.height_at(yours, ends), "your line", zorder=3)
    style.curve(
        panel, ends, geometry.height_at(best, ends), "best so far", color=style.GREY, ls=":"
    )
    if shown:
        fit = geometry.fit
        heights = fit.b[0] + fit.b[1] * ends
        style.curve(panel, ends, heights, "least squares", color=style.GREEN, ls="--", zorder=4)
        properties = {"color": style.INK, "marker": "P", "ms": 8, "zorder": 5}
        style.dots(panel, [geometry.x.mean()], [fit.mean], "the two means", **properties)
    style.legend(panel)


def _draw_totals(panel: Panel, totals: list[float], flat: float) -> None:
    """A bar for each SSE. One that is too tall stops at the top, under an arrowhead."""
    top = MAX_BAR_HEIGHT * flat
    colours = [style.RED, style.GREY, style.GREEN]
    for place, (total, colour) in enumerate(zip(totals, colours)):
        height = min(total, top)
        style.curve(panel, [place, place], [0, height], color=colour, lw=26, solid_capstyle="butt")
        if total > top:
            style.dots(panel, [place], [1.05 * top], color=colour, marker="^", ms=9)
    panel.set_xticks([0, 1, 2], ["yours", "best\nso far", "least\nsquares"])
    panel.set_yticks([0, flat], ["0", "flat\nline"])
    panel.set_xlim(-0.6, 2.6)
    panel.set_ylim(0, 1.1 * top)
    style.label(panel, "", "SSE", "The squares, added up")


def _answer(fit: LinearFit, best: float) -> str:
    """The least-squares line, and how near the student came."""
    found = f"Least squares: {equation_text(fit.names, fit.b)}, with SSE = {number(fit.sse, 5)}."
    if fit.sse == 0:
        return f"{found} It passes through every point."
    excess = best / fit.sse - 1
    if excess < NEGLIGIBLE_EXCESS:
        return f"{found} Your best is within 0.01% of that."
    return f"{found} Your best is {percent(excess, 2)} above that."
