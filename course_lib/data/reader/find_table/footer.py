"""The footer: the summary rows and notes below the last row of data."""

import re

from ....core.errors import listing, warn
from ..notes import Notes
from ..numerals import MISSING_AMONG_NUMBERS, looks_numeric
from ..stage_results import Row, numeric_columns
from .summary_rows import MAYBE_SUMMARY, SUMMARY

_NOTE_PREFIX = re.compile(r"(?i)[*#†©]|(notes?|sources?|exported|generated)\b|[^:]*[^\d:]: ")
_SAMPLE_ROWS = 20  # rows that show which columns are numeric
_MAX_SHOWN_CHARACTERS = 40


def footer_length(
    head: list[Row], tail: list[Row], width: int, space_separated: bool, notes: Notes
) -> int:
    """How many rows to leave off the end, given the first and the last rows under the names."""
    numeric = numeric_columns([row for row in head[:_SAMPLE_ROWS] if len(row.cells) >= width])
    kept = list(tail)
    summaries: list[Row] = []
    remarks: list[Row] = []
    while len(kept) > 1:
        if width > 1 and (size := _summaries_at_end(kept, head + tail)):
            summaries = kept[-size:] + summaries
        elif size := _notes_at_end(kept, width, numeric, space_separated):
            remarks = kept[-size:] + remarks
        else:
            break
        del kept[-size:]
    if summaries:
        _warn_of_left_out(summaries)
    starts = [" ".join(row.filled_cells)[:_MAX_SHOWN_CHARACTERS] for row in remarks]
    texts = listing(starts, 4, quote=True)
    if len(remarks) == 1:
        notes.add(f"Line {remarks[0].line} was taken as a note: {texts}.")
    elif remarks:
        notes.add(f"Lines {remarks[0].line} to {remarks[-1].line} were taken as notes: {texts}.")
    return len(tail) - len(kept)


def _warn_of_left_out(rows: list[Row]) -> None:
    lines = listing(row.line for row in rows)
    labels = listing((row.filled_cells[0] for row in rows), quote=True)
    if len(rows) == 1:
        warn(f"Line {lines} is headed {labels}, so it was left out. To keep it, rename that cell.")
    else:
        warn(
            f"Lines {lines} are headed {labels}, so they were left out. "
            "To keep them, rename those cells."
        )


def _is_note(
    row: Row, width: int, numeric: list[int], space_separated: bool, *, starts_block: bool
) -> bool:
    """Whether a row is a note. `numeric` lists the numeric columns. A blank line starts a block."""
    first = row.filled_cells[0]
    if looks_numeric(first) or first.casefold() in MISSING_AMONG_NUMBERS - {"*", ":"}:
        return False
    text = " ".join(row.filled_cells)
    has_note_prefix = bool(_NOTE_PREFIX.match(text)) and text != "*"
    widths_differ = len(row.cells) != width
    if any(looks_numeric(row.cell(j)) for j in numeric):
        start = text if space_separated else f"{first} "
        return widths_differ and bool(_NOTE_PREFIX.match(start))
    if has_note_prefix and widths_differ:
        return True
    is_single_cell = len(row.filled_cells) == 1 and (width > 1 or bool(numeric))
    if starts_block:
        has_missing_code = not MISSING_AMONG_NUMBERS.isdisjoint(text.casefold().split())
        prose = space_separated and len(numeric) > 1 and not has_missing_code
        return has_note_prefix or is_single_cell or widths_differ or prose
    if has_note_prefix:
        return is_single_cell or (space_separated and bool(numeric))
    is_sentence = len((text if space_separated else first).split()) > 2
    among_numbers = row.cells.index(first) in numeric
    return (
        is_sentence
        and (is_single_cell or space_separated)
        and (widths_differ or among_numbers)
        and row.cells[0] == first
    )


def _notes_at_end(tail: list[Row], width: int, numeric: list[int], space_separated: bool) -> int:
    """How many of the last rows are notes: a block that opens with one, or else a single line."""
    start = max((i for i, row in enumerate(tail) if row.after_blank_line), default=0)
    if start and _is_note(tail[start], width, numeric, space_separated, starts_block=True):
        rest = tail[start + 1 :]
        cells = [row.cell(j) for row in rest for j in numeric if len(row.cells) == width]
        sparse = all(len(row.filled_cells) < width for row in rest)
        if not any(map(looks_numeric, cells)) and (numeric or sparse):
            return len(tail) - start
    return int(_is_note(tail[-1], width, numeric, space_separated, starts_block=False))


def _summaries_at_end(tail: list[Row], sample: list[Row]) -> int:
    """How many of the last rows are summaries. Max could be a name, but not below a Mean."""
    labels: list[str] = []
    for row in reversed(tail[1:]):
        label = row.filled_cells[0]
        j = row.cells.index(label)
        elsewhere = any(other.cell(j) == label for other in sample if other.line != row.line)
        if elsewhere or not (SUMMARY.fullmatch(label) or MAYBE_SUMMARY.fullmatch(label)):
            break
        labels.append(label)
    certain = [i + 1 for i, label in enumerate(labels) if SUMMARY.fullmatch(label)]
    if not certain:
        return 0
    up_to_highest_certain = certain[-1]
    if len(labels) - up_to_highest_certain >= 2:  # one uncertain label above it could be data
        return len(labels)
    return up_to_highest_certain
