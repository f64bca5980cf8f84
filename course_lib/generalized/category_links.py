"""Inverse links for categories: from K - 1 linear predictors η to K probabilities (chapter 14).

Each rule has three methods:

- `probabilities` gives P, which is n by K.
- `derivatives` gives the derivatives of P with respect to η, which are n by K by K - 1.
- `separation_constraints(k)` gives a matrix C. A change d in η with C d ≥ 0 never makes category k
  less likely.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..core.arrays import Matrix
from .families import Link


@dataclass(frozen=True)
class LogitRule:
    """The softmax function: P(category k) = exp(score k) / Σ exp(score)."""

    scores: Matrix  # K by K - 1. Row k, times η, is the score of category k

    def probabilities(self, eta: Matrix) -> Matrix:
        return special.softmax(eta @ self.scores.T, axis=1)

    def derivatives(self, eta: Matrix, P: Matrix) -> Matrix:
        mean_scores = P @ self.scores
        return P[:, :, None] * (self.scores - mean_scores[:, None, :])

    def separation_constraints(self, k: int) -> Matrix:
        """The score of category k must not fall relative to any other."""
        return self.scores[k] - np.delete(self.scores, k, axis=0)


@dataclass(frozen=True)
class CumulativeRule:
    """P(Y ≤ j) is the inverse link of ηⱼ, and P(Y = j) = P(Y ≤ j) - P(Y ≤ j - 1)."""

    K: int
    link: Link

    def probabilities(self, eta: Matrix) -> Matrix:
        # With -∞ and ∞ at the ends, category j lies between boundaries j and j + 1.
        boundaries = np.pad(eta, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        from_lower_tail = np.diff(self.link.inverse(boundaries))
        # The link is symmetric, so this is the same. It is more accurate where P(Y ≤ j) is near 1.
        from_upper_tail = -np.diff(self.link.inverse(-boundaries))
        return np.where(boundaries[:, :-1] > 0, from_upper_tail, from_lower_tail)

    def derivatives(self, eta: Matrix, P: Matrix) -> Matrix:
        return self._signs * self.link.slope(eta)[:, None, :]

    def separation_constraints(self, k: int) -> Matrix:
        """The boundary above category k must not fall, and the one below it must not rise."""
        signs = self._signs[k]
        return np.diag(signs)[signs != 0]

    @property
    def _signs(self) -> Matrix:
        """P(Y = j) rises with ηⱼ, and falls with the η before it."""
        return np.eye(self.K, self.K - 1) - np.eye(self.K, self.K - 1, -1)


Rule = LogitRule | CumulativeRule
