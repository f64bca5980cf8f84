"""Solve a design, and when it has no unique solution, say exactly why."""

from itertools import product

import numpy as np

from ..core.arrays import Vector
from ..core.errors import CourseError, count, listing
from ..core.numbers import number
from ..design.design import Design
from .least_squares import DependentColumns, Solution, least_squares


def _empty_cell(design: Design, column: int) -> str:
    """An interaction of factors needs a row in every combination of their levels."""
    for term, places in design.places.items():
        factors = {v.label: design.factors[v] for v in term.variables if v in design.factors}
        if column not in places or len(factors) < 2:
            continue
        seen = set(zip(*(factor.codes.tolist() for factor in factors.values())))
        for cell in product(*(range(len(factor.levels)) for factor in factors.values())):
            if cell not in seen:
                settings = zip(factors.items(), cell)
                where = listing(f"{name} = {f.levels[i]}" for (name, f), i in settings)
                return (
                    f"No row has {where}. With that cell empty, {term.label} cannot be estimated. "
                    "Drop the interaction, merge two levels, or leave out one level's rows."
                )
    return ""


def _relation(design: Design, error: DependentColumns) -> str:
    name = design.names[error.column]
    if np.ptp(design.X[:, error.column]) == 0:
        return (
            f"{name} is {number(design.X[0, error.column])} in every row used, so its effect "
            "cannot be estimated. Leave it out of the formula."
        )
    parts = []
    for a, other in zip(error.combination, design.names):
        if a == 0:
            continue
        sign = "-" if a < 0 else "+"
        size = number(abs(a))
        if other == "Intercept":
            parts.append(f"{sign} {size}")
        elif size == "1":
            parts.append(f"{sign} {other}")
        else:
            parts.append(f"{sign} {size} × {other}")
    hint = ""
    if "^" in name or "**" in name:
        hint = " If these are powers of a large number, use center() or poly()."
    return (
        f"The predictors are exactly dependent: {name} = {' '.join(parts).removeprefix('+ ')} in "
        f"every row used. Their effects cannot be told apart, so leave one of them out.{hint}"
    )


def solve_design(
    design: Design, y: Vector, weights: Vector | None = None, polish: bool = True
) -> Solution:
    """Least squares of y on the design's columns."""
    k = len(design.names)
    if design.n < k:
        raise CourseError(
            f"The model has {k} coefficients but only {count(design.n, 'row')} to estimate them "
            f"from. Use fewer terms or more rows. {' '.join(design.notes)}".strip()
        )
    try:
        return least_squares(design.X, y, weights, polish)
    except DependentColumns as error:
        raise CourseError(_empty_cell(design, error.column) or _relation(design, error)) from None
