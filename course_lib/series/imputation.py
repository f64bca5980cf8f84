"""Imputation: replace an outlier in a time series, where deleting it leaves a gap (chapter 9)."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError, listing
from ..core.tables import Table
from ..design.design import build
from ..design.periods import timeline
from ..linear.ols import LinearFit, require_linear_fit, require_residual_variance
from ..linear.transformations import scale_of

Rows = Hashable | Sequence[Hashable]


def impute(fit: LinearFit, rows: Rows, method: str = "interpolate") -> pd.DataFrame:
    """A copy of the fit's data with these rows' response replaced.

    Parameters
    ----------
    fit
        An unweighted model from `cl.ols`, with its rows in order of time.
    rows
        The label of a row, or a list of labels.
    method
        "interpolate" draws a line between the neighbours. "model" predicts from a fit that uses
        those values nowhere, not even as lags.

    Returns
    -------
    DataFrame
        The whole table, ready to fit again.

    Examples
    --------
    >>> cl.impute(cl.ols("y ~ t", {"t": [1, 2, 3, 4], "y": [2, 90, 6, 7]}), 1)["y"].tolist()
    [2.0, 4.0, 6.0, 7.0]
    """
    data, positions = _with_missing_response(fit, rows, "impute")
    if arguments.one_of("method", method, ("interpolate", "model")) == "model":
        clean = LinearFit(build(fit.design.formula, data))
        return _impute_from_model(clean, positions, clean.b, errors=np.zeros(len(positions)))
    periods = timeline(fit.design.source, fit.design.unit_column)
    y = data[_response_column(fit)].to_numpy(copy=True)
    is_known = ~np.isnan(y)
    for position in positions:
        known = np.flatnonzero(is_known & (periods.units == periods.units[position]))
        if not len(known) or not known[0] < position < known[-1]:
            raise CourseError('A row at the end has only one neighbour. Use method="model".')
        y[position] = np.interp(periods.times[position], periods.times[known], y[known])
    data[_response_column(fit)] = y
    return data


def multiple_imputation(fit: LinearFit, rows: Rows, draws: int = 20, seed: int = 0) -> Table:
    """Refit with several random, plausible replacements, and pool the fits by Rubin's rules.

    Over m fits, se² = mean se² within them + (1 + 1/m) × the variance between them. Each value is
    drawn from the model given the periods before it; later ones are not used.

    Parameters
    ----------
    fit
        An unweighted model from `cl.ols`, with its rows in order of time.
    rows
        The label of a row, or a list of labels.
    draws
        m, the number of replacements.
    seed
        The same seed gives the same draws.

    Returns
    -------
    Table
        estimate, se, p, 95% limits, and the share of each variance that lies between the fits.

    Examples
    --------
    >>> list(cl.multiple_imputation(cl.ols("level ~ lag(level)", cl.load("huron")), 40))
    ['estimate', 'se', 'p', 'lower', 'upper', 'between']
    """
    data, positions = _with_missing_response(fit, rows, "multiple_imputation")
    m = arguments.integer("draws", draws, 2, 10_000)
    rng = np.random.default_rng(arguments.integer("seed", seed))
    clean = require_residual_variance(
        LinearFit(build(fit.design.formula, data)), "multiple_imputation"
    )
    fits = [_fit_to_one_imputation(clean, positions, rng) for _ in range(m)]

    b = np.mean([each.b for each in fits], axis=0)
    within = np.mean([each.se_b**2 for each in fits], axis=0)
    between = np.var([each.b for each in fits], axis=0, ddof=1)
    se = np.sqrt(within + (1 + 1 / m) * between)
    share = 1 - within / se**2
    df_by_coefficient = _barnard_rubin_df(share, m, fits[0].df_resid)
    margin = se * [t_multiplier(0.95, df) for df in df_by_coefficient]
    p = [t_p(t, df) for t, df in zip(b / se, df_by_coefficient)]
    columns = {
        "estimate": b,
        "se": se,
        "p": p,
        "lower": b - margin,
        "upper": b + margin,
        "between": share,
    }
    return Table(columns, fits[0].names).explained_as(
        "multiple_imputation", m=m, within=within, between=between
    )


def _response_column(fit: LinearFit) -> str:
    """The column that the response is made from."""
    return fit.design.formula.response.columns[0]


def _with_missing_response(fit: LinearFit, rows: Rows, caller: str) -> tuple[pd.DataFrame, Vector]:
    """The data with the response made missing in these rows, and their positions."""
    data = require_linear_fit(fit, caller).design.source.copy()
    scale_of(fit.design)  # refuses a response whose transformation has no inverse
    wanted = list(rows) if pd.api.types.is_list_like(rows) else [rows]  # type: ignore[arg-type]
    if not wanted or not all(pd.api.types.is_hashable(row) and row in data.index for row in wanted):
        raise CourseError(f"rows must be labels of the data, such as {listing(data.index, 3)}.")
    if fit.weighted:
        raise CourseError(f"{caller} takes an unweighted model. Leave out the weights.")
    chosen = data.index.isin(wanted)
    values = data[_response_column(fit)].to_numpy(dtype=float, na_value=np.nan)
    data[_response_column(fit)] = np.where(chosen, np.nan, values)
    return data, np.flatnonzero(chosen)


def _impute_from_model(
    clean: LinearFit, positions: Vector, b: Vector, errors: Vector
) -> pd.DataFrame:
    """Fill the rows in order of time, since each may be the next one's lag."""
    data = clean.design.source.copy()
    scale = scale_of(clean.design)
    for position, error in zip(positions, errors):
        x = clean.design.matrix_for(data)[position]
        value = scale.inverse(x @ b + error)
        if not np.isfinite(value):
            raise CourseError(
                f"The model cannot predict row {data.index[position]}. Interpolate instead."
            )
        data.iloc[position, data.columns.get_loc(_response_column(clean))] = value
    return data


def _fit_to_one_imputation(
    clean: LinearFit, positions: Vector, rng: np.random.Generator
) -> LinearFit:
    """Draw σ and the coefficients too, because they are uncertain as well as the missing values."""
    sigma = np.sqrt(clean.sse / rng.chisquare(clean.df_resid))
    cholesky = np.linalg.cholesky(clean.solution.inverse)
    b = clean.b + sigma * cholesky @ rng.standard_normal(len(cholesky))
    errors = sigma * rng.standard_normal(len(positions))
    return LinearFit(build(clean.design.formula, _impute_from_model(clean, positions, b, errors)))


def _barnard_rubin_df(share: Vector, m: int, df_complete: int) -> Vector:
    """Degrees of freedom, when this share of the variance is due to the missing values."""
    df_observed = df_complete * (1 - share) * (df_complete + 1) / (df_complete + 3)
    return 1 / (share**2 / (m - 1) + 1 / df_observed)
