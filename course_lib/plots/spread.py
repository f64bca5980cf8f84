"""Pictures of unequal variance (chapter 10)."""

import numpy as np

from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.numbers import fixed, percent
from ..linear.influence import influence
from ..linear.least_squares import DependentColumns, least_squares
from ..linear.ols import LinearFit, testable
from ..linear.variance_remedies import BoxCox
from . import style
from .linear import response_label
from .style import Picture


def lowess(x: Vector, y: Vector, at: Vector, share: float = 2 / 3) -> Vector:
    """At each point, the height of a line fitted to the nearest rows, the closest counting most."""
    heights, nearest = [], max(2, int(share * len(x))) - 1
    for centre in at:
        distance = np.abs(x - centre)
        reach = np.partition(distance, nearest)[nearest]
        weights = (
            (1 - np.minimum(distance / reach, 1) ** 3) ** 3 if reach else 1.0 * (distance == 0)
        )
        try:
            heights.append(least_squares(np.column_stack([x**0, x - centre]), y, weights).coef[0])
        except DependentColumns:
            heights.append(y[distance == distance.min()].mean())
    return np.array(heights)


def spread(fit: LinearFit, against: str | None = None) -> Picture:
    """The absolute standardized residuals against the fitted values or a column, with a lowess curve.

    >>> cl.plots.spread(cl.ols("food ~ income", cl.load("engel")), "income")
    Figure: The size of the residuals against income, with a smooth curve.
    """
    sizes = influence(testable(fit, "plots.spread"))["standardized"].abs().to_numpy()
    x = fit._fitted if against is None else fit.design.column(against)
    x, sizes = (values[np.isfinite(x + sizes)] for values in (x, sizes))
    alt = (
        f"The size of the residuals against {against or 'the fitted values'}, with a smooth curve."
    )
    picture, (ax,) = style.figure(alt, size=(6, 3.2))
    at = np.unique(np.quantile(x, np.linspace(0, 1, 60), method="nearest"))
    style.dots(ax, x, sizes)
    style.curve(ax, at, lowess(x, sizes, at))
    across = (
        f"fitted {response_label(fit)}" if against is None else fit.design.column_label(against)
    )
    style.label(ax, across, "|standardized residual|")
    return picture


def box_cox(result: BoxCox) -> Picture:
    """The log-likelihood of each power, with the interval marked.

    >>> cl.plots.box_cox(cl.box_cox(cl.ols("distance ~ speed", cl.load("cars"))))
    Figure: The Box-Cox log-likelihood, which peaks at the power 0.43.
    """
    if not isinstance(result, BoxCox):
        raise CourseError("plots.box_cox takes the result of cl.box_cox(fit).")
    alt = f"The Box-Cox log-likelihood, which peaks at the power {fixed(result.power, 2)}."
    picture, (ax,) = style.figure(alt, size=(6, 3))
    near = result.profile[np.abs(result.profile.index - result.power) < 1.3]
    ax.axvspan(result.lower, result.upper, color=style.SKY, alpha=0.25, lw=0)
    style.curve(ax, near.index, near, color=style.BLUE)
    style.guide(ax, result.cut)
    style.label(ax, "power", "log-likelihood", f"Shaded: the {percent(result.level)} interval")
    return picture
