"""The nominal model: a logit for each category against a reference (chapter 14)."""

from typing import Self

import numpy as np

from ..core import arguments
from ..core.arguments import Data, PerRow
from ..core.arrays import Matrix
from ..core.tables import Table
from ..design.columns import level_name
from ..design.design import Design, build
from .categories import CategoricalFit, response_levels
from .rules import LogitRule


class MultinomialFit(CategoricalFit):
    """Its coefficients are named "category: column". `equations` lays them out as a table."""

    kind = "multinomial"

    def __init__(self, design: Design, categories: list[str], reference: str) -> None:
        self.reference = reference
        self.others = [name for name in categories if name != reference]
        # Each category's score is its own η, and the reference's is 0.
        scores = np.delete(np.eye(len(categories)), categories.index(reference), axis=1)
        super().__init__(design, categories, LogitRule(scores), shared=False)
        self.b = self.parameters

    def refit(self, design: Design) -> Self:
        return type(self)(design, self.categories, self.reference)

    @property
    def names(self) -> list[str]:
        return [f"{category}: {name}" for category in self.others for name in self.design.names]

    @property
    def V(self) -> Matrix:
        return self._masked(self.solution.inverse)

    @property
    def equations(self) -> Table:
        """One column of coefficients for each category but the reference."""
        B = self.b.reshape(len(self.others), -1).T
        table = Table(B, self.design.names, self.others, copy=True)
        return table.explained_as("equations", reference=self.reference)


def multinomial(
    formula: str, data: Data, reference: str | float | None = None, counts: PerRow | None = None
) -> MultinomialFit:
    """Model a response of unordered categories. The reference is the first, unless you name one.

    ln[P(category j) / P(reference)] = x'bⱼ, with its own coefficients for each j.

    Parameters
    ----------
    formula
        "response ~ predictors". The response has 2 to 30 categories.
    data
        A table, or a dict of columns. Rows with a missing value are left out.
    reference
        The category that the others are compared with.
    counts
        The column that says how many cases each row stands for.

    Returns
    -------
    MultinomialFit
        With `coefficients`, `equations`, `fitted`, `deviance` and `predict`.

    Examples
    --------
    >>> fit = cl.multinomial("food ~ size", cl.load("alligators"), counts="count")
    >>> fit.n, fit.reference, list(fit.fitted)
    (219, 'fish', ['fish', 'invertebrate', 'reptile', 'bird', 'other'])
    """
    design = build(formula, data, counts=counts)
    levels = response_levels(design)
    wanted = levels[0] if reference is None else level_name(reference)
    return MultinomialFit(
        design, levels, arguments.one_of("category", wanted, levels)
    ).warn_if_not_converged()
