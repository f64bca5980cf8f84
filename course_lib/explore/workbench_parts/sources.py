"""The table on the workbench: where it came from, and how it is shown."""

import base64
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import CourseError, CourseWarning, count
from ...core.numbers import number
from ...core.table_layout import html_table
from ...data.catalogue import catalogue, load
from ...data.reader.options import ReadOptions
from ...data.reader.read_table import read_bytes
from ...design.columns import get_column
from ..engine.explorer import Problem
from .advice import first_model
from .code_generation import clean_csv

MAX_COLUMNS = 60
MAX_DOWNLOADED = 200_000  # cells
PREVIEW_ROWS = 3


@contextmanager
def collect_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect warnings, since inside a widget nobody would see them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", CourseWarning)
        yield caught


@dataclass(frozen=True)
class Source:
    """A table or, if it could not be read, an `error_message`."""

    data: pd.DataFrame = field(default_factory=pd.DataFrame)
    loading: str = ""  # the line of Python that sets `data`
    notes: tuple[str, ...] = ()
    model: Mapping[str, object] = field(default_factory=dict)  # the settings to open on
    error_message: str = ""


def _with_guessed_model(data: pd.DataFrame, loading: str, notes: tuple[str, ...] = ()) -> Source:
    """A table that names no model of its own."""
    for name in data.columns[data.columns.duplicated()]:
        get_column(data, name)  # which says that the name is repeated
    if data.shape[1] == 0:
        raise CourseError("The table has no columns.")
    if data.shape[1] > MAX_COLUMNS:
        raise CourseError(f"The workbench takes at most {MAX_COLUMNS} columns. Give it fewer.")
    try:
        return Source(data, loading, notes, first_model(data))
    except TypeError:
        raise CourseError("A column holds lists or dicts. Each cell must hold one value.") from None


def given(data: pd.DataFrame) -> Source:
    return _with_guessed_model(data, "# data is the table you gave the workbench")


def bundled(name: str) -> Source:
    about = catalogue()[name]
    data = load(name)
    loading = f"data = cl.load({name!r})"
    notes = (f"{about['story']} ({about['kind']} data)",)
    if "model" not in about:
        return _with_guessed_model(data, loading, notes)
    return Source(data, loading, notes, about["model"])


def _reading_options(typed: Mapping[str, str]) -> dict[str, Any]:
    """The arguments of `cl.read_table` that the reading options stand for."""
    options: dict[str, Any] = {name: text.strip() for name, text in typed.items() if text.strip()}
    if "dayfirst" in options:
        options["dayfirst"] = options["dayfirst"] == "day"
    if "header" in options:
        if not options["header"].isdecimal():
            raise CourseError(
                "The line of the names must be a whole number, or 0 if there is none."
            )
        options["header"] = int(options["header"]) or False
    return options


def uploaded(name: str, content: bytes, typed: Mapping[str, str]) -> Source:
    options = _reading_options(typed)
    missing = (options["missing"],) if "missing" in options else ()
    choices = ReadOptions(options.get("decimal"), options.get("dayfirst"), missing)
    with collect_warnings() as caught:
        data, notes = read_bytes(
            content, name, choices, sheet=options.get("sheet"), header=options.get("header")
        )
    more = "".join(f", {option}={value!r}" for option, value in options.items())
    loading = f"data = cl.read_table({name!r}{more})  # put the file beside this notebook"
    problems = [Problem(warning.message) for warning in caught]
    return _with_guessed_model(data, loading, (" ".join(notes), *problems))


def save_upload(name: str, content: bytes) -> str:
    """Write the file beside the notebook, but never over another. Say what happened."""
    file = Path(Path(name).name)
    try:
        if file.is_file() and file.read_bytes() == content:
            return f"{file} is already beside this notebook."
        with file.open("xb") as new:
            new.write(content)
    except FileExistsError:
        return Problem(
            f"A different {file} is already beside this notebook, so nothing was saved. "
            "Rename one of the two."
        )
    except OSError as error:
        return Problem(f"{file} could not be saved: {error.strerror}.")
    return f"Saved {file} beside this notebook, where the copied code will find it."


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    return number(value, 6) if isinstance(value, float) else str(value)[:30]


def preview(data: pd.DataFrame) -> str:
    """The first rows, as HTML."""
    if data.empty:
        return ""
    first = data.head(PREVIEW_ROWS)
    if data.index.name is not None:
        first = first.reset_index(allow_duplicates=True)
    rows = [[_cell(value) for value in row] for row in first.itertuples(index=False)]
    words = [j for j, kind in enumerate(first.dtypes) if not pd.api.types.is_numeric_dtype(kind)]
    grid = html_table(list(first), rows, words)
    size = f"The first {len(rows)} of {count(len(data), 'row')}.<br>{_download(data)}"
    css = "display:flex;gap:1.5em;align-items:center;contain:inline-size"
    return (
        f'<div style="{css};font-size:.9em;line-height:1.1">'
        f'<div style="overflow-x:auto;white-space:nowrap">{grid}</div>'
        f'<div style="flex:0 0 12em;line-height:1.4">{size}</div></div>'
    )


def _download(data: pd.DataFrame) -> str:
    if data.size > MAX_DOWNLOADED:
        return "For R, save a clean copy with .data.to_csv('data.csv', index=False)."
    encoded = base64.b64encode(clean_csv(data).encode()).decode()
    link = f'download="data.csv" href="data:text/csv;base64,{encoded}"'
    return f'<a {link} style="text-decoration:underline">Download a clean copy</a>'
