"""The two regressions behind an added-variable plot: y on the other terms, and x on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...core.arrays import Matrix, Vector
from ...design.design import Design
from ...design.formula import Term
from ...linear.least_squares import least_squares

MAX_COMBINED = 6  # with more terms than this, there are too many combinations to try


@dataclass(frozen=True)
class AuxiliaryRegression:
    """A variable, and what some other columns predict for it."""

    values: Vector
    predicted: Vector
    mean: float

    def adjusted_prediction(self, share: float) -> Vector:
        """The prediction, moved this share of the way to the mean."""
        return self.predicted - share * (self.predicted - self.mean)

    def adjusted(self, share: float) -> Vector:
        """The variable with this share of the prediction taken out. Its mean stays the same."""
        return self.values - share * (self.predicted - self.mean)

    def extent(self) -> tuple[float, float]:
        """The least and greatest of the values, their predictions and their adjusted values."""
        everything = np.concatenate([self.values, self.predicted, self.adjusted(1)])
        return everything.min(), everything.max()


def regress_on(design: Design, values: Vector, others: Matrix) -> AuxiliaryRegression:
    """Regress the values on these columns, with the design's weights if it has any."""
    weights = design.extras.get("weights")
    b = least_squares(others, values, weights).coef
    return AuxiliaryRegression(values, others @ b, float(np.average(values, weights=weights)))


def widest_extent(design: Design, values: Vector, terms: Sequence[Term]) -> tuple[float, float]:
    """The extent, whichever of these terms are taken out. Of many, it tries each alone, and all."""
    sizes = range(len(terms) + 1) if len(terms) <= MAX_COMBINED else [1, len(terms)]
    ends: list[float] = []
    for size in sizes:
        for held in combinations(terms, size):
            ends += regress_on(design, values, design.X[:, design.columns(held)]).extent()
    return min(ends), max(ends)
