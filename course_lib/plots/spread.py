"""Pictures of unequal variance (chapter 10)."""

import numpy as np

from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.numbers import fixed, percent
from ..diagnostics.box_cox import BoxCox
from ..diagnostics.influence import influence
from ..linear.least_squares import DependentColumns, least_squares
from ..linear.ols import LinearFit, require_residual_variance
from . import style
from .linear import response_label
from .style import Picture


def lowess(x: Vector, y: Vector, at: Vector, share: float = 2 / 3) -> Vector:
    """At each point, the height of a line fitted to the nearest rows, the closest counting most."""
    neighbours = max(2, int(share * len(x)))
    heights = []
    for centre in at:
        distance = np.abs(x - centre)
        reach = np.sort(distance)[neighbours - 1]  # how far away the last neighbour is
        if reach > 0:
            relative = np.minimum(distance / reach, 1)
            weights = (1 - relative**3) ** 3
        else:
            weights = np.where(distance == 0, 1.0, 0.0)
        X = np.column_stack([np.ones(len(x)), x - centre])
        try:
            height = least_squares(X, y, weights).coef[0]
        except DependentColumns:  # the rows that count all have one x, so they give no slope
            height = y[distance == distance.min()].mean()
        heights.append(height)
    return np.array(heights)


def spread(fit: LinearFit, against: str | None = None) -> Picture:
    """The absolute standardized residuals against the fitted values or a column, with a lowess curve.

    At each point, the curve is the height of a line fitted to the nearest two thirds of the
    rows, the closest counting most. A level curve suggests constant variance.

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
    sizes = influence(fit)["standardized"].abs().to_numpy()
    if against is None:
        x = fit.y_hat
        across = f"fitted {response_label(fit)}"
    else:
        x = fit.design.column(against)
        across = fit.design.column_label(against)
    known = np.isfinite(x) & np.isfinite(sizes)
    x = x[known]
    sizes = sizes[known]
    quantiles = np.quantile(x, np.linspace(0, 1, 60), method="nearest")
    at = np.unique(quantiles)

    subject = against or "the fitted values"
    alt = f"The size of the residuals against {subject}, with a smooth curve."
    picture, (ax,) = style.figure(alt, size=(6, 3.2))
    style.dots(ax, x, sizes)
    style.curve(ax, at, lowess(x, sizes, at))
    style.label(ax, x=across, y="|standardized residual|")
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
    near = result.profile[distance < 1.3]

    alt = f"The Box-Cox log-likelihood, which peaks at the power {fixed(result.power, 2)}."
    picture, (ax,) = style.figure(alt, size=(6, 3))
    ax.axvspan(result.lower, result.upper, color=style.SKY, alpha=0.25, lw=0)
    style.curve(ax, near.index, near, color=style.BLUE)
    style.guide(ax, y=result.cut)
    title = f"Shaded: the {percent(result.level)} interval"
    style.label(ax, x="power", y="log-likelihood", title=title)
    return picture
