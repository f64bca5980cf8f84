"""What a standard error, an interval and a p-value mean, by sampling again and again."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ...core import arguments
from ...core.arguments import Data
from ...core.arrays import Vector
from ...core.distributions import t_p
from ...core.errors import count
from ...core.numbers import number, p_phrase, percent
from ...explain.ols import equation_text
from ...linear.base import Model
from ...linear.ols import LinearFit, require_residual_variance
from ...plots import style
from ...plots.data import x_label, y_label
from ..engine.controls import HiddenSetting, NewSample, choice, slider
from ..engine.explorer import Action, Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..parts.sampling_panels import count_outside, draw_earlier_lines, draw_intervals, draw_slopes
from ..parts.sampling_simulation import (
    RepeatedSamples,
    as_extreme,
    permute_response,
    simulate_from_line,
)
from ..shared.axis_limits import padded_limits
from ..shared.simple_regression import simple_regression

MODES = {"sample from the line": "sample", "shuffle y": "shuffle"}
LEVELS = {"50%": 0.5, "80%": 0.8, "90%": 0.9, "95%": 0.95, "99%": 0.99}
MAX_SAMPLES = 10_000
MAX_INITIAL_N = 500  # rows in a sample
MAX_NOISE = 2.0
SLOPE_AXIS_SES = 8  # half the width of the slope's axis, in standard errors at the initial n
MIN_SHUFFLES = 100  # fewer give too rough an estimate of p


def sampling(
    formula: Model, data: Data | None = None, n: int | None = None, seed: int = 0
) -> Explorer:
    """Draw sample after sample, and watch their slopes and intervals pile up.

    The fitted line is treated as the truth. Each sample is that line plus new normal noise, at
    values of x that are spread like the data's. Or shuffle the real y, which breaks any link with
    x: the share of shuffles with a slope as far from 0 as the observed one is a p-value.

    Changing n, the noise or the mode starts the pile again. Click an interval to see its sample.

    Parameters
    ----------
    formula
        A formula with an intercept and one numeric predictor, such as "y ~ x". An unweighted
        model from `cl.ols` will do instead.
    data
        A table that holds the formula's columns. Leave it out if you give a fit.
    n
        The rows in a sample at first, from 3 to 500. By default, as many as the data have, up
        to 500.
    seed
        The same seed gives the same samples.

    Returns
    -------
    Explorer
        A widget that shows the latest sample, a histogram of all the slopes, and the latest 100
        intervals. Its noise is a multiple of s, the fit's residual standard deviation.

    Examples
    --------
    >>> cl.explore.sampling("distance ~ speed", cl.load("cars"))
    Explorer: Simulated samples of distance, ...
    """
    fit = require_residual_variance(
        simple_regression(formula, data, "explore.sampling"), "explore.sampling"
    )
    start = min(fit.n, MAX_INITIAL_N) if n is None else arguments.integer("n", n, 3, MAX_INITIAL_N)
    seed = arguments.integer("seed", seed)
    observed = fit.b[1]
    ends = np.array(padded_limits(fit.X[:, 1], 0.05))
    highest_noise = 2.5 * MAX_NOISE * fit.sigma
    y_limits = padded_limits(
        np.r_[fit.y, fit.y_hat - highest_noise, fit.y_hat + highest_noise], 0.02
    )
    first_se = np.sqrt(fit.V[1, 1] * fit.n / start)
    null_limit = max(5.5 * permute_response(fit, [seed]).se, 1.15 * abs(observed))
    slope_limits = {
        "sample": (observed - SLOPE_AXIS_SES * first_se, observed + SLOPE_AXIS_SES * first_se),
        "shuffle": (-null_limit, null_limit),
    }
    slope_titles = {"sample": "slope", "shuffle": "slope after shuffling"}
    x_title = x_label(fit.design)
    y_title = y_label(fit.design)

    @lru_cache(maxsize=4)
    def samples_for(mode: str, n: int, noise: float, pile: int) -> RepeatedSamples:
        if mode == "shuffle":
            return permute_response(fit, [seed, pile])
        return simulate_from_line(fit, n, noise, [seed, pile])

    def draw_sample(
        panel: Panel, samples: RepeatedSamples, slopes: Vector, shown: int, shuffled: bool
    ) -> None:
        y = samples.draw(shown)
        draw_earlier_lines(panel, samples, len(slopes), ends)
        style.dots(panel, samples.x, y)
        panel.hover(fit.design.index if shuffled else pd.RangeIndex(1, len(y) + 1))
        own = y.mean() + slopes[shown] * (ends - samples.x.mean())
        style.curve(panel, ends, own, "this sample", color=style.ORANGE, lw=2.2)
        name = "observed" if shuffled else "truth"
        colour = style.PURPLE if shuffled else style.GREEN
        style.curve(panel, ends, fit.b[0] + observed * ends, name, color=colour, ls="--")
        panel.set_xlim(*ends)
        panel.set_ylim(y_limits)
        style.label(
            panel, x_title, y_title, f"Sample {shown + 1:,}: slope {number(slopes[shown], 3)}"
        )

    def view(
        axes: list[Panel],
        mode: str,
        n: int,
        noise: float,
        level: float,
        pile: int,
        drawn: int,
        picked: int | None,
    ) -> Readout:
        samples = samples_for(mode, n, noise, pile)
        slopes, margins = samples.slopes(drawn, level)
        missed = np.abs(slopes - samples.true_slope) > margins
        shown = drawn - 1 if picked is None else min(picked, drawn - 1)
        shuffled = mode == "shuffle"
        extreme = as_extreme(slopes, observed, samples.se) if shuffled else None

        scatter, histogram, intervals = axes
        draw_sample(scatter, samples, slopes, shown, shuffled)
        draw_slopes(histogram, samples, slopes, extreme)
        draw_intervals(intervals, slopes, margins, missed, shown, lambda i: {"picked": i})
        style.label(histogram, slope_titles[mode], "share of samples", count(drawn, "slope"))
        style.label(
            intervals, slope_titles[mode], "latest 100 intervals", "Click one to see its sample"
        )
        for panel in (histogram, intervals):
            style.guide(panel, x=samples.true_slope, color=style.GREEN, lw=1.4, zorder=3)
            panel.set_xlim(slope_limits[mode])

        if extreme is None:
            readout = _sampling_readout(fit, samples, slopes, missed, noise)
        else:
            style.guide(histogram, x=observed, color=style.PURPLE, lw=1.6, label="± observed")
            style.guide(histogram, x=-observed, color=style.PURPLE, lw=1.6)
            readout = _shuffling_readout(fit, extreme, missed)
        for panel in axes:
            style.legend(panel)
        outside = count_outside(slopes, slope_limits[mode])
        if outside:
            readout.append(f"Off the picture, but counted: {count(outside, 'slope')}.")
        if drawn == MAX_SAMPLES:
            readout.append("The pile is full. Press New pile to start another.")
        return readout

    controls: dict[str, Any] = {
        "mode": choice("mode", MODES),
        "n": slider("n", min(start, 5), max(100, 4 * start), 1, start),
        "noise": slider("noise (× s)", 0.25, MAX_NOISE, 0.25, 1.0),
        "level": choice("level", LEVELS, 0.95),
        "pile": NewSample("New pile"),
        "drawn": HiddenSetting(1),
        "picked": HiddenSetting(None),
    }

    def start_again(_: object) -> None:
        controls["drawn"].value = 1
        controls["picked"].value = None
        for name in ("n", "noise"):
            controls[name].disabled = controls["mode"].value == "shuffle"

    for name in ("mode", "n", "noise", "pile"):
        controls[name].observe(start_again, "value")
    about = (
        f"Simulated samples of {fit.design.response}, with their slopes and intervals piling up."
    )
    return Explorer(
        about,
        controls,
        view,
        panels=3,
        widths=[260, 210, 210],
        height=3,
        margins={0: {"left": 56}, 1: {"left": 24}, 2: {"left": 24}},
        actions={"Draw 1": _draw_more(1), "Draw 100": _draw_more(100)},
    )


def _draw_more(more: int) -> Action:
    def draw(settings: dict[str, Any]) -> Changes:
        return {"drawn": min(settings["drawn"] + more, MAX_SAMPLES), "picked": None}

    return draw


def _sampling_readout(
    fit: LinearFit, samples: RepeatedSamples, slopes: Vector, missed: Vector, noise: float
) -> list[str]:
    covered = int(np.sum(~missed))
    spread = "Draw more samples, to see how their slopes vary."
    if len(slopes) > 1:
        spread = (
            f"The slopes have mean {number(slopes.mean())} and standard deviation "
            f"{number(slopes.std(ddof=1), 3)}."
        )
    return [
        Headline(
            f"Intervals that cover the true slope: {covered:,} of {len(slopes):,} "
            f"({percent(covered / len(slopes))})."
        ),
        f"{spread} The formula's standard error, σ/√Sxx, is {number(samples.se, 3)}.",
        f"Simulated: we pretend that the fitted line, {equation_text(fit.names, fit.b)}, is the "
        f"truth, and add normal noise with σ = {number(noise * fit.sigma)}.",
    ]


def _shuffling_readout(fit: LinearFit, extreme: Vector, missed: Vector) -> list[str]:
    found = int(extreme.sum())
    verdict = f"so p is about {number(found / len(extreme), 2)}"
    if len(extreme) < MIN_SHUFFLES:
        verdict = f"but it takes {MIN_SHUFFLES} or more to estimate p"
    elif found == 0:
        verdict = "so p is too small for this many to measure"
    t = fit.b[1] / np.sqrt(fit.V[1, 1])
    return [
        Headline(
            f"Shuffles with a slope as far from 0 as the observed {number(fit.b[1])}: "
            f"{found:,} of {len(extreme):,}, {verdict}."
        ),
        f"The t test gives {p_phrase(t_p(t, fit.df_resid))}. Intervals that miss 0: "
        f"{missed.sum():,} of {len(missed):,} ({percent(missed.mean())}).",
        f"Simulated: the {fit.n:,} real values of {fit.design.response} are dealt to the rows at "
        "random, so the true slope is 0. n and noise do not apply.",
    ]
