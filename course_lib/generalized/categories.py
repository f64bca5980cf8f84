"""What multinomial and ordinal models share (chapter 14).

With K categories, each row has K - 1 linear predictors η. A model is a rule that turns those into
K probabilities, and a choice between separate slopes for each η and one set shared by all.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..core.explain import MOST_TOPICS, Step
from ..core.markup import as_tex, tex
from ..core.numbers import percent
from ..core.tables import Table
from ..design.design import Design
from ..linear.dependence import solve_design
from ..linear.least_squares import Solution, least_squares
from .families import Link
from .likelihood import LikelihoodFit
from .responses import categories_of, check_categories
from .scoring import climb

MOST_CATEGORIES = 30
MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Rule:
    """`apply` gives the probabilities (n by K), and their derivatives in η (n by K by K - 1).

    `favouring[k]` lists the changes in η that must not be negative if category k is to gain.
    """

    apply: Callable[[Matrix], tuple[Matrix, Matrix]]
    favouring: list[Matrix]


def logit_rule(scores: Matrix) -> Rule:
    """Each probability is proportional to exp(scores @ η)."""

    def apply(eta: Matrix) -> tuple[Matrix, Matrix]:
        P = special.softmax(eta @ scores.T, axis=1)
        return P, P[:, :, None] * (scores - (P @ scores)[:, None, :])

    return Rule(apply, [own - np.delete(scores, k, axis=0) for k, own in enumerate(scores)])


def cumulative_rule(k: int, link: Link) -> Rule:
    """P(Y ≤ j) is the inverse link of η_j, and each probability is a difference of two of those."""
    steps = np.eye(k, k - 1) - np.eye(k, k - 1, -1)

    def apply(eta: Matrix) -> tuple[Matrix, Matrix]:
        edges = np.pad(eta, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        below, above = np.diff(link.inverse(edges)), -np.diff(link.inverse(-edges))
        # The two are equal, but each keeps its digits in a different tail.
        return np.where(edges[:, :-1] > 0, above, below), steps * link.slope(eta)[:, None, :]

    return Rule(apply, [np.diag(row)[row != 0] for row in steps])


def response_levels(design: Design) -> list[str]:
    levels = categories_of(design)[1]
    if len(levels) > MOST_CATEGORIES:
        raise CourseError(
            f"{design.response} has {len(levels):,} different values, and the limit is "
            f"{MOST_CATEGORIES} categories. Merge some, or use cl.ols if it is a measurement."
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
    ):
        self.design, self.categories, self._rule, self._shared = design, categories, rule, shared
        codes, levels = categories_of(design)
        self._codes = np.array([categories.index(v) if v in categories else -1 for v in levels])[
            codes
        ]
        self._counts, m = design.extras.get("counts", np.ones(design.n)), len(categories) - 1
        self._chosen = np.eye(m + 1)[self._codes]
        if absent := [name for name, seen in zip(categories, self._chosen.any(axis=0)) if not seen]:
            raise CourseError(
                f"No row has {design.response} = {listing(absent)}, so it cannot be modelled."
            )
        owners = [""] * m + self._owners()[1:] if shared else self._owners() * m
        if design.n * (m + 1) * len(owners) > MOST_CELLS or len(owners) > 1000:
            raise CourseError(
                f"{len(owners):,} coefficients for {design.n:,} rows is past the limit. Merge "
                "categories, drop terms, or collapse identical rows and give counts=."
            )
        solve_design(design, self._chosen[:, 0], polish=False)  # explains any dependence
        self.n, self._Z = round(self._counts.sum()), self._layout(design.X)
        self.df_resid = self.n * m - len(owners)
        first = np.zeros(len(owners))
        if start is not None:
            first[: len(start)] = start
        sizes = np.abs(self._Z).max(axis=(0, 1), initial=0)
        state = self._settle(
            lambda patient: climb(first, self._deviance, self._step, sizes, patient=patient),
            lambda: np.vstack(
                [np.vstack(A @ self._Z[self._codes == k]) for k, A in enumerate(rule.favouring)]
            ),  # type: ignore[call-overload]
            owners,
        )
        assert state.solution is not None
        self._parameters, self._inverse = state.coef, state.solution.inverse
        self._probabilities = rule.apply(self._Z @ state.coef)[0]

    def _layout(self, X: Matrix) -> Matrix:
        """Z, such that Z @ parameters is each row's K - 1 values of η."""
        n, m = len(X), len(self.categories) - 1
        if self._shared:
            return np.concatenate(
                [np.tile(np.eye(m), (n, 1, 1)), np.repeat(X[:, None, 1:], m, axis=1)], axis=2
            )
        return np.einsum("ab,ij->iabj", np.eye(m), X).reshape(n, m, m * X.shape[1])

    def _deviance(self, parameters: Vector) -> float:
        P = self._rule.apply(self._Z @ parameters)[0]
        own = P[np.arange(len(P)), self._codes]
        return (
            float(-2 * self._counts @ np.log(own)) + 0.0
            if P.min() >= 0 and own.min() > 0
            else math.inf
        )

    def _regression(self, eta: Matrix, Z: Matrix) -> Solution:
        """Regress 'chosen minus probability' on the probabilities' derivatives."""
        P, slopes = self._rule.apply(eta)
        weights = self._counts[:, None] / np.maximum(P, 1e-200)
        return least_squares(
            (slopes @ Z).reshape(P.size, -1), (self._chosen - P).ravel(), weights.ravel()
        )

    def _step(self, parameters: Vector) -> Solution:
        return self._regression(self._Z @ parameters, self._Z)

    @property
    def loglik(self) -> float:
        return -self.deviance / 2

    @property
    def _n_parameters(self) -> int:
        return len(self._parameters)

    @property
    def fitted(self) -> Table:
        return Table(self._probabilities, self.design.index, self.categories, copy=True)

    def _probability_steps(self, eta: Vector, P: Vector) -> Iterator[tuple[str, str]]:
        """For each category, the formula for its probability, and the same with numbers."""
        raise NotImplementedError

    def predict(self, new: Any) -> Table:
        """The probability of each category for new rows."""
        new = arguments.frame(new, "new")
        eta = self._layout(self.design.matrix_for(new)) @ self._parameters
        table = Table(self._rule.apply(eta)[0], new.index, self.categories)

        def work() -> Iterator[Step]:
            for row, linear, P in zip(new.index, eta, table.to_numpy()):
                listed = "(" + r",\ ".join(map(tex, linear)) + ")'"
                yield Step(f"The equations at row {row}", r"\eta", "", "", listed, str(row))
                for name, p, (formula, numbers) in zip(
                    self.categories, P, self._probability_steps(linear, P)
                ):
                    yield Step(
                        f"For {name}", f"P({as_tex(name)})", formula, numbers, tex(p), str(row)
                    )

        def meaning() -> Iterator[str]:
            for row, P in table.dropna().head(MOST_TOPICS).iterrows():
                yield f"For row {row}, {P.idxmax()} is likeliest, at {percent(P.max())}."

        return table.described(
            f"Predicted probabilities of {self.design.response}", (), work, meaning
        )


def logit_steps(scores: Vector) -> Iterator[tuple[str, str]]:
    total = " + ".join(rf"\exp({tex(score)})" for score in scores)
    for score in scores:
        yield (
            r"\frac{\exp(\text{own score})}{\sum \exp(\text{score})}",
            rf"\frac{{\exp({tex(score)})}}{{{total}}}",
        )
