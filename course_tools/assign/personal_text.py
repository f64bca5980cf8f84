"""Write a student's own numbers, and their own order of options, into the questions' text."""

import copy
import re

from nbformat import NotebookNode as Cell

from course_lib.checks.session import NewNumber, NewOrder, Replacement
from course_lib.core.errors import CourseError, count, listing

from ..notebook.sections import MARK_SCHEME, OPTION, block_pattern, sections

# Numbers in headings, mark schemes, link targets, subscripts and powers are never replaced.
_SKIPPED = rf"^#[^\n]*|BEGIN {MARK_SCHEME}.*?END {MARK_SCHEME}|\]\([^)]*\)|[_^](?:\{{[^}}]*\}}|\d)"
_NUMERAL = r"(?<![\w.])(\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.(\d+))?"
_TOKEN = re.compile(f"{_SKIPPED}|{_NUMERAL}", re.S | re.M)


def _replace_numbers(texts: list[Cell], numbers: list[NewNumber]) -> None:
    """One pass replaces them all, so a number that was just written is not replaced again."""
    by_magnitude = {abs(number.usual): number for number in numbers}
    times_seen = dict.fromkeys(by_magnitude, 0)

    def replacement(token: re.Match[str]) -> str:
        if not token[1]:
            return token[0]  # it matched _SKIPPED
        magnitude = float(token[0].replace(",", ""))
        if magnitude not in by_magnitude:
            return token[0]
        times_seen[magnitude] += 1
        number = by_magnitude[magnitude]
        if number.own == number.usual:
            return token[0]
        commas = "," if "," in token[0] else ""
        decimals = max(number.decimals, len(token[2] or ""))
        return f"{abs(number.own):{commas}.{decimals}f}"

    for cell in texts:
        cell.source = _TOKEN.sub(replacement, cell.source)
    where = f"The section that starts {texts[0].source[:30]!r}" if texts else "A section"
    for number in numbers:
        magnitude = abs(number.usual)
        times = times_seen[magnitude]
        if times != number.times:
            raise CourseError(
                f"{where} has the number {magnitude:g} {count(times, 'time')}, and cl.my_number "
                f"expects {number.times}. Correct the text, or give times=."
            )
        if by_magnitude[magnitude] != number:
            raise CourseError(f"{where} gives {magnitude:g} to cl.my_number in two different ways.")


def _reorder_options(texts: list[Cell], order: NewOrder) -> None:
    lists = [
        cell for cell in texts if OPTION.search(block_pattern(MARK_SCHEME).sub("", cell.source))
    ]
    options = dict(OPTION.findall(lists[-1].source)) if lists else {}
    if list(options) != list(order.letters):
        raise CourseError(
            f"cl.my_letters needs a list above it in its section, with the options "
            f"{listing(order.letters)}, each on one line that starts like '- **a.** '."
        )
    moved = {order.letters[letter]: text for letter, text in options.items()}
    lists[-1].source = OPTION.sub(
        lambda line: f"- **{line[1]}.** {moved[line[1]]}", lists[-1].source
    )


def personal_cells(cells: list[Cell], replacements: dict[int, list[Replacement]]) -> list[Cell]:
    """A copy of a solution's cells, with the changes from `cl.my_number` and `cl.my_letters`."""
    cells = copy.deepcopy(cells)
    position = 0
    for section in sections(cells):
        texts = []
        numbers = []
        for cell in section:
            if cell.cell_type == "markdown":
                texts.append(cell)
            for swap in replacements.get(position, []):
                if isinstance(swap, NewOrder):
                    _reorder_options(texts, swap)
                else:
                    numbers.append(swap)
            position += 1
        _replace_numbers(texts, numbers)
    return cells
