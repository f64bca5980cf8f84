"""Find the notebooks in a download, each with its sender and the files that came with it."""

import hashlib
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from course_lib.core.errors import CourseError

from ..notebook.content import Content, parse_notebook
from ..notebook.data_files import is_named, named_files
from ..platforms.file_names import Sender
from ..platforms.senders import File, Parts, senders_of
from .downloads import DownloadedFile, files_in

DOCUMENT_SUFFIXES = (
    ".pdf",
    ".doc",
    ".docx",
    ".odt",
    ".rtf",
    ".md",
    ".txt",
    ".html",
    ".png",
    ".jpg",
    ".jpeg",
)
START_BYTES = 300  # enough of a file to find the student's name in Blackboard's receipt


@dataclass
class Submission:
    """One file. It has `content` if it is an exercise notebook, and otherwise a `problem`."""

    found: DownloadedFile
    sender: Sender
    own_path: Parts  # as the student named it, without what the platform added
    content: Content | None = None
    problem: str = ""
    files: dict[str, bytes] = field(default_factory=dict)  # that its code needs
    documents: dict[str, bytes] = field(default_factory=dict)  # for the marker to read

    @property
    def file(self) -> str:
        return "/".join(self.found.parts)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.found.content).hexdigest()[:16]


def _content_or_problem(found: DownloadedFile) -> tuple[Content | None, str]:
    name = found.parts[-1].lower()
    if found.problem:
        return None, found.problem
    if ".ipynb" not in name and "." in name and not name.endswith((".json", ".txt")):
        kind = PurePosixPath(name).suffix
        return None, f"This is a {kind} file, not a notebook. Hand in the .ipynb."
    try:
        content = parse_notebook(found.content)
    except CourseError as error:
        return None, str(error)
    if content.header.chapter is None:
        return None, "This notebook is not one of the course's exercises."
    return content, ""


def _relative_path(notebook: Submission, other: Submission) -> str:
    """Where the notebook would look for another file of the same student."""
    folder = notebook.own_path[:-1]
    if other.own_path[: len(folder)] == folder:
        return "/".join(other.own_path[len(folder) :])
    return "/".join(other.own_path[-1:])


def _attach_named_files(notebook: Submission, others: list[Submission]) -> list[Submission]:
    """Attach the files that a notebook's code or its own modules name, and return those files."""
    assert notebook.content
    text = "\n".join(notebook.content.cells)
    attached = []
    readable = [other for other in others if not other.found.problem]
    modules_first = sorted(readable, key=lambda other: not other.file.endswith(".py"))
    for other in modules_first:
        path = _relative_path(notebook, other)
        original = re.sub(r"-\d+(\.\w+)$", r"\1", path)  # Canvas adds -1 to a file sent again
        for name in (path, original):
            if name and ":" not in name and is_named(name, text):
                notebook.files[name] = other.found.content
                attached.append(other)
                if name.endswith(".py"):
                    text += "\n" + other.found.content.decode(errors="replace")
    return attached


def _is_receipt(other: Submission) -> bool:
    """Blackboard adds a receipt to each attempt, and Brightspace adds an index to the download."""
    is_index = other.found.parts[-1] == "index.html" and not other.sender.id
    return is_index or (other.sender.system == "Blackboard" and not other.own_path)


def _attach_documents(notebook: Submission, others: list[Submission]) -> None:
    for other in others:
        is_document = other.file.lower().endswith(DOCUMENT_SUFFIXES) and other.found.content
        if is_document and not _is_receipt(other):
            notebook.documents[other.own_path[-1]] = other.found.content


def _sent_no_later(notebook: Submission, others: list[Submission]) -> list[Submission]:
    """The files sent with or before the notebook, oldest first. An unknown time is "", so it counts."""
    earlier = [other for other in others if other.sender.time <= notebook.sender.time]
    return sorted(earlier, key=lambda other: other.sender.time)


def _worth_reporting(unattached: list[Submission]) -> list[Submission]:
    """These files, except for receipts. A receipt is kept if its sender sent nothing else."""
    sent_a_file = {other.sender.label for other in unattached if not _is_receipt(other)}
    reported = []
    for other in unattached:
        if not _is_receipt(other):
            reported.append(other)
        elif other.sender.id and other.sender.label not in sent_a_file:
            other.problem = "Only Blackboard's receipt came, and no notebook."
            reported.append(other)
    return reported


def _group_with_notebooks(files: list[Submission]) -> list[Submission]:
    """The notebooks, each with its other files attached, and then the files that belong to none."""
    notebooks = [file for file in files if file.content]
    others = [file for file in files if not file.content]
    by_sender = defaultdict(list)
    by_folder = defaultdict(list)
    for other in others:
        if not other.file.lower().endswith((".ipynb", ".zip")):
            by_sender[other.sender.label].append(other)
            by_folder[other.found.parts[:-1]].append(other)

    attached: set[int] = set()
    for notebook in notebooks:
        same_sender = by_sender[notebook.sender.label]
        same_folder = by_folder[notebook.found.parts[:-1]]
        without_sender = [other for other in same_folder if not other.sender.id]
        candidates = without_sender + _sent_no_later(notebook, same_sender)
        needed = _attach_named_files(notebook, candidates)
        _attach_documents(notebook, [other for other in same_sender if other not in needed])
        attached.update(map(id, needed + same_sender))
    return notebooks + _worth_reporting([other for other in others if id(other) not in attached])


def _sender_evidence(found: DownloadedFile, content: Content | None) -> File:
    """What a file shows about who sent it."""
    start = found.content[:START_BYTES].decode("utf-8-sig", errors="replace")
    if content is None:
        return File(found.parts, False, "", start, "")
    return File(found.parts, True, content.header.student, start, content.header.name)


def find_submissions(source: Path, skip: Path, sender: Sender | None = None) -> list[Submission]:
    """Every submission in a folder, a zip or one file. `sender` is given where all are one student's."""
    files = files_in(source, skip)
    opened = [_content_or_problem(found) for found in files]
    if sender is None:
        evidence = [_sender_evidence(found, content) for found, (content, _) in zip(files, opened)]
        senders = senders_of(evidence)
    else:
        senders = [(sender, found.parts) for found in files]

    ungrouped = [
        Submission(found, whose, path, content, problem)
        for found, (whose, path), (content, problem) in zip(files, senders, opened)
    ]
    submissions = _group_with_notebooks(ungrouped)
    is_one_file = source.is_file() and source.suffix.lower() != ".zip"
    for submission in submissions:
        if is_one_file and submission.content:
            submission.files = named_files(source.parent, "\n".join(submission.content.cells))
    return submissions
