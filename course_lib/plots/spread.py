"""Plots of unequal variance (chapter 10)."""

import numpy as np

from ..core.errors import CourseError
from ..core.numbers import fixed, percent
from ..diagnostics.box_cox import BoxCox
from ..diagnostics.influence import influence
from ..linear.ols import LinearFit, require_residual_variance
from . import style
from .data import y_label
from .lowess import lowess, lowess_points
from .style import Picture

POWER_RANGE = 1.3  # the Box-Cox plot shows the powers within this distance of the best


def spread(fit: LinearFit, against: str | None = None) -> Picture:
    """The absolute standardized residuals against the fitted values or a column, with a lowess curve.

    At each point, the curve is the height of a line fitted to the nearest two thirds of the
    rows, with more weight on the closest. A level curve suggests constant variance.

    Parameters
    ----------
    fit
        A model from `cl.ols`.
    against
        The name of a numeric column, which need not be in the model. The default is the fitted
        values.

    Returns
    -------
    Picture
        A matplotlib figure.

    Examples
    --------
    >>> cl.plots.spread(cl.ols("food ~ income", cl.load("engel")), "income")
    Figure: The size of the residuals against income, with a smooth curve.
    """
    fit = require_residual_variance(fit, "plots.spread")
    abs_residuals = influence(fit)["standardized"].abs().to_numpy()
    if against is None:
        x = fit.y_hat
        x_text = f"fitted {y_label(fit.design)}"
    else:
        x = fit.design.column(against)
        x_text = fit.design.column_label(against)
    known = np.isfinite(x) & np.isfinite(abs_residuals)
    x = x[known]
    abs_residuals = abs_residuals[known]
    at = lowess_points(x)

    subject = against or "the fitted values"
    alt = f"The size of the residuals against {subject}, with a smooth curve."
    picture, (ax,) = style.figure(alt, size=(6, 3.2))
    style.dots(ax, x, abs_residuals)
    style.curve(ax, at, lowess(x, abs_residuals, at))
    style.label(ax, x=x_text, y="|standardized residual|")
    return picture


def box_cox(result: BoxCox) -> Picture:
    """The log-likelihood of each power, with the interval marked.

    The interval holds the powers whose log-likelihood is within χ² / 2 of the peak, where χ² is
    the quantile on 1 degree of freedom at the result's level. The dashed line is that cut-off.

    Parameters
    ----------
    result
        The result of `cl.box_cox`.

    Returns
    -------
    Picture
        A matplotlib figure of the powers within 1.3 of the best.

    Examples
    --------
    >>> cl.plots.box_cox(cl.box_cox(cl.ols("distance ~ speed", cl.load("cars"))))
    Figure: The Box-Cox log-likelihood, which peaks at the power 0.43.
    """
    if not isinstance(result, BoxCox):
        raise CourseError("plots.box_cox takes the result of cl.box_cox(fit).")
    distance = np.abs(result.profile.index - result.power)
    near = result.profile[distance < POWER_RANGE]

    alt = f"The Box-Cox log-likelihood, which peaks at the power {fixed(result.power, 2)}."
    picture, (ax,) = style.figure(alt, size=(6, 3))
    ax.axvspan(result.lower, result.upper, color=style.SKY, alpha=0.25, lw=0)
    style.curve(ax, near.index, near, color=style.BLUE)
    style.guide(ax, y=result.cut)
    title = f"Shaded: the {percent(result.level)} interval"
    style.label(ax, x="power", y="log-likelihood", title=title)
    return picture
