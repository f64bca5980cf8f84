"""Numbers as people write them: 1,234.5 and 1.234,5 and €12 and 7% and (3.20) and −4."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

MISSING = frozenset(["", "na", "n/a", "#n/a", "n.a.", "nan", "<na>", ".", "..", ":"])
_EXCEL_ERRORS = {"#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?"}
# Among words, these could be real values, such as the level "None".
MISSING_AMONG_NUMBERS = (
    MISSING | _EXCEL_ERRORS | {"null", "none", "-", "--", "–", "—", "...", "…", "*"}
)

_MAX_LENGTH = 400  # longer than any float that is written in full
_UNIT = r"(?:US|[RAC])?\$|[€£¥₹%]|USD|EUR|GBP|CHF"
_DIGITS = r"(?:\d[\d.,' ]*?|[.,]\d+)(?:[eE][-+]?\d+)?"
_NUMERAL = re.compile(
    rf"({_UNIT})? *(\()?([-+])? ?({_UNIT})? *([-+])?({_DIGITS}) ?({_UNIT})?(?(2)\)) ?({_UNIT})?",
    re.ASCII,
)
ACCOUNTING_ZERO = r"[$€£¥₹] *-\?*|-\?* *[$€£¥₹]"
_CHARACTER_REPLACEMENTS = str.maketrans("−–’²³", "--'??")  # a superscript must not become a digit
_VALID_BY_DECIMAL_MARK = {
    point: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{group} ']\d{{2,3}})*[{group} ']\d{{3}})([{point}]\d*)?([eE].+)?"
    )
    for point, group in (".,", ",.")
}
# For each decimal mark: remove the thousands separators, and make the mark a point.
_TO_PYTHON_SYNTAX = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_DIGITS_TO_NINES = bytes.maketrans(b"12345678", b"99999999")


class Numeral(NamedTuple):
    """The parts of a written number."""

    sign: str
    digits: str  # with their separators
    span: slice  # of the digits in the text
    unit: str


def as_text(cell: object) -> str:
    """A cell as a spreadsheet shows it: 3, and not 3.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def normalize_text(text: str) -> str:
    """The text with ordinary digits, spaces and minus signs."""
    return text if text.isascii() else normalize("NFKC", text.translate(_CHARACTER_REPLACEMENTS))


def digit_patterns(texts: list[str]) -> list[str]:
    """Each text with 9 for its digits, except leading zeros: $1,204.50 is $9,999.99.

    A long column has only a few such patterns, so each is parsed once.
    """
    joined = "\0".join(texts).encode().translate(_DIGITS_TO_NINES)
    while b"90" in joined:
        joined = joined.replace(b"90", b"99")
    return joined.decode().split("\0")


def parse(text: str) -> Numeral | None:
    """The parts of a number, from normalized text, or None if the text is not a number."""
    found = _NUMERAL.fullmatch(text) if len(text) < _MAX_LENGTH else None
    if not found:
        return None
    unit_1, bracket, sign_1, unit_2, sign_2, digits, unit_3, unit_4 = found.groups()
    sign = "-" if bracket or "-" in (sign_1, sign_2) else ""
    unit = unit_1 or unit_2 or unit_3 or unit_4 or ""
    return Numeral(sign, digits, slice(*found.span(6)), unit)


@lru_cache(maxsize=4096)
def looks_numeric(text: str) -> bool:
    numeral = parse(normalize_text(text.strip()))
    return numeral is not None and bool(decimal_marks([numeral.digits]))


def decimal_marks(digits: Iterable[str]) -> set[str]:
    """The decimal marks under which all of these can be read. Both fit 12, and both fit 1,234."""
    marked = [text for text in digits if not text.isdigit()]
    return {
        mark for mark, valid in _VALID_BY_DECIMAL_MARK.items() if all(map(valid.fullmatch, marked))
    }


def to_float(text: str, parts: Numeral, mark: str) -> float:
    """The number in a text, given the parts of its digit pattern and the decimal mark."""
    return float(parts.sign + text[parts.span].translate(_TO_PYTHON_SYNTAX[mark]))
