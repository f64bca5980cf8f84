"""Decide what each column holds: numbers, dates, yes or no, or text."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import CourseError, listing, unknown, warn
from . import numerals
from .dates import read_dates
from .layout import Grid

_IDENTIFIER = re.compile(r"0\d+|\d{16,}")  # as a number, it would lose digits


@dataclass(frozen=True)
class Choices:
    """What the user has settled."""

    decimal: str | None = None
    dayfirst: bool | None = None
    missing: tuple[str, ...] = ()
    text: tuple[str, ...] = ()


class Cells:
    """One column. All the work is done once for each different value."""

    def __init__(self, name: str, cells: Any, choices: Choices) -> None:
        self.name, self.choices = name, choices
        if isinstance(cells, pd.Categorical):
            self.codes, distinct = cells.codes, cells.categories
        else:
            self.codes, distinct = pd.factorize(
                np.asarray(cells, dtype=object), use_na_sentinel=False
            )
        self.values = [cell.strip() if isinstance(cell, str) else cell for cell in distinct]
        if choices.missing:
            self.values = ["" if self._text(v) in choices.missing else v for v in self.values]

    @staticmethod
    def _text(value: Any) -> str:
        return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)

    def _present(self, blanks: frozenset[str], values: list[Any]) -> list[Any]:
        return [v for v in values if not isinstance(v, str) or v.casefold() not in blanks]

    @cached_property
    def parts(self) -> dict[str, tuple[str, str, str]] | None:
        """Each written number taken apart, or None if this is not a column of numbers."""
        head = self._present(numerals.NO_NUMBER, self.values[:200])
        numeric = [
            v for v in head if type(v) in (int, float) or (isinstance(v, str) and numerals.split(v))
        ]
        if self.name in self.choices.text or not numeric or 2 * len(numeric) < len(head):
            return None
        present = self._present(numerals.NO_NUMBER, self.values)
        texts = [v for v in present if type(v) not in (int, float)]
        if any(isinstance(v, str) and _IDENTIFIER.fullmatch(v) for v in texts):
            return None
        found = {v: parts for v in texts if isinstance(v, str) and (parts := numerals.split(v))}
        if strays := [v for v in texts if v not in found]:
            rows = np.isin(self.codes, [i for i, v in enumerate(self.values) if v in strays[:50]])
            if rows.mean() < 0.5:
                warn(
                    f"{self.name} looks like numbers, but row {rows.argmax()} holds {str(strays[0])!r}, "
                    f"so it was kept as text. If that means 'unknown', add missing=[{str(strays[0])!r}]."
                )
            return None
        return found

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that fit. Both fit whole numbers, and both fit 1,234."""
        return numerals.decimal_marks(digits for _, digits, _ in (self.parts or {}).values())

    def _numbers(self, marks: set[str], notes: list[str]) -> Vector | None:
        assert self.parts is not None
        units = {unit for _, _, unit in self.parts.values()} - {""}
        marked = [
            text for text, (_, digits, _) in self.parts.items() if "." in digits or "," in digits
        ]
        fitting = (
            self.marks if len(self.marks) == 1 and not self.choices.decimal else self.marks & marks
        )
        examples = listing(marked or self.parts, 3, quote=True)
        if not self.marks or len(units) > 1:
            if len(units) > 1 or read_dates(self.name, list(self.parts), True) is None:
                warn(
                    f"{self.name} mixes ways of writing numbers ({examples}), so it was kept as text."
                )
            return None
        if not fitting:
            raise CourseError(
                f"{self.name} holds {examples}, which decimal={self.choices.decimal!r} does not fit."
            )
        if len(fitting) == 2 and marked:
            raise CourseError(
                f"In {self.name}, {marked[0]!r} could have a decimal mark or a thousands separator, and "
                'nothing else in the file settles it. Give decimal="," or decimal=".".'
            )
        mark = max(fitting)
        group = "," if mark == "." else "."
        if len(self.marks) == 2 and marked and (mark == "," or group in marked[0]):
            sign, digits, _ = self.parts[marked[0]]
            notes.append(
                f"In {self.name}, {marked[0]!r} was read as {numerals.value(sign, digits, mark):.15g}."
            )
        notes += [
            f"The {unit} sign was taken off {self.name}; the numbers are as written."
            for unit in units
        ]
        read = {
            text: numerals.value(sign, digits, mark)
            for text, (sign, digits, _) in self.parts.items()
        }
        values = np.array(
            [read.get(v, np.nan) if isinstance(v, str) else v for v in self.values], dtype=float
        )
        whole = (np.abs(values) < 2**53).all() and (values == values.round()).all()
        return values.astype(np.int64) if whole else values

    def converted(self, marks: set[str], notes: list[str]) -> Any:
        if self.parts is not None and (numbers := self._numbers(marks, notes)) is not None:
            return numbers[self.codes]
        as_is, blanks = self.name in self.choices.text, numerals.MISSING
        others = self._present(blanks, self.values[:500])
        if as_is or (len(others) > 1 and all(re.fullmatch("[A-Z]{2}", str(v)) for v in others)):
            blanks = frozenset([""]) if as_is else blanks - {"na"}  # among EU and US, NA is a place
        absent = np.array(
            [isinstance(v, str) and len(v) < 5 and v.casefold() in blanks for v in self.values]
        )
        present = [
            v if isinstance(v, str) else self._text(v)
            for v, gone in zip(self.values, absent)
            if not gone
        ]
        if not present:
            return np.full(len(self.codes), np.nan)
        values, kind = pd.Series(present), ""
        if not as_is and len(present) < 9 and {v.casefold() for v in present} <= {"true", "false"}:
            values = (values.str.casefold() == "true").astype("boolean" if absent.any() else bool)
        elif not as_is and (dates := read_dates(self.name, present, self.choices.dayfirst)):
            values, kind = dates
        elif written := [v for v in np.array(self.values, dtype=object)[absent] if v]:
            notes.append(f"In {self.name}, {listing(written, 3, True)} was read as missing.")
        notes += [f"{self.name} holds {kind}."] * bool(kind)
        places = np.where(absent, -1, np.cumsum(~absent) - 1)[self.codes]
        return values.array.take(places, allow_fill=bool(absent.any()))


def convert(grid: Grid, choices: Choices, points_are_decimal: bool) -> pd.DataFrame:
    """The finished table. `points_are_decimal` is what to assume of 1.234 when nothing says otherwise."""
    for name in choices.text:
        if name not in grid.names:
            raise CourseError(unknown("column", name, grid.names))
    columns = [
        cells
        if isinstance(cells, np.ndarray) and cells.dtype != object
        else Cells(name, cells, choices)
        for name, cells in zip(grid.names, grid.columns)
    ]
    shown = {min(c.marks) for c in columns if isinstance(c, Cells) and len(c.marks) == 1}
    shown |= {"." for c in columns if not isinstance(c, Cells) and (c[:10_000] % 1 > 0).any()}
    marks = {choices.decimal} if choices.decimal else shown if len(shown) == 1 else {".", ","}
    grid.notes += ["Decimal commas."] * ("," in shown)
    values = []
    for column in columns:
        if isinstance(column, Cells):
            usual = (
                points_are_decimal
                and not shown
                and not any("," in text for text in column.parts or ())
            )
            column = column.converted({"."} if usual and not choices.decimal else marks, grid.notes)
        values.append(column)
    data = pd.DataFrame(
        dict(zip(grid.names[grid.row_names :], values[grid.row_names :])), copy=False
    )
    if grid.row_names:
        grid.notes.append("The first column has no name, and became the row labels.")
        data.index = pd.Index(values[0])
    return data
