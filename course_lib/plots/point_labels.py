"""Label a few points with their row names, so that the labels do not overlap."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from ..core.arrays import Matrix, Vector
from ..core.markup import as_label
from . import style

TIE_DECIMALS = 10  # round before sorting, so that rounding error cannot break a tie

# These lengths are in printer's points, 72 to an inch.
FONT_SIZE = 8
LETTER_WIDTH = 5.2
GAP = 6  # between a dot's centre and its name
MARGIN = 2  # kept clear around a name


def label_points(
    ax: Axes, x: Vector, y: Vector, labels: pd.Index, score: Vector, most: int = 3
) -> None:
    """Circle and label the `most` rows with the largest positive `score`, if there is space."""
    rounded = np.nan_to_num(score).round(TIE_DECIMALS)
    largest = np.argsort(-rounded, kind="stable")[:most]
    chosen = [i for i in largest if score[i] > 0]

    ax.autoscale_view()
    to_points = 72 / ax.figure.dpi
    dots = ax.transData.transform(np.column_stack([x, y])) * to_points
    panel = Bbox(ax.bbox.get_points() * to_points)
    occupied = [Bbox([dots[i], dots[i]]).padded(MARGIN) for i in chosen]

    for i in chosen:
        text = as_label(labels[i])
        boxes = _candidate_boxes(dots[i], LETTER_WIDTH * len(text), panel)
        free = [box for box in boxes if box.padded(MARGIN).count_overlaps(occupied) == 0]
        if not free:
            continue
        best = min(free, key=lambda box: _placement_cost(box, dots, panel))
        occupied.append(best)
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


def _candidate_boxes(dot: Vector, width: float, panel: Bbox) -> list[Bbox]:
    """The eight boxes around a dot that could hold its name, starting towards the panel's centre."""
    dx = GAP + width / 2
    if dot[0] > panel.intervalx.mean():
        dx = -dx
    dy = GAP + FONT_SIZE / 2
    beside = [(dx, 0), (-dx, 0), (0, dy), (0, -dy)]
    corners = [(dx, dy), (dx, -dy), (-dx, dy), (-dx, -dy)]
    half = np.array([width, FONT_SIZE]) / 2
    return [Bbox([dot + offset - half, dot + offset + half]) for offset in beside + corners]


def _placement_cost(box: Bbox, dots: Matrix, panel: Bbox) -> tuple[bool, int]:
    """Whether the box is partly outside the panel, and then how many dots it would hide."""
    corners_inside = panel.count_contains(box.get_points())
    return corners_inside < 2, box.padded(MARGIN).count_contains(dots)
