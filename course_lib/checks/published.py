"""Compare the numbers that the source documents print with the ones that we compute."""

import csv
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from numbers import Real
from typing import Any

import pandas as pd

from ..core.arguments import describe_value, one_of
from ..core.errors import CourseError, count, listing, unknown
from ..core.markup import as_html
from ..core.numbers import fixed
from ..core.table_layout import html_notes, html_table, text_table
from ..data.locations import DATASETS

TITLES = {
    "biostatistics-topic-9": "Biostatistics Topic 9: Multiple Regression Analysis",
    "sums-of-squares-lecture-7": "Lecture 7: Multiple Regression, General Consideration",
    "wood-extra-sums-of-squares": "Wood, Applied Regression: Extra Sums of Squares",
    "minitab-assistant": "Minitab, Multiple Regression",
}
SYMBOLS = {"agrees": "✓", "last digit": "≈", "misprint": "misprint", "simulated": "~"}
LEGEND = {
    "agrees": "✓ ours rounds to the printed value",
    "last digit": "≈ off in the last digit only, as the source rounded along the way",
    "misprint": "a misprint, explained below",
    "simulated": "~ both are simulations, and they agree within 0.03",
}


# Tolerances, in units of the last printed digit.
ROUNDING_TOLERANCE = 0.5  # our value rounds to the printed one
LAST_DIGIT_TOLERANCE = 1.5  # our rounded value differs by 1, as the source rounded earlier steps
FLOATING_POINT_TOLERANCE = 1e-6  # so that a value exactly on a limit passes

SIMULATION_TOLERANCE = 0.03  # the absolute difference between two simulations
ROWS_PER_BLOCK = 5  # a longer table is shown as blocks, side by side


def published(table: str, /, **computed: Any) -> "Confirmation":
    """Show a table's printed numbers beside ours, and raise an error if any disagree.

    Parameters
    ----------
    table
        The name of a table in datasets/published.csv, such as "cement.step5".
    **computed
        Our value for each printed number, by name. Every number of that table must be given,
        so none can go unchecked. A Series or dict gives several: b=fit.coef stands for
        b_intercept, b_x1 and so on.

    Returns
    -------
    Confirmation
        Each printed number beside ours, marked as agreeing, off in the last digit, a known
        misprint, or simulated.

    Examples
    --------
    >>> fit = cl.ols("y ~ 1", cl.load("cement"))
    >>> cl.published("cement.step5", b=fit.coef, sigma=fit.sigma)
    Biostatistics Topic 9: Multiple Regression Analysis, VI step 5: 2 numbers checked
                 printed     ours
    b_intercept   95.423  95.4231  ✓
    sigma         15.044  15.0437  ✓
    ✓ ours rounds to the printed value (2)
    """
    expected = groups()[one_of("published table", table, groups())]
    values = dict(_named_values(computed, expected))
    if absent := [name for name in expected if name not in values]:
        raise CourseError(f"{table} also prints {listing(absent)}. Pass a value for each.")
    first = next(iter(expected.values()))
    wrong = [
        f"  {name}: expected {row.correct or row.printed}, computed {row.shown(values[name])}"
        for name, row in expected.items()
        if not row.accepts(values[name])
    ]
    if wrong:
        raise CourseError(
            f"These results disagree with {TITLES[first.source]} ({first.place}):\n"
            + "\n".join(wrong)
            + "\nIf you changed the data or the model, that is why. Otherwise restart the kernel "
            "and run the notebook from the top."
        )
    return _confirmation(table, expected, values)


def _decimal_places(printed: str) -> int:
    return -int(Decimal(printed).as_tuple().exponent)


def _within(value: float, printed: str, units: float) -> bool:
    """Whether the value is within this many units of the last printed place."""
    difference = abs(value - float(printed)) * 10 ** _decimal_places(printed)
    return difference <= units + FLOATING_POINT_TOLERANCE


@dataclass(frozen=True)
class Printed:
    """One row of datasets/published.csv."""

    key: str
    source: str
    place: str
    printed: str
    status: str
    correct: str  # for a misprint: the right value, from the source's own other figures
    note: str

    def accepts(self, value: float) -> bool:
        if self.status == "simulated":
            return abs(value - float(self.printed)) <= SIMULATION_TOLERANCE
        if self.status == "agrees":
            return _within(value, self.printed, ROUNDING_TOLERANCE)
        is_near_printed = _within(value, self.printed, LAST_DIGIT_TOLERANCE)
        if self.status == "misprint":
            return _within(value, self.correct, ROUNDING_TOLERANCE) and not is_near_printed
        return is_near_printed

    def shown(self, value: float) -> str:
        if self.status == "simulated":
            return fixed(value, 4)
        if isinstance(value, int):
            return str(value)
        return fixed(value, _decimal_places(self.printed) + 1)


@cache
def groups() -> dict[str, dict[str, Printed]]:
    """The printed numbers, by table and then by name."""
    found: dict[str, dict[str, Printed]] = {}
    with (DATASETS / "published.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            *group, name = row["key"].split(".", 2)
            found.setdefault(".".join(group), {})[name.replace(".", "_")] = Printed(**row)
    return found


@dataclass(frozen=True, repr=False)
class Confirmation:
    """Values that passed their check. A notebook shows one line, which a click expands."""

    key: str
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]

    def __repr__(self) -> str:
        return "\n".join([self.title, text_table(self.header, self.rows), *self.notes])

    def _repr_html_(self) -> str:
        blocks = min(math.ceil(len(self.rows) / ROWS_PER_BLOCK), _blocks_that_fit(self.rows))
        height = math.ceil(len(self.rows) / blocks)
        grids = "".join(
            f"<div>{html_table(self.header, self.rows[start : start + height])}</div>"
            for start in range(0, len(self.rows), height)
        )
        return (
            f'<details data-checked="{as_html(self.key)}">'
            f'<summary style="cursor:pointer">✓ {as_html(self.title)}</summary>'
            f'<div style="display:flex;flex-wrap:wrap;gap:0 1.5em">{grids}</div>'
            f"{html_notes(self.notes)}</details>"
        )


def _blocks_that_fit(rows: list[list[str]]) -> int:
    """How many blocks of these rows fit side by side on a page."""
    characters = max(sum(map(len, row)) for row in rows)
    if characters > 25:
        return 2
    if characters > 14:
        return 3
    return 4


def _named_values(
    computed: dict[str, Any], expected: dict[str, Printed]
) -> Iterator[tuple[str, float]]:
    """Each number with its name. b=fit.coef gives b_intercept, b_x1, ...; rows count from 1."""
    for name, value in computed.items():
        if isinstance(value, pd.Series | dict):
            is_by_row = isinstance(value, pd.Series) and isinstance(value.index, pd.RangeIndex)
            for position, (label, item) in enumerate(value.items(), start=1):
                suffix = position if is_by_row else label
                key = f"{name}_{suffix}".lower()
                if key in expected:
                    yield key, item
        elif name not in expected:
            raise CourseError(unknown("printed value", name, expected))
        elif isinstance(value, Real):
            yield name, value  # type: ignore[misc]
        else:
            raise CourseError(f"{name} must be a number, not {describe_value(value)}.")


def _confirmation(
    table: str, expected: dict[str, Printed], values: dict[str, float]
) -> Confirmation:
    first = next(iter(expected.values()))
    rows = [
        [name, row.printed, row.shown(values[name]), SYMBOLS[row.status]]
        for name, row in expected.items()
    ]
    counts = Counter(row.status for row in expected.values())
    legend = "; ".join(
        f"{words} ({counts[status]})" for status, words in LEGEND.items() if counts[status]
    )
    notes = [f"{name}: {row.note}" for name, row in expected.items() if row.note]
    places = listing(dict.fromkeys(row.place for row in expected.values()))
    title = f"{TITLES[first.source]}, {places}: {count(len(rows), 'number')} checked"
    if counts["misprint"]:
        title += f", with {count(counts['misprint'], 'misprint')} in the source"
    return Confirmation(table, title, ["", "printed", "ours", ""], rows, [legend, *notes])
