"""What the stages hand to each other: rows before the table is found, and columns after."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ...core.arrays import Vector
from .numerals import looks_numeric


@dataclass
class Row:
    """A row that is not blank, with its cells as text."""

    line: int
    cells: list[str]
    apart: bool = False  # is there a blank line above it?

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def cell(self, j: int) -> str:
        return self.cells[j] if j < len(self.cells) else ""


class Rows(Protocol):
    """A file's rows. Only those that are asked for are split into cells."""

    lines: Any  # the line that each starts on

    def __len__(self) -> int: ...

    def row(self, i: int) -> Row: ...


@dataclass
class Numbers:
    """A column that arrived as numbers."""

    values: Vector
    mark: str = ""  # the decimal mark that it was written with, if any
    codes: Sequence[str] = field(default_factory=list)  # what was written for a missing value
    doubtful: str = ""  # an example, if the mark could also have been one of thousands


@dataclass
class Grid:
    """A table that has been found but not yet converted."""

    columns: dict[str, Any]  # each is `Numbers`, or a Series of cells
    lines: Any  # the line that each row is on
    labels: str | None = None  # the column that holds the row labels
    sep: str = ""


def number_columns(rows: list[Row]) -> list[int]:
    """The columns in which at least half of what these rows hold is numbers."""
    found = []
    for j in range(max((len(row.cells) for row in rows), default=0)):
        cells = [row.cell(j) for row in rows if row.cell(j)]
        if cells and 2 * sum(map(looks_numeric, cells)) >= len(cells):
            found.append(j)
    return found
