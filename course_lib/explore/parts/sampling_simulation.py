"""Samples from a known line, or permutations of the data, and the slope that each one gives."""

import math
from collections.abc import Callable

import numpy as np

from ...core.arrays import Vector
from ...core.distributions import t_multiplier
from ...core.errors import CourseError
from ...linear.ols import LinearFit

TIE_TOLERANCE = 1e-9  # in standard errors: slopes this close are equal but for rounding


class RepeatedSamples:
    """Responses drawn again and again at the same x. Sample i is always the same sample.

    `se` is the standard deviation of their fitted slopes.
    """

    def __init__(
        self, x: Vector, draw: Callable[[int], Vector], true_slope: float, se: float
    ) -> None:
        self.x = x
        self.draw = draw
        self.true_slope = true_slope
        self.se = se
        self._centred = x - x.mean()
        self._sxx = _sum_of_squares(x)
        self._fits: list[tuple[float, float, float]] = []

    def _fit(self, y: Vector) -> tuple[float, float, float]:
        """The slope, the standard error that this sample alone would report, and the mean of y."""
        slope = self._centred @ (y - y.mean()) / self._sxx
        residuals = y - y.mean() - slope * self._centred
        mse = residuals @ residuals / (len(y) - 2)
        return slope, math.sqrt(mse / self._sxx), y.mean()

    def slopes(self, drawn: int, level: float) -> tuple[Vector, Vector]:
        """The slopes of the first samples, and the margin of error of each."""
        for i in range(len(self._fits), drawn):
            self._fits.append(self._fit(self.draw(i)))
        slopes, errors, _ = np.array(self._fits[:drawn]).T
        return slopes, t_multiplier(level, len(self.x) - 2) * errors

    def heights(self, samples: range, x: float) -> Vector:
        """The height at x of the line of each of these samples, which `slopes` has fitted."""
        slopes, _, means = np.array([self._fits[i] for i in samples]).T
        return means + slopes * (x - self.x.mean())


def _sum_of_squares(values: Vector) -> float:
    """About their mean."""
    return float(np.sum((values - values.mean()) ** 2))


def _quantile_sample(x: Vector, n: int) -> Vector:
    """n of the data's own values, evenly spaced in rank. Twice as many takes each one twice."""
    ranks = (np.arange(n) + 0.5) * len(x) / n
    return np.sort(x)[ranks.astype(int)]


def simulate_from_line(fit: LinearFit, n: int, noise: float, seed: list[int]) -> RepeatedSamples:
    """Samples of n rows around the fitted line, with normal errors of `noise` times its s."""
    x = _quantile_sample(fit.X[:, 1], n)
    if np.ptp(x) == 0:
        raise CourseError(f"With {n} rows, {fit.names[1]} takes only one value. Raise n.")
    means = fit.b[0] + fit.b[1] * x
    sigma = noise * fit.sigma

    def draw(i: int) -> Vector:
        rng = np.random.default_rng([*seed, n, round(100 * noise), i])
        return rng.normal(means, sigma)

    return RepeatedSamples(x, draw, true_slope=fit.b[1], se=sigma / math.sqrt(_sum_of_squares(x)))


def permute_response(fit: LinearFit, seed: list[int]) -> RepeatedSamples:
    """Random permutations of the real responses, at the real x: a permutation test."""
    x = fit.X[:, 1]

    def draw(i: int) -> Vector:
        return np.random.default_rng([*seed, i]).permutation(fit.y)

    return RepeatedSamples(
        x, draw, true_slope=0.0, se=fit.y.std(ddof=1) / math.sqrt(_sum_of_squares(x))
    )


def as_extreme(slopes: Vector, observed: float, se: float) -> Vector:
    """Which slopes are at least as far from 0 as the observed one. A tie counts, despite rounding."""
    return np.abs(slopes) >= abs(observed) - TIE_TOLERANCE * se
