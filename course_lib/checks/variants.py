"""Each student's own version of a data set, a number or a list of options.

The seed is text that names the assignment and the student. All draws come from random.random,
whose sequence Python promises never to change. Assignments that were handed out depend on the
seeds, the constants and the order of the draws.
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

SHARE_OF_ROWS_KEPT = 0.85
MIN_SCALE = 0.8  # a varied column is multiplied by a factor from 0.8 to 1.25
SCALE_RANGE = 0.45
TAIL_PROBABILITY = (
    0.001  # cut from each end of the normal distribution, so that noise is no outlier
)
NOISE_PER_SD = 0.12  # the noise's standard deviation, as a share of the column's
MAX_NOISE_PER_VALUE = 0.08  # and as a share of the value, so that positive values stay positive
SIGNIFICANT_DIGITS = 5  # of a varied value, so that it is the same on every computer
STEP_DECIMALS = 9  # the most that a step can have
MIN_STEP = 1e-9
STEP_COUNT_DECIMALS = 6  # removes floating-point error: (0.3 - 0.1) / 0.1 is 1.9999999999999998


def my_data(name: str | pd.DataFrame, vary: str | None = None) -> pd.DataFrame:
    """Like `cl.load`, but a personal notebook gets its own variant: `vary` disturbed, or fewer rows.

    Parameters
    ----------
    name
        A data set's name, such as "cars"; a file beside the notebook, such as "houses.csv"; or a
        table.
    vary
        A numeric column to rescale and add noise to. Without one, a random 85% of the rows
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
    seed = session.current.seed(label)
    if vary is None:
        return _random_rows(data, seed)
    return _with_varied_column(data, vary, seed)


def _random_rows(data: pd.DataFrame, seed: str) -> pd.DataFrame:
    """A random sample of the rows, without replacement, in their original order."""
    uniform = random.Random(seed).random
    shuffled = np.argsort([uniform() for _ in data.index])
    size = round(SHARE_OF_ROWS_KEPT * len(data))
    return data.iloc[np.sort(shuffled[:size])]


def _with_varied_column(data: pd.DataFrame, name: str, seed: str) -> pd.DataFrame:
    """Add truncated normal noise to one column, and multiply it by a random factor."""
    column = get_column(data, name)
    if not pd.api.types.is_numeric_dtype(column):
        raise CourseError(f"vary needs a numeric column, and {name} is not one.")
    values = column.to_numpy(dtype=float)

    uniform = random.Random(seed).random
    scale = MIN_SCALE + SCALE_RANGE * uniform()
    probabilities = [TAIL_PROBABILITY + (1 - 2 * TAIL_PROBABILITY) * uniform() for _ in values]
    z = np.array([NormalDist().inv_cdf(p) for p in probabilities])
    noise_sd = NOISE_PER_SD * np.nanstd(values)
    if np.nanmin(values) >= 0:
        noise_sd = np.minimum(noise_sd, MAX_NOISE_PER_VALUE * values)
    varied = scale * (values + noise_sd * z)

    if pd.api.types.is_integer_dtype(column) and not column.hasnans:
        return data.assign(**{name: varied.round().astype(np.int64)})
    return data.assign(**{name: [float(f"{x:.{SIGNIFICANT_DIGITS}g}") for x in varied]})


def _decimal_places(x: float) -> int:
    """2 for 1.25, and 0 for 300.0."""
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
    usual_value = arguments.real("usual", usual)
    low = arguments.real("low", low)
    high = arguments.real("high", high, low)
    if min(usual_value * low, usual_value * high) <= 0:
        raise CourseError("usual, low and high must be all above 0, or all below it.")
    if step is None:
        step = 10.0 ** -_decimal_places(usual_value)
    step = arguments.real("step", step, MIN_STEP)
    decimals = max(_decimal_places(round(step, STEP_DECIMALS)), _decimal_places(low))

    own = usual_value
    if session.current.student:
        seed = session.current.seed(f"{usual_value}|{low}|{high}")
        possible_values = int(round((high - low) / step, STEP_COUNT_DECIMALS)) + 1
        steps = int(random.Random(seed).random() * possible_values)
        own = round(low + step * steps, decimals)
    times = arguments.integer("times", times, 1)
    session.current.replacements.append(session.NewNumber(usual_value, own, decimals, times))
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
    if not isinstance(options, str) or len(options) < 2 or len(set(options)) < len(options):
        raise CourseError('options must be two or more different letters, such as "abcd".')
    shuffled = list(options)
    if session.current.student:
        uniform = random.Random(session.current.seed(f"options of {question}")).random
        shuffled.sort(key=lambda _: uniform())  # random.shuffle may change between versions
    letters = dict(zip(options, shuffled))
    session.current.replacements.append(session.NewOrder(letters))
    return letters
