"""Imputation: replace an outlier in a time series, where deleting it leaves a gap (chapter 9)."""

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError, CourseWarning, listing
from ..core.progress_bar import with_progress_bar
from ..core.tables import Table
from ..design.design import Design, build
from ..design.timeline import Timeline
from ..linear.ols import LinearFit, require_linear_fit, require_residual_variance
from ..linear.transformations import scale_of

Rows = Hashable | Sequence[Hashable]


def impute(fit: LinearFit, rows: Rows, method: str = "interpolate") -> pd.DataFrame:
    """A copy of the fit's data with these rows' response replaced.

    Parameters
    ----------
    fit
        An unweighted model from `cl.ols`, with `time` or with its rows in time order.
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
        clean = LinearFit(build(fit.design.formula, data, time=fit.design.time))
        return _impute_from_model(clean, positions, clean.b, errors=np.zeros(len(positions)))
    periods = _whole_timeline(fit.design)
    order = periods.order
    y = data[_response_column(fit)].to_numpy(copy=True)
    is_known = ~np.isnan(y)
    for position in positions:
        known = order[(is_known & (periods.units == periods.units[position]))[order]]
        times = periods.times[known]
        if periods.units[position] < 0:
            raise CourseError(
                f"Row {data.index[position]} has no time or unit. Fill that in first."
            )
        if not len(known) or not times[0] < periods.times[position] < times[-1]:
            raise CourseError('A row at the end has only one neighbour. Use method="model".')
        y[position] = np.interp(periods.times[position], times, y[known])
    data[_response_column(fit)] = y
    return data


def multiple_imputation(fit: LinearFit, rows: Rows, draws: int = 20, seed: int = 0) -> Table:
    """Refit with several random, plausible replacements, and pool the fits by Rubin's rules.

    Over m fits, se² = mean se² within them + (1 + 1/m) × the variance between them. Each value is
    drawn from the model given the periods before it; later ones are not used.

    Parameters
    ----------
    fit
        An unweighted model from `cl.ols`, with `time` or with its rows in time order.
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
        LinearFit(build(fit.design.formula, data, time=fit.design.time)), "multiple_imputation"
    )
    estimates = []
    variances = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CourseWarning)  # the clean fit has given them once
        for _ in with_progress_bar(range(m), "Imputing"):
            coefficients, df_resid = _fit_to_one_imputation(clean, positions, rng)
            estimates.append(coefficients["estimate"])
            variances.append(coefficients["se"] ** 2)

    b = np.mean(estimates, axis=0)
    within = np.mean(variances, axis=0)
    between = np.var(estimates, axis=0, ddof=1)
    se = np.sqrt(within + (1 + 1 / m) * between)
    share = 1 - within / se**2
    df_by_coefficient = _barnard_rubin_df(share, m, df_resid)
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
    return Table(columns, coefficients.index).explained_as(
        "multiple_imputation", m=m, within=within, between=between
    )


def _response_column(fit: LinearFit) -> str:
    """The column that the response is made from."""
    return fit.design.formula.response.columns[0]


def _with_missing_response(fit: LinearFit, rows: Rows, caller: str) -> tuple[pd.DataFrame, Vector]:
    """The data with the response made missing in these rows, and their positions in time order."""
    data = require_linear_fit(fit, caller).design.source.copy()
    scale_of(fit.design)  # refuses a response whose transformation has no inverse
    wanted = list(rows) if pd.api.types.is_list_like(rows) else [rows]  # type: ignore[arg-type]
    if not wanted or not all(pd.api.types.is_hashable(row) and row in data.index for row in wanted):
        raise CourseError(f"rows must be labels of the data, such as {listing(data.index, 3)}.")
    repeated = data.index[data.index.duplicated() & data.index.isin(wanted)]
    if len(repeated):
        raise CourseError(
            f"The label {repeated[0]} names {data.index.isin(repeated[:1]).sum()} rows. Give each "
            "row its own label with data = data.reset_index(drop=True), and fit again."
        )
    if fit.weighted:
        raise CourseError(f"{caller} takes an unweighted model. Leave out the weights.")
    chosen = data.index.isin(wanted)
    values = data[_response_column(fit)].to_numpy(dtype=float, na_value=np.nan)
    data[_response_column(fit)] = np.where(chosen, np.nan, values)
    positions = np.flatnonzero(chosen)
    if fit.design.time:
        times = _whole_timeline(fit.design).times
        positions = positions[np.argsort(times[positions], kind="stable")]
    return data, positions


def _whole_timeline(design: Design) -> Timeline:
    """The timeline of every row of the table, whether or not the fit uses it."""
    return replace(design, rows=np.arange(len(design.source))).timeline()


def _impute_from_model(
    clean: LinearFit, positions: Vector, b: Vector, errors: Vector
) -> pd.DataFrame:
    """Fill the rows in order of time, since each may be the next one's lag."""
    data = clean.design.source.copy()
    scale = scale_of(clean.design)
    for position, error in zip(positions, errors):
        x = _row_of_x(clean.design, data, position)
        value = scale.inverse(x @ b + error)
        if not np.isfinite(value):
            raise CourseError(
                f"The model cannot predict row {data.index[position]}. Interpolate instead."
            )
        data.iloc[position, data.columns.get_loc(_response_column(clean))] = value
    return data


def _row_of_x(design: Design, data: pd.DataFrame, position: int) -> Vector:
    """Only a lag needs the other rows."""
    if any(variable.has_lag for variable in design.formula.predictors):
        return design.matrix_for(data)[position]
    return design.matrix_for(data.iloc[[position]])[0]


def _fit_to_one_imputation(
    clean: LinearFit, positions: Vector, rng: np.random.Generator
) -> tuple[Table, int]:
    """The coefficients and residual df. The fit itself is not kept, since it holds a copy of X.

    σ and the coefficients are drawn too, because they are uncertain as well as the missing values.
    """
    sigma = np.sqrt(clean.sse / rng.chisquare(clean.df_resid))
    cholesky = np.linalg.cholesky(clean.solution.inverse)
    b = clean.b + sigma * cholesky @ rng.standard_normal(len(cholesky))
    errors = sigma * rng.standard_normal(len(positions))
    data = _impute_from_model(clean, positions, b, errors)
    fit = LinearFit(build(clean.design.formula, data, time=clean.design.time))
    return fit.coefficients, fit.df_resid


def _barnard_rubin_df(share: Vector, m: int, df_complete: int) -> Vector:
    """Degrees of freedom, when this share of the variance is due to the missing values."""
    df_observed = df_complete * (1 - share) * (df_complete + 1) / (df_complete + 3)
    return 1 / (share**2 / (m - 1) + 1 / df_observed)
