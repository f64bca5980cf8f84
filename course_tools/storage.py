"""Atomic writes with backups, and the CSV files and spreadsheets that people edit."""

import csv
import hashlib
import io
import os
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from course_lib.core.errors import CourseError
from course_lib.data.reader.decode.encoding import decode
from course_lib.data.reader.read_table import read_text_table

BACKUP = "backup"  # the folder for backups, beside the file
_FORMULA_START = re.compile(r"'*\s*[=+\-@\t\r]")
_SPREADSHEET_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods, then .xls


class ChangedMeanwhile(Exception):
    """Somebody saved the file after it was read."""


def write(
    path: Path, content: bytes, backup: bool = False, was: bytes | None | bool = False
) -> None:
    """An atomic write: after a crash, the file has either its old content or its new content.

    The content goes to a temporary file, which is then renamed. `was` is what the caller read from
    the file, or None if there was no file. If that has changed, `ChangedMeanwhile` is raised.
    """
    if content_of(path) == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.part")
    with temporary.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    try:
        if backup and path.exists():
            back_up(path)
        if was is not False and content_of(path) != was:
            raise ChangedMeanwhile
        temporary.replace(path)
    except PermissionError:
        raise CourseError(
            f"{path.name} is open in another program. Close it and run the command again: "
            "nothing is lost."
        ) from None
    finally:
        temporary.unlink(missing_ok=True)


def back_up(path: Path) -> None:
    """Keep a dated copy, unless a backup has the same content already."""
    content = path.read_bytes()
    ending = f"{hashlib.sha256(content).hexdigest()[:8]}{path.suffix}"
    folder = path.parent / BACKUP
    if not any(folder.glob(f"*-{ending}")):
        write(folder / f"{path.stem}-{datetime.now():%Y%m%d-%H%M%S}-{ending}", content)


def content_of(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def seen_from(folder: Path, path: Path) -> str:
    """The path relative to the folder, so that both can be moved. On another drive it is absolute."""
    folder = folder.resolve()
    path = path.resolve()
    if path.drive != folder.drive:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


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
