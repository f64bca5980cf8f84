"""The part of python-calamine that `cl.read_table` uses, made from openpyxl.

Pyodide has no build of that compiled library, so the lab loads this file under its name.
It reads .xlsx files only.
"""

import datetime
import warnings
from dataclasses import dataclass
from enum import Enum
from typing import IO

import openpyxl

from course_lib import CourseError


class CalamineError(Exception):
    """`cl.read_table` catches this name."""


class SheetTypeEnum(Enum):
    WorkSheet = "Worksheet"
    ChartSheet = "Chartsheet"


class SheetVisibleEnum(Enum):
    Visible = "visible"
    Hidden = "hidden"
    VeryHidden = "veryHidden"


@dataclass
class SheetMetadata:
    name: str
    typ: SheetTypeEnum
    visible: SheetVisibleEnum


def _as_calamine_gives(value: object) -> object:
    if value is None:
        return ""
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date()
    return value


@dataclass
class Sheet:
    """Every row from the top left corner to the last filled cell."""

    rows: list[list[object]]
    height: int  # of the filled area
    width: int
    merged_cell_ranges: list[tuple[tuple[int, int], tuple[int, int]]]  # corners, counted from 0

    def to_python(self, skip_empty_area: bool) -> list[list[object]]:
        return self.rows


class CalamineWorkbook:
    def __init__(self, book: openpyxl.Workbook) -> None:
        self._book = book
        self.sheet_names = book.sheetnames
        self.sheets_metadata = []
        for name in book.sheetnames:
            kind = SheetTypeEnum(type(book[name]).__name__)
            visible = SheetVisibleEnum(book[name].sheet_state)
            self.sheets_metadata.append(SheetMetadata(name, kind, visible))

    @classmethod
    def from_filelike(cls, file: IO[bytes]) -> "CalamineWorkbook":
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about formatting, which is not read
                return cls(openpyxl.load_workbook(file, data_only=True))
        except Exception:  # openpyxl has no error class of its own for a file that it cannot read
            raise CourseError(
                "The lab in the browser opens only .xlsx workbooks that have no password, and "
                "this is not one. Open it, and save it again as .xlsx or .csv."
            ) from None

    def get_sheet_by_name(self, name: str) -> Sheet:
        sheet = self._book[name]
        filled = {}
        if sheet in self._book.worksheets:
            # The cells that exist. iter_rows would make one for each place up to the last formatted.
            for place, cell in sheet._cells.items():
                if cell.value is not None:
                    is_error = cell.data_type == "e"  # such as #DIV/0!
                    filled[place] = None if is_error else cell.value
        if not filled:
            return Sheet([], height=0, width=0, merged_cell_ranges=[])

        down = [i for i, _ in filled]
        across = [j for _, j in filled]
        columns = range(1, max(across) + 1)
        rows = []
        for i in range(1, max(down) + 1):
            rows.append([_as_calamine_gives(filled.get((i, j))) for j in columns])
        merged = []
        for area in sheet.merged_cells.ranges:
            first = (area.min_row - 1, area.min_col - 1)
            last = (area.max_row - 1, area.max_col - 1)
            merged.append((first, last))
        return Sheet(
            rows,
            height=max(down) - min(down) + 1,
            width=max(across) - min(across) + 1,
            merged_cell_ranges=merged,
        )
