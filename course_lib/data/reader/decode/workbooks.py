"""Open a workbook, choose its sheet, and give that sheet's rows."""

import io
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, listing
from ..limits import check_size, check_width, library
from ..notes import Notes
from ..numerals import as_text, looks_numeric
from ..stage_results import Numbers, Row
from . import sheet_size
from .file_format import choose
from .sheet_size import Corner, Extent, cell_name

_COVER = re.compile(r"(?i)summary|structure|contents|cover|read ?me|notes?|info|about|metadata")


class Sheet:
    """The rows of a sheet that are not blank."""

    def __init__(self, name: str, loaded: Any, extent: Extent) -> None:
        self.name = name
        self.errors = extent.errors
        self.hides_cells = extent.hides_cells
        self.merged: list[tuple[Corner, Corner]] = loaded.merged_cell_ranges or extent.merged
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
        apart = i > 0 and self.lines[i] > self.lines[i - 1] + 1
        return Row(int(self.lines[i]), [as_text(cell) for cell in self.values[i]], bool(apart))

    def columns(self, body: slice, as_numbers: bool) -> list[Any]:
        found: list[Any] = []
        for cells in zip(*self.values[body]):
            if as_numbers and set(map(type, cells)) <= {int, float}:
                found.append(Numbers(np.array(cells, float)))
            else:
                mixed = [float(c) if type(c) in (int, float) else str(c) for c in cells]
                found.append(pd.Series(mixed, dtype=object))
        return found

    def fill_merged(self, notes: Notes) -> None:
        """Give a label that is merged down several rows to each of them."""
        filled = []
        across = []
        for (top, left), (bottom, right) in sorted(self.merged):
            first, stop = self.lines.searchsorted([top + 1, bottom + 2])
            if first == stop or self.lines[first] != top + 1 or left >= len(self.values[first]):
                continue
            area = f"{cell_name(top, left)}:{cell_name(bottom, right)}"
            for cells in self.values[first + 1 : stop]:
                cells[left] = self.values[first][left]
            if stop > first + 1:
                filled.append(area)
            if right > left and len(self.row(first).filled) > 1:
                across.append(area)
        if filled:
            notes.add(f"Each row of the merged cells {listing(filled, 4)} was given their value.")
        if across:
            notes.add(f"The merged cells {listing(across, 4)} count for their first column only.")

    def promise(self, needs_numbers: bool) -> int:
        """From 0 for an empty sheet to 4 for a table of numbers."""
        rows = [self.row(i) for i in range(min(len(self), 50))]
        if len(rows) < 2:
            return len(rows)
        if all(len(row.filled) == 1 for row in rows):
            return 2
        cells = [cell for row in rows for cell in row.filled]
        share = sum(map(looks_numeric, cells)) / len(cells)
        least = 0.25 if _COVER.fullmatch(self.name) else 0
        return 4 if share > least or not needs_numbers else 3


class Workbook:
    def __init__(self, raw: bytes) -> None:
        self.calamine = library("python_calamine", "python-calamine", "a spreadsheet")
        self.archive: zipfile.ZipFile | None = None
        self.extents: dict[str, Extent] = {}
        if raw.startswith(b"PK"):
            self._look_inside(zipfile.ZipFile(io.BytesIO(raw)))
        else:
            sheet_size.check_xls(raw)
        try:
            self.book = self.calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        except self.calamine.CalamineError:
            self.book = self.calamine.CalamineWorkbook.from_filelike(_zipped_again(raw))

    def _look_inside(self, archive: zipfile.ZipFile) -> None:
        check_size(sum(entry.file_size for entry in archive.infolist()), "The workbook")
        if "content.xml" in archive.namelist():
            self.extents = sheet_size.of_ods(archive)
            for name, extent in self.extents.items():
                extent.check(f"sheet {name!r}")
        elif "xl/workbook.bin" in archive.namelist():
            for extent in sheet_size.of_xlsb(archive):
                extent.check("a sheet")
        else:
            self.archive = archive  # each of its sheets is looked at only if it is loaded

    def names(self, hidden: bool) -> list[str]:
        """The hidden or the visible sheets, without those that hold only a chart."""
        found = []
        for sheet in self.book.sheets_metadata:
            is_hidden = sheet.visible != self.calamine.SheetVisibleEnum.Visible
            if sheet.typ == self.calamine.SheetTypeEnum.WorkSheet and is_hidden == hidden:
                found.append(sheet.name)
        return found

    def load(self, name: str) -> Sheet:
        extent = self.extents.get(name, Extent())
        if self.archive:
            extent = sheet_size.of_xlsx(self.archive, name)
            extent.check(f"sheet {name!r}")
        loaded = self.book.get_sheet_by_name(name)
        check_width(loaded.width)
        return Sheet(name, loaded, extent)


def _zipped_again(raw: bytes) -> io.BytesIO:
    """calamine rejects small oddities in a zip that Excel and Python accept."""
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
        if best is None or sheet.promise(needs_numbers) > best.promise(needs_numbers):
            best = sheet
        if best.promise(needs_numbers) == 4:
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


def _chosen(book: Workbook, sheet: str | int, notes: Notes) -> Sheet:
    name = choose("sheet", sheet, book.book.sheet_names)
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
        return _chosen(book, sheet, notes)
    except (CourseError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a damaged file fails in many ways, and a Rust panic is no Exception
        raise CourseError(
            "This is not a spreadsheet that can be opened. It may be damaged, or protected by a "
            "password. Open it, and save it again as .xlsx or .csv."
        ) from None
