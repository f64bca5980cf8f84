"""The forward search: find masked outliers by growing a clean subset (chapter 6)."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Vector
from ..core.distributions import t_multiplier
from ..core.errors import CourseError
from ..core.progress_bar import with_progress_bar
from ..core.tables import Table
from ..linear.base import Model
from ..linear.least_squares import least_squares
from ..linear.ols import LinearFit
from ..linear.robust_fit import unweighted_ols
from ..linear.trimmed import trimmed

MAX_ROWS = 5000  # the model is refitted once for each row
SMALLEST_S = 1e-9  # as a share of the full fit's s: keeps t finite when the subset fits exactly


def forward_search(
    model: Model,
    data: Data | None = None,
    *,
    clean: Sequence[Hashable] | None = None,
    alpha: float = 0.05,
) -> Table:
    """Grow a clean subset one row at a time, and test whether the next row is an outlier.

    An outside row has t = |e| / (s √(1 + h)), and the one with the least t joins next. The limit
    for t is Hadi and Simonoff's.

    Parameters
    ----------
    model, data
        A formula and a table of up to 5,000 rows, or an unweighted fit from `cl.ols`.
    clean
        The labels of the rows to start from. The default is the half that `cl.trimmed` keeps.
    alpha
        The level of the test for outliers.

    Returns
    -------
    Table
        next, t, limit and s, at each size of subset. `.attrs["outliers"]` lists the rows that were
        still outside when t first passed its limit.

    Examples
    --------
    >>> cl.forward_search("y ~ .", cl.load("hbk")).attrs["outliers"]
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    """
    fit = unweighted_ols(model, data, "forward_search")
    alpha = arguments.proportion("alpha", alpha)
    labels = fit.design.index
    n, k = fit.X.shape
    inside = _initial_subset(fit, clean)

    rows = {}
    outliers: list[Hashable] = []
    for m in with_progress_bar(range(int(inside.sum()), n), "Adding rows"):
        solution = least_squares(fit.X[inside], fit.y[inside])
        s = max(np.sqrt(solution.sse / (m - k)), SMALLEST_S * fit.sigma)
        e = np.abs(fit.y - fit.X @ solution.coef)
        h = solution.quadratic_form(fit.X)
        t = np.where(inside, np.inf, e / (s * np.sqrt(1 + h)))
        i = int(t.argmin())
        limit = t_multiplier(1 - alpha / (m + 1), m - k)  # with the Bonferroni correction
        rows[m] = (labels[i], t[i], limit, s, e[i], h[i])
        if t[i] > limit and not outliers:
            outliers = labels[~inside].tolist()
        inside[i] = True

    steps = Table.from_dict(rows, orient="index", columns=["next", "t", "limit", "s", "e", "h"])
    table = steps.drop(columns=["e", "h"]).rename_axis("rows in")
    table.attrs["outliers"] = outliers
    return table.explained_as("forward_search", steps=steps, outliers=outliers)


def _initial_subset(fit: LinearFit, clean: Sequence[Hashable] | None) -> Vector:
    """For each row, whether the search starts with it."""
    n, k = fit.X.shape
    if n > MAX_ROWS:
        raise CourseError(
            f"The search refits once per row, so it stops at {MAX_ROWS:,} rows. Use cl.trimmed."
        )
    if clean is None:
        inside = trimmed(fit).weights.to_numpy() > 0
    else:
        inside = np.isin(range(n), fit.design.positions(clean))
    if not k < inside.sum() < n:
        raise CourseError(
            f"The clean subset needs more than {k} rows, and must leave some outside."
        )
    return inside
