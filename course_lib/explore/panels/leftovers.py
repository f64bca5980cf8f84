"""What is left of a variable once other terms are taken out of it."""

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
class Split:
    """A variable, and what some other columns predict for it."""

    values: Vector
    predicted: Vector
    mean: float

    def predicted_left(self, share: float) -> Vector:
        """The prediction, moved this share of the way to the mean."""
        return self.predicted - share * (self.predicted - self.mean)

    def left(self, share: float) -> Vector:
        """The variable with this share of the prediction taken out. Its mean stays the same."""
        return self.values - share * (self.predicted - self.mean)

    def extent(self) -> tuple[float, float]:
        """The least and greatest of the values, their predictions and their leftovers."""
        everything = np.concatenate([self.values, self.predicted, self.left(1)])
        return everything.min(), everything.max()


def split(design: Design, values: Vector, others: Matrix) -> Split:
    """Regress the values on these columns, with the design's weights if it has any."""
    weights = design.extras.get("weights")
    b = least_squares(others, values, weights).coef
    return Split(values, others @ b, float(np.average(values, weights=weights)))


def widest_extent(design: Design, values: Vector, terms: Sequence[Term]) -> tuple[float, float]:
    """The extent, whichever of these terms are taken out. Of many, it tries each alone, and all."""
    sizes = range(len(terms) + 1) if len(terms) <= MAX_COMBINED else [1, len(terms)]
    ends: list[float] = []
    for size in sizes:
        for held in combinations(terms, size):
            ends += split(design, values, design.X[:, design.columns(held)]).extent()
    return min(ends), max(ends)
