"""Answer keys, which recognise the right answer without containing it.

A key holds a salted hash of each accepted value. A number is accepted by rounding:

1. The key holds the hashes of the right value rounded down and rounded up, to `digits`
   significant digits. For 10.5507 and 3 digits, these are 10.5 and 10.6.
2. A student's value is rounded to the nearest, to the same digits, and hashed.
3. It is right if its hash is one of the two. So the tolerance is 10.45 <= value < 10.65.

A hash cannot be read, but anyone can try values against it, as `cl.check` does. See
docs/teaching.md. Stored keys depend on the hash, the rounding and the fields of `Question`.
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
WHOLE_NUMBER_DIGITS = 12  # whole numbers must match exactly, up to this many significant digits
ZERO_TOLERANCE = 1e-11  # a value this small is floating-point error, and counts as 0
RELIABLE_DIGITS = 9  # later digits of a computed value can differ between computers
HASH_LENGTH = 10  # hexadecimal digits, so a wrong value matches by chance about once in 10^12
MAX_VALUES = 200  # in one answer
MAX_TEXT = 20_000  # characters in one value
MAX_INTEGER_BITS = 1000  # a float overflows at 1024
MAX_REORDERED = 6  # a longer list has too many orders to try
MAX_KEY_BYTES = 10**7  # after decompression, since a key can come from a student's file

# A line of code that waits for an answer. Its groups are the chapter and the number.
BLANK_ANSWER_LINE = r"answer_(\w+)_(\w+) *= *\.\.\."

Chapter = int | str  # 3, or "11a" for a primer
Hashes = list[list[str]]  # for each value in an answer, the hashes that are accepted
Rounding = tuple[int, str]  # significant digits, and a rounding mode of the decimal module


@dataclass(frozen=True)
class Verdict:
    """The result of judging an answer. `status` is right, wrong, blank, written or recorded."""

    status: str
    message: str


@dataclass(frozen=True)
class Question:
    """One question's points, and the salted hashes of its right answer and known mistakes."""

    points: float
    kind: str  # "numbers", "words", or "written" for an answer that a person marks
    salt: str = ""  # makes equal answers have different hashes, between questions and students
    digits: int = 3  # the significant digits that must match
    ordered: bool = True  # must the numbers be in the right order? Words never must.
    personal: bool = False  # does the answer depend on the student's own data?
    right: Hashes = field(default_factory=list)
    rough: Hashes = field(default_factory=list)  # the right answer with one or two digits too few
    mistakes: dict[str, Hashes] = field(default_factory=dict)  # by the hint for each

    def judge(self, values: Any) -> Verdict:
        """Mark an answer that `answer_as_json` has converted."""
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
        if self.is_right(values):
            return Verdict("right", "right. Only the value was checked, not your method.")
        return Verdict("wrong", _hint(self, values))

    def is_right(self, values: list[Any]) -> bool:
        return all(self.matches(values, self.right))

    def matches(self, values: list[Any], accepted: Hashes, digits: int | None = None) -> list[bool]:
        """For each value, rounded to the nearest: is its hash accepted in that position?"""
        if len(values) != len(accepted):
            return [False]
        to_nearest = (digits or self.digits, ROUND_HALF_UP)
        given = self.hashes(values, [to_nearest])
        return [own in allowed for [own], allowed in zip(given, accepted)]

    def accepted_hashes(self, values: list[Any]) -> Hashes:
        """The hashes to store for an answer. A number's last digit may be rounded down or up."""
        return self.hashes(values, [(self.digits, ROUND_FLOOR), (self.digits, ROUND_CEILING)])

    def hashes(self, values: list[Any], roundings: list[Rounding]) -> Hashes:
        """One hash for each word, or for each different rounding of each number."""
        if self.kind == "words":
            words = sorted(_normalized_word(value) for value in values)
            return [[self._salted_hash(position, word)] for position, word in enumerate(words)]
        if not self.ordered:
            values = sorted(values)
        hashes = []
        for position, value in enumerate(values):
            texts = [_rounded(value, digits, mode) for digits, mode in roundings]
            hashes.append(sorted({self._salted_hash(position, text) for text in texts}))
        return hashes

    def _salted_hash(self, position: int, text: str) -> str:
        salted = f"{self.salt}|{position}|{text}"
        return hashlib.sha256(salted.encode()).hexdigest()[:HASH_LENGTH]

    @property
    def wanted(self) -> str:
        """The form that the answer should take."""
        size = len(self.right)
        if self.kind == "written":
            return "a few sentences"
        if self.kind == "words":
            return "your choice as text in quotes" if size == 1 else "a list of names in quotes"
        noun = "whole number" if self.digits == WHOLE_NUMBER_DIGITS else "number"
        if size == 1:
            what = f"a {noun}"
        elif self.ordered:
            what = f"a list of {count(size, noun)}"
        else:
            what = f"a list of {noun}s"
        if self.digits == WHOLE_NUMBER_DIGITS:
            return what
        return f"{what}, to at least {self.digits} significant digits"

    def marks_like(self, other: "Question") -> bool:
        """Whether the two give the same points to every answer. Their hints may differ."""
        ours = (self.points, self.kind, self.digits, self.ordered, self.right)
        theirs = (other.points, other.kind, other.digits, other.ordered, other.right)
        return ours == theirs


def _rounded(x: float, digits: int, mode: str = ROUND_HALF_UP) -> str:
    """x to this many significant digits, as the text that is hashed."""
    if abs(x) <= ZERO_TOLERANCE:
        x = 0.0
    # First remove floating-point error, so that 0.30000000000000004 is not rounded up to 0.301.
    reliable = Decimal(f"{x:.{max(RELIABLE_DIGITS, digits)}g}")
    rounded = Context(prec=digits, rounding=mode).plus(reliable)
    return str(rounded.normalize())  # without trailing zeros


def _normalized_word(value: float | str) -> str:
    """In lower case, without extra spaces, brackets or a full stop: " (B) " becomes "b"."""
    text = f"{value:g}" if isinstance(value, float) else value
    text = " ".join(text.casefold().split())
    text = text.strip("().")
    return {"true": "yes", "false": "no"}.get(text, text)


def _as_number(value: float | str) -> float:
    """A number may be given in quotes. Any other text gives NaN."""
    if isinstance(value, str):
        value = value.replace("−", "-")  # the minus sign of printed tables
    try:
        return float(value)
    except ValueError:
        return math.nan


def answer_as_json(value: Any) -> Any:
    """Convert an answer to data that JSON can store.

    The result is None for a blank answer, and a list of floats and texts for a usable one.
    For any other it is a description, such as "a dict", which is shown to the student.
    """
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
    values: list[Any] = []
    for item in items:
        if isinstance(item, np.ndarray) and item.size == 1:
            item = item.item()
        if isinstance(item, bool | np.bool_):
            values.append("yes" if item else "no")
        elif isinstance(item, str):
            values.append(item[:MAX_TEXT].encode(errors="replace").decode())  # valid UTF-8
        elif isinstance(item, int) and item.bit_length() > MAX_INTEGER_BITS:
            return "a number far too large"
        elif isinstance(item, Real | Decimal) and math.isfinite(item):
            values.append(float(item))
        elif isinstance(item, Real):
            return "a missing or infinite number"
        else:
            return f"a {type(item).__name__}"
    return values


def _hint(question: Question, values: list[Any]) -> str:
    """The message for a wrong answer. It never states the right one, or changes a mark."""
    if question.rough:
        right_or_rough = [right + rough for right, rough in zip(question.right, question.rough)]
        if all(question.matches(values, right_or_rough)):
            return f"rounded too far. Give {question.wanted}."
    for hint, mistake in question.mistakes.items():
        if all(question.matches(values, mistake)):
            return f"not right yet. {hint}"
    if question.kind != "numbers":
        return _hint_for_words(question, values)
    if len(values) != len(question.right):
        return _hint_for_wrong_length(question, len(values))
    return _hint_for_numbers(question, values)


def _hint_for_words(question: Question, values: list[Any]) -> str:
    wants_a_letter = any(question.is_right([letter]) for letter in ascii_lowercase)
    gave_a_letter = len(values) == 1 and _normalized_word(values[0]) in set(ascii_lowercase)
    if wants_a_letter and not gave_a_letter:
        return 'not right yet. Give the letter of one option, in quotes, such as "a".'
    if all(isinstance(value, str) for value in values) and len(values) == len(question.right):
        return "not right yet. Check your choice, and write it as the question does."
    return f"not right yet. Give {question.wanted}."


def _hint_for_wrong_length(question: Question, length: int) -> str:
    if not question.ordered:  # the size of a set is part of the answer
        return f"not right yet. Give {question.wanted}."
    hint = f"not right yet: that is {count(length, 'number')}. Give {question.wanted}."
    if length > len(question.right):
        hint += " If it is a table, pick out the entries that are asked for."
    return hint


def _hint_for_numbers(question: Question, values: list[float]) -> str:
    if question.ordered and len(values) <= MAX_REORDERED:
        for order in permutations(values):
            if question.is_right(list(order)):
                return "not right yet. Those are the right numbers, in another order."
    if question.is_right([value / 100 for value in values]):
        return "not right yet. That is a percentage: divide it by 100."
    matches = question.matches(values, question.right)
    if question.rough:
        close = _right_except_last_digit(question, values)
        if all(is_right or is_close for is_right, is_close in zip(matches, close)):
            return "not right yet, but close. Check the method, and keep more digits on the way."
    if question.ordered and len(values) > 1:
        return f"not right yet: {sum(matches)} of {len(values)} match."
    return "not right yet. Go over the question and your steps again."


def _right_except_last_digit(question: Question, values: list[float]) -> list[bool]:
    """For each value: does it match when both it and the answer have one digit fewer?

    `rough` also holds the answer with two digits fewer, such as 10 for 14.3. A value that could
    have matched that hash is not counted.
    """
    digits = question.digits - 1
    if not question.ordered:
        values = sorted(values)
    matches = question.matches(values, question.rough, digits)
    close = []
    for value, match, rough in zip(values, matches, question.rough):
        is_ambiguous = len(rough) > 1 and _rounded(value, digits) == _rounded(value, digits - 1)
        close.append(match and not is_ambiguous)
    return close


@dataclass(frozen=True)
class Key:
    """The questions of one assignment, for one student or for the whole class."""

    chapter: Chapter
    student: str
    questions: dict[str, Question]

    def only(self, questions: Collection[str]) -> "Key":
        """This key, with only these questions."""
        kept = {name: question for name, question in self.questions.items() if name in questions}
        return Key(self.chapter, self.student, kept)

    def pack(self) -> str:
        """The key as one line of text: JSON, compressed with zlib, in base64."""
        text = json.dumps({"format": FORMAT} | asdict(self), separators=(",", ":"))
        return base64.b64encode(zlib.compress(text.encode(), zlib.Z_BEST_COMPRESSION)).decode()

    @staticmethod
    def unpack(packed: str) -> "Key":
        """The key that `pack` wrote."""
        try:
            compressed = base64.b64decode(packed)
            stored = json.loads(zlib.decompressobj().decompress(compressed, MAX_KEY_BYTES))
            version = stored["format"]
            if version == FORMAT:
                questions = {
                    name: Question(**fields) for name, fields in stored["questions"].items()
                }
                return Key(stored["chapter"], stored["student"], questions)
        except (ValueError, TypeError, KeyError, AttributeError, zlib.error):
            raise CourseError(
                "The answer key is damaged. Copy the first code cell from a fresh notebook."
            ) from None
        raise CourseError(f"This key has format {version}. Update the course to read it.")


def natural_sort_key(name: object) -> list[tuple[int, str]]:
    """A sort key for chapters or questions, in natural order: 3.2b, 3.10, 11, 11a."""
    return [(int(number), letter) for number, letter in re.findall(r"(\d+)([a-z]?)", str(name))]


def digest(*parts: object) -> str:
    """A short SHA-256 hash of data that JSON can store. It is the same on every computer."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def variable_for(question: str) -> str:
    """The variable that holds an answer: answer_3_2 for question 3.2."""
    return "answer_" + question.replace(".", "_")
