"""Profile intervals: move one coefficient, refit the others, and see how the fit worsens."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache

from ..core.errors import CourseError


@dataclass(frozen=True)
class Profile:
    """`rise(value)` is the chi-square for holding the coefficient there. `reach` is about one se.

    On an open side (-1 or 1) the fit is known never to worsen, so no refit is tried there.
    """

    rise: Callable[[float], float]
    estimate: float
    reach: float
    open_sides: Collection[int] = ()

    def distance(self, value: float) -> float:
        """The root of the rise, which is like |z|. Where no fit exists it is infinite."""
        side = 1 if value > self.estimate else -1
        if side in self.open_sides:
            return 0.0
        try:
            return math.sqrt(max(self.rise(value), 0))
        except CourseError:
            return math.inf

    def signed_root(self, value: float) -> float:
        """The likelihood-ratio test of this value, as a z statistic."""
        z = self.distance(value)
        return math.copysign(z, self.estimate - value) if math.isfinite(z) else math.nan

    def limits(self, cut: float) -> list[float]:
        """Where the distance reaches the cut-off, on each side."""
        return [self._limit(cut, side) for side in (-1, 1)]

    def _limit(self, cut: float, side: int) -> float:
        from scipy.optimize import brentq

        distance = cache(self.distance)  # each is a refit, and brentq asks again about both ends
        inside = self.estimate
        step = side * self.reach
        for _ in range(16):  # walk out in growing steps until the cut-off is passed
            outside = inside + step
            if distance(outside) > cut:
                return brentq(
                    lambda value: min(distance(value), 100) - cut,
                    inside,
                    outside,
                    xtol=1e-9 * self.reach,
                )
            inside = outside
            step *= 1.5
        return side * math.inf  # the data set no limit on this side
