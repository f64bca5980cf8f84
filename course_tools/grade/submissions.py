"""Find the notebooks in a download, each with its sender and the files that came with it."""

import hashlib
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from course_lib.core.errors import CourseError

from ..notebook.content import Content, recognise
from ..notebook.data_files import is_named, named_files
from ..platforms.file_names import Sender
from ..platforms.senders import File, Parts, senders_of
from .downloads import Found, files_in

DOCUMENTS = (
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


@dataclass
class Submission:
    """One file. It has `content` if it is an exercise notebook, and otherwise a `problem`."""

    found: Found
    sender: Sender
    own_path: Parts  # without what the platform added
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


def _opened(found: Found) -> tuple[Content | None, str]:
    name = found.parts[-1].lower()
    if found.problem:
        return None, found.problem
    if ".ipynb" not in name and "." in name and not name.endswith((".json", ".txt")):
        kind = PurePosixPath(name).suffix
        return None, f"This is a {kind} file, not a notebook. Hand in the .ipynb."
    try:
        content = recognise(found.content)
    except CourseError as error:
        return None, str(error)
    if content.header.chapter is None:
        return None, "This notebook is not one of the course's exercises."
    return content, ""


def _path_from(notebook: Submission, other: Submission) -> str:
    """Where the notebook would look for another file of the same student."""
    folder = notebook.own_path[:-1]
    is_below = other.own_path[: len(folder)] == folder
    return "/".join(other.own_path[len(folder) :] if is_below else other.own_path[-1:])


def _take_files(notebook: Submission, others: list[Submission]) -> list[Submission]:
    """Give a notebook those that its code names, or that a module of its own names."""
    assert notebook.content
    text = "\n".join(notebook.content.cells)
    taken = []
    for other in sorted(others, key=lambda other: not other.file.endswith(".py")):
        path = _path_from(notebook, other)
        resent = re.sub(r"-\d+(\.\w+)$", r"\1", path)  # Canvas numbers a name that it has seen
        for name in (path, resent):
            if name and ":" not in name and not other.found.problem and is_named(name, text):
                notebook.files[name] = other.found.content
                taken.append(other)
                if name.endswith(".py"):
                    text += "\n" + other.found.content.decode(errors="replace")
    return taken


def _is_receipt(other: Submission) -> bool:
    """Blackboard adds one to each attempt, and Brightspace an index to the whole."""
    is_index = other.found.parts[-1] == "index.html" and not other.sender.id
    return is_index or (other.sender.system == "Blackboard" and not other.own_path)


def _gather(found: list[Submission]) -> list[Submission]:
    """The notebooks, and the other files of anybody who sent none."""
    notebooks = [each for each in found if each.content]
    others = [each for each in found if not each.content]
    by_sender = defaultdict(list)
    by_folder = defaultdict(list)
    for other in others:
        if not other.file.lower().endswith((".ipynb", ".zip")):
            by_sender[other.sender.label].append(other)
            by_folder[other.found.parts[:-1]].append(other)

    used: set[int] = set()
    for notebook in notebooks:
        own = by_sender[notebook.sender.label]
        own = [
            other
            for other in own
            if other.sender.time <= notebook.sender.time or not other.sender.time
        ]
        loose = [other for other in by_folder[notebook.found.parts[:-1]] if not other.sender.id]
        needed = _take_files(notebook, loose + sorted(own, key=lambda other: other.sender.time))
        used.update(map(id, needed))
        for other in by_sender[notebook.sender.label]:
            used.add(id(other))
            is_document = other.file.lower().endswith(DOCUMENTS) and other.found.content
            if is_document and other not in needed and not _is_receipt(other):
                notebook.documents[other.own_path[-1]] = other.found.content
    left = [other for other in others if id(other) not in used]
    sent_more = {other.sender.label for other in left if not _is_receipt(other)}
    for other in left:
        if _is_receipt(other):
            if other.sender.id and other.sender.label not in sent_more:
                other.problem = "Only Blackboard's receipt came, and no notebook."
                notebooks.append(other)
        else:
            notebooks.append(other)
    return notebooks


def find_submissions(source: Path, skip: Path, sender: Sender | None = None) -> list[Submission]:
    """Every submission in a folder, a zip or one file. `sender` is given where all are one student's."""
    files = files_in(source, skip)
    opened = [_opened(found) for found in files]
    described = []
    for found, (content, _) in zip(files, opened):
        claimed = content.header.student if content else ""
        start = found.content[:300].decode("utf-8-sig", errors="replace")
        title = content.header.name if content else ""
        described.append(File(found.parts, content is not None, claimed, start, title))
    senders = senders_of(described) if sender is None else [(sender, f.parts) for f in files]

    submissions = [
        Submission(found, whose, path, content, problem)
        for found, (whose, path), (content, problem) in zip(files, senders, opened)
    ]
    submissions = _gather(submissions)
    for submission in submissions:
        if source.is_file() and source.suffix.lower() != ".zip" and submission.content:
            submission.files = named_files(source.parent, "\n".join(submission.content.cells))
    return submissions
