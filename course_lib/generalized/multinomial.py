"""The nominal model: a logit for each category against a reference (chapter 14)."""

from collections.abc import Iterator
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.explain import Step
from ..core.markup import as_tex
from ..core.tables import Table
from ..design.columns import level_name
from ..design.design import Design, build
from ..linear.describe import equation_step
from .categories import CategoricalFit, logit_rule, logit_steps, response_levels
from .describe import effects


class MultinomialFit(CategoricalFit):
    """Its coefficients are named "category: column". `equations` lays them out as a table."""

    _kind = "multinomial"

    def __init__(self, design: Design, categories: list[str], reference: str) -> None:
        self.reference = reference
        self._others = [name for name in categories if name != reference]
        self._scores = np.delete(np.eye(len(categories)), categories.index(reference), axis=1)
        super().__init__(design, categories, logit_rule(self._scores), shared=False)
        self._estimates = self._parameters

    def _refit(self, design: Design) -> "MultinomialFit":
        return MultinomialFit(design, self.categories, self.reference)

    @property
    def _names(self) -> list[str]:
        return [f"{category}: {name}" for category in self._others for name in self.design.names]

    @property
    def _covariance(self) -> Matrix:
        return self._masked(self._inverse)

    @property
    def equations(self) -> Table:
        """One column of coefficients for each category but the reference."""
        table = Table(
            self._estimates.reshape(len(self._others), -1).T,
            self.design.names,
            self._others,
            copy=True,
        )
        return table.described(f"Log odds against {self.reference}")

    def _probability_steps(self, eta: Vector, P: Vector) -> Iterator[tuple[str, str]]:
        return logit_steps(self._scores @ eta)

    def _parts(self) -> list[Any]:
        return self._summary(
            "Multinomial model", f"Each equation is ln[P(category) / P({self.reference})]."
        )

    def _work(self) -> Iterator[Step]:
        for category, coef in self.equations.items():
            left = rf"\ln \frac{{P({as_tex(category)})}}{{P({as_tex(self.reference)})}}"
            step = equation_step(SimpleNamespace(_names=self.design.names, _estimates=coef), left)
            yield replace(step, label=f"The equation for {category}")
        yield from self._fit_steps()

    def _coefficient_meanings(self, table: Table, level: float) -> Iterator[str]:
        sentences: dict[str, None] = {}
        for category in self._others:
            subject = f"the odds of {category} against {self.reference} are"
            sentences |= dict.fromkeys(
                effects(self.design, table, level, subject, True, f"{category}: ")
            )
        yield from sentences


def multinomial(
    formula: str, data: pd.DataFrame, reference: Any = None, counts: Any = None
) -> MultinomialFit:
    """Model a response of unordered categories. The reference is the first, unless you name one.

    >>> fit = cl.multinomial("food ~ size", cl.load("alligators"), counts="count")
    >>> fit.n, fit.reference, list(fit.fitted)
    (219, 'fish', ['fish', 'invertebrate', 'reptile', 'bird', 'other'])
    """
    design = build(formula, data, counts=counts)
    levels = response_levels(design)
    chosen = arguments.one_of(
        "category", levels[0] if reference is None else level_name(reference), levels
    )
    return MultinomialFit(design, levels, chosen).warned()
