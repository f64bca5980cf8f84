"""Parts of a plot: histogram bins, a least-squares line, intervals, a band and stacked bars."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..core.arrays import Vector
from ..core.numbers import number
from ..linear.least_squares import least_squares
from . import style

MIN_LABELLED_SHARE = 0.075  # a shorter segment of the longest bar has no room for its value


def sqrt_rule_bins(n: int, low: int, high: int) -> int:
    """The square-root rule: √n bins for a histogram of n values, within these limits."""
    return int(np.clip(np.sqrt(n), low, high))


def draw_least_squares_line(
    ax: Axes, x: Vector, y: Vector, name: object = None, **options: Any
) -> None:
    """The least-squares line through some points, over their own range."""
    if len(x) == 0 or x.min() == x.max():
        return
    centre = x.mean()
    X = np.column_stack([np.ones(len(x)), x - centre])
    y_at_centre, slope = least_squares(X, y).coef
    ends = np.array([x.min(), x.max()])
    style.curve(ax, ends, y_at_centre + slope * (ends - centre), name, **options)


def draw_intervals(
    ax: Axes, table: pd.DataFrame, shift: float = 0, color: str = style.BLUE, **options: Any
) -> None:
    """One row for each estimate, with its interval. Rows that are NaN stay empty."""
    rows = np.arange(len(table)) + shift
    ax.hlines(rows, table["lower"], table["upper"], color=color, lw=1.8)
    style.dots(ax, table["estimate"].to_numpy(), rows, color=color, alpha=1, **options)


def draw_band(
    ax: Axes, x: ArrayLike, table: pd.DataFrame, name: str | None, colour: str, alpha: float
) -> None:
    """Shade between a table's columns lower and upper."""
    ax.fill_between(x, table["lower"], table["upper"], color=colour, alpha=alpha, lw=0, label=name)


def draw_stacked_bars(
    ax: Axes, rows: Mapping[str, Mapping[str, float]], colours: Mapping[str, str]
) -> None:
    """One stacked bar for each row, with the values written on the segments that have room."""
    longest = max(sum(segments.values()) for segments in rows.values())
    for y, segments in enumerate(rows.values()):
        left = 0.0
        for name, size in segments.items():
            colour = colours[name]
            ax.barh(y, size, height=0.72, left=left, color=colour, edgecolor="white", lw=0.8)
            if size > MIN_LABELLED_SHARE * longest:
                text_colour = "white" if colour in (style.BLUE, style.INK, style.GREY) else "black"
                middle = left + size / 2
                ax.text(
                    middle, y, number(size), ha="center", va="center", size=8.5, color=text_colour
                )
            left += size
    for name, colour in colours.items():  # no points, only an entry in the legend
        style.dots(ax, [], [], name=name, marker="s", color=colour, ms=9, alpha=1)
    style.name_rows(ax, list(rows))
    style.legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=min(len(colours), 6))
