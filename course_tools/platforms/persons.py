"""Find a person in a list. An ID decides. A name counts only if no ID contradicts it.

The functions that search a list return the indexes of those that they find.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from .names import spellings, words_of

MIN_DISTINCTIVE_DIGITS = 4

_cached_spellings = cache(spellings)
_cached_words = cache(words_of)


@dataclass
class Person:
    name: str
    id: str = ""  # the one to show
    ids: list[str] = field(default_factory=list)  # all that are known, each made by `identifier`
    former_names: list[str] = field(default_factory=list)  # on earlier rosters

    def __str__(self) -> str:
        return f"{self.name} ({self.id})" if self.id and self.id != self.name else self.name


def normalized_id(value: str) -> str:
    """Brightspace puts # before an ID, and a spreadsheet removes its leading zeros."""
    value = value.strip().lstrip("#")
    if value.isdigit():
        return value.lstrip("0") or "0"
    return value


def identifier(kind: str, value: str) -> str:
    """An ID with its kind, as in "canvas:41". Other kinds are moodle, login, email and number."""
    value = normalized_id(value)
    if kind != "anonymous":  # Canvas's anonymous IDs are case-sensitive
        value = value.casefold()
    return f"{kind}:{value}"


def kinds_of(ids: Iterable[str]) -> set[str]:
    return {each.partition(":")[0] for each in ids}


@cache
def _id_values(*ids: str) -> set[str]:
    """The IDs without their kinds. An email address also gives the login that it starts with."""
    values = {each.partition(":")[2] for each in ids}
    return values | {value.partition("@")[0] for value in values}


def is_distinctive(value: str) -> bool:
    """Whether two IDs of different kinds are unlikely to share this value by chance, as with 12."""
    return len(value) >= MIN_DISTINCTIVE_DIGITS or not value.isdigit()


def with_id(ids: Iterable[str], people: Sequence[Person]) -> list[int]:
    """Those who have one of these IDs, of the same kind."""
    wanted = set(ids)
    return [i for i, person in enumerate(people) if not wanted.isdisjoint(person.ids)]


def with_id_value(text: str, people: Sequence[Person]) -> list[int]:
    """Those who have this as an ID of any kind."""
    wanted = normalized_id(text).casefold()
    return [i for i, person in enumerate(people) if wanted in _id_values(*person.ids)]


def with_name(name: str, people: Sequence[Person]) -> list[int]:
    """Those with exactly this name or, if there are none, with another spelling of it."""
    words = _cached_words(name)
    if not words:
        return []
    names = [
        (i, own) for i, person in enumerate(people) for own in (person.name, *person.former_names)
    ]
    found = {i for i, own in names if _cached_words(own) == words}
    if not found:
        found = {i for i, own in names if _cached_spellings(own) & _cached_spellings(name)}
    return sorted(found)


def possible_matches(wanted: Person, people: Sequence[Person]) -> list[int]:
    """All who could be this person. It is a match only if there is exactly one."""
    by_id = with_id(wanted.ids, people)
    if by_id:
        return by_id

    def is_possible(i: int) -> bool:
        """Somebody with another ID of the same kind is somebody else."""
        return kinds_of(wanted.ids).isdisjoint(kinds_of(people[i].ids))

    by_name = {i for i in with_name(wanted.name, people) if is_possible(i)}
    by_value = set()
    by_both = set()
    for value in _id_values(*wanted.ids):
        for i in with_id_value(value, people):
            if i in by_name:
                by_both.add(i)
            if is_distinctive(value) and is_possible(i):
                by_value.add(i)
    return sorted(by_both or by_value | by_name)


def same_people(newer: Sequence[Person], older: Sequence[Person]) -> list[int | None]:
    """For each person of one list, their index in another, or None if that is not certain."""
    by_id = [with_id(person.ids, older) for person in newer]
    taken = {i for found in by_id for i in found}
    candidates = []
    for person, found in zip(newer, by_id):
        if not found:
            found = [
                i for i in possible_matches(_without_moodle_id(person), older) if i not in taken
            ]
        candidates.append(found)

    indexes: list[int | None] = []
    for found in candidates:
        is_one_to_one = len(found) == 1 and candidates.count(found) == 1
        indexes.append(found[0] if is_one_to_one else None)
    return indexes


def _without_moodle_id(person: Person) -> Person:
    """Moodle's participant number is new for each assignment."""
    ids = [each for each in person.ids if not each.startswith("moodle:")]
    return Person(person.name, person.id, ids)
