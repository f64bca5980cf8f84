"""How correlated predictors inflate the variance of their slopes (chapter 4)."""

from functools import lru_cache

import numpy as np

from ...core import arguments
from ...core.arrays import Matrix, Vector
from ...core.numbers import number
from ...core.tables import Table
from ...plots import style
from ..engine.controls import NewSample, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel

MAX_ROWS = 100
SLOPE_HALF_RANGE = 3  # how far either side of the true slope the plot reaches


def collinearity(samples: int = 400, seed: int = 0) -> Explorer:
    """Raise the correlation of two simulated predictors, and watch their estimates spread out.

    The true slopes are both 1, and the errors are standard normal. A correlation of r multiplies
    each slope's variance by VIF = 1 / (1 - r²).

    Parameters
    ----------
    samples
        How many times to repeat the study, from 10 to 5,000.
    seed
        A whole number that fixes the random draws.

    Returns
    -------
    Explorer
        A widget with sliders for the correlation and the number of rows. New sample draws the
        predictors and all the repeats afresh.

    Examples
    --------
    >>> cl.explore.collinearity()
    Explorer: Two simulated predictors, ...
    """
    seed = arguments.integer("seed", seed)
    samples = arguments.integer("samples", samples, 10, 5000)
    names = [f"repeat {i + 1}" for i in range(samples)]

    @lru_cache(maxsize=1)
    def draws(sample: int) -> tuple[Matrix, Matrix]:
        """Two unrelated predictors, and a column of errors for each repeat."""
        rng = np.random.default_rng([seed, sample])
        return rng.standard_normal((MAX_ROWS, 2)), rng.standard_normal((MAX_ROWS, samples))

    def view(axes: list[Panel], r: float, n: int, sample: int) -> Readout:
        raw, errors = draws(sample)
        basis = np.linalg.qr(raw[:n] - raw[:n].mean(axis=0))[0] * np.sqrt(n - 1)
        X = basis @ np.array([[1, r], [0, np.sqrt(1 - r**2)]])  # the correlation is exactly r
        b1, b2 = 1 + np.linalg.pinv(X) @ errors[:n]
        _draw_predictors(axes[0], X)
        _draw_estimates(axes[1], b1, b2, names)

        spreads = np.std([b1, b2, b1 + b2, b1 - b2], axis=1, ddof=1)
        table = Table([spreads], ["standard deviation"], ["b1", "b2", "b1 + b2", "b1 - b2"])
        beyond = np.sum(np.maximum(abs(b1 - 1), abs(b2 - 1)) > SLOPE_HALF_RANGE)
        note = f"Repeats beyond the edge of the plot: {beyond:,}." if beyond else ""
        return [Headline(f"VIF = {number(1 / (1 - r**2))}"), table, note]

    controls = {
        "r": slider("correlation", -0.99, 0.99, 0.01, 0.0),
        "n": slider("rows", 10, MAX_ROWS, 5, 30),
        "sample": NewSample(),
    }
    about = "Two simulated predictors, and the cloud of slope estimates from repeated samples."
    return Explorer(about, controls, view)


def _draw_predictors(panel: Panel, X: Matrix) -> None:
    style.dots(panel, X[:, 0], X[:, 1])
    panel.hover([f"row {i + 1}" for i in range(len(X))])
    panel.set_xlim(-4, 4)
    panel.set_ylim(-4, 4)
    style.label(panel, "x1", "x2", "The simulated predictors")


def _draw_estimates(panel: Panel, b1: Vector, b2: Vector, names: list[str]) -> None:
    panel.backdrop(lambda: style.guide(panel, 0, 0))
    style.dots(panel, b1, b2, "one repeat's estimates", color=style.GREEN)
    panel.hover(names)
    style.dots(panel, [1], [1], "the truth", color=style.INK, marker="X", ms=9, alpha=1)
    panel.set_xlim(1 - SLOPE_HALF_RANGE, 1 + SLOPE_HALF_RANGE)
    panel.set_ylim(1 - SLOPE_HALF_RANGE, 1 + SLOPE_HALF_RANGE)
    style.legend(panel)
    style.label(panel, "slope of x1", "slope of x2", f"{len(b1):,} repeats of the study")
