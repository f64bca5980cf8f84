"""Numbers as people write them: 1,234.5 and 1.234,5 and €12 and 7% and (3.20) and −4."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

MISSING = frozenset(["", "na", "n/a", "#n/a", "n.a.", "nan", "<na>", ".", "..", ":"])
_ERRORS = {"#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?"}
NO_NUMBER = MISSING | _ERRORS | {"null", "none", "-", "--", "–", "—", "...", "…", "*"}

_UNIT = r"(?:US|[RAC])?\$|[€£¥₹%]|USD|EUR|GBP|CHF"
_DIGITS = r"(?:\d[\d.,' ]*?|[.,]\d+)(?:[eE][-+]?\d+)?"
_NUMERAL = re.compile(
    rf"({_UNIT})? *(\()?([-+])? ?({_UNIT})? *([-+])?({_DIGITS}) ?({_UNIT})?(?(2)\)) ?({_UNIT})?",
    re.ASCII,
)
ACCOUNTING_ZERO = r"[$€£¥₹] *-\?*|-\?* *[$€£¥₹]"
_SPELLING = str.maketrans("−–’²³", "--'??")  # a superscript must not pass for a digit
_VALID = {
    point: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{group} ']\d{{2,3}})*[{group} ']\d{{3}})([{point}]\d*)?([eE].+)?"
    )
    for point, group in (".,", ",.")
}
_GROUPING = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_NINES = bytes.maketrans(b"12345678", b"99999999")


class Numeral(NamedTuple):
    """A written number, taken apart."""

    sign: str
    digits: str  # with their separators
    place: slice  # of the digits in the text
    unit: str


def as_text(cell: object) -> str:
    """A cell as a spreadsheet shows it: 3, and not 3.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def standard(text: str) -> str:
    """The text with ordinary digits, spaces and minus signs."""
    return text if text.isascii() else normalize("NFKC", text.translate(_SPELLING))


def shapes(texts: list[str]) -> list[str]:
    """Each text with 9 for its digits, except leading zeros: $1,204.50 is $9,999.99.

    A long column has only a few shapes, so each can be examined with care.
    """
    joined = "\0".join(texts).encode().translate(_NINES)
    while b"90" in joined:
        joined = joined.replace(b"90", b"99")
    return joined.decode().split("\0")


def split(text: str) -> Numeral | None:
    """The parts of a number in its standard spelling, or None if the text is no number."""
    found = _NUMERAL.fullmatch(text) if len(text) < 400 else None
    if not found:
        return None
    first, bracket, before, second, after, digits, third, fourth = found.groups()
    sign = "-" if bracket or "-" in (before, after) else ""
    unit = first or second or third or fourth or ""
    return Numeral(sign, digits, slice(*found.span(6)), unit)


@lru_cache(maxsize=4096)
def looks_numeric(text: str) -> bool:
    numeral = split(standard(text.strip()))
    return numeral is not None and bool(decimal_marks([numeral.digits]))


def decimal_marks(digits: Iterable[str]) -> set[str]:
    """The decimal marks under which all of these can be read. Both fit 12, and both fit 1,234."""
    marked = [text for text in digits if not text.isdigit()]
    return {mark for mark, valid in _VALID.items() if all(map(valid.fullmatch, marked))}


def value(text: str, shape: Numeral, mark: str) -> float:
    """The number in a text, given the parts of its shape."""
    return float(shape.sign + text[shape.place].translate(_GROUPING[mark]))
