"""Orthogonal polynomials, as in R's poly(), from the three-term recurrence

p[k + 1] = (x - alpha[k]) p[k] - beta[k] p[k - 1],  with p[0] = 1.
"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Matrix, Vector


@dataclass(frozen=True)
class Recurrence:
    """The coefficients that give one polynomial from the two before it."""

    alpha: float
    beta: float
    norm: float  # the polynomial is divided by this at the end


def find_recurrences(x: Vector, degree: int) -> list[Recurrence]:
    """For each degree, the coefficients that make the polynomials orthonormal at these x."""
    recurrences = []
    previous = np.zeros_like(x)
    current = np.ones_like(x)
    for k in range(degree):
        squared_norm = np.sum(current**2)
        alpha = np.sum(x * current**2) / squared_norm
        beta = squared_norm / np.sum(previous**2) if k > 0 else 0.0
        following = (x - alpha) * current - beta * previous
        recurrences.append(Recurrence(alpha, beta, norm=float(np.linalg.norm(following))))
        previous = current
        current = following
    return recurrences


def orthogonal_polynomials(x: Vector, recurrences: list[Recurrence]) -> Matrix:
    """A column for each degree, at any values of x."""
    columns = []
    previous = np.zeros_like(x)
    current = np.ones_like(x)
    for recurrence in recurrences:
        following = (x - recurrence.alpha) * current - recurrence.beta * previous
        columns.append(following)
        previous = current
        current = following
    norms = [recurrence.norm for recurrence in recurrences]
    return np.column_stack(columns) / norms
