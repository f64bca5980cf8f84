"""Open a spreadsheet (.xlsx, .xlsb, .xls or .ods), choose its sheet, and give that sheet's rows."""

import io
import re
import zipfile
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, listing
from ..limits import check_size, check_width, import_optional
from ..notes import Notes
from ..numerals import as_text, looks_numeric
from ..stage_results import NumericColumn, Row
from . import sheet_size
from .file_format import choose_by_sheet
from .sheet_size import Corner, UsedRange, cell_name

_COVER_NAME = re.compile(
    r"(?i)summary|structure|contents|cover|read ?me|notes?|info|about|metadata"
)
_SAMPLE_ROWS = 50
_MAX_NUMERIC_SHARE_OF_COVER = 0.25  # a cover sheet has a few numbers too, such as years


class TableScore(IntEnum):
    """How likely a sheet is to hold the data, from least to most."""

    EMPTY = 0
    ONE_ROW = 1
    ONE_COLUMN = 2
    TABLE_WITHOUT_NUMBERS = 3
    TABLE = 4


class Sheet:
    """The rows of a sheet that are not blank."""

    def __init__(self, name: str, loaded: Any, used: UsedRange) -> None:
        self.name = name
        self.errors = used.errors
        self.hides_cells = used.hides_cells
        self.merged: list[tuple[Corner, Corner]] = loaded.merged_cell_ranges or used.merged
        self.values: list[list[Any]] = []
        lines = []
        for line, cells in enumerate(loaded.to_python(skip_empty_area=False), start=1):
            if cells.count("") < len(cells) and any(map(as_text, cells)):
                self.values.append(cells)
                lines.append(line)
        self.lines = np.array(lines, int)

    def __len__(self) -> int:
        return len(self.values)

    def row(self, i: int) -> Row:
        after_blank_line = i > 0 and self.lines[i] > self.lines[i - 1] + 1
        return Row(
            int(self.lines[i]), [as_text(cell) for cell in self.values[i]], bool(after_blank_line)
        )

    def columns(self, body: slice, as_numbers: bool) -> list[Any]:
        found: list[Any] = []
        for cells in zip(*self.values[body]):
            if as_numbers and set(map(type, cells)) <= {int, float}:
                found.append(NumericColumn(np.array(cells, float)))
            else:
                mixed = [float(c) if type(c) in (int, float) else str(c) for c in cells]
                found.append(pd.Series(mixed, dtype=object))
        return found

    def fill_merged_cells(self, notes: Notes) -> None:
        """Give a label that is merged down several rows to each of them."""
        merged_down = []
        merged_across = []
        for (top, left), (bottom, right) in sorted(self.merged):
            first, stop = self.lines.searchsorted([top + 1, bottom + 2])
            if first == stop or self.lines[first] != top + 1 or left >= len(self.values[first]):
                continue
            area = f"{cell_name(top, left)}:{cell_name(bottom, right)}"
            for cells in self.values[first + 1 : stop]:
                cells[left] = self.values[first][left]
            if stop > first + 1:
                merged_down.append(area)
            if right > left and len(self.row(first).filled_cells) > 1:
                merged_across.append(area)
        if merged_down:
            notes.add(
                f"Each row of the merged cells {listing(merged_down, 4)} was given their value."
            )
        if merged_across:
            notes.add(
                f"The merged cells {listing(merged_across, 4)} count for their first column only."
            )

    def table_score(self, needs_numbers: bool) -> TableScore:
        rows = [self.row(i) for i in range(min(len(self), _SAMPLE_ROWS))]
        if not rows:
            return TableScore.EMPTY
        if len(rows) == 1:
            return TableScore.ONE_ROW
        if all(len(row.filled_cells) == 1 for row in rows):
            return TableScore.ONE_COLUMN
        cells = [cell for row in rows for cell in row.filled_cells]
        numeric_share = sum(map(looks_numeric, cells)) / len(cells)
        threshold = _MAX_NUMERIC_SHARE_OF_COVER if _COVER_NAME.fullmatch(self.name) else 0
        if needs_numbers and numeric_share <= threshold:
            return TableScore.TABLE_WITHOUT_NUMBERS
        return TableScore.TABLE


class Workbook:
    """A workbook that calamine has opened, with the size of each sheet checked before loading."""

    def __init__(self, raw: bytes) -> None:
        self.calamine = import_optional("python_calamine", "python-calamine", "a spreadsheet")
        self.archive: zipfile.ZipFile | None = None
        self.used_ranges: dict[str, UsedRange] = {}
        if raw.startswith(b"PK"):
            self._check_sizes(zipfile.ZipFile(io.BytesIO(raw)))
        else:
            sheet_size.check_xls(raw)
        try:
            self.book = self.calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        except self.calamine.CalamineError:
            self.book = self.calamine.CalamineWorkbook.from_filelike(_zipped_again(raw))

    def _check_sizes(self, archive: zipfile.ZipFile) -> None:
        check_size(sum(entry.file_size for entry in archive.infolist()), "The workbook")
        if "content.xml" in archive.namelist():
            self.used_ranges = sheet_size.of_ods(archive)
            for name, used in self.used_ranges.items():
                used.check(f"sheet {name!r}")
        elif "xl/workbook.bin" in archive.namelist():
            for used in sheet_size.of_xlsb(archive):
                used.check("a sheet")
        else:
            self.archive = archive  # each of its sheets is checked only if it is loaded

    def names(self, hidden: bool) -> list[str]:
        """The hidden or the visible sheets, without those that hold only a chart."""
        found = []
        for sheet in self.book.sheets_metadata:
            is_hidden = sheet.visible != self.calamine.SheetVisibleEnum.Visible
            if sheet.typ == self.calamine.SheetTypeEnum.WorkSheet and is_hidden == hidden:
                found.append(sheet.name)
        return found

    def load(self, name: str) -> Sheet:
        used = self.used_ranges.get(name, UsedRange())
        if self.archive:
            used = sheet_size.of_xlsx(self.archive, name)
            used.check(f"sheet {name!r}")
        loaded = self.book.get_sheet_by_name(name)
        check_width(loaded.width)
        return Sheet(name, loaded, used)


def _zipped_again(raw: bytes) -> io.BytesIO:
    """calamine rejects small faults in a zip that Excel and Python accept."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, old.read(name))
    copy.seek(0)
    return copy


def _first_table(book: Workbook, needs_numbers: bool, notes: Notes) -> Sheet:
    visible = book.names(hidden=False)
    hidden = book.names(hidden=True)
    best = None
    for name in visible:
        sheet = book.load(name)
        if best is None or sheet.table_score(needs_numbers) > best.table_score(needs_numbers):
            best = sheet
        if best.table_score(needs_numbers) == TableScore.TABLE:
            break
    if hidden and not best:
        names = listing(hidden, quote=True)
        raise CourseError(f"The visible sheets are empty. For the hidden {names}, give sheet=.")
    if best is None:
        raise CourseError("The workbook holds only charts, and no sheet of cells.")
    if others := [name for name in visible if name != best.name]:
        notes.add(f"This is sheet {best.name!r}. For {listing(others, quote=True)}, give sheet=.")
    if hidden:
        notes.add(f"Hidden, and skipped: sheet {listing(hidden, quote=True)}.")
    return best


def _requested_sheet(book: Workbook, sheet: str | int, notes: Notes) -> Sheet:
    name = choose_by_sheet("sheet", sheet, book.book.sheet_names)
    if name in book.names(hidden=True):
        notes.add(f"Sheet {name!r} is hidden.")
    elif name not in book.names(hidden=False):
        raise CourseError(f"Sheet {name!r} holds a chart or a macro, and no cells. Give another.")
    return book.load(name)


def open_sheet(
    raw: bytes, sheet: str | int | None, notes: Notes, needs_numbers: bool = True
) -> Sheet:
    """The sheet that was asked for, or else the first visible one that holds a table."""
    try:
        book = Workbook(raw)
        if sheet is None:
            return _first_table(book, needs_numbers, notes)
        return _requested_sheet(book, sheet, notes)
    except (CourseError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a damaged file fails in many ways, and a Rust panic is not an Exception
        raise CourseError(
            "This is not a spreadsheet that can be opened. It may be damaged, or protected by a "
            "password. Open it, and save it again as .xlsx or .csv."
        ) from None
