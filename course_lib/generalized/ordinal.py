"""Models for ordered categories: cumulative and adjacent-categories (chapter 14)."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data, PerRow
from ..core.arrays import Matrix
from ..core.errors import CourseError, listing
from ..core.tables import Column
from ..design.columns import level_name
from ..design.design import Design, build
from ..design.evaluate import Factor
from .categories import CategoricalFit, category_codes, response_levels
from .families import LINKS, Link
from .rules import CumulativeRule, LogitRule

MODEL_LINKS = {"cumulative": ("logit", "probit"), "adjacent": ("logit",)}


class OrdinalFit(CategoricalFit):
    """`coef` holds the slopes, which all the equations share, and `cutpoints` their intercepts."""

    def __init__(self, design: Design, categories: list[str], model: str, link: Link) -> None:
        self.model = model
        self.link = link
        self.kind = f"{model} {link.name} for {' < '.join(categories)}"
        K = len(categories)
        if model == "cumulative":
            totals = np.bincount(category_codes(design, categories), design.extras.get("counts"))
            shares = totals.cumsum() / totals.sum()
            start = link.forward(shares[:-1])
            super().__init__(design, categories, CumulativeRule(K, link), shared=True, start=start)
        else:
            scores = np.tril(np.ones((K, K - 1)), -1)  # category j adds up the first j log odds
            super().__init__(design, categories, LogitRule(scores), shared=True)
        self.b = self.parameters[K - 1 :]

    def refit(self, design: Design) -> Self:
        return type(self)(design, self.categories, self.model, self.link)

    @property
    def names(self) -> list[str]:
        return self.design.names[1:]

    @cached_property
    def _full_covariance(self) -> Matrix:
        """From the curvature of the likelihood. For adjacent logits, scoring already has it."""
        if self.model == "adjacent" or not self.converged:
            return self._masked(self.solution.inverse)
        eta = self._Z @ self.parameters
        P, slopes = self.rule.apply(eta)
        rows = np.arange(self.design.n)
        own = slopes[rows, self.codes] / P[rows, self.codes, None]  # the slope of ln P in η
        scores = np.einsum("ij,ijk->ik", own, self._Z)
        first = (scores.T * self.counts) @ scores

        bend = -eta if self.link.name == "probit" else 1 - 2 * self.link.inverse(eta)
        flat = self._Z.reshape(eta.size, -1)
        second = (flat.T * (self.counts[:, None] * own * bend).ravel()) @ flat
        return np.linalg.inv(first - second)

    @property
    def V(self) -> Matrix:
        m = len(self.categories) - 1
        return self._full_covariance[m:, m:]

    @property
    def cutpoints(self) -> Column:
        """The intercept α of each equation."""
        names = [f"{low}|{high}" for low, high in pairwise(self.categories)]
        return Column(self.parameters[: len(names)], names, name="cutpoint", copy=True)

    @property
    def cutpoint_se(self) -> Column:
        """The cutpoints' standard errors."""
        names = self.cutpoints.index
        se = np.sqrt(np.diag(self._full_covariance))
        return Column(se[: len(names)], names, name="se")


def _ordered(design: Design, order: Sequence[object] | None) -> list[str]:
    """The response's categories, from lowest to highest."""
    levels = response_levels(design)
    if order is None:
        response = design.formula.response
        column = design.source[response.columns[0]]
        is_text = isinstance(design.values[response], Factor) and not pd.api.types.is_numeric_dtype(
            column
        )
        if is_text and not getattr(column.dtype, "ordered", False):
            raise CourseError(
                f"{design.response} is text with no stated order, and the alphabet is no guide. List "
                f"its categories ({listing(levels, quote=True)}) from lowest to highest in order=[...]."
            )
        return levels
    given = [level_name(level) for level in order] if pd.api.types.is_list_like(order) else []
    if not set(levels) <= set(given) or len(set(given)) < len(given):
        raise CourseError(f"order must be a list with each of {listing(levels, quote=True)} once.")
    return [level for level in given if level in levels]


def ordinal(
    formula: str,
    data: Data,
    model: str = "cumulative",
    link: str = "logit",
    order: Sequence[object] | None = None,
    counts: PerRow | None = None,
) -> OrdinalFit:
    """Model ordered categories: link P(Y ≤ j) = αⱼ + βx, or "adjacent" for ln(pⱼ₊₁/pⱼ) = αⱼ + βx.

    Parameters
    ----------
    formula
        "response ~ predictors". The response has 2 to 30 categories.
    data
        A table, or a dict of columns. Rows with a missing value are left out.
    model
        "cumulative" (proportional odds) or "adjacent".
    link
        "logit" or, for a cumulative model, "probit".
    order
        The categories from lowest to highest. Numbers and ordered categoricals bring their own
        order. It is never alphabetical.
    counts
        The column that says how many cases each row stands for.

    Returns
    -------
    OrdinalFit
        With `coefficients`, `cutpoints`, `fitted`, `deviance` and `predict`.

    Examples
    --------
    >>> cl.ordinal("satisfaction ~ contact", cl.load("housing"), counts="count").cutpoints.index.tolist()
    ['low|medium', 'medium|high']
    """
    design = build(formula, data, counts=counts)
    model = arguments.one_of("model", model, MODEL_LINKS)
    link = arguments.one_of(f"{model} link", link, MODEL_LINKS[model])
    if not design.formula.intercept:
        raise CourseError("The cutpoints are an ordinal model's intercepts. Take the 0 or -1 out.")
    return OrdinalFit(design, _ordered(design, order), model, LINKS[link]).warn_if_not_converged()
