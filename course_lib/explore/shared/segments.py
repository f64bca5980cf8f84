"""Draw many line segments as one line with NaN gaps, which is much faster."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ...core.arrays import Vector
from ...plots import style


def segments(starts: ArrayLike, ends: ArrayLike) -> Vector:
    """One coordinate of many line segments, with gaps, to be drawn as a single line."""
    gaps = np.full(np.shape(starts), np.nan)
    return np.column_stack([starts, ends, gaps]).ravel()


def draw_vertical_segments(
    ax: Axes,
    x: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    name: object = None,
    *,
    colour: str,
    width: float,
) -> None:
    """A vertical segment from low to high at each x. Wide ones serve as bars."""
    x, low, high = np.broadcast_arrays(np.atleast_1d(x), low, high)
    style.curve(
        ax, segments(x, x), segments(low, high), name, color=colour, lw=width, solid_capstyle="butt"
    )
