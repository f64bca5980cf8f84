"""Find the key that marks each attempt. No answer is ever taken from a key inside a submission."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from course_lib.checks.keys import Key
from course_lib.checks.notebooks import chapter_from
from course_lib.core.errors import CourseError

from ..assign.authoring import class_prompts
from ..assign.handouts import SOLUTIONS, Handout
from ..assign.picking import picked
from ..notebook.content import Header
from ..notebook.editions import (
    course_key,
    course_lines,
    course_prompts,
    is_first_edition,
    solution_for,
)
from ..notebook.sections import edition_of
from ..notebook.solutions import Solution, Worked
from ..notebook.written import line_digests
from ..platforms.persons import Person, identifier, same_people
from .gradebook import Attempt
from .matching import Student

NEEDS_KEYS = (
    "It was not made from the solutions as they are now. Grade with --keys and the folder that "
    "course assign wrote."
)


@dataclass
class Marking:
    """What is needed to run and mark one attempt."""

    key: Key
    files: dict[str, bytes] = field(default_factory=dict)
    lines: set[str] = field(default_factory=set)  # digests of the text that was handed out
    flags: list[str] = field(default_factory=list)
    edition: str = ""


def _fits(handout: Handout, header: Header) -> bool:
    asked = set(header.questions)
    handed = set(handout.common.questions)
    is_named = handout.assignment == header.assignment
    if header.edition and handout.edition:
        return is_named and header.edition == handout.edition
    if header.has_key:
        # A notebook or keys of the first release name no edition.
        return is_named and (asked == handed or not (header.edition or handout.edition))
    return is_named or (not header.name and bool(asked) and asked <= handed)


def handouts_for(header: Header, handouts: list[Handout]) -> list[Handout]:
    """Those of this notebook's assignment, with the most recently corrected first."""
    fitting = [handout for handout in handouts if _fits(handout, header)]
    if not fitting:
        return []
    best = min(
        fitting, key=lambda handout: len(set(header.questions) ^ set(handout.common.questions))
    )
    same = [h for h in fitting if (h.assignment, h.edition) == (best.assignment, best.edition)]
    return sorted(same, key=lambda handout: handout.renewed, reverse=True)


def _person_called(name: str) -> Person:
    """A namesake's notebook says "Name (ID)"."""
    found = re.fullmatch(r"(.+) \((\S+)\)", name)
    return Person(found[1], found[2], [identifier("notebook", found[2])]) if found else Person(name)


class Owners:
    """Whose data each student of one assignment should have used."""

    def __init__(self, attempts: list[tuple[Attempt, Student]], handouts: list[Handout]) -> None:
        self.handed: dict[str, Person] = {}
        for handout in handouts:
            self.handed |= {
                name: handout.students.get(name) or Person(name) for name in handout.keys if name
            }
        self.claims = defaultdict(set)
        for attempt, student in attempts:
            assert attempt.header
            self.claims[attempt.header.student].add(student)
        known = self.handed or {name: _person_called(name) for name in self.claims if name}
        students = list(
            dict.fromkeys(
                student for _, student in attempts if not student.doubt or student.person.id
            )
        )
        places = same_people([student.person for student in students], list(known.values()))
        names = list(known)
        self.own = {student: names[i] for student, i in zip(students, places) if i is not None}
        self.is_personal = bool(known)

    def of(self, attempt: Attempt, student: Student) -> tuple[str, str]:
        """The name on the right notebook, and any flag. Who sent it decides, not what it says."""
        assert attempt.header
        claimed = attempt.header.student
        own = self.own.get(student)
        if claimed == own or not self.is_personal:
            return claimed, ""
        if own and (claimed or self.handed):
            whose = f"{claimed}'s notebook" if claimed else "the class's notebook"
            return own, f"This is {whose}, and it was marked against this student's own data."
        if not claimed:
            return "", "It uses the class's data, where others have their own."
        if claimed in self.own.values():
            if student.doubt:  # it may be that very student's
                return claimed, f"This is {claimed}'s notebook, who also handed in."
            return (
                "",
                f"This is {claimed}'s notebook, who also handed in. That data earns nothing here.",
            )
        if len(self.claims[claimed]) > 1:
            return claimed, f"This is {claimed}'s notebook, and somebody else handed it in too."
        if (
            attempt.sender.is_anonymous
            or attempt.sender.system == "Blackboard"
            and student.place is None
        ):
            return claimed, ""
        return (
            claimed,
            f"The file's name does not match the {claimed} inside it. Check whose it is.",
        )


class FromSolutions:
    """Keys for what came with no --keys, made by running the solutions. Each runs once a student."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._solutions: dict[object, tuple[Solution, Worked, dict[str, str]]] = {}
        self._keys: dict[object, Key] = {}

    def _solution(self, header: Header) -> tuple[Solution, Worked, dict[str, str]]:
        if not self.folder.is_dir():
            raise CourseError("Its key is not available. Grade with --keys or --solutions.")
        which = (header.assignment, header.edition, is_first_edition(header))
        if which not in self._solutions:
            if header.name:
                try:
                    solution = picked(header.questions, self.folder, header.name)
                except CourseError:
                    raise CourseError(NEEDS_KEYS) from None
            else:
                solution = solution_for(header, self.folder)
            common = solution.run()
            prompts = class_prompts(solution, common) if header.edition else {}
            self._solutions[which] = (solution, common, prompts)
        return self._solutions[which]

    def marking(self, header: Header, owner: str) -> Marking:
        if self.folder == SOLUTIONS and not owner and not header.name:
            marking = Marking(course_key(header))
            prompts = course_prompts(header.chapter)
        else:
            solution, common, prompts = self._solution(header)
            if owner and (id(solution), owner) not in self._keys:
                self._keys[id(solution), owner] = solution.run(owner).key
            files = {name: raw for name, raw in solution.files.items() if name not in common.made}
            key = self._keys[id(solution), owner] if owner else common.key
            marking = Marking(key, files, set(line_digests(solution.cells)))
        if header.has_key:
            marking.key = marking.key.only(header.questions)
        asked = {name: prompts.get(name, "") for name in marking.key.questions}
        if not asked or (header.edition and header.edition != edition_of(asked)):
            raise CourseError(NEEDS_KEYS)
        return marking


def _marking(
    attempt: Attempt,
    student: Student,
    owners: Owners,
    handouts: list[Handout],
    other: FromSolutions,
) -> Marking:
    assert attempt.header
    owner, flag = owners.of(attempt, student)
    handout = next((handout for handout in handouts if owner in handout.keys), None)
    if handout:
        marking = Marking(handout.keys[owner], handout.files, set(handout.lines))
    else:
        marking = other.marking(attempt.header, owner)
    marking.edition = handouts[0].edition if handouts else attempt.header.edition
    questions = marking.key.questions
    for chapter in {chapter_from(name) for name in questions}:
        marking.lines |= course_lines(chapter)
    if flag:
        marking.flags.append(flag)
    if attempt.header.has_key and set(attempt.header.questions) != set(questions):
        marking.flags.append("Its questions are not those of the key that marked it. Check --keys.")
    return marking


def markings(
    attempts: list[tuple[Attempt, Student]], handouts: list[Handout], solutions: Path
) -> dict[str, tuple[str, Marking | str]]:
    """For each attempt's token: its assignment's name, and its marking or else why it has none."""
    groups = defaultdict(list)
    for attempt, student in attempts:
        assert attempt.header
        fitting = handouts_for(attempt.header, handouts)
        name = fitting[0].assignment if fitting else attempt.header.assignment
        groups[name, tuple(map(id, fitting))].append((attempt, student))

    other = FromSolutions(solutions)
    found: dict[str, tuple[str, Marking | str]] = {}
    for (name, chosen), group in groups.items():
        fitting = sorted(
            (h for h in handouts if id(h) in chosen), key=lambda h: chosen.index(id(h))
        )
        owners = Owners(group, fitting)
        for attempt, student in group:
            try:
                marking = _marking(attempt, student, owners, fitting, other)
            except CourseError as error:
                found[attempt.token] = (name, str(error))
                continue
            if not fitting and name in {handout.assignment for handout in handouts}:
                marking.flags.append("It is not the notebook that was handed out.")
            found[attempt.token] = (name, marking)
    return found
