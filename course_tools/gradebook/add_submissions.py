"""Add submissions to the gradebook as attempts, with the documents that came with them."""

from collections import defaultdict
from pathlib import Path

from course_lib.checks.keys import digest

from .. import storage
from ..assign.handouts import file_label
from ..grade.submissions import Submission
from ..platforms.names import safe_name
from .gradebook import IMPORTED, Attempt, Gradebook


def add_submissions(book: Gradebook, submissions: list[Submission]) -> dict[str, Submission]:
    """Add the files that are new. Returns all the submissions, by their attempts' tokens."""
    by_token = {attempt.token: attempt for attempt in book.attempts}
    imported = {a.file: a for a in book.attempts if a.first_run == IMPORTED}
    earlier_times = defaultdict(list)  # the modification times of each sender's earlier files
    for attempt in book.attempts:
        earlier_times[attempt.sender.label].append(attempt.modified)

    added = {}
    for submission in submissions:
        sender = submission.sender
        modified = submission.found.modified
        token = digest(sender.label, sender.time, sender.file_number, submission.fingerprint)
        added[token] = submission
        if token not in by_token:
            by_token[token] = Attempt(token, submission.file, sender, book.runs, modified)
            book.attempts.append(by_token[token])
        attempt = by_token[token]

        is_newest = modified > max(earlier_times[sender.label], default=attempt.modified)
        if is_newest and attempt.first_run < book.runs:
            attempt.resent_in_run = book.runs
        attempt.file = submission.file
        attempt.sender = sender
        if submission.content:
            attempt.header = submission.content.header
            attempt.is_solution = submission.content.is_solution
        else:
            attempt.problem = submission.problem
        if submission.file in imported and not attempt.shown_as:
            attempt.shown_as = list(imported[submission.file].shown_as)
    return added


def remove_regraded_imports(book: Gradebook) -> None:
    """Remove each row that was imported from a grades.csv, once its file has been graded again."""
    new = [attempt for attempt in book.attempts if attempt.first_run != IMPORTED]
    marked = {(attempt.file, attempt.assignment) for attempt in new if attempt.is_marked}
    tried = {attempt.file for attempt in new if not attempt.awaits_run}

    def is_replaced(attempt: Attempt) -> bool:
        if attempt.first_run != IMPORTED:
            return False
        if attempt.problem and attempt.file in tried:
            return True
        return (attempt.file, attempt.assignment) in marked

    book.attempts = [attempt for attempt in book.attempts if not is_replaced(attempt)]


def save_documents(attempt: Attempt, submission: Submission, out: Path) -> None:
    """Copy each PDF or other document, and each picture in an answer, for the marker to open."""
    documents = dict(submission.documents)
    if submission.content:
        answers = str([attempt.answers, attempt.other_text])
        pictures = submission.content.pictures
        documents |= {name: pictures[name] for name in pictures if name in answers}
    sender = f"{safe_name(attempt.sender.name)} {attempt.token[:6]}"
    folder = f"documents/{file_label(attempt.assignment)}/{sender}"
    for name, content in documents.items():
        stem, _, extension = name.rpartition(".")
        path = f"{folder}/{safe_name(stem)}.{extension}"
        storage.atomic_write(out / path, content)
        if path not in attempt.documents:
            attempt.documents.append(path)
