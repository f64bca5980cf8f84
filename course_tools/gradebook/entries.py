"""The rows of the gradebook: one student's work on one assignment, and what it earns."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from course_lib.checks.keys import Question, Verdict, in_order
from course_lib.core.errors import count, listing

from .gradebook import Assignment, Attempt, Gradebook
from .matching import Student

AT_ONCE = 5  # files saved within this many seconds came together


@dataclass(frozen=True)
class HandMark:
    points: float | None
    comment: str = ""
    note: str = ""


def _automatic(attempt: Attempt) -> float:
    if attempt.old_points is not None:
        return sum(filter(None, attempt.old_points.values()))
    assert attempt.key
    questions = attempt.key.questions.items()
    return sum(
        q.points for name, q in questions if q.judge(attempt.answers.get(name)).status == "right"
    )


def _answered(attempt: Attempt) -> int:
    return sum(map(bool, attempt.answers.values()))


def _counted(attempts: list[Attempt], rule: str) -> Attempt | None:
    """The latest, the first or the best. Of files saved together, the best.

    A blank one counts only if there is no other, and so does a stray from another week's download.
    """
    marked = [attempt for attempt in attempts if attempt.is_marked]
    marked = [a for a in marked if a.old_points or any(a.answers.values())] or marked
    marked = [a for a in marked if not a.came_with] or marked
    if len(marked) < 2:
        return marked[0] if marked else None
    is_stamped = all(a.sender.time for a in marked) or all(a.sender.order for a in marked)

    def when(attempt: Attempt) -> tuple[int, str, int]:
        return (0 if is_stamped else attempt.run, attempt.sender.time, attempt.sender.order)

    marked.sort(key=lambda attempt: (when(attempt), attempt.modified), reverse=rule != "first")
    if rule != "best":
        end = marked[0]
        marked = [
            a for a in marked if when(a) == when(end) and abs(a.modified - end.modified) < AT_ONCE
        ]
    return max(marked, key=lambda attempt: (_automatic(attempt), _answered(attempt)))


@dataclass(eq=False)
class Entry:
    student: Student
    name: str
    id: str
    assignment: str
    about: Assignment
    attempts: list[Attempt]
    usual: dict[str, Question]  # the assignment's questions, for one who has no key
    usual_max: float
    strays: list[Attempt]  # notebooks of other assignments that came in this one's download
    by_hand: dict[str, HandMark] = field(default_factory=dict)
    more_flags: list[str] = field(default_factory=list)

    @cached_property
    def counted(self) -> Attempt | None:
        return _counted(self.attempts, self.about.counted)

    @property
    def shown(self) -> Attempt | None:
        """The file that counts or, if none can, the last."""
        return self.counted or (self.attempts[-1] if self.attempts else None)

    @property
    def questions(self) -> dict[str, Question]:
        return self.counted.key.questions if self.counted and self.counted.key else self.usual

    @cached_property
    def verdicts(self) -> dict[str, Verdict]:
        if not self.counted or self.counted.old_points is not None:
            return {}
        return {name: q.judge(self.counted.answers.get(name)) for name, q in self.questions.items()}

    @property
    def points(self) -> dict[str, float | None]:
        """The points for each question. None is a written answer that awaits its mark."""
        found = dict(self.counted.old_points or {}) if self.counted else {}
        for name, verdict in self.verdicts.items():
            assert self.counted
            question = self.questions[name]
            may_be_elsewhere = self.counted.may_answer_elsewhere(name)
            if verdict.status == "written" or (question.kind == "written" and may_be_elsewhere):
                found[name] = None
            else:
                found[name] = question.points if verdict.status == "right" else 0
        for name, mark in self.by_hand.items():
            if mark.points is not None:
                found[name] = mark.points
        return found

    @property
    def score(self) -> float:
        return sum(filter(None, self.points.values()))

    @property
    def max_score(self) -> float:
        if self.counted and self.counted.old_points is not None:
            return self.counted.old_max
        return sum(question.points for question in self.questions.values()) or self.usual_max

    @property
    def to_mark(self) -> int:
        return list(self.points.values()).count(None)

    @property
    def is_late(self) -> bool:
        if self.shown is None:
            return False
        sender = self.shown.sender
        return sender.late or bool(self.about.due and sender.time > self.about.due)

    def _other_files(self) -> list[str]:
        assert self.counted
        notes = []
        others = [a for a in self.attempts if a is not self.counted and a.is_marked]
        if others:
            which = self.about.counted
            if any(a.came_with or not _answered(a) for a in others):
                which += " that has answers and came for this assignment"
            notes.append(
                f"This student handed in {len(others) + 1} files, and the {which} counts. "
                f"Not counted: {listing([a.file for a in others], 3)}."
            )
        for attempt in self.attempts:
            if not attempt.is_marked and attempt.run >= self.counted.run:
                notes.append(f"{attempt.file} came too. {attempt.problem or 'It has not run yet.'}")
        return notes

    @property
    def notes(self) -> list[str]:
        """Those that the student may read too."""
        if self.shown is None:
            wrong = [
                f"{a.file} came, but it is another assignment's notebook." for a in self.strays
            ]
            return wrong or ["Nothing was handed in."]
        notes = ["Late."] if self.is_late else []
        if self.counted is None:
            return [*notes, self.shown.problem]
        notes += self._other_files()
        if self.counted.errors:
            notes.append(f"{count(len(self.counted.errors), 'cell')} failed.")
        for name, verdict in self.verdicts.items():
            was = self.questions[name].judge(self.counted.checked.get(name))
            if was.status == "right" and verdict.status != "right":
                notes.append(f"{name} was right when it was checked, but a later cell changed it.")
        if self.to_mark:
            notes.append(f"{count(self.to_mark, 'written answer')} to mark.")
        return notes

    def _doubts_about_files(self, counted: Attempt) -> list[str]:
        others = [a for a in self.attempts if a is not counted and a.is_marked]
        doubts = []
        if not counted.sender.id and any(a.run == counted.run for a in others):
            doubts.append(
                "Several notebooks came under this name. Check that they are one student's."
            )
        for attempt in filter(_answered, [counted, *others]):
            came = f"{attempt.file} came in the download for {attempt.came_with}"
            if attempt.came_with and attempt is counted:
                doubts.append(f"{came}. It counts, and may be late.")
            elif attempt.came_with:
                doubts.append(
                    f"{came}. To count it, put the student's ID beside it in matches.csv."
                )
            elif _answered(attempt) > _answered(counted) and not counted.old_points:
                doubts.append(
                    f"{attempt.file} has more answers than the file that counts. To count it, put "
                    "ignore beside the other in matches.csv."
                )
        last_seen = max(counted.run, counted.came_again)
        if not counted.sender.time and any(a.came_again > last_seen for a in others):
            doubts.append(
                "An earlier notebook has come again. If that is the one to count, put ignore beside "
                "the later in matches.csv."
            )
        return doubts

    @property
    def flags(self) -> list[str]:
        """For the instructor only."""
        flags = [self.student.doubt] if self.student.doubt else []
        if self.counted:
            flags += self.counted.flags
            if any(attempt.is_solution for attempt in self.attempts):
                flags.append("It has the markers or cl.expect calls of a solution notebook.")
            flags += self._doubts_about_files(self.counted)
            if self.max_score != self.usual_max:
                flags.append(
                    f"It is out of {self.max_score:g}, and most are out of {self.usual_max:g}."
                )
        flags += [f"{name}: {mark.note}" for name, mark in self.by_hand.items() if mark.note]
        return flags + self.more_flags

    def __str__(self) -> str:
        return f"{self.name} ({self.id})" if self.id and self.id != self.name else self.name


def _usual(attempts: list[Attempt]) -> tuple[dict[str, Question], float]:
    """The questions and the maximum that most attempts have."""
    totals: Counter[float] = Counter()
    examples: dict[float, dict[str, Question]] = {}
    for attempt in attempts:
        if attempt.key:
            total = sum(question.points for question in attempt.key.questions.values())
            totals[total] += 1
            examples[total] = attempt.key.questions
        elif attempt.old_points is not None:
            totals[attempt.old_max] += 1
    total = max(totals, key=lambda total: (totals[total], total), default=0)
    return examples.get(total, {}), total


def _flag_copies(entries: list[Entry]) -> None:
    alike = defaultdict(list)
    for entry in entries:
        if entry.counted and entry.counted.likeness:
            alike[entry.counted.likeness].append(entry)
    for group in alike.values():
        for entry in group if len(group) > 1 else []:
            others = listing([other for other in group if other is not entry], 3)
            entry.more_flags.append(
                f"Its code and written answers are the same as those of {others}."
            )


def _called(
    student: Student, attempts: list[Attempt], about: Assignment, book: Gradebook
) -> tuple[str, str]:
    """The name and ID to show. A list of bare names given only to `assign` does not rename a file."""
    person = student.person
    senders = [attempt.sender for attempt in attempts]
    sender = next((sender for sender in senders if sender.id), senders[0] if senders else None)
    number = about.enrolled.get(str(student.place)) or person.id
    if sender is None or student.place is None:
        return person.name, number
    return (person.name if book.export or person.id else sender.name), number or sender.id


def assignment_order(label: str) -> tuple[bool, list[tuple[int, str]], str]:
    return (not label[:1].isdigit(), in_order(label), label)


def entries_of(book: Gradebook, whose: dict[str, Student], enrolled: list[Student]) -> list[Entry]:
    """A row for everyone who handed in or was on the roster, except those still waiting to be run."""
    groups: dict[str, dict[Student, list[Attempt]]] = defaultdict(dict)
    strays = defaultdict(list)
    for attempt in book.attempts:
        if attempt.token in whose:
            groups[attempt.assignment].setdefault(whose[attempt.token], []).append(attempt)
            if attempt.came_with:
                strays[attempt.came_with, whose[attempt.token]].append(attempt)
    entries = []
    for label, students in groups.items():
        about = book.assignments.get(label) or Assignment(label, [])
        usual, usual_max = _usual([attempt for own in students.values() for attempt in own])
        for place in about.enrolled:
            students.setdefault(enrolled[int(place)], [])
        rows = []
        for student, attempts in students.items():
            is_waiting = any(a.is_waiting for a in attempts) and not any(
                a.is_marked for a in attempts
            )
            if not is_waiting:
                name, number = _called(student, attempts, about, book)
                wrong = strays[label, student]
                rows.append(
                    Entry(student, name, number, label, about, attempts, usual, usual_max, wrong)
                )
        _flag_copies(rows)
        entries += rows
    return sorted(entries, key=lambda e: (e.name.casefold(), e.id, assignment_order(e.assignment)))
