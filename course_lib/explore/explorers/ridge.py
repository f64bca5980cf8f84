"""The ridge trace, and the prediction error along it (chapter 4)."""

import numpy as np

from ...core.arguments import Data
from ...core.arrays import Matrix, Vector
from ...core.numbers import fixed, number
from ...diagnostics.collinearity import correlation_transform
from ...explain.ols import equation_text
from ...linear.base import Model
from ...linear.ols import design_of
from ...plots import style
from ...selection.shrinkage import ridge_trace
from ..engine.controls import reveal, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..shared.axis_limits import padded_limits

MAX_NAMED = 5  # slopes in the legend of the ridge trace
EXPONENT_TOLERANCE = 1e-9  # so that rounding does not hide the point at the slider's own value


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
    slope_limits = padded_limits(np.r_[paths.ravel(), 0], 0.06)
    error_limits = (0, 1.1 * errors[np.isfinite(errors)].max())

    def view(axes: list[Panel], exponent: float, whole: bool) -> Readout:
        c = 10.0**exponent
        slopes = np.linalg.solve(r_xx + c * np.eye(len(names)), r_xy)
        r2 = problem.r2(slopes)
        df = np.sum(eigenvalues / (eigenvalues + c))
        gcv = design.n * (1 - r2) * problem.ssto / (design.n - 1 - df) ** 2
        drawn = whole | (powers <= exponent + EXPONENT_TOLERANCE)

        left, right = axes
        left.backdrop(lambda: style.guide(left, 0))
        _draw_trace(left, powers[drawn], paths[drawn], names, slopes)
        _draw_penalty(left, exponent, slopes, names)
        left.set_ylim(slope_limits)
        style.label(left, "log10 of the penalty", "standardized slope", "Drag the upright line")

        style.curve(right, powers[drawn], errors[drawn], color=style.BLUE)
        _draw_penalty(right, exponent, np.array([gcv]), ["GCV"])
        right.set_ylim(error_limits)
        style.label(right, "log10 of the penalty", "GCV", "Estimated prediction error")
        return [
            Headline(f"penalty = {fixed(c, 4)} · R² = {fixed(r2, 3)} · GCV = {number(gcv, 3)}"),
            f"fitted {design.response} = {equation_text(design.names, problem.to_original_units(slopes))}",
        ]

    controls = {"exponent": slider("log10 of the penalty", -4.0, 1.0, 0.1, -4.0), "whole": reveal()}
    about = f"The ridge trace for {design.response}, and the prediction error along it."
    return Explorer(about, controls, view, margins={1: {"left": 60}})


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
