"""Replace an outlier in a time series, where deleting it would leave a hole (chapter 9)."""

from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import percent
from ..core.tables import Table
from ..design.design import build
from ..design.periods import periods
from .ols import LinearFit, linear_fit, testable
from .transformations import inverse


def _blanked(fit: LinearFit, rows: Any, caller: str) -> tuple[pd.DataFrame, str, Vector]:
    """The data with the response made missing in these rows, its column, and their positions."""
    design = linear_fit(fit, caller).design
    inverse(design.formula.response)
    wanted = list(rows) if pd.api.types.is_list_like(rows) else [rows]
    if not wanted or not all(
        pd.api.types.is_hashable(r) and r in design.source.index for r in wanted
    ):
        raise CourseError(
            f"rows must be labels of the data, such as {listing(design.source.index, 3)}."
        )
    if fit._weights is not None:
        raise CourseError(f"{caller} takes an unweighted model. Leave out the weights.")
    column, chosen = design.formula.response.columns[0], design.source.index.isin(wanted)
    values = design.source[column].to_numpy(dtype=float, na_value=np.nan)
    return (
        design.source.assign(**{column: np.where(chosen, np.nan, values)}),
        column,
        np.flatnonzero(chosen),
    )


def _filled(
    clean: LinearFit, column: str, positions: Vector, coef: Vector, errors: Vector
) -> pd.DataFrame:
    """Fill the rows in order of time, since each may be the next one's lag."""
    data, (undo, _) = clean.design.source.copy(), inverse(clean.design.formula.response)
    for position, error in zip(positions, errors):
        value = undo(clean.design.matrix_for(data)[position] @ coef + error)
        if not np.isfinite(value):
            raise CourseError(
                f"The model cannot predict row {data.index[position]}. Interpolate instead."
            )
        data.iloc[position, data.columns.get_loc(column)] = value
    return data


def impute(fit: LinearFit, rows: Any, method: str = "interpolate") -> pd.DataFrame:
    """A copy of the fit's data with these rows' response replaced.

    "interpolate" draws a line between the neighbours. "model" predicts it from a fit that uses
    those values nowhere, not even as lags.

    >>> cl.impute(cl.ols("y ~ t", {"t": [1, 2, 3, 4], "y": [2, 90, 6, 7]}), 1)["y"].tolist()
    [2.0, 4.0, 6.0, 7.0]
    """
    data, column, positions = _blanked(fit, rows, "impute")
    if arguments.one_of("method", method, ("interpolate", "model")) == "model":
        clean = LinearFit(build(fit.design.formula, data))
        return _filled(clean, column, positions, clean._estimates, np.zeros(len(positions)))
    times, values = periods(data), data[column].to_numpy(copy=True)
    known = np.flatnonzero(~np.isnan(values))
    if not len(known) or positions[0] < known[0] or positions[-1] > known[-1]:
        raise CourseError('A row at the end has only one neighbour. Use method="model".')
    values[positions] = np.interp(times[positions], times[known], values[known])
    return data.assign(**{column: values})


def multiple_imputation(fit: LinearFit, rows: Any, draws: int = 20, seed: int = 0) -> Table:
    """Refit with several random, plausible replacements, and pool the fits by Rubin's rules.

    Each value is drawn from the model given the periods before it; later ones are not consulted.

    >>> list(cl.multiple_imputation(cl.ols("level ~ lag(level)", cl.load("huron")), 40))
    ['estimate', 'se', 'p', 'lower', 'upper', 'between']
    """
    data, column, positions = _blanked(fit, rows, "multiple_imputation")
    m, rng = (
        arguments.whole("draws", draws, 2, 10_000),
        np.random.default_rng(arguments.whole("seed", seed)),
    )
    clean, fits = testable(LinearFit(build(fit.design.formula, data)), "multiple_imputation"), []
    root = np.linalg.cholesky(clean.solution.inverse)
    for _ in range(m):  # draw σ and the coefficients too, as they are not known either
        sigma = np.sqrt(clean.sse / rng.chisquare(clean.df_resid))
        coef = clean._estimates + sigma * root @ rng.standard_normal(len(root))
        filled = _filled(
            clean, column, positions, coef, sigma * rng.standard_normal(len(positions))
        )
        fits.append(LinearFit(build(fit.design.formula, filled)))
    estimates, within = (
        np.array([f._estimates for f in fits]),
        np.mean([f._se**2 for f in fits], axis=0),
    )
    b, between = estimates.mean(axis=0), estimates.var(axis=0, ddof=1)
    se = np.sqrt(within + (1 + 1 / m) * between)
    share, whole = 1 - within / se**2, fits[0].df_resid
    df = 1 / (
        share**2 / (m - 1) + (whole + 3) / ((whole + 1) * whole * (1 - share))
    )  # Barnard and Rubin
    reach = se * [t_multiplier(0.95, each) for each in df]
    p = [t_p(t, each) for t, each in zip(b / se, df)]
    columns = {
        "estimate": b,
        "se": se,
        "p": p,
        "lower": b - reach,
        "upper": b + reach,
        "between": share,
    }
    steps = [
        Step(
            f"The pooled standard error of {name}",
            r"\text{se}",
            r"\sqrt{\text{within} + (1 + 1/m) \times \text{between}}",
            rf"\sqrt{{{tex(w)} + (1 + 1/{m}) \times {tex(v)}}}",
            tex(s),
            name,
        )
        for name, w, v, s in zip(clean._names, within, between, se)
    ]
    note = "between is the share of each variance that comes from not knowing the replaced values."
    meaning = [
        f"Not knowing the replaced values makes up at most {percent(max(share, default=0))} of any variance."
    ]
    table = Table(columns, fits[0]._names)
    return table.described(f"Pooled over {m} imputations", [note], lambda: steps, lambda: meaning)
