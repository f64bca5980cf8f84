"""The remarks on an entry: notes that the student may read, and flags for the instructor only."""

from course_lib.core.errors import count, listing

from .gradebook import Attempt
from .scores import Entry

IS_A_SOLUTION = "It has the markers or cl.expect calls of a solution notebook."
MAX_NAMED = 3  # files or students in one remark


def notes_for_student(entry: Entry) -> list[str]:
    if entry.shown is None:
        misplaced = [
            f"{attempt.file} came, but it is another assignment's notebook."
            for attempt in entry.misplaced
        ]
        return misplaced or ["Nothing was handed in."]
    notes = ["Late."] if entry.is_late else []
    counted = entry.counted
    if counted is None:
        return [*notes, entry.shown.problem]
    notes += _notes_on_other_attempts(entry, counted)
    if counted.errors:
        notes.append(f"{count(len(counted.errors), 'cell')} failed.")
    for name, verdict in entry.verdicts.items():
        when_checked = entry.questions[name].judge(counted.checked_answers.get(name))
        if when_checked.status == "right" and verdict.status != "right":
            notes.append(f"{name} was right when it was checked, but a later cell changed it.")
    if entry.n_unmarked:
        notes.append(f"{count(entry.n_unmarked, 'written answer')} to mark.")
    return notes


def flags_for_instructor(entry: Entry) -> list[str]:
    flags = [entry.student.flag] if entry.student.flag else []
    if entry.counted:
        flags += entry.counted.flags
        if any(attempt.is_solution for attempt in entry.attempts):
            flags.append(IS_A_SOLUTION)
        flags += _flags_on_choice_of_attempt(entry, entry.counted)
        if entry.max_score != entry.usual_max_score:
            flags.append(
                f"It is out of {entry.max_score:g}, and most are out of {entry.usual_max_score:g}."
            )
    flags += [f"{name}: {mark.flag}" for name, mark in entry.hand_marks.items() if mark.flag]
    if entry.same_work_as:
        others = listing(entry.same_work_as, MAX_NAMED)
        flags.append(f"Its code and written answers are the same as those of {others}.")
    return flags


def _not_counted(entry: Entry) -> list[Attempt]:
    return [a for a in entry.attempts if a is not entry.counted and a.is_marked]


def _notes_on_other_attempts(entry: Entry, counted: Attempt) -> list[str]:
    notes = []
    others = _not_counted(entry)
    if others:
        which = entry.assignment.count_rule
        if any(attempt.misplaced_in or not attempt.n_answers for attempt in others):
            which += " that has answers and came for this assignment"
        notes.append(
            f"This student handed in {len(others) + 1} files, and the {which} counts. "
            f"Not counted: {listing([attempt.file for attempt in others], MAX_NAMED)}."
        )
    for attempt in entry.attempts:
        if not attempt.is_marked and attempt.first_run >= counted.first_run:
            notes.append(f"{attempt.file} came too. {attempt.problem or 'It has not run yet.'}")
    return notes


def _flags_on_choice_of_attempt(entry: Entry, counted: Attempt) -> list[str]:
    """Reasons to think that the wrong attempt counts."""
    others = _not_counted(entry)
    flags = []
    if not counted.sender.id and any(a.first_run == counted.first_run for a in others):
        flags.append("Several notebooks came under this name. Check that they are one student's.")
    for attempt in [counted, *others]:
        if not attempt.n_answers:
            continue
        came = f"{attempt.file} came in the download for {attempt.misplaced_in}"
        if attempt.misplaced_in and attempt is counted:
            flags.append(f"{came}. It counts, and may be late.")
        elif attempt.misplaced_in:
            flags.append(f"{came}. To count it, put the student's ID beside it in matches.csv.")
        elif attempt.n_answers > counted.n_answers and not counted.imported_points:
            flags.append(
                f"{attempt.file} has more answers than the file that counts. To count it, put "
                "ignore beside the other in matches.csv."
            )
    last_seen = max(counted.first_run, counted.resent_in_run)
    if not counted.sender.time and any(a.resent_in_run > last_seen for a in others):
        flags.append(
            "An earlier notebook has come again. If that is the one to count, put ignore beside "
            "the later in matches.csv."
        )
    return flags
