"""Find a sheet's used range, before the sheet is loaded.

calamine allocates memory for the whole rectangle around the cells, and ends Python if it cannot.
One stray space in a far corner is enough, and the size that a sheet declares cannot be trusted.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

from ....core.errors import CourseError
from ..limits import check_memory

Corner = tuple[int, int]  # a row and a column, from 0
_SMALL_SHEET_CELLS = 1_000_000  # a range up to this size is loaded, however empty it is
_MAX_EMPTINESS = 10  # the size of a larger range, over that of its used rows and columns
_CHUNK_BYTES = 2**20
_MAX_ROWS = 2**20  # of a sheet
_BYTES_PER_CELL = 150
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>(?!</)""")
# The start of a record for a text or a number, then its row and its column.
_XLS_CELL = re.compile(rb"(?:\xfd\0\x0a|\x7e\x02\x0a|\x03\x02\x0e)\0(..)(.)\0", re.DOTALL)
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class UsedRange:
    """The rows and columns in use, each with the position of one of its cells."""

    rows: dict[int, int] = field(default_factory=dict)
    columns: dict[int, int] = field(default_factory=dict)
    merged: list[tuple[Corner, Corner]] = field(default_factory=list)
    errors: int = 0  # cells that hold an error such as #DIV/0!
    hides_cells: bool = False

    def add(self, row: int, column: int) -> None:
        self.rows[row] = column
        self.columns[column] = row

    def check(self, sheet: str) -> None:
        """Refuse a sheet that has a cell far from the others, or needs too much memory."""
        height = max(self.rows, default=0) + 1
        width = max(self.columns, default=0) + 1
        used_cells = len(self.rows) * len(self.columns)
        if height * width > max(_SMALL_SHEET_CELLS, _MAX_EMPTINESS * used_cells):
            if height / len(self.rows) > width / len(self.columns):
                far_cell = cell_name(height - 1, self.rows[height - 1])
            else:
                far_cell = cell_name(self.columns[width - 1], width - 1)
            raise CourseError(
                f"Cell {far_cell} of {sheet} is far from the table and holds something, perhaps only a "
                "space. Delete that cell, or copy the table into a new workbook."
            )
        check_memory(_BYTES_PER_CELL * height * width, sheet)


def cell_name(row: int, column: int) -> str:
    """The name of a cell, such as B3, from its row and column counted from 0."""
    letters = ""
    column += 1
    while column:
        column, last = divmod(column - 1, 26)
        letters = chr(ord("A") + last) + letters
    return f"{letters}{row + 1}"


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _xlsx_part(archive: zipfile.ZipFile, sheet: str) -> str:
    """The file inside a workbook that holds a sheet."""
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = ElementTree.fromstring(archive.read(parts["xl/workbook.xml"]))
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    entry = next(e for e in book.iterfind(".//{*}sheet") if e.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    return parts["xl/" + targets[link].lower().removeprefix("/").removeprefix("xl/")]


def of_xlsx(archive: zipfile.ZipFile, sheet: str) -> UsedRange:
    used = UsedRange()
    rest = b""
    with archive.open(_xlsx_part(archive, sheet)) as part:
        while chunk := part.read(_CHUNK_BYTES):
            whole, bracket, cut = (rest + chunk).rpartition(b"<")
            rest = bracket + cut
            used.errors += whole.count(b' t="e"')
            if b' hidden="1"' in whole or b' hidden="true"' in whole:
                used.hides_cells = True
            cells = _FILLED_CELL.findall(whole)
            for letters, row in dict(cells).items():
                used.add(int(row) - 1, _column_number(letters))
            for row, letters in {row: letters for letters, row in cells}.items():
                used.add(int(row) - 1, _column_number(letters))
    return used


def _xlsb_varint(part: IO[bytes]) -> int:
    """A number stored seven bits to a byte, where the eighth says that more follow."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = int.from_bytes(part.read(1))
        number += (byte & 127) << shift
        if byte < 128:
            break
    return number


def of_xlsb(archive: zipfile.ZipFile) -> Iterator[UsedRange]:
    for entry in archive.infolist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.bin", entry.filename):
            used = UsedRange()
            row = 0
            with archive.open(entry) as part:
                while part.tell() < entry.file_size:
                    kind = _xlsb_varint(part)
                    position = int.from_bytes(part.read(_xlsb_varint(part))[:4], "little")
                    if kind == 0:  # the start of a row
                        row = position
                    elif 2 <= kind <= 11:  # a cell that holds something
                        used.add(row, position)
            yield used


def check_xls(raw: bytes) -> None:
    """The old format has at most 65,536 rows and 256 columns, so only memory is checked."""
    height = 0
    width = 0
    for cell in _XLS_CELL.finditer(raw):
        height = max(height, int.from_bytes(cell[1], "little") + 1)
        width = max(width, cell[2][0] + 1)
    check_memory(
        _BYTES_PER_CELL * height * width, f"cells A1 to {cell_name(height - 1, width - 1)}"
    )


def _ods_count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_ODS}number-{what}", 1))


def of_ods(archive: zipfile.ZipFile) -> dict[str, UsedRange]:
    """Every sheet's used range, with its merged cells, which calamine does not give for this format."""
    ranges = {}
    used = UsedRange()
    row = 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_ODS}table":
            ranges[element.get(f"{_ODS}name", "")] = used
            used = UsedRange()
            row = 0
        elif element.tag == f"{_ODS}table-row":
            repeats = _ods_count(element, "rows-repeated")
            column = 0
            for cell in element:
                across = _ods_count(cell, "columns-repeated")
                if len(cell) or any(key.endswith("}value-type") for key in cell.attrib):
                    for step in range(min(max(repeats, across), _MAX_ROWS)):
                        used.add(row + min(step, repeats - 1), column + min(step, across - 1))
                    bottom = row + _ods_count(cell, "rows-spanned") - 1
                    right = column + _ods_count(cell, "columns-spanned") - 1
                    if (bottom, right) != (row, column):
                        used.merged.append(((row, column), (bottom, right)))
                column += across
            row += repeats
            element.clear()
    return ranges
