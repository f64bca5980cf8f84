"""Generalized linear models, fitted by iteratively reweighted least squares (chapter 12)."""

import math
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data, PerRow
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier
from ..core.errors import CourseError
from ..core.tables import Column, Table
from ..design.design import Design, build, row_values
from ..linear.base import by_row
from ..linear.dependence import solve_design
from ..linear.least_squares import Solution, least_squares
from ..linear.prediction import for_each_row
from .families import FAMILIES, LINKS, Family, Link, log_density, mean_at, slope_at
from .likelihood import LikelihoodFit
from .responses import binary_levels, glm_response
from .scoring import climb


class GeneralizedFit(LikelihoodFit):
    """A fit from `cl.glm`. A row with a count of 3 is treated exactly as three identical rows.

    The chapter's symbols are here as plain arrays: `X`, `y`, `b`, `eta` and `mu`.
    """

    def __init__(
        self,
        design: Design,
        family: Family,
        link: Link,
        levels: list[str] | None,
        offset_name: str | None,
    ) -> None:
        self.design = design
        self.family = family
        self.link = link
        self.levels = levels  # of a yes-or-no response; the second is the event
        self.offset_name = offset_name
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

        start = self._start()
        sizes = np.maximum(self.X.max(axis=0, initial=0), -self.X.min(axis=0, initial=0))
        scale = 1.0 if family.fixed_dispersion else max(self._deviance(start) / self.n, 1e-12)
        search = partial(climb, start, self._deviance, self._step, sizes, scale)
        state, self.solution = self._settle(search, self._conditions, self._owners())
        self.b = state.coef
        self.path = state.history  # the coefficients and deviance after each step
        self.eta, self.mu = self.at(self.b)

    def refit(self, design: Design) -> Self:
        return type(self)(design, self.family, self.link, self.levels, self.offset_name)

    def at(self, b: Vector) -> tuple[Vector, Vector]:
        """The linear predictor η and the mean μ for these coefficients."""
        # The search asks twice about each b, so the latest answer is kept.
        if self._latest is None or not np.array_equal(self._latest[0], b):
            eta = self.X @ b + self.offset
            mu = mean_at(eta, self.family, self.link)
            self._latest = (b, eta, mu)
        return self._latest[1:]

    def working(self, eta: Vector, mu: Vector) -> tuple[Vector, Vector]:
        """The residuals on the scale of η, and their weights."""
        slope = slope_at(eta, self.family, self.link)
        residuals = (self.y - mu) / slope
        weights = self.cases * slope**2 / self.family.variance(mu)
        return residuals, weights

    def _step(self, b: Vector) -> Solution:
        """One round of IRLS. The coefficients of this regression are the change to make in b."""
        eta, mu = self.at(b)
        residuals, weights = self.working(eta, mu)
        return least_squares(self.X, residuals, weights)

    def _deviance(self, b: Vector) -> float:
        """The deviance at b, which is infinite if a mean leaves the family's range."""
        _, mu = self.at(b)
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
                residuals, weights = self.working(eta, mu)
            z = eta - self.offset
            if mu is near:
                z = z + residuals
            if np.isfinite(z).all() and np.isfinite(weights).all():
                b = solve_design(self.design, z, weights, polish=False).coef
                if math.isfinite(self._deviance(b)):
                    return b
        raise CourseError(f"No valid starting point exists for {self.kind}. Try the default link.")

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

    @cached_property
    def h(self) -> Vector:
        """The leverages in the last weighted regression. With `counts`, those of single cases."""
        _, weights = self.working(self.eta, self.mu)
        h = weights / self.counts * self.solution.quadratic(self.X)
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

    def _new_offset(self, new: pd.DataFrame, offset: PerRow | None) -> Vector | float:
        if offset is None:
            offset = self.offset_name
        if offset is not None:
            return row_values("offset", for_each_row(offset, new), new)
        if "offset" in self.design.extras:
            raise CourseError("The model has an offset, so give the new rows' too: offset=[...].")
        return 0.0

    def predict(
        self,
        new: Data,
        interval: str | None = None,
        level: float = 0.95,
        offset: PerRow | None = None,
    ) -> Column | Table:
        """The mean or probability for new rows, with a "confidence" interval if you ask for one.

        η = x'b + offset, and μ is η taken back through the link. So are the limits η ± z* × se.

        Parameters
        ----------
        new
            A table, or a dict such as {"x": 5}, with the predictors' values.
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
        table = arguments.frame(new, "new")
        level = arguments.proportion("level", level)
        shift = self._new_offset(table, offset)
        X = self.design.matrix_for(table)
        eta = X @ self.b + shift
        result = Column(mean_at(eta, self.family, self.link), table.index, name="fit")
        if interval is not None:
            if interval != "confidence":
                raise CourseError(
                    'A generalized model has an interval for its mean only: "confidence".'
                )
            se = np.sqrt(np.sum(X @ self.V * X, axis=1))
            reach = t_multiplier(level, self.df_wald) * se
            ends = mean_at(np.array([eta - reach, eta + reach]), self.family, self.link)
            lower, upper = np.sort(ends, axis=0)
            result = result.to_frame().assign(lower=lower, upper=upper)
        return result.explained("glm prediction", fit=self, X=X, eta=eta, level=level)


def glm(
    formula: str,
    data: Data,
    family: str = "binomial",
    link: str | None = None,
    trials: PerRow | None = None,
    offset: PerRow | None = None,
    counts: PerRow | None = None,
) -> GeneralizedFit:
    """Fit a generalized linear model.

    link(μ) = x'b + offset, where μ is the mean of y, and the family says how y varies round μ.

    Parameters
    ----------
    formula
        "response ~ predictors". Of a response's two values, the later is the event.
    data
        A table, or a dict of columns. Rows with a missing value are left out.
    family
        "binomial" for yes or no, "poisson" for counts, "gamma" for positive amounts, or
        "gaussian". "quasibinomial" and "quasipoisson" allow extra spread.
    link
        The first is the default. Binomial: "logit", "probit", "cloglog", "log", "identity".
        Poisson: "log", "identity", "sqrt". Gamma: "inverse", "log", "identity".
        Gaussian: "identity", "log", "inverse".
    trials
        The column with the number of trials, when the response counts successes.
    offset
        What to add to the linear predictor, such as "log(months)".
    counts
        The column that says how many cases each row stands for.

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
        family = family.lower()
    chosen = FAMILIES[arguments.one_of("family", family, FAMILIES)]
    if link is None:
        link = chosen.links[0]
    link = arguments.one_of(f"{chosen.name} link", link, chosen.links)
    if trials is not None and not chosen.is_binomial:
        raise CourseError(
            f"trials is for binomial models. For a {chosen.name} rate, give an offset."
        )
    levels = binary_levels(design) if chosen.is_binomial and trials is None else None
    offset_name = offset if isinstance(offset, str) else None
    return GeneralizedFit(design, chosen, LINKS[link], levels, offset_name).warned()
