"""A model for a response with K categories, before it is fitted (chapter 14).

Each row has K - 1 linear predictors η. A model is a rule that turns those into K probabilities,
and a choice between separate slopes for each η and one set of slopes shared by all.
"""

import math

import numpy as np

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..design.design import Design
from ..linear.dependence import solve_design
from ..linear.least_squares import Solution, least_squares
from .category_links import Rule
from .fisher_scoring import LikelihoodModel
from .likelihood import term_labels
from .responses import categories_of

MAX_PARAMETERS = 1000
MAX_DERIVATIVES = 100_000_000  # rows × categories × parameters. An array of this size takes 800 MB
MIN_PROBABILITY = 1e-200  # keeps the weight 1 / P finite


class CategoricalModel(LikelihoodModel):
    """It gives the probabilities, the deviance and a step of Fisher scoring for any parameters."""

    def __init__(
        self, design: Design, categories: list[str], rule: Rule, shared_slopes: bool
    ) -> None:
        self.design = design
        self.categories = categories
        self.rule = rule
        self.shared_slopes = shared_slopes
        K = len(categories)
        self.codes = _category_codes(design, categories)
        self.Y = np.eye(K)[self.codes]  # 1 for each row's observed category, and 0 for the others
        self.counts = design.extras.get("counts", np.ones(design.n))

        if shared_slopes:  # the K - 1 intercepts come first, then the slopes
            self.term_labels = ["" for _ in range(K - 1)] + term_labels(design)[1:]
        else:  # all the coefficients of one equation, then those of the next
            self.term_labels = term_labels(design) * (K - 1)
        self.n_parameters = len(self.term_labels)
        if design.n * K * self.n_parameters > MAX_DERIVATIVES or self.n_parameters > MAX_PARAMETERS:
            raise CourseError(
                f"{self.n_parameters:,} coefficients for {design.n:,} rows is past the limit. Merge "
                "categories, drop terms, or collapse identical rows and give counts=."
            )
        solve_design(design, self.Y[:, 0])  # only to raise an error if the columns are dependent
        self.Z = self.expand(design.X)
        self.column_sizes = np.abs(self.Z).max(axis=(0, 1), initial=0)

    def probabilities(self, parameters: Vector) -> Matrix:
        """P, with a row for each row of data and a column for each category."""
        eta = self.Z @ parameters
        return self.rule.probabilities(eta)

    def deviance(self, b: Vector) -> float:
        """-2 Σ ln P(the observed category), or infinity if a probability is out of range."""
        P = self.probabilities(b)
        p_observed = P[np.arange(len(P)), self.codes]
        if not (P.min() >= 0 and p_observed.min() > 0):
            return math.inf
        return abs(float(-2 * self.counts @ np.log(p_observed)))  # abs turns -0.0 into 0.0

    def scoring_step(self, parameters: Vector) -> Solution:
        """Regress Y - P on the derivatives of P, with weights 1 / P. That gives the next step."""
        eta = self.Z @ parameters
        P = self.rule.probabilities(eta)
        derivatives = self.rule.derivatives(eta, P) @ self.Z  # with respect to the parameters
        residuals = self.Y - P
        weights = self.counts[:, None] / np.maximum(P, MIN_PROBABILITY)
        # The regression has one row for each pair of a row of data and a category.
        return least_squares(derivatives.reshape(P.size, -1), residuals.ravel(), weights.ravel())

    def expand(self, X: Matrix) -> Matrix:
        """Z, which holds a design matrix for each row of X. Z @ parameters is η, n by K - 1."""
        n, k = X.shape
        equations = len(self.categories) - 1
        identity = np.eye(equations)
        if self.shared_slopes:
            intercepts = np.tile(identity, (n, 1, 1))
            predictors = np.repeat(X[:, None, 1:], equations, axis=1)
            return np.concatenate([intercepts, predictors], axis=2)
        # For each row x, the Kronecker product of the identity and x: a copy of x for each equation.
        return np.einsum("ab,ij->iabj", identity, X).reshape(n, equations, equations * k)

    def separation_constraints(self) -> Matrix:
        """No row's observed category may become less likely."""
        blocks = []
        for k in range(len(self.categories)):
            by_row = self.rule.separation_constraints(k) @ self.Z[self.codes == k]
            blocks.append(np.concatenate(by_row))
        return np.vstack(blocks)


class RestrictedModel(LikelihoodModel):
    """A categorical model with parameter j fixed at a value, for a profile likelihood."""

    def __init__(self, model: CategoricalModel, j: int, value: float) -> None:
        self.model = model
        self.j = j
        self.value = value
        self.free = [i for i in range(model.n_parameters) if i != j]
        self.column_sizes = np.zeros(len(self.free))  # so the search never stops for separation

    def deviance(self, b: Vector) -> float:
        return self.model.deviance(np.insert(b, self.j, self.value))

    def scoring_step(self, parameters: Vector) -> Solution:
        regression = self.model.scoring_step(np.insert(parameters, self.j, self.value))
        return regression.subset(self.free)


def _category_codes(design: Design, categories: list[str]) -> Vector:
    """For each row, the position of its response in this list."""
    codes, levels = categories_of(design)
    positions = [categories.index(level) if level in categories else -1 for level in levels]
    codes = np.array(positions)[codes]
    absent = [name for k, name in enumerate(categories) if k not in codes]
    if absent:
        raise CourseError(
            f"No row has {design.response} = {listing(absent)}, so it cannot be modelled."
        )
    return codes
