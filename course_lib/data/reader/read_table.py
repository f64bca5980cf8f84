"""Read a table from a file. `read_bytes` takes it through the four stages, in order."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from ...core import arguments
from ...core.errors import CourseError, count, unknown
from ...core.progress_bar import progress_bar
from .column_types.conversion import convert_columns
from .column_types.typed_columns import convert_typed_columns
from .decode.archives import unpack
from .decode.encoding import as_utf8, decode_text
from .decode.file_format import format_of
from .decode.typed_formats import open_typed_table
from .decode.workbooks import open_sheet
from .find_table.raw_table import table_in_sheet, table_in_text
from .find_table.summary_rows import warn_of_summary_rows
from .limits import SAVE_LESS_ADVICE, check_size
from .notes import Notes
from .options import ReadOptions
from .split.dialect import SEPARATORS, Dialect
from .split.records import Records
from .split.split_text import split_text


def read_table(
    path: str | Path,
    sheet: str | int | None = None,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | bool | None = None,
    encoding: str | None = None,
    dayfirst: bool | None = None,
    missing: Any = (),
    text: Any = (),
) -> pd.DataFrame:
    """Read a CSV or other text table, a spreadsheet, or a Stata or SAS file, and say what was inferred.

    It also reads SPSS, R and Parquet files, and a table that is zipped or gzipped. The layout is
    detected, and the arguments overrule that. The files of statistics programs know their own
    layout, so `sep`, `decimal`, `header` and `dayfirst` do not affect them.

    Parameters
    ----------
    path
        A file on this computer, of up to 1 GB.
    sheet
        A spreadsheet's sheet, by name or by position from 0. By default, the first visible
        one that holds a table. This also chooses a file in a zip, or a data frame in an R file.
    sep
        The one character between the columns of a text file, such as "," or ";". Use " " for
        columns lined up with spaces.
    decimal
        The decimal mark: "." or ",".
    header
        The line that holds the column names, counted from 1. With False there is no such line,
        and the columns are called x1, x2 and so on.
    encoding
        How the file's text is encoded, such as "utf-8" or "cp1252".
    dayfirst
        True reads 03/04/2020 as 3 April, and False as March 4.
    missing
        A further code for an unknown value, such as -999, or a list of them.
    text
        A column to keep as text, or a list of them.

    Returns
    -------
    DataFrame
        The table. Its size and what was inferred are printed.

    Examples
    --------
    >>> from course_lib.data.locations import DATASETS
    >>> cement = cl.read_table(DATASETS / "cement.csv")
    Read 13 rows and 5 columns from cement.csv, separated by commas.
    """
    file = _existing_file(path)
    if sep == r"\s+":  # as pandas writes it
        sep = " "
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
        raise CourseError(r'sep must be one character, such as ";", "\t" or " ".')
    if decimal is not None:
        decimal = arguments.one_of("decimal", decimal, (".", ","))
    if dayfirst is not None:
        dayfirst = arguments.one_of("dayfirst", dayfirst, (True, False))
    if not pd.api.types.is_list_like(missing):
        missing = [missing]
    missing_codes = tuple(str(code) for code in missing)
    options = ReadOptions(decimal, dayfirst, missing_codes, tuple(arguments.names("text", text)))
    if header is not None and header is not False:
        header = arguments.integer("header, the line of the names,", header, 1)

    with progress_bar(f"Reading {file.name}"):
        data, notes = read_bytes(
            _file_content(file), file.name, options, sheet, sep, header, encoding
        )
    print("\n".join(notes))
    return data


def read_bytes(
    raw: bytes,
    name: str,
    options: ReadOptions,
    sheet: str | int | None = None,
    sep: str | None = None,
    header: int | bool | None = None,
    encoding: str | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """The table in a file's content, and notes on what was inferred."""
    notes = Notes()
    separated_by = ""
    try:
        raw, sheet = unpack(raw, name, sheet, notes)
        kind = format_of(raw, name)
        if sheet is not None and kind not in ("spreadsheet", "R"):
            raise CourseError(f"{name} is a {kind} file, so it has no sheets. Leave out sheet=.")
        if kind == "text":
            raw = decode_text(raw, encoding, notes)  # stage 1
            records, sep = split_text(raw, sep, header, notes)  # stage 2
            table = table_in_text(records, sep, header, options, notes)  # stage 3
            del raw, records  # a large file's memory is needed for its columns
            data = convert_columns(table, options, notes)  # stage 4
            if sep:
                separated_by = f", separated by {SEPARATORS.get(sep, repr(sep))}"
        elif kind == "spreadsheet":  # its cells are already split
            cells = open_sheet(raw, sheet, notes)  # stage 1
            table = table_in_sheet(cells, header, options, notes)  # stage 3
            del cells
            data = convert_columns(table, options, notes)  # stage 4
        else:  # the file holds only the table, with its names and types
            typed = open_typed_table(raw, kind, sheet, encoding, notes)  # stage 1
            data = convert_typed_columns(typed, options, notes)  # stage 4
            del typed
    except MemoryError:
        raise CourseError(
            f"There is not enough free memory for {name}. {SAVE_LESS_ADVICE}"
        ) from None
    notes.show_warnings()
    warn_of_summary_rows(data, notes)
    size = f"{count(len(data), 'row')} and {count(data.shape[1], 'column')}"
    return data, [f"Read {size} from {name}{separated_by}.", *notes.lines()]


def read_text_table(path: Path) -> list[list[str]]:
    """Every cell as text, for rosters and mark sheets. Rows are padded to one length."""
    raw = path.read_bytes()
    if format_of(raw, path.name) == "spreadsheet":
        sheet = open_sheet(raw, None, Notes(), needs_numbers=False)
        return [sheet.row(i).cells for i in range(len(sheet))]
    text, _ = as_utf8(raw)
    first_line = text.lstrip().partition(b"\n")[0].decode()
    most_frequent_separator = max(",;\t", key=first_line.count)
    records = Records(text, Dialect(most_frequent_separator))
    rows = [records.cells(i) for i in range(len(records))]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _file_content(file: Path) -> bytes:
    try:
        check_size(file.stat().st_size, file.name)
        return file.read_bytes()
    except OSError as error:
        raise CourseError(
            f"{file.name} cannot be opened ({error.strerror}). Close it in other programs."
        ) from None


def _existing_file(path: Any) -> Path:
    """The file that a path names, or an error that says what is wrong with the path."""
    if not isinstance(path, str | Path):
        raise CourseError(
            f"read_table takes a file's name in quotes, not {arguments.describe_value(path)}."
        )
    if re.search(r"[\x00-\x1f]", str(path)):
        raise CourseError(
            r'A backslash in the path was read as a code. Put r before it: r"D:\new\table.csv".'
        )
    if re.match(r"https?://", str(path)):
        raise CourseError("read_table opens files on this computer. Download the file first.")
    try:
        file = Path(str(path).strip('"')).expanduser()
        if file.is_file():
            return file
        if file.is_dir():
            raise CourseError(f"{str(path)!r} is a folder. Name a file inside it.")
        visible = file.parent.glob("[!.]*.*")
        nearby = sorted(other.name for other in visible if other.suffix != ".ipynb")
    except (OSError, RuntimeError):
        raise CourseError(f"{str(path)[:80]!r} is not the name of a file.") from None
    raise CourseError(
        f"{unknown('file', file.name, nearby)} The search was in {file.parent.resolve()}."
    )
