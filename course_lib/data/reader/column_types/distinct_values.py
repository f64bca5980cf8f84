"""A column of written cells. All the work is done once for each different value."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....core.errors import warn
from ..numerals import as_text
from ..options import ReadOptions

Mask = NDArray[np.bool_]
_SAMPLE = 100


class Cells:
    """`texts` are the different values, and `codes` says which of them each row holds."""

    def __init__(self, name: str, column: pd.Series, choices: ReadOptions) -> None:
        self.name = name
        codes, values = pd.factorize(column)
        self.codes = codes.astype(np.int32)
        self.stored = np.full(len(values), np.nan)  # the numbers of a spreadsheet, beside its texts
        if values.dtype == object:
            self.stored[:] = [value if isinstance(value, float) else np.nan for value in values]
            values = [as_text(value) for value in values]
        self.texts = pd.Series(values, dtype=str).str.strip()
        spellings = choices.missing_texts()
        given = self.texts.isin(list(spellings)).to_numpy()
        self.given_codes = [spellings[text] for text in self.texts[given]]
        if given.any():
            self.texts = self.texts.mask(given, "")
            self.stored[given] = np.nan

    def among(self, words: frozenset[str]) -> Mask:
        """Which values are one of these short words, in capitals or not."""
        found = (self.texts.str.len() <= max(map(len, words))).to_numpy(copy=True)
        found[found] = self.texts[found].str.lower().isin(list(words))
        return found

    def any_seems(self, test: Callable[[str], bool], present: Mask) -> bool:
        """A quick look at values from all over the column, to save examining plain words."""
        values = np.flatnonzero(present)
        rows = self.codes[present[self.codes]]
        places = np.union1d(
            values[:: len(values) // _SAMPLE + 1], rows[:: len(rows) // _SAMPLE + 1]
        )
        return any(map(test, self.texts.iloc[places]))

    def mostly(self, fitting: Mask, present: Mask) -> bool:
        """Whether half of the filled rows fit, or else most of the different values."""
        rows = np.bincount(self.codes, minlength=len(self.texts))
        by_rows = 2 * rows[fitting].sum() >= rows[present].sum() > 0
        return bool(by_rows or 2 * fitting.sum() > present.sum())

    def first_of(self, wanted: Mask) -> tuple[int, str]:
        """The first row that holds one of these values, and its text."""
        row = int(wanted[self.codes].argmax())
        return row, self.texts.iloc[self.codes[row]]

    def warn_of_strays(self, kind: str, strays: Mask, lines: Any) -> None:
        row, text = self.first_of(strays)
        advice = f"If that means 'unknown', add missing=[{text[:60]!r}]."
        if text == self.name:
            advice = "The names are repeated there. Delete that line, or save each table by itself."
        elif any(sign.isdigit() for sign in text):
            advice = f"Correct it in the file, or give text=[{self.name!r}] if it is meant as text."
        warn(
            f"{self.name} looks like {kind}, but row {row} holds {text[:60]!r} (line {lines[row]}), "
            f"so it was kept as text. {advice}"
        )
