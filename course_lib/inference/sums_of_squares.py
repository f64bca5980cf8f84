"""Corrected, uncorrected and intercept sums of squares side by side (chapter 2)."""

import numpy as np

from ..core.errors import CourseError
from ..core.tables import Column, Table
from ..linear.least_squares import least_squares, ss_decrease
from ..linear.ols import LinearFit, require_linear_fit

NEGLIGIBLE = 1e-9  # a column that adds less than this to the ones is there by rounding error


def sums_of_squares(fit: LinearFit) -> Table:
    """All six sums of squares of a model that spans an intercept, with their degrees of freedom.

    SSI = n ȳ² is what separates each uncorrected sum from its corrected one.

    Parameters
    ----------
    fit
        A model from `cl.ols`.

    Returns
    -------
    Table
        df, ss and ms.

    Examples
    --------
    >>> cl.sums_of_squares(cl.ols("y ~ x", {"x": [1, 2, 3], "y": [1, 3, 2]}))["ss"].round(6).tolist()
    [12.0, 12.5, 0.5, 1.5, 14.0, 2.0]
    """
    fit = _require_intercept(fit, "sums_of_squares")
    ssi = float(fit.w.sum()) * fit.mean**2
    if ss_decrease(fit.uss, fit.ssto) == 0:
        ssi = 0.0  # the mean is 0 but for rounding
    rows = {
        "Intercept": (1, ssi),
        "Regression (uncorrected)": (fit.df_model + 1, ssi + fit.ssr),
        "Regression (corrected)": (fit.df_model, fit.ssr),
        "Error": (fit.df_resid, fit.sse),
        "Total (uncorrected)": (fit.n, fit.uss),
        "Total (corrected)": (fit.n - 1, fit.ssto),
    }
    table = Table.from_dict(rows, orient="index", columns=["df", "ss"])
    table["ms"] = table["ss"] / table["df"].where(table["df"] > 0)
    return table.explained_as("sums_of_squares", fit=fit, ssi=ssi)


def intercept_vector(fit: LinearFit) -> Column:
    """The vector t for which X t is a column of ones, in a model that spans an intercept.

    Parameters
    ----------
    fit
        A model from `cl.ols` that spans an intercept.

    Returns
    -------
    Column
        One number for each column of X.

    Examples
    --------
    >>> fit = cl.ols("body_mass ~ 0 + species", cl.load("penguins"))
    >>> cl.intercept_vector(fit).round(6).tolist()
    [1.0, 1.0, 1.0]
    """
    X = _require_intercept(fit, "intercept_vector").X
    t = least_squares(X, np.ones(fit.n)).coef
    only_rounding = np.abs(t) * np.abs(X).max(axis=0) < NEGLIGIBLE
    t[only_rounding] = 0
    return Column(t, fit.names, name="t").explained_as("intercept_vector", first_row=X[0])


def _require_intercept(fit: LinearFit, caller: str) -> LinearFit:
    if not require_linear_fit(fit, caller).spans_intercept:
        raise CourseError(
            f"No combination of the columns of {fit.formula} is a column of ones, so the model "
            'spans no intercept. Only cl.anova(fit, type="uncorrected") is defined for it.'
        )
    return fit
