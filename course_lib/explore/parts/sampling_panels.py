"""The panels of `explore.sampling`: the fitted lines, a histogram of the slopes, and the intervals."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Vector
from ...plots import style
from ..engine.panel import Changes, Panel
from ..shared.axis_limits import Limits
from ..shared.segments import segments
from .sampling_simulation import RepeatedSamples

MAX_INTERVALS = 100
MAX_LINES = 20
BIN_WIDTH = 0.5  # a bar's width, in standard errors
MIN_DENOMINATOR = 40  # the bars grow until there are this many slopes, and after that show shares
MAX_BAR_HEIGHT = 0.3


def draw_earlier_lines(panel: Panel, samples: RepeatedSamples, drawn: int, ends: Vector) -> None:
    """The latest few lines, faintly."""
    latest = range(drawn)[-MAX_LINES:]
    left = samples.heights(latest, ends[0])
    right = samples.heights(latest, ends[1])
    across = np.tile([*ends, np.nan], len(latest))
    style.curve(panel, across, segments(left, right), color=style.GREY, lw=0.5, alpha=0.5, zorder=1)


def _draw_bars(panel: Panel, edges: Vector, heights: Vector, colour: str, name: str | None) -> None:
    outline = np.r_[0, np.repeat(heights, 2), 0]
    panel.fill(np.repeat(edges, 2), outline, color=colour, lw=0, label=name)


def draw_slopes(
    panel: Panel, samples: RepeatedSamples, slopes: Vector, extreme: Vector | None
) -> None:
    """A histogram, under the normal curve that it should approach."""
    bins = np.floor((slopes - samples.true_slope) / (BIN_WIDTH * samples.se)).astype(int)
    first = bins.min()
    counts = np.bincount(bins - first)
    edges = samples.true_slope + BIN_WIDTH * samples.se * (first + np.arange(len(counts) + 1))
    whole = max(len(slopes), MIN_DENOMINATOR, counts.max() / MAX_BAR_HEIGHT)
    _draw_bars(panel, edges, counts / whole, style.SKY, None)
    if extreme is not None:
        far = np.bincount(bins[extreme] - first, minlength=len(counts))
        _draw_bars(panel, edges, far / whole, style.RED, "as extreme")

    z = np.linspace(-4, 4, 65)
    shares = BIN_WIDTH * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    style.curve(
        panel, samples.true_slope + z * samples.se, shares, "formula", color=style.INK, lw=1.1
    )
    panel.set_yticks([])
    panel.set_ylim(0, 1.05 * MAX_BAR_HEIGHT)


def draw_intervals(
    panel: Panel,
    slopes: Vector,
    margins: Vector,
    missed: Vector,
    shown: int,
    click: Callable[[int], Changes],
) -> None:
    """The latest intervals, the newest on top. `click` is told which sample was clicked."""
    latest = np.arange(len(slopes))[-MAX_INTERVALS:]
    places = latest - latest[0] + 1
    line_styles = [("covers", style.BLUE, 0.7, False), ("misses", style.RED, 1.8, True)]
    for name, colour, width, misses in line_styles:
        among = missed[latest] == misses
        chosen = latest[among]
        across = segments(slopes[chosen] - margins[chosen], slopes[chosen] + margins[chosen])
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
