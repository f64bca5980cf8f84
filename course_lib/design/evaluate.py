"""Compute a formula's variables from a table."""

import ast
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from ..core.arguments import one_of, whole
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, count, listing, unknown
from .columns import as_categories, get_column, level_name, read_column, row_name
from .expressions import Variable, function_name, options
from .periods import earlier, periods

_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide},
    **{ast.Pow: np.power, ast.USub: np.negative, ast.UAdd: np.positive},
    **{ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
    **{ast.Eq: operator.eq, ast.NotEq: operator.ne},
}
_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    **{"I": np.positive, "log": np.log, "log2": np.log2, "log10": np.log10},
    **{"sqrt": np.sqrt, "exp": np.exp, "abs": np.abs},
}


@dataclass(frozen=True)
class Factor:
    """A categorical variable: for each row, the position of its level."""

    codes: Vector
    levels: tuple[str, ...]
    left_out: int = 0  # the level that gets no column of its own
    effect: bool = False

    def coding(self, full: bool) -> tuple[Matrix, list[str]]:
        """One row for each level, and the levels that name the columns."""
        matrix, levels = np.eye(len(self.levels)), list(self.levels)
        if full:
            return matrix, levels
        if self.effect:
            matrix[self.left_out] = -1
        del levels[self.left_out]
        return np.delete(matrix, self.left_out, axis=1), levels


Values = Vector | Factor


class Evaluator:
    """Evaluates variables on one table.

    `learned` holds what the fit took from its own data (centres, scales, levels). It starts empty
    and is passed on when predicting, so that new rows are treated exactly as the old ones were.
    """

    def __init__(self, data: pd.DataFrame, learned: dict[str, Any] | None = None) -> None:
        self.data = data
        self.learned = {} if learned is None else learned
        self.rows: Any = slice(None)  # the rows in use, once the missing ones are known
        self._columns: dict[str, Any] = {}

    def column(self, name: str) -> Any:
        if name not in self._columns:
            self._columns[name] = read_column(self.data, name)
        return self._columns[name]

    def missing(self, node: ast.expr) -> Vector:
        """The rows for which this cannot be computed because a value is missing."""
        if isinstance(node, ast.Name):
            column = get_column(self.data, node.id)
            if pd.api.types.is_numeric_dtype(column):
                return np.isnan(self.column(node.id))
            return as_categories(column).codes < 0
        parts = node.args[:1] if isinstance(node, ast.Call) else ast.iter_child_nodes(node)
        absent = np.zeros(len(self.data), dtype=bool)
        for part in parts:
            if isinstance(part, ast.expr):
                absent |= self.missing(part)
        if isinstance(node, ast.Call) and function_name(node) in ("lag", "diff"):
            then = take(absent, self._earlier(node), allow_fill=True, fill_value=True)
            return then if function_name(node) == "lag" else then | absent
        return absent

    @cached_property
    def _periods(self) -> Vector:
        return periods(self.data)

    def _earlier(self, node: ast.Call) -> Vector:
        return earlier(self._periods, whole("The number of periods", options(node).get("by", 1), 1))

    def values(self, variable: Variable) -> Values:
        """The variable in the rows in use."""
        tree, seen = variable.tree, self.learned.get(variable.key)
        with np.errstate(all="ignore"):
            if isinstance(tree, ast.Call) and variable.function == "C":
                return self._factor(variable, self._categories(tree.args[0]), **options(tree))
            if isinstance(seen, Factor):
                return self._factor(variable, self._categories(tree))
            if isinstance(tree, ast.Call) and variable.function == "poly":
                values = self._poly(tree, **options(tree))
            else:
                values = self._any(tree)
        if isinstance(values, pd.Categorical):
            if seen == "numbers":
                raise CourseError(f"{variable.label} was numbers in the fit, and here it is text.")
            return self._factor(variable, values)
        self.learned.setdefault(variable.key, "numbers")
        return self._finite(values, variable.label, variable.columns)[self.rows]

    def with_constants(self, variable: Variable, constants: dict[str, Any]) -> Vector:
        """The variable in every row, with some of its names standing for single numbers."""
        self._columns |= constants
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._numbers(variable.tree), len(self.data))

    def _finite(self, values: Vector, label: str, columns: tuple[str, ...]) -> Vector:
        bad = ~np.isfinite(values[self.rows])
        if not bad.any():
            return values
        row = int(np.arange(len(values))[self.rows][np.nonzero(bad)[0][0]])
        where = row_name(self.data.index, row)
        if columns == (label,):
            raise CourseError(f"{label} is infinite in {where}. Correct it or remove the row.")
        inputs = listing(f"{name} is {self.data[name].iloc[row]}" for name in columns)
        inputs = "an earlier row may be to blame" if "lag(" in label or "diff(" in label else inputs
        hint = " A logarithm needs values above 0." if "log" in label else ""
        raise CourseError(
            f"{label} has no finite value in {where}, where {inputs}.{hint} "
            "Correct the value, remove the row, or choose another transformation."
        )

    def _categories(self, node: ast.expr) -> pd.Categorical:
        named = isinstance(node, ast.Name)
        return as_categories(get_column(self.data, node.id) if named else self._any(node))  # type: ignore[attr-defined]

    def _factor(
        self, variable: Variable, values: pd.Categorical, ref: Any = None, coding: Any = "reference"
    ) -> Factor:
        values = values[self.rows].remove_unused_categories()
        levels = tuple(values.categories)
        if variable.key not in self.learned:
            effect = one_of("coding", coding, ("reference", "effect")) == "effect"
            if ref is not None and level_name(ref) not in levels:
                raise CourseError(unknown(f"level of {variable.label} called", ref, levels))
            default = len(levels) - 1 if effect else 0
            left_out = default if ref is None else levels.index(level_name(ref))
            self.learned[variable.key] = Factor(np.empty(0), levels, left_out, effect)
        known = self.learned[variable.key]
        if unseen := sorted(set(levels) - set(known.levels)):
            raise CourseError(
                f"The fit never saw {variable.label} = {listing(unseen, quote=True)}, so it cannot "
                f"predict for it. It knows {listing(known.levels, quote=True)}."
            )
        codes = values.set_categories(known.levels).codes.astype(np.intp)
        return Factor(codes, known.levels, known.left_out, known.effect)

    def _any(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            return self.column(node.id)
        if isinstance(node, ast.Constant):
            return node.value if isinstance(node.value, str) else np.float64(node.value)  # type: ignore[arg-type]
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](self._numbers(node.left), self._numbers(node.right))
        if isinstance(node, ast.UnaryOp):
            return _OPERATORS[type(node.op)](self._numbers(node.operand))
        if isinstance(node, ast.Compare):
            return self._comparison(node)
        assert isinstance(node, ast.Call)  # read_variable lets nothing else through
        name = function_name(node)
        if name in ("C", "poly"):
            raise CourseError(f"{name}() must stand on the outside, not inside another function.")
        if name == "lag":
            return take(self._any(node.args[0]), self._earlier(node), allow_fill=True)
        x = np.broadcast_to(self._numbers(node.args[0]), len(self.data))
        if name == "diff":
            return x - take(x, self._earlier(node), allow_fill=True)
        return _ELEMENTWISE[name](x) if name in _ELEMENTWISE else self._standardize(node, x)

    def _numbers(self, node: ast.expr) -> Any:
        values = self._any(node)
        if isinstance(values, pd.Categorical | str):
            raise CourseError(f"{ast.unparse(node)} is text, so it cannot be used in arithmetic.")
        return values

    def _comparison(self, node: ast.Compare) -> Vector:
        """1 where it holds and 0 where it does not."""
        test, (left, right) = _OPERATORS[type(node.ops[0])], (node.left, node.comparators[0])
        if isinstance(right, ast.Constant) and isinstance(right.value, str):
            if test not in (operator.eq, operator.ne):
                raise CourseError("Text can be compared only with == or !=.")
            values = self._categories(left)
            if ast.dump(node) not in self.learned and right.value not in values.categories:
                raise CourseError(unknown("level", right.value, values.categories))
            self.learned.setdefault(ast.dump(node), "numbers")
            return test(np.asarray(values, dtype=object), right.value).astype(float)
        a, b = self._numbers(left), self._numbers(right)
        return np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))

    def _standardize(self, node: ast.Call, x: Vector) -> Vector:
        key, used = "moments " + ast.dump(node), x[self.rows]
        if not np.isfinite(used).all():
            return x  # so that the error names the bad row, and not the first one
        if key not in self.learned:
            if function_name(node) == "scale" and np.ptp(used) == 0:
                raise CourseError(f"{ast.unparse(node.args[0])} is constant, so it has no scale.")
            spread = used.std(ddof=1) if function_name(node) == "scale" else 1.0
            self.learned[key] = (used.mean(), spread)
        centre, spread = self.learned[key]
        return (x - centre) / spread

    def _poly(self, node: ast.Call, degree: Any = None, raw: Any = False) -> Matrix:
        """Powers of x up to the degree. Unless raw, they are made orthonormal, as in R."""
        x = self._numbers(node.args[0])
        degree, key = (
            whole("The degree in poly(x, degree)", degree, 1, 20),
            "poly " + ast.dump(node),
        )
        if raw or not np.isfinite(x[self.rows]).all():
            return x[:, None] ** np.arange(1, degree + 1)
        if key not in self.learned and (distinct := len(np.unique(x[self.rows]))) <= degree:
            raise CourseError(
                f"{ast.unparse(node.args[0])} has {count(distinct, 'different value')}, "
                f"too few for a polynomial of degree {degree}."
            )
        # Each polynomial is x times the last one, less its overlap with the last two.
        steps, polynomials = self.learned.setdefault(key, []), [0 * x, 0 * x + 1]
        for k in range(degree):
            before, last = polynomials[-2:]
            if len(steps) == k:
                size, size_before = np.sum(last[self.rows] ** 2), np.sum(before[self.rows] ** 2)
                shift = np.sum((x * last**2)[self.rows]) / size
                overlap = size / size_before if k else 0.0
                following = (x - shift) * last - overlap * before
                steps.append((shift, overlap, np.linalg.norm(following[self.rows])))
            shift, overlap, _ = steps[k]
            polynomials.append((x - shift) * last - overlap * before)
        return np.column_stack(polynomials[2:]) / [length for _, _, length in steps]
