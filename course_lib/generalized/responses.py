"""Check that a response suits its model, and put it in the form the model needs."""

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..design.columns import (
    as_categories,
    refuse_fractions,
    refuse_negative,
    row_name,
    warn_of_lookalikes,
)
from ..design.design import Design
from ..design.evaluate import Factor
from .families import Family


def categories_of(design: Design) -> tuple[Vector, list[str]]:
    """The response as a position in a list of categories, whether it is text or numbers."""
    y = design.values[design.formula.response]
    if isinstance(y, Factor):
        return y.codes, list(y.levels)
    found = as_categories(pd.Series(design.y))
    return found.codes.astype(np.intp), list(found.categories)


def check_categories(design: Design, levels: list[str]) -> None:
    if len(levels) < 2:
        raise CourseError(
            f"{design.response} is {levels[0]!r} in every row used, so there is nothing to model."
        )
    warn_of_lookalikes(design.response, levels)


def binary_levels(design: Design) -> list[str]:
    """The two outcomes of a yes-or-no response. The second is the event."""
    levels = categories_of(design)[1]
    if len(levels) > 2:
        raise CourseError(
            f"{design.response} has {len(levels):,} different values ({listing(levels, 4, quote=True)}), "
            "and a binary response has two. For numbers of successes, give trials=. For more "
            "categories, use cl.multinomial or cl.ordinal. For another kind of model, set family=."
        )
    check_categories(design, levels)
    is_column = design.formula.response.is_column
    if is_column and pd.api.types.is_bool_dtype(design.source[design.response]):
        return ["False", "True"]
    return levels


def glm_response(design: Design, family: Family, levels: list[str] | None) -> Vector:
    """y for the family: for a binomial, the proportion of successes."""
    name = design.response
    index = design.index
    if levels is not None:
        values = design.values[design.formula.response]
        if isinstance(values, Factor):
            return (values.codes == values.levels.index(levels[1])).astype(float)
        event = 1 if levels[1] == "True" else float(levels[1])
        return (values == event).astype(float)
    y = design.y
    if family.low == 0:
        refuse_negative(name, y, index)
    if "trials" in design.extras:
        trials = design.extras["trials"]
        if family.name == "binomial":
            refuse_fractions(name, y, index, "Give the number of successes, not their share.")
        over = y > trials + 1e-6
        if over.any():
            raise CourseError(
                f"In {row_name(index, over.argmax())}, {name} is more than the number of trials."
            )
        return np.minimum(y / trials, 1)
    if family.name == "poisson":
        refuse_fractions(name, y, index, "For a rate, model the count and give an offset.")
    if family.name == "gamma" and (y == 0).any():
        raise CourseError(
            f"A gamma response must be above 0, and {row_name(index, y.argmin())} has 0."
        )
    return y
