"""Shift or rescale the response, and see which sums of squares move (chapter 2)."""

import math

import numpy as np
import pandas as pd

from ...core import arguments
from ...core.arrays import Vector
from ...core.numbers import number
from ...core.tables import Table
from ...design.design import build
from ...inference.sums_of_squares import sums_of_squares
from ...linear.ols import LinearFit
from ...plots import style
from ..engine.controls import reveal, slider
from ..engine.explorer import Explorer, Readout
from ..engine.panel import Panel
from ..shared.stacked_bars import add_legend_colours, draw_stacked_bar

PARTS = {"intercept": style.ORANGE, "regression": style.BLUE, "error": style.PALE}
MEASURES = pd.Index(["R²", "adjusted R²", "uncorrected R²", "F", "uncorrected F"])
MIN_TIMES = 0.25
MAX_TIMES = 3.0
STEPS = 60  # of the slider that adds, on each side of 0
MEAN_TOLERANCE = 1e-12  # a relatively smaller mean is 0 but for rounding
SAME_TOLERANCE = 1e-8  # a relatively smaller change is rounding error


def shift(formula: str, data: pd.DataFrame, start: float = 0) -> Explorer:
    """Add a constant to the response, or rescale it, and see which sums of squares move.

    The uncorrected total splits as Σy² = nȳ² + SSR + SSE. Adding a constant leaves SSR and SSE
    alone, and multiplying by c multiplies every part by c².

    Parameters
    ----------
    formula
        A formula with an intercept, such as "y ~ x".
    data
        A table that holds the formula's columns.
    start
        The constant that is added at first, and after Reset. It must be within the slider's range,
        and is rounded to the slider's nearest step.

    Returns
    -------
    Explorer
        A widget with sliders for the constant and the multiplier. Dragging the mean sets the
        constant too, and Reveal names the constant that leaves the intercept nothing.

    Examples
    --------
    >>> cl.explore.shift("personal ~ home", cl.load("ozone"), start=20)
    Explorer: Shift or rescale personal ...
    """
    fit = LinearFit(build(formula, data))
    names = sums_of_squares(fit).index
    original = _parts(fit, add=0, times=1)
    step = float(f"{max(abs(fit.mean), fit.y.std()) / 20:.0e}")
    max_add = STEPS * step
    start = arguments.real("start", start, -max_add, max_add)
    smallest = MIN_TIMES**2 * min(part for part in original[1:] if part > 0)
    largest = _parts(fit, math.copysign(max_add, fit.mean), MAX_TIMES).max()
    limits = (smallest / 4, largest)

    def view(axes: list[Panel], add: float, times: float, answer: bool) -> Readout:
        now = _parts(fit, add, times)
        _draw_rows(axes[0], fit, add, times, max_add)
        _draw_sizes(axes[1], original, now, limits)
        _draw_shares(axes[2], original, now)
        measures = _measures(fit, now)
        notes = []
        if answer:
            notes = [
                f"The two R² agree if you add {number(-times * fit.mean)}: the mean is then 0."
            ]
        return [
            _compared(_six_sums(original), _six_sums(now), names),
            _compared(_measures(fit, original), measures, MEASURES).described("", notes),
        ]

    controls = {
        "add": slider("add", -max_add, max_add, step, round(start / step) * step),
        "times": slider("multiply by", MIN_TIMES, MAX_TIMES, 0.25, 1.0),
        "answer": reveal(),
    }
    about = f"Shift or rescale {fit.design.response} and see the three parts of its sum of squares."
    margins = {1: {"left": 64, "right": 16}}
    return Explorer(
        about, controls, view, panels=3, height=1.9, widths=[230, 230, 220], margins=margins
    )


def _parts(fit: LinearFit, add: float, times: float) -> Vector:
    """SSI, SSR and SSE for the response times × y + add."""
    mean = times * fit.mean + add
    if abs(mean) < MEAN_TOLERANCE * np.abs(fit.y).max():
        mean = 0.0
    return np.array([fit.n * mean**2, times**2 * fit.ssr, times**2 * fit.sse])


def _six_sums(parts: Vector) -> list[float]:
    """In the order of `cl.sums_of_squares`."""
    ssi, ssr, sse = parts
    return [ssi, ssi + ssr, ssr, sse, ssi + ssr + sse, ssr + sse]


def _measures(fit: LinearFit, parts: Vector) -> list[float]:
    """The values of MEASURES. The corrected ones are ratios of SSR and SSE, which move together."""
    ssi, ssr, sse = parts
    f_uncorrected = math.nan
    if fit.mse > 0:
        f_uncorrected = (ssi + ssr) / (fit.df_model + 1) / (sse / fit.df_resid)
    return [fit.r2, fit.r2_adj, (ssi + ssr) / parts.sum(), fit.f, f_uncorrected]


def _compared(original: list[float], now: list[float], names: pd.Index) -> Table:
    same = np.isclose(original, now, rtol=SAME_TOLERANCE, atol=0, equal_nan=True)
    return Table({"original": original, "now": now, "moved": ~same}, names)


def _draw_rows(panel: Panel, fit: LinearFit, add: float, times: float, max_add: float) -> None:
    """The axis holds every row at every setting."""
    panel.backdrop(lambda: style.guide(panel, 0, color=style.INK, ls="-"))
    style.dots(panel, np.arange(fit.n), times * fit.y + add)
    panel.hover(fit.design.index)
    mean = times * fit.mean + add
    x_limits = (-0.03 * fit.n, 1.1 * fit.n)
    style.curve(panel, x_limits, [mean, mean], "mean", color=style.ORANGE, lw=1.4)
    panel.handle("the mean", lambda _, y: {"add": y - times * fit.mean}, y=mean)

    extremes = np.outer([MIN_TIMES, MAX_TIMES], [fit.y.min(), fit.y.max()])
    low = extremes.min() - max_add
    high = extremes.max() + max_add
    margin = 0.03 * (high - low)
    panel.set_xlim(x_limits)
    panel.set_ylim(low - margin, high + margin)
    style.legend(panel)
    name = style.shorten(fit.design.response, 16)
    style.label(panel, "row", f"new {name}", "Drag the mean up or down")


def _draw_sizes(panel: Panel, original: Vector, now: Vector, limits: tuple[float, float]) -> None:
    """On a logarithmic scale, multiplying moves all three parts by the same distance."""
    rows = np.arange(len(PARTS))

    def draw_original() -> None:
        properties = {"color": style.GREY, "alpha": 0.5, "ms": 11}
        style.dots(panel, original.clip(*limits), rows, "original", **properties)

    panel.backdrop(draw_original)
    style.dots(panel, now.clip(*limits), rows, "now", marker="D", color=style.INK, ms=5, alpha=1)
    panel.hover([f"{name}: {number(size)}" for name, size in zip(PARTS, now)])
    panel.set_xscale("log")
    panel.set_xlim(limits[0] / 1.5, limits[1] * 1.5)
    powers = range(math.ceil(math.log10(limits[0])), math.floor(math.log10(limits[1])) + 1)
    ticks = [10.0**power for power in powers[:: math.ceil(len(powers) / 3)]]
    panel.set_xticks(ticks, [number(tick) for tick in ticks])
    style.name_rows(panel, list(PARTS))
    style.legend(panel)
    style.label(panel, "sum of squares (log scale)", "", "The size of each part")


def _draw_shares(panel: Panel, original: Vector, now: Vector) -> None:
    def draw(place: int, parts: Vector) -> None:
        draw_stacked_bar(
            panel, place, list(100 * parts / parts.sum()), PARTS.values(), vertical=True
        )

    def draw_original() -> None:
        draw(0, original)
        add_legend_colours(panel, PARTS)

    panel.backdrop(draw_original)
    draw(1, now)
    style.name_columns(panel, ["original", "now"])
    panel.set_ylim(0, 100)
    style.legend(panel)
    style.label(panel, "", "% of Σy²", "Its share of the total")
