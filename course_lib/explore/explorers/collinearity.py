"""Explorers for collinearity and ridge regression (chapter 4)."""

from functools import lru_cache

import numpy as np

from ...core import arguments
from ...core.arguments import Data
from ...core.arrays import Matrix, Vector
from ...core.numbers import fixed, number
from ...core.tables import Table
from ...diagnostics.collinearity import correlation_transform
from ...explain.ols import right_side
from ...linear.base import Model
from ...linear.ols import design_of
from ...plots import style
from ...selection.shrinkage import ridge_trace
from ..engine.controls import NewSample, reveal, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel

MAX_ROWS = 100
SLOPE_ROOM = 3  # how far either side of the true slope the plot reaches
MAX_NAMED = 5  # slopes in the legend of the ridge trace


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
    panel.set_xlim(1 - SLOPE_ROOM, 1 + SLOPE_ROOM)
    panel.set_ylim(1 - SLOPE_ROOM, 1 + SLOPE_ROOM)
    style.legend(panel)
    style.label(panel, "slope of x1", "slope of x2", f"{len(b1):,} repeats of the study")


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
        beyond = np.sum(np.maximum(abs(b1 - 1), abs(b2 - 1)) > SLOPE_ROOM)
        note = f"Repeats beyond the edge of the plot: {beyond:,}." if beyond else ""
        return [Headline(f"VIF = {number(1 / (1 - r**2))}"), table, note]

    controls = {
        "r": slider("correlation", -0.99, 0.99, 0.01, 0.0),
        "n": slider("rows", 10, MAX_ROWS, 5, 30),
        "sample": NewSample(),
    }
    about = "Two simulated predictors, and the cloud of slope estimates from repeated samples."
    return Explorer(about, controls, view)


def _draw_trace(panel: Panel, powers: Vector, paths: Matrix, names: list[str], now: Vector) -> None:
    """A path for each slope. The legend holds the present values."""
    for j, name in enumerate(names[:MAX_NAMED]):
        entry = f"{style.shorten(name, 20)} {fixed(now[j], 2)}".replace(" -", " −")
        style.curve(panel, powers, paths[:, j], entry, **style.line_style(j))
    others = paths[:, MAX_NAMED:].T
    if len(others):
        gaps = np.full((len(others), 1), np.nan)
        x = np.tile(np.r_[powers, np.nan], len(others))
        style.curve(panel, x, np.hstack([others, gaps]).ravel(), "others", color=style.GREY, lw=0.8)
    style.legend(panel)


def _draw_penalty(panel: Panel, exponent: float, heights: Vector, names: list[str]) -> None:
    """The line that can be dragged, with a dot where it crosses each path."""
    style.guide(panel, x=exponent, color=style.INK, ls="-")
    panel.handle("log10 of the penalty", lambda x, _: {"exponent": x}, x=exponent)
    style.dots(panel, np.full(len(heights), exponent), heights, color=style.INK, ms=4.5)
    panel.hover(names, drag=lambda _, x, __: {"exponent": x}, along="x")
    panel.set_xlim(-4.2, 1.2)


def ridge(formula: Model, data: Data | None = None) -> Explorer:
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
        prediction error as estimated by generalized cross-validation (GCV). Both are drawn only as
        far as the penalty has come, until you press Reveal.

    Examples
    --------
    >>> cl.explore.ridge("bodyfat ~ .", cl.load("body_fat"))
    Explorer: The ridge trace for bodyfat, ...
    """
    design = design_of(formula, data, "explore.ridge")
    names = design.names[1:]
    problem = correlation_transform(design)
    eigenvalues, _ = problem.components()
    r_xx = problem.Z.T @ problem.Z
    r_xy = problem.Z.T @ problem.y

    trace = ridge_trace(formula, data)
    powers = np.log10(trace.index.to_numpy())
    paths = trace.to_numpy()[:, : len(names)]
    errors = trace.to_numpy()[:, -1]
    margin = 0.06 * (np.ptp(np.r_[paths.ravel(), 0]) or 1)
    slope_room = (min(paths.min(), 0) - margin, max(paths.max(), 0) + margin)
    error_room = (0, 1.1 * errors[np.isfinite(errors)].max())

    def view(axes: list[Panel], exponent: float, whole: bool) -> Readout:
        c = 10.0**exponent
        slopes = np.linalg.solve(r_xx + c * np.eye(len(names)), r_xy)
        r2 = problem.r2(slopes)
        df = np.sum(eigenvalues / (eigenvalues + c))
        gcv = design.n * (1 - r2) * problem.ssto / (design.n - 1 - df) ** 2
        drawn = whole | (powers <= exponent + 1e-9)

        left, right = axes
        left.backdrop(lambda: style.guide(left, 0))
        _draw_trace(left, powers[drawn], paths[drawn], names, slopes)
        _draw_penalty(left, exponent, slopes, names)
        left.set_ylim(slope_room)
        style.label(left, "log10 of the penalty", "standardized slope", "Drag the upright line")

        style.curve(right, powers[drawn], errors[drawn], color=style.BLUE)
        _draw_penalty(right, exponent, np.array([gcv]), ["GCV"])
        right.set_ylim(error_room)
        style.label(right, "log10 of the penalty", "GCV", "Estimated prediction error")
        return [
            Headline(f"penalty = {fixed(c, 4)} · R² = {fixed(r2, 3)} · GCV = {number(gcv, 3)}"),
            f"fitted {design.response} = {right_side(design.names, problem.back(slopes))}",
        ]

    controls = {"exponent": slider("log10 of the penalty", -4.0, 1.0, 0.1, -4.0), "whole": reveal()}
    about = f"The ridge trace for {design.response}, and the prediction error along it."
    return Explorer(about, controls, view, margins={1: {"left": 60}})
