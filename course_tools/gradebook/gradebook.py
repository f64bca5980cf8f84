"""The gradebook's data: the class, its assignments and every attempt.

It holds answers, and no marks. Marks are computed from the keys and from written.csv, so correcting
either corrects every row.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from course_lib.checks.keys import Key

from ..notebook.content import Header
from ..platforms.file_names import Sender
from ..platforms.persons import Person, same_people

ClassList = dict[str, str]  # from an index of Gradebook.people, as text, to that student's ID
IMPORTED = 0  # the first_run of a row that was imported from a grades.csv


@dataclass(eq=False)
class Attempt:
    """One file that was handed in."""

    token: str  # the same whenever this sender's same file is seen again
    file: str
    sender: Sender
    first_run: int  # the run of `course grade` that first saw it
    modified: float = 0  # the file's modification time
    resent_in_run: int = 0  # the last run that saw it again with a later modification time
    header: Header | None = None  # None unless it is an exercise notebook
    assignment: str = ""  # a label in Gradebook.assignments
    misplaced_in: str = ""  # another assignment, if it came by mistake in that one's download
    problem: str = ""  # why it has no marks
    packed_key: str = ""
    flags: list[str] = field(default_factory=list)  # about its key, for the instructor only
    is_solution: bool = False
    content_digest: str = ""  # equal for two notebooks with the same code and long written answers

    job_digest: str = ""  # of what was run, or "" until it has run
    answers: dict[str, Any] = field(default_factory=dict)
    checked_answers: dict[str, Any] = field(default_factory=dict)  # what cl.check last saw
    errors: list[list[Any]] = field(default_factory=list)  # each a cell's number, and its error
    other_text: dict[str, str] = field(default_factory=dict)  # by written question
    documents: list[str] = field(default_factory=list)  # their copies in the gradebook's folder

    shown_as: list[list[str]] = field(default_factory=list)  # each name and ID in written.csv
    imported_points: dict[str, float | None] | None = None
    imported_max_score: float = 0

    @cached_property
    def key(self) -> Key | None:
        return Key.unpack(self.packed_key) if self.packed_key else None

    def use_key(self, key: Key) -> None:
        self.packed_key = key.pack()
        self.key = key

    @property
    def is_marked(self) -> bool:
        if self.imported_points is not None:
            return True
        return bool(self.job_digest) and not self.problem

    @property
    def awaits_run(self) -> bool:
        return not self.is_marked and not self.problem

    @property
    def n_answers(self) -> int:
        return sum(1 for answer in self.answers.values() if answer)

    def answer_text(self, question: str) -> str:
        answer = self.answers.get(question)
        if not isinstance(answer, list):
            return answer or ""
        items = [f"{item:.8g}" if isinstance(item, float) else item.strip() for item in answer]
        return ", ".join(items)


@dataclass
class Assignment:
    """One assignment, with the options that the instructor last gave for it."""

    name: str
    questions: list[str]
    edition: str = ""
    enrolled: ClassList = field(default_factory=dict)
    worksheet: list[list[str]] = field(default_factory=list)  # Moodle has one for each assignment
    column: str = ""
    scale: bool = False
    due: str = ""
    count_rule: str = "latest"  # which of a student's attempts counts: latest, first or best

    def matches(self, questions: list[str], edition: str) -> bool:
        """Whether a notebook of this name, with these questions and edition, is this assignment."""
        if self.edition and edition:
            return self.edition == edition
        # One edition is unknown, so one list of questions must contain the other.
        ours = set(self.questions)
        return ours.issuperset(questions) or ours.issubset(questions)


@dataclass
class Gradebook:
    runs: int = 0  # of `course grade`
    people: list[Person] = field(default_factory=list)  # all who were ever on a roster
    class_list: ClassList = field(default_factory=dict)  # the latest
    export: list[list[str]] = field(default_factory=list)  # the rows of the latest --roster
    assignments: dict[str, Assignment] = field(default_factory=dict)  # by label
    attempts: list[Attempt] = field(default_factory=list)
    key_files: list[str] = field(default_factory=list)  # from --keys, relative to the gradebook
    has_hand_marks: bool = False
    feedback_pages: list[str] = field(default_factory=list)  # those that were last written

    def enrol(self, students: list[Person]) -> ClassList:
        """Add the students who are new, and update the names and IDs of the others."""
        class_list = {}
        for student, index in zip(students, same_people(students, self.people)):
            if index is None:
                index = len(self.people)
                self.people.append(Person(student.name))
            person = self.people[index]
            if person.name != student.name and person.name not in person.former_names:
                person.former_names.append(person.name)
            person.name = student.name
            person.id = student.id or person.id
            person.ids = list(dict.fromkeys([*person.ids, *student.ids]))
            class_list[str(index)] = student.id
        return class_list

    def label_for(self, name: str, questions: list[str], edition: str = "") -> str:
        """The label of a notebook's assignment, which is added if it is new.

        Different assignments with one name are labelled "name", "name (2)" and so on.
        """
        labels = [label for label, known in self.assignments.items() if known.name == name]
        same_edition = [label for label in labels if self.assignments[label].edition == edition]
        for label in same_edition + labels:
            known = self.assignments[label]
            if known.matches(questions, edition):
                if not known.edition:
                    known.edition = edition
                if len(questions) > len(known.questions):
                    known.questions = questions
                return label

        label = f"{name} ({len(labels) + 1})" if labels else name
        self.assignments[label] = Assignment(name, questions, edition)
        return label
