"""The lines, residuals and gaps that `explore.groups` shows."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.arrays import Matrix, Vector
from ...core.numbers import number
from ...core.tables import Table
from ...linear.ols import LinearFit
from ...plots import style
from ..engine.panel import Panel


@dataclass(frozen=True)
class Lines:
    """One model, with a row of `heights` for each group."""

    fit: LinearFit
    grid: Vector
    heights: Matrix
    coefficients: Table

    def at(self, x: float) -> Vector:
        """Each group's fitted value at x."""
        return np.array([np.interp(x, self.grid, line) for line in self.heights])


def round_values(x: Vector) -> tuple[Vector, float]:
    """About 30 to 300 round numbers within the range of x, and the step between them."""
    step = 10.0 ** math.floor(math.log10(np.ptp(x) / 30))
    first = math.ceil(x.min() / step)
    last = math.floor(x.max() / step)
    return step * np.arange(first, last + 1), step


def lines_of(fit: LinearFit, new: pd.DataFrame, x: str, by: str, levels: pd.Index) -> Lines:
    """Predict at the new rows, once for each group."""
    heights = np.array([fit.predict(new.assign(**{by: level})) for level in levels])
    return Lines(fit, new[x].to_numpy(), heights, fit.coefficients[["estimate", "se", "p"]])


def draw_groups(
    panel: Panel, x: Vector, y: Vector, membership: pd.Categorical, names: pd.Index
) -> None:
    """The rows, with a colour and a shape for each group."""
    for i, level in enumerate(membership.categories):
        rows = membership.codes == i
        style.dots(panel, x[rows], y[rows], level, ms=4.5, **style.group_style(i))
        panel.hover(names[rows])


def draw_lines(panel: Panel, lines: Lines, at: float, pooled: bool) -> None:
    """The fitted lines, and the gap between them where the student is reading it."""
    if pooled:
        style.curve(panel, lines.grid, lines.heights[0], color=style.INK)
    else:
        for i, line in enumerate(lines.heights):
            style.curve(panel, lines.grid, line, color=style.group_colour(i))
    here = lines.at(at)
    style.guide(panel, x=at)
    style.curve(panel, [at, at], [here.min(), here.max()], color=style.INK, lw=3)


def gaps(lines: Lines, at: float, levels: pd.Index) -> str:
    """How far each group's line is above the first group's."""
    here = lines.at(at)
    parts = []
    for level, height in zip(levels[1:], here[1:]):
        parts.append(f"{level} − {levels[0]} = {number(height - here[0])}")
    return "; ".join(parts)
