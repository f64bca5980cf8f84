"""A formula applied to a table: the response, the matrix X, and the rows they came from."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, count, listing
from ..core.tables import Table
from ..data.catalogue import unit_of
from .coding import design_matrix
from .columns import per_row, read_column, refuse_fractions, refuse_negative, warn_of_lookalikes
from .evaluate import Evaluator, Factor, Values
from .expressions import Variable, column_variable, read_variable
from .formula import Formula, Term, parse

MOST_LEVELS = 1000
_COUNTED = ("weights", "counts", "trials")  # a row with 0 of these contributes nothing


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """Everything a fit needs to know about its data."""

    formula: Formula
    X: Matrix
    names: list[str]  # of the columns of X
    places: dict[Term, list[int]]  # each term's columns
    values: dict[Variable, Values]
    extras: dict[str, Vector]  # weights and the like
    source: pd.DataFrame  # the table as it was given, with all its rows
    rows: Vector  # the positions of the rows in use
    learned: dict[str, Any]
    notes: tuple[str, ...]

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def index(self) -> pd.Index:
        whole = np.array_equal(self.rows, np.arange(len(self.source)))
        return self.source.index if whole else self.source.index[self.rows]

    @property
    def response(self) -> str:
        return self.formula.response.label

    @property
    def y(self) -> Vector:
        """The response, which must be numbers."""
        y = self.values[self.formula.response]
        if isinstance(y, Factor):
            raise CourseError(
                f"The response {self.response} holds categories ({listing(y.levels, 4)}), and this "
                "model needs numbers. Check which variable belongs on the left of the ~."
            )
        if y.ndim > 1:
            raise CourseError(f"The response must be one column, and {self.response} is several.")
        return y

    @property
    def factors(self) -> dict[Variable, Factor]:
        values = {variable: self.values[variable] for variable in self.formula.predictors}
        return {variable: v for variable, v in values.items() if isinstance(v, Factor)}

    def unit(self, variable: Variable) -> str:
        return unit_of(self.source, variable.columns[0]) if variable.is_column else ""

    def axis_label(self, variable: Variable) -> str:
        unit = self.unit(variable)
        return f"{variable.label} ({unit})" if unit else variable.label

    def column(self, name: str) -> Vector:
        """A numeric column of the data, in the rows in use, whether or not the model has it."""
        values = read_column(self.source, name)
        if isinstance(values, pd.Categorical):
            raise CourseError(f"{name} holds categories, and numbers are needed here.")
        return values[self.rows]

    def column_label(self, name: str) -> str:
        return self.axis_label(column_variable(name))

    def terms(self, argument: str, names: Any) -> list[Term]:
        """The terms that a user names."""
        found = [self.formula.term(name) for name in arguments.names(argument, names)]
        return list(dict.fromkeys(found))

    def columns(self, terms: Iterable[Term]) -> list[int]:
        """The columns of X for the intercept and these terms."""
        return [0] * self.formula.intercept + [j for term in terms for j in self.places[term]]

    def with_terms(self, terms: Iterable[Term]) -> "Design":
        """Some of the terms, on exactly the same rows."""
        formula = self.formula.with_terms(terms)
        X, names, places = design_matrix(formula, self.values, self.n)
        return replace(self, formula=formula, X=X, names=names, places=places)

    def with_columns_of(self, terms: Sequence[Term]) -> "Design":
        """Like `with_terms`, but the columns that stay are not recoded to fill any gap."""
        kept = self.columns(terms)
        places = {term: [kept.index(j) for j in self.places[term]] for term in terms}
        formula, names = self.formula.with_terms(terms), [self.names[j] for j in kept]
        return replace(self, formula=formula, X=self.X[:, kept], names=names, places=places)

    def take(self, positions: Vector) -> "Design":
        """The same columns, for some of the rows. A row may be taken more than once."""
        values: dict[Variable, Values] = {
            variable: replace(v, codes=v.codes[positions])
            if isinstance(v, Factor)
            else v[positions]
            for variable, v in self.values.items()
        }
        extras = {name: column[positions] for name, column in self.extras.items()}
        rows = self.rows[positions]
        return replace(self, X=self.X[positions], values=values, extras=extras, rows=rows)

    def positions(self, labels: Any) -> Vector:
        """Where the rows with these labels are."""
        wanted = list(labels) if pd.api.types.is_list_like(labels) else [labels]
        for label in wanted:
            if not pd.api.types.is_hashable(label) or label not in self.index:
                raise CourseError(
                    f"The fit has no row {label!r}. It uses {listing(self.index, 5)}."
                )
        return np.flatnonzero(self.index.isin(wanted))

    def matrix_for(self, new: pd.DataFrame) -> Matrix:
        """The rows of X for new data. A row with a missing value is all NaN."""
        predictors = self.formula.predictors
        needed = dict.fromkeys(column for variable in predictors for column in variable.columns)
        if absent := [column for column in needed if column not in new.columns]:
            raise CourseError(
                f"To predict, the new data needs {listing(absent, quote=True)}. "
                f"It has {listing(new.columns, quote=True) or 'no columns'}."
            )
        evaluator = Evaluator(new, dict(self.learned))
        complete = np.ones(len(new), dtype=bool)
        for variable in predictors:
            complete &= ~evaluator.missing(variable.tree)
        evaluator.rows = np.flatnonzero(complete)
        values = {variable: evaluator.values(variable) for variable in predictors}
        X = np.full((len(new), len(self.names)), np.nan)
        X[complete] = design_matrix(self.formula, values, int(complete.sum()))[0]
        return X

    def coding_notes(self) -> list[str]:
        """Say what each factor's coefficients are measured from."""
        notes = []
        for variable, factor in self.factors.items():
            level = factor.levels[factor.left_out]
            if any(f"{variable.label}[{level}]" in name for name in self.names):
                continue
            notes.append(
                f"{variable.label} has effect coding: the effect of {level} is minus the others' sum."
                if factor.effect
                else f"The reference level of {variable.label} is {level}."
            )
        return notes


def _rows_in_use(
    evaluator: Evaluator, variables: list[Variable], extras: dict[str, Vector]
) -> tuple[Vector, list[str]]:
    """Leave out the rows with a missing value or a zero weight, and say so."""
    missing: dict[str, Vector] = {}
    for variable in variables:
        name = variable.inputs[0] if len(variable.inputs) == 1 else variable.label
        missing[name] = evaluator.missing(variable.tree) | missing.get(name, False)
    missing |= {name: np.isnan(values) for name, values in extras.items()}
    unusable = np.logical_or.reduce(list(missing.values()))
    gaps = {name: int(rows.sum()) for name, rows in missing.items() if rows.any()}
    where = listing(f"{name} ({n:,})" for name, n in gaps.items())
    notes = [f"{count(int(unusable.sum()), 'row')} left out for missing values in {where}."]
    notes = notes if gaps else []
    for name in _COUNTED:
        if name in extras:
            if name != "weights":
                refuse_fractions(name, extras[name], evaluator.data.index)
            refuse_negative(name, extras[name], evaluator.data.index)
            if (zero := (extras[name] == 0) & ~unusable).any():
                notes.append(f"{count(int(zero.sum()), 'row')} left out because {name} is 0.")
                unusable = unusable | zero
    if unusable.all():
        raise CourseError(f"No rows are left to fit. {' '.join(notes)}")
    return np.flatnonzero(~unusable), notes


def _check_factor(variable: Variable, factor: Factor) -> None:
    name, k = variable.label, len(factor.levels)
    if k == 1:
        raise CourseError(
            f"{name} is {factor.levels[0]!r} in every row used, so there is nothing to compare. "
            "Leave it out of the formula."
        )
    if k > MOST_LEVELS or (k == len(factor.codes) and k > 10):
        raise CourseError(
            f"{name} has {k:,} different values in {len(factor.codes):,} rows, so it looks like an "
            f"identifier and not a set of groups. Leave it out (y ~ . - {variable.code}), or merge "
            f"its levels. A factor may have up to {MOST_LEVELS:,}."
        )
    warn_of_lookalikes(name, list(factor.levels))


def _snapshot(data: pd.DataFrame) -> pd.DataFrame:
    """A copy that later edits to the user's table cannot reach. pandas 3 copies only on writing."""
    return data.copy(deep=int(pd.__version__.split(".")[0]) < 3)


def _named(text: str, data: pd.DataFrame) -> Variable:
    return column_variable(text) if text in data.columns or "(" not in text else read_variable(text)


def row_values(name: str, value: Any, data: pd.DataFrame) -> Vector:
    """A per-row argument: a column's name, an expression such as "log(months)", or the numbers."""
    if isinstance(value, str) and not _named(value, data).is_column:
        value = Evaluator(data).with_constants(_named(value, data), {})
    return per_row(name, value, data)


def build(formula: Any, data: Any, **given: Any) -> Design:
    """Apply a formula to a table. Keyword arguments are per-row numbers, such as weights."""
    if not isinstance(formula, str | Formula):
        parse(formula, ())
    data = _snapshot(arguments.frame(data))
    if data.empty:
        raise CourseError("The data has no rows. If you filtered it, check the condition.")
    if isinstance(formula, str):
        named = [_named(v, data).columns for v in given.values() if isinstance(v, str)]
        formula = parse(formula, data.columns, [column for columns in named for column in columns])
    extras = {name: row_values(name, v, data) for name, v in given.items() if v is not None}
    variables = [formula.response, *formula.predictors]
    evaluator = Evaluator(data)
    rows, notes = _rows_in_use(evaluator, variables, extras)
    evaluator.rows = rows if len(rows) < len(data) else slice(None)
    values = {variable: evaluator.values(variable) for variable in variables}
    _check_variables(formula, values)
    X, names, places = design_matrix(formula, values, len(rows))
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise CourseError(
            f"Two coefficients would be called {twice[0]!r}. Use each variable in one coding "
            "only, and rename any column that is called Intercept."
        )
    extras = {name: column[rows] for name, column in extras.items()}
    learned = evaluator.learned
    return Design(formula, X, names, places, values, extras, data, rows, learned, tuple(notes))


def _check_variables(formula: Formula, values: Mapping[Variable, Values]) -> None:
    for variable, value in values.items():
        if isinstance(value, Factor) and variable != formula.response:
            _check_factor(variable, value)


def model_matrix(formula: str, data: pd.DataFrame) -> Table:
    """The matrix X that a formula makes, with its columns named.

    >>> cl.model_matrix("y ~ g", {"y": [1, 2, 4], "g": ["a", "b", "c"]})
       Intercept  g[b]  g[c]
    0          1     0     0
    1          1     1     0
    2          1     0     1
    """
    design = build(formula, data)
    return Table(design.X, design.index, design.names).described(notes=design.notes)
