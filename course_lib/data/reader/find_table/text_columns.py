"""Stage 4 for text: have pandas read the body of the table into columns.

A column whose first cells are plain numbers is left to pandas. If that turns out to be wrong, it
is read again as text. So the sample decides only the speed, and never the result.
"""

import io
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, count, listing
from .. import numerals
from ..notes import Notes
from ..options import ReadOptions
from ..split.records import PIECE, Records
from ..stage_results import Numbers

SAMPLE_ROWS = 200
_PLAIN = re.compile(r"-?(0|[1-9]\d{0,14})([.,]\d+)?([eE][-+]?\d+)?", re.ASCII)


def refuse_ragged(line: int, size: int, width: int, others: list[int]) -> None:
    message = (
        f"Line {line} has {count(size, 'value')}, and the table has {count(width, 'column')}. "
    )
    if others:
        message += f"The same goes for line {listing(others, 5)}. "
    raise CourseError(
        f"{message}Look for a missing value, or a separator inside one. If the separator or the "
        "line of names was misjudged, give sep= or header=."
    )


def _check_widths(body: Records, width: int, notes: Notes) -> int:
    """Drop comments, refuse rows of the wrong length, and give the number of columns to read."""
    usual = max(width, int(np.bincount(body.widths).argmax()))
    wanted = np.ones(len(body), bool)
    ragged = []
    suspects = np.flatnonzero(body.widths != usual)
    if width < usual and (body.widths[suspects] >= width).any():
        suspects = np.flatnonzero(body.widths != width)  # only some rows end in a spare separator
        usual = width
    for i in suspects:
        row = body.row(int(i))
        if len(row.cells) < width or any(row.cells[width:]):
            wanted[i] = False
            if not re.match(r"#(\s|$)", row.cells[0]):
                ragged.append(row)
        if len(ragged) > 1000:
            break
    if ragged:
        others = [row.line for row in ragged[1:]]
        refuse_ragged(ragged[0].line, len(ragged[0].cells), width, others)
    if not wanted.any():
        raise CourseError("The file has column names and comments, but no rows of data.")
    if not wanted.all():
        notes.add(f"The comment on line {listing(body.lines[~wanted], 5)} was skipped.")
        body.keep(wanted)
    return usual


def _stream(body: Records) -> io.BytesIO:
    """The rows' text, which is copied only if something between them must be left out."""
    gaps = np.flatnonzero(body.starts[1:] != body.ends[:-1])
    if not len(gaps):
        stream = io.BytesIO(body.text)
        stream.seek(body.starts[0])
        return stream
    stream = io.BytesIO()
    starts = [body.starts[0], *body.starts[gaps + 1]]
    ends = [*body.ends[gaps], body.ends[-1]]
    for start, end in zip(starts, ends):
        stream.write(memoryview(body.text)[start:end])
    stream.seek(0)
    return stream


def _parse(body: Records, columns: list[int], **options: Any) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        try:
            return pd.read_csv(
                _stream(body),
                sep=body.dialect.sep,
                quotechar=body.dialect.quote,
                skipinitialspace=body.dialect.sep != " " and b" " in body.text,
                header=None,
                usecols=columns,
                nrows=len(body),
                skip_blank_lines=False,
                keep_default_na=False,
                **options,
            )
        except pd.errors.ParserError as error:
            if "out of memory" in str(error):
                raise MemoryError from None
            raise CourseError(f"The rows cannot be split ({error}). Give sep=.") from None


@dataclass
class Promise:
    """What a column's first cells suggest: plain numbers, with these codes for a missing one."""

    mark: str  # the decimal mark, or "" for whole numbers
    codes: list[str]
    doubtful: str = ""  # an example, if all are like 1.234, which could also be in thousands


def _promise(cells: list[str], choices: ReadOptions) -> Promise | None:
    numbers = [cell.strip() for cell in cells if _PLAIN.fullmatch(cell.strip())]
    codes = sorted({cell for cell in cells if not _PLAIN.fullmatch(cell.strip())})
    for code in codes:
        given = code.strip() in choices.missing and not re.search(r"\d", code)
        if not given and code.strip().casefold() not in numerals.NO_NUMBER:
            return None
    marks = numerals.decimal_marks(number.lstrip("-") for number in numbers)
    written = {mark for mark in ".," if mark in "".join(numbers)}
    if len(written) == 1 and written <= marks:
        example = next(number for number in numbers if min(written) in number)
        return Promise(min(written), codes, example if len(marks) == 2 else "")
    if not written and not codes and len(marks) == 2:
        return Promise("", [])
    return None


def _padded_numbers(body: Records) -> tuple[Any, Any]:
    """The row and the value of each cell that is digits with a leading zero, like 007."""
    signs = np.frombuffer(body.text, np.uint8)[: body.ends[-1]]
    is_edge = np.zeros(256, bool)
    is_edge[list(f"{body.dialect.sep}{body.dialect.quote}\n\t ".encode())] = True
    found = []
    for start in range(body.starts[0], len(signs), PIECE):
        digits = signs[start : start + PIECE + 1] - ord("0")  # any other sign gives 10 or more
        zeros = np.flatnonzero((digits[:-1] == 0) & (digits[1:] < 10)) + start
        found.append(zeros[is_edge[signs[zeros - 1]]])
    at = np.concatenate(found)
    values = np.zeros(len(at))
    for _ in range(300):
        digits = signs[at] - ord("0")
        going = digits < 10
        if not going.any():
            break
        values[going] = 10 * values[going] + digits[going]
        at[going] += 1
    whole = is_edge[signs[at]]
    return np.searchsorted(body.starts, at[whole].astype(np.int32), "right") - 1, values[whole]


def _is_kept(promise: Promise, values: Any, padded: tuple[Any, Any]) -> bool:
    """Whether pandas found what the sample promised, and lost no digit of an identifier."""
    if values.dtype.kind not in ("if" if promise.mark else "i"):
        return False
    if np.fmax.reduce(values) >= 1e15 or np.fmin.reduce(values) <= -1e15:
        return False
    rows, numbers = padded
    return not (values[rows] == numbers).any()


def _promises(
    body: Records, names: list[str], choices: ReadOptions
) -> tuple[dict[int, Promise], str]:
    """The columns to leave to pandas, and the one decimal mark that it is to read them with."""
    sample = [body.cells(i) for i in range(min(len(body), SAMPLE_ROWS))]
    promises = {}
    for j, name in enumerate(names):
        as_text = name in choices.text or not set(choices.text) <= set(names)
        if not as_text and (promise := _promise([cells[j] for cells in sample], choices)):
            promises[j] = promise
    proven = [promise.mark for promise in promises.values() if not promise.doubtful]
    mark = choices.decimal or max(".,", key=proven.count)
    settled = choices.decimal or mark in proven or body.dialect.sep != ";"
    usable = {}
    for j, promise in promises.items():
        if promise.mark in ("", mark) and (settled or not promise.doubtful):
            usable[j] = promise
    return usable, mark


def _has_rival(columns: list[pd.Series], mark: str) -> bool:
    """Whether any of this text could show that the other sign is the decimal mark."""
    other = "," if mark == "." else "."
    pattern = rf"\d[{other}]|[{other}]\d|[{mark}]\d+[{mark}]"
    return any(column.str.contains(pattern).any() for column in columns)


def read_columns(body: Records, names: list[str], choices: ReadOptions, notes: Notes) -> list[Any]:
    """Each column as `Numbers` or as text. Any beyond the names are for the caller to judge."""
    every = list(range(_check_widths(body, len(names), notes)))
    promises, mark = _promises(body, names, choices)
    padded = _padded_numbers(body)
    texts = [j for j in every if j not in promises]
    codes = {j: ["", *promise.codes] for j, promise in promises.items() if promise.mark}
    table = _parse(body, every, decimal=mark, dtype=dict.fromkeys(texts, str), na_values=codes)
    again = {j for j in promises if not _is_kept(promises[j], table[j].to_numpy(), padded)}
    doubtful = {j for j in promises if promises[j].doubtful}
    if doubtful and (again or _has_rival([table[j] for j in texts], mark)):
        again |= doubtful
    columns: list[Any] = [table[j] for j in every]
    for j, promise in promises.items():
        found = [code.strip() for code in promise.codes]
        columns[j] = Numbers(table[j].to_numpy(), promise.mark, found, promise.doubtful)
    if again:
        for j, column in _parse(body, sorted(again), dtype=str).items():
            columns[j] = column
    return columns
