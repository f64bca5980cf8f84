"""Which combinations c'b of a GLM's coefficients are finite, in spite of separation (chapter 13)."""

import numpy as np

from ..core.arrays import Matrix, Vector
from ..generalized.glm import GeneralizedFit
from ..generalized.separation import LARGE_SE

INFORMATION_CUTOFF = 0.5  # the share of information below is very near either 0 or 1
SHARE_TOLERANCE = 1e-4  # a smaller share of a standard error is rounding error


def has_finite_estimate(fit: GeneralizedFit, C: Matrix) -> Vector:
    """For each row c, whether c'b is determined by the rows that are not predicted perfectly."""
    whitened = fit.solution.whiten(fit.X)
    is_ordinary = np.linalg.norm(whitened, axis=1) < LARGE_SE  # the others have an infinite η
    Q = whitened[is_ordinary] * np.sqrt(fit.w * fit.counts)[is_ordinary, None]
    # In each direction, the share of the information that comes from the ordinary rows.
    information, directions = np.linalg.eigh(Q.T @ Q)
    unbounded = directions[:, information < INFORMATION_CUTOFF]
    C = fit.solution.whiten(C)
    return np.linalg.norm(C @ unbounded, axis=1) <= SHARE_TOLERANCE * np.linalg.norm(C, axis=1)
