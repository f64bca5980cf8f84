"""Read a table from a text file or a spreadsheet."""

import csv
import io
from pathlib import Path

import pandas as pd

from ..core.errors import CourseError, unknown
from .decoding import decode


def read_table(path: str | Path, sheet: str | int = 0) -> pd.DataFrame:
    """Read a UTF-8 text table or a spreadsheet whose first row holds the column names.

    >>> from course_lib.data.locations import DATASETS
    >>> cl.read_table(DATASETS / "cement.csv").shape
    (13, 5)
    """
    file = Path(path).expanduser()
    if not file.is_file():
        nearby = [other.name for other in file.parent.glob("*.*")]
        raise CourseError(unknown("file", file.name, nearby))
    try:
        if file.suffix.lower() in (".xlsx", ".xls", ".ods"):
            return pd.read_excel(file, sheet_name=sheet, engine="calamine")
        text = file.read_text(encoding="utf-8-sig")
        separator = next((sign for sign in "\t;," if sign in text.partition("\n")[0]), r"\s+")
        return pd.read_csv(io.StringIO(text), sep=separator)
    except ValueError as error:
        raise CourseError(f"{file.name} cannot be read as a table: {error}") from None


def read_text_table(path: Path) -> list[list[str]]:
    """Every cell as text, for rosters and mark sheets. Rows are padded to one length."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        sheet = pd.read_excel(
            path, header=None, dtype=str, keep_default_na=False, engine="calamine"
        )
        return sheet.to_numpy().tolist()
    text = decode(path.read_bytes())[0]
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    rows = [
        row for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) if any(row)
    ]
    return [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
