"""Explorers for generalized, logistic and ordinal models (chapters 12 to 14)."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from ..core.errors import CourseError
from ..core.markup import as_label
from ..core.numbers import fixed, number
from ..core.tables import Table
from ..design.design import build
from ..diagnostics.classification import classification
from ..generalized.families import FAMILIES, LINKS, log_density, mean_at
from ..generalized.glm import GeneralizedFit
from ..generalized.outcomes import binomial_fit, outcomes
from ..generalized.responses import binary_levels, categories_of
from ..generalized.rules import CumulativeRule
from ..plots import generalized, linear, style
from ..plots.data import one_predictor
from .controls import choice, slider
from .shell import Explorer, Readout


def irls(formula: str, data: Any) -> Explorer:
    """Choose a family and a link for "y ~ x", and step through the weighted regressions.

    Each step regresses the working response z = η + (y - μ) × dη/dμ on x, with weights
    (dμ/dη)² / V(μ). Here μ is the fitted mean, η its link, and V the family's variance function.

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
        A widget with lists for the family and the link, and a slider for steps 1 to 8.

    Examples
    --------
    >>> cl.explore.irls("distance ~ speed", cl.load("cars"))
    Explorer: A generalized model for distance, ...
    """
    design = build(formula, data)
    x, order = one_predictor(design), np.argsort(one_predictor(design))
    binary = len(categories_of(design)[1]) == 2

    @cache
    def fitted(family: str, link: str) -> GeneralizedFit:
        if link not in FAMILIES[family].links:
            raise CourseError(
                f"The {family} family takes the links {', '.join(FAMILIES[family].links)}."
            )
        levels = binary_levels(design) if family == "binomial" else None
        return GeneralizedFit(design, FAMILIES[family], LINKS[link], levels)

    def view(axes: list[Axes], family: str, link: str, step: int) -> Readout:
        fit = fitted(family, link)
        step, across = min(step, len(fit.path)), design.axis_label(design.formula.predictors[0])
        eta, mu = fit.at(fit.path[step - 1][0])
        residuals, weights = fit.working(eta, mu)
        style.dots(axes[0], x, fit.y, color=style.GREY)
        style.curve(
            axes[0],
            x[order],
            fit.mu[order],
            "final",
            color=style.INK,
            ls=":",
            lw=1.2,
            zorder=3,
        )
        style.curve(axes[0], x[order], mu[order], f"after step {step}")
        style.legend(axes[0], loc="upper left")
        style.label(axes[0], across, linear.response_label(fit), "The data")
        axes[1].scatter(
            x, eta + residuals, 4 + 60 * weights / weights.max(), style.BLUE, alpha=0.6, lw=0
        )
        style.curve(axes[1], x[order], eta[order])
        style.label(
            axes[1], across, "working response z", "The next regression (area shows weight)"
        )
        return [fit.headline(), fit.trouble, fit.history.head(step).described(digits=6)]

    families = ["binomial"] if binary else ["poisson", "gamma", "gaussian"]
    links = list(dict.fromkeys(link for name in families for link in FAMILIES[name].links))
    controls = {
        "family": choice("family", families),
        "link": choice("link", links),
        "step": slider("step", 1, 8, 1, 1),
    }
    return Explorer(
        f"A generalized model for {design.response}, one weighted regression at a time.",
        controls,
        view,
    )


def threshold(fit: GeneralizedFit) -> Explorer:
    """Move the threshold for predicting a success, and watch the two kinds of error trade off.

    A case is predicted to be a success when its fitted probability is above the threshold.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`.

    Returns
    -------
    Explorer
        A widget with a slider for the threshold. It shows the fitted probabilities of each outcome,
        the ROC curve and the classification table.

    Examples
    --------
    >>> cl.explore.threshold(cl.glm("low ~ weight + smoker", cl.load("births")))
    Explorer: The fitted probabilities of each outcome, ...
    """
    observed, P, names = outcomes(binomial_fit(fit, "explore.threshold"), "explore.threshold")
    edges = np.linspace(0, 1, 21)

    def view(axes: list[Axes], cut: float) -> Readout:
        result = classification(fit, round(cut, 6))
        for i, name in enumerate(names):
            heights = np.histogram(P[:, 1], edges, weights=observed[:, i])[0]
            axes[0].stairs(
                heights, edges, fill=True, alpha=0.6, color=style.COLOURS[i], label=as_label(name)
            )
        style.guide(axes[0], x=cut, color=style.RED, ls="-", lw=2, zorder=3)
        style.legend(axes[0], fit.design.response, "upper right")
        style.label(axes[0], "fitted probability", "cases")
        generalized.draw_roc(axes[1], fit)
        style.dots(
            axes[1], 1 - result.specificity, result.sensitivity, color=style.RED, ms=9, alpha=1
        )
        return [result]

    about = (
        "The fitted probabilities of each outcome, the threshold, and its place on the ROC curve."
    )
    return Explorer(about, {"cut": slider("threshold", 0.0, 1.0, 0.01, 0.5)}, view)


def likelihood(fit: GeneralizedFit) -> Explorer:
    """Set the two coefficients of a one-predictor logistic model by hand, and climb the likelihood.

    Your curve is link(p) = height + slope × (x - m), where m is the mean of x to three significant
    digits.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm` with an intercept, one numeric predictor and finite
        estimates. Its link must be logit, probit or cloglog.

    Returns
    -------
    Explorer
        A widget with sliders for the height and the slope. It shows your curve over the data, and
        your place on the contours of the log-likelihood.

    Examples
    --------
    >>> cl.explore.likelihood(cl.glm("damaged ~ temperature", cl.load("shuttle")))
    Explorer: Your curve for damaged, ...
    """
    design = binomial_fit(fit, "explore.likelihood").design
    x = one_predictor(design)
    if not fit.converged or not design.formula.intercept or fit.link.name in ("log", "identity"):
        raise CourseError(
            "This explorer needs an intercept, finite estimates, and a logit, probit or cloglog link."
        )
    middle, (b0, b1) = float(f"{x.mean():.3g}"), fit.b
    best, grid = np.array([b0 + b1 * middle, b1]), np.linspace(x.min(), x.max(), 100)
    steps = [
        float(f"{(abs(b) + 3 * se) / 30:.0e}")
        for b, se in zip(best, [np.sqrt([1, middle] @ fit.V @ [1, middle]), fit.se_b[1]])
    ]

    def loglik(height: float, slope: float) -> float:
        mu = mean_at(height + slope * (x - middle) + fit.offset, fit.family, fit.link)
        return float(fit.counts @ log_density(FAMILIES["binomial"], fit.y, mu, fit.trials, 1))

    heights, slopes = (np.linspace(-45, 45, 41) * step for step in steps)
    surface, top = np.vectorize(loglik)(heights, slopes[:, None]), loglik(*best)

    def view(axes: list[Axes], height: float, slope: float) -> Readout:
        name = design.axis_label(design.formula.predictors[0])
        generalized.draw_outcomes(axes[0], fit, x)
        style.curve(axes[0], grid, mean_at(height + slope * (grid - middle), fit.family, fit.link))
        style.label(axes[0], name, f"probability of {fit.event}")
        axes[1].contour(
            heights,
            slopes,
            surface,
            top - np.array([24, 12, 6, 3, 1]),
            colors=style.SKY,
            linestyles="-",
        )
        style.dots(axes[1], best[0], best[1], "the maximum", marker="*", ms=12, color=style.INK)
        style.dots(axes[1], height, slope, "yours", color=style.RED, ms=8, alpha=1)
        style.legend(axes[1], loc="upper left")
        style.label(
            axes[1],
            f"{fit.link.name} at {number(middle)}",
            "slope",
            "Contours of the log-likelihood",
        )
        return [
            f"Your log-likelihood is {fixed(loglik(height, slope), 2)}. The best possible is {fixed(top, 2)}."
        ]

    labels = {"height": f"{fit.link.name} at {number(middle)}", "slope": "slope"}
    controls = {
        key: slider(label, -45 * s, 45 * s, s, 0.0)
        for (key, label), s in zip(labels.items(), steps)
    }
    return Explorer(
        f"Your curve for {design.response}, and where it stands on the likelihood.", controls, view
    )


def cutpoints() -> Explorer:
    """Move a predictor and the cutpoints of a proportional-odds model with four categories.

    The log odds of category j or lower are αj + βx, for j = 1, 2, 3.

    Returns
    -------
    Explorer
        A widget with sliders for x, β and the three cutpoints, which must stay in rising order.

    Examples
    --------
    >>> cl.explore.cutpoints()
    Explorer: A latent variable cut into four categories, ...
    """
    latent, xs, rule = (
        np.linspace(-9, 9, 361),
        np.linspace(-3, 3, 61),
        CumulativeRule(4, LINKS["logit"]),
    )

    def view(axes: list[Axes], x: float, beta: float, **cuts: float) -> Readout:
        alpha = np.array(list(cuts.values()))
        if (np.diff(alpha) < 0).any():
            raise CourseError(
                "The cutpoints must be in rising order, or a probability would be negative."
            )
        density, curves = (
            LINKS["logit"].slope(latent + beta * x),
            rule.apply(alpha + beta * xs[:, None])[0],
        )
        P, edges = rule.apply(alpha[None] + beta * x)[0][0], [-9, *alpha, 9]
        for j, colour in enumerate(style.COLOURS[:4]):
            inside = (latent >= edges[j] - 1e-9) & (latent <= edges[j + 1] + 1e-9)
            axes[0].fill_between(latent, density, where=inside, color=colour, lw=0)
            style.curve(axes[1], xs, curves[:, j], j + 1, color=colour, ls=style.DASHES[j])
            style.dots(axes[1], x, P[j], color=colour, alpha=1)
        for cut in alpha:
            style.guide(axes[0], x=cut, color=style.INK)
        style.label(axes[0], "latent variable", "density", "Centred at −βx, and cut at each α")
        axes[1].set_ylim(0, 1)
        style.legend(axes[1], "category", "upper center", ncols=4)
        style.label(axes[1], "x", "probability")
        below = special.expit(alpha + beta * x)
        columns = {
            "probability": P,
            "this or lower": [*below, 1],
            "odds of that": [*(below / (1 - below)), np.nan],
        }
        return [Table(columns, range(1, 5)).rename_axis("category")]

    controls = {"x": slider("x", -3.0, 3.0, 0.25, 0.0), "beta": slider("β", -2.0, 2.0, 0.25, -1.0)}
    controls |= {
        f"alpha{j}": slider(f"α{j}", -5.0, 5.0, 0.25, a) for j, a in enumerate((-1.5, 0.0, 1.5), 1)
    }
    return Explorer(
        "A latent variable cut into four categories, and their probabilities.", controls, view
    )
