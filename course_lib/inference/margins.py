"""Effects on the scale of the response, averaged over the data (chapter 13)."""

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError, listing
from ..core.numbers import number
from ..core.tables import Table
from ..design.design import Design
from ..design.rows import named_variable
from ..generalized.glm import GeneralizedFit
from ..generalized.outcomes import require_linear_or_glm
from ..linear.ols import LinearFit
from .reference_grid import levels_of, refuse_derived


def _shared_with_offset(design: Design) -> list[str]:
    """The predictors' columns from which the offset is computed, so that it moves with them."""
    if "offset" not in design.given:
        return []
    offset = named_variable(design.given["offset"], design.source)
    if offset.looks_back:
        return []
    return [column for column in design.formula.predictor_columns if column in offset.columns]


def _offset(fit: GeneralizedFit, rows: pd.DataFrame) -> Vector | float:
    """The offset of the fitted rows, once a predictor has been changed in them."""
    shared = _shared_with_offset(fit.design)
    if not shared:
        return fit.offset
    numeric = [name for name in shared if pd.api.types.is_numeric_dtype(fit.design.source[name])]
    restored = {name: pd.to_numeric(rows[name]) for name in numeric}  # C(n) has text for levels
    return fit.new_offset(rows.assign(**restored))


def _average(
    fit: LinearFit | GeneralizedFit, rows: pd.DataFrame, scale: Vector | float = 1
) -> Vector:
    """The mean of μ / scale over the cases in these rows, followed by its slope in each coefficient."""
    X = fit.design.matrix_for(rows)
    if isinstance(fit, LinearFit):
        return np.mean(np.column_stack([X @ fit.b, X]).T / scale, axis=1)
    eta = X @ fit.b + _offset(fit, rows)
    parts = np.column_stack([fit.link.inverse(eta), X * fit.link.slope(eta)[:, None]])
    return np.average(parts.T / scale, axis=1, weights=fit.cases)


def _no_slope(design: Design, column: str) -> CourseError:
    x = design.column(column)
    curves = [v.label for v in design.formula.predictors if column in v.columns and not v.is_column]
    return CourseError(
        f"{column} runs from {number(x.min())} to {number(x.max())}, which reaches the edge of where "
        f"{listing(curves) or 'the offset'} is defined. There is no slope at that edge, and so no "
        f"average slope. Compare predictions at chosen values of {column} instead."
    )


def _derivative(fit: LinearFit | GeneralizedFit, data: pd.DataFrame, column: str) -> Vector:
    """The average slope of μ in one column, from a small step to each side."""
    for variable in fit.design.formula.predictors:
        if (
            column in variable.columns
            and not variable.is_column
            and fit.design.is_logical(variable)
        ):
            raise CourseError(
                f"{variable.label} jumps, so it has no slope. Make it a column of its own."
            )
    x = fit.design.column(column)
    size = np.full(len(x), x.std())
    if (x > 0).all():
        size = np.minimum(size, x)  # so that log(x) stays defined
    step = 1e-5 * size
    try:
        above = _average(fit, data.assign(**{column: x + step}), scale=2 * step)
        below = _average(fit, data.assign(**{column: x - step}), scale=2 * step)
    except CourseError:
        raise _no_slope(fit.design, column) from None
    return above - below


def _reference(design: Design, column: str) -> int:
    for variable, factor in design.factors.items():
        if variable.label == column:
            return factor.left_out
    return 0


def marginal_effects(fit: LinearFit | GeneralizedFit, level: float = 0.95) -> Table:
    """How much the mean or probability changes with each predictor, on average over the data.

    For a number it is the mean of dμ/dx, through any squares and interactions. For a level it is
    the mean of μ(that level) - μ(the reference). The standard errors come from the delta method.
    An offset such as "log(n)" moves with n, if n is a predictor too. Any other is held fixed.

    Parameters
    ----------
    fit
        A model from `cl.glm` or `cl.ols`.
    level
        The confidence level, between 0 and 1.

    Returns
    -------
    Table
        estimate, se, lower, upper and p, for each numeric predictor and each level.

    Examples
    --------
    >>> cl.marginal_effects(cl.glm("damaged ~ temperature", cl.load("shuttle")))["estimate"].round(3).tolist()
    [-0.033]
    """
    design = require_linear_or_glm(fit, "marginal_effects").design
    level = arguments.proportion("level", level)
    refuse_derived(design, "asking for marginal effects")
    if not design.formula.terms:
        raise CourseError("The model has no predictors, so it has no marginal effects.")
    data = design.source.iloc[design.rows]

    effects = {}
    compared: dict[str, tuple[str, object, object]] = {}  # each row's column, level and reference
    for column in design.formula.predictor_columns:
        levels = levels_of(design, column)
        if levels is None:
            effects[column] = _derivative(fit, data, column)
            continue
        reference = levels[_reference(design, column)]
        base = _average(fit, data.assign(**{column: reference}))
        for other in levels:
            if other != reference:
                name = column if isinstance(other, bool) else f"{column}[{other}]"
                effects[name] = _average(fit, data.assign(**{column: other})) - base
                compared[name] = (column, other, reference)

    values = np.array(list(effects.values()))
    estimate = values[:, 0]
    G = values[:, 1:]
    se = np.sqrt(np.sum(G @ fit.V * G, axis=1))
    reach = t_multiplier(level, fit.df_wald) * se
    p = t_p(estimate / np.where(se > 0, se, np.nan), fit.df_wald)
    columns = {
        "estimate": estimate,
        "se": se,
        "lower": estimate - reach,
        "upper": estimate + reach,
        "p": p,
    }
    return Table(columns, list(effects)).explained_as(
        "marginal_effects",
        fit=fit,
        level=level,
        compared=compared,
        in_offset=_shared_with_offset(design),
    )
