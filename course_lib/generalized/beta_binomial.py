"""Logistic regression in which each group's probability varies round the model's (chapter 13)."""

import math
from typing import Self

import numpy as np
from scipy import special

from ..core.arguments import Data, PerRow
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..core.tables import Column
from ..design.design import Design, build
from ..linear.base import by_row
from .families import BINOMIAL, LINKS, log_choose
from .glm import GeneralizedFit
from .likelihood import LikelihoodFit


def _has_extra_spread(plain: GeneralizedFit) -> bool:
    """Whether the likelihood rises as ρ leaves 0. If it falls, the binomial is the best fit."""
    miss = plain.design.y - plain.trials * plain.mu
    variance = plain.mu * (1 - plain.mu)
    score = (miss**2 - (1 - 2 * plain.mu) * miss) / variance - plain.trials
    return bool(score.sum() > 0)


def _gamma_slopes(x: Vector | float, more: Vector) -> tuple[Vector, Vector]:
    """The first two derivatives of ln Γ(x + more) - ln Γ(x)."""
    first = special.polygamma(0, x + more) - special.polygamma(0, x)
    second = special.polygamma(1, x + more) - special.polygamma(1, x)
    return first, second


class BetaBinomialFit(LikelihoodFit):
    """`rho` is the correlation between two trials of one group. `deviance` is -2 ln L."""

    kind = "beta-binomial"

    def __init__(self, design: Design) -> None:
        plain = GeneralizedFit(design, BINOMIAL, LINKS["logit"], levels=None)
        if not plain.converged or plain.trials.max() < 2:
            raise CourseError(
                "A beta-binomial needs groups of several trials, and finite estimates. "
                f"{plain.convergence_warning}"
            )
        self.design = design
        self.n = plain.n
        self.df_resid = plain.df_resid - 1
        self.b = plain.b
        self.rho = 0.0
        self.deviance = -2 * plain.loglik
        self._V = plain.V
        if _has_extra_spread(plain):
            self._maximise(start=np.r_[plain.b, 2.0])

    def _maximise(self, start: Vector) -> None:
        from scipy.optimize import minimize

        point = minimize(
            lambda x: self._derivatives(x)[:2],
            start,
            jac=True,
            hess=lambda x: self._derivatives(x)[2],
            method="trust-exact",
            options={"max_trust_radius": 5},
        ).x
        for _ in range(3):  # Newton steps finish the job
            value, gradient, curvature = self._derivatives(point)
            step = np.linalg.lstsq(curvature, gradient)[0]
            point = point - step
        self.converged = bool(abs(step @ gradient) < 1e-8)
        self.deviance = 2 * value
        self.b = point[:-1]
        self.rho = float(special.expit(-point[-1]))
        self._V = np.linalg.pinv(curvature, hermitian=True)[:-1, :-1]

    def _derivatives(self, point: Vector) -> tuple[float, Vector, Matrix]:
        """-ln L with its gradient and curvature. The last parameter is ln(a + b) of the beta."""
        X = self.design.X
        y = self.design.y
        n = self.design.extras["trials"]
        mu = special.expit(X @ point[:-1])
        size = math.exp(point[-1])
        a = mu * size
        b = (1 - mu) * size
        loglik = np.sum(log_choose(n, y) + special.betaln(y + a, n - y + b) - special.betaln(a, b))

        A, A2 = _gamma_slopes(a, y)
        B, B2 = _gamma_slopes(b, n - y)
        T, T2 = _gamma_slopes(size, n)
        v = mu * (1 - mu) * size  # the slope of a in η
        by_eta = v * (A - B)
        by_size = np.sum(a * A + b * B - size * T)
        gradient = np.r_[X.T @ by_eta, by_size]

        eta_twice = (X.T * ((1 - 2 * mu) * by_eta + v**2 * (A2 + B2))) @ X
        size_twice = by_size + np.sum(a**2 * A2 + b**2 * B2 - size**2 * T2)
        both = X.T @ (by_eta + v * (a * A2 - b * B2))
        curvature = np.block([[eta_twice, both[:, None]], [both, size_twice]])
        return -float(loglik), -gradient, -curvature

    def refit(self, design: Design) -> Self:
        return type(self)(design)

    @property
    def V(self) -> Matrix:
        return self._V

    @property
    def loglik(self) -> float:
        return -self.deviance / 2

    @property
    def n_parameters(self) -> int:
        return len(self.b) + 1  # ρ counts too

    @property
    def fitted(self) -> Column:
        return by_row(self.design, special.expit(self.design.X @ self.b), "fitted")

    def profile_statistic(self, j: int, value: float) -> float:
        from scipy.optimize import minimize

        def deviance_for_comparison(others: Vector) -> tuple[float, Vector]:
            minus_loglik, gradient, _ = self._derivatives(np.insert(others * scale, j, value))
            return minus_loglik, np.delete(gradient, j) * scale

        # The search is in standard errors, and starts where the Wald approximation points.
        scale = np.delete(np.r_[self.se_b, 1], j)
        b = self.b + self.V[j] / self.V[j, j] * (value - self.b[j])
        start = np.delete(np.r_[b, -special.logit(max(self.rho, 0.01))], j) / scale
        bounds = [*((None, None) for _ in start[:-1]), (-15, 18)]
        best = minimize(deviance_for_comparison, start, jac=True, bounds=bounds, tol=1e-13)
        return 2 * best.fun - self.deviance

    def predict(self, new: Data | None = None) -> Column:
        """The mean probability for new rows, such as {"x": 5}, or else for those that were fitted."""
        table, X = self.design.to_predict(new)
        eta = X @ self.b
        return Column(special.expit(eta), table.index, name="fit")


def beta_binomial(formula: str, data: Data, trials: PerRow) -> BetaBinomialFit:
    """A logistic model for successes out of `trials`, allowing more spread than the binomial's.

    logit(μ) = x'b, and the successes in n trials have variance n μ (1 - μ) (1 + (n - 1) ρ).

    Parameters
    ----------
    formula
        "successes ~ predictors".
    data
        A table with a row for each group.
    trials
        The column with each group's number of trials.

    Returns
    -------
    BetaBinomialFit
        With `coefficients`, `rho`, `fitted`, `aic` and `predict`.

    Examples
    --------
    >>> round(cl.beta_binomial("germinated ~ variety * extract", cl.load("seeds"), "seeds").rho, 3)
    0.012
    """
    if trials is None:
        raise CourseError('Name the column with the number of trials, as in trials="n".')
    return BetaBinomialFit(build(formula, data, trials=trials)).warn_if_not_converged()
