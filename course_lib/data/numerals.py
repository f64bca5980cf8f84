"""Numbers as people write them: 1,234.5 and 1.234,5 and €12 and 7% and (3.20) and −4."""

import re
from collections.abc import Iterable
from unicodedata import normalize

MISSING = frozenset(["", "na", "n/a", "#n/a", "n.a.", "nan", ".", "<na>"])
NO_NUMBER = MISSING | {
    "null",
    "none",
    "-",
    "–",
    "—",
    "..",
    "#div/0!",
    "#value!",
    "#num!",
    "#ref!",
    "#null!",
}

_UNIT = r"(?:US|[RAC])?\$|[€£¥₹%]|USD|EUR|GBP|CHF"
_NUMERAL = re.compile(
    rf"(\()?([-+])? ?({_UNIT})? ?([-+])?((?:\d[\d.,' ]*?|[.,]\d+)(?:[eE][-+]?\d+)?) ?({_UNIT})?(?(1)\))",
    re.ASCII,
)
_SPELLING = str.maketrans("−–’²³", "--'??")  # a superscript must not pass for a digit
_VALID = {
    point: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{group} ']\d{{2,3}})*[{group} ']\d{{3}})([{point}]\d*)?([eE].+)?"
    )
    for point, group in (".,", ",.")
}
_GROUPING = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def split(text: str) -> tuple[str, str, str] | None:
    """A number's sign, its digits with their separators, and its unit; or None if it is no number."""
    found = _NUMERAL.fullmatch(
        text if text.isascii() else normalize("NFKC", text.translate(_SPELLING))
    )
    if not found:
        return None
    bracket, before, unit, after, digits, suffix = found.groups()
    return "-" if bracket or "-" in (before, after) else "", digits, unit or suffix or ""


def looks_numeric(text: str) -> bool:
    parts = split(text.strip())
    return parts is not None and bool(decimal_marks([parts[1]]))


def decimal_marks(digits: Iterable[str]) -> set[str]:
    """The decimal marks under which all of these can be read."""
    marked = [text for text in digits if not text.isdigit()]
    return {mark for mark, valid in _VALID.items() if all(map(valid.fullmatch, marked))}


def value(sign: str, digits: str, mark: str) -> float:
    return float(sign + digits.translate(_GROUPING[mark]))
