"""Residuals, influence and goodness of fit for generalized models (chapters 12 and 13)."""

from typing import Any

import numpy as np
from scipy import special

from ..core import arguments
from ..core.arrays import Matrix
from ..core.errors import CourseError, warn
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import percent
from ..core.results import TestResult
from ..core.tables import Table
from ..linear.base import any_fit
from ..linear.influence import (
    cooks_distance,
    influence_meaning,
    influence_table,
    influence_work,
    leverage_notes,
    usable,
)
from .classification import outcomes, ranked
from .glm import GeneralizedFit
from .likelihood import chi_square

NULL, FINDING = "the model fits", "the model does not fit"


@influence_table.register
def _generalized(fit: GeneralizedFit) -> Table:
    """With `counts`, each row describes one of its cases."""
    if not fit.converged or not fit.dispersion > 0:
        raise CourseError(
            f"influence needs a fit with finite estimates and some error. {fit.trouble}"
        )
    weights = fit._working(fit._eta, fit._fitted)[1] / fit._counts
    leverage = weights * fit.solution.quadratic(fit.design.X)
    h, k = usable(np.where(leverage > 1 - 1e-6, 1, leverage)), max(len(fit._names), 1)
    scale = np.sqrt(fit.dispersion * (1 - h))
    pearson = fit._pearson / scale
    columns = {
        "leverage": np.where(np.isnan(h), 1, leverage),
        "pearson": fit._pearson,
        "deviance": fit._deviance_residuals,
        "standardized": fit._deviance_residuals / scale,
        "standardized_pearson": pearson,
        "cooks": cooks_distance(pearson, h, k),
    }
    if fit.family.high == 1:
        columns |= {"delta_chi2": pearson**2, "delta_beta": k * columns["cooks"]}
    table = Table(columns, fit.design.index, copy=True)
    return table.described(
        notes=["standardized is the deviance residual, standardized.", *leverage_notes(table)],
        work=lambda: influence_work(
            table, fit._pearson, np.sqrt(fit.dispersion), k, "standardized_pearson"
        ),
        meaning=lambda: influence_meaning(table),
    )


def _by_pattern(fit: Any) -> tuple[Matrix, Matrix]:
    """Observed and expected counts, pooling the cases that have identical predictors."""
    observed, P, _ = outcomes(fit, "goodness_of_fit")
    expected = P * observed.sum(axis=1, keepdims=True)
    if "trials" in fit.design.extras and "counts" not in fit.design.extras:
        return observed, expected  # the rows are the groups
    keys = np.column_stack([fit.design.X, fit.design.extras.get("offset", np.zeros(len(P)))])
    place = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    observed, expected = (
        np.column_stack([np.bincount(place, c) for c in A.T]) for A in (observed, expected)
    )
    if np.mean(observed.sum(axis=1) == 1) > 0.5:
        raise CourseError(
            "Most cases share their predictors with no other, so these statistics say nothing about "
            "fit. For a binary response, use cl.hosmer_lemeshow."
        )
    return observed, expected


def goodness_of_fit(fit: Any, kind: str = "pearson") -> TestResult:
    """Test a model for counts against the saturated one, by "pearson" or "deviance".

    >>> cl.goodness_of_fit(cl.glm("germinated ~ variety * extract", cl.load("seeds"), trials="seeds")).df
    17
    """
    kind = arguments.one_of("kind", kind, ("pearson", "deviance"))
    if isinstance(any_fit(fit, "goodness_of_fit"), GeneralizedFit) and fit._estimated_dispersion:
        raise CourseError(
            "This family estimates its spread from the residuals, so they cannot also test it."
        )
    if isinstance(fit, GeneralizedFit) and fit.family.name == "poisson":
        expected, df = fit._fitted, fit.df_resid
        statistic = fit.pearson if kind == "pearson" else fit.deviance
    else:
        observed, expected = _by_pattern(fit)
        df, safe = (
            len(observed) * (observed.shape[1] - 1) - fit._n_parameters,
            np.maximum(expected, 1e-300),
        )
        shares = (
            (observed - expected) ** 2 / safe
            if kind == "pearson"
            else 2 * special.kl_div(observed, safe)
        )
        statistic = float(shares.sum())
    if df < 1:
        raise CourseError(
            "The model is saturated: it has a parameter for every count, so it must fit."
        )
    formula = (
        r"\sum \frac{(O - E)^2}{E}"
        if kind == "pearson"
        else r"2 \sum (O \ln \frac{O}{E} - (O - E))"
    )
    first = Step(
        "Observed against expected counts",
        "X^2" if kind == "pearson" else "G^2",
        formula,
        "",
        tex(statistic),
    )
    small = float(np.mean(expected < 5))
    notes = (
        f"{percent(small, 2)} of the expected counts are below 5, so the p-value is rough.",
    ) * (small > 0.2)
    if np.mean(expected < 1) > 0.5:
        warn(
            "Most expected counts are below 1, so this test is not valid. Pool rows, or compare models."
        )
    return chi_square(
        f"{kind.capitalize()} goodness of fit", NULL, FINDING, first, statistic, df, notes=notes
    )


def hosmer_lemeshow(fit: GeneralizedFit, groups: int = 10) -> TestResult:
    """Compare observed and expected successes in groups of similar fitted probability.

    The groups are cut at quantiles, and equal probabilities always stay together.

    >>> cl.hosmer_lemeshow(cl.glm("low ~ age + weight", cl.load("births"))).df
    8
    """
    values, failures, successes = ranked(fit, "hosmer_lemeshow")
    cases = failures + successes
    ranks = np.floor(
        (cases.sum() - 1) * np.arange(1, arguments.whole("groups", groups, 3, 1000)) / groups
    )
    cuts = values[np.searchsorted(cases.cumsum(), ranks, side="right")]
    place = np.unique(np.searchsorted(cuts, values), return_inverse=True)[1]
    n, observed, expected = (np.bincount(place, x) for x in (cases, successes, cases * values))
    if len(n) < 3 or not fit.converged:
        raise CourseError(
            "This test needs finite estimates, and fitted probabilities that fall in three or more groups."
        )
    statistic = float(
        np.sum((observed - expected) ** 2 / np.maximum(expected * (1 - expected / n), 1e-300))
    )
    first = Step(
        "Over the groups", "X^2", r"\sum \frac{(O - E)^2}{E (1 - E/n)}", "", tex(statistic)
    )
    table = Table({"cases": n, "observed": observed, "expected": expected}, range(1, len(n) + 1))
    return chi_square(
        "Hosmer-Lemeshow test", NULL, FINDING, first, statistic, len(n) - 2, table=table
    )
