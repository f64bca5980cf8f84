"""Odds ratios, empirical logits and case-control studies (chapter 13)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..core import arguments
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import number, percent
from ..core.results import Report
from ..core.tables import Column, Table
from ..linear.base import any_fit
from .classification import binomial_fit, outcomes
from .families import LINKS
from .glm import GeneralizedFit
from .likelihood import LikelihoodFit


def _logit_model(fit: Any, caller: str) -> None:
    if (
        not isinstance(any_fit(fit, caller), LikelihoodFit)
        or getattr(fit, "link", LINKS["logit"]).name != "logit"
    ):
        raise CourseError(
            f"{caller} needs the logit link. With a log link, np.exp(fit.coef) gives ratios of means."
        )


def odds_ratios(fit: Any, level: float = 0.95) -> Table:
    """e to the power of each slope, with its confidence interval.

    >>> cl.odds_ratios(cl.glm("damaged ~ temperature", cl.load("shuttle")))["estimate"].round(3).tolist()
    [0.793]
    """
    _logit_model(fit, "odds_ratios")
    whole = fit.intervals(level)
    logs = whole[[not name.endswith("Intercept") for name in whole.index]]
    if logs.empty:
        raise CourseError("The model has no slopes, so it has no odds ratios. Add a predictor.")
    with np.errstate(over="ignore"):
        table = np.exp(logs[["estimate", "lower", "upper"]]).assign(p=logs["p"])
    steps = [
        Step(f"The odds ratio for {name}", "", r"\exp(b)", rf"\exp({tex(b)})", tex(ratio), name)
        for name, b, ratio in zip(logs.index, logs["estimate"], table["estimate"])
    ]
    return table.described(
        f"Odds ratios, with {percent(level)} intervals",
        [fit.trouble],
        lambda: steps,
        whole._meaning,
    )


def empirical_logits(fit: GeneralizedFit, x: str, bins: int = 8) -> Table:
    """The observed log odds at each value of x, or in bins if a binary response has many values.

    A group with no successes, or no failures, gets one invented case of each.

    >>> fit = cl.glm("reached ~ age", cl.load("menarche"), trials="girls")
    >>> cl.empirical_logits(fit, "age").shape
    (25, 4)
    """
    observed = outcomes(binomial_fit(fit, "empirical_logits"), "empirical_logits")[0]
    values, bins = pd.Series(fit.design.column(x)), arguments.whole("bins", bins, 2, 1000)
    as_is = "trials" in fit.design.extras or values.nunique() <= bins
    cases, keys = (
        observed.sum(axis=1),
        values if as_is else pd.qcut(values, bins, duplicates="drop"),
    )
    parts = pd.DataFrame({"total": values * cases, "cases": cases, "successes": observed[:, 1]})
    total, n, wins = parts.groupby(keys, observed=True).sum().to_numpy().T
    extra = 1.0 * ((wins == 0) | (wins == n))
    logits = np.log((wins + extra) / (n - wins + extra))
    table = Table({"x": total / n, "cases": n, "successes": wins, "logit": logits})
    steps = [
        Step(
            f"At {x} = {number(at)}",
            "",
            r"\ln \frac{\text{successes}}{\text{failures}}",
            rf"\ln(\frac{{{a:.0f}}}{{{b:.0f}}})",
            tex(logit),
            str(i),
        )
        for i, (at, a, b, logit) in enumerate(
            zip(table["x"], wins + extra, n - wins + extra, logits)
        )
    ]
    meaning = [f"If the log odds are linear in {x}, these logits lie near a straight line."]
    return table.described(f"Empirical logits by {x}", (), lambda: steps, lambda: meaning)


@dataclass(frozen=True, repr=False)
class CaseControl(Report):
    """A logistic fit with its intercept moved by `shift`, to suit the population. Has `coef`, `predict`."""

    fit: GeneralizedFit
    prevalence: float
    cases: float
    controls: float

    @property
    def shift(self) -> float:
        return float(
            np.log((self.prevalence / self.cases) / ((1 - self.prevalence) / self.controls))
        )

    @property
    def coef(self) -> Column:
        return self.fit.coef + self.shift * (self.fit.coef.index == "Intercept")

    def predict(self, new: Any) -> Column:
        """The probability for new members of the population."""
        return special.expit(special.logit(self.fit.predict(new)) + self.shift)

    def _parts(self) -> list[Any]:
        title = f"Corrected to a prevalence of {percent(self.prevalence)}: {self.fit.formula}"
        return [title, Table({"in the sample": self.fit.coef, "in the population": self.coef})]

    def _work(self) -> list[Step]:
        formula = r"b_0 + \ln \frac{\pi / n_1}{(1 - \pi) / n_0}"
        share = tex(self.prevalence)
        ratio = rf"\frac{{{share}/{self.cases:.0f}}}{{(1 - {share})/{self.controls:.0f}}}"
        numbers = rf"{tex(self.fit.coef.iloc[0])} + \ln({ratio})"
        return [Step("The population's intercept", "", formula, numbers, tex(self.coef.iloc[0]))]

    def _meaning(self) -> Iterator[str]:
        share = percent(self.cases / (self.cases + self.controls))
        yield f"Cases are {share} of the sample and {percent(self.prevalence)} of the population."
        yield f"The intercept moves by {number(self.shift)}. The odds ratios stay as they are."


def case_control(fit: GeneralizedFit, prevalence: float) -> CaseControl:
    """Correct a retrospective study's intercept, given the event's share of the population.

    >>> fit = cl.glm("cases ~ 1", cl.load("cancer"), trials="people")
    >>> cl.case_control(fit, prevalence=0.01).predict({"any": 0}).round(6).tolist()
    [0.01]
    """
    _logit_model(binomial_fit(fit, "case_control"), "case_control")
    controls, cases = outcomes(fit, "case_control")[0].sum(axis=0)
    if not (fit.design.formula.intercept and cases and controls):
        raise CourseError(
            "case_control needs a model with an intercept, and both cases and controls."
        )
    return CaseControl(fit, arguments.proportion("prevalence", prevalence), cases, controls)
