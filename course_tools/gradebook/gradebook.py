"""gradebook.json: the class, its assignments and every attempt. Nothing in it is ever removed.

It holds answers, and no marks. Those come from the keys and from written.csv, so correcting either
corrects every row.
"""

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from course_lib.checks.keys import Key
from course_lib.core.errors import CourseError

from .. import storage
from ..notebook.content import Header
from ..platforms.file_names import Sender
from ..platforms.persons import Person, same_people

FILE = "gradebook.json"
FORMAT = 1


def answer_text(answer: Any) -> str:
    if not isinstance(answer, list):
        return answer or ""
    return ", ".join(f"{item:.8g}" if isinstance(item, float) else item.strip() for item in answer)


@dataclass(eq=False)
class Attempt:
    """One file that was handed in."""

    token: str  # the same whenever this sender's same file is seen again
    file: str
    sender: Sender
    run: int  # the run of `course grade` that first saw it
    modified: float = 0
    came_again: int = 0  # the last run that saw it with a later date
    header: Header | None = None  # None unless it is an exercise notebook
    assignment: str = ""
    came_with: str = ""  # another assignment, if it was a stray in that one's download
    problem: str = ""  # why it has no marks
    packed_key: str = ""
    flags: list[str] = field(default_factory=list)  # about its key, for the instructor only
    is_solution: bool = False
    likeness: str = ""  # equal for two notebooks with the same code and long written answers

    job: str = ""  # a digest of what was run, or "" until then
    answers: dict[str, Any] = field(default_factory=dict)
    checked: dict[str, Any] = field(default_factory=dict)  # what cl.check last saw
    errors: list[list[Any]] = field(default_factory=list)  # each a cell's number, and its error
    other_text: dict[str, str] = field(default_factory=dict)  # by written question
    documents: list[str] = field(default_factory=list)  # their copies in the gradebook's folder

    shown_as: list[list[str]] = field(default_factory=list)  # each name and ID that sheets gave it
    old_points: dict[str, float | None] | None = None  # of a row from an older grades.csv
    old_max: float = 0

    @cached_property
    def key(self) -> Key | None:
        return Key.unpack(self.packed_key) if self.packed_key else None

    def use_key(self, key: Key) -> None:
        self.packed_key = key.pack()
        self.key = key

    @property
    def is_marked(self) -> bool:
        return self.old_points is not None or bool(self.job and not self.problem)

    @property
    def is_waiting(self) -> bool:
        return not self.is_marked and not self.problem

    def may_answer_elsewhere(self, question: str) -> bool:
        """Whether a person should look before a blank written answer gets 0."""
        is_first_edition = not (self.header and self.header.edition)  # its marks stay as they were
        return bool(self.documents or (self.other_text.get(question) and not is_first_edition))

    def text_of(self, question: str) -> str:
        return answer_text(self.answers.get(question))


@dataclass
class Assignment:
    """What the instructor has said of one assignment. It holds until they say otherwise."""

    name: str
    questions: list[str]
    edition: str = ""
    enrolled: dict[str, str] = field(default_factory=dict)  # a place in Book.people, and its ID
    worksheet: list[list[str]] = field(default_factory=list)  # Moodle has one for each assignment
    column: str = ""
    scale: bool = False
    due: str = ""
    counted: str = "latest"


@dataclass
class Gradebook:
    runs: int = 0
    people: list[Person] = field(default_factory=list)  # all who were ever on a roster
    class_list: dict[str, str] = field(
        default_factory=dict
    )  # the latest, as in Assignment.enrolled
    export: list[list[str]] = field(default_factory=list)  # the latest --roster, as it came
    assignments: dict[str, Assignment] = field(default_factory=dict)
    attempts: list[Attempt] = field(default_factory=list)
    key_files: list[str] = field(default_factory=list)  # each that --keys gave, as seen from here
    has_hand_marks: bool = False
    pages: list[str] = field(default_factory=list)  # the feedback pages that were last written

    def enrol(self, students: list[Person]) -> dict[str, str]:
        """Add those who are new, and learn the new IDs of the others. Returns them as a class list."""
        listed = {}
        for student, place in zip(students, same_people(students, self.people)):
            if place is None:
                place = len(self.people)
                self.people.append(Person(student.name))
            person = self.people[place]
            if person.name != student.name and person.name not in person.former:
                person.former.append(person.name)
            person.name = student.name
            person.id = student.id or person.id
            person.ids = list(dict.fromkeys([*person.ids, *student.ids]))
            listed[str(place)] = student.id
        return listed

    def label_for(self, name: str, questions: list[str], edition: str = "") -> str:
        """Notebooks of one name and edition are one assignment.

        Where an edition is not known, one must have all the other's questions.
        """
        asked = set(questions)
        namesakes = {
            label: known for label, known in self.assignments.items() if known.name == name
        }
        for label, known in sorted(namesakes.items(), key=lambda item: item[1].edition != edition):
            is_nested = asked <= set(known.questions) or asked >= set(known.questions)
            if known.edition == edition if known.edition and edition else is_nested:
                known.edition = known.edition or edition
                known.questions = max(known.questions, questions, key=len)
                return label
        label = f"{name} ({len(namesakes) + 1})" if namesakes else name
        self.assignments[label] = Assignment(name, questions, edition)
        return label

    def save(self, out: Path) -> None:
        text = json.dumps({"format": FORMAT} | asdict(self))
        storage.write(out / FILE, text.encode())


def open_gradebook(out: Path) -> Gradebook | None:
    """The gradebook in this folder, if it has one. A copy of it as it is goes into the backup."""
    path = out / FILE
    if not path.exists():
        return None
    raw = path.read_bytes()
    try:
        fields = json.loads(raw)
        version = fields.pop("format")
        if version == FORMAT:
            book = Gradebook(**fields)
            book.people = [Person(**person) for person in fields["people"]]
            book.assignments = {
                label: Assignment(**known) for label, known in fields["assignments"].items()
            }
            book.attempts = [_attempt(attempt) for attempt in fields["attempts"]]
            storage.write(out / storage.BACKUP / FILE, raw)
            return book
    except (ValueError, KeyError, TypeError, AttributeError):
        raise CourseError(
            f"{path} is damaged. Put the copy in {storage.BACKUP} in its place."
        ) from None
    raise CourseError(f"{path} has format {version}. Update the course to read it.")


def _attempt(fields: dict[str, Any]) -> Attempt:
    attempt = Attempt(**fields)
    attempt.sender = Sender(**fields["sender"])
    attempt.header = Header(**fields["header"]) if fields["header"] else None
    return attempt
