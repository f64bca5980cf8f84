"""Write files so that a crash leaves the old one or the new one, and read sheets as people save them."""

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

BACKUP = "backup"
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")  # how a spreadsheet formula can begin
_SPREADSHEET = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def content_of(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def seen_from(folder: Path, path: Path) -> str:
    """A path that still holds when both are moved together."""
    folder = folder.resolve()
    path = path.resolve()
    return Path(os.path.relpath(path, folder) if path.drive == folder.drive else path).as_posix()


def back_up(path: Path) -> None:
    """Keep a dated copy, unless the same content is kept already."""
    content = path.read_bytes()
    ending = f"{hashlib.sha256(content).hexdigest()[:8]}{path.suffix}"
    folder = path.parent / BACKUP
    if not any(folder.glob(f"*-{ending}")):
        write(folder / f"{path.stem}-{datetime.now():%Y%m%d-%H%M%S}-{ending}", content)


class ChangedMeanwhile(Exception):
    """Somebody saved the file after it was read."""


def write(
    path: Path, content: bytes, backup: bool = False, was: bytes | None | bool = False
) -> None:
    """Replace a file in one step. With `was`, do so only if it still holds that, or is still absent."""
    if content_of(path) == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    try:
        if backup and path.exists():
            back_up(path)
        if was is not False and content_of(path) != was:
            raise ChangedMeanwhile
        draft.replace(path)
    except PermissionError:
        raise CourseError(
            f"{path.name} is open in another program. Close it and run the command again: "
            "nothing is lost."
        ) from None
    finally:
        draft.unlink(missing_ok=True)


def cell_text(value: object) -> str:
    """A value for a spreadsheet, in which text can never run as a formula."""
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return "" if value is None else f"{round(value, 6):.12g}"  # type: ignore[call-overload]


def as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    file = io.StringIO(newline="")
    csv.writer(file).writerows([cell_text(value) for value in row] for row in rows)
    return file.getvalue().encode("utf-8-sig", errors="replace")


def read_rows(path: Path) -> list[list[str]]:
    """Every cell as text, from a CSV file or a spreadsheet. Rows are padded to one length."""
    raw = path.read_bytes()
    if raw.startswith(_SPREADSHEET):
        return read_text_table(path)
    text = decode(raw)[0].lstrip("\r\n")
    first_line = re.sub(r'"[^"]*"', "", text.partition("\n")[0])
    separator = max("\t;,", key=first_line.count) if re.search("[\t;]", first_line) else ","
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True))
    except csv.Error as error:
        raise CourseError(f"{path.name} cannot be read: {error}. Save it again as CSV.") from None
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows if any(map(str.strip, row))]


def read_sheet(path: Path, needed: Sequence[str]) -> list[dict[str, str]]:
    """The rows of a file that `as_csv` wrote and a person edited, or pasted together from several."""
    rows = read_rows(path) if path.exists() else []
    if not rows:
        return []
    found = []
    header: list[str] = []
    for cells in rows:
        titles = [cell.strip().removeprefix("\ufeff") for cell in cells]
        if set(needed) <= set(titles):
            header = [
                title if title and title not in titles[:j] else f"column {j + 1}"
                for j, title in enumerate(titles)
            ]
        elif not header:
            absent = next(name for name in needed if name not in titles)
            raise CourseError(f"{path.name} has lost its {absent} column. Put it back.")
        else:
            plain = [c[1:] if c.startswith("'") and _FORMULA.match(c) else c for c in cells]
            pairs = zip(header, plain)
            found.append({name: c for name, c in pairs if c or not name.startswith("column ")})
    return found
