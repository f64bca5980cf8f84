"""What an exercise notebook calls: `assignment`, `my_data`, `check` and `progress`.

A solution notebook also calls `expect`, which is how each answer gets into the key.
"""

import inspect
import json
import os
import re
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP
from typing import Any

import numpy as np

from ..core import arguments
from ..core.errors import CourseError, count, listing, unknown
from ..core.markup import as_html
from ..core.tables import Table
from ..explain.asking import Sentences
from . import session
from .keys import (
    WHOLE_NUMBER_DIGITS,
    Chapter,
    Hashes,
    Key,
    Question,
    Verdict,
    answer_as_json,
    variable_for,
)
from .notebooks import QUESTION, chapter_from, class_key
from .tracebacks import shorten_key_errors

SYMBOLS = {"right": "✓", "wrong": "✗", "blank": "○", "written": "✎", "recorded": "✎"}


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
        return f"{SYMBOLS[self.status]} {self.question}: {self.verdict.message}"

    def _repr_html_(self) -> str:
        colour = {"right": "#009e73", "wrong": "#d55e00"}.get(self.status, "#888")
        return f'<div style="border-left:4px solid {colour};padding:.2em .7em">{as_html(repr(self))}</div>'


def assignment(
    chapter: Chapter, student: str = "", key: str = "", name: str = "", exam: bool = False
) -> Sentences:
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
        The hashed answers, as they are written into an exercise notebook. Without them,
        `cl.check` uses the course's own key, which fits only the class's data.
    name
        The name of an assignment that is not simply one chapter. `course assign` writes it.
    exam
        True if answers are only recorded, and not checked. `course assign --exam` writes it.

    Returns
    -------
    Sentences
        A short instruction for the student.

    Examples
    --------
    >>> cl.assignment(3)
    Exercises for chapter 3. ...
    """
    is_primer = isinstance(chapter, str) and re.fullmatch(r"(0|[1-9][0-9]?)[a-z]", chapter)
    if not is_primer:
        chapter = arguments.integer("chapter", chapter, 1, 99)
    if session.assignment_override is not None:
        student, name = session.assignment_override
    if _under_nbgrader():
        key = ""
    session.current = session.Session(
        chapter=chapter,
        student=str(student),
        name=str(name),
        exam=bool(exam),
        handed_out=bool(key or exam),
        questions=Key.unpack(key).questions if key else {},
    )
    shorten_key_errors()
    title = name or f"Exercises for chapter {chapter}"
    next_step = "run the cell" if exam else "run its check"
    text = f"{title}. Replace each ... with your answer, then {next_step}."
    if student:
        text += f" The data is {student}'s own, altered at random."
    return Sentences(text)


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
        "wrong", "blank", "written" for an answer that a person marks, or "recorded" in an exam.
        It counts as True only when the answer is right.

    Examples
    --------
    >>> cl.check("3.1", ...).status
    'blank'
    """
    if not isinstance(question, str) or not re.fullmatch(QUESTION, question):
        raise CourseError('The question comes first, in quotes: cl.check("3.2", answer).')
    current = session.current
    if current.exam:
        current.given[question] = answer_as_json(value)
        return Feedback(question, _exam_verdict(current.given[question]))
    hashed = _find_question(question)
    current.given[question] = answer_as_json(value)
    return Feedback(question, hashed.judge(current.given[question]))


def progress() -> Table:
    """The state of every answer as it now stands, which is what the grader marks.

    Returns
    -------
    Table
        Each question's status: "right", "wrong", "blank" or "written", or in an exam "recorded".
        The title counts the right answers. Answers in text cells cannot be seen from here, so a
        note lists those questions.

    Examples
    --------
    >>> _ = cl.assignment(3)
    >>> set(cl.progress()["status"])
    {'blank'}
    """
    current = session.current
    if not current.chapter:
        raise CourseError("Run the notebook's first code cell, the one with cl.assignment.")
    namespace = _notebook_variables()
    notes = []
    if current.exam:
        statuses, title = _exam_progress(namespace)
    else:
        questions = current.questions or class_key(current.chapter).questions
        statuses, title = _exercise_progress(namespace, questions)
        in_text_cells = [name for name in questions if name not in statuses]
        if in_text_cells:
            notes.append(
                f"A person marks what you write for {listing(in_text_cells, 30)}. If you work alone, "
                "use the checklist under each."
            )
    notes.append(
        "Methods are not checked. Restart and run all cells, then save, before you hand in."
    )
    symbols = {name: SYMBOLS[status] for name, status in statuses.items()}
    return Table({"status": statuses, "": symbols}).described(title, notes)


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
        The answer is recorded for `cl.check` and for the key. In a notebook that was handed out,
        nothing changes.

    Examples
    --------
    >>> _ = cl.assignment(99)
    >>> cl.expect("99.1", 2 / 3, mistakes={"That is upside down.": 3 / 2})
    >>> cl.check("99.1", 1.5)
    ✗ 99.1: not right yet. That is upside down.
    """
    if not isinstance(question, str) or not re.fullmatch(QUESTION, question):
        raise CourseError(f'A question is named like "3.2" or "3.2a", not {question!r}.')
    if mistakes is not None and not isinstance(mistakes, dict):
        raise CourseError('mistakes must be a dict, like {"Check the sign.": -answer}.')
    values = answer_as_json(value)
    if not isinstance(values, list):
        raise CourseError(
            f"The answer to {question} must be numbers or text, and it is {values or 'blank'}."
        )
    if session.current.handed_out or _under_nbgrader():
        return
    hashed = _hashed_question(question, value, digits, points, written)
    if mistakes and not written:
        hashed = replace(hashed, mistakes=_hashed_mistakes(question, hashed, mistakes))
    session.current.questions[question] = hashed
    session.current.expected[question] = values


def _under_nbgrader() -> bool:
    """Whether nbgrader is running the notebook.

    Its checks share a kernel with the student's code, so only the course's own key is trusted.
    """
    return os.environ.get("NBGRADER_EXECUTION") == "autograde"


def _hashed_question(name: str, answer: Any, digits: int, points: float, written: bool) -> Question:
    """A question with the salted hashes of its right answer."""
    values = answer_as_json(answer)
    is_set = isinstance(answer, set | frozenset)
    if is_set:
        answer = list(answer)
    is_whole = np.asarray(answer).dtype.kind in "iu"
    digits = WHOLE_NUMBER_DIGITS if is_whole else arguments.integer("digits", digits, 1, 8)

    if written:
        kind = "written"
    elif any(isinstance(value, str) for value in values):
        kind = "words"
    else:
        kind = "numbers"
    question = Question(
        points=arguments.real("points", points, 0),
        kind=kind,
        salt=f"{name}|{session.current.student}",
        digits=digits,
        ordered=not is_set,
    )
    if written:
        return question

    rough = []
    if kind == "numbers" and not is_whole:
        roundings = [(fewer, ROUND_HALF_UP) for fewer in (digits - 1, digits - 2) if fewer > 0]
        rough = question.hashes(values, roundings)
    return replace(question, right=question.accepted_hashes(values), rough=rough)


def _hashed_mistakes(name: str, question: Question, mistakes: dict[str, Any]) -> dict[str, Hashes]:
    """For each hint, the salted hashes of the wrong answer that it explains."""
    hashed = {}
    for hint, mistake in mistakes.items():
        values = answer_as_json(mistake)
        if not isinstance(values, list):
            raise CourseError(f"Each mistake of {name} must be numbers or text.")
        # With a student's own data, a mistake can give the right answer by chance.
        if question.judge(values).status == "right" and not session.current.student:
            raise CourseError(
                f"In {name}, a mistake gives the right answer. Ask for more digits: {hint}"
            )
        hashed[hint] = question.accepted_hashes(values)
    return hashed


def _find_question(name: str) -> Question:
    """The question in this notebook's key or, if the class's answers apply, in the course's key."""
    current = session.current
    questions = current.questions
    is_personal = bool(current.student) and chapter_from(name) == current.chapter
    needs_own_key = is_personal or bool(current.name)
    if name not in questions and not needs_own_key:
        questions = class_key(chapter_from(name)).questions
    if name not in questions:
        raise CourseError(unknown("question", name, questions))
    return questions[name]


def _exam_verdict(answer: Any) -> Verdict:
    """In an exam, say only whether an answer is of a kind that can be marked."""
    if answer is None:
        return Verdict("blank", "not attempted yet.")
    if isinstance(answer, str):
        return Verdict("wrong", f"that is {answer}. Give what the question asks for.")
    return Verdict("recorded", "recorded. An exam is marked after you hand it in.")


def _answer_to_mark(namespace: dict[str, Any], question: str) -> Any:
    """What is marked: the question's variable or, if that is blank, what was last checked."""
    try:
        in_variable = answer_as_json(namespace.get(variable_for(question)))
        return in_variable or session.current.given.get(question)
    except Exception:  # an object that cannot be converted must not stop the other answers' marking
        return "something unreadable"


def _notebook_variables() -> dict[str, Any]:
    """The global variables of the nearest caller outside this package."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("course_lib."):
        frame = frame.f_back
    return frame.f_globals if frame else {}


def _exam_progress(namespace: dict[str, Any]) -> tuple[dict[str, str], str]:
    """Each question's status, and a title. An exam has no key, so its variables name the questions."""
    statuses = {}
    for variable in list(namespace):
        question = variable.removeprefix("answer_").replace("_", ".")
        if variable.startswith("answer_") and re.fullmatch(QUESTION, question):
            statuses[question] = _exam_verdict(_answer_to_mark(namespace, question)).status
    recorded = list(statuses.values()).count("recorded")
    return statuses, f"{recorded} of {count(len(statuses), 'answer')} recorded"


def _exercise_progress(
    namespace: dict[str, Any], questions: dict[str, Question]
) -> tuple[dict[str, str], str]:
    """Each question's status, and a title. Questions answered in text cells are left out."""
    statuses = {}
    for name, question in questions.items():
        answer = _answer_to_mark(namespace, name)
        if question.kind != "written" or answer is not None:
            statuses[name] = question.judge(answer).status
    right = list(statuses.values()).count("right")
    checked = sum(question.kind != "written" for question in questions.values())
    return statuses, f"{right} of {count(checked, 'checked answer')} right"


def export(namespace: dict[str, Any], questions: list[str]) -> str:
    """For the grader: each answer, and what was last checked."""
    answers = {question: _answer_to_mark(namespace, question) for question in questions}
    return json.dumps({"answers": answers, "checked": session.current.given})
