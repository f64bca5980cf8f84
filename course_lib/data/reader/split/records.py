"""Where each row of a text starts and how many cells it has, without splitting them all."""

import csv
import io
import re
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....core.errors import CourseError, warn
from ..limits import MAX_BYTES
from ..stage_results import Row
from .dialect import Dialect

Positions = NDArray[np.int32]
CHUNK_BYTES = 2**18  # bytes that are searched at a time, to save memory


def csv_reader(lines: Iterable[str], dialect: Dialect) -> Any:
    csv.field_size_limit(MAX_BYTES)
    skip_spaces = dialect.sep != " "
    return csv.reader(
        lines, delimiter=dialect.sep, quotechar=dialect.quote, skipinitialspace=skip_spaces
    )


def _positions(text: bytes, character: str) -> Positions:
    """The position of every occurrence of a one-byte character."""
    characters = np.frombuffer(text, np.uint8)
    found = []
    for start in range(0, len(characters), CHUNK_BYTES):
        positions = np.flatnonzero(characters[start : start + CHUNK_BYTES] == ord(character))
        found.append(positions.astype(np.int32) + start)
    return np.concatenate(found)


def _starts(ends: Any) -> Positions:
    """The starts of consecutive parts, from their ends, with one more for the end of the last."""
    return np.concatenate([[0], ends + 1], dtype=np.int32)


def _quotes_pair_up(text: bytes, dialect: Dialect) -> bool:
    """Whether every other quote opens a cell, so that none is an ordinary character, as in 5" pipe."""
    quotes = _positions(text, dialect.quote)
    before = np.frombuffer(text, np.uint8)[quotes[::2] - 1]
    edges = f"{dialect.sep}{dialect.quote}\n".encode()
    return len(quotes) % 2 == 0 and not before.tobytes().translate(None, edges)


def _count_with_csv_module(text: bytes, dialect: Dialect) -> tuple[Positions, Positions]:
    reader = csv_reader(io.TextIOWrapper(io.BytesIO(text), "utf-8"), dialect)
    widths = array("i")
    lines = array("i", [0])
    for cells in reader:
        widths.append(len(cells))
        lines.append(reader.line_num)
    return np.array(widths, np.int32), np.array(lines, np.int32)


def _count_cells(text: bytes, dialect: Dialect) -> tuple[Positions, Positions]:
    """Each row's number of cells, and its first line from 0 with one more for the text's end."""
    quote = dialect.quote.encode()
    special = dialect.sep.encode() + quote + b"\n"
    others = bytes(character for character in range(256) if character not in special)
    structure = text.translate(None, others)  # only the separators, quotes and line breaks
    if quote in structure:
        structure = structure.replace(2 * quote, b"")  # a pair with none of those inside it
    if quote not in structure:
        widths = np.diff(_starts(_positions(structure, "\n")))
        return widths, np.arange(len(widths) + 1, dtype=np.int32)
    if not _quotes_pair_up(text, dialect):
        return _count_with_csv_module(text, dialect)
    characters = np.frombuffer(structure, np.uint8)
    outside = ~np.logical_xor.accumulate(characters == ord(quote))
    last_lines = np.flatnonzero(outside[characters == ord("\n")])
    structure = characters[outside].tobytes().replace(quote, b"")
    return np.diff(_starts(_positions(structure, "\n"))), _starts(last_lines)


class Records:
    """The rows of a text that are not blank."""

    def __init__(self, text: bytes, dialect: Dialect) -> None:
        self.text = text
        self.dialect = dialect
        widths, lines = _count_cells(text, dialect)
        starts = _starts(_positions(text, "\n"))[lines]
        self.widths = widths
        self.lines = lines[:-1] + 1
        self.starts = starts[:-1]
        self.ends = starts[1:]
        self._check_quotes(np.flatnonzero(np.diff(lines) > 1))
        self.keep(~self._is_blank())

    def __len__(self) -> int:
        return len(self.lines)

    def keep(self, wanted: Any) -> None:
        """Keep only the rows that a mask or slice selects."""
        self.widths = self.widths[wanted]
        self.lines = self.lines[wanted]
        self.starts = self.starts[wanted]
        self.ends = self.ends[wanted]

    def pad(self, width: int) -> None:
        """Add empty cells to the end of each row that has fewer than `width`."""
        added = np.maximum(width - self.widths, 0)
        characters = np.frombuffer(self.text, np.uint8)
        line_breaks = np.repeat(self.ends - 1, added)
        self.text = np.insert(characters, line_breaks, ord(self.dialect.sep)).tobytes()
        shift = np.cumsum(added, dtype=np.int32)
        self.starts = self.starts + shift - added
        self.ends = self.ends + shift
        self.widths = self.widths + added

    def blank_lines(self) -> int:
        """How many lines lie between the rows."""
        gaps = np.flatnonzero(self.starts[1:] != self.ends[:-1])
        return sum(self.text.count(b"\n", self.ends[i], self.starts[i + 1]) for i in gaps)

    def _text_of_row(self, i: int) -> str:
        return self.text[self.starts[i] : self.ends[i]].decode()

    def cells(self, i: int) -> list[str]:
        return next(csv_reader([self._text_of_row(i)], self.dialect))

    def row(self, i: int) -> Row:
        apart = i > 0 and self.starts[i] > self.ends[i - 1]
        return Row(int(self.lines[i]), [cell.strip() for cell in self.cells(i)], bool(apart))

    def _is_blank(self) -> NDArray[np.bool_]:
        """Which rows are blank. All rows are scanned together, each until its first real character."""
        characters = np.frombuffer(self.text, np.uint8)
        is_spacing = np.zeros(256, bool)
        is_spacing[list(f"{self.dialect.sep}{self.dialect.quote} \t\n".encode())] = True
        blank = np.zeros(len(self), bool)
        rows = np.flatnonzero(is_spacing[characters[self.starts]])
        position = self.starts[rows] + 1
        while len(rows):
            ended = position == self.ends[rows]
            blank[rows[ended]] = True
            unfinished = ~ended & is_spacing[characters.take(position, mode="clip")]
            rows = rows[unfinished]
            position = position[unfinished] + 1
        return blank

    def _check_quotes(self, several_lines: Any) -> None:
        """An unclosed quote joins the lines below it into one row, so check each row of several lines."""
        sep = re.escape(self.dialect.sep)
        quote = self.dialect.quote
        closed = rf" *{quote}(?:[^{quote}]++|{quote}{quote})*+{quote}"
        cell = rf"(?>{closed} *(?=[{sep}\n])|(?! *{quote})[^{sep}\n]*)"
        well_formed = re.compile(rf"{cell}(?:{sep}{cell})*+\n")
        suspects = list(several_lines)
        if "".join(self.cells(-1)).endswith("\n"):
            suspects.append(-1)
        ambiguous = []
        for i in suspects:
            row_text = self._text_of_row(i)
            if not well_formed.fullmatch(row_text):
                raise CourseError(
                    f"A quote ({quote}) on line {self.lines[i]} is never closed. "
                    "Add or remove one there."
                )
            widths = {line.count(self.dialect.sep) + 1 for line in row_text[:-1].split("\n")}
            if widths == {self.widths[i]} and self.widths[i] > 1:
                ambiguous.append(self.lines[i])
        if ambiguous:
            warn(
                f"Quotes join line {ambiguous[0]} and what follows into one row, though each line "
                "looks like a whole row. If they are separate rows, remove the quotes."
            )
