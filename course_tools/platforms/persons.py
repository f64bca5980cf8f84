"""A student is an ID. A name counts only where no ID says otherwise, and only if one person has it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from .names import spellings, words_of

_spellings = cache(spellings)
_words = cache(words_of)


def plain_id(value: str) -> str:
    """Brightspace puts # before an ID, and a spreadsheet strips its zeros."""
    value = value.strip().lstrip("#")
    return (value.lstrip("0") or "0") if value.isdigit() else value


def identifier(kind: str, value: str) -> str:
    """The kind says where it is from, as canvas, moodle, login, email and number do."""
    value = plain_id(value)
    return f"{kind}:{value if kind == 'anonymous' else value.casefold()}"


@dataclass
class Person:
    name: str
    id: str = ""  # the one to show
    ids: list[str] = field(default_factory=list)  # all that are known, each made by `identifier`
    former: list[str] = field(default_factory=list)  # names on earlier rosters

    def __str__(self) -> str:
        return f"{self.name} ({self.id})" if self.id and self.id != self.name else self.name


def kinds_of(ids: Iterable[str]) -> set[str]:
    return {each.partition(":")[0] for each in ids}


@cache
def _values(*ids: str) -> set[str]:
    """An address also stands for the login that it starts with."""
    values = {each.partition(":")[2] for each in ids}
    return values | {value.partition("@")[0] for value in values}


def with_id(ids: Iterable[str], people: Sequence[Person]) -> list[int]:
    wanted = set(ids)
    return [i for i, person in enumerate(people) if not wanted.isdisjoint(person.ids)]


def with_value(text: str, people: Sequence[Person]) -> list[int]:
    """Those who have this as an ID of any kind."""
    wanted = plain_id(text).casefold()
    return [i for i, person in enumerate(people) if wanted in _values(*person.ids)]


def with_name(name: str, people: Sequence[Person]) -> list[int]:
    """Those with exactly this name or, failing that, with another spelling of it."""
    if not _words(name):
        return []
    known = [(i, own) for i, person in enumerate(people) for own in (person.name, *person.former)]
    exact = {i for i, own in known if _words(own) == _words(name)}
    return sorted(exact or {i for i, own in known if _spellings(own) & _spellings(name)})


def is_telling(value: str) -> bool:
    """Whether two IDs of different kinds could hardly be equal by chance, as 12 and 12 could."""
    return len(value) > 3 or not value.isdigit()


def find(sought: Person, people: Sequence[Person]) -> list[int]:
    """The positions of all who could be this person. Only a single one is a match."""
    sure = with_id(sought.ids, people)
    if sure:
        return sure

    def is_possible(i: int) -> bool:
        """Somebody with another ID of the same kind is somebody else."""
        return kinds_of(sought.ids).isdisjoint(kinds_of(people[i].ids))

    by_name = list(filter(is_possible, with_name(sought.name, people)))
    hits = [(value, i) for value in _values(*sought.ids) for i in with_value(value, people)]
    by_both = {i for _, i in hits if i in by_name}
    by_value = {i for value, i in hits if is_telling(value) and is_possible(i)}
    return sorted(by_both or by_value.union(by_name))


def lasting(person: Person) -> Person:
    """Without Moodle's participant number, which is new for each assignment."""
    return Person(person.name, person.id, [i for i in person.ids if not i.startswith("moodle:")])


def same_people(newer: Sequence[Person], older: Sequence[Person]) -> list[int | None]:
    """For each person of one list, their position in another, where that is beyond doubt."""
    sure = [with_id(person.ids, older) for person in newer]
    taken = {i for found in sure for i in found}
    likely = []
    for person, found in zip(newer, sure):
        likely.append(found or [i for i in find(lasting(person), older) if i not in taken])
    return [found[0] if len(found) == 1 and likely.count(found) == 1 else None for found in likely]
