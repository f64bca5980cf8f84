"""A planner for sample size and power (chapter 8)."""

import math
from functools import lru_cache

import numpy as np

from ...core.arrays import Vector
from ...core.errors import CourseError
from ...core.numbers import percent
from ...inference.planning import TRUE_VALUES, minimum_n, power, probability_outside_margin
from ...plots import style
from ..engine.controls import choice, reveal, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel

MAX_ROWS = 300


def planner() -> Explorer:
    """Set the size of a study and of its model, and see its power and precision.

    Power is the chance that the overall F test rejects at level α, when the population's adjusted
    R² is ρ². Precision is judged by the chance that the sample's adjusted R² misses ρ² by more than
    the margin.

    Returns
    -------
    Explorer
        A widget with sliders for the terms, the rows and ρ², and lists for α and the margin. The
        ring on each curve can be dragged. Reveal gives the rows that the margin needs.

    Examples
    --------
    >>> cl.explore.planner()
    Explorer: The power of the overall F test ...
    """

    def view(
        axes: list[Panel],
        terms: int,
        n: int,
        rho2: float,
        alpha: float,
        margin: float,
        revealed: bool,
    ) -> Readout:
        if n < terms + 2:
            raise CourseError(
                f"{terms} terms need at least {terms + 2} rows. Raise the rows, or lower the terms."
            )
        misses = probability_outside_margin(terms, n, TRUE_VALUES, margin)
        here = probability_outside_margin(terms, n, np.array([rho2]), margin)[0]
        _draw_power(axes[0], terms, n, rho2, alpha)
        _draw_misses(axes[1], misses, rho2, here)
        return [
            Headline(
                f"Power is {percent(power(terms, n, rho2, alpha))}. At worst, adjusted R² misses "
                f"by more than {margin:g} in {percent(round(misses.max(), 4))} of samples."
            ),
            f"At a true ρ² of {rho2:g}, it does so in {percent(round(here, 4))}.",
            _rows_needed(terms, margin) if revealed else "",
        ]

    controls = {
        "terms": slider("terms", 1, 40, 1, 3),
        "n": slider("rows", 10, MAX_ROWS, 1, 40),
        "rho2": slider("true ρ²", 0.0, 0.9, 0.05, 0.25),
        "alpha": choice("α", [0.1, 0.05, 0.01]),
        "margin": choice("margin", [0.2, 0.15, 0.1]),
        "revealed": reveal(),
    }
    about = "The power of the overall F test by sample size, and the precision of R²."
    return Explorer(about, controls, view, height=2.4, widths=[320, 320])


@lru_cache(maxsize=64)
def _power_curve(terms: int, rho2: float, alpha: float) -> tuple[Vector, Vector]:
    sizes = np.unique(np.geomspace(terms + 2, MAX_ROWS, 50).round().astype(int))
    return sizes, np.array([power(terms, size, rho2, alpha) for size in sizes])


def _draw_power(panel: Panel, terms: int, n: int, rho2: float, alpha: float) -> None:
    panel.backdrop(lambda: style.guide(panel, 0.8, label="80%, the usual aim"))
    sizes, powers = _power_curve(terms, rho2, alpha)
    now = power(terms, n, rho2, alpha)
    style.curve(panel, sizes, powers, color=style.BLUE)
    style.dots(panel, n, now, color=style.RED, ms=7)
    panel.handle("rows", lambda x, _: {"n": max(x, terms + 2)}, n, now, along="x")
    panel.set_xlim(0, MAX_ROWS + 5)
    panel.set_ylim(0, 1.04)
    style.legend(panel)
    style.label(panel, "rows", "power", "Will the test find it? Drag to set the rows")


def _draw_misses(panel: Panel, misses: Vector, rho2: float, here: float) -> None:
    panel.backdrop(lambda: style.guide(panel, 0.1, label="10%, the most allowed"))
    style.curve(panel, TRUE_VALUES, misses, color=style.BLUE)
    style.dots(panel, rho2, here, color=style.RED, ms=7)
    panel.handle("true ρ²", lambda x, _: {"rho2": x}, rho2, here, along="x")
    panel.set_xlim(-0.02, 1)
    panel.set_ylim(0, 1.04)
    style.legend(panel)
    title = "Will adjusted R² be close? Drag to set the true ρ²"
    style.label(panel, "true ρ²", "chance of a miss", title)


def _rows_needed(terms: int, margin: float) -> str:
    least = minimum_n(terms, margin)
    rounded = 5 * math.ceil(least / 5)
    sentence = f"To hold the worst case to 10% takes {least} rows"
    if rounded == least:
        return f"{sentence}."
    return f"{sentence}, or {rounded} when rounded up to a multiple of 5."
