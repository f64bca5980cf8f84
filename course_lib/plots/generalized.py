"""Pictures of models for proportions and categories (chapters 13 and 14)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..core.numbers import fixed
from ..generalized import classification, odds
from ..generalized.categories import CategoricalFit
from ..generalized.glm import GeneralizedFit
from ..linear.influence import influence
from . import style
from .data import draw_line
from .diagnostics import name_points
from .linear import along, draw_band, swept_column
from .style import Picture


def draw_outcomes(ax: Axes, fit: GeneralizedFit, x: Any) -> None:
    """Observed proportions. Zeros and ones are spread a little, so that ties show."""
    spread = np.random.default_rng(0).uniform(-0.025, 0.025, len(x)) * (fit._levels is not None)
    style.dots(ax, x, fit._y + spread, color=style.GREY, alpha=0.6)


def probabilities(fit: Any, x: str | None = None) -> Picture:
    """Fitted probabilities along one predictor, with the others at typical values.

    >>> cl.plots.probabilities(cl.glm("damaged ~ temperature", cl.load("shuttle")))
    Figure: The fitted probability of damaged along temperature.
    """
    classification.outcomes(fit, "plots.probabilities")
    design = fit.design
    x = swept_column(design, x)
    new, alt = along(design, x, 200), f"The fitted probability of {design.response} along {x}."
    picture, (ax,) = style.figure(alt, size=(7, 3.4))
    if isinstance(fit, CategoricalFit):
        for i, (name, values) in enumerate(fit.predict(new).items()):
            style.curve(
                ax,
                new[x],
                values,
                name,
                color=style.group_style(i)["color"],
                ls=style.DASHES[i % 4],
            )
        style.legend(ax, design.response, "center left", bbox_to_anchor=(1, 0.5))
        style.label(ax, design.column_label(x), "probability")
    else:
        band = fit.predict(new, "confidence", offset=np.mean(fit._offset))
        draw_band(ax, new[x], band, None, style.SKY, 0.3)
        draw_outcomes(ax, fit, design.column(x))
        style.curve(ax, new[x], band["fit"])
        style.label(
            ax,
            design.column_label(x),
            f"probability of {fit.event}",
            "With its 95% confidence band",
        )
    return picture


def empirical_logits(fit: GeneralizedFit, x: str, bins: int = 8) -> Picture:
    """The observed log odds against a predictor, with a straight line to compare them with.

    >>> cl.plots.empirical_logits(cl.glm("low ~ weight", cl.load("births")), "weight")
    Figure: Empirical logits against weight.
    """
    table = odds.empirical_logits(fit, x, bins)
    picture, (ax,) = style.figure(f"Empirical logits against {x}.", size=(6, 3.2))
    draw_line(ax, table["x"].to_numpy(), table["logit"].to_numpy(), color=style.GREY, ls="--", lw=1)
    style.dots(ax, table["x"], table["logit"])
    style.label(ax, fit.design.column_label(x), "observed log odds")
    return picture


def deltas(fit: GeneralizedFit) -> Picture:
    """Delta chi-square and delta beta against the fitted probability.

    >>> cl.plots.deltas(cl.glm("low ~ weight", cl.load("births")))
    Figure: Delta chi-square and delta beta against the fitted probability.
    """
    table = influence(classification.binomial_fit(fit, "plots.deltas"))
    picture, axes = style.figure(
        "Delta chi-square and delta beta against the fitted probability.", 2
    )
    above = fit._y > fit._fitted
    for ax, column, name in zip(
        axes, ["delta_chi2", "delta_beta"], ["Δχ²: poorly fitted", "Δβ: influential"]
    ):
        values = table[column].to_numpy()
        for i, (rows, words) in enumerate(
            [(above, "more than fitted"), (~above, "fewer than fitted")]
        ):
            style.dots(ax, fit._fitted[rows], values[rows], words, ms=4.5, **style.group_style(i))
        name_points(ax, fit._fitted, values, table.index, values)
        style.label(ax, "fitted probability", name[:3].strip(":"), name)
    style.guide(axes[0], 6)
    style.legend(axes[0], "successes", "upper right")
    return picture


def draw_roc(ax: Axes, fit: GeneralizedFit) -> None:
    table, area = classification.roc(fit), classification.concordance(fit).auc
    style.curve(ax, [0, 1], [0, 1], color=style.GREY, ls="--", lw=0.9)
    style.curve(ax, 1 - table["specificity"], table["sensitivity"], color=style.BLUE)
    style.label(
        ax,
        "false alarms (1 − specificity)",
        "caught (sensitivity)",
        f"ROC curve, area {fixed(area, 3)}",
    )


def roc(fit: GeneralizedFit) -> Picture:
    """The ROC curve: successes caught against false alarms, over all thresholds.

    >>> cl.plots.roc(cl.glm("low ~ weight", cl.load("births")))
    Figure: The ROC curve of low ~ weight.
    """
    alt = f"The ROC curve of {classification.binomial_fit(fit, 'plots.roc').formula}."
    picture, (ax,) = style.figure(alt, size=(4.2, 3.8))
    draw_roc(ax, fit)
    return picture
