"""Maximize the likelihood of one distribution by hand."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arguments import Data, PerRow
from ...core.arrays import Vector
from ...core.errors import count
from ...core.numbers import fixed, number
from ...plots import style
from ..engine.controls import HiddenSetting, choice, reveal, switch
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel
from ..engine.trail import Trail, TrailExplorer
from ..parts.distribution_families import FAMILIES, LOGLIK_DROP, Family, families_for
from ..parts.distribution_panels import FamilyPanels, Point
from ..shared.axis_limits import Limits, padded_limits
from ..shared.observations import Observations, read_observations
from ..shared.slider_range import SliderRange, power_of_ten_below

MAX_TRAIL = 400
EvaluatedPoint = tuple[str, Point]  # a family, and a point that the student tried


def distribution(
    values: str | ArrayLike,
    data: Data | None = None,
    family: str | None = None,
    trials: PerRow | None = None,
) -> Explorer:
    """Drag a distribution over some observations, and look for the likeliest place for it.

    Each observation costs minus the logarithm of its probability, or of its density. The
    log-likelihood is minus the total cost, and it is traced wherever you have been. Reveal shows
    the whole curve, its maximum, and the 95% likelihood interval. For the normal and the gamma,
    that curve takes the best standard deviation at each mean.

    Parameters
    ----------
    values
        A column's name, or the values themselves. Two categories count as 0 and 1, in their
        order. Missing values are left out.
    data
        The table that holds the column. Leave it out if you give the values.
    family
        "normal", "binomial", "poisson" or "gamma". By default one is suggested: binomial for two
        outcomes or with `trials`, Poisson for counts that include 0 or stay within 30, gamma for
        positive values with a long right tail, and otherwise normal.
    trials
        For binomial counts, what they are out of: one number, a column's name, or a number for
        each row.

    Returns
    -------
    Explorer
        A widget that shows the distribution on the data, each row's cost, and the log-likelihood.
        It offers the other families that suit the values.

    Examples
    --------
    >>> cl.explore.distribution("visits", cl.load("births"))
    Explorer: A distribution to drag over visits, ...
    >>> cl.explore.distribution([7], trials=10)
    Explorer: A distribution to drag over value, ...
    """
    observations = read_observations(values, data, trials)
    families = {name: FAMILIES[name](observations) for name in families_for(observations, family)}
    first = next(iter(families.values()))
    parameter = "probability" if first.name == "binomial" else "mean"
    if observations.levels:
        parameter = f"probability of {style.shorten(observations.levels[1], 14)}"
    centres, start = _centre_range(list(families.values()))
    centre_limits = padded_limits([centres.low, centres.high], 0.03)
    value_limits = _value_limits(observations, first, centres)

    centre_slider = centres.slider(parameter, start)
    sd_slider: Any = HiddenSetting(0.0)  # unless a family has an sd
    sds = [one.best_sd(one.mle) for one in families.values() if one.has_sd]
    if sds:
        sd_scale = SliderRange(min(sds) / 4, 3 * max(sds), max_step=min(sds) / 50)
        sd_slider = sd_scale.slider("sd", 1.4 * sds[0])
    initial = (centre_slider.value, sd_slider.value)

    @cache
    def panels_for(family: str) -> FamilyPanels:
        return FamilyPanels(observations, families[family], value_limits, centre_limits, initial)

    def point_at(family: str, centre: float, sd: float) -> Point:
        sd = sd if families[family].has_sd else 0.0
        return centre, sd, families[family].loglik(centre, sd)

    def extend(settings: dict[str, Any]) -> tuple[EvaluatedPoint, ...]:
        """Add this visit. A full trail drops its oldest, but never a family's best."""
        family = settings["family"]
        visit = (family, point_at(family, settings["centre"], settings["sd"]))
        visits = list(dict.fromkeys([*settings["trail"], visit]))
        if len(visits) > MAX_TRAIL:
            by_loglik = sorted(visits, key=lambda visit: visit[1][2])
            best_of_each_family = dict(by_loglik).items()  # a later entry replaces an earlier one
            visits.remove(next(visit for visit in visits if visit not in best_of_each_family))
        return tuple(visits)

    def view(
        axes: list[Panel],
        family: str,
        centre: float,
        sd: float,
        zoom: bool,
        reveal: bool,
        trail: tuple[EvaluatedPoint, ...],
    ) -> Readout:
        panels = panels_for(family)
        name = panels.family.name
        costs = panels.family.costs(centre, sd)
        now = point_at(family, centre, sd)
        visited = [where for visit_family, where in trail if visit_family == family]
        highest = max(loglik for _, _, loglik in [now, *visited])

        picture, cost_panel, loglik_panel = axes
        panels.draw_distribution(picture, centre, sd, reveal)
        _add_handles(picture, panels, centre, sd)
        panels.draw_costs(cost_panel, centre, sd, costs)
        if reveal:
            panels.draw_answer(loglik_panel)
        panels.draw_trail(loglik_panel, now, visited, zoom)
        loglik_panel.handle(parameter, lambda x, _: {"centre": x}, x=centre)
        across = f"{name} {parameter}" if zoom else parameter
        up = "log-likelihood (top)" if zoom else "log-likelihood"
        style.label(loglik_panel, across, f"{name} {up}", "Drag the line to climb")

        readout = [
            Headline(f"Log-likelihood = {fixed(now[2], 2)}. Best so far: {fixed(highest, 2)}."),
            f"The log-likelihood is minus the total cost of {count(len(costs), 'row')}. "
            + _describe_costs(observations, costs),
        ]
        if reveal:
            readout.append(_answer(panels, parameter))
        if panels.family.has_sd and any(visit_family == "poisson" for visit_family, _ in trail):
            readout.append(
                "A density is not a probability, so do not compare this with the Poisson."
            )
        if observations.missing:
            readout.append(f"Left out for a missing value: {count(observations.missing, 'row')}.")
        return readout

    menu = HiddenSetting(next(iter(families)))
    if len(families) > 1:
        menu = choice("family", {one.name: name for name, one in families.items()})

    def offer_sd(_: object = None) -> None:
        if sds:
            sd_slider.layout.display = None if families[menu.value].has_sd else "none"

    offer_sd()
    menu.observe(offer_sd, "value")
    controls = {
        "family": menu,
        "centre": centre_slider,
        "sd": sd_slider,
        "zoom": switch("zoom in"),
        "reveal": reveal(),
        "trail": Trail((), extend),
    }
    about = f"A distribution to drag over {observations.name}, with each row's cost and the log-likelihood."
    margins = {0: {"left": 58}, 2: {"left": 58}}
    return TrailExplorer(
        about, controls, view, panels=3, widths=[250, 190, 240], height=3, margins=margins
    )


def _centre_range(families: list[Family]) -> tuple[SliderRange, float]:
    """The range of the mean or the probability, and a starting value far from the maximum."""
    first = families[0]
    narrowest = min(np.ptp(family.interval) for family in families)
    if first.name == "binomial":
        step = power_of_ten_below(min(0.01, narrowest / 20))
        start = first.mle + 0.35 if first.mle < 0.5 else first.mle - 0.35
        return SliderRange(step, 1 - step / 2, step), start
    spread = max(first.y.std(), first.best_sd(first.mle))
    ends = [end for family in families for end in family.interval]
    low = min(first.mle - 1.5 * spread, *ends)
    high = np.clip(max(ends), first.mle + 2.2 * spread, first.mle + 10 * spread)
    step = power_of_ten_below(narrowest / 20)
    if any(family.bounds[0] == 0 for family in families):
        low = max(low, step)
    return SliderRange(low, high, step), first.mle + spread


def _value_limits(observations: Observations, family: Family, centres: SliderRange) -> Limits:
    if family.name == "binomial":
        return -0.5, family.trials.max() + 0.5
    low, high = padded_limits(np.r_[observations.y, centres.low, centres.high], 0.1)
    return (min(low, observations.y.min() - 0.6), high) if observations.is_counts else (low, high)


def _add_handles(panel: Panel, panels: FamilyPanels, centre: float, sd: float) -> None:
    family = panels.family
    width = np.ptp(panels.value_limits) / family.scale
    panel.surface("distribution", lambda across, _: {"centre": centre + across * width})
    panel.handle("mean", lambda x, _: {"centre": x / family.scale}, x=centre * family.scale)
    if family.has_sd:
        at = centre + sd
        height = np.exp(family.log_density(np.array([at]), centre, sd))[0]
        panel.handle("mean + sd", lambda x, _: {"sd": x - centre}, at, height, along="x")


def _describe_costs(observations: Observations, costs: Vector) -> str:
    if observations.levels:
        first, second = [number(costs[observations.y == code][0], 3) for code in (0, 1)]
        rows = [
            f"{np.sum(observations.y == code):,} × {observations.levels[code]}" for code in (0, 1)
        ]
        return f"It pays {first} each for {rows[0]}, and {second} each for {rows[1]}."
    largest = costs.argmax()
    value = number(observations.y[largest])
    if observations.trials is not None:
        value += f" out of {number(observations.trials[largest])}"
    if len(costs) == 1:
        return f"That row is {value}."
    return (
        f"Row {observations.index[largest]} ({value}) costs most, {number(costs[largest], 3)}. "
        f"The least cost is {number(costs.min(), 3)}."
    )


def _answer(panels: FamilyPanels, parameter: str) -> str:
    family = panels.family
    low, high = family.interval
    digits = 3 + max(0, int(np.log10(max(abs(low), abs(high)) / (high - low)) + 0.7))
    where = f"{parameter} {number(family.mle, digits)}"
    if family.has_sd:
        where += f" and sd {number(panels.best_sd)}"
    return (
        f"The maximum is {fixed(family.max_loglik, 2)}, at {where}. The 95% likelihood interval, within "
        f"{fixed(LOGLIK_DROP, 2)} of it, is {number(low, digits)} to {number(high, digits)}."
    )
