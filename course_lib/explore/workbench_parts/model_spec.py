"""The model that is chosen on the workbench: its formula, and how to fit it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ...design.expressions import quote
from ...generalized.glm import glm
from ...generalized.multinomial import multinomial
from ...generalized.ordinal import ordinal
from ...linear.ols import ols
from ..shared.residual_plots import AnyFit


class Family(NamedTuple):
    """One kind of generalized model, as each program spells it."""

    family: str
    link: str
    statsmodels: str
    r: str


FAMILIES = {
    "logistic": Family("binomial", "logit", "sm.families.Binomial()", "binomial"),
    "poisson": Family("poisson", "log", "sm.families.Poisson()", "poisson"),
    "gamma": Family("gamma", "log", "sm.families.Gamma(sm.families.links.Log())", 'Gamma("log")'),
}
KINDS = ("linear", *FAMILIES, "multinomial", "ordinal")


@dataclass(frozen=True)
class ModelSpec:
    """Everything that was chosen. `loading` is the line of Python that sets `data`."""

    loading: str
    response: str
    kind: str
    scale: str = ""  # or "log" or "sqrt", applied to the response
    predictors: tuple[str, ...] = ()
    logged: tuple[str, ...] = ()
    squared: tuple[str, ...] = ()
    grouped: tuple[str, ...] = ()
    interactions: tuple[tuple[str, str], ...] = ()
    counts: str = ""
    order: tuple[str, ...] = ()
    trials: str = ""  # the column that a number of successes is out of
    exposure: str = ""  # the column that a count is in proportion to

    def formula(
        self,
        name: Callable[[str], str] = quote,
        np: str = "",
        square: str = "{}^2",
        group: str = "C({})",
    ) -> str:
        """The formula. The arguments say how a program spells its parts."""

        def term(column: str) -> str:
            if column in self.grouped:
                return group.format(name(column))
            return f"{np}log({name(column)})" if column in self.logged else name(column)

        terms = [term(column) for column in self.predictors]
        terms += [square.format(term(c)) for c in self.squared if c not in self.grouped]
        terms += [f"{term(a)}:{term(b)}" for a, b in self.interactions]
        left = f"{np}{self.scale}({name(self.response)})" if self.scale else name(self.response)
        return f"{left} ~ {' + '.join(terms) or '1'}"

    def function_and_options(self) -> tuple[Callable[..., AnyFit], dict[str, object]]:
        """The function that fits the model, and its options."""
        if self.kind == "linear":
            return ols, {}
        function: Callable[..., AnyFit] = ordinal if self.kind == "ordinal" else multinomial
        options: dict[str, object] = {}
        if self.kind in FAMILIES:
            function = glm
            options["family"] = FAMILIES[self.kind].family
            options["link"] = FAMILIES[self.kind].link
        if self.counts:
            options["counts"] = self.counts
        if self.order:
            options["order"] = list(self.order)
        if self.trials:
            options["trials"] = self.trials
        if self.exposure:
            options["offset"] = f"log({quote(self.exposure)})"
        return function, options

    def fit(self, data: pd.DataFrame) -> AnyFit:
        """Fit the model. A row with no exposure says nothing about a rate, so it is left out."""
        if self.exposure:
            data = data[data[self.exposure] != 0]
        function, options = self.function_and_options()
        return function(self.formula(), data, **options)

    def columns(self) -> list[str]:
        used = [self.response, *self.predictors, self.counts, self.trials, self.exposure]
        return list(dict.fromkeys(filter(None, used)))
