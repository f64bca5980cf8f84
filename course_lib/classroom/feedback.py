"""A feedback page for each student. It gives hints, and never the right answers."""

from collections import defaultdict
from html import escape
from pathlib import Path

from .assigning import folder_for
from .gradebook import Marked, answer_text

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Feedback for {student}</title>
<style>
:root {{ color-scheme: light dark; font-family: system-ui, sans-serif; line-height: 1.45 }}
body {{ max-width: 58em; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse; width: 100% }}
th, td {{ text-align: left; vertical-align: top; padding: .35em .7em; border-bottom: 1px solid #8886 }}
td {{ white-space: pre-wrap; overflow-wrap: anywhere }}
td:nth-child(-n+2) {{ white-space: nowrap }}
.right td:first-child {{ border-left: 5px solid #009e73 }}
.wrong td:first-child {{ border-left: 5px solid #d55e00 }}
</style>
<h1>Feedback for {student}</h1>
{body}
</html>
"""


def _section(row: Marked) -> str:
    title = (
        f"Chapter {row.assignment}: {row.score:g} of {row.max_score:g}" if row.key else "Not graded"
    )
    lines = [
        f"<h2>{title}</h2>",
        f"<p>{escape(row.submission.file)}</p>",
        f"<p>{escape(row.notes)}</p>",
    ]
    if row.problem or not row.key:
        return "\n".join(lines)
    lines.append("<table><tr><th>Question<th>Points<th>Your answer<th>Feedback</tr>")
    for (name, verdict), points in zip(row.verdicts.items(), row.points.values()):
        message = {
            "right": "Right.",
            "blank": "No answer was found when the notebook was run.",
        }.get(
            verdict.status,
            verdict.message[:1].upper() + verdict.message[1:].replace(" right yet", " right"),
        )
        if verdict.status == "written":
            message = row.by_hand[name][1] or (
                "To be marked by a person." if points is None else "Marked by a person."
            )
        earned = (
            f"{'?' if points is None else format(points, 'g')} / {row.key.questions[name].points:g}"
        )
        cells = [name, earned, answer_text(row.answers.get(name)), message]
        lines.append(
            f'<tr class="{verdict.status}">{"".join(f"<td>{escape(c)}</td>" for c in cells)}</tr>'
        )
    lines.append("</table>")
    if row.errors:
        items = "".join(
            f"<li>Code cell {number}: {escape(error)}</li>" for number, error in row.errors
        )
        lines.append(f"<h3>Cells that failed</h3><ul>{items}</ul>")
    return "\n".join(lines)


def write_feedback(rows: list[Marked], folder: Path) -> None:
    by_student, taken = defaultdict(list), set()
    for row in rows:
        by_student[row.submission.student].append(row)
    folder.mkdir(exist_ok=True)
    for student, own in by_student.items():
        name = folder_for(student) or "student"
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        page = _PAGE.format(student=escape(student), body="\n".join(map(_section, own)))
        (folder / f"{name}.html").write_text(page, encoding="utf-8", errors="replace")
