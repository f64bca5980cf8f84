"""Several models in one table, for a report (chapter 5)."""

import math

from ..core.errors import CourseError
from ..core.tables import Table
from ..linear.base import Fit, require_fit

MEASURES = ("n", "r2", "r2_adj", "sigma", "deviance", "aic")


def side_by_side(*fits: Fit) -> Table:
    """One table of several models: each coefficient with its standard error, then measures of fit.

    Parameters
    ----------
    *fits
        Two or more fits, usually to the same response and rows.

    Returns
    -------
    Table
        A column for each model. `.to_markdown()`, `.to_latex()` and `.to_excel()` export it.

    Examples
    --------
    >>> cement = cl.load("cement")
    >>> table = cl.side_by_side(cl.ols("y ~ x1", cement), cl.ols("y ~ x1 + x2", cement))
    >>> table.loc["x1"].round(2).tolist()
    [1.87, 1.47]
    """
    if len(fits) == 1 and isinstance(fits[0], list | tuple):
        fits = tuple(fits[0])
    if not fits:
        raise CourseError("Give the fits to compare, as in cl.side_by_side(small, large).")
    tables = [require_fit(fit, "side_by_side").coefficients for fit in fits]
    names = list(dict.fromkeys(name for fit in fits for name in fit.names))

    rows = {}
    for name in names:
        rows[name] = [table["estimate"].get(name, math.nan) for table in tables]
        rows[f"se({name})"] = [table["se"].get(name, math.nan) for table in tables]
    for measure in MEASURES:
        values = [getattr(fit, measure, math.nan) for fit in fits]
        if all(math.isnan(value) for value in values):
            continue
        if measure in rows:  # a predictor has the same name
            rows[f"{measure} (model)"] = values
        else:
            rows[measure] = values
    columns = [f"({i + 1})" for i in range(len(fits))]
    table = Table(list(rows.values()), list(rows), columns, dtype=float)
    return table.explained_as("side_by_side", fits=fits, names=names)
