"""report.html, for the instructor: score by question, the commonest mistakes, and who needs attention."""

from collections import Counter
from html import escape
from statistics import fmean, median

from course_lib.checks.keys import in_order
from course_lib.core.errors import count

from .entries import Entry, assignment_order
from .feedback import page
from .tables import title_of

LOW = 0.5  # a share of the points that have been marked
MAX_MISTAKES = 10


def _table(header: list[str], rows: list[list[str]]) -> str:
    """The cells are HTML already."""
    lines = ["<tr>" + "".join(f"<th>{title}</th>" for title in header) + "</tr>"]
    lines += ["<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows]
    return "<table>" + "\n".join(lines) + "</table>" if rows else "<p>None.</p>"


def _by_question(marked: list[Entry]) -> str:
    rows = []
    points = [entry.points for entry in marked]
    for name in sorted({name for own in points for name in own}, key=in_order):
        given = [own[name] for own in points if name in own]
        marks = [mark for mark in given if mark is not None]
        most = max(
            (e.questions[name].points for e in marked if name in e.questions),
            default=max(marks, default=0),
        )
        blank = sum(e.verdicts[name].status == "blank" for e in marked if name in e.verdicts)
        mean = bar = ""
        if marks and most:
            mean = f"{fmean(marks):.2f} of {most:g}"
            bar = f'<meter value="{fmean(marks) / most:.3f}"></meter> {fmean(marks) / most:.0%}'
        rows.append([name, mean, bar, str(blank), str(len(given) - len(marks))])
    return _table(["Question", "Mean", "Share", "Blank", "To mark"], rows)


def _mistakes(marked: list[Entry]) -> str:
    seen: Counter[tuple[str, str]] = Counter()
    for entry in marked:
        for name, verdict in entry.verdicts.items():
            for hint in entry.questions[name].mistakes:
                seen[name, hint] += verdict.message == f"not right yet. {hint}"
    rows = [[name, str(n), escape(hint)] for (name, hint), n in seen.most_common(MAX_MISTAKES) if n]
    return _table(["Question", "Students", "The hint that they were given"], rows)


def _reasons(entry: Entry) -> list[str]:
    if entry.counted is None:
        return [*entry.flags, *entry.notes]
    reasons = [*entry.flags, *[note for note in entry.notes if not note.endswith(" to mark.")]]
    points = entry.points
    waiting = [q.points for name, q in entry.questions.items() if points.get(name, 0) is None]
    if entry.score < LOW * (entry.max_score - sum(waiting)):
        reasons.append("Under half of the points marked so far.")
    return reasons


def _assignment(entries: list[Entry]) -> str:
    marked = [entry for entry in entries if entry.counted]
    parts = [f"<h2>{escape(title_of(entries[0].assignment) or 'Other files')}</h2>"]
    if marked:
        middle = median(entry.score for entry in marked)
        parts.append(
            f"<p>{len(marked)} of {count(len(entries), 'student')} graded. The median is {middle:g} "
            f"of {entries[0].usual_max:g}.</p>"
        )
        parts += ["<h3>Score by question</h3>", _by_question(marked)]
        parts += ["<h3>Commonest mistakes</h3>", _mistakes(marked)]
    reasons = {entry: _reasons(entry) for entry in sorted(entries, key=lambda entry: entry.score)}
    rows = [
        [escape(str(e)), f"{e.score:g}", escape(" ".join(own))] for e, own in reasons.items() if own
    ]
    parts += ["<h3>Who needs attention</h3>", _table(["Student", "Score", "Why"], rows)]
    return "\n".join(parts)


def report(entries: list[Entry], remarks: list[str], current: str) -> bytes:
    """The assignment that was just graded comes first."""
    items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
    sections = [f"<ul>{items}</ul>"]
    labels = sorted({entry.assignment for entry in entries}, key=assignment_order)
    for label in sorted(labels, key=lambda label: label != current):
        sections.append(_assignment([entry for entry in entries if entry.assignment == label]))
    return page("The class's results", sections)
