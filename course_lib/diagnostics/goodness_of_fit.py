"""Goodness-of-fit tests: do the observed counts agree with the expected? (chapters 12, 13)"""

import numpy as np
from scipy import special

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, warn
from ..core.results import TestResult, chi_square_test
from ..core.tables import Table
from ..generalized.glm import GeneralizedFit
from ..generalized.likelihood import LikelihoodFit
from ..generalized.observed_and_fitted import counts_by_probability, outcomes
from ..linear.base import require_fit

SMALLEST_DIVISOR = 1e-300  # so that a cell with O = E = 0 adds 0, and not 0 / 0


def goodness_of_fit(fit: LikelihoodFit, kind: str = "pearson") -> TestResult:
    """Test a model for counts against the saturated one, by "pearson" or "deviance".

    Parameters
    ----------
    fit
        A Poisson, binomial, multinomial or ordinal fit.
    kind
        "pearson" for X² = Σ (O - E)² / E, or "deviance" for G² = 2 Σ [O ln(O / E) - (O - E)].

    Returns
    -------
    TestResult
        With the chi-square `statistic`, `df` and `p`. A small p says that the model does not fit.

    Examples
    --------
    >>> cl.goodness_of_fit(cl.glm("germinated ~ variety * extract", cl.load("seeds"), trials="seeds")).df
    17
    """
    kind = arguments.one_of("kind", kind, ("pearson", "deviance"))
    _check_dispersion_is_fixed(fit)
    if isinstance(fit, GeneralizedFit) and fit.family.name == "poisson":
        expected = fit.mu  # each row is a cell, and the fit already has both sums
        df = fit.df_resid
        statistic = fit.pearson if kind == "pearson" else fit.deviance
    else:
        observed, expected = _counts_by_covariate_pattern(fit)
        groups, categories = observed.shape
        df = groups * (categories - 1) - fit.n_parameters
        E = np.maximum(expected, SMALLEST_DIVISOR)
        if kind == "pearson":
            statistic = float(np.sum((observed - E) ** 2 / E))
        else:
            statistic = float(np.sum(2 * special.kl_div(observed, E)))  # O ln(O / E) - (O - E)
    _check_chi_square_applies(expected, df)
    test = chi_square_test(statistic, df)
    return test.explained_as("goodness_of_fit", kind=kind, expected=expected)


def hosmer_lemeshow(fit: GeneralizedFit, groups: int = 10) -> TestResult:
    """Compare observed and expected successes in groups of similar fitted probability.

    X² = Σ (O - E)² / [E (1 - E / n)], on two degrees of freedom fewer than there are groups.

    Parameters
    ----------
    fit
        A binomial model from `cl.glm`.
    groups
        How many groups to cut at quantiles. Equal probabilities always stay together.

    Returns
    -------
    TestResult
        With `statistic`, `df`, `p`, and the groups' counts in `table`.

    Examples
    --------
    >>> cl.hosmer_lemeshow(cl.glm("low ~ age + weight", cl.load("births"))).df
    8
    """
    probabilities, failures, successes = counts_by_probability(fit, "hosmer_lemeshow")
    cases = failures + successes
    groups = arguments.integer("groups", groups, 3, 1000)
    group = _quantile_groups(probabilities, cases, groups)
    n = np.bincount(group, cases)
    observed = np.bincount(group, successes)
    expected = np.bincount(group, cases * probabilities)
    if len(n) < 3 or not fit.converged:
        raise CourseError(
            "This test needs finite estimates, and fitted probabilities that fall in three or more groups."
        )
    variance = np.maximum(expected * (1 - expected / n), SMALLEST_DIVISOR)
    statistic = float(np.sum((observed - expected) ** 2 / variance))
    table = Table({"cases": n, "observed": observed, "expected": expected}, range(1, len(n) + 1))
    return chi_square_test(statistic, len(n) - 2).explained_as(
        "hosmer_lemeshow", table=table, event=fit.event
    )


def _sum_by_group(counts: Matrix, group: Vector) -> Matrix:
    return np.column_stack([np.bincount(group, column) for column in counts.T])


def _counts_by_covariate_pattern(fit: LikelihoodFit) -> tuple[Matrix, Matrix]:
    """Observed and expected counts, pooling the cases that have identical predictors."""
    observed, P, _ = outcomes(fit, "goodness_of_fit")
    expected = P * observed.sum(axis=1, keepdims=True)
    extras = fit.design.extras
    if "trials" in extras and "counts" not in extras:
        return observed, expected  # the rows are the groups
    patterns = np.column_stack([fit.design.X, extras.get("offset", np.zeros(len(P)))])
    _, group = np.unique(patterns, axis=0, return_inverse=True)
    observed = _sum_by_group(observed, group.ravel())
    expected = _sum_by_group(expected, group.ravel())
    if np.mean(observed.sum(axis=1) == 1) > 0.5:
        raise CourseError(
            "Most cases share their predictors with no other, so these statistics say nothing about "
            "fit. For a binary response, use cl.hosmer_lemeshow."
        )
    return observed, expected


def _check_dispersion_is_fixed(fit: LikelihoodFit) -> None:
    require_fit(fit, "goodness_of_fit")
    if isinstance(fit, GeneralizedFit) and fit.n_parameters > len(fit.b):
        raise CourseError(
            "This family estimates its spread from the residuals, so they cannot also test it."
        )


def _check_chi_square_applies(expected: Matrix, df: int) -> None:
    if df < 1:
        raise CourseError(
            "The model is saturated: it has a parameter for every count, so it must fit."
        )
    if np.mean(expected < 1) > 0.5:
        warn(
            "Most expected counts are below 1, so this test is not valid. Pool rows, or compare models."
        )


def _quantile_groups(values: Vector, cases: Vector, groups: int) -> Vector:
    """A group number for each of these sorted values. The groups have about equally many cases."""
    ranks = np.floor((cases.sum() - 1) * np.arange(1, groups) / groups)
    cuts = values[np.searchsorted(cases.cumsum(), ranks, side="right")]
    _, group = np.unique(np.searchsorted(cuts, values), return_inverse=True)
    return group
