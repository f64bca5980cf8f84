"""Detect a text's CSV dialect, which is its separator (delimiter) and quote, from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass

from ..limits import check_width
from ..numerals import looks_numeric

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
NO_SEPARATOR = "\x1f"  # for a single column: a character that no text contains
_WEIGHTS = {",": 0.8, " ": 0.55}  # these are common inside cells, so they must do clearly better
_MIN_CONSISTENT_SHARE = 0.3  # of the lines, or else the text is one column
_MIN_CONSISTENT_SHARE_FOR_SPACES = 0.5
_NAME = re.compile(r" *([^\d\s.-]|\d{4}$)")  # how a column's name starts, unless it is a year
_SAMPLE_BYTES = 300_000
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Dialect:
    sep: str
    quote: str = '"'


def find_dialect(text: bytes, sep: str | None, first_line: int) -> Dialect:
    start = text[:_SAMPLE_BYTES].decode("utf-8", "ignore").split("\n")
    if len(start) > 2:
        start.pop()  # it may be cut short
    sample = "\n".join(start[first_line - 1 :][: 3 * _SAMPLE_LINES])  # some are blank or comments
    quote = _detect_quote(sample)
    lines = _candidate_rows(sample, quote)
    sep = sep or _detect_separator(lines)[0]
    check_width(max((_width(line, sep) for line in lines), default=0))
    return Dialect(sep, quote)


def without_sep_line(text: bytes) -> tuple[bytes, str | None]:
    """Remove Excel's first line `sep=;`, and give the separator that it declares."""
    declared = re.match(rb'(?i)"?sep=([\t -~])"?[\t ,;]*(?=\n)', text)
    if not declared:
        return text, None
    return text[declared.end() :], declared[1].decode()


def _quoted_cell_pattern(quote: str) -> str:
    edge = r"[^\t;|, \n]"
    return rf"{quote}(?<!{edge}{quote})(?:[^{quote}]++|{quote}{quote})*+{quote}(?!{edge})"


def _candidate_rows(sample: str, quote: str) -> list[str]:
    """The lines that could be rows, with each quoted cell replaced by one letter."""
    lines = re.sub(_quoted_cell_pattern(quote), "q", sample).split("\n")
    lines = [line for line in lines if line.strip()]
    rows = [line for line in lines if not line.startswith("#")]
    if len(rows) < 2:
        rows = lines
    return rows[:_SAMPLE_LINES]


def _width(line: str, sep: str) -> int:
    return len(line.split()) if sep == " " else line.count(sep) + 1


def _consistent_lines(lines: list[str], sep: str) -> set[int]:
    """The lines that this separator splits into the usual number of cells."""
    widths = [_width(line, sep) for line in lines]
    split = Counter(width for width in reversed(widths) if width > 1)
    if not split:
        return set()
    usual = split.most_common(1)[0][0]
    consistent = {i for i, width in enumerate(widths) if width == usual}
    first = min(consistent)
    if first and widths[first - 1] == usual - 1 and (usual > 2 or sep == " "):
        consistent.add(first - 1)  # R writes no name over its row labels
    return consistent


def _lines_that_fit_names(lines: list[str], sep: str) -> set[int]:
    """The lines that are split, if the widest holds names. Rows may leave out their last cells."""
    widths = [_width(line, sep) for line in lines]
    if sep == " " or not widths:
        return set()
    widest = widths.index(max(widths))
    if not all(map(_NAME.match, lines[widest].split(sep))):
        return set()
    return {i for i in range(widest, len(lines)) if widths[i] > 1}


def _tabs_are_spacing(lines: list[str], by_tabs: set[int], by_spaces: set[int]) -> bool:
    """Whether tabs and spaces are used for the same purpose, as in the tables of many textbooks."""
    if not by_spaces >= by_tabs:
        return False
    last = lines[max(by_tabs)]
    for cell in last.split("\t"):
        if sum(map(looks_numeric, cell.split())) > 1 and not looks_numeric(cell):
            return True
    first = min(by_tabs)
    first_has_fewer_tabs = lines[first].count("\t") < last.count("\t")
    if first_has_fewer_tabs and _width(lines[first], " ") == _width(last, " "):
        return True
    has_names = not any(map(looks_numeric, lines[first].split()))
    regular = has_names and by_tabs == {i for i in by_spaces if i >= first}
    return by_spaces > by_tabs and not regular


def _detect_separator(lines: list[str]) -> tuple[str, int]:
    """The separator that gives most lines the same width, and how many lines. Ties go to the rarer one."""
    are_numbers = all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in lines[1:])
    if len(lines) > 1 and "," not in lines[0] and are_numbers:
        return NO_SEPARATOR, 0  # one column, with decimal commas
    same_width = {sep: _consistent_lines(lines, sep) for sep in SEPARATORS}
    consistent = {
        sep: max(same_width[sep], _lines_that_fit_names(lines, sep), key=len) for sep in SEPARATORS
    }
    best = max(consistent, key=lambda sep: len(consistent[sep]) * _WEIGHTS.get(sep, 1))
    min_share = _MIN_CONSISTENT_SHARE_FOR_SPACES if best == " " else _MIN_CONSISTENT_SHARE
    if len(consistent[best]) <= len(lines) * min_share:
        return NO_SEPARATOR, 0
    if best == " " and _width(lines[0], " ") == 1 and not re.search(r"\d|\bq\b", " ".join(lines)):
        return NO_SEPARATOR, 0  # one column, of several words each
    if best in ";|" and same_width[","] > consistent[best]:
        best = ","  # commas split the names too, so the other separator is inside the cells
    elif best == "\t" and _tabs_are_spacing(lines, consistent["\t"], consistent[" "]):
        best = " "
    return best, len(consistent[best])


def _detect_quote(sample: str) -> str:
    """The single quote, if most lines use it or it gives them the same width. Otherwise the double."""
    singles = len(re.findall(_quoted_cell_pattern("'"), sample))
    if singles <= len(re.findall(_quoted_cell_pattern('"'), sample)):
        return '"'
    lines = _candidate_rows(sample, '"')
    _, consistent_with_single = _detect_separator(_candidate_rows(sample, "'"))
    _, consistent_with_double = _detect_separator(lines)
    if consistent_with_single > consistent_with_double:
        return "'"
    wrapped = [line for line in lines if re.search(r"(^|[\t;|,] ?)'[^']*'($|[\t;|,])", line)]
    return "'" if 2 * len(wrapped) > len(lines) else '"'
