"""Do the means of an ordered factor lie on a straight line? (chapter 11)"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..core import arguments
from ..core.errors import CourseError, listing
from ..core.tables import Table
from ..linear.ols import LinearFit, testable
from .grid import factor_named
from .nested import Drop


def trend(fit: LinearFit, factor: str, scores: ArrayLike | None = None) -> Table:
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
        Where the levels lie on a scale. The default is 1, 2, 3, ...

    Returns
    -------
    Table
        df, ss, f and p, for the trend and the departure.

    Examples
    --------
    >>> cl.trend(cl.ols("breaks ~ tension", cl.load("looms")), "tension")["df"].tolist()
    [1, 1, 51]
    """
    design = testable(fit, "trend").design
    terms = design.formula.terms
    variable = factor_named(design, factor)
    groups = design.factors[variable]
    k = len(groups.levels)
    x = np.arange(1.0, k + 1) if scores is None else arguments.numbers("scores", scores)
    if len(x) != k or k < 3 or np.ptp(x) == 0:
        raise CourseError(
            f"A trend needs three or more levels, and a score for each of {listing(groups.levels)}."
        )
    others = [term for term in terms if variable not in term.variables]
    if not design.formula.intercept or len(terms) - len(others) > 1:
        raise CourseError(f"Use a model with an intercept, and with {factor} in no interaction.")

    without = LinearFit(design.with_terms(others))
    scored = replace(design, values=design.values | {variable: x[groups.codes]})
    line = LinearFit(scored.with_terms(terms))
    drops = {
        "trend": Drop(without.sse, line.sse, df=1, sse=fit.sse, df_error=fit.df_resid),
        "departure": Drop(line.sse, fit.sse, df=k - 2, sse=fit.sse, df_error=fit.df_resid),
    }
    rows = [(drop.df, drop.ss, drop.test.statistic, drop.test.p) for drop in drops.values()]
    rows.append((fit.df_resid, fit.sse, np.nan, np.nan))
    table = Table(rows, [*drops, "Error"], ["df", "ss", "f", "p"])
    return table.explained(
        "trend",
        response=design.response,
        factor=factor,
        drops=drops,
        scores=dict(zip(groups.levels, x)),
        slope=line.coef[variable.label],
    )
