"""Firth's penalized likelihood, for logistic and Poisson regression (chapter 13).

It maximizes ln L + ½ ln det(X'WX). That removes most of the bias of maximum likelihood in a small
sample (Firth, 1993), and gives finite estimates under separation (Heinze and Schemper, 2002).
"""

import math
from contextlib import suppress

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..linear.least_squares import DependentColumns, Solution
from .fisher_scoring import LikelihoodModel, Search
from .glm_model import GeneralizedModel

# Only with these canonical links does the penalty remove the bias.
CANONICAL_LINKS = {"binomial": "logit", "poisson": "log"}
MAX_ITERATIONS = 500  # the leverages change at each step, so this needs more steps than IRLS


def maximize_penalized_likelihood(model: "PenalizedModel", b: Vector) -> Search:
    """Repeat `firth_step`, starting from the coefficients b. The maximum may be a local one."""
    search = Search(model, b, model.unpenalized.tolerance(b))
    with suppress(DependentColumns):  # if too many weights reach 0, the search ends unconverged
        for _ in range(MAX_ITERATIONS):
            regression = firth_step(model, b)
            b = search.halve_step_until_deviance_falls(regression)
            if search.should_stop():
                break
    return search


def firth_step(model: "PenalizedModel", b: Vector) -> Solution:
    """A step of IRLS, after adding h/2 events to each row, and h/2 non-events to a binomial's."""
    data = model.unpenalized
    _, mu = data.eta_and_mu(b)
    h = model.leverages(b)
    events = data.cases * data.y + h / 2
    cases = data.cases + h if data.family.is_binomial else data.cases
    variance = data.family.variance(mu)  # with a canonical link, this is dμ/dη too
    z_minus_eta = (events / cases - mu) / variance
    return data.weighted_least_squares(z_minus_eta, cases * variance)


class PenalizedModel(LikelihoodModel):
    """A model with Firth's penalty. In a test, X in the penalty is that of the `full` model."""

    def __init__(self, unpenalized: GeneralizedModel, full: GeneralizedModel) -> None:
        self.unpenalized = unpenalized
        self.full = full
        self.column_sizes = unpenalized.column_sizes
        self.term_labels = unpenalized.term_labels
        # A constant changes no estimate or test. This one keeps the penalized deviance above 0.
        self._constant = log_determinant(self._regression(full.cases * (full.y + 1)))

    def weights(self, b: Vector) -> Vector:
        _, mu = self.unpenalized.eta_and_mu(b)
        return self.full.cases * self.full.family.variance(mu)

    def leverages(self, b: Vector) -> Vector:
        """h = w x'(X'WX)⁻¹x, for each row."""
        w = self.weights(b)
        return w * self._regression(w).quadratic_form(self.full.X)

    def deviance(self, b: Vector) -> float:
        """The penalized deviance: D - ln det(X'WX), plus a constant."""
        deviance = self.unpenalized.deviance(b)
        if math.isinf(deviance):
            return math.inf
        try:
            return deviance - log_determinant(self._regression(self.weights(b))) + self._constant
        except DependentColumns:
            return math.inf  # the determinant is 0

    def separation_constraints(self) -> Matrix:
        """There are none: the penalty keeps every estimate finite."""
        return self.unpenalized.X[:0]

    def _regression(self, weights: Vector) -> Solution:
        """A regression on the full model's X. Only its X'WX is used."""
        return self.full.weighted_least_squares(self.full.y, weights)


def check_family_and_link(model: GeneralizedModel) -> None:
    if CANONICAL_LINKS.get(model.family.name) != model.link.name:
        raise CourseError(
            'firth=True is for family="binomial" with the logit link, and family="poisson" with '
            f"the log link. This model is {model.family.name} with the {model.link.name} link. "
            "Use one of those two, or leave firth out."
        )


def log_determinant(regression: Solution) -> float:
    """ln det(X'WX). As X'WX = R'R and R is triangular, the determinant is Π r², over R's diagonal."""
    diagonal = np.diag(regression.R)[:-1]
    return float(2 * np.sum(np.log(np.abs(diagonal))))
