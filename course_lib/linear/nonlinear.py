"""Nonlinear least squares, by repeated linear approximation (chapter 7)."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Self

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing, unknown
from ..core.tables import Column
from ..design.design import Design, build
from ..design.evaluate import Evaluator
from ..design.expressions import Variable, quote, read_variable
from .base import Fit, by_row
from .least_squares import DependentColumns, least_squares
from .ols import normal_loglik


def _check_names(curve: Variable, data: pd.DataFrame, start: Mapping[str, float]) -> None:
    """Each name in the curve is either a column or a parameter."""
    for name in curve.columns:
        if name not in start and name not in data.columns:
            raise CourseError(unknown("column or starting value", name, [*start, *data.columns]))
    odd = [name for name in start if name in data.columns or name not in curve.columns]
    if odd:
        raise CourseError(
            f"Each parameter must be in the formula and not be a column: {listing(odd)}."
        )


class NonlinearFit(Fit):
    """A curve fitted by `cl.nonlinear`. Its standard errors rest on a linear approximation."""

    def __init__(self, formula: str, data: pd.DataFrame, start: Mapping[str, float]) -> None:
        left, _, right = formula.partition("~")
        self._written = formula
        self._parameters = list(start)
        self._curve = read_variable(f"I({right.strip()})", knows_pi="pi" not in [*start, *data])
        _check_names(self._curve, data, start)

        columns = [quote(name) for name in self._curve.columns if name not in start]
        self.design = build(f"{left} ~ {' + '.join(['0', *columns])}", data)
        self.n = self.design.n
        self.df_resid = self.n - len(start)
        if self.df_resid < 1:
            raise CourseError(f"{len(start)} parameters need more than {self.n} rows.")
        self._rows = Evaluator(data.iloc[self.design.rows])  # it reads each column only once
        self.y = self.design.y

        self.b = self._descend(self.y, np.array(list(start.values()), dtype=float))
        self.y_hat = self._at(self.b, self._rows)
        self.sse = float(np.sum((self.y - self.y_hat) ** 2))
        self.sigma = math.sqrt(self.sse / self.df_resid)
        try:
            self._inverse = least_squares(self._slopes(self.b), self.y).inverse
        except DependentColumns as error:
            raise CourseError(
                f"The data cannot separate {self.names[error.column]} from the other parameters "
                "here. Remove it, or try other starting values."
            ) from None

    def refit(self, design: Design) -> Self:
        return type(self)(
            self._written, design.source.iloc[design.rows], dict(zip(self.names, self.b))
        )

    def can_draw(self, curve: Vector, hints: Mapping[str, float]) -> bool:
        """Whether some values of the parameters give this curve. `hints` are values to try first."""
        hinted = np.array([hints.get(name, b) for name, b in zip(self.names, self.b)])
        for start in (self.b, hinted):
            with suppress(CourseError):
                e = curve - self._at(self._descend(curve, start), self._rows)
                if e @ e <= 1e-6 * self.sse + 1e-18 * (curve @ curve):
                    return True
        return False

    def profile_statistic(self, j: int, value: float) -> float:
        start = self.b.copy()
        start[j] = value
        e = self.y - self._at(self._descend(self.y, start, held=j), self._rows)
        return (e @ e - self.sse) / self.sigma**2

    def _at(self, b: Vector, rows: Evaluator) -> Vector:
        """The curve in each row, with the parameters set to b."""
        return rows.with_constants(self._curve, dict(zip(self.names, b)))

    def _slopes(self, b: Vector) -> Matrix:
        """How the curve changes with each parameter. An imaginary step suffers no cancellation."""
        steps = 1e-30j * np.eye(len(b))
        return np.column_stack([self._at(b + step, self._rows).imag * 1e30 for step in steps])

    def _descend(self, y: Vector, b: Vector, held: int | None = None) -> Vector:
        """Gauss-Newton steps, shortened by a ridge penalty whenever one fails (Levenberg-Marquardt)."""
        e = y - self._at(b, self._rows)
        if not np.isfinite(e).all():
            raise CourseError("The curve has no finite value at the starting values. Try others.")
        free = [j for j in range(len(b)) if j != held]
        damping = 1e-3
        size_of_y = np.linalg.norm(y)
        for _ in range(1000):
            J = self._slopes(b)[:, free]
            if not np.isfinite(J).all() or not J.any(axis=0).all():
                break
            penalty = np.diag(np.sqrt(damping) * np.linalg.norm(J, axis=0))
            step = np.zeros(len(b))
            step[free] = least_squares(np.vstack([J, penalty]), np.r_[e, np.zeros(len(free))]).coef
            with np.errstate(all="ignore"):
                trial = y - self._at(b + step, self._rows)
                rounding = 1e-13 * size_of_y * np.linalg.norm(e)
                better = trial @ trial <= e @ e + rounding
            if better:
                b = b + step
                e = trial
            if damping < 1 and np.linalg.norm(J @ step[free]) <= 1e-11 * size_of_y:
                return b
            damping *= 0.1 if better else 10
            damping = min(max(damping, 1e-20), 1e20)
        raise CourseError("The search did not converge. Read better starting values off a plot.")

    @property
    def formula(self) -> str:
        return self._written

    @property
    def names(self) -> list[str]:
        return self._parameters

    @property
    def n_parameters(self) -> int:
        return len(self.b) + 1  # the error variance counts too

    @property
    def V(self) -> Matrix:
        """s² (J'J)⁻¹, where J holds the curve's slope in each parameter."""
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
        rows = self._rows if new is None else Evaluator(arguments.data_frame(new, "new"))
        return Column(self._at(self.b, rows), rows.data.index, name="fit")


def nonlinear(formula: str, data: Data, start: Mapping[str, float]) -> NonlinearFit:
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
    if not isinstance(formula, str) or formula.count("~") != 1:
        raise CourseError('Write the curve as a formula in quotes, like "y ~ a * exp(b * x)".')
    if not isinstance(start, Mapping) or not start:
        raise CourseError('start gives a first guess for each parameter, like {"a": 1, "b": 0.1}.')
    if any(f"{name}(" in formula.replace(" ", "") for name in ("abs", "center", "scale")):
        raise CourseError(
            "A curve may use arithmetic, exp, log and sqrt. Compute other columns first."
        )
    guesses = {
        name: arguments.real(f"The start for {name}", value) for name, value in start.items()
    }
    return NonlinearFit(formula, arguments.data_frame(data), guesses)
