"""Fits that a few wild rows cannot take over (chapter 6)."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, warn
from ..core.tables import Column
from ..core.words import Origin
from .base import Model, by_row
from .least_squares import DependentColumns, least_squares
from .ols import LinearFit, design_of, testable
from .point_fit import PointFit


@dataclass(eq=False, repr=False)
class RobustFit(PointFit):
    """Also has `weights`: how much say each row had, from 0 to 1."""

    weights: Column


def ordinary_fit(model: Model, data: Data | None, caller: str) -> LinearFit:
    """The unweighted least-squares fit that a robust method starts from."""
    design = design_of(model, data, caller)
    if design.extras:
        raise CourseError(f"{caller} chooses its own weights, so give it an unweighted model.")
    return testable(LinearFit(design), caller)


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
    fit = ordinary_fit(model, data, "huber")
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
        beside={"se": _huber_se(fit, e, w)},
        weights=by_row(fit.design, w, "weight"),
        origin=Origin("huber", {"k": k, "scale": scale}),
    )


def _huber_se(fit: LinearFit, e: Vector, w: Vector) -> Vector:
    """Huber's large-sample standard errors, with his correction for small samples."""
    inside = np.mean(w == 1)
    correction = 1 + len(fit.b) * np.var(w == 1, ddof=1) / (fit.n * inside**2)
    spread = np.sqrt(np.sum((w * e) ** 2) / fit.df_resid) * correction / inside
    return spread * np.sqrt(np.diag(fit.solution.inverse))


class _Attempt(NamedTuple):
    """Some coefficients, and their sum of squares in the half of the rows that they fit best."""

    sse: float
    b: Vector


def _half(X: Matrix) -> int:
    n, k = X.shape
    return (n + k + 1) // 2


def _concentrate(X: Matrix, y: Vector, b: Vector, steps: int) -> _Attempt:
    """Refit to the half of the rows that fit best. That can only lower their sum of squares."""
    h = _half(X)
    best = _Attempt(np.inf, b)
    with suppress(DependentColumns):
        for _ in range(steps):
            rows = np.argpartition(np.abs(y - X @ best.b), h - 1)[:h]
            solution = least_squares(X[rows], y[rows])
            if solution.sse >= best.sse * (1 - 1e-12):
                break
            best = _Attempt(solution.sse, solution.coef)
    return best


def _random_start(X: Matrix, y: Vector, rng: np.random.Generator) -> _Attempt:
    """Fit as few random rows as will do, and improve on that a little."""
    order = rng.permutation(len(y))
    size = X.shape[1]
    while size < 2 * len(y):
        rows = order[:size]
        try:
            return _concentrate(X, y, least_squares(X[rows], y[rows]).coef, steps=3)
        except DependentColumns:
            size += 1 + size // 4  # a level was missed: take more rows
    return _Attempt(np.inf, np.zeros(X.shape[1]))


def trimmed(
    model: Model, data: Data | None = None, *, starts: int = 500, seed: int = 0
) -> RobustFit:
    """Least trimmed squares: the fit to the best-fitting half of the rows.

    It makes the sum of the h smallest e² least, where h = (n + p + 2) / 2, rounded down. The
    search is random, after Rousseeuw and Van Driessen (2006).

    Parameters
    ----------
    model, data
        A formula and a table, or an unweighted fit from `cl.ols`.
    starts
        How many random starts to try. More make the search surer.
    seed
        The same seed gives the same starts.

    Returns
    -------
    RobustFit
        Its `weights` are 1 for the rows kept and 0 for the rest.

    Examples
    --------
    >>> cl.trimmed("light ~ temperature", cl.load("stars")).weights[[11, 20, 30, 34]].tolist()
    [0.0, 0.0, 0.0, 0.0]
    """
    fit = ordinary_fit(model, data, "trimmed")
    rng = np.random.default_rng(arguments.whole("seed", seed))
    starts = arguments.whole("starts", starts, 1, 10**6)

    # A sample of the rows is enough to tell good starts from bad.
    sample = rng.permutation(fit.n)[: max(1500, 10 * len(fit.b))]
    X = fit.X[sample]
    y = fit.y[sample]
    attempts = [_random_start(X, y, rng) for _ in range(starts)]
    attempts.sort(key=lambda attempt: attempt.sse)

    finalists = [_concentrate(fit.X, fit.y, attempt.b, steps=200) for attempt in attempts[:25]]
    sse, b = min(finalists, key=lambda attempt: attempt.sse)
    if not np.isfinite(sse):
        raise CourseError("Half of the rows are not enough to fit this model. Merge rare levels.")

    h = _half(fit.X)
    closest = np.argsort(np.abs(fit.y - fit.X @ b), kind="stable")[:h]
    kept = np.zeros(fit.n)
    kept[closest] = 1
    return RobustFit(
        design=fit.design,
        b=b,
        beside={},
        weights=by_row(fit.design, kept, "weight"),
        origin=Origin("trimmed", {"h": h, "sse": sse}),
    )
