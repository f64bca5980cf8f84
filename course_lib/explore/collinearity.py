"""Explorers for collinearity and ridge regression (chapter 4)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core import arguments
from ..core.numbers import fixed, number
from ..core.tables import Table
from ..linear.ols import design_of
from ..plots import style
from ..selection import shrinkage
from .controls import slider
from .shell import Explorer, Readout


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
        A widget with sliders for the correlation and the number of rows.

    Examples
    --------
    >>> cl.explore.collinearity()
    Explorer: Two simulated predictors, ...
    """
    rng = np.random.default_rng(arguments.whole("seed", seed))
    raw = rng.standard_normal((100, 2))
    noise = rng.standard_normal((100, arguments.whole("samples", samples, 10, 5000)))

    def view(axes: list[Axes], r: float, n: int) -> Readout:
        basis = np.linalg.qr(raw[:n] - raw[:n].mean(axis=0))[0] * np.sqrt(n - 1)
        X = basis @ np.array([[1, r], [0, np.sqrt(1 - r**2)]])  # the correlation is exactly r
        b1, b2 = 1 + np.linalg.pinv(X) @ noise[:n]
        style.dots(axes[0], *X.T)
        axes[0].set(xlim=(-3.5, 3.5), ylim=(-3.5, 3.5))
        style.label(axes[0], "x1", "x2", "The simulated predictors")
        style.guide(axes[1], 0, 0)
        style.dots(axes[1], b1, b2, "one sample's estimates", color=style.GREEN)
        style.dots(axes[1], [1], [1], "the truth", color=style.INK, marker="X", ms=9, alpha=1)
        axes[1].set(xlim=(-2, 4), ylim=(-2, 4))
        style.legend(axes[1], loc="upper right")
        style.label(axes[1], "slope of x1", "slope of x2", f"{samples} repeats of the study")
        spreads = {"b1": b1, "b2": b2, "b1 + b2": b1 + b2, "b1 - b2": b1 - b2}
        table = Table(
            {name: [b.std(ddof=1)] for name, b in spreads.items()}, ["standard deviation"]
        )
        return [f"VIF = {number(1 / (1 - r**2))}", table]

    controls = {
        "r": slider("correlation", -0.99, 0.99, 0.01, 0.0),
        "n": slider("rows", 10, 100, 5, 30),
    }
    about = "Two simulated predictors, and the cloud of slope estimates from repeated samples."
    return Explorer(about, controls, view)


def ridge(formula: Any, data: Any = None) -> Explorer:
    """Slide the ridge penalty along the trace.

    The standardized slopes b solve (R + cI) b = r, where R is the predictors' correlation matrix, r
    their correlations with the response, and c the penalty.

    Parameters
    ----------
    formula
        A formula with an intercept and at least one predictor, such as "y ~ x1 + x2". A model from
        `cl.ols` will do instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.

    Returns
    -------
    Explorer
        A widget with a slider for log10 of the penalty, from -4 to 1. It shows the slopes, and the
        prediction error as estimated by generalized cross-validation (GCV).

    Examples
    --------
    >>> cl.explore.ridge("bodyfat ~ .", cl.load("body_fat"))
    Explorer: The ridge trace for bodyfat, ...
    """
    design, trace = design_of(formula, data, "explore.ridge"), shrinkage.ridge_trace(formula, data)

    def view(axes: list[Axes], exponent: float) -> Readout:
        penalty, powers = 10.0**exponent, np.log10(trace.index)
        style.guide(axes[0], 0)
        for j, name in enumerate(design.names[1:]):
            look = {"color": style.group_style(j)["color"], "ls": style.DASHES[j % 4]}
            style.curve(axes[0], powers, trace.iloc[:, j], name if j < 8 else None, **look)
        style.legend(axes[0], loc="upper right")
        style.curve(axes[1], powers, trace.iloc[:, -1], color=style.BLUE)
        axes[1].set_ylim(0.95 * trace.iloc[:, -1].min(), 1.6 * trace.iloc[:, -1].min())
        for ax, y in zip(axes, ["standardized slope", "estimated prediction error (GCV)"]):
            style.guide(ax, x=exponent, color=style.INK, ls="-")
            style.label(ax, "log10 of the penalty", y)
        fit = shrinkage.ridge(formula, data, penalty=penalty)
        return [f"penalty = {fixed(penalty, 4)} · {fit.notes[0]}", fit.coefficients]

    about = f"The ridge trace for {design.response}, and the prediction error along it."
    return Explorer(about, {"exponent": slider("log10 of the penalty", -4.0, 1.0, 0.1, -4.0)}, view)
