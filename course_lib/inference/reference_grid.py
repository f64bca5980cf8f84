"""The reference grid: for each level of a factor, the row of X of an average case (chapter 11)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix
from ..core.errors import CourseError, unknown
from ..design.columns import read_column
from ..design.design import Design
from ..design.expressions import Variable, column_variable
from ..design.formula import Term

At = Mapping[str, float | str]
Settings = dict[str, Sequence[float | str]]

MAX_GRID_ROWS = 100_000  # the grid has a row for every combination of levels
# In standard deviations. A central difference is most accurate near the cube root of 1e-16.
DERIVATIVE_STEP = 1e-5


@dataclass(frozen=True)
class ReferenceGrid:
    """The `levels`, a row of `X` for each, and what was done with the other predictors."""

    levels: list[str]
    X: Matrix
    settings: Settings  # for each column, the one value it was held at, or those averaged over
    interaction: Term | None  # one that makes the differences depend on the default settings


def reference_grid(design: Design, name: str, at: At | None = None) -> ReferenceGrid:
    """Numbers are held at their means, and other factors' levels count equally, unless set in `at`."""
    factor = factor_named(design, name)
    levels = list(design.factors[factor].levels)
    settings = _default_settings(design)
    del settings[factor.label]
    if at is not None and not isinstance(at, dict):
        raise CourseError('at must be a dict of values to hold, like {"x": 5}.')
    for column, value in (at or {}).items():
        settings[arguments.one_of("other predictor", column, settings)] = [value]
    n_rows = len(levels) * prod(len(values) for values in settings.values())
    if n_rows > MAX_GRID_ROWS:
        raise CourseError("The other factors have too many combinations. Fix some with at={...}.")

    cases = pd.DataFrame(product(levels, *settings.values()), columns=[factor.label, *settings])
    by_level = design.matrix_for(cases).reshape(len(levels), -1, len(design.names))
    interactions = [
        t for t in design.formula.terms if factor in t.variables and len(t.variables) > 1
    ]
    interaction = interactions[0] if interactions and not at else None
    return ReferenceGrid(levels, by_level.mean(axis=1), settings, interaction)


def factor_named(design: Design, name: object) -> Variable:
    """The factor that a user means by this name."""
    if isinstance(name, str):
        for variable in design.factors:
            if name in (variable.label, variable.code):
                return variable
        if any(name in variable.columns for variable in design.formula.predictors):
            raise CourseError(
                f"{name} is numeric in this model. To compare its values, fit C({name})."
            )
    raise CourseError(unknown("factor", name, [variable.label for variable in design.factors]))


def levels_of(design: Design, column: str) -> Sequence[float | str] | None:
    """A column's levels if the model treats it as groups, or None if it is a number."""
    for variable, factor in design.factors.items():
        if variable.label == column:
            return factor.levels
    if design.is_logical(column_variable(column)):
        return [False, True]
    values = read_column(design.source, column)
    if isinstance(values, pd.Categorical):
        return list(values[design.rows].remove_unused_categories().categories)
    return None


def refuse_derived(design: Design, purpose: str) -> None:
    """Lags, and groups cut from numbers, cannot be set by giving the columns values."""
    for variable in design.formula.predictors:
        is_derived_factor = variable in design.factors and variable.label != variable.columns[0]
        if variable.has_lag or is_derived_factor:
            raise CourseError(f"Make {variable.label} a column of its own before {purpose}.")


def _default_settings(design: Design) -> Settings:
    """Every level of each column of groups, and the mean over the cases of each numeric one."""
    refuse_derived(design, "comparing means")
    cases = design.extras.get("counts", np.ones(design.n)) * design.extras.get("trials", 1)
    settings: Settings = {}
    numeric: Settings = {}
    for column in design.formula.predictor_columns:
        levels = levels_of(design, column)
        if levels is None:
            numeric[column] = [np.average(design.column(column), weights=cases)]
        else:
            settings[column] = levels
    return settings | numeric
