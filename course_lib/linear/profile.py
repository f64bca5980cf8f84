"""Profile likelihood intervals: fix one coefficient, refit the others, and compare the fits."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache

from ..core.errors import CourseError

MAX_STEPS = 16  # with this growth, the search for a limit covers about 1,300 standard errors
STEP_GROWTH = 1.5
LIMIT_TOLERANCE = 1e-9  # relative to the first step
LARGEST_Z = 100  # replaces infinity, because the root finder needs finite values


@dataclass(frozen=True)
class Profile:
    """The profile likelihood of one coefficient."""

    statistic: Callable[[float], float]  # the likelihood-ratio chi-square for a fixed value
    estimate: float
    first_step: float  # about one standard error
    unbounded_directions: Collection[int] = ()  # -1 or 1, if the fit never gets worse that way

    def absolute_z(self, value: float) -> float:
        """The square root of the statistic. It is infinite if no fit exists at this value."""
        direction = 1 if value > self.estimate else -1
        if direction in self.unbounded_directions:
            return 0.0
        try:
            return math.sqrt(max(self.statistic(value), 0))
        except CourseError:
            return math.inf

    def signed_root(self, value: float) -> float:
        """The likelihood-ratio test of this value, as a z statistic."""
        z = self.absolute_z(value)
        return math.copysign(z, self.estimate - value) if math.isfinite(z) else math.nan

    def limits(self, critical_value: float) -> list[float]:
        """The lower and upper confidence limits: the values at which |z| is the critical value."""
        return [self._limit(critical_value, direction) for direction in (-1, 1)]

    def _limit(self, critical_value: float, direction: int) -> float:
        """Bracket the limit with steps of growing length, then find it by Brent's method."""
        from scipy.optimize import brentq

        @cache  # each call is a refit, and brentq evaluates both ends of the bracket again
        def excess(value: float) -> float:
            return min(self.absolute_z(value), LARGEST_Z) - critical_value

        inside = self.estimate
        step = direction * self.first_step
        for _ in range(MAX_STEPS):
            outside = inside + step
            if excess(outside) > 0:
                return brentq(excess, inside, outside, xtol=LIMIT_TOLERANCE * self.first_step)
            inside = outside
            step *= STEP_GROWTH
        return direction * math.inf  # the data set no limit in this direction
