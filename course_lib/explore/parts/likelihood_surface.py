"""The log-likelihood of a one-predictor binomial model, as a function of its two coefficients."""

import math

import numpy as np
from scipy import special

from ...core.arrays import Matrix, Vector
from ...core.progress_bar import with_progress_bar
from ...generalized.families import log_choose
from ...generalized.glm import GeneralizedFit

MAX_ETA = 500  # exp(η) neither overflows nor rounds to 0 within this
MAX_STEPS = 120  # along one ray, in search of the lowest contour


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
    rate = np.exp(np.clip(eta, -MAX_ETA, MAX_ETA))
    return np.log(-np.expm1(-rate)), -rate


class LikelihoodSurface:
    """The curve is link(p) = height + slope × (x − middle). `mle` holds the fit's height and slope."""

    def __init__(self, fit: GeneralizedFit, x: Vector) -> None:
        self.fit = fit
        self.x = x
        self.middle = _middle(x)
        self.successes = np.round(fit.y * fit.trials)
        self.failures = fit.trials - self.successes
        self.log_binomial_coefficients = log_choose(fit.trials, self.successes)
        recentre = np.array([[1, self.middle], [0, 1]])
        self.mle = recentre @ fit.b
        self.covariance = recentre @ fit.solution.inverse @ recentre.T
        self.max_loglik = self.loglik(*self.mle)

    def eta(self, height: float, slope: float) -> Vector:
        return height + slope * (self.x - self.middle) + self.fit.offset

    def costs(self, height: float, slope: float) -> Vector:
        """For each row, −ln of the probability that the curve gives to what happened."""
        log_p, log_q = _log_probabilities(self.eta(height, slope), self.fit.link.name)
        return -self.fit.counts * (
            self.log_binomial_coefficients + self.successes * log_p + self.failures * log_q
        )

    def loglik(self, height: float, slope: float) -> float:
        return -float(self.costs(height, slope).sum())

    def contours(self, drops: list[float]) -> list[Matrix]:
        """For each drop below the maximum, a closed contour of (height, slope).

        The log-likelihood is concave, so a ray from the maximum crosses each contour once. The square
        root of the drop is almost linear along the ray, so linear interpolation is accurate.
        """
        angles = np.linspace(0, 2 * np.pi, 72, endpoint=False)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        # Each direction is one standard error long.
        directions = circle @ np.linalg.cholesky(self.covariance).T
        contour_distances = []
        for direction in with_progress_bar(directions, "Finding the contours"):
            distances = [0.0]
            roots = [0.0]
            while roots[-1] ** 2 < max(drops) and len(distances) < MAX_STEPS:
                distances.append(0.45 + 1.15 * distances[-1])
                drop = self.max_loglik - self.loglik(*(self.mle + distances[-1] * direction))
                roots.append(math.sqrt(max(drop, 0)))
            contour_distances.append(np.interp(np.sqrt(drops), roots, distances))
        curves = [
            self.mle + distance[:, None] * directions
            for distance in np.transpose(contour_distances)
        ]
        return [np.vstack([contour, contour[0]]) for contour in curves]
