"""Many separate strokes as one line, which is far quicker to draw."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ...plots import style


def uprights(
    ax: Axes,
    x: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    name: object = None,
    *,
    colour: str,
    width: float,
) -> None:
    """A vertical stroke from low to high at each x. Wide ones serve as bars."""
    x, low, high, gap = np.broadcast_arrays(x, low, high, np.nan)
    across = np.column_stack([x, x, gap]).ravel()
    up = np.column_stack([low, high, gap]).ravel()
    style.curve(ax, across, up, name, color=colour, lw=width, solid_capstyle="butt")
