"""Generalized linear models, fitted by iteratively reweighted least squares (chapter 12)."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data, PerRow
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier
from ..core.errors import CourseError, warn
from ..core.tables import Column, Table
from ..design.design import Design, build, row_values
from ..design.expressions import quote
from ..linear.base import by_row
from ..linear.dependence import solve_design
from ..linear.least_squares import Solution, least_squares
from ..linear.prediction import for_each_row, new_rows
from .families import (
    FAMILIES,
    LINKS,
    Family,
    Link,
    eta_range,
    log_density,
    mean_at,
    negative_binomial,
    slope_at,
)
from .likelihood import LikelihoodFit
from .responses import binary_levels, event_is_plain, glm_response
from .scoring import head_start, maximize
from .separation import open_sides
from .theta import best_theta, theta_se

MANY_ROWS = 50_000  # from here on, a fit starts from one to a sample of the rows


class GeneralizedFit(LikelihoodFit):
    """A fit from `cl.glm`. A row with a count of 3 is treated exactly as three identical rows.

    The chapter's symbols are here as plain arrays: `X`, `y`, `b`, `eta` and `mu`.
    """

    event_is_guessed = False  # did only the alphabet decide which outcome is the event?

    def __init__(
        self,
        design: Design,
        family: Family,
        link: Link,
        levels: list[str] | None,
        guesses: Sequence[Vector] = (),
    ) -> None:
        self.design = design
        self.family = family
        self.link = link
        self.levels = levels  # of a yes-or-no response; the second is the event
        self.estimates_dispersion = not family.fixed_dispersion
        self.kind = f"{family.name} with the {link.name} link"
        if levels:
            self.kind += f" for {self.event}"

        ones = np.ones(design.n)
        self.X = design.X
        self.y = glm_response(design, family, levels)
        self.trials = design.extras.get("trials", ones)
        self.counts = design.extras.get("counts", ones)
        self.cases = self.trials * self.counts  # how many observations stand behind each y
        self.offset = design.extras.get("offset", 0.0)
        self.n = round(self.counts.sum())
        self.df_resid = self.n - len(design.names)
        self._latest: tuple[Vector, Vector, Vector] | None = None

        start = self._start_from_sample() if design.n >= MANY_ROWS else self._start()
        if guesses:
            start = min([start, *guesses], key=self._deviance)
        sizes = np.maximum(self.X.max(axis=0, initial=0), -self.X.min(axis=0, initial=0))
        scale = 1.0 if family.fixed_dispersion else max(self._deviance(start) / self.n, 1e-12)
        enough = 1e-9 if design.n >= MANY_ROWS else 1e-14  # either leaves about seven digits in V
        search = partial(maximize, start, self._deviance, self._step, sizes, scale, enough)
        state, self.solution = self._settle(search, self._conditions, self._owners())
        self.b = state.coef
        self.path = state.history  # the coefficients and deviance after each step
        self.eta, self.mu = self.eta_and_mu(self.b)

    def refit(self, design: Design) -> Self:
        return type(self)(design, self.family, self.link, self.levels)

    def eta_and_mu(self, b: Vector) -> tuple[Vector, Vector]:
        """The linear predictor η and the mean μ for these coefficients."""
        # The search asks twice about each b, so the latest answer is kept.
        if self._latest is None or not np.array_equal(self._latest[0], b):
            eta = self.X @ b + self.offset
            mu = mean_at(eta, self.family, self.link)
            self._latest = (b, eta, mu)
        return self._latest[1:]

    def working_residuals_and_weights(
        self, eta: Vector, mu: Vector, rows: slice = slice(None)
    ) -> tuple[Vector, Vector]:
        """The residuals on the scale of η, and their weights."""
        variance = self.family.variance(mu)
        slope = variance if self.link.name == "logit" else slope_at(eta, self.family, self.link)
        residuals = (self.y[rows] - mu) / slope
        weights = self.cases[rows] * slope**2 / variance
        return residuals, weights

    def _step(self, b: Vector) -> Solution:
        """One round of IRLS. The coefficients of this regression are the change to make in b."""
        eta, mu = self.eta_and_mu(b)
        residuals, weights = self.working_residuals_and_weights(eta, mu)
        return least_squares(self.X, residuals, weights, quick=self.design.n >= MANY_ROWS)

    def _deviance(self, b: Vector) -> float:
        """The deviance at b, which is infinite if a mean leaves the family's range."""
        _, mu = self.eta_and_mu(b)
        if not self.family.low < mu.min() <= mu.max() < min(self.family.high, 1e150):
            return math.inf
        return max(float(self.cases @ self.family.deviance(self.y, mu)), 0.0)

    def _start(self) -> Vector:
        """One regression from a guess near the data or, if that is out of range, a flat fit."""
        near = self.y
        if self.family.is_binomial:
            near = (self.trials * self.y + 0.5) / (self.trials + 1)
        elif "poisson" in self.family.name:
            near = self.y + 0.1
        flat = np.full(len(self.y), np.average(self.y, weights=self.cases))
        for mu in (near, flat):
            with np.errstate(all="ignore"):
                eta = self.link.forward(mu)
                residuals, weights = self.working_residuals_and_weights(eta, mu)
            z = eta - self.offset
            if mu is near:
                z = z + residuals
            if np.isfinite(z).all() and np.isfinite(weights).all():
                b = solve_design(self.design, z, weights, polish=False).coef
                if math.isfinite(self._deviance(b)):
                    return b
        if self.link.name == "log" and "offset" in self.design.extras:
            remedy = _log_the_offset(self.design)
        elif self.link.name != self.family.links[0]:
            remedy = "Try the default link."
        else:
            remedy = 'Add an intercept if there is none, or try link="log".'
        raise CourseError(f"No valid starting point exists for {self.kind}. {remedy}")

    def _start_from_sample(self) -> Vector:
        """For a large table: fit every so many rows, and improve on that quickly."""
        offset = np.broadcast_to(self.offset, self.design.n)

        def score(Xb: Vector, rows: slice) -> Vector:
            eta = Xb + offset[rows]
            e, w = self.working_residuals_and_weights(
                eta, mean_at(eta, self.family, self.link), rows
            )
            return w * e

        rows = np.random.default_rng(0).integers(self.design.n, size=MANY_ROWS // 4)
        with suppress(CourseError), np.errstate(all="ignore"):
            sample = GeneralizedFit(
                self.design.take(np.sort(rows)), self.family, self.link, self.levels
            )
            if sample.converged:
                inverse = sample.solution.inverse * len(rows) / self.design.n
                b = head_start(self.X, sample.b, inverse, score)
                near = np.abs(b - sample.b) < 10 * sample.se_b
                if near.all() and math.isfinite(self._deviance(b)):
                    return b
        return self._start()

    def profile_statistic(self, j: int, value: float) -> float:
        """Holding a coefficient fixed turns its column into an offset."""
        design = self.design
        others = replace(
            design,
            X=np.delete(self.X, j, axis=1),
            names=design.names[:j] + design.names[j + 1 :],
            places={},
            extras=design.extras | {"offset": self.offset + value * self.X[:, j]},
        )
        guesses = [np.delete(b, j) for b in self._guesses_holding(j, value)]
        held = GeneralizedFit(others, self.family, self.link, self.levels, guesses)
        return (held.deviance - self.deviance) / self.dispersion

    def _guesses_holding(self, j: int, value: float) -> list[Vector]:
        """Under separation the usual start can be hopeless, so also start from this fit's own path."""
        if self.separated is None:
            return []
        V = self.solution.inverse
        slope = V[j] / V[j, j]  # how the others make up for a change in coefficient j
        guesses = [b + slope * (value - b[j]) for b, _ in self.path]
        if value * self.b[j] > 0:
            guesses.append(self.b * value / self.b[j])
        return guesses

    def _open_sides(self, j: int) -> list[int]:
        if self.separated is None or not np.isnan(self.se_b[j]):
            return []
        return open_sides(self._conditions(), j)

    def _reach(self, j: int) -> float:
        if self.separated is not None and np.isnan(self.se_b[j]):
            return max(abs(self.b[j]) / 8, 1 / np.abs(self.X[:, j]).max())
        return super()._reach(j)

    def _conditions(self) -> Matrix:
        """Which way η may run off in each row: up only for all successes, down only for none."""
        never_down = self.X[self.y > 0]
        if self.link.bounded:
            return np.vstack([never_down, -self.X[self.y < 1]])
        if self.link.name == "log" and self.family.low == 0:
            return np.vstack([never_down, -self.X])
        return self.X[:0]

    @property
    def event(self) -> str:
        """What a binomial model gives the probability of."""
        if self.levels:
            return f"{self.design.response} = {self.levels[1]}"
        return self.design.response

    @property
    def fitted(self) -> Column:
        """The fitted mean, or probability."""
        return by_row(self.design, self.mu, "fitted")

    @cached_property
    def e_pearson(self) -> Vector:
        """The Pearson residuals: y - μ, in standard deviations."""
        return (self.y - self.mu) * np.sqrt(self.trials / self.family.variance(self.mu))

    @cached_property
    def e_deviance(self) -> Vector:
        """The deviance residuals: the signed root of each row's share of the deviance."""
        shares = np.maximum(self.trials * self.family.deviance(self.y, self.mu), 0)
        return np.sign(self.y - self.mu) * np.sqrt(shares)

    @property
    def e(self) -> Vector:
        """The working residuals: y - μ, on the scale of η."""
        return self.working_residuals_and_weights(self.eta, self.mu)[0]

    @property
    def w(self) -> Vector:
        """The weights in the last weighted regression. With `counts`, those of single cases."""
        return self.working_residuals_and_weights(self.eta, self.mu)[1] / self.counts

    @cached_property
    def h(self) -> Vector:
        """The leverages in that regression."""
        h = self.w * self.solution.quadratic_form(self.X)
        return np.where(h > 1 - 1e-6, 1, h)  # the search stops a little short of its goal

    @property
    def residuals(self) -> Column:
        """The deviance residuals. `cl.influence` has the other kinds."""
        return by_row(self.design, self.e_deviance, "residual")

    @property
    def pearson(self) -> float:
        """Pearson's X², the sum of the squared Pearson residuals."""
        return float(self.counts @ self.e_pearson**2)

    @property
    def dispersion(self) -> float:
        """1 for the binomial and Poisson. Otherwise Pearson's X² over its degrees of freedom."""
        if self.family.fixed_dispersion:
            return 1.0
        return self.pearson / self.df_resid if self.df_resid else math.nan

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood, as R gives it. A quasi family has none."""
        each = log_density(self.family, self.y, self.mu, self.trials, self.deviance / self.n)
        return float(self.counts @ each)

    @property
    def n_parameters(self) -> int:
        return len(self.b) + 1 if self.estimates_dispersion else len(self.b)

    @property
    def V(self) -> Matrix:
        """The estimated covariance matrix of b: the dispersion × (X'WX)⁻¹."""
        return self._masked(self.dispersion * self.solution.inverse)

    @property
    def history(self) -> Table:
        """The deviance and coefficients after each weighted regression."""
        rows = [[deviance, *b] for b, deviance in self.path]
        steps = pd.RangeIndex(1, len(rows) + 1, name="step")
        return Table(rows, steps, ["deviance", *self.names])

    def new_offset(self, new: pd.DataFrame, offset: PerRow | None = None) -> Vector | float:
        """The offset in new rows: as given, or else computed as the fit's own was."""
        if offset is None:
            offset = self.design.given.get("offset")
        if offset is not None:
            return row_values("offset", for_each_row(offset, new), new)
        if "offset" in self.design.extras:
            raise CourseError("The model has an offset, so give the new rows' too: offset=[...].")
        return 0.0

    def mean_with_limits(self, eta: Vector, reach: Vector) -> tuple[Vector, Vector, Vector]:
        """μ and its limits, from η ± reach. Where no valid mean exists, all three are NaN."""
        low, high = eta_range(eta, self.family, self.link)
        eta = np.where((low <= eta) & (eta <= high), eta, np.nan)
        below = np.where(eta - reach <= low, low, eta - reach)
        above = np.where(eta + reach >= high, high, eta + reach)
        with np.errstate(all="ignore"):
            mu, one_end, other_end = self.link.inverse(np.array([eta, below, above]))
        return mu, np.minimum(one_end, other_end), np.maximum(one_end, other_end)

    def predict(
        self,
        new: Data | None = None,
        interval: str | None = None,
        level: float = 0.95,
        offset: PerRow | None = None,
    ) -> Column | Table:
        """The mean or probability for new rows, with a "confidence" interval if you ask for one.

        η = x'b + offset, and μ is η taken back through the link. So are the limits η ± z* × se.

        Parameters
        ----------
        new
            A table, or a dict such as {"x": 5}, with the predictors' values. The default is the
            rows that were fitted.
        interval
            "confidence", or None for no interval.
        level
            The confidence level, between 0 and 1.
        offset
            The new rows' offset, if it cannot be computed from `new` as the fit's was.

        Returns
        -------
        Column or Table
            The means or, with an interval, the columns fit, lower and upper.

        Examples
        --------
        >>> fit = cl.glm("damaged ~ temperature", cl.load("shuttle"))
        >>> fit.predict({"temperature": 60}).round(2).tolist()
        [0.75]
        """
        table, X = self.design.to_predict(new)
        level = arguments.proportion("level", level)
        if interval not in (None, "confidence"):
            raise CourseError(
                'A generalized model has an interval for its mean only: "confidence".'
            )
        own_offset = new is None and offset is None
        eta = X @ self.b + (self.offset if own_offset else self.new_offset(table, offset))
        se = np.sqrt(np.sum(X @ self.V * X, axis=1))
        mu, lower, upper = self.mean_with_limits(eta, t_multiplier(level, self.df_wald) * se)
        result = Column(mu, table.index, name="fit")
        if interval is not None:
            result = result.to_frame().assign(lower=lower, upper=upper)
        rows = new_rows(self.design, self._spread_of_rows, X)
        return result.explained_as("glm prediction", fit=self, rows=rows, eta=eta, level=level)

    @cached_property
    def _spread_of_rows(self) -> Solution:
        """For telling an extrapolation, every row counts alike, whatever its working weight."""
        return least_squares(self.X, self.y)


class NegativeBinomialFit(GeneralizedFit):
    """A GLM for counts with variance μ + μ² / θ. It also has `theta` and `theta_se`."""

    @classmethod
    def estimate(cls, design: Design, link: Link) -> Self:
        """Start from the Poisson, then fit θ and the coefficients in turn until they settle."""
        fit = cls(design, negative_binomial(math.inf), link, None)
        for _ in range(100):
            theta = best_theta(fit.y, fit.mu, fit.counts)
            if math.isclose(theta, fit.theta, rel_tol=1e-9):
                return fit
            fit = cls(design, negative_binomial(theta), link, None)
        fit.converged = fit.converged and math.isclose(
            best_theta(fit.y, fit.mu, fit.counts), fit.theta, rel_tol=1e-4
        )
        return fit

    def refit(self, design: Design) -> Self:
        return self.estimate(design, self.link)

    def reduced_to(self, design: Design) -> Self:
        """Deviances can be compared only at one θ, so this holds it, as R does."""
        return super().refit(design)

    @property
    def deviance_for_comparison(self) -> float:
        return -2 * self.loglik

    @property
    def theta(self) -> float:
        """The smaller θ is, the more the counts vary. It is infinite if the Poisson fits as well."""
        return self.family.theta

    @property
    def theta_se(self) -> float:
        return theta_se(self.y, self.mu, self.counts, self.theta)

    @property
    def n_parameters(self) -> int:
        return len(self.b) + 1  # θ counts too


def _log_the_offset(design: Design) -> str:
    name = design.given.get("offset", "")
    exposure = quote(name) if name in design.source.columns else "exposure"
    return (
        "With the log link, the offset is the logarithm of the exposure. "
        f'Did you mean offset="log({exposure})"?'
    )


def glm(
    formula: str,
    data: Data,
    family: str = "binomial",
    link: str | None = None,
    trials: PerRow | None = None,
    offset: PerRow | None = None,
    counts: PerRow | None = None,
    event: str | float | None = None,
) -> GeneralizedFit:
    """Fit a generalized linear model.

    link(μ) = x'b + offset, where μ is the mean of y, and the family says how y varies round μ.

    Parameters
    ----------
    formula
        "response ~ predictors".
    data
        A table, or a dict of columns. Rows with a missing value are left out.
    family
        "binomial" for yes or no, "poisson" for counts, "gamma" for positive amounts, or
        "gaussian". "quasibinomial", "quasipoisson" and "negative_binomial" allow extra spread.
    link
        The first is the default. Binomial: "logit", "probit", "cloglog", "log", "identity".
        Counts: "log", "identity", "sqrt". Gamma: "inverse", "log", "identity".
        Gaussian: "identity", "log", "inverse".
    trials
        The column with the number of trials, when the response counts successes.
    offset
        What to add to the linear predictor, such as "log(months)".
    counts
        The column that says how many cases each row stands for.
    event
        Which of a response's two values to give the probability of. The default is the later in
        order, except that yes, true, case and success come after their opposites.

    Returns
    -------
    GeneralizedFit
        With `coefficients`, `fitted`, `residuals`, `deviance`, `aic`, `predict` and more.

    Examples
    --------
    >>> cl.glm("damaged ~ temperature", cl.load("shuttle")).coef.round(3).tolist()
    [15.043, -0.232]
    """
    design = build(formula, data, trials=trials, offset=offset, counts=counts)
    if isinstance(family, str):
        family = family.lower().replace(" ", "_")
    chosen = FAMILIES[arguments.one_of("family", family, FAMILIES)]
    if link is None:
        link = chosen.links[0]
    link = arguments.one_of(f"{chosen.name} link", link, chosen.links)
    if trials is not None and not chosen.is_binomial:
        raise CourseError(
            f"trials is for binomial models. For a {chosen.name} rate, give an offset."
        )
    yes_or_no = chosen.is_binomial and trials is None
    if event is not None and not yes_or_no:
        raise CourseError(
            "event is for a response with two values, in a binomial model without trials."
        )
    levels = binary_levels(design, event) if yes_or_no else None

    fit: GeneralizedFit
    if chosen.name == "negative_binomial":
        fit = NegativeBinomialFit.estimate(design, LINKS[link])
    else:
        fit = GeneralizedFit(design, chosen, LINKS[link], levels)
    if levels and event is None:
        fit.event_is_guessed = not event_is_plain(design, levels)
    if link == "log" and np.min(fit.offset) > 0 and np.max(fit.offset) > 30:  # e³⁰ is ten trillion
        warn(f"The offset is as large as {np.max(fit.offset):g}. {_log_the_offset(design)}")
    return fit.warn_if_not_converged()
