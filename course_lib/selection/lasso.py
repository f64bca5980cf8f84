"""The lasso: shrinkage that sets some slopes to exactly 0 (chapter 5)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, warn
from ..core.explanation import Origin
from ..core.tables import Column, Table
from ..design.design import Design
from ..linear.base import Model
from ..linear.ols import design_of
from ..linear.point_fit import PointFit


@dataclass(frozen=True)
class Standardized:
    """A design with each predictor at mean 0 and, as in glmnet, a mean square of 1."""

    r: Matrix  # the predictors' correlations
    c: Vector  # their covariances with y
    mean_x: Vector
    sd_x: Vector
    mean_y: float

    def back(self, beta: Vector) -> Vector:
        """The intercept and slopes in the original units."""
        slopes = beta / self.sd_x
        return np.r_[self.mean_y - slopes @ self.mean_x, slopes]


def _standardized(design: Design) -> Standardized:
    w = design.extras.get("weights", np.ones(design.n))
    w = w / w.sum()
    X = design.X[:, 1:]
    mean_x = w @ X
    sd_x = np.sqrt(w @ (X - mean_x) ** 2)
    sd_x[np.ptp(X, axis=0) == 0] = np.inf  # a constant column keeps a slope of 0
    Z = (X - mean_x) / sd_x
    mean_y = float(w @ design.y)
    return Standardized(
        r=(Z.T * w) @ Z, c=Z.T @ (w * (design.y - mean_y)), mean_x=mean_x, sd_x=sd_x, mean_y=mean_y
    )


def _sweep(problem: Standardized, beta: Vector, penalty: float) -> None:
    """Refit each slope in turn to what the others leave, and move it towards 0 by the penalty."""
    for j in range(len(beta)):
        alone = problem.c[j] - problem.r[j] @ beta + problem.r[j, j] * beta[j]
        beta[j] = np.sign(alone) * max(abs(alone) - penalty, 0)


def _jump(problem: Standardized, beta: Vector, penalty: float) -> None:
    """Sweeps crawl when predictors overlap. So solve for the slopes that are in, up to a change of sign."""
    kept = np.flatnonzero(beta)
    now = beta[kept]
    r = problem.r[np.ix_(kept, kept)]
    pull = problem.c[kept] - r @ now - penalty * np.sign(now)
    move = np.linalg.solve(r + 1e-12 * np.eye(len(kept)), pull)
    crossing = np.abs(move) * (np.sign(move) != np.sign(now)) / np.abs(now)  # 1 reaches 0
    beta[kept] = now + move / max(crossing.max(initial=0), 1)
    if crossing.max(initial=0) >= 1:
        beta[kept[crossing.argmax()]] = 0


def _slopes(problem: Standardized, penalty: float, start: Vector) -> Vector:
    """Coordinate descent, until no slope can improve."""
    beta = start.copy()
    for _ in range(10_000):
        _sweep(problem, beta, penalty)
        _jump(problem, beta, penalty)
        # At the best fit this is ± penalty for a slope that is in, and smaller for one that is out.
        left = problem.c - problem.r @ beta
        miss = np.where(beta == 0, np.abs(left) - penalty, np.abs(left - penalty * np.sign(beta)))
        if miss.max() <= 1e-11 * np.abs(problem.c).max():
            return beta + 0.0  # never a minus zero
    warn("The lasso did not converge. Treat the result as rough, or raise the penalty.")
    return beta


def _path(problem: Standardized, penalties: Vector) -> Matrix:
    """The coefficients at each penalty. Each search starts where the last one ended."""
    beta = np.zeros(len(problem.c))
    rows = []
    for penalty in penalties:
        beta = _slopes(problem, penalty, start=beta)
        rows.append(problem.back(beta))
    return np.array(rows)


def _cross_validated(design: Design, problem: Standardized, folds: int, seed: int) -> Table:
    """The error on unseen rows at 100 penalties, down from the one that keeps no slope."""
    largest = np.abs(problem.c).max()
    if not largest > 0:
        raise CourseError(
            "No predictor is correlated with the response, so there is no penalty to choose."
        )
    smallest = 1e-4 if design.n > len(problem.c) else 1e-2
    penalties = largest * np.geomspace(1, smallest, 100)
    order = np.random.default_rng(arguments.integer("seed", seed)).permutation(design.n)
    errors = np.zeros((design.n, len(penalties)))
    for part in np.array_split(order, arguments.integer("folds", folds, 2, design.n)):
        B = _path(_standardized(design.without(part)), penalties)
        errors[part] = design.y[part, None] - design.X[part] @ B.T
    rmse = np.sqrt(np.average(errors**2, axis=0, weights=design.extras.get("weights")))
    kept = np.count_nonzero(_path(problem, penalties)[:, 1:], axis=1)
    return Table({"slopes": kept, "rmse": rmse}, pd.Index(penalties, name="penalty"))


@dataclass(eq=False, repr=False)
class LassoFit(PointFit):
    """Also has the `penalty` and, if cross-validation chose it, the `path` of those it tried."""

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
    """Least squares with a charge on the slopes' sizes, which drops some of them altogether.

    b makes SSE / (2n) + λ Σ |b| × sd(x) smallest, so λ is on the scale of R's glmnet. Each column
    of a factor is charged by itself, so the choice of reference level matters.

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
    problem = _standardized(design)
    if folds is None:
        folds = min(10, design.n)
    path = None
    if isinstance(penalty, str):
        arguments.one_of("penalty", penalty, ["cv"])
        path = _cross_validated(design, problem, folds, seed)
        penalty = path["rmse"].idxmin()
    penalty = arguments.real("penalty", penalty, 0)
    beta = _slopes(problem, penalty, start=np.zeros(len(problem.c)))
    origin = Origin("lasso", {"problem": problem, "beta": beta, "folds": folds})
    return LassoFit(
        design=design,
        b=problem.back(beta),
        extra_columns={},
        origin=origin,
        penalty=penalty,
        path=path,
    )
