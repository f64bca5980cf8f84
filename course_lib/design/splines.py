"""Natural cubic splines, with the same basis as R's splines::ns."""

import numpy as np

from ..core.arrays import Matrix, Vector


def find_knots(x: Vector, df: int) -> Vector:
    """The two ends of x, and df - 1 quantiles between them."""
    return np.quantile(x, np.linspace(0, 1, df + 1))


def natural_spline(x: Vector, knots: Vector) -> Matrix:
    """Curves that are cubic between the knots, join smoothly, and go on straight beyond the ends."""
    from scipy.interpolate import BSpline

    ends = knots[[0, -1]]
    padded = np.pad(knots, 3, mode="edge")
    pieces = BSpline(padded, np.eye(len(padded) - 4), 3)
    inside = np.clip(x, *ends)
    B = pieces(inside) + (x - inside)[:, None] * pieces(inside, nu=1)

    # Keep the combinations that do not bend at the ends. The first piece goes for the intercept.
    bends = pieces(ends, nu=2)[:, 1:]
    Q, _ = np.linalg.qr(bends.T, mode="complete")
    return B[:, 1:] @ Q[:, 2:]
