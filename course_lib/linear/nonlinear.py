"""Nonlinear least squares, by repeated linear approximation (chapter 7)."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing, unknown
from ..core.explain import Step
from ..core.markup import tex
from ..core.numbers import number
from ..core.tables import Column, Table
from ..design.design import build
from ..design.evaluate import Evaluator
from ..design.expressions import quote, read_variable
from .base import Fit
from .least_squares import DependentColumns, least_squares
from .sentences import uncertainty


class NonlinearFit(Fit):
    """A curve fitted by `cl.nonlinear`. Its standard errors rest on a linear approximation."""

    def __init__(self, formula: str, data: pd.DataFrame, start: Mapping[str, float]) -> None:
        left, _, right = formula.partition("~")
        self._written, self._parameters = formula, list(start)
        self._curve = read_variable(f"I({right.strip()})")
        for name in self._curve.columns:
            if name not in start and name not in data.columns:
                raise CourseError(
                    unknown("column or starting value", name, [*start, *data.columns])
                )
        if odd := [
            name for name in start if name in data.columns or name not in self._curve.columns
        ]:
            raise CourseError(
                f"Each parameter must be in the formula and not be a column: {listing(odd)}."
            )
        columns = [quote(name) for name in self._curve.columns if name not in start]
        self.design = build(f"{left} ~ {' + '.join(['0', *columns])}", data)
        self.n, self.df_resid = self.design.n, self.design.n - len(start)
        if self.df_resid < 1:
            raise CourseError(f"{len(start)} parameters need more than {self.n} rows.")
        self._data, self._y = data.iloc[self.design.rows], self.design.y
        self._estimates = self._descend(np.array(list(start.values()), dtype=float))
        self._fitted = self._at(self._estimates, self._data)
        self.sse = float(np.sum((self._y - self._fitted) ** 2))
        self.sigma = math.sqrt(self.sse / self.df_resid)
        try:
            self._inverse = least_squares(self._slopes(self._estimates), self._y).inverse
        except DependentColumns as error:
            raise CourseError(
                f"The data cannot separate {self._parameters[error.column]} from the other parameters "
                "here. Remove it, or try other starting values."
            ) from None

    def _at(self, values: Vector, data: pd.DataFrame) -> Vector:
        return Evaluator(data).with_constants(self._curve, dict(zip(self._parameters, values)))

    def _slopes(self, values: Vector) -> Matrix:
        """How the curve changes with each parameter. An imaginary step suffers no cancellation."""
        steps = 1e-30j * np.eye(len(values))
        return np.column_stack([self._at(values + step, self._data).imag * 1e30 for step in steps])

    def _descend(self, values: Vector) -> Vector:
        """Gauss-Newton steps, shortened by a ridge penalty whenever one fails (Levenberg-Marquardt)."""
        e, damping = self._y - self._at(values, self._data), 1e-3
        if not np.isfinite(e).all():
            raise CourseError("The curve has no finite value at the starting values. Try others.")
        for _ in range(1000):
            J = self._slopes(values)
            if not np.isfinite(J).all() or not J.any(axis=0).all():
                break
            penalty = np.diag(np.sqrt(damping) * np.linalg.norm(J, axis=0))
            step = least_squares(np.vstack([J, penalty]), np.r_[e, 0 * values]).coef
            with np.errstate(all="ignore"):
                trial = self._y - self._at(values + step, self._data)
                rounding = 1e-13 * np.linalg.norm(self._y) * np.linalg.norm(e)
                better = trial @ trial <= e @ e + rounding
            if better:
                values, e = values + step, trial
            if damping < 1 and np.linalg.norm(J @ step) <= 1e-11 * np.linalg.norm(self._y):
                return values
            damping = float(np.clip(damping * (0.1 if better else 10), 1e-20, 1e20))
        raise CourseError("The search did not converge. Read better starting values off a plot.")

    @property
    def formula(self) -> str:
        return self._written

    @property
    def _names(self) -> list[str]:
        return self._parameters

    @property
    def _n_parameters(self) -> int:
        return len(self._estimates) + 1

    @property
    def _covariance(self) -> Matrix:
        return self.sigma**2 * self._inverse

    @property
    def loglik(self) -> float:
        return (
            -self.n * (math.log(2 * math.pi * self.sse / self.n) + 1) / 2 if self.sse else math.inf
        )

    @property
    def fitted(self) -> Column:
        return self._by_row(self._fitted, "fitted")

    @property
    def residuals(self) -> Column:
        return self._by_row(self._y - self._fitted, "residual")

    def predict(self, new: Any) -> Column:
        """The fitted curve at new rows."""
        new = arguments.frame(new, "new")
        return Column(self._at(self._estimates, new), new.index, name="fit")

    def _parts(self) -> list[Any]:
        facts = f"n = {self.n:,} · s = {number(self.sigma)}"
        title = f"Nonlinear least squares: {self.formula}"
        return [title, self.coefficients.described(), facts, *self.design.notes]

    def _work(self) -> list[Step]:
        formula = r"\sqrt{\frac{\text{SSE}}{n - \text{parameters}}}"
        numbers = rf"\sqrt{{\frac{{{tex(self.sse)}}}{{{self.n} - {len(self._estimates)}}}}}"
        return [
            Step("The residual standard deviation", "s", formula, numbers, tex(self.sigma), "sigma")
        ]

    def _coefficient_meanings(self, table: Table, level: float) -> Iterator[str]:
        for name, b, _, _, p, lower, upper in table.itertuples():
            yield f"{name} is estimated as {number(b)}{uncertainty(lower, upper, p, level, of='parameter')}."

    def _meaning(self) -> Iterator[str]:
        yield from self._coefficient_meanings(self.coefficients, 0.95)
        yield "The intervals treat the curve as linear in its parameters, so they are approximate."


def nonlinear(formula: str, data: pd.DataFrame, start: Mapping[str, float]) -> NonlinearFit:
    """Fit a curve. The right side is ordinary arithmetic, and `start` names its parameters.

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
    return NonlinearFit(formula, arguments.frame(data), guesses)
