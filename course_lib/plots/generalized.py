"""Plots of models for proportions and categories (chapters 13 and 14)."""

import numpy as np
from matplotlib.axes import Axes

from ..core.arrays import Vector
from ..core.numbers import fixed
from ..diagnostics import classification
from ..diagnostics.influence import influence
from ..generalized.categories import CategoricalFit
from ..generalized.glm import GeneralizedFit
from ..generalized.observed_and_fitted import require_binomial_fit
from ..inference import odds
from . import style
from .elements import draw_band, draw_least_squares_line
from .linear import prediction_grid, x_column
from .point_labels import label_points
from .style import Picture

JITTER = 0.025  # the most that a 0 or 1 is moved up or down
DELTA_CHI2_CUTOFF = 6  # a row above this is poorly fitted


def draw_outcomes(ax: Axes, fit: GeneralizedFit, x: Vector) -> None:
    """Observed proportions. Zeros and ones are jittered, so that equal values can be seen."""
    y = fit.y
    if fit.levels is not None:
        y = y + np.random.default_rng(0).uniform(-JITTER, JITTER, size=len(x))
    style.dots(ax, x, y, color=style.GREY, alpha=0.6)


def probabilities(fit: GeneralizedFit | CategoricalFit, x: str | None = None) -> Picture:
    """Fitted probabilities along one predictor, with the others at typical values.

    A typical value is the mean, or the commonest level. An offset is held at its mean.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`, or a model from `cl.multinomial` or `cl.ordinal`.
    x
        The numeric predictor for the horizontal axis. The default is the first.

    Returns
    -------
    Picture
        A matplotlib figure. A binomial model gets one curve, its 95% confidence band and the
        data. The others get a curve for each category.

    Examples
    --------
    >>> cl.plots.probabilities(cl.glm("damaged ~ temperature", cl.load("shuttle")))
    Figure: The fitted probability of damaged along temperature.
    """
    if not isinstance(fit, CategoricalFit):
        require_binomial_fit(fit, "plots.probabilities")
    design = fit.design
    x = x_column(design, x)
    new = prediction_grid(design, x, points=200)

    alt = f"The fitted probability of {design.response} along {x}."
    picture, (ax,) = style.figure(alt, size=(7, 3.4))
    if isinstance(fit, CategoricalFit):
        predicted = fit.predict(new)
        for i, (category, values) in enumerate(predicted.items()):
            style.curve(ax, new[x], values, name=category, **style.line_style(i))
        style.legend_beside(ax, title=design.response)
        style.label(ax, x=design.column_label(x), y="probability")
    else:
        band = fit.predict(new, interval="confidence", offset=np.mean(fit.offset))
        draw_band(ax, new[x], band, name=None, colour=style.SKY, alpha=0.3)
        draw_outcomes(ax, fit, design.column(x))
        style.curve(ax, new[x], band["fit"])
        title = "With its 95% confidence band"
        style.label(ax, x=design.column_label(x), y=f"probability of {fit.event}", title=title)
    return picture


def empirical_logits(fit: GeneralizedFit, x: str, bins: int = 8) -> Picture:
    """The observed log odds against a predictor, with a straight line to compare them with.

    In each group of rows, logit = ln(successes / failures). A group with no successes, or no
    failures, has one of each added.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`.
    x
        The name of a numeric column.
    bins
        How many groups to cut x into at its quantiles, from 2 to 1,000. If x has no more values
        than that, or the model has `trials`, each value of x is a group.

    Returns
    -------
    Picture
        A matplotlib figure. Its line is the least-squares line through the points shown.

    Examples
    --------
    >>> cl.plots.empirical_logits(cl.glm("low ~ weight", cl.load("births")), "weight")
    Figure: Empirical logits against weight.
    """
    table = odds.empirical_logits(fit, x, bins)
    centres = table["x"].to_numpy()
    logits = table["logit"].to_numpy()
    picture, (ax,) = style.figure(f"Empirical logits against {x}.", size=(6, 3.2))
    draw_least_squares_line(ax, centres, logits, color=style.GREY, ls="--", lw=1)
    style.dots(ax, centres, logits)
    style.label(ax, x=fit.design.column_label(x), y="observed log odds")
    return picture


def draw_delta(ax: Axes, fit: GeneralizedFit, delta: Vector) -> None:
    """One measure against the fitted probability, in two colours: above and below the fit."""
    p = fit.mu
    above = fit.y > p
    if fit.levels is None:
        sides = {"more events than fitted": above, "fewer events than fitted": ~above}
    else:
        sides = {"events": fit.y == 1, "non-events": fit.y == 0}
    for i, (name, rows) in enumerate(sides.items()):
        style.dots(ax, p[rows], delta[rows], name=name, ms=4.5, **style.group_style(i))
    label_points(ax, p, delta, labels=fit.design.index, score=delta)


def deltas(fit: GeneralizedFit) -> Picture:
    """Delta chi-square and delta beta against the fitted probability.

    Δχ² = r² and Δβ = r² × h / (1 - h), where r is a row's standardized Pearson residual and h
    its leverage. They estimate how much χ² and the coefficients would change without the row.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`.

    Returns
    -------
    Picture
        A matplotlib figure with two panels, each naming up to three of its highest rows. The
        dashed line is at Δχ² = 6.

    Examples
    --------
    >>> cl.plots.deltas(cl.glm("low ~ weight", cl.load("births")))
    Figure: Delta chi-square and delta beta against the fitted probability.
    """
    fit = require_binomial_fit(fit, "plots.deltas")
    table = influence(fit)
    alt = "Delta chi-square and delta beta against the fitted probability."
    picture, (left, right) = style.figure(alt, panels=2)

    draw_delta(left, fit, table["delta_chi2"].to_numpy())
    style.guide(left, y=DELTA_CHI2_CUTOFF)
    style.legend(left, loc="upper center")
    style.label(left, x="fitted probability", y="Δχ²", title="Δχ²: poorly fitted")

    draw_delta(right, fit, table["delta_beta"].to_numpy())
    style.label(right, x="fitted probability", y="Δβ", title="Δβ: influential")
    return picture


def draw_roc(ax: Axes, fit: GeneralizedFit) -> None:
    """The ROC curve, above the diagonal that guessing would give."""
    table = classification.roc(fit)
    area = classification.concordance(fit).auc
    style.diagonal(ax, [0, 1])
    style.curve(ax, 1 - table["specificity"], table["sensitivity"], color=style.BLUE)
    title = f"ROC curve, area {fixed(area, 3)}"
    style.label(ax, x="false alarms (1 − specificity)", y="caught (sensitivity)", title=title)


def roc(fit: GeneralizedFit) -> Picture:
    """The ROC curve: successes caught against false alarms, over all thresholds.

    Sensitivity is the share of successes predicted to be successes, and 1 - specificity is the
    share of failures predicted to be successes.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`.

    Returns
    -------
    Picture
        A matplotlib figure, with the area under the curve in its title.

    Examples
    --------
    >>> cl.plots.roc(cl.glm("low ~ weight", cl.load("births")))
    Figure: The ROC curve of low ~ weight.
    """
    fit = require_binomial_fit(fit, "plots.roc")
    picture, (ax,) = style.figure(f"The ROC curve of {fit.formula}.", size=(4.2, 3.8))
    draw_roc(ax, fit)
    return picture
