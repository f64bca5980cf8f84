"""The header: which rows hold the column names or units, and where the data starts."""

import re
from collections import Counter
from collections.abc import Collection

from ....core.errors import CourseError, listing, warn
from ..column_types.dates import looks_like_date
from ..notes import Notes
from ..numerals import ACCOUNTING_ZERO, MISSING_AMONG_NUMBERS, looks_numeric
from ..stage_results import Row, numeric_columns
from . import website_exports

_SAMPLE_ROWS = 20  # rows that show what a column holds
_MAX_TITLE_ROWS = 8  # between a row that could be the header and a later one that is
_MAX_IRREGULAR_TITLE_ROWS = 60  # the same, if the first is split at spaces or has another width
_YEAR = re.compile(r"(19|20)\d\d")
_INSTEAD_OF_A_NUMBER = re.compile(
    r"(?i)[<>≤≥~≈]?=? ?-?\.?\d.*|<.*|\?+|n\.?d\.?|bdl|trace|absent|missing|unknown|refused"
    rf"|{ACCOUNTING_ZERO}"
)
_UNIT_NAME = (
    r"[kcmdnµμu]?(m|g|l|s|mol|pa|w|wh|j|v|hz)[²³23]?|ha|h|hr|min|sec|d|yr|in|ft|lb|oz|t|pp[mb]|pct"
    r"|(year|month|week|day|hour|minute|second|point|unit|dollar|euro)s?|percent|usd|eur|gbp|mph"
    r"|(kilo|centi|milli)?(gram|metre|meter|litre|liter)s?|inches|feet|pounds|degrees|deg ?[cf]"
)
_UNIT = re.compile(rf"(?i)[(\[].*[)\]]|[^<>]*[%°$€£¥].*|\w+ ?/ ?[^\W\d]\w*|{_UNIT_NAME}")


def find_header_row(head: list[Row], space_separated: bool) -> int:
    """The position of the names among the first rows. At spaces, a title is split into cells too."""
    rows = [row for row in head if not row.cells[0].startswith("#")] or head
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    first = _first_wide_row(head, width)
    for later in range(first + 1, min(len(head), first + _MAX_IRREGULAR_TITLE_ROWS)):
        near = later < first + _MAX_TITLE_ROWS or space_separated or len(head[first].cells) != width
        if near and _is_better_header(head, first, later, space_separated):
            first = later
    return first


def _is_value(cell: str, missing: Collection[str] = ()) -> bool:
    """Whether a cell is a number, or something that people write in place of one."""
    if looks_numeric(cell) or cell.casefold() in MISSING_AMONG_NUMBERS or cell in missing:
        return True
    return bool(_INSTEAD_OF_A_NUMBER.fullmatch(cell))


def _words_over_numbers(row: Row, below: list[Row], missing: Collection[str] = ()) -> list[str]:
    """A row's cells above the numeric columns. The list is empty if the row looks like data."""
    over = [row.cell(j) for j in numeric_columns(below)]
    over = [cell for cell in over if cell.casefold() not in MISSING_AMONG_NUMBERS]
    years = [cell for cell in over if _YEAR.fullmatch(cell)]
    if len(years) > 1 and not any(_YEAR.fullmatch(cell) for cell in below[0].cells):
        others = [cell for cell in over if cell not in years]
    else:
        others = over
    if any(_is_value(cell, missing) for cell in others):
        return []
    for j, cell in enumerate(row.cells):
        if cell.casefold() not in MISSING_AMONG_NUMBERS and any(
            cell == other.cell(j) for other in below
        ):
            return []
    return over


def _are_units(words: list[str]) -> bool:
    return 2 * sum(1 for word in words if _UNIT.fullmatch(word)) > len(words)


def _first_wide_row(head: list[Row], width: int) -> int:
    """The first row that is about as full as the table, and is not a comment."""
    full = max(len(row.filled_cells) for row in head if len(row.cells) == width)
    for i, row in enumerate(head[:-1]):
        following = head[i + 1]
        if row.filled_cells[0].startswith("#"):
            size = len(row.cells) - 1 if row.cells[0] == "#" else len(row.cells)
            next_cell = following.filled_cells[0]
            is_last_comment = not next_cell.startswith("#") or _is_value(next_cell)
            if width not in (size, len(row.cells)):
                continue
            if not is_last_comment and len(row.filled_cells) < full:
                continue
        if 2 * len(row.filled_cells) > full:
            return i
        pair = full == len(following.filled_cells) == 2 and any(map(looks_numeric, following.cells))
        if pair and (len(row.cells) == 2 or (width == 2 and " " not in row.cells[0])):
            return i  # two columns, one of them unnamed
    return len(head) - 1


def _is_better_header(head: list[Row], first: int, later: int, space_separated: bool) -> bool:
    """Whether row `later` is more likely than row `first` to hold the names."""
    row = head[later]
    below = head[later + 1 :][:_SAMPLE_ROWS]
    if not below:
        return False
    blank_line_between = any(other.after_blank_line for other in head[first + 1 : later + 1])
    widths_differ = len(head[first].cells) != len(row.cells) == len(below[0].cells)
    numbers = numeric_columns(below)
    if not numbers:
        return later == first + 1 and widths_differ and row.after_blank_line
    words = _words_over_numbers(row, below)
    if not words or (
        _are_units(words) and len(head[first].filled_cells) >= len(row.filled_cells) - 1
    ):
        return False
    for other in head[first + 1 : later]:
        looks_like_data = all(_is_value(other.cell(j)) for j in numbers)
        if (
            looks_like_data
            and len(other.filled_cells) >= len(row.filled_cells)
            and not other.cells[0].endswith(":")
        ):
            return False  # the table has already begun
    if len(row.filled_cells) > len(head[first].filled_cells) or widths_differ:
        return True
    prose = space_separated or head[first].filled_cells[0].startswith("#")
    return (blank_line_between or prose) and len(set(row.filled_cells)) == len(row.filled_cells)


def refuse_data_as_names(names: Row, below: list[Row]) -> None:
    """Refuse a header of numbers or dates. Years, and 1, 2, 3, ..., are allowed as names."""
    numbers = [cell for cell in names.cells if looks_numeric(cell)]
    if len(names.cells) == 1 and below and all(map(_is_unsplit_record, [names, below[0]])):
        numbers = names.cells
    counting = [[str(start + i) for i in range(len(numbers))] for start in (0, 1)]
    if len(numbers) > 1 and all(map(_YEAR.fullmatch, numbers)):
        return
    if len(numbers) > 2 and numbers in counting:
        return
    columns = numeric_columns(below[:_SAMPLE_ROWS])
    words = [j for j in columns if not _is_value(names.cell(j))]
    if len(words) > 1 or (words and 2 * len(numbers) <= len(columns)):
        return
    if below and not numbers:
        pairs = zip(names.cells, below[0].cells)
        numbers = [name for name, cell in pairs if looks_like_date(name) and looks_like_date(cell)]
    if numbers:
        raise CourseError(
            f"Line {names.line} holds numbers ({listing(numbers, 3)}) where the column names should "
            f"be. If the file has no names, use header=False. If these are the names, use "
            f"header={names.line}."
        )


def _is_unsplit_record(row: Row) -> bool:
    """Whether a row's one cell holds several values, of which most are numbers."""
    values = re.findall(r"[^\s,;|]+", row.cells[0])
    return 2 * sum(map(looks_numeric, values)) > len(values) > 1


def are_two_levels(upper: Row, lower: Row, below: list[Row]) -> bool:
    """Whether the header has two rows, such as a question above its parts."""
    if (
        lower.after_blank_line
        or len(upper.cells) != len(lower.cells)
        or len(upper.filled_cells) < 2
    ):
        return False
    if website_exports.is_survey_monkey(upper, lower):
        return True
    start = upper.cells.index(upper.filled_cells[0])
    name_spans_columns = any(
        part and not name for name, part in zip(upper.cells[start:], lower.cells[start:])
    )
    has_name_without_part = any(
        name and part in ("", name) for name, part in zip(upper.cells, lower.cells)
    )
    parts_repeat = len(set(lower.filled_cells)) < len(lower.filled_cells)
    words = _words_over_numbers(lower, below[:_SAMPLE_ROWS])
    lacks_row_label = not lower.cells[0] and all(row.cells[0] for row in below)
    looks_like_names = bool(words) or (
        lacks_row_label and not any(map(_is_value, lower.filled_cells))
    )
    return (
        name_spans_columns
        and (has_name_without_part or parts_repeat)
        and looks_like_names
        and not _are_units(words)
    )


def join_two_levels(upper: Row, lower: Row) -> list[str]:
    """One name for each column, such as "Mass: before"."""
    names = []
    group = ""
    for name, part in zip(upper.cells, lower.cells):
        group = name or group
        if part == name or part in ("", *website_exports.NO_PART):
            names.append(name)
        else:
            names.append(f"{group}: {part}" if group else part)
    return names


def describes_columns(row: Row, below: list[Row], missing: Collection[str], notes: Notes) -> bool:
    """Whether the row under the names holds units or descriptions. If so, tell the user."""
    words = _words_over_numbers(row, below[:_SAMPLE_ROWS], missing)
    labels = [
        cell
        for cell in row.filled_cells
        if cell not in words and cell.casefold() not in MISSING_AMONG_NUMBERS
    ]
    examples = listing(row.filled_cells, 4)
    is_underline = (
        len(row.filled_cells) > 1 and bool(below) and not "".join(row.filled_cells).strip("-=_")
    )
    holds_units = _are_units(words) and (len(words) > 1 or all(map(_UNIT.fullmatch, labels)))
    if is_underline or holds_units:
        notes.add(f"Line {row.line} was taken as units, and skipped: {examples}.")
        return True
    if len(set(words)) < 2 or len(below) < 2:
        return False
    found = f"Line {row.line} has words above every column of numbers ({examples})"
    advice = f"If it holds the names, give header={row.line}."
    if labels and not any(" " in word for word in words):  # it has a label, as a row of data would
        notes.add(f"{found}, and was kept. {advice}")
        return False
    codes = list(dict.fromkeys(words))
    warn(f"{found}, so it was left out. {advice} If it is data, give missing={codes}.")
    return True


def unique_names(cells: list[str], notes: Notes) -> list[str]:
    """The names without extra spaces, changed so that none is empty or repeated."""
    given = [" ".join(cell.split()) for cell in cells]
    taken = set(given)
    names: dict[str, None] = {}
    for position, name in enumerate(given, start=1):
        stem = name or f"column_{position}"
        new = stem
        copy = 1
        while new in names or (new != name and new in taken):
            copy += 1
            new = f"{stem}_{copy}"
        names[new] = None
    if changed := [new for new, name in zip(names, given) if new != name]:
        notes.add(f"Empty or repeated names became {listing(changed, 6)}.")
    return list(names)
