"""Enter a submission in the gradebook, and record what it gave when it was run."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from course_lib.checks.keys import MAX_TEXT, STUB, digest

from .. import storage
from ..assign.handouts import file_label
from ..grade.submissions import Submission
from ..notebook.written import as_typed, own_words, written_answers
from ..platforms.names import safe_name
from .gradebook import Attempt, Gradebook
from .keying import Marking

LONG_ANSWER = 100  # letters. Two students may well agree on fewer


def receive(book: Gradebook, submissions: list[Submission]) -> dict[str, Submission]:
    """Add the files that are new. Returns this run's submissions by their attempts' tokens."""
    known = {attempt.token: attempt for attempt in book.attempts}
    older = {attempt.file: attempt for attempt in book.attempts if attempt.run == 0}
    versions = defaultdict(list)
    for attempt in book.attempts:
        versions[attempt.sender.label].append(attempt)
    received = {}
    for submission in submissions:
        sender = submission.sender
        token = digest(sender.label, sender.time, sender.order, submission.fingerprint)
        received[token] = submission
        if token not in known:
            known[token] = Attempt(
                token, submission.file, sender, book.runs, submission.found.modified
            )
            book.attempts.append(known[token])
        attempt = known[token]
        if submission.found.modified > max(a.modified for a in versions[sender.label] or [attempt]):
            attempt.came_again = book.runs if attempt.run < book.runs else 0
        attempt.file = submission.file
        attempt.sender = sender
        if submission.content:
            attempt.header = submission.content.header
            attempt.is_solution = submission.content.is_solution
        else:
            attempt.problem = submission.problem
        if submission.file in older and not attempt.shown_as:
            attempt.shown_as = list(older[submission.file].shown_as)
    return received


def drop_regraded(book: Gradebook) -> None:
    """A row taken from an older grades.csv gives way once its own file has been graded again."""
    again = {(a.file, a.assignment) for a in book.attempts if a.run and a.is_marked}
    failed = {a.file for a in book.attempts if a.run and not a.is_waiting}
    book.attempts = [
        attempt
        for attempt in book.attempts
        if attempt.run
        or not (
            (attempt.file, attempt.assignment) in again
            or (attempt.problem and attempt.file in failed)
        )
    ]


def job_for(submission: Submission, marking: Marking) -> dict[str, Any]:
    """What to run. The assignment's own files win over a student's copies."""
    assert submission.content
    cells = submission.content.cells
    if submission.content.header.edition:  # the first edition's marks stay as they were
        # An untouched stub must not wipe out an answer that was given above it.
        harmless = r'answer_\1_\2 = globals().get("answer_\1_\2", ...)'
        cells = [re.sub(rf"(?m)^{STUB}(?=[ \t]*($|[#;]))", harmless, cell) for cell in cells]
    return {
        "cells": cells,
        "questions": list(marking.key.questions),
        "files": submission.files | marking.files,
    }


def record_run(attempt: Attempt, result: dict[str, Any], job: str) -> None:
    attempt.answers = result["answers"]
    attempt.checked = result["checked"]
    attempt.errors = result["errors"]
    attempt.job = job


def record_text(attempt: Attempt, submission: Submission, marking: Marking) -> None:
    """Gather each written answer: from its text cell and its variable, or else from near them."""
    content = submission.content
    assert content
    in_cells = written_answers(content.texts, marking.lines)
    words = content.words
    if not content.header.edition:  # the first edition's marks stay as they were
        words = [cell["source"] for cell in content.texts]
    added = own_words(words, marking.lines)
    written = [
        name for name, question in marking.key.questions.items() if question.kind == "written"
    ]
    sections = {re.sub("[a-z]$", "", name) for name in written}
    placed = "\n".join(in_cells.values())

    def unplaced(section: str) -> str:
        return "\n".join(
            line for line in added.get(section, "").splitlines() if line.strip() not in placed
        )

    elsewhere = "\n".join(
        filter(None, [unplaced(section) for section in added if section not in sections])
    )
    attempt.other_text = {}
    for name in written:
        in_code = as_typed(content.cells, name, attempt.text_of(name))
        text = "\n\n".join(filter(None, [in_cells.get(name), in_code]))
        nearby = unplaced(re.sub("[a-z]$", "", name))
        attempt.other_text[name] = (nearby if text else elsewhere)[:2000]
        is_labelled = re.search(rf"(?m)^\W*(Q\w* ?)?{re.escape(name)}\b", elsewhere)
        guesses = [nearby, elsewhere if is_labelled else ""]
        text = text or "\n\n".join(filter(None, guesses))
        attempt.answers[name] = [text[:MAX_TEXT]] if text else None

    texts = [attempt.text_of(name) for name in written]
    attempt.likeness = digest(content.cells, texts) if len("".join(texts)) >= LONG_ANSWER else ""


def keep_documents(attempt: Attempt, submission: Submission, out: Path) -> None:
    """Copy out any PDF or the like, and any picture in an answer, so that the marker can open it."""
    shown = str([attempt.answers, attempt.other_text])
    pictures = submission.content.pictures if submission.content else {}
    documents = submission.documents | {name: pictures[name] for name in pictures if name in shown}
    whose = f"{safe_name(attempt.sender.name)} {attempt.token[:6]}"
    folder = f"documents/{file_label(attempt.assignment)}/{whose}"
    for name, content in documents.items():
        stem, _, ending = name.rpartition(".")
        path = f"{folder}/{safe_name(stem)}.{ending}"
        storage.write(out / path, content)
        if path not in attempt.documents:
            attempt.documents.append(path)
