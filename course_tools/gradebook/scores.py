"""Compute the points that each student earns on each assignment."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from course_lib.checks.keys import Question, Verdict, natural_sort_key

from ..notebook.editions import marking_rules
from ..platforms.persons import Person
from .counted_attempt import counted_attempt
from .gradebook import Assignment, Attempt, Gradebook
from .student_matching import Student


@dataclass(frozen=True)
class HandMark:
    """What a person entered in written.csv. With a comment and no mark, `points` is None."""

    points: float | None
    comment: str = ""
    flag: str = ""  # for the instructor only


@dataclass(eq=False)
class Entry:
    """One student's work on one assignment: a row of grades.csv."""

    student: Student
    name: str
    id: str
    label: str  # of the assignment
    assignment: Assignment
    attempts: list[Attempt]
    usual_questions: dict[str, Question]  # those that most students have
    usual_max_score: float
    misplaced: list[Attempt]  # notebooks of other assignments that came in this one's download
    hand_marks: dict[str, HandMark] = field(default_factory=dict)
    same_work_as: list[str] = field(default_factory=list)  # other students

    @cached_property
    def counted(self) -> Attempt | None:
        return counted_attempt(self.attempts, self.assignment.count_rule)

    @property
    def shown(self) -> Attempt | None:
        """The attempt that the tables name: the one that counts or, if none does, the last."""
        if self.counted:
            return self.counted
        return self.attempts[-1] if self.attempts else None

    @property
    def questions(self) -> dict[str, Question]:
        if self.counted and self.counted.key:
            return self.counted.key.questions
        return self.usual_questions

    @cached_property
    def verdicts(self) -> dict[str, Verdict]:
        """Each answer compared with the key. Empty for an absent student or an imported row."""
        if self.counted is None or self.counted.imported_points is not None:
            return {}
        answers = self.counted.answers
        return {name: q.judge(answers.get(name)) for name, q in self.questions.items()}

    @property
    def points(self) -> dict[str, float | None]:
        """The points for each question. None is a written answer that awaits its mark."""
        points: dict[str, float | None] = {}
        if self.counted and self.counted.imported_points:
            points.update(self.counted.imported_points)
        for name, verdict in self.verdicts.items():
            if verdict.status == "right":
                points[name] = self.questions[name].points
            elif verdict.status == "written" or self._may_be_answered_elsewhere(name):
                points[name] = None
            else:
                points[name] = 0
        for name, mark in self.hand_marks.items():
            if mark.points is not None:
                points[name] = mark.points
        return points

    def _may_be_answered_elsewhere(self, name: str) -> bool:
        """Whether a person should look before a blank written answer gets 0."""
        assert self.counted
        if self.questions[name].kind != "written":
            return False
        if self.counted.documents:
            return True
        has_other_text = bool(self.counted.other_text.get(name))
        return has_other_text and marking_rules(self.counted.header).other_text_needs_a_marker

    @property
    def score(self) -> float:
        return sum(points for points in self.points.values() if points is not None)

    @property
    def max_score(self) -> float:
        if self.counted and self.counted.imported_points is not None:
            return self.counted.imported_max_score
        return _total_points(self.questions) or self.usual_max_score

    @property
    def n_unmarked(self) -> int:
        return list(self.points.values()).count(None)

    @property
    def is_late(self) -> bool:
        if self.shown is None:
            return False
        if self.shown.sender.is_late:
            return True
        due = self.assignment.due
        return bool(due) and self.shown.sender.time > due

    def __str__(self) -> str:
        return str(Person(self.name, self.id))


def entries_of(
    book: Gradebook, students: dict[str, Student], enrolled: list[Student]
) -> list[Entry]:
    """An entry for all who handed in or were on the roster, unless their work has yet to run.

    `students` has the student of each attempt that is not ignored, by the attempt's token.
    """
    attempts: dict[str, dict[Student, list[Attempt]]] = defaultdict(dict)
    misplaced = defaultdict(list)
    for attempt in book.attempts:
        if attempt.token not in students:
            continue
        student = students[attempt.token]
        attempts[attempt.assignment].setdefault(student, []).append(attempt)
        if attempt.misplaced_in:
            misplaced[attempt.misplaced_in, student].append(attempt)

    entries = []
    for label, by_student in attempts.items():
        assignment = book.assignments.get(label) or Assignment(label, [])
        questions, max_score = _usual_questions([a for own in by_student.values() for a in own])
        for index in assignment.enrolled:
            by_student.setdefault(enrolled[int(index)], [])
        for student, own in by_student.items():
            if any(a.awaits_run for a in own) and not any(a.is_marked for a in own):
                continue
            name, student_id = _name_and_id(student, own, assignment, book)
            entry = Entry(
                student=student,
                name=name,
                id=student_id,
                label=label,
                assignment=assignment,
                attempts=own,
                usual_questions=questions,
                usual_max_score=max_score,
                misplaced=misplaced[label, student],
            )
            entries.append(entry)
    _find_identical_work(entries)
    return sorted(entries, key=lambda e: (e.name.casefold(), e.id, assignment_order(e.label)))


def assignment_order(label: str) -> tuple[bool, list[tuple[int, str]], str]:
    """A sort key: chapters in their order, and then assignments that have names."""
    return (not label[:1].isdigit(), natural_sort_key(label), label)


def _total_points(questions: dict[str, Question]) -> float:
    return sum(question.points for question in questions.values())


def _usual_questions(attempts: list[Attempt]) -> tuple[dict[str, Question], float]:
    """The questions and the maximum score that most attempts have. In a tie, the higher score."""
    times: Counter[float] = Counter()
    questions: dict[float, dict[str, Question]] = {}
    for attempt in attempts:
        if attempt.key:
            total = _total_points(attempt.key.questions)
            times[total] += 1
            questions[total] = attempt.key.questions
        elif attempt.imported_points is not None:
            times[attempt.imported_max_score] += 1
    commonest = max(times, key=lambda total: (times[total], total), default=0)
    return questions.get(commonest, {}), commonest


def _name_and_id(
    student: Student, attempts: list[Attempt], assignment: Assignment, book: Gradebook
) -> tuple[str, str]:
    """The name and ID to show in the tables."""
    person = student.person
    student_id = assignment.enrolled.get(str(student.roster_index)) or person.id
    if not attempts or student.roster_index is None:
        return person.name, student_id

    senders_with_id = [attempt.sender for attempt in attempts if attempt.sender.id]
    sender = senders_with_id[0] if senders_with_id else attempts[0].sender
    student_id = student_id or sender.id
    if book.export or person.id:
        return person.name, student_id
    # The roster was only a list of names, given to `assign`. The file keeps its own name.
    return sender.name, student_id


def _find_identical_work(entries: list[Entry]) -> None:
    groups = defaultdict(list)
    for entry in entries:
        if entry.counted and entry.counted.content_digest:
            groups[entry.label, entry.counted.content_digest].append(entry)
    for group in groups.values():
        for entry in group:
            entry.same_work_as = [str(other) for other in group if other is not entry]
