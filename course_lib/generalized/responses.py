"""Check that a response suits its model, and put it in the form the model needs."""

from dataclasses import replace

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

ROUNDING_TOLERANCE = 1e-6  # computed successes may exceed their trials by this much

# Pairs of outcomes whose event is clear from the words. The second of each is the event.
CONVENTIONAL_PAIRS = [
    ["0", "1"],
    ["no", "yes"],
    ["n", "y"],
    ["false", "true"],
    ["control", "case"],
    ["controls", "cases"],
    ["failure", "success"],
]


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


def event_is_clear(design: Design, levels: list[str]) -> bool:
    """Whether something other than alphabetical order made the second level the event."""
    column = design.source[design.formula.response.columns[0]]
    has_stated_order = getattr(column.dtype, "ordered", False) or levels != sorted(levels)
    return has_stated_order or _is_conventional_pair(levels)


def _is_conventional_pair(levels: list[str]) -> bool:
    return [level.strip().casefold() for level in levels] in CONVENTIONAL_PAIRS


def binary_levels(design: Design, event: object = None) -> list[str]:
    """The two outcomes of a yes-or-no response. The second is the event."""
    _, levels = categories_of(design)
    if len(levels) > 2 and is_share(design):
        raise CourseError(
            f"{design.response} is a share, and a binomial model needs to know of how many. Give "
            'trials=. If there is no such number, use family="quasibinomial".'
        )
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
        return levels if chosen == levels[1] else levels[::-1]
    if _is_conventional_pair(levels[::-1]) and not event_is_clear(design, levels):
        return levels[::-1]
    return levels


def is_share(design: Design) -> bool:
    """Whether the response is from 0 to 1 in every row, and strictly between them in some."""
    y = design.values[design.formula.response]
    if isinstance(y, Factor) or y.min() < 0 or y.max() > 1:
        return False
    return bool((np.minimum(y, 1 - y) > ROUNDING_TOLERANCE).any())


def with_shares_as_successes(design: Design, family: Family) -> Design:
    """The design with share × trials as its response."""
    successes = design.y * design.extras["trials"]
    if family.name == "binomial":
        advice = (
            "If the shares were rounded, give the number of successes instead, "
            'or use family="quasibinomial".'
        )
        refuse_fractions(f"{design.response} × trials", successes, design.index, advice)
        successes = successes.round()
    values = design.values | {design.formula.response: successes}
    note = f"{design.response} is between 0 and 1, so it is taken as a share of the trials."
    return replace(design, values=values, notes=(*design.notes, note))


def glm_response(design: Design, family: Family, levels: list[str] | None) -> Vector:
    """y for the family: for a binomial, the proportion of successes."""
    if levels is not None:
        return _event_indicator(design, event=levels[1])
    name = design.response
    index = design.index
    y = design.y
    if family.low == 0:
        refuse_negative(name, y, index)
    if "trials" in design.extras:
        trials = design.extras["trials"]
        if family.name == "binomial":
            refuse_fractions(name, y, index, "Give the number of successes, not their share.")
        too_many = y > trials + ROUNDING_TOLERANCE
        if too_many.any():
            raise CourseError(
                f"In {row_name(index, too_many.argmax())}, {name} is more than the number of trials. "
                "Give the number of successes, and not a percentage."
            )
        return np.minimum(y / trials, 1)
    if family.name in ("poisson", "negative_binomial"):
        refuse_fractions(name, y, index, "For a rate, model the count and give an offset.")
    if family.name == "gamma" and (y == 0).any():
        raise CourseError(
            f"A gamma response must be above 0, and {row_name(index, y.argmin())} has 0."
        )
    return y


def _event_indicator(design: Design, event: str) -> Vector:
    """1 in the rows where the response is the event, and 0 in the others."""
    values = design.values[design.formula.response]
    if isinstance(values, Factor):
        return (values.codes == values.levels.index(event)).astype(float)
    as_number = {"True": 1, "False": 0}.get(event, event)
    return (values == float(as_number)).astype(float)
