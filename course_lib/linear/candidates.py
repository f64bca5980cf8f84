"""The family of smaller models that a search moves among (chapter 5)."""

import math
from typing import Any

import numpy as np

from ..core.errors import CourseError
from ..design.design import Design
from ..design.formula import Term
from .base import Fit
from .least_squares import least_squares, triangle
from .nested import Drop, compare_nested
from .ols import LinearFit

Model = frozenset[int]  # the positions of its terms in the full formula


def parents(terms: tuple[Term, ...]) -> list[Model]:
    """For each term, those it builds on: x and z for x:z, and x for x^2."""
    return [
        frozenset(j for j, other in enumerate(terms) if term.builds_on(other))
        if len(term.variables) > 1 or term.variables[0].power[1] > 1
        else frozenset()
        for term in terms
    ]


def information(design: Design, sse: Any, p: Any) -> dict[str, Any]:
    """AIC, AICc and BIC of a linear model with p slopes, as R defines them."""
    n, k = design.n, p + 2
    weighting = np.log(design.extras["weights"]).sum() if "weights" in design.extras else 0
    with np.errstate(divide="ignore", invalid="ignore"):
        misfit = n * (np.log(2 * np.pi * sse / n) + 1) - weighting
        correction = 2 * k * (k + 1) / np.maximum(n - k - 1, 0.0)
        aic = misfit + 2 * k
        return {"aic": aic, "aicc": aic + correction, "bic": misfit + math.log(n) * k}


class Candidates:
    """Fits smaller models on the same rows, each at most once."""

    symbol = "statistic"

    def __init__(self, design: Design, like: Any) -> None:
        self.design, self.like, self.terms = design, like, design.formula.terms
        self._fits: dict[Model, Fit] = {}

    def labels(self, model: Model) -> list[str]:
        return [self.terms[j].label for j in sorted(model)]

    def fit(self, model: Model) -> Fit:
        if model not in self._fits:
            design = self.design.with_terms(self.terms[j] for j in sorted(model))
            self._fits[model] = LinearFit(design) if self.like is None else self.like._refit(design)
        return self._fits[model]

    def score(self, model: Model, criterion: str) -> float:
        return getattr(self.fit(model), criterion)

    def test(self, smaller: Model, larger: Model) -> tuple[float, float]:
        """The statistic and p-value. Raises CourseError if the larger model cannot be fitted."""
        result = compare_nested(self.fit(larger), self.fit(smaller))
        self.symbol = result.symbol
        return result.statistic, result.p


class LinearCandidates(Candidates):
    """For least squares, one pass over the data serves every candidate."""

    symbol = "F"

    def __init__(self, design: Design) -> None:
        super().__init__(design, None)
        self._R = triangle(design.X, design.y, design.extras.get("weights"))
        self._places = list(design.places.values())
        self._sums: dict[Model, tuple[float, int]] = {}

    def sse_and_df(self, model: Model) -> tuple[float, int]:
        if model not in self._sums:
            columns = [0, *(column for j in sorted(model) for column in self._places[j])]
            if len(columns) >= self.design.n:
                raise CourseError(
                    f"{self.design.n} rows are too few to test a model of {len(columns)} coefficients."
                )
            sse = least_squares(self._R[:, columns], self._R[:, -1]).sse
            self._sums[model] = sse, self.design.n - len(columns)
        return self._sums[model]

    def score(self, model: Model, criterion: str) -> float:
        sse, df = self.sse_and_df(model)
        return float(information(self.design, sse, self.design.n - df - 1)[criterion])

    def drop(self, smaller: Model, larger: Model) -> Drop:
        (before, df_before), (after, df) = self.sse_and_df(smaller), self.sse_and_df(larger)
        return Drop(before, after, df_before - df, after, df)

    def test(self, smaller: Model, larger: Model) -> tuple[float, float]:
        drop = self.drop(smaller, larger)
        if not drop.after:  # an exact fit: the term either made it so, or adds nothing
            return (math.inf, 0.0) if drop.before else (0.0, 1.0)
        return drop.f, drop.p
