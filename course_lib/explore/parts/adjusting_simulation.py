"""A linear causal model in which a third variable is a confounder, a mediator or a collider."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Matrix, Vector
from ...core.distributions import t_multiplier
from ...linear.least_squares import least_squares

ROLES = ("confounder", "mediator", "collider")
NOISE_TERMS = 5  # x as observed, x as randomized, and the errors of z, of y and of measuring z


@dataclass(frozen=True)
class CausalModel:
    """x is the treatment, y the outcome and z the third variable. The numbers are path coefficients."""

    role: str
    direct: float  # from x to y
    with_treatment: float  # between x and z
    with_outcome: float  # between z and y
    randomize: bool
    error: float  # in measuring z, in its own standard deviations

    @property
    def total_effect(self) -> float:
        """How far y moves if x is made one unit larger."""
        if self.role == "mediator":
            return self.direct + self.with_treatment * self.with_outcome
        return self.direct

    def _true_values(self, noise: Matrix) -> tuple[Vector, Vector, Vector]:
        observational, randomized, z_noise, y_noise, _ = noise
        a = self.with_treatment
        c = self.with_outcome
        x = observational
        if self.role == "confounder":
            # z causes x, with slope and correlation a. Drawing z given x makes the same pairs, and
            # lets x be a real column.
            z = a * observational + math.sqrt(1 - a**2) * z_noise
            x = randomized if self.randomize else observational
            y = self.direct * x + c * z + y_noise
        elif self.role == "mediator":
            z = a * x + z_noise
            y = self.direct * x + c * z + y_noise
        else:
            y = self.direct * x + y_noise
            z = a * x + c * y + z_noise
        return x, y, z

    def rows(self, noise: Matrix) -> tuple[Vector, Vector, Vector]:
        """x, y and z as measured, from a row of values for each noise term."""
        x, y, z = self._true_values(noise)
        z_sd = np.linalg.norm(self._true_values(np.eye(NOISE_TERMS))[2])
        return x, y, z + self.error * z_sd * noise[-1]

    def large_sample_limit(self, adjust: bool) -> float:
        """The limit of the estimate as the number of rows grows.

        The noise terms are uncorrelated with variance 1, as the rows of an identity matrix are. So
        variables built from that matrix have exactly the true covariances as their products.
        """
        x, y, z = self.rows(np.eye(NOISE_TERMS))
        X = np.column_stack([x, z] if adjust else [x])
        return float(least_squares(X, y).coef[0])


def draw_noise(rng: np.random.Generator, n: int, treatment: Vector | None) -> Matrix:
    """Standard normal values, but a real treatment, standardized, takes the place of a drawn one."""
    noise = rng.normal(size=(NOISE_TERMS, n))
    if treatment is not None:
        noise[0] = (treatment - treatment.mean()) / treatment.std()
        noise[1] = rng.permutation(noise[0])
    return noise


@dataclass(frozen=True)
class Estimate:
    """A fit's coefficients, and the 95% interval of the treatment's."""

    coef: Vector
    lower: float
    upper: float

    @property
    def effect(self) -> float:
        return float(self.coef[1])


def estimate(y: Vector, *predictors: Vector) -> Estimate:
    """Regress y on the treatment, and on any predictors after it."""
    X = np.column_stack([np.ones(len(y)), *predictors])
    solution = least_squares(X, y)
    df = len(y) - X.shape[1]
    se = math.sqrt(solution.sse / df * solution.inverse[1, 1])
    margin = t_multiplier(0.95, df) * se
    return Estimate(solution.coef, solution.coef[1] - margin, solution.coef[1] + margin)
