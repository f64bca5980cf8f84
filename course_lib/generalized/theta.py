"""The negative binomial's θ, by maximum likelihood at given means (chapter 12)."""

import math

import numpy as np
from scipy import special

from ..core.arrays import Vector

LARGEST = 1e6  # times the mean count. Beyond it, the counts cannot be told from Poisson ones


def best_theta(y: Vector, mu: Vector, counts: Vector) -> float:
    """The θ at which the log-likelihood stops rising, or infinity if it never does."""
    from scipy.optimize import brentq

    def slope(log_theta: float) -> float:
        theta = math.exp(log_theta)
        each = special.digamma(y + theta) - special.digamma(theta) - np.log1p(mu / theta)
        return float(counts @ (each + (mu - y) / (mu + theta)))

    if counts @ ((y - mu) ** 2 - y) <= 0:
        return math.inf  # the counts vary no more than a Poisson's
    high = 0.0
    while slope(high) > 0:
        high += 1
        if high > math.log(LARGEST * max(mu.mean(), 1)):
            return math.inf
    return math.exp(brentq(slope, -25, high, xtol=1e-12))


def theta_se(y: Vector, mu: Vector, counts: Vector, theta: float) -> float:
    """From the curvature of the log-likelihood in θ."""
    if math.isinf(theta):
        return math.nan
    bend = special.polygamma(1, theta) - special.polygamma(1, y + theta) - 1 / theta
    bend += 2 / (mu + theta) - (y + theta) / (mu + theta) ** 2
    information = float(counts @ bend)
    return 1 / math.sqrt(information) if information > 0 else math.nan
