"""The residuals in a line-up: from a model that is right, or that is wrong in one chosen way."""

import numpy as np

from ...core.arrays import Matrix, Vector
from ...core.errors import CourseError
from ...linear.least_squares import leverage_or_nan
from ...linear.ols import LinearFit

CURVATURE_TOLERANCE = 1e-8  # a smaller curvature is rounding error


class ResidualSimulator:
    """Residuals that a fit's rows could have had.

    Each set is (I - H) times some errors. Added to the real fitted values, it makes
    data with those same fitted values, so all the panels can share one horizontal axis.
    """

    def __init__(self, fit: LinearFit) -> None:
        self.fit = fit
        self.Q = np.linalg.qr(np.sqrt(fit.w)[:, None] * fit.X)[0]
        # A row with leverage 1 has no residual to show.
        self.rows = np.flatnonzero(np.isfinite(leverage_or_nan(fit.h)))
        self.scaled_fitted = (fit.y_hat - fit.y_hat.min()) / (np.ptp(fit.y_hat) or 1)  # from 0 to 1

    def residuals(self, errors: Matrix) -> Matrix:
        return errors - self.Q @ (self.Q.T @ errors)  # (I - H) errors, by the QR decomposition

    def standardized(self, errors: Matrix) -> Matrix:
        """A column of standardized residuals for each column of errors."""
        e = self.residuals(errors)
        s = np.sqrt(np.sum(e**2, axis=0) / self.fit.df_resid)
        return e[self.rows] / s / np.sqrt(1 - self.fit.h[self.rows, None])

    def _curvature(self) -> Vector:
        """The part of a parabola in the fitted values that the model cannot follow."""
        curvature = self.residuals(np.sqrt(self.fit.w) * self.scaled_fitted**2)
        if curvature.std() < CURVATURE_TOLERANCE * np.sqrt(self.fit.w.mean()):
            raise CourseError(
                "This model can follow any curve in its fitted values, as when it only compares "
                "groups. Choose something else to hide."
            )
        return curvature / curvature.std()

    def violate_assumption(self, z: Vector, source: str, strength: float, row: int) -> Vector:
        """Standard normal errors z, with one assumption broken. Strength 0 leaves them alone."""
        if source == "curved":
            return z + 2 * strength * self._curvature()
        if source == "spread":
            return z * 25 ** (strength * self.scaled_fitted)
        if source == "skewed":
            return np.expm1(strength * z) / strength if strength else z
        if source == "heavy":
            return z * np.exp(0.4 * strength * z**2)
        errors = z.copy()
        errors[row] += np.copysign(8 * strength, z[row])
        return errors
