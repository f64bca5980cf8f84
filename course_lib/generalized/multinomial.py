"""The nominal model: a logit for each category against a reference (chapter 14)."""

from typing import Self

import numpy as np

from ..core import arguments
from ..core.arguments import Data, PerRow
from ..core.arrays import Matrix
from ..core.progress_bar import progress_bar
from ..core.tables import Table
from ..design.columns import level_name
from ..design.design import Design, build
from .categorical_model import CategoricalModel
from .categories import CategoricalFit, response_levels
from .category_links import LogitRule
from .fisher_scoring import Search, fisher_scoring


def multinomial(
    formula: str, data: Data, reference: str | float | None = None, counts: PerRow | None = None
) -> "MultinomialFit":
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
    categories = response_levels(design)
    reference = categories[0] if reference is None else level_name(reference)
    reference = arguments.one_of("category", reference, categories)

    # With ηⱼ = x'bⱼ, and η = 0 for the reference, P(category j) = exp(ηⱼ) / Σ exp(η).
    model = baseline_category_logits(design, categories, reference)
    # Fisher scoring maximizes Σ ln P(the observed category). From equal probabilities, it repeats:
    #   compute each row's probabilities P from the coefficients b
    #   regress Y - P on the derivatives dP/db, with weights 1 / P, where Y is 1 if observed, else 0
    #   add the coefficients of that regression to b
    # The regression is `scoring_step`, in categorical_model.py.
    with progress_bar("Fitting"):
        search = fisher_scoring(model, start=np.zeros(model.n_parameters))
    return MultinomialFit(design, categories, reference, search).warn_if_not_converged()


def baseline_category_logits(
    design: Design, categories: list[str], reference: str
) -> CategoricalModel:
    """The model in which each category's score is its own η, and the reference's score is 0."""
    identity = np.eye(len(categories))
    scores = np.delete(identity, categories.index(reference), axis=1)
    return CategoricalModel(design, categories, LogitRule(scores), shared_slopes=False)


class MultinomialFit(CategoricalFit):
    """Its coefficients are named "category: column". `equations` lays them out as a table."""

    _offered = "categories reference equations"

    kind = "multinomial"

    def __init__(
        self, design: Design, categories: list[str], reference: str, search: Search | None = None
    ) -> None:
        """Without a finished search, this fits the model first."""
        if search is None:
            model = baseline_category_logits(design, categories, reference)
            search = fisher_scoring(model, start=np.zeros(model.n_parameters))
        self._store(search)
        self.reference = reference
        self.others = [name for name in categories if name != reference]
        self.b = self.parameters

    def refit(self, design: Design) -> Self:
        return type(self)(design, self.categories, self.reference)

    @property
    def names(self) -> list[str]:
        return [f"{category}: {name}" for category in self.others for name in self.design.names]

    @property
    def V(self) -> Matrix:
        return self._with_nan_if_unbounded(self.solution.inverse)

    @property
    def equations(self) -> Table:
        """One column of coefficients for each category but the reference."""
        B = self.b.reshape(len(self.others), -1).T
        table = Table(B, self.design.names, self.others, copy=True)
        return table.explained_as("equations", reference=self.reference)
