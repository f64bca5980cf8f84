"""A column of cells, factorized so that each distinct value is examined only once."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..notes import Notes
from ..numerals import as_text
from ..options import ReadOptions

Mask = NDArray[np.bool_]
_SAMPLE_SIZE = 100
_MAX_SHOWN_CHARACTERS = 60
_MAX_MISSING_CODES = 10  # in one column: more different words are not codes


class DistinctValues:
    """`texts` are the distinct values, and `codes` says which of them each row holds."""

    def __init__(self, name: str, column: pd.Series, options: ReadOptions) -> None:
        self.name = name
        codes, values = pd.factorize(column)
        self.codes = codes.astype(np.int32)
        self.sheet_numbers = np.full(len(values), np.nan)  # NaN where a cell is text
        if values.dtype == object:
            self.sheet_numbers[:] = [
                value if isinstance(value, float) else np.nan for value in values
            ]
            values = [as_text(value) for value in values]
        self.texts = pd.Series(values, dtype=str).str.strip()
        spellings = options.missing_texts()
        given = self.texts.isin(list(spellings)).to_numpy()
        self.user_missing_codes = [spellings[text] for text in self.texts[given]]
        if given.any():
            self.texts = self.texts.mask(given, "")
            self.sheet_numbers[given] = np.nan

    def is_one_of(self, words: frozenset[str]) -> Mask:
        """Which values are one of these short words, ignoring case."""
        found = (self.texts.str.len() <= max(map(len, words))).to_numpy(copy=True)
        found[found] = self.texts[found].str.lower().isin(list(words))
        return found

    def any_in_sample(self, test: Callable[[str], bool], present: Mask) -> bool:
        """Whether any of an evenly spaced sample passes the test. It saves time on columns of words."""
        values = np.flatnonzero(present)
        rows = self.codes[present[self.codes]]
        positions = np.union1d(
            values[:: len(values) // _SAMPLE_SIZE + 1], rows[:: len(rows) // _SAMPLE_SIZE + 1]
        )
        return any(map(test, self.texts.iloc[positions]))

    def mostly(self, fitting: Mask, present: Mask) -> bool:
        """Whether half of the filled rows fit, or else most of the distinct values."""
        rows = np.bincount(self.codes, minlength=len(self.texts))
        by_rows = 2 * rows[fitting].sum() >= rows[present].sum() > 0
        return bool(by_rows or 2 * fitting.sum() > present.sum())

    def first_row_with(self, wanted: Mask) -> tuple[int, str]:
        """The first row that holds one of these values, and its text."""
        row = int(wanted[self.codes].argmax())
        return row, self.texts.iloc[self.codes[row]]

    def warn_of_invalid(self, kind: str, invalid: Mask, lines: Any, notes: Notes) -> None:
        """Warn that the column stays text, because these values are not of its kind."""
        row, text = self.first_row_with(invalid)
        problem = (
            f"{self.name} looks like {kind}, but row {row} holds {text[:_MAX_SHOWN_CHARACTERS]!r} "
            f"(line {lines[row]}), so it was kept as text."
        )
        values = self.texts[invalid].head(_MAX_MISSING_CODES + 1).tolist()
        if text == self.name:
            advice = "The names are repeated there. Delete that line, or save each table by itself."
        elif len(values) <= _MAX_MISSING_CODES and all(map(_could_be_missing_code, values)):
            advice = (
                "If that means 'unknown', add missing={values}. "
                "If the line is not data, delete it from the file."
            )
        else:
            advice = "Correct it in the file, or give text={columns} if it is meant as text."
        if row == 0:
            advice += f" If line {lines[row]} holds the names, give header={lines[row]}."
        notes.warn_for_column(self.name, problem, advice, values)


def _could_be_missing_code(text: str) -> bool:
    return len(text) <= _MAX_SHOWN_CHARACTERS and not any(map(str.isdigit, text))
