"""Extra sums of squares, and the partial correlations that go with them (chapter 3)."""

import math
from itertools import combinations, permutations

import numpy as np

from ..core.arguments import Names
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.results import TestResult
from ..core.tables import Table
from ..design.formula import Term
from ..linear.least_squares import least_squares
from ..linear.ols import LinearFit, require_linear_fit, require_residual_variance
from ..linear.submodels import submodel, with_shared_intercept
from .anova import adjusted_for
from .candidates import LinearCandidates

MAX_ORDERED = 7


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
    added = design.terms("terms", terms)
    if given is None:
        held = [term for term in design.formula.terms if term not in added]
    else:
        held = design.terms("given", given)
    if not added:
        raise CourseError('Name the terms to add, as in cl.extra_ss(fit, ["x2"], given=["x1"]).')
    both = [term.label for term in added if term in held]
    if both:
        raise CourseError(f"{listing(both)} cannot be both added and given. Name it only once.")
    drop = LinearCandidates(design).gain(held, added)
    if drop.df == 0:
        raise CourseError(
            f"Adding {listing(term.label for term in added)} changes nothing, because the model with "
            f"{listing(term.label for term in held)} already covers it. Leave any interaction out of "
            "given=[...], or test the effect averaged over it with cl.anova(fit, 3)."
        )
    return drop.test.explained_as("extra_ss", drop=drop, design=design, added=added, given=held)


def _parts_come_first(order: tuple[Term, ...]) -> bool:
    return not any(early.contains(late) for early, late in combinations(order, 2))


def orderings(fit: LinearFit) -> Table:
    """Each term's sequential sum of squares in every order of entry, and the average over them.

    A term gets SSR(term | those before it). An interaction never enters before its parts.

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

    def gain(order: tuple[Term, ...], term: Term) -> float:
        before = list(order[: order.index(term)])
        return models.gain(before, [term], judge=fit).ss

    orders = list(filter(_parts_come_first, permutations(terms)))
    gains = np.array([[gain(order, term) for term in terms] for order in orders])
    names = [" → ".join(term.label for term in order) for order in orders]
    table = Table(np.vstack([gains, gains.mean(axis=0)]), [*names, "average"], fit.terms)
    return table.explained_as("orderings", total=models.gain([], list(terms), judge=fit).ss)


def _sign_of(term: Term, models: LinearCandidates, others: list[Term]) -> float:
    """The sign of a term's one slope. For two levels, that of the second against the reference."""
    design = with_shared_intercept(submodel(models.design, [*others, term]))
    if len(design.places[term]) != 1:
        return math.nan
    b = least_squares(design.X, design.y, design.extras.get("weights")).coef
    return float(np.sign(b[design.places[term][0]]))


def partial_r2(fit: LinearFit) -> Table:
    """For each term, the share it explains of what the other terms leave, and its signed root.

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
    drops = {}
    rows = []
    for term in terms:
        others = adjusted_for(terms, term, type=2)
        drop = models.gain(others, [term], judge=fit)
        r2 = drop.ss / drop.before
        sign = _sign_of(term, models, others) if drop.df == 1 else math.nan
        drops[term] = drop
        rows.append((drop.ss, r2, sign * math.sqrt(r2)))
    table = Table(rows, fit.terms, ["ss", "r2", "correlation"])
    return table.explained_as("partial_r2", design=design, drops=drops)


def added_variable(fit: LinearFit, name: str) -> tuple[Vector, Vector]:
    """One column of X, and the response, each with the other columns regressed out."""
    j = fit.names.index(name)
    x = fit.X[:, j]
    others = np.delete(fit.X, j, axis=1)
    x_left = x - others @ least_squares(others, x, fit.w).coef
    y_left = fit.y - others @ least_squares(others, fit.y, fit.w).coef
    return x_left, y_left
