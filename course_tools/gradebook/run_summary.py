"""What `course grade` prints at the end of a run."""

from collections import Counter
from pathlib import Path

from course_lib.core.errors import count, listing

from . import written_csv
from .notes import flags_for_instructor
from .scores import Entry
from .tables import Change, title_of

MAX_LINES = 20  # under one heading
MAX_STUDENTS = 8  # named in one line


def summarize_run(entries: list[Entry], labels: set[str], out: Path) -> list[str]:
    """`labels` are the assignments of this run."""
    current = [entry for entry in entries if entry.label in labels]
    lines = _commonest_error(current)
    for label in sorted(labels):
        absent = [e for e in current if e.label == label and not (e.attempts or e.misplaced)]
        if absent:
            names = listing(absent, MAX_STUDENTS)
            lines.append(f"Nothing came from {names} for {title_of(label)}.")
    late = [entry for entry in current if entry.is_late]
    if late:
        lines.append(f"Late: {listing(late, MAX_STUDENTS)}.")
    lines += _under_heading("Look at these:", _problems_and_flags(entries, labels), "report.html")
    n_unmarked = sum(entry.n_unmarked for entry in entries)
    if n_unmarked:
        lines.append(
            f"Mark {count(n_unmarked, 'written answer')} in {out / written_csv.FILE}, then grade "
            "again with --reuse."
        )
    return lines


def describe_changes(changes: list[Change]) -> list[str]:
    lines = []
    for change in changes:
        student = f"{change.student} ({change.id})" if change.id else change.student
        where = f"{student}, {title_of(change.assignment)}, {change.question.removeprefix('Q')}"
        lines.append(f"{where}: {change.was} to {change.now or 'unmarked'}")
    return _under_heading(f"{count(len(changes), 'mark')} changed:", lines, "changes.csv")


def _under_heading(heading: str, lines: list[str], file_with_all: str) -> list[str]:
    if not lines:
        return []
    shown = lines[:MAX_LINES]
    if len(lines) > MAX_LINES:
        shown.append(f"and {len(lines) - MAX_LINES} more, in {file_with_all}")
    return [heading, *[f"  {line}" for line in shown]]


def _problems_and_flags(entries: list[Entry], labels: set[str]) -> list[str]:
    lines = []
    for entry in entries:
        if entry.shown is None:
            continue
        was_misplaced_here = any(a.misplaced_in in labels for a in entry.attempts if a.misplaced_in)
        if not (entry.label in labels or entry.student.flag or was_misplaced_here):
            continue
        for attempt in entry.attempts:
            if attempt.problem and attempt.first_run >= entry.shown.first_run:
                lines.append(f"{attempt.file}: {attempt.problem}")
        flags = flags_for_instructor(entry)
        if flags:
            lines.append(f"{entry.shown.file}: {' '.join(flags)}")
    return lines


def _commonest_error(entries: list[Entry]) -> list[str]:
    attempts = [entry.counted for entry in entries if entry.counted and entry.verdicts]
    first_errors: Counter[str] = Counter()
    for attempt in attempts:
        if attempt.errors:
            _, error = attempt.errors[0]
            first_errors[error] += 1
    if not first_errors:
        return []
    error, times = first_errors.most_common(1)[0]
    line = f"Cells failed in {first_errors.total()} of {count(len(attempts), 'notebook')}. "
    line += f"The commonest first error, in {times}, is {error}"
    is_for_colab = "'google" in error
    if error.startswith(("ModuleNotFoundError", "ImportError")) and not is_for_colab:
        line += ". If students may use that package, install it and grade again."
    return [line]
