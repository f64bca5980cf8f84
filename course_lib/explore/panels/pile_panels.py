"""Pictures of a pile of samples: one sample, all the slopes, and the latest intervals."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Vector
from ...plots import style
from ..engine.panel import Changes, Panel
from .beginnings import Limits, segments
from .piles import Pile

MAX_INTERVALS = 100
MAX_LINES = 20
BIN = 0.5  # a bar's width, in standard errors
FULL_PILE = 40  # the bars grow until there are this many slopes, and after that show shares
TALLEST = 0.3


def draw_earlier_lines(panel: Panel, pile: Pile, drawn: int, ends: Vector) -> None:
    """The latest few lines, faintly."""
    latest = range(drawn)[-MAX_LINES:]
    left = pile.heights(latest, ends[0])
    right = pile.heights(latest, ends[1])
    across = np.tile([*ends, np.nan], len(latest))
    style.curve(panel, across, segments(left, right), color=style.GREY, lw=0.5, alpha=0.5, zorder=1)


def _draw_bars(panel: Panel, edges: Vector, heights: Vector, colour: str, name: str | None) -> None:
    outline = np.r_[0, np.repeat(heights, 2), 0]
    panel.fill(np.repeat(edges, 2), outline, color=colour, lw=0, label=name)


def draw_slopes(panel: Panel, pile: Pile, slopes: Vector, extreme: Vector | None) -> None:
    """A histogram, under the normal curve that it should approach."""
    bins = np.floor((slopes - pile.truth) / (BIN * pile.se)).astype(int)
    first = bins.min()
    counts = np.bincount(bins - first)
    edges = pile.truth + BIN * pile.se * (first + np.arange(len(counts) + 1))
    whole = max(len(slopes), FULL_PILE, counts.max() / TALLEST)
    _draw_bars(panel, edges, counts / whole, style.SKY, None)
    if extreme is not None:
        far = np.bincount(bins[extreme] - first, minlength=len(counts))
        _draw_bars(panel, edges, far / whole, style.RED, "as extreme")

    z = np.linspace(-4, 4, 65)
    shares = BIN * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    style.curve(panel, pile.truth + z * pile.se, shares, "formula", color=style.INK, lw=1.1)
    panel.set_yticks([])
    panel.set_ylim(0, 1.05 * TALLEST)


def draw_intervals(
    panel: Panel,
    slopes: Vector,
    reach: Vector,
    missed: Vector,
    shown: int,
    click: Callable[[int], Changes],
) -> None:
    """The latest intervals, the newest on top. `click` is told which sample was clicked."""
    latest = np.arange(len(slopes))[-MAX_INTERVALS:]
    places = latest - latest[0] + 1
    looks = [("covers", style.BLUE, 0.7, False), ("misses", style.RED, 1.8, True)]
    for name, colour, width, misses in looks:
        among = missed[latest] == misses
        chosen = latest[among]
        across = segments(slopes[chosen] - reach[chosen], slopes[chosen] + reach[chosen])
        up = segments(places[among], places[among])
        style.curve(panel, across, up, name, color=colour, lw=width)
    style.dots(panel, slopes[latest], places, color=style.INK, ms=2, alpha=1)
    panel.hover([f"sample {i + 1}" for i in latest], click=lambda i: click(int(latest[i])))
    marked = latest == shown
    style.dots(panel, slopes[latest][marked], places[marked], color=style.ORANGE, marker="D")
    panel.set_yticks([])
    panel.set_ylim(-1, MAX_INTERVALS + 3)


def count_outside(values: Vector, limits: Limits) -> int:
    return int(np.sum((values < limits[0]) | (values > limits[1])))
