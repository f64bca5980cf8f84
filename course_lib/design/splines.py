"""Natural cubic splines, with the same basis as R's splines::ns."""

import numpy as np

from ..core.arrays import Matrix, Vector

DEGREE = 3


def find_knots(x: Vector, df: int) -> Vector:
    """The minimum and maximum of x, and df - 1 quantiles between them."""
    return np.quantile(x, np.linspace(0, 1, df + 1))


def natural_spline(x: Vector, knots: Vector) -> Matrix:
    """Basis functions that are cubic between the knots, smooth at them, and linear outside."""
    from scipy.interpolate import BSpline

    boundary = knots[[0, -1]]
    padded = np.pad(knots, DEGREE, mode="edge")
    b_splines = BSpline(padded, np.eye(len(padded) - DEGREE - 1), DEGREE)
    inside = np.clip(x, *boundary)
    B = b_splines(inside) + (x - inside)[:, None] * b_splines(inside, nu=1)  # nu: which derivative

    # Drop the first B-spline, as the model has an intercept. Then keep the combinations whose
    # second derivative is 0 at both boundary knots. A QR decomposition gives that null space.
    second_derivatives = b_splines(boundary, nu=2)[:, 1:]
    Q, _ = np.linalg.qr(second_derivatives.T, mode="complete")
    return B[:, 1:] @ Q[:, 2:]
