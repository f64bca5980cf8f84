"""Compare our results with R's, for chapters whose source prints no numbers."""

import json
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ..core.arguments import numbers, one_of
from ..core.errors import CourseError, count, listing
from ..core.numbers import number
from ..data.locations import DATASETS
from .published import Confirmation

RELATIVE_TOLERANCE = 1e-6  # six digits, as the messages say
MAX_SHOWN = 15  # rows


@cache
def cases() -> dict[str, dict[str, Any]]:
    """R's values, from the JSON files in datasets/reference. Each has its script beside it."""
    found: dict[str, dict[str, Any]] = {}
    for file in sorted((DATASETS / "reference").glob("chapter*.json")):
        values = json.loads(file.read_text(encoding="utf-8"))
        found |= {
            f"{file.stem}.{name}": case for name, case in values.items() if name != "made_with"
        }
    return found


def against_r(case: str, /, **computed: Any) -> Confirmation:
    """Show R's saved results beside ours, and raise an error unless they agree to six digits.

    Parameters
    ----------
    case
        The name of a result saved in datasets/reference, such as "chapter10.hc3".
    **computed
        Our value for each name in that result, and for no other: a number, or several in
        R's order.

    Returns
    -------
    Confirmation
        R's numbers beside ours. If there are more than 15, all are checked, but only the last
        two of each list are shown.

    Examples
    --------
    >>> fit = cl.ols("food ~ income", cl.load("engel"))
    >>> cl.against_r("chapter10.hc3", se=cl.robust_se(fit)["se"])
    Checked against R: 2 numbers agree to six digits ...
    """
    expected = cases()[one_of("saved result", case, cases())]
    if set(computed) != set(expected):
        raise CourseError(f"{case} needs a value for exactly these: {listing(expected)}.")
    blocks = [_compare(name, value, expected[name]) for name, value in computed.items()]
    total = sum(map(len, blocks))
    if total > MAX_SHOWN:
        blocks = [block[-2:] for block in blocks]
    rows = [row for block in blocks for row in block]
    notes = ["Only the last two of each list are shown."] if len(rows) < total else []
    agree = "agrees" if total == 1 else "agree"
    title = f"Checked against R: {count(total, 'number')} {agree} to six digits"
    return Confirmation(case, title, ["", "R", "ours", ""], rows, notes)


def _compare(name: str, value: Any, r_value: Any) -> list[list[str]]:
    """One row of the table for each number. Raise an error if any disagrees with R."""
    ours = numbers(name, np.ravel(value))
    theirs = np.ravel(r_value)
    if len(ours) != len(theirs) or not np.allclose(ours, theirs, rtol=RELATIVE_TOLERANCE, atol=0):
        raise CourseError(
            f"{name} disagrees with R: ours is {listing((number(x, 7) for x in ours), 4)}, and R has "
            f"{listing((number(x, 7) for x in theirs), 4)}. Was the data or model changed?"
        )
    parts = value.index if isinstance(value, pd.Series) else range(1, len(ours) + 1)
    labels = [name] if len(ours) == 1 else [f"{name} {part}" for part in parts]
    return [[label, number(r, 5), number(x, 5), "✓"] for label, r, x in zip(labels, theirs, ours)]
