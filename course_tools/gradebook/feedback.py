"""Feedback pages, and zips of them to return. They give hints, and never the right answers."""

from collections import Counter, defaultdict
from html import escape
from pathlib import Path

from .. import storage
from ..assign.handouts import file_label
from ..pack import zipped
from ..platforms.names import safe_name
from .notes import notes_for_student
from .scores import Entry
from .student_matching import Student
from .tables import title_of

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; font-family: system-ui, sans-serif; line-height: 1.45 }}
body {{ max-width: 58em; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse; width: 100% }}
th, td {{ text-align: left; vertical-align: top; padding: .35em .7em; border-bottom: 1px solid #8886 }}
td {{ white-space: pre-wrap; overflow-wrap: anywhere }}
td:nth-child(-n+2) {{ overflow-wrap: normal; min-width: 4em }}
meter {{ width: 6em }}
.right td:first-child {{ border-left: 5px solid #009e73 }}
.wrong td:first-child {{ border-left: 5px solid #d55e00 }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def write_feedback(entries: list[Entry], out: Path, earlier_pages: list[str]) -> list[str]:
    """A page for each student's term, and a zip for each assignment. Returns the pages' names."""
    pages = _entries_by_page(entries)
    zips: dict[str, dict[str, bytes]] = defaultdict(dict)
    for file, own in pages.items():
        title = f"Feedback for {own[0].name}"
        sections = [_section(entry) for entry in own]
        storage.atomic_write(out / "feedback" / file, html_page(title, sections))
        for entry, section in zip(own, sections):
            if entry.label and (entry.attempts or entry.misplaced):
                zips[entry.label][_path_in_zip(entry, file)] = html_page(title, [section])
    current = {file.casefold() for file in pages}
    for file in earlier_pages:
        if file.casefold() not in current:
            (out / "feedback" / file).unlink(missing_ok=True)
    for label, files in zips.items():
        storage.atomic_write(out / f"feedback-{file_label(label)}.zip", zipped(files))
    return list(pages)


def html_page(title: str, sections: list[str]) -> bytes:
    return _PAGE.format(title=escape(title), body="\n".join(sections)).encode(errors="replace")


def feedback_on(entry: Entry, name: str) -> str:
    """What the student is told about one question."""
    mark = entry.hand_marks.get(name)
    if mark and mark.points is not None:
        return mark.comment or "Marked by a person."
    verdict = entry.verdicts.get(name)
    if entry.points[name] is None:
        text = "To be marked by a person."
    elif verdict is None:
        text = ""
    elif verdict.status == "right":
        text = "Right."
    elif verdict.status == "blank":
        text = "No answer was found when the notebook was run."
    else:
        text = verdict.message[:1].upper() + verdict.message[1:].replace(" right yet", " right")
    return f"{text} {mark.comment}" if mark else text


def _section(entry: Entry) -> str:
    title = "Not graded"
    if entry.label:
        title = f"{title_of(entry.label)}: {entry.score:g} of {entry.max_score:g}"
    lines = [f"<h2>{escape(title)}</h2>"]
    if entry.shown:
        lines.append(f"<p>{escape(entry.shown.file)}</p>")
    lines.append(f"<p>{escape(' '.join(notes_for_student(entry)))}</p>")
    if entry.points:
        lines.append("<table><tr><th>Question<th>Points<th>Your answer<th>Feedback</tr>")
        lines += [_table_row(entry, name, points) for name, points in entry.points.items()]
        lines.append("</table>")
    if entry.counted and entry.counted.errors:
        items = [
            f"<li>{_place_of_error(number)}: {escape(error)}</li>"
            for number, error in entry.counted.errors
        ]
        lines.append(f"<h3>Cells that failed</h3><ul>{''.join(items)}</ul>")
    return "\n".join(lines)


def _table_row(entry: Entry, name: str, points: float | None) -> str:
    earned = "?" if points is None else f"{points:g}"
    css_class = ""
    if name in entry.questions:
        out_of = entry.questions[name].points
        earned += f" / {out_of:g}"
        if points == out_of:
            css_class = "right"
        elif points == 0:
            css_class = "wrong"
    answer = entry.counted.answer_text(name) if entry.counted else ""
    texts = (name, earned, answer, feedback_on(entry, name))
    cells = "".join(f"<td>{escape(text)}</td>" for text in texts)
    return f'<tr class="{css_class}">{cells}</tr>'


def _entries_by_page(entries: list[Entry]) -> dict[str, list[Entry]]:
    """Each student's, by a file name that is unique even on a case-insensitive file system."""
    by_student: dict[Student, list[Entry]] = defaultdict(list)
    for entry in entries:
        by_student[entry.student].append(entry)
    times = Counter(safe_name(own[0].name).casefold() for own in by_student.values())
    pages = {}
    taken = set()
    for own in by_student.values():
        name = safe_name(own[0].name) or "student"
        if times[name.casefold()] > 1 and own[-1].id:
            name += f" ({safe_name(own[-1].id)})"
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        pages[f"{name}.html"] = own
    return pages


def _path_in_zip(entry: Entry, default: str) -> str:
    """Where the platform that a file came from looks for its feedback."""
    attempts = [entry.shown, *entry.attempts, *entry.misplaced]
    senders = [attempt.sender for attempt in attempts if attempt]
    for sender in senders:
        if sender.feedback_path:
            return sender.feedback_path
    if entry.assignment.worksheet and entry.student.roster_index is not None:
        return f"{safe_name(entry.name)}_{entry.id}_assignsubmission_file/feedback.html"
    if senders[0].system == "Blackboard":
        return f"{safe_name(entry.id)}.html"
    return default


def _place_of_error(number: int) -> str:
    """An error that belongs to no cell is stored under the number 0."""
    return f"Code cell {number}" if number else "The notebook as a whole"
