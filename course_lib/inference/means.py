"""Adjusted means (estimated marginal means), and comparisons among them (chapter 11)."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import PerRow
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError, listing
from ..core.progress_bar import with_progress_bar
from ..core.tables import Table
from ..design.columns import level_name
from ..generalized.glm import GeneralizedFit
from ..generalized.observed_and_fitted import require_linear_or_glm
from ..linear.ols import LinearFit, require_residual_variance
from .estimable import has_finite_estimate
from .multiple_comparisons import METHODS, multiplier_and_p_values
from .reference_grid import At, ReferenceGrid, reference_grid
from .robust_se import ClusteredCovariance, clustered_covariance, ordinary_se

MAX_LEVELS = 30  # in pairwise, where they make 435 pairs
MeanModel = LinearFit | GeneralizedFit


def adjusted_means(
    fit: MeanModel,
    factor: str,
    at: At | None = None,
    level: float = 0.95,
    by: str | None = None,
    cluster: PerRow | None = None,
) -> Table:
    """The model's mean for each level, with the other predictors held equal.

    Each is x'b, where x has numeric predictors at their means and other factors' levels averaged.
    A predictor with two values, such as 0 and 1, counts as a factor. Of nested factors, only the
    combinations that occur are used. For a GLM, x'b is taken back through the link.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    factor
        The categorical predictor whose levels are compared.
    at
        Values at which to hold other predictors instead, such as {"age": 40}. The offset of a GLM
        is 0, unless its exposure is given here, such as {"months": 12}.
    level
        The confidence level, between 0 and 1.
    by
        A second factor. The table then has a block of rows for each of its levels.
    cluster
        The groups, such as patients, within which errors may be related. The standard errors are
        then clustered, as in `cl.robust_se`.

    Returns
    -------
    Table
        estimate, se, lower and upper, for each level.

    Examples
    --------
    >>> fit = cl.ols("after ~ before + therapy", cl.load("anorexia"))
    >>> cl.adjusted_means(fit, "therapy")["estimate"].round(1).tolist()
    [81.5, 85.6, 90.1]
    """
    grid = reference_grid(_checked(fit, "adjusted_means").design, factor, at, by)
    clustered = clustered_covariance(fit, cluster, "adjusted_means")
    t = t_multiplier(arguments.proportion("level", level), _df(fit, clustered))
    names = [row_name(grid, block, name) for block, name in zip(grid.blocks, grid.levels)]
    table = _intervals(fit, clustered, grid.X, names, t, grid.offset)
    table = _without_infinite(table, fit, grid.X, "adjusted_means")
    is_finite = table["estimate"].notna().to_numpy()
    if isinstance(fit, GeneralizedFit):
        table = _on_response_scale(fit, table, t)
    return table.explained_as(
        "adjusted_means", fit=fit, grid=grid, level=level, is_finite=is_finite, clustered=clustered
    )


def slopes(
    fit: LinearFit, x: str, by: str, level: float = 0.95, cluster: PerRow | None = None
) -> Table:
    """For each level of `by`, the change in the response per unit of x, at the mean of x.

    Parameters
    ----------
    fit
        A model from `cl.ols`, usually with the interaction of x and by.
    x
        A numeric predictor.
    by
        A categorical predictor.
    level
        The confidence level, between 0 and 1.
    cluster
        The groups, such as patients, within which errors may be related. The standard errors are
        then clustered, as in `cl.robust_se`.

    Returns
    -------
    Table
        estimate, se, lower and upper, for each level.

    Examples
    --------
    >>> fit = cl.ols("gas ~ temperature * insulation", cl.load("insulation"))
    >>> cl.slopes(fit, "temperature", by="insulation")["estimate"].round(3).tolist()
    [-0.393, -0.278]
    """
    design = require_residual_variance(fit, "slopes").design
    design.column(x)  # this raises an error unless x is a numeric column
    grid = reference_grid(design, by, slope_of=x)
    clustered = clustered_covariance(fit, cluster, "slopes")
    t = t_multiplier(arguments.proportion("level", level), _df(fit, clustered))
    table = _intervals(fit, clustered, grid.X, grid.levels, t)
    return table.explained_as("slopes", fit=fit, x=x, grid=grid, level=level, clustered=clustered)


def pairwise(
    fit: MeanModel,
    factor: str,
    method: str = "tukey",
    level: float = 0.95,
    at: At | None = None,
    by: str | None = None,
    cluster: PerRow | None = None,
) -> Table:
    """Every difference between two adjusted means, corrected for multiple comparisons.

    Each interval is difference ± multiplier × se. For a GLM they are on the scale of the link.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    factor
        The categorical predictor whose levels are compared. It may have up to 30, or any number
        with Dunnett's method.
    method
        "tukey" or "bonferroni" make the intervals and p-values hold for all the pairs together,
        and "scheffe" for every possible contrast. "holm" has smaller p-values than Bonferroni,
        and the same intervals. "none" takes each pair alone. "dunnett" compares each level only
        with the reference level, which C(g, ref="control") in the formula chooses. Its p-values
        are accurate to about three decimals.
    level
        The confidence level, between 0 and 1.
    at
        Values at which to hold other predictors, such as {"age": 40}.
    by
        A second factor. The pairs are then compared at each of its levels in turn, which gives the
        simple effects. The correction is made within each of these blocks of rows.
    cluster
        The groups, such as patients, within which errors may be related. The standard errors are
        then clustered, as in `cl.robust_se`.

    Returns
    -------
    Table
        estimate, se, lower, upper and p, for each pair.

    Examples
    --------
    >>> cl.pairwise(cl.ols("weight ~ feed", cl.load("chicks")), "feed").shape
    (15, 5)
    """
    grid = reference_grid(_checked(fit, "pairwise").design, factor, at, by)
    if isinstance(method, str):
        method = method.lower().replace("é", "e")
    method = arguments.one_of("method", method, METHODS)
    level = arguments.proportion("level", level)
    reference = _reference_level(fit, grid) if method == "dunnett" else None
    clustered = clustered_covariance(fit, cluster, "pairwise")

    pairs: list[Pair] = []
    tables = []
    blocks = _blocks(grid).items()
    for block, cells in blocks if by is None else with_progress_bar(blocks, "Comparing levels"):
        chosen = _pairs(list(cells), reference)
        if not chosen:
            continue
        C = np.array([grid.X[cells[second]] - grid.X[cells[first]] for first, second in chosen])
        t = _t_statistics(fit, clustered, C)
        correlation = _correlation(fit, clustered, C) if method == "dunnett" else None
        multiplier, p = multiplier_and_p_values(
            method, t, len(cells), _df(fit, clustered), level, correlation
        )
        names = [row_name(grid, block, f"{second} - {first}") for first, second in chosen]
        tables.append((C, _intervals(fit, clustered, C, names, multiplier).assign(p=p)))
        pairs.extend(Pair(block, first, second, multiplier) for first, second in chosen)
    if not pairs:
        raise _nested_error(grid)

    C = np.vstack([C for C, _ in tables])
    table = _without_infinite(pd.concat([table for _, table in tables]), fit, C, "pairwise")
    table["p"] = table["p"].where(table["se"].notna())
    return table.explained_as(
        "pairwise", fit=fit, grid=grid, method=method, level=level, pairs=pairs, clustered=clustered
    )


def contrast(
    fit: MeanModel,
    factor: str,
    weights: Mapping[str, float],
    level: float = 0.95,
    at: At | None = None,
    by: str | None = None,
    cluster: PerRow | None = None,
) -> Table:
    """A planned comparison among adjusted means, such as one level against the average of two.

    L = Σ c × mean, over the levels. For a GLM the means are on the scale of the link.

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    factor
        The categorical predictor whose levels are compared.
    weights
        The c of each level, such as {"a": 1, "b": -0.5, "c": -0.5}. A level left out gets 0.
        To compare levels they must add up to 0.
    level
        The confidence level, between 0 and 1.
    at
        Values at which to hold other predictors, such as {"age": 40}.
    by
        A second factor. The contrast is then estimated at each of its levels in turn.
    cluster
        The groups, such as patients, within which errors may be related. The standard errors are
        then clustered, as in `cl.robust_se`.

    Returns
    -------
    Table
        One row, or one for each level of `by`, with estimate, se, lower, upper and p.

    Examples
    --------
    >>> fit = cl.ols("breaks ~ tension", cl.load("looms"))
    >>> cl.contrast(fit, "tension", {"low": 1, "medium": -0.5, "high": -0.5})["estimate"].round(2).tolist()
    [12.36]
    """
    grid = reference_grid(_checked(fit, "contrast").design, factor, at, by)
    given = by_level("weights", weights, grid.factor.labels)
    c = {name: given[name] for name in grid.factor.labels if given.get(name)}
    if not c:
        raise CourseError("All the weights are 0, so there is nothing to compare.")
    level = arguments.proportion("level", level)
    clustered = clustered_covariance(fit, cluster, "contrast")
    df = _df(fit, clustered)

    rows_of_means = {}  # for each block that has all the levels in the contrast
    for block, cells in _blocks(grid).items():
        if set(c) <= set(cells):
            rows_of_means[block] = grid.X[[cells[name] for name in c]]
    if not rows_of_means:
        raise _nested_error(grid)
    C = np.array([np.array(list(c.values())) @ X for X in rows_of_means.values()])
    offset = sum(c.values()) * grid.offset
    names = [row_name(grid, block, "contrast") for block in rows_of_means]
    table = _intervals(fit, clustered, C, names, t_multiplier(level, df), offset)
    table["p"] = t_p(_t_statistics(fit, clustered, C, offset), df)
    table["p"] = table["p"].where(table["se"].notna())
    table = _without_infinite(table, fit, C, "contrast")
    return table.explained_as(
        "contrast",
        fit=fit,
        grid=grid,
        c=c,
        rows_of_means=rows_of_means,
        level=level,
        clustered=clustered,
    )


@dataclass(frozen=True)
class Pair:
    """What a row of `pairwise` compares: second minus first, at this level of `by`."""

    block: str
    first: str
    second: str
    multiplier: float


def row_name(grid: ReferenceGrid, block: str, name: str) -> str:
    """A row's name, after the level of `by` if there is one."""
    return name if grid.by is None else f"{grid.by.readable(block)}: {name}"


def by_level(argument: str, numbers: object, levels: list[str]) -> dict[str, float]:
    """Numbers that a user has labelled with levels, in a dict or a Series."""
    if not isinstance(numbers, Mapping | pd.Series):
        raise CourseError(
            f'{argument} must give a number for each level by name, like {{"{levels[0]}": 1, ...}}.'
        )
    found = {}
    for label, value in numbers.items():
        name = arguments.one_of("level", level_name(label), levels)
        found[name] = arguments.real(f"The number for {name}", value)
    return found


def _checked(fit: MeanModel, caller: str) -> MeanModel:
    """The fit, if it has standard errors. Under separation, some estimates may still be finite."""
    if isinstance(fit, GeneralizedFit) and fit.separated is not None and fit.dispersion > 0:
        return fit
    return require_linear_or_glm(fit, caller)


def _blocks(grid: ReferenceGrid) -> dict[str, dict[str, int]]:
    """For each level of `by`, the row of the grid for each level of the factor."""
    blocks: dict[str, dict[str, int]] = {}
    for row, (block, name) in enumerate(zip(grid.blocks, grid.levels)):
        blocks.setdefault(block, {})[name] = row
    return blocks


def _reference_level(fit: MeanModel, grid: ReferenceGrid) -> str:
    for variable, factor in fit.design.factors.items():
        if [variable.label] == grid.factor.columns:
            return factor.levels[factor.reference]
    return grid.factor.labels[0]


def _pairs(levels: list[str], reference: str | None) -> list[tuple[str, str]]:
    """Every pair of levels, or only the reference with each other level."""
    k = len(levels)
    if reference is not None:
        return [(reference, name) for name in levels if name != reference and reference in levels]
    if k > MAX_LEVELS:
        raise CourseError(
            f"{k} levels make {k * (k - 1) // 2} pairs. The limit is {MAX_LEVELS} levels: merge "
            'some, or compare each with the reference level by method="dunnett".'
        )
    return list(combinations(levels, 2))


def _nested_error(grid: ReferenceGrid) -> CourseError:
    nest = next(nest for nest in grid.nests if grid.factor in nest)
    others = [name for grouping in nest if grouping is not grid.factor for name in grouping.columns]
    return CourseError(
        f"These levels of {grid.factor.columns[0]} never occur at the same {listing(others)}, so "
        f"they cannot be compared there. Leave {listing(others)} out of by and at."
    )


def _without_infinite(table: Table, fit: MeanModel, C: Matrix, caller: str) -> Table:
    """The table, with a blank row wherever separation leaves c'b with no finite estimate."""
    if not isinstance(fit, GeneralizedFit) or fit.separated is None:
        return table
    is_finite = has_finite_estimate(fit, C)
    if not is_finite.any():
        raise CourseError(
            f"No row of {caller} has a finite estimate here. Leave out any level in which the "
            f"response never varies, and fit again. {fit.convergence_warning}"
        )
    table.loc[~is_finite] = np.nan
    return table


def _correlation(fit: MeanModel, clustered: ClusteredCovariance | None, C: Matrix) -> Matrix:
    """The correlation matrix of the estimates c'b."""
    whitened = clustered.square_root(C) if clustered else fit.solution.whiten(C)
    length = np.linalg.norm(whitened, axis=1, keepdims=True)
    unit = whitened / np.where(length > 0, length, 1)
    correlation = unit @ unit.T
    np.fill_diagonal(correlation, 1)  # even where the model makes a difference exactly 0
    return correlation


def _df(fit: MeanModel, clustered: ClusteredCovariance | None) -> float:
    return clustered.df if clustered else fit.df_wald


def _se(fit: MeanModel, clustered: ClusteredCovariance | None, C: Matrix) -> Vector:
    return clustered.se(C) if clustered else ordinary_se(fit, C)


def _t_statistics(
    fit: MeanModel, clustered: ClusteredCovariance | None, C: Matrix, offset: float = 0
) -> Vector:
    se = _se(fit, clustered, C)
    return np.divide(C @ fit.b + offset, se, out=np.zeros(len(C)), where=se > 0)


def _intervals(
    fit: MeanModel,
    clustered: ClusteredCovariance | None,
    C: Matrix,
    names: list[str],
    multiplier: float,
    offset: float = 0,
) -> Table:
    """c'b ± multiplier × se, for each row c."""
    estimate = C @ fit.b + offset
    se = _se(fit, clustered, C)
    lower = estimate - multiplier * se
    upper = estimate + multiplier * se
    return Table({"estimate": estimate, "se": se, "lower": lower, "upper": upper}, names)


def _on_response_scale(fit: GeneralizedFit, table: Table, multiplier: float) -> Table:
    """Estimates of η, as estimates of μ."""
    eta = table["estimate"].to_numpy()
    se = table["se"].to_numpy()
    mu, lower, upper = fit.mean_with_limits(eta, multiplier * se)
    se = se * np.abs(fit.link.slope(eta))
    return Table({"estimate": mu, "se": se, "lower": lower, "upper": upper}, table.index)
