"""Iteratively reweighted least squares, a step at a time (chapter 12)."""

import math
from contextlib import suppress
from functools import cache, lru_cache, partial

import numpy as np

from ...core.arguments import Data
from ...core.arrays import Vector
from ...core.errors import CourseError
from ...core.numbers import number
from ...design.design import Design, build
from ...explain.ols import right_side
from ...generalized.families import FAMILIES, LINKS
from ...generalized.glm import GeneralizedFit
from ...generalized.responses import binary_levels, categories_of
from ...generalized.scoring import maximize
from ...linear.least_squares import Solution, least_squares
from ...plots import style
from ...plots.data import one_predictor, x_label, y_label
from ..engine.controls import choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel

MAX_STEPS = 10
Steps = list[tuple[Vector, float]]  # the coefficients and deviance at step 0, 1, ...


def _fit(design: Design, family: str, link: str) -> GeneralizedFit:
    links = FAMILIES[family].links
    if link not in links:
        raise CourseError(
            f"The {family} family takes the links {', '.join(links)}. Choose one of those."
        )
    levels = binary_levels(design) if family == "binomial" else None
    try:
        return GeneralizedFit(design, FAMILIES[family], LINKS[link], levels)
    except CourseError as error:
        raise CourseError(f"Choose another family or link. {error}") from None


def _deviance(fit: GeneralizedFit, b: Vector) -> float:
    """It is infinite if a mean leaves the family's range."""
    _, mu = fit.eta_and_mu(b)
    if not fit.family.low < mu.min() <= mu.max() < min(fit.family.high, 1e150):
        return math.inf
    return max(float(fit.family.deviance(fit.y, mu).sum()), 0.0)


def _regression(fit: GeneralizedFit, b: Vector) -> Solution:
    """The weighted regression of z − η on x. Its coefficients are the change to make in b."""
    residuals, weights = fit.working_residuals_and_weights(*fit.eta_and_mu(b))
    return least_squares(fit.X, residuals, weights)


def _steps_from(fit: GeneralizedFit, start: float) -> Steps:
    """The search from a flat line. Without an intercept, it is from as flat a line as there is."""
    with np.errstate(all="ignore"):
        eta = fit.link.forward(np.full(len(fit.y), float(start)))
        if np.isfinite(eta).all():
            b = least_squares(fit.X, eta).coef
            if math.isfinite(_deviance(fit, b)):
                sizes = np.abs(fit.X).max(axis=0)
                scale = max(fit.deviance / fit.n, 1e-12)
                deviance = partial(_deviance, fit)
                return maximize(b, deviance, partial(_regression, fit), sizes, scale, 1e-9).history
    raise CourseError(
        f'The {fit.kind} cannot start at {number(start)}. Move "start", or change link.'
    )


def _padded(values: Vector, share: float) -> tuple[float, float]:
    margin = share * (np.ptp(values) or 1.0)
    return values.min() - margin, values.max() + margin


def _draw_working(
    panel: Panel, fit: GeneralizedFit, x: Vector, z: Vector, limits: tuple[float, float]
) -> None:
    """The working responses. Any beyond the limits is marked by a cross at the edge."""
    low, high = limits
    inside = (low <= z) & (z <= high)
    style.dots(panel, x[inside], z[inside])
    panel.hover(fit.design.index[inside])
    if not inside.all():
        edge = np.clip(z[~inside], low, high)
        style.dots(panel, x[~inside], edge, "off the scale", marker="X", clip_on=False)
        panel.hover([f"row {label}, off the scale" for label in fit.design.index[~inside]])
    panel.set_ylim(limits)


def _readout(fit: GeneralizedFit, steps: Steps, step: int, shortened: bool) -> Readout:
    b, deviance = steps[step]
    parts = np.abs(b * fit.X).max(axis=0)
    b = np.where(parts > 1e-12 * parts.max(), b, 0)  # a flat line's slope is 0 but for rounding
    when = f"After step {step}" if step else "At the start"
    trail = " → ".join(number(deviance, 5) for _, deviance in steps[: step + 1])
    too_far = "The next line goes too far, so the step towards it will be shortened."
    return [
        Headline(
            f"{when}, the deviance is {number(deviance, 5)}. "
            f"The final fit's is {number(fit.deviance, 5)}."
        ),
        f"η = {right_side(fit.names, b)}. The deviance so far: {trail}.",
        too_far if shortened else "",
        fit.convergence_warning,
    ]


def irls(formula: str, data: Data) -> Explorer:
    """Choose a family and a link for "y ~ x", and step through the weighted regressions.

    Each step regresses the working response z = η + (y - μ) × dη/dμ on x, with weights
    (dμ/dη)² / V(μ). Here μ is the fitted mean, η its link, and V the family's variance function.
    The search begins at a flat line. That is a poorer guess than `cl.glm` makes, so the steps show.

    Parameters
    ----------
    formula
        A formula with one numeric predictor. A response with two values gets the binomial family.
        Any other gets a choice of poisson, gamma and gaussian.
    data
        A table that holds the formula's columns.

    Returns
    -------
    Explorer
        A widget with lists for the family and the link, and sliders for the step and for the height
        of the starting line, which can also be dragged.

    Examples
    --------
    >>> cl.explore.irls("distance ~ speed", cl.load("cars"))
    Explorer: A generalized model for distance, ...
    """
    design = build(formula, data)
    x = one_predictor(design)
    order = np.argsort(x)
    binary = len(categories_of(design)[1]) == 2
    families = ["binomial"] if binary else ["poisson", "gamma", "gaussian"]
    links = list(dict.fromkeys(link for name in families for link in FAMILIES[name].links))
    fitted = cache(partial(_fit, design))

    @cache
    def fits_with(link: str) -> list[GeneralizedFit]:
        """The fit of each family that suits the data and this link."""
        fits = []
        for family in families:
            with suppress(CourseError):
                fits.append(fitted(family, link))
        return fits

    @cache
    def z_limits(link: str) -> tuple[float, float]:
        return _padded(np.concatenate([fit.eta + fit.e for fit in fits_with(link)]), 0.2)

    @lru_cache(maxsize=16)
    def searched(family: str, link: str, start: float) -> Steps:
        return _steps_from(fitted(family, link), start)

    suitable = fits_with(links[0]) or fits_with("identity")
    first = suitable[0] if suitable else fitted(families[-1], links[0])
    y = first.y
    x_limits = _padded(x, 0.05)
    x_title = x_label(design)
    y_title = f"probability of {first.event}" if binary else y_label(design)

    def draw_data(panel: Panel) -> None:
        style.dots(panel, x, y, color=style.GREY)
        panel.hover(design.index)

    def view(axes: list[Panel], family: str, link: str, step: int, start: float) -> Readout:
        fit = fitted(family, link)
        steps = searched(family, link, start)
        last = len(steps) - 1
        b, _ = steps[min(step, last)]
        eta, mu = fit.eta_and_mu(b)
        residuals, weights = fit.working_residuals_and_weights(eta, mu)
        observed, working, weighting = axes

        observed.backdrop(lambda: draw_data(observed))
        style.curve(observed, x_limits, [start, start], "start", color=style.GREY, lw=0.9, ls="--")
        observed.handle("start", lambda _, height: {"start": height}, y=start)
        style.curve(observed, x[order], mu[order], f"step {min(step, last)}")
        style.curve(observed, x[order], fit.mu[order], "final", color=style.INK, ls=":", lw=1.2)
        observed.set_ylim(_padded(y, 0.08))
        style.legend(observed)
        style.label(observed, x_title, y_title, "The data. Drag the starting line")

        _draw_working(working, fit, x, eta + residuals, z_limits(link))
        style.curve(working, x[order], eta[order], "η now")
        shortened = False
        if step < last:
            aim = b + _regression(fit, b).coef
            shortened = not np.allclose(aim, steps[step + 1][0], rtol=1e-6, atol=0)
            style.curve(working, x[order], fit.X[order] @ aim, "next", color=style.GREEN, ls="--")
        style.legend(working)
        style.label(working, x_title, f"working response z ({link})", "The next regression")

        style.dots(weighting, x, weights / weights.max())
        weighting.hover(design.index)
        weighting.set_ylim(0, 1.05)
        style.label(weighting, x_title, "weight ÷ largest weight", "Its weights")
        for panel in axes:
            panel.set_xlim(x_limits)
        readout = _readout(fit, steps, min(step, last), shortened)
        return [*readout, f"The search stopped at step {last}." if step > last else ""]

    # The start stays strictly inside the data, where every family that suits them has a valid mean.
    notch = 10.0 ** math.floor(math.log10((np.ptp(y) or 1.0) / 20))
    lowest = (math.floor(y.min() / notch) + 1) * notch
    highest = max(lowest + notch, (math.ceil(y.max() / notch) - 1) * notch)
    high_up = round((lowest + 0.9 * (highest - lowest)) / notch) * notch
    controls = {
        "family": choice("family", families, first.family.name),
        "link": choice("link", links, first.link.name),
        "step": slider("step", 0, MAX_STEPS, 1, 0),
        "start": slider("start", lowest, highest, notch, 0.5 if binary else high_up),
    }
    about = f"A generalized model for {design.response}, one weighted regression at a time."
    return Explorer(about, controls, view, 3, widths=[260, 240, 180], margins={1: {"left": 56}})
