"""Split a text file into cells. Python's csv module and pandas do the parsing; this chooses how."""

import csv
import io
import re
import warnings
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Vector
from ..core.errors import CourseError
from .conversion import Choices
from .layout import MOST_COLUMNS, SUMMARY, Grid, Row, find_header, is_units_row, tidy_names

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_PLAIN = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?|NA|#N/A|\.|")


def split_rows(text: str, sep: str, limit: int | None = None) -> list[Row]:
    """Each row's cells, with the line it starts on. With a `limit`, a bad quote is let pass."""
    lines = io.StringIO(text, newline=None)
    trimmed = (line.replace("\t", " ").strip() + "\n" for line in lines) if sep == " " else lines
    reader, rows, line = csv.reader(trimmed, delimiter=sep, skipinitialspace=True), [], 1
    try:
        for cells in islice(reader, limit):
            rows.append((line, cells))
            line = reader.line_num + 1
        if limit is None and text.count('"') % 2 and reader.line_num > rows[-1][0]:
            line = rows[-1][0]
            raise csv.Error
    except csv.Error:
        if limit is None:
            raise CourseError(
                f'A quote (") on line {line} is never closed. Add or remove one there.'
            ) from None
    return rows


def guess_separator(text: str) -> str:
    """The one that splits most lines into the same number of cells. Ties go to the rarer sign."""
    sample, scores = text[:1_000_000], {}
    for sep in SEPARATORS:
        widths = [len(cells) for _, cells in split_rows(sample, sep, 200) if cells]
        width, times = Counter([width for width in widths if width > 1] or [1]).most_common(1)[0]
        others = (
            Counter(widths)[width - 1] == 1 and sep == " "
        )  # R writes no name over its row names
        scores[sep] = (times + others) / len(widths) * (width > 1) if widths else 0
    lines = [line.strip() for line in sample.splitlines()[:200] if line.strip()]
    if (
        len(lines) > 1
        and "," not in lines[0]
        and all(re.fullmatch(r"-?\d+(,\d+)?", x) for x in lines[1:])
    ):
        return ""  # one column, with decimal commas
    # Commas may be decimal and spaces may be in names, so each must do clearly better to win.
    best = max(scores, key=lambda sep: scores[sep] * {",": 0.8, " ": 0.55}.get(sep, 1))
    return best if scores[best] > (0.5 if best == " " else 0.3) else ""


def aligned_rows(text: str, rows: list[Row]) -> list[Row]:
    """If splitting at spaces comes out ragged, read by column position: cells may be blank or have spaces."""
    widths = Counter(len(cells) for _, cells in rows if cells)
    lines = dict(
        enumerate(io.StringIO(text.expandtabs(), newline=None).read().split("\n"), start=1)
    )
    kept = {n: line for n, line in lines.items() if re.search(r"\S {2,}\S|^ {2,}\S", line)}
    if len(widths) == 1 or len(kept) < 0.7 * widths.total() or '"' in text:
        return rows
    inside = {n: line for n, line in lines.items() if min(kept) <= n <= max(kept) and line.strip()}
    table = pd.read_fwf(
        io.StringIO("\n".join(inside.values())),
        header=None,
        dtype=str,
        na_filter=False,
        infer_nrows=len(inside),
    )
    merged = table.iloc[1:].map(lambda cell: bool(re.search(r"\d +-?\d| {2}", cell))).any(axis=None)
    if merged or table.shape[1] < 2 or (table.iloc[0, 1:] == "").any():
        return rows
    found = dict(zip(inside, table.to_numpy().tolist()))
    return [(n, found.get(n, [line])) for n, line in lines.items()]


def _has_padded_number(raw: bytes, sep: str) -> bool:
    """Whether any cell is digits with a leading zero, like 007."""
    signs = np.frombuffer(raw, np.uint8)
    digit, edge = np.zeros(256, bool), np.zeros(256, bool)
    digit[48:58], edge[list(f'{sep}\r\n" '.encode())] = True, True
    found = []
    for start in range(0, len(signs), 2**18):  # pieces that fit the processor's cache
        part = signs[start : start + 2**18 + 2]
        # A 0 (byte 48) with a digit after it, and neither a digit nor . or / (46 to 57) before it.
        zero = (part[1:-1] == 48) & (part[2:] - 48 < 10) & (part[:-2] - 46 > 11)
        found.append(np.flatnonzero(zero) + start + 1)
    starts = np.concatenate(found)
    at = starts[edge[signs[starts - 1]]] + 1
    while len(at):
        if at[-1] == len(signs) or edge[signs[at]].any():
            return True
        at = at[digit[signs[at]]] + 1
    return False


def _is_blank(cells: Any) -> Vector:
    return cells == "" if cells.dtype.kind == "O" else np.isnan(cells)


def read_clean(raw: bytes, choices: Choices, file: Path | None) -> tuple[Grid, str] | None:
    """The quick way for a large, regular UTF-8 file. Anything unusual returns None, for the full way."""
    head, tail = (part.decode("utf-8-sig", "ignore") for part in (raw[:300_000], raw[-30_000:]))
    sep = guess_separator(head)
    if sep not in (",", "\t", "|") or choices.decimal == "," or choices.missing or "\0" in head:
        return None
    rows, last = (
        split_rows(head, sep, 200)[:-1],
        split_rows(tail.rstrip().rpartition("\n")[2], sep, 1),
    )
    if (
        len(rows) < 2
        or not last
        or len({len(cells) for _, cells in rows + last}) > 1
        or find_header(rows)
    ):
        return None
    notes: list[str] = []
    names, ending = tidy_names(rows[0][1], notes), last[0][1]
    if notes or len(names) > MOST_COLUMNS or any(map(_PLAIN.fullmatch, names)):
        return None
    if SUMMARY.fullmatch(ending[0]) or is_units_row(rows[1:]) or sum(map(bool, ending)) < 2:
        return None
    sample = dict(zip(names, zip(*(cells for _, cells in rows[1:]))))
    if sep != "," and any(re.search(r"\d,\d", cell) for cells in sample.values() for cell in cells):
        return None
    plain = [n for n in names if n not in choices.text and all(map(_PLAIN.fullmatch, sample[n]))]
    kinds = {n: "category" if len(set(sample[n])) < 50 else object for n in names if n not in plain}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            table = pd.read_csv(
                file or io.BytesIO(raw),  # given a path, pandas can use several cores
                compression=None,
                sep=sep,
                header=0,
                names=names,
                skipinitialspace=b" " in raw,
                keep_default_na=False,
                dtype=kinds,
                na_values={name: ["", "NA", "#N/A", "."] for name in plain},
            )
    except ValueError:
        return None
    columns = [table[n].array if kinds.get(n) == "category" else table[n].to_numpy() for n in names]
    numbers = [table[name].to_numpy() for name in plain]
    if any(
        x.dtype.kind not in "if" or max(np.fmax.reduce(x), -np.fmin.reduce(x)) >= 1e15
        for x in numbers
    ):
        return None
    if numbers and _has_padded_number(raw, sep):
        return None
    blank = np.flatnonzero(_is_blank(columns[-1]))
    if len(blank) and raw.count(sep.encode()) != (len(table) + 1) * (len(names) - 1):
        return None  # pandas pads a short row without a word, and one may be here
    for x in columns[:-1]:
        blank = blank[_is_blank(x[blank])]
    return None if len(blank) else (Grid(names, columns, notes), sep)
