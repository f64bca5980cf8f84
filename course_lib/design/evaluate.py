"""Compute a formula's variables from a table."""

import ast
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias, TypeGuard

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from ..core.arguments import integer, one_of
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, count, listing, unknown, warn
from .columns import as_categories, get_column, level_name, read_column, row_name
from .expressions import Variable, function_name, lag_arguments, optional_arguments
from .formula import Formula
from .periods import timeline
from .polynomials import Recurrence, find_recurrences, orthogonal_polynomials
from .splines import find_knots, natural_spline
from .timeline import Timeline

_OPERATORS: dict[type[ast.AST], Callable[..., Vector]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_ELEMENTWISE: dict[str, Callable[[Vector], Vector]] = {
    "I": np.positive,
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "log1p": np.log1p,
    "sin": np.sin,
    "cos": np.cos,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "abs": np.abs,
}

MAX_POLYNOMIAL_DEGREE = 20
MAX_SPLINE_DF = 100

# The value of a subexpression, such as the 2 or the x in 2 * x.
_Operand: TypeAlias = Vector | pd.Categorical | complex | str


@dataclass(frozen=True)
class Factor:
    """A categorical variable: for each row, the position of its level."""

    codes: Vector
    levels: tuple[str, ...]
    reference: int = 0  # the position of the level that has no column
    effect: bool = False  # True for effect (sum) coding, False for reference (dummy) coding

    def coding(self, full: bool) -> tuple[Matrix, list[str]]:
        """The coding matrix, with a row for each level, and the levels that name its columns.

        With `full`, every level has an indicator column.
        """
        matrix = np.eye(len(self.levels))
        levels = list(self.levels)
        if full:
            return matrix, levels
        if self.effect:
            matrix[self.reference] = -1
        del levels[self.reference]
        return np.delete(matrix, self.reference, axis=1), levels


Values = Vector | Factor


@dataclass(frozen=True)
class TransformState:
    """The means, levels, knots and so on that were computed from the fitted data.

    Prediction reuses them, so new rows are transformed exactly as the fitted rows were. Each key
    is the `ast.dump` of an expression.
    """

    numeric: set[str] = field(default_factory=set)  # the expressions that gave numbers
    factors: dict[str, Factor] = field(default_factory=dict)  # levels and coding, without rows
    center_and_scale: dict[str, tuple[float, float]] = field(default_factory=dict)
    recurrences: dict[str, list[Recurrence]] = field(default_factory=dict)  # of each poly()
    knots: dict[str, Vector] = field(default_factory=dict)  # of each spline()

    def copy(self) -> "TransformState":
        return TransformState(
            numeric=set(self.numeric),
            factors=dict(self.factors),
            center_and_scale=dict(self.center_and_scale),
            recurrences=dict(self.recurrences),
            knots=dict(self.knots),
        )


def _factor_coding(variable: Variable, levels: tuple[str, ...]) -> Factor:
    """A factor with no rows yet, coded as `C(g, ref, coding)` asks or else with the defaults."""
    given = optional_arguments(variable.tree) if _is_call(variable.tree, "C") else {}
    coding = one_of("coding", given.get("coding", "reference"), ("reference", "effect"))
    reference = given.get("ref")
    if reference is None:
        left_out = len(levels) - 1 if coding == "effect" else 0
    elif level_name(reference) in levels:
        left_out = levels.index(level_name(reference))
    else:
        raise CourseError(unknown(f"level of {variable.label} called", reference, levels))
    return Factor(codes=np.empty(0), levels=levels, reference=left_out, effect=coding == "effect")


def _is_call(node: ast.expr, *names: str) -> TypeGuard[ast.Call]:
    """Whether the node calls one of these functions."""
    return function_name(node) in names


class Evaluator:
    """Evaluates variables on one table. To predict, pass the fit's `design.learned`."""

    def __init__(
        self,
        data: pd.DataFrame,
        state: TransformState | None = None,
        time: tuple[str, ...] = (),
        formula: Formula | None = None,
    ) -> None:
        self.data = data
        self.time = time  # the columns of the unit and the time, if the user stated them
        self.formula = formula  # it helps to guess the time, if that was not stated
        self.state = TransformState() if state is None else state
        self.rows: Vector | slice = slice(None)  # the rows in use, once the missing ones are known
        self._columns: dict[str, _Operand] = {}
        self.timelines: dict[str | None, Timeline] = {}  # one for each `by` of a lag or difference

    def missing(self, node: ast.expr, absent_rows: bool = True) -> Vector:
        """The rows that lack a value for this, or, with `absent_rows`, an earlier row for a lag."""
        if isinstance(node, ast.Name):
            column = get_column(self.data, node.id)
            if pd.api.types.is_numeric_dtype(column):
                return np.isnan(self._column(node.id))
            return as_categories(column).codes < 0
        if _is_call(node, "lag", "diff"):
            current = self.missing(node.args[0], absent_rows)
            earlier = self._lagged_positions(node)
            lagged = take(current, earlier, allow_fill=True, fill_value=absent_rows)
            return lagged if function_name(node) == "lag" else lagged | current
        if isinstance(node, ast.Call):
            return self.missing(node.args[0], absent_rows)
        absent = np.zeros(len(self.data), dtype=bool)
        for part in ast.iter_child_nodes(node):
            if isinstance(part, ast.expr):
                absent |= self.missing(part, absent_rows)
        return absent

    def values(self, variable: Variable) -> Values:
        """The variable in the rows in use."""
        tree = variable.tree
        with np.errstate(all="ignore"):
            if _is_call(tree, "C"):
                return self._factor(variable, self._categories(tree.args[0]))
            if variable.key in self.state.factors:
                return self._factor(variable, self._categories(tree))
            values: _Operand
            if _is_call(tree, "poly"):
                values = self._poly(tree)
            elif _is_call(tree, "spline"):
                values = self._spline(tree)
            else:
                values = self._compute(tree)
        if isinstance(values, pd.Categorical):
            if variable.key in self.state.numeric:
                raise CourseError(f"{variable.label} was numbers in the fit, and here it is text.")
            return self._factor(variable, values)
        self.state.numeric.add(variable.key)
        used = np.asarray(values)[self.rows]
        self._refuse_infinite(variable, used)
        return used

    def with_constants(self, variable: Variable, constants: Mapping[str, complex]) -> Vector:
        """The variable in every row, with some of its names standing for single numbers."""
        self._columns.update(constants)
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._numbers(variable.tree), len(self.data))

    def timeline(self, by: str | None) -> Timeline:
        """Each row's period and unit, which are found only once."""
        if by not in self.timelines:
            self.timelines[by] = timeline(self.data, by, self.time, self.formula)
            if self.timelines[by].warning:
                warn(self.timelines[by].warning)
        return self.timelines[by]

    def _column(self, name: str) -> _Operand:
        """A column of the data, which is read only once."""
        if name not in self._columns:
            self._columns[name] = read_column(self.data, name)
        return self._columns[name]

    def _lagged_positions(self, call: ast.Call) -> Vector:
        """For each row, the position of the earlier row that a lag() or diff() uses, or -1."""
        periods, by = lag_arguments(call)
        lag = integer("The number of periods", periods, low=1)
        return self.timeline(by).lagged_positions(lag)

    def _refuse_infinite(self, variable: Variable, used: Vector) -> None:
        """Raise an error that names the first row in use whose value is infinite or undefined."""
        bad = ~np.isfinite(used)
        if not bad.any():
            return
        positions = np.arange(len(self.data))[self.rows]
        first_bad = np.nonzero(bad)[0][0]
        row = int(positions[first_bad])
        where = row_name(self.data.index, row)
        label = variable.label
        if variable.columns == (label,):
            raise CourseError(f"{label} is infinite in {where}. Correct it or remove the row.")
        if "lag(" in label or "diff(" in label:
            cause = "an earlier row may be to blame"
        else:
            cause = listing(f"{name} is {self.data[name].iloc[row]}" for name in variable.columns)
        hint = " A logarithm needs values above 0." if "log" in label else ""
        raise CourseError(
            f"{label} has no finite value in {where}, where {cause}.{hint} "
            "Correct the value, remove the row, or choose another transformation."
        )

    def _categories(self, node: ast.expr) -> pd.Categorical:
        """A subexpression as categories, even if it holds numbers."""
        if isinstance(node, ast.Name):
            return as_categories(get_column(self.data, node.id))
        return as_categories(self._compute(node))

    def _factor(self, variable: Variable, values: pd.Categorical) -> Factor:
        """The rows in use, coded with the levels that the fit saw."""
        values = values[self.rows].remove_unused_categories()
        levels = tuple(values.categories)
        if variable.key not in self.state.factors:
            self.state.factors[variable.key] = _factor_coding(variable, levels)
        known = self.state.factors[variable.key]
        unseen = sorted(set(levels) - set(known.levels))
        if unseen:
            raise CourseError(
                f"The fit never saw {variable.label} = {listing(unseen, quote=True)}, so it cannot "
                f"predict for it. It knows {listing(known.levels, quote=True)}."
            )
        codes = values.set_categories(known.levels).codes.astype(np.intp)
        return replace(known, codes=codes)

    def _compute(self, node: ast.expr) -> _Operand:
        """A subexpression, in every row of the data."""
        if isinstance(node, ast.Name):
            return self._column(node.id)
        if isinstance(node, ast.Constant):
            if isinstance(node.value, int | float):
                return float(node.value)
            return str(node.value)
        if isinstance(node, ast.BinOp):
            operation = _OPERATORS[type(node.op)]
            return operation(self._numbers(node.left), self._numbers(node.right))
        if isinstance(node, ast.UnaryOp):
            operation = _OPERATORS[type(node.op)]
            return operation(self._numbers(node.operand))
        if isinstance(node, ast.Compare):
            return self._comparison(node)
        assert isinstance(node, ast.Call)  # read_variable refuses anything else
        return self._call(node)

    def _numbers(self, node: ast.expr) -> Vector:
        """Like `_compute`, for a subexpression that must be numbers."""
        values = self._compute(node)
        if isinstance(values, pd.Categorical | str):
            raise CourseError(f"{ast.unparse(node)} is text, so it cannot be used in arithmetic.")
        return np.asarray(values)

    def _call(self, call: ast.Call) -> _Operand:
        """The result of a function such as log() or lag()."""
        name = function_name(call)
        if name in ("C", "poly", "spline"):
            raise CourseError(f"{name}() must stand on the outside, not inside another function.")
        if name == "lag":
            return take(self._compute(call.args[0]), self._lagged_positions(call), allow_fill=True)
        x = np.broadcast_to(self._numbers(call.args[0]), len(self.data))
        if name == "diff":
            return x - take(x, self._lagged_positions(call), allow_fill=True)
        if name in ("center", "scale"):
            return self._standardize(call, x)
        return _ELEMENTWISE[name](x)

    def _comparison(self, node: ast.Compare) -> Vector:
        """1 where the comparison is true, and 0 where it is false."""
        right = node.comparators[0]
        if isinstance(right, ast.Constant) and isinstance(right.value, str):
            return self._comparison_with_text(node, right.value)
        test = _OPERATORS[type(node.ops[0])]
        a = self._numbers(node.left)
        b = self._numbers(right)
        return np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))

    def _comparison_with_text(self, node: ast.Compare, level: str) -> Vector:
        test = _OPERATORS[type(node.ops[0])]
        if test not in (operator.eq, operator.ne):
            raise CourseError("Text can be compared only with == or !=.")
        values = self._categories(node.left)
        key = ast.dump(node)
        is_fitting = key not in self.state.numeric  # new rows need not include the level
        if is_fitting and level not in values.categories:
            raise CourseError(unknown("level", level, values.categories))
        self.state.numeric.add(key)
        is_true = test(np.asarray(values, dtype=object), level)
        return is_true.astype(float)

    def _standardize(self, call: ast.Call, x: Vector) -> Vector:
        """center() subtracts the fit's mean, and scale() also divides by its standard deviation."""
        used = x[self.rows]
        if not np.isfinite(used).all():
            return x  # so that the error names the bad row, and not the first one
        key = ast.dump(call)
        if key not in self.state.center_and_scale:
            if function_name(call) == "center":
                scale = 1.0
            elif np.ptp(used) == 0:
                raise CourseError(f"{ast.unparse(call.args[0])} is constant, so it has no scale.")
            else:
                scale = used.std(ddof=1)
            self.state.center_and_scale[key] = (used.mean(), scale)
        centre, scale = self.state.center_and_scale[key]
        return (x - centre) / scale

    def _poly(self, call: ast.Call) -> Matrix:
        """Powers of x up to the degree. Unless raw, they are made orthonormal, as in R."""
        x = self._numbers(call.args[0])
        given = optional_arguments(call)
        degree = integer(
            "The degree in poly(x, degree)", given.get("degree"), low=1, high=MAX_POLYNOMIAL_DEGREE
        )
        if given.get("raw") or not np.isfinite(x[self.rows]).all():
            return x[:, None] ** np.arange(1, degree + 1)
        key = ast.dump(call)
        if key not in self.state.recurrences:
            distinct = len(np.unique(x[self.rows]))
            if distinct <= degree:
                raise CourseError(
                    f"{ast.unparse(call.args[0])} has {count(distinct, 'different value')}, "
                    f"too few for a polynomial of degree {degree}."
                )
            self.state.recurrences[key] = find_recurrences(x[self.rows], degree)
        return orthogonal_polynomials(x, self.state.recurrences[key])

    def _spline(self, call: ast.Call) -> Matrix:
        """A natural spline, with its knots at quantiles of the rows that were fitted."""
        x = self._numbers(call.args[0])
        df = integer(
            "The df in spline(x, df)", optional_arguments(call).get("df"), low=1, high=MAX_SPLINE_DF
        )
        if not np.isfinite(x[self.rows]).all():
            return x[:, None]  # so that the error names the bad row
        key = ast.dump(call)
        if key not in self.state.knots:
            knots = find_knots(x[self.rows], df)
            if min(len(np.unique(knots)), len(np.unique(x[self.rows]))) <= df:
                raise CourseError(
                    f"{ast.unparse(call.args[0])} has too few different values, or too many ties, for "
                    f"a spline with {df} df. Use fewer df, or C() to treat its values as groups."
                )
            self.state.knots[key] = knots
        return natural_spline(x, self.state.knots[key])
