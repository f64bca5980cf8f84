"""Explorers for time series (chapter 9)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core import arguments
from ..core.distributions import t_multiplier
from ..core.numbers import number, p_phrase, percent
from ..design.design import build
from ..explain.ols import headline
from ..linear.ols import LinearFit, ols
from ..plots import style, time_series
from ..series.autocorrelation import acf, durbin_watson
from ..series.residuals import has_lagged_response, series_of
from .controls import slider
from .models import term_boxes, ticked_design
from .shell import Explorer, Readout


def _verdict(fit: LinearFit) -> str:
    if has_lagged_response(fit, series_of(fit, "the explorer")):
        return "With a lagged response the Durbin-Watson test is invalid. Read the ACF."
    test = durbin_watson(fit)
    return f"Durbin-Watson = {number(test.statistic, 3)}, {p_phrase(test.p)}"


def autocorrelation(seed: int = 0) -> Explorer:
    """Set ρ for a simulated trend, and watch the residuals, the ACF, DW and the true coverage.

    The errors follow e(t) = ρ e(t - 1) + √(1 - ρ²) u(t), where the u are independent and standard
    normal. The true slope is 0. Coverage is the share of 2,000 such series whose usual 95% interval
    for the slope holds 0.

    Parameters
    ----------
    seed
        A whole number that fixes the random draws.

    Returns
    -------
    Explorer
        A widget with sliders for ρ and the number of periods.

    Examples
    --------
    >>> cl.explore.autocorrelation()
    Explorer: Simulated autocorrelated errors: ...
    """
    shocks = np.random.default_rng(arguments.whole("seed", seed)).standard_normal((200, 2000))

    def view(axes: list[Axes], rho: float, n: int) -> Readout:
        errors = shocks[:n].copy()
        for i in range(1, n):  # each column is one series, with variance 1 throughout
            errors[i] = rho * errors[i - 1] + np.sqrt(1 - rho**2) * errors[i]
        t = np.arange(n) - (n - 1) / 2
        slopes = t @ errors / (t @ t)
        se = np.sqrt((n * errors.var(axis=0) - slopes**2 * (t @ t)) / (n - 2) / (t @ t))
        reach = t_multiplier(0.95, n - 2) * se
        fit = ols("y ~ t", {"t": t, "y": errors[:, 0]})
        time_series.draw_residuals_in_time(axes[0], series_of(fit, "the explorer"))
        time_series.draw_acf(axes[1], acf(fit, 12))
        misses, order = np.abs(slopes) > reach, np.arange(40)
        colours = np.where(misses[:40], style.RED, style.BLUE)
        axes[2].vlines(
            order, (slopes - reach)[:40] * n, (slopes + reach)[:40] * n, colors=list(colours)
        )
        style.guide(axes[2], 0, color=style.INK)
        style.label(axes[2], "simulated series", "estimated total rise", "95% intervals (truth: 0)")
        return [
            _verdict(fit),
            f"Of 2,000 such series, {percent(1 - misses.mean())} have an interval that covers the truth.",
        ]

    controls = {"rho": slider("ρ", -0.9, 0.95, 0.05, 0.7), "n": slider("periods", 20, 200, 10, 80)}
    about = (
        "Simulated autocorrelated errors: the residuals, their ACF, and intervals for the trend."
    )
    return Explorer(about, controls, view, 3, 3.0)


def series(formula: str, data: Any, start: Any = None) -> Explorer:
    """Tick a trend, seasons, lags or an intervention, and see what is left in the residuals.

    Every model uses the same rows.

    Parameters
    ----------
    formula
        A formula with 1 to 40 terms, such as "y ~ year + lag(y)".
    data
        A table that holds the formula's columns, with its rows in time order.
    start
        The name of the term to tick at first, or a list of them. The default is the first term.

    Returns
    -------
    Explorer
        A widget with a box for each term. It shows the fit through time, the residuals and their
        autocorrelations, and the Durbin-Watson test where that is valid.

    Examples
    --------
    >>> cl.explore.series("level ~ year + lag(level)", cl.load("huron"))
    Explorer: The fit to level through time, ...
    """
    design = build(formula, data)

    def view(axes: list[Axes], terms: tuple[str, ...]) -> Readout:
        fit = LinearFit(ticked_design(design, terms))
        found = series_of(fit, "the explorer")
        time_series.draw_fit_in_time(axes[0], fit, found)
        time_series.draw_residuals_in_time(axes[1], found)
        time_series.draw_acf(axes[2], acf(fit))
        single = [fit.names[places[0]] for places in fit.design.places.values() if len(places) == 1]
        return [headline(fit), _verdict(fit), *[fit.coefficients.loc[single]] * bool(single)]

    about = f"The fit to {design.response} through time, its residuals, and their ACF."
    return Explorer(about, {"terms": term_boxes(design, start)}, view, 3, 3.0)
