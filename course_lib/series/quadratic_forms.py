"""The exact distribution of the Durbin-Watson statistic, without any n-by-n matrix.

DW < d exactly when the quadratic form e'(A - dI)e is negative, where e'Ae = Σ (e(t) - e(t - 1))².
That probability is a contour integral of the form's moment generating function. The contour is a
vertical line through the saddle point, so that even tiny p-values keep their digits.
"""

import numpy as np

from ..core.arrays import Matrix, Vector

ZERO_EIGENVALUE = 1e-12  # a smaller one is rounding error
SADDLE_BOUNDS = (1e-9, 0.9)  # as shares of the way from the pole at 0 to the nearest singularity

# The trapezoid rule, in u, where the height on the contour is proportional to sinh(u).
STEP = 0.15  # the error is about exp(-π² / (2 × STEP)), which is below 1e-14
MAX_U = 60
NEGLIGIBLE_TERM = 1e-15  # relative to the first term, so below the precision of the sum


def durbin_watson_tails(d: float, basis: Matrix, breaks: Vector) -> tuple[float, float]:
    """P(DW < d) and P(DW > d). `basis` is X made orthonormal; `breaks` are the rows after gaps."""
    from scipy.fft import dct

    # Between gaps, the eigenvectors of A are cosines, so the discrete cosine transform (DCT)
    # writes the basis in terms of them.
    segments = np.split(basis, breaks)
    angles = np.concatenate([np.pi * np.arange(len(s)) / len(s) for s in segments])
    eigenvalues = 2 - 2 * np.cos(angles)
    transformed = np.vstack([dct(s, norm="ortho", axis=0) if s.size else s for s in segments])

    # Integrate the tail that is away from the mean, and subtract for the other.
    mean_of_form = (eigenvalues - d) @ (1 - np.sum(transformed**2, axis=1))
    if mean_of_form > 0:
        lower = _probability_negative(eigenvalues - d, transformed)
        return lower, 1 - lower
    upper = _probability_negative(d - eigenvalues, transformed)
    return 1 - upper, upper


def _probability_negative(eigenvalues: Vector, basis: Matrix) -> float:
    """P(Σ eigenvalue × z² < 0), for standard normal z constrained to be orthogonal to the basis."""
    from scipy.optimize import minimize_scalar

    def log_integrand(s: complex) -> complex:
        """The logarithm of M(s) / -s, where M is the moment generating function."""
        scale = 1 - 2 * s * eigenvalues
        return -(np.log(scale).sum() + _log_determinant(basis, 1 / scale)) / 2 - np.log(-s + 0j)

    if eigenvalues.min() > -ZERO_EIGENVALUE:
        return 0.0
    singularity = 1 / (2 * eigenvalues.min())
    minimum = minimize_scalar(lambda t: log_integrand(t * singularity).real, bounds=SADDLE_BOUNDS)
    saddle = singularity * minimum.x
    curvature = np.sum(2 * (eigenvalues / (1 - 2 * saddle * eigenvalues)) ** 2)
    width = min(-saddle, saddle - singularity, curvature**-0.5)
    peak = log_integrand(saddle).real

    total = 0.5  # the trapezoid rule gives the first point half the weight
    for u in np.arange(STEP, MAX_U, STEP):
        term = np.exp(log_integrand(saddle + 1j * width * np.sinh(u)) - peak) * np.cosh(u)
        total += term.real
        if abs(term) < NEGLIGIBLE_TERM:
            break
    return float(np.clip(np.exp(peak) * total * width * STEP / np.pi, 0, 1))


def _log_determinant(basis: Matrix, weights: Vector) -> complex:
    """ln det(B'WB), for complex weights with positive real parts.

    Real arithmetic is several times faster. With B'WB = LL' + iC, the determinant is
    det(L)² × Π (1 + iμ), where μ are the eigenvalues of L⁻¹ C L⁻¹'.
    """
    L = np.linalg.cholesky(_cross_product(basis, weights.real))
    log_determinant = 2 * np.log(np.diag(L)).sum()
    if not np.iscomplexobj(weights):
        return float(log_determinant)
    C = _cross_product(basis, weights.imag) - _cross_product(basis, -weights.imag)
    mu = np.linalg.eigvalsh(np.linalg.solve(L, np.linalg.solve(L, C).T))
    return complex(log_determinant + np.log(1 + 1j * mu).sum())


def _cross_product(basis: Matrix, weights: Vector) -> Matrix:
    """B'WB, over the rows whose weight is positive."""
    positive = weights > 0
    scaled = basis[positive]
    scaled *= np.sqrt(weights[positive])[:, None]
    return scaled.T @ scaled
