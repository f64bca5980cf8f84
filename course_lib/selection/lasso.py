"""The lasso: shrinkage that sets some slopes to exactly 0 (chapter 5)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, warn
from ..core.explanation import Origin
from ..core.progress_bar import progress_bar, with_progress_bar
from ..core.tables import Column, Table
from ..design.design import Design
from ..linear.base import Model
from ..linear.ols import design_of
from ..linear.point_fit import PointFit

MAX_ITERATIONS = 10_000
TOLERANCE = 1e-11  # for the optimality conditions, as a share of the largest covariance with y
DIAGONAL_JITTER = 1e-12  # added to a correlation matrix, which may be singular

# As in glmnet: how many penalties to try, and the smallest as a share of the largest.
N_PENALTIES = 100
SMALLEST_PENALTY = 1e-4
SMALLEST_PENALTY_FEW_ROWS = 1e-2  # with no more rows than slopes


@dataclass(frozen=True)
class Standardized:
    """A design with each predictor at mean 0 and, as in glmnet, a mean square of 1."""

    r: Matrix  # the predictors' correlations
    c: Vector  # their covariances with y
    mean_x: Vector
    sd_x: Vector
    mean_y: float

    def to_original_units(self, beta: Vector) -> Vector:
        """The intercept and slopes in the original units."""
        slopes = beta / self.sd_x
        return np.r_[self.mean_y - slopes @ self.mean_x, slopes]


@dataclass(eq=False, repr=False)
class LassoFit(PointFit):
    """Also has the `penalty` and, if cross-validation chose it, the `path` of those it tried."""

    _offered = "penalty path"

    penalty: float
    path: Table | None

    @property
    def coef(self) -> Column:
        return super().coef.explained_as("lasso coefficients")

    @property
    def coefficients(self) -> Table:
        return super().coefficients.explained_as("lasso coefficients")


def lasso(
    model: Model,
    data: Data | None = None,
    *,
    penalty: float | str,
    folds: int | None = None,
    seed: int = 0,
) -> LassoFit:
    """Least squares with a penalty on the slopes' absolute values, which sets some to exactly 0.

    b makes SSE / (2n) + λ Σ |b| × sd(x) smallest, so λ is on the scale of R's glmnet. Each column
    of a factor is penalized separately, so the choice of reference level matters.

    It is found by coordinate descent: each slope in turn is refitted with the others held fixed,
    and then moved towards 0 by λ, stopping at 0 (soft thresholding).

    Parameters
    ----------
    model, data
        A formula and a table, or a fit from `cl.ols`.
    penalty
        λ, which is 0 or more. Or "cv", for the λ with the least cross-validated error.
    folds, seed
        For "cv": how many parts to split the rows into, and the seed of that split. The
        default is 10 parts, or one for each row if there are fewer.

    Returns
    -------
    LassoFit
        With `coef` in the original units, `penalty`, `fitted`, `predict` and, for "cv", the `path`.

    Examples
    --------
    >>> cl.lasso("y ~ .", cl.load("cement"), penalty=1).coef.round(2).tolist()
    [74.56, 1.31, 0.37, 0.0, -0.23]
    """
    design = design_of(model, data, "lasso")
    problem = _standardize(design)
    if folds is None:
        folds = min(10, design.n)
    path = None
    if isinstance(penalty, str):
        arguments.one_of("penalty", penalty, ["cv"])
        path = _cross_validate_penalties(design, problem, folds, seed)
        penalty = path["rmse"].idxmin()
    penalty = arguments.real("penalty", penalty, 0)
    with progress_bar("Fitting"):
        beta = _coordinate_descent(problem, penalty, start=np.zeros(len(problem.c)))
    origin = Origin("lasso", {"problem": problem, "beta": beta, "folds": folds})
    return LassoFit(
        design=design,
        b=problem.to_original_units(beta),
        extra_columns={},
        origin=origin,
        penalty=penalty,
        path=path,
    )


def _coordinate_descent(problem: Standardized, penalty: float, start: Vector) -> Vector:
    """The standardized lasso slopes."""
    beta = start.copy()
    for _ in range(MAX_ITERATIONS):
        for j in range(len(beta)):
            # z is the least-squares slope of the partial residuals on predictor j.
            z = problem.c[j] - problem.r[j] @ beta + problem.r[j, j] * beta[j]
            beta[j] = np.sign(z) * max(abs(z) - penalty, 0)  # soft thresholding
        _active_set_step(problem, beta, penalty)
        if _is_optimal(problem, beta, penalty):
            return beta + 0.0  # turns -0.0 into 0.0
    warn("The lasso did not converge. Treat the result as rough, or raise the penalty.")
    return beta


def _active_set_step(problem: Standardized, beta: Vector, penalty: float) -> None:
    """Solve for all the nonzero slopes at once, in place, but stop where the first reaches 0.

    Coordinate descent alone converges slowly when the predictors are correlated.
    """
    active = np.flatnonzero(beta)
    current = beta[active]
    r = problem.r[np.ix_(active, active)]
    negative_gradient = problem.c[active] - r @ current - penalty * np.sign(current)
    step = np.linalg.solve(r + DIAGONAL_JITTER * np.eye(len(active)), negative_gradient)
    towards_zero = np.sign(step) != np.sign(current)
    ratio = np.where(towards_zero, np.abs(step / current), 0)  # at 1, the step reaches 0
    largest = ratio.max(initial=0)
    beta[active] = current + step / max(largest, 1)
    if largest >= 1:
        beta[active[ratio.argmax()]] = 0


def _is_optimal(problem: Standardized, beta: Vector, penalty: float) -> bool:
    """The Karush-Kuhn-Tucker (KKT) conditions.

    A predictor's covariance with the residuals is ± penalty if its slope is not 0, and no larger
    in size if its slope is 0.
    """
    covariance = problem.c - problem.r @ beta
    violation_if_zero = np.abs(covariance) - penalty
    violation_if_active = np.abs(covariance - penalty * np.sign(beta))
    violation = np.where(beta == 0, violation_if_zero, violation_if_active)
    return violation.max() <= TOLERANCE * np.abs(problem.c).max()


def _standardize(design: Design) -> Standardized:
    w = design.extras.get("weights", np.ones(design.n))
    w = w / w.sum()
    X = design.X[:, 1:]
    mean_x = w @ X
    sd_x = np.sqrt(w @ (X - mean_x) ** 2)
    sd_x[np.ptp(X, axis=0) == 0] = np.inf  # a constant column keeps a slope of 0
    Z = (X - mean_x) / sd_x
    mean_y = float(w @ design.y)
    r = (Z.T * w) @ Z
    c = Z.T @ (w * (design.y - mean_y))
    return Standardized(r, c, mean_x, sd_x, mean_y)


def _path(problem: Standardized, penalties: Vector) -> Matrix:
    """The coefficients at each penalty. Each solution is the warm start for the next."""
    beta = np.zeros(len(problem.c))
    rows = []
    for penalty in with_progress_bar(penalties, "Trying penalties"):
        beta = _coordinate_descent(problem, penalty, start=beta)
        rows.append(problem.to_original_units(beta))
    return np.array(rows)


def _cross_validate_penalties(
    design: Design, problem: Standardized, folds: int, seed: int
) -> Table:
    """The cross-validated error at each penalty, down from the one that keeps no slope."""
    largest = np.abs(problem.c).max()
    if not largest > 0:
        raise CourseError(
            "No predictor is correlated with the response, so there is no penalty to choose."
        )
    smallest = SMALLEST_PENALTY if design.n > len(problem.c) else SMALLEST_PENALTY_FEW_ROWS
    penalties = largest * np.geomspace(1, smallest, N_PENALTIES)
    order = np.random.default_rng(arguments.integer("seed", seed)).permutation(design.n)
    parts = np.array_split(order, arguments.integer("folds", folds, 2, design.n))
    w = design.extras.get("weights", np.ones(design.n))
    sse = np.zeros(len(penalties))
    for fold in with_progress_bar(parts, "Cross-validating"):
        B = _path(_standardize(design.without(fold)), penalties)
        X = design.X[fold]
        y = design.y[fold]
        sse += [w[fold] @ (y - X @ b) ** 2 for b in B]
    rmse = np.sqrt(sse / w.sum())
    kept = np.count_nonzero(_path(problem, penalties)[:, 1:], axis=1)
    return Table({"slopes": kept, "rmse": rmse}, pd.Index(penalties, name="penalty"))
