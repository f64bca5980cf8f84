"""A formula applied to a table: the response, the matrix X, and the rows they came from."""

import ast
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arguments import Data, Names, PerRow
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing, warn
from ..core.pickling import SameVersionOnly
from ..core.tables import Table
from ..data.catalogue import unit_of
from .coding import Block, design_matrix, term_blocks
from .columns import get_column, read_column, refuse_index, warn_of_similar_levels
from .evaluate import Evaluator, Factor, TransformState, Values
from .expressions import Variable, column_variable
from .formula import Formula, Term, not_a_formula_error, parse, warn_of_unquoted_names
from .later_rows import joint_timeline
from .periods import numbering_advice, time_names, timeline
from .random_effects import refuse_random_effects
from .rows import named_variable, pad_to_all_rows, row_values, rows_in_use
from .timeline import Timeline

MAX_LEVELS = 1000
# A factor with a level for each row is an identifier, unless the table is this small.
MAX_ROWS_OF_SATURATED_FACTOR = 10


@dataclass(frozen=True, eq=False, repr=False)
class Design(SameVersionOnly):
    """Everything a fit needs to know about its data."""

    formula: Formula
    X: Matrix
    names: list[str]  # of the columns of X
    places: dict[Term, list[int]]  # the positions of each term's columns in X
    values: dict[Variable, Values]
    extras: dict[str, Vector]  # the per-row arguments: weights, counts, trials and offset
    source: pd.DataFrame  # the table as it was given, with all its rows
    rows: Vector  # the positions of the rows in use
    learned: TransformState  # the fitted means, levels and knots, which prediction reuses
    notes: tuple[str, ...]
    given: dict[str, str]  # the text of each of the extras that was given as text
    time: tuple[str, ...] = ()  # the columns of the unit and the time, if the user stated them

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def index(self) -> pd.Index:
        """The labels of the rows in use."""
        if np.array_equal(self.rows, np.arange(len(self.source))):
            return self.source.index
        return self.source.index[self.rows]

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
        """The predictors that hold categories."""
        factors = {}
        for variable in self.formula.predictors:
            values = self.values[variable]
            if isinstance(values, Factor):
                factors[variable] = values
        return factors

    @property
    def unit_column(self) -> str | None:
        """The column of a panel's units, if a lag or difference names one and `time` does not."""
        return _unit_column(self.formula, self.time)

    def timeline(self) -> Timeline:
        """The period, and in a panel the unit, of each row in use."""
        whole = timeline(self.source, self.unit_column, self.time, self.formula)
        if whole.warning:
            warn(whole.warning)
        return whole.take(self.rows)

    def joint_timeline(self, new: pd.DataFrame, by: str | None) -> Timeline | None:
        """One timeline for the whole table and then the new rows. None if theirs is not known."""
        lagged = [name for v in self.formula.predictors if v.has_lag for name in v.columns]
        fitted = timeline(self.source, by, self.time, self.formula)
        return joint_timeline(fitted, self.source, new, lagged)

    def is_logical(self, variable: Variable) -> bool:
        """Whether the variable is True or False: a column of those, or a comparison."""
        if variable.is_column:
            return pd.api.types.infer_dtype(self.source[variable.label]) == "boolean"
        return isinstance(variable.tree, ast.Compare)

    def unit(self, variable: Variable) -> str:
        """A plain column's unit, or "" if none is known."""
        return unit_of(self.source, variable.columns[0]) if variable.is_column else ""

    def axis_label(self, variable: Variable) -> str:
        """The variable's name, with its unit if that is known."""
        unit = self.unit(variable)
        return f"{variable.label} ({unit})" if unit else variable.label

    def column(self, name: str) -> Vector:
        """A numeric column of the data, in the rows in use, whether or not the model has it."""
        values = read_column(self.source, name)
        if isinstance(values, pd.Categorical):
            raise CourseError(f"{name} holds categories, and numbers are needed here.")
        return values[self.rows]

    def column_label(self, name: str) -> str:
        """The axis label for a column of the data."""
        return self.axis_label(column_variable(name))

    def terms(self, argument: str, names: Names | None) -> list[Term]:
        """The terms that a user names."""
        found = [self.formula.term(name) for name in arguments.names(argument, names)]
        return list(dict.fromkeys(found))

    def columns(self, terms: Iterable[Term]) -> list[int]:
        """The columns of X for the intercept and these terms."""
        columns = [0] if self.formula.intercept else []
        for term in terms:
            columns.extend(self.places[term])
        return columns

    def with_terms(self, terms: Iterable[Term]) -> "Design":
        """Some of the terms, on exactly the same rows."""
        formula = self.formula.with_terms(terms)
        X, names, places = design_matrix(formula, self.values, self.n)
        return replace(self, formula=formula, X=X, names=names, places=places)

    def keeps_columns(self, terms: Sequence[Term]) -> bool:
        """Whether these terms, alone, are coded just as they are among all the others."""
        if not self._has_factors:
            return True
        alone = term_blocks(self.formula.with_terms(terms), self.values)
        return all(blocks == self._term_blocks[term] for term, blocks in alone.items())

    @cached_property
    def _has_factors(self) -> bool:
        return bool(self.factors)

    @cached_property
    def _term_blocks(self) -> dict[Term, list[Block]]:
        return term_blocks(self.formula, self.values)

    def with_columns_of(self, terms: Sequence[Term]) -> "Design":
        """Like `with_terms`, but the columns that stay keep their coding."""
        kept = self.columns(terms)
        places = {}
        for term in terms:
            places[term] = [kept.index(j) for j in self.places[term]]
        formula = self.formula.with_terms(terms)
        names = [self.names[j] for j in kept]
        return replace(self, formula=formula, X=self.X[:, kept], names=names, places=places)

    def take(self, positions: Vector) -> "Design":
        """The same columns, for some of the rows. A row may be taken more than once."""
        values: dict[Variable, Values] = {}
        for variable, value in self.values.items():
            if isinstance(value, Factor):
                values[variable] = replace(value, codes=value.codes[positions])
            else:
                values[variable] = value[positions]
        extras = {name: column[positions] for name, column in self.extras.items()}
        rows = self.rows[positions]
        return replace(self, X=self.X[positions], values=values, extras=extras, rows=rows)

    def without(self, positions: Vector) -> "Design":
        """The same columns, for all the rows but these."""
        return self.take(np.delete(np.arange(self.n), positions))

    def positions(self, labels: object) -> Vector:
        """The positions of the rows with these labels."""
        if isinstance(labels, Iterable) and pd.api.types.is_list_like(labels):
            wanted = list(labels)
        else:
            wanted = [labels]
        index = self.index
        for label in wanted:
            if not pd.api.types.is_hashable(label) or label not in index:
                raise CourseError(f"The fit has no row {label!r}. It uses {listing(index, 5)}.")
        return np.flatnonzero(index.isin(wanted))

    def matrix_for(self, new: pd.DataFrame) -> Matrix:
        """The rows of X for new data. A row with a missing value is all NaN."""
        predictors = self.formula.predictors
        evaluator = self._evaluator_with_past(new)
        if evaluator is None:
            _refuse_absent(self.formula.predictor_columns, new)
            evaluator = Evaluator(new, self.learned.copy(), self.time, self.formula)
        first_new = len(evaluator.data) - len(new)
        complete = np.ones(len(new), dtype=bool)
        for variable in predictors:
            complete &= ~evaluator.missing(variable.tree)[first_new:]
        evaluator.rows = first_new + np.flatnonzero(complete)
        values = {variable: evaluator.values(variable) for variable in predictors}
        complete_rows, _, _ = design_matrix(self.formula, values, int(complete.sum()))
        X = np.full((len(new), len(self.names)), np.nan)
        X[complete] = complete_rows
        return X

    def _evaluator_with_past(self, new: pd.DataFrame) -> Evaluator | None:
        """An evaluator of the fitted table and then the new rows, so that lags can use both.

        None if the model has no lags, or if the new rows' times are not known.
        """
        predictors = self.formula.predictors
        timelines = {}
        for by in dict.fromkeys(by for variable in predictors for by in variable.lagged_by):
            joint = self.joint_timeline(new, by) if len(new) else None
            if joint is None:
                return None
            timelines[by] = joint.preferring_rows_from(len(self.source))
        if not timelines:
            return None
        current = [name for v in predictors if v.function != "lag" for name in v.columns]
        _refuse_absent(list(dict.fromkeys(current)), new)
        columns = self.formula.predictor_columns
        given = {name: get_column(new, name) for name in columns if name in new.columns}
        table = pd.concat([self.source[columns], pd.DataFrame(given, new.index)])
        evaluator = Evaluator(table, self.learned.copy())
        evaluator.timelines = timelines
        return evaluator

    def to_predict(self, new: Data | None) -> tuple[pd.DataFrame, Matrix]:
        """The rows to predict, and their rows of X. With no new ones, they are those in use."""
        if new is None:
            return self.source.iloc[self.rows], self.X
        table = arguments.data_frame(new, "new")
        return table, self.matrix_for(table)

    def coding_notes(self) -> list[str]:
        """A note on each factor's reference level, or its effect coding."""
        notes = []
        for variable, factor in self.factors.items():
            label = variable.label
            level = factor.levels[factor.reference]
            if any(f"{label}[{level}]" in name for name in self.names):
                continue  # every level has a column
            if factor.effect:
                notes.append(
                    f"{label} has effect coding: the effect of {level} is minus the others' sum."
                )
            else:
                notes.append(f"The reference level of {label} is {level}.")
        return notes


def _refuse_absent(columns: list[str], new: pd.DataFrame) -> None:
    absent = [name for name in columns if name not in new.columns]
    if absent:
        present = listing(new.columns, quote=True) or "no columns"
        raise CourseError(
            f"To predict, the new data needs {listing(absent, quote=True)}. It has {present}."
        )


def _unit_column(formula: Formula, time: tuple[str, ...]) -> str | None:
    variables = [formula.response, *formula.predictors]
    named = [name for variable in variables for name in variable.lagged_by if name]
    return named[0] if named and len(time) < 2 else None


def _check_factor(variable: Variable, factor: Factor) -> None:
    """A predictor's levels must be real groups: at least two, and not one for each row."""
    name = variable.label
    k = len(factor.levels)
    n = len(factor.codes)
    if k == 1:
        raise CourseError(
            f"{name} is {factor.levels[0]!r} in every row used, so there is nothing to compare. "
            "Leave it out of the formula."
        )
    if k > MAX_LEVELS or (k == n and k > MAX_ROWS_OF_SATURATED_FACTOR):
        raise CourseError(
            f"{name} has {k:,} different values in {n:,} rows, so it looks like an "
            f"identifier and not a set of groups. Leave it out (y ~ . - {variable.code}), or merge "
            f"its levels. A factor may have up to {MAX_LEVELS:,}."
        )
    warn_of_similar_levels(name, list(factor.levels))


def _refuse_repeated_names(names: list[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise CourseError(
                f"Two coefficients would be called {name!r}. Use each variable in one coding "
                "only, and rename any column that is called Intercept."
            )


def _copy_table(data: pd.DataFrame) -> pd.DataFrame:
    """A copy that later edits to the user's table do not change. pandas 3 has copy-on-write."""
    major_version = int(pd.__version__.split(".")[0])
    return data.copy(deep=major_version < 3)


def _columns_used(value: PerRow | None, data: pd.DataFrame) -> list[str]:
    """The columns in a per-row argument such as weights, which the . in a formula leaves out."""
    return list(named_variable(value, data).columns) if isinstance(value, str) else []


def _parse_with_notes(
    text: str, data: pd.DataFrame, given: Mapping[str, PerRow | None], time: tuple[str, ...]
) -> tuple[Formula, list[str]]:
    """The formula, and a note if its . leaves out a column that may be a predictor."""
    # A generator, since the types are slow to look up and are needed only for a refusal.
    text_columns = (name for j, name in enumerate(data) if data.dtypes.iloc[j].kind == "O")
    refuse_random_effects(text, data.columns, text_columns)
    warn_of_unquoted_names(text, data.columns)
    for name in data.index.names:
        if isinstance(name, str) and name not in data.columns:
            wanted = parse(text, [*data.columns, name], [name])
            if name in (*wanted.response.columns, *wanted.predictor_columns):
                refuse_index(name, data)
    reserved = {name: _columns_used(value, data) for name, value in given.items()}
    reserved["time"] = list(time)
    formula = parse(text, data.columns, chain(*reserved.values()))

    notes = []
    for name, columns in reserved.items():
        if not columns or columns == [given.get(name)]:  # a column of weights is no predictor
            continue
        others = chain(*(used for other, used in reserved.items() if other != name))
        with_those_columns = parse(text, data.columns, others).predictor_columns
        left_out = [c for c in with_those_columns if c not in formula.predictor_columns]
        if left_out:
            notes.append(
                f"The . leaves out {listing(left_out)}, used in the {name}. "
                "Name it in the formula if it is a predictor too."
            )
    return formula, notes


def _refuse_lags_without_rows(evaluator: Evaluator, variables: list[Variable]) -> None:
    """If each unit has times of its own, no row may be one period after another."""
    for variable in variables:
        if evaluator.time and variable.has_lag and evaluator.missing(variable.tree).all():
            raise CourseError(
                f"No row has the earlier row that {variable.label} needs. "
                f"{numbering_advice(evaluator.time)}"
            )


def build(
    formula: str | Formula, data: Data, *, time: Names | None = None, **given: PerRow | None
) -> Design:
    """Apply a formula to a table. Other keyword arguments are per-row numbers, such as weights.

    `time` names the column of times, after any columns of units. To build again from a design's
    table, pass `time=design.time`.
    """
    if not isinstance(formula, str | Formula):
        raise not_a_formula_error(formula)
    source = _copy_table(arguments.data_frame(data))
    if source.empty:
        raise CourseError("The data has no rows. If you filtered it, check the condition.")
    time = time_names(time, source)
    formula_notes: list[str] = []
    if isinstance(formula, str):
        formula, formula_notes = _parse_with_notes(formula, source, given, time)
    variables = [formula.response, *formula.predictors]
    evaluator = Evaluator(source, time=time, formula=formula)
    if time:  # so that unusable times are refused now, and not by a later test
        evaluator.timeline(_unit_column(formula, time))
    extras = {}
    for name, value in given.items():
        if value is not None:
            padded = pad_to_all_rows(value, evaluator, variables)
            extras[name] = row_values(name, padded, source, time, formula)

    _refuse_lags_without_rows(evaluator, variables)
    rows, notes = rows_in_use(evaluator, variables, extras)
    if any(variable.has_lag for variable in variables):
        time_notes = chain(*(each.notes for each in evaluator.timelines.values()))
        notes.extend(dict.fromkeys(time_notes))
    if len(rows) < len(source):  # with every row in use, no column needs to be copied
        evaluator.rows = rows
    values = {variable: evaluator.values(variable) for variable in variables}
    for variable, computed in values.items():
        if isinstance(computed, Factor) and variable != formula.response:
            _check_factor(variable, computed)

    X, names, places = design_matrix(formula, values, len(rows))
    _refuse_repeated_names(names)
    return Design(
        formula=formula,
        X=X,
        names=names,
        places=places,
        values=values,
        extras={name: column[rows] for name, column in extras.items()},
        source=source,
        rows=rows,
        learned=evaluator.state,
        notes=(*formula_notes, *notes),
        given={name: value for name, value in given.items() if isinstance(value, str)},
        time=time,
    )


def model_matrix(formula: str, data: Data, *, time: Names | None = None) -> Table:
    """The matrix X that a formula makes, with its columns named.

    Parameters
    ----------
    formula
        A formula in quotes, such as "y ~ x + g". The response must be in the data too.
    data
        A DataFrame, or a dict of columns.
    time
        The column of times, after any columns of units, as in `cl.ols`.

    Returns
    -------
    Table
        A column for each coefficient, and a row for each row of the data that a fit would use.
        Rows that lack a value the formula needs are left out, and a note counts them.

    Examples
    --------
    >>> cl.model_matrix("y ~ g", {"y": [1, 2, 4], "g": ["a", "b", "c"]})
       Intercept  g[b]  g[c]
    0          1     0     0
    1          1     1     0
    2          1     0     1
    """
    design = build(formula, data, time=time)
    return Table(design.X, design.index, design.names).described(notes=design.notes)
