"""The result that multinomial and ordinal models share (chapter 14)."""

import math

import numpy as np

from ..core.arguments import Data
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.design import Design
from ..linear.least_squares import Solution
from .categorical_model import CategoricalModel, RestrictedModel
from .category_links import Rule
from .fisher_scoring import Search, fisher_scoring
from .likelihood import LikelihoodFit
from .responses import categories_of, check_categories

MAX_CATEGORIES = 30


def response_levels(design: Design) -> list[str]:
    """The response's categories, of which there must be 2 to 30."""
    _, levels = categories_of(design)
    if len(levels) > MAX_CATEGORIES:
        raise CourseError(
            f"{design.response} has {len(levels):,} different values, and the limit is "
            f"{MAX_CATEGORIES} categories. Merge some, or use cl.ols if it is a measurement."
        )
    check_categories(design, levels)
    return levels


class CategoricalFit(LikelihoodFit):
    """`fitted` and `predict` give one column of probabilities for each of the `categories`."""

    def __init__(
        self,
        design: Design,
        categories: list[str],
        rule: Rule,
        shared: bool,
        start: Vector | None = None,
    ) -> None:
        """Fit a model with any rule. `shared` says whether all the equations have the same slopes."""
        model = CategoricalModel(design, categories, rule, shared_slopes=shared)
        if start is None:
            start = np.zeros(model.n_parameters)
        self._store(fisher_scoring(model, start))

    def _store(self, search: Search) -> None:
        """Keep the result of a search, with its model."""
        model = search.model
        assert isinstance(model, CategoricalModel)
        self._model = model
        self.design = model.design
        self.categories = model.categories
        self.rule = model.rule
        self.codes = model.codes
        self.Y = model.Y
        self.counts = model.counts
        self.n = round(self.counts.sum())
        self.df_resid = self.n * (len(self.categories) - 1) - model.n_parameters
        self._store_search(search)
        self.parameters = search.b
        self.P = model.probabilities(self.parameters)

    def scoring_step(self, parameters: Vector) -> Solution:
        """The regression that gives one step of Fisher scoring from these parameters."""
        return self._model.scoring_step(parameters)

    @property
    def loglik(self) -> float:
        return -self.deviance / 2

    @property
    def n_parameters(self) -> int:
        return len(self.parameters)

    @property
    def fitted(self) -> Table:
        return Table(self.P, self.design.index, self.categories, copy=True)

    def profile_statistic(self, j: int, value: float) -> float:
        j += len(self.parameters) - len(self.b)  # any cutpoints come first
        model = RestrictedModel(self._model, j, value)
        V = self.solution.inverse
        slopes = V[j] / V[j, j]  # how the best value of each parameter changes with parameter j
        start = self.parameters + slopes * (value - self.parameters[j])
        if math.isinf(model.deviance(start[model.free])):
            start = self.parameters
        search = fisher_scoring(model, start[model.free])
        return search.deviance - self.deviance

    def probabilities_at(self, X: Matrix) -> Matrix:
        """Each category's probability for these rows of the design matrix."""
        return self.rule.probabilities(self._model.expand(X) @ self.parameters)

    def predict(self, new: Data | None = None) -> Table:
        """Each category's probability for new rows, such as {"x": 5}, or else for those fitted."""
        table, X = self.design.to_predict(new)
        eta = self._model.expand(X) @ self.parameters
        P = self.rule.probabilities(eta)
        return Table(P, table.index, self.categories).explained_as(
            "category prediction", fit=self, eta=eta
        )
