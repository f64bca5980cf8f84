"""Pictures for checking a fit (chapter 6)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.markup import as_label
from ..generalized.glm import GeneralizedFit
from ..linear.base import Fit
from ..linear.influence import influence as influence_table
from ..linear.influence import limits
from ..linear.point_fit import PointFit
from . import style
from .linear import along, response_label, swept_column
from .style import Picture


def name_points(
    ax: Axes, x: Vector, y: Vector, labels: pd.Index, size: Vector, most: int = 3
) -> None:
    """Write the labels of the few rows with the largest positive `size`, unless they would collide."""
    spans, placed = np.array([np.nanmax(v) - np.nanmin(v) or 1 for v in (x, y)]), list[Vector]()
    for i in np.argsort(-np.nan_to_num(size).round(10), kind="stable")[:most]:
        at = np.array([x[i], y[i]]) / spans
        if size[i] > 0 and all((np.abs(at - other) > [0.08, 0.05]).any() for other in placed):
            placed.append(at)
            side = -1 if x[i] > np.nanmin(x) + spans[0] / 2 else 1
            look = {"textcoords": "offset points", "size": 8, "ha": "right" if side < 0 else "left"}
            ax.annotate(as_label(labels[i]), (x[i], y[i]), (5 * side, -2), **look)  # type: ignore[arg-type]


def draw_normal(ax: Axes, values: Vector) -> None:
    ordered = np.sort(values[np.isfinite(values)])
    expected = special.ndtri((np.arange(len(ordered)) + 0.625) / (len(ordered) + 0.25))
    style.curve(ax, expected, expected, color=style.GREY, lw=0.9, ls="--")
    style.dots(ax, expected, ordered)
    style.label(ax, "expected if normal", "standardized residual", "Normal plot")


def diagnostics(fit: Any) -> Picture:
    """Four checks at once: residuals against fitted values and row order, their size, and normality.

    >>> cl.plots.diagnostics(cl.ols("loss ~ .", cl.load("stack_loss")))
    Figure: Diagnostic plots for loss ~ air + water + acid: ...
    """
    r = influence_table(fit)["standardized"].to_numpy()
    alt = "residuals against fitted values and against order, their size, and a normal plot"
    picture, axes = style.figure(f"Diagnostic plots for {fit.formula}: {alt}.", 4, 2, (8.4, 5.6))
    fitted, order, across = fit._fitted, np.arange(1, len(r) + 1), f"fitted {response_label(fit)}"
    if isinstance(fit, GeneralizedFit):
        fitted, across = fit._eta, "linear predictor"
    for ax, x, name, title in [
        (axes[0], fitted, across, "Residuals: any curve or outlier?"),
        (axes[1], order, "position in the data", "Order: any drift or cycle?"),
    ]:
        style.guide(ax, 0)
        style.dots(ax, x, r)
        name_points(ax, x, r, fit.design.index, np.abs(r) - 2)
        style.label(ax, name, "standardized residual", title)
    axes[1].locator_params("x", integer=True)
    style.curve(axes[1], order, r, color=style.BLUE, lw=0.5, alpha=0.5)
    style.dots(axes[2], fitted, np.sqrt(np.abs(r)))
    style.label(axes[2], across, "√|standardized residual|", "Scale: any funnel?")
    draw_normal(axes[3], r)
    return picture


def influence(fit: Fit, rule: str = "sela") -> Picture:
    """Residuals against leverage, with the rule's limits, and each row's Cook's distance.

    >>> cl.plots.influence(cl.ols("loss ~ .", cl.load("stack_loss")))
    Figure: Standardized residuals against leverage, and Cook's distance by row, ...
    """
    table = influence_table(fit)
    h, r, cooks = (table[name].to_numpy() for name in ("leverage", "standardized", "cooks"))
    alt = f"Standardized residuals against leverage, and Cook's distance by row, for {fit.formula}."
    picture, (left, right) = style.figure(alt, 2)
    residual, leverage, _ = limits(fit, rule)
    style.guide(left, residual, min(leverage, 1))
    style.guide(left, -residual)
    style.dots(left, h, r)
    name_points(left, h, r, table.index, np.fmax(np.abs(r) / residual, h / leverage) - 1, 6)
    style.label(left, "leverage", "standardized residual", "Dashed lines are the cut-offs")
    order = np.arange(1, len(h) + 1)
    right.vlines(order, 0, cooks, color=style.BLUE, lw=2.5 if len(h) < 80 else 1)
    name_points(right, order, cooks, table.index, cooks)
    right.locator_params("x", integer=True)
    style.label(right, "position in the data", "Cook's distance")
    return picture


def curves(fits: dict[str, Any], x: str | None = None) -> Picture:
    """The data, with the fitted curve of each named model. All must have the same response.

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
    x, y = swept_column(design, x), design.y
    alt = f"{design.response} against {x}, with the fitted curves: {listing(fits)}."
    picture, (ax,) = style.figure(alt, size=(7.5, 3.6))
    style.dots(ax, design.column(x), y, color=style.GREY)
    for i, (name, fit) in enumerate(fits.items()):
        new = along(fit.design, x, 200)
        look = {"color": style.group_style(i)["color"], "ls": style.DASHES[i % 4]}
        style.curve(ax, new[x], fit.predict(new), name, **look)
    ax.set_ylim(y.min() - 0.15 * np.ptp(y), y.max() + 0.15 * np.ptp(y) or None)
    style.legend(ax, loc="center left", bbox_to_anchor=(1, 0.5))
    style.label(ax, design.column_label(x), response_label(models[0]))
    return picture
