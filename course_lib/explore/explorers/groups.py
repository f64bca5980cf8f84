"""One line, parallel lines or separate lines for groups (chapter 7)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.arguments import Data
from ...core.arrays import Matrix, Vector
from ...core.numbers import number
from ...core.tables import Table
from ...explain.ols import summary_line
from ...inference.groups import group_models
from ...linear.ols import LinearFit
from ...plots import linear, style
from ...plots.data import groups_of, y_label
from ..engine.controls import choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..shared.axis_limits import padded_limits

MODELS = {"pooled": "pooled", "constant shift": "shift", "full": "full"}


def groups(formula: str, data: Data, by: str) -> Explorer:
    """Switch among one line, parallel lines and separate lines for the groups of `by`.

    For groups g, the pooled model is y ~ x, the constant-shift model is y ~ x + g, and the full
    model is y ~ x * g.

    Parameters
    ----------
    formula
        The pooled model, with an intercept and without `by`. Its first numeric predictor goes on
        the horizontal axis.
    data
        A table that holds the formula's columns and `by`.
    by
        The name of a column that sorts the rows into at most 12 groups.

    Returns
    -------
    Explorer
        A widget with a list of the three models. It shows the lines, the residuals, and the F tests
        between the models. Drag the upright line to read the gap between the groups anywhere.

    Examples
    --------
    >>> cl.explore.groups("gas ~ temperature", cl.load("insulation"), by="insulation")
    Explorer: Lines for gas in each group of insulation, ...
    """
    models = group_models(formula, data, by)
    design = models.pooled.design
    x = linear.x_column(design, None)
    xs = design.column(x)
    membership = groups_of(design, by)
    levels = membership.categories
    stops, step = _slider_values(xs)
    new = linear.prediction_grid(design, x, len(stops) + 2)
    new[x] = np.r_[xs.min(), stops, xs.max()].clip(xs.min(), xs.max())
    fitted = {}
    for name in MODELS.values():
        fitted[name] = _predict_lines(getattr(models, name), new, x, by, levels)
    tests = models.tests[["f", "p"]]

    heights = [lines.heights[np.isfinite(lines.heights)] for lines in fitted.values()]
    x_limits = padded_limits(xs)
    y_limits = padded_limits(np.concatenate([design.y, *heights]))
    e_limits = padded_limits(np.concatenate([lines.fit.e for lines in fitted.values()]))
    x_title = design.column_label(x)
    y_title = y_label(design)
    others = ", with the other predictors at typical values" if len(new.columns) > 1 else ""

    def view(axes: list[Panel], model: str, at: float) -> Readout:
        lines = fitted[model]
        scatter, residuals = axes
        scatter.backdrop(lambda: _draw_groups(scatter, xs, design.y, membership, design.index))
        _draw_lines(scatter, lines, at, pooled=model == "pooled")
        scatter.handle(f"gap at {x}", lambda to_x, _: {"at": to_x}, x=at)
        scatter.set_xlim(x_limits)
        scatter.set_ylim(y_limits)
        style.legend(scatter, by)
        style.label(scatter, x_title, y_title, "Drag the upright line to read the gap")

        residuals.backdrop(lambda: style.guide(residuals, 0))
        _draw_groups(residuals, xs, lines.fit.e, membership, design.index)
        residuals.set_xlim(x_limits)
        residuals.set_ylim(e_limits)
        style.label(residuals, x_title, "residual", "What the model leaves")
        gaps = _describe_gaps(lines, at, levels)
        return [
            summary_line(lines.fit),
            lines.coefficients,
            tests,
            Headline(f"The gap at {x} = {number(at, 10)}{others}: {gaps}"),
        ]

    middle = stops[len(stops) // 2]
    controls = {
        "model": choice("model", MODELS),
        "at": slider("gap at", float(stops[0]), float(stops[-1]), step, float(middle)),
    }
    about = f"Lines for {design.response} in each group of {by}, and their residuals."
    return Explorer(about, controls, view, height=2.4, widths=[330, 330])


@dataclass(frozen=True)
class GroupLines:
    """One model, with a row of `heights` for each group."""

    fit: LinearFit
    grid: Vector
    heights: Matrix
    coefficients: Table

    def at(self, x: float) -> Vector:
        """Each group's fitted value at x."""
        return np.array([np.interp(x, self.grid, line) for line in self.heights])


def _slider_values(x: Vector) -> tuple[Vector, float]:
    """About 30 to 300 round numbers within the range of x, and the step between them."""
    step = 10.0 ** math.floor(math.log10(np.ptp(x) / 30))
    first = math.ceil(x.min() / step)
    last = math.floor(x.max() / step)
    return step * np.arange(first, last + 1), step


def _predict_lines(
    fit: LinearFit, new: pd.DataFrame, x: str, by: str, levels: pd.Index
) -> GroupLines:
    """Predict at the new rows, once for each group."""
    heights = np.array([fit.predict(new.assign(**{by: level})) for level in levels])
    return GroupLines(fit, new[x].to_numpy(), heights, fit.coefficients[["estimate", "se", "p"]])


def _draw_groups(
    panel: Panel, x: Vector, y: Vector, membership: pd.Categorical, names: pd.Index
) -> None:
    """The rows, with a colour and a shape for each group."""
    for i, level in enumerate(membership.categories):
        rows = membership.codes == i
        style.dots(panel, x[rows], y[rows], level, ms=4.5, **style.group_style(i))
        panel.hover(names[rows])


def _draw_lines(panel: Panel, lines: GroupLines, at: float, pooled: bool) -> None:
    """The fitted lines, and the gap between them where the student is reading it."""
    if pooled:
        style.curve(panel, lines.grid, lines.heights[0], color=style.INK)
    else:
        for i, line in enumerate(lines.heights):
            style.curve(panel, lines.grid, line, color=style.group_colour(i))
    here = lines.at(at)
    style.guide(panel, x=at)
    style.curve(panel, [at, at], [here.min(), here.max()], color=style.INK, lw=3)


def _describe_gaps(lines: GroupLines, at: float, levels: pd.Index) -> str:
    """How far each group's line is above the first group's."""
    here = lines.at(at)
    parts = []
    for level, height in zip(levels[1:], here[1:]):
        parts.append(f"{level} − {levels[0]} = {number(height - here[0])}")
    return "; ".join(parts)
