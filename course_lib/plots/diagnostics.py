"""Plots for checking a fit (chapter 6)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..diagnostics.influence import cutoffs
from ..diagnostics.influence import influence as influence_table
from ..generalized.glm import GeneralizedFit
from ..linear.base import Fit
from ..linear.ols import LinearFit
from ..linear.point_fit import PointFit
from . import style
from .data import y_label
from .linear import prediction_grid, x_column
from .point_labels import TIE_DECIMALS, label_points
from .style import Picture

LARGE_RESIDUAL = 2  # a standardized residual beyond this is labelled
HIGH_LEVERAGE = 2  # the largest leverage is labelled if it is over this many times the mean
LOWEST_SCORE = 1e-9  # positive, so the row is labelled, but after every row beyond a cut-off


def diagnostics(fit: LinearFit | GeneralizedFit) -> Picture:
    """Four checks at once: residuals against fitted values and row order, their size, and normality.

    All four use the standardized residuals r of `cl.influence`. The normal plot puts the i-th
    smallest of n against the normal quantile of (i - 3/8) / (n + 1/4).

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`. For `cl.glm`, the linear predictor takes the place of
        the fitted values.

    Returns
    -------
    Picture
        A matplotlib figure with four panels. Each names up to three rows with |r| > 2.

    Examples
    --------
    >>> cl.plots.diagnostics(cl.ols("loss ~ .", cl.load("stack_loss")))
    Figure: Diagnostic plots for loss ~ air + water + acid: ...
    """
    r = influence_table(fit)["standardized"].to_numpy()
    order = np.arange(1, len(r) + 1)
    if isinstance(fit, GeneralizedFit):
        fitted = fit.eta
        fitted_label = "linear predictor"
    else:
        fitted = fit.y_hat
        fitted_label = f"fitted {y_label(fit.design)}"

    alt = (
        f"Diagnostic plots for {fit.formula}: residuals against fitted values and against order, "
        "their size, and a normal plot."
    )
    picture, axes = style.figure(alt, panels=4, across=2, size=(8.4, 5.6))
    by_fitted, by_order, scale, normal = axes

    draw_standardized(by_fitted, fitted, r, labels=fit.design.index)
    title = "Residuals: any curve or outlier?"
    style.label(by_fitted, x=fitted_label, y="standardized residual", title=title)

    draw_standardized(by_order, order, r, labels=fit.design.index)
    style.curve(by_order, order, r, color=style.BLUE, lw=0.5, alpha=0.5)
    by_order.locator_params("x", integer=True)
    title = "Order: any drift or cycle?"
    style.label(by_order, x="position in the data", y="standardized residual", title=title)

    root = np.sqrt(np.abs(r))
    style.dots(scale, fitted, root)
    label_points(scale, fitted, root, labels=fit.design.index, score=np.abs(r) - LARGE_RESIDUAL)
    style.label(scale, x=fitted_label, y="√|standardized residual|", title="Scale: any funnel?")

    draw_normal_qq(normal, r, labels=fit.design.index)
    return picture


def draw_standardized(ax: Axes, x: Vector, r: Vector, labels: pd.Index) -> None:
    """Standardized residuals against x, with the largest labelled."""
    style.guide(ax, y=0)
    style.dots(ax, x, r)
    label_points(ax, x, r, labels=labels, score=np.abs(r) - LARGE_RESIDUAL)


def draw_normal_qq(ax: Axes, r: Vector, labels: pd.Index) -> None:
    """A normal Q-Q plot: sorted residuals against normal quantiles, with the largest labelled."""
    known = np.flatnonzero(np.isfinite(r))
    order = known[np.argsort(r[known].round(TIE_DECIMALS), kind="stable")]
    ordered = r[order]
    n = len(ordered)
    ranks = np.arange(1, n + 1)
    expected = special.ndtri((ranks - 3 / 8) / (n + 1 / 4))  # ndtri gives normal quantiles
    style.diagonal(ax, expected)
    style.dots(ax, expected, ordered)
    if n:
        label_points(
            ax, expected, ordered, labels=labels[order], score=np.abs(ordered) - LARGE_RESIDUAL
        )
    style.label(ax, x="expected if normal", y="standardized residual", title="Normal plot")


def influence(fit: Fit, rule: str = "sela") -> Picture:
    """Residuals against leverage, with the rule's limits, and each row's Cook's distance.

    For least squares, Cook's distance is D = r² / k × h / (1 - h), where r is the standardized
    residual, h the leverage and k the number of coefficients. The mean leverage is k / n.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    rule
        Where the dashed cut-offs go.
        "sela": |r| = 2.5, and 2.5 times the mean leverage.
        "minitab": |r| = 2, and 3 times the mean leverage.
        "textbook": |r| = 2, and 2 times the mean leverage.

    Returns
    -------
    Picture
        A matplotlib figure with two panels. The left names up to six rows: those beyond a cut-off,
        then the one with the most leverage if that is over twice the mean. The right names up to
        three with the largest Cook's distances.

    Examples
    --------
    >>> cl.plots.influence(cl.ols("loss ~ .", cl.load("stack_loss")))
    Figure: Standardized residuals against leverage, and Cook's distance by row, ...
    """
    table = influence_table(fit)
    h = table["leverage"].to_numpy()
    r = table["standardized"].to_numpy()
    cooks = table["cooks"].to_numpy()
    r_limit, h_limit, _ = cutoffs(fit, rule)

    alt = f"Standardized residuals against leverage, and Cook's distance by row, for {fit.formula}."
    picture, (left, right) = style.figure(alt, panels=2)

    style.guide(left, y=r_limit, x=min(h_limit, 1))
    style.guide(left, y=-r_limit)
    style.dots(left, h, r)
    excess = np.fmax(np.abs(r) / r_limit, h / h_limit) - 1  # positive beyond either cut-off
    highest = np.argmax(h.round(TIE_DECIMALS))
    if h[highest] > HIGH_LEVERAGE * h.mean():
        excess[highest] = max(excess[highest], LOWEST_SCORE)
    label_points(left, h, r, labels=table.index, score=excess, most=6)
    title = "Dashed lines are the cut-offs"
    style.label(left, x="leverage", y="standardized residual", title=title)

    order = np.arange(1, len(h) + 1)
    right.vlines(order, 0, cooks, color=style.BLUE, lw=2.5 if len(h) < 80 else 1)
    label_points(right, order, cooks, labels=table.index, score=cooks)
    right.locator_params("x", integer=True)
    style.label(right, x="position in the data", y="Cook's distance")
    return picture


def curves(fits: Mapping[str, Fit | PointFit], x: str | None = None) -> Picture:
    """The data, with the fitted curve of each named model. All must have the same response.

    Other predictors are held at their mean, or their commonest level.

    Parameters
    ----------
    fits
        A dict from the name for the legend to the fitted model. The points are the first
        model's data.
    x
        The numeric predictor for the horizontal axis. The default is the first model's first.

    Returns
    -------
    Picture
        A matplotlib figure.

    Examples
    --------
    >>> stars = cl.load("stars")
    >>> cl.plots.curves({"line": cl.ols("light ~ temperature", stars)})
    Figure: light against temperature, with the fitted curves: line.
    """
    models = list(fits.values()) if isinstance(fits, dict) else []
    if not models or not all(isinstance(fit, Fit | PointFit) for fit in models):
        raise CourseError('curves takes a dict of named fits, like {"line": fit1, "curve": fit2}.')
    design = models[0].design
    if any(fit.design.response != design.response for fit in models):
        raise CourseError("The models have different responses, so they cannot share one axis.")
    x = x_column(design, x)
    y, y_text = _observed_response(models[0])

    alt = f"{design.response} against {x}, with the fitted curves: {listing(fits)}."
    picture, (ax,) = style.figure(alt, size=(7.5, 3.6))
    style.dots(ax, design.column(x), y, color=style.GREY)
    for i, (name, fit) in enumerate(fits.items()):
        new = prediction_grid(fit.design, x, points=200)
        predicted = fit.predict(new)  # type: ignore[union-attr]  # each kind of Fit has its own
        style.curve(ax, new[x], predicted, name=name, **style.line_style(i))

    # The data set the scale, even if a curve goes far outside them.
    margin = 0.15 * np.ptp(y)
    bottom = y.min() - margin
    top = y.max() + margin
    if margin:
        ax.set_ylim(bottom, top)
    style.legend_beside(ax)
    style.label(ax, x=design.column_label(x), y=y_text)
    return picture


def _observed_response(fit: Fit | PointFit) -> tuple[Vector, str]:
    """The response and its axis label. A count of successes is shown as a proportion."""
    design = fit.design
    if isinstance(fit, GeneralizedFit):
        y = fit.y
        is_proportion = fit.family.is_binomial
    else:
        y = design.y / design.extras.get("trials", 1)
        is_proportion = False
    if is_proportion or "trials" in design.extras:
        return y, f"share of {getattr(fit, 'event', design.response)}"
    return y, y_label(design)
