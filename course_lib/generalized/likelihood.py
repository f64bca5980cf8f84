"""What all models fitted by maximum likelihood share: a deviance, and warnings about it."""

import math
from functools import cached_property
from typing import Self

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing, warn
from ..core.explanation import Origin
from ..core.tables import Table
from ..design.design import Design
from ..linear.base import Fit
from ..linear.least_squares import Solution
from ..linear.submodels import null_model, spans_intercept
from .fisher_scoring import Search
from .separation import unbounded_parameters

ZERO_DEVIANCE = 1e-6  # under complete separation, the search stops with a deviance far below this


class LikelihoodFit(Fit):
    """A fit with a `deviance`. It also says whether it `converged`, and if it is `separated`."""

    _offered = "deviance null_deviance pseudo_r2 converged separated"

    deviance: float
    solution: Solution  # the last weighted regression, if the model is fitted by Fisher scoring
    converged: bool = True
    separated: list[str] | None = None  # the terms that cause separation
    kind: str  # two fits can be compared only if this is the same
    estimates_dispersion = False
    _unbounded: Vector | bool = False  # for each parameter: has it no finite estimate?
    _diverging: Vector | bool = False  # and was the search moving it towards infinity?

    @property
    def dispersion(self) -> float:
        return 1.0

    @property
    def df_wald(self) -> float:
        return self.df_resid if self.estimates_dispersion else math.inf

    @cached_property
    def null_fit(self) -> Self:
        """The same model with no predictors."""
        if not self.design.formula.terms:
            return self
        return self.reduced_to(null_model(self.design))

    def reduced_to(self, design: Design) -> Self:
        """A sub-model whose deviance is on the same scale as this one's."""
        return self.refit(design)

    @property
    def deviance_for_comparison(self) -> float:
        """What a likelihood-ratio test of two separate fits subtracts: the deviance, or -2 ln L."""
        return self.deviance

    @cached_property
    def spans_intercept(self) -> bool:
        """Whether some combination of the columns of X is a column of ones (chapter 2)."""
        return spans_intercept(self.design)

    @property
    def df_profile(self) -> float:
        return math.inf  # as in R, even if the dispersion is estimated

    @property
    def null_deviance(self) -> float:
        """The deviance with no predictors. With no intercept either, there may be no such model."""
        try:
            return self.null_fit.deviance
        except CourseError:
            return math.nan

    @property
    def pseudo_r2(self) -> float:
        """The share of the null deviance that the predictors remove."""
        return 1 - self.deviance / self.null_deviance if self.null_deviance else math.nan

    def _store_search(self, search: Search) -> None:
        """Keep the result of a search. If it did not end normally, test the data for separation."""
        if search.regression is None:
            raise CourseError(
                "The fit could not take a first step. Try a simpler model or another link."
            )
        self.solution = search.regression
        self.deviance = search.deviance
        diverging = search.diverging
        if diverging.any() or not search.converged:
            self.separated = search.model.separating_terms
        self.converged = search.converged and self.separated is None
        if self.separated is not None:
            se = np.sqrt(np.diag(self.solution.inverse))
            constraints = search.model.separation_constraints()
            self._diverging = diverging
            self._unbounded = unbounded_parameters(constraints, se, diverging)

    def _with_nan_if_unbounded(self, covariance: Matrix) -> Matrix:
        """The covariance matrix, with NaN for the parameters that have no finite estimate."""
        one_or_nan = np.where(self._unbounded, np.nan, np.ones(len(covariance)))
        return covariance * np.outer(one_or_nan, one_or_nan)

    def _first_profile_step(self, j: int) -> float:
        if not self.converged and self.separated is None:
            raise CourseError(f"A profile interval needs the best fit. {self.convergence_warning}")
        return super()._first_profile_step(j)

    @property
    def convergence_warning(self) -> str:
        """Why the estimates cannot be trusted, if they cannot."""
        if self.separated is not None:
            complete = self.deviance < ZERO_DEVIANCE
            kind = "Complete" if complete else "Quasi-complete"
            rows = "every row" if complete else "some rows"
            return (
                f"{kind} separation: {listing(self.separated) or 'the intercept'} can predict {rows} "
                "perfectly, so some coefficients are infinite and have no standard error. "
                "Likelihood-ratio tests (cl.compare, cl.anova) still work. For finite estimates, "
                f"{self._advice_for_separation()}."
            )
        if not self.converged:
            return (
                "The fit did not converge, so do not trust these numbers. The best fit may lie on the "
                "edge of the valid range: try the family's default link, or a simpler model."
            )
        return ""

    def _advice_for_separation(self) -> str:
        return "merge levels, drop the term or get more data"

    def warn_if_not_converged(self) -> Self:
        """The fit itself, after a warning if it is separated or did not converge."""
        if self.convergence_warning:
            warn(self.convergence_warning)
        return self

    def wald_table(self, se: Vector, level: float) -> Table:
        table = super().wald_table(se, level)
        if self.separated is not None:
            diverging = np.atleast_1d(self._diverging)[-len(se) :]  # any cutpoints come first
            infinite = diverging & np.isnan(se)
            table.loc[infinite, "estimate"] = np.copysign(np.inf, self.b[infinite])
        return table

    def headline(self) -> str:
        """n, the deviance, AIC and the test against no predictors, on one line."""
        return Origin("likelihood headline").write(self)


def term_labels(design: Design) -> list[str]:
    """For each column of X, the term that it belongs to. The intercept has an empty label."""
    labels = ["" for _ in design.names]
    for term, columns in design.places.items():
        for j in columns:
            labels[j] = term.label
    return labels
