"""Least squares by QR decomposition. Every fit in the course uses this file.

The textbook formula is b = (X'X)⁻¹X'y, but computing X'X loses half of the digits. The QR
decomposition avoids that. It writes X = QR, where Q has orthonormal columns and R is upper
triangular. The normal equations X'Xb = X'y then become Rb = Q'y, which back-substitution solves.

Q is never computed. Decomposing X with y as an extra last column gives all that is needed:

    the R factor of [X y] = | R   Q'y   |
                            | 0   ±√SSE |
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import lapack, solve_triangular

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError

EPSILON = float(np.finfo(float).eps)  # the machine epsilon, about 2e-16
LARGEST_TO_SQUARE = 1e150  # squares overflow at about 1e308
BLOCK_ROWS = 2048  # rows processed at a time: few enough to stay in the processor's cache
LAPACK_BLOCK_COLUMNS = 8  # affects only the speed

RANK_TOLERANCE = 1e-13  # a column this close to a combination of others is linearly dependent
SAFE_CONDITION = 0.01 / RANK_TOLERANCE  # below this condition number, no column can be that close
NEGLIGIBLE_MULTIPLIER = 1e-8  # in such a combination, relative to the largest multiplier
CHOLESKY_MIN_RECIPROCAL_CONDITION = 1e-3  # X'X squares the condition number, so 10 digits remain
SPAN_TOLERANCE = 1e-7  # relative to a column's length. R's lm uses the same value

# Differences smaller than these are rounding error.
EXACT_FIT_TOLERANCE = (50 * EPSILON) ** 2  # of SSE from 0, relative to y'y
SS_TOLERANCE = 1e-13  # between two sums of squares, relative to the larger
LEVERAGE_TOLERANCE = 1e-10  # of a leverage from 1


def least_squares(X: Matrix, y: Vector, weights: Vector | None = None) -> "Solution":
    """The b that minimizes the sum of weights × (y - Xb)²."""
    R = qr_r(X, y, weights)
    return back_substitute(R)


def qr_r(X: Matrix, y: Vector | Matrix, weights: Vector | None = None) -> Matrix:
    """The R factor of the QR decomposition of √W [X y]. It is square and upper triangular.

    Each block of rows is decomposed together with the R of the rows before it. That gives the same
    R as one decomposition of all the rows, and needs no copy of X.
    """
    Y = y.reshape(len(X), -1)
    k = X.shape[1]
    width = k + Y.shape[1]
    R = np.zeros((width, width))
    block_rows = max(BLOCK_ROWS, 4 * width)
    for start in range(0, len(X), block_rows):
        rows = slice(start, start + block_rows)
        stacked = np.empty((len(X[rows]) + width, width), order="F")
        stacked[-width:] = R
        block = stacked[:-width]
        block[:, :k] = X[rows]
        block[:, k:] = Y[rows]
        if weights is not None:
            block *= np.sqrt(weights[rows])[:, None]
        # Householder QR. LAPACK returns R on and above the diagonal, and parts of Q below it.
        packed = lapack.dgeqrt(min(width, LAPACK_BLOCK_COLUMNS), stacked, overwrite_a=True)[0]
        R = np.where(_below_diagonal(width), 0.0, packed[:width])
    return R


def back_substitute(R: Matrix) -> "Solution":
    """Solve the triangular system Rb = Q'y, given the R factor of [X y]."""
    if not np.abs(R).max() < LARGEST_TO_SQUARE:
        raise CourseError("Some values are too large to square. Rescale them, or take logarithms.")
    k = len(R) - 1
    sse = zero_if_exact_fit(float(R[k, k] ** 2), R)
    if k == 0:
        return Solution(np.zeros(0), sse, R)
    condition = _check_full_rank(R[:k, :k])
    b = lapack.dtrtrs(R[:k, :k], R[:k, k])[0]
    return Solution(b, sse, R, condition)


@dataclass(frozen=True, eq=False)
class Solution:
    """The coefficients and the error sum of squares, with the R factor of [X y]."""

    coef: Vector
    sse: float
    R: Matrix
    condition: float = 1.0  # an estimate of the condition number of X, with columns of length 1

    @cached_property
    def _inverse_of_r(self) -> Matrix:
        k = len(self.coef)
        if k == 0:
            return np.zeros((0, 0))
        return solve_triangular(self.R[:k, :k], np.eye(k))

    @cached_property
    def inverse(self) -> Matrix:
        """(X'WX)⁻¹. Times the error variance, it is the covariance matrix of the coefficients."""
        return self._inverse_of_r @ self._inverse_of_r.T

    def whiten(self, rows: Matrix) -> Matrix:
        """These rows times R⁻¹. For the rows of √W X, that is the Q of the QR decomposition."""
        return rows @ self._inverse_of_r

    def quadratic_form(self, rows: Matrix) -> Vector:
        """x'(X'WX)⁻¹x for each row x, without an n-by-n matrix."""
        whitened = self.whiten(rows)
        return np.einsum("ij,ij->i", whitened, whitened)  # each row's sum of squares

    def subset(self, columns: Sequence[int]) -> "Solution":
        """The fit on some of the columns. R has the cross-products of the data, so it is enough."""
        return least_squares(self.R[:, list(columns)], self.R[:, -1])


class DependentColumns(CourseError):
    """One column of X is an exact combination of earlier ones: X[:, column] = X @ combination."""

    def __init__(self, column: int, combination: Vector) -> None:
        super().__init__(
            "The predictors are exactly dependent in the rows used, so their coefficients "
            "cannot be told apart. Use fewer terms or more rows."
        )
        self.column = column
        self.combination = combination


def cholesky_r(X: Matrix, y: Vector, weights: Vector) -> Matrix:
    """The R factor of √W [X y] by Cholesky decomposition, which takes half the time of `qr_r`.

    It is less accurate, so an ill-conditioned problem is passed on to `qr_r`.
    """
    k = X.shape[1]
    cross_products = np.zeros((k + 1, k + 1))
    for start in range(0, len(X), BLOCK_ROWS):
        rows = slice(start, start + BLOCK_ROWS)
        XtW = X[rows].T * weights[rows]
        cross_products[:k, :k] += XtW @ X[rows]
        cross_products[:k, k] += XtW @ y[rows]
    cross_products[k, k] = weights @ y**2
    R, failed = lapack.dpotrf(cross_products)
    if not failed:
        scaled = R / np.linalg.norm(R, axis=0)
        if _reciprocal_condition(scaled) > CHOLESKY_MIN_RECIPROCAL_CONDITION:
            return R
    return qr_r(X, y, weights)


@lru_cache(maxsize=32)
def _below_diagonal(width: int) -> Matrix:
    """A mask. For a small fit, making it each time would take longer than the decomposition."""
    return np.tri(width, k=-1, dtype=bool)


def _reciprocal_condition(R: Matrix) -> float:
    """An estimate of 1 / (‖R‖ ‖R⁻¹‖). LAPACK expects an LU decomposition: here L = I and U = R."""
    return float(lapack.dgecon(R, lapack.dlange("1", R))[0])


def _check_full_rank(R: Matrix) -> float:
    """Raise DependentColumns if X is rank deficient. Otherwise return its condition number."""
    lengths = np.linalg.norm(R, axis=0)
    scaled = R / np.where(lengths > 0, lengths, 1)  # so that the columns' units do not matter
    reciprocal = _reciprocal_condition(scaled)
    condition = 1 / reciprocal if reciprocal else np.inf
    if condition <= SAFE_CONDITION:
        return condition
    for j in range(len(R)):
        # Regress column j on the columns before it. The diagonal holds the residual's length.
        multipliers = solve_triangular(scaled[:j, :j], scaled[:j, j]) if j else np.zeros(0)
        if abs(scaled[j, j]) <= RANK_TOLERANCE * np.hypot(1, np.linalg.norm(multipliers)):
            sizes = np.abs(multipliers)
            multipliers[sizes < NEGLIGIBLE_MULTIPLIER * sizes.max(initial=0)] = 0
            raise DependentColumns(j, multipliers * lengths[j] / lengths[:j])
    return condition


def zero_if_exact_fit(sse: float, R: Matrix) -> float:
    """The SSE, or 0 if it is only rounding error. R is the R factor of [X y]."""
    sum_of_y_squared = R[:, -1] @ R[:, -1]
    return 0.0 if sse <= EXACT_FIT_TOLERANCE * sum_of_y_squared else sse


def outside_span(X: Matrix, columns: Vector | Matrix) -> Vector:
    """For each of these columns, whether it is outside the column space of X."""
    k = X.shape[1]
    R = qr_r(X, columns)
    residual_lengths = np.linalg.norm(R[k:, k:], axis=0)
    lengths = np.linalg.norm(R[:, k:], axis=0)
    return residual_lengths > SPAN_TOLERANCE * lengths


def orthogonalize(X: Matrix) -> tuple[Matrix, Matrix]:
    """Q and T such that Q = XT has orthogonal columns, each with a mean square of 1.

    A model with Q in place of X is the same model, and b is T times its coefficients. Q does not
    depend on the predictors' units or origins, so neither does a calculation that uses it.
    """
    k = X.shape[1]
    T = least_squares(X, np.zeros(len(X))).whiten(np.eye(k)) * np.sqrt(len(X))
    return X @ T, T


def rounding_error_of_product(X: Matrix, b: Vector) -> float:
    """The length of the rounding error in Xb. The R factor of X gives the same answer.

    It is large when Xb is a small difference of large terms, as with a predictor near 1,000,000,000.
    """
    return EPSILON * float(np.linalg.norm(X, axis=0) @ np.abs(b))


def ss_decrease(before: float, after: float) -> float:
    """The decrease in a sum of squares, or 0 if it is only rounding error."""
    return 0.0 if before - after <= SS_TOLERANCE * before else before - after


def leverage_or_nan(h: Vector) -> Vector:
    """The leverages, with NaN for a leverage of 1: the fit passes through that row whatever y is."""
    return np.where(h < 1 - LEVERAGE_TOLERANCE, h, np.nan)
