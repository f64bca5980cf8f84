"""Huber regression, which gives less weight to large residuals (chapter 6)."""

import numpy as np

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Vector
from ..core.errors import CourseError, warn
from ..core.explanation import Origin
from ..core.progress_bar import progress_bar
from .base import Model, by_row
from .least_squares import least_squares, orthogonalize
from .ols import LinearFit
from .robust_fit import RobustFit, unweighted_ols

MAD_OF_NORMAL = 0.6745  # the median of |z| for a standard normal z
MAX_ITERATIONS = 1000
ZERO_SCALE = 1e-10  # relative to s of the least-squares fit. A smaller scale is rounding error
TOLERANCE = 1e-11  # for the change in the residuals, relative to their length
ROUNDING_ERROR = 1e-14  # in the residuals, relative to the length of y


def huber(model: Model, data: Data | None = None, *, k: float = 1.345) -> RobustFit:
    """Huber regression: residuals beyond k robust standard deviations get less weight.

    With scale = median |e| / 0.6745, a row's weight is min(1, k × scale / |e|). The weights and
    the fit are updated in turn until they converge.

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
    Q, T = orthogonalize(fit.X)  # the same model, with less rounding error in its residuals
    y = fit.y
    e = fit.e
    with progress_bar("Reweighting"):
        for _ in range(MAX_ITERATIONS):  # iteratively reweighted least squares
            scale = float(np.median(np.abs(e))) / MAD_OF_NORMAL
            _require_positive_scale(scale, fit)
            w = k / np.maximum(np.abs(e) / scale, k)  # min(1, k × scale / |e|), but e may be 0
            coef = least_squares(Q, y, w).coef
            previous_e = e
            e = y - Q @ coef
            if _has_converged(e, previous_e, y):
                break
        else:
            warn(
                f"Huber regression did not converge in {MAX_ITERATIONS:,} steps. "
                "Treat the result as rough."
            )
    return RobustFit(
        design=fit.design,
        b=T @ coef,
        extra_columns={"se": _huber_se(fit, e, w)},
        weights=by_row(fit.design, w, "weight"),
        origin=Origin("huber", {"k": k, "scale": scale}),
    )


def _require_positive_scale(scale: float, fit: LinearFit) -> None:
    if scale <= ZERO_SCALE * fit.sigma:
        raise CourseError("Over half the rows lie exactly on one plane. Use cl.trimmed to find it.")


def _has_converged(e: Vector, previous_e: Vector, y: Vector) -> bool:
    change = np.linalg.norm(e - previous_e)
    return bool(change <= TOLERANCE * np.linalg.norm(e) + ROUNDING_ERROR * np.linalg.norm(y))


def _huber_se(fit: LinearFit, e: Vector, w: Vector) -> Vector:
    """Huber's large-sample standard errors, with his correction for small samples."""
    has_full_weight = w == 1
    proportion = np.mean(has_full_weight)
    correction = 1 + len(fit.b) * np.var(has_full_weight, ddof=1) / (fit.n * proportion**2)
    winsorized_e = w * e  # the residuals, limited to ± k × scale
    sigma = np.sqrt(np.sum(winsorized_e**2) / fit.df_resid) * correction / proportion
    return sigma * np.sqrt(np.diag(fit.solution.inverse))
