"""A generalized linear model before it is fitted: its data, its family and its link."""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, warn
from ..design.design import Design
from ..design.expressions import quote
from ..linear.least_squares import (
    LARGEST_TO_SQUARE,
    Solution,
    back_substitute,
    cholesky_r,
    least_squares,
)
from .families import FAMILIES, LINKS, Family, Link, mean_at, slope_at
from .fisher_scoring import DEVIANCE_TOLERANCE, LikelihoodModel, Tolerance
from .likelihood import term_labels
from .responses import binary_levels, glm_response, is_share, with_shares_as_successes

LARGE_N = 50_000  # with this many rows or more, a fit uses faster methods
LARGE_N_TOLERANCE = 1e-9  # standard errors are smaller there, so this keeps seven digits too
MIN_SCALE = 1e-12  # keeps the tolerance above 0 when the fit is exact
LARGE_LOG_OFFSET = 30  # exp(30) is ten trillion, so a larger offset is probably not a logarithm


class GeneralizedModel(LikelihoodModel):
    """It gives η, μ and the deviance for any coefficients b."""

    def __init__(
        self, design: Design, family: Family, link: Link, levels: list[str] | None
    ) -> None:
        self.design = design
        self.family = family
        self.link = link
        self.levels = levels  # of a binary response. The second is the event

        ones = np.ones(design.n)
        self.X = design.X
        self.y = glm_response(design, family, levels)
        self.offset = design.extras.get("offset", 0.0)
        self.trials = design.extras.get("trials", ones)
        self.counts = design.extras.get("counts", ones)
        self.cases = self.trials  # the prior weights: how many cases each y is the average of
        if "counts" in design.extras:
            self.cases = self.trials * self.counts
        self.n = round(self.counts.sum())
        self.is_large = design.n >= LARGE_N
        self.term_labels = term_labels(design)
        self.column_sizes = np.maximum(
            self.X.max(axis=0, initial=0), -self.X.min(axis=0, initial=0)
        )
        self._latest: tuple[Vector, Vector, Vector] | None = None  # b, with its η and μ

    def eta_and_mu(self, b: Vector) -> tuple[Vector, Vector]:
        """The linear predictor η and the mean μ. IRLS needs them twice, so the latest are kept."""
        if self._latest is None or not np.array_equal(self._latest[0], b):
            eta = self.X @ b + self.offset
            mu = mean_at(eta, self.family, self.link)
            self._latest = (b, eta, mu)
        return self._latest[1:]

    def deviance(self, b: Vector) -> float:
        _, mu = self.eta_and_mu(b)
        highest = min(self.family.high, LARGEST_TO_SQUARE)
        if not (mu.min() > self.family.low and mu.max() < highest):
            return math.inf
        deviance = float(self.cases @ self.family.deviance(self.y, mu))
        return max(deviance, 0.0)  # rounding can make it slightly negative

    def slope(self, eta: Vector, variance: Vector) -> Vector:
        """dμ/dη. For the logit link it equals the variance, which saves computing it."""
        if self.link.name == "logit":
            return variance
        return slope_at(eta, self.family, self.link)

    def working_residuals_and_weights(
        self, eta: Vector, mu: Vector, rows: slice = slice(None)
    ) -> tuple[Vector, Vector]:
        """z - η and w, as in `irls_step`, at any η and μ for these rows."""
        variance = self.family.variance(mu)
        slope = self.slope(eta, variance)
        return (self.y[rows] - mu) / slope, self.cases[rows] * slope**2 / variance

    def weighted_least_squares(self, response: Vector, weights: Vector) -> Solution:
        """The weighted regression of a response on X."""
        if self.is_large:
            return back_substitute(cholesky_r(self.X, response, weights))
        return least_squares(self.X, response, weights)

    def tolerance(self, start: Vector) -> Tolerance:
        """The tolerance for a search from these starting values."""
        relative = LARGE_N_TOLERANCE if self.is_large else DEVIANCE_TOLERANCE
        if self.family.fixed_dispersion:
            return Tolerance(relative)
        return Tolerance(relative, scale=max(self.deviance(start) / self.n, MIN_SCALE))

    def separation_constraints(self) -> Matrix:
        """η may go to -∞ only where y is 0, and to ∞ only where y is a proportion of 1."""
        must_not_fall = self.X[self.y > 0]
        if self.link.bounded:
            must_not_rise = self.X[self.y < 1]
        elif self.link.name == "log" and self.family.low == 0:
            must_not_rise = self.X
        else:
            return self.X[:0]  # no other link allows separation
        return np.vstack([must_not_fall, -must_not_rise])

    def with_design(self, design: Design) -> Self:
        """The same family and link, on other terms or rows."""
        return type(self)(design, self.family, self.link, self.levels)

    def with_fixed_coefficient(self, j: int, value: float) -> Self:
        """The model with coefficient j fixed at a value. Its column becomes part of the offset."""
        design = self.design
        smaller = replace(
            design,
            X=np.delete(self.X, j, axis=1),
            names=design.names[:j] + design.names[j + 1 :],
            places={},
            extras=design.extras | {"offset": self.offset + value * self.X[:, j]},
        )
        return self.with_design(smaller)

    @property
    def event(self) -> str:
        """What a binomial model gives the probability of."""
        if self.levels:
            return f"{self.design.response} = {self.levels[1]}"
        return self.design.response

    @property
    def kind(self) -> str:
        """The family, the link and any event, in words."""
        kind = f"{self.family.name} with the {self.link.name} link"
        return f"{kind} for {self.event}" if self.levels else kind


def model_from_arguments(
    design: Design, family: str, link: str | None, event: str | float | None
) -> GeneralizedModel:
    """Check these arguments of `glm`, and make the model that they name."""
    if isinstance(family, str):
        family = family.lower().replace(" ", "_")
    chosen = FAMILIES[arguments.one_of("family", family, FAMILIES)]
    if link is None:
        link = chosen.links[0]
    link = arguments.one_of(f"{chosen.name} link", link, chosen.links)
    has_trials = "trials" in design.extras
    if has_trials and not chosen.is_binomial:
        raise CourseError(
            f"trials is for binomial models. For a {chosen.name} rate, give an offset."
        )
    is_binary = chosen.is_binomial and not has_trials
    if has_trials and is_share(design):
        design = with_shares_as_successes(design, chosen)
    elif chosen.name == "quasibinomial" and is_share(design):
        is_binary = False  # each share has the same weight
    if event is not None and not is_binary:
        raise CourseError(
            "event is for a response with two values, in a binomial model without trials."
        )
    levels = binary_levels(design, event) if is_binary else None
    return GeneralizedModel(design, chosen, LINKS[link], levels)


def warn_if_offset_is_not_a_logarithm(model: GeneralizedModel) -> None:
    largest = np.max(model.offset)
    if model.link.name == "log" and np.min(model.offset) > 0 and largest > LARGE_LOG_OFFSET:
        warn(f"The offset is as large as {largest:g}. {log_offset_advice(model.design)}")


def log_offset_advice(design: Design) -> str:
    name = design.given.get("offset", "")
    exposure = quote(name) if name in design.source.columns else "exposure"
    return (
        "With the log link, the offset is the logarithm of the exposure. "
        f'Did you mean offset="log({exposure})"?'
    )
