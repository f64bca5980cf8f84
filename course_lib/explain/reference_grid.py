"""Notes on a reference grid: what was held fixed, what was averaged, and where the data are thin."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import count, listing
from ..core.numbers import number
from ..design.columns import level_name
from ..design.design import Design
from ..inference.nesting import Grouping, cell_counts
from ..inference.reference_grid import ReferenceGrid, columns_of, exposure_columns, inputs_of

MAX_LEVELS_LISTED = 3
MIN_VALUES_OF_CURVE = 10  # with fewer, one column may follow another by chance


def grid_notes(design: Design, grid: ReferenceGrid, slope_of: str | None = None) -> list[str]:
    """The notes for means and their differences or, with `slope_of`, for slopes."""
    inputs = _inputs_that_matter(design, slope_of)
    changed = [name for name in grid.held if name in grid.at or name == slope_of]
    return [
        *_settings(design, grid, inputs),
        *_nesting(grid, inputs),
        *_interaction(design, grid, slope_of),
        *_empty_cells(grid, inputs),
        *_extrapolation(design, grid, inputs),
        *_computed_columns(design, grid, changed),
    ]


def _inputs_that_matter(design: Design, slope_of: str | None) -> set[str]:
    """All of them, except that a slope depends only on what it interacts with, and on any curve."""
    terms = [t for t in design.formula.terms if slope_of is None or slope_of in inputs_of(t)]
    variables = [variable for term in terms for variable in term.variables]
    return {name for v in variables if v.label != slope_of for name in v.inputs}


def _averaged(grid: ReferenceGrid, groupings: list[Grouping]) -> list[str]:
    others = [grouping for grouping in groupings if grouping not in (grid.factor, grid.by)]
    return [name for grouping in others for name in grouping.columns if name not in grid.at]


def _settings(design: Design, grid: ReferenceGrid, inputs: set[str]) -> Iterator[str]:
    levels = {name: level_name(value) for name, value in grid.at.items()}
    exposure = {name: float(grid.at[name]) for name in exposure_columns(design) if name in grid.at}
    numbers = {name: number(value) for name, value in (grid.held | exposure).items()}
    settings = levels | numbers
    held = [f"{name} = {text}" for name, text in settings.items() if name in inputs | set(exposure)]
    for variable in design.formula.predictors:
        if variable.has_lag and variable not in design.factors and variable.label in inputs:
            held.append(f"the mean of {variable.label}")
    if held:
        yield f"At {listing(held)}."
    alone = [grouping for nest in grid.nests if len(nest) == 1 for grouping in nest]
    averaged = _averaged(grid, [grouping for grouping in alone if len(grouping.columns) == 1])
    if inputs & set(averaged):
        yield f"Averaged equally over {listing(name for name in averaged if name in inputs)}."


def _nesting(grid: ReferenceGrid, inputs: set[str]) -> Iterator[str]:
    for nest in grid.nests:
        columns = [name for grouping in nest for name in grouping.columns]
        averaged = _averaged(grid, list(nest))
        if len(columns) == 1 or not inputs & set(columns):
            continue
        yield f"Some combinations of {listing(columns)} never occur, so they are not used."
        if grid.factor in nest and inputs & set(averaged):
            yield (
                f"The levels of {grid.factor.columns[0]} differ in {listing(averaged)} too, and the "
                "results include that difference."
            )
        elif inputs & set(averaged):
            yield f"Averaged over {listing(averaged)}."


def _interaction(design: Design, grid: ReferenceGrid, slope_of: str | None) -> Iterator[str]:
    """A term that makes the result depend on a predictor that the user has not set."""
    compared = next(columns_of(nest) for nest in grid.nests if grid.factor in nest)
    settled = compared | set(grid.at) | set(grid.by.columns if grid.by else [])
    for term in design.formula.terms:
        inputs = inputs_of(term)
        free = sorted(inputs - settled - {slope_of})
        if slope_of in inputs and free:
            yield f"The model has {term.label}, so the slopes differ with {listing(free)}."
            return
        if slope_of is None and inputs & compared and free:
            is_factor = any(free[0] in columns_of(nest) for nest in grid.nests)
            advice = f'by="{free[0]}"' if is_factor and grid.by is None else "at={...}"
            yield f"The model has {term.label}, so the gaps differ elsewhere. See {advice}."
            return


def _empty_cells(grid: ReferenceGrid, inputs: set[str]) -> Iterator[str]:
    """The first two crossed factors with a combination that is in the grid, and not in the data."""
    in_grid = [
        (i, grouping, np.unique(codes))
        for i, nest in enumerate(grid.nests)
        for grouping, codes in nest.items()
        if inputs & set(grouping.columns)
    ]
    for (i, a, a_codes), (j, b, b_codes) in combinations(in_grid, 2):
        if i == j:
            continue
        empty = np.argwhere(cell_counts(a, b)[np.ix_(a_codes, b_codes)] == 0)
        if len(empty):
            cell = [*_values(a, a_codes[empty[0, 0]]), *_values(b, b_codes[empty[0, 1]])]
            others = f", or {count(len(empty) - 1, 'other combination')}" if len(empty) > 1 else ""
            yield (
                f"No row has {listing(cell)}{others}. The model's prediction is used there, which "
                "is wrong if such a case cannot exist."
            )
            return


def _values(grouping: Grouping, code: int) -> list[str]:
    return [f"{name} = {level_name(column.iloc[code])}" for name, column in grouping.values.items()]


def _extrapolation(design: Design, grid: ReferenceGrid, inputs: set[str]) -> Iterator[str]:
    """The cells whose own data do not reach the value at which a number is held."""
    by_codes = 0 if grid.by is None else grid.by.codes
    cell_of_row = by_codes * grid.factor.k + grid.factor.codes
    for name, value in grid.held.items():
        if name not in inputs:
            continue
        ranges = pd.Series(design.column(name)).groupby(cell_of_row).agg(["min", "max"])
        outside = []
        for cell in ranges.index[(value < ranges["min"]) | (value > ranges["max"])]:
            by_code, code = divmod(cell, grid.factor.k)
            label = grid.factor.readable(grid.factor.labels[code])
            if grid.by is not None:
                label += f" in {grid.by.readable(grid.by.labels[by_code])}"
            outside.append(label)
        if outside:
            yield (
                f"{name} = {number(value)} is outside the range of the data for "
                f"{listing(outside, MAX_LEVELS_LISTED)}, so that is an extrapolation."
            )


def _computed_columns(design: Design, grid: ReferenceGrid, changed: list[str]) -> Iterator[str]:
    """Columns that stay fixed while one that they seem to be computed from is changed."""
    for x in changed:
        for z in grid.held:
            if z not in changed and _follows(design.column(z), design.column(x)):
                yield (
                    f"{z} seems to be computed from {x}, but here it does not change with {x}. If "
                    f"so, these numbers are wrong: write the calculation in the formula, as in "
                    f"{x}^2 or {x}:group, in place of {z}."
                )


def _follows(z: Vector, x: Vector) -> bool:
    """Whether z, where it is not 0, is a function of x that changes direction at most once."""
    points = np.unique(np.column_stack([x, z])[z != 0], axis=0)  # in the order of x
    if len(points) < MIN_VALUES_OF_CURVE or (np.diff(points[:, 0]) == 0).any():
        return False
    steps = np.diff(points[:, 1])
    directions = np.sign(steps[steps != 0])
    return bool(np.count_nonzero(np.diff(directions)) <= 1)
