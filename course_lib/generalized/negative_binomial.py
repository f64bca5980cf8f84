"""The negative binomial's θ, estimated by maximum likelihood at given means (chapter 12)."""

import math

import numpy as np
from scipy import special

from ..core.arrays import Vector

MAX_THETA = 1e6  # times the mean count. With a larger θ, the distribution is in effect the Poisson
MIN_LOG_THETA = -25  # θ is about 1e-11 here, far below any estimate
LOG_THETA_TOLERANCE = 1e-12  # well below the tolerance for the change in θ between two fits


def estimate_theta(y: Vector, mu: Vector, counts: Vector) -> float:
    """The θ at which the score is 0, or infinity if the log-likelihood rises with θ without end."""
    from scipy.optimize import brentq

    def score(log_theta: float) -> float:
        """The derivative of the log-likelihood with respect to θ."""
        theta = math.exp(log_theta)
        by_row = special.digamma(y + theta) - special.digamma(theta) - np.log1p(mu / theta)
        by_row += (mu - y) / (mu + theta)
        return float(counts @ by_row)

    if counts @ ((y - mu) ** 2 - y) <= 0:
        return math.inf  # there is no overdispersion
    upper_log_theta = 0.0
    while score(upper_log_theta) > 0:
        upper_log_theta += 1
        if upper_log_theta > math.log(MAX_THETA * max(mu.mean(), 1)):
            return math.inf
    return math.exp(brentq(score, MIN_LOG_THETA, upper_log_theta, xtol=LOG_THETA_TOLERANCE))


def theta_se(y: Vector, mu: Vector, counts: Vector, theta: float) -> float:
    """The standard error of θ, from the observed information: minus the derivative of the score."""
    if math.isinf(theta):
        return math.nan
    by_row = special.polygamma(1, theta) - special.polygamma(1, y + theta) - 1 / theta
    by_row += 2 / (mu + theta) - (y + theta) / (mu + theta) ** 2
    information = float(counts @ by_row)
    return 1 / math.sqrt(information) if information > 0 else math.nan
