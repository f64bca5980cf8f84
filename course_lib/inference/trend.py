"""Do the means of an ordered factor lie on a straight line? (chapter 11)"""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from string import ascii_lowercase

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..core.tables import Table
from ..design.design import Design
from ..design.expressions import Variable
from ..linear.ols import LinearFit, require_residual_variance
from ..linear.submodels import with_shared_intercept
from .means import by_level
from .nested import ExtraSumOfSquares
from .reference_grid import grouping_named

SPACING_TOLERANCE = 1e-9  # steps that differ by this share of the largest are equal


def trend(
    fit: LinearFit, factor: str, scores: Mapping[str, float] | ArrayLike | None = None
) -> Table:
    """Split an ordered factor's sum of squares into a straight-line trend and the departure from it.

    The trend is SSE(without the factor) - SSE(with its scores as a number). The departure is
    SSE(with the scores) - SSE(with the factor).

    Parameters
    ----------
    fit
        A model from `cl.ols`.
    factor
        A predictor with three or more levels, in no interaction.
    scores
        Where the levels lie on a scale, such as {"low": 1, "medium": 2, "high": 4}. If the levels
        have an order of their own, a list will do, and the default is 1, 2, 3, ... even for levels
        that are unevenly spaced numbers.

    Returns
    -------
    Table
        df, ss, f and p, for the trend and the departure.

    Examples
    --------
    >>> cl.trend(cl.ols("breaks ~ tension", cl.load("looms")), "tension")["df"].tolist()
    [1, 1, 51]
    """
    design = with_shared_intercept(require_residual_variance(fit, "trend").design)
    terms = design.formula.terms
    variable = _factor_named(design, factor)
    groups = design.factors[variable]
    k = len(groups.levels)
    column = design.source[variable.columns[0]]
    x = _scores(column, list(groups.levels), scores)
    _check_scores(x, list(groups.levels))
    others = [term for term in terms if variable not in term.variables]
    if not design.formula.intercept or len(terms) - len(others) > 1:
        raise CourseError(f"Use a model with an intercept, and with {factor} in no interaction.")

    no_factor = LinearFit(design.with_terms(others))
    scored = replace(design, values=design.values | {variable: x[groups.codes]})
    line = LinearFit(scored.with_terms(terms))
    sources = {
        "trend": ExtraSumOfSquares(no_factor.sse, line.sse, 1, fit.sse, fit.df_resid),
        "departure": ExtraSumOfSquares(line.sse, fit.sse, k - 2, fit.sse, fit.df_resid),
    }
    rows = [(row.df, row.ss, row.test.statistic, row.test.p) for row in sources.values()]
    rows.append((fit.df_resid, fit.sse, np.nan, np.nan))
    table = Table(rows, [*sources, "Error"], ["df", "ss", "f", "p"])
    return table.explained_as(
        "trend",
        response=design.response,
        factor=factor,
        differences=sources,
        scores=dict(zip(groups.levels, x)),
        ignores_spacing=scores is None and _unevenly_spaced(column, list(groups.levels)),
        slope=line.coef[variable.label],
    )


def _factor_named(design: Design, name: str) -> Variable:
    """The variable that has a coefficient for each level of this factor."""
    for variable in design.factors:
        if isinstance(name, str) and name in (variable.label, variable.code):
            return variable
    levels = grouping_named(design, name).labels
    _check_scores(np.arange(len(levels)), levels)
    raise CourseError(f"A trend needs {name} itself in the formula, in place of its indicators.")


def _scores(column: pd.Series, levels: list[str], scores: object) -> Vector:
    """The number for each level, in the order of the levels."""
    if isinstance(scores, pd.Series) and isinstance(scores.index, pd.RangeIndex):
        scores = scores.tolist()  # it has no labels
    if isinstance(scores, Mapping | pd.Series):
        given = by_level("scores", scores, levels)
        return np.array([given[level] for level in levels if level in given])
    x = np.arange(1.0, len(levels) + 1)
    if scores is not None:
        x = arguments.numbers("scores", scores)
    steps = np.diff(x)
    is_sorted = (steps >= 0).all() or (steps <= 0).all()  # such scores assume an order
    if is_sorted and steps.any() and len(levels) > 2 and not _has_meaningful_order(column, levels):
        example = ", ".join(f'"{level}": ...' for level in levels)
        raise CourseError(
            f"{column.name} is text with no stated order, and the alphabet is no guide. "
            f"Give each level its score by name: scores={{{example}}}."
        )
    return x


def _check_scores(x: Vector, levels: list[str]) -> None:
    if len(x) != len(levels) or len(levels) < 3 or np.ptp(x) == 0:
        raise CourseError(
            f"A trend needs three or more levels, and a score for each of {listing(levels)}."
        )


def _has_meaningful_order(column: pd.Series, levels: list[str]) -> bool:
    """Whether the levels' order means something, and is not only alphabetical."""
    if pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column):
        return True
    if getattr(column.dtype, "ordered", False) or levels != sorted(levels):
        return True  # someone chose it
    if "".join(levels).lower() == ascii_lowercase[: len(levels)]:
        return True
    return _numbered_in_order(levels)


def _numbered_in_order(levels: list[str]) -> bool:
    """Whether the labels hold rising numbers, as T1, T2, T3 and 18-29, 30-44, 45+ do."""
    matches = [re.match(r"([^\d-]*)\d", level) for level in levels]
    prefixes = {found[1] if found else None for found in matches}
    if len(prefixes) > 1 or None in prefixes:
        return False
    numbers = [[float(text) for text in re.findall(r"\d+\.?\d*", level)] for level in levels]
    for before, after in pairwise(numbers):
        if before == after or any(a > b for a, b in zip(before, after)):
            return False
    is_one_two_three = [found[0] for found in numbers] == list(range(1, len(levels) + 1))
    units = {re.sub(r"[\W\d]", "", level) for level in levels[:-1]}  # the last may be "and over"
    return is_one_two_three or len(units) == 1


def _unevenly_spaced(column: pd.Series, levels: list[str]) -> bool:
    """Whether the levels are numbers that 1, 2, 3, ... would misplace."""
    if not pd.api.types.is_numeric_dtype(column):
        return False
    steps = np.diff(pd.to_numeric(levels, errors="coerce"))
    return bool(np.ptp(steps) > SPACING_TOLERANCE * np.abs(steps).max())
