"""Fill a student's folder with the course, and bring it up to date without losing their work.

A file counts as unedited only if it matches a version that the course is known to have handed out:
the one in the folder's record, or one in released.json.
"""

import contextlib
import hashlib
import itertools
import json
from pathlib import Path
from typing import NamedTuple

from course_lib.core.errors import CourseError
from course_lib.data.locations import COURSE

from .. import storage
from ..notebook.data_files import is_solution

FOLDERS = ("notebooks", "exercises", "docs", "datasets")
RECORD = ".course-files.json"
RELEASED = Path(__file__).with_name("released.json")  # made by scripts/released.py


class Version(NamedTuple):
    """A digest of the whole file, and one of its text. A notebook's text excludes its outputs."""

    file_digest: str
    text_digest: str


Versions = dict[str, list[Version]]  # by the file's path in the course


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def version_of(name: str, content: bytes) -> Version:
    """Line endings are ignored, and so are the empty cells that Shift+Enter adds."""
    file_digest = _digest(content.replace(b"\r\n", b"\n"))
    if not name.endswith(".ipynb"):
        return Version(file_digest, file_digest)
    cells = []
    try:
        for cell in json.loads(content)["cells"]:
            source = "".join(cell["source"])
            attachments = cell.get("attachments") or {}
            if source or attachments:
                cells.append([cell["cell_type"], source, attachments])
    except (ValueError, LookupError, TypeError):
        return Version(file_digest, file_digest)  # damaged, so it matches nothing and is kept
    return Version(file_digest, _digest(json.dumps(cells, sort_keys=True).encode()))


def read_versions(path: Path) -> Versions:
    """A lost or damaged record is an empty one, which can only make more files count as edited."""
    try:
        listed = json.loads(path.read_bytes())
        return {name: [Version(*pair) for pair in pairs] for name, pairs in listed.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def as_json(versions: Versions) -> bytes:
    """One file to a line."""
    lines = [f"{json.dumps(name)}: {json.dumps(versions[name])}" for name in sorted(versions)]
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _content_if_unedited(path: Path, versions: list[Version]) -> bytes | None:
    """The content of a regular file, if its text is that of one of these versions."""
    if path.is_symlink() or not path.is_file():
        return None
    content = path.read_bytes()
    digests = {version.text_digest for version in versions}
    return content if version_of(path.name, content).text_digest in digests else None


def _is_absent(path: Path) -> bool:
    return not path.exists() and not path.is_symlink()


def _write_new_copy(folder: Path, name: str, content: bytes, record: Versions) -> str:
    """Write the new version as "(new)", "(new 2)" and so on, never over an edited file."""
    path = folder / name
    new = version_of(name, content)
    for number in itertools.count(1):
        label = "new" if number == 1 else f"new {number}"
        copy = path.with_stem(f"{path.stem} ({label})")
        copy_name = copy.relative_to(folder).as_posix()
        unedited = _content_if_unedited(copy, [new, *record.get(copy_name, [])])
        if _is_absent(copy) or unedited is not None:
            break
    storage.atomic_write(copy, content, was=unedited)
    record[copy_name] = [new]
    return copy.name


def _update_file(
    folder: Path, name: str, content: bytes, record: Versions, released: list[Version]
) -> str:
    """Returns "copied", "updated", the name of a copy beside the student's file, or "" for no change."""
    path = folder / name
    if _is_absent(path):
        storage.atomic_write(path, content, was=None)
        return "copied"
    new = version_of(name, content)
    recorded = record.get(name, [])
    if new in recorded:
        return ""
    known = recorded + released
    unedited = _content_if_unedited(path, [new, *known])
    if unedited is None:
        possible_originals = recorded or released
        if {version.text_digest for version in possible_originals} == {new.text_digest}:
            return ""  # the text that they started from has not changed
        return _write_new_copy(folder, name, content, record)
    theirs = version_of(name, unedited)
    was_only_run = theirs.text_digest == new.text_digest and theirs not in known
    if theirs == new or was_only_run:
        return ""  # their outputs are kept
    storage.atomic_write(path, content, was=unedited)
    return "updated"


def update(folder: Path, course: Path = COURSE) -> list[str]:
    """Bring the folder up to date with the course, and say what was done."""
    if folder.resolve() == course.resolve():
        return [f"The course is in {folder}."]
    record = read_versions(folder / RECORD)
    released = read_versions(RELEASED)
    folder.mkdir(parents=True, exist_ok=True)
    counts = {"copied": 0, "updated": 0}
    remarks = []
    sources = [path for part in FOLDERS for path in sorted((course / part).glob("[!.]*.*"))]
    for source in filter(Path.is_file, sources):
        name = source.relative_to(course).as_posix()
        content = source.read_bytes()
        if is_solution(name, content):
            continue
        try:
            outcome = _update_file(folder, name, content, record, released.get(name, []))
        except (CourseError, storage.ChangedMeanwhile, PermissionError):
            remarks.append(f"{name} is in use or read-only, so it waits for the next start.")
            continue
        record[name] = [version_of(name, content)]
        if outcome in counts:
            counts[outcome] += 1
        elif outcome:
            remarks.append(
                f'Your {name} is kept, with your work. The new version is beside it, as "{outcome}".'
            )
    with contextlib.suppress(CourseError, PermissionError):  # a read-only course can still be read
        storage.atomic_write(folder / RECORD, as_json(record))
    changes = [f"{count} {outcome}" for outcome, count in counts.items() if count]
    summary = f" (files: {', '.join(changes)})" if changes else ""
    return [f"The course is in {folder}{summary}.", *remarks]
