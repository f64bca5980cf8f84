"""Least trimmed squares, which fits the best half of the rows (chapter 6)."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..core.explanation import Origin
from .base import Model, by_row
from .least_squares import DependentColumns, least_squares
from .robust_fit import RobustFit, unweighted_ols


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
    fit = unweighted_ols(model, data, "trimmed")
    rng = np.random.default_rng(arguments.integer("seed", seed))
    starts = arguments.integer("starts", starts, 1, 10**6)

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
        extra_columns={},
        weights=by_row(fit.design, kept, "weight"),
        origin=Origin("trimmed", {"h": h, "sse": sse}),
    )
