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
from ...explain.ols import equation_text
from ...generalized.families import FAMILIES, LINKS
from ...generalized.fisher_scoring import SMALL_DECREASE, Tolerance
from ...generalized.glm import GeneralizedFit, irls_step
from ...generalized.glm import irls as run_irls
from ...generalized.glm_model import MIN_SCALE, GeneralizedModel
from ...generalized.responses import binary_levels, categories_of
from ...linear.least_squares import least_squares
from ...plots import style
from ...plots.data import one_predictor, x_label, y_label
from ..engine.controls import choice, slider
from ..engine.explorer import Explorer, Headline, Readout
from ..engine.panel import Panel

MAX_STEPS = 10
NEGLIGIBLE_TERM = 1e-12  # relative to the largest term of η. A smaller one is rounding error
SAME_STEP_TOLERANCE = 1e-6  # relative. A step that was halved differs by far more
MIN_SLIDER_POSITIONS = 20
Steps = list[tuple[Vector, float]]  # the coefficients and deviance at step 0, 1, ...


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
    model_and_fit = cache(partial(_model_and_fit, design))

    @cache
    def fits_with(link: str) -> list[GeneralizedFit]:
        """The fit of each family that suits the data and this link."""
        fits = []
        for family in families:
            with suppress(CourseError):
                _, fit = model_and_fit(family, link)
                fits.append(fit)
        return fits

    @cache
    def z_limits(link: str) -> tuple[float, float]:
        final_z = [fit.eta + fit.e for fit in fits_with(link)]
        return _padded(np.concatenate(final_z), 0.2)

    @lru_cache(maxsize=16)
    def steps_for(family: str, link: str, start: float) -> Steps:
        model, fit = model_and_fit(family, link)
        return _steps_from(model, fit, start)

    suitable = fits_with(links[0]) or fits_with("identity")
    if suitable:
        first_fit = suitable[0]
    else:
        _, first_fit = model_and_fit(families[-1], links[0])  # raises the error that says why
    y = first_fit.y
    x_limits = _padded(x, 0.05)
    x_title = x_label(design)
    y_title = f"probability of {first_fit.event}" if binary else y_label(design)

    def draw_data(panel: Panel) -> None:
        style.dots(panel, x, y, color=style.GREY)
        panel.hover(design.index)

    def view(axes: list[Panel], family: str, link: str, step: int, start: float) -> Readout:
        model, fit = model_and_fit(family, link)
        steps = steps_for(family, link, start)
        last = len(steps) - 1
        shown_step = min(step, last)
        b, _ = steps[shown_step]
        eta, mu = model.eta_and_mu(b)
        z_minus_eta, w = model.working_residuals_and_weights(eta, mu)
        z = eta + z_minus_eta
        observed, working, weighting = axes

        observed.backdrop(lambda: draw_data(observed))
        style.curve(observed, x_limits, [start, start], "start", color=style.GREY, lw=0.9, ls="--")
        observed.handle("start", lambda _, height: {"start": height}, y=start)
        style.curve(observed, x[order], mu[order], f"step {shown_step}")
        style.curve(observed, x[order], fit.mu[order], "final", color=style.INK, ls=":", lw=1.2)
        observed.set_ylim(_padded(y, 0.08))
        style.legend(observed)
        style.label(observed, x_title, y_title, "The data. Drag the starting line")

        _draw_working_response(working, fit, x, z, z_limits(link))
        style.curve(working, x[order], eta[order], "η now")
        was_halved = False
        if step < last:
            proposed_b = b + irls_step(model, b).coef
            next_b, _ = steps[step + 1]
            was_halved = not np.allclose(proposed_b, next_b, rtol=SAME_STEP_TOLERANCE, atol=0)
            style.curve(
                working, x[order], fit.X[order] @ proposed_b, "next", color=style.GREEN, ls="--"
            )
        style.legend(working)
        style.label(working, x_title, f"working response z ({link})", "The next regression")

        style.dots(weighting, x, w / w.max())
        weighting.hover(design.index)
        weighting.set_ylim(0, 1.05)
        style.label(weighting, x_title, "weight ÷ largest weight", "Its weights")
        for panel in axes:
            panel.set_xlim(x_limits)
        readout = _readout(fit, steps, shown_step, was_halved)
        return [*readout, f"The search stopped at step {last}." if step > last else ""]

    lowest, highest, spacing = _start_range(y)
    near_the_top = round((lowest + 0.9 * (highest - lowest)) / spacing) * spacing
    controls = {
        "family": choice("family", families, first_fit.family.name),
        "link": choice("link", links, first_fit.link.name),
        "step": slider("step", 0, MAX_STEPS, 1, 0),
        "start": slider("start", lowest, highest, spacing, 0.5 if binary else near_the_top),
    }
    about = f"A generalized model for {design.response}, one weighted regression at a time."
    return Explorer(about, controls, view, 3, widths=[260, 240, 180], margins={1: {"left": 56}})


def _model_and_fit(
    design: Design, family: str, link: str
) -> tuple[GeneralizedModel, GeneralizedFit]:
    links = FAMILIES[family].links
    if link not in links:
        raise CourseError(
            f"The {family} family takes the links {', '.join(links)}. Choose one of those."
        )
    levels = binary_levels(design) if family == "binomial" else None
    try:
        model = GeneralizedModel(design, FAMILIES[family], LINKS[link], levels)
        return model, GeneralizedFit(model)
    except CourseError as error:
        raise CourseError(f"Choose another family or link. {error}") from None


def _steps_from(model: GeneralizedModel, fit: GeneralizedFit, start: float) -> Steps:
    """IRLS from a flat line at this height. With no intercept, it is the closest line to that."""
    with np.errstate(all="ignore"):
        eta = model.link.forward(np.full(len(model.y), float(start)))
        if np.isfinite(eta).all():
            b = least_squares(model.X, eta).coef
            if math.isfinite(model.deviance(b)):
                # Stop sooner than cl.glm does, because later steps would all look the same.
                tolerance = Tolerance(SMALL_DECREASE, scale=max(fit.deviance / fit.n, MIN_SCALE))
                return run_irls(model, b, tolerance).history
    raise CourseError(
        f'The {fit.kind} cannot start at {number(start)}. Move "start", or change link.'
    )


def _padded(values: Vector, fraction: float) -> tuple[float, float]:
    """The range of the values, with this fraction of it added at each end."""
    margin = fraction * (np.ptp(values) or 1.0)
    return values.min() - margin, values.max() + margin


def _draw_working_response(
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


def _readout(fit: GeneralizedFit, steps: Steps, step: int, was_halved: bool) -> Readout:
    b, deviance = steps[step]
    term_sizes = np.abs(b * fit.X).max(axis=0)
    b = np.where(
        term_sizes > NEGLIGIBLE_TERM * term_sizes.max(), b, 0
    )  # so a flat line has slope 0
    when = f"After step {step}" if step else "At the start"
    deviances = " → ".join(number(deviance, 5) for _, deviance in steps[: step + 1])
    halving_note = "The next line goes too far, so the step towards it will be shortened."
    return [
        Headline(
            f"{when}, the deviance is {number(deviance, 5)}. "
            f"The final fit's is {number(fit.deviance, 5)}."
        ),
        f"η = {equation_text(fit.names, b)}. The deviance so far: {deviances}.",
        halving_note if was_halved else "",
        fit.convergence_warning,
    ]


def _start_range(y: Vector) -> tuple[float, float, float]:
    """The ends and the spacing of the slider for the start. The spacing is a power of ten.

    Both ends are strictly inside the range of y, where every suitable family has a valid mean.
    """
    spacing = 10.0 ** math.floor(math.log10((np.ptp(y) or 1.0) / MIN_SLIDER_POSITIONS))
    lowest = (math.floor(y.min() / spacing) + 1) * spacing
    highest = (math.ceil(y.max() / spacing) - 1) * spacing
    return lowest, max(lowest + spacing, highest), spacing
