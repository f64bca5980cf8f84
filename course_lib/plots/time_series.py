"""Pictures of a time series (chapter 9)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.arrays import Vector
from ..linear import autocorrelation
from ..linear.ols import LinearFit, testable
from . import style
from .linear import response_label
from .style import Picture


def draw_in_time(
    ax: Axes, series: autocorrelation.Series, values: Vector, name: Any = None, **look: Any
) -> None:
    """A line through time that breaks wherever a period is absent."""
    x, y = (np.insert(v.astype(float), series.breaks, np.nan) for v in (series.times + 1, values))
    style.curve(ax, x, y, name, **{"color": style.BLUE, "lw": 1} | look)


def draw_acf(ax: Axes, table: pd.DataFrame) -> None:
    limit = table["limit"].iloc[0]
    ax.axhspan(-limit, limit, color=style.SKY, alpha=0.25, lw=0)
    ax.vlines(table.index, 0, table["acf"], color=style.BLUE, lw=2.5)
    style.guide(ax, 0, ls="-")
    ax.set_ylim(-1, 1)
    ax.locator_params("x", integer=True)
    style.label(ax, "lag", "autocorrelation", "ACF, with its 95% band")


def draw_fit_in_time(ax: Axes, fit: LinearFit, series: autocorrelation.Series) -> None:
    draw_in_time(ax, series, fit._y, "observed", color=style.GREY)
    draw_in_time(ax, series, fit._fitted, "fitted", color=style.RED)
    style.legend(ax, loc="lower left", bbox_to_anchor=(0, 0.98), ncols=2)
    style.label(ax, "period", response_label(fit))


def draw_residuals_in_time(ax: Axes, series: autocorrelation.Series) -> None:
    style.guide(ax, 0)
    draw_in_time(ax, series, series.e, marker="o", ms=2)
    style.label(ax, "period", "residual", "Residuals in order")


def series(fit: LinearFit) -> Picture:
    """The observed and fitted values through time.

    >>> cl.plots.series(cl.ols("level ~ year", cl.load("huron")))
    Figure: Observed and fitted level through time.
    """
    found = autocorrelation.series_of(testable(fit, "plots.series"), "plots.series")
    picture, (ax,) = style.figure(
        f"Observed and fitted {fit.design.response} through time.", size=(9, 3)
    )
    draw_fit_in_time(ax, fit, found)
    return picture


def acf(fit: Any, lags: int | None = None) -> Picture:
    """The residuals in order, beside their autocorrelation function.

    >>> cl.plots.acf(cl.ols("level ~ year", cl.load("huron")))
    Figure: The residuals of level ~ year in order, and their autocorrelations.
    """
    table = autocorrelation.acf(fit, lags)
    kind = "transformed " * hasattr(fit, "transformed")
    alt = f"The {kind}residuals of {fit.formula} in order, and their autocorrelations."
    picture, axes = style.figure(alt, 2, size=(9, 2.9))
    draw_residuals_in_time(axes[0], autocorrelation.series_of(fit, "plots.acf"))
    draw_acf(axes[1], table)
    return picture
