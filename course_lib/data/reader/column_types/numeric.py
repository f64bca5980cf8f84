"""Read a column of written numbers, with one decimal mark for all of it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ....core.errors import CourseError, listing, warn
from .. import numerals
from ..notes import Notes
from ..options import ReadOptions
from ..stage_results import Numbers
from .distinct_values import Cells, Mask

_IDENTIFIER = re.compile(r"0\d+|\d{16,}")  # as a number, it would lose digits


class Amounts:
    """The numbers in a column, taken apart but not yet read, since other columns may settle how."""

    def __init__(self, cells: Cells, present: Mask) -> None:
        self.cells = cells
        self.present = present
        self.zeros = cells.texts.str.fullmatch(numerals.ACCOUNTING_ZERO).to_numpy(bool)
        self.written = present & np.isnan(cells.stored) & ~self.zeros
        self.texts = numerals.standard("\0".join(cells.texts.tolist())).split("\0")
        self.kinds, found = pd.factorize(np.array(numerals.shapes(self.texts), object))
        self.shapes = {kind: found[kind] for kind in np.unique(self.kinds[self.written])}
        self.parts = {}
        for kind, shape in self.shapes.items():
            if numerals.looks_numeric(shape) and (numeral := numerals.split(shape)):
                self.parts[kind] = numeral
        self.strays = self.written & ~np.isin(self.kinds, list(self.parts))
        self.marks = numerals.decimal_marks(part.digits for part in self.parts.values())
        self.units = sorted({part.unit for part in self.parts.values()} - {""})

    def _like(self, pattern: str | re.Pattern[str]) -> Mask:
        """The values whose shape is like this."""
        kinds = [kind for kind, shape in self.shapes.items() if re.fullmatch(pattern, shape)]
        return self.written & np.isin(self.kinds, kinds)

    def are_usable(self, lines: Any, notes: Notes) -> bool:
        """Whether the whole column can be numbers. If it only nearly can, say why not."""
        name = self.cells.name
        identifiers = self._like(_IDENTIFIER)
        marked = self._like(".*[.,].*")
        if not self.cells.mostly(self.present & ~self.strays, self.present):
            return False
        if identifiers.any():
            _, text = self.cells.first_of(identifiers)
            what = f"values like {text!r} would lose digits as numbers, so they were kept as text"
            if marked.any():
                warn(f"In {name}, {what}.")
            else:
                notes.within(name, what, "identifiers")
        elif self.strays.any():
            self.cells.warn_of_strays("numbers", self.strays, lines)
        elif not self.marks or len(self.units) > 1:
            styles = {(p.unit, re.sub(r"\d", "", p.digits)): k for k, p in self.parts.items()}
            examples = [self.cells.first_of(self.kinds == kind)[1] for kind in styles.values()]
            shown = listing(sorted(examples), 4, quote=True)
            warn(f"{name} mixes ways of writing numbers ({shown}), so it was kept as text.")
        else:
            return True
        return False

    def _mark(self, choices: ReadOptions, shown: set[str], usual: str) -> str:
        """The decimal mark, from this column, the user, the other columns, or else custom."""
        marked = self._like(".*[.,].*")
        if not marked.any():
            return "."
        _, text = self.cells.first_of(marked)
        if choices.decimal and choices.decimal not in self.marks:
            raise CourseError(
                f"{self.cells.name} holds numbers like {text!r}, which decimal={choices.decimal!r} "
                "does not fit."
            )
        for marks in (self.marks, {choices.decimal}, shown):
            if marks in ({"."}, {","}):
                return "." if "." in marks else ","
        if usual and not shown and not self._like(".*,.*").any():
            return usual
        raise CourseError(
            f"In {self.cells.name}, {text!r} could have a decimal mark or a thousands separator, and "
            'nothing else in the file settles it. Give decimal="," or decimal=".".'
        )

    def read(self, choices: ReadOptions, shown: set[str], usual: str, notes: Notes) -> Numbers:
        """`shown` are the marks that the file's columns prove, and `usual` is the one to assume."""
        name = self.cells.name
        mark = self._mark(choices, shown, usual)
        values = self.cells.stored.copy()
        for kind, part in self.parts.items():
            places = np.flatnonzero(self.written & (self.kinds == kind))
            values[places] = [numerals.value(self.texts[i], part, mark) for i in places.tolist()]
        values[self.zeros] = 0
        grouping = "," if mark == "." else r"\."
        telling = self._like(rf".*\d({grouping}|[ '])\d.*|.*\(.*")
        assumed = len(self.marks) == 2 and self._like(".*[.,].*").any()
        doubtful = ""
        if telling.any():
            row, text = self.cells.first_of(telling)
            what = f"{text!r} was read as {values[self.cells.codes[row]]:.15g}"
            notes.within(name, what, re.sub(r"\d", "", what))
        elif assumed:
            _, doubtful = self.cells.first_of(self._like(".*[.,].*"))
        if self.zeros.any():
            notes.within(name, f"{self.cells.first_of(self.zeros)[1]!r} was read as 0")
        for unit in self.units:
            notes.within(name, f"the {unit} sign was taken off; the numbers are as written")
        codes = [*self.cells.texts[~self.present], *self.cells.given_codes]
        return Numbers(values[self.cells.codes], mark, codes, doubtful)
