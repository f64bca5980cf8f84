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
from ..diagnostics.correlation_transform import CorrelationTransform, correlation_transform
from ..linear.base import Model
from ..linear.least_squares import least_squares
from ..linear.ols import design_of
from ..linear.point_fit import PointFit

ZERO_EIGENVALUE = 1e-24  # the square of a singular value of 1e-12, which is rounding error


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
    c = arguments.real("penalty", penalty, 0)
    scaled = correlation_transform(design)  # Z'Z is r_XX, and Z'y is r_Xy
    p = scaled.Z.shape[1]

    # Add p rows, √c I to Z and zeros to y. That adds cI to Z'Z and nothing to Z'y, so least
    # squares now solves (r_XX + cI) b* = r_Xy, more accurately than an inverse would.
    Z = np.vstack([scaled.Z, np.sqrt(c) * np.eye(p)])
    y = np.append(scaled.y, np.zeros(p))
    b_star = least_squares(Z, y).coef
    return _in_original_units(design, scaled, b_star, "ridge", penalty=c)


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
    if penalties is None:
        penalties = np.logspace(-4, 1, 51)
    grid = arguments.numbers("penalties", penalties)
    scaled = correlation_transform(design)
    eigenvalues, _ = scaled.components()
    n = design.n
    p = scaled.Z.shape[1]
    y = np.append(scaled.y, np.zeros(p))
    rows = []
    for penalty in grid:
        c = arguments.real("Each penalty", penalty, 0)
        Z = np.vstack([scaled.Z, np.sqrt(c) * np.eye(p)])  # as in ridge
        b_star = least_squares(Z, y).coef
        r2 = scaled.r2(b_star)
        sse = (1 - r2) * scaled.ssto
        df = np.sum(eigenvalues / (eigenvalues + c))
        gcv = n * sse / (n - 1 - df) ** 2 if n - 1 > df else np.inf
        rows.append([*b_star, r2, df, gcv])
    table = Table(rows, grid, [*design.names[1:], "r2", "df", "gcv"]).rename_axis("penalty")
    return table.explained_as("ridge_trace", n=n, ssto=scaled.ssto)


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
    scaled = correlation_transform(design)
    eigenvalues, eigenvectors = scaled.components()
    components = arguments.integer("components", components, 1, len(eigenvalues))
    rank = np.sum(eigenvalues >= ZERO_EIGENVALUE)
    if components > rank:
        raise CourseError(f"The predictors vary in only {rank} directions. Keep fewer.")
    V = eigenvectors[:, :components]
    scores = scaled.Z @ V
    b_star = V @ least_squares(scores, scaled.y).coef
    return _in_original_units(design, scaled, b_star, "pcr", components=components)


def _in_original_units(
    design: Design, scaled: CorrelationTransform, slopes: Vector, topic: str, **facts: object
) -> PointFit:
    """The fit, in the original units, that has these standardized slopes."""
    return PointFit(
        design=design,
        b=scaled.to_original_units(slopes),
        extra_columns={"standardized": np.r_[np.nan, slopes]},
        origin=Origin(topic, {"problem": scaled, **facts}),
    )
