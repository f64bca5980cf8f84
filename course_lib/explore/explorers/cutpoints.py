"""A latent variable cut into ordered categories (chapter 14)."""

from functools import partial

import ipywidgets as widgets
import numpy as np
import traitlets
from matplotlib.collections import PolyCollection
from scipy import special

from ...core.arrays import Matrix, Vector
from ...core.errors import CourseError
from ...core.numbers import percent
from ...core.tables import Table
from ...generalized.families import LINKS
from ...plots import style
from ..engine.controls import reveal, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..shared.segments import draw_vertical_segments

COLOURS = style.COLOURS[:4]
LATENT_LIMIT = 9
X_LIMIT = 3.0


def cutpoints() -> Explorer:
    """Move a predictor and the cutpoints of a proportional-odds model with four categories.

    The log odds of category j or lower are αj + βx, for j = 1, 2, 3.

    Returns
    -------
    Explorer
        A widget with sliders for x, β and the three cutpoints. x and the cutpoints can also be
        dragged, and a cutpoint that meets another pushes it along. Reveal shows the probabilities
        at every x.

    Examples
    --------
    >>> cl.explore.cutpoints()
    Explorer: A latent variable cut into four categories, ...
    """
    controls = {
        "x": slider("x", -X_LIMIT, X_LIMIT, 0.25, 0.0),
        "beta": slider("β", -2.0, 2.0, 0.25, -1.0),
        "alpha1": slider("α1", -5.0, 5.0, 0.25, -1.5),
        "alpha2": slider("α2", -5.0, 5.0, 0.25, 0.0),
        "alpha3": slider("α3", -5.0, 5.0, 0.25, 1.5),
        "reveal": reveal(),
    }
    _keep_in_order(controls["alpha1"], controls["alpha2"])
    _keep_in_order(controls["alpha2"], controls["alpha3"])
    about = "A latent variable cut into four categories, and their probabilities."
    return Explorer(about, controls, _view, height=2.3, widths=[350, 280])


def _between(x: Vector, low: Vector, high: Vector) -> Matrix:
    """The outline of the region between two curves."""
    return np.column_stack([np.r_[x, x[::-1]], np.r_[high, low[::-1]]])


def _fill(panel: Panel, outlines: list[Matrix], alpha: float) -> None:
    shapes = PolyCollection(outlines, facecolors=COLOURS, linewidths=0, alpha=alpha)
    panel.add_collection(shapes, autolim=False)


def _set(name: str, to: float, _: float) -> Changes:
    return {name: to}


def _draw_latent(panel: Panel, alpha: Vector, x: float, beta: float) -> None:
    """The density at x, cut into categories, and where one more unit of x would move it."""
    edges = [-LATENT_LIMIT, *alpha, LATENT_LIMIT]
    outlines = []
    for j in range(4):
        latent = np.linspace(edges[j], edges[j + 1], 50)
        density = LINKS["logit"].slope(latent + beta * x)
        outlines.append(_between(latent, np.zeros(len(latent)), density))
    _fill(panel, outlines, alpha=1)
    grid = np.linspace(-LATENT_LIMIT, LATENT_LIMIT, 121)
    moved = LINKS["logit"].slope(grid + beta * (x + 1))
    style.curve(panel, grid, moved, "at x + 1", color=style.GREY, lw=1, ls="--")
    style.legend(panel)

    # The handles are at different heights, so that cutpoints that meet can be pulled apart again.
    handle_heights = [0.275, 0.31, 0.345]
    draw_vertical_segments(panel, alpha, 0, handle_heights, colour=style.INK, width=1)
    for j, (cut, height) in enumerate(zip(alpha, handle_heights), 1):
        panel.handle(f"α{j}", partial(_set, f"alpha{j}"), cut, height, along="x")
        panel.text(cut - 0.5, height, f"α{j}", size=9, ha="right", va="center")
    panel.set_xlim(-LATENT_LIMIT, LATENT_LIMIT)
    panel.set_ylim(0, 0.37)
    style.label(panel, "latent variable", "density", "Centred at −βx. Drag a cutpoint's grip")


def _draw_stack(panel: Panel, x: float, below: Vector) -> None:
    """The four probabilities at x, one on another."""
    edges = [0, *below, 1]
    for j, colour in enumerate(COLOURS):
        draw_vertical_segments(panel, [x], edges[j], edges[j + 1], j + 1, colour=colour, width=16)
    panel.handle("x", partial(_set, "x"), x=x)
    panel.set_xlim(-X_LIMIT - 0.3, X_LIMIT + 0.3)
    panel.set_ylim(0, 1)
    style.legend(panel, "category")
    style.label(panel, "x", "probability, stacked", "Drag the bar along x")


def _draw_bands(panel: Panel, alpha: Vector, beta: float) -> None:
    """The same stack at every x."""
    x = np.linspace(-X_LIMIT, X_LIMIT, 41)
    edges = special.expit(np.r_[-np.inf, alpha, np.inf][:, None] + beta * x)
    _fill(panel, [_between(x, edges[j], edges[j + 1]) for j in range(4)], alpha=0.4)


def _view(axes: list[Panel], x: float, beta: float, reveal: bool, **cuts: float) -> Readout:
    alpha = np.array([cuts["alpha1"], cuts["alpha2"], cuts["alpha3"]])
    if (np.diff(alpha) < 0).any():
        raise CourseError(
            "The cutpoints must be in rising order, or a probability would be negative. "
            "Keep α1 ≤ α2 ≤ α3."
        )
    odds = np.exp(alpha + beta * x)
    below = odds / (1 + odds)
    P = np.diff([0, *below, 1])
    _draw_latent(axes[0], alpha, x, beta)
    _draw_stack(axes[1], x, below)
    if reveal:
        _draw_bands(axes[1], alpha, beta)

    columns = {"probability": P, "this or lower": [*below, 1], "odds of that": [*odds, np.nan]}
    shares = " · ".join(f"P({j}) = {percent(p)}" for j, p in enumerate(P, 1))
    return [Table(columns, range(1, 5)).rename_axis("category"), Headline(shares)]


def _keep_in_order(lower: widgets.FloatSlider, upper: widgets.FloatSlider) -> None:
    """When one of two sliders meets the other, it pushes it along."""

    def push_up(_: traitlets.Bunch) -> None:
        upper.value = max(upper.value, lower.value)

    def push_down(_: traitlets.Bunch) -> None:
        lower.value = min(lower.value, upper.value)

    lower.observe(push_up, "value")
    upper.observe(push_down, "value")
