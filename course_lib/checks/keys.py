"""Answer keys that can recognise an answer without stating it.

A key holds salted hashes of the answers. That keeps them from being read, but anyone can try
values against it, as `cl.check` does. See docs/teaching.md.
"""

import base64
import hashlib
import json
import math
import re
import zlib
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from itertools import permutations
from numbers import Real
from string import ascii_lowercase
from typing import Any

import numpy as np

from ..core.errors import CourseError, count

FORMAT = 1
EXACT = 12  # the digits to which whole numbers are compared
MAX_VALUES = 200
MAX_TEXT = 20_000
MAX_REORDERED = 6  # a longer list has too many orders to try

Chapter = int | str  # 3, or "11a" for a primer
Hashes = list[list[str]]  # for each value in an answer, the hashes that are accepted


def plain(value: Any) -> Any:
    """An answer as JSON: None if blank, a list of numbers and texts, or a word on what it is."""
    if value is None or value is ... or (isinstance(value, str) and not value.strip()):
        return None
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    try:
        if not isinstance(value, str) and np.size(value) > MAX_VALUES:
            return f"{np.size(value):,} values"
        items = np.asarray(value, dtype=object).ravel().tolist()
    except (TypeError, ValueError):
        return f"a {type(value).__name__}"
    if all(item is ... for item in items):
        return None
    found: list[Any] = []
    for item in items:
        if isinstance(item, np.ndarray) and item.size == 1:
            item = item.item()
        if isinstance(item, bool | np.bool_):
            found.append("yes" if item else "no")
        elif isinstance(item, str):
            found.append(item[:MAX_TEXT].encode(errors="replace").decode())
        elif isinstance(item, int) and item.bit_length() > 1000:
            return "a number far too large"
        elif isinstance(item, Real | Decimal) and math.isfinite(item):
            found.append(float(item))
        elif isinstance(item, Real):
            return "a missing or infinite number"
        else:
            return f"a {type(item).__name__}"
    return found


def _word(item: Any) -> str:
    text = f"{item:g}" if isinstance(item, float) else item
    text = " ".join(text.casefold().split()).strip("().")
    return {"true": "yes", "false": "no"}.get(text, text)


def _as_number(item: float | str) -> float:
    try:
        return float(item.replace("−", "-") if isinstance(item, str) else item)
    except ValueError:
        return math.nan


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
        if size == 1:
            what = f"a {noun}"
        elif self.ordered:
            what = f"a list of {count(size, noun)}"
        else:
            what = f"a list of {noun}s"
        if self.digits == EXACT:
            return what
        return f"{what}, to at least {self.digits} significant digits"

    def marks_like(self, other: "Question") -> bool:
        """Whether the two give the same points to every answer. Their hints may differ."""
        ours = (self.points, self.kind, self.digits, self.ordered, self.right)
        return ours == (other.points, other.kind, other.digits, other.ordered, other.right)

    def judge(self, values: Any) -> Verdict:
        """Mark an answer that has been through `plain`."""
        if values is None:
            return Verdict("blank", f"not attempted yet. Give {self.wanted}.")
        if self.kind == "written":
            return Verdict("written", "recorded, but not checked. A person marks written answers.")
        if isinstance(values, str):
            return Verdict("wrong", f"that is {values}. Give {self.wanted}.")
        if self.kind == "numbers":
            values = [_as_number(value) for value in values]
            if not all(map(math.isfinite, values)):
                return Verdict("wrong", f"that is not a number. Give {self.wanted}.")
        if all(self._matches(values, self.right)):
            return Verdict("right", "right. Only the value was checked, not your method.")
        return Verdict("wrong", self._hint(values))

    def _matches(self, values: list[Any], accepted: Hashes, digits: int = 0) -> list[bool]:
        """Whether each value, rounded, is among those accepted in its place."""
        if len(values) != len(accepted):
            return [False]
        given = self.seal(values, [(digits or self.digits, ROUND_HALF_UP)])
        return [own[0] in hashes for own, hashes in zip(given, accepted)]

    def _near(self, values: list[float]) -> list[bool]:
        """Whether each value is right but for its last digit.

        `rough` also holds the answer less two digits, so a value that is as round as that, like
        10 for 14.3, is not known to be near.
        """
        fewer = self.digits - 1
        values = values if self.ordered else sorted(values)
        near = []
        for value, match, rough in zip(
            values, self._matches(values, self.rough, fewer), self.rough
        ):
            in_doubt = len(rough) > 1 and _rounded(value, fewer) == _rounded(value, fewer - 1)
            near.append(match and not in_doubt)
        return near

    def _hint_on_words(self, values: list[Any]) -> str:
        wants_a_letter = any(all(self._matches([letter], self.right)) for letter in ascii_lowercase)
        if wants_a_letter and not (len(values) == 1 and _word(values[0]) in set(ascii_lowercase)):
            return 'not right yet. Give the letter of one option, in quotes, such as "a".'
        if all(isinstance(value, str) for value in values) and len(values) == len(self.right):
            return "not right yet. Check your choice, and write it as the question does."
        return ""

    def _hint(self, values: list[Any]) -> str:
        """What can be said of a wrong answer without giving the right one away."""
        either = [right + rough for right, rough in zip(self.right, self.rough)]
        if self.rough and all(self._matches(values, either)):
            return f"rounded too far. Give {self.wanted}."
        for hint, accepted in self.mistakes.items():
            if all(self._matches(values, accepted)):
                return f"not right yet. {hint}"
        usual = f"not right yet. Give {self.wanted}."
        if self.kind != "numbers":
            return self._hint_on_words(values) or usual
        if len(values) != len(self.right):
            if not self.ordered:
                return usual
            table = " If it is a table, pick out the entries that are asked for."
            size = f"not right yet: that is {count(len(values), 'number')}. Give {self.wanted}."
            return size + table if len(values) > len(self.right) else size
        if self.ordered and len(values) <= MAX_REORDERED:
            for order in permutations(values):
                if all(self._matches(list(order), self.right)):
                    return "not right yet. Those are the right numbers, in another order."
        if all(self._matches([value / 100 for value in values], self.right)):
            return "not right yet. That is a percentage: divide it by 100."
        matches = self._matches(values, self.right)
        if self.rough and all(match or near for match, near in zip(matches, self._near(values))):
            return "not right yet, but close. Check the method, and keep more digits on the way."
        if self.ordered and len(values) > 1:
            return f"not right yet: {sum(matches)} of {len(values)} match."
        return "not right yet. Go over the question and your steps again."


@dataclass(frozen=True)
class Key:
    """The questions of one assignment, for one student or for the whole class."""

    chapter: Chapter
    student: str
    questions: dict[str, Question]

    def only(self, questions: Collection[str]) -> "Key":
        kept = {name: question for name, question in self.questions.items() if name in questions}
        return Key(self.chapter, self.student, kept)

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


def in_order(name: object) -> list[tuple[int, str]]:
    """Sorts chapters or questions as they are read: 3.2b, 3.10, 11, 11a."""
    return [(int(number), letter) for number, letter in re.findall(r"(\d+)([a-z]?)", str(name))]


def digest(*parts: object) -> str:
    """A short name for some plain data, the same on every computer."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


# A line that awaits an answer. Its groups are the chapter and the number.
STUB = r"answer_(\w+)_(\w+) *= *\.\.\."


def variable_for(question: str) -> str:
    """The answer to question 3.2 lives in answer_3_2."""
    return "answer_" + question.replace(".", "_")
