"""Check that a response suits its model, and put it in the form the model needs."""

import numpy as np
import pandas as pd

from ..core.arguments import one_of
from ..core.arrays import Vector
from ..core.errors import CourseError, listing
from ..design.columns import (
    level_name,
    refuse_fractions,
    refuse_negative,
    row_name,
    warn_of_similar_levels,
)
from ..design.design import Design
from ..design.evaluate import Factor
from .families import Family


def categories_of(design: Design) -> tuple[Vector, list[str]]:
    """The response as a position in a list of categories, whether it is text or numbers."""
    y = design.values[design.formula.response]
    if isinstance(y, Factor):
        return y.codes, list(y.levels)
    values = np.unique(design.y)
    return np.searchsorted(values, design.y), [level_name(float(value)) for value in values]


def check_categories(design: Design, levels: list[str]) -> None:
    if len(levels) < 2:
        raise CourseError(
            f"{design.response} is {levels[0]!r} in every row used, so there is nothing to model."
        )
    warn_of_similar_levels(design.response, levels)


# Pairs of outcomes whose event is plain from the words. The second of each is the event.
OBVIOUS = [
    ["0", "1"],
    ["no", "yes"],
    ["n", "y"],
    ["false", "true"],
    ["control", "case"],
    ["controls", "cases"],
    ["failure", "success"],
]


def event_is_plain(design: Design, levels: list[str]) -> bool:
    """Whether something other than the alphabet made the second level the event."""
    column = design.source[design.formula.response.columns[0]]
    chosen = getattr(column.dtype, "ordered", False) or levels != sorted(levels)
    return chosen or [level.strip().casefold() for level in levels] in OBVIOUS


def binary_levels(design: Design, event: object = None) -> list[str]:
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
        levels = ["False", "True"]
    if event is not None:
        chosen = one_of("outcome", level_name(event), levels)
        return sorted(levels, key=lambda level: level == chosen)
    backwards = [level.strip().casefold() for level in reversed(levels)] in OBVIOUS
    return levels[::-1] if backwards and not event_is_plain(design, levels) else levels


def glm_response(design: Design, family: Family, levels: list[str] | None) -> Vector:
    """y for the family: for a binomial, the proportion of successes."""
    name = design.response
    index = design.index
    if levels is not None:
        values = design.values[design.formula.response]
        if isinstance(values, Factor):
            return (values.codes == values.levels.index(levels[1])).astype(float)
        event = {"True": 1, "False": 0}.get(levels[1], levels[1])
        return (values == float(event)).astype(float)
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
    if family.name in ("poisson", "negative_binomial"):
        refuse_fractions(name, y, index, "For a rate, model the count and give an offset.")
    if family.name == "gamma" and (y == 0).any():
        raise CourseError(
            f"A gamma response must be above 0, and {row_name(index, y.argmin())} has 0."
        )
    return y
