"""Models for ordered categories: cumulative and adjacent-categories (chapter 14)."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import as_tex, tex, tex_sum
from ..core.tables import Column, Table
from ..design.columns import level_name
from ..design.design import Design, build
from ..design.evaluate import Factor
from .categories import CategoricalFit, cumulative_rule, logit_rule, logit_steps, response_levels
from .describe import effects
from .families import LINKS, Link
from .responses import categories_of


class OrdinalFit(CategoricalFit):
    """`coef` holds the slopes, which all the equations share, and `cutpoints` their intercepts."""

    def __init__(self, design: Design, categories: list[str], model: str, link: Link) -> None:
        self.model, self.link, k = model, link, len(categories)
        self._kind = f"{model} {link.name} for {' < '.join(categories)}"
        self._scores = np.tril(np.ones((k, k - 1)), -1)  # category j adds up the first j log odds
        rule, start = logit_rule(self._scores), None
        if model == "cumulative":
            codes, levels = categories_of(design)
            totals = np.bincount(codes, design.extras.get("counts"), len(levels))
            shares = totals[[levels.index(name) for name in categories]].cumsum() / totals.sum()
            rule, start = cumulative_rule(k, link), link.forward(shares[:-1])
        super().__init__(design, categories, rule, shared=True, start=start)
        self._estimates = self._parameters[k - 1 :]

    def _refit(self, design: Design) -> "OrdinalFit":
        return OrdinalFit(design, self.categories, self.model, self.link)

    @property
    def _names(self) -> list[str]:
        return self.design.names[1:]

    @cached_property
    def _full_covariance(self) -> Matrix:
        """From the curvature of the likelihood. For adjacent logits, scoring already has it."""
        if self.model == "adjacent" or not self.converged:
            return self._masked(self._inverse)
        eta, rows = self._Z @ self._parameters, np.arange(self.design.n)
        P, slopes = self._rule.apply(eta)
        own = slopes[rows, self._codes] / P[rows, self._codes, None]
        bend = -eta if self.link.name == "probit" else 1 - 2 * self.link.inverse(eta)
        scores, flat = np.einsum("ij,ijk->ik", own, self._Z), self._Z.reshape(eta.size, -1)
        second = (flat.T * (self._counts[:, None] * own * bend).ravel()) @ flat
        return np.linalg.inv((scores.T * self._counts) @ scores - second)

    @property
    def _covariance(self) -> Matrix:
        m = len(self.categories) - 1
        return self._full_covariance[m:, m:]

    @property
    def cutpoints(self) -> Column:
        """The intercept α of each equation."""
        names = [f"{a}|{b}" for a, b in zip(self.categories, self.categories[1:])]
        return Column(self._parameters[: len(names)], names, name="cutpoint", copy=True)

    @property
    def cutpoint_se(self) -> Column:
        m = len(self.categories) - 1
        return Column(np.sqrt(np.diag(self._full_covariance))[:m], self.cutpoints.index, name="se")

    def _probability_steps(self, eta: Vector, P: Vector) -> Iterator[tuple[str, str]]:
        if self.model == "adjacent":
            return logit_steps(self._scores @ eta)
        below = ["0", *(self.link.written.replace("ETA", tex(value, 8)) for value in eta), "1"]
        return ((r"P(Y \le j) - P(Y \le j - 1)", f"{b} - {a}") for a, b in zip(below, below[1:]))

    def _parts(self) -> list[Any]:
        y, cumulative = self.design.response, self.model == "cumulative"
        left = f"{self.link.name} P({y} ≤ j)" if cumulative else f"ln[P({y} = j + 1) / P({y} = j)]"
        side = "lower" if cumulative else "higher"
        reading = f"{left} = αⱼ + βx, so a positive slope favours {side} categories."
        cuts = Table({"cutpoint": self.cutpoints, "se": self.cutpoint_se})
        cuts["cutpoint"] = cuts["cutpoint"].where(
            cuts["se"].notna(), np.copysign(np.inf, cuts["cutpoint"])
        )
        return self._summary(f"Ordinal model, {self.model} {self.link.name}", cuts, reading)

    def _work(self) -> Iterator[Step]:
        slopes = [(b, rf"\,{as_tex(name)}") for name, b in zip(self._names, self._estimates)]
        for low, high, alpha in zip(self.categories, self.categories[1:], self.cutpoints):
            left = rf"\ln \frac{{P({as_tex(high)})}}{{P({as_tex(low)})}}"
            if self.model == "cumulative":
                left = rf"\text{{{self.link.name}}}\ P(Y \le {as_tex(low)})"
            yield Step(
                f"Between {low} and {high}",
                left,
                "",
                "",
                tex_sum([(alpha, ""), *slopes], 4),
                "coef",
            )
        yield from self._fit_steps()

    def _coefficient_meanings(self, table: Table, level: float) -> Iterator[str]:
        y = self.design.response
        subject = {
            ("cumulative", "logit"): f"the odds of a lower rather than a higher {y} are",
            ("cumulative", "probit"): f"the probit of a lower rather than a higher {y} is",
            ("adjacent", "logit"): f"the odds of the next {y} up are",
        }[self.model, self.link.name]
        return effects(self.design, table, level, subject, self.link.name == "logit")


def _ordered(design: Design, order: Any) -> list[str]:
    levels, response = response_levels(design), design.formula.response
    if order is None:
        column = design.source[response.columns[0]]
        numeric = pd.api.types.is_numeric_dtype(column) or not isinstance(
            design.values[response], Factor
        )
        if numeric or getattr(column.dtype, "ordered", False):
            return levels
        raise CourseError(
            f"{design.response} is text with no stated order, and the alphabet is no guide. List its "
            f"categories ({listing(levels, quote=True)}) from lowest to highest in order=[...]."
        )
    given = [level_name(level) for level in order] if pd.api.types.is_list_like(order) else []
    if not set(levels) <= set(given) or len(set(given)) < len(given):
        raise CourseError(f"order must be a list with each of {listing(levels, quote=True)} once.")
    return [level for level in given if level in levels]


def ordinal(
    formula: str,
    data: pd.DataFrame,
    model: str = "cumulative",
    link: str = "logit",
    order: Any = None,
    counts: Any = None,
) -> OrdinalFit:
    """Model ordered categories: link P(Y ≤ j) = αⱼ + βx, or "adjacent" for ln(pⱼ₊₁/pⱼ) = αⱼ + βx.

    The order comes from `order`, an ordered categorical, or numbers. It is never alphabetical.

    >>> cl.ordinal("satisfaction ~ contact", cl.load("housing"), counts="count").cutpoints.index.tolist()
    ['low|medium', 'medium|high']
    """
    design = build(formula, data, counts=counts)
    model = arguments.one_of("model", model, ("cumulative", "adjacent"))
    link = arguments.one_of(
        f"{model} link", link, ("logit", "probit")[: 2 if model == "cumulative" else 1]
    )
    if not design.formula.intercept:
        raise CourseError("The cutpoints are an ordinal model's intercepts. Take the 0 or -1 out.")
    return OrdinalFit(design, _ordered(design, order), model, LINKS[link]).warned()
