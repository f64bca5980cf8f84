"""Iterative refinement, which recovers the digits that an ill-conditioned fit loses to rounding.

At the exact solution, X'(y - Xb) is zero. Computed in twice the usual precision, its value shows
the error in b. The extra precision comes from double-double arithmetic: a number is held as a high
part and a low part, which is the rounding error of the high part. This works on every computer.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_solve

from ..core.arrays import Matrix, Vector
from .least_squares import Solution, zero_if_exact_fit

ILL_CONDITIONED = 1e5  # above this condition number, a fit of any size is refined
SMALL_MATRIX = 5000  # entries in X. Refining such a fit takes little time, so it is done sooner:
MAX_ERROR_GROWTH = 1000  # as soon as any coefficient could lose more than three digits
MAX_ITERATIONS = 4
STEP_TOLERANCE = 1e-11  # relative to each coefficient. The next correction would be far smaller
BLOCK_ROWS = 4096  # rows processed at a time, to keep the temporary arrays small
SPLITTER = 2.0**27 + 1  # splits the 53 bits of a float into two halves


def refine_if_ill_conditioned(
    solution: Solution, X: Matrix, y: Vector, weights: Vector | None
) -> Solution:
    """The solution of this least-squares problem, made more accurate if it needs to be."""
    if not _needs_refinement(solution, X):
        return solution
    root_w = np.ones(len(y)) if weights is None else np.sqrt(weights)
    X = X * root_w[:, None]
    y = y * root_w
    R = solution.R[:-1, :-1]
    b = solution.coef
    for _ in range(MAX_ITERATIONS):
        Xte, sse = _accurate_cross_products(X, y, b)
        correction = cho_solve((R, False), Xte, check_finite=False)  # (X'X)⁻¹X'e, as X'X = R'R
        b = b + correction
        if (np.abs(correction) <= STEP_TOLERANCE * np.abs(b)).all():
            break
    return replace(solution, coef=b, sse=zero_if_exact_fit(sse, solution.R))


def _needs_refinement(solution: Solution, X: Matrix) -> bool:
    condition = solution.condition
    if condition > ILL_CONDITIONED:
        return True
    if not 0 < X.size <= SMALL_MATRIX:
        return False
    # The usual error bound for least squares, in units of the machine epsilon.
    scaled_b = np.abs(solution.coef) * np.linalg.norm(solution.R[:, :-1], axis=0)
    residual_length = abs(solution.R[-1, -1])
    error_bound = condition * (scaled_b.max() + condition * residual_length)
    return bool(error_bound > MAX_ERROR_GROWTH * scaled_b.min())


def _accurate_cross_products(X: Matrix, y: Vector, b: Vector) -> tuple[list[float], float]:
    """X'e in twice the usual precision, and e'e, where e = y - Xb."""
    addends: list[Matrix] = []
    sse = 0.0
    for start in range(0, len(X), BLOCK_ROWS):
        rows = slice(start, start + BLOCK_ROWS)
        e_high, e_low = _accurate_residuals(X[rows], y[rows], b)
        products, errors = _two_product(X[rows], e_high[:, None])
        low_parts = errors.sum(axis=0) + e_low @ X[rows]
        addends += [products, low_parts[None]]
        sse += float(e_high @ e_high)
    Xte = [math.fsum(column.tolist()) for column in np.vstack(addends).T]
    return Xte, sse


def _accurate_residuals(X: Matrix, y: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The high and low parts of y - Xb, by compensated summation."""
    products, errors = _two_product(X, -b)
    high = y
    low = errors.sum(axis=1)
    for column in products.T:
        high, error = _two_sum(high, column)
        low += error
    return _two_sum(high, low)


def _two_sum(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """a + b, and the rounding error of that sum (Knuth's TwoSum)."""
    total = a + b
    rounded_b = total - a
    rounded_a = total - rounded_b
    return total, (a - rounded_a) + (b - rounded_b)


def _two_product(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """a × b, and the rounding error of that product (Dekker's TwoProduct)."""
    product = a * b
    a_high, a_low = _split(a)
    b_high, b_low = _split(b)
    error = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
    return product, error


def _split(a: Vector) -> tuple[Vector, Vector]:
    """Two numbers of 26 bits that add up to a, so that their products are exact (Veltkamp)."""
    scaled = a * SPLITTER
    high = scaled - (scaled - a)
    return high, a - high
