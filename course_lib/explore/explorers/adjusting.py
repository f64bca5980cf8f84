"""When adjusting for a third variable helps, and when it harms."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ...core import arguments
from ...core.arguments import Data
from ...core.arrays import Matrix, Vector
from ...core.errors import CourseError, count
from ...core.markup import as_html
from ...core.numbers import fixed
from ...plots import style
from ..engine.controls import NewSample, choice, slider, switch
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..parts.adjusting_diagram import Names, arrow_labels, draw_diagram
from ..parts.adjusting_simulation import ROLES, CausalModel, Estimate, draw_noise, estimate
from ..shared.observations import read_observations

DEFAULT_ROWS = 200
MIN_ROWS = 20
MAX_ROWS = 100_000
EFFECT_LIMITS = (-2.4, 2.4)
OUTCOME_LIMITS = (-7, 7)
THIRDS = {"low": (style.SKY, "v"), "middle": (style.GREY, "o"), "high": (style.ORANGE, "^")}
BIAS_TOLERANCE = 1e-9  # a smaller bias is rounding error


def adjusting(
    treatment: str = "treatment",
    outcome: str = "outcome",
    third: str = "third",
    data: Data | None = None,
    role: str = "confounder",
    n: int | None = None,
    seed: int = 0,
) -> Explorer:
    """Simulate a treatment's effect, and see whether adjusting for a third variable recovers it.

    A confounder causes both the treatment and the outcome. A mediator carries part of the effect
    from one to the other. A collider is caused by both. You set the arrows, so the true total
    effect is known. An arrow's strength is the change in its effect for one unit of its cause, and
    the treatment's unit is its standard deviation.

    Parameters
    ----------
    treatment, outcome, third
        What to call the three variables.
    data
        A table with a column named as the treatment, which then supplies its values. The outcome
        and the third variable are still simulated, so the result says nothing about real effects.
    role
        What the third variable is at first: "confounder", "mediator" or "collider".
    n
        The rows in a sample, at least 20. By default 200. Leave it out if you give data.
    seed
        The same seed gives the same samples.

    Returns
    -------
    Explorer
        A widget that shows the arrow diagram, a sample, and the estimate with its 95% interval
        beside the truth. You can also randomize the treatment, and measure the third variable
        with an error of up to 2 of its standard deviations.

    Examples
    --------
    >>> cl.explore.adjusting("exercise", "health", "income")
    Explorer: A simulated effect of exercise on health, ...
    """
    names = _checked_names(treatment, outcome, third)
    role = arguments.one_of("role", role, ROLES)
    seed = arguments.integer("seed", seed)
    real = None
    if data is None:
        size = DEFAULT_ROWS if n is None else arguments.integer("n", n, MIN_ROWS, MAX_ROWS)
        index = pd.RangeIndex(1, size + 1)
        ends = np.array([-3.8, 3.8])
        origin = f"Simulated: {count(size, 'row')}, in which the arrows are the whole truth."
    elif n is None:
        real, index = _real_treatment(treatment, data)
        ends = (np.array([real.min(), real.max()]) - real.mean()) / real.std() + [-0.3, 0.3]
        origin = (
            f"Only the {len(real):,} values of {treatment} are real. {outcome} and {third} are "
            "simulated, so this says nothing about real effects."
        )
    else:
        raise CourseError("The data decide the number of rows, so leave out n.")

    @lru_cache(maxsize=1)
    def noise_for(sample: int) -> Matrix:
        return draw_noise(np.random.default_rng([seed, sample]), len(index), real)

    def view(axes: list[Panel], adjust: bool, sample: int, **arrows: Any) -> Readout:
        model = CausalModel(**arrows)
        x, y, z = model.rows(noise_for(sample))
        fits = [estimate(y, x)]
        if adjust:
            fits.append(estimate(y, x, z))
        fit = fits[-1]

        diagram, scatter, comparison = axes
        draw_diagram(diagram, names, model, adjust)
        _draw_rows(scatter, x, y, z, index, fit, ends)
        style.legend(scatter, style.shorten(third, 14))
        x_title = f"{style.shorten(treatment)} (sd)"
        title = "Adjusted: parallel lines" if adjust else "Not adjusted: one line"
        style.label(scatter, x_title, style.shorten(outcome), title)
        _draw_estimates(comparison, fits, model.total_effect)

        readout = [
            Headline(
                f"{'Adjusted' if adjust else 'Unadjusted'} estimate {fixed(fit.effect, 2)} (95% "
                f"interval {fixed(fit.lower, 2)} to {fixed(fit.upper, 2)}). "
                f"True total effect {fixed(model.total_effect, 2)}."
            ),
            _describe_bias(model, adjust),
            origin,
        ]
        if model.randomize and model.role != "confounder":
            readout.append(f"No arrow led into {treatment}, so randomizing it changes nothing.")
        return readout

    labels = arrow_labels(names, role)
    controls = {
        "role": choice(f"{style.shorten(third, 14)} is a", ROLES, role),
        "direct": slider(labels["direct"], -1.0, 1.0, 0.1, 0.3),
        "with_treatment": slider(labels["with_treatment"], -0.9, 0.9, 0.1, 0.7),
        "with_outcome": slider(labels["with_outcome"], -1.0, 1.0, 0.1, 1.0),
        "error": slider("measurement error", 0.0, 2.0, 0.1, 0.0),
        "adjust": switch("adjust"),
        "randomize": switch("randomize"),
        "sample": NewSample(),
    }

    def relabel_sliders(_: object) -> None:
        for name, label in arrow_labels(names, controls["role"].value).items():
            controls[name].description = as_html(label)

    controls["role"].observe(relabel_sliders, "value")
    about = (
        f"A simulated effect of {treatment} on {outcome}, with or without adjusting for {third}."
    )
    margins = {0: {"left": 4, "right": 4, "bottom": 6}}
    return Explorer(
        about, controls, view, panels=3, widths=[218, 282, 180], height=2.95, margins=margins
    )


def _checked_names(*names: str) -> Names:
    for argument, name in zip(["treatment", "outcome", "third"], names):
        if not isinstance(name, str) or not name.strip():
            raise CourseError(
                f"{argument} must be a name in quotes, not {arguments.describe_value(name)}."
            )
    if len(set(names)) < len(names):
        raise CourseError("Give the treatment, the outcome and the third variable different names.")
    return Names(*names)


def _real_treatment(name: str, data: Data) -> tuple[Vector, pd.Index]:
    observations = read_observations(name, data, trials=None)
    if len(observations.y) < MIN_ROWS or np.ptp(observations.y) == 0:
        raise CourseError(
            f"{name} needs at least {MIN_ROWS} values, not all the same. Leave out the data to "
            "have it simulated."
        )
    return observations.y, observations.index


def _draw_rows(
    panel: Panel, x: Vector, y: Vector, z: Vector, index: pd.Index, fit: Estimate, ends: Vector
) -> None:
    """The rows in thirds by z. An adjusted fit has a line for each third, at its mean z."""
    adjusted = len(fit.coef) == 3
    heights = fit.coef[0] + fit.effect * ends
    for (name, (colour, marker)), rows in zip(THIRDS.items(), np.array_split(np.argsort(z), 3)):
        style.dots(panel, x[rows], y[rows], name, color=colour, marker=marker, ms=3.8, alpha=0.7)
        panel.hover(index[rows])
        if adjusted:
            style.curve(panel, ends, heights + fit.coef[2] * z[rows].mean(), color=colour, zorder=3)
    if not adjusted:
        style.curve(panel, ends, heights, color=style.INK)
    panel.set_xlim(*ends)
    panel.set_ylim(OUTCOME_LIMITS)


def _draw_estimates(panel: Panel, fits: list[Estimate], truth: float) -> None:
    """The unadjusted estimate and then, if there is one, the adjusted."""
    style.guide(panel, y=0, ls="-", color=style.PALE)
    style.guide(panel, y=truth, color=style.GREEN, lw=1.6, label="true total effect")
    for place, fit in enumerate(fits):
        colour = style.INK if fit is fits[-1] else style.GREY
        style.curve(panel, [place, place], [fit.lower, fit.upper], color=colour, marker="_")
        style.dots(panel, [place], [fit.effect], color=colour, ms=4.5, alpha=1)
        panel.hover(["adjusted" if place else "not adjusted"])
    panel.set_xticks([0, 1], ["not\nadjusted", "adjusted"])
    panel.set_xlim(-0.6, 1.6)
    panel.set_ylim(EFFECT_LIMITS)
    style.label(panel, "", "effect", "Estimate and truth")
    style.legend(panel)


def _describe_bias(model: CausalModel, adjust: bool) -> str:
    """Whether a gap between the estimate and the truth is chance or bias."""
    limit = model.large_sample_limit(adjust)
    bias = limit - model.total_effect
    start = f"With endless rows the estimate would be {fixed(limit, 2)}"
    if abs(bias) < BIAS_TOLERANCE:
        return f"{start}, the total effect. Any gap here is chance."
    size = fixed(abs(bias), 2) if abs(bias) >= 0.005 else "less than 0.01"
    sentence = f"{start}: too {'high' if bias > 0 else 'low'} by {size}."
    if model.role == "mediator" and model.error == 0:
        return f"{sentence} Adjusting leaves only the direct effect."
    return sentence
