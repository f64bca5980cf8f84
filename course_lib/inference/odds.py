"""Odds ratios and rate ratios, empirical logits and case-control studies (chapters 12 and 13)."""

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
from ..linear.base import Fit, require_fit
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
    link = _link_name(fit, "odds_ratios")
    if link != "logit":
        raise CourseError(f"odds_ratios needs the logit link. {_advice_for_link(fit, link)}")
    return _exponentiated_slopes(fit, level, method)


def rate_ratios(fit: GeneralizedFit, level: float = 0.95, method: str = "wald") -> Table:
    """e to the power of each slope of a model with the log link, with its confidence interval.

    For counts, exp(b) is a rate ratio. For a yes-or-no response it is a risk ratio, and for
    amounts, as in a gamma model, it is a ratio of means. Its limits are exp(b ± z* × se), with t*
    in place of z* if the model estimates a dispersion.

    Parameters
    ----------
    fit
        A model from `cl.glm` with the log link, which is the default for counts.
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
    >>> fit = cl.glm("breaks ~ wool", cl.load("looms"), family="quasipoisson")
    >>> cl.rate_ratios(fit)["estimate"].round(3).tolist()
    [0.814]
    """
    link = _link_name(fit, "rate_ratios")
    if link != "log":
        raise CourseError(f"rate_ratios needs the log link. {_advice_for_link(fit, link)}")
    return _exponentiated_slopes(fit, level, method)


def _exponentiated_slopes(fit: LikelihoodFit, level: float, method: str) -> Table:
    """exp(b) and its limits. The p-value for b = 0 is also the p-value for exp(b) = 1."""
    fit = _with_intercept(fit)
    coefficients = fit.intervals(level, method)
    slopes = coefficients.loc[fit.slope_names]
    if slopes.empty:
        raise CourseError("The model has no slopes, so it has no ratios. Add a predictor.")
    with np.errstate(over="ignore"):
        table = np.exp(slopes[["estimate", "lower", "upper"]])
    table["p"] = slopes["p"]
    return table.explained_as("ratios", fit=fit, coefficients=coefficients, level=level)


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
    if require_binomial_fit(fit, "case_control").link.name != "logit":
        raise CourseError('case_control needs the logit link. Refit with link="logit".')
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


def _link_name(fit: Fit, caller: str) -> str:
    """The name of the model's link. A least-squares fit has the identity link."""
    if isinstance(fit, GeneralizedFit | OrdinalFit):
        return fit.link.name
    return "logit" if isinstance(require_fit(fit, caller), LikelihoodFit) else "identity"


def _advice_for_link(fit: Fit, link: str) -> str:
    """How to get ratios from a model that has this link."""
    if link == "logit":
        return "This model has the logit link, so use cl.odds_ratios(fit)."
    if link == "log":
        return "This model has the log link, so use cl.rate_ratios(fit)."
    if not isinstance(fit, GeneralizedFit | OrdinalFit):
        return "This model has no link. cl.interpret(fit) says what its coefficients mean."
    has_odds = isinstance(fit, OrdinalFit) or fit.family.is_binomial
    refit = '"logit", and use cl.odds_ratios' if has_odds else '"log", and use cl.rate_ratios'
    return f"With this model's {link} link, exp(b) is not a ratio. Refit with link={refit}(fit)."


def _with_intercept(fit: LikelihoodFit) -> LikelihoodFit:
    """In y ~ 0 + g, exp(b) is a group's odds or mean, and not a ratio. So refit that as y ~ g."""
    intercept_terms = hidden_intercept_terms(fit.design)
    if not intercept_terms:
        return fit
    design = with_shared_intercept(fit.design)
    if not design.formula.intercept:
        raise CourseError(
            f"{listing(term.label for term in intercept_terms)} stand in for an intercept, so "
            "exp(b) is not a ratio between groups. Put the intercept back, and leave one of them out."
        )
    return fit.refit(design)
