"""Rewrite a fixed-width or space-separated table, so that one character separates its cells."""

import io
import re

import pandas as pd

from .dialect import Dialect

_MIN_PADDED_SHARE = 0.7  # of the lines: in a fixed-width table most have two spaces together
_SAMPLE_BYTES = 20_000


def _fixed_width_to_tabs(lines: list[bytes]) -> list[bytes] | None:
    """The lines with tabs where every line has a space, or None if they are not fixed-width.

    This is needed only if some cells are blank or contain spaces.
    """
    padded = [i for i, line in enumerate(lines) if b"  " in line.rstrip()]
    if not padded or len(padded) < _MIN_PADDED_SHARE * sum(1 for line in lines if line.strip()):
        return None
    inside = [i for i in range(padded[0], padded[-1] + 1) if lines[i].strip()]
    if len({len(lines[i].split()) for i in inside}) == 1:
        return None
    block = io.StringIO("\n".join(lines[i].decode().expandtabs() for i in inside))
    table = pd.read_fwf(block, header=None, dtype=str, na_filter=False, infer_nrows=len(inside))
    if table.shape[1] < 2 or len(table) != len(inside) or (table.iloc[0, 1:] == "").any():
        return None
    for _, column in table.iloc[1:].items():
        if column.str.contains(r"\d +-?\d| {2}").any():
            return None  # two columns have run together
    rewritten = []
    for i, line in enumerate(lines):
        words = line.split()
        is_note = i > inside[-1] and not re.search(rb"\d", line)
        separator = b"\t" if len(words) == table.shape[1] and not is_note else b" "
        rewritten.append(separator.join(words))
    for i, cells in zip(inside, table.to_numpy().tolist()):
        rewritten[i] = "\t".join(cells).encode()
    return rewritten


def is_fixed_width(text: bytes) -> bool:
    """Whether the first lines are aligned in columns, though their numbers of words differ."""
    return _fixed_width_to_tabs(text[:_SAMPLE_BYTES].split(b"\n")[:-1]) is not None


def without_padding(text: bytes, dialect: Dialect) -> tuple[bytes, Dialect]:
    """The same lines, and the dialect that they are in afterwards."""
    lines = text.split(b"\n")
    quote = dialect.quote.encode()
    if quote not in text and (aligned := _fixed_width_to_tabs(lines)):
        return b"\n".join(aligned), Dialect("\t", dialect.quote)
    cell = re.compile(rb"Q(?:[^Q]|QQ)*+Q(?!\S)|\S+".replace(b"Q", quote))
    for i, line in enumerate(lines):
        cells = cell.findall(line) if quote in line else line.split()
        lines[i] = b" ".join(cells)
    return b"\n".join(lines), dialect
