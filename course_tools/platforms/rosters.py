"""Read a class list: plain names, a table, or the gradebook export of a learning platform."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from course_lib.core.errors import CourseError, listing

from ..storage import read_rows
from .names import SUFFIXES, safe_name, words_of
from .persons import Person, identifier

FULL = (
    r"students?|pupils?|learners?|names?|(full|student|display) ?names?|nom( complet)?|nombre( completo)?|"
    r"nome( completo)?|naam|vollständiger name|étudiants?|élèves?"
)
FIRST = r"(first|given).?name|first|forename|prénom|prenom|vorname|voornaam|nombre|nome"
LAST = r"(last.?|sur|family.?)name|last|nom( de famille)?|nachname|achternaam|apellidos?|cognome"
ID_COLUMNS = {
    "number": r"id|(student|sis user|user).?(id|number|no\.?)|id.?number|orgdefinedid|sid|matrikel.*",
    "login": r"user.?name|login|sis login id|net.?id",
    "email": r".*e-?mail.*|adresse de courriel|dirección de correo",
}
_CANVAS_PREVIEW = r"(?i)student, test|test student"


@dataclass(frozen=True)
class Roster:
    """`system` is Canvas, Moodle, Blackboard, Brightspace, or "" for any other list."""

    system: str
    rows: list[list[str]]  # the header first
    people: dict[int, Person]  # by row


def _column(header: list[str], pattern: str) -> int | None:
    return next((j for j, title in enumerate(header) if re.fullmatch(pattern, title)), None)


def _system(header: list[str], body: list[list[str]]) -> str:
    if header[0] in ("student", "lastname") and {"id", "section"} <= set(header):
        return "Canvas"
    if {"orgdefinedid", "end-of-line indicator"} & set(header):
        return "Brightspace"
    has_column_ids = any(re.search(r"\|\d+$", title) for title in header)
    if header[:3] == ["last name", "first name", "username"] or has_column_ids:
        return "Blackboard"
    # A worksheet is in its owner's language, so go by its first column: "Participant 123".
    starts = {re.sub(r"\d+$", "0", row[0].strip()) for row in body}
    is_numbered = len(starts) == 1 and re.fullmatch(r"\D{8,}0", min(starts))
    is_named = re.fullmatch(FULL, header[0])
    if is_numbered and (header[0] == "identifier" or (len(header) > 4 and not is_named)):
        return "Moodle"
    return ""


def _name_columns(header: list[str]) -> list[int]:
    first = _column(header, FIRST)
    last = _column(header, LAST)
    full = _column(header, FULL)
    if first is not None and last is None and header[full or 0] == "name":
        last = full  # in German, "Name" beside "Vorname"
    if first is not None and last is not None:
        return [first, last]
    return [] if full is None else [full]


def _id_columns(header: list[str], system: str) -> list[tuple[str, int]]:
    """Each kind of ID and its column. The first is the one that the platform imports by."""
    found = []
    for kind, pattern in ID_COLUMNS.items():
        found += [(kind, j) for j, title in enumerate(header) if re.fullmatch(pattern, title)]
    if system == "Canvas":
        place = header.index("id")
        return [("canvas", place), *[(kind, j) for kind, j in found if j != place]]
    if system == "Moodle":
        return [("moodle", 0), *[(kind, j) for kind, j in found if j]]
    if system == "Blackboard":
        found.sort(key=lambda column: column[0] != "login")
    return found


def _person(row: list[str], names: list[int], ids: list[tuple[str, int]]) -> Person:
    person = Person(" ".join(" ".join(row[j] for j in names).split()))
    for kind, j in ids:
        value = re.sub(r"^\D*", "", row[j]) if kind == "moodle" else row[j]
        value = value.strip().lstrip("#")
        if re.search(r"\w", value):
            person.id = person.id or value
            person.ids.append(identifier(kind, value))
    if not person.name:
        person.name = f"Participant {person.id}" if ids and ids[0][0] == "moodle" else person.id
    return person


def _with_header(rows: list[list[str]], file: str) -> list[list[str]]:
    """A list that has no header: on each line a name, which may have commas, and perhaps an ID."""
    table = [["student", "id"]]
    for row in rows:
        cells = [cell.strip() for cell in row if cell.strip()]
        ids = [cell for cell in cells if re.fullmatch(r"\S*(\d{3}|@)\S*|\d+", cell)]
        ids = ids if len(cells) > len(ids) else []
        parts = [cell for cell in cells if cell not in ids]
        if sum(part.casefold().strip(".") not in SUFFIXES for part in parts) > 2:
            raise CourseError(
                f"{file} needs a column called student or name. It has {listing(rows[0])}."
            )
        table.append([", ".join(parts), ids[0] if ids else ""])
    return table


def _is_student(person: Person, system: str) -> bool:
    """An export also has rows of settings, and a pretend student for previews."""
    if system == "Canvas" and (not person.id or re.fullmatch(_CANVAS_PREVIEW, person.name)):
        return False
    is_other = person.name == "Points Possible" or person.id.endswith("_previewuser")
    return bool(words_of(person.name)) and not is_other


def roster_from(rows: list[list[str]], file: str = "The roster") -> Roster:
    if not rows:
        raise CourseError(f"{file} lists no students.")
    header = [title.strip().casefold() for title in rows[0]]
    system = _system(header, rows[1:])
    names = _name_columns(header)
    ids = _id_columns(header, system)
    columns = [*names, *[j for _, j in ids]]
    is_a_name = columns == [1] and rows[0][1].startswith(" ")  # as in "One, Student"
    if not columns or is_a_name:
        return roster_from(_with_header(rows, file), file)

    people = {}
    for number, row in enumerate(rows[1:], start=1):
        person = _person(row, names, ids)
        if _is_student(person, system):
            people[number] = person
    if not people:
        raise CourseError(f"{file} lists no students.")
    return Roster(system, rows, people)


def students_of(roster: Roster) -> list[Person]:
    """Each once, though a student in two sections may have two rows."""
    students: list[Person] = []
    owners: dict[str, Person] = {}
    for person in roster.people.values():
        if person.ids and person in students:
            continue
        for each in person.ids:
            if owners.setdefault(each, person) is not person:
                raise CourseError(
                    f"The roster gives {each.partition(':')[2]} to both {owners[each].name} and "
                    f"{person.name}. Correct it, or export it again."
                )
        students.append(person)
    folders = Counter(safe_name(person.name).casefold() for person in students)
    for person in students:
        if folders[safe_name(person.name).casefold()] > 1 and not person.id:
            raise CourseError(
                f"The roster has {person.name!r} more than once. Add an id column to tell them apart."
            )
    return students


def read_roster(path: Path) -> Roster:
    roster = roster_from(read_rows(path), path.name)
    students_of(roster)  # to refuse a bad one at once
    return roster
