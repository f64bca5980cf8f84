"""Logistic regression in which each group's probability varies round the model's (chapter 13)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.numbers import number
from ..core.tables import Column, Table
from ..design.design import Design, build
from ..linear.describe import equation_step
from .describe import effects
from .families import FAMILIES, LINKS
from .glm import GeneralizedFit
from .likelihood import LikelihoodFit


class BetaBinomialFit(LikelihoodFit):
    """`rho` is the correlation between two trials of one group. `deviance` is -2 ln L."""

    _kind = "beta-binomial"

    def __init__(self, design: Design) -> None:
        from scipy.optimize import minimize

        plain = GeneralizedFit(design, FAMILIES["binomial"], LINKS["logit"], None, None)
        if not plain.converged or plain._trials.max() < 2:
            raise CourseError(
                f"A beta-binomial needs groups of several trials, and finite estimates. {plain.trouble}"
            )
        self.design, self.n, self.df_resid = design, plain.n, plain.df_resid - 1
        self._trials, self._wins = plain._trials, design.y
        self._estimates, self._inverse, self.rho = plain._estimates, plain._covariance, 0.0
        self.deviance = -2 * plain.loglik
        variance = plain._fitted * (1 - plain._fitted)
        excess = (self._wins - self._trials * plain._fitted) ** 2 / variance - self._trials
        if (
            np.sum(
                excess
                - (1 - 2 * plain._fitted) * (self._wins - self._trials * plain._fitted) / variance
            )
            <= 0
        ):
            return  # the likelihood falls as soon as rho leaves 0, so the binomial is the best fit
        point = minimize(
            lambda x: self._derivatives(x)[:2],
            np.r_[plain._estimates, 2.0],
            jac=True,
            hess=lambda x: self._derivatives(x)[2],
            method="trust-exact",
            options={"max_trust_radius": 5},
        ).x
        for _ in range(3):  # Newton steps finish the job
            value, gradient, curvature = self._derivatives(point)
            step = np.linalg.lstsq(curvature, gradient)[0]
            point = point - step
        self.converged, self.deviance = bool(abs(step @ gradient) < 1e-8), 2 * value
        self._estimates, self.rho = point[:-1], float(special.expit(-point[-1]))
        self._inverse = np.linalg.pinv(curvature, hermitian=True)[:-1, :-1]

    def _derivatives(self, point: Vector) -> tuple[float, Vector, Matrix]:
        """-ln L with its gradient and curvature. The last parameter is ln(a + b) of the beta."""
        X, n, y, size = self.design.X, self._trials, self._wins, math.exp(point[-1])
        mu = special.expit(X @ point[:-1])
        a, b, v = mu * size, (1 - mu) * size, mu * (1 - mu) * size
        ways = -np.log1p(n) - special.betaln(y + 1, n - y + 1)
        value = np.sum(ways + special.betaln(y + a, n - y + b) - special.betaln(a, b))
        (A, B, T), (A2, B2, T2) = (
            [
                special.polygamma(k, x + more) - special.polygamma(k, x)
                for x, more in ((a, y), (b, n - y), (size, n))
            ]
            for k in (0, 1)
        )
        by_eta, by_size = v * (A - B), np.sum(a * A + b * B - size * T)
        both = X.T @ (by_eta + v * (a * A2 - b * B2))
        corner = by_size + np.sum(a**2 * A2 + b**2 * B2 - size**2 * T2)
        block = (X.T * ((1 - 2 * mu) * by_eta + v**2 * (A2 + B2))) @ X
        return (
            -float(value),
            -np.r_[X.T @ by_eta, by_size],
            -np.block([[block, both[:, None]], [both, corner]]),
        )

    def _refit(self, design: Design) -> "BetaBinomialFit":
        return BetaBinomialFit(design)

    @property
    def _covariance(self) -> Matrix:
        return self._inverse

    @property
    def loglik(self) -> float:
        return -self.deviance / 2

    @property
    def _n_parameters(self) -> int:
        return len(self._estimates) + 1

    @property
    def fitted(self) -> Column:
        return self._by_row(special.expit(self.design.X @ self._estimates), "fitted")

    def predict(self, new: Any) -> Column:
        """The mean probability for new rows."""
        new = arguments.frame(new, "new")
        return Column(
            special.expit(self.design.matrix_for(new) @ self._estimates), new.index, name="fit"
        )

    def _parts(self) -> list[Any]:
        return self._summary(
            "Beta-binomial model", f"The correlation within a group is ρ = {number(self.rho)}."
        )

    def _work(self) -> Iterator[Step]:
        yield equation_step(self, r"\text{logit}(\hat{\mu})")
        yield from self._fit_steps()

    def _coefficient_meanings(self, table: Table, level: float) -> Iterator[str]:
        return effects(self.design, table, level, f"the odds of {self.design.response} are", True)


def beta_binomial(formula: str, data: pd.DataFrame, trials: Any) -> BetaBinomialFit:
    """A logistic model for successes out of `trials`, allowing more spread than the binomial's.

    >>> round(cl.beta_binomial("germinated ~ variety * extract", cl.load("seeds"), "seeds").rho, 3)
    0.012
    """
    if trials is None:
        raise CourseError('Name the column with the number of trials, as in trials="n".')
    return BetaBinomialFit(build(formula, data, trials=trials)).warned()
