"""Generalized linear models, fitted by iteratively reweighted least squares (chapter 12)."""

import math
from contextlib import suppress
from functools import cached_property
from operator import attrgetter
from typing import Self

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data, Names, PerRow
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier
from ..core.errors import CourseError
from ..core.tables import Column, Table
from ..design.design import Design, build, row_values
from ..linear.base import by_row
from ..linear.least_squares import DependentColumns, Solution, least_squares
from ..linear.prediction import for_each_row, new_rows
from ..linear.submodels import null_model
from .families import Link, eta_range, log_density, negative_binomial
from .firth import (
    CANONICAL_LINKS,
    PenalizedModel,
    check_family_and_link,
    maximize_penalized_likelihood,
)
from .fisher_scoring import MAX_ITERATIONS, Search, Tolerance
from .glm_model import GeneralizedModel, model_from_arguments, warn_if_offset_is_not_a_logarithm
from .likelihood import LikelihoodFit
from .negative_binomial import estimate_theta, theta_se
from .responses import event_is_clear
from .separation import unbounded_directions
from .starting_values import (
    random_sample,
    start_from_response,
    start_from_sample,
    starts_under_separation,
)

LEVERAGE_TOLERANCE = 1e-6  # the weights are known only this well, so a leverage this near 1 is 1
RANDOM_STARTS = 40  # for a point of a Firth profile, where only one start in ten may find the best
START_SPREAD = 4  # the standard deviation of those starts, in standard errors
THETA_TOLERANCE = 1e-9  # for the relative change in θ between two fits
LOOSE_THETA_TOLERANCE = 1e-4  # accepted at the iteration limit, as a large θ is known less exactly


def glm(
    formula: str,
    data: Data,
    family: str = "binomial",
    link: str | None = None,
    trials: PerRow | None = None,
    offset: PerRow | None = None,
    counts: PerRow | None = None,
    event: str | float | None = None,
    *,
    time: Names | None = None,
    firth: bool = False,
) -> "GeneralizedFit":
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
        The column with the number of trials, when the response is the number of successes or
        their share. A quasibinomial model also takes a share without trials.
    offset
        What to add to the linear predictor, such as "log(months)".
    counts
        The column that says how many cases each row stands for.
    event
        Which of a response's two values to give the probability of. The default is the later in
        order, except that yes, true, case and success come after their opposites.
    time
        The column that gives the order of time, such as "day". For several series, name the unit
        first: ["subject", "day"]. The rows may then come in any order.
    firth
        If True, maximize Firth's penalized likelihood, ln L + ½ ln det(X'WX). Its estimates have
        less bias in a small sample, and are finite under separation. It is only for the binomial
        with the logit link, and the Poisson with the log link.

    Returns
    -------
    GeneralizedFit
        With `coefficients`, `fitted`, `residuals`, `deviance`, `aic`, `predict` and more.

    Examples
    --------
    >>> cl.glm("damaged ~ temperature", cl.load("shuttle")).coef.round(3).tolist()
    [15.043, -0.232]
    """
    design = build(formula, data, trials=trials, offset=offset, counts=counts, time=time)
    model = model_from_arguments(design, family, link, event)

    fit: GeneralizedFit
    if arguments.one_of("firth", firth, (False, True)):
        check_family_and_link(model)
        fit = FirthFit(model)
    elif model.family.name == "negative_binomial":
        fit = NegativeBinomialFit.estimate(design, model.link)  # runs irls for each estimate of θ
    else:
        # Iteratively reweighted least squares repeats these steps until the deviance stops falling:
        #   η = Xb + offset, and μ = the inverse link of η
        #   z = η - offset + (y - μ) / (dμ/dη), the working response
        #   w = (dμ/dη)² / V(μ), the weights
        #   b = (X'WX)⁻¹X'Wz, a weighted regression of z on X
        # The code is just below. In a notebook, see cl.generalized.glm.irls?? and irls_step.
        search = irls(model, starting_values(model))
        fit = GeneralizedFit(model, search)

    if model.levels and event is None:
        fit.event_is_guessed = not event_is_clear(design, model.levels)
    warn_if_offset_is_not_a_logarithm(model)
    return fit.warn_if_not_converged()


def irls(model: GeneralizedModel, b: Vector, tolerance: Tolerance | None = None) -> Search:
    """Iteratively reweighted least squares, starting from the coefficients b."""
    search = Search(model, b, tolerance or model.tolerance(b))
    with suppress(DependentColumns):  # if too many weights reach 0, the search ends unconverged
        for _ in range(MAX_ITERATIONS):
            regression = irls_step(model, b)
            b = search.halve_step_until_deviance_falls(regression)
            if search.should_stop():
                break
    return search


def irls_step(model: GeneralizedModel, b: Vector) -> Solution:
    """One weighted regression of IRLS. Its coefficients are the change to make in b.

    Chapter 12 regresses the working response z = η + (y - μ) / slope on X, which gives the new b.
    Regressing z - η gives the new b minus the old b, with less rounding error.
    """
    eta, mu = model.eta_and_mu(b)  # η = Xb + offset, and μ is the inverse link of η
    variance = model.family.variance(mu)  # V(μ)
    slope = model.slope(eta, variance)  # dμ/dη
    z_minus_eta = (model.y - mu) / slope
    w = model.cases * slope**2 / variance  # 1 / the variance of z
    return model.weighted_least_squares(z_minus_eta, w)


def starting_values(model: GeneralizedModel) -> Vector:
    """The b that IRLS starts from. For a large table, it comes from a fit to a sample of rows."""
    if model.is_large:
        with suppress(CourseError), np.errstate(all="ignore"):
            sample_fit = GeneralizedFit(random_sample(model))
            b = start_from_sample(model, sample_fit)
            if b is not None:
                return b
    return start_from_response(model)


class GeneralizedFit(LikelihoodFit):
    """A fit from `cl.glm`. A row with a count of 3 is treated exactly as three identical rows.

    The chapter's symbols are here as plain arrays: `X`, `y`, `b`, `eta` and `mu`.
    """

    _offered = "residuals pearson dispersion history event X y b eta mu"

    event_is_guessed = False  # did alphabetical order alone decide which outcome is the event?

    def __init__(self, model: GeneralizedModel, search: Search | None = None) -> None:
        """Without a finished search, this runs IRLS first."""
        if search is None:
            search = irls(model, starting_values(model))
        self._model = model
        self.design = model.design
        self.family = model.family
        self.link = model.link
        self.levels = model.levels
        self.kind = model.kind
        self.X = model.X
        self.y = model.y
        self.offset = model.offset
        self.trials = model.trials
        self.counts = model.counts
        self.cases = model.cases
        self.n = model.n
        self.estimates_dispersion = not model.family.fixed_dispersion

        self._store_search(search)
        self.b = search.b
        self.path = search.history  # the coefficients and deviance after each step
        self.eta, self.mu = model.eta_and_mu(self.b)
        self.df_resid = self.n - len(self.b)

    def refit(self, design: Design) -> Self:
        return type(self)(self._model.with_design(design))

    def eta_and_mu(self, b: Vector) -> tuple[Vector, Vector]:
        """The linear predictor η and the mean μ for these coefficients."""
        return self._model.eta_and_mu(b)

    def working_residuals_and_weights(
        self, eta: Vector, mu: Vector, rows: slice = slice(None)
    ) -> tuple[Vector, Vector]:
        """The residuals on the scale of η, and their weights."""
        return self._model.working_residuals_and_weights(eta, mu, rows)

    @property
    def event(self) -> str:
        """What a binomial model gives the probability of."""
        return self._model.event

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
        """The deviance residuals: the signed square root of each row's part of the deviance."""
        contributions = np.maximum(self.trials * self.family.deviance(self.y, self.mu), 0)
        return np.sign(self.y - self.mu) * np.sqrt(contributions)

    @property
    def e(self) -> Vector:
        """The working residuals: y - μ, on the scale of η."""
        residuals, _ = self.working_residuals_and_weights(self.eta, self.mu)
        return residuals

    @property
    def w(self) -> Vector:
        """The weights in the last weighted regression. With `counts`, those of single cases."""
        _, weights = self.working_residuals_and_weights(self.eta, self.mu)
        return weights / self.counts

    @cached_property
    def h(self) -> Vector:
        """The leverages in that regression."""
        h = self.w * self.solution.quadratic_form(self.X)
        return np.where(h > 1 - LEVERAGE_TOLERANCE, 1, h)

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
        dispersion = self.deviance / self.n
        log_densities = log_density(self.family, self.y, self.mu, self.trials, dispersion)
        return float(self.counts @ log_densities)

    @property
    def n_parameters(self) -> int:
        return len(self.b) + 1 if self.estimates_dispersion else len(self.b)

    @property
    def V(self) -> Matrix:
        """The estimated covariance matrix of b: the dispersion × (X'WX)⁻¹."""
        return self._with_nan_if_unbounded(self.dispersion * self.solution.inverse)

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
        lower = np.where(eta - reach <= low, low, eta - reach)
        upper = np.where(eta + reach >= high, high, eta + reach)
        with np.errstate(all="ignore"):
            mu, one_end, other_end = self.link.inverse(np.array([eta, lower, upper]))
        # The inverse link decreases for some models, and then it swaps the limits.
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
        if new is None and offset is None:
            eta = X @ self.b + self.offset
        else:
            eta = X @ self.b + self.new_offset(table, offset)
        se = np.sqrt(self.dispersion * self.solution.quadratic_form(X))  # √(x'Vx) for each row x
        if np.isnan(self.se_b).any():
            se[:] = np.nan  # an infinite coefficient has no standard error
        mu, lower, upper = self.mean_with_limits(eta, t_multiplier(level, self.df_wald) * se)
        result = Column(mu, table.index, name="fit")
        if interval is not None:
            result = result.to_frame().assign(lower=lower, upper=upper)
        rows = new_rows(self.design, self._unweighted_solution, X)
        return result.explained_as("glm prediction", fit=self, rows=rows, eta=eta, level=level)

    @cached_property
    def _unweighted_solution(self) -> Solution:
        """To detect extrapolation, all rows count equally, whatever their working weights."""
        return least_squares(self.X, self.y)

    def profile_statistic(self, j: int, value: float) -> float:
        model = self._model.with_fixed_coefficient(j, value)
        start = starting_values(model)
        if self.separated is not None:
            other_starts = starts_under_separation(self.path, self.solution.inverse, j, value)
            start = min([start, *other_starts], key=model.deviance)
        restricted = GeneralizedFit(model, irls(model, start))
        return (restricted.deviance - self.deviance) / self.dispersion

    def _advice_for_separation(self) -> str:
        link = CANONICAL_LINKS.get(self.family.name)
        if link is None:
            return super()._advice_for_separation()
        options = "firth=True" if link == self.link.name else f'link="{link}", firth=True'
        return f"use cl.glm(..., {options}), or {super()._advice_for_separation()}"

    def _is_unbounded(self, j: int) -> bool:
        return self.separated is not None and np.isnan(self.se_b[j])

    def _unbounded_directions(self, j: int) -> list[int]:
        if not self._is_unbounded(j):
            return []
        return unbounded_directions(self._model.separation_constraints(), j)

    def _first_profile_step(self, j: int) -> float:
        if not self._is_unbounded(j):
            return super()._first_profile_step(j)
        # There is no standard error. Take an eighth of b, or enough to change η by 1.
        return max(abs(self.b[j]) / 8, 1 / self._model.column_sizes[j])


class FirthFit(GeneralizedFit):
    """A fit from `cl.glm(..., firth=True)`. Its `deviance` and `loglik` do not include the penalty.

    Its standard errors are those of R's brglm2. Its profile intervals and likelihood-ratio tests
    use the penalized likelihood, as R's logistf does. With fewer events than coefficients, that can
    have several local maxima. A profile then tries random starts, and may still miss the best.
    """

    # These need a maximum of the likelihood, and each model would have a different penalty.
    aic = aicc = bic = math.nan

    def __init__(self, model: GeneralizedModel, search: Search | None = None) -> None:
        if search is None:
            penalized = PenalizedModel(model, full=model)
            search = maximize_penalized_likelihood(penalized, starting_values(model))
        super().__init__(model, search)
        self.kind = f"{model.kind}, with Firth's penalty"
        self.penalized_deviance = search.deviance
        self.deviance = model.deviance(self.b)
        self.path = [(b, model.deviance(b)) for b, _ in search.history]
        self.solution = irls_step(model, self.b)  # its X'WX has no added events

    @property
    def separated_without_penalty(self) -> list[str] | None:
        """The terms that separate the data, or None if there is no separation."""
        return self._model.separating_terms

    @property
    def null_deviance(self) -> float:
        """The deviance of Firth's fit with no predictors."""
        return self.refit(null_model(self.design)).deviance

    def reduced_to(self, design: Design) -> Self:
        """A sub-model with this fit's penalty. Its deviance is larger by the test statistic."""
        model = self._model.with_design(design)
        search = self._restricted_search(model, starts=[])
        reduced = type(self)(model, search)
        reduced.deviance = self.deviance + search.deviance - self.penalized_deviance
        return reduced

    def profile_statistic(self, j: int, value: float) -> float:
        model = self._model.with_fixed_coefficient(j, value)
        starts = []
        if value * self.b[j] > 0:
            starts.append(np.delete(self.b, j) * value / self.b[j])  # a steeper or flatter curve
            starts += self._random_starts(around=starts[0], se=np.delete(self.se_b, j))
        return self._restricted_search(model, starts).deviance - self.penalized_deviance

    def _random_starts(self, around: Vector, se: Vector) -> list[Vector]:
        """More starts, if events are fewer than coefficients. Then local maxima are common."""
        events = self.cases @ self.y
        if self.family.is_binomial:
            events = min(events, self.cases.sum() - events)
        if events >= len(self.b):
            return []
        rng = np.random.default_rng(0)
        return list(rng.normal(around, START_SPREAD * se, (RANDOM_STARTS, len(around))))

    def _restricted_search(self, model: GeneralizedModel, starts: list[Vector]) -> Search:
        """Fit a special case of this model. There may be local maxima, so try several starts."""
        penalized = PenalizedModel(model, full=self._model)
        nearest = model.weighted_least_squares(self.eta - model.offset, self.w * self.counts).coef
        searches = []
        for b in [nearest, starting_values(model), *starts]:
            if math.isfinite(penalized.deviance(b)):
                searches.append(maximize_penalized_likelihood(penalized, b))
        if not searches:
            raise CourseError("The smaller model has no valid starting point.")
        return min(searches, key=attrgetter("deviance"))


class NegativeBinomialFit(GeneralizedFit):
    """A GLM for counts with variance μ + μ² / θ. It also has `theta` and `theta_se`."""

    _offered = "theta theta_se"

    @classmethod
    def estimate(cls, design: Design, link: Link) -> Self:
        """Start from the Poisson, then estimate θ and the coefficients in turn until θ converges."""
        fit = cls(GeneralizedModel(design, negative_binomial(math.inf), link, levels=None))
        for _ in range(MAX_ITERATIONS):
            theta = estimate_theta(fit.y, fit.mu, fit.counts)
            if math.isclose(theta, fit.theta, rel_tol=THETA_TOLERANCE):
                return fit
            fit = cls(GeneralizedModel(design, negative_binomial(theta), link, levels=None))
        if fit.converged:
            theta = estimate_theta(fit.y, fit.mu, fit.counts)
            fit.converged = math.isclose(theta, fit.theta, rel_tol=LOOSE_THETA_TOLERANCE)
        return fit

    def refit(self, design: Design) -> Self:
        return self.estimate(design, self.link)

    def reduced_to(self, design: Design) -> Self:
        """Deviances can be compared only at one θ, so this keeps θ fixed, as R does."""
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
