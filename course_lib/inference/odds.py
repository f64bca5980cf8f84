"""Odds ratios, empirical logits and case-control studies (chapter 13)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ..core import arguments
from ..core.arguments import Data
from ..core.errors import CourseError, listing
from ..core.results import Report
from ..core.tables import Column, Table
from ..generalized.glm import GeneralizedFit
from ..generalized.likelihood import LikelihoodFit
from ..generalized.observed_and_fitted import outcomes, require_binomial_fit
from ..generalized.ordinal import OrdinalFit
from ..linear.base import require_fit
from ..linear.submodels import hidden_intercept_terms, with_shared_intercept


def odds_ratios(fit: LikelihoodFit, level: float = 0.95, method: str = "wald") -> Table:
    """e to the power of each slope, with its confidence interval.

    The odds ratio is exp(b), and its limits are exp(b ± z* × se).

    Parameters
    ----------
    fit
        A logistic, beta-binomial, multinomial or ordinal fit with the logit link.
    level
        The confidence level, between 0 and 1.
    method
        "wald", or "profile" for limits and p-values from the likelihood.

    Returns
    -------
    Table
        estimate, lower, upper and p, for each slope.

    Examples
    --------
    >>> cl.odds_ratios(cl.glm("damaged ~ temperature", cl.load("shuttle")))["estimate"].round(3).tolist()
    [0.793]
    """
    _check_logit(fit, "odds_ratios")
    fit = _with_intercept(fit)
    coefficients = fit.intervals(level, method)
    slopes = coefficients.loc[fit.slope_names]
    if slopes.empty:
        raise CourseError("The model has no slopes, so it has no odds ratios. Add a predictor.")
    with np.errstate(over="ignore"):
        table = np.exp(slopes[["estimate", "lower", "upper"]])
    table["p"] = slopes["p"]
    return table.explained_as("odds_ratios", fit=fit, coefficients=coefficients, level=level)


def empirical_logits(fit: GeneralizedFit, x: str, bins: int = 8) -> Table:
    """The observed log odds at each value of x, or in bins if a binary response has many values.

    logit = ln(successes / failures). If either is 0, then 1 is added to both.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`.
    x
        A numeric column.
    bins
        How many groups of about equal size to cut x into. With trials, each value of x is a group.

    Returns
    -------
    Table
        The mean x, cases, successes and logit of each group.

    Examples
    --------
    >>> fit = cl.glm("reached ~ age", cl.load("menarche"), trials="girls")
    >>> cl.empirical_logits(fit, "age").shape
    (25, 4)
    """
    observed, _, _ = outcomes(require_binomial_fit(fit, "empirical_logits"), "empirical_logits")
    values = pd.Series(fit.design.column(x))
    bins = arguments.integer("bins", bins, 2, 1000)
    groups = values
    if "trials" not in fit.design.extras and values.nunique() > bins:
        groups = pd.qcut(values, bins, duplicates="drop")

    cases = observed.sum(axis=1)
    rows = pd.DataFrame({"x": values * cases, "cases": cases, "successes": observed[:, 1]})
    total_x, n, y = rows.groupby(groups, observed=True).sum().to_numpy().T
    added = np.where((y == 0) | (y == n), 1, 0)
    successes = y + added
    failures = n - y + added
    logit = np.log(successes / failures)
    table = Table({"x": total_x / n, "cases": n, "successes": y, "logit": logit})
    return table.explained_as(
        "empirical_logits", fit=fit, x=x, successes=successes, failures=failures
    )


@dataclass(frozen=True, repr=False)
class CaseControl(Report):
    """A logistic fit with its intercept moved by `shift`, to suit the population. Has `coef`, `predict`."""

    _offered = "coef shift predict"

    fit: GeneralizedFit
    prevalence: float
    cases: float
    controls: float

    @property
    def shift(self) -> float:
        """ln[(π / n₁) / ((1 - π) / n₀)]: the population's log odds minus the sample's."""
        return math.log((self.prevalence / self.cases) / ((1 - self.prevalence) / self.controls))

    @property
    def coef(self) -> Column:
        coef = self.fit.coef
        coef["Intercept"] += self.shift
        return coef

    def predict(self, new: Data) -> Column:
        """The probability for new members of the population."""
        return special.expit(special.logit(self.fit.predict(new)) + self.shift)


def case_control(fit: GeneralizedFit, prevalence: float) -> CaseControl:
    """Correct a retrospective study's intercept, given the event's share of the population.

    With n₁ cases, n₀ controls and prevalence π, it moves by ln[(π / n₁) / ((1 - π) / n₀)].

    Parameters
    ----------
    fit
        A logistic model from `cl.glm`, whose event is being a case. Unless the outcomes' names
        make that plain, state it there with event=.
    prevalence
        The share of the population that are cases, between 0 and 1.

    Returns
    -------
    CaseControl
        With `shift`, the corrected `coef`, and `predict`.

    Examples
    --------
    >>> fit = cl.glm("cases ~ 1", cl.load("cancer"), trials="people")
    >>> cl.case_control(fit, prevalence=0.01).predict({"any": 0}).round(6).tolist()
    [0.01]
    """
    _check_logit(require_binomial_fit(fit, "case_control"), "case_control")
    if fit.event_is_guessed:
        raise CourseError(
            f"Only the order of its values made {fit.event} the event, and case_control must know "
            "which outcome is the case. Say so in the fit: cl.glm(..., event=...)."
        )
    observed, _, _ = outcomes(fit, "case_control")
    controls, cases = observed.sum(axis=0)
    if not (fit.design.formula.intercept and cases and controls):
        raise CourseError(
            "case_control needs a model with an intercept, and both cases and controls."
        )
    return CaseControl(fit, arguments.proportion("prevalence", prevalence), cases, controls)


def _check_logit(fit: object, caller: str) -> None:
    other_link = isinstance(fit, GeneralizedFit | OrdinalFit) and fit.link.name != "logit"
    if not isinstance(require_fit(fit, caller), LikelihoodFit) or other_link:
        raise CourseError(
            f"{caller} needs the logit link. With a log link, np.exp(fit.coef) gives ratios of means."
        )


def _with_intercept(fit: LikelihoodFit) -> LikelihoodFit:
    """In y ~ 0 + g, exp(b) is a group's odds and not a ratio. So refit that as y ~ g."""
    intercept_terms = hidden_intercept_terms(fit.design)
    if not intercept_terms:
        return fit
    design = with_shared_intercept(fit.design)
    if not design.formula.intercept:
        raise CourseError(
            f"{listing(term.label for term in intercept_terms)} stand in for an intercept, so "
            "exp(b) gives odds and not odds ratios. Put the intercept back, and leave one of them out."
        )
    return fit.refit(design)
