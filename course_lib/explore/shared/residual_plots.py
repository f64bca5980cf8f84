"""Observed and residuals against fitted values, on axes that stay fixed while the terms change."""

import textwrap
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core.arrays import Vector
from ...core.errors import count
from ...generalized.categories import CategoricalFit
from ...generalized.glm import GeneralizedFit
from ...generalized.observed_and_fitted import outcomes
from ...linear.ols import LinearFit
from ...plots import style
from ..engine.panel import Panel
from .axis_limits import Limits, padded_limits, widened_limits

AnyFit = LinearFit | GeneralizedFit | CategoricalFit
PROBABILITY_LIMITS = (-0.05, 1.05)


def fitted_values(fit: LinearFit | GeneralizedFit) -> Vector:
    return fit.y_hat if isinstance(fit, LinearFit) else fit.mu


def residuals(fit: LinearFit | GeneralizedFit) -> Vector:
    return fit.e_weighted if isinstance(fit, LinearFit) else fit.e_deviance


def is_binomial(fit: AnyFit) -> bool:
    return isinstance(fit, GeneralizedFit) and fit.family.is_binomial


def has_exposure(fit: AnyFit) -> bool:
    """Whether the mean is a rate times exp(offset)."""
    is_log = isinstance(fit, GeneralizedFit) and fit.link.name == "log" and not is_binomial(fit)
    return is_log and "offset" in fit.design.extras


def comparable_response(fit: LinearFit | GeneralizedFit) -> Vector:
    """The response or, if the rows differ in exposure, its rate."""
    return fit.y / np.exp(fit.design.extras["offset"]) if has_exposure(fit) else fit.y


@dataclass(frozen=True)
class PlotLimits:
    """The limits of the axes for the response, the fitted values and the residuals."""

    response: Limits = PROBABILITY_LIMITS
    fitted: Limits = PROBABILITY_LIMITS
    residual: Limits = (0.0, 0.0)

    @classmethod
    def for_fit(cls, fit: AnyFit) -> Self:
        """Limits for this fit, with a margin for others of the same response."""
        if isinstance(fit, CategoricalFit):
            return cls()
        largest = float(np.abs(residuals(fit)).max()) or 1.0
        if is_binomial(fit):
            largest = max(1.2 * largest, 3.0)
            return cls(residual=(-largest, largest))
        y = comparable_response(fit)
        response = padded_limits(y, 0.07)
        fitted = widened_limits(padded_limits(fit.y, 0.12), fitted_values(fit))
        return cls(response, fitted, (-1.2 * largest, 1.2 * largest))

    def union(self, other: Self) -> Self:
        """Limits that include both."""
        fitted = (min(self.fitted[0], other.fitted[0]), max(self.fitted[1], other.fitted[1]))
        largest = max(self.residual[1], other.residual[1])
        return type(self)(self.response, fitted, (-largest, largest))


def wrap_y_label(label: str) -> str:
    """A label for a vertical axis, in at most two lines."""
    return textwrap.fill(label, 24, max_lines=2, placeholder="…")


def _fitted_label(fit: LinearFit | GeneralizedFit) -> str:
    if is_binomial(fit):
        return "fitted probability"
    name = fit.design.response
    return f"fitted {name}" if len(name) <= 22 else "fitted value"


def _draw_calibration(panel: Panel, fit: AnyFit) -> None:
    """A single outcome is 0 or 1, so bin the cases by their fitted probability."""
    observed, P, names = outcomes(fit, "the explorer")
    cases = observed.sum(axis=1)
    shown = [1] if len(names) == 2 else range(len(names))
    for group, k in enumerate(shown):
        bins = np.floor((10 * P[:, k]).round(9)).astype(int)
        n = np.bincount(bins, cases)
        used = n > 0
        expected = np.bincount(bins, cases * P[:, k])[used] / n[used]
        share = np.bincount(bins, observed[:, k])[used] / n[used]
        style.dots(panel, expected, share, **style.group_style(group))
        panel.hover([f"{names[k]}, of {count(round(size), 'case')}" for size in n[used]])
    style.label(panel, "fitted probability", "observed share", "Observed against fitted")
    panel.set_xlim(PROBABILITY_LIMITS)
    panel.set_ylim(PROBABILITY_LIMITS)


def draw_observed(panel: Panel, fit: AnyFit, limits: PlotLimits) -> None:
    """Observed against fitted. A perfect fit would lie on the diagonal."""
    style.diagonal(panel, limits.fitted)
    if isinstance(fit, CategoricalFit) or (isinstance(fit, GeneralizedFit) and fit.levels):
        _draw_calibration(panel, fit)
        return
    fitted = fitted_values(fit)
    style.dots(panel, fitted, fit.y)
    panel.hover(fit.design.index)
    style.label(panel, _fitted_label(fit), "observed", "Observed against fitted")
    panel.set_xlim(widened_limits(limits.fitted, fitted))
    panel.set_ylim(limits.fitted)


def _draw_observed_category_probabilities(panel: Panel, fit: CategoricalFit) -> None:
    """What probability each case's own category was given."""
    own = fit.P[np.arange(len(fit.P)), fit.codes]
    cases, edges = np.histogram(own.round(9), bins=10, range=(0, 1), weights=fit.counts)
    panel.stairs(cases / cases.sum(), edges, fill=True, color=style.BLUE)
    style.label(panel, "P(what happened)", "share of cases", "Further right is better")
    panel.set_xlim(0, 1)
    panel.set_ylim(0, 1.03)


def draw_residuals(panel: Panel, fit: AnyFit, limits: PlotLimits, zoom: bool = False) -> None:
    """Residuals against fitted values, or what stands for them in a model of categories."""
    if isinstance(fit, CategoricalFit):
        _draw_observed_category_probabilities(panel, fit)
        return
    if isinstance(fit, GeneralizedFit):
        kind = f"deviance residual ({fit.family.name.replace('_', ' ')})"
    elif fit.weighted:
        kind = "weighted residual"
    else:
        kind = f"residual of {fit.design.response}"
    fitted = fitted_values(fit)
    e = residuals(fit)
    x_limits = widened_limits(limits.fitted, fitted)
    y_limits = widened_limits(limits.residual, e)
    if zoom:
        kind = f"close-up: {kind}"
        y_limits = padded_limits([-np.abs(e).max(), np.abs(e).max()], 0.06)
    style.curve(panel, x_limits, [0, 0], color=style.GREY, lw=0.9, ls="--")
    style.dots(panel, fitted, e)
    panel.hover(fit.design.index)
    style.label(panel, _fitted_label(fit), wrap_y_label(kind), "Residuals against fitted")
    panel.set_xlim(x_limits)
    panel.set_ylim(y_limits)
