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
    """Two digests of a file. They differ for a notebook, whose outputs are not part of its text."""

    whole: str
    text: str


Versions = dict[str, list[Version]]  # by the file's path in the course


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def version_of(name: str, content: bytes) -> Version:
    """Line endings do not count, and nor do the empty cells that Shift+Enter adds."""
    whole = _digest(content.replace(b"\r\n", b"\n"))
    if not name.endswith(".ipynb"):
        return Version(whole, whole)
    typed = []
    try:
        for cell in json.loads(content)["cells"]:
            source = "".join(cell["source"])
            attachments = cell.get("attachments") or {}
            if source or attachments:
                typed.append([cell["cell_type"], source, attachments])
    except (ValueError, LookupError, TypeError):
        return Version(whole, whole)  # damaged, so it matches nothing and is kept
    return Version(whole, _digest(json.dumps(typed, sort_keys=True).encode()))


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


def _holds(path: Path, versions: list[Version]) -> bytes | None:
    """The content of a plain file, if its text is that of one of these versions."""
    if path.is_symlink() or not path.is_file():
        return None
    content = path.read_bytes()
    texts = {version.text for version in versions}
    return content if version_of(path.name, content).text in texts else None


def _is_free(path: Path) -> bool:
    return not path.exists() and not path.is_symlink()


def _put_beside(folder: Path, name: str, content: bytes, record: Versions) -> str:
    """Write the new version under the first name that holds no work, and return that name."""
    path = folder / name
    new = version_of(name, content)
    for number in itertools.count(1):
        label = "new" if number == 1 else f"new {number}"
        copy = path.with_stem(f"{path.stem} ({label})")
        copy_name = copy.relative_to(folder).as_posix()
        unedited = _holds(copy, [new, *record.get(copy_name, [])])
        if _is_free(copy) or unedited is not None:
            break
    storage.write(copy, content, was=unedited)
    record[copy_name] = [new]
    return copy.name


def _update_file(
    folder: Path, name: str, content: bytes, record: Versions, released: list[Version]
) -> str:
    """Return "copied", "updated", the name of a copy put beside the student's file, or nothing."""
    path = folder / name
    if _is_free(path):
        storage.write(path, content, was=None)
        return "copied"
    new = version_of(name, content)
    given = record.get(name, [])
    if new in given:
        return ""
    known = given + released
    unedited = _holds(path, [new, *known])
    if unedited is None:
        could_be_from = given or released
        if {version.text for version in could_be_from} == {new.text}:
            return ""  # the text that they started from has not changed
        return _put_beside(folder, name, content, record)
    theirs = version_of(name, unedited)
    only_run = theirs.text == new.text and theirs not in known
    if theirs == new or only_run:
        return ""
    storage.write(path, content, was=unedited)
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
            done = _update_file(folder, name, content, record, released.get(name, []))
        except (CourseError, storage.ChangedMeanwhile, PermissionError):
            remarks.append(f"{name} is in use or read-only, so it waits for the next start.")
            continue
        record[name] = [version_of(name, content)]
        if done in counts:
            counts[done] += 1
        elif done:
            remarks.append(
                f'Your {name} is kept, with your work. The new version is beside it, as "{done}".'
            )
    with contextlib.suppress(CourseError, PermissionError):  # a read-only course can still be read
        storage.write(folder / RECORD, as_json(record))
    changes = [f"{count} {done}" for done, count in counts.items() if count]
    summary = f" (files: {', '.join(changes)})" if changes else ""
    return [f"The course is in {folder}{summary}.", *remarks]
