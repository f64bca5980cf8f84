"""The two choices that make a generalized linear model: a family and a link (chapter 12)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from ..core.arrays import Vector

Function = Callable[[Vector], Vector]

# A mean that rounds to an end of its range would give a variance or a slope of 0.
MIN_PROBABILITY = float(np.finfo(float).eps)  # 1 minus this is still below 1
MIN_MEAN = 1e-150  # the square of this is still above 0


@dataclass(frozen=True)
class Link:
    """η = forward(μ), μ = inverse(η), and slope is dμ/dη."""

    name: str
    forward: Function
    inverse: Function
    slope: Function

    @property
    def bounded(self) -> bool:
        """Whether μ stays between 0 and 1 whatever η is."""
        return self.name in ("logit", "probit", "cloglog")


def _reciprocal_slope(eta: Vector) -> Vector:
    return -1 / eta**2


def _square_slope(eta: Vector) -> Vector:
    return 2 * eta


def _logistic(eta: Vector) -> Vector:
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(-eta))


def _logistic_density(eta: Vector) -> Vector:
    odds = np.exp(-np.abs(eta))  # the density is symmetric, and this side cannot overflow
    return odds / (1 + odds) ** 2


def _normal_density(eta: Vector) -> Vector:
    return np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi)


def _cloglog(mu: Vector) -> Vector:
    return np.log(-np.log1p(-mu))


def _cloglog_inverse(eta: Vector) -> Vector:
    return -np.expm1(-np.exp(eta))


def _cloglog_slope(eta: Vector) -> Vector:
    return np.exp(eta - np.exp(eta))


LINKS = {
    "identity": Link("identity", np.positive, np.positive, np.ones_like),
    "log": Link("log", np.log, np.exp, np.exp),
    "inverse": Link("inverse", np.reciprocal, np.reciprocal, _reciprocal_slope),
    "sqrt": Link("sqrt", np.sqrt, np.square, _square_slope),
    "logit": Link("logit", special.logit, _logistic, _logistic_density),
    "probit": Link("probit", special.ndtri, special.ndtr, _normal_density),
    "cloglog": Link("cloglog", _cloglog, _cloglog_inverse, _cloglog_slope),
}


@dataclass(frozen=True)
class Family:
    """A distribution for the response. For the binomial, y and μ are proportions."""

    name: str
    links: tuple[str, ...]  # the first is the default
    variance: Function  # of y, as a function of μ
    deviance: Callable[[Vector, Vector], Vector]  # the unit deviance, from y and μ
    low: float  # μ must lie strictly between low and high
    high: float
    fixed_dispersion: bool
    theta: float = np.inf  # of the negative binomial

    @property
    def is_binomial(self) -> bool:
        """Whether the response is a proportion, as in the quasibinomial too."""
        return self.high == 1


def _gaussian_deviance(y: Vector, mu: Vector) -> Vector:
    return (y - mu) ** 2


def _binomial_variance(mu: Vector) -> Vector:
    return mu * (1 - mu)


def _binomial_deviance(y: Vector, mu: Vector) -> Vector:
    if np.all((y == 0) | (y == 1)):  # a faster formula for a binary response
        return -2 * np.log(np.abs(1 - y - mu))  # |1 - y - μ| is the probability of the observed y
    return 2 * (special.rel_entr(y, mu) + special.rel_entr(1 - y, 1 - mu))  # y ln(y / μ) + ...


def _poisson_deviance(y: Vector, mu: Vector) -> Vector:
    return 2 * special.kl_div(y, mu)  # y ln(y / μ) - (y - μ)


def _gamma_deviance(y: Vector, mu: Vector) -> Vector:
    return 2 * ((y - mu) / mu - np.log(y / mu))


GAUSSIAN = Family(
    name="gaussian",
    links=("identity", "log", "inverse"),
    variance=np.ones_like,
    deviance=_gaussian_deviance,
    low=-np.inf,
    high=np.inf,
    fixed_dispersion=False,
)
BINOMIAL = Family(
    name="binomial",
    links=("logit", "probit", "cloglog", "log", "identity"),
    variance=_binomial_variance,
    deviance=_binomial_deviance,
    low=0,
    high=1,
    fixed_dispersion=True,
)
POISSON = Family(
    name="poisson",
    links=("log", "identity", "sqrt"),
    variance=np.positive,
    deviance=_poisson_deviance,
    low=0,
    high=np.inf,
    fixed_dispersion=True,
)
GAMMA = Family(
    name="gamma",
    links=("inverse", "log", "identity"),
    variance=np.square,
    deviance=_gamma_deviance,
    low=0,
    high=np.inf,
    fixed_dispersion=False,
)
FAMILIES = {
    "gaussian": GAUSSIAN,
    "binomial": BINOMIAL,
    "poisson": POISSON,
    "gamma": GAMMA,
    "quasibinomial": replace(BINOMIAL, name="quasibinomial", fixed_dispersion=False),
    "quasipoisson": replace(POISSON, name="quasipoisson", fixed_dispersion=False),
    "negative_binomial": replace(POISSON, name="negative_binomial"),  # until θ is estimated
}


def _negative_binomial_variance(mu: Vector, theta: float) -> Vector:
    return mu + mu**2 / theta


def _negative_binomial_deviance(y: Vector, mu: Vector, theta: float) -> Vector:
    return 2 * (special.rel_entr(y, mu) - (y + theta) * np.log1p((y - mu) / (mu + theta)))


def negative_binomial(theta: float) -> Family:
    """Counts with variance μ + μ² / θ. An infinite θ gives the Poisson."""
    poisson = FAMILIES["negative_binomial"]
    if np.isinf(theta):
        return poisson
    variance = partial(_negative_binomial_variance, theta=theta)
    deviance = partial(_negative_binomial_deviance, theta=theta)
    return replace(poisson, variance=variance, deviance=deviance, theta=theta)


def eta_range(eta: Vector, family: Family, link: Link) -> tuple[Vector, Vector]:
    """For each η, the ends of the interval in which the link gives a valid mean."""
    low = np.full(len(eta), -np.inf)
    high = np.full(len(eta), np.inf)
    if link.name == "identity":
        low[:] = family.low
        high[:] = family.high
    elif link.name == "log" and family.is_binomial:
        high[:] = 0
    elif link.name in ("inverse", "sqrt"):
        negative = (eta < 0) & (family.low < 0)  # a Gaussian mean may lie on either side of 0
        low[~negative] = 0.0
        high[negative] = -0.0
    return low, high


def mean_at(eta: Vector, family: Family, link: Link) -> Vector:
    """μ for each η: the inverse link, kept from rounding to a limit such as 0 or 1."""
    with np.errstate(all="ignore"):
        mu = link.inverse(eta)
    if link.bounded:
        return np.clip(mu, MIN_PROBABILITY, 1 - MIN_PROBABILITY)
    if link.name == "sqrt":
        return np.where(eta > 0, mu, np.nan)
    if link.name == "log" and family.low == 0:
        return np.maximum(mu, MIN_MEAN)
    return mu


def slope_at(eta: Vector, family: Family, link: Link) -> Vector:
    """dμ/dη for each η, kept from rounding to 0."""
    with np.errstate(over="ignore"):
        slope = link.slope(eta)
    if link.bounded or link.name == "log":
        return np.maximum(slope, MIN_PROBABILITY if family.is_binomial else MIN_MEAN)
    return slope


def log_choose(n: Vector, k: Vector) -> Vector:
    """The logarithm of the number of ways to choose k from n."""
    return -np.log1p(n) - special.betaln(k + 1, n - k + 1)


def log_density(family: Family, y: Vector, mu: Vector, trials: Vector, dispersion: float) -> Vector:
    """Each observation's log-likelihood. A quasi family has none."""
    if family.name == "binomial":
        successes = np.round(y * trials)
        failures = trials - successes
        log_coefficient = log_choose(trials, successes)
        return log_coefficient + special.xlogy(successes, mu) + special.xlog1py(failures, -mu)
    if np.isfinite(family.theta):
        theta = family.theta
        log_coefficient = -np.log(y + theta) - special.betaln(theta, y + 1)
        return log_coefficient - theta * np.log1p(mu / theta) + special.xlogy(y, mu / (mu + theta))
    if family.name in ("poisson", "negative_binomial"):
        return special.xlogy(y, mu) - mu - special.gammaln(y + 1)
    if family.name.startswith("quasi") or not dispersion > 0:
        return np.full(len(y), np.nan)
    if family.name == "gaussian":
        return -((y - mu) ** 2 / dispersion + np.log(2 * np.pi * dispersion)) / 2
    shape = 1 / dispersion  # of the gamma distribution
    return shape * np.log(shape * y / mu) - shape * y / mu - np.log(y) - special.gammaln(shape)
