"""Fisher scoring, which maximizes a likelihood by a series of weighted regressions.

Each regression gives a step: the change to make in the coefficients. For a generalized linear
model the method is called IRLS, and `irls` in glm.py writes it out. This file has the parts that
are the same for every model: step halving, and the rule for when to stop.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Matrix, Vector
from ..linear.least_squares import EPSILON, DependentColumns, Solution, rounding_error_of_product
from .separation import separating_terms

MAX_ITERATIONS = 100
MAX_HALVINGS = 40  # these shorten a step to 1e-12 of its length
STEP_TOLERANCE = 1e-11  # relative to each coefficient. A smaller step is mostly rounding error
DIVERGING_STEP = 0.01  # a change in η. Near a finite maximum, the steps are far smaller than this

# Changes in the deviance, as multiples of `Tolerance.scale`.
DEVIANCE_TOLERANCE = 1e-14  # this gives about seven correct digits in the covariance matrix
SMALL_DECREASE = 1e-9  # the fit has almost stopped improving
ZERO_DECREASE = 1e-18  # the fit is at the maximum, even if the step had to be halved
DEVIANCE_ROUNDING = 1e-11  # a smaller increase, relative to deviance + scale, is rounding error


class LikelihoodModel:
    """A model with its data, before it is fitted: what Fisher scoring needs to know about it."""

    column_sizes: Vector  # for each parameter, the largest absolute value in its column
    term_labels: list[str]  # for each parameter, its term. An intercept has ""

    def deviance(self, b: Vector) -> float:
        """The deviance at b. It is infinite if a fitted value is outside the valid range."""
        raise NotImplementedError

    def scoring_step(self, parameters: Vector) -> Solution:
        """For `fisher_scoring`: the regression whose coefficients are the next step."""
        raise NotImplementedError

    def separation_constraints(self) -> Matrix:
        """The matrix A that separation.py describes."""
        raise NotImplementedError

    @cached_property
    def separating_terms(self) -> list[str] | None:
        """The terms that separate the data, or None if there is no separation."""
        A = self.separation_constraints()
        # Regressing the intercepts out centres the other columns, so their origins do not matter.
        is_intercept = np.array([not label for label in self.term_labels], dtype=bool)
        intercepts = A[:, is_intercept]
        centred = A - intercepts @ np.linalg.lstsq(intercepts, A)[0]
        return separating_terms(np.where(is_intercept, A, centred), self.term_labels)


@dataclass(frozen=True)
class Tolerance:
    """A search has converged when the predicted decrease in deviance is below relative × scale."""

    relative: float = DEVIANCE_TOLERANCE
    scale: float = 1.0  # a rough value of the dispersion, which is the unit of the deviance


def fisher_scoring(model: LikelihoodModel, start: Vector) -> "Search":
    """Maximize the likelihood of a model, beginning at these values of its parameters."""
    b = start
    search = Search(model, b, Tolerance())
    with suppress(DependentColumns):  # if too many weights reach 0, the search ends unconverged
        for _ in range(MAX_ITERATIONS):
            regression = model.scoring_step(b)
            b = search.halve_step_until_deviance_falls(regression)
            if search.should_stop():
                break
    return search


def predicted_decrease(regression: Solution) -> float:
    """The decrease in deviance to expect from a step: its regression's explained sum of squares."""
    return float(np.sum(regression.R[:-1, -1] ** 2))


class Search:
    """The state of a search for the maximum of a likelihood."""

    def __init__(self, model: LikelihoodModel, start: Vector, tolerance: Tolerance) -> None:
        self.model = model
        self.tolerance = tolerance
        self.b = start
        self.deviance = model.deviance(start)
        self.history = [(start, self.deviance)]  # and then the same pair after each step
        self.regression: Solution | None = None  # the latest. Its (X'WX)⁻¹ gives the covariance
        self.converged = False
        self._first_regression: Solution | None = None
        self._previous_b = start
        self._halvings = 0  # of the latest step
        self._separation_ruled_out = False

    def halve_step_until_deviance_falls(self, regression: Solution) -> Vector:
        """Add the regression's coefficients to b, or half of them, or a quarter... Return the new b."""
        self.regression = regression
        self._first_regression = self._first_regression or regression
        self._previous_b = self.b
        rounding_error = DEVIANCE_ROUNDING * (self.deviance + self.tolerance.scale)
        # An error in η changes the deviance by about 2 × that error × a residual.
        eta_error = rounding_error_of_product(regression.R[:, :-1], self.b)
        rounding_error += 2 * eta_error * math.sqrt(self.deviance)
        step = regression.coef
        self._halvings = 0
        while self._halvings < MAX_HALVINGS:
            b = self.b + step
            deviance = self.model.deviance(b)
            if deviance <= self.deviance + rounding_error:
                self.b = b
                self.deviance = deviance
                self.history.append((b, deviance))
                break
            step = step / 2
            self._halvings += 1
        return self.b

    def should_stop(self) -> bool:
        """Whether more steps would be useless. If so, this also sets `converged`."""
        assert self.regression is not None
        decrease = predicted_decrease(self.regression)
        scale = self.tolerance.scale
        small_decrease = decrease < SMALL_DECREASE * scale
        if self._halvings == MAX_HALVINGS:  # no step lowered the deviance
            self.converged = small_decrease
            return True

        # Halved steps can also become short at the edge of the valid range, which is no maximum.
        at_maximum = self._halvings == 0 or decrease < ZERO_DECREASE * scale
        tiny_step = np.abs(self.regression.coef) <= STEP_TOLERANCE * np.abs(self._previous_b)
        only_rounding = self._halvings == 0 and self._is_rounding_error(decrease)
        if decrease < self.tolerance.relative * scale or tiny_step.all() or only_rounding:
            self.converged = at_maximum
            return True

        # Under separation, some coefficients keep growing after the fit has stopped improving.
        if small_decrease and self.diverging.any() and not self._separation_ruled_out:
            if not at_maximum or self.model.separating_terms is not None:
                return True
            self._separation_ruled_out = True
        return False

    def _is_rounding_error(self, decrease: float) -> bool:
        """Whether rounding errors, in η and in the regression, could give this predicted decrease.

        Near the edge of the valid range some weights are huge, and so is that estimate of the
        errors. So the decrease must also be this small by the weights of the first regression.
        """
        for regression in (self._first_regression, self.regression):
            assert regression is not None
            eta_error = rounding_error_of_product(regression.R[:, :-1], self.b)
            regression_error = EPSILON * regression.condition * math.sqrt(self.tolerance.scale)
            if not decrease < (eta_error + regression_error) ** 2:
                return False
        return True

    @property
    def diverging(self) -> Vector:
        """For each parameter, whether the latest step still changed it by much."""
        if self.regression is None:
            return np.zeros(len(self.b), dtype=bool)
        return np.abs(self.regression.coef) * self.model.column_sizes > DIVERGING_STEP
