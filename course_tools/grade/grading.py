"""`course grade`: run each submission afresh, mark it outside its kernel, and add it to the gradebook."""

import re
import shutil
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from course_lib.checks.keys import BLANK_ANSWER_LINE
from course_lib.core.errors import CourseError

from ..assign.handouts import SOLUTIONS, Handout, read_handouts
from ..gradebook.add_submissions import add_submissions, remove_regraded_imports, save_documents
from ..gradebook.gradebook import Attempt, Gradebook
from ..gradebook.import_grades_csv import import_grades_csv
from ..gradebook.key_files import remark_on_unused_keys, update_key_copies, with_remembered_keys
from ..gradebook.key_selection import SelectedKey, handouts_for, select_keys
from ..gradebook.matches_csv import read_matches
from ..gradebook.output_files import check_written_csv, write_output_files
from ..gradebook.schema import open_gradebook, save_gradebook
from ..gradebook.scores import Entry
from ..gradebook.student_matching import Decisions, Student, match_students
from ..gradebook.written_answers import record_written_answers
from ..notebook.editions import marking_rules
from ..platforms.file_names import Sender
from ..platforms.persons import kinds_of
from ..platforms.rosters import Roster, late_in_moodle_worksheet, read_roster, students_of
from .batch import ERROR_LOG, Job, job_name, run_jobs
from .submissions import Submission, find_submissions

PROGRESS = ".progress"  # the folder that keeps the results of an unfinished run
NOT_RUN = f"It could not be run. See {PROGRESS}/{ERROR_LOG}, and grade again."
# A download can hold several assignments, if nearly everyone handed in each. One with less than this
# share of the commonest one's senders is there by mistake.
MIN_SHARE_OF_SENDERS = 2 / 3


@dataclass(frozen=True)
class Settings:
    """The options of `course grade`."""

    keys: list[Path] = field(default_factory=list)
    roster: Path | None = None
    solutions: Path | None = None
    renew_keys: bool = False
    reuse: bool = False
    column: str = ""
    scale: bool | None = None
    due: datetime | None = None
    counted: str | None = None
    timeout: float = 60
    memory: int = 2048
    workers: int = 1


@dataclass(frozen=True)
class Graded:
    entries: list[Entry]
    remarks: list[str]
    unrun: int  # how many submissions an interruption left


def grade(source: Path, out: Path, settings: Settings, sender: Sender | None = None) -> Graded:
    """Add a folder, a zip or one notebook to the gradebook in `out`."""
    if out.resolve() == source.resolve():
        raise CourseError("--out must not be the folder of submissions, which is never written to.")
    submissions = find_submissions(source, out.resolve(), sender)
    if not submissions:
        raise CourseError(f"{source} holds no submissions.")
    out.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(out / ".lock", timeout=0):
            return _grade(submissions, out, settings)
    except Timeout:
        raise CourseError(
            f"Another course grade is writing to {out}. Wait for it to end."
        ) from None


def _grade(submissions: list[Submission], out: Path, settings: Settings) -> Graded:
    book = open_gradebook(out) or import_grades_csv(out)
    check_written_csv(book, out)
    given = read_handouts(settings.keys)
    roster = read_roster(settings.roster) if settings.roster else None

    # Add the files, their keys and the class list to the gradebook.
    book.runs += 1
    by_token = add_submissions(book, submissions)
    attempts = [attempt for attempt in book.attempts if attempt.token in by_token]
    headers = [attempt.header for attempt in attempts if attempt.header]
    originals = with_remembered_keys(book, given, out)
    handouts, current_handouts, remarks = update_key_copies(
        originals, headers, out, settings.solutions, renew=settings.renew_keys
    )
    remarks += remark_on_unused_keys(list(given.values()), headers)
    _update_class_list(book, roster, current_handouts)

    # Find each file's student, key and assignment.
    decisions = read_matches(out, book)
    for attempt in attempts:
        if attempt.header and not attempt.assignment:
            # Until its key is selected. Matching needs it, as a Moodle ID is for one assignment.
            attempt.assignment = attempt.header.assignment
    students, _ = match_students(book, decisions)
    keys = _update_keys(book, students, set(by_token), handouts, settings.solutions or SOLUTIONS)
    labels = _labels_in_download(attempts, book.runs, decisions)
    _store_options(book, labels, roster, settings)
    _set_moodle_lateness(book)

    # Run the notebooks, and write the marks.
    unrun = _run_notebooks(attempts, by_token, keys, out, settings)
    remove_regraded_imports(book)
    save_gradebook(book, out)
    if not unrun and not any(attempt.problem == NOT_RUN for attempt in attempts):
        shutil.rmtree(out / PROGRESS, ignore_errors=True)
    labels += [attempt.assignment for attempt in attempts if not attempt.misplaced_in]
    entries, remarks = write_output_files(book, out, decisions, labels, remarks)
    return Graded(entries, remarks, unrun)


def _update_class_list(book: Gradebook, roster: Roster | None, handouts: list[Handout]) -> None:
    """From --roster or else from the roster that `assign` had, if that is newer or the only one."""
    if roster:
        book.export = roster.rows
        book.class_list = book.enrol(students_of(roster))
        return
    rosters = [list(handout.students.values()) for handout in handouts if handout.students]
    # Moodle gives a student a new ID for each assignment.
    has_new_ids = any("moodle" in kinds_of(students[0].ids) for students in rosters)
    if rosters and (has_new_ids or not book.export):
        book.class_list = {}
        for students in rosters:
            book.class_list |= book.enrol(students)


def _update_keys(
    book: Gradebook,
    students: dict[str, Student],
    current_tokens: set[str],
    handouts: list[Handout],
    solutions: Path,
) -> dict[str, SelectedKey]:
    """Give a key to this run's attempts, and to earlier ones that a new key or match may affect."""
    headers = {a: a.header for a in book.attempts if a.header and a.token in students}
    names = {header.assignment for a, header in headers.items() if a.token in current_tokens}
    attempts = [
        attempt
        for attempt, header in headers.items()
        if header.assignment in names or handouts_for(header, handouts)
    ]
    selected = select_keys([(a, students[a.token]) for a in attempts], handouts, solutions)

    keys = {}
    for attempt in attempts:
        found = selected[attempt.token]
        if isinstance(found, str):
            if not attempt.is_marked:  # one that has its marks keeps them
                attempt.problem = found
            continue
        keys[attempt.token] = found
        attempt.use_key(found.key)
        attempt.flags = found.flags
        questions = list(found.key.questions)
        attempt.assignment = book.label_for(found.assignment, questions, found.edition)
        if attempt.token in current_tokens or attempt.job_digest:  # it will run now, or has run
            attempt.problem = ""
    return keys


def _labels_in_download(attempts: list[Attempt], run: int, decisions: Decisions) -> list[str]:
    """The assignments that this download is for, with the commonest first.

    A file that shows no assignment is given the commonest. Other weeks' files are noted as misplaced.
    """
    n_files = Counter(attempt.assignment for attempt in attempts if attempt.key)
    labels = [label for label, _ in n_files.most_common()] or [""]
    for attempt in attempts:
        attempt.assignment = attempt.assignment or labels[0]
    _find_misplaced(attempts, run, decisions)
    intended = {attempt.assignment for attempt in attempts if not attempt.misplaced_in}
    return [label for label in labels if label in intended] or labels


def _find_misplaced(attempts: list[Attempt], run: int, decisions: Decisions) -> None:
    """A file from a platform is not misplaced once matches.csv names its student."""
    from_platform = [attempt for attempt in attempts if attempt.key and attempt.sender.id]
    if not from_platform:
        return
    pairs = {(attempt.assignment, attempt.sender.label) for attempt in from_platform}
    n_senders = Counter(label for label, _ in pairs)
    commonest, most = n_senders.most_common(1)[0]
    for attempt in from_platform:
        is_expected = n_senders[attempt.assignment] / most >= MIN_SHARE_OF_SENDERS
        if is_expected or attempt.token in decisions:
            attempt.misplaced_in = ""
        elif attempt.first_run == run:
            attempt.misplaced_in = commonest


def _store_options(
    book: Gradebook, labels: list[str], roster: Roster | None, settings: Settings
) -> None:
    """Keep the options that were given for this run's assignments."""
    if not labels[0]:  # no file has a key
        return
    for label in labels:
        assignment = book.assignments[label]
        if roster or not assignment.enrolled:
            assignment.enrolled |= book.class_list
        if settings.counted:
            assignment.count_rule = settings.counted
        if settings.scale is not None:
            assignment.scale = settings.scale

    commonest = book.assignments[labels[0]]
    if settings.column:
        commonest.column = settings.column
    if settings.due:
        commonest.due = str(settings.due)
    if roster and roster.system == "Moodle":
        commonest.worksheet = roster.rows


def _set_moodle_lateness(book: Gradebook) -> None:
    """Moodle's download has no times, so lateness comes from each assignment's worksheet."""
    for label, assignment in book.assignments.items():
        late_ids = late_in_moodle_worksheet(assignment.worksheet)
        if late_ids is None:
            continue
        for attempt in book.attempts:
            if attempt.assignment == label and attempt.sender.system == "Moodle":
                attempt.sender.is_late = attempt.sender.id in late_ids


def _run_notebooks(
    attempts: list[Attempt],
    submissions: dict[str, Submission],
    keys: dict[str, SelectedKey],
    out: Path,
    settings: Settings,
) -> int:
    """Run each attempt that has a key, and record its answers. Returns how many Ctrl+C left."""
    jobs = {}
    for attempt in attempts:
        if attempt.token in keys:
            job = _job_for(submissions[attempt.token], keys[attempt.token])
            ran_cleanly = attempt.job_digest == job_name(job) and not attempt.errors
            if not (settings.reuse and ran_cleanly):
                jobs[attempt.token] = job
    limits = {"timeout": settings.timeout, "memory": settings.memory}
    results, interrupted = run_jobs(jobs, limits, out / PROGRESS, settings.workers)

    for attempt in attempts:
        token = attempt.token
        content = submissions[token].content
        if token in results:
            assert content
            attempt.answers = results[token]["answers"]
            attempt.checked_answers = results[token]["checked"]
            attempt.errors = results[token]["errors"]
            attempt.job_digest = job_name(jobs[token])
            record_written_answers(attempt, content, keys[token])
        elif token in jobs and not interrupted and not attempt.is_marked:
            attempt.problem = NOT_RUN
        save_documents(attempt, submissions[token], out)
    return len(jobs) - len(results) if interrupted else 0


def _job_for(submission: Submission, selected: SelectedKey) -> Job:
    """What to run. The assignment's own files replace a student's copies."""
    assert submission.content
    cells = submission.content.cells
    if marking_rules(submission.content.header).stub_keeps_earlier_answer:
        untouched_stub = rf"(?m)^{BLANK_ANSWER_LINE}(?=[ \t]*($|[#;]))"
        keep_answer = r'answer_\1_\2 = globals().get("answer_\1_\2", ...)'
        cells = [re.sub(untouched_stub, keep_answer, cell) for cell in cells]
    return {
        "cells": cells,
        "questions": list(selected.key.questions),
        "files": submission.files | selected.files,
    }
