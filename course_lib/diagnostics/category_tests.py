"""Tests of the assumptions behind multinomial and ordinal models (chapter 14)."""

from dataclasses import replace

import numpy as np

from ..core import arguments
from ..core.errors import CourseError
from ..core.progress_bar import progress_bar
from ..core.results import TestResult, chi_square_test
from ..design.columns import level_name
from ..generalized.categories import CategoricalFit
from ..generalized.fisher_scoring import predicted_decrease
from ..generalized.multinomial import MultinomialFit
from ..generalized.ordinal import OrdinalFit
from ..inference.nested import DevianceDifference
from ..linear.least_squares import orthogonalize

NO_CHANGE = 1e-7  # in standard errors: two fits this close differ only by their convergence error
RANK_TOLERANCE = 1e-12  # the pseudo-inverse takes eigenvalues this small, relatively, to be 0


def hausman(fit: MultinomialFit, drop: str | float) -> TestResult:
    """The Hausman-McFadden test of independence of irrelevant alternatives (IIA).

    Under IIA, leaving out one category does not change the other categories' coefficients.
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
    _check_fit(fit, MultinomialFit, "hausman", "multinomial")
    drop = arguments.one_of("category", level_name(drop), fit.categories)
    rest = [name for name in fit.categories if name != drop]
    reference = rest[0] if drop == fit.reference else fit.reference
    rows = np.flatnonzero(fit.codes != fit.categories.index(drop))
    # H is the same with orthogonal columns, and there the predictors' origins cost it no digits.
    design = replace(fit.design, X=orthogonalize(fit.design.X)[0])
    with progress_bar("Refitting"):
        restricted = MultinomialFit(fit.design.take(rows), rest, reference)
        if not restricted.converged:
            raise CourseError(
                f"Without {drop}, the model has no finite estimates. {restricted.convergence_warning}"
            )
        fit = MultinomialFit(design, fit.categories, reference)
        restricted = MultinomialFit(design.take(rows), rest, reference)

    names = restricted.names
    se = restricted.se_b
    change = (restricted.b - fit.coef[names].to_numpy()) / se
    variance = (restricted.V - fit.cov.loc[names, names].to_numpy()) / np.outer(se, se)
    if np.abs(change).max() < NO_CHANGE:
        raise CourseError(
            "The model gives each group its own probabilities, so it assumes nothing to test."
        )
    H = float(change @ np.linalg.pinv(variance, RANK_TOLERANCE, hermitian=True) @ change)
    return chi_square_test(H, len(names)).explained_as("hausman", drop=drop)


def parallel_test(fit: OrdinalFit) -> TestResult:
    """Test the proportional-odds assumption against a model with separate slopes at each cutpoint.

    G is the decrease in deviance. If the separate lines cross, the score test is used instead.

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
    _check_fit(fit, OrdinalFit, "parallel_test", "ordinal")
    if not fit.names:
        raise CourseError("The model has no slopes to test. Add a predictor.")
    start = np.concatenate([[alpha, *fit.b] for alpha in fit.cutpoints])
    with progress_bar("Fitting separate slopes"):
        separate_slopes = CategoricalFit(
            fit.design, fit.categories, fit.rule, shared=False, start=start
        )
    difference = DevianceDifference(fit, separate_slopes, error_from=separate_slopes)
    if separate_slopes.converged:
        return difference.test.explained_as("parallel lines", difference=difference)
    score = predicted_decrease(separate_slopes.scoring_step(start))  # U'I⁻¹U
    return chi_square_test(score, difference.df).explained_as("parallel lines by score")


def _check_fit(fit: object, kind: type[CategoricalFit], caller: str, fitted_by: str) -> None:
    if not isinstance(fit, kind):
        raise CourseError(f"{caller} takes a fit from cl.{fitted_by}.")
    if len(fit.categories) < 3 or not fit.converged:
        raise CourseError(
            f"{caller} needs three or more categories, and finite estimates. {fit.convergence_warning}"
        )
