"""Corrections for multiple comparisons: Tukey, Scheffé, Bonferroni and Holm (chapter 11)."""

from functools import cache

import numpy as np

from ..core.arrays import Vector
from ..core.distributions import chi2_p, f_p, f_quantile, t_multiplier, t_p

METHODS = ("tukey", "bonferroni", "holm", "scheffe", "none")


def multiplier_and_p_values(
    method: str, t: Vector, k: int, df: float, level: float
) -> tuple[float, Vector]:
    """The multiplier of se, and the p-values, that hold for all pairs among k means together."""
    from scipy.stats import chi2, studentized_range

    if method == "none" or k == 2:
        return t_multiplier(level, df), t_p(t, df)
    if method == "tukey":
        p = studentized_range.sf(np.sqrt(2) * np.abs(t), k, df)
        return _tukey_multiplier(level, k, df), p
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
