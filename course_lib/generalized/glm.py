"""Generalized linear models, fitted by iteratively reweighted least squares (chapter 12)."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.tables import Column, Table
from ..design.design import Design, build, row_values
from ..linear.dependence import solve_design
from ..linear.least_squares import Solution, least_squares
from . import describe
from .families import FAMILIES, LINKS, TINY, Family, Link, log_density, mean_at
from .likelihood import LikelihoodFit
from .responses import binary_levels, glm_response
from .scoring import climb


class GeneralizedFit(LikelihoodFit):
    """A fit from `cl.glm`. A row with a count of 3 is treated exactly as three identical rows."""

    def __init__(
        self,
        design: Design,
        family: Family,
        link: Link,
        levels: list[str] | None,
        offset_name: str | None,
    ):
        self.design, self.family, self.link = design, family, link
        self._levels, self._offset_name = levels, offset_name
        self._kind = f"{family.name} with the {link.name} link" + (
            f" for {self.event}" if levels else ""
        )
        self._estimated_dispersion = not family.fixed_dispersion
        self._y, ones = glm_response(design, family, levels), np.ones(design.n)
        self._trials, self._counts = (
            design.extras.get(name, ones) for name in ("trials", "counts")
        )
        self._prior, self._offset = self._trials * self._counts, design.extras.get("offset", 0.0)
        self.n = round(self._counts.sum())
        self.df_resid = self.n - len(design.names)
        self._latest: tuple[Any, ...] = (None,)

        start, X = self._start(), design.X
        sizes = np.maximum(X.max(axis=0, initial=0), -X.min(axis=0, initial=0))
        scale = 1.0 if family.fixed_dispersion else max(self._deviance(start) / self.n, 1e-12)
        state = self._settle(
            lambda patient: climb(start, self._deviance, self._step, sizes, scale, patient),
            self._conditions,
            self._owners(),
        )
        assert state.solution is not None
        self._estimates, self.solution, self._history = state.coef, state.solution, state.history
        self._eta, self._fitted = self._at(state.coef)

    def _refit(self, design: Design) -> "GeneralizedFit":
        return GeneralizedFit(design, self.family, self.link, self._levels, self._offset_name)

    def _at(self, coef: Vector) -> tuple[Vector, Vector]:
        """The linear predictor η and the mean μ."""
        if self._latest[0] is None or not np.array_equal(self._latest[0], coef):
            eta = self.design.X @ coef + self._offset
            self._latest = coef, eta, mean_at(eta, self.family, self.link)
        return self._latest[1:]

    def _deviance(self, coef: Vector) -> float:
        mu = self._at(coef)[1]
        if not self.family.low < mu.min() <= mu.max() < min(self.family.high, 1e150):
            return math.inf
        return max(float(self._prior @ self.family.deviance(self._y, mu)), 0.0)

    def _working(self, eta: Vector, mu: Vector) -> tuple[Vector, Vector]:
        """The residuals on the scale of η, and their weights."""
        with np.errstate(over="ignore"):
            slope = self.link.slope(eta)
        if self.link.name in ("logit", "probit", "cloglog", "log"):
            slope = np.maximum(slope, TINY if self.family.high == 1 else 1e-150)
        return (self._y - mu) / slope, self._prior * slope**2 / self.family.variance(mu)

    def _step(self, coef: Vector) -> Solution:
        return least_squares(self.design.X, *self._working(*self._at(coef)))

    def _start(self) -> Vector:
        """One regression from a guess near the data or, if that is out of range, a flat fit."""
        y, mean = self._y, np.average(self._y, weights=self._prior)
        guess = (self._trials * y + 0.5) / (self._trials + 1) if self.family.high == 1 else y
        guess = y + 0.1 if "poisson" in self.family.name else guess
        for mu in (guess, np.full(len(y), mean)):
            with np.errstate(all="ignore"):
                eta = self.link.forward(mu)
                residuals, weights = self._working(eta, mu)
            target = eta - self._offset + (residuals if mu is guess else 0)
            if np.isfinite(target).all() and np.isfinite(weights).all():
                coef = solve_design(self.design, target, weights, polish=False).coef
                if math.isfinite(self._deviance(coef)):
                    return coef
        raise CourseError(f"No valid starting point exists for {self._kind}. Try the default link.")

    def _conditions(self) -> Matrix:
        """Which way η may run off in each row: up only for all successes, down only for none."""
        X, y, bounded = self.design.X, self._y, self.link.name in ("logit", "probit", "cloglog")
        if not bounded and (self.link.name != "log" or self.family.low < 0):
            return X[:0]
        return np.vstack([X[y > 0], -X[y < 1] if bounded else -X])

    @property
    def event(self) -> str:
        """What a binomial model gives the probability of."""
        return (
            f"{self.design.response} = {self._levels[1]}" if self._levels else self.design.response
        )

    @property
    def fitted(self) -> Column:
        """The fitted mean, or probability."""
        return self._by_row(self._fitted, "fitted")

    @cached_property
    def _pearson(self) -> Vector:
        return (self._y - self._fitted) * np.sqrt(self._trials / self.family.variance(self._fitted))

    @cached_property
    def _deviance_residuals(self) -> Vector:
        shares = np.maximum(self._trials * self.family.deviance(self._y, self._fitted), 0)
        return np.sign(self._y - self._fitted) * np.sqrt(shares)

    @property
    def residuals(self) -> Column:
        """The deviance residuals. `cl.influence` has the other kinds."""
        return self._by_row(self._deviance_residuals, "residual")

    @property
    def pearson(self) -> float:
        """Pearson's X², the sum of the squared Pearson residuals."""
        return float(self._counts @ self._pearson**2)

    @property
    def dispersion(self) -> float:
        """1 for the binomial and Poisson. Otherwise Pearson's X² over its degrees of freedom."""
        if self.family.fixed_dispersion:
            return 1.0
        return self.pearson / self.df_resid if self.df_resid else math.nan

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood, as R gives it. A quasi family has none."""
        each = log_density(self.family, self._y, self._fitted, self._trials, self.deviance / self.n)
        return float(self._counts @ each)

    @property
    def _n_parameters(self) -> int:
        return len(self._estimates) + self._estimated_dispersion

    @property
    def _covariance(self) -> Matrix:
        return self._masked(self.dispersion * self.solution.inverse)

    @property
    def history(self) -> Table:
        """The deviance and coefficients after each weighted regression."""
        rows = [[deviance, *coef] for coef, deviance in self._history]
        return Table(rows, pd.RangeIndex(1, len(rows) + 1, name="step"), ["deviance", *self._names])

    def predict(
        self, new: Any, interval: str | None = None, level: float = 0.95, offset: Any = None
    ) -> Column | Table:
        """The mean or probability for new rows, with a "confidence" interval if you ask for one."""
        new, level = arguments.frame(new, "new"), arguments.proportion("level", level)
        offset = self._offset_name if offset is None else offset
        if offset is None and "offset" in self.design.extras:
            raise CourseError("The model has an offset, so give the new rows' too: offset=[...].")
        single = offset is not None and np.ndim(offset) == 0 and not isinstance(offset, str)
        shift = (
            0
            if offset is None
            else row_values("offset", [offset] * len(new) if single else offset, new)
        )
        X = self.design.matrix_for(new)
        eta = X @ self._estimates + shift
        result: Any = Column(mean_at(eta, self.family, self.link), new.index, name="fit")
        if interval is not None:
            if interval != "confidence":
                raise CourseError(
                    'A generalized model has an interval for its mean only: "confidence".'
                )
            reach = t_multiplier(level, self._df_wald) * np.sqrt(
                np.sum(X @ self._covariance * X, axis=1)
            )
            ends = np.sort(
                [mean_at(eta + side * reach, self.family, self.link) for side in (-1, 1)], axis=0
            )
            result = result.to_frame().assign(lower=ends[0], upper=ends[1])
        return describe.predictions(self, result, X, eta, level)

    def _parts(self) -> list[Any]:
        event = f"The event is {self.event}." if self._levels else ""
        return self._summary(f"{self.family.name.capitalize()} model, {self.link.name} link", event)

    def _work(self) -> Iterator[Step]:
        yield from describe.work(self)
        yield from self._fit_steps()

    def _coefficient_meanings(self, table: Table, level: float) -> Iterator[str]:
        return describe.coefficient_meanings(self, table, level)


def glm(
    formula: str,
    data: pd.DataFrame,
    family: str = "binomial",
    link: str | None = None,
    trials: Any = None,
    offset: Any = None,
    counts: Any = None,
) -> GeneralizedFit:
    """Fit a generalized linear model.

    A binomial response has two values, the later of which is the event, or counts the successes
    out of `trials`. `offset` is added to the linear predictor, as in "log(months)". `counts` says
    how many cases each row stands for.

    >>> cl.glm("damaged ~ temperature", cl.load("shuttle")).coef.round(3).tolist()
    [15.043, -0.232]
    """
    design = build(formula, data, trials=trials, offset=offset, counts=counts)
    chosen = FAMILIES[
        arguments.one_of("family", family.lower() if isinstance(family, str) else family, FAMILIES)
    ]
    named = arguments.one_of(
        f"{chosen.name} link", chosen.links[0] if link is None else link, chosen.links
    )
    if trials is not None and chosen.high != 1:
        raise CourseError(
            f"trials is for binomial models. For a {chosen.name} rate, give an offset."
        )
    levels = binary_levels(design) if chosen.high == 1 and trials is None else None
    name = offset if isinstance(offset, str) else None
    return GeneralizedFit(design, chosen, LINKS[named], levels, name).warned()
