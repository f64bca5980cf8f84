"""Observed counts and fitted probabilities, in one form for binomial and categorical models."""

import numpy as np
import pandas as pd

from ..core.arguments import Data, data_frame
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..design.design import Design, build
from ..linear.base import require_fit
from ..linear.ols import LinearFit, require_residual_variance
from .categories import CategoricalFit
from .glm import GeneralizedFit
from .responses import categories_of, glm_response, is_share, with_shares_as_successes

TIE_DECIMALS = 12  # probabilities that agree to this many decimals differ only by rounding error


def require_binomial_fit(fit: object, caller: str) -> GeneralizedFit:
    """The argument, if it is a model for a yes-or-no response."""
    fit = require_fit(fit, caller)
    if not isinstance(fit, GeneralizedFit) or not fit.family.is_binomial:
        raise CourseError(f'{caller} is for a yes-or-no response: cl.glm(..., family="binomial").')
    return fit


def require_linear_or_glm(fit: object, caller: str) -> LinearFit | GeneralizedFit:
    """The argument, if it is from cl.ols or cl.glm and has standard errors above 0."""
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
    if fit.levels is None and "trials" not in fit.design.extras:
        raise CourseError(
            f"{caller} counts successes and failures, and a share does not say how many there "
            "were. Fit the model with trials=."
        )
    proportions = np.column_stack([1 - fit.y, fit.y])
    observed = np.round(proportions * fit.cases[:, None])
    P = np.column_stack([1 - fit.mu, fit.mu])
    return observed, P, fit.levels or ["failure", "success"]


def outcomes_in(fit: object, new: Data, caller: str) -> tuple[Matrix, Matrix, list[str]]:
    """The same as `outcomes`, for new rows. Those with a missing value are left out."""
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

    design = _response_design(fit, table)
    if "trials" in design.extras:
        assert isinstance(fit, GeneralizedFit)
        if is_share(design):
            design = with_shares_as_successes(design, fit.family)
        y = glm_response(design, fit.family, levels=None)
        observed = np.column_stack([1 - y, y]) * design.extras["trials"][:, None]
    else:
        observed = _category_indicators(design, names)
    counts = design.extras.get("counts", np.ones(design.n))
    observed = observed * counts[:, None]
    P = P[design.rows]
    has_prediction = ~np.isnan(P).any(axis=1)
    return observed[has_prediction].round(), P[has_prediction], names


def _response_design(fit: GeneralizedFit | CategoricalFit, table: pd.DataFrame) -> Design:
    """A design for new rows that has the fit's response, trials and counts, and no predictors."""
    used = [name for name in ("trials", "counts") if name in fit.design.extras]
    columns = {name: fit.design.given.get(name) for name in used}
    if None in columns.values():
        raise CourseError(
            f"To use other rows, fit the model with {listing(columns)} as a column's name."
        )
    return build(fit.design.formula.with_terms([]), table, **columns)


def _category_indicators(design: Design, names: list[str]) -> Matrix:
    """A column for each of these categories, with 1 in the rows whose response it is."""
    codes, levels = categories_of(design)
    if set(levels) <= {"0", "1"} and set(names) == {"False", "True"}:
        levels = [str(level == "1") for level in levels]
    unseen = [level for level in levels if level not in names]
    if unseen:
        label = design.formula.response.label
        raise CourseError(f"The fit never saw {label} = {listing(unseen, quote=True)}.")
    positions = np.array([names.index(level) for level in levels])
    return np.eye(len(names))[positions[codes]]


def counts_by_probability(fit: object, caller: str) -> tuple[Vector, Vector, Vector]:
    """The distinct fitted probabilities in increasing order, with the failures and successes at each."""
    observed, P, _ = outcomes(require_binomial_fit(fit, caller), caller)
    if not observed.sum(axis=0).all():
        raise CourseError(f"{caller} needs both successes and failures.")
    rounded = P[:, 1].round(TIE_DECIMALS)
    probabilities, group = np.unique(rounded, return_inverse=True)
    failures = np.bincount(group, observed[:, 0])
    successes = np.bincount(group, observed[:, 1])
    return probabilities, failures, successes
