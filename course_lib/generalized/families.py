"""The two choices that make a generalized linear model: a family and a link (chapter 12)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

Function = Callable[[Any], Any]
TINY = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Link:
    """η = forward(μ), μ = inverse(η), and slope is dμ/dη. `written` is the inverse in LaTeX."""

    name: str
    forward: Function
    inverse: Function
    slope: Function
    written: str


def _logistic_density(eta: Any) -> Any:
    tail = np.exp(-np.abs(eta))
    return tail / (1 + tail) ** 2


def _normal_density(eta: Any) -> Any:
    return np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi)


LINKS = {
    link.name: link
    for link in [
        Link("identity", np.positive, np.positive, np.ones_like, "ETA"),
        Link("log", np.log, np.exp, np.exp, r"\exp(ETA)"),
        Link("inverse", np.reciprocal, np.reciprocal, lambda eta: -1 / eta**2, "1/(ETA)"),
        Link("sqrt", np.sqrt, np.square, lambda eta: 2 * eta, "(ETA)^2"),
        Link(
            "logit", special.logit, special.expit, _logistic_density, r"\frac{1}{1 + \exp(-(ETA))}"
        ),
        Link("probit", special.ndtri, special.ndtr, _normal_density, r"\Phi(ETA)"),
        Link(
            "cloglog",
            lambda mu: np.log(-np.log1p(-mu)),
            lambda eta: -np.expm1(-np.exp(eta)),
            lambda eta: np.exp(eta - np.exp(eta)),
            r"1 - \exp(-\exp(ETA))",
        ),
    ]
}


@dataclass(frozen=True)
class Family:
    """A distribution for the response. For the binomial, y and μ are proportions."""

    name: str
    links: tuple[str, ...]  # the first is the canonical link, and the default
    variance: Function
    deviance: Callable[[Any, Any], Any]  # one observation's share, from y and μ
    low: float  # μ must lie strictly between low and high
    high: float
    fixed_dispersion: bool


def _binomial_deviance(y: Any, mu: Any) -> Any:
    return 2 * (special.rel_entr(y, mu) + special.rel_entr(1 - y, 1 - mu))


def _poisson_deviance(y: Any, mu: Any) -> Any:
    return 2 * special.kl_div(y, mu)  # y ln(y / μ) - (y - μ)


def _gamma_deviance(y: Any, mu: Any) -> Any:
    return 2 * ((y - mu) / mu - np.log(y / mu))


_PROPORTION = (
    ("logit", "probit", "cloglog", "log", "identity"),
    lambda mu: mu * (1 - mu),
    _binomial_deviance,
    0,
    1,
)
_COUNT = (("log", "identity", "sqrt"), np.positive, _poisson_deviance, 0, np.inf)
FAMILIES = {
    family.name: family
    for family in [
        Family(
            "gaussian",
            ("identity", "log", "inverse"),
            np.ones_like,
            lambda y, mu: (y - mu) ** 2,
            -np.inf,
            np.inf,
            False,
        ),
        Family("binomial", *_PROPORTION, True),
        Family("poisson", *_COUNT, True),
        Family(
            "gamma", ("inverse", "log", "identity"), np.square, _gamma_deviance, 0, np.inf, False
        ),
        Family("quasibinomial", *_PROPORTION, False),
        Family("quasipoisson", *_COUNT, False),
    ]
}


def mean_at(eta: Any, family: Family, link: Link) -> Any:
    """μ for each η. A link that only approaches an end of the range is kept from rounding onto it."""
    with np.errstate(all="ignore"):
        mu = link.inverse(eta)
    if link.name in ("logit", "probit", "cloglog"):
        return np.clip(mu, TINY, 1 - TINY)
    if link.name == "sqrt":
        return np.where(eta > 0, mu, np.nan)
    return np.maximum(mu, 1e-150) if link.name == "log" and family.low == 0 else mu


def log_density(family: Family, y: Any, mu: Any, trials: Any, dispersion: float) -> Any:
    """Each observation's log-likelihood. A quasi family has none."""
    if family.name == "binomial":
        wins = np.round(y * trials)
        ways = -np.log1p(trials) - special.betaln(wins + 1, trials - wins + 1)
        return ways + special.xlogy(wins, mu) + special.xlog1py(trials - wins, -mu)
    if family.name == "poisson":
        return special.xlogy(y, mu) - mu - special.gammaln(y + 1)
    if family.name.startswith("quasi") or not dispersion > 0:
        return np.full(len(y), np.nan)
    if family.name == "gaussian":
        return -((y - mu) ** 2 / dispersion + np.log(2 * np.pi * dispersion)) / 2
    shape = 1 / dispersion
    return shape * np.log(shape * y / mu) - shape * y / mu - np.log(y) - special.gammaln(shape)
