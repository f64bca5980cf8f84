"""Find the student and the assignment that a row of written.csv is about."""

from collections import defaultdict
from typing import NamedTuple

from course_lib.core.errors import listing

from ..platforms.persons import Person, normalized_id, with_id_value, with_name
from .gradebook import Attempt
from .scores import Entry
from .written_csv import ANSWER_CHANGED, Row, cell_holds, question_of


class UnusableRow(Exception):
    """Its message is the reason."""


class Evidence(NamedTuple):
    """How a row agrees with an entry. These compare as tuples, so the first field matters most."""

    same_file: bool
    same_answer: bool
    same_earlier_name_and_id: bool
    same_current_id_or_name: bool


class EntryFinder:
    """Finds a row's entry by its ID or name, and then by its file and answer."""

    def __init__(self, entries: list[Entry], ignored: list[Attempt]) -> None:
        self.entries = entries
        self.ignored = ignored
        self.people = [Person(entry.name, entry.id, entry.student.person.ids) for entry in entries]
        # Each inner dict is an ordered set.
        self.by_id: dict[str, dict[Entry, None]] = defaultdict(dict)
        self.by_name: dict[str, dict[Entry, None]] = defaultdict(dict)
        for entry in entries:
            earlier = [pair for attempt in entry.attempts for pair in attempt.shown_as]
            for name, student_id in [[entry.name, entry.id], *earlier]:
                self.by_name[name.casefold()][entry] = None
                if student_id:
                    self.by_id[normalized_id(student_id)][entry] = None

    def entry_for(self, row: Row) -> Entry:
        """For a row that is about one student."""
        candidates = self._entries_of_student(row)
        if not candidates:
            raise UnusableRow("it matches no student")
        evidence = {entry: _evidence(row, entry) for entry in _with_question(row, candidates)}
        strongest = max(evidence.values())
        best = [entry for entry in evidence if evidence[entry] == strongest]
        if len(best) > 1:
            choices = listing(f"{entry} in {entry.label}" for entry in best)
            raise UnusableRow(f"it could be for {choices}, so fill in its id and assignment")
        entry = best[0]
        was_for_an_earlier_file = ANSWER_CHANGED in row["note"] and entry.counted is not None
        if strongest.same_answer or was_for_an_earlier_file:
            return entry
        if self._is_about_an_ignored_file(row):
            raise UnusableRow("its file is ignored in matches.csv")
        return entry

    def first_entry_for(self, row: Row) -> Entry:
        """For a row that is about everyone who handed in: the first entry that it applies to."""
        entries = _with_question(row, [entry for entry in self.entries if entry.counted])
        if len({entry.label for entry in entries}) > 1:
            raise UnusableRow("several assignments have that question, so fill in its assignment")
        return entries[0]

    def _entries_of_student(self, row: Row) -> list[Entry]:
        name = row["student"].strip()
        student_id = normalized_id(row["id"])
        by_name = list(self.by_name.get(name.casefold(), {}))
        if not by_name:
            by_name = [self.entries[i] for i in with_name(name, self.people)]
        if student_id in self.by_id:
            by_id = list(self.by_id[student_id])
            if by_name and set(by_name).isdisjoint(by_id):
                raise UnusableRow("its name and its ID are those of different students")
            return by_id
        if by_name and not student_id:
            return by_name
        by_other_id = [self.entries[i] for i in with_id_value(student_id or name, self.people)]
        if by_other_id:
            return by_other_id

        # A spreadsheet can change a long ID or a letter of a name. Then more must agree.
        found = []
        for entry in self.entries:
            if cell_holds(name, entry.name):
                evidence = _evidence(row, entry)
                if evidence.same_file or evidence.same_answer:
                    found.append(entry)
        return found

    def _is_about_an_ignored_file(self, row: Row) -> bool:
        named = [attempt for attempt in self.ignored if attempt.file == row["file"]]
        return any(cell_holds(row["answer"], a.answer_text(question_of(row))) for a in named)


def _with_question(row: Row, entries: list[Entry]) -> list[Entry]:
    """The entries that have the row's question, and its assignment if it names one."""
    question = question_of(row)
    label = row["assignment"].strip()
    if label:
        entries = [entry for entry in entries if entry.label == label]
    found = [e for e in entries if question in e.questions or question in e.assignment.questions]
    if not found:
        raise UnusableRow("no such question was graded for that student and assignment")
    return found


def _evidence(row: Row, entry: Entry) -> Evidence:
    attempts = entry.attempts
    answers = [attempt.answer_text(question_of(row)) for attempt in attempts]
    same_answer = any(cell_holds(row["answer"], answer) for answer in answers)
    was_shown = any([row["student"], row["id"]] in attempt.shown_as for attempt in attempts)
    if row["id"]:
        is_shown = normalized_id(row["id"]) == normalized_id(entry.id)
    else:
        is_shown = row["student"] == entry.name
    return Evidence(
        same_file=any(cell_holds(row["file"], attempt.file) for attempt in attempts),
        same_answer=same_answer and bool(row["answer"].strip()),
        same_earlier_name_and_id=was_shown and bool(row["answer"]),
        same_current_id_or_name=is_shown,
    )
