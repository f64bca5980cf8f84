"""Ridge and principal components regression: a little bias for much less variance (chapter 4)."""

from typing import Any

import numpy as np

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.explain import Step
from ..core.markup import operand, tex
from ..core.numbers import fixed, number
from ..core.tables import Table
from ..design.design import Design
from .collinearity import Transformed, transformed
from .least_squares import least_squares
from .ols import design_of
from .point_fit import PointFit

NO_TESTS = "The estimates are biased on purpose, so the usual tests and intervals do not apply."


def _ridge_slopes(problem: Transformed, penalty: float) -> Vector:
    """Solve (r + cI) b = r_y, as least squares with one invented row for each slope."""
    p = problem.Z.shape[1]
    rows = np.vstack([problem.Z, np.sqrt(penalty) * np.eye(p)])
    return least_squares(rows, np.r_[problem.y, np.zeros(p)]).coef


def _unexplained(problem: Transformed, slopes: Vector) -> float:
    return float(np.sum((problem.y - problem.Z @ slopes) ** 2))


def _result(
    design: Design, problem: Transformed, slopes: Vector, title: str, how: Step
) -> PointFit:
    coef, (*spreads, spread_y) = problem.back(slopes), problem.lengths / np.sqrt(design.n - 1)
    back = [
        Step(
            f"{name}, back in its own units",
            "b",
            r"b^* \times \frac{s_y}{s_x}",
            rf"{operand(star)} \times \frac{{{tex(spread_y)}}}{{{tex(spread)}}}",
            tex(b),
            name,
        )
        for name, star, spread, b in zip(design.names[1:], slopes, spreads, coef[1:])
    ]
    notes = [f"n = {design.n:,} · R² = {fixed(1 - _unexplained(problem, slopes), 4)}", NO_TESTS]
    return PointFit(
        design, coef, title, notes, [how, *back], {"standardized": np.r_[np.nan, slopes]}
    )


def _listed(slopes: Vector) -> str:
    return "(" + r",\ ".join(tex(b, 4) for b in slopes) + ")'"


def ridge(model: Any, data: Any = None, *, penalty: float) -> PointFit:
    """Ridge regression. The penalty is added to the diagonal of the predictors' correlation matrix.

    >>> cl.ridge("bodyfat ~ .", cl.load("body_fat"), penalty=0.02).coef.round(2).tolist()
    [-7.4, 0.56, 0.37, -0.19]
    """
    design, penalty = design_of(model, data, "ridge"), arguments.real("penalty", penalty, 0)
    problem = transformed(design)
    slopes = _ridge_slopes(problem, penalty)
    numbers = rf"(r_{{XX}} + {tex(penalty)}\,I)^{{-1}} r_{{Xy}}"
    how = Step(
        "The standardized slopes", "b^*", "(r_{XX} + cI)^{-1} r_{Xy}", numbers, _listed(slopes)
    )
    return _result(design, problem, slopes, f"Ridge, penalty {number(penalty)}", how)


def ridge_trace(model: Any, data: Any = None, *, penalties: Any = None) -> Table:
    """The standardized ridge slopes at each penalty, with R², effective df and the GCV score.

    >>> cl.ridge_trace("bodyfat ~ .", cl.load("body_fat"), penalties=[0, 1])["df"].round(2).tolist()
    [3.0, 1.16]
    """
    design = design_of(model, data, "ridge_trace")
    grid = (
        np.logspace(-4, 1, 51) if penalties is None else arguments.numbers("penalties", penalties)
    )
    problem, n = transformed(design), design.n
    values, rows = problem.components()[0], []
    for c in grid:
        slopes = _ridge_slopes(problem, arguments.real("Each penalty", c, 0))
        left, df = _unexplained(problem, slopes), np.sum(values / (values + c))
        gcv = n * left * problem.lengths[-1] ** 2 / (n - 1 - df) ** 2 if n - 1 > df else np.inf
        rows.append([*slopes, 1 - left, df, gcv])
    table = Table(rows, grid, [*design.names[1:], "r2", "df", "gcv"]).rename_axis("penalty")
    best = int(np.argmin([row[-1] for row in rows]))
    r2, df, gcv = rows[best][-3:]
    step = Step(
        f"Generalized cross-validation at the best penalty, {number(grid[best])}",
        r"\text{GCV}",
        r"\frac{n \times \text{SSE}}{(n - 1 - \text{df})^2}",
        rf"\frac{{{n} \times {tex((1 - r2) * problem.lengths[-1] ** 2)}}}{{({n} - 1 - {tex(df)})^2}}",
        tex(gcv),
    )
    sentence = (
        f"Of these penalties, {number(grid[best])} has the least estimated prediction error (GCV)."
    )
    return table.described("Ridge trace", [sentence], lambda: [step], lambda: [sentence])


def pcr(model: Any, data: Any = None, *, components: int) -> PointFit:
    """Regress on the first few principal components, and convert back to the predictors.

    >>> cl.pcr("bodyfat ~ .", cl.load("body_fat"), components=2).coef.round(2).tolist()
    [-12.2, 0.42, 0.49, -0.13]
    """
    design = design_of(model, data, "pcr")
    problem = transformed(design)
    values, vectors = problem.components()
    kept = vectors[:, : arguments.whole("components", components, 1, len(values))]
    if values[components - 1] < 1e-24:
        raise CourseError(
            f"The predictors vary in only {np.sum(values >= 1e-24)} directions. Keep fewer."
        )
    slopes = kept @ least_squares(problem.Z @ kept, problem.y).coef
    formula = rf"\sum_{{j \le {components}}} v_j \frac{{v_j' r_{{Xy}}}}{{\lambda_j}}"
    how = Step(
        "The standardized slopes, from the kept components", "b^*", formula, "", _listed(slopes)
    )
    return _result(
        design, problem, slopes, f"{components} of {len(values)} principal components", how
    )
