"""Fits that a few wild rows cannot take over (chapter 6)."""

from contextlib import suppress
from typing import Any

import numpy as np

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier
from ..core.errors import CourseError, listing, rows_named, warn
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import number
from ..core.tables import Column, Table
from .least_squares import DependentColumns, least_squares
from .ols import LinearFit, design_of, testable
from .point_fit import PointFit

MOST_SEARCHED = 5000


class RobustFit(PointFit):
    """Also has `weights`: how much say each row had, from 0 to 1."""

    weights: Column


def _ordinary(model: Any, data: Any, caller: str) -> LinearFit:
    design = design_of(model, data, caller)
    if design.extras:
        raise CourseError(f"{caller} chooses its own weights, so give it an unweighted model.")
    return testable(LinearFit(design), caller)


def huber(model: Any, data: Any = None, *, k: float = 1.345) -> RobustFit:
    """Huber regression: residuals beyond k robust standard deviations get less weight.

    >>> print(cl.huber("loss ~ .", cl.load("stack_loss")).weights.idxmin())
    21
    """
    fit, k = _ordinary(model, data, "huber"), arguments.real("k", k, 0.1)
    X, y, e = fit.design.X, fit._y, fit._residuals
    for _ in range(1000):
        scale = float(np.median(np.abs(e))) / 0.6745
        if scale <= 1e-10 * fit.sigma:
            raise CourseError(
                "Over half the rows lie exactly on one plane. Use cl.trimmed to find it."
            )
        weights = k / np.maximum(np.abs(e) / scale, k)
        coef = least_squares(X, y, weights).coef
        before, e = e, y - X @ coef
        if np.linalg.norm(e - before) <= 1e-11 * np.linalg.norm(e) + 1e-14 * np.linalg.norm(y):
            break
    else:
        warn("Huber regression did not converge in 1,000 steps. Treat the result as rough.")
    # Huber's large-sample variance, with his correction for small samples.
    inside = np.mean(weights == 1)
    correction = 1 + len(coef) * np.var(weights == 1, ddof=1) / (fit.n * inside**2)
    spread = np.sqrt(np.sum((weights * e) ** 2) / fit.df_resid) * correction / inside
    worst = int(weights.argmin())
    step = Step(
        f"The weight of row {fit.design.index[worst]}, the lowest",
        "w",
        r"\frac{k \times \text{scale}}{\text{max}(|e|,\ k \times \text{scale})}",
        rf"\frac{{{tex(k)} \times {tex(scale)}}}{{{tex(max(abs(e[worst]), k * scale))}}}",
        tex(weights[worst]),
    )
    reduced = listing(fit.design.index[weights < 1]) or "none"
    notes = [f"The robust scale is {number(scale)}. Rows given less than full weight: {reduced}."]
    se = spread * np.sqrt(np.diag(fit.solution.inverse))
    result = RobustFit(fit.design, coef, "Huber regression", notes, [step], {"se": se})
    result.weights = fit._by_row(weights, "weight")
    return result


def _concentrate(X: Matrix, y: Vector, coef: Vector, h: int, steps: int) -> tuple[float, Vector]:
    """Refit to the h rows that fit best. That can only lower their sum of squares."""
    total = np.inf
    with suppress(DependentColumns):
        for _ in range(steps):
            rows = np.argpartition(np.abs(y - X @ coef), h - 1)[:h]
            solution = least_squares(X[rows], y[rows])
            if solution.sse >= total * (1 - 1e-12):
                break
            total, coef = solution.sse, solution.coef
    return total, coef


def trimmed(model: Any, data: Any = None, *, starts: int = 500, seed: int = 0) -> RobustFit:
    """Least trimmed squares: the fit to the best-fitting half of the rows.

    The search is random, after Rousseeuw and Van Driessen (2006). More starts make it surer.

    >>> cl.trimmed("light ~ temperature", cl.load("stars")).weights[[11, 20, 30, 34]].tolist()
    [0.0, 0.0, 0.0, 0.0]
    """
    fit = _ordinary(model, data, "trimmed")
    X, y, (n, k) = fit.design.X, fit._y, fit.design.X.shape
    rng, h = np.random.default_rng(arguments.whole("seed", seed)), (n + k + 1) // 2
    sample = rng.permutation(n)[: max(1500, 10 * k)]  # enough rows to tell good starts from bad
    Xs, ys, tried = X[sample], y[sample], []
    for _ in range(arguments.whole("starts", starts, 1, 10**6)):
        order, size = rng.permutation(len(ys)), k
        while size < 2 * len(ys):
            try:
                coef = least_squares(Xs[order[:size]], ys[order[:size]]).coef
            except DependentColumns:
                size += 1 + size // 4  # a level was missed: take more rows
                continue
            tried.append(_concentrate(Xs, ys, coef, (len(ys) + k + 1) // 2, 3))
            break
    finalists = sorted(tried, key=lambda pair: pair[0])[:25]
    finished = [_concentrate(X, y, coef, h, 200) for _, coef in finalists]
    total, coef = min(finished, key=lambda pair: pair[0], default=(np.inf, y))
    if not np.isfinite(total):
        raise CourseError("Half of the rows are not enough to fit this model. Merge rare levels.")
    kept = np.zeros(n)
    kept[np.argsort(np.abs(y - X @ coef), kind="stable")[:h]] = 1
    steps = [
        Step("Rows kept", "h", r"\frac{n + p + 2}{2} \text{, rounded down}", "", str(h)),
        Step("The smallest sum found", "", r"\sum_{i \le h} e_{(i)}^2", "", tex(total)),
    ]
    notes = [
        f"Fitted to the best {h:,} of {n:,} rows. Being trimmed does not make a row an outlier."
    ]
    result = RobustFit(fit.design, coef, "Least trimmed squares", notes, steps)
    result.weights = fit._by_row(kept, "weight")
    return result


def forward_search(
    model: Any, data: Any = None, *, clean: Any = None, alpha: float = 0.05
) -> Table:
    """Grow a clean subset one row at a time, and see when the next row no longer fits in.

    It starts from the rows labelled `clean`, or else from the trimmed fit's half. `t` is the
    nearest outside row's prediction error in standard errors; the limit is Hadi and Simonoff's.

    >>> cl.forward_search("y ~ .", cl.load("hbk")).attrs["outliers"]
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    """
    fit, alpha = _ordinary(model, data, "forward_search"), arguments.proportion("alpha", alpha)
    design, (n, k) = fit.design, fit.design.X.shape
    if n > MOST_SEARCHED:
        raise CourseError(
            f"The search refits once per row, so it stops at {MOST_SEARCHED:,} rows. Use cl.trimmed."
        )
    inside = (
        trimmed(fit).weights.to_numpy() > 0
        if clean is None
        else np.isin(range(n), design.positions(clean))
    )
    if not k < inside.sum() < n:
        raise CourseError(
            f"The clean subset needs more than {k} rows, and must leave some outside."
        )
    rows, outliers, steps = {}, None, []
    for m in range(int(inside.sum()), n):
        solution = least_squares(design.X[inside], fit._y[inside])
        s = max(np.sqrt(solution.sse / (m - k)), 1e-9 * fit.sigma)
        e, h = np.abs(fit._y - design.X @ solution.coef), solution.quadratic(design.X)
        t = np.where(inside, np.inf, e / (s * np.sqrt(1 + h)))
        i, limit = int(t.argmin()), t_multiplier(1 - alpha / (m + 1), m - k)
        rows[m] = (design.index[i], t[i], limit, s)
        numbers = rf"\frac{{{tex(e[i])}}}{{{tex(s)} \times \sqrt{{1 + {tex(h[i])}}}}}"
        label = f"With {m} rows in, the nearest is row {design.index[i]}"
        steps.append(Step(label, "t", r"\frac{|e|}{s \sqrt{1 + h}}", numbers, tex(t[i]), str(m)))
        if outliers is None and t[i] > limit:
            outliers = design.index[~inside].tolist()
        inside[i] = True
    table = Table.from_dict(rows, orient="index", columns=["next", "t", "limit", "s"]).rename_axis(
        "rows in"
    )
    table.attrs["outliers"] = outliers or []
    note = f"Still outside when t first passes its limit: {rows_named(outliers or [], 20)}."
    note = note if outliers else "Every row joins without passing the limit."
    return table.described("Forward search", [note], lambda: steps, lambda: [note])
