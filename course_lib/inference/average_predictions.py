"""How the average prediction changes when a predictor is changed in every row.

Each result has a row for each category of the response: an estimate, followed by its gradient in
the parameters. Only the columns of X that the predictor enters are computed again.
"""

import ast
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing
from ..core.numbers import number
from ..design.design import Design
from ..design.evaluate import Evaluator, Factor, Values
from ..design.expressions import Variable, column_variable
from ..design.formula import Term
from ..design.rows import named_variable, row_values
from ..design.term_columns import TermColumns
from .discrete_columns import Combination
from .mean_function import MeanFunction
from .reference_grid import DERIVATIVE_STEP

# Across one step, a continuous variable changes by far less than this share of its range.
JUMP_TOLERANCE = 100 * DERIVATIVE_STEP


class AveragePredictions:
    """The differences and derivatives of one fit's average prediction."""

    def __init__(self, mean: MeanFunction) -> None:
        self.mean = mean
        self.design = mean.fit.design
        self.term_columns = TermColumns(self.design)
        self.offset = self.design.extras.get("offset", np.zeros(self.design.n))
        self.eta = self.design.X @ mean.B + self.offset[:, None]
        self._latest_reference: tuple[list[Combination], Matrix] | None = None
        self._latest_other_terms: tuple[list[Term], Matrix] | None = None

    def difference(self, at_level: list[Combination], at_reference: list[Combination]) -> Matrix:
        """The mean of μ(the level) - μ(the reference)."""
        if self._latest_reference is None or self._latest_reference[0] != at_reference:
            self._latest_reference = (at_reference, self._weighted_average(at_reference))
        return self._weighted_average(at_level) - self._latest_reference[1]

    def derivative(self, column: str) -> Matrix:
        """The mean of dμ/dx, which by the chain rule is dμ/dη × dη/dx."""
        x = self.design.column(column)
        step = _derivative_step(column, x)
        d_X = []  # by the product rule, there is a part for each variable that has x in it
        for variable in self._variables_of([column]):
            self._refuse_jump(variable, column)
            d_values = {variable: self._variable_derivative(variable, column, step)}
            d_X.append(self._columns(self._terms_of([variable]), d_values))

        d_eta = np.zeros_like(self.eta)
        for positions, d_columns in d_X:
            d_eta += d_columns @ self.mean.B[positions]
        if column in shared_with_offset(self.design):
            d_eta += self._offset_derivative(column, step)[:, None]
        slopes = self.mean.slopes(self.eta)
        estimate = np.einsum("i,ike,ie->k", self.mean.shares, slopes, d_eta)

        # The coefficients enter both factors: dμ/dη through X, and dη/dx through dX/dx.
        above = self.mean.slopes(self.eta + step[:, None] * d_eta)
        below = self.mean.slopes(self.eta - step[:, None] * d_eta)
        d_slopes = (above - below) / (2 * step[:, None, None])
        gradient = self._mean_product(d_slopes, self.design.X)
        for positions, d_columns in d_X:
            gradient[:, :, positions] += self._mean_product(slopes, d_columns)
        return np.column_stack([estimate, self.mean.in_parameters(gradient)])

    def _weighted_average(self, combinations: list[Combination]) -> Matrix:
        return np.sum([each.weight * self._average_at(each.rows) for each in combinations], axis=0)

    def _average_at(self, rows: dict[str, int]) -> Matrix:
        """The mean of μ, when each of these columns has the value of one row in all the rows."""
        variables = self._variables_of(rows)
        terms = self._terms_of(variables)
        values = {variable: self._values_at(variable, rows) for variable in variables}
        positions, columns = self._columns(terms, values)
        offset = self.offset
        if rows.keys() & shared_with_offset(self.design):
            offset = row_values("offset", self.design.given["offset"], self._data_at(rows))
        eta = self._eta_without(terms) + columns @ self.mean.B[positions] + offset[:, None]
        if self.mean.link.name in ("inverse", "sqrt") and (eta * self.eta <= 0).any():
            raise CourseError(
                f"The {self.mean.link.name} link gives some cases no valid mean when "
                f'{listing(rows)} is changed. Fit the model with link="log".'
            )
        estimate = self.mean.shares @ self.mean.means(eta)

        slopes = self.mean.slopes(eta)
        gradient = np.zeros((*slopes.shape[1:], len(self.mean.B)))
        gradient[:, :, positions] = self._mean_product(slopes, columns)
        for span in self._spans_without(terms):
            gradient[:, :, span] = self._mean_product(slopes, self.design.X[:, span])
        return np.column_stack([estimate, self.mean.in_parameters(gradient)])

    def _mean_product(self, slopes: Matrix, columns: Matrix) -> Matrix:
        """The mean over the cases of each slope times each column."""
        weighted = slopes * self.mean.shares[:, None, None]
        products = weighted.reshape(len(weighted), -1).T @ columns
        return products.reshape(*slopes.shape[1:], columns.shape[1])

    def _variables_of(self, columns: Iterable[str]) -> list[Variable]:
        """The predictors that change with these columns."""
        return [v for v in self.design.formula.predictors if set(columns) & set(v.inputs)]

    def _terms_of(self, variables: list[Variable]) -> list[Term]:
        return [term for term in self.design.places if set(variables) & set(term.variables)]

    def _columns(
        self, terms: list[Term], values: Mapping[Variable, Values]
    ) -> tuple[Vector, Matrix]:
        """The positions and values of these terms' columns, if their coefficients are finite."""
        positions, columns = self.term_columns.not_zero(terms, values)
        if self.mean.is_infinite[positions].any():
            raise CourseError(
                "Separation has made a coefficient infinite, and an effect that uses it has no "
                "standard error. Merge the level with another, or drop the term."
            )
        return positions, columns

    def _spans_without(self, terms: list[Term]) -> list[slice]:
        """The columns of the intercept and all other terms. Slices of X need no copy."""
        spans = [slice(0, 1)] if self.design.formula.intercept else []
        for term, places in self.design.places.items():
            if term not in terms:
                spans.append(slice(places[0], places[-1] + 1))
        return spans

    def _eta_without(self, terms: list[Term]) -> Matrix:
        """The part of X B from all other terms. It is the same for every level of a factor."""
        if self._latest_other_terms is None or self._latest_other_terms[0] != terms:
            B = self.mean.B.copy()
            for term in terms:
                B[self.design.places[term]] = 0
            self._latest_other_terms = (terms, self.design.X @ B)
        return self._latest_other_terms[1]

    @cached_property
    def _data(self) -> pd.DataFrame:
        return self.design.source.iloc[self.design.rows]

    def _data_at(self, rows: dict[str, int]) -> pd.DataFrame:
        """The data, with the value of one row repeated all down each of these columns."""
        data = self._data.copy(deep=False)
        for column, row in rows.items():
            data[column] = data[column].array.take(np.full(len(data), row))
        return data

    def _values_at(self, variable: Variable, rows: dict[str, int]) -> Values:
        """The variable in that data. If it has only one column, the fit already holds the value."""
        if len(variable.columns) > 1:
            return Evaluator(self._data_at(rows), self.design.learned.copy()).values(variable)
        repeated = np.full(self.design.n, rows[variable.columns[0]])
        values = self.design.values[variable]
        if isinstance(values, Factor):
            return replace(values, codes=values.codes[repeated])
        return values[repeated]

    def _values_with(self, variable: Variable, column: str, x: Vector) -> Vector:
        """A numeric variable, with other values in one of its columns."""
        data = self._data[list(variable.columns)].copy()
        data[column] = x
        try:
            return np.asarray(Evaluator(data, self.design.learned.copy()).values(variable))
        except CourseError:
            raise _no_slope_error(self.design, column, variable.label) from None

    def _variable_derivative(self, variable: Variable, column: str, step: Vector) -> Vector:
        """It is exact for x and its powers, and otherwise a central difference."""
        x = self.design.column(column)
        base, exponent = variable.power
        if base == column_variable(column).key:
            return exponent * x ** (exponent - 1)
        above = x + step
        below = x - step
        rise = self._values_with(variable, column, above) - self._values_with(
            variable, column, below
        )
        return (rise.T / (above - below)).T

    def _offset_derivative(self, column: str, step: Vector) -> Vector:
        offset = named_variable(self.design.given["offset"], self.design.source)
        return self._variable_derivative(offset, column, step)

    def _refuse_jump(self, variable: Variable, column: str) -> None:
        """I(x > 3) jumps at 3. I((x > 3) * (x - 3)) only bends there, so it has a slope."""
        has_levels = variable in self.design.factors or self.design.is_logical(variable)
        if has_levels or any(self._jumps_at(variable, column, c) for c in _thresholds(variable)):
            raise CourseError(
                f"{variable.label} jumps, so {column} has no slope. To get the effect of "
                f"{variable.label}, make it a column of its own."
            )

    def _jumps_at(self, variable: Variable, column: str, threshold: float) -> bool:
        x = self.design.column(column)
        if not x.min() <= threshold <= x.max():
            return False
        step = np.full(len(x), DERIVATIVE_STEP * x.std())
        above = self._values_with(variable, column, threshold + step)
        below = self._values_with(variable, column, threshold - step)
        spread = np.ptp(np.asarray(self.design.values[variable]))
        return bool(np.abs(above - below).max() > JUMP_TOLERANCE * spread)


def shared_with_offset(design: Design) -> list[str]:
    """The predictors' columns from which the offset is computed, so that it moves with them."""
    if "offset" not in design.given:
        return []
    offset = named_variable(design.given["offset"], design.source)
    return [column for column in design.formula.predictor_columns if column in offset.inputs]


def _thresholds(variable: Variable) -> list[float]:
    """The numbers that the variable's comparisons use, such as the 3 in x > 3."""
    numbers = []
    for comparison in ast.walk(variable.tree):
        if isinstance(comparison, ast.Compare):
            for node in ast.walk(comparison):
                if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
                    numbers += [float(node.value), -float(node.value)]  # the sign is another node
    return numbers


def _derivative_step(column: str, x: Vector) -> Vector:
    """For each row, a small change in x."""
    if np.ptp(x) == 0:
        raise CourseError(f"{column} is {number(x[0])} in every row used, so it has no slope.")
    size = np.full(len(x), x.std())
    if (x > 0).all():
        size = np.minimum(size, x)  # so that log(x) stays defined
    return DERIVATIVE_STEP * size


def _no_slope_error(design: Design, column: str, label: str) -> CourseError:
    x = design.column(column)
    return CourseError(
        f"{column} runs from {number(x.min())} to {number(x.max())}, which reaches the edge of where "
        f"{label} is defined. There is no slope at that edge, and so no average slope. Compare "
        f"predictions at chosen values of {column} instead."
    )
