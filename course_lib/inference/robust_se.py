"""Sandwich estimators of the standard errors: HC3 and Newey-West (chapters 9 and 10)."""

import numpy as np

from ..core import arguments
from ..core.arrays import Matrix
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.columns import row_name
from ..generalized.glm import GeneralizedFit
from ..generalized.observed_and_fitted import require_linear_or_glm
from ..linear.least_squares import leverage_or_nan
from ..linear.ols import LinearFit


def robust_se(
    fit: LinearFit | GeneralizedFit,
    level: float = 0.95,
    *,
    kind: str = "hc3",
    lags: int | None = None,
) -> Table:
    """Sandwich standard errors, which allow for unequal variance, or for autocorrelation too.

    The sandwich estimator is Var(b) = bread × meat × bread. The bread is (X'WX)⁻¹. The meat, or
    filling, is made from each row's score s = x w e. For HC3 it is Σ s s' / (1 - h)². For
    Newey-West it is Σ s s', plus the products of scores k periods apart, each weighted by
    1 - k / (lags + 1).

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    level
        The confidence level, between 0 and 1.
    kind
        "hc3" for independent rows, or "newey-west" for rows in order of time.
    lags
        How many periods apart errors may be related. The default is 4 (n / 100)^(2/9), rounded down.

    Returns
    -------
    Table
        estimate, se, statistic, p, lower and upper, for each coefficient.

    Examples
    --------
    >>> import numpy as np
    >>> fit = cl.ols("food ~ income", cl.load("engel"))
    >>> cl.robust_se(fit)["se"].round(3).tolist()
    [59.955, 0.066]
    >>> bread = np.linalg.inv(fit.X.T @ fit.X)
    >>> meat = fit.X.T @ np.diag((fit.e / (1 - fit.h)) ** 2) @ fit.X
    >>> np.sqrt(np.diag(bread @ meat @ bread)).round(3).tolist()
    [59.955, 0.066]
    """
    fit = require_linear_or_glm(fit, "robust_se")
    level = arguments.proportion("level", level)
    lags = _newey_west_lags(fit, kind, lags)  # None for HC3

    # The meat is a sum of products s s', and bread × s s' × bread is u u', with u = bread × s.
    # So the meat's formula, applied to u, gives the whole sandwich. This order loses fewer digits.
    bread = fit.solution.inverse  # (X'WX)⁻¹
    u = fit.X @ bread * (fit.w * fit.e)[:, None]
    sandwich = _hc3_meat(fit, u) if lags is None else _newey_west_meat(fit, u, lags)
    se = np.sqrt(np.diag(sandwich))
    return fit.wald_table(se, level).explained_as("robust_se", fit=fit, level=level, lags=lags)


def _hc3_meat(fit: LinearFit | GeneralizedFit, scores: Matrix) -> Matrix:
    """Σ s s' / (1 - h)², which is heteroskedasticity consistent (HC)."""
    h = leverage_or_nan(fit.h)
    if np.isnan(h).any():
        row = row_name(fit.design.index, np.isnan(h).argmax())
        raise CourseError(
            f"HC3 is undefined because {row} has leverage 1. Merge its level with another."
        )
    adjusted = scores / (1 - h)[:, None]
    counts = fit.design.extras.get("counts", 1)
    return (adjusted.T * counts) @ adjusted


def _newey_west_meat(fit: LinearFit | GeneralizedFit, scores: Matrix, lags: int) -> Matrix:
    """Σ s s' plus lagged products: heteroskedasticity and autocorrelation consistent (HAC)."""
    if "counts" in fit.design.extras:
        raise CourseError("Newey-West needs one case for each period, so fit without counts.")
    timeline = fit.design.timeline()
    meat = scores.T @ scores
    for k in range(1, lags + 1):
        later, earlier = timeline.pairs(k)
        products = scores[later].T @ scores[earlier]
        bartlett_weight = 1 - k / (lags + 1)
        meat += bartlett_weight * (products + products.T)
    return meat


def _newey_west_lags(fit: LinearFit | GeneralizedFit, kind: str, lags: int | None) -> int | None:
    """Check `kind` and `lags`. Return the number of lags, or None if the kind is HC3."""
    if isinstance(kind, str):
        kind = kind.lower().replace("_", "-")
    if arguments.one_of("kind", kind, ("hc3", "newey-west")) == "hc3":
        if lags is not None:
            raise CourseError('lags is for kind="newey-west". Add that, or leave lags out.')
        return None
    if lags is None:
        lags = min(int(4 * (fit.n / 100) ** (2 / 9)), fit.n - 1)
    return arguments.integer("lags", lags, 0, fit.n - 1)
