"""Climb the likelihood of one distribution by hand."""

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
from ..panels.beginnings import Limits, Scale, room_for, round_step
from ..panels.climb_panels import Climb, Place
from ..panels.observed import Observed, families_for, read
from ..panels.one_family import DROP, FAMILIES, Family

LONGEST_TRAIL = 400
Visit = tuple[str, Place]  # a family, and where the student was in it


def _centre_scale(families: list[Family]) -> tuple[Scale, float]:
    """The range of the mean or the probability, and a place to start that is well off the peak."""
    first = families[0]
    narrowest = min(np.ptp(family.interval) for family in families)
    if first.name == "binomial":
        step = round_step(min(0.01, narrowest / 20))
        start = first.best + 0.35 if first.best < 0.5 else first.best - 0.35
        return Scale(step, 1 - step / 2, step), start
    spread = max(first.y.std(), first.best_sd(first.best))
    ends = [end for family in families for end in family.interval]
    low = min(first.best - 1.5 * spread, *ends)
    high = np.clip(max(ends), first.best + 2.2 * spread, first.best + 10 * spread)
    step = round_step(narrowest / 20)
    if any(family.bounds[0] == 0 for family in families):
        low = max(low, step)
    return Scale(low, high, step), first.best + spread


def _value_room(seen: Observed, family: Family, centres: Scale) -> Limits:
    if family.name == "binomial":
        return -0.5, family.trials.max() + 0.5
    low, high = room_for(np.r_[seen.y, centres.low, centres.high], 0.1)
    return (min(low, seen.y.min() - 0.6), high) if seen.is_counts else (low, high)


def _add_grips(panel: Panel, climb: Climb, centre: float, sd: float) -> None:
    family = climb.family
    width = np.ptp(climb.value_room) / family.scale
    panel.surface("distribution", lambda across, _: {"centre": centre + across * width})
    panel.handle("mean", lambda x, _: {"centre": x / family.scale}, x=centre * family.scale)
    if family.has_sd:
        at = centre + sd
        height = np.exp(family.log_chance(np.array([at]), centre, sd))[0]
        panel.handle("mean + sd", lambda x, _: {"sd": x - centre}, at, height, along="x")


def _about_costs(seen: Observed, costs: Vector) -> str:
    if seen.levels:
        first, second = [number(costs[seen.y == code][0], 3) for code in (0, 1)]
        rows = [f"{np.sum(seen.y == code):,} × {seen.levels[code]}" for code in (0, 1)]
        return f"It pays {first} each for {rows[0]}, and {second} each for {rows[1]}."
    dearest = costs.argmax()
    value = number(seen.y[dearest])
    if seen.trials is not None:
        value += f" out of {number(seen.trials[dearest])}"
    if len(costs) == 1:
        return f"That row is {value}."
    return (
        f"Row {seen.index[dearest]} ({value}) costs most, {number(costs[dearest], 3)}. "
        f"The least cost is {number(costs.min(), 3)}."
    )


def _answer(climb: Climb, parameter: str) -> str:
    family = climb.family
    low, high = family.interval
    digits = 3 + max(0, int(np.log10(max(abs(low), abs(high)) / (high - low)) + 0.7))
    where = f"{parameter} {number(family.best, digits)}"
    if family.has_sd:
        where += f" and sd {number(climb.best_sd)}"
    return (
        f"The maximum is {fixed(family.peak, 2)}, at {where}. The 95% likelihood interval, within "
        f"{fixed(DROP, 2)} of it, is {number(low, digits)} to {number(high, digits)}."
    )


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
    seen = read(values, data, trials)
    families = {name: FAMILIES[name](seen) for name in families_for(seen, family)}
    first = next(iter(families.values()))
    parameter = "probability" if first.name == "binomial" else "mean"
    if seen.levels:
        parameter = f"probability of {style.shorten(seen.levels[1], 14)}"
    centres, start = _centre_scale(list(families.values()))
    centre_room = room_for([centres.low, centres.high], 0.03)
    value_room = _value_room(seen, first, centres)

    centre_slider = centres.slider(parameter, start)
    sd_slider: Any = HiddenSetting(0.0)  # unless a family has an sd
    sds = [one.best_sd(one.best) for one in families.values() if one.has_sd]
    if sds:
        sd_scale = Scale(min(sds) / 4, 3 * max(sds), finest=min(sds) / 50)
        sd_slider = sd_scale.slider("sd", 1.4 * sds[0])
    opening = (centre_slider.value, sd_slider.value)

    @cache
    def climb_for(family: str) -> Climb:
        return Climb(seen, families[family], value_room, centre_room, opening)

    def place(family: str, centre: float, sd: float) -> Place:
        sd = sd if families[family].has_sd else 0.0
        return centre, sd, families[family].loglik(centre, sd)

    def extend(settings: dict[str, Any]) -> tuple[Visit, ...]:
        """Add this visit. A full trail drops its oldest, but never a family's best."""
        family = settings["family"]
        visit = (family, place(family, settings["centre"], settings["sd"]))
        visits = list(dict.fromkeys([*settings["trail"], visit]))
        if len(visits) > LONGEST_TRAIL:
            best = dict(sorted(visits, key=lambda visit: visit[1][2]))
            visits.remove(next(visit for visit in visits if visit not in best.items()))
        return tuple(visits)

    def view(
        axes: list[Panel],
        family: str,
        centre: float,
        sd: float,
        zoom: bool,
        reveal: bool,
        trail: tuple[Visit, ...],
    ) -> Readout:
        climb = climb_for(family)
        name = climb.family.name
        costs = climb.family.costs(centre, sd)
        now = place(family, centre, sd)
        visited = [where for whose, where in trail if whose == family]
        highest = max(loglik for _, _, loglik in [now, *visited])

        picture, prices, hill = axes
        climb.draw_distribution(picture, centre, sd, reveal)
        _add_grips(picture, climb, centre, sd)
        climb.draw_costs(prices, centre, sd, costs)
        if reveal:
            climb.draw_answer(hill)
        climb.draw_trail(hill, now, visited, zoom)
        hill.handle(parameter, lambda x, _: {"centre": x}, x=centre)
        across = f"{name} {parameter}" if zoom else parameter
        up = "log-likelihood (top)" if zoom else "log-likelihood"
        style.label(hill, across, f"{name} {up}", "Drag the line to climb")

        readout = [
            Headline(f"Log-likelihood = {fixed(now[2], 2)}. Best so far: {fixed(highest, 2)}."),
            f"The log-likelihood is minus the total cost of {count(len(costs), 'row')}. "
            + _about_costs(seen, costs),
        ]
        if reveal:
            readout.append(_answer(climb, parameter))
        if climb.family.has_sd and any(whose == "poisson" for whose, _ in trail):
            readout.append(
                "A density is not a probability, so do not compare this with the Poisson."
            )
        if seen.missing:
            readout.append(f"Left out for a missing value: {count(seen.missing, 'row')}.")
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
    about = f"A distribution to drag over {seen.name}, with each row's cost and the log-likelihood."
    margins = {0: {"left": 58}, 2: {"left": 58}}
    return TrailExplorer(
        about, controls, view, panels=3, widths=[250, 190, 240], height=3, margins=margins
    )
