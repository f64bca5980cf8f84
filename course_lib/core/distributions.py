"""Tail areas and quantiles. scipy.special has them, and imports far faster than scipy.stats."""

from typing import TypeVar

import numpy as np
from scipy import special

from .arrays import Vector

# One number gives one number, and an array gives an array.
Numbers = TypeVar("Numbers", float, Vector)


def t_p(t: Numbers, df: float) -> Numbers:
    """Two-sided p-value of a t statistic, or of a z statistic when df is infinite."""
    if np.isinf(df):
        return 2 * special.ndtr(-np.abs(t))
    return 2 * special.stdtr(df, -np.abs(t))


def t_multiplier(level: float, df: float) -> float:
    """The critical value t* of a two-sided interval, or z* when df is infinite."""
    below = (1 + level) / 2
    if np.isinf(df):
        return float(special.ndtri(below))
    return float(special.stdtrit(df, below))


def f_p(f: Numbers, df1: Numbers | float, df2: Numbers | float) -> Numbers:
    """Upper tail of the F distribution."""
    return special.fdtrc(df1, df2, f)


def f_quantile(probability: float, df1: Numbers | float, df2: Numbers | float) -> Numbers:
    """The F value with this much probability below it."""
    return special.fdtri(df1, df2, probability)


def chi2_p(x: Numbers, df: Numbers | float) -> Numbers:
    """Upper tail of the chi-square distribution."""
    return special.chdtrc(df, np.maximum(x, 0))
