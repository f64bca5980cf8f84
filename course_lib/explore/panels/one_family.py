"""The likelihood of one distribution for all the rows: its peak, its curve and its interval."""

from functools import cached_property

import numpy as np
from scipy import optimize, special

from ...core.arrays import Vector
from ...core.distributions import t_multiplier
from .beginnings import Limits
from .observed import Observed

DROP = t_multiplier(0.95, np.inf) ** 2 / 2  # 1.92, from the peak to the ends of a 95% interval


class Family:
    """A distribution set by its `centre`, a mean or a probability, and for some by an `sd` too."""

    name = ""
    has_sd = False  # those that have are densities, and the others give whole numbers
    bounds = (0.0, np.inf)  # of the centre

    def __init__(self, seen: Observed) -> None:
        self.y = seen.y
        self.trials = np.ones(len(seen.y)) if seen.trials is None else seen.trials
        self.scale = float(self.trials.mean())  # the centre times this is the mean of y
        self.best = float(self.y.mean() / self.scale)

    def log_chance(self, y: Vector, centre: float, sd: float) -> Vector:
        """The logarithm of the probability, or of the density, of each y."""
        raise NotImplementedError

    def best_sd(self, centre: float) -> float:
        """The standard deviation that suits the data best, given the centre."""
        raise NotImplementedError

    def costs(self, centre: float, sd: float) -> Vector:
        """Minus each observation's log-likelihood."""
        return -self.log_chance(self.y, centre, sd)

    def loglik(self, centre: float, sd: float) -> float:
        return float(-self.costs(centre, sd).sum())

    def profile(self, centre: float) -> float:
        """The highest log-likelihood that this centre can have."""
        return self.loglik(centre, self.best_sd(centre))

    @cached_property
    def peak(self) -> float:
        return self.profile(self.best)

    @cached_property
    def interval(self) -> Limits:
        """The centres whose log-likelihood comes within DROP of the peak."""
        return self._end(self.bounds[0]), self._end(self.bounds[1])

    def _end(self, bound: float) -> float:
        """Walk from the peak towards a bound until the curve is low enough, then close in."""

        def above(centre: float) -> float:
            return self.profile(centre) - (self.peak - DROP)

        first_step = np.sign(bound) * self.best_sd(self.best) / np.sqrt(len(self.y))
        outer = self.best
        while above(outer) > 0:
            if np.isfinite(bound):
                outer = (outer + bound) / 2
            else:
                outer += first_step + (outer - self.best)
        precision = 1e-12 * abs(outer - self.best)
        return float(optimize.brentq(above, self.best, outer, xtol=precision))


class Normal(Family):
    name = "normal"
    has_sd = True
    bounds = (-np.inf, np.inf)

    def log_chance(self, y: Vector, centre: float, sd: float) -> Vector:
        z = (y - centre) / sd
        return -(z**2) / 2 - np.log(sd * np.sqrt(2 * np.pi))

    def best_sd(self, centre: float) -> float:
        return float(np.sqrt(np.mean((self.y - centre) ** 2)))


class Gamma(Family):
    name = "gamma"
    has_sd = True

    def log_chance(self, y: Vector, centre: float, sd: float) -> Vector:
        shape = (centre / sd) ** 2
        scaled = shape * y / centre
        logs = shape * np.log(scaled) - scaled - special.gammaln(shape)
        return logs - np.log(y)

    def best_sd(self, centre: float) -> float:
        """The best shape k has log k − digamma(k) = gap, and lies between 1/(2 gap) and 1/gap."""
        ratio = self.y / centre
        gap = np.mean(ratio - 1 - np.log(ratio))
        shape = optimize.brentq(
            lambda k: np.log(k) - special.digamma(k) - gap, 0.4 / gap, 1.1 / gap
        )
        return float(centre / np.sqrt(shape))


class Poisson(Family):
    name = "Poisson"

    def log_chance(self, y: Vector, centre: float, sd: float) -> Vector:
        return y * np.log(centre) - centre - special.gammaln(y + 1)

    def best_sd(self, centre: float) -> float:
        return float(np.sqrt(centre))


def _log_binomial(y: Vector, trials: Vector, p: float) -> Vector:
    failures = trials - y
    ways = special.gammaln(trials + 1) - special.gammaln(y + 1) - special.gammaln(failures + 1)
    return ways + y * np.log(p) + failures * np.log1p(-p)


class Binomial(Family):
    name = "binomial"
    bounds = (0.0, 1.0)

    def log_chance(self, y: Vector, centre: float, sd: float) -> Vector:
        """Where the rows differ in their trials, this is for a row picked at random."""
        trials, rows = np.unique(self.trials, return_counts=True)
        logs = _log_binomial(y[:, None], trials, centre)
        return special.logsumexp(logs, b=rows / rows.sum(), axis=1)

    def costs(self, centre: float, sd: float) -> Vector:
        return -_log_binomial(self.y, self.trials, centre)

    def best_sd(self, centre: float) -> float:
        return float(np.sqrt(self.scale * centre * (1 - centre)))


FAMILIES = {"normal": Normal, "binomial": Binomial, "poisson": Poisson, "gamma": Gamma}
