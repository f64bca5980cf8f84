"""Each student's own version of a data set, a number or a list of options.

These draw only from random.random, whose sequence Python promises never to change.
"""

import random
from decimal import Decimal
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.errors import CourseError
from ..data.catalogue import load
from ..data.reader.read_table import read_table
from ..design.columns import get_column
from . import session


def variant(data: pd.DataFrame, seed: str, vary: str | None) -> pd.DataFrame:
    """Disturb one column or, with none named, keep a random 85% of the rows."""
    draw = random.Random(seed).random
    if vary is None:
        shuffled = np.argsort([draw() for _ in data.index])
        return data.iloc[np.sort(shuffled[: round(0.85 * len(data))])]
    column = get_column(data, vary)
    if not pd.api.types.is_numeric_dtype(column):
        raise CourseError(f"vary needs a numeric column, and {vary} is not one.")
    values = column.to_numpy(dtype=float)
    stretch = 0.8 + 0.45 * draw()
    noise = np.array([NormalDist().inv_cdf(0.001 + 0.998 * draw()) for _ in values])
    spread = 0.12 * np.nanstd(values)
    if np.nanmin(values) >= 0:  # small positive values get small noise, and stay positive
        spread = np.minimum(spread, 0.08 * values)
    changed = stretch * (values + spread * noise)
    if pd.api.types.is_integer_dtype(column) and not column.hasnans:
        return data.assign(**{vary: changed.round().astype(np.int64)})
    return data.assign(**{vary: [float(f"{x:.5g}") for x in changed]})


def my_data(name: str | pd.DataFrame, vary: str | None = None) -> pd.DataFrame:
    """Like `cl.load`, but a personal notebook gets its own variant: `vary` disturbed, or fewer rows.

    Parameters
    ----------
    name
        A data set's name, such as "cars"; a file beside the notebook, such as "houses.csv"; or a
        table.
    vary
        A numeric column to stretch and add noise to. Without one, a random 85% of the rows
        are kept.

    Returns
    -------
    DataFrame
        The same variant each time for the same student, assignment and data. If
        `cl.assignment` named no student, the data is unchanged.

    Examples
    --------
    >>> _ = cl.assignment(3, student="A. Student")
    >>> cl.my_data("cars", vary="distance").equals(cl.load("cars"))
    False
    """
    if isinstance(name, str):
        data = read_table(name) if Path(name).suffix else load(name)
        label = name
    else:
        data = arguments.data_frame(name, "name").copy()
        label = ",".join(map(str, data.columns))
    if not session.current.student:
        return data
    return variant(data, session.current.seed(label), vary)


def _decimals(x: float) -> int:
    return max(0, -int(Decimal(repr(x)).normalize().as_tuple().exponent))


def my_number(
    usual: float, low: float, high: float, step: float | None = None, times: int = 1
) -> float:
    """In a solution: a number from the question's text, of which each student gets their own.

    `course assign` writes the student's number into the text of this section.

    Parameters
    ----------
    usual
        The number as the text has it. The class as a whole gets this one.
    low, high
        The least and the greatest that a student may get. They have the sign of `usual`.
    step
        The gap between the possible numbers. The default is the last decimal place of `usual`.
    times
        How often the section's text has this number. Any other count is refused, so that a number
        which only happens to be equal is never changed.

    Returns
    -------
    float
        A whole number if `usual` and `step` are. The same call gives a student the same number.

    Examples
    --------
    >>> _ = cl.assignment(3, student="A. Student")
    >>> cl.my_number(25, 20, 40) in range(20, 41)
    True
    """
    given = arguments.real("usual", usual)
    low = arguments.real("low", low)
    high = arguments.real("high", high, low)
    if min(given * low, given * high) <= 0:
        raise CourseError("usual, low and high must be all above 0, or all below it.")
    if step is None:
        step = 10.0 ** -_decimals(given)
    step = arguments.real("step", step, 1e-9)
    decimals = max(_decimals(round(step, 9)), _decimals(low))

    own = given
    if session.current.student:
        draw = random.Random(session.current.seed(f"{given}|{low}|{high}")).random()
        choices = int(round((high - low) / step, 6)) + 1
        own = round(low + step * int(draw * choices), decimals)
    times = arguments.integer("times", times, 1)
    session.current.swaps.append(session.NewNumber(given, own, decimals, times))
    return int(own) if isinstance(usual, int) and decimals == 0 else own


def my_letters(question: str, options: str = "abcd") -> dict[str, str]:
    """In a solution: shuffle a question's options for each student, and give their new letters.

    `course assign` reorders the last list above this cell whose lines start `- **a.**`.

    Parameters
    ----------
    question
        The question's name in quotes, such as "3.6".
    options
        The letters of that list.

    Returns
    -------
    dict
        For each letter in the solution's text, the one that the student reads.

    Examples
    --------
    >>> _ = cl.assignment(3, student="A. Student")
    >>> sorted(cl.my_letters("3.6").values())
    ['a', 'b', 'c', 'd']
    """
    if not isinstance(options, str) or len(set(options)) < max(2, len(options)):
        raise CourseError('options must be two or more different letters, such as "abcd".')
    shuffled = list(options)
    if session.current.student:
        draw = random.Random(session.current.seed(f"options of {question}")).random
        shuffled.sort(key=lambda _: draw())
    letters = dict(zip(options, shuffled))
    session.current.swaps.append(session.NewOrder(letters))
    return letters
