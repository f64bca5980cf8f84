"""Nonlinear least squares, by repeated linear approximation (chapter 7)."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Self

import numpy as np

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError
from ..core.progress_bar import progress_bar
from ..core.tables import Column
from ..design.design import Design
from ..design.evaluate import Evaluator
from .base import Fit, by_row
from .curve import Curve, check_formula_and_start
from .least_squares import DependentColumns, least_squares, rounding_error_of_product
from .ols import normal_loglik

MAX_ITERATIONS = 1000
FIRST_DAMPING = 1e-3  # Marquardt's λ. Near 0, a step is almost a plain Gauss-Newton step
MIN_DAMPING = 1e-20  # these two keep λ from underflow and overflow
MAX_DAMPING = 1e20
TOLERANCE = 1e-11  # for the change in the fitted values, relative to the length of y
ROUNDING_ERROR = 1e-13  # in the residuals, relative to the length of y

# Two curves are the same if their squared distance is below the sum of these two amounts.
SAME_CURVE_SSE = 1e-6  # times the SSE
SAME_CURVE_ROUNDING = 1e-18  # times the curve's sum of squares, for a fit whose SSE is 0


def nonlinear(formula: str, data: Data, start: Mapping[str, float]) -> "NonlinearFit":
    """Fit a curve. The right side is ordinary arithmetic, and `start` names its parameters.

    The parameters b make Σ (y - f(x, b))² smallest.

    Parameters
    ----------
    formula
        Such as "y ~ a * exp(b * x)". It may use + - * / ^, exp, log, sqrt, sin, cos and pi.
    data
        A table, or a dict of columns.
    start
        A first guess for each parameter, such as {"a": 1, "b": 0.1}.

    Returns
    -------
    NonlinearFit
        With `coefficients`, `fitted`, `residuals`, `sigma` and `predict`.

    Examples
    --------
    >>> treated = cl.load("enzyme").query("state == 'treated'")
    >>> fit = cl.nonlinear("rate ~ top * conc / (half + conc)", treated, {"top": 200, "half": 0.1})
    >>> fit.coef.round(3).tolist()
    [212.684, 0.064]
    """
    b = check_formula_and_start(formula, start)
    curve = Curve(formula, arguments.data_frame(data), parameters=list(start))
    # Regress the residuals on the curve's derivatives, add the coefficients to b, and repeat.
    with progress_bar("Fitting"):
        b = gauss_newton(curve, curve.design.y, b)
    return NonlinearFit(curve, b)


def gauss_newton(curve: Curve, y: Vector, b: Vector, fixed: int | None = None) -> Vector:
    """Minimize Σ (y - f(x, b))², starting from b. The parameter at position `fixed` is not changed.

    When a step fails, the next one is shortened by more damping: the Levenberg-Marquardt method.
    """
    e = y - curve.values(b)
    if not np.isfinite(e).all():
        raise CourseError("The curve has no finite value at the starting values. Try others.")
    free = [j for j in range(len(b)) if j != fixed]
    length_of_y = np.linalg.norm(y)
    damping = FIRST_DAMPING
    for _ in range(MAX_ITERATIONS):
        J = curve.jacobian(b)[:, free]  # the derivatives, with a column for each parameter
        if not np.isfinite(J).all() or not J.any(axis=0).all():
            break  # a derivative is not finite, or a parameter has no effect
        rounding_error = rounding_error_of_product(J, b[free])
        sse_error = (ROUNDING_ERROR * length_of_y + 2 * rounding_error) * np.linalg.norm(e)
        step = np.zeros(len(b))
        step[free] = _damped_regression(J, e, damping)
        new_e = y - curve.values(b + step)
        improved = _sum_of_squares(new_e) <= e @ e + sse_error
        if improved:
            b = b + step
            e = new_e
        # With much damping every step is short, so a short step would not show convergence.
        is_short = np.linalg.norm(J @ step[free]) <= TOLERANCE * length_of_y + rounding_error
        if is_short and damping < 1:
            # If derivatives are almost collinear, even a little damping shortens the step. So check.
            step[free] = _damped_regression(J, e, MIN_DAMPING)
            if not _sum_of_squares(y - curve.values(b + step)) < e @ e - sse_error:
                return b
        damping *= 0.1 if improved else 10
        damping = min(max(damping, MIN_DAMPING), MAX_DAMPING)
    raise CourseError("The search did not converge. Read better starting values off a plot.")


def _sum_of_squares(e: Vector) -> float:
    """After a step that was far too long, this is infinite or NaN."""
    with np.errstate(all="ignore"):
        return float(e @ e)


def _damped_regression(J: Matrix, e: Vector, damping: float) -> Vector:
    """The coefficients of a ridge regression of e on J. The penalty is added as extra rows."""
    penalty = np.diag(np.sqrt(damping) * np.linalg.norm(J, axis=0))
    zeros = np.zeros(len(penalty))
    return least_squares(np.vstack([J, penalty]), np.concatenate([e, zeros])).coef


class NonlinearFit(Fit):
    """A curve fitted by `cl.nonlinear`. Its standard errors rest on a linear approximation."""

    _offered = "residuals sse sigma"

    def __init__(self, curve: Curve, b: Vector) -> None:
        self._curve = curve
        self.design = curve.design
        self.b = b
        self.n = self.design.n
        self.df_resid = self.n - len(b)
        self.y = self.design.y
        self.y_hat = curve.values(b)
        self.sse = float(np.sum((self.y - self.y_hat) ** 2))
        self.sigma = math.sqrt(self.sse / self.df_resid)
        try:
            self._inverse = least_squares(curve.jacobian(b), self.y).inverse
        except DependentColumns as error:
            raise CourseError(
                f"The data cannot separate {self.names[error.column]} from the other parameters "
                "here. Remove it, or try other starting values."
            ) from None

    def refit(self, design: Design) -> Self:
        curve = Curve(self.formula, design.source.iloc[design.rows], self.names)
        return type(self)(curve, gauss_newton(curve, curve.design.y, self.b))

    def can_draw(self, curve: Vector, hints: Mapping[str, float]) -> bool:
        """Whether some parameters give these fitted values. `hints` are more starting values."""
        tolerance = SAME_CURVE_SSE * self.sse + SAME_CURVE_ROUNDING * (curve @ curve)
        hinted = np.array([hints.get(name, b) for name, b in zip(self.names, self.b)])
        for start in (self.b, hinted):
            with suppress(CourseError):
                b = gauss_newton(self._curve, curve, start)
                e = curve - self._curve.values(b)
                if e @ e <= tolerance:
                    return True
        return False

    def profile_statistic(self, j: int, value: float) -> float:
        start = self.b.copy()
        start[j] = value
        b = gauss_newton(self._curve, self.y, start, fixed=j)
        e = self.y - self._curve.values(b)
        return (e @ e - self.sse) / self.sigma**2

    @property
    def formula(self) -> str:
        return self._curve.formula

    @property
    def names(self) -> list[str]:
        return self._curve.parameters

    @property
    def n_parameters(self) -> int:
        return len(self.b) + 1  # the error variance counts too

    @property
    def V(self) -> Matrix:
        """s² (J'J)⁻¹, where J holds the curve's derivatives (the Jacobian)."""
        return self.sigma**2 * self._inverse

    @property
    def loglik(self) -> float:
        return normal_loglik(self.design, self.sse)

    @property
    def fitted(self) -> Column:
        return by_row(self.design, self.y_hat, "fitted")

    @property
    def residuals(self) -> Column:
        return by_row(self.design, self.y - self.y_hat, "residual")

    def predict(self, new: Data | None = None) -> Column:
        """The fitted curve at new rows, such as {"x": 5}, or else at those that were fitted."""
        rows = self._curve.rows if new is None else Evaluator(arguments.data_frame(new, "new"))
        return Column(self._curve.values(self.b, rows), rows.data.index, name="fit")
