"""Say whose each attempt is. What is in doubt goes into matches.csv, for the instructor to settle."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from course_lib.core.errors import CourseError, listing

from .. import storage
from ..platforms.file_names import Sender
from ..platforms.names import words_of
from ..platforms.persons import Person, find, is_telling, with_id, with_name, with_value
from .gradebook import Attempt, Gradebook

FILE = "matches.csv"
COLUMNS = ("file", "belongs_to", "could_be", "token")
IGNORE = -1


@dataclass(eq=False)
class Student:
    """Somebody with a row in the gradebook: on the roster at `place`, or known only from a file."""

    person: Person
    place: int | None = None
    doubt: str = ""
    could_be: list[str] = field(default_factory=list)


def _people_called(text: str, people: list[Person]) -> list[int]:
    """By an ID, a name, or both as in "Name (ID)"."""
    exact = [i for i, person in enumerate(people) if text in (person.id, str(person))]
    return exact or with_value(text, people) or with_name(text, people)


def _attempt_of(row: dict[str, str], book: Gradebook) -> Attempt:
    """A row that a person added has no token yet. It means the file that grades.csv last showed."""
    named = [attempt for attempt in book.attempts if attempt.file == row["file"]]
    known = [attempt for attempt in book.attempts if f"t{attempt.token}" == row.get("token")]
    earlier = [attempt for attempt in named if attempt.run < book.runs]
    found = [attempt for attempt in known if attempt in named] or earlier or named or known
    if not found:
        raise CourseError(f"{FILE} names {row['file']!r}, and no such file was handed in.")
    return found[-1]


def read_matches(out: Path, book: Gradebook) -> dict[str, int]:
    """The instructor's decisions: for an attempt's token, a place on the roster or IGNORE."""
    decided: dict[str, int] = {}
    for row in storage.read_sheet(out / FILE, COLUMNS[:2]):
        text = row["belongs_to"].strip()
        if not text:
            continue
        places = [IGNORE] if text.casefold() == "ignore" else _people_called(text, book.people)
        if len(places) != 1:
            who = "more than one student" if places else "nobody on the roster"
            raise CourseError(
                f"In {FILE}, {text!r} is {who}. Give a student's ID, or the word ignore."
            )
        decided[_attempt_of(row, book).token] = places[0]
    return decided


def _by_path(sender: Sender, people: list[Person]) -> list[int]:
    """For a file from no platform: the first part of its path that holds a name or an ID."""
    for guess in sender.guesses or [sender.name]:
        by_name = with_name(guess, people) or with_name(re.sub(r"\(.*?\)|\d", "", guess), people)
        pieces = [piece for piece in re.findall(r"[^\s_()-]+", guess) if re.search(r"[\d@]", piece)]
        hits = [(piece, i) for piece in [guess, *pieces] for i in with_value(piece, people)]
        both = sorted({i for _, i in hits if i in by_name})
        by_id = {i for piece, i in hits if piece == guess or is_telling(piece)}
        if by_name or by_id:
            return both or sorted(by_id.union(by_name))
    return []


def _roster_places(book: Gradebook, decided: dict[str, int]) -> dict[str, list[int]]:
    """For each attempt, everyone on the roster whose it could be. An empty list may mean a rival."""
    accounts = {
        a.sender.label: decided[a.token]
        for a in book.attempts
        if a.sender.id and decided.get(a.token, IGNORE) != IGNORE
    }
    known: dict[tuple[str, ...], list[int]] = {}
    found = {}
    for attempt in book.attempts:
        sender = attempt.sender
        same = (sender.label, sender.name, *sender.guesses)
        if same not in known:
            known[same] = (
                find(sender.person, book.people) if sender.id else _by_path(sender, book.people)
            )
        place = decided.get(attempt.token, accounts.get(sender.label))
        found[attempt.token] = known[same] if place is None else [place]
    return found


def _contested(book: Gradebook, places: dict[str, list[int]], decided: dict[str, int]) -> set[str]:
    """The senders that fit one student by name alone, while another account does too."""
    rivals = defaultdict(set)
    for attempt in book.attempts:
        sender = attempt.sender
        during = attempt.assignment if sender.system == "Moodle" else ""
        if sender.id and len(places[attempt.token]) == 1:
            rivals[places[attempt.token][0], sender.ids[0].partition(":")[0], during].add(
                sender.label
            )
    contested = {label for labels in rivals.values() if len(labels) > 1 for label in labels}
    for attempt in book.attempts:
        if attempt.token in decided or (
            attempt.sender.label in contested and with_id(attempt.sender.ids, book.people)
        ):
            contested.discard(attempt.sender.label)
    return contested


def _suggestions(attempt: Attempt, people: list[Person]) -> list[int]:
    claimed = attempt.header.student if attempt.header else ""
    words = set(words_of(attempt.sender.name))
    alike = [i for i, person in enumerate(people) if words & set(words_of(person.name))]
    return (_people_called(claimed, people) if claimed else []) or alike[:5]


Strangers = dict[tuple[str, str], Student]  # by their sender's label and section


def _stranger(attempt: Attempt, strangers: Strangers, may_join: bool) -> Student:
    """Files from one account, or under one name in one section, are one student's."""
    sender = attempt.sender
    label = attempt.token if sender.nameless else sender.label
    if (label, sender.section) in strangers:
        return strangers[label, sender.section]
    same = []
    if may_join and not sender.id:
        accounts = [student for student in strangers.values() if student.person.id]
        same = [accounts[i] for i in _by_path(sender, [student.person for student in accounts])]
        if not sender.section:
            same += [student for (own, _), student in strangers.items() if own == label]
    if len(same) == 1:
        return same[0]
    person = Person(sender.name, sender.id, sender.ids[-1:])
    if not sender.id and any(student.person.name == person.name for student in strangers.values()):
        person.name += f" ({sender.section or attempt.token[:4]})"
    doubt = "More than one student has this name. Put the ID in the file's name." if same else ""
    strangers[label, sender.section] = Student(person, doubt=doubt)
    return strangers[label, sender.section]


def identify(book: Gradebook, decided: dict[str, int]) -> tuple[dict[str, Student], list[Student]]:
    """The student of each attempt that is not ignored, by its token, and everyone on any roster."""
    enrolled = [Student(person, place) for place, person in enumerate(book.people)]
    places = _roster_places(book, decided)
    contested = _contested(book, places, decided)
    strangers: Strangers = {}
    whose = {}
    for attempt in sorted(book.attempts, key=lambda a: (not a.sender.id, not a.sender.section)):
        found = places[attempt.token]
        if found == [IGNORE]:
            continue
        if len(found) == 1 and attempt.sender.label not in contested:
            whose[attempt.token] = enrolled[found[0]]
            continue
        student = _stranger(attempt, strangers, may_join=not found)
        whose[attempt.token] = student
        if book.people:
            student.could_be = [
                str(book.people[i]) for i in found or _suggestions(attempt, book.people)
            ]
            if len(found) > 1:
                student.doubt = f"It matches more than one student: {listing(student.could_be)}."
            elif found:
                student.doubt = f"Another account also matches {student.could_be[0]} by name."
            else:
                student.doubt = "It matches nobody on the roster."
            student.doubt += f" Say whose it is in {FILE}."
    return whose, enrolled


def write_matches(out: Path, book: Gradebook, whose: dict[str, Student]) -> None:
    """Add the files in doubt. Rows that are filled in stay."""
    path = out / FILE
    was = storage.content_of(path)
    rows = [row for row in storage.read_sheet(path, COLUMNS[:2]) if row["belongs_to"].strip()]
    settled = [f"t{_attempt_of(row, book).token}" for row in rows]
    table = [
        [row["file"], row["belongs_to"], row.get("could_be", ""), token]
        for row, token in zip(rows, settled)
    ]
    for attempt in book.attempts:
        student = whose.get(attempt.token)
        token = f"t{attempt.token}"  # so that no spreadsheet takes it for a number
        if (
            student
            and (student.doubt or attempt.came_with)
            and book.people
            and token not in settled
        ):
            table.append([attempt.file, "", "; ".join(student.could_be), token])
    storage.write(path, storage.as_csv([COLUMNS, *table]), backup=True, was=was)
