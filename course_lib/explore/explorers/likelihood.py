"""Fit a logistic curve by hand, and see what each row costs (chapter 13)."""

import math

import numpy as np

from ...core.arrays import Matrix, Vector
from ...core.errors import CourseError
from ...core.numbers import fixed, number
from ...generalized.families import mean_at
from ...generalized.glm import FirthFit, GeneralizedFit
from ...generalized.observed_and_fitted import require_binomial_fit
from ...plots import style
from ...plots.data import one_predictor, x_label
from ...plots.generalized import draw_outcomes
from ..engine.controls import reveal, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Changes, Panel
from ..parts.likelihood_surface import LikelihoodSurface
from ..shared.segments import draw_vertical_segments

NEAR_MAXIMUM = 0.1  # a log-likelihood this close to the maximum counts as having found it
MAX_STEMS = 200
COST_TOLERANCE = 1e-9  # costs closer together than this are equal but for rounding
LIFT_ZONE = 0.08  # a drag within this fraction of the range of x from the middle sets the height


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
    if isinstance(fit, FirthFit):
        raise CourseError("This explorer shows the likelihood with no penalty. Leave firth out.")
    x = one_predictor(design)
    if not (fit.converged and design.formula.intercept and fit.link.bounded):
        raise CourseError(
            "This explorer needs an intercept, finite estimates, and a logit, probit or cloglog link."
        )
    surface = LikelihoodSurface(fit, x)
    se = np.sqrt(np.diag(surface.covariance))
    height_limit, height_step = _limit_and_step(surface.mle[0], se[0])
    slope_limit, slope_step = _limit_and_step(surface.mle[1], se[1])
    axis_limits = np.array([height_limit, slope_limit])
    max_cost = max(8, 2 * surface.costs(*surface.mle).max(), 1.2 * surface.costs(0, 0).max())

    # The contours are far below the maximum, so that they do not show where it is.
    gap = max(3, (surface.max_loglik - surface.loglik(0, 0)) / 2)
    levels = [round(surface.max_loglik - gap * times) for times in (1, 2.5, 5, 9)]
    near_maximum, *contours = surface.contours(
        [NEAR_MAXIMUM, *(surface.max_loglik - level for level in levels)]
    )
    grid = np.linspace(x.min(), x.max(), 121)
    x_limits = (x.min() - 0.05 * np.ptp(x), x.max() + 0.05 * np.ptp(x))
    x_title = x_label(design)
    height_title = f"{fit.link.name} at {number(surface.middle, 11)}"

    def view(axes: list[Panel], height: float, slope: float, reveal: bool) -> Readout:
        data, cost_panel, contour_panel = axes
        costs = surface.costs(height, slope)
        loglik = -costs.sum()

        data.backdrop(lambda: _draw_data(data, surface))
        _draw_curve(data, surface, height, slope)
        data.set_xlim(x_limits)
        data.set_ylim(-0.06, 1.06)
        style.legend(data)
        style.label(
            data, x_title, f"probability of {fit.event}", "Drag the curve to tilt or lift it"
        )

        _draw_costs(cost_panel, surface, costs, max_cost)
        cost_panel.set_xlim(x_limits)
        style.label(cost_panel, x_title, "cost", "What each row costs")

        contour_panel.backdrop(
            lambda: _draw_contours(contour_panel, dict(zip(levels, contours)), axis_limits)
        )
        contour_panel.handle(
            "yours", lambda across, up: {"height": across, "slope": up}, height, slope
        )
        contour_panel.set_xlim(-1.07 * height_limit, 1.07 * height_limit)
        contour_panel.set_ylim(-1.07 * slope_limit, 1.07 * slope_limit)
        style.label(contour_panel, height_title, "slope", "Log-likelihood. Drag the point")

        score = f"Your log-likelihood is {fixed(loglik, 2)}."
        if not reveal:
            return [Headline(score), _describe_highest_cost(surface, costs)]
        best_curve = _curve(surface, grid, *surface.mle)
        style.curve(data, grid, best_curve, "best", color=style.INK, ls=":", lw=1.3)
        _draw_maximum(contour_panel, surface, near_maximum)
        shortfall = fixed(surface.max_loglik - loglik, 2)
        return [
            Headline(
                f"{score} The best possible is {fixed(surface.max_loglik, 2)}, or {shortfall} higher."
            ),
            _describe_highest_cost(surface, costs),
            f"At the maximum, the {height_title} is {number(surface.mle[0], 3)} and the slope is "
            f"{number(surface.mle[1], 3)}. Curves within {NEAR_MAXIMUM} of it have slopes from "
            f"{number(near_maximum[:, 1].min(), 2)} to {number(near_maximum[:, 1].max(), 2)}.",
        ]

    controls = {
        "height": slider(height_title, -height_limit, height_limit, height_step, 0.0),
        "slope": slider("slope", -slope_limit, slope_limit, slope_step, 0.0),
        "reveal": reveal(),
    }
    about = f"Your curve for {design.response}, and where it stands on the likelihood."
    return Explorer(about, controls, view, 3, 3, widths=[255, 185, 240], margins={2: {"left": 56}})


def _limit_and_step(estimate: float, se: float) -> tuple[float, float]:
    """How far a slider goes on each side of 0, and a step that is fine enough to find the maximum."""
    coarse = float(f"{(abs(estimate) + 3 * se) / 30:.0e}")
    step = min(coarse / 2, float(f"{se / 5:.0e}"))
    return math.ceil(round(45 * coarse / step, 6)) * step, step


def _curve(surface: LikelihoodSurface, x: Vector, height: float, slope: float) -> Vector:
    """The probability at each x. An offset is held at its mean."""
    eta = height + slope * (x - surface.middle) + np.mean(surface.fit.offset)
    return mean_at(eta, surface.fit.family, surface.fit.link)


def _draw_data(panel: Panel, surface: LikelihoodSurface) -> None:
    draw_outcomes(panel, surface.fit, surface.x)
    panel.hover(surface.fit.design.index)


def _draw_curve(panel: Panel, surface: LikelihoodSurface, height: float, slope: float) -> None:
    """The student's curve. Its middle lifts it, and any other part tilts it about the middle."""
    x = surface.x
    fit = surface.fit

    def drag(at: float, p: float) -> Changes:
        eta = fit.link.forward(np.clip(p, 0.001, 0.999)) - np.mean(fit.offset)
        if abs(at - surface.middle) < LIFT_ZONE * np.ptp(x):
            return {"height": eta - slope * (at - surface.middle)}
        return {"slope": (eta - height) / (at - surface.middle)}

    if len(x) <= MAX_STEMS:
        p = mean_at(surface.eta(height, slope), fit.family, fit.link)
        draw_vertical_segments(panel, x, fit.y, p, colour=style.PALE, width=1)
    grid = np.linspace(x.min(), x.max(), 121)
    curve = _curve(surface, grid, height, slope)
    style.curve(panel, grid, curve, "yours")
    drag_points = grid[::4]
    style.dots(panel, drag_points, curve[::4], alpha=0)  # unseen, but they can be dragged
    panel.hover(
        ["your curve"] * len(drag_points), lambda i, _, p: drag(drag_points[i], p), along="y"
    )

    ends = np.array([x.min(), surface.middle, x.max()])
    handles = (ends + surface.middle) / 2
    for name, at, p in zip(
        ["tilt", "lift", "tilt"], handles, _curve(surface, handles, height, slope)
    ):
        if name == "lift" or abs(at - surface.middle) >= LIFT_ZONE * np.ptp(x):
            panel.handle(name, drag, at, p, along="y")


def _draw_costs(panel: Panel, surface: LikelihoodSurface, costs: Vector, max_cost: float) -> None:
    """What each row costs. One that is too high for the scale is a cross at the top."""
    fit = surface.fit
    heights = np.minimum(costs, max_cost)
    if len(costs) <= MAX_STEMS:
        draw_vertical_segments(panel, surface.x, 0, heights, colour=style.PALE, width=1)
    groups: dict[str | None, Vector] = {None: np.ones(len(costs), bool)}
    if fit.levels:
        groups = {level: fit.y == k for k, level in enumerate(fit.levels)}
        style.legend(panel, fit.design.response)
    over = costs > max_cost
    for k, (level, rows) in enumerate(groups.items()):
        shown = rows & ~over
        style.dots(panel, surface.x[shown], heights[shown], level, **style.group_style(k))
        panel.hover(fit.design.index[shown])
    if over.any():
        style.dots(
            panel, surface.x[over], heights[over], "off the scale", marker="X", color=style.RED
        )
        panel.hover([f"row {label}, off the scale" for label in fit.design.index[over]])
        style.legend(panel, fit.design.response if fit.levels else "")
    panel.set_ylim(-0.03 * max_cost, 1.04 * max_cost)


def _draw_contours(panel: Panel, contours: dict[int, Matrix], axis_limits: Vector) -> None:
    """Each contour, with its value at the highest place that is well inside the panel."""
    for level, contour in contours.items():
        style.curve(panel, contour[:, 0], contour[:, 1], color=style.SKY, lw=1.1)
        inside = contour[(np.abs(contour) < 0.92 * axis_limits).all(axis=1)]
        if len(inside):
            across, up = inside[inside[:, 1].argmax()]
            text = str(level).replace("-", "−")
            background = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
            panel.text(across, up, text, size=8, ha="center", va="center", bbox=background)


def _draw_maximum(panel: Panel, surface: LikelihoodSurface, near_maximum: Matrix) -> None:
    style.curve(
        panel,
        near_maximum[:, 0],
        near_maximum[:, 1],
        f"within {NEAR_MAXIMUM}",
        color=style.GREEN,
        lw=1.4,
    )
    height, slope = surface.mle
    style.dots(panel, height, slope, "maximum", marker="*", ms=8, color=style.INK, alpha=1)
    panel.hover(["the maximum"])
    style.legend(panel)


def _describe_highest_cost(surface: LikelihoodSurface, costs: Vector) -> str:
    if np.ptp(costs) < COST_TOLERANCE:
        return f"Every row costs {number(costs[0], 3)}."
    fit = surface.fit
    i = costs.argmax()
    facts = f"{fit.design.formula.predictors[0].label} = {number(surface.x[i])}"
    if fit.levels:
        facts += f", {fit.design.response} = {fit.levels[int(fit.y[i])]}"
    return f"The highest cost is {number(costs[i], 3)}, for row {fit.design.index[i]} ({facts})."
