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
from ..core.errors import CourseError, count, listing, unknown
from .columns import as_categories, get_column, level_name, read_column, row_name
from .expressions import Variable, function_name, look_back, options
from .periods import Timeline, timeline
from .polynomials import Step, find_steps, polynomials
from .splines import find_knots, natural_spline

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

# What a part of a variable, such as the 2 or the x in 2 * x, can come to.
_Part: TypeAlias = Vector | pd.Categorical | complex | str


@dataclass(frozen=True)
class Factor:
    """A categorical variable: for each row, the position of its level."""

    codes: Vector
    levels: tuple[str, ...]
    left_out: int = 0  # the level that gets no column of its own
    effect: bool = False

    def coding(self, full: bool) -> tuple[Matrix, list[str]]:
        """One row for each level, and the levels that name the columns."""
        matrix = np.eye(len(self.levels))
        levels = list(self.levels)
        if full:
            return matrix, levels
        if self.effect:
            matrix[self.left_out] = -1
        del levels[self.left_out]
        return np.delete(matrix, self.left_out, axis=1), levels


Values = Vector | Factor


@dataclass(frozen=True)
class Learned:
    """What a fit took from its own data, filed under the `ast.dump` of each expression.

    It is passed on when predicting, so that new rows are treated exactly as the old ones were.
    """

    numeric: set[str] = field(default_factory=set)  # the expressions that gave numbers
    factors: dict[str, Factor] = field(default_factory=dict)  # levels and coding, without rows
    moments: dict[str, tuple[float, float]] = field(default_factory=dict)  # centre and spread
    steps: dict[str, list[Step]] = field(default_factory=dict)  # of each poly()
    knots: dict[str, Vector] = field(default_factory=dict)  # of each spline()

    def copy(self) -> "Learned":
        return Learned(
            numeric=set(self.numeric),
            factors=dict(self.factors),
            moments=dict(self.moments),
            steps=dict(self.steps),
            knots=dict(self.knots),
        )


def _choose_coding(variable: Variable, levels: tuple[str, ...]) -> Factor:
    """A factor with no rows yet, coded as `C(g, ref, coding)` asks or else in the usual way."""
    given = options(variable.tree) if _is_call(variable.tree, "C") else {}
    coding = one_of("coding", given.get("coding", "reference"), ("reference", "effect"))
    reference = given.get("ref")
    if reference is None:
        left_out = len(levels) - 1 if coding == "effect" else 0
    elif level_name(reference) in levels:
        left_out = levels.index(level_name(reference))
    else:
        raise CourseError(unknown(f"level of {variable.label} called", reference, levels))
    return Factor(codes=np.empty(0), levels=levels, left_out=left_out, effect=coding == "effect")


def _is_call(node: ast.expr, *names: str) -> TypeGuard[ast.Call]:
    """Whether the node calls one of these functions."""
    return function_name(node) in names


class Evaluator:
    """Evaluates variables on one table. To predict, give it what the fit has `learned`."""

    def __init__(self, data: pd.DataFrame, learned: Learned | None = None) -> None:
        self.data = data
        self.learned = Learned() if learned is None else learned
        self.rows: Vector | slice = slice(None)  # the rows in use, once the missing ones are known
        self._columns: dict[str, _Part] = {}
        self._timelines: dict[str | None, Timeline] = {}

    def missing(self, node: ast.expr) -> Vector:
        """The rows for which this cannot be computed because a value is missing."""
        if isinstance(node, ast.Name):
            column = get_column(self.data, node.id)
            if pd.api.types.is_numeric_dtype(column):
                return np.isnan(self._column(node.id))
            return as_categories(column).codes < 0
        if _is_call(node, "lag", "diff"):
            now = self.missing(node.args[0])
            then = take(now, self._earlier(node), allow_fill=True, fill_value=True)
            return then if function_name(node) == "lag" else then | now
        if isinstance(node, ast.Call):
            return self.missing(node.args[0])
        absent = np.zeros(len(self.data), dtype=bool)
        for part in ast.iter_child_nodes(node):
            if isinstance(part, ast.expr):
                absent |= self.missing(part)
        return absent

    def values(self, variable: Variable) -> Values:
        """The variable in the rows in use."""
        tree = variable.tree
        with np.errstate(all="ignore"):
            if _is_call(tree, "C"):
                return self._factor(variable, self._categories(tree.args[0]))
            if variable.key in self.learned.factors:
                return self._factor(variable, self._categories(tree))
            values: _Part
            if _is_call(tree, "poly"):
                values = self._poly(tree)
            elif _is_call(tree, "spline"):
                values = self._spline(tree)
            else:
                values = self._compute(tree)
        if isinstance(values, pd.Categorical):
            if variable.key in self.learned.numeric:
                raise CourseError(f"{variable.label} was numbers in the fit, and here it is text.")
            return self._factor(variable, values)
        self.learned.numeric.add(variable.key)
        used = np.asarray(values)[self.rows]
        self._refuse_infinite(variable, used)
        return used

    def with_constants(self, variable: Variable, constants: Mapping[str, complex]) -> Vector:
        """The variable in every row, with some of its names standing for single numbers."""
        self._columns.update(constants)
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._numbers(variable.tree), len(self.data))

    def _column(self, name: str) -> _Part:
        """A column of the data, which is read only once."""
        if name not in self._columns:
            self._columns[name] = read_column(self.data, name)
        return self._columns[name]

    def _earlier(self, call: ast.Call) -> Vector:
        """For each row, the position of the row that a lag() or diff() looks back to."""
        periods, by = look_back(call)
        if by not in self._timelines:
            self._timelines[by] = timeline(self.data, by)
        line = self._timelines[by]
        earlier = line.earlier(integer("The number of periods", periods, low=1))
        return np.where(line.units < 0, -1, earlier)  # a row of no known unit has no past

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
        """A part of a variable as categories, even if it holds numbers."""
        if isinstance(node, ast.Name):
            return as_categories(get_column(self.data, node.id))
        return as_categories(self._compute(node))

    def _factor(self, variable: Variable, values: pd.Categorical) -> Factor:
        """The rows in use, coded with the levels that the fit saw."""
        values = values[self.rows].remove_unused_categories()
        levels = tuple(values.categories)
        if variable.key not in self.learned.factors:
            self.learned.factors[variable.key] = _choose_coding(variable, levels)
        known = self.learned.factors[variable.key]
        unseen = sorted(set(levels) - set(known.levels))
        if unseen:
            raise CourseError(
                f"The fit never saw {variable.label} = {listing(unseen, quote=True)}, so it cannot "
                f"predict for it. It knows {listing(known.levels, quote=True)}."
            )
        codes = values.set_categories(known.levels).codes.astype(np.intp)
        return replace(known, codes=codes)

    def _compute(self, node: ast.expr) -> _Part:
        """A part of a variable, in every row of the data."""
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
        assert isinstance(node, ast.Call)  # read_variable lets nothing else through
        return self._call(node)

    def _numbers(self, node: ast.expr) -> Vector:
        """Like `_compute`, for a part that must be numbers."""
        values = self._compute(node)
        if isinstance(values, pd.Categorical | str):
            raise CourseError(f"{ast.unparse(node)} is text, so it cannot be used in arithmetic.")
        return np.asarray(values)

    def _call(self, call: ast.Call) -> _Part:
        """The result of a function such as log() or lag()."""
        name = function_name(call)
        if name in ("C", "poly", "spline"):
            raise CourseError(f"{name}() must stand on the outside, not inside another function.")
        if name == "lag":
            return take(self._compute(call.args[0]), self._earlier(call), allow_fill=True)
        x = np.broadcast_to(self._numbers(call.args[0]), len(self.data))
        if name == "diff":
            return x - take(x, self._earlier(call), allow_fill=True)
        if name in ("center", "scale"):
            return self._standardize(call, x)
        return _ELEMENTWISE[name](x)

    def _comparison(self, node: ast.Compare) -> Vector:
        """1 where it holds and 0 where it does not."""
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
        fitting = key not in self.learned.numeric  # new rows need not include the level
        if fitting and level not in values.categories:
            raise CourseError(unknown("level", level, values.categories))
        self.learned.numeric.add(key)
        holds = test(np.asarray(values, dtype=object), level)
        return holds.astype(float)

    def _standardize(self, call: ast.Call, x: Vector) -> Vector:
        """center() subtracts the fit's mean, and scale() also divides by its standard deviation."""
        used = x[self.rows]
        if not np.isfinite(used).all():
            return x  # so that the error names the bad row, and not the first one
        key = ast.dump(call)
        if key not in self.learned.moments:
            if function_name(call) == "center":
                spread = 1.0
            elif np.ptp(used) == 0:
                raise CourseError(f"{ast.unparse(call.args[0])} is constant, so it has no scale.")
            else:
                spread = used.std(ddof=1)
            self.learned.moments[key] = (used.mean(), spread)
        centre, spread = self.learned.moments[key]
        return (x - centre) / spread

    def _poly(self, call: ast.Call) -> Matrix:
        """Powers of x up to the degree. Unless raw, they are made orthonormal, as in R."""
        x = self._numbers(call.args[0])
        given = options(call)
        degree = integer("The degree in poly(x, degree)", given.get("degree"), low=1, high=20)
        if given.get("raw") or not np.isfinite(x[self.rows]).all():
            return x[:, None] ** np.arange(1, degree + 1)
        key = ast.dump(call)
        if key not in self.learned.steps:
            distinct = len(np.unique(x[self.rows]))
            if distinct <= degree:
                raise CourseError(
                    f"{ast.unparse(call.args[0])} has {count(distinct, 'different value')}, "
                    f"too few for a polynomial of degree {degree}."
                )
            self.learned.steps[key] = find_steps(x[self.rows], degree)
        return polynomials(x, self.learned.steps[key])

    def _spline(self, call: ast.Call) -> Matrix:
        """A natural spline, with its knots at quantiles of the rows that were fitted."""
        x = self._numbers(call.args[0])
        df = integer("The df in spline(x, df)", options(call).get("df"), low=1, high=100)
        if not np.isfinite(x[self.rows]).all():
            return x[:, None]  # so that the error names the bad row
        key = ast.dump(call)
        if key not in self.learned.knots:
            knots = find_knots(x[self.rows], df)
            if min(len(np.unique(knots)), len(np.unique(x[self.rows]))) <= df:
                raise CourseError(
                    f"{ast.unparse(call.args[0])} has too few different values, or too many ties, for "
                    f"a spline with {df} df. Use fewer df, or C() to treat its values as groups."
                )
            self.learned.knots[key] = knots
        return natural_spline(x, self.learned.knots[key])
