"""The families of `explore.distribution`: maximum likelihood, and the profile likelihood interval."""

from functools import cached_property

import numpy as np
from scipy import optimize, special

from ...core import arguments
from ...core.arrays import Vector
from ...core.distributions import t_multiplier
from ...core.errors import CourseError, listing
from ..shared.axis_limits import Limits
from ..shared.observations import Observations

# 1.92: the drop in log-likelihood from the maximum to the ends of a 95% interval.
LOGLIK_DROP = t_multiplier(0.95, np.inf) ** 2 / 2
REQUIREMENTS = {
    "normal": "at least 3 values, not all the same",
    "binomial": "yes or no, 0 or 1, or counts together with their trials",
    "poisson": "counts: whole numbers from 0 up, not all 0",
    "gamma": "at least 3 values above 0, not all the same",
}
ROOT_TOLERANCE = 1e-12  # for an end of the interval, relative to its distance from the maximum
MIN_RELATIVE_RANGE = 1e-9  # values closer together than this differ only by rounding error
MIN_GAMMA_CV = 1e-4  # with a smaller coefficient of variation, the shape cannot be found accurately
MAX_COUNT = 1e9  # above this, the Poisson log-likelihood loses its digits to cancellation
GAMMA_SKEWNESS = 0.5  # with more skewness than this, the gamma is offered first
SMALL_COUNT = 30  # with no larger count than this, the Poisson is offered first


class Family:
    """A distribution set by its `centre`, a mean or a probability, and for some by an `sd` too."""

    name = ""
    has_sd = False  # those that have are densities, and the others give whole numbers
    bounds = (0.0, np.inf)  # of the centre

    def __init__(self, observations: Observations) -> None:
        self.y = observations.y
        self.trials = (
            np.ones(len(observations.y)) if observations.trials is None else observations.trials
        )
        self.scale = float(self.trials.mean())  # the centre times this is the mean of y
        self.mle = float(self.y.mean() / self.scale)

    def log_density(self, y: Vector, centre: float, sd: float) -> Vector:
        """The logarithm of the probability, or of the density, of each y."""
        raise NotImplementedError

    def best_sd(self, centre: float) -> float:
        """The maximum likelihood standard deviation, given the centre."""
        raise NotImplementedError

    def costs(self, centre: float, sd: float) -> Vector:
        """Minus each observation's log-likelihood."""
        return -self.log_density(self.y, centre, sd)

    def loglik(self, centre: float, sd: float) -> float:
        return float(-self.costs(centre, sd).sum())

    def profile_loglik(self, centre: float) -> float:
        """The highest log-likelihood that this centre can have."""
        return self.loglik(centre, self.best_sd(centre))

    @cached_property
    def max_loglik(self) -> float:
        return self.profile_loglik(self.mle)

    @cached_property
    def interval(self) -> Limits:
        """The centres whose log-likelihood is within LOGLIK_DROP of the maximum."""
        return self._interval_end(self.bounds[0]), self._interval_end(self.bounds[1])

    def _interval_end(self, bound: float) -> float:
        """Step from the maximum towards a bound to bracket the end, then use Brent's method."""

        def above(centre: float) -> float:
            return self.profile_loglik(centre) - (self.max_loglik - LOGLIK_DROP)

        first_step = np.sign(bound) * self.best_sd(self.mle) / np.sqrt(len(self.y))
        outer = self.mle
        while above(outer) > 0:
            if np.isfinite(bound):
                outer = (outer + bound) / 2
            else:
                outer += first_step + (outer - self.mle)
        precision = ROOT_TOLERANCE * abs(outer - self.mle)
        return float(optimize.brentq(above, self.mle, outer, xtol=precision))


class Normal(Family):
    name = "normal"
    has_sd = True
    bounds = (-np.inf, np.inf)

    def log_density(self, y: Vector, centre: float, sd: float) -> Vector:
        z = (y - centre) / sd
        return -(z**2) / 2 - np.log(sd * np.sqrt(2 * np.pi))

    def best_sd(self, centre: float) -> float:
        return float(np.sqrt(np.mean((self.y - centre) ** 2)))


class Gamma(Family):
    name = "gamma"
    has_sd = True

    def log_density(self, y: Vector, centre: float, sd: float) -> Vector:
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

    def log_density(self, y: Vector, centre: float, sd: float) -> Vector:
        return y * np.log(centre) - centre - special.gammaln(y + 1)

    def best_sd(self, centre: float) -> float:
        return float(np.sqrt(centre))


def _log_binomial(y: Vector, trials: Vector, p: float) -> Vector:
    failures = trials - y
    log_choose = (
        special.gammaln(trials + 1) - special.gammaln(y + 1) - special.gammaln(failures + 1)
    )
    return log_choose + y * np.log(p) + failures * np.log1p(-p)


class Binomial(Family):
    name = "binomial"
    bounds = (0.0, 1.0)

    def log_density(self, y: Vector, centre: float, sd: float) -> Vector:
        """Where the rows differ in their trials, this is for a row picked at random."""
        trials, rows = np.unique(self.trials, return_counts=True)
        logs = _log_binomial(y[:, None], trials, centre)
        return special.logsumexp(logs, b=rows / rows.sum(), axis=1)

    def costs(self, centre: float, sd: float) -> Vector:
        return -_log_binomial(self.y, self.trials, centre)

    def best_sd(self, centre: float) -> float:
        return float(np.sqrt(self.scale * centre * (1 - centre)))


FAMILIES = {"normal": Normal, "binomial": Binomial, "poisson": Poisson, "gamma": Gamma}


def _suitable_families(observations: Observations) -> list[str]:
    """The families under which these values have a best fit, the most natural first."""
    y = observations.y
    varied = len(y) >= 3 and np.ptp(y) > MIN_RELATIVE_RANGE * np.abs(y).max()
    found = []
    if observations.trials is not None or (observations.is_counts and y.max() <= 1):
        trials = len(y) if observations.trials is None else observations.trials.sum()
        if not 0 < y.sum() < trials:
            raise CourseError(
                f"Every trial in {observations.name} came out the same way, so the likelihood has no peak "
                "to climb. Give values with both successes and failures."
            )
        found.append("binomial")
    if observations.trials is not None or observations.levels:
        return found

    if varied:
        found.append("normal")
    if varied and y.min() > 0 and y.std() > MIN_GAMMA_CV * y.mean():
        skewness = np.mean(((y - y.mean()) / y.std()) ** 3)
        found.insert(0 if skewness > GAMMA_SKEWNESS else len(found), "gamma")
    if observations.is_counts and y.max() < MAX_COUNT:
        looks_counted = "binomial" not in found and (y.min() == 0 or y.max() <= SMALL_COUNT)
        found.insert(0 if looks_counted else len(found), "poisson")
    return found


def families_for(observations: Observations, family: str | None) -> list[str]:
    """The families to offer, starting with the one that was asked for or else the most natural."""
    suitable = _suitable_families(observations)
    if not suitable:
        raise CourseError(f"{observations.name} must be counts, or have {REQUIREMENTS['normal']}.")
    first = suitable[0]
    if family is not None:
        first = arguments.one_of(
            "family", family.lower() if isinstance(family, str) else family, REQUIREMENTS
        )
    if first not in suitable:
        reason = f"The {first} family needs {REQUIREMENTS[first]}."
        if observations.trials is not None:
            reason = "Only the binomial family has trials."
        raise CourseError(
            f"{reason} For {observations.name}, choose from {listing(suitable, quote=True)}."
        )
    if first == "binomial":
        return [first]  # it is set by a probability, and the others by a mean
    return [first, *(name for name in suitable if name not in (first, "binomial"))]
