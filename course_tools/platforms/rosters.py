"""Read a class list: plain names, a table, or the gradebook export of a learning platform."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from course_lib.core.errors import CourseError, listing

from ..spreadsheets import read_rows
from .names import SUFFIXES, safe_name, words_of
from .persons import Person, identifier

# Column headers, in lower case.
FULL_NAME = (
    r"students?|pupils?|learners?|names?|(full|student|display) ?names?|nom( complet)?|nombre( completo)?|"
    r"nome( completo)?|naam|vollständiger name|étudiants?|élèves?"
)
FIRST_NAME = r"(first|given).?name|first|forename|prénom|prenom|vorname|voornaam|nombre|nome"
LAST_NAME = (
    r"(last.?|sur|family.?)name|last|nom( de famille)?|nachname|achternaam|apellidos?|cognome"
)
ID_COLUMNS = {
    "number": r"id|(student|sis user|user).?(id|number|no\.?)|id.?number|orgdefinedid|sid|matrikel.*",
    "login": r"user.?name|login|sis login id|net.?id",
    "email": r".*e-?mail.*|adresse de courriel|dirección de correo",
}
_CANVAS_TEST_STUDENT = r"(?i)student, test|test student"
MIN_WORKSHEET_COLUMNS = 5  # a narrower table with a numbered first column is a plain list


@dataclass(frozen=True)
class Roster:
    """`system` is the platform: Canvas, Moodle, Blackboard, Brightspace, or "" for any other list."""

    system: str
    rows: list[list[str]]  # the header first
    people: dict[int, Person]  # by row

    @property
    def header(self) -> list[str]:
        return self.rows[0]

    @property
    def student_rows(self) -> list[list[str]]:
        return [self.rows[i] for i in self.people]


def read_roster(path: Path) -> Roster:
    roster = roster_from(read_rows(path), path.name)
    students_of(roster)  # to refuse a bad one at once
    return roster


def roster_from(rows: list[list[str]], file: str = "The roster") -> Roster:
    if not rows:
        raise CourseError(f"{file} lists no students.")
    header = [title.strip().casefold() for title in rows[0]]
    platform = _detect_platform(header, rows[1:])
    name_columns = _name_columns(header)
    id_columns = _id_columns(header, platform)
    columns = [*name_columns, *[j for _, j in id_columns]]
    header_is_a_name = columns == [1] and rows[0][1].startswith(" ")  # as in "One, Student"
    if not columns or header_is_a_name:
        return roster_from(_with_header(rows, file), file)

    people = {}
    for number, row in enumerate(rows[1:], start=1):
        person = _person(row, name_columns, id_columns)
        if _is_student(person, platform):
            people[number] = person
    if not people:
        raise CourseError(f"{file} lists no students.")
    return Roster(platform, rows, people)


def students_of(roster: Roster) -> list[Person]:
    """Each once, though a student in two sections may have two rows."""
    students: list[Person] = []
    by_id: dict[str, Person] = {}
    for person in roster.people.values():
        if person.ids and person in students:
            continue
        for each in person.ids:
            first = by_id.setdefault(each, person)
            if first is not person:
                raise CourseError(
                    f"The roster gives {each.partition(':')[2]} to both {first.name} and "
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


def late_in_moodle_worksheet(rows: list[list[str]]) -> set[str] | None:
    """The IDs whose status says, for example, "2 days late". None if it has no status column."""
    header = [title.casefold() for title in rows[0]] if rows else []
    if "status" not in header:
        return None
    status = header.index("status")
    return {_moodle_id(row[0]) for row in rows if re.search(r"\blate\b", row[status])}


def _moodle_id(cell: str) -> str:
    """The number in "Participant 123"."""
    return re.sub(r"^\D*", "", cell)


def _detect_platform(header: list[str], body: list[list[str]]) -> str:
    if header[0] in ("student", "lastname") and {"id", "section"} <= set(header):
        return "Canvas"
    if {"orgdefinedid", "end-of-line indicator"} & set(header):
        return "Brightspace"
    has_column_ids = any(re.search(r"\|\d+$", title) for title in header)
    if header[:3] == ["last name", "first name", "username"] or has_column_ids:
        return "Blackboard"
    if _is_moodle_worksheet(header, body):
        return "Moodle"
    return ""


def _is_moodle_worksheet(header: list[str], body: list[list[str]]) -> bool:
    """It is in the instructor's language, so go by its first column: "Participant 123"."""
    patterns = {re.sub(r"\d+$", "0", row[0].strip()) for row in body}
    if len(patterns) != 1 or not re.fullmatch(r"\D{8,}0", patterns.pop()):
        return False
    if header[0] == "identifier":
        return True
    return len(header) >= MIN_WORKSHEET_COLUMNS and not re.fullmatch(FULL_NAME, header[0])


def _column(header: list[str], pattern: str) -> int | None:
    return next((j for j, title in enumerate(header) if re.fullmatch(pattern, title)), None)


def _name_columns(header: list[str]) -> list[int]:
    first = _column(header, FIRST_NAME)
    last = _column(header, LAST_NAME)
    full = _column(header, FULL_NAME)
    if last is None and full is not None and header[full] == "name":
        last = full  # in German, "Name" beside "Vorname"
    if first is not None and last is not None:
        return [first, last]
    return [] if full is None else [full]


def _id_columns(header: list[str], platform: str) -> list[tuple[str, int]]:
    """Each kind of ID and its column. The first is the one that the platform imports by."""
    found = []
    for kind, pattern in ID_COLUMNS.items():
        found += [(kind, j) for j, title in enumerate(header) if re.fullmatch(pattern, title)]
    if platform == "Canvas":
        index = header.index("id")
        return [("canvas", index), *[(kind, j) for kind, j in found if j != index]]
    if platform == "Moodle":
        return [("moodle", 0), *[(kind, j) for kind, j in found if j != 0]]
    if platform == "Blackboard":
        found.sort(key=lambda column: column[0] != "login")
    return found


def _person(row: list[str], name_columns: list[int], id_columns: list[tuple[str, int]]) -> Person:
    words = [word for j in name_columns for word in row[j].split()]
    person = Person(" ".join(words))
    for kind, j in id_columns:
        value = _moodle_id(row[j]) if kind == "moodle" else row[j]
        value = value.strip().lstrip("#")
        if re.search(r"\w", value):
            person.id = person.id or value
            person.ids.append(identifier(kind, value))
    if not person.name:
        is_moodle = any(kind == "moodle" for kind, _ in id_columns)
        person.name = f"Participant {person.id}" if is_moodle else person.id
    return person


def _with_header(rows: list[list[str]], file: str) -> list[list[str]]:
    """A list that has no header: on each line a name, which may have commas, and perhaps an ID."""
    table = [["student", "id"]]
    for row in rows:
        cells = [cell.strip() for cell in row if cell.strip()]
        ids = [cell for cell in cells if re.fullmatch(r"\S*(\d{3}|@)\S*|\d+", cell)]
        if len(ids) == len(cells):  # then the ID serves as the name
            ids = []
        name_parts = [cell for cell in cells if cell not in ids]
        without_suffixes = [
            part for part in name_parts if part.casefold().strip(".") not in SUFFIXES
        ]
        if len(without_suffixes) > 2:  # more than a surname and a given name
            raise CourseError(
                f"{file} needs a column called student or name. It has {listing(rows[0])}."
            )
        table.append([", ".join(name_parts), ids[0] if ids else ""])
    return table


def _is_student(person: Person, platform: str) -> bool:
    """An export also has rows of settings, and a test student for previews."""
    if platform == "Canvas" and (not person.id or re.fullmatch(_CANVAS_TEST_STUDENT, person.name)):
        return False
    if person.name == "Points Possible" or person.id.endswith("_previewuser"):
        return False
    return bool(words_of(person.name))
