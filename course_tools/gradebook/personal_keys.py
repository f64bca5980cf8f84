"""Decide whose personal key marks an attempt. Its sender decides, not the name in the notebook."""

import re
from collections import defaultdict

from ..assign.handouts import Handout
from ..platforms.persons import Person, identifier, same_people
from .gradebook import Attempt
from .student_matching import Student

CLASS = ""  # the name of the key for the whole class


class PersonalKeys:
    """For one assignment. A personal key has the name that is in its student's notebook."""

    def __init__(self, attempts: list[tuple[Attempt, Student]], handouts: list[Handout]) -> None:
        self.senders = defaultdict(set)  # by the name in the notebook
        for attempt, student in attempts:
            assert attempt.header
            self.senders[attempt.header.student].add(student)

        people = {}
        for handout in handouts:
            for name in handout.keys:
                if name != CLASS:
                    people[name] = handout.students.get(name) or Person(name)
        self.were_handed_out = bool(people)
        if not people:
            people = {name: _person_in_notebook(name) for name in self.senders if name != CLASS}
        self.is_personal = bool(people)

        students = dict.fromkeys(student for _, student in attempts)
        identified = [student for student in students if student.person.id or not student.flag]
        indexes = same_people([student.person for student in identified], list(people.values()))
        names = list(people)
        self.own_key = {s: names[i] for s, i in zip(identified, indexes) if i is not None}

    def key_name(self, attempt: Attempt, student: Student) -> tuple[str, str]:
        """The name of the key that marks this attempt, and a flag for the instructor, or ""."""
        assert attempt.header
        named = attempt.header.student
        own = self.own_key.get(student)
        if named == own or not self.is_personal:
            return named, ""

        marked_against_own = "and it was marked against this student's own data."
        if named == CLASS:
            if own and self.were_handed_out:
                return own, f"This is the class's notebook, {marked_against_own}"
            return CLASS, "It uses the class's data, where others have their own."
        if own:
            return own, f"This is {named}'s notebook, {marked_against_own}"

        # The sender has no key of their own.
        if named in self.own_key.values():
            flag = f"This is {named}'s notebook, who also handed in."
            if student.flag:  # the sender is uncertain, and may be that same student
                return named, flag
            return CLASS, f"{flag} That data earns nothing here."
        if len(self.senders[named]) > 1:
            return named, f"This is {named}'s notebook, and somebody else handed it in too."
        has_only_a_username = attempt.sender.system == "Blackboard" and student.roster_index is None
        if attempt.sender.is_anonymous or has_only_a_username:
            return named, ""
        return named, f"The file's name does not match the {named} inside it. Check whose it is."


def _person_in_notebook(name: str) -> Person:
    """Where two students have one name, their notebooks say "Name (ID)"."""
    found = re.fullmatch(r"(.+) \((\S+)\)", name)
    if found is None:
        return Person(name)
    return Person(found[1], found[2], [identifier("notebook", found[2])])
