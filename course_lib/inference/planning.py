"""Power and sample size: how many rows does a regression need? (chapter 8)"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import f_quantile
from ..core.errors import CourseError
from ..core.tables import Table

MAX_TERMS = 2000  # far more than any model in the course
TRUE_VALUES = np.linspace(0, 0.99, 100)  # of ρ², over which the worst case is taken


def power(terms: int, n: int, rho2: float = 0.25, alpha: float = 0.10) -> float:
    """The probability that the overall F test detects a relationship of strength rho2.

    F is then noncentral, with noncentrality θ = (n - 1) ρ² / (1 - ρ²).

    Parameters
    ----------
    terms
        The number of slopes.
    n
        The number of rows.
    rho2
        The population's adjusted R², from 0 to 0.999.
    alpha
        The level of the test.

    Returns
    -------
    float
        A probability.

    Examples
    --------
    >>> round(cl.power(terms=3, n=40), 6)
    0.902791
    """
    terms = arguments.integer("terms", terms, 1, MAX_TERMS)
    n = arguments.integer("n", n, terms + 2)
    rho2 = arguments.real("rho2", rho2, 0, 0.999)
    alpha = arguments.proportion("alpha", alpha)
    critical = f_quantile(1 - alpha, terms, n - terms - 1)
    return float(1 - np.nan_to_num(_f_cdf(critical, terms, n, rho2)))


def sample_size(terms: int | Sequence[int], margin: float = 0.2, confidence: float = 0.9) -> Table:
    """Rows needed for adjusted R² to be within `margin` of the truth, for one size or a list.

    It is the least n with P(|adjusted R² - ρ²| ≤ margin) ≥ confidence, whatever ρ² is.

    Parameters
    ----------
    terms
        The number of slopes, or a list of such numbers.
    margin
        How far off adjusted R² may be, from 0.01 to 0.5.
    confidence
        How sure to be of that, from 0.5 to 0.999.

    Returns
    -------
    Table
        The minimum, that rounded up to a multiple of 5 as recommended, and the power there.

    Examples
    --------
    >>> cl.sample_size(8)[["minimum", "recommended"]].loc[8].tolist()
    [49, 50]
    """
    sizes = np.atleast_1d(terms).tolist()
    sizes = [arguments.integer("terms", size, 1, MAX_TERMS) for size in sizes]
    margin = arguments.real("margin", margin, 0.01, 0.5)
    confidence = arguments.proportion("confidence", confidence)
    confidence = arguments.real("confidence", confidence, 0.5, 0.999)
    if not sizes:
        raise CourseError("terms must be a number of slopes, or a list of such numbers.")
    rows = []
    for size in sizes:
        minimum = minimum_n(size, margin, confidence)
        recommended = 5 * math.ceil(minimum / 5)
        rows.append((minimum, recommended, power(size, recommended)))
    table = Table(rows, sizes, ["minimum", "recommended", "power"]).rename_axis("terms")
    return table.explained_as("sample_size", margin=margin, confidence=confidence)


@cache
def minimum_n(terms: int, margin: float = 0.2, confidence: float = 0.9) -> int:
    """The least n for which adjusted R² is within the margin with this confidence, whatever ρ² is."""

    def is_enough(n: int) -> bool:
        worst = probability_outside_margin(terms, n, TRUE_VALUES, margin).max()
        return bool(worst <= 1 - confidence)

    # Double n until it is enough, and then bisect.
    low = terms + 1
    high = terms + 2
    while not is_enough(high):
        low = high
        high *= 2
    while high - low > 1:
        middle = (low + high) // 2
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return high


def probability_outside_margin(terms: int, n: int, rho2: Vector, margin: float) -> Vector:
    """The probability that adjusted R² is further than the margin from rho2."""

    def f_at(r2_adj: Vector) -> Vector:
        return 1 + (n - 1) / terms * r2_adj / (1 - r2_adj)

    too_low = _f_cdf(f_at(rho2 - margin), terms, n, rho2)
    too_high = np.zeros(len(rho2))
    possible = rho2 + margin < 1
    too_high[possible] = 1 - _f_cdf(f_at(rho2[possible] + margin), terms, n, rho2[possible])
    # Far out in a tail SciPy gives NaN where the probability is 0 to many places.
    return np.nan_to_num(too_low) + np.nan_to_num(too_high)


def _f_cdf(f: Vector | float, terms: int, n: int, rho2: Vector | float) -> Vector:
    """The probability that the overall F falls below f, when the population's adjusted R² is rho2."""
    from scipy.stats import ncf  # slow to import, but special.ncfdtr is wrong before SciPy 1.15

    theta = (n - 1) * rho2 / (1 - rho2)  # the noncentrality parameter
    return ncf.cdf(np.maximum(f, 0), terms, n - terms - 1, theta)
