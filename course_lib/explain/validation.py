"""Errors on rows that a model has not seen."""

import math

from ..core.errors import count
from ..core.numbers import number
from ..core.words import Step, Words, explains, words_for
from ..selection.validation import Validation
from .latex import frac, sqrt, tex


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


@words_for.register
def _validation(result: Validation) -> Words:
    unseen = number(result.rmse)
    seen = number(math.sqrt(result.fit.sse / result.fit.n))
    step = Step(
        "The typical error on unseen rows",
        symbol=r"\text{RMSE}",
        formula=sqrt(frac(r"\sum (y_i - \text{prediction}_i)^2", r"\text{rows predicted}")),
        numbers=sqrt(frac(result.sse, len(result.errors))),
        answer=tex(result.rmse),
    )
    return Words(
        title=result.title,
        body=[
            f"Root mean squared error: {unseen} on unseen rows, against {seen} on the fitted ones."
        ],
        work=[step],
        meaning=[
            f"Expect to miss the {result.fit.design.response} of a new case by about {unseen}.",
            f"The model's own residuals, about {seen}, were made small by fitting.",
        ],
    )
