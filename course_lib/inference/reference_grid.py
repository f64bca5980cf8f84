"""The reference grid: for each level of a factor, the row of X of an average case (chapter 11).

As in R's emmeans, numbers are held at their means, and the levels of other factors count equally.
Any column with two values is a factor, whether it holds text, True and False, or 0 and 1.
"""

import ast
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from math import prod
from numbers import Real

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.errors import CourseError, listing, unknown
from ..core.numbers import number
from ..design.coding import design_matrix
from ..design.columns import as_categories, level_name, read_column
from ..design.design import Design
from ..design.evaluate import Evaluator, Factor, Values
from ..design.expressions import Variable, quote
from ..design.formula import Term
from ..design.rows import named_variable
from . import nesting
from .nesting import Grouping, Nest

At = Mapping[str, float | str]

MAX_GRID_ROWS = 100_000  # a term's grid has a row for every combination of its factors' levels
# In standard deviations. A central difference is most accurate near the cube root of 1e-16.
DERIVATIVE_STEP = 1e-5
MIN_EQUAL_ROWS = 3  # fewer rows may share a value by chance


@dataclass(frozen=True, eq=False)
class ReferenceGrid:
    """A row of `X` for each cell, and what was done with the other predictors.

    A cell is a level of `factor`, or with `by` a level of each. Only cells that can exist are here.
    """

    factor: Grouping
    by: Grouping | None
    levels: list[str]  # for each cell, the level of the factor
    blocks: list[str]  # and that of `by`, or ""
    X: Matrix
    offset: float
    held: dict[str, float]  # the value of each numeric predictor
    at: At  # what the user chose
    nests: list[Nest]  # the combinations that are averaged over


def reference_grid(
    design: Design,
    name: str,
    at: At | None = None,
    by: str | None = None,
    slope_of: str | None = None,
) -> ReferenceGrid:
    """The average row of X in each cell or, with `slope_of`, its derivative in that column."""
    groupings = _groupings(design)
    factor = grouping_named(design, name, groupings)
    compared = [factor]
    if by is not None:
        compared.append(grouping_named(design, by, groupings))
    if compared.count(factor) > 1:
        raise CourseError(f"by must name a second factor, and {by} is the one being compared.")
    others = {column: g for column, g in groupings.items() if g not in compared}
    held = _means(design, groupings)
    at = _checked_at(design, at, others, held, slope_of)
    for column, value in at.items():
        is_between_levels = column in others and _code_of(others[column], column, value) is None
        if column in held or is_between_levels:
            held[column] = arguments.real(f"The value of {column} in at", value)
            others.pop(column, None)
    if any(variable.label == slope_of for variable in design.factors):
        raise CourseError(f"{slope_of} is a factor in this model. For a slope, fit it without C().")
    if slope_of is not None and slope_of in others:
        del others[slope_of]
        held[slope_of] = _mean(design, slope_of)

    joined = nesting.join_indicators(list(others.values()))
    if slope_of is None:
        _refuse_split_factor(factor, joined, at)
        _refuse_nested_number(design, factor, [column for column in held if column not in at])
    all_nests = nesting.nests([*compared, *_split_if_by_chance(joined, others)])
    all_nests = [_restricted(nest, at) for nest in all_nests]
    all_nests.sort(key=lambda nest: min(map(list(groupings).index, columns_of(nest))))
    own = _crossed([nest for nest in all_nests if set(compared) & set(nest)])
    rest = [nest for nest in all_nests if not set(compared) & set(nest)]

    by_codes = own[compared[1]] if by is not None else 0
    cells, cell_of_row = np.unique(by_codes * factor.k + own[factor], return_inverse=True)
    X = _average_rows(design, [own, *rest], cell_of_row, held, slope_of)
    return ReferenceGrid(
        factor=factor,
        by=compared[1] if by is not None else None,
        levels=[factor.labels[cell % factor.k] for cell in cells],
        blocks=["" if by is None else compared[1].labels[cell // factor.k] for cell in cells],
        X=X,
        offset=_offset(design, at),
        held=held,
        at=at,
        nests=all_nests,
    )


def grouping_named(
    design: Design, name: object, groupings: dict[str, Grouping] | None = None
) -> Grouping:
    """The factor that a user means by this name."""
    groupings = _groupings(design) if groupings is None else groupings
    if not isinstance(name, str):
        raise CourseError(unknown("factor", name, groupings))
    if name in groupings:
        return groupings[name]
    for variable in design.formula.predictors:
        if name in (variable.label, variable.code):
            if variable.label in groupings:
                return groupings[variable.label]
            if variable in design.factors or design.is_logical(variable):
                raise CourseError(
                    f"Make {variable.label} a column of its own, and fit the model with that "
                    "column, before comparing its groups."
                )
    if name in design.formula.predictor_columns:
        raise CourseError(
            f"{name} is numeric in this model. To compare its values, fit C({quote(name)})."
        )
    raise CourseError(unknown("factor", name, groupings))


def exposure_columns(design: Design) -> list[str]:
    """The columns that the offset is computed from, unless the model needs them otherwise too."""
    if "offset" not in design.given:
        return []
    offset = named_variable(design.given["offset"], design.source)
    if offset.has_lag or set(offset.columns) <= set(design.formula.predictor_columns):
        return []
    return list(offset.columns)


def _plain_columns(design: Design) -> list[str]:
    """The predictors' columns, other than those that are used only in lags."""
    variables = [variable for variable in design.formula.predictors if not variable.has_lag]
    return list(dict.fromkeys(column for variable in variables for column in variable.columns))


def _groupings(design: Design) -> dict[str, Grouping]:
    """The predictors that hold groups, by name."""
    factors = {variable.label: factor for variable, factor in design.factors.items()}
    lagged = [variable.label for variable in design.factors if variable.has_lag]
    groupings = {}
    for name in lagged:
        labels = list(factors[name].levels)
        groupings[name] = Grouping(factors[name].codes, pd.DataFrame({name: labels}), labels)
    for name in _plain_columns(design):
        if name not in factors and not _holds_groups(design, name):
            continue
        column = design.source[name].iloc[design.rows]
        categories = as_categories(column).remove_unused_categories()
        codes = categories.codes.astype(np.intp)
        first_rows = np.unique(codes, return_index=True)[1]
        values = column.iloc[first_rows].to_frame().reset_index(drop=True)
        groupings[name] = Grouping(codes, values, list(categories.categories))
    return groupings


def _holds_groups(design: Design, column: str) -> bool:
    """Whether a column holds text, or just two different numbers."""
    values = read_column(design.source, column)
    if isinstance(values, pd.Categorical):
        return True
    x = values[design.rows]
    return bool(x.min() < x.max() and ((x == x.min()) | (x == x.max())).all())


def _means(design: Design, groupings: dict[str, Grouping]) -> dict[str, float]:
    return {name: _mean(design, name) for name in _plain_columns(design) if name not in groupings}


def _mean(design: Design, column: str) -> float:
    return float(np.average(design.column(column), weights=_cases(design)))


def _cases(design: Design) -> Vector:
    """How many cases each row stands for."""
    return design.extras.get("counts", np.ones(design.n)) * design.extras.get("trials", 1)


def _checked_at(
    design: Design,
    at: At | None,
    groupings: dict[str, Grouping],
    held: dict[str, float],
    slope_of: str | None,
) -> At:
    """A copy of `at`, if each name in it, and `slope_of`, is a predictor that can be set."""
    if at is not None and not isinstance(at, dict):
        raise CourseError('at must be a dict of values to hold, like {"x": 5}.')
    at = dict(at or {})
    for name in at if slope_of is None else [slope_of]:
        if name not in groupings:
            _refuse_lag(design, name)
        arguments.one_of("other predictor", name, [*groupings, *held, *exposure_columns(design)])
    for name, value in at.items():
        if name not in groupings or _code_of(groupings[name], name, value) is not None:
            continue
        is_factor = any(variable.label == name for variable in design.factors)
        if is_factor or not isinstance(value, Real) or not _is_numeric(groupings[name], name):
            raise CourseError(unknown(f"level of {name} called", value, groupings[name].labels))
    return at


def _refuse_lag(design: Design, name: str) -> None:
    """A lag is held at its mean. x can change without lag(x), but not without diff(x)."""
    for variable in design.formula.predictors:
        can_stay = variable.function == "lag" and name in _plain_columns(design)
        if variable.has_lag and name in (variable.label, *variable.columns) and not can_stay:
            raise CourseError(
                f"Make {variable.label} a column of its own, and fit the model with that column, "
                f"before changing {name}."
            )


def _is_numeric(grouping: Grouping, column: str) -> bool:
    return pd.api.types.is_numeric_dtype(grouping.values[column].infer_objects())


def _has_value(grouping: Grouping, column: str, value: object) -> Vector:
    """Which groups have this value in the column. 1, 1.0, "1" and True are the same."""
    is_number = isinstance(value, Real | np.bool_)
    return np.array(
        [
            level_name(own) == level_name(value) or (is_number and own == value)
            for own in grouping.values[column]
        ]
    )


def _code_of(grouping: Grouping, column: str, value: object) -> int | None:
    """The code of the level with this value, if there is one."""
    found = np.flatnonzero(_has_value(grouping, column, value))
    return int(found[0]) if len(found) else None


def _split_if_by_chance(joined: list[Grouping], single: dict[str, Grouping]) -> list[Grouping]:
    """Two rare conditions, which no row happens to have together, are crossed after all."""
    groupings = []
    for grouping in joined:
        parts = [single[column] for column in grouping.columns]
        by_chance = len(parts) == 2 and nesting.empty_by_chance(*parts)
        groupings.extend(parts if by_chance else [grouping])
    return groupings


def _refuse_split_factor(factor: Grouping, others: list[Grouping], at: At) -> None:
    """Several indicators and this factor may be the columns of one larger factor."""
    name = factor.columns[0]
    for other in others:
        is_chosen = any(column in at for column in other.columns)
        if len(other.columns) > 1 and not is_chosen and nesting.form_one_factor(factor, other):
            commonest = np.bincount(other.codes).argmax()
            raise CourseError(
                f"Most combinations of {listing([name, *other.columns])} never occur, as if these "
                "columns were made from one factor. If they were, fit that factor in their place, "
                "and use cl.contrast. If one is a product, write it in the formula, as a:b. "
                f"Otherwise choose where to compare: at={other.values.to_dict('records')[commonest]}."
            )


def _refuse_nested_number(design: Design, factor: Grouping, columns: list[str]) -> None:
    """A dose that is 0 in the control group, and only there, has no value that suits every group."""
    name = factor.columns[0]
    for column in columns:
        x = design.column(column)
        groups = pd.Series(x).groupby(factor.codes).agg(["min", "max", "size"])
        is_constant = (groups["min"] == groups["max"]).to_numpy()
        elsewhere = x[~is_constant[factor.codes]]
        is_nested = (
            is_constant & (groups["size"] >= MIN_EQUAL_ROWS) & ~groups["min"].isin(elsewhere)
        )
        if len(elsewhere) and is_nested.any():
            code = is_nested.argmax()
            value = number(groups["min"].iloc[code])
            raise CourseError(
                f"{column} is always {value} where {name} is {factor.labels[code]}, so that group "
                f"cannot be at the mean of {column}. If {column} is a product with {name}, write it "
                f"in the formula, as x:{quote(name)}. Otherwise choose where to compare: "
                f"at={{{column!r}: {value}}}."
            )


def _restricted(nest: Nest, at: At) -> Nest:
    """The combinations that have the values in `at`."""
    keep = np.ones(nesting.size(nest), dtype=bool)
    chosen = []
    for grouping, codes in nest.items():
        for column in grouping.columns:
            if column in at:
                keep &= _has_value(grouping, column, at[column])[codes]
                chosen.append(f"{column} = {at[column]}")
    if not keep.any():
        raise CourseError(f"No row has {listing(chosen)}. Leave one of these out of at.")
    return nesting.taken(nest, keep)


def _crossed(nests: list[Nest]) -> Nest:
    if prod(map(nesting.size, nests)) > MAX_GRID_ROWS:
        raise CourseError("The factors have too many combinations. Fix some with at={...}.")
    return reduce(nesting.crossed, nests)


def _average_rows(
    design: Design,
    nests: list[Nest],
    cell_of_row: Vector,
    held: dict[str, float],
    slope_of: str | None,
) -> Matrix:
    """The average row of X in each cell. The first nest holds the cells.

    A term is averaged only over the nests that it uses, so the full grid is never built.
    """
    from scipy.sparse import csr_array

    columns_using: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for term in design.formula.terms:
        inputs = inputs_of(term)
        used = tuple(i for i, nest in enumerate(nests) if inputs & columns_of(nest))
        columns_using[used].extend(design.places[term])

    first = np.zeros(1, dtype=int)  # any one combination will do for a nest that is not used
    X = np.zeros((cell_of_row.max() + 1, len(design.names)))
    if design.formula.intercept and slope_of is None:
        X[:, 0] = 1
    for used, columns in columns_using.items():
        parts = [nest if i in used else nesting.taken(nest, first) for i, nest in enumerate(nests)]
        grid = _crossed(parts)
        if slope_of is None:
            rows = _rows_of_x(design, grid, held)
        else:
            rows = _derivative(design, grid, held, slope_of)
        weights = reduce(np.kron, map(nesting.equal_weights, parts))
        cells = cell_of_row if 0 in used else first
        cells = np.repeat(cells, len(weights) // len(cells))
        weights = weights / np.bincount(cells, weights)[cells]
        averaging = csr_array((weights, (cells, np.arange(len(cells)))))  # a row for each cell
        X[:, columns] = averaging @ rows[:, columns]
    return X


def inputs_of(term: Term) -> set[str]:
    """The names of the columns and lags that a term depends on."""
    return {name for variable in term.variables for name in variable.inputs}


def columns_of(nest: Nest) -> set[str]:
    return {column for grouping in nest for column in grouping.columns}


def _rows_of_x(
    design: Design, grid: Nest, held: dict[str, float], moved: dict[str, float] | None = None
) -> Matrix:
    """A row of X for each combination. A numeric lag is held at its mean.

    The `moved` values replace the held ones, except in steps such as x > 5, which have no slope.
    """
    n = nesting.size(grid)
    columns = {name: np.full(n, value) for name, value in held.items()}
    for grouping, codes in grid.items():
        for name in grouping.columns:
            columns[name] = grouping.values[name].array.take(codes)
    at_held = Evaluator(pd.DataFrame(columns), design.learned.copy())
    at_moved = Evaluator(pd.DataFrame(columns | moved), design.learned.copy()) if moved else at_held
    values: dict[Variable, Values] = {}
    for variable in design.formula.predictors:
        fitted = design.values[variable]
        if not variable.has_lag:
            is_step = isinstance(fitted, Factor) or isinstance(variable.tree, ast.Compare)
            values[variable] = (at_held if is_step else at_moved).values(variable)
        elif isinstance(fitted, Factor):
            codes = pd.Index(fitted.levels).get_indexer(columns[variable.label])
            values[variable] = replace(fitted, codes=codes)
        else:
            mean = np.average(fitted, axis=0, weights=_cases(design))
            values[variable] = np.broadcast_to(mean, (n, *fitted.shape[1:]))
    return design_matrix(design.formula, values, n)[0]


def _derivative(design: Design, grid: Nest, held: dict[str, float], x: str) -> Matrix:
    """dX/dx for each combination, by a central difference."""
    step = DERIVATIVE_STEP * design.column(x).std()
    low = held[x] - step
    high = held[x] + step
    rise = _rows_of_x(design, grid, held, {x: high}) - _rows_of_x(design, grid, held, {x: low})
    return rise / (high - low)  # after rounding, high - low is not quite 2 × step


def _offset(design: Design, at: At) -> float:
    """The offset at the exposure that `at` gives, or else 0."""
    columns = exposure_columns(design)
    if not (set(columns) - set(design.formula.predictor_columns)) & set(at):
        return 0.0
    text = design.given["offset"]
    if not set(columns) <= set(at):
        raise CourseError(f"The offset is {text}, so at needs a value for {listing(columns)}.")
    exposure = {name: [arguments.real(f"The value of {name} in at", at[name])] for name in columns}
    with np.errstate(all="ignore"):
        offset = Evaluator(pd.DataFrame(exposure)).with_constants(
            named_variable(text, design.source), {}
        )[0]
    if not np.isfinite(offset):
        raise CourseError(f"{text} has no finite value there. In at, give an exposure above 0.")
    return float(offset)
