"""The exact distribution of the Durbin-Watson statistic, without any n-by-n matrix.

DW < d exactly when e'(A - dI)e < 0, where e'Ae adds up the squared steps between neighbours. The
chance of that is an integral of the form's moment generating function, which is taken along a
line through its saddle point so that even tiny p-values keep their digits.
"""

import numpy as np

from ..core.arrays import Matrix, Vector


def _chance_negative(values: Vector, basis: Matrix) -> float:
    """P(sum(values * z**2) < 0) for normal z that is confined to be orthogonal to the basis."""
    from scipy.optimize import minimize_scalar

    def log_integrand(s: complex) -> complex:
        scale = 1 - 2 * s * values.astype(complex)
        confined = np.linalg.eigvals(basis.T @ (basis / scale[:, None]))
        return -(np.log(scale).sum() + np.log(confined).sum()) / 2 - np.log(-s + 0j)

    if values.min() > -1e-12:
        return 0.0
    edge = 1 / (2 * values.min())
    c = edge * minimize_scalar(lambda t: log_integrand(t * edge).real, bounds=(1e-9, 0.9)).x
    width = min(-c, c - edge, np.sum(2 * (values / (1 - 2 * c * values)) ** 2) ** -0.5)
    peak = log_integrand(c).real
    step = 0.1
    total = 0.5  # the trapezoid rule counts the first point half
    for u in np.arange(step, 60, step):
        term = np.exp(log_integrand(c + 1j * width * np.sinh(u)) - peak) * np.cosh(u)
        total += term.real
        if abs(term) < 1e-15:
            break
    return float(np.clip(np.exp(peak) * total * width * step / np.pi, 0, 1))


def durbin_watson_tails(d: float, basis: Matrix, breaks: Vector) -> tuple[float, float]:
    """P(DW < d) and P(DW > d). `basis` is X made orthonormal; `breaks` are where gaps fall."""
    from scipy.fft import dct

    stretches = np.split(basis, breaks)
    # Within an unbroken stretch, the eigenvectors of A are cosine waves.
    values = np.concatenate([2 - 2 * np.cos(np.pi * np.arange(len(s)) / len(s)) for s in stretches])
    waves = np.vstack([dct(s, norm="ortho", axis=0) if s.size else s for s in stretches])
    if (values - d) @ (1 - np.sum(waves**2, axis=1)) > 0:
        lower = _chance_negative(values - d, waves)
        return lower, 1 - lower
    upper = _chance_negative(d - values, waves)
    return 1 - upper, upper
