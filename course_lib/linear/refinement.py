"""Win back the digits that rounding costs an ill-conditioned fit.

At the true solution X'(y - X b) is exactly zero. Computed in twice the usual precision, what is
left of it shows the error in b. The extra precision comes from keeping each operation's rounding
error as a second number, which works alike on every computer.
"""

import math

import numpy as np
from scipy.linalg import cho_solve

from ..core.arrays import Matrix, Vector


def _sum(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """a + b, and the rounding error of that sum (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _halves(a: Vector) -> tuple[Vector, Vector]:
    """Two numbers of 26 bits each that add up to a, so that their products are exact."""
    big = a * (2.0**27 + 1)
    high = big - (big - a)
    return high, a - high


def _product(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """a * b, and the rounding error of that product (Dekker)."""
    product = a * b
    a1, a2 = _halves(a)
    b1, b2 = _halves(b)
    return product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2


def _residuals(X: Matrix, y: Vector, coef: Vector) -> tuple[Vector, Vector]:
    products, errors = _product(X, -coef)
    high = y
    low = errors.sum(axis=1)
    for column in products.T:
        high, error = _sum(high, column)
        low += error
    return _sum(high, low)


def refine(X: Matrix, y: Vector, R: Matrix, coef: Vector) -> tuple[Vector, float]:
    """Better coefficients, and their error sum of squares. R is the triangle of X."""
    for _ in range(4):
        pieces: list[Matrix] = []
        sse = 0.0
        for start in range(0, len(X), 4096):
            rows = X[start : start + 4096]
            high, low = _residuals(rows, y[start : start + 4096], coef)
            products, errors = _product(rows, high[:, None])
            pieces += [products, (errors.sum(axis=0) + low @ rows)[None]]
            sse += float(high @ high)
        gradient = [math.fsum(column.tolist()) for column in np.vstack(pieces).T]
        step = cho_solve((R, False), gradient, check_finite=False)
        coef = coef + step
        if (np.abs(step) <= 1e-11 * np.abs(coef)).all():
            break
    return coef, sse
