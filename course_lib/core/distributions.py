"""Tail areas and quantiles. scipy.special has them, and imports far faster than scipy.stats."""

from typing import Any

import numpy as np
from scipy import special


def t_p(t: Any, df: float) -> Any:
    """Two-sided p-value of a t statistic, or of a z statistic when df is infinite."""
    return 2 * (special.ndtr(-np.abs(t)) if np.isinf(df) else special.stdtr(df, -np.abs(t)))


def t_multiplier(level: float, df: float) -> float:
    """How many standard errors a two-sided interval reaches to each side."""
    tail = (1 + level) / 2
    return float(special.ndtri(tail) if np.isinf(df) else special.stdtrit(df, tail))


def f_p(f: Any, df1: Any, df2: Any) -> Any:
    """Upper tail of the F distribution."""
    return special.fdtrc(df1, df2, f)


def f_quantile(probability: float, df1: Any, df2: Any) -> Any:
    """The F value with this much probability below it."""
    return special.fdtri(df1, df2, probability)


def chi2_p(x: Any, df: Any) -> Any:
    """Upper tail of the chi-square distribution."""
    return special.chdtrc(df, np.maximum(x, 0))
