"""Extra sums of squares, and the partial correlations that go with them (chapter 3)."""

import math
from itertools import combinations, permutations

import numpy as np

from ..core.arguments import Names
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.progress_bar import with_progress_bar
from ..core.results import TestResult
from ..core.tables import Table
from ..design.design import Design
from ..design.formula import Term
from ..linear.least_squares import least_squares
from ..linear.ols import LinearFit, require_linear_fit, require_residual_variance
from ..linear.submodels import submodel, with_shared_intercept
from .anova import adjusted_for
from .candidates import LinearCandidates

MAX_ORDERED = 7  # terms, which have 5,040 orders


def extra_ss(fit: LinearFit, terms: Names, given: Names | None = None) -> TestResult:
    """SSR(terms | given) and its F test. `given` defaults to all the other terms; [] means none.

    SSR(terms | given) = SSE(given) - SSE(given, terms). The test uses the larger model's MSE.

    Parameters
    ----------
    fit
        A model from `cl.ols` that holds all these terms.
    terms
        The term, or list of terms, to add.
    given
        The terms that are already in the model.

    Returns
    -------
    TestResult
        With `ss`, `statistic`, `df` and `p`.

    Examples
    --------
    >>> fit = cl.ols("bodyfat ~ .", cl.load("body_fat"))
    >>> round(cl.extra_ss(fit, ["thigh"], given=["triceps"]).ss, 2)
    33.17
    """
    design = require_residual_variance(fit, "extra_ss").design
    added, given_terms = _added_and_given(design, terms, given)
    extra = LinearCandidates(design).extra_ss(given_terms, added)
    if extra.df == 0:
        raise CourseError(
            f"Adding {listing(term.label for term in added)} changes nothing, because the model with "
            f"{listing(term.label for term in given_terms)} already covers it. Leave any interaction out of "
            "given=[...], or test the effect averaged over it with cl.anova(fit, 3)."
        )
    return extra.test.explained_as(
        "extra_ss", difference=extra, design=design, added=added, given=given_terms
    )


def orderings(fit: LinearFit) -> Table:
    """Each term's sequential sum of squares in every order of entry, and the average over them.

    A term gets SSR(term | those before it). An interaction never enters before its lower-order terms.

    Parameters
    ----------
    fit
        A model from `cl.ols`, with 1 to 7 terms.

    Returns
    -------
    Table
        A row for each order and a column for each term. The last row is the average.

    Examples
    --------
    >>> cl.orderings(cl.ols("bodyfat ~ triceps + thigh", cl.load("body_fat")))
    Sequential sums of squares in every order
                     triceps   thigh
    triceps → thigh   352.27   33.17
    thigh → triceps     3.47  381.97
    average           177.87  207.57
    Every row adds up to 385.44.
    """
    design = require_linear_fit(fit, "orderings").design
    terms = design.formula.terms
    if not 1 <= len(terms) <= MAX_ORDERED:
        raise CourseError(
            f"orderings needs from 1 to {MAX_ORDERED} terms, and this model has {len(terms)}. "
            f"{MAX_ORDERED} terms already have {math.factorial(MAX_ORDERED):,} orders."
        )

    models = LinearCandidates(design)

    def sequential_ss(order: tuple[Term, ...], term: Term) -> float:
        before = list(order[: order.index(term)])
        return models.extra_ss(before, [term], error_from=fit).ss

    orders = list(filter(_is_hierarchical, permutations(terms)))
    sums = np.array(
        [
            [sequential_ss(order, term) for term in terms]
            for order in with_progress_bar(orders, "Trying each order")
        ]
    )
    names = [" → ".join(term.label for term in order) for order in orders]
    table = Table(np.vstack([sums, sums.mean(axis=0)]), [*names, "average"], fit.terms)
    return table.explained_as(
        "orderings", total=models.extra_ss([], list(terms), error_from=fit).ss
    )


def partial_r2(fit: LinearFit) -> Table:
    """For each term, the partial R² and the partial correlation, given the other terms.

    Partial R² = SSR(term | others) / SSE(others). The others exclude the term's interactions.

    Parameters
    ----------
    fit
        A model from `cl.ols`.

    Returns
    -------
    Table
        ss, r2 and, for a term of one column, the partial correlation.

    Examples
    --------
    >>> fit = cl.ols("bodyfat ~ triceps + thigh", cl.load("body_fat"))
    >>> cl.partial_r2(fit).loc["thigh"].round(3).tolist()
    [33.169, 0.232, 0.481]
    """
    design = require_residual_variance(fit, "partial_r2").design
    terms = design.formula.terms
    if not terms:
        raise CourseError("The model has no terms, so there is no partial R². Add a predictor.")
    models = LinearCandidates(design)
    extras = {}
    rows = []
    for term in with_progress_bar(terms, "Adding each term"):
        others = adjusted_for(terms, term, type=2)
        extra = models.extra_ss(others, [term], error_from=fit)
        r2 = extra.ss / extra.before
        sign = _sign_of_slope(term, models, others) if extra.df == 1 else math.nan
        extras[term] = extra
        rows.append((extra.ss, r2, sign * math.sqrt(r2)))
    table = Table(rows, fit.terms, ["ss", "r2", "correlation"])
    return table.explained_as("partial_r2", design=design, differences=extras)


def added_variable(fit: LinearFit, name: str) -> tuple[Vector, Vector]:
    """One column of X, and the response, each with the other columns regressed out."""
    j = fit.names.index(name)
    x = fit.X[:, j]
    others = np.delete(fit.X, j, axis=1)
    x_residuals = x - others @ least_squares(others, x, fit.w).coef
    y_residuals = fit.y - others @ least_squares(others, fit.y, fit.w).coef
    return x_residuals, y_residuals


def _is_hierarchical(order: tuple[Term, ...]) -> bool:
    """Whether every interaction comes after its lower-order terms."""
    return not any(early.contains(late) for early, late in combinations(order, 2))


def _sign_of_slope(term: Term, models: LinearCandidates, others: list[Term]) -> float:
    """The sign of a term's one slope. For two levels, that of the second against the reference."""
    design = with_shared_intercept(submodel(models.design, [*others, term]))
    if len(design.places[term]) != 1:
        return math.nan
    b = least_squares(design.X, design.y, design.extras.get("weights")).coef
    return float(np.sign(b[design.places[term][0]]))


def _added_and_given(
    design: Design, terms: Names, given: Names | None
) -> tuple[list[Term], list[Term]]:
    """The two lists of terms that the arguments of `extra_ss` name."""
    added = design.terms("terms", terms)
    if given is None:
        given_terms = [term for term in design.formula.terms if term not in added]
    else:
        given_terms = design.terms("given", given)
    if not added:
        raise CourseError('Name the terms to add, as in cl.extra_ss(fit, ["x2"], given=["x1"]).')
    both = [term.label for term in added if term in given_terms]
    if both:
        raise CourseError(f"{listing(both)} cannot be both added and given. Name it only once.")
    return added, given_terms
