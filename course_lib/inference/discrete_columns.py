"""The columns whose marginal effects are differences, and the combinations of them that exist.

One column is nested in another if each of its levels occurs with only one level of the other, as
towns are nested in countries. Neither can then change while the other stays fixed.
"""

from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import CourseError
from ..core.numbers import number
from ..design.columns import level_name, read_column
from ..design.design import Design
from ..design.expressions import Variable, column_variable
from .nesting import CHANCE_LEVEL
from .reference_grid import MIN_EQUAL_ROWS

FIRST_ROWS = 1000  # these are usually enough to show that two columns are not nested


@dataclass(frozen=True)
class Combination:
    """Values for some columns, and the weight of this combination in an average."""

    rows: dict[str, int]  # for each column, a row of the design that has the value
    weight: float


@dataclass(frozen=True)
class Levels:
    """One column's levels."""

    names: list[str]
    codes: Vector  # for each row, the position of its level
    first_rows: Vector  # for each level, the first row that has it
    reference: int
    is_number: bool  # a column of two numbers, or of True and False

    def first_row(self, level: str) -> int:
        return int(self.first_rows[self.names.index(level)])


@dataclass(frozen=True)
class EmptyCell:
    """Levels of two two-valued columns that no case has together, as with a factor's indicators."""

    levels: dict[str, str]
    by_chance: bool  # by Fisher's exact test: are they so rare that chance may keep them apart?


class DiscreteColumns:
    """The predictors that hold categories, or only two values."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.cases = design.extras.get("counts", np.ones(design.n)) * design.extras.get("trials", 1)
        self.levels: dict[str, Levels] = {}
        self._numbers: list[str] = []
        for column in _input_columns(design):
            if lagged_variables(design, column):
                continue
            levels = _levels_of(design, column)
            if levels is None:
                self._numbers.append(column)
            else:
                self.levels[column] = levels
        self.empty_cells = self._find_empty_cells()
        self.outer: dict[str, list[str]] = {column: [] for column in self.levels}
        for inner, outer in permutations(self.levels, 2):
            if _is_nested(self.levels[inner], self.levels[outer]):
                self.outer[inner].append(outer)

    def row_names(self) -> list[str]:
        """The name of each marginal effect, in the order of the formula."""
        names = []
        for column in _input_columns(self.design):
            names += list(self._comparisons_of(column)) if column in self.levels else [column]
        return names

    def comparisons(self) -> dict[str, tuple[str, str, str]]:
        """For each effect that is a difference: its column, its level and the reference level."""
        compared: dict[str, tuple[str, str, str]] = {}
        for column in self.levels:
            compared |= self._comparisons_of(column)
        return compared

    def _comparisons_of(self, column: str) -> dict[str, tuple[str, str, str]]:
        levels = self.levels[column]
        reference = levels.names[levels.reference]
        compared = {}
        for other in levels.names:
            if other != reference:
                name = column if levels.is_number else f"{column}[{other}]"
                compared[name] = (column, other, reference)
        return compared

    def combinations(self, column: str, level: str) -> list[Combination]:
        """What it means to set a column to a level. With no nesting, only that column is set.

        Setting a town also sets its country. Setting a country averages over its towns, in
        proportion to their cases.
        """
        self._refuse_own_number(column, level)
        row = self.levels[column].first_row(level)
        fixed = {
            name: self.levels[name].first_row(at) for name, at in self.held_with(column).items()
        }
        fixed |= dict.fromkeys([column, *self.outer[column]], row)
        inner = [c for c in self.levels if c not in fixed and fixed.keys() & self.outer[c]]
        if not inner:
            return [Combination(fixed, weight=1.0)]

        outer = dict.fromkeys(name for c in inner for name in self.outer[c])
        averaged = [c for c in dict.fromkeys([*inner, *outer]) if c not in fixed]
        matches = np.ones(self.design.n, dtype=bool)
        for name in fixed.keys() & outer.keys():
            codes = self.levels[name].codes
            matches &= codes == codes[fixed[name]]
        rows = np.flatnonzero(matches)
        if len(rows) == 0:
            raise CourseError(f"The other factors have no level that occurs with all of {column}.")
        codes = np.column_stack([self.levels[c].codes[rows] for c in averaged])
        _, first, group = np.unique(codes, axis=0, return_index=True, return_inverse=True)
        weights = np.bincount(group.ravel(), self.cases[rows]) / self.cases[rows].sum()
        return [
            Combination(fixed | dict.fromkeys(averaged, int(example)), float(weight))
            for example, weight in zip(rows[first], weights)
        ]

    def nested_pairs(self) -> list[tuple[str, str]]:
        """Each pair of an inner column and a column that it is nested in."""
        return [(inner, outer) for inner in self.outer for outer in self.outer[inner]]

    def _find_empty_cells(self) -> list[EmptyCell]:
        from scipy.stats import fisher_exact

        binary = {c: levels for c, levels in self.levels.items() if len(levels.names) == 2}
        found = []
        for (a, first), (b, second) in combinations(binary.items(), 2):
            for rows in (slice(FIRST_ROWS), slice(None)):
                cell_of_row = 2 * first.codes[rows] + second.codes[rows]
                cells = np.bincount(cell_of_row, self.cases[rows], minlength=4)
                if cells.all():
                    break
            if np.count_nonzero(cells) == 3:
                i, j = divmod(int(cells.argmin()), 2)
                p = fisher_exact(cells.reshape(2, 2).round()).pvalue
                levels = {a: first.names[i], b: second.names[j]}
                found.append(EmptyCell(levels, by_chance=bool(p > CHANCE_LEVEL)))
        return found

    def held_with(self, column: str) -> dict[str, str]:
        """The other indicators of a factor, each at the level that allows both levels of this one."""
        cells = [cell for cell in self.empty_cells if column in cell.levels]
        if all(cell.by_chance for cell in cells):
            return {}
        held = {}
        for cell in cells:
            for name, excluded in cell.levels.items():
                if name != column:
                    names = self.levels[name].names
                    held[name] = names[1 - names.index(excluded)]
        return held

    def _refuse_own_number(self, column: str, level: str) -> None:
        """If the dose is 0 in the control group and nowhere else, no other case can be a control."""
        levels = self.levels[column]
        in_level = levels.codes == levels.names.index(level)
        rows = np.flatnonzero(in_level)
        if len(rows) < MIN_EQUAL_ROWS:
            return
        for name in self._numbers:
            x = self.design.column(name)
            if np.ptp(x[rows]) == 0 and x[rows[0]] not in x[~in_level]:
                raise CourseError(
                    f"{name} is always {number(x[rows[0]])} where {column} is {level}, and nowhere "
                    f"else. So {column} cannot change while {name} stays fixed. Compare predictions "
                    "at chosen values of both instead."
                )


def lagged_variables(design: Design, column: str) -> list[Variable]:
    """The predictors that take this column from another row."""
    return [v for v in design.formula.predictors if v.has_lag and column in _inputs(v)]


def _inputs(variable: Variable) -> list[str]:
    """A variable's columns, without any that only names the units of a lag."""
    return [column for column in variable.columns if column not in variable.lagged_by]


def _input_columns(design: Design) -> list[str]:
    columns = [column for variable in design.formula.predictors for column in _inputs(variable)]
    return list(dict.fromkeys(columns))


def _levels_of(design: Design, column: str) -> Levels | None:
    """A column's levels, or None if it is a number that does not have exactly two values."""
    for variable, factor in design.factors.items():
        if variable.label == column:
            return _levels(list(factor.levels), factor.codes, factor.reference)
    values = read_column(design.source, column)[design.rows]
    if isinstance(values, pd.Categorical):
        values = values.remove_unused_categories()
        return _levels(list(values.categories), values.codes)
    low = float(values.min())
    high = float(values.max())
    if low == high or not np.isin(values, (low, high)).all():
        return None
    names = [level_name(low), level_name(high)]
    if design.is_logical(column_variable(column)):
        names = ["False", "True"]
    return _levels(names, (values == high).astype(np.int8), is_number=True)


def _levels(names: list[str], codes: Vector, reference: int = 0, is_number: bool = False) -> Levels:
    _, first_rows = np.unique(codes, return_index=True)
    return Levels(names, codes, first_rows, reference, is_number)


def _is_nested(inner: Levels, outer: Levels) -> bool:
    """Whether all the rows with one inner level have the same outer level."""
    outer_of_level = outer.codes[inner.first_rows]
    return all(
        np.array_equal(outer_of_level[inner.codes[rows]], outer.codes[rows])
        for rows in (slice(FIRST_ROWS), slice(None))
    )
