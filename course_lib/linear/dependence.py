"""Explain why a design has no unique least-squares solution: its columns are linearly dependent."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import permutations, product

import numpy as np

from ..core.arrays import Vector
from ..core.errors import CourseError, count, listing
from ..core.numbers import number
from ..design.design import Design
from .least_squares import DependentColumns, Solution, least_squares


def solve_design(design: Design, y: Vector, weights: Vector | None = None) -> Solution:
    """Least squares of y on the design's columns."""
    with explain_dependent_columns(design):
        return least_squares(design.X, y, weights)


@contextmanager
def explain_dependent_columns(design: Design) -> Iterator[None]:
    """Within this block, linear dependence raises an error that names its cause."""
    k = len(design.names)
    if design.n < k:
        raise CourseError(
            f"The model has {k} coefficients but only {count(design.n, 'row')} to estimate them "
            f"from. Use fewer terms or more rows. {' '.join(design.notes)}".strip()
        )
    try:
        yield
    except DependentColumns as error:
        message = (
            _nesting_message(design, error.column)
            or _empty_cell_message(design, error.column)
            or _dependence_message(design, error)
        )
        raise CourseError(message) from None


def _nesting_message(design: Design, column: int) -> str:
    """A factor that is nested in another already holds that one's differences. "" if none is."""
    owners = [term for term, places in design.places.items() if column in places]
    involved = {variable for term in owners for variable in term.variables}
    factors = [variable for variable in design.formula.predictors if variable in design.factors]
    for inner, outer in permutations(factors, 2):
        if not involved & {inner, outer}:
            continue
        n_inner = len(design.factors[inner].levels)
        cells = set(zip(design.factors[inner].codes.tolist(), design.factors[outer].codes.tolist()))
        if len(cells) == n_inner > len(design.factors[outer].levels):
            a = outer.label
            b = inner.label
            return (
                f"The predictors are exactly dependent: each {b} occurs with only one {a}, so {b} "
                f"is nested in {a}. Fit one model with {a} and not {b}, and one with {b} and not "
                f"{a}. cl.compare of the two tests whether {b} matters within {a}. To compare the "
                f"levels of {a}, give cl.contrast the second model, with weights that average the "
                f"levels of {b} within each."
            )
    return ""


def _empty_cell_message(design: Design, column: int) -> str:
    """An interaction of factors needs a row in every combination of levels. "" if it has them."""
    for term, places in design.places.items():
        factors = {v.label: design.factors[v] for v in term.variables if v in design.factors}
        if column not in places or len(factors) < 2:
            continue
        codes = [factor.codes.tolist() for factor in factors.values()]
        columns = [name for v in term.variables if v in design.factors for name in v.columns]
        observed_cells = set(zip(*codes))
        level_numbers = [range(len(factor.levels)) for factor in factors.values()]
        for cell in product(*level_numbers):
            if cell not in observed_cells:
                where = listing(
                    f"{name} = {factors[name].levels[i]}" for name, i in zip(factors, cell)
                )
                return (
                    f"No row has {where}. With that cell empty, {term.label} cannot be estimated. "
                    "Drop the interaction, merge two levels, or leave out one level's rows. "
                    "To test the interaction on the cells that exist, number them with "
                    f'data["cell"] = data.groupby({columns}).ngroup(). Fit one model with C(cell) in '
                    f"place of {' * '.join(factors)}, and one without the interaction, and give both "
                    "to cl.compare. For the other sums of squares, use cl.anova(fit, type=2) on the "
                    "model without the interaction."
                )
    return ""


def _dependence_message(design: Design, error: DependentColumns) -> str:
    """Write the dependent column as a linear combination of the others."""
    name = design.names[error.column]
    if np.ptp(design.X[:, error.column]) == 0:
        return (
            f"{name} is {number(design.X[0, error.column])} in every row used, so its effect "
            "cannot be estimated. Leave it out of the formula."
        )
    parts = []
    for multiplier, other in zip(error.combination, design.names):
        if multiplier == 0:
            continue
        sign = "-" if multiplier < 0 else "+"
        size = number(abs(multiplier))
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
