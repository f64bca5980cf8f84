"""Prediction error from a holdout set, cross-validation or PRESS."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..core.errors import count
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import number
from ..generalized.beta_binomial import BetaBinomialFit
from ..generalized.categories import CategoricalFit
from ..generalized.glm import GeneralizedFit, NegativeBinomialFit
from ..inference.clusters import repeated_unit
from ..linear.ols import LinearFit
from ..selection.validation import Validation
from .latex import frac, sqrt, tex
from .phrases import difference_with_unit


def _subject(result: Validation, searched: bool) -> str:
    return "the whole search" if searched else result.fit.formula


@explains("holdout")
def holdout(result: Validation, searched: bool) -> str:
    return f"Holdout test, on {count(len(result.errors), 'row')}, of {_subject(result, searched)}"


@explains("cross_validate")
def cross_validate(result: Validation, searched: bool, folds: int) -> str:
    return f"{folds}-fold cross-validation of {_subject(result, searched)}"


@explains("press")
def press(result: Validation) -> str:
    return f"PRESS = {number(result.sse)} for {result.fit.formula}"


def _rmse_step(result: Validation) -> Step:
    square = r"(y_i - \text{prediction}_i)^2"
    formula = frac(rf"\sum {square}", r"\text{rows predicted}")
    if (result.w != 1).any():
        formula = frac(rf"\sum w_i {square}", r"\sum w_i")
    return Step(
        "The typical error on unseen rows",
        symbol=r"\text{RMSE}",
        formula=sqrt(formula),
        numbers=sqrt(frac(result.sse, result.w.sum())),
        answer=tex(result.rmse),
    )


def _squared_error(result: Validation, fit: LinearFit) -> Explanation:
    training_error = math.sqrt(fit.sse / fit.w.sum())
    unit = fit.design.unit(fit.design.formula.response)
    case = "a new case of average weight" if fit.weighted else "a new case"
    test_text = difference_with_unit(result.rmse, unit)
    training_text = difference_with_unit(training_error, unit)
    line = (
        f"{number(result.rmse)} on unseen rows, against {number(training_error)} on the fitted ones"
    )
    return Explanation(
        title=result.title,
        body=[f"Root mean squared error: {line}."],
        work=[_rmse_step(result)],
        meaning=[
            f"Expect to miss the {fit.design.response} of {case} by about {test_text}.",
            f"The model's own residuals, about {training_text}, were made small by fitting.",
        ],
    )


def _loss_step(result: Validation, name: str, total: str) -> Step:
    rows = len(result.errors)
    return Step(
        "The loss on unseen rows",
        symbol=rf"\text{{{name}}}",
        formula=frac(total, r"\text{rows predicted}"),
        numbers=frac(result.loss * rows, rows),
        answer=tex(result.loss),
    )


def _cautions(result: Validation) -> Iterator[str]:
    if math.isinf(result.loss):
        cause = "The model gave some unseen outcome a probability of 0"
        if isinstance(result.fit, GeneralizedFit):
            cause = f"The {result.fit.link.name} link gave some unseen row no valid mean"
        yield f"{cause}, so the loss is infinite."
    if result.unconverged:
        yield (
            f"{count(result.unconverged, 'refit')} had separation or did not converge, so the loss "
            "may be far too large. Merge rare levels or categories, or use fewer terms."
        )


def _deviance(result: Validation, fit: GeneralizedFit | CategoricalFit) -> Explanation:
    test_error = number(result.loss)
    training_error = number(fit.deviance / fit.n)
    total = r"\sum d_i^2"
    if isinstance(fit, CategoricalFit):
        total = r"-2 \sum \ln P(\text{the observed category})"
    step = _loss_step(result, "mean deviance", total)
    meaning = [
        f"The mean deviance is {test_error} on unseen rows, and {training_error} on the fitted "
        "ones. Lower is better."
    ]
    if fit.spans_intercept:
        meaning.append(
            f"With no predictors it is {number(fit.null_deviance / fit.n)} on the fitted rows."
        )
    if isinstance(fit, CategoricalFit):
        meaning.append(
            "Each case adds -2 ln of the probability that the model gave to its observed category. "
            "So multinomial and ordinal models of the same cases can be compared, with the same seed."
        )
    elif fit.levels:
        meaning.append(
            f"Half the mean deviance is the log loss. The Brier score, the mean squared error of the "
            f"probability of {fit.event}, is {number(result.rmse**2)}."
        )
    body = [
        f"Mean deviance: {test_error} on unseen rows, against {training_error} on the fitted ones."
    ]
    return Explanation(result.title, body, [step], [*meaning, *_cautions(result)])


def _log_likelihood(result: Validation, fit: NegativeBinomialFit | BetaBinomialFit) -> Explanation:
    parameter, simpler = ("θ", "Poisson") if isinstance(fit, GeneralizedFit) else ("ρ", "binomial")
    test_error = number(result.loss)
    training_error = number(-2 * fit.loglik / fit.n)
    step = _loss_step(result, "mean loss", r"-2 \sum \ln P(y_i)")
    scale = (
        f"To compare it with the mean deviance of a {simpler} model, subtract "
        f"{number(result.saturated_loss)}. That gives {number(result.loss - result.saturated_loss)}."
    )
    body = [
        f"Mean -2 log-likelihood: {test_error} on unseen rows, against {training_error} on the "
        "fitted ones.",
        scale,
    ]
    meaning = [
        f"The mean of -2 ln P(y) is {test_error} on unseen rows, and {training_error} on the fitted "
        "ones. Lower is better.",
        f"Each refit estimates its own {parameter}. This loss is on one scale for every value of "
        f"{parameter}, so it can compare models.",
        scale,
        *_cautions(result),
    ]
    return Explanation(result.title, body, [step], meaning)


@explanation_of.register
def _validation(result: Validation) -> Explanation:
    explanation = _by_kind_of_loss(result)
    unit = repeated_unit(result.fit.design)
    if not unit:
        return explanation
    caution = (
        f"Rows with the same {unit} are split between the fitted rows and the unseen ones. So "
        f"this may underestimate the error for a new {unit}."
    )
    return replace(
        explanation,
        body=[*explanation.body, caution],
        meaning=[*(explanation.meaning or ()), caution],
    )


def _by_kind_of_loss(result: Validation) -> Explanation:
    if isinstance(result.fit, LinearFit):
        return _squared_error(result, result.fit)
    if isinstance(result.fit, NegativeBinomialFit | BetaBinomialFit):
        return _log_likelihood(result, result.fit)
    return _deviance(result, result.fit)
