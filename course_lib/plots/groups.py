"""Pictures of groups (chapter 11)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core import arguments
from ..core.errors import CourseError, listing
from ..design.design import Design, build
from . import style
from .data import code_for, groups_of
from .linear import draw_intervals
from .style import Picture


def draw_strips(ax: Axes, y: Any, groups: pd.Categorical) -> None:
    """Each group's values as a strip of dots, spread sideways so that ties show."""
    known = groups.codes >= 0
    sideways = np.random.default_rng(0).uniform(-0.13, 0.13, len(y))
    style.dots(ax, (groups.codes + sideways)[known], y[known], alpha=0.55)
    style.name_columns(ax, list(groups.categories))


def boxes(data: pd.DataFrame, y: Any, by: str) -> Picture:
    """Boxplots of a column, or of each in a list, for the groups of `by`, with the data on top.

    >>> cl.plots.boxes(cl.load("chicks"), "weight", by="feed")
    Figure: Boxplots of weight by feed.
    """
    data, names = arguments.frame(data), arguments.names("y", y)
    if not 1 <= len(names) <= 9:
        raise CourseError("Name from 1 to 9 numeric columns to plot.")
    picture, axes = style.figure(f"Boxplots of {listing(names)} by {by}.", len(names))
    for ax, name in zip(axes, names):
        design = build(f"{code_for(data, name)} ~ 1", data)
        groups = groups_of(design, by)
        samples = [design.y[groups.codes == i] for i in range(len(groups.categories))]
        look = {"color": style.RED, "lw": 2}
        ax.boxplot(
            samples, positions=range(len(samples)), widths=0.5, showfliers=False, medianprops=look
        )
        draw_strips(ax, design.y, groups)
        style.label(ax, by, design.axis_label(design.formula.response))
    return picture


def draw_interaction(ax: Axes, design: Design, x: str, by: str) -> None:
    across, lines = groups_of(design, x), groups_of(design, by)
    means = pd.Series(design.y).groupby([lines, across], observed=False).mean().unstack()
    for i, (level, row) in enumerate(means.iterrows()):
        style.curve(
            ax,
            range(len(row)),
            row.to_numpy(),
            level,
            ls=style.DASHES[i % 4],
            **style.group_style(i),
        )
    style.name_columns(ax, list(across.categories))
    style.legend(ax, by)
    style.label(ax, x, f"mean {design.axis_label(design.formula.response)}")


def interaction(data: pd.DataFrame, x: str, y: str, by: str) -> Picture:
    """The mean of y in each cell, with a line for each level of `by`. Parallel means no interaction.

    >>> cl.plots.interaction(cl.load("looms"), "tension", "breaks", by="wool")
    Figure: Mean breaks by tension, with a line for each wool.
    """
    data = arguments.frame(data)
    picture, (ax,) = style.figure(f"Mean {y} by {x}, with a line for each {by}.")
    draw_interaction(ax, build(f"{code_for(data, y)} ~ 1", data), x, by)
    return picture


def intervals(table: pd.DataFrame, label: str = "estimate", line: float | None = 0) -> Picture:
    """Each row of a table with estimate, lower and upper, such as `cl.pairwise` gives.

    >>> cl.plots.intervals(cl.pairwise(cl.ols("breaks ~ tension", cl.load("looms")), "tension"))
    Figure: Intervals for medium - low, high - low and high - medium.
    """
    if not isinstance(table, pd.DataFrame) or not {"estimate", "lower", "upper"} <= set(table):
        raise CourseError(
            "plots.intervals takes a table with the columns estimate, lower and upper."
        )
    size = (6.5, min(12, 1 + 0.24 * len(table)))
    picture, (ax,) = style.figure(f"Intervals for {listing(table.index, 6)}.", size=size)
    draw_intervals(ax, table)
    if line is not None:
        style.guide(ax, x=arguments.real("line", line))
        clear = (table["lower"] > line) | (table["upper"] < line)
        draw_intervals(
            ax, table[["estimate", "lower", "upper"]].where(clear), color=style.RED, marker="D"
        )
    style.name_rows(ax, list(table.index))
    style.label(ax, label)
    return picture
