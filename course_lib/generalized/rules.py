"""From K - 1 linear predictors η to the probabilities of K categories (chapter 14).

A rule's `apply` gives the probabilities (n by K) and their derivatives in η (n by K by K - 1).
`favouring(k)` lists the changes in η that must not be negative if category k is to gain.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..core.arrays import Matrix
from .families import Link


@dataclass(frozen=True)
class LogitRule:
    """Each probability is proportional to exp(scores @ η)."""

    scores: Matrix

    def apply(self, eta: Matrix) -> tuple[Matrix, Matrix]:
        P = special.softmax(eta @ self.scores.T, axis=1)
        mean_scores = P @ self.scores
        slopes = P[:, :, None] * (self.scores - mean_scores[:, None, :])
        return P, slopes

    def favouring(self, k: int) -> Matrix:
        return self.scores[k] - np.delete(self.scores, k, axis=0)


@dataclass(frozen=True)
class CumulativeRule:
    """P(Y ≤ j) is the inverse link of η_j, and each probability is a difference of two of those."""

    K: int
    link: Link

    @property
    def _signs(self) -> Matrix:
        """Category j rises with η_j, and falls with the η before it."""
        return np.eye(self.K, self.K - 1) - np.eye(self.K, self.K - 1, -1)

    def apply(self, eta: Matrix) -> tuple[Matrix, Matrix]:
        edges = np.pad(eta, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        # These two are equal, but each keeps its digits in a different tail.
        from_below = np.diff(self.link.inverse(edges))
        from_above = -np.diff(self.link.inverse(-edges))
        P = np.where(edges[:, :-1] > 0, from_above, from_below)
        slopes = self._signs * self.link.slope(eta)[:, None, :]
        return P, slopes

    def favouring(self, k: int) -> Matrix:
        signs = self._signs[k]
        return np.diag(signs)[signs != 0]


Rule = LogitRule | CumulativeRule
