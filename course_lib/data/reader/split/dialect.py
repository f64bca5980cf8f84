"""Stage 2 for text: find the signs that separate and quote the cells, from the first lines."""

import re
from collections import Counter
from dataclasses import dataclass

from ..limits import check_width
from ..numerals import looks_numeric

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
NO_SEPARATOR = "\x1f"  # for a single column: a sign that no text holds
_WEIGHTS = {",": 0.8, " ": 0.55}  # these are common inside cells, so they must do clearly better
_SAMPLE_BYTES = 300_000
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Dialect:
    sep: str
    quote: str = '"'


def _quoted_cell(quote: str) -> str:
    edge = r"[^\t;|, \n]"
    return rf"{quote}(?<!{edge}{quote})(?:[^{quote}]++|{quote}{quote})*+{quote}(?!{edge})"


def _lines(sample: str, quote: str) -> list[str]:
    """The lines that could be rows, with each quoted cell cut down to one letter."""
    lines = re.sub(_quoted_cell(quote), "q", sample).split("\n")
    lines = [line for line in lines if line.strip()]
    rows = [line for line in lines if not line.startswith("#")]
    if len(rows) < 2:
        rows = lines
    return rows[:_SAMPLE_LINES]


def _width(line: str, sep: str) -> int:
    return len(line.split()) if sep == " " else line.count(sep) + 1


def _fitting(lines: list[str], sep: str) -> set[int]:
    """The lines that this sign splits into the usual number of cells."""
    widths = [_width(line, sep) for line in lines]
    split = Counter(width for width in reversed(widths) if width > 1)
    if not split:
        return set()
    usual = split.most_common(1)[0][0]
    fitting = {i for i, width in enumerate(widths) if width == usual}
    first = min(fitting)
    if first and widths[first - 1] == usual - 1 and (usual > 2 or sep == " "):
        fitting.add(first - 1)  # R writes no name over its row labels
    return fitting


def _tabs_are_spacing(lines: list[str], by_tabs: set[int], by_spaces: set[int]) -> bool:
    """Whether tabs and spaces are used alike, as in the tables of many textbooks."""
    if not by_spaces >= by_tabs:
        return False
    last = lines[max(by_tabs)]
    for cell in last.split("\t"):
        if sum(map(looks_numeric, cell.split())) > 1 and not looks_numeric(cell):
            return True
    first = min(by_tabs)
    if lines[first].count("\t") < last.count("\t") and _width(lines[first], " ") == _width(
        last, " "
    ):
        return True
    has_names = not any(map(looks_numeric, lines[first].split()))
    regular = has_names and by_tabs == {i for i in by_spaces if i >= first}
    return by_spaces > by_tabs and not regular


def _separator(lines: list[str]) -> tuple[str, int]:
    """The sign that splits most lines alike, and how many it does. Ties go to the rarer sign."""
    amounts = all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in lines[1:])
    if len(lines) > 1 and "," not in lines[0] and amounts:
        return NO_SEPARATOR, 0  # one column, with decimal commas
    fits = {sep: _fitting(lines, sep) for sep in SEPARATORS}
    best = max(fits, key=lambda sep: len(fits[sep]) * _WEIGHTS.get(sep, 1))
    if len(fits[best]) <= len(lines) * (0.5 if best == " " else 0.3):
        return NO_SEPARATOR, 0
    if best == " " and _width(lines[0], " ") == 1 and not re.search(r"\d|\bq\b", " ".join(lines)):
        return NO_SEPARATOR, 0  # one column, of several words each
    if best in ";|" and fits[","] > fits[best]:
        best = ","  # commas split the names too, so the other sign is inside the cells
    elif best == "\t" and _tabs_are_spacing(lines, fits["\t"], fits[" "]):
        best = " "
    return best, len(fits[best])


def _quote(sample: str) -> str:
    """The single quote, if it wraps the text of most lines or makes the lines alike."""
    singles = len(re.findall(_quoted_cell("'"), sample))
    if singles <= len(re.findall(_quoted_cell('"'), sample)):
        return '"'
    lines = _lines(sample, '"')
    if _separator(_lines(sample, "'"))[1] > _separator(lines)[1]:
        return "'"
    wrapped = [line for line in lines if re.search(r"(^|[\t;|,] ?)'[^']*'($|[\t;|,])", line)]
    return "'" if 2 * len(wrapped) > len(lines) else '"'


def without_declaration(text: bytes) -> tuple[bytes, str | None]:
    """Blank out Excel's first line `sep=;`, and give the sign that it declares."""
    declared = re.match(rb'(?i)"?sep=([\t -~])"?[\t ,;]*(?=\n)', text)
    if not declared:
        return text, None
    return text[declared.end() :], declared[1].decode()


def find_dialect(text: bytes, sep: str | None, first_line: int) -> Dialect:
    start = text[:_SAMPLE_BYTES].decode("utf-8", "ignore").split("\n")
    if len(start) > 2:
        start.pop()  # it may be cut short
    sample = "\n".join(start[first_line - 1 :][: 3 * _SAMPLE_LINES])
    quote = _quote(sample)
    lines = _lines(sample, quote)
    sep = sep or _separator(lines)[0]
    check_width(max((_width(line, sep) for line in lines), default=0))
    return Dialect(sep, quote)
