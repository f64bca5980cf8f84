"""Corrections for multiple comparisons: Tukey, Dunnett, Scheffé, Bonferroni, Holm (chapter 11)."""

from functools import cache

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.distributions import chi2_p, f_p, f_quantile, t_multiplier, t_p
from ..core.progress_bar import with_progress_bar

METHODS = ("tukey", "dunnett", "bonferroni", "holm", "scheffe", "none")

DIRECTIONS = 2**18  # for Dunnett's method. They give p-values to about three decimals
DIRECTIONS_AT_ONCE = 2**12  # which limits the memory
BINS = 1000  # directions with nearly the same largest element are taken together


def multiplier_and_p_values(
    method: str, t: Vector, k: int, df: float, level: float, correlation: Matrix | None = None
) -> tuple[float, Vector]:
    """The multiplier of se, and the p-values, that hold for all the pairs among k means together.

    Dunnett's method also needs the correlation matrix of the differences.
    """
    from scipy.stats import chi2, studentized_range

    if method == "none" or k == 2:
        return t_multiplier(level, df), t_p(t, df)
    if method == "tukey":
        ranges = with_progress_bar(np.sqrt(2) * np.abs(t), "Tukey's p-values")
        p = np.array([studentized_range.sf(q, k, df) for q in ranges])
        return _tukey_multiplier(level, k, df), p
    if method == "dunnett":
        assert correlation is not None
        return _dunnett(t, correlation, df, level)
    if method == "scheffe" and np.isinf(df):
        return np.sqrt(chi2.ppf(level, k - 1)), chi2_p(t**2, k - 1)
    if method == "scheffe":
        p = f_p(t**2 / (k - 1), k - 1, df)
        return np.sqrt((k - 1) * f_quantile(level, k - 1, df)), p

    m = len(t)
    p = t_p(t, df)
    bonferroni_multiplier = t_multiplier(1 - (1 - level) / m, df)
    if method == "holm":
        return bonferroni_multiplier, _holm(p)
    return bonferroni_multiplier, np.minimum(1, m * p)


def _dunnett(t: Vector, correlation: Matrix, df: float, level: float) -> tuple[float, Vector]:
    """The multiplier and p-values from the distribution of the largest of m correlated |t|.

    The m statistics are √(m F) × L u. F has an F distribution on m and df, u is a random direction
    of length 1, and L L' is the correlation matrix. So, given u, the chance that the largest
    exceeds c is a tail area of F. That is averaged over directions (Genz and Bretz, 2002).
    """
    from scipy.optimize import brentq

    m = len(t)
    largest, share = _largest_elements(correlation)

    def p_value(c: float) -> float:
        chi2 = (c / largest) ** 2
        tail = chi2_p(chi2, m) if np.isinf(df) else f_p(chi2 / m, m, df)
        alone = t_p(c, df)
        return float(np.clip(share @ tail, alone, min(1, m * alone)))  # the true p is in this range

    beyond_bonferroni = t_multiplier(1 - (1 - level) / (2 * m), df)
    multiplier = brentq(lambda c: p_value(c) - (1 - level), 0, beyond_bonferroni)
    return multiplier, np.array([p_value(c) for c in np.abs(t)])


def _largest_elements(correlation: Matrix) -> tuple[Vector, Vector]:
    """The values that the largest element of |L u| takes, and the share of directions with each.

    The directions come from Sobol's sequence. It is evenly spread, and its seed is fixed.
    """
    from scipy.special import ndtri
    from scipy.stats import qmc

    eigenvalues, eigenvectors = np.linalg.eigh(correlation)
    L = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0)) @ eigenvectors.T
    sequence = qmc.Sobol(len(L), rng=0)
    batches = []
    for _ in with_progress_bar(range(DIRECTIONS // DIRECTIONS_AT_ONCE), "Dunnett's method"):
        points = (
            sequence.random(DIRECTIONS_AT_ONCE) + 0.5**31
        )  # they are multiples of 0.5**30, even 0
        z = ndtri(points)
        batches.append(np.abs(z @ L).max(axis=1) / np.linalg.norm(z, axis=1))
    largest = np.concatenate(batches)
    counts, _ = np.histogram(largest, BINS)
    sums, _ = np.histogram(largest, BINS, weights=largest)
    used = counts > 0
    return sums[used] / counts[used], counts[used] / DIRECTIONS


def _holm(p: Vector) -> Vector:
    """The smallest of m p-values is multiplied by m, the next by m - 1, and so on, keeping order."""
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(1, adjusted)


@cache
def _tukey_multiplier(level: float, k: int, df: float) -> float:
    """Cached, because the quantile needs many numerical integrations."""
    from scipy.stats import studentized_range

    return studentized_range.ppf(level, k, df) / np.sqrt(2)
