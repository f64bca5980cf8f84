"""Plots of groups (chapter 11)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..design.design import Design, build
from . import style
from .data import formula_code, groups_of, y_label
from .elements import draw_intervals
from .style import Picture

JITTER = 0.13  # the most that a dot is moved sideways, where groups are 1 apart
MAX_BOX_PANELS = 9


def draw_strips(ax: Axes, y: Vector, groups: pd.Categorical) -> None:
    """A strip plot: each group's values as dots, jittered so that equal values can be seen."""
    jitter = np.random.default_rng(0).uniform(-JITTER, JITTER, size=len(y))
    x = groups.codes + jitter
    known = groups.codes >= 0  # a row with no group has the code -1
    style.dots(ax, x[known], y[known], alpha=0.55)
    style.name_columns(ax, list(groups.categories))


def boxes(data: pd.DataFrame, y: str | list[str], by: str) -> Picture:
    """Boxplots of a column, or of each in a list, for the groups of `by`, with the data on top.

    A box runs between the quartiles, with a line at the median. Its whiskers reach the furthest
    values within 1.5 box lengths of it.

    Parameters
    ----------
    data
        A table.
    y
        The name of a numeric column, an expression such as "log(weight)", or a list of up to 9.
    by
        The name of a column that sorts the rows into at most 12 groups.

    Returns
    -------
    Picture
        A matplotlib figure with a panel for each y.

    Examples
    --------
    >>> cl.plots.boxes(cl.load("chicks"), "weight", by="feed")
    Figure: Boxplots of weight by feed.
    """
    data = arguments.data_frame(data)
    names = arguments.names("y", y)
    if not 1 <= len(names) <= MAX_BOX_PANELS:
        raise CourseError(f"Name from 1 to {MAX_BOX_PANELS} numeric columns to plot.")
    picture, axes = style.figure(f"Boxplots of {listing(names)} by {by}.", panels=len(names))
    for ax, name in zip(axes, names):
        design = build(f"{formula_code(data, name)} ~ 1", data)
        groups = groups_of(design, by)
        codes = range(len(groups.categories))
        samples = [design.y[groups.codes == code] for code in codes]
        median_line = {"color": style.RED, "lw": 2}
        ax.boxplot(samples, positions=codes, widths=0.5, showfliers=False, medianprops=median_line)
        draw_strips(ax, design.y, groups)
        style.label(ax, x=by, y=y_label(design))
    return picture


def draw_interaction(ax: Axes, design: Design, x: str, by: str) -> None:
    """The mean response at each level of x, joined by a line for each level of `by`.

    Each mean has its cell's rows beside it, and a bar of one standard error either way.
    """
    x_groups = groups_of(design, x)
    line_groups = groups_of(design, by)
    cells = pd.Series(design.y).groupby([line_groups, x_groups], observed=False)
    means = cells.mean().unstack()  # a row for each line
    errors = cells.sem().unstack()
    step = 0.4 / len(means)  # the lines are set a little apart, so that their bars do not overlap
    for i, (level, row) in enumerate(means.iterrows()):
        shift = step * (i - (len(means) - 1) / 2)
        positions = np.arange(len(row)) + shift
        options = style.group_style(i) | style.line_style(i)
        style.curve(ax, positions, row.to_numpy(), name=level, zorder=3, **options)
        error = errors.iloc[i]
        ax.vlines(positions, row - error, row + error, color=style.group_colour(i), lw=1.8)
        rows = (line_groups.codes == i) & (x_groups.codes >= 0)
        dot_positions = x_groups.codes[rows] + shift + step / 4
        style.dots(ax, dot_positions, design.y[rows], ms=3.5, alpha=0.4, **style.group_style(i))
    style.name_columns(ax, list(x_groups.categories))
    style.legend(ax, title=by)
    style.label(ax, x=x, y=y_label(design), title="Cell means ± 1 standard error, and the data")


def interaction(data: pd.DataFrame, x: str, y: str, by: str) -> Picture:
    """The mean of y in each cell, with a line for each level of `by`. Parallel means no interaction.

    The rows are drawn faintly. A bar reaches one standard error, s / √n from that cell alone, to
    either side of each mean. A cell of one row has no bar.

    Parameters
    ----------
    data
        A table.
    x
        The name of the column whose levels go along the horizontal axis. It may have up to 12.
    y
        The name of a numeric column, or an expression such as "log(breaks)".
    by
        The name of the column whose levels get a line each. It may have up to 12.

    Returns
    -------
    Picture
        A matplotlib figure. An empty cell leaves a gap in its line.

    Examples
    --------
    >>> cl.plots.interaction(cl.load("looms"), "tension", "breaks", by="wool")
    Figure: Mean breaks by tension, with a line for each wool.
    """
    data = arguments.data_frame(data)
    design = build(f"{formula_code(data, y)} ~ 1", data)
    picture, (ax,) = style.figure(f"Mean {y} by {x}, with a line for each {by}.")
    draw_interaction(ax, design, x=x, by=by)
    return picture


def intervals(table: pd.DataFrame, label: str = "estimate", line: float | None = 0) -> Picture:
    """Each row of a table with estimate, lower and upper, such as `cl.pairwise` gives.

    Parameters
    ----------
    table
        A table with the columns estimate, lower and upper. Its index names the rows.
    label
        The label of the horizontal axis.
    line
        Where to draw a vertical line, or None for no line. An interval that lies wholly to one
        side of it is dark orange, with a diamond.

    Returns
    -------
    Picture
        A matplotlib figure.

    Examples
    --------
    >>> cl.plots.intervals(cl.pairwise(cl.ols("breaks ~ tension", cl.load("looms")), "tension"))
    Figure: Intervals for medium - low, high - low and high - medium.
    """
    needed = ["estimate", "lower", "upper"]
    if not isinstance(table, pd.DataFrame) or not set(needed).issubset(table.columns):
        raise CourseError(
            "plots.intervals takes a table with the columns estimate, lower and upper."
        )
    height = min(12, 1 + 0.24 * len(table))
    picture, (ax,) = style.figure(f"Intervals for {listing(table.index, 6)}.", size=(6.5, height))
    draw_intervals(ax, table)
    if line is not None:
        style.guide(ax, x=arguments.real("line", line))
        excludes_line = (table["lower"] > line) | (table["upper"] < line)
        marked = table[needed].where(excludes_line)  # the other rows become NaN
        draw_intervals(ax, marked, color=style.RED, marker="D")
    style.name_rows(ax, list(table.index))
    style.label(ax, x=label)
    return picture
