"""The log-likelihood of a one-predictor binomial model, as a hill over its two coefficients."""

import math

import numpy as np
from scipy import special

from ...core.arrays import Matrix, Vector
from ...generalized.families import log_choose
from ...generalized.glm import GeneralizedFit


def _middle(x: Vector) -> float:
    """The mean to three significant digits, or to more if that would fall outside the data."""
    for digits in range(3, 18):
        middle = float(f"{x.mean():.{digits}g}")
        if x.min() < middle < x.max():
            break
    return middle


def _log_probabilities(eta: Vector, link: str) -> tuple[Vector, Vector]:
    """ln p and ln(1 − p). They stay exact where p itself would round to 0 or 1."""
    if link == "logit":
        return special.log_expit(eta), special.log_expit(-eta)
    if link == "probit":
        return special.log_ndtr(eta), special.log_ndtr(-eta)
    rate = np.exp(np.clip(eta, -500, 500))
    return np.log(-np.expm1(-rate)), -rate


class Hill:
    """The curve is link(p) = height + slope × (x − middle). `best` holds the fit's own two."""

    def __init__(self, fit: GeneralizedFit, x: Vector) -> None:
        self.fit = fit
        self.x = x
        self.middle = _middle(x)
        self.wins = np.round(fit.y * fit.trials)
        self.losses = fit.trials - self.wins
        self.log_ways = log_choose(fit.trials, self.wins)
        recentre = np.array([[1, self.middle], [0, 1]])
        self.best = recentre @ fit.b
        self.covariance = recentre @ fit.solution.inverse @ recentre.T
        self.top = self.loglik(*self.best)

    def eta(self, height: float, slope: float) -> Vector:
        return height + slope * (self.x - self.middle) + self.fit.offset

    def costs(self, height: float, slope: float) -> Vector:
        """For each row, −ln of the probability that the curve gives to what happened."""
        log_p, log_q = _log_probabilities(self.eta(height, slope), self.fit.link.name)
        return -self.fit.counts * (self.log_ways + self.wins * log_p + self.losses * log_q)

    def loglik(self, height: float, slope: float) -> float:
        return -float(self.costs(height, slope).sum())

    def contours(self, drops: list[float]) -> list[Matrix]:
        """For each drop below the top, a ring of (height, slope).

        The hill has one summit, so a straight walk away from it crosses each ring once. The root of
        the drop grows almost evenly on the way, which makes it easy to interpolate.
        """
        angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        ways = circle @ np.linalg.cholesky(self.covariance).T  # each is one standard error long
        reach = []
        for way in ways:
            distances = [0.0]
            roots = [0.0]
            while roots[-1] ** 2 < max(drops) and len(distances) < 120:
                distances.append(0.45 + 1.15 * distances[-1])
                drop = self.top - self.loglik(*(self.best + distances[-1] * way))
                roots.append(math.sqrt(max(drop, 0)))
            reach.append(np.interp(np.sqrt(drops), roots, distances))
        rings = [self.best + distance[:, None] * ways for distance in np.transpose(reach)]
        return [np.vstack([ring, ring[0]]) for ring in rings]
