"""Answer keys that can recognise an answer without stating it.

A key holds salted hashes of the answers. That keeps them from being read, but anyone can try
values against it, as `cl.check` does. See docs/teaching.md.
"""

import base64
import hashlib
import json
import math
import zlib
from dataclasses import asdict, dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from numbers import Real
from typing import Any

import numpy as np

from ..core.errors import CourseError, count

FORMAT = 1
EXACT = 12  # the digits to which whole numbers are compared
MOST_VALUES, MOST_TEXT = 200, 20_000

Hashes = list[list[str]]  # for each value in an answer, the hashes that are accepted


def plain(value: Any) -> Any:
    """An answer as JSON: None if blank, a list of numbers and texts, or a word on what it is."""
    if value is None or value is ... or (isinstance(value, str) and not value.strip()):
        return None
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    try:
        if not isinstance(value, str) and np.size(value) > MOST_VALUES:
            return f"{np.size(value):,} values"
        items = np.asarray(value, dtype=object).ravel().tolist()
    except (TypeError, ValueError):
        return f"a {type(value).__name__}"
    if all(item is ... for item in items):
        return None
    found: list[Any] = []
    for item in (
        item.item() if isinstance(item, np.ndarray) and item.size == 1 else item for item in items
    ):
        if isinstance(item, bool | np.bool_):
            found.append("yes" if item else "no")
        elif isinstance(item, str):
            found.append(item[:MOST_TEXT].encode(errors="replace").decode())
        elif isinstance(item, int) and item.bit_length() > 1000:
            return "a number far too large"
        elif isinstance(item, Real | Decimal) and math.isfinite(item):
            found.append(float(item))
        else:
            return (
                "a missing or infinite number"
                if isinstance(item, Real)
                else f"a {type(item).__name__}"
            )
    return found


def _word(item: Any) -> str:
    text = " ".join((f"{item:g}" if isinstance(item, float) else item).casefold().split()).strip(
        "()."
    )
    return {"true": "yes", "false": "no"}.get(text, text)


def _rounded(x: float, digits: int, way: str = ROUND_HALF_UP) -> str:
    steady = Decimal(f"{x:.{max(9, digits)}g}" if abs(x) > 1e-11 else 0)
    return str(Context(digits, way).plus(steady).normalize())


@dataclass(frozen=True)
class Verdict:
    """`status` is right, wrong, blank or written."""

    status: str
    message: str


@dataclass(frozen=True)
class Question:
    """One question's sealed answer. `kind` is numbers, words or written."""

    points: float
    kind: str
    salt: str = ""
    digits: int = 3
    ordered: bool = True
    personal: bool = False  # does the answer depend on the student's own data?
    right: Hashes = field(default_factory=list)
    rough: Hashes = field(default_factory=list)  # the answer with too few digits
    mistakes: dict[str, Hashes] = field(default_factory=dict)

    def _hash(self, position: int, text: str) -> str:
        return hashlib.sha256(f"{self.salt}|{position}|{text}".encode()).hexdigest()[:10]

    def seal(self, values: list[Any], ways: list[tuple[int, str]] | None = None) -> Hashes:
        """Hash each value. A number may be rounded either up or down at its last digit."""
        if self.kind == "words":
            return [[self._hash(i, word)] for i, word in enumerate(sorted(map(_word, values)))]
        ways = [(self.digits, ROUND_FLOOR), (self.digits, ROUND_CEILING)] if ways is None else ways
        values = values if self.ordered else sorted(values)
        return [
            sorted({self._hash(i, _rounded(x, *way)) for way in ways}) for i, x in enumerate(values)
        ]

    @property
    def wanted(self) -> str:
        """The form that the answer should take."""
        size = len(self.right)
        if self.kind == "written":
            return "a few sentences"
        if self.kind == "words":
            return "your choice as text in quotes" if size == 1 else "a list of names in quotes"
        noun = "whole number" if self.digits == EXACT else "number"
        what = (
            f"a {noun}"
            if size == 1
            else f"a list of {count(size, noun) if self.ordered else noun + 's'}"
        )
        return what + f", to at least {self.digits} significant digits" * (self.digits != EXACT)

    def judge(self, values: Any) -> Verdict:
        """Mark an answer that has been through `plain`."""
        if values is None:
            return Verdict("blank", f"not attempted yet. Give {self.wanted}.")
        if self.kind == "written":
            return Verdict("written", "recorded, but not checked. A person marks written answers.")
        if isinstance(values, str):
            return Verdict("wrong", f"that is {values}. Give {self.wanted}.")
        if self.kind == "numbers":
            try:
                values = [float(x.replace("−", "-") if isinstance(x, str) else x) for x in values]
            except ValueError:
                values = [math.nan]
            if not all(map(math.isfinite, values)):
                return Verdict("wrong", f"that is not a number. Give {self.wanted}.")
        given = [hashes[0] for hashes in self.seal(values, [(self.digits, ROUND_HALF_UP)])]

        def matches(accepted: Hashes) -> list[bool]:
            return (
                [a in b for a, b in zip(given, accepted)]
                if len(given) == len(accepted)
                else [False]
            )

        if all(matches(self.right)):
            return Verdict("right", "right. Only the value was checked, not your method.")
        if self.rough and all(matches([a + b for a, b in zip(self.right, self.rough)])):
            return Verdict("wrong", f"rounded too far. Give {self.wanted}.")
        for hint, accepted in self.mistakes.items():
            if all(matches(accepted)):
                return Verdict("wrong", f"not right yet. {hint}")
        if self.kind == "numbers" and self.ordered and len(given) == len(self.right) > 1:
            return Verdict(
                "wrong",
                f"not right yet: {sum(matches(self.right))} of {len(given)} match. Mind the order.",
            )
        return Verdict("wrong", f"not right yet. Give {self.wanted}.")


@dataclass(frozen=True)
class Key:
    """The questions of one chapter, for one student or for the whole class."""

    chapter: int
    student: str
    questions: dict[str, Question]

    def pack(self) -> str:
        text = json.dumps({"format": FORMAT} | asdict(self), separators=(",", ":"))
        return base64.b64encode(zlib.compress(text.encode(), 9)).decode()

    @staticmethod
    def unpack(packed: str) -> "Key":
        try:
            found = json.loads(zlib.decompressobj().decompress(base64.b64decode(packed), 10**7))
            version = found["format"]
            if version == FORMAT:
                questions = {
                    name: Question(**fields) for name, fields in found["questions"].items()
                }
                return Key(found["chapter"], found["student"], questions)
        except (ValueError, TypeError, KeyError, AttributeError, zlib.error):
            raise CourseError(
                "The answer key is damaged. Copy the first code cell from a fresh notebook."
            ) from None
        raise CourseError(f"This key has format {version}. Update the course to read it.")


def variable_for(question: str) -> str:
    """The answer to question 3.2 lives in answer_3_2."""
    return "answer_" + question.replace(".", "_")
