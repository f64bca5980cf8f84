"""What an exercise notebook calls: `assignment`, `my_data`, `check` and `progress`.

A solution notebook also calls `expect`, which is how each answer gets into the key.
"""

import json
import re
from dataclasses import dataclass, field, replace
from decimal import ROUND_HALF_UP
from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.errors import CourseError, count, listing, unknown
from ..core.markup import as_html
from ..core.tables import Table
from ..data.catalogue import load
from ..explain.asking import Sentences
from .content import QUESTION, chapter_from, class_key
from .keys import EXACT, Chapter, Key, Question, Verdict, plain, variable_for
from .tracebacks import shorten_key_errors
from .variants import variant

MARKS = {"right": "✓", "wrong": "✗", "blank": "○", "written": "✎"}


@dataclass
class Session:
    """The state of the one notebook that this kernel is running."""

    chapter: Chapter = 0
    student: str = ""
    questions: dict[str, Question] = field(default_factory=dict)
    expected: dict[str, Any] = field(default_factory=dict)  # filled only by a solution notebook
    given: dict[str, Any] = field(default_factory=dict)
    imposed: str | None = None  # set while a solution is run to make one student's key


session = Session()


def assignment(chapter: Chapter, student: str = "", key: str = "") -> Sentences:
    """Start a chapter's exercises. Every exercise notebook begins with this call.

    It forgets any answers that were checked before.

    Parameters
    ----------
    chapter
        The chapter's number, or a primer's name in quotes, such as "11a".
    student
        A student's name, which decides the data that `cl.my_data` gives. Without one, the data
        is the same for the whole class.
    key
        The sealed answers, as they are written into an exercise notebook. Without them,
        `cl.check` uses the course's own key, which fits only the class's data.

    Returns
    -------
    Sentences
        A short instruction for the student.

    Examples
    --------
    >>> cl.assignment(3)
    Exercises for chapter 3. ...
    """
    if not (isinstance(chapter, str) and re.fullmatch(r"(0|[1-9][0-9]?)[a-z]", chapter)):
        chapter = arguments.whole("chapter", chapter, 1, 99)
    session.chapter = chapter
    session.student = str(student) if session.imposed is None else session.imposed
    session.questions = Key.unpack(key).questions if key else {}
    session.expected = {}
    session.given = {}
    shorten_key_errors()
    text = (
        f"Exercises for chapter {chapter}. Replace each ... with your answer, then run its check."
    )
    if session.student:
        text += f" The data is {session.student}'s own, altered at random."
    return Sentences(text)


def my_data(name: str, vary: str | None = None) -> pd.DataFrame:
    """Like `cl.load`, but a personal notebook gets its own variant: `vary` disturbed, or fewer rows.

    Parameters
    ----------
    name
        A data set's name, such as "cars".
    vary
        A numeric column to stretch and add noise to. Without one, a random 85% of the rows
        are kept.

    Returns
    -------
    DataFrame
        The same variant each time for the same student, chapter and data set. If
        `cl.assignment` named no student, the data is unchanged.

    Examples
    --------
    >>> _ = cl.assignment(3, student="A. Student")
    >>> cl.my_data("cars", vary="distance").equals(cl.load("cars"))
    False
    """
    data = load(name)
    return (
        variant(data, f"{session.chapter}|{session.student}|{name}", vary)
        if session.student
        else data
    )


def expect(
    question: str,
    value: Any,
    *,
    digits: int = 3,
    points: float = 1,
    mistakes: dict[str, Any] | None = None,
    written: bool = False,
) -> None:
    """In a solution: state a question's answer. `mistakes` maps a hint to the wrong value it fits.

    Parameters
    ----------
    question
        The question's name in quotes, such as "3.2" or "3.2a".
    value
        The right answer: a number, text, or several of them. Integers must match exactly.
        Text, and a set of numbers, may come in any order.
    digits
        How many significant digits must match, from 1 to 8. The last may be rounded either way.
    points
        What the question is worth, 0 or more.
    mistakes
        A dict such as {"Check the sign.": -answer}. `cl.check` shows a hint to a student who
        gives its value.
    written
        True for an answer in sentences, which a person marks. False for one that is checked.

    Returns
    -------
    None
        The answer is recorded for `cl.check` and for the key.

    Examples
    --------
    >>> cl.expect("99.1", 2 / 3, mistakes={"That is upside down.": 3 / 2})
    >>> cl.check("99.1", 1.5)
    ✗ 99.1: not right yet. That is upside down.
    """
    if not isinstance(question, str) or not re.fullmatch(QUESTION, question):
        raise CourseError(f'A question is named like "3.2" or "3.2a", not {question!r}.')
    if mistakes is not None and not isinstance(mistakes, dict):
        raise CourseError('mistakes must be a dict, like {"Check the sign.": -answer}.')
    values, points = plain(value), arguments.real("points", points, 0)
    if not isinstance(values, list):
        raise CourseError(
            f"The answer to {question} must be numbers or text, and it is {values or 'blank'}."
        )
    kind = (
        "written" if written else "words" if any(isinstance(v, str) for v in values) else "numbers"
    )
    unordered = isinstance(value, set | frozenset)
    whole = np.asarray(list(value) if unordered else value).dtype.kind in "iu"
    digits = EXACT if whole else arguments.whole("digits", digits, 1, 8)
    sealed = Question(points, kind, f"{question}|{session.student}", digits, not unordered)
    if not written:
        fewer = [(d, ROUND_HALF_UP) for d in (digits - 1, digits - 2) if d > 0]
        wrong = {hint: plain(mistake) for hint, mistake in (mistakes or {}).items()}
        if not all(isinstance(v, list) for v in wrong.values()):
            raise CourseError(f"Each mistake of {question} must be numbers or text.")
        sealed = replace(
            sealed,
            right=sealed.seal(values),
            rough=sealed.seal(values, fewer) if kind == "numbers" and not whole else [],
            mistakes={hint: sealed.seal(v) for hint, v in wrong.items()},
        )
        same = [hint for hint, v in wrong.items() if sealed.judge(v).status == "right"]
        if same and not session.student:
            raise CourseError(
                f"In {question}, a mistake gives the right answer. Ask for more digits: {same[0]}"
            )
    session.questions[question], session.expected[question] = sealed, values


@dataclass(frozen=True, repr=False)
class Feedback:
    """The result of a check. It counts as True only when the answer is right."""

    question: str
    verdict: Verdict

    @property
    def status(self) -> str:
        return self.verdict.status

    def __bool__(self) -> bool:
        return self.status == "right"

    def __repr__(self) -> str:
        return f"{MARKS[self.status]} {self.question}: {self.verdict.message}"

    def _repr_html_(self) -> str:
        colour = {"right": "#009e73", "wrong": "#d55e00"}.get(self.status, "#888")
        return f'<div style="border-left:4px solid {colour};padding:.2em .7em">{as_html(repr(self))}</div>'


def check(question: str, value: Any) -> Feedback:
    """Say whether an answer is right, wrong or not yet attempted, without giving it away.

    Parameters
    ----------
    question
        The question's name in quotes, such as "3.2".
    value
        Your answer: a number, text, or a list of them. `...`, None and empty text count as
        not attempted.

    Returns
    -------
    Feedback
        A message, with a hint if the answer is a known mistake. Its `status` is "right",
        "wrong", "blank", or "written" for an answer that a person marks. It counts as True
        only when the answer is right.

    Examples
    --------
    >>> cl.check("3.1", ...).status
    'blank'
    """
    if not isinstance(question, str) or not re.fullmatch(QUESTION, question):
        raise CourseError('The question comes first, in quotes: cl.check("3.2", answer).')
    chapter = chapter_from(question)
    known = session.questions
    if question not in known:
        if session.student and chapter == session.chapter:
            raise CourseError(unknown("question", question, known))
        known = class_key(chapter).questions
    if question not in known:
        raise CourseError(unknown("question", question, known))
    session.given[question] = plain(value)
    return Feedback(question, known[question].judge(session.given[question]))


def progress() -> Table:
    """The state of every question, as of the last time its check was run.

    Returns
    -------
    Table
        Each question's status: "right", "wrong", "blank" or "written". A question that has not
        been checked since `cl.assignment` is blank. The title counts the right answers. Answers
        in text cells cannot be seen from here, so a note lists those questions.

    Examples
    --------
    >>> _ = cl.assignment(3)
    >>> set(cl.progress()["status"])
    {'blank'}
    """
    if not session.chapter:
        raise CourseError("Run the notebook's first code cell, the one with cl.assignment.")
    questions = session.questions or class_key(session.chapter).questions
    states = {}
    in_text = []
    for name, question in questions.items():
        if question.kind == "written" and name not in session.given:
            in_text.append(name)
        else:
            states[name] = question.judge(session.given.get(name)).status
    checked = sum(question.kind != "written" for question in questions.values())
    title = f"{list(states.values()).count('right')} of {count(checked, 'checked answer')} right"
    notes = ["Methods are not checked. Restart and run all cells, then save, before you hand in."]
    if in_text:
        notes.insert(0, f"A person marks what you write for {listing(in_text, 30)}.")
    marks = {name: MARKS[status] for name, status in states.items()}
    return Table({"status": states, "": marks}).described(title, notes)


def export(namespace: dict[str, Any], questions: list[str]) -> str:
    """For the grader: each answer's variable or, if that is blank, what was last checked."""
    answers = {}
    for question in questions:
        try:
            answers[question] = plain(namespace.get(variable_for(question))) or session.given.get(
                question
            )
        except Exception:  # whatever the object is, it must not cost the other answers
            answers[question] = "something unreadable"
    return json.dumps(answers)
