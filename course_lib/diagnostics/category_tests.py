"""Tests of the assumptions behind multinomial and ordinal models (chapter 14)."""

import numpy as np

from ..core import arguments
from ..core.errors import CourseError
from ..core.results import TestResult, chi_square_test
from ..design.columns import level_name
from ..generalized.categories import CategoricalFit
from ..generalized.multinomial import MultinomialFit
from ..generalized.ordinal import OrdinalFit
from ..generalized.scoring import predicted_decrease
from ..inference.nested import DevianceDifference


def _check_sound(fit: object, kind: type[CategoricalFit], caller: str, maker: str) -> None:
    if not isinstance(fit, kind):
        raise CourseError(f"{caller} takes a fit from cl.{maker}.")
    if len(fit.categories) < 3 or not fit.converged:
        raise CourseError(
            f"{caller} needs three or more categories, and finite estimates. {fit.convergence_warning}"
        )


def hausman(fit: MultinomialFit, drop: str | float) -> TestResult:
    """Test independence of irrelevant alternatives: do the other equations survive losing a category?

    H = (bᵣ - b)' (Vᵣ - V)⁻¹ (bᵣ - b), where r marks the fit without that category.

    Parameters
    ----------
    fit
        A model from `cl.multinomial`, with three or more categories.
    drop
        The category to leave out.

    Returns
    -------
    TestResult
        With the chi-square `statistic`, `df` and `p`.

    Examples
    --------
    >>> cl.hausman(cl.multinomial("party ~ ideology", cl.load("election")), "independent").df
    2
    """
    _check_sound(fit, MultinomialFit, "hausman", "multinomial")
    drop = arguments.one_of("category", level_name(drop), fit.categories)
    rest = [name for name in fit.categories if name != drop]
    if drop == fit.reference:
        fit = MultinomialFit(fit.design, fit.categories, rest[0])
    rows = np.flatnonzero(fit.codes != fit.categories.index(drop))
    without = MultinomialFit(fit.design.take(rows), rest, fit.reference)
    if not without.converged:
        raise CourseError(
            f"Without {drop}, the model has no finite estimates. {without.convergence_warning}"
        )

    # Both are counted in standard errors, so that the predictors' units do not matter.
    names = without.names
    se = without.se_b
    change = (without.b - fit.coef[names].to_numpy()) / se
    variance = (without.V - fit.cov.loc[names, names].to_numpy()) / np.outer(se, se)
    if np.abs(change).max() < 1e-7:
        raise CourseError(
            "The model gives each group its own probabilities, so it assumes nothing to test."
        )
    H = float(change @ np.linalg.pinv(variance, 1e-12, hermitian=True) @ change)
    return chi_square_test(H, len(names)).explained_as("hausman", drop=drop)


def parallel_test(fit: OrdinalFit) -> TestResult:
    """Test the proportional-odds assumption against a model with separate slopes at each cutpoint.

    G is the fall in deviance. If the separate lines cross, the score test stands in.

    Parameters
    ----------
    fit
        A model from `cl.ordinal`, with three or more categories.

    Returns
    -------
    TestResult
        With the chi-square `statistic`, `df` and `p`.

    Examples
    --------
    >>> cl.parallel_test(cl.ordinal("satisfaction ~ influence", cl.load("housing"), counts="count")).df
    2
    """
    _check_sound(fit, OrdinalFit, "parallel_test", "ordinal")
    if not fit.names:
        raise CourseError("The model has no slopes to test. Add a predictor.")
    start = np.concatenate([[alpha, *fit.b] for alpha in fit.cutpoints])
    free = CategoricalFit(fit.design, fit.categories, fit.rule, shared=False, start=start)
    drop = DevianceDifference(fit, free, judge=free)
    if free.converged:
        return drop.test.explained_as("parallel lines", drop=drop)
    score = predicted_decrease(free.scoring_step(start))  # this needs only the first step
    return chi_square_test(score, drop.df).explained_as("parallel lines by score")
