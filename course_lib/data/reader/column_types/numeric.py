"""Read a column of written numbers, with one decimal mark for all of it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, listing
from .. import numerals
from ..notes import Notes
from ..options import ReadOptions
from ..stage_results import NumericColumn
from .distinct_values import DistinctValues, Mask

_IDENTIFIER = r"0\d+|\d{16,}"  # as a number, it would lose digits
_TELEPHONE = r"\+(\d ?){8,}"  # with its country code, as in +447700900123
_HAS_MARK = ".*[.,].*"


class WrittenNumbers:
    """A column's numbers, parsed but not yet converted: other columns may decide the decimal mark.

    Values with the same digit pattern, such as $9,999.99, are parsed together.
    """

    def __init__(self, cells: DistinctValues, present: Mask) -> None:
        self.cells = cells
        self.present = present
        self.zeros = cells.texts.str.fullmatch(numerals.ACCOUNTING_ZERO).to_numpy(bool)
        self.written = present & np.isnan(cells.sheet_numbers) & ~self.zeros
        self.texts = numerals.normalize_text("\0".join(cells.texts.tolist())).split("\0")
        patterns = np.array(numerals.digit_patterns(self.texts), object)
        self.pattern_codes, found = pd.factorize(patterns)
        self.patterns = {code: found[code] for code in np.unique(self.pattern_codes[self.written])}
        self.parts = {}
        for code, pattern in self.patterns.items():
            if numerals.looks_numeric(pattern) and (numeral := numerals.parse(pattern)):
                self.parts[code] = numeral
        self.invalid = self.written & ~np.isin(self.pattern_codes, list(self.parts))
        self.marks = numerals.decimal_marks(part.digits for part in self.parts.values())
        self.units = sorted({part.unit for part in self.parts.values()} - {""})

    def _matching(self, regex: str) -> Mask:
        """The values whose digit pattern matches a regular expression."""
        codes = [code for code, pattern in self.patterns.items() if re.fullmatch(regex, pattern)]
        return self.written & np.isin(self.pattern_codes, codes)

    def are_usable(self, lines: Any, notes: Notes) -> bool:
        """Whether the whole column can be numbers. If only most of it can, say why not."""
        name = self.cells.name
        identifiers = self._matching(_IDENTIFIER)
        telephones = self._matching(_TELEPHONE)
        has_mark = self._matching(_HAS_MARK)
        if not self.cells.mostly(self.present & ~self.invalid, self.present):
            return False
        if identifiers.any():
            _, text = self.cells.first_row_with(identifiers)
            what = f"values like {text!r} would lose digits as numbers, so they were kept as text"
            if has_mark.any():
                advice = (
                    "If they are amounts, remove the zeros in front, or round them, in the file."
                )
                notes.warn_for_column(name, f"In {name}, {what}.", advice)
            else:
                notes.add_for_column(name, what, "identifiers")
        elif telephones.any() and not self._matching("-.*|.*[.,].*").any():
            _, text = self.cells.first_row_with(telephones)
            what = f"values like {text!r} look like telephone numbers, so they were kept as text"
            notes.add_for_column(name, what, "telephones")
        elif self.invalid.any():
            self.cells.warn_of_invalid("numbers", self.invalid, lines, notes)
        elif not self.marks or len(self.units) > 1:
            styles = {}  # one pattern for each combination of a unit and separators
            for code, part in self.parts.items():
                separators = re.sub(r"\d", "", part.digits)
                styles[part.unit, separators] = code
            examples = [
                self.cells.first_row_with(self.pattern_codes == code)[1] for code in styles.values()
            ]
            listed = listing(sorted(examples), 4, quote=True)
            problem = f"{name} mixes ways of writing numbers ({listed}), so it was kept as text."
            notes.warn_for_column(name, problem, "Write them all in one way in the file.")
        else:
            return True
        return False

    def _decimal_mark(self, options: ReadOptions, proven_marks: set[str], default_mark: str) -> str:
        """The decimal mark, from this column, the user, the other columns, or else the default."""
        has_mark = self._matching(_HAS_MARK)
        if not has_mark.any():
            return "."
        _, text = self.cells.first_row_with(has_mark)
        if options.decimal and options.decimal not in self.marks:
            raise CourseError(
                f"{self.cells.name} holds numbers like {text!r}, which decimal={options.decimal!r} "
                "does not fit."
            )
        for marks in (self.marks, {options.decimal}, proven_marks):
            if marks in ({"."}, {","}):
                return "." if marks == {"."} else ","
        if default_mark and not proven_marks and not self._matching(".*,.*").any():
            return default_mark
        raise CourseError(
            f"In {self.cells.name}, {text!r} could have a decimal mark or a thousands separator, and "
            'nothing else in the file settles it. Give decimal="," or decimal=".".'
        )

    def read(
        self, options: ReadOptions, proven_marks: set[str], default_mark: str, notes: Notes
    ) -> NumericColumn:
        """Convert the column. `proven_marks` are the decimal marks that the file's columns prove."""
        mark = self._decimal_mark(options, proven_marks, default_mark)
        values = self.cells.sheet_numbers.copy()
        for code, part in self.parts.items():
            positions = np.flatnonzero(self.written & (self.pattern_codes == code))
            values[positions] = [
                numerals.to_float(self.texts[i], part, mark) for i in positions.tolist()
            ]
        values[self.zeros] = 0
        ambiguous = self._add_notes(values, mark, notes)
        codes = [*self.cells.texts[~self.present], *self.cells.user_missing_codes]
        return NumericColumn(values[self.cells.codes], mark, codes, ambiguous)

    def _add_notes(self, values: Any, mark: str, notes: Notes) -> str:
        """Say how the numbers were read. Return an ambiguous example that has no note yet, or ""."""
        name = self.cells.name
        grouping = "," if mark == "." else r"\."
        needs_note = self._matching(rf".*\d({grouping}|[ '])\d.*|.*\(.*|\+\d+")
        assumed = len(self.marks) == 2 and self._matching(_HAS_MARK).any()
        ambiguous = ""
        if needs_note.any():
            row, text = self.cells.first_row_with(needs_note)
            what = f"{text!r} was read as {values[self.cells.codes[row]]:.15g}"
            notes.add_for_column(name, what, re.sub(r"\d", "", what))
        elif assumed:
            _, ambiguous = self.cells.first_row_with(self._matching(_HAS_MARK))
        if self.zeros.any():
            _, text = self.cells.first_row_with(self.zeros)
            notes.add_for_column(name, f"{text!r} was read as 0")
        for unit in self.units:
            notes.add_for_column(name, f"the {unit} sign was taken off; the numbers are as written")
        return ambiguous
