"""Stage 3, at the top: which rows hold the names, and where does the data start?"""

import re
from collections import Counter
from collections.abc import Collection

from ....core.errors import CourseError, listing, warn
from ..column_types.dates import looks_like_date
from ..notes import Notes
from ..numerals import ACCOUNTING_ZERO, NO_NUMBER, looks_numeric
from ..stage_results import Row, number_columns
from . import website_exports

_BELOW = 20  # rows that show what a column holds
_YEAR = re.compile(r"(19|20)\d\d")
_INSTEAD_OF_A_NUMBER = re.compile(
    r"(?i)[<>≤≥~≈]?=? ?-?\.?\d.*|<.*|\?+|n\.?d\.?|bdl|trace|absent|missing|unknown|refused"
    rf"|{ACCOUNTING_ZERO}"
)
_MEASURE = (
    r"[kcmdnµμu]?(m|g|l|s|mol|pa|w|wh|j|v|hz)[²³23]?|ha|h|hr|min|sec|d|yr|in|ft|lb|oz|t|pp[mb]|pct"
    r"|(year|month|week|day|hour|minute|second|point|unit|dollar|euro)s?|percent|usd|eur|gbp|mph"
    r"|(kilo|centi|milli)?(gram|metre|meter|litre|liter)s?|inches|feet|pounds|degrees|deg ?[cf]"
)
_UNIT = re.compile(rf"(?i)[(\[].*[)\]]|[^<>]*[%°$€£¥].*|\w+ ?/ ?[^\W\d]\w*|{_MEASURE}")


def _is_value(cell: str, missing: Collection[str] = ()) -> bool:
    """Whether a cell is a number, or something that people write in place of one."""
    if looks_numeric(cell) or cell.casefold() in NO_NUMBER or cell in missing:
        return True
    return bool(_INSTEAD_OF_A_NUMBER.fullmatch(cell))


def _words_over_numbers(row: Row, below: list[Row], missing: Collection[str] = ()) -> list[str]:
    """What a row says about the columns of numbers below it. Nothing, if it is one of their rows."""
    over = [row.cell(j) for j in number_columns(below)]
    over = [cell for cell in over if cell.casefold() not in NO_NUMBER]
    years = [cell for cell in over if _YEAR.fullmatch(cell)]
    if len(years) > 1 and not any(_YEAR.fullmatch(cell) for cell in below[0].cells):
        others = [cell for cell in over if cell not in years]
    else:
        others = over
    if any(_is_value(cell, missing) for cell in others):
        return []
    for j, cell in enumerate(row.cells):
        if cell.casefold() not in NO_NUMBER and any(cell == other.cell(j) for other in below):
            return []
    return over


def _are_units(words: list[str]) -> bool:
    return 2 * sum(1 for word in words if _UNIT.fullmatch(word)) > len(words)


def _first_wide_row(head: list[Row], width: int) -> int:
    """The first row that is about as full as the table, and is not a comment."""
    full = max(len(row.filled) for row in head if len(row.cells) == width)
    for i, row in enumerate(head[:-1]):
        following = head[i + 1]
        if row.filled[0].startswith("#"):
            size = len(row.cells) - 1 if row.cells[0] == "#" else len(row.cells)
            last = not following.filled[0].startswith("#") or _is_value(following.filled[0])
            if width not in (size, len(row.cells)) or (not last and len(row.filled) < full):
                continue
        if 2 * len(row.filled) > full:
            return i
        pair = full == len(following.filled) == 2 and any(map(looks_numeric, following.cells))
        if pair and (len(row.cells) == 2 or (width == 2 and " " not in row.cells[0])):
            return i  # two columns, one of them unnamed
    return len(head) - 1


def _is_title(head: list[Row], first: int, later: int, spaced: bool) -> bool:
    """Whether a later row has the better claim to be the names."""
    row = head[later]
    below = head[later + 1 :][:_BELOW]
    if not below:
        return False
    apart = any(other.apart for other in head[first + 1 : later + 1])
    deviance_for_comparison = len(head[first].cells) != len(row.cells) == len(below[0].cells)
    numbers = number_columns(below)
    if not numbers:
        return later == first + 1 and deviance_for_comparison and row.apart
    words = _words_over_numbers(row, below)
    if not words or (_are_units(words) and len(head[first].filled) >= len(row.filled) - 1):
        return False
    for other in head[first + 1 : later]:
        like_data = all(_is_value(other.cell(j)) for j in numbers)
        if like_data and len(other.filled) >= len(row.filled) and not other.cells[0].endswith(":"):
            return False  # the table has already begun
    if len(row.filled) > len(head[first].filled) or deviance_for_comparison:
        return True
    prose = spaced or head[first].filled[0].startswith("#")
    return (apart or prose) and len(set(row.filled)) == len(row.filled)


def find_names(head: list[Row], spaced: bool) -> int:
    """The place of the row of names among the first rows. `spaced` means that titles are split too."""
    rows = [row for row in head if not row.cells[0].startswith("#")] or head
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    first = _first_wide_row(head, width)
    for later in range(first + 1, min(len(head), first + 60)):
        near = later < first + 8 or spaced or len(head[first].cells) != width
        if near and _is_title(head, first, later, spaced):
            first = later
    return first


def refuse_data_as_names(names: Row, below: list[Row]) -> None:
    numbers = [cell for cell in names.cells if looks_numeric(cell)]
    counting = [[str(start + i) for i in range(len(numbers))] for start in (0, 1)]
    if len(numbers) > 1 and all(map(_YEAR.fullmatch, numbers)):
        return
    if len(numbers) > 2 and numbers in counting:
        return
    columns = number_columns(below[:_BELOW])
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


def are_two_levels(upper: Row, lower: Row, below: list[Row]) -> bool:
    """Whether two rows make the names between them, as a question does with its parts."""
    if lower.apart or len(upper.cells) != len(lower.cells) or len(upper.filled) < 2:
        return False
    if website_exports.is_survey_monkey(upper, lower):
        return True
    start = upper.cells.index(upper.filled[0])
    spanned = any(part and not name for name, part in zip(upper.cells[start:], lower.cells[start:]))
    alone = any(name and part in ("", name) for name, part in zip(upper.cells, lower.cells))
    repeats = len(set(lower.filled)) < len(lower.filled)
    words = _words_over_numbers(lower, below[:_BELOW])
    unnamed_case = not lower.cells[0] and all(row.cells[0] for row in below)
    like_names = bool(words) or (unnamed_case and not any(map(_is_value, lower.filled)))
    return spanned and (alone or repeats) and like_names and not _are_units(words)


def joined(upper: Row, lower: Row) -> list[str]:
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
    """Whether the row under the names holds units or descriptions, which is then said."""
    words = _words_over_numbers(row, below[:_BELOW], missing)
    labels = [cell for cell in row.filled if cell not in words and cell.casefold() not in NO_NUMBER]
    examples = listing(row.filled, 4)
    dashes = len(row.filled) > 1 and bool(below) and not "".join(row.filled).strip("-=_")
    if dashes or (_are_units(words) and (len(words) > 1 or all(map(_UNIT.fullmatch, labels)))):
        notes.add(f"Line {row.line} was taken as units, and skipped: {examples}.")
        return True
    if len(set(words)) < 2 or len(below) < 2:
        return False
    found = f"Line {row.line} has words above every column of numbers ({examples})"
    advice = f"If it holds the names, give header={row.line}."
    if labels and not any(" " in word for word in words):  # it has a label, as a case would
        notes.add(f"{found}, and was kept. {advice}")
        return False
    warn(f"{found}, so it was left out. {advice} If it is data, give missing={words[:3]}.")
    return True


def tidy_names(cells: list[str], notes: Notes) -> list[str]:
    """Names without stray spaces, none empty and no two alike."""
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
