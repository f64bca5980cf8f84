"""Rewrite a table that is laid out with spaces, so that one sign stands between its cells."""

import io
import re

import pandas as pd

from .dialect import Dialect


def _by_position(lines: list[bytes]) -> list[bytes] | None:
    """Cut at the gaps that run down every line, if some cells are blank or hold spaces."""
    padded = [i for i, line in enumerate(lines) if b"  " in line.rstrip()]
    if not padded or len(padded) < 0.7 * sum(1 for line in lines if line.strip()):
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
        between = b"\t" if len(words) == table.shape[1] and not is_note else b" "
        rewritten.append(between.join(words))
    for i, cells in zip(inside, table.to_numpy().tolist()):
        rewritten[i] = "\t".join(cells).encode()
    return rewritten


def is_aligned(text: bytes) -> bool:
    """Whether the first lines stand in columns, though their labels have more or fewer words."""
    return _by_position(text[:20_000].split(b"\n")[:-1]) is not None


def without_padding(text: bytes, dialect: Dialect) -> tuple[bytes, Dialect]:
    """The same lines, and the dialect that they are in afterwards."""
    lines = text.split(b"\n")
    quote = dialect.quote.encode()
    if quote not in text and (aligned := _by_position(lines)):
        return b"\n".join(aligned), Dialect("\t", dialect.quote)
    cell = re.compile(rb"Q(?:[^Q]|QQ)*+Q(?!\S)|\S+".replace(b"Q", quote))
    for i, line in enumerate(lines):
        cells = cell.findall(line) if quote in line else line.split()
        lines[i] = b" ".join(cells)
    return b"\n".join(lines), dialect
