"""Least trimmed squares, which fits the half of the rows with the smallest residuals (chapter 6)."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..core.explanation import Origin
from ..core.progress_bar import with_progress_bar
from .base import Model, by_row
from .least_squares import DependentColumns, least_squares
from .robust_fit import RobustFit, unweighted_ols

# The FAST-LTS algorithm tries many starts on a sample, and finishes only the best on all the rows.
SAMPLE_ROWS = 1500
SAMPLE_ROWS_PER_COEFFICIENT = 10
STEPS_ON_SAMPLE = 3
BEST_STARTS = 25
MAX_STEPS = 200
TOLERANCE = 1e-12  # a smaller relative decrease in the sum of squares is rounding error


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
        How many random starts to try. More starts are more likely to find the minimum.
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
    X = fit.X
    y = fit.y
    h = _rows_to_keep(X)

    best_starts = _best_random_starts(X, y, starts, rng)
    candidates = [
        _concentrate(X, y, b, MAX_STEPS)
        for b in with_progress_bar(best_starts, "Improving the best starts")
    ]
    sse, b = min(candidates, key=lambda candidate: candidate.sse)
    if not np.isfinite(sse):
        raise CourseError("Half of the rows are not enough to fit this model. Merge rare levels.")

    best_rows = np.argsort(np.abs(y - X @ b), kind="stable")[:h]
    w = np.zeros(fit.n)
    w[best_rows] = 1
    return RobustFit(
        design=fit.design,
        b=b,
        extra_columns={},
        weights=by_row(fit.design, w, "weight"),
        origin=Origin("trimmed", {"h": h, "sse": sse}),
    )


class _Candidate(NamedTuple):
    """Coefficients, and their sum of squares in the h rows that they were fitted to."""

    sse: float
    b: Vector


def _concentrate(X: Matrix, y: Vector, b: Vector, max_steps: int) -> _Candidate:
    """Concentration steps: refit to the h rows with the smallest |e|. No step increases the SSE."""
    h = _rows_to_keep(X)
    sse = np.inf
    with suppress(DependentColumns):
        for _ in range(max_steps):
            e = y - X @ b
            best_rows = np.argpartition(np.abs(e), h - 1)[:h]
            solution = least_squares(X[best_rows], y[best_rows])
            if solution.sse >= sse * (1 - TOLERANCE):
                break
            sse = solution.sse
            b = solution.coef
    return _Candidate(sse, b)


def _rows_to_keep(X: Matrix) -> int:
    """h, which is just over half of the rows."""
    n, k = X.shape
    return (n + k + 1) // 2


def _best_random_starts(
    X: Matrix, y: Vector, starts: int, rng: np.random.Generator
) -> list[Vector]:
    """The coefficients of the best starts. A sample of the rows is enough to rank them."""
    n, k = X.shape
    sample_size = max(SAMPLE_ROWS, SAMPLE_ROWS_PER_COEFFICIENT * k)
    sample = rng.permutation(n)[:sample_size]
    X = X[sample]
    y = y[sample]
    candidates = [
        _random_start(X, y, rng) for _ in with_progress_bar(range(starts), "Trying random starts")
    ]
    candidates.sort(key=lambda candidate: candidate.sse)
    return [candidate.b for candidate in candidates[:BEST_STARTS]]


def _random_start(X: Matrix, y: Vector, rng: np.random.Generator) -> _Candidate:
    """Fit the fewest random rows that determine b, then take a few concentration steps."""
    n, k = X.shape
    order = rng.permutation(n)
    size = k
    while size < 2 * n:  # so that the last try has all the rows
        rows = order[:size]
        try:
            b = least_squares(X[rows], y[rows]).coef
        except DependentColumns:
            size += 1 + size // 4  # these rows may lack a level of a factor, so take more
        else:
            return _concentrate(X, y, b, STEPS_ON_SAMPLE)
    return _Candidate(np.inf, np.zeros(k))
