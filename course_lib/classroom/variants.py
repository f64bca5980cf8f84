"""Each student's own version of a data set, made from their name alone."""

import random
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..core.errors import CourseError
from ..design.columns import get_column


def variant(data: pd.DataFrame, seed: str, vary: str | None) -> pd.DataFrame:
    """Disturb one column or, with none named, keep a random 85% of the rows.

    This draws only from random.random, whose sequence Python promises never to change.
    """
    draw = random.Random(seed).random
    if vary is None:
        return data.iloc[
            np.sort(np.argsort([draw() for _ in data.index])[: round(0.85 * len(data))])
        ]
    column = get_column(data, vary)
    if not pd.api.types.is_numeric_dtype(column):
        raise CourseError(f"vary needs a numeric column, and {vary} is not one.")
    values, stretch = column.to_numpy(dtype=float), 0.8 + 0.45 * draw()
    noise = np.array([NormalDist().inv_cdf(0.001 + 0.998 * draw()) for _ in values])
    spread = 0.12 * np.nanstd(values)
    if np.nanmin(values) >= 0:  # small positive values get small noise, and stay positive
        spread = np.minimum(spread, 0.08 * values)
    changed = stretch * (values + spread * noise)
    if pd.api.types.is_integer_dtype(column):
        return data.assign(**{vary: changed.round().astype(int)})
    return data.assign(**{vary: [float(f"{x:.5g}") for x in changed]})
