"""Huber regression, which gives less weight to large residuals (chapter 6)."""

import numpy as np

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Vector
from ..core.errors import CourseError, warn
from ..core.explanation import Origin
from .base import Model, by_row
from .least_squares import least_squares
from .ols import LinearFit
from .robust_fit import RobustFit, unweighted_ols


def huber(model: Model, data: Data | None = None, *, k: float = 1.345) -> RobustFit:
    """Huber regression: residuals beyond k robust standard deviations get less weight.

    With scale = median |e| / 0.6745, a row's weight is min(1, k × scale / |e|). Weights and fit
    are renewed in turn until they settle.

    Parameters
    ----------
    model, data
        A formula and a table, or an unweighted fit from `cl.ols`.
    k
        Where the weights begin to fall. A smaller k resists outliers more.

    Returns
    -------
    RobustFit
        With `coefficients`, `weights`, `fitted`, `residuals` and `predict`.

    Examples
    --------
    >>> print(cl.huber("loss ~ .", cl.load("stack_loss")).weights.idxmin())
    21
    """
    fit = unweighted_ols(model, data, "huber")
    k = arguments.real("k", k, 0.1)
    e = fit.e
    for _ in range(1000):
        scale = float(np.median(np.abs(e))) / 0.6745
        if scale <= 1e-10 * fit.sigma:
            raise CourseError(
                "Over half the rows lie exactly on one plane. Use cl.trimmed to find it."
            )
        w = k / np.maximum(np.abs(e) / scale, k)
        b = least_squares(fit.X, fit.y, w).coef
        before = e
        e = fit.y - fit.X @ b
        if np.linalg.norm(e - before) <= 1e-11 * np.linalg.norm(e) + 1e-14 * np.linalg.norm(fit.y):
            break
    else:
        warn("Huber regression did not converge in 1,000 steps. Treat the result as rough.")
    return RobustFit(
        design=fit.design,
        b=b,
        extra_columns={"se": _huber_se(fit, e, w)},
        weights=by_row(fit.design, w, "weight"),
        origin=Origin("huber", {"k": k, "scale": scale}),
    )


def _huber_se(fit: LinearFit, e: Vector, w: Vector) -> Vector:
    """Huber's large-sample standard errors, with his correction for small samples."""
    inside = np.mean(w == 1)
    correction = 1 + len(fit.b) * np.var(w == 1, ddof=1) / (fit.n * inside**2)
    spread = np.sqrt(np.sum((w * e) ** 2) / fit.df_resid) * correction / inside
    return spread * np.sqrt(np.diag(fit.solution.inverse))
