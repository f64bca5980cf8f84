"""Write every table and page from the gradebook, and say what the instructor should know."""

from collections import Counter
from contextlib import suppress
from pathlib import Path

from course_lib.core.errors import CourseError, count, listing

from .. import storage
from . import matching, sheet, tables
from .entries import Entry, entries_of
from .feedback import write_feedback
from .gradebook import Gradebook
from .report import report
from .upload import upload

MAX_LISTED = 20


def check_sheet(book: Gradebook, out: Path) -> None:
    """Refuse to go on without a person's marks."""
    if book.has_hand_marks and not (out / sheet.FILE).exists():
        raise CourseError(
            f"{out / sheet.FILE} is missing, and it held marks. Put it back, or copy it from "
            f"{out / storage.BACKUP}. To go on without them, make an empty file of that name."
        )
    sheet.read_marks(out)


def _with_hand_marks(
    book: Gradebook, out: Path, decided: dict[str, int]
) -> tuple[list[Entry], list[str]]:
    """The sheet is read last, and read again if somebody saves it meanwhile."""
    whose, enrolled = matching.identify(book, decided)
    ignored = [attempt for attempt in book.attempts if attempt.token not in whose]
    for _ in range(10):
        with suppress(storage.ChangedMeanwhile):
            entries = entries_of(book, whose, enrolled)
            was = storage.content_of(out / sheet.FILE)
            rows, unused = sheet.apply_marks(sheet.read_marks(out), entries, ignored)
            for entry in entries:
                for attempt in entry.attempts:
                    if [entry.name, entry.id] not in attempt.shown_as:
                        attempt.shown_as.append([entry.name, entry.id])
            book.has_hand_marks = any(row["mark"] or row["comment"] for row in rows)
            book.save(out)  # first, so that it knows the names in the old sheet and the new
            content = sheet.sheet_bytes(rows)
            storage.write(out / sheet.FILE, content, backup=True, was=was)
            if book.has_hand_marks:
                storage.back_up(out / sheet.FILE)
            matching.write_matches(out, book, whose)
            return entries, unused
    raise CourseError(f"{sheet.FILE} keeps changing. Close it and grade again: nothing is lost.")


def _listed(heading: str, lines: list[str], where: str) -> list[str]:
    more = [f"  and {len(lines) - MAX_LISTED} more, in {where}"] if len(lines) > MAX_LISTED else []
    return [heading, *[f"  {line}" for line in lines[:MAX_LISTED]], *more] if lines else []


def _failures(entries: list[Entry]) -> list[str]:
    errors = [entry.counted.errors for entry in entries if entry.verdicts and entry.counted]
    firsts = Counter(own[0][1] for own in errors if own)
    if not firsts:
        return []
    error, times = firsts.most_common(1)[0]
    remark = f"Cells failed in {firsts.total()} of {count(len(errors), 'notebook')}. "
    remark += f"The commonest first error, in {times}, is {error}"
    is_for_colab = "'google" in error
    if error.startswith(("ModuleNotFoundError", "ImportError")) and not is_for_colab:
        remark += ". If students may use that package, install it and grade again."
    return [remark]


def _about_run(entries: list[Entry], current: set[str], out: Path) -> list[str]:
    own = [entry for entry in entries if entry.assignment in current]
    remarks = _failures(own)
    for label in sorted(current):
        absent = [e for e in own if e.assignment == label and not (e.attempts or e.strays)]
        if absent:
            remarks.append(f"Nothing came from {listing(absent, 8)} for {tables.title_of(label)}.")
    late = [entry for entry in own if entry.is_late]
    if late:
        remarks.append(f"Late: {listing(late, 8)}.")
    lines = []
    for entry in entries:
        has_stray = any(a.came_with and a.came_with in current for a in entry.attempts)
        if entry.shown and (entry in own or entry.student.doubt or has_stray):
            problems = [
                f"{a.file}: {a.problem}"
                for a in entry.attempts
                if a.problem and a.run >= entry.shown.run
            ]
            flags = [f"{entry.shown.file}: {' '.join(entry.flags)}"] if entry.flags else []
            lines += problems + flags
    remarks += _listed("Look at these:", lines, "report.html")
    waiting = sum(entry.to_mark for entry in entries)
    if waiting:
        remarks.append(
            f"Mark {count(waiting, 'written answer')} in {out / sheet.FILE}, then grade again with --reuse."
        )
    return remarks


def publish(
    book: Gradebook, out: Path, decided: dict[str, int], current: list[str], remarks: list[str]
) -> tuple[list[Entry], list[str]]:
    """`current` holds the assignments of this run, with the commonest first."""
    entries, unused = _with_hand_marks(book, out, decided)
    remarks = [*remarks, *unused]
    changed = tables.changes(out / "grades.csv", entries, book.runs)
    if changed:
        tables.log_changes(out / "changes.csv", changed)
    storage.write(out / "grades.csv", storage.as_csv(tables.grades_table(entries)), backup=True)
    storage.write(out / "term.csv", storage.as_csv(tables.term_table(entries)))

    content, about_upload = upload(book, entries, current)
    if content is not None:
        storage.write(out / "upload.csv", content)
    elif book.export:
        (out / "upload.csv").unlink(missing_ok=True)  # an earlier one would be out of date
    book.pages = write_feedback(entries, out, book.pages)
    book.save(out)
    storage.write(out / "report.html", report(entries, [*remarks, *about_upload], current[0]))

    lines = [
        (
            f"{name}{f' ({number})' if number else ''}, {tables.title_of(label)}, "
            f"{question.removeprefix('Q')}: {was} to {now or 'unmarked'}"
        )
        for name, number, label, question, was, now in changed
    ]
    wrote = (
        f"Wrote {count(len(entries), 'row')} to {out / 'grades.csv'}. See {out / 'report.html'}."
    )
    remarks += _listed(f"{count(len(changed), 'mark')} changed:", lines, "changes.csv")
    return entries, [wrote, *remarks, *about_upload, *_about_run(entries, set(current), out)]
