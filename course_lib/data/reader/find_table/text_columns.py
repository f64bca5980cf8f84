"""Parse the data rows of a text into columns, with pandas.read_csv.

A column whose first cells are plain numbers is parsed as numbers. If that proves wrong, it
is read again as text. So the sample decides only the speed, and never the result.
"""

import io
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError
from .. import numerals
from ..options import ReadOptions
from ..split.records import CHUNK_BYTES, Records
from ..stage_results import NumericColumn

SAMPLE_ROWS = 200
_MAX_DIGITS = 300  # a float overflows at 309
_MAX_EXACT = 1e15  # a float can lose digits of a larger whole number
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})([.,]\d+)?([eE][-+]?\d+)?", re.ASCII)


def read_columns(body: Records, names: list[str], options: ReadOptions) -> list[Any]:
    """Each column as `NumericColumn` or as text. There can be more columns than names."""
    all_columns = list(range(body.widths.min()))
    guesses, mark = _numeric_guesses(body, names, options)
    prefixed = _prefixed_numbers(body)
    text_columns = [j for j in all_columns if j not in guesses]
    codes = {j: ["", *guess.codes] for j, guess in guesses.items() if guess.mark}
    table = _parse(
        body, all_columns, decimal=mark, dtype=dict.fromkeys(text_columns, str), na_values=codes
    )

    reread = {j for j in guesses if not _guess_was_right(guesses[j], table[j].to_numpy(), prefixed)}
    ambiguous = {j for j in guesses if guesses[j].ambiguous}
    if ambiguous and (reread or _may_show_other_mark([table[j] for j in text_columns], mark)):
        reread |= ambiguous

    columns: list[Any] = [table[j] for j in all_columns]
    for j, guess in guesses.items():
        found = [code.strip() for code in guess.codes]
        columns[j] = NumericColumn(table[j].to_numpy(), guess.mark, found, guess.ambiguous)
    if reread:
        for j, column in _parse(body, sorted(reread), dtype=str).items():
            columns[j] = column
    return columns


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


def _parse(body: Records, columns: list[int], **arguments: Any) -> pd.DataFrame:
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
                **arguments,
            )
        except pd.errors.ParserError as error:
            if "out of memory" in str(error):
                raise MemoryError from None
            raise CourseError(f"The rows cannot be split ({error}). Give sep=.") from None


@dataclass
class NumericGuess:
    """What a column's first cells suggest: plain numbers, with these codes for a missing one."""

    mark: str  # the decimal mark, or "" for whole numbers
    codes: list[str]
    ambiguous: str = ""  # an example, if all are like 1.234, whose mark could separate thousands


def _guess_from_sample(cells: list[str], options: ReadOptions) -> NumericGuess | None:
    numbers = [cell.strip() for cell in cells if _PLAIN_NUMBER.fullmatch(cell.strip())]
    codes = sorted({cell for cell in cells if not _PLAIN_NUMBER.fullmatch(cell.strip())})
    for code in codes:
        given = code.strip() in options.missing and not re.search(r"\d", code)
        if not given and code.strip().casefold() not in numerals.MISSING_AMONG_NUMBERS:
            return None
    marks = numerals.decimal_marks(number.lstrip("-") for number in numbers)
    written = {mark for mark in ".," if mark in "".join(numbers)}
    if len(written) == 1 and written <= marks:
        [mark] = written
        example = next(number for number in numbers if mark in number)
        return NumericGuess(mark, codes, example if len(marks) == 2 else "")
    if not written and not codes and len(marks) == 2:
        return NumericGuess("", [])
    return None


def _prefixed_numbers(body: Records) -> tuple[Any, Any]:
    """The row and the value of each cell that is digits after a zero or a plus, like 007."""
    characters = np.frombuffer(body.text, np.uint8)[: body.ends[-1]]
    is_edge = np.zeros(256, bool)
    is_edge[list(f"{body.dialect.sep}{body.dialect.quote}\n\t ".encode())] = True
    has_plus = b"+" in body.text
    found = []
    for start in range(body.starts[0], len(characters), CHUNK_BYTES):
        chunk = characters[start : start + CHUNK_BYTES + 1]
        digits = chunk - ord("0")  # a byte that is not a digit gives 10 or more
        is_prefix = digits[:-1] == 0
        if has_plus:
            is_prefix |= chunk[:-1] == ord("+")
        prefixes = np.flatnonzero(is_prefix & (digits[1:] < 10)) + start
        found.append(prefixes[is_edge[characters[prefixes - 1]]])
    position = np.concatenate(found) + 1  # after each prefix; read on, a digit at a time
    values = np.zeros(len(position))
    for _ in range(_MAX_DIGITS):
        digits = characters[position] - ord("0")
        unfinished = digits < 10
        if not unfinished.any():
            break
        values[unfinished] = 10 * values[unfinished] + digits[unfinished]
        position[unfinished] += 1
    fills_cell = is_edge[characters[position]]
    rows = np.searchsorted(body.starts, position[fills_cell].astype(np.int32), "right") - 1
    return rows, values[fills_cell]


def _guess_was_right(guess: NumericGuess, values: Any, prefixed: tuple[Any, Any]) -> bool:
    """Whether pandas found what the sample suggested, and lost no digit of an identifier."""
    expected_kinds = ("i", "f") if guess.mark else ("i",)  # integer or float
    if values.dtype.kind not in expected_kinds:
        return False
    if np.fmax.reduce(values) >= _MAX_EXACT or np.fmin.reduce(values) <= -_MAX_EXACT:
        return False
    rows, numbers = prefixed
    return not (values[rows] == numbers).any()


def _numeric_guesses(
    body: Records, names: list[str], options: ReadOptions
) -> tuple[dict[int, NumericGuess], str]:
    """The columns that pandas is to parse as numbers, and the one decimal mark for all of them."""
    sample = [body.cells(i) for i in range(min(len(body), SAMPLE_ROWS))]
    # A name can still change, as when it is repeated. Until then, any column could be meant.
    text_names_are_known = set(options.text) <= set(names)
    guesses = {}
    for j, name in enumerate(names):
        if name in options.text or not text_names_are_known:
            continue
        if guess := _guess_from_sample([cells[j] for cells in sample], options):
            guesses[j] = guess
    proven = [guess.mark for guess in guesses.values() if not guess.ambiguous]
    mark = options.decimal or max(".,", key=proven.count)
    mark_is_known = options.decimal or mark in proven or body.dialect.sep != ";"
    usable = {}
    for j, guess in guesses.items():
        if guess.mark in ("", mark) and (mark_is_known or not guess.ambiguous):
            usable[j] = guess
    return usable, mark


def _may_show_other_mark(columns: list[pd.Series], mark: str) -> bool:
    """Whether any of this text could show that the other one of "." and "," is the decimal mark."""
    other = "," if mark == "." else "."
    pattern = rf"\d[{other}]|[{other}]\d|[{mark}]\d+[{mark}]"
    return any(column.str.contains(pattern).any() for column in columns)
