"""Standard errors that do not assume a constant variance (chapter 10)."""

import numpy as np

from ..core import arguments
from ..core.errors import CourseError
from ..core.tables import Table
from ..design.columns import row_name
from ..linear.least_squares import usable
from ..linear.ols import LinearFit, testable


def robust_se(fit: LinearFit, level: float = 0.95) -> Table:
    """The coefficients with HC3 standard errors, which do not assume a constant variance.

    Var(b) = (X'X)⁻¹ X' diag[e² / (1 - h)²] X (X'X)⁻¹.

    Parameters
    ----------
    fit
        A model from `cl.ols`.
    level
        The confidence level, between 0 and 1.

    Returns
    -------
    Table
        estimate, se, statistic, p, lower and upper, for each coefficient.

    Examples
    --------
    >>> cl.robust_se(cl.ols("food ~ income", cl.load("engel"))).loc["income", "se"].round(3)
    np.float64(0.066)
    """
    fit = testable(fit, "robust_se")
    h = usable(fit.h)
    if np.isnan(h).any():
        row = row_name(fit.design.index, np.isnan(h).argmax())
        raise CourseError(
            f"HC3 is undefined because {row} has leverage 1. Merge its level with another."
        )
    level = arguments.proportion("level", level)
    pulls = fit.X @ fit.solution.inverse * (fit.w * fit.e / (1 - h))[:, None]  # of each row on b
    se = np.sqrt(np.sum(pulls**2, axis=0))
    return fit.wald_table(se, level).explained("robust_se", fit=fit, level=level)
