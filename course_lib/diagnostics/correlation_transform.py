"""The correlation transformation: every column centred, and scaled to length 1 (chapter 4)."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..design.design import Design
from ..linear.least_squares import qr_r

ZERO_WEIGHT = 1e-6  # a smaller entry of an eigenvector may be rounding error, with either sign


@dataclass(frozen=True)
class CorrelationTransform:
    """A model after the correlation transformation: every column centred, and of length 1.

    [Z y] is the R of the QR decomposition of those columns. It has few rows, but gives the same
    regressions: Z'Z is the predictors' correlation matrix, and Z'y their correlations with y.
    """

    Z: Matrix
    y: Vector
    mean_x: Vector
    mean_y: float
    sd_x: Vector
    sd_y: float
    ssto: float

    def to_original_units(self, standardized: Vector) -> Vector:
        """The intercept and slopes in the original units."""
        slopes = standardized * self.sd_y / self.sd_x
        intercept = self.mean_y - slopes @ self.mean_x
        return np.r_[intercept, slopes]

    def r2(self, standardized: Vector) -> float:
        """The share of the variation that these standardized slopes explain."""
        return 1 - float(np.sum((self.y - self.Z @ standardized) ** 2))

    def components(self) -> tuple[Vector, Matrix]:
        """Eigenvalues of the correlation matrix, largest first, and its eigenvectors as columns."""
        _, singular_values, eigenvectors = np.linalg.svd(self.Z, full_matrices=False)
        for v in eigenvectors:  # the sign is arbitrary, so make the first nonzero entry positive
            first = v[np.abs(v) > ZERO_WEIGHT][0]
            v *= np.sign(first)
        return singular_values**2, eigenvectors.T


def correlation_transform(design: Design) -> CorrelationTransform:
    """The correlation transformation of a model that has an intercept."""
    constant = [name for name, x in zip(design.names[1:], design.X.T[1:]) if np.ptp(x) == 0]
    if constant:
        raise CourseError(f"{listing(constant)} is constant, so it cannot be standardized.")
    R = qr_r(design.X, design.y, design.extras.get("weights"))
    means = R[0, 1:] / R[0, 0]
    centred = R[1:, 1:]  # dropping the intercept's row and column centres the others
    lengths = np.linalg.norm(centred, axis=0)
    scaled = centred / lengths
    w = design.extras.get("weights", np.ones(design.n))
    sd = lengths / np.sqrt(w.sum() - w @ w / w.sum())  # without weights, this is n - 1
    return CorrelationTransform(
        Z=scaled[:, :-1],
        y=scaled[:, -1],
        mean_x=means[:-1],
        mean_y=means[-1],
        sd_x=sd[:-1],
        sd_y=sd[-1],
        ssto=lengths[-1] ** 2,
    )
