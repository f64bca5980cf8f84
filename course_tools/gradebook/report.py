"""report.html, for the instructor: score by question, common mistakes, and who needs attention."""

from collections import Counter
from html import escape
from statistics import fmean, median

from course_lib.checks.keys import natural_sort_key
from course_lib.core.errors import count

from .feedback import html_page
from .notes import flags_for_instructor, notes_for_student
from .scores import Entry, assignment_order
from .tables import title_of

LOW_SCORE = 0.5  # as a share of the points that have been marked
MAX_MISTAKES = 10


def report_page(entries: list[Entry], remarks: list[str], current_label: str) -> bytes:
    """The assignment that was just graded comes first."""
    items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
    sections = [f"<ul>{items}</ul>"]
    labels = {entry.label for entry in entries}
    for label in sorted(labels, key=lambda each: (each != current_label, assignment_order(each))):
        sections.append(_section([entry for entry in entries if entry.label == label]))
    return html_page("The class's results", sections)


def _section(entries: list[Entry]) -> str:
    """For one assignment."""
    marked = [entry for entry in entries if entry.counted]
    parts = [f"<h2>{escape(title_of(entries[0].label) or 'Other files')}</h2>"]
    if marked:
        median_score = median(entry.score for entry in marked)
        parts.append(
            f"<p>{len(marked)} of {count(len(entries), 'student')} graded. The median is "
            f"{median_score:g} of {entries[0].usual_max_score:g}.</p>"
        )
        parts += ["<h3>Score by question</h3>", _score_by_question(marked)]
        parts += ["<h3>Commonest mistakes</h3>", _commonest_mistakes(marked)]
    rows = []
    for entry in sorted(entries, key=lambda entry: entry.score):
        reasons = _reasons_for_attention(entry)
        if reasons:
            rows.append([escape(str(entry)), f"{entry.score:g}", escape(" ".join(reasons))])
    parts += ["<h3>Who needs attention</h3>", _table(["Student", "Score", "Why"], rows)]
    return "\n".join(parts)


def _score_by_question(marked: list[Entry]) -> str:
    rows = []
    points = [entry.points for entry in marked]
    for name in sorted({name for own in points for name in own}, key=natural_sort_key):
        all_points = [own[name] for own in points if name in own]
        marks = [mark for mark in all_points if mark is not None]
        possible = [entry.questions[name].points for entry in marked if name in entry.questions]
        out_of = max(possible or marks, default=0)  # imported rows have marks, and no questions
        n_blank = sum(e.verdicts[name].status == "blank" for e in marked if name in e.verdicts)
        mean = bar = ""
        if marks and out_of:
            share = fmean(marks) / out_of
            mean = f"{fmean(marks):.2f} of {out_of:g}"
            bar = f'<meter value="{share:.3f}"></meter> {share:.0%}'
        rows.append([name, mean, bar, str(n_blank), str(all_points.count(None))])
    return _table(["Question", "Mean", "Share", "Blank", "To mark"], rows)


def _commonest_mistakes(marked: list[Entry]) -> str:
    times: Counter[tuple[str, str]] = Counter()
    for entry in marked:
        for name, verdict in entry.verdicts.items():
            for hint in entry.questions[name].mistakes:
                times[name, hint] += verdict.message == f"not right yet. {hint}"
    commonest = times.most_common(MAX_MISTAKES)
    rows = [[name, str(n), escape(hint)] for (name, hint), n in commonest if n]
    return _table(["Question", "Students", "The hint that they were given"], rows)


def _reasons_for_attention(entry: Entry) -> list[str]:
    reasons = flags_for_instructor(entry)
    notes = notes_for_student(entry)
    if entry.counted is None:
        return reasons + notes
    reasons += [note for note in notes if not note.endswith(" to mark.")]
    points = entry.points
    unmarked = sum(q.points for name, q in entry.questions.items() if points.get(name, 0) is None)
    if entry.score < LOW_SCORE * (entry.max_score - unmarked):
        reasons.append("Under half of the points marked so far.")
    return reasons


def _table(header: list[str], rows: list[list[str]]) -> str:
    """The cells are HTML already."""
    if not rows:
        return "<p>None.</p>"
    lines = ["<tr>" + "".join(f"<th>{title}</th>" for title in header) + "</tr>"]
    lines += ["<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows]
    return "<table>" + "\n".join(lines) + "</table>"
