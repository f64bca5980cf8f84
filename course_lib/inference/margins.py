"""Average marginal effects, on the scale of the response (chapter 13)."""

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
from ..generalized.observed_and_fitted import require_linear_or_glm
from ..linear.ols import LinearFit
from .reference_grid import DERIVATIVE_STEP, levels_of, refuse_derived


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

    effects = {}  # each is an estimate, followed by its gradient in b
    compared: dict[str, tuple[str, object, object]] = {}  # each row's column, level and reference
    for column in design.formula.predictor_columns:
        levels = levels_of(design, column)
        if levels is None:
            effects[column] = _average_derivative(fit, data, column)
            continue
        reference = levels[_reference_position(design, column)]
        base = _mean_and_gradient(fit, data.assign(**{column: reference}))
        for other in levels:
            if other != reference:
                name = column if isinstance(other, bool) else f"{column}[{other}]"
                effects[name] = _mean_and_gradient(fit, data.assign(**{column: other})) - base
                compared[name] = (column, other, reference)

    table = _delta_method_table(fit, effects, level)
    return table.explained_as(
        "marginal_effects",
        fit=fit,
        level=level,
        compared=compared,
        in_offset=_shared_with_offset(design),
    )


def _average_derivative(fit: LinearFit | GeneralizedFit, data: pd.DataFrame, column: str) -> Vector:
    """The average of dμ/dx for one column, by a central difference, followed by its gradient in b."""
    for variable in fit.design.formula.predictors:
        is_derived = column in variable.columns and not variable.is_column
        if is_derived and fit.design.is_logical(variable):
            raise CourseError(
                f"{variable.label} jumps, so it has no slope. Make it a column of its own."
            )
    x = fit.design.column(column)
    size = np.full(len(x), x.std())
    if (x > 0).all():
        size = np.minimum(size, x)  # so that log(x) stays defined
    step = DERIVATIVE_STEP * size
    try:
        above = _mean_and_gradient(fit, data.assign(**{column: x + step}), scale=2 * step)
        below = _mean_and_gradient(fit, data.assign(**{column: x - step}), scale=2 * step)
    except CourseError:
        raise _no_slope_error(fit.design, column) from None
    return above - below


def _mean_and_gradient(
    fit: LinearFit | GeneralizedFit, rows: pd.DataFrame, scale: Vector | float = 1
) -> Vector:
    """The mean of μ / scale over the cases in these rows, followed by its gradient in b."""
    X = fit.design.matrix_for(rows)
    if isinstance(fit, LinearFit):
        return np.mean(np.column_stack([X @ fit.b, X]).T / scale, axis=1)
    eta = X @ fit.b + _offset(fit, rows)
    by_row = np.column_stack([fit.link.inverse(eta), X * fit.link.slope(eta)[:, None]])
    return np.average(by_row.T / scale, axis=1, weights=fit.cases)


def _delta_method_table(
    fit: LinearFit | GeneralizedFit, effects: dict[str, Vector], level: float
) -> Table:
    """Intervals and p-values for estimates, each of which is followed by its gradient in b."""
    values = np.array(list(effects.values()))
    estimate = values[:, 0]
    G = values[:, 1:]
    se = np.sqrt(np.sum(G @ fit.V * G, axis=1))  # the diagonal of G V G'
    margin = t_multiplier(level, fit.df_wald) * se
    p = t_p(estimate / np.where(se > 0, se, np.nan), fit.df_wald)
    columns = {
        "estimate": estimate,
        "se": se,
        "lower": estimate - margin,
        "upper": estimate + margin,
        "p": p,
    }
    return Table(columns, list(effects))


def _offset(fit: GeneralizedFit, rows: pd.DataFrame) -> Vector | float:
    """The offset of the fitted rows, once a predictor has been changed in them."""
    shared = _shared_with_offset(fit.design)
    if not shared:
        return fit.offset
    numeric = [name for name in shared if pd.api.types.is_numeric_dtype(fit.design.source[name])]
    restored = {name: pd.to_numeric(rows[name]) for name in numeric}  # C(n) has text for levels
    return fit.new_offset(rows.assign(**restored))


def _shared_with_offset(design: Design) -> list[str]:
    """The predictors' columns from which the offset is computed, so that it moves with them."""
    if "offset" not in design.given:
        return []
    offset = named_variable(design.given["offset"], design.source)
    if offset.has_lag:
        return []
    return [column for column in design.formula.predictor_columns if column in offset.columns]


def _reference_position(design: Design, column: str) -> int:
    for variable, factor in design.factors.items():
        if variable.label == column:
            return factor.reference
    return 0


def _no_slope_error(design: Design, column: str) -> CourseError:
    x = design.column(column)
    curves = [v.label for v in design.formula.predictors if column in v.columns and not v.is_column]
    return CourseError(
        f"{column} runs from {number(x.min())} to {number(x.max())}, which reaches the edge of where "
        f"{listing(curves) or 'the offset'} is defined. There is no slope at that edge, and so no "
        f"average slope. Compare predictions at chosen values of {column} instead."
    )
