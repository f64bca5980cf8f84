"""Limits for an axis."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Vector

Limits = tuple[float, float]


def padded_limits(values: ArrayLike, padding: float = 0.05) -> Limits:
    """The range of the values, extended at each end by this fraction of its length."""
    numbers = np.asarray(values, dtype=float)
    margin = padding * (np.ptp(numbers) or 1)
    return float(numbers.min() - margin), float(numbers.max() + margin)


def widened_limits(limits: Limits, values: Vector) -> Limits:
    """The same limits, unless one of the values would fall outside them."""
    if limits[0] <= values.min() and values.max() <= limits[1]:
        return limits
    low, high = padded_limits(values)
    return min(limits[0], low), max(limits[1], high)
