"""What multinomial and ordinal models share (chapter 14).

With K categories, each row has K - 1 linear predictors η. A model is a rule that turns those into
K probabilities, and a choice between separate slopes for each η and one set shared by all.
"""

import math
from functools import partial

import numpy as np

from ..core.arguments import Data
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..core.tables import Table
from ..design.design import Design
from ..linear.dependence import solve_design
from ..linear.least_squares import Solution, least_squares
from .likelihood import LikelihoodFit
from .responses import categories_of, check_categories
from .rules import Rule
from .scoring import maximize

MAX_CATEGORIES = 30
MAX_CELLS = 100_000_000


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


def category_codes(design: Design, categories: list[str]) -> Vector:
    """For each row, where its response stands in this list."""
    codes, levels = categories_of(design)
    places = [categories.index(level) if level in categories else -1 for level in levels]
    codes = np.array(places)[codes]
    absent = [name for k, name in enumerate(categories) if k not in codes]
    if absent:
        raise CourseError(
            f"No row has {design.response} = {listing(absent)}, so it cannot be modelled."
        )
    return codes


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
        self.design = design
        self.categories = categories
        self.rule = rule
        self._shared = shared
        K = len(categories)
        self.codes = category_codes(design, categories)
        self.Y = np.eye(K)[self.codes]  # 1 for the category that each row chose
        self.counts = design.extras.get("counts", np.ones(design.n))
        self.n = round(self.counts.sum())

        owners = self._parameter_owners()
        if design.n * K * len(owners) > MAX_CELLS or len(owners) > 1000:
            raise CourseError(
                f"{len(owners):,} coefficients for {design.n:,} rows is past the limit. Merge "
                "categories, drop terms, or collapse identical rows and give counts=."
            )
        solve_design(design, self.Y[:, 0], polish=False)  # explains any dependence
        self.df_resid = self.n * (K - 1) - len(owners)
        self._Z = self._layout(design.X)

        first = np.zeros(len(owners))
        if start is not None:
            first[: len(start)] = start
        sizes = np.abs(self._Z).max(axis=(0, 1), initial=0)
        search = partial(maximize, first, self._deviance, self.scoring_step, sizes)
        state, self.solution = self._settle(search, self._conditions, owners)
        self.parameters = state.coef
        self.P, _ = rule.apply(self._Z @ self.parameters)

    def _parameter_owners(self) -> list[str]:
        """For each parameter, the term it belongs to."""
        equations = len(self.categories) - 1
        if self._shared:
            return ["" for _ in range(equations)] + self._owners()[1:]
        return self._owners() * equations

    def _layout(self, X: Matrix) -> Matrix:
        """Z, such that Z @ parameters is each row's K - 1 values of η."""
        n, k = X.shape
        m = len(self.categories) - 1
        if self._shared:
            intercepts = np.tile(np.eye(m), (n, 1, 1))
            slopes = np.repeat(X[:, None, 1:], m, axis=1)
            return np.concatenate([intercepts, slopes], axis=2)
        return np.einsum("ab,ij->iabj", np.eye(m), X).reshape(n, m, m * k)

    def _conditions(self) -> Matrix:
        """What a change of parameters must satisfy to make no row's own category less likely."""
        blocks = []
        for k in range(len(self.categories)):
            block = self.rule.favouring(k) @ self._Z[self.codes == k]
            blocks.append(np.concatenate(block))
        return np.vstack(blocks)

    def _deviance(self, parameters: Vector) -> float:
        """-2 Σ ln P(the row's own category), or infinity if a probability is out of range."""
        P, _ = self.rule.apply(self._Z @ parameters)
        own = P[np.arange(len(P)), self.codes]
        if not (P.min() >= 0 and own.min() > 0):
            return math.inf
        return abs(float(-2 * self.counts @ np.log(own)))  # never a minus zero

    def scoring_step(self, parameters: Vector) -> Solution:
        """Regress 'chosen minus probability' on the probabilities' derivatives."""
        P, slopes = self.rule.apply(self._Z @ parameters)
        derivatives = (slopes @ self._Z).reshape(P.size, -1)
        weights = self.counts[:, None] / np.maximum(P, 1e-200)
        return least_squares(derivatives, (self.Y - P).ravel(), weights.ravel())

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
        """Search as usual, but with one parameter left out of every step."""
        j += len(self.parameters) - len(self.b)  # any cutpoints come first
        free = np.delete(np.arange(len(self.parameters)), j)

        def deviance(others: Vector) -> float:
            return self._deviance(np.insert(others, j, value))

        def step(others: Vector) -> Solution:
            return self.scoring_step(np.insert(others, j, value)).subset(free.tolist())

        V = self.solution.inverse
        start = self.parameters + V[j] / V[j, j] * (value - self.parameters[j])
        if math.isinf(deviance(start[free])):
            start = self.parameters
        best = maximize(start[free], deviance, step, sizes=np.zeros(len(free)))
        return best.deviance - self.deviance

    def probabilities_at(self, X: Matrix) -> Matrix:
        """Each category's probability for these rows of the design matrix."""
        P, _ = self.rule.apply(self._layout(X) @ self.parameters)
        return P

    def predict(self, new: Data | None = None) -> Table:
        """Each category's probability for new rows, such as {"x": 5}, or else for those fitted."""
        table, X = self.design.to_predict(new)
        eta = self._layout(X) @ self.parameters
        P, _ = self.rule.apply(eta)
        return Table(P, table.index, self.categories).explained_as(
            "category prediction", fit=self, eta=eta
        )
