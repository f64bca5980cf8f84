"""The one least-squares routine. Every fit in the course goes through it.

The textbook writes b = (X'X)⁻¹X'y, but forming X'X loses half the digits. Instead, rotate the
table [X y] into a small triangle R. Rotations keep every sum of squares, so the triangle poses
the same problem as the data, and a triangular system is solved by back-substitution.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import lapack, solve_triangular

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from .refinement import refine

EPSILON = float(np.finfo(float).eps)
DEPENDENT = 1e-13  # columns this close to an exact relation are taken to have one
EXACT = (50 * EPSILON) ** 2  # a sum of squares this small, next to y'y, is only rounding
_BLOCK = 2048  # rows rotated at a time: few enough to stay in the processor's cache


class DependentColumns(CourseError):
    """One column of X is an exact combination of earlier ones: X[:, column] = X @ combination."""

    def __init__(self, column: int, combination: Vector) -> None:
        super().__init__(
            "The predictors are exactly dependent in the rows used, so their coefficients "
            "cannot be told apart. Use fewer terms or more rows."
        )
        self.column = column
        self.combination = combination


@lru_cache(maxsize=32)
def _below_diagonal(width: int) -> Matrix:
    """A mask. For a small fit, making it each time would take longer than the rotation."""
    return np.tri(width, k=-1, dtype=bool)


def qr_r(X: Matrix, y: Vector | Matrix, weights: Vector | None = None) -> Matrix:
    """The square, upper-triangular R with R'R = [X y]'W[X y]."""
    Y = y.reshape(len(X), -1)
    k = X.shape[1]
    width = k + Y.shape[1]
    R = np.zeros((width, width))
    step = max(_BLOCK, 4 * width)
    for start in range(0, len(X), step):
        rows = slice(start, start + step)
        stack = np.empty((len(X[rows]) + width, width), order="F")  # these rows, then R so far
        stack[-width:] = R
        block = stack[:-width]
        block[:, :k] = X[rows]
        block[:, k:] = Y[rows]
        if weights is not None:
            block *= np.sqrt(weights[rows])[:, None]
        rotated = lapack.dgeqrt(min(width, 8), stack, overwrite_a=True)[0]
        R = np.where(_below_diagonal(width), 0.0, rotated[:width])
    return R


def _inverse_condition(R: Matrix) -> float:
    """An estimate of 1 / (‖R‖ ‖R⁻¹‖). LAPACK asks for an LU factorisation, and a triangle is one."""
    return float(lapack.dgecon(R, lapack.dlange("1", R))[0])


def _quick_triangle(X: Matrix, y: Vector, weights: Vector) -> Matrix:
    """The same triangle from X'WX, in half the time. It is used only if that keeps ten digits."""
    k = X.shape[1]
    products = np.zeros((k + 1, k + 1))
    for start in range(0, len(X), _BLOCK):
        rows = slice(start, start + _BLOCK)
        weighted = X[rows].T * weights[rows]
        products[:k, :k] += weighted @ X[rows]
        products[:k, k] += weighted @ y[rows]
    products[k, k] = weights @ y**2
    R, failed = lapack.dpotrf(products)
    if failed or not _inverse_condition(R / np.linalg.norm(R, axis=0)) > 1e-3:
        return qr_r(X, y, weights)
    return R


def _condition(R: Matrix) -> float:
    """Roughly the condition number, with the columns at equal length so that units do not matter."""
    lengths = np.linalg.norm(R, axis=0)
    scaled = R / np.where(lengths > 0, lengths, 1)
    condition = 1 / max(_inverse_condition(scaled), 1e-300)
    if condition * DEPENDENT <= 0.01:
        return condition
    for j in range(len(R)):  # is column j a combination of those before it?
        share = solve_triangular(scaled[:j, :j], scaled[:j, j]) if j else np.zeros(0)
        if abs(scaled[j, j]) <= DEPENDENT * np.hypot(1, np.linalg.norm(share)):
            share[np.abs(share) < 1e-8 * np.abs(share).max(initial=0)] = 0
            raise DependentColumns(j, share * lengths[j] / lengths[:j])
    return condition


def _fragile(R: Matrix, coef: Vector, condition: float) -> bool:
    """Whether rounding could cost the smallest coefficient more than about three digits."""
    shares = np.abs(coef) * np.linalg.norm(R[:, :-1], axis=0)
    return bool(condition * (shares.max() + condition * abs(R[-1, -1])) > 1000 * shares.min())


@dataclass(frozen=True, eq=False)
class Solution:
    """The coefficients, the error sum of squares, and the triangle they came from."""

    coef: Vector
    sse: float
    R: Matrix

    @cached_property
    def _root(self) -> Matrix:
        k = len(self.coef)
        return solve_triangular(self.R[:k, :k], np.eye(k)) if k else np.zeros((0, 0))

    @cached_property
    def inverse(self) -> Matrix:
        """(X'WX)⁻¹. Times the error variance, it is the covariance matrix of the coefficients."""
        return self._root @ self._root.T

    def whiten(self, rows: Matrix) -> Matrix:
        """Rows of X in coordinates where the columns are orthonormal."""
        return rows @ self._root

    def quadratic_form(self, rows: Matrix) -> Vector:
        """x'(X'WX)⁻¹x for each row x, without an n-by-n matrix."""
        white = self.whiten(rows)
        return np.einsum("ij,ij->i", white, white)

    def subset(self, columns: Sequence[int]) -> "Solution":
        """The fit on some of the columns. The triangle stands in for all the rows."""
        return least_squares(self.R[:, list(columns)], self.R[:, -1])


def least_squares(
    X: Matrix, y: Vector, weights: Vector | None = None, polish: bool = False, quick: bool = False
) -> Solution:
    """The b that makes the sum of weights * (y - X b)**2 smallest.

    With `polish`, an ill-conditioned solution is refined. That is cheap for a small table, so
    there it is done sooner. `quick` is for one step of a search over many weighted rows.
    """
    k = X.shape[1]
    R = _quick_triangle(X, y, weights) if quick and weights is not None else qr_r(X, y, weights)
    if not np.abs(R).max() < 1e150:
        raise CourseError("Some values are too large to square. Rescale them, or take logarithms.")
    coef = np.zeros(0)
    sse = float(R[k, k] ** 2)
    if k:
        condition = _condition(R[:k, :k])
        coef = lapack.dtrtrs(R[:k, :k], R[:k, k])[0]
        if polish and (condition > 1e5 or (X.size <= 5000 and _fragile(R, coef, condition))):
            root = np.ones(len(y)) if weights is None else np.sqrt(weights)
            coef, sse = refine(X * root[:, None], y * root, R[:k, :k], coef)
    if sse <= EXACT * (R[:, k] @ R[:, k]):
        sse = 0.0
    return Solution(coef, sse, R)


def outside_span(X: Matrix, columns: Vector | Matrix) -> Vector:
    """For each of these columns, whether it holds something that no combination of X gives."""
    k = X.shape[1]
    R = qr_r(X, columns)
    left_over = np.linalg.norm(R[k:, k:], axis=0)
    lengths = np.linalg.norm(R[:, k:], axis=0)
    return left_over > 1e-7 * lengths


def ss_decrease(before: float, after: float) -> float:
    """How far a sum of squares fell. A fall too small to be more than rounding is 0."""
    return 0.0 if before - after <= 1e-13 * before else before - after


def leverage_or_nan(h: Vector) -> Vector:
    """The leverages, with NaN for a row that the fit must pass through whatever its response."""
    return np.where(h < 1 - 1e-10, h, np.nan)
