"""Stage 3, at the bottom: where do the rows of data give way to summaries and notes?"""

import re

from ....core.errors import listing, warn
from ..notes import Notes
from ..numerals import NO_NUMBER, looks_numeric
from ..stage_results import Row, number_columns
from .summary_rows import MAYBE_SUMMARY, SUMMARY

_MARKED = re.compile(r"(?i)[*#†©]|(notes?|sources?|exported|generated)\b|[^:]*[^\d:]: ")


def _is_note(row: Row, apart: bool, width: int, numbers: list[int], spaced: bool) -> bool:
    """`apart` says that the row is in a block of its own, and `numbers` are the columns of numbers."""
    first = row.filled[0]
    if looks_numeric(first) or first.casefold() in NO_NUMBER - {"*", ":"}:
        return False
    text = " ".join(row.filled)
    marked = bool(_MARKED.match(text)) and text != "*"
    deviance_for_comparison = len(row.cells) != width
    if marked and deviance_for_comparison:
        return True
    if any(looks_numeric(row.cell(j)) for j in numbers):
        return False
    alone = len(row.filled) == 1 and (width > 1 or bool(numbers))
    if apart:
        prose = spaced and len(numbers) > 1 and NO_NUMBER.isdisjoint(text.casefold().split())
        return marked or alone or deviance_for_comparison or prose
    if marked:
        return alone or (spaced and bool(numbers))
    is_sentence = len((text if spaced else first).split()) > 2
    among_numbers = row.cells.index(first) in numbers
    return (
        is_sentence
        and (alone or spaced)
        and (deviance_for_comparison or among_numbers)
        and row.cells[0] == first
    )


def _notes_at_end(tail: list[Row], width: int, numbers: list[int], spaced: bool) -> int:
    """How many of the last rows are notes: a block that opens with one, or else a single line."""
    start = max((i for i, row in enumerate(tail) if row.apart), default=0)
    if start and _is_note(tail[start], True, width, numbers, spaced):
        rest = tail[start + 1 :]
        cells = [row.cell(j) for row in rest for j in numbers if len(row.cells) == width]
        sparse = all(len(row.filled) < width for row in rest)
        if not any(map(looks_numeric, cells)) and (numbers or sparse):
            return len(tail) - start
    return int(_is_note(tail[-1], False, width, numbers, spaced))


def _summaries_at_end(tail: list[Row], sample: list[Row]) -> int:
    """How many of the last rows are summaries. Max could be a name, but not below a Mean."""
    labels: list[str] = []
    for row in reversed(tail[1:]):
        label = row.filled[0]
        j = row.cells.index(label)
        elsewhere = any(other.cell(j) == label for other in sample if other.line != row.line)
        if elsewhere or not (SUMMARY.fullmatch(label) or MAYBE_SUMMARY.fullmatch(label)):
            break
        labels.append(label)
    certain = [i + 1 for i, label in enumerate(labels) if SUMMARY.fullmatch(label)]
    if not certain:
        return 0
    return len(labels) if len(labels) > certain[-1] + 1 else certain[-1]


def rows_after_data(
    head: list[Row], tail: list[Row], width: int, spaced: bool, notes: Notes
) -> int:
    """How many rows to leave off the end, given the first and the last rows under the names."""
    numbers = number_columns([row for row in head[:20] if len(row.cells) >= width])
    kept = list(tail)
    remarks: list[Row] = []
    while len(kept) > 1:
        if width > 1 and (size := _summaries_at_end(kept, head + tail)):
            for row in kept[-size:]:
                warn(
                    f"Line {row.line} is headed {row.filled[0]!r}, so it was left out. "
                    "To keep it, rename that cell."
                )
        elif size := _notes_at_end(kept, width, numbers, spaced):
            remarks = kept[-size:] + remarks
        else:
            break
        del kept[-size:]
    texts = listing([" ".join(row.filled)[:40] for row in remarks], 4, quote=True)
    if len(remarks) == 1:
        notes.add(f"Line {remarks[0].line} was taken as a note: {texts}.")
    elif remarks:
        notes.add(f"Lines {remarks[0].line} to {remarks[-1].line} were taken as notes: {texts}.")
    return len(tail) - len(kept)
