"""Standard errors that assume neither a constant variance nor independence (chapters 9 and 10)."""

import numpy as np

from ..core import arguments
from ..core.arrays import Matrix
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.columns import row_name
from ..generalized.glm import GeneralizedFit
from ..generalized.outcomes import require_linear_or_glm
from ..linear.least_squares import leverage_or_nan
from ..linear.ols import LinearFit


def _hc3(fit: LinearFit | GeneralizedFit, pulls: Matrix) -> Matrix:
    h = leverage_or_nan(fit.h)
    if np.isnan(h).any():
        row = row_name(fit.design.index, np.isnan(h).argmax())
        raise CourseError(
            f"HC3 is undefined because {row} has leverage 1. Merge its level with another."
        )
    pulls = pulls / (1 - h)[:, None]
    return (pulls.T * fit.design.extras.get("counts", 1)) @ pulls


def _newey_west(fit: LinearFit | GeneralizedFit, pulls: Matrix, lags: int) -> Matrix:
    if "counts" in fit.design.extras:
        raise CourseError("Newey-West needs one case for each period, so fit without counts.")
    timeline = fit.design.timeline()
    V = pulls.T @ pulls
    for lag in range(1, lags + 1):
        now, then = timeline.pairs(lag)
        together = pulls[now].T @ pulls[then]
        V += (1 - lag / (lags + 1)) * (together + together.T)
    return V


def robust_se(
    fit: LinearFit | GeneralizedFit,
    level: float = 0.95,
    *,
    kind: str = "hc3",
    lags: int | None = None,
) -> Table:
    """The coefficients with standard errors that allow for unequal variance, or autocorrelation too.

    A row pulls on b by u = (X'WX)⁻¹ x w e. HC3 has Var(b) = Σ u u' / (1 - h)². Newey-West has
    Σ u u', plus the products of rows k periods apart, weighted by 1 - k / (lags + 1).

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
    >>> cl.robust_se(cl.ols("food ~ income", cl.load("engel"))).loc["income", "se"].round(3)
    np.float64(0.066)
    """
    fit = require_linear_or_glm(fit, "robust_se")
    level = arguments.proportion("level", level)
    if isinstance(kind, str):
        kind = kind.lower().replace("_", "-")
    kind = arguments.one_of("kind", kind, ("hc3", "newey-west"))
    pulls = fit.X @ fit.solution.inverse * (fit.w * fit.e)[:, None]
    if kind == "hc3":
        if lags is not None:
            raise CourseError('lags is for kind="newey-west". Add that, or leave lags out.')
        V = _hc3(fit, pulls)
    else:
        usual = min(int(4 * (fit.n / 100) ** (2 / 9)), fit.n - 1)
        lags = arguments.integer("lags", usual if lags is None else lags, 0, fit.n - 1)
        V = _newey_west(fit, pulls, lags)
    se = np.sqrt(np.diag(V))
    return fit.wald_table(se, level).explained_as("robust_se", fit=fit, level=level, lags=lags)
