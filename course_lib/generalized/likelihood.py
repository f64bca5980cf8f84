"""What all models fitted by maximum likelihood share: a deviance, and warnings about it."""

import math
from collections.abc import Callable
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
from .scoring import Climb
from .separation import culprits, undetermined


class LikelihoodFit(Fit):
    """A fit with a `deviance`. It also says whether it `converged`, and if it is `separated`."""

    deviance: float
    converged: bool = True
    separated: list[str] | None = None  # the terms to blame
    kind: str  # two fits can be compared only if this is the same
    estimates_dispersion = False
    _unbounded: Vector | bool = False  # for each parameter: has it no finite estimate?
    _drifting: Vector | bool = False  # and did the search carry it towards infinity?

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
        """What falls when a separately fitted model is enlarged: the deviance, or -2 ln L."""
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

    def _settle(
        self, search: Callable[..., Climb], conditions: Callable[[], Matrix], owners: list[str]
    ) -> tuple[Climb, Solution]:
        """Search. If that ends oddly, ask the data whether a finite estimate exists at all."""
        state = search(patient=False)
        if np.any(state.drifting) or not state.converged:
            A = conditions()
            self.separated = culprits(A, owners)
            if self.separated is not None and state.solution is not None:
                se = np.sqrt(np.diag(state.solution.inverse))
                self._drifting = state.drifting
                self._unbounded = undetermined(A, se, state.drifting)
            elif state.converged:
                state = search(patient=True)
        if state.solution is None:
            raise CourseError(
                "The fit could not take a first step. Try a simpler model or another link."
            )
        self.converged = state.converged and self.separated is None
        self.deviance = state.deviance
        return state, state.solution

    def _owners(self) -> list[str]:
        """For each column of X, the term it belongs to."""
        owners = ["" for _ in self.design.names]
        for term, places in self.design.places.items():
            for j in places:
                owners[j] = term.label
        return owners

    def _masked(self, covariance: Matrix) -> Matrix:
        """The covariance matrix, with NaN for the parameters that have no finite estimate."""
        scale = np.where(self._unbounded, np.nan, np.ones(len(covariance)))
        return covariance * np.outer(scale, scale)

    def _reach(self, j: int) -> float:
        if not self.converged and self.separated is None:
            raise CourseError(f"A profile interval needs the best fit. {self.convergence_warning}")
        return super()._reach(j)

    @property
    def convergence_warning(self) -> str:
        """Why the estimates cannot be trusted, if they cannot."""
        if self.separated is not None:
            complete = self.deviance < 1e-6
            kind = "Complete" if complete else "Quasi-complete"
            rows = "every row" if complete else "some rows"
            return (
                f"{kind} separation: {listing(self.separated) or 'the intercept'} can predict {rows} "
                "perfectly, so some coefficients are infinite and have no standard error. "
                "Likelihood-ratio tests (cl.compare, cl.anova) still work. For finite estimates, "
                "merge levels, drop the term or get more data."
            )
        if not self.converged:
            return (
                "The fit did not converge, so do not trust these numbers. The best fit may lie on the "
                "edge of the valid range: try the family's default link, or a simpler model."
            )
        return ""

    def warn_if_not_converged(self) -> Self:
        """The fit itself, after a warning if it is in trouble."""
        if self.convergence_warning:
            warn(self.convergence_warning)
        return self

    def wald_table(self, se: Vector, level: float) -> Table:
        table = super().wald_table(se, level)
        if self.separated is not None:
            infinite = np.atleast_1d(self._drifting)[-len(se) :]  # any cutpoints come first
            infinite = infinite & np.isnan(se)
            table.loc[infinite, "estimate"] = np.copysign(np.inf, self.b[infinite])
        return table

    def headline(self) -> str:
        """n, the deviance, AIC and the test against no predictors, on one line."""
        return Origin("likelihood headline").write(self)
