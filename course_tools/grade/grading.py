"""`course grade`: run each submission afresh, mark it outside its kernel, and add it to the gradebook."""

import re
import shutil
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from course_lib.checks.keys import digest
from course_lib.core.errors import CourseError, listing

from .. import storage
from ..assign.handouts import SOLUTIONS, Handout, file_label, read_handout, read_handouts
from ..gradebook import receiving, renewing
from ..gradebook.entries import Entry
from ..gradebook.gradebook import Attempt, Gradebook, open_gradebook
from ..gradebook.keying import Marking, handouts_for, markings
from ..gradebook.matching import Student, identify, read_matches
from ..gradebook.older import book_from
from ..gradebook.publishing import check_sheet, publish
from ..platforms.file_names import Sender
from ..platforms.persons import kinds_of
from ..platforms.rosters import Roster, read_roster, students_of
from .batch import job_name, run_jobs
from .submissions import Submission, find_submissions

NOT_RUN = "It could not be run. See .progress/pytest.log, and grade again."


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


def _kept_path(handout: Handout, out: Path) -> Path:
    which = digest(handout.edition, sorted(handout.keys), sorted(handout.common.questions))[:8]
    return out / "keys" / f"keys-{file_label(handout.assignment)}-{which}.json"


def _key_files(book: Gradebook, given: dict[Path, Handout], out: Path) -> dict[Path, Handout]:
    """Those given now, and those given before that are still there, as students may have joined."""
    found = {}
    for name in book.key_files:
        with suppress(CourseError, OSError):
            found[(out / name).resolve()] = read_handout(out / name)
    found |= {path.resolve(): handout for path, handout in given.items()}
    book.key_files = [storage.seen_from(out, path) for path in found]
    return found


def _unfitting(given: list[Handout], attempts: list[Attempt]) -> list[str]:
    headers = [attempt.header for attempt in attempts if attempt.header]
    if not given or not headers or any(handouts_for(header, given) for header in headers):
        return []
    theirs = listing(dict.fromkeys(header.assignment for header in headers), 4)
    ours = listing(dict.fromkeys(handout.assignment for handout in given), 4)
    return [f"--keys is for {ours}, and does not fit these notebooks of {theirs}. It was not used."]


def _enrol(book: Gradebook, roster: Roster | None, handouts: list[Handout]) -> None:
    """Without --roster, the one that `assign` had will do. Moodle's IDs are new in each."""
    handed = [list(handout.students.values()) for handout in handouts if handout.students]
    has_new_ids = any("moodle" in kinds_of(students[0].ids) for students in handed)
    if roster:
        book.export = roster.rows
        book.class_list = book.enrol(students_of(roster))
    elif handed and (has_new_ids or not book.export):
        book.class_list = {}
        for students in handed:
            book.class_list |= book.enrol(students)


def _handouts(
    given: dict[Path, Handout], attempts: list[Attempt], out: Path, settings: Settings
) -> tuple[list[Handout], list[Handout], list[str]]:
    """All that the gradebook knows, those of this run, and remarks. It keeps a copy of each."""
    known = {_kept_path(handout, out): handout for handout in given.values()}
    for path in sorted(out.glob("keys/keys-*.json")):
        kept = read_handout(path)
        if path not in known or kept.renewed > known[path].renewed:
            known[path] = kept
    pool = list(known.values())
    used = {id(h) for a in attempts if a.header for h in handouts_for(a.header, pool)}
    current = [path for path, handout in known.items() if id(handout) in used]

    remarks = []
    for path in current:
        if settings.renew_keys:
            known[path], said = renewing.renewed(known[path], settings.solutions)
            for original, handout in given.items():
                if _kept_path(handout, out) == path:
                    known[path].save(original)
        else:
            said = renewing.disagreement(known[path], settings.solutions)
        remarks += said
        storage.write(path, known[path].as_bytes(path.parent))
    return list(known.values()), [known[path] for path in current], list(dict.fromkeys(remarks))


def _find_keys(
    book: Gradebook,
    whose: dict[str, Student],
    tokens: set[str],
    handouts: list[Handout],
    solutions: Path,
) -> dict[str, Marking]:
    """Key this run's attempts, and the earlier ones that a new key or a new match could affect."""
    attempts = [attempt for attempt in book.attempts if attempt.header and attempt.token in whose]
    names = {a.header.assignment for a in attempts if a.header and a.token in tokens}
    chosen = [
        a
        for a in attempts
        if a.header and (a.header.assignment in names or handouts_for(a.header, handouts))
    ]
    found = markings([(attempt, whose[attempt.token]) for attempt in chosen], handouts, solutions)
    usable = {}
    for attempt in chosen:
        name, marking = found[attempt.token]
        if isinstance(marking, Marking):
            attempt.use_key(marking.key)
            attempt.flags = marking.flags
            attempt.assignment = book.label_for(name, list(marking.key.questions), marking.edition)
            attempt.problem = "" if attempt.token in tokens or attempt.job else attempt.problem
            usable[attempt.token] = marking
        elif not attempt.is_marked:  # one that has its marks keeps them
            attempt.problem = marking
    return usable


def _place_strays(attempts: list[Attempt]) -> list[str]:
    """A file that shows no assignment goes with those that it came with. Returns the run's, by size."""
    sizes = Counter(attempt.assignment for attempt in attempts if attempt.key)
    labels = [label for label, _ in sizes.most_common()] or [""]
    for attempt in attempts:
        attempt.assignment = attempt.assignment or labels[0]
    return labels


def _note_other_weeks(attempts: list[Attempt], run: int, decided: dict[str, int]) -> None:
    """A platform's download is for one assignment, or a few that nearly all have handed in.

    A notebook of any other came by mistake, unless matches.csv names its student.
    """
    downloaded = [attempt for attempt in attempts if attempt.key and attempt.sender.id]
    pairs = {(attempt.assignment, attempt.sender.label) for attempt in downloaded}
    senders = Counter(label for label, _ in pairs)
    for attempt in downloaded:
        usual, most = senders.most_common(1)[0]
        if attempt.token in decided or senders[attempt.assignment] >= most * 2 / 3:
            attempt.came_with = ""
        elif attempt.run == run:
            attempt.came_with = usual


def _remember(
    book: Gradebook, labels: list[str], roster: Roster | None, settings: Settings
) -> None:
    """Keep what the command line says of this run's assignments."""
    for label in filter(None, labels):
        about = book.assignments[label]
        if roster or not about.enrolled:
            about.enrolled |= book.class_list
        about.counted = settings.counted or about.counted
        about.scale = about.scale if settings.scale is None else settings.scale
        if label == labels[0]:
            about.column = settings.column or about.column
            about.due = str(settings.due or about.due)
            if roster and roster.system == "Moodle":
                about.worksheet = roster.rows


def _late_in_worksheet(book: Gradebook) -> None:
    """Moodle's download has no times, but its worksheet's status says "2 days late"."""
    for label, about in book.assignments.items():
        header = [title.casefold() for title in about.worksheet[0]] if about.worksheet else []
        if "status" in header:
            late = [
                row
                for row in about.worksheet
                if re.search(r"\blate\b", row[header.index("status")])
            ]
            numbers = {re.sub(r"^\D*", "", row[0]) for row in late}
            for attempt in book.attempts:
                if attempt.assignment == label and attempt.sender.system == "Moodle":
                    attempt.sender.late = attempt.sender.id in numbers


def _run(
    attempts: list[Attempt],
    submissions: dict[str, Submission],
    usable: dict[str, Marking],
    out: Path,
    settings: Settings,
) -> int:
    """Returns how many an interruption left unrun."""
    jobs = {}
    for attempt in attempts:
        if attempt.token in usable:
            job = receiving.job_for(submissions[attempt.token], usable[attempt.token])
            ran_cleanly = attempt.job == job_name(job) and not attempt.errors
            if not (settings.reuse and ran_cleanly):
                jobs[attempt.token] = job
    limits = {"timeout": settings.timeout, "memory": settings.memory}
    results, interrupted = run_jobs(jobs, limits, out / ".progress", settings.workers)
    for attempt in attempts:
        token = attempt.token
        if token in results:
            receiving.record_run(attempt, results[token], job_name(jobs[token]))
            receiving.record_text(attempt, submissions[token], usable[token])
        elif token in jobs and not interrupted and not attempt.is_marked:
            attempt.problem = NOT_RUN
        receiving.keep_documents(attempt, submissions[token], out)
    return len(jobs) - len(results) if interrupted else 0


def _grade(submissions: list[Submission], out: Path, settings: Settings) -> Graded:
    book = open_gradebook(out) or book_from(out)
    check_sheet(book, out)
    given = read_handouts(settings.keys)
    roster = read_roster(settings.roster) if settings.roster else None

    book.runs += 1
    received = receiving.receive(book, submissions)
    attempts = [attempt for attempt in book.attempts if attempt.token in received]
    handouts, current, remarks = _handouts(_key_files(book, given, out), attempts, out, settings)
    remarks += _unfitting(list(given.values()), attempts)
    _enrol(book, roster, current)

    decided = read_matches(out, book)
    for attempt in attempts:  # for now, since a Moodle account belongs to one assignment
        attempt.assignment = attempt.assignment or (
            attempt.header.assignment if attempt.header else ""
        )
    whose, _ = identify(book, decided)
    usable = _find_keys(book, whose, set(received), handouts, settings.solutions or SOLUTIONS)
    labels = _place_strays(attempts)
    _note_other_weeks(attempts, book.runs, decided)
    meant = [attempt.assignment for attempt in attempts if not attempt.came_with]
    labels = [label for label in labels if label in meant] or labels
    _remember(book, labels, roster, settings)
    _late_in_worksheet(book)

    unrun = _run(attempts, received, usable, out, settings)
    receiving.drop_regraded(book)
    book.save(out)
    if not unrun and not any(attempt.problem == NOT_RUN for attempt in attempts):
        shutil.rmtree(out / ".progress", ignore_errors=True)
    entries, remarks = publish(book, out, decided, [*labels, *meant], remarks)
    return Graded(entries, remarks, unrun)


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
