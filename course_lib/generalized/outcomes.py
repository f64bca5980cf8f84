"""Observed counts beside fitted probabilities, in one form for every model of categories."""

import numpy as np

from ..core.arguments import Data, data_frame
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..design.design import build
from ..linear.base import require_fit
from ..linear.ols import LinearFit, require_residual_variance
from .categories import CategoricalFit
from .glm import GeneralizedFit
from .responses import categories_of, glm_response


def require_binomial_fit(fit: object, caller: str) -> GeneralizedFit:
    """The argument, if it is a model for a yes-or-no response."""
    fit = require_fit(fit, caller)
    if not isinstance(fit, GeneralizedFit) or not fit.family.is_binomial:
        raise CourseError(f'{caller} is for a yes-or-no response: cl.glm(..., family="binomial").')
    return fit


def require_linear_or_glm(fit: object, caller: str) -> LinearFit | GeneralizedFit:
    """The argument, if it is from cl.ols or cl.glm and has standard errors to work with."""
    fit = require_fit(fit, caller)
    if isinstance(fit, LinearFit):
        return require_residual_variance(fit, caller)
    if not isinstance(fit, GeneralizedFit):
        raise CourseError(
            f"{caller} is about fits from cl.ols or cl.glm. It does not apply to this model."
        )
    if not fit.converged or not fit.dispersion > 0:
        raise CourseError(
            f"{caller} needs a fit with finite estimates and some error. {fit.convergence_warning}"
        )
    return fit


def outcomes(fit: object, caller: str) -> tuple[Matrix, Matrix, list[str]]:
    """For each row and category, the number observed and the fitted probability; and the names."""
    if isinstance(fit, CategoricalFit):
        return fit.Y * fit.counts[:, None], fit.P, fit.categories
    fit = require_binomial_fit(fit, caller)
    shares = np.column_stack([1 - fit.y, fit.y])
    observed = np.round(shares * fit.cases[:, None])
    P = np.column_stack([1 - fit.mu, fit.mu])
    return observed, P, fit.levels or ["failure", "success"]


def outcomes_in(fit: object, new: Data, caller: str) -> tuple[Matrix, Matrix, list[str]]:
    """The same for other rows. Those with a missing value are left out."""
    _, _, names = outcomes(fit, caller)
    assert isinstance(fit, GeneralizedFit | CategoricalFit)
    table = data_frame(new, "new")
    response = fit.design.formula.response
    for column in response.columns:
        if column not in table.columns:
            raise CourseError(f"The new rows need {column!r} too, to compare the predictions with.")
    P = fit.predict(table).to_numpy()
    if P.ndim == 1:
        P = np.column_stack([1 - P, P])

    given = {
        name: fit.design.given.get(name)
        for name in ("trials", "counts")
        if name in fit.design.extras
    }
    if None in given.values():
        raise CourseError(
            f"To use other rows, fit the model with {listing(given)} as a column's name."
        )
    only_response = fit.design.formula.with_terms([])
    rows = build(only_response, table, **given)
    if "trials" in given:
        assert isinstance(fit, GeneralizedFit)
        share = glm_response(rows, fit.family, None)
        observed = np.column_stack([1 - share, share]) * rows.extras["trials"][:, None]
    else:
        codes, levels = categories_of(rows)
        if set(levels) <= {"0", "1"} and set(names) == {"False", "True"}:
            levels = [str(level == "1") for level in levels]
        unseen = [level for level in levels if level not in names]
        if unseen:
            raise CourseError(
                f"The fit never saw {response.label} = {listing(unseen, quote=True)}."
            )
        observed = np.eye(len(names))[[names.index(level) for level in levels]][codes]
    observed = observed * rows.extras.get("counts", np.ones(rows.n))[:, None]
    P = P[rows.rows]
    predicted = ~np.isnan(P).any(axis=1)
    return observed[predicted].round(), P[predicted], names


def counts_by_probability(fit: object, caller: str) -> tuple[Vector, Vector, Vector]:
    """Each different fitted probability, rising, with its failures and successes."""
    observed, P, _ = outcomes(require_binomial_fit(fit, caller), caller)
    if not observed.sum(axis=0).all():
        raise CourseError(f"{caller} needs both successes and failures.")
    rounded = P[:, 1].round(12)  # so that the last digits do not break ties
    values, place = np.unique(rounded, return_inverse=True)
    failures = np.bincount(place, observed[:, 0])
    successes = np.bincount(place, observed[:, 1])
    return values, failures, successes
