"""Write a student's own numbers, and their own order of options, into the questions' text."""

import copy
import re

from nbformat import NotebookNode as Cell

from course_lib.checks.session import NewNumber, NewOrder, Swap
from course_lib.core.errors import CourseError, count, listing

from ..notebook.sections import OPTION, WORKED, region, sections

# Headings, worked solutions, link targets, subscripts and powers are passed over.
_PASSED_OVER = rf"^#[^\n]*|BEGIN {WORKED}.*?END {WORKED}|\]\([^)]*\)|[_^](?:\{{[^}}]*\}}|\d)"
_NUMERAL = r"(?<![\w.])(\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.(\d+))?"
_TOKEN = re.compile(f"{_PASSED_OVER}|{_NUMERAL}", re.S | re.M)


def _swap_numbers(texts: list[Cell], numbers: list[NewNumber]) -> None:
    """All at once, so that one student's number is never taken for another usual one."""
    by_size = {abs(number.usual): number for number in numbers}
    seen = dict.fromkeys(by_size, 0)

    def swapped(token: re.Match[str]) -> str:
        size = float(token[0].replace(",", "")) if token[1] else None
        if size not in by_size:
            return token[0]
        seen[size] += 1
        number = by_size[size]
        if number.own == number.usual:
            return token[0]
        commas = "," if "," in token[0] else ""
        decimals = max(number.decimals, len(token[2] or ""))
        return f"{abs(number.own):{commas}.{decimals}f}"

    for cell in texts:
        cell.source = _TOKEN.sub(swapped, cell.source)
    where = f"The section that starts {texts[0].source[:30]!r}" if texts else "A section"
    for number in numbers:
        size = abs(number.usual)
        if seen[size] != number.times:
            raise CourseError(
                f"{where} has the number {size:g} {count(seen[size], 'time')}, and cl.my_number "
                f"expects {number.times}. Correct the text, or give times=."
            )
        if by_size[size] != number:
            raise CourseError(f"{where} gives {size:g} to cl.my_number in two different ways.")


def _swap_options(texts: list[Cell], order: NewOrder) -> None:
    lists = [cell for cell in texts if OPTION.search(region(WORKED).sub("", cell.source))]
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


def personal_cells(cells: list[Cell], swaps: dict[int, list[Swap]]) -> list[Cell]:
    """A copy of a solution's cells, with what its run for one student asked to change."""
    cells = copy.deepcopy(cells)
    position = 0
    for section in sections(cells):
        texts = []
        numbers = []
        for cell in section:
            if cell.cell_type == "markdown":
                texts.append(cell)
            for swap in swaps.get(position, []):
                if isinstance(swap, NewOrder):
                    _swap_options(texts, swap)
                else:
                    numbers.append(swap)
            position += 1
        _swap_numbers(texts, numbers)
    return cells
