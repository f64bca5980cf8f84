"""Stacked bars that are quick to redraw."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.collections import PolyCollection

from ...plots import style
from ..engine.panel import Panel

HALF_WIDTH = 0.36


def draw_stacked_bar(
    panel: Panel,
    position: float,
    sizes: Sequence[float],
    colours: Iterable[str],
    vertical: bool = False,
) -> None:
    """One bar at this place, with its pieces laid end to end from 0."""
    near = position - HALF_WIDTH
    far = position + HALF_WIDTH
    pieces = []
    for size, end in zip(sizes, np.cumsum(sizes)):
        corners = np.array([[end - size, near], [end, near], [end, far], [end - size, far]])
        pieces.append(corners[:, ::-1] if vertical else corners)
    bar = PolyCollection(pieces, facecolors=list(colours), edgecolors="white", linewidths=0.8)
    panel.add_collection(bar, autolim=False)


def add_legend_colours(panel: Panel, colours: Mapping[str, str]) -> None:
    """Give each colour an entry in the legend."""
    for name, colour in colours.items():
        style.dots(panel, [], [], name, marker="s", color=colour, ms=9, alpha=1)
