"""Average marginal effects, on the scale of the response (chapters 13 and 14)."""

import numpy as np

from ..core import arguments
from ..core.arguments import PerRow
from ..core.arrays import Matrix
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError
from ..core.progress_bar import progress_bar
from ..core.tables import Table
from ..design.design import Design
from ..generalized.categories import CategoricalFit
from ..generalized.glm import GeneralizedFit
from ..linear.base import require_fit
from ..linear.ols import LinearFit, require_residual_variance
from .average_predictions import AveragePredictions, shared_with_offset
from .discrete_columns import DiscreteColumns, lagged_variables
from .mean_function import MeanFunction
from .robust_se import ClusteredCovariance, clustered_covariance

Supported = LinearFit | GeneralizedFit | CategoricalFit


def marginal_effects(fit: Supported, level: float = 0.95, cluster: PerRow | None = None) -> Table:
    """How much the mean or probability changes with each predictor, on average over the data.

    For a number it is the mean of dμ/dx, through any squares and interactions. For a level it is
    the mean of μ(that level) - μ(the reference). A column with only two values, such as 0 and 1,
    counts as two levels. The standard errors come from the delta method.

    Only combinations that can exist are used: nested factors change together, and one indicator of
    a factor changes while the others are 0. An offset such as "log(n)" moves with n, if n is a
    predictor too. Any other is held fixed.

    Parameters
    ----------
    fit
        A model from `cl.glm`, `cl.ols`, `cl.multinomial` or `cl.ordinal`.
    level
        The confidence level, between 0 and 1.
    cluster
        The groups, such as patients, within which errors may be related. The standard errors are
        then clustered, as in `cl.robust_se`. It is for models from `cl.ols` and `cl.glm`.

    Returns
    -------
    Table
        estimate, se, lower, upper and p, for each numeric predictor and each level. A multinomial
        or ordinal model has those rows for each category's probability, named "category: row".
        An effect that does not exist has no row, and a note gives the reason.

    Examples
    --------
    >>> cl.marginal_effects(cl.glm("damaged ~ temperature", cl.load("shuttle")))["estimate"].round(3).tolist()
    [-0.033]
    """
    fit = _require_supported_fit(fit)
    level = arguments.proportion("level", level)
    clustered = clustered_covariance(fit, cluster, "marginal_effects")
    design = fit.design
    mean = MeanFunction(fit)
    predictions = AveragePredictions(mean)
    discrete = DiscreteColumns(design)
    compared = discrete.comparisons()  # for the name of each row: its column, level and reference

    effects = {}  # each has a row for each category: an estimate, and its gradient in b
    omitted = {}  # the reason for each row that is left out
    rows = discrete.row_names()
    with progress_bar("Marginal effects", len(rows)) as advance:
        for name in rows:
            try:
                if name in compared:
                    column, other, reference = compared[name]
                    at_level = discrete.combinations(column, other)
                    at_reference = discrete.combinations(column, reference)
                    effects[name] = predictions.difference(at_level, at_reference)
                else:
                    _refuse_lags(design, name)
                    effects[name] = predictions.derivative(name)
            except CourseError as reason:
                omitted[name] = str(reason)
            advance()
    if not effects:
        reasons = " ".join(dict.fromkeys(omitted.values()))
        raise CourseError(f"This model has no marginal effect that can be estimated. {reasons}")

    table = _delta_method_table(mean, effects, level, clustered)
    return table.explained_as(
        "marginal_effects",
        fit=fit,
        level=level,
        names=list(effects),
        compared={name: compared[name] for name in effects if name in compared},
        omitted=omitted,
        nested=discrete.nested_pairs(),
        held={name: discrete.held_with(compared[name][0]) for name in effects if name in compared},
        empty_cells=discrete.empty_cells,
        in_offset=shared_with_offset(design),
        clustered=clustered,
    )


def _delta_method_table(
    mean: MeanFunction,
    effects: dict[str, Matrix],
    level: float,
    clustered: ClusteredCovariance | None,
) -> Table:
    """Intervals and p-values for estimates, each of which is followed by its gradient in b."""
    fit = mean.fit
    values = np.vstack(list(effects.values()))
    estimate = values[:, 0]
    G = values[:, 1:]
    se = clustered.se(G) if clustered else np.sqrt(mean.variances(G))  # from the diagonal of G V G'
    df = clustered.df if clustered else fit.df_wald
    margin = t_multiplier(level, df) * se
    p = t_p(estimate / np.where(se > 0, se, np.nan), df)
    columns = {
        "estimate": estimate,
        "se": se,
        "lower": estimate - margin,
        "upper": estimate + margin,
        "p": p,
    }
    if isinstance(fit, CategoricalFit):
        return Table(columns, [f"{k}: {name}" for name in effects for k in fit.categories])
    return Table(columns, list(effects))


def _refuse_lags(design: Design, column: str) -> None:
    for variable in lagged_variables(design, column):
        raise CourseError(
            f"{variable.label} uses an earlier row, so a change in {column} acts in another period. "
            f"To get the effect of {variable.label}, make it a column of its own."
        )


def _require_supported_fit(argument: object) -> Supported:
    """The argument, if it has predictors and standard errors. Separation is allowed."""
    fit = require_fit(argument, "marginal_effects")
    if not isinstance(fit, Supported):
        raise CourseError(
            "marginal_effects is about fits from cl.ols, cl.glm, cl.multinomial or cl.ordinal. "
            "It does not apply to this model."
        )
    if not fit.design.formula.terms:
        raise CourseError("The model has no predictors, so it has no marginal effects.")
    if isinstance(fit, LinearFit):
        return require_residual_variance(fit, "marginal_effects")
    search_failed = not fit.converged and fit.separated is None
    if search_failed or not fit.dispersion > 0:
        raise CourseError(
            "marginal_effects needs a fit with finite estimates and some error. "
            f"{fit.convergence_warning}"
        )
    return fit
