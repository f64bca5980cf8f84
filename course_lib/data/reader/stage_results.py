"""What one stage passes to the next: rows before the table is found, and columns after."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ...core.arrays import Vector
from .numerals import looks_numeric


@dataclass
class Row:
    """A row that is not blank, with its cells as text."""

    line: int
    cells: list[str]
    after_blank_line: bool = False

    @property
    def filled_cells(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def cell(self, j: int) -> str:
        return self.cells[j] if j < len(self.cells) else ""


class Rows(Protocol):
    """A file's rows. Only those that are asked for are split into cells."""

    lines: Any  # the line that each starts on

    def __len__(self) -> int: ...

    def row(self, i: int) -> Row: ...


@dataclass
class NumericColumn:
    """A column whose cells have been read as numbers."""

    values: Vector
    decimal_mark: str = ""  # "." or ",", or "" if none was written
    missing_codes: Sequence[str] = field(
        default_factory=list
    )  # what was written for a missing value
    ambiguous: str = ""  # an example such as 1.234, if its mark could be a thousands separator


@dataclass
class RawTable:
    """A table that has been found, but whose columns have no types yet."""

    columns: dict[str, Any]  # each is `NumericColumn`, or a Series of cells
    lines: Any  # the line that each row is on
    row_labels: str | None = None  # the column that holds the row labels
    sep: str = ""


@dataclass
class TypedTable:
    """A table from a format that stores types, with its value labels and its missing ranges."""

    data: pd.DataFrame
    labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    missing: dict[str, list[dict[str, Any]]] = field(default_factory=dict)


def is_filled(column: NumericColumn | pd.Series) -> Any:
    """For each cell: does it hold a value?"""
    if isinstance(column, NumericColumn):
        return ~np.isnan(column.values)
    blanks = [value for value in column.unique() if not str(value).strip()]
    return ~column.isin(blanks).to_numpy()


def numeric_columns(rows: list[Row]) -> list[int]:
    """The positions of the columns in which at least half of the filled cells are numbers."""
    found = []
    for j in range(max((len(row.cells) for row in rows), default=0)):
        cells = [row.cell(j) for row in rows if row.cell(j)]
        if cells and 2 * sum(map(looks_numeric, cells)) >= len(cells):
            found.append(j)
    return found
