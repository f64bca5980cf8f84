"""Lowess: locally weighted regression, which draws a smooth curve through a scatter plot."""

import numpy as np

from ..core.arrays import Vector
from ..linear.least_squares import DependentColumns, least_squares

MAX_POINTS = 60  # enough for the curve to look smooth


def lowess_points(x: Vector) -> Vector:
    """Where to evaluate the curve: at evenly spaced quantiles of x."""
    return np.unique(np.quantile(x, np.linspace(0, 1, MAX_POINTS), method="nearest"))


def lowess(x: Vector, y: Vector, at: Vector, span: float = 2 / 3) -> Vector:
    """At each point, the fitted value of a weighted line through the nearest `span` of the rows."""
    neighbours = max(2, int(span * len(x)))
    fitted = []
    for centre in at:
        distance = np.abs(x - centre)
        bandwidth = np.sort(distance)[neighbours - 1]  # how far away the last neighbour is
        if bandwidth > 0:
            relative = np.minimum(distance / bandwidth, 1)
            weights = (1 - relative**3) ** 3  # tricube weights
        else:
            weights = np.where(distance == 0, 1.0, 0.0)
        X = np.column_stack([np.ones(len(x)), x - centre])
        try:
            y_hat = least_squares(X, y, weights).coef[0]
        except DependentColumns:  # all rows with a positive weight have the same x
            y_hat = y[distance == distance.min()].mean()
        fitted.append(y_hat)
    return np.array(fitted)
