"""Feedback pages, and zips of them to return. They give hints, and never the right answers."""

from collections import Counter
from html import escape
from pathlib import Path

from .. import storage
from ..assign.handouts import file_label
from ..pack import zipped
from ..platforms.names import safe_name
from .entries import Entry
from .matching import Student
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


def page(title: str, sections: list[str]) -> bytes:
    return _PAGE.format(title=escape(title), body="\n".join(sections)).encode(errors="replace")


def message(entry: Entry, name: str) -> str:
    """What the student is told about one question."""
    mark = entry.by_hand.get(name)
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
    title = title_of(entry.assignment) or "Not graded"
    if entry.assignment:
        title += f": {entry.score:g} of {entry.max_score:g}"
    lines = [f"<h2>{escape(title)}</h2>"]
    if entry.shown:
        lines.append(f"<p>{escape(entry.shown.file)}</p>")
    lines.append(f"<p>{escape(' '.join(entry.notes))}</p>")
    if entry.points:
        lines.append("<table><tr><th>Question<th>Points<th>Your answer<th>Feedback</tr>")
        for name, points in entry.points.items():
            earned = "?" if points is None else f"{points:g}"
            status = ""
            if name in entry.questions:
                most = entry.questions[name].points
                earned += f" / {most:g}"
                status = {0: "wrong", most: "right"}.get(points, "")  # type: ignore[arg-type]
            answer = entry.counted.text_of(name) if entry.counted else ""
            cells = [
                f"<td>{escape(cell)}</td>" for cell in (name, earned, answer, message(entry, name))
            ]
            lines.append(f'<tr class="{status}">{"".join(cells)}</tr>')
        lines.append("</table>")
    if entry.counted and entry.counted.errors:
        items = [
            f"<li>Code cell {number}: {escape(error)}</li>"
            for number, error in entry.counted.errors
        ]
        lines.append(f"<h3>Cells that failed</h3><ul>{''.join(items)}</ul>")
    return "\n".join(lines)


def _by_student(entries: list[Entry]) -> dict[str, list[Entry]]:
    """Under a file name that no other student has, even on a disk that ignores capitals."""
    students: dict[Student, list[Entry]] = {}
    for entry in entries:
        students.setdefault(entry.student, []).append(entry)
    names = Counter(safe_name(own[0].name).casefold() for own in students.values())
    found = {}
    taken = set()
    for own in students.values():
        name = safe_name(own[0].name) or "student"
        if names[name.casefold()] > 1 and own[-1].id:
            name += f" ({safe_name(own[-1].id)})"
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        found[f"{name}.html"] = own
    return found


def _reply_name(entry: Entry, usual: str) -> str:
    """Where the platform that a file came from looks for its feedback."""
    senders = [a.sender for a in [entry.shown, *entry.attempts, *entry.strays] if a]
    for sender in senders:
        if sender.reply_to:
            return sender.reply_to
    if entry.about.worksheet and entry.student.place is not None:
        return f"{safe_name(entry.name)}_{entry.id}_assignsubmission_file/feedback.html"
    return f"{safe_name(entry.id)}.html" if senders[0].system == "Blackboard" else usual


def write_feedback(entries: list[Entry], out: Path, earlier: list[str]) -> list[str]:
    """A page for each student's term, and a zip for each assignment. Returns the pages' names."""
    students = _by_student(entries)
    zips: dict[str, dict[str, bytes]] = {}
    for file, own in students.items():
        title = f"Feedback for {own[0].name}"
        sections = [_section(entry) for entry in own]
        storage.write(out / "feedback" / file, page(title, sections))
        for entry, section in zip(own, sections):
            if (entry.attempts or entry.strays) and entry.assignment:
                zips.setdefault(entry.assignment, {})[_reply_name(entry, file)] = page(
                    title, [section]
                )
    current = {file.casefold() for file in students}
    for file in earlier:
        if file.casefold() not in current:
            (out / "feedback" / file).unlink(missing_ok=True)
    for label, pages in zips.items():
        storage.write(out / f"feedback-{file_label(label)}.zip", zipped(pages))
    return list(students)
