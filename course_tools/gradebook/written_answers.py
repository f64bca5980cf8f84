"""Find a submission's written answers, and record them in its attempt."""

import re

from course_lib.checks.keys import MAX_TEXT, digest

from ..notebook.content import Content
from ..notebook.editions import marking_rules
from ..notebook.written import as_typed, own_words, written_answers
from .gradebook import Attempt
from .key_selection import SelectedKey

MIN_LENGTH_TO_COMPARE = 100  # characters. Two students may give the same shorter answers by chance
MAX_OTHER_TEXT = 2000  # characters, so that it can be read in a cell of written.csv


def record_written_answers(attempt: Attempt, content: Content, selected: SelectedKey) -> None:
    """An answer is in its text cell and its variable. If both are blank, other text stands for it."""
    names = [name for name, q in selected.key.questions.items() if q.kind == "written"]
    in_text_cells = written_answers(content.texts, selected.line_digests)
    by_section = _text_outside_answers(content, selected.line_digests, in_text_cells)
    written_sections = set(map(_section_of, names))
    elsewhere = "\n".join(
        text for section, text in by_section.items() if text and section not in written_sections
    )

    attempt.other_text = {}
    for name in names:
        in_variable = as_typed(content.cells, name, attempt.answer_text(name))
        answer = _join_paragraphs(in_text_cells.get(name, ""), in_variable)
        in_same_section = by_section.get(_section_of(name), "")
        if answer:
            other_text = in_same_section
        else:
            other_text = elsewhere
            answer = in_same_section
            if _has_line_numbered(elsewhere, name):
                answer = _join_paragraphs(in_same_section, elsewhere)
        attempt.answers[name] = [answer[:MAX_TEXT]] if answer else None
        attempt.other_text[name] = other_text[:MAX_OTHER_TEXT]

    answers = [attempt.answer_text(name) for name in names]
    attempt.content_digest = ""
    if sum(map(len, answers)) >= MIN_LENGTH_TO_COMPARE:
        attempt.content_digest = digest(content.cells, answers)


def _text_outside_answers(
    content: Content, line_digests: set[str], in_text_cells: dict[str, str]
) -> dict[str, str]:
    """By section, the lines that the student wrote and that are in no answer's text cell."""
    if marking_rules(content.header).reads_text_in_code:
        sources = content.words
    else:
        sources = [cell["source"] for cell in content.texts]
    answers = "\n".join(in_text_cells.values())
    by_section = {}
    for section, text in own_words(sources, line_digests).items():
        lines = [line for line in text.splitlines() if line.strip() not in answers]
        by_section[section] = "\n".join(lines)
    return by_section


def _section_of(question: str) -> str:
    """Question 3.4b is in section 3.4."""
    return re.sub("[a-z]$", "", question)


def _has_line_numbered(text: str, question: str) -> bool:
    """Whether a line starts as "3.7", "Q3.7" or "Question 3.7" does."""
    return bool(re.search(rf"(?m)^\W*(Q\w* ?)?{re.escape(question)}\b", text))


def _join_paragraphs(*texts: str) -> str:
    return "\n\n".join(text for text in texts if text)
