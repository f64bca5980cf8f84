"""The curve f(x, b) of a nonlinear model: its formula, its values and its derivatives."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing, unknown
from ..design.design import build
from ..design.evaluate import Evaluator
from ..design.expressions import quote, read_variable

COMPLEX_STEP = 1e-30  # so small that the error of the derivative is below the rounding error
INVERSE_STEP = 1e30  # 1 / COMPLEX_STEP
UNSUPPORTED_FUNCTIONS = ("abs", "center", "scale")  # complex-step derivatives do not work for these


class Curve:
    """The right side of a formula such as "y ~ a * exp(b * x)", on the complete rows of a table."""

    def __init__(self, formula: str, data: pd.DataFrame, parameters: list[str]) -> None:
        self.formula = formula
        self.parameters = parameters
        left, _, right = formula.partition("~")
        pi_is_constant = "pi" not in [*parameters, *data]
        self._expression = read_variable(f"I({right.strip()})", knows_pi=pi_is_constant)
        self._check_names(data)

        # A linear formula with the same columns gives the response and the complete rows.
        columns = [quote(name) for name in self._expression.columns if name not in parameters]
        self.design = build(f"{left} ~ {' + '.join(['0', *columns])}", data)
        if self.design.n <= len(parameters):
            raise CourseError(f"{len(parameters)} parameters need more than {self.design.n} rows.")
        self.rows = Evaluator(data.iloc[self.design.rows])  # it reads each column only once

    def values(self, b: Vector, rows: Evaluator | None = None) -> Vector:
        """f(x, b) in each of these rows. The default is the curve's own rows."""
        if rows is None:
            rows = self.rows
        return rows.with_constants(self._expression, dict(zip(self.parameters, b)))

    def jacobian(self, b: Vector) -> Matrix:
        """The derivative of f with respect to each parameter, by complex-step differentiation.

        f'(b) is the imaginary part of f(b + ih) / h. Nothing is subtracted, so no digits are lost.
        """
        steps = 1j * COMPLEX_STEP * np.eye(len(b))
        changes = [self.values(b + step).imag for step in steps]
        return np.column_stack(changes) * INVERSE_STEP

    def _check_names(self, data: pd.DataFrame) -> None:
        """Each name in the curve must be either a column or a parameter."""
        used = self._expression.columns
        known = [*self.parameters, *data.columns]
        for name in used:
            if name not in known:
                raise CourseError(unknown("column or starting value", name, known))
        invalid = [name for name in self.parameters if name in data.columns or name not in used]
        if invalid:
            raise CourseError(
                f"Each parameter must be in the formula and not be a column: {listing(invalid)}."
            )


def check_formula_and_start(formula: str, start: Mapping[str, float]) -> Vector:
    """Check these arguments of `nonlinear`, and return the starting values as an array."""
    if not isinstance(formula, str) or formula.count("~") != 1:
        raise CourseError('Write the curve as a formula in quotes, like "y ~ a * exp(b * x)".')
    if not isinstance(start, Mapping) or not start:
        raise CourseError('start gives a first guess for each parameter, like {"a": 1, "b": 0.1}.')
    if any(f"{name}(" in formula.replace(" ", "") for name in UNSUPPORTED_FUNCTIONS):
        raise CourseError(
            "A curve may use arithmetic, exp, log and sqrt. Compute other columns first."
        )
    return np.array([arguments.real(f"The start for {name}", start[name]) for name in start], float)
