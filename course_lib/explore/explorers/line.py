"""Fit a straight line by hand, and see its residuals as squares."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba

from ...core.arguments import Data
from ...core.arrays import Vector
from ...core.numbers import number, percent
from ...explain.ols import right_side
from ...linear.base import Model
from ...linear.ols import LinearFit
from ...plots import style
from ...plots.data import x_label, y_label
from ..engine.controls import reveal, switch
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..engine.trail import Trail, TrailExplorer
from ..panels.beginnings import Scale, room_for, round_step, segments, straight_line

MAX_SQUARES = 100
TALLEST_BAR = 1.5  # times the SSE of the flat line at the mean
Heights = tuple[float, float]  # of a line, at the left grip and at the right one


class _Board:
    """The data, and the two places where a line is held."""

    def __init__(self, fit: LinearFit) -> None:
        self.fit = fit
        self.x = fit.X[:, 1]
        self.y = fit.y
        step = round_step(np.ptp(self.x) / 10)
        self.grips = np.round(np.array(room_for(self.x, -0.1)) / step) * step
        self.x_room = room_for(self.x, 0.08)
        self.y_room = room_for(np.r_[self.y, fit.y_hat], 0.15)
        self.x_title = x_label(fit.design)
        self.y_title = y_label(fit.design)
        shuffled = np.random.default_rng(0).permutation(fit.n)
        self.squared = shuffled[:MAX_SQUARES]  # the rows whose squares are drawn

    def slope(self, heights: Heights) -> float:
        return float((heights[1] - heights[0]) / (self.grips[1] - self.grips[0]))

    def along(self, heights: Heights, x: Vector) -> Vector:
        """The line's height at each x."""
        return heights[0] + self.slope(heights) * (x - self.grips[0])

    def residuals(self, heights: Heights) -> Vector:
        return self.y - self.along(heights, self.x)

    def sse(self, heights: Heights) -> float:
        return float(np.sum(self.residuals(heights) ** 2))

    def equation(self, heights: Heights) -> str:
        slope = self.slope(heights)
        intercept = heights[0] - slope * self.grips[0]
        return right_side(self.fit.names, [intercept, slope])


def _draw_residuals(panel: Panel, board: _Board, heights: Heights, squares: bool) -> None:
    """A stroke from each point to the line and, on that stroke, a square."""
    x = board.x[board.squared]
    y = board.y[board.squared]
    on_line = board.along(heights, x)
    style.curve(panel, segments(x, x), segments(y, on_line), color=style.ORANGE, lw=1.1)
    if not squares:
        return
    # The two axes have different units, so a side goes through its length on the screen.
    on_screen = np.abs(y - on_line) / np.ptp(board.y_room) * panel.bbox.height
    width = on_screen / panel.bbox.width * np.ptp(board.x_room)
    far = np.where(x < np.mean(board.x_room), x + width, x - width)  # towards the middle
    corners = np.array([[x, y], [far, y], [far, on_line], [x, on_line]]).transpose(2, 0, 1)
    shapes = PolyCollection(
        list(corners),
        facecolors=[to_rgba(style.ORANGE, min(0.2, 5 / len(x)))],
        edgecolors=[to_rgba(style.ORANGE, 0.6)],
        linewidths=0.5,
    )
    panel.add_collection(shapes, autolim=False)


def _draw_lines(panel: Panel, board: _Board, yours: Heights, best: Heights, shown: bool) -> None:
    ends = np.array(board.x_room)
    style.curve(panel, ends, board.along(yours, ends), "your line", zorder=3)
    style.curve(panel, ends, board.along(best, ends), "best so far", color=style.GREY, ls=":")
    if shown:
        fit = board.fit
        heights = fit.b[0] + fit.b[1] * ends
        style.curve(panel, ends, heights, "least squares", color=style.GREEN, ls="--", zorder=4)
        look = {"color": style.INK, "marker": "P", "ms": 8, "zorder": 5}
        style.dots(panel, [board.x.mean()], [fit.mean], "the two means", **look)
    style.legend(panel)


def _draw_totals(panel: Panel, totals: list[float], flat: float) -> None:
    """A bar for each SSE. One that is too tall stops at the top, under an arrowhead."""
    top = TALLEST_BAR * flat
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
    found = f"Least squares: {right_side(fit.names, fit.b)}, with SSE = {number(fit.sse, 5)}."
    if fit.sse == 0:
        return f"{found} It passes through every point."
    excess = best / fit.sse - 1
    if excess < 0.0001:
        return f"{found} Your best is within 0.01% of that."
    return f"{found} Your best is {percent(excess, 2)} above that."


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
    fit = straight_line(formula, data, "explore.line")
    board = _Board(fit)
    index = fit.design.index

    def view(
        axes: list[Panel], left: float, right: float, squares: bool, reveal: bool, best: Heights
    ) -> Readout:
        yours = (left, right)
        best = min(best, yours, key=board.sse)
        totals = [board.sse(yours), board.sse(best)]
        if reveal:
            totals.append(fit.sse)

        scatter, bars = axes
        _draw_residuals(scatter, board, yours, squares)
        style.dots(scatter, board.x, board.y)
        scatter.hover(index)
        _draw_lines(scatter, board, yours, best, reveal)
        scatter.handle("left grip", lambda _, y: {"left": y}, board.grips[0], left, along="y")
        scatter.handle("right grip", lambda _, y: {"right": y}, board.grips[1], right, along="y")
        scatter.set_xlim(board.x_room)
        scatter.set_ylim(board.y_room)
        style.label(scatter, board.x_title, board.y_title, "Drag the two grips up or down")
        _draw_totals(bars, totals, fit.ssto)

        residual_sum = board.residuals(yours).sum()
        if abs(residual_sum) < 1e-9 * np.abs(board.y).sum():
            residual_sum = 0.0  # anything less is rounding error
        readout = [
            Headline(f"SSE = {number(totals[0], 5)}. Best so far: {number(totals[1], 5)}."),
            f"Your line: fitted {fit.design.response} = {board.equation(yours)}. "
            f"Its residuals add up to {number(residual_sum, 3)}.",
        ]
        if reveal:
            readout.append(_answer(fit, totals[1]))
        if fit.n > MAX_SQUARES:
            readout.append(f"{MAX_SQUARES} of {fit.n:,} residuals are drawn. SSE uses them all.")
        return readout

    def better(settings: dict[str, Any]) -> Heights:
        return min(settings["best"], (settings["left"], settings["right"]), key=board.sse)

    def back_to_best(settings: dict[str, Any]) -> Changes:
        return {"left": settings["best"][0], "right": settings["best"][1]}

    scale = Scale(*board.y_room, finest=np.ptp(board.y_room) / 200)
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
