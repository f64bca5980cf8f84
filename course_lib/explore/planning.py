"""A planner for sample size and power (chapter 8)."""

import numpy as np
from matplotlib.axes import Axes

from ..core.errors import CourseError
from ..core.numbers import percent
from ..inference.planning import TRUE_VALUES, miss_chance, power, sample_size
from ..plots import style
from .controls import choice, slider
from .shell import Explorer, Readout


def planner() -> Explorer:
    """Set the size of a study and of its model, and see its power and precision.

    Power is the chance that the overall F test rejects at level α, when the population's adjusted
    R² is ρ². Precision is judged by the chance that the sample's adjusted R² misses ρ² by more than
    the margin.

    Returns
    -------
    Explorer
        A widget with sliders for the terms, the rows and ρ², and lists for α and the margin.

    Examples
    --------
    >>> cl.explore.planner()
    Explorer: The power of the overall F test ...
    """

    def view(
        axes: list[Axes], terms: int, n: int, rho2: float, alpha: float, margin: float
    ) -> Readout:
        if n < terms + 2:
            raise CourseError(f"{terms} terms need at least {terms + 2} rows. Raise the rows.")
        sizes, now = (
            np.unique(np.geomspace(terms + 2, 300, 50).astype(int)),
            power(terms, n, rho2, alpha),
        )
        style.curve(
            axes[0], sizes, [power(terms, size, rho2, alpha) for size in sizes], color=style.BLUE
        )
        style.dots(axes[0], n, now, color=style.RED, ms=8)
        style.guide(axes[0], 0.8)
        axes[0].set(xlim=(0, 300), ylim=(0, 1.03))
        style.label(axes[0], "rows", "power", "Will the test find it?")
        misses = miss_chance(terms, n, TRUE_VALUES, margin)
        style.curve(axes[1], TRUE_VALUES, misses, color=style.BLUE)
        style.guide(axes[1], 0.1)
        axes[1].set_ylim(0, max(0.3, 1.05 * misses.max()))
        style.label(
            axes[1],
            "true ρ²",
            f"chance of missing by over {margin:g}",
            "Will adjusted R² be close?",
        )
        needed = sample_size(terms, margin)
        return [
            f"Power is {percent(now)}. At worst, adjusted R² misses {percent(misses.max())} of the time.",
            f"To hold that to 10% takes {needed['minimum'].iloc[0]} rows "
            f"({needed['recommended'].iloc[0]} when rounded up).",
        ]

    controls = {
        "terms": slider("terms", 1, 40, 1, 3),
        "n": slider("rows", 10, 300, 1, 40),
        "rho2": slider("true ρ²", 0.0, 0.9, 0.05, 0.25),
        "alpha": choice("α", [0.1, 0.05, 0.01]),
        "margin": choice("margin", [0.2, 0.15, 0.1]),
    }
    return Explorer(
        "The power of the overall F test by sample size, and the precision of R².", controls, view
    )
