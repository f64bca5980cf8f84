"""The text that all maximum-likelihood fits share."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import fixed, number, p_phrase
from ..core.results import Statistic
from ..core.tables import Table
from ..design.design import Design
from ..generalized.glm import FirthFit, GeneralizedFit
from ..generalized.likelihood import LikelihoodFit
from ..generalized.overdispersion import is_overdispersed
from ..inference.nested import DevianceDifference
from ..linear.base import Fit
from .coefficients import coefficient_meanings, fit_cautions, repeated_measures_cautions
from .comparisons import comparisons, estimate_and_limits
from .hypothesis_tests import SELECTION_CAUTION, conclusion, statistic_with_df
from .latex import frac, tex
from .phrases import difference_limits, higher_or_lower, interval_and_p, ratio_limits, ratio_text


def effect_sentences(
    design: Design, table: Table, level: float, subject: str, as_ratio: bool, prefix: str = ""
) -> Iterator[str]:
    """A sentence for each coefficient. `subject` ends in its verb: 'the odds of y are'."""
    for comparison in comparisons(design):
        if isinstance(comparison, str):
            yield comparison
            continue
        row = replace(comparison, name=prefix + comparison.name)
        b, lower, upper, p = estimate_and_limits(table, row)
        change = higher_or_lower(b) + comparison.closing
        limits = difference_limits(lower, upper)
        if as_ratio:
            with np.errstate(over="ignore"):
                factor, lower, upper = np.exp([b, lower, upper])
            closing = comparison.closing.replace(" than for", " as for", 1)
            change = f"{ratio_text(factor)} times as high{closing}"
            limits = f"{ratio_limits(factor, lower, upper)} times"
        limits_and_p = interval_and_p(limits, p, level)
        if np.isfinite(b):
            yield f"{comparison.opening}, {subject} {change}{limits_and_p}."
        else:
            yield f"{prefix}{comparison.name} has no finite estimate{limits_and_p}."


def overdispersion_caution(fit: Fit) -> str:
    """A caution for any test or interval that assumes a dispersion of 1, or "" if none is needed."""
    if not (isinstance(fit, GeneralizedFit) and is_overdispersed(fit)):
        return ""
    if fit.family.is_binomial:
        model = "binomial"
        remedy = 'family="quasibinomial" or cl.beta_binomial'
    else:
        model = "Poisson"
        remedy = 'family="quasipoisson" or family="negative_binomial"'
    if isinstance(fit, FirthFit):
        remedy += ", without firth=True"
    return (
        f"Overdispersion: the dispersion (X² / df) is {number(fit.pearson / fit.df_resid, 3)}, and "
        f"a {model} model assumes 1. So the intervals are too narrow, and the p-values too small. "
        f"Look for a missing term, or use {remedy}."
    )


def likelihood_ratio_notes(fit: Fit) -> list[str]:
    """What to know about a likelihood-ratio test in which this is the larger model."""
    notes = [overdispersion_caution(fit)]
    if isinstance(fit, FirthFit):
        notes.append(
            "Each test uses Firth's penalized likelihood. A smaller model keeps the penalty of "
            f"{fit.formula}, and its deviance includes the change in that penalty."
        )
    return [note for note in notes if note]


@fit_cautions.register
def _cautions(fit: LikelihoodFit) -> list[str]:
    cautions = [fit.convergence_warning, _penalty_caution(fit), overdispersion_caution(fit)]
    return [text for text in cautions if text] + repeated_measures_cautions(fit)


def _penalty_caution(fit: LikelihoodFit) -> str:
    if not isinstance(fit, FirthFit) or fit.separated_without_penalty is None:
        return ""
    return (
        f"The data are separated by {listing(fit.separated_without_penalty) or 'the intercept'}, "
        "so the size of some estimates depends mostly on Firth's penalty. Intervals and p-values are "
        "not reliable unless they come from the profile likelihood, as they do in "
        'fit.intervals(method="profile"), cl.anova and cl.compare.'
    )


def _overall_test(fit: LikelihoodFit) -> Statistic | None:
    """The test against no predictors, if there is one."""
    if fit.design.formula.terms and fit.spans_intercept and fit.dispersion > 0:
        return DevianceDifference(fit.null_fit, fit, error_from=fit).test
    return None


@explains("likelihood headline")
def headline(fit: LikelihoodFit) -> str:
    facts = [f"n = {fit.n:,}", f"deviance = {fixed(fit.deviance, 2)} on {fit.df_resid:,} df"]
    if math.isfinite(fit.aic):
        facts.append(f"AIC = {fixed(fit.aic, 2)}")
    if fit.estimates_dispersion:
        facts.append(f"dispersion = {number(fit.dispersion)}")
    test = _overall_test(fit)
    if test is not None:
        penalized = "penalized " if isinstance(fit, FirthFit) else ""
        facts.append(
            f"against no predictors, {penalized}{statistic_with_df(test)}, {p_phrase(test.p)}"
        )
    return " · ".join(facts)


def aic_step(fit: Fit, label: str, topic: str) -> Step:
    return Step(
        label,
        symbol=r"\text{AIC}",
        formula=r"-2 \ln L + 2 \times \text{parameters}",
        numbers=rf"-2 \times ({tex(fit.loglik)}) + 2 \times {fit.n_parameters}",
        answer=tex(fit.aic),
        topic=topic,
    )


def explain_likelihood_fit(
    fit: LikelihoodFit, kind: str, details: Iterable[object], equations: Iterable[Step]
) -> Explanation:
    """The explanation of a fit, from its model's name, details and first steps of work."""

    def caveats() -> Iterator[str]:
        if not fit.spans_intercept:
            yield "The model spans no intercept, so there is no test against a constant."
        yield from fit.design.notes

    def body() -> Iterator[object]:
        if fit.names:
            yield fit.coefficients.described()
        yield from details
        yield headline(fit)
        yield from fit.design.coding_notes()
        yield from caveats()
        yield from fit_cautions(fit)

    def work() -> Iterator[Step]:
        yield from equations
        if fit.spans_intercept and fit.null_deviance > 0:
            yield Step(
                "Share of the deviance removed",
                symbol="R^2_D",
                formula="1 - " + frac("D", r"D_{\text{null}}"),
                numbers="1 - " + frac(fit.deviance, fit.null_deviance),
                answer=tex(fit.pseudo_r2),
                topic="pseudo_r2",
            )
        if math.isfinite(fit.aic):
            yield aic_step(fit, "Fit, plus a charge for size", topic="aic")

    def meaning() -> Iterator[str]:
        yield from fit_cautions(fit)
        yield from coefficient_meanings(fit, fit.coefficients, 0.95)
        test = _overall_test(fit)
        if fit.selected:
            yield SELECTION_CAUTION
        elif test is None:
            yield f"The model's deviance is {number(fit.deviance)}."
        else:
            yield conclusion(test.p, f"at least one predictor is related to {fit.design.response}")
        yield from caveats()

    return Explanation(f"{kind}: {fit.formula}", body(), work(), meaning())
