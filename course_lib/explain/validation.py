"""Prediction error from a holdout set, cross-validation or PRESS."""

import math

from ..core.errors import count
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import number
from ..generalized.glm import GeneralizedFit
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


def _deviance(result: Validation, fit: GeneralizedFit) -> Explanation:
    rows = len(result.errors)
    test_error = number(result.loss)
    training_error = number(fit.deviance / fit.n)
    step = Step(
        "The loss on unseen rows",
        symbol=r"\text{mean deviance}",
        formula=frac(r"\sum d_i^2", r"\text{rows predicted}"),
        numbers=frac(result.loss * rows, rows),
        answer=tex(result.loss),
    )
    meaning = [
        f"The mean deviance is {test_error} on unseen rows, and {training_error} on the fitted "
        "ones. Lower is better."
    ]
    if fit.spans_intercept:
        meaning.append(
            f"With no predictors it is {number(fit.null_deviance / fit.n)} on the fitted rows."
        )
    if fit.levels:
        meaning.append(
            f"Half the mean deviance is the log loss. The Brier score, the mean squared error of the "
            f"probability of {fit.event}, is {number(result.rmse**2)}."
        )
    if math.isinf(result.loss):
        meaning.append(
            f"The {fit.link.name} link gave some unseen row no valid mean, so the loss is infinite."
        )
    body = [
        f"Mean deviance: {test_error} on unseen rows, against {training_error} on the fitted ones."
    ]
    return Explanation(result.title, body, [step], meaning)


@explanation_of.register
def _validation(result: Validation) -> Explanation:
    if isinstance(result.fit, LinearFit):
        return _squared_error(result, result.fit)
    return _deviance(result, result.fit)
