"""Tests of the assumptions behind multinomial and ordinal models (chapter 14)."""

from typing import Any

import numpy as np

from ..core import arguments
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.markup import tex
from ..core.results import TestResult
from ..design.columns import level_name
from .categories import CategoricalFit
from .likelihood import chi_square, fall
from .multinomial import MultinomialFit
from .ordinal import OrdinalFit


def _sound(fit: Any, kind: type, caller: str, maker: str) -> None:
    if not isinstance(fit, kind) or not isinstance(fit, CategoricalFit):
        raise CourseError(f"{caller} takes a fit from cl.{maker}.")
    if len(fit.categories) < 3 or not fit.converged:
        raise CourseError(
            f"{caller} needs three or more categories, and finite estimates. {fit.trouble}"
        )


def hausman(fit: MultinomialFit, drop: Any) -> TestResult:
    """Test independence of irrelevant alternatives: do the other equations survive losing a category?

    >>> cl.hausman(cl.multinomial("party ~ ideology", cl.load("election")), "independent").df
    2
    """
    _sound(fit, MultinomialFit, "hausman", "multinomial")
    drop = arguments.one_of("category", level_name(drop), fit.categories)
    rest = [name for name in fit.categories if name != drop]
    if drop == fit.reference:
        fit = MultinomialFit(fit.design, fit.categories, rest[0])
    rows = np.flatnonzero(fit._codes != fit.categories.index(drop))
    without = MultinomialFit(fit.design.take(rows), rest, fit.reference)
    if not without.converged:
        raise CourseError(f"Without {drop}, the model has no finite estimates. {without.trouble}")
    names, se = without._names, without._se
    change = (without.coef - fit.coef[names]).to_numpy() / se
    extra = (without.cov - fit.cov.loc[names, names]).to_numpy() / np.outer(se, se)
    if np.abs(change).max() < 1e-7:
        raise CourseError(
            "The model gives each group its own probabilities, so it assumes nothing to test."
        )
    statistic = float(change @ np.linalg.pinv(extra, 1e-12, hermitian=True) @ change)
    formula = "(b_r - b)' (V_r - V)^{-1} (b_r - b)"
    first = Step(
        f"The change on dropping {drop}, against its variance", "H", formula, "", tex(statistic)
    )
    notes = (
        "The statistic is negative, as can happen in a finite sample. Take it as no evidence.",
    )
    null, finding = (
        f"the other odds do not depend on {drop}",
        f"dropping {drop} changes the other odds",
    )
    return chi_square(
        "Hausman test", null, finding, first, statistic, len(names), notes=notes * (statistic < 0)
    )


def parallel_test(fit: OrdinalFit) -> TestResult:
    """Test the proportional-odds assumption against a model with separate slopes at each cutpoint.

    >>> cl.parallel_test(cl.ordinal("satisfaction ~ influence", cl.load("housing"), counts="count")).df
    2
    """
    _sound(fit, OrdinalFit, "parallel_test", "ordinal")
    if not fit._names:
        raise CourseError("The model has no slopes to test. Add a predictor.")
    start = np.concatenate([[alpha, *fit._estimates] for alpha in fit.cutpoints])
    free = CategoricalFit(fit.design, fit.categories, fit._rule, shared=False, start=start)
    if free.converged:
        title, statistic = "likelihood ratio", fall(fit, free)
        numbers = f"{tex(fit.deviance, 8)} - {tex(free.deviance, 8)}"
        first = Step("The fall in deviance with separate slopes", "G", "", numbers, tex(statistic))
    else:  # the separate lines cross. The score test needs only the first step towards them.
        title, statistic = "score", float(np.sum(free._step(start).R[:-1, -1] ** 2))
        first = Step(
            "The fall in deviance that the first step promises",
            "S",
            "U' I^{-1} U",
            "",
            tex(statistic),
        )
    null, finding = (
        "the slopes are the same at every cutpoint",
        "the slopes differ between cutpoints",
    )
    return chi_square(
        f"Test of parallel lines ({title})",
        null,
        finding,
        first,
        statistic,
        fit.df_resid - free.df_resid,
    )
