"""Read a table from a file, as people really save them."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.errors import CourseError, count, listing, unknown
from . import delimited
from .conversion import Choices, convert
from .decoding import decode
from .layout import Row, find_table

MOST_BYTES = 2**30
QUICK_FROM = 200_000  # bytes
_SPREADSHEET = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PROGRAMS = {".dta": "stata", ".sas7bdat": "sas7bdat", ".xpt": "xport"}


def _sheet_rows(raw: bytes, sheet: str | int | None, notes: list[str]) -> list[Row]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if (
            raw.startswith(b"PK")
            and sum(e.file_size for e in zipfile.ZipFile(io.BytesIO(raw)).filelist) > MOST_BYTES
        ):
            raise CourseError(
                "The workbook unpacks to over 1 GB, which is the limit. Save the sheet as CSV."
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = book.sheet_names
        if sheet is None:
            shapes = {name: book.get_sheet_by_name(name) for name in names}
            sheet = max(names, key=lambda name: (shapes[name].height > 1, shapes[name].width > 1))
            others = listing((name for name in names if name != sheet), quote=True)
            notes += [f"This is sheet {sheet!r}. For {others}, give sheet=."] * bool(others)
        elif not isinstance(sheet, str):
            sheet = names[arguments.whole("sheet, counted from 0,", sheet, 0, len(names) - 1)]
        cells = book.get_sheet_by_name(arguments.one_of("sheet", sheet, names)).to_python(
            skip_empty_area=False
        )
    except (CalamineError, zipfile.BadZipFile):
        raise CourseError(
            "This is not a spreadsheet that can be opened. It may be damaged, protected by a password, or "
            "a zip of other files. Open it, and save it again as .xlsx or .csv."
        ) from None
    return list(enumerate(cells, start=1))


def _from_program(raw: bytes, kind: str, encoding: str | None) -> pd.DataFrame:
    """Stata and SAS files know their own types."""
    try:
        data = (
            pd.read_stata(io.BytesIO(raw))
            if kind == "stata"
            else pd.read_sas(io.BytesIO(raw), format=kind, encoding=None)
        )
    except Exception as error:  # these readers fail in many ways on a damaged file
        raise CourseError(
            f"This is not a readable {kind} file ({error}). Export it as CSV."
        ) from None
    for name, column in data.items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            data[name] = column.cat.as_unordered()  # labels need not mean an order
        elif column.dtype == np.float32:
            data[name] = column.astype(str).astype(float)  # 0.1, and not 0.10000000149
        elif kind == "xport" and column.dtype == float:
            data[name] = column.mask(
                column.abs() < 1e-78, 0.0
            )  # pandas reads this format's 0 as 5e-79
        elif not pd.api.types.is_numeric_dtype(column) and column.dtype.kind != "M":
            texts = {
                x: decode(x, encoding)[0] if isinstance(x, bytes) else x
                for x in column.dropna().unique()
            }
            data[name] = column.map({x: str(text).strip() or None for x, text in texts.items()})
    return data


def _text_rows(
    raw: bytes, sep: str | None, encoding: str | None, notes: list[str]
) -> tuple[list[Row], str]:
    text, guessed = decode(raw, encoding)
    if "\0" in text[:10_000] or re.match(
        r"(?i)\s*(%PDF|\{\\rtf|<(!doctype|html|\?xml|table)|[\[{]\s*[{\"])", text
    ):
        raise CourseError("This is not a table of text or a spreadsheet. Save it as .csv or .xlsx.")
    notes += [
        f"The encoding was guessed as {guessed}. If accents look wrong, give encoding=."
    ] * bool(guessed)
    text = text.rstrip("\x1a")
    if declared := re.match(r'(?i)"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text):
        sep, text = sep or declared[1], text[declared.end() :]
    sep = sep or delimited.guess_separator(text)
    rows = delimited.split_rows(text, sep or "\x1f")
    return delimited.aligned_rows(text, rows) if sep == " " else rows, sep


def read_bytes(
    raw: bytes,
    name: str,
    choices: Choices,
    sheet: str | int | None = None,
    sep: str | None = None,
    header: int | bool | None = None,
    encoding: str | None = None,
    file: Path | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """The table in a file's content, and notes on what was inferred. The content decides its kind."""
    notes, suffix = list[str](), Path(name).suffix.lower()
    if suffix in _PROGRAMS:
        data = _from_program(raw, _PROGRAMS[suffix], encoding)
    else:
        spreadsheet = raw.startswith(_SPREADSHEET)
        if sheet is not None and not spreadsheet:
            raise CourseError(f"{name} is a text file, so it has no sheets. Leave out sheet=.")
        simple = not spreadsheet and (sep, header, encoding) == (None, None, None)
        if (
            simple
            and len(raw) >= QUICK_FROM
            and (quick := delimited.read_clean(raw, choices, file))
        ):
            grid, sep = quick
        else:
            rows, sep = (
                (_sheet_rows(raw, sheet, notes), "")
                if spreadsheet
                else _text_rows(raw, sep, encoding, notes)
            )
            grid = find_table(rows, header, not spreadsheet)
        data = convert(grid, choices, points_are_decimal=sep != ";")
        notes += grid.notes
    how = f", separated by {delimited.SEPARATORS.get(sep, repr(sep))}" if sep else ""
    size = f"{count(len(data), 'row')} and {count(data.shape[1], 'column')}"
    shown = notes[:8] + [f"And {len(notes) - 8} more such notes."] * (len(notes) > 8)
    return data, [f"Read {size} from {name}{how}.", *shown]


def _file(path: Any) -> Path:
    if not isinstance(path, str | Path):
        raise CourseError(
            f"read_table takes a file's name in quotes, not {arguments.kind_of(path)}."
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

    The layout is detected, and the arguments overrule that. Stata and SAS files (.dta,
    .sas7bdat, .xpt) know their own layout, and of the options only `encoding` affects them.

    Parameters
    ----------
    path
        A file on this computer, of up to 1 GB.
    sheet
        A spreadsheet's sheet, by name or by position from 0. By default, the first that has
        more than one row and column.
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
    file = _file(path)
    sep = " " if sep == r"\s+" else sep
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
        raise CourseError(r'sep must be one character, such as ";", "\t" or " ".')
    codes = missing if pd.api.types.is_list_like(missing) else [missing]
    choices = Choices(
        None if decimal is None else arguments.one_of("decimal", decimal, (".", ",")),
        None if dayfirst is None else arguments.one_of("dayfirst", dayfirst, (True, False)),
        tuple(str(code) for code in codes),
        tuple(arguments.names("text", text)),
    )
    if header is not None and header is not False:
        header = arguments.whole("header, the line of the names,", header, 1)
    if file.stat().st_size > MOST_BYTES:
        raise CourseError(
            f"{file.name} is over 1 GB, which is the limit. Save only the columns you need."
        )
    try:
        raw = file.read_bytes()
    except OSError as error:
        raise CourseError(
            f"{file.name} cannot be opened ({error.strerror}). Close it in other programs."
        ) from None
    data, notes = read_bytes(raw, file.name, choices, sheet, sep, header, encoding, file)
    print("\n".join(notes))
    return data


def read_text_table(path: Path) -> list[list[str]]:
    """Every cell as text, for rosters and mark sheets. Rows are padded to one length."""
    raw = path.read_bytes()
    if raw.startswith(_SPREADSHEET):
        rows = [
            [str(cell).removesuffix(".0") for cell in cells]
            for _, cells in _sheet_rows(raw, None, [])
        ]
    else:
        text = decode(raw)[0]
        sep = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        rows = [cells for _, cells in delimited.split_rows(text, sep)]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows if any(row)]
