"""written.csv, where a person marks written answers and overrides any other mark.

Only a person changes a mark or a comment here. A row that cannot be used stays, with the reason.
"""

from collections import defaultdict
from pathlib import Path

from course_lib.checks.keys import in_order
from course_lib.core.errors import CourseError, listing

from .. import storage
from ..platforms.persons import Person, plain_id, with_name, with_value
from .entries import Entry, HandMark, assignment_order
from .gradebook import Attempt

FILE = "written.csv"
COLUMNS = (
    "student",
    "question",
    "out_of",
    "mark",
    "comment",
    "answer",
    "note",
    "id",
    "assignment",
    "file",
    "status",
)
EVERYONE = "*"
CHANGED = "The answer changed after it was marked."
ABSENT = "No notebook has been graded."
Row = dict[str, str]


class Unused(Exception):
    """A row cannot be used, for this reason."""


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if text.strip() else None


def _question(row: Row) -> str:
    """The sheet has Q3.10, which a spreadsheet cannot turn into 3.1 or into a date."""
    return row["question"].strip().lower().removeprefix("q").replace(",", ".")


def _where(row: Row) -> str:
    who = (
        f"{row['student']} ({row['id']})"
        if row["student"] and row["id"]
        else row["student"] or row["id"]
    )
    return f"{who} for {row['question']}"


def read_marks(out: Path) -> list[Row]:
    rows = []
    for cells in storage.read_sheet(out / FILE, needed=("student", "question", "mark", "comment")):
        row = dict.fromkeys(COLUMNS, "") | cells
        where = f"In {FILE}, the mark of {_where(row)}"
        try:
            mark = _number(row["mark"])
            most = _number(row["out_of"])
        except ValueError:
            raise CourseError(f"{where} is not a number. Correct it and grade again.") from None
        if not 0 <= (mark or 0) <= (1e6 if most is None else most):
            raise CourseError(
                f"{where} must be from 0 to {row['out_of'] or 'its points'}. Correct it and grade again."
            )
        rows.append(row)
    return rows


def _is_same(saved: str, text: str) -> bool:
    """Whether a cell holds this text. Saved in a narrow encoding, some letters become ? marks."""
    saved = " ".join(saved.split())
    text = " ".join(text.split())
    return len(saved) == len(text) and all(
        a == b or (a == "?" and not b.isascii()) for a, b in zip(saved, text)
    )


class Finder:
    """Finds the entry that a row is about: by its ID or name, and then by its file and answer."""

    def __init__(self, entries: list[Entry], ignored: list[Attempt]) -> None:
        self.entries = entries
        self.ignored = ignored
        self.people = [Person(entry.name, entry.id, entry.student.person.ids) for entry in entries]
        self.by_id: dict[str, dict[Entry, None]] = defaultdict(dict)
        self.by_name: dict[str, dict[Entry, None]] = defaultdict(dict)
        for entry in entries:
            earlier = [label for attempt in entry.attempts for label in attempt.shown_as]
            for name, number in [[entry.name, entry.id], *earlier]:
                self.by_name[name.casefold()][entry] = None
                if number:
                    self.by_id[plain_id(number)][entry] = None

    def _called(self, row: Row) -> list[Entry]:
        name = row["student"].strip()
        by_name = list(self.by_name.get(name.casefold(), {}))
        by_name = by_name or [self.entries[i] for i in with_name(name, self.people)]
        number = plain_id(row["id"])
        if number in self.by_id:
            by_id = list(self.by_id[number])
            if by_name and set(by_name).isdisjoint(by_id):
                raise Unused("its name and its ID are those of different students")
            return by_id
        if by_name and not number:
            return by_name
        places = with_value(number or name, self.people)
        if places:
            return [self.entries[i] for i in places]
        # A spreadsheet can spoil a long ID or a letter of a name. Then the file must agree.
        alike = [entry for entry in self.entries if _is_same(name, entry.name)]
        return [entry for entry in alike if any(self._evidence(row, entry)[:2])]

    def _evidence(self, row: Row, entry: Entry) -> tuple[bool, bool, bool, bool]:
        attempts = entry.attempts
        has_file = any(_is_same(row["file"], attempt.file) for attempt in attempts)
        texts = [attempt.text_of(_question(row)) for attempt in attempts]
        has_answer = bool(row["answer"].strip()) and any(_is_same(row["answer"], t) for t in texts)
        label = [row["student"], row["id"]]
        was_shown = bool(row["answer"]) and any(label in attempt.shown_as for attempt in attempts)
        is_shown = (
            plain_id(row["id"]) == plain_id(entry.id) if row["id"] else row["student"] == entry.name
        )
        return has_file, has_answer, was_shown, is_shown

    def _asked(self, row: Row, entries: list[Entry]) -> list[Entry]:
        question = _question(row)
        label = row["assignment"].strip()
        entries = [entry for entry in entries if label in ("", entry.assignment)]
        asked = [e for e in entries if question in e.questions or question in e.about.questions]
        if not asked:
            raise Unused("no such question was graded for that student and assignment")
        return asked

    def entry_of(self, row: Row) -> Entry:
        called = self._called(row)
        if not called:
            raise Unused("it matches no student")
        evidence = {entry: self._evidence(row, entry) for entry in self._asked(row, called)}
        best = [entry for entry, own in evidence.items() if own == max(evidence.values())]
        if len(best) > 1:
            choices = listing(f"{entry} in {entry.assignment}" for entry in best)
            raise Unused(f"it could be for {choices}, so fill in its id and assignment")
        _, has_answer, _, _ = evidence[best[0]]
        is_for_an_earlier_file = CHANGED in row["note"] and best[0].counted
        if not (has_answer or is_for_an_earlier_file):
            for attempt in self.ignored:
                is_its_answer = _is_same(row["answer"], attempt.text_of(_question(row)))
                if row["file"] == attempt.file and is_its_answer:
                    raise Unused("its file is ignored in matches.csv")
        return best[0]

    def all_of(self, row: Row) -> list[Entry]:
        """For a row that is about everyone who handed in."""
        asked = self._asked(row, [entry for entry in self.entries if entry.counted])
        if len({entry.assignment for entry in asked}) > 1:
            raise Unused("several assignments have that question, so fill in its assignment")
        return asked


def _is_filled(row: Row) -> bool:
    own_columns = [text for title, text in row.items() if title not in COLUMNS]
    return any(map(str.strip, [row["mark"], row["comment"], *own_columns]))


def _merged(first: Row, second: Row, answer: str) -> tuple[Row, Row | None]:
    """Two rows for one answer, as when two markers' sheets are pasted together.

    Returns the row to use, and the other if it holds the mark of an earlier answer.
    """
    marks = {_number(row["mark"]) for row in (first, second)} - {None}
    if len(marks) > 1:
        current = [row for row in (first, second) if _is_same(row["answer"], answer)]
        earlier = [
            row for row in (first, second) if row["answer"] and not _is_same(row["answer"], answer)
        ]
        if current and earlier:
            return current[0], earlier[0]
        raise CourseError(
            f"{FILE} has two marks of {_where(first)}: {first['mark']} and {second['mark']}. "
            "Delete one, and grade again."
        )
    kept, other = (first, second) if first["mark"].strip() else (second, first)
    merged = other | kept
    for title, text in other.items():
        is_a_persons = title in ("comment", "note") or title not in COLUMNS
        if is_a_persons and text not in merged[title]:
            merged[title] = f"{merged[title]} {text}".strip()
    return merged, None


def _check_range(row: Row, entry: Entry) -> None:
    question = entry.questions.get(_question(row))
    if question and (_number(row["mark"]) or 0) > question.points:
        raise Unused(f"the question is out of {question.points:g}")
    if entry.verdicts and not question:
        raise Unused("that student's notebook has no such question")


def _status(entry: Entry, name: str) -> str:
    attempt = entry.counted
    if attempt is None:
        return ABSENT
    if attempt.old_points is not None:
        return ""
    if entry.questions[name].kind != "written":
        return f"Overrides the automatic mark, which is for a {entry.verdicts[name].status} answer."
    parts = []
    if not attempt.text_of(name):
        parts.append("No answer was found in the notebook.")
    if attempt.documents:
        parts.append(f"Also handed in: {', '.join(attempt.documents)}")
    if attempt.other_text.get(name):
        parts.append(f"The student also wrote: {attempt.other_text[name]}")
    return " ".join(parts)


def _refreshed(row: Row, entry: Entry, name: str) -> Row:
    """The row with all but a person's own cells as they now are."""
    was_absent = row["status"] == ABSENT
    row = row | {"student": entry.name, "id": entry.id, "question": f"Q{name}"}
    row |= {"assignment": entry.assignment, "status": _status(entry, name)}
    if name in entry.questions:
        row["out_of"] = f"{entry.questions[name].points:g}"
    if entry.counted and entry.verdicts:
        answer = entry.counted.text_of(name)
        was_seen = bool(row["file"] or row["answer"])
        if entry.questions[name].kind != "written":  # a spreadsheet may have rounded it
            was_seen = any(
                _is_same(row["answer"], a.text_of(name))
                for a in entry.attempts
                if a.file == row["file"]
            )
        if row["mark"].strip() and (was_seen or was_absent) and not _is_same(row["answer"], answer):
            row["note"] = (
                row["note"] if CHANGED in row["note"] else f"{CHANGED} {row['note']}".strip()
            )
        row["answer"] = answer
    if entry.counted:
        row["file"] = entry.counted.file
    return row


def apply_marks(
    rows: list[Row], entries: list[Entry], ignored: list[Attempt]
) -> tuple[list[Row], list[str]]:
    """Give each entry its marks. Returns the new sheet, and a remark for each mark that is not used."""
    finder = Finder(entries, ignored)
    placed: dict[tuple[Entry | str, str], Row] = {}
    unused: list[tuple[Row, str]] = []
    for row in rows:
        try:
            is_general = row["student"].strip() == EVERYONE
            entry = finder.all_of(row)[0] if is_general else finder.entry_of(row)
            _check_range(row, entry)
        except Unused as reason:
            unused.append((row, str(reason)))
            continue
        place = (entry.assignment if is_general else entry, _question(row))
        if place in placed:
            answer = entry.counted.text_of(place[1]) if entry.counted and not is_general else ""
            row, earlier = _merged(placed[place], row, answer)
            if earlier:
                unused.append((earlier, "it was given to an earlier answer"))
        placed[place] = row

    sheet = []
    for (whose, name), row in placed.items():
        if isinstance(whose, str):
            sheet.append(
                row
                | {
                    "question": f"Q{name}",
                    "assignment": whose,
                    "status": "For everyone who handed in, and has no mark of their own here.",
                }
            )
    for entry in entries:
        written = [name for name in entry.verdicts if entry.questions[name].kind == "written"]
        for name in dict.fromkeys([*entry.questions, *entry.about.questions]):
            row = placed.pop((entry, name), dict.fromkeys(COLUMNS, ""))
            general = placed.get((entry.assignment, name), row) if entry.counted else row
            is_from_older_sheet = row["answer"] and entry.counted and not entry.verdicts
            if name in written or _is_filled(row) or is_from_older_sheet:
                row = _refreshed(row, entry, name)
                sheet.append(row)
            used = row if row["mark"].strip() or not _is_filled(general) else general
            if _is_filled(used):
                note = CHANGED if CHANGED in used["note"] else ""
                comment = row["comment"] or used["comment"]
                if used["student"].strip() == EVERYONE:
                    comment = comment or "Everyone was given this mark."
                elif (_number(general["mark"]) or 0) > (_number(row["mark"]) or 0):
                    note += f" Their own mark of {row['mark']} counts, and not everyone's."
                entry.by_hand[name] = HandMark(_number(used["mark"]), comment, note.strip())

    left = [row for (whose, _), row in placed.items() if not isinstance(whose, str)]
    unused += [(row, "no such question was graded") for row in left]
    unused = [(row, reason) for row, reason in unused if _is_filled(row)]
    sheet += [row | {"status": f"Not used: {reason}."} for row, reason in unused]
    sheet.sort(
        key=lambda row: (
            assignment_order(row["assignment"]),
            in_order(row["question"]),
            row["student"].casefold(),
            row["id"],
        )
    )
    return sheet, [
        f"In {FILE}, the mark of {_where(row)} is not used: {reason}." for row, reason in unused
    ]


def sheet_bytes(sheet: list[Row]) -> bytes:
    header = list(dict.fromkeys([*COLUMNS, *(title for row in sheet for title in row)]))
    rows = [row | {"mark": row["mark"].strip().replace(",", ".")} for row in sheet]
    return storage.as_csv([header, *([row.get(title, "") for title in header] for row in rows)])
