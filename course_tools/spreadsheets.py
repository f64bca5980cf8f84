"""Write the CSV files that people edit, and read them back as a spreadsheet saves them."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from course_lib.core.errors import CourseError
from course_lib.data.reader.decode.encoding import decode
from course_lib.data.reader.read_table import read_text_table

_FORMULA_START = re.compile(r"'*\s*[=+\-@\t\r]")
_SPREADSHEET_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods, then .xls


def cell_text(value: object) -> str:
    """A value for a CSV file. An apostrophe keeps text from running as a formula (CSV injection)."""
    if value is None:
        return ""
    if not isinstance(value, str):
        return f"{round(value, 6):.12g}"  # type: ignore[call-overload]
    if _FORMULA_START.match(value):
        return "'" + value
    return value


def _without_apostrophe(cell: str) -> str:
    """Undo `cell_text`."""
    if _FORMULA_START.match(cell):
        return cell.removeprefix("'")
    return cell


def as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 with a byte order mark, which Excel needs in order to show accents."""
    file = io.StringIO(newline="")
    csv.writer(file).writerows([cell_text(value) for value in row] for row in rows)
    return file.getvalue().encode("utf-8-sig", errors="replace")


def read_rows(path: Path) -> list[list[str]]:
    """Every cell as text, from a CSV file or a spreadsheet. Rows are padded to one length."""
    raw = path.read_bytes()
    if raw.startswith(_SPREADSHEET_SIGNATURES):
        return read_text_table(path)
    text = decode(raw)[0].lstrip("\r\n")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=_delimiter(text), strict=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise CourseError(f"{path.name} cannot be read: {error}. Save it again as CSV.") from None
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows if any(map(str.strip, row))]


def _delimiter(text: str) -> str:
    """The most frequent of tab, semicolon and comma in the first line, outside quotes."""
    first_line = re.sub(r'"[^"]*"', "", text.partition("\n")[0])
    if not re.search("[\t;]", first_line):
        return ","
    return max("\t;,", key=first_line.count)


def read_sheet(path: Path, needed: Sequence[str]) -> list[dict[str, str]]:
    """The rows of a file that `as_csv` wrote and a person edited.

    Several such files may have been pasted together, so any row with the `needed` titles is a header.
    """
    if not path.exists():
        return []
    records = []
    header: list[str] = []
    for cells in read_rows(path):
        titles = [cell.strip().removeprefix("\ufeff") for cell in cells]
        missing = [name for name in needed if name not in titles]
        if not missing:
            header = _unique_titles(titles)
        elif not header:
            raise CourseError(f"{path.name} has lost its {missing[0]} column. Put it back.")
        else:
            pairs = zip(header, map(_without_apostrophe, cells))
            records.append(
                {title: cell for title, cell in pairs if cell or not title.startswith("column ")}
            )
    return records


def _unique_titles(titles: list[str]) -> list[str]:
    """A column whose title is empty or repeated is named by its number."""
    unique = []
    for j, title in enumerate(titles):
        is_usable = title and title not in titles[:j]
        unique.append(title if is_usable else f"column {j + 1}")
    return unique
