"""Ridge and principal components regression: a little bias for much less variance (chapter 4)."""

import numpy as np
from numpy.typing import ArrayLike

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.explanation import Origin
from ..core.tables import Table
from ..design.design import Design
from ..diagnostics.collinearity import CorrelationTransform, correlation_transform
from ..linear.base import Model
from ..linear.least_squares import least_squares
from ..linear.ols import design_of
from ..linear.point_fit import PointFit


def _ridge_slopes(problem: CorrelationTransform, c: float) -> Vector:
    """Solve (r + cI) b* = r_y, as least squares with one invented row for each slope."""
    p = problem.Z.shape[1]
    Z = np.vstack([problem.Z, np.sqrt(c) * np.eye(p)])
    y = np.r_[problem.y, np.zeros(p)]
    return least_squares(Z, y).coef


def shrunk_fit(
    design: Design, problem: CorrelationTransform, slopes: Vector, topic: str, **facts: object
) -> PointFit:
    """The fit, in the original units, that has these standardized slopes."""
    return PointFit(
        design=design,
        b=problem.back(slopes),
        extra_columns={"standardized": np.r_[np.nan, slopes]},
        origin=Origin(topic, {"problem": problem, **facts}),
    )


def ridge(model: Model, data: Data | None = None, *, penalty: float) -> PointFit:
    """Ridge regression. The penalty is added to the diagonal of the predictors' correlation matrix.

    The standardized slopes are b* = (r_XX + cI)⁻¹ r_Xy.

    Parameters
    ----------
    model, data
        A formula and a table, or a fit from `cl.ols`.
    penalty
        c, which is 0 or more. 0 gives least squares.

    Returns
    -------
    PointFit
        With `coef` in the original units, `coefficients`, `fitted`, `residuals` and `predict`.

    Examples
    --------
    >>> cl.ridge("bodyfat ~ .", cl.load("body_fat"), penalty=0.02).coef.round(2).tolist()
    [-7.4, 0.56, 0.37, -0.19]
    """
    design = design_of(model, data, "ridge")
    penalty = arguments.real("penalty", penalty, 0)
    problem = correlation_transform(design)
    slopes = _ridge_slopes(problem, penalty)
    return shrunk_fit(design, problem, slopes, "ridge", penalty=penalty)


def ridge_trace(
    model: Model, data: Data | None = None, *, penalties: ArrayLike | None = None
) -> Table:
    """The standardized ridge slopes at each penalty, with R², effective df and the GCV score.

    df = Σ λ / (λ + c) over the eigenvalues λ, and GCV = n × SSE / (n - 1 - df)².

    Parameters
    ----------
    model, data
        A formula and a table, or a fit from `cl.ols`.
    penalties
        The values of c to try. The default is 51 from 0.0001 to 10.

    Returns
    -------
    Table
        A row for each penalty, with the slopes, r2, df and gcv.

    Examples
    --------
    >>> cl.ridge_trace("bodyfat ~ .", cl.load("body_fat"), penalties=[0, 1])["df"].round(2).tolist()
    [3.0, 1.16]
    """
    design = design_of(model, data, "ridge_trace")
    grid = (
        np.logspace(-4, 1, 51) if penalties is None else arguments.numbers("penalties", penalties)
    )
    problem = correlation_transform(design)
    eigenvalues, _ = problem.components()
    n = design.n
    rows = []
    for c in grid:
        slopes = _ridge_slopes(problem, arguments.real("Each penalty", c, 0))
        r2 = problem.r2(slopes)
        sse = (1 - r2) * problem.ssto
        df = np.sum(eigenvalues / (eigenvalues + c))
        gcv = n * sse / (n - 1 - df) ** 2 if n - 1 > df else np.inf
        rows.append([*slopes, r2, df, gcv])
    table = Table(rows, grid, [*design.names[1:], "r2", "df", "gcv"]).rename_axis("penalty")
    return table.explained_as("ridge_trace", n=n, ssto=problem.ssto)


def pcr(model: Model, data: Data | None = None, *, components: int) -> PointFit:
    """Regress on the first few principal components, and convert back to the predictors.

    b* = Σ v (v' r_Xy) / λ, over the kept eigenvectors v and their eigenvalues λ.

    Parameters
    ----------
    model, data
        A formula and a table, or a fit from `cl.ols`.
    components
        How many to keep. Keeping all gives least squares.

    Returns
    -------
    PointFit
        With `coef` in the original units, `coefficients`, `fitted`, `residuals` and `predict`.

    Examples
    --------
    >>> cl.pcr("bodyfat ~ .", cl.load("body_fat"), components=2).coef.round(2).tolist()
    [-12.2, 0.42, 0.49, -0.13]
    """
    design = design_of(model, data, "pcr")
    problem = correlation_transform(design)
    eigenvalues, vectors = problem.components()
    components = arguments.integer("components", components, 1, len(eigenvalues))
    directions = np.sum(eigenvalues >= 1e-24)
    if components > directions:
        raise CourseError(f"The predictors vary in only {directions} directions. Keep fewer.")
    kept = vectors[:, :components]
    slopes = kept @ least_squares(problem.Z @ kept, problem.y).coef
    return shrunk_fit(design, problem, slopes, "pcr", components=components)
