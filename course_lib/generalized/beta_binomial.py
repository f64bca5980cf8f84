"""Logistic regression in which each group's probability varies round the model's (chapter 13)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..core.arguments import Data, PerRow
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..core.progress_bar import progress_bar
from ..core.tables import Column
from ..design.design import Design, build
from ..linear.base import by_row
from ..linear.least_squares import orthogonalize
from .families import BINOMIAL, LINKS, log_choose
from .glm import GeneralizedFit
from .glm_model import GeneralizedModel
from .likelihood import LikelihoodFit

# The parameters are b, followed by the log of the precision α + β of the beta distribution.
# The correlation is ρ = 1 / (1 + α + β).
FIRST_LOG_PRECISION = 2.0  # ρ is about 0.12 here
MAX_STEP = 5  # a longer step could make exp overflow
NEWTON_STEPS = 3  # each one doubles the number of correct digits
TOLERANCE = 1e-8  # for the decrease in deviance that the last Newton step predicts

# For profile intervals.
MIN_FIRST_RHO = 0.01  # ρ = 0 would be an infinite log precision
LOG_PRECISION_BOUNDS = (-15, 18)  # beyond these, rounding error hides any change in the likelihood
PROFILE_TOLERANCE = 1e-13  # for the relative change in the log-likelihood


def beta_binomial(formula: str, data: Data, trials: PerRow) -> "BetaBinomialFit":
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
    design = build(formula, data, trials=trials)
    # Each group's probability has a beta distribution with mean μ. Maximize the likelihood.
    with progress_bar("Fitting"):
        fit = fit_beta_binomial(design)
    return fit.warn_if_not_converged()


def fit_beta_binomial(design: Design) -> "BetaBinomialFit":
    """Fit the binomial model. If the data vary more than it allows, estimate b and ρ together."""
    binomial = GeneralizedFit(GeneralizedModel(design, BINOMIAL, LINKS["logit"], levels=None))
    if not binomial.converged or binomial.trials.max() < 2:
        raise CourseError(
            "A beta-binomial needs groups of several trials, and finite estimates. "
            f"{binomial.convergence_warning}"
        )
    if not _is_overdispersed(binomial):
        return BetaBinomialFit(
            design, binomial.b, binomial.V, rho=0.0, deviance=-2 * binomial.loglik
        )

    # The search uses orthogonal columns, so that the predictors' units and origins do not matter.
    Q, T = orthogonalize(design.X)
    start = np.append(Q.T @ binomial.eta / design.n, FIRST_LOG_PRECISION)  # the binomial's η
    parameters, minimum, converged = _maximize_likelihood(replace(design, X=Q), start)
    b = T @ parameters[:-1]
    V = T @ np.linalg.pinv(minimum.hessian, hermitian=True)[:-1, :-1] @ T.T
    rho = float(special.expit(-parameters[-1]))
    return BetaBinomialFit(design, b, V, rho, deviance=2 * minimum.value, converged=converged)


class _Objective(NamedTuple):
    """-ln L at some parameters, with its first and second derivatives."""

    value: float
    gradient: Vector
    hessian: Matrix


def _minus_loglik(design: Design, parameters: Vector, offset: Vector | float = 0.0) -> _Objective:
    X = design.X
    y = design.y
    n = design.extras["trials"]
    mu = special.expit(X @ parameters[:-1] + offset)
    precision = math.exp(parameters[-1])
    alpha = mu * precision
    beta = (1 - mu) * precision
    loglik = np.sum(
        log_choose(n, y) + special.betaln(y + alpha, n - y + beta) - special.betaln(alpha, beta)
    )

    # Apart from a constant, a row's log-likelihood is A(α) + B(β) - T(α + β). A1 is A', A2 is A''.
    A1, A2 = _log_gamma_derivatives(alpha, y)
    B1, B2 = _log_gamma_derivatives(beta, n - y)
    T1, T2 = _log_gamma_derivatives(precision, n)

    # The chain rule gives the derivatives with respect to η and s, the log precision.
    slope = mu * (1 - mu) * precision  # dα/dη, and also -dβ/dη
    d_eta = slope * (A1 - B1)
    d_s = np.sum(alpha * A1 + beta * B1 - precision * T1)
    gradient = np.append(X.T @ d_eta, d_s)

    d_b_b = (X.T * ((1 - 2 * mu) * d_eta + slope**2 * (A2 + B2))) @ X
    d_b_s = X.T @ (d_eta + slope * (alpha * A2 - beta * B2))
    d_s_s = d_s + np.sum(alpha**2 * A2 + beta**2 * B2 - precision**2 * T2)
    hessian = np.block([[d_b_b, d_b_s[:, None]], [d_b_s, d_s_s]])
    return _Objective(-float(loglik), -gradient, -hessian)


def _log_gamma_derivatives(x: Vector | float, count: Vector) -> tuple[Vector, Vector]:
    """The first two derivatives of ln Γ(x + count) - ln Γ(x), with respect to x."""
    first = special.polygamma(0, x + count) - special.polygamma(0, x)
    second = special.polygamma(1, x + count) - special.polygamma(1, x)
    return first, second


def _is_overdispersed(binomial: GeneralizedFit) -> bool:
    """Whether the score for ρ is positive at ρ = 0. If not, the binomial is the best fit."""
    mu = binomial.mu
    e = binomial.design.y - binomial.trials * mu
    score = (e**2 - (1 - 2 * mu) * e) / (mu * (1 - mu)) - binomial.trials
    return bool(score.sum() > 0)


def _maximize_likelihood(design: Design, start: Vector) -> tuple[Vector, _Objective, bool]:
    """The parameters, -ln L at the last step, and whether the search converged.

    A trust-region method comes close to the maximum, and Newton's method gives the last digits.
    """
    from scipy.optimize import minimize

    def value_and_gradient(parameters: Vector) -> tuple[float, Vector]:
        objective = _minus_loglik(design, parameters)
        return objective.value, objective.gradient

    parameters = minimize(
        value_and_gradient,
        start,
        jac=True,
        hess=lambda parameters: _minus_loglik(design, parameters).hessian,
        method="trust-exact",
        options={"max_trust_radius": MAX_STEP},
    ).x
    for _ in range(NEWTON_STEPS):
        objective = _minus_loglik(design, parameters)
        step = np.linalg.lstsq(objective.hessian, objective.gradient)[0]
        parameters = parameters - step
    converged = bool(abs(step @ objective.gradient) < TOLERANCE)
    return parameters, objective, converged


class BetaBinomialFit(LikelihoodFit):
    """`rho` is the correlation between two trials of one group. `deviance` is -2 ln L."""

    _offered = "rho"

    kind = "beta-binomial"

    def __init__(
        self,
        design: Design,
        b: Vector,
        V: Matrix,
        rho: float,
        deviance: float,
        converged: bool = True,
    ) -> None:
        self.design = design
        self.b = b
        self._V = V
        self.rho = rho
        self.deviance = deviance
        self.converged = converged
        self.n = design.n
        self.df_resid = self.n - self.n_parameters

    def refit(self, design: Design) -> "BetaBinomialFit":
        return fit_beta_binomial(design)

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

        slopes = self.V[j] / self.V[j, j]  # how each best coefficient changes with coefficient j
        first_eta = self.design.X @ (self.b + slopes * (value - self.b[j]))
        # The search adds to that η a combination of the other columns, made orthogonal.
        Q, _ = orthogonalize(np.delete(self.design.X, j, axis=1))
        others = replace(self.design, X=Q / math.sqrt(self.n))

        def value_and_gradient(parameters: Vector) -> tuple[float, Vector]:
            objective = _minus_loglik(others, parameters, offset=first_eta)
            return objective.value, objective.gradient

        log_precision = -special.logit(max(self.rho, MIN_FIRST_RHO))
        start = np.append(np.zeros(Q.shape[1]), log_precision)
        no_bounds = [(None, None) for _ in start[:-1]]
        bounds = [*no_bounds, LOG_PRECISION_BOUNDS]
        best = minimize(value_and_gradient, start, jac=True, bounds=bounds, tol=PROFILE_TOLERANCE)
        return 2 * best.fun - self.deviance

    def predict(self, new: Data | None = None) -> Column:
        """The mean probability for new rows, such as {"x": 5}, or else for those that were fitted."""
        table, X = self.design.to_predict(new)
        eta = X @ self.b
        return Column(special.expit(eta), table.index, name="fit")
