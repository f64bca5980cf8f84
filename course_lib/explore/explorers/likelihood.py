"""Fit a logistic curve by hand, and see what each row costs (chapter 13)."""

import math

import numpy as np

from ...core.arrays import Matrix, Vector
from ...core.errors import CourseError
from ...core.numbers import fixed, number
from ...generalized.families import mean_at
from ...generalized.glm import GeneralizedFit
from ...generalized.outcomes import require_binomial_fit
from ...plots import style
from ...plots.data import one_predictor, x_label
from ...plots.generalized import draw_outcomes
from ..engine.controls import reveal, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..panels.hill import Hill
from ..panels.strokes import uprights

CLOSE = 0.1  # how far below the top still counts as the summit
MAX_STEMS = 200


def _reach_and_step(estimate: float, se: float) -> tuple[float, float]:
    """How far a slider goes on each side of 0, and a step that is fine enough to find the summit."""
    coarse = float(f"{(abs(estimate) + 3 * se) / 30:.0e}")
    step = min(coarse / 2, float(f"{se / 5:.0e}"))
    return math.ceil(round(45 * coarse / step, 6)) * step, step


def _curve(hill: Hill, x: Vector, height: float, slope: float) -> Vector:
    """The probability at each x. An offset is held at its mean."""
    eta = height + slope * (x - hill.middle) + np.mean(hill.fit.offset)
    return mean_at(eta, hill.fit.family, hill.fit.link)


def _draw_data(panel: Panel, hill: Hill) -> None:
    draw_outcomes(panel, hill.fit, hill.x)
    panel.hover(hill.fit.design.index)


def _draw_curve(panel: Panel, hill: Hill, height: float, slope: float) -> None:
    """The student's curve. Its middle lifts it, and any other part tilts it about the middle."""
    x = hill.x
    fit = hill.fit

    def pull(at: float, p: float) -> Changes:
        eta = fit.link.forward(np.clip(p, 0.001, 0.999)) - np.mean(fit.offset)
        if abs(at - hill.middle) < 0.08 * np.ptp(x):
            return {"height": eta - slope * (at - hill.middle)}
        return {"slope": (eta - height) / (at - hill.middle)}

    if len(x) <= MAX_STEMS:
        p = mean_at(hill.eta(height, slope), fit.family, fit.link)
        uprights(panel, x, fit.y, p, colour=style.PALE, width=1)
    grid = np.linspace(x.min(), x.max(), 121)
    curve = _curve(hill, grid, height, slope)
    style.curve(panel, grid, curve, "yours")
    spots = grid[::4]
    style.dots(panel, spots, curve[::4], alpha=0)  # unseen, but they can be dragged
    panel.hover(["your curve"] * len(spots), lambda i, _, p: pull(spots[i], p), along="y")

    ends = np.array([x.min(), hill.middle, x.max()])
    grips = (ends + hill.middle) / 2
    for name, at, p in zip(["tilt", "lift", "tilt"], grips, _curve(hill, grips, height, slope)):
        if name == "lift" or abs(at - hill.middle) >= 0.08 * np.ptp(x):
            panel.handle(name, pull, at, p, along="y")


def _draw_costs(panel: Panel, hill: Hill, costs: Vector, ceiling: float) -> None:
    """What each row costs. One that is too dear for the scale is a cross at the top."""
    fit = hill.fit
    heights = np.minimum(costs, ceiling)
    if len(costs) <= MAX_STEMS:
        uprights(panel, hill.x, 0, heights, colour=style.PALE, width=1)
    groups: dict[str | None, Vector] = {None: np.ones(len(costs), bool)}
    if fit.levels:
        groups = {level: fit.y == k for k, level in enumerate(fit.levels)}
        style.legend(panel, fit.design.response)
    over = costs > ceiling
    for k, (level, rows) in enumerate(groups.items()):
        shown = rows & ~over
        style.dots(panel, hill.x[shown], heights[shown], level, **style.group_style(k))
        panel.hover(fit.design.index[shown])
    if over.any():
        style.dots(panel, hill.x[over], heights[over], "off the scale", marker="X", color=style.RED)
        panel.hover([f"row {label}, off the scale" for label in fit.design.index[over]])
        style.legend(panel, fit.design.response if fit.levels else "")
    panel.set_ylim(-0.03 * ceiling, 1.04 * ceiling)


def _draw_contours(panel: Panel, rings: dict[int, Matrix], reach: Vector) -> None:
    """Each ring, with its value at the highest place that is well inside the panel."""
    for level, ring in rings.items():
        style.curve(panel, ring[:, 0], ring[:, 1], color=style.SKY, lw=1.1)
        inside = ring[(np.abs(ring) < 0.92 * reach).all(axis=1)]
        if len(inside):
            across, up = inside[inside[:, 1].argmax()]
            text = str(level).replace("-", "−")
            paper = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
            panel.text(across, up, text, size=8, ha="center", va="center", bbox=paper)


def _draw_summit(panel: Panel, hill: Hill, summit: Matrix) -> None:
    style.curve(panel, summit[:, 0], summit[:, 1], f"within {CLOSE}", color=style.GREEN, lw=1.4)
    height, slope = hill.best
    style.dots(panel, height, slope, "maximum", marker="*", ms=8, color=style.INK, alpha=1)
    panel.hover(["the maximum"])
    style.legend(panel)


def _dearest(hill: Hill, costs: Vector) -> str:
    if np.ptp(costs) < 1e-9:
        return f"Every row costs {number(costs[0], 3)}."
    fit = hill.fit
    i = costs.argmax()
    facts = f"{fit.design.formula.predictors[0].label} = {number(hill.x[i])}"
    if fit.levels:
        facts += f", {fit.design.response} = {fit.levels[int(fit.y[i])]}"
    return f"The highest cost is {number(costs[i], 3)}, for row {fit.design.index[i]} ({facts})."


def likelihood(fit: GeneralizedFit) -> Explorer:
    """Set the two coefficients of a one-predictor logistic model by hand, and climb the likelihood.

    Your curve is link(p) = height + slope × (x - m), where m is the mean of x, rounded. A row costs
    -ln of the probability that your curve gives to what happened, and the log-likelihood is minus
    the total cost. The curve is drawn with any offset at its mean.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm` with an intercept, one numeric predictor and finite
        estimates. Its link must be logit, probit or cloglog.

    Returns
    -------
    Explorer
        A widget that shows your curve over the data, each row's cost, and your place on the
        contours of the log-likelihood. Drag the curve or the place, or use the sliders. Reveal
        shows the maximum.

    Examples
    --------
    >>> cl.explore.likelihood(cl.glm("damaged ~ temperature", cl.load("shuttle")))
    Explorer: Your curve for damaged, ...
    """
    design = require_binomial_fit(fit, "explore.likelihood").design
    x = one_predictor(design)
    if not (fit.converged and design.formula.intercept and fit.link.bounded):
        raise CourseError(
            "This explorer needs an intercept, finite estimates, and a logit, probit or cloglog link."
        )
    hill = Hill(fit, x)
    se = np.sqrt(np.diag(hill.covariance))
    height_reach, height_step = _reach_and_step(hill.best[0], se[0])
    slope_reach, slope_step = _reach_and_step(hill.best[1], se[1])
    reach = np.array([height_reach, slope_reach])
    ceiling = max(8, 2 * hill.costs(*hill.best).max(), 1.2 * hill.costs(0, 0).max())

    # The rings keep well away from the top, so that it is left to be found.
    gap = max(3, (hill.top - hill.loglik(0, 0)) / 2)
    levels = [round(hill.top - gap * times) for times in (1, 2.5, 5, 9)]
    summit, *rings = hill.contours([CLOSE, *(hill.top - level for level in levels)])
    grid = np.linspace(x.min(), x.max(), 121)
    x_limits = (x.min() - 0.05 * np.ptp(x), x.max() + 0.05 * np.ptp(x))
    x_title = x_label(design)
    height_title = f"{fit.link.name} at {number(hill.middle, 11)}"

    def view(axes: list[Panel], height: float, slope: float, reveal: bool) -> Readout:
        data, bill, contours = axes
        costs = hill.costs(height, slope)
        loglik = -costs.sum()

        data.backdrop(lambda: _draw_data(data, hill))
        _draw_curve(data, hill, height, slope)
        data.set_xlim(x_limits)
        data.set_ylim(-0.06, 1.06)
        style.legend(data)
        style.label(
            data, x_title, f"probability of {fit.event}", "Drag the curve to tilt or lift it"
        )

        _draw_costs(bill, hill, costs, ceiling)
        bill.set_xlim(x_limits)
        style.label(bill, x_title, "cost", "What each row costs")

        contours.backdrop(lambda: _draw_contours(contours, dict(zip(levels, rings)), reach))
        contours.handle("yours", lambda across, up: {"height": across, "slope": up}, height, slope)
        contours.set_xlim(-1.07 * height_reach, 1.07 * height_reach)
        contours.set_ylim(-1.07 * slope_reach, 1.07 * slope_reach)
        style.label(contours, height_title, "slope", "Log-likelihood. Drag the point")

        score = f"Your log-likelihood is {fixed(loglik, 2)}."
        if not reveal:
            return [Headline(score), _dearest(hill, costs)]
        best_curve = _curve(hill, grid, *hill.best)
        style.curve(data, grid, best_curve, "best", color=style.INK, ls=":", lw=1.3)
        _draw_summit(contours, hill, summit)
        shortfall = fixed(hill.top - loglik, 2)
        return [
            Headline(f"{score} The best possible is {fixed(hill.top, 2)}, or {shortfall} higher."),
            _dearest(hill, costs),
            f"At the maximum, the {height_title} is {number(hill.best[0], 3)} and the slope is "
            f"{number(hill.best[1], 3)}. Curves within {CLOSE} of it have slopes from "
            f"{number(summit[:, 1].min(), 2)} to {number(summit[:, 1].max(), 2)}.",
        ]

    controls = {
        "height": slider(height_title, -height_reach, height_reach, height_step, 0.0),
        "slope": slider("slope", -slope_reach, slope_reach, slope_step, 0.0),
        "reveal": reveal(),
    }
    about = f"Your curve for {design.response}, and where it stands on the likelihood."
    return Explorer(about, controls, view, 3, 3, widths=[255, 185, 240], margins={2: {"left": 56}})
