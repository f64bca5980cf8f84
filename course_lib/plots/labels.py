"""Name a few points of a panel, keeping the names apart."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from ..core.arrays import Matrix, Vector
from ..core.markup import as_label
from . import style

# These lengths are in printer's points, 72 to an inch.
FONT_SIZE = 8
LETTER_WIDTH = 5.2
GAP = 6  # between a dot's centre and its name
MARGIN = 2  # kept clear around a name


def name_points(
    ax: Axes, x: Vector, y: Vector, labels: pd.Index, size: Vector, most: int = 3
) -> None:
    """Ring and name the few rows with the largest positive `size`. One with no room is skipped."""
    rounded = np.nan_to_num(size).round(10)  # so that rounding error cannot break a tie
    largest = np.argsort(-rounded, kind="stable")[:most]
    chosen = [i for i in largest if size[i] > 0]

    ax.autoscale_view()
    to_points = 72 / ax.figure.dpi
    dots = ax.transData.transform(np.column_stack([x, y])) * to_points
    panel = Bbox(ax.bbox.get_points() * to_points)
    taken = [Bbox([dots[i], dots[i]]).padded(MARGIN) for i in chosen]

    for i in chosen:
        text = as_label(labels[i])
        places = _places(dots[i], LETTER_WIDTH * len(text), panel)
        free = [place for place in places if place.padded(MARGIN).count_overlaps(taken) == 0]
        if not free:
            continue
        best = min(free, key=lambda place: _cost(place, dots, panel))
        taken.append(best)
        offset = best.get_points().mean(axis=0) - dots[i]
        ax.scatter(x[i], y[i], s=36, facecolors="none", edgecolors=style.INK, lw=0.6, zorder=3)
        ax.annotate(
            text,
            xy=(x[i], y[i]),
            xytext=tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            size=FONT_SIZE,
        )


def _places(dot: Vector, width: float, panel: Bbox) -> list[Bbox]:
    """The eight boxes around a dot that could hold its name, starting on the side facing inwards."""
    across = GAP + width / 2
    if dot[0] > panel.intervalx.mean():
        across = -across
    up = GAP + FONT_SIZE / 2
    beside = [(across, 0), (-across, 0), (0, up), (0, -up)]
    corners = [(across, up), (across, -up), (-across, up), (-across, -up)]
    half = np.array([width, FONT_SIZE]) / 2
    return [Bbox([dot + step - half, dot + step + half]) for step in beside + corners]


def _cost(place: Bbox, dots: Matrix, panel: Bbox) -> tuple[bool, int]:
    """Whether the box sticks out of the panel, and then how many dots it would hide."""
    corners_inside = panel.count_contains(place.get_points())
    return corners_inside < 2, place.padded(MARGIN).count_contains(dots)
