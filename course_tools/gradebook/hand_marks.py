"""Apply the marks in written.csv to the entries, and bring its rows up to date.

Only a person changes a mark or a comment. A row that cannot be used stays, with the reason.
"""

from dataclasses import dataclass, field

from course_lib.checks.keys import natural_sort_key
from course_lib.core.errors import CourseError

from .entry_finder import EntryFinder, UnusableRow
from .gradebook import Attempt
from .scores import Entry, HandMark, assignment_order
from .written_csv import (
    ANSWER_CHANGED,
    COLUMNS,
    EVERYONE,
    FILE,
    Row,
    blank_row,
    cell_holds,
    describe,
    has_mark,
    is_filled_in,
    mark_of,
    question_of,
)

NOT_GRADED = "No notebook has been graded."
FOR_EVERYONE = "For everyone who handed in, and has no mark of their own here."


@dataclass
class _GroupedRows:
    individual: dict[tuple[Entry, str], Row] = field(default_factory=dict)  # by entry and question
    for_everyone: dict[tuple[str, str], Row] = field(default_factory=dict)  # by label and question
    unused: list[tuple[Row, str]] = field(default_factory=list)  # each with the reason


def apply_hand_marks(
    rows: list[Row], entries: list[Entry], ignored: list[Attempt]
) -> tuple[list[Row], list[str]]:
    """Set each entry's hand_marks. Returns the new rows, and a remark on each unused mark."""
    grouped = _group_rows(rows, EntryFinder(entries, ignored))
    new_rows = []
    for (label, name), row in grouped.for_everyone.items():
        new_rows.append(row | {"question": f"Q{name}", "assignment": label, "status": FOR_EVERYONE})

    for entry in entries:
        for name in dict.fromkeys([*entry.questions, *entry.assignment.questions]):
            row = grouped.individual.pop((entry, name), blank_row())
            if _needs_a_row(entry, name, row):
                row = _updated_row(row, entry, name)
                new_rows.append(row)
            for_everyone = grouped.for_everyone.get((entry.label, name))
            if entry.counted and for_everyone and is_filled_in(for_everyone):
                entry.hand_marks[name] = _own_or_everyones_mark(row, for_everyone)
            elif is_filled_in(row):
                entry.hand_marks[name] = HandMark(mark_of(row), row["comment"], _flag(row))

    left_over = [(row, "no such question was graded") for row in grouped.individual.values()]
    remarks = []
    for row, reason in grouped.unused + left_over:
        if is_filled_in(row):
            new_rows.append(row | {"status": f"Not used: {reason}."})
            remarks.append(f"In {FILE}, the mark of {describe(row)} is not used: {reason}.")
    return sorted(new_rows, key=_row_order), remarks


def _own_or_everyones_mark(own: Row, for_everyone: Row) -> HandMark:
    """A student's own mark counts, even if it is lower than everyone's."""
    own_mark = mark_of(own)
    everyones_mark = mark_of(for_everyone)
    if own_mark is None:
        comment = own["comment"] or for_everyone["comment"] or "Everyone was given this mark."
        return HandMark(everyones_mark, comment, _flag(for_everyone))
    flag = _flag(own)
    if everyones_mark is not None and everyones_mark > own_mark:
        flag += f" Their own mark of {own['mark']} counts, and not everyone's."
    return HandMark(own_mark, own["comment"], flag.strip())


def _flag(row: Row) -> str:
    return ANSWER_CHANGED if ANSWER_CHANGED in row["note"] else ""


def _row_order(row: Row) -> tuple[object, ...]:
    assignment = assignment_order(row["assignment"])
    return (assignment, natural_sort_key(row["question"]), row["student"].casefold(), row["id"])


def _group_rows(rows: list[Row], finder: EntryFinder) -> _GroupedRows:
    grouped = _GroupedRows()

    def merged(earlier: Row | None, row: Row, answer: str) -> Row:
        if earlier is None:
            return row
        row, outdated = _merge_rows(earlier, row, answer)
        if outdated:
            grouped.unused.append((outdated, "it was given to an earlier answer"))
        return row

    for row in rows:
        name = question_of(row)
        is_for_everyone = row["student"].strip() == EVERYONE
        try:
            entry = finder.first_entry_for(row) if is_for_everyone else finder.entry_for(row)
            _check_against_question(row, entry)
        except UnusableRow as reason:
            grouped.unused.append((row, str(reason)))
            continue
        if is_for_everyone:
            earlier = grouped.for_everyone.get((entry.label, name))
            grouped.for_everyone[entry.label, name] = merged(earlier, row, "")
        else:
            earlier = grouped.individual.get((entry, name))
            answer = entry.counted.answer_text(name) if entry.counted else ""
            grouped.individual[entry, name] = merged(earlier, row, answer)
    return grouped


def _check_against_question(row: Row, entry: Entry) -> None:
    question = entry.questions.get(question_of(row))
    if question and (mark_of(row) or 0) > question.points:
        raise UnusableRow(f"the question is out of {question.points:g}")
    if entry.verdicts and not question:
        raise UnusableRow("that student's notebook has no such question")


def _merge_rows(first: Row, second: Row, answer: str) -> tuple[Row, Row | None]:
    """Two rows for one question, as when two markers' sheets are pasted together.

    Returns the row to use, and the other if it holds the mark of an earlier answer.
    """
    if has_mark(first) and has_mark(second) and mark_of(first) != mark_of(second):
        for current, other in [(first, second), (second, first)]:
            is_outdated = other["answer"] and not cell_holds(other["answer"], answer)
            if is_outdated and cell_holds(current["answer"], answer):
                return current, other
        raise CourseError(
            f"{FILE} has two marks of {describe(first)}: {first['mark']} and {second['mark']}. "
            "Delete one, and grade again."
        )
    kept, other = (first, second) if has_mark(first) else (second, first)
    merged = other | kept
    for title, text in other.items():
        is_written_by_hand = title in ("comment", "note") or title not in COLUMNS
        if is_written_by_hand and text not in merged[title]:
            merged[title] = f"{merged[title]} {text}".strip()
    return merged, None


def _needs_a_row(entry: Entry, name: str, row: Row) -> bool:
    is_written = name in entry.verdicts and entry.questions[name].kind == "written"
    is_imported = entry.counted is not None and not entry.verdicts
    return is_written or is_filled_in(row) or (is_imported and bool(row["answer"]))


def _updated_row(old: Row, entry: Entry, name: str) -> Row:
    """The row, with today's values in the cells that the gradebook fills."""
    row = old | {"student": entry.name, "id": entry.id, "question": f"Q{name}"}
    row |= {"assignment": entry.label, "status": _status(entry, name)}
    if name in entry.questions:
        row["out_of"] = f"{entry.questions[name].points:g}"
    if entry.counted:
        row["file"] = entry.counted.file
    if entry.counted and entry.verdicts:
        row["answer"] = entry.counted.answer_text(name)
        is_new_answer = not cell_holds(old["answer"], row["answer"])
        if is_new_answer and _was_marked(old, entry, name) and ANSWER_CHANGED not in old["note"]:
            row["note"] = f"{ANSWER_CHANGED} {old['note']}".strip()
    return row


def _was_marked(row: Row, entry: Entry, name: str) -> bool:
    """Whether the row's mark was given to what the row shows. A row added by hand shows nothing."""
    if not has_mark(row):
        return False
    if row["status"] == NOT_GRADED:
        return True
    if entry.questions[name].kind == "written":
        return bool(row["file"] or row["answer"])
    # A spreadsheet may round a number. The cell must be an answer that this file really gave.
    same_file = [attempt for attempt in entry.attempts if attempt.file == row["file"]]
    return any(cell_holds(row["answer"], attempt.answer_text(name)) for attempt in same_file)


def _status(entry: Entry, name: str) -> str:
    attempt = entry.counted
    if attempt is None:
        return NOT_GRADED
    if attempt.imported_points is not None:
        return ""
    if entry.questions[name].kind != "written":
        return f"Overrides the automatic mark, which is for a {entry.verdicts[name].status} answer."
    parts = []
    if not attempt.answer_text(name):
        parts.append("No answer was found in the notebook.")
    if attempt.documents:
        parts.append(f"Also handed in: {', '.join(attempt.documents)}")
    if attempt.other_text.get(name):
        parts.append(f"The student also wrote: {attempt.other_text[name]}")
    return " ".join(parts)
