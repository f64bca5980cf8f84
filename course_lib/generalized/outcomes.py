"""Observed counts beside fitted probabilities, in one form for every model of categories."""

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..linear.base import any_fit
from .categories import CategoricalFit
from .glm import GeneralizedFit


def binomial_fit(fit: object, caller: str) -> GeneralizedFit:
    """The argument, if it is a model for a yes-or-no response."""
    fit = any_fit(fit, caller)
    if not isinstance(fit, GeneralizedFit) or not fit.family.is_binomial:
        raise CourseError(f'{caller} is for a yes-or-no response: cl.glm(..., family="binomial").')
    return fit


def outcomes(fit: object, caller: str) -> tuple[Matrix, Matrix, list[str]]:
    """For each row and category, the number observed and the fitted probability; and the names."""
    if isinstance(fit, CategoricalFit):
        return fit.Y * fit.counts[:, None], fit.P, fit.categories
    fit = binomial_fit(fit, caller)
    shares = np.column_stack([1 - fit.y, fit.y])
    observed = np.round(shares * fit.cases[:, None])
    P = np.column_stack([1 - fit.mu, fit.mu])
    return observed, P, fit.levels or ["failure", "success"]


def ranked(fit: object, caller: str) -> tuple[Vector, Vector, Vector]:
    """Each different fitted probability, rising, with its failures and successes."""
    observed, P, _ = outcomes(binomial_fit(fit, caller), caller)
    if not observed.sum(axis=0).all():
        raise CourseError(f"{caller} needs both successes and failures.")
    rounded = P[:, 1].round(12)  # so that the last digits do not break ties
    values, place = np.unique(rounded, return_inverse=True)
    failures = np.bincount(place, observed[:, 0])
    successes = np.bincount(place, observed[:, 1])
    return values, failures, successes
