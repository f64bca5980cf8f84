"""Plots of a time series (chapter 9)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.arrays import Vector
from ..linear.ols import LinearFit, require_residual_variance
from ..series import autocorrelation
from ..series.cochrane_orcutt import CochraneOrcutt
from ..series.residuals import ResidualSeries, residual_series
from . import style
from .data import y_label
from .style import Picture


def draw_in_time(ax: Axes, series: ResidualSeries, values: Vector, **options: Any) -> None:
    """A line through time that breaks wherever a period is absent."""
    order = series.timeline.order
    breaks = series.breaks
    periods = series.timeline.times[order] + 1
    x = np.insert(periods.astype(float), breaks, np.nan)  # a line has a gap at NaN
    y = np.insert(values[order].astype(float), breaks, np.nan)
    style.curve(ax, x, y, lw=1, **options)


def draw_acf(ax: Axes, table: pd.DataFrame) -> None:
    """A vertical line for each lag in a table from `cl.acf`, over the band for independent errors."""
    limit = table["limit"].iloc[0]
    ax.axhspan(-limit, limit, color=style.SKY, alpha=0.25, lw=0)
    ax.vlines(table.index, 0, table["acf"], color=style.BLUE, lw=2.5)
    style.guide(ax, y=0, ls="-")
    ax.set_ylim(-1, 1)
    ax.locator_params("x", integer=True)
    style.label(ax, x="lag", y="autocorrelation", title="ACF, with its 95% band")


def draw_fit_in_time(ax: Axes, fit: LinearFit, series: ResidualSeries) -> None:
    draw_in_time(ax, series, fit.y, name="observed", color=style.GREY)
    draw_in_time(ax, series, fit.y_hat, name="fitted", color=style.RED)
    style.legend(ax, loc="lower left", bbox_to_anchor=(0, 0.98), ncols=2)
    style.label(ax, x="period", y=y_label(fit.design))


def draw_residuals_in_time(ax: Axes, series: ResidualSeries) -> None:
    style.guide(ax, y=0)
    draw_in_time(ax, series, series.e, color=style.BLUE, marker="o", ms=2)
    style.label(ax, x="period", y="residual", title="Residuals in order")


def series(fit: LinearFit) -> Picture:
    """The observed and fitted values through time.

    Parameters
    ----------
    fit
        A model from `cl.ols`, with `time` or with its rows in time order.

    Returns
    -------
    Picture
        A matplotlib figure. Its two lines break wherever a period is absent.

    Examples
    --------
    >>> cl.plots.series(cl.ols("level ~ year", cl.load("huron")))
    Figure: Observed and fitted level through time.
    """
    fit = require_residual_variance(fit, "plots.series")
    in_time = residual_series(fit, "plots.series")
    alt = f"Observed and fitted {fit.design.response} through time."
    picture, (ax,) = style.figure(alt, size=(9, 3))
    draw_fit_in_time(ax, fit, in_time)
    return picture


def acf(fit: LinearFit | CochraneOrcutt, lags: int | None = None) -> Picture:
    """The residuals in order, beside their autocorrelation function.

    At lag k the autocorrelation is Σ e(t) e(t - k) / Σ e(t)², where e is the residual less the
    mean residual. The band is ±1.96 / √n, for n residuals.

    Parameters
    ----------
    fit
        A model from `cl.ols`, with `time` or with its rows in time order, or from
        `cl.cochrane_orcutt`. The second shows the residuals of its transformed model.
    lags
        The longest lag, from 1 to n - 1. The default is n // 3 + 1, but at most 24.

    Returns
    -------
    Picture
        A matplotlib figure with two panels.

    Examples
    --------
    >>> cl.plots.acf(cl.ols("level ~ year", cl.load("huron")))
    Figure: The residuals of level ~ year in order, and their autocorrelations.
    """
    table = autocorrelation.acf(fit, lags)
    in_time = residual_series(fit, "plots.acf")
    kind = "transformed residuals" if hasattr(fit, "transformed") else "residuals"
    alt = f"The {kind} of {fit.formula} in order, and their autocorrelations."
    picture, (left, right) = style.figure(alt, panels=2, size=(9, 2.9))
    draw_residuals_in_time(left, in_time)
    draw_acf(right, table)
    return picture
