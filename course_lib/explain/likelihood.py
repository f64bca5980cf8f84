"""What all fits by maximum likelihood say."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..core.explanation import Explanation, Step, explains
from ..core.numbers import fixed, number, p_phrase
from ..core.results import Statistic
from ..core.tables import Table
from ..design.design import Design
from ..generalized.likelihood import LikelihoodFit
from ..inference.nested import DevianceDifference
from .coefficients import coefficient_meanings
from .latex import frac, tex
from .sentences import contrasts, direction, either_way, ratio_limits, row_of, times, uncertainty
from .testing import CAUTION, summary, verdict


def effects(
    design: Design, table: Table, level: float, subject: str, ratio: bool, prefix: str = ""
) -> Iterator[str]:
    """A sentence for each coefficient. `subject` ends in its verb: 'the odds of y are'."""
    for contrast in contrasts(design):
        if isinstance(contrast, str):
            yield contrast
            continue
        b, lower, upper, p = row_of(table, replace(contrast, name=prefix + contrast.name))
        change = direction(b) + contrast.closing
        limits = either_way(lower, upper)
        if ratio:
            with np.errstate(over="ignore"):
                factor, lower, upper = np.exp([b, lower, upper])
            closing = contrast.closing.replace(" than for", " as for", 1)
            change = f"{times(factor)} times as high{closing}"
            limits = f"{ratio_limits(factor, lower, upper)} times"
        doubt = uncertainty(limits, p, level)
        if np.isfinite(b):
            yield f"{contrast.opening}, {subject} {change}{doubt}."
        else:
            yield f"{prefix}{contrast.name} has no finite estimate{doubt}."


def _overall_test(fit: LikelihoodFit) -> Statistic | None:
    """The test against no predictors, if there is one."""
    if fit.design.formula.terms and fit.spans_intercept and fit.dispersion > 0:
        return DevianceDifference(fit.null_fit, fit, judge=fit).test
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
        facts.append(f"against no predictors, {summary(test)}, {p_phrase(test.p)}")
    return " · ".join(facts)


def likelihood_words(
    fit: LikelihoodFit, kind: str, about: Iterable[object], equations: Iterable[Step]
) -> Explanation:
    """Each kind of model gives its name, a little about itself, and its own first steps."""

    def caveats() -> Iterator[str]:
        if not fit.spans_intercept:
            yield "The model spans no intercept, so there is no test against a constant."
        yield from fit.design.notes

    def body() -> Iterator[object]:
        if fit.names:
            yield fit.coefficients.described()
        yield from about
        yield headline(fit)
        yield from fit.design.coding_notes()
        yield from caveats()
        yield fit.convergence_warning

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
            yield Step(
                "Fit, plus a charge for size",
                symbol=r"\text{AIC}",
                formula=r"-2 \ln L + 2 \times \text{parameters}",
                numbers=rf"-2 \times ({tex(fit.loglik)}) + 2 \times {fit.n_parameters}",
                answer=tex(fit.aic),
                topic="aic",
            )

    def meaning() -> Iterator[str]:
        yield fit.convergence_warning
        yield from coefficient_meanings(fit, fit.coefficients, 0.95)
        test = _overall_test(fit)
        if fit.selected:
            yield CAUTION
        elif test is None:
            yield f"The model's deviance is {number(fit.deviance)}."
        else:
            yield verdict(test.p, f"at least one predictor is related to {fit.design.response}")
        yield from caveats()

    return Explanation(f"{kind}: {fit.formula}", body(), work(), meaning())
