"""Move a point, or leave points out (chapter 6)."""

from dataclasses import replace

import numpy as np

from ...core.arguments import Data
from ...core.arrays import Vector
from ...core.errors import CourseError
from ...core.numbers import number
from ...core.tables import Table
from ...design.design import Design
from ...diagnostics.influence import influence as influence_table
from ...explain.ols import equation_text
from ...linear.base import Model
from ...linear.ols import LinearFit, design_of
from ...plots import style
from ...plots.data import one_predictor, x_label, y_label
from ..engine.controls import HiddenSetting, choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel

MAX_MOVE = 8.0  # how many standard deviations a point can be moved
MIN_COOKS = 0.001  # the bottom of the logarithmic scale
MAX_LISTED = 200
MIN_ROWS = 4  # a line without one of these rows still has a degree of freedom for error


def influence(formula: Model, data: Data | None = None) -> Explorer:
    """Move one point of a one-predictor model, or leave some out, and watch the line respond.

    Drag any point to move it, and click one to leave it out or bring it back. One point is out of
    its place at a time.

    Parameters
    ----------
    formula
        A formula with an intercept and one numeric predictor, such as "y ~ x". A model from
        `cl.ols` will do instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.

    Returns
    -------
    Explorer
        A widget that shows the line, with each row's leverage and Cook's distance. Its sliders
        move the chosen row across and up, in standard deviations.

    Examples
    --------
    >>> cl.explore.influence("light ~ temperature", cl.load("stars"))
    Explorer: A line for light, ...
    """
    design = design_of(formula, data, "explore.influence")
    x = one_predictor(design)
    y = design.y
    original = LinearFit(design)
    names = [str(label) for label in design.index]
    if not design.index.is_unique:
        names = [f"#{i}" for i in range(design.n)]
    central = int(original.h.round(10).argmin())
    x_limits = _limits(x, central)
    y_limits = _limits(y, central)
    x_title = x_label(design)
    y_title = y_label(design)

    def view(
        axes: list[Panel], row: int, across: float, up: float, out: tuple[str, ...]
    ) -> Readout:
        xs = x.copy()
        ys = y.copy()
        xs[row] += across * x.std()
        ys[row] += up * y.std()
        is_out = np.isin(names, out)
        kept = np.flatnonzero(~is_out)
        fit, measures = _refit(design, xs, ys, kept)
        cooks = measures["cooks"].to_numpy()

        def drag(i: int, to_x: float, to_y: float) -> Changes:
            return {"row": i, "across": (to_x - x[i]) / x.std(), "up": (to_y - y[i]) / y.std()}

        def click(i: int) -> Changes:
            chosen = set(out) ^ {names[i]}
            too_few = design.n - len(chosen) < MIN_ROWS
            return {} if too_few else {"out": tuple(name for name in names if name in chosen)}

        scatter, leverage, distance = axes
        style.dots(scatter, xs, ys)
        scatter.hover(design.index, drag, click)
        _draw_left_out(scatter, xs[is_out], ys[is_out])
        _draw_lines(scatter, original, fit, np.array(x_limits))
        style.legend(scatter)
        style.label(scatter, x_title, y_title, "Drag a point, or click to leave it out")
        scatter.set_ylim(y_limits)

        on_scale = np.clip(cooks, MIN_COOKS, 100)
        for panel, heights, title in [
            (leverage, fit.h, "leverage"),
            (distance, on_scale, "Cook's distance"),
        ]:
            # A row that is left out keeps its place, so that the pointer does not jump to another.
            with_gaps = np.full(design.n, np.nan)
            with_gaps[kept] = heights
            style.dots(panel, xs, with_gaps)
            panel.hover(design.index, click=click)
            style.label(panel, x_title, title, "Click to leave out")
        leverage.set_ylim(0, 1.03)
        style.guide(distance, 1)
        distance.set_yscale("log")
        distance.set_ylim(0.7 * MIN_COOKS, 150)

        moved = kept == row
        for panel, heights in zip(axes, [ys[kept], fit.h, on_scale]):
            _draw_moved(panel, xs[kept][moved], heights[moved])
            panel.set_xlim(x_limits)

        about_row = f"Row {names[row]} is left out."
        if moved.any():
            about_row = (
                f"Row {names[row]}: leverage {number(fit.h[moved][0], 3)}, standardized residual "
                f"{number(measures['standardized'].to_numpy()[moved][0], 3)}, Cook's "
                f"distance {number(cooks[moved][0], 3)}."
            )
        return [
            Headline(f"fitted {design.response} = {equation_text(fit.names, fit.b)}"),
            f"The original slope is {number(original.b[1])}. R² is now {number(fit.r2, 3)}.",
            about_row,
            f"Left out: {', '.join(out)}." if out else "",
        ]

    rows = HiddenSetting(central)
    if design.n <= MAX_LISTED:
        rows = choice("move row", {name: i for i, name in enumerate(names)}, central)
    controls = {
        "row": rows,
        "across": slider("across (sd)", -MAX_MOVE, MAX_MOVE, 0.05, 0.0),
        "up": slider("up (sd)", -MAX_MOVE, MAX_MOVE, 0.05, 0.0),
        "out": HiddenSetting(()),
    }
    about = f"A line for {design.response}, with each point's leverage and Cook's distance."
    return Explorer(about, controls, view, panels=3, widths=[300, 190, 190], height=3)


def _limits(values: Vector, central: int) -> tuple[float, float]:
    """Limits that hold the data, and the central row wherever it is moved."""
    max_distance = (MAX_MOVE + 0.6) * values.std()
    margin = 0.05 * np.ptp(values)
    low = min(values[central] - max_distance, values.min() - margin)
    high = max(values[central] + max_distance, values.max() + margin)
    return low, high


def _refit(design: Design, x: Vector, y: Vector, kept: Vector) -> tuple[LinearFit, Table]:
    """The fit to these rows of the moved data, and its influence measures."""
    values = design.values | {design.formula.predictors[0]: x, design.formula.response: y}
    try:
        moved_design = replace(design, values=values).with_terms(design.formula.terms)
        fit = LinearFit(moved_design.take(kept))
        return fit, influence_table(fit)
    except CourseError:
        raise CourseError(
            "These points all lie on one line, so their influence cannot be measured. "
            "Move the sliders, or press Reset."
        ) from None


def _draw_left_out(panel: Panel, x: Vector, y: Vector) -> None:
    style.dots(panel, x, y, marker="x", mew=1.8, ms=8, color=style.INK, alpha=1)


def _draw_moved(panel: Panel, x: Vector, y: Vector) -> None:
    style.dots(panel, x, y, color=style.ORANGE, marker="D", ms=7, alpha=1)


def _draw_lines(panel: Panel, original: LinearFit, fit: LinearFit, ends: Vector) -> None:
    before = original.b[0] + original.b[1] * ends
    style.curve(panel, ends, before, "original", color=style.GREY, ls="--", lw=1.2)
    style.curve(panel, ends, fit.b[0] + fit.b[1] * ends, "now")
