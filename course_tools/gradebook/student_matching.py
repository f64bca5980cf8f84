"""Match each attempt to a student. An uncertain match is flagged, and is never guessed."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from course_lib.core.errors import listing

from ..platforms.file_names import Sender
from ..platforms.names import words_of
from ..platforms.persons import (
    Person,
    is_distinctive,
    possible_matches,
    with_id,
    with_id_value,
    with_name,
)
from .gradebook import Attempt, Gradebook

IGNORE = -1
MAX_SUGGESTIONS = 5
Decisions = dict[str, int]  # from matches.csv: by an attempt's token, a roster index or IGNORE


@dataclass(eq=False)
class Student:
    """Somebody with a row in the gradebook, who is on a roster or is known only from a file."""

    person: Person
    roster_index: int | None = None  # in Gradebook.people
    flag: str = ""  # why it is uncertain who this is
    could_be: list[str] = field(default_factory=list)


_Unmatched = dict[tuple[str, str], Student]  # by their sender's label and section


def match_students(
    book: Gradebook, decisions: Decisions
) -> tuple[dict[str, Student], list[Student]]:
    """The student of each attempt that is not ignored, by its token, and everyone on any roster."""
    enrolled = [Student(person, index) for index, person in enumerate(book.people)]
    candidates = _candidates(book, decisions)
    conflicting = _conflicting_accounts(book, candidates, decisions)
    unmatched: _Unmatched = {}
    students = {}
    # Files with an ID or a section go first, so that files with only a name can join them.
    for attempt in sorted(book.attempts, key=lambda a: (not a.sender.id, not a.sender.section)):
        indexes = candidates[attempt.token]
        if indexes == [IGNORE]:
            continue
        if len(indexes) == 1 and attempt.sender.label not in conflicting:
            students[attempt.token] = enrolled[indexes[0]]
            continue
        student = _unmatched_student(attempt, unmatched, is_on_no_roster=not indexes)
        students[attempt.token] = student
        if book.people:
            suggested = indexes or _suggestions(attempt, book.people)
            student.could_be = [str(book.people[i]) for i in suggested]
            reason = _why_unmatched(len(indexes), student.could_be)
            student.flag = f"{reason} Say whose it is in matches.csv."
    return students, enrolled


def with_id_or_name(text: str, people: list[Person]) -> list[int]:
    """The people whom an ID, a name, or both as in "Name (ID)" could mean."""
    exact = [i for i, person in enumerate(people) if text in (person.id, str(person))]
    return exact or with_id_value(text, people) or with_name(text, people)


def _candidates(book: Gradebook, decisions: Decisions) -> dict[str, list[int]]:
    """For each attempt's token, the roster index of everyone whose attempt it could be."""
    decided_accounts = {}  # a decision on one file holds for its account's other files
    for attempt in book.attempts:
        if attempt.sender.id and decisions.get(attempt.token, IGNORE) != IGNORE:
            decided_accounts[attempt.sender.label] = decisions[attempt.token]

    cache: dict[tuple[str, ...], list[int]] = {}
    candidates = {}
    for attempt in book.attempts:
        sender = attempt.sender
        key = (sender.label, sender.name, *sender.possible_names)
        if key not in cache:
            cache[key] = _match_sender(sender, book.people)
        if attempt.token in decisions:
            candidates[attempt.token] = [decisions[attempt.token]]
        elif sender.label in decided_accounts:
            candidates[attempt.token] = [decided_accounts[sender.label]]
        else:
            candidates[attempt.token] = cache[key]
    return candidates


def _match_sender(sender: Sender, people: list[Person]) -> list[int]:
    """By the platform's ID or, without one, by the first part of the path with a name or an ID."""
    if sender.id:
        return possible_matches(sender.person, people)
    for text in sender.possible_names or [sender.name]:
        without_numbers = re.sub(r"\(.*?\)|\d", "", text)
        by_name = set(with_name(text, people) or with_name(without_numbers, people))
        words = re.findall(r"[^\s_()-]+", text)
        possible_ids = [text, *[word for word in words if re.search(r"[\d@]", word)]]
        by_id = set()
        by_both = set()
        for value in possible_ids:
            found = with_id_value(value, people)
            by_both |= by_name.intersection(found)
            if value == text or is_distinctive(value):
                by_id.update(found)
        if by_name or by_id:
            return sorted(by_both or by_id | by_name)
    return []


def _conflicting_accounts(
    book: Gradebook, candidates: dict[str, list[int]], decisions: Decisions
) -> set[str]:
    """The labels of senders who match a student by name alone, while another account does too."""
    accounts = defaultdict(set)
    for attempt in book.attempts:
        sender = attempt.sender
        indexes = candidates[attempt.token]
        if sender.id and len(indexes) == 1:
            id_kind = sender.ids[0].partition(":")[0]
            # Moodle gives a student a new ID for each assignment.
            assignment = attempt.assignment if sender.system == "Moodle" else ""
            accounts[indexes[0], id_kind, assignment].add(sender.label)

    conflicting = {label for labels in accounts.values() if len(labels) > 1 for label in labels}
    for attempt in book.attempts:
        sender = attempt.sender
        if sender.label not in conflicting:
            continue
        if attempt.token in decisions or with_id(sender.ids, book.people):
            conflicting.remove(sender.label)
    return conflicting


def _unmatched_student(attempt: Attempt, unmatched: _Unmatched, is_on_no_roster: bool) -> Student:
    """Files from one account, or under one name in one section, are one student's."""
    sender = attempt.sender
    label = attempt.token if sender.is_nameless else sender.label
    if (label, sender.section) in unmatched:
        return unmatched[label, sender.section]

    same = []
    if is_on_no_roster and not sender.id:
        accounts = [student for student in unmatched.values() if student.person.id]
        same = [accounts[i] for i in _match_sender(sender, [each.person for each in accounts])]
        if not sender.section:
            same += [student for (other, _), student in unmatched.items() if other == label]
    if len(same) == 1:
        return same[0]

    student = Student(Person(sender.name, sender.id, sender.ids[-1:]))
    if not sender.id and any(other.person.name == sender.name for other in unmatched.values()):
        student.person.name += f" ({sender.section or attempt.token[:4]})"
    if same:
        student.flag = "More than one student has this name. Put the ID in the file's name."
    unmatched[label, sender.section] = student
    return student


def _suggestions(attempt: Attempt, people: list[Person]) -> list[int]:
    """The student that the notebook names or else those who share a word with the sender's name."""
    if attempt.header and attempt.header.student:
        named = with_id_or_name(attempt.header.student, people)
        if named:
            return named
    words = set(words_of(attempt.sender.name))
    similar = [i for i, person in enumerate(people) if words & set(words_of(person.name))]
    return similar[:MAX_SUGGESTIONS]


def _why_unmatched(n_candidates: int, could_be: list[str]) -> str:
    if n_candidates == 0:
        return "It matches nobody on the roster."
    if n_candidates == 1:
        return f"Another account also matches {could_be[0]} by name."
    return f"It matches more than one student: {listing(could_be)}."
