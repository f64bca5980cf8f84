"""Find the table among a file's rows: past the titles above it, and short of the notes below."""

import re
from dataclasses import dataclass
from typing import Any

from ..core.errors import CourseError, count, listing, warn
from .numerals import MISSING, NO_NUMBER, looks_numeric

MOST_COLUMNS = 5000
_NOTE = re.compile(r"(?i)[*#†]|(notes?|sources?|exported|generated)\b|.*: |\S+ \S+ \S+")
SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average):?")

Row = tuple[int, list[Any]]  # a line's number, and its cells


@dataclass
class Grid:
    """A table that has been found but not yet converted."""

    names: list[str]
    columns: list[Any]
    notes: list[str]
    row_names: bool = False  # is the first column R's row names?


def _filled(cells: list[Any]) -> list[str]:
    return [text for cell in cells if (text := str(cell).strip())]


def find_header(rows: list[Row]) -> int:
    """The first row that is about as full as the table, unless a fuller row of words follows it."""
    sample = [_filled(cells) for _, cells in rows[:200]]
    full = max(map(len, sample))
    wide = [i for i, cells in enumerate(sample) if 2 * len(cells) > full]
    first = wide[0]
    if (
        first
        and full == 2
        and len(rows[first - 1][1]) == 2
        and any(map(looks_numeric, sample[first]))
    ):
        return first - 1  # two columns, one of them unnamed
    for i in (
        wide[1:8] if not is_units_row(rows[first + 1 :]) or len(sample[first]) < full - 1 else []
    ):
        words = not any(looks_numeric(cell) or cell.casefold() in MISSING for cell in sample[i])
        apart = any(not cells for cells in sample[first:i])
        below = [cell for cells in sample[i + 1 : i + 3] for cell in cells]
        if (
            words
            and (len(sample[i]) > len(sample[first]) or apart)
            and any(map(looks_numeric, below))
        ):
            return i
    if full == 1 and any(map(looks_numeric, (cells[0] for cells in sample[-3:] if cells))):
        numbers = next(
            i for i in wide if looks_numeric(sample[i][0]) or sample[i][0].casefold() in MISSING
        )
        return max([i for i in wide if i < numbers], default=first)
    return first


def _refuse_numbers_as_names(header: Row, body: list[Row]) -> None:
    line, cells = header
    numbers = [str(cell).strip().removesuffix(".0") for cell in cells if looks_numeric(str(cell))]
    years = len(numbers) > 1 and all(re.fullmatch(r"(19|20)\d\d", n) for n in numbers)
    counting = len(numbers) > 2 and numbers in (
        [str(i + s) for i in range(len(numbers))] for s in (0, 1)
    )
    below = max((sum(looks_numeric(str(cell)) for cell in row) for _, row in body[:20]), default=0)
    if numbers and 2 * len(numbers) > below and not years and not counting:
        raise CourseError(
            f"Line {line} holds numbers ({listing(numbers, 3)}) where the column names should be. If the "
            f"file has no names, use header=False. If these are the names, use header={line}."
        )


def _without_footer(body: list[Row], width: int, notes: list[str]) -> list[Row]:
    end = len(body)
    while end:
        line, cells = body[end - 1]
        filled = _filled(cells)
        earlier = (_filled(cells) for _, cells in reversed(body[max(0, end - 30) : end - 1]))
        apart = not next((cells for cells in earlier if len(cells) != 1), ["no gap"])
        if filled and SUMMARY.fullmatch(filled[0]) and end > 1 and width > 1:
            if any(filled[0] in map(str, cells) for _, cells in body[: end - 1]):
                break
            warn(
                f"Line {line} is headed {filled[0]!r}, so it was left out. To keep it, rename that cell."
            )
        elif filled:
            lone = len(filled) == 1 and (width > 1 or looks_numeric("".join(_filled(body[0][1]))))
            marked = _NOTE.match(filled[0]) and (lone or (apart and len(filled) < width))
            if looks_numeric(filled[0]) or not (marked or (lone and apart)):
                break
            notes.append(f"Line {line} was taken as a note: {filled[0][:40]!r}.")
        end -= 1
    return body[:end]


def is_units_row(body: list[Row]) -> bool:
    """Whether the first row has words, such as 'cm' and 'kg', wherever the rows below have numbers."""
    columns = [[str(cell).strip() for cell in column] for column in zip(*(c for _, c in body[:6]))]
    above = [
        first
        for first, *rest in columns
        if len(rest) > 1 and 2 * sum(map(looks_numeric, rest)) > len(rest)
    ]
    words = [cell for cell in above if cell.casefold() not in NO_NUMBER | {"?"}]
    return len(words) > 1 and not any(map(looks_numeric, words))


def tidy_names(cells: list[Any], notes: list[str]) -> list[str]:
    """Names without stray spaces, none empty and no two alike."""
    given = [
        " ".join(str(int(c) if isinstance(c, float) and c.is_integer() else c).split())
        for c in cells
    ]
    names: dict[str, None] = {}
    taken, changed = set(given), []
    for position, name in enumerate(given, start=1):
        new, copy = name or f"column_{position}", 1
        while new in names or (new != name and new in taken):
            copy += 1
            new = f"{name or f'column_{position}'}_{copy}"
        names[new] = None
        changed += [new] * (new != name)
    notes += [f"Empty or repeated names became {listing(changed, 6)}."] * bool(changed)
    return list(names)


def _refuse_ragged(body: list[Row], width: int) -> None:
    ragged = [
        (line, len(cells)) for line, cells in body if len(cells) < width or _filled(cells[width:])
    ]
    if ragged:
        (line, size), others = ragged[0], [line for line, _ in ragged[1:]]
        raise CourseError(
            f"Line {line} has {count(size, 'value')}, and the table has {count(width, 'column')}. "
            + f"The same goes for line {listing(others, 5)}. " * bool(others)
            + "Look for a missing value, or a separator inside one. If the separator or the line of "
            "names was misjudged, give sep= or header=."
        )


def find_table(rows: list[Row], header: int | bool | None, delimited: bool) -> Grid:
    """`header` is the line of the names, False if there are none, or None to look for them."""
    start = next((i for i, (_, cells) in enumerate(rows) if _filled(cells)), None)
    if start is None:
        raise CourseError("The file is empty. Was it saved?")
    rows, notes = rows[start:], list[str]()
    if max(len(cells) for _, cells in rows[:200]) > MOST_COLUMNS:
        raise CourseError(
            f"The table has over {MOST_COLUMNS:,} columns, which is the limit. Is it on its side?"
        )
    if header is False:
        body, top = rows, [f"x{j + 1}" for j in range(len(rows[0][1]))]
    else:
        at = (
            find_header(rows)
            if header is None
            else next((i for i, r in enumerate(rows) if r[0] == header), -1)
        )
        if at < 0:
            raise CourseError(f"No row of names starts on line {header}. Lines count from 1.")
        body, top = rows[at + 1 :], list(rows[at][1])
        if header is None:
            _refuse_numbers_as_names(rows[at], body)
        notes += [f"The names are on line {rows[at][0]}; what is above was skipped."] * (at > 0)
    body = _without_footer(body, len(_filled(top)), notes)
    body = [row for row in body if any(str(cell).strip() for cell in row[1])]
    if is_units_row(body):
        line, cells = body.pop(0)
        notes.append(f"Line {line} was taken as units, and skipped: {listing(_filled(cells), 4)}.")
    if not body:
        raise CourseError(
            "The file has column names but no rows of data. If it has no names, use header=False."
        )
    one_more = all(len(cells) == len(top) + 1 for _, cells in body) and any(
        _filled(c[-1:]) for _, c in body
    )
    labelled = delimited and one_more and len({cells[0] for _, cells in body}) == len(body)
    top = [""] * labelled + top
    while (
        delimited and not str(top[-1]).strip() and all(len(cells) < len(top) for _, cells in body)
    ):
        top.pop()
    _refuse_ragged(body, len(top))
    columns = list(zip(*(cells for _, cells in body)))
    used = [
        j
        for j, name in enumerate(top)
        if str(name).strip() or any(str(c).strip() for c in columns[j])
    ]
    first = columns[used[0]]
    labelled = labelled or (
        delimited
        and not str(top[0]).strip()
        and used[0] == 0
        and len(set(first)) == len(first)
        and len(used) > 1
    )
    names = tidy_names([top[j] for j in used[labelled:]], notes)
    return Grid(["row"] * labelled + names, [columns[j] for j in used], notes, labelled)
