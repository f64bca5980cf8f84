"""The files that go with a notebook: its data, and modules of its own."""

import re
from pathlib import Path, PurePosixPath

from course_lib.core.errors import CourseError

MAX_FILE = 50 * 2**20  # bytes. Files are held in memory, and copied for each kernel
_SYSTEM_FILES = ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")


def is_hidden(parts: tuple[str, ...]) -> bool:
    """Whether a path is hidden, or was made by an editor or by the operating system."""
    names = [part for part in parts if part != ".."]
    return any(name in _SYSTEM_FILES or name.startswith((".", "~$")) for name in names)


def is_solution(name: str, content: bytes) -> bool:
    """Whether this is a notebook with worked answers, which must never reach the students."""
    return name.endswith(".ipynb") and bool(re.search(rb"BEGIN (SOLUTION|MARK SCHEME)", content))


def is_named(file: str, text: str) -> bool:
    """Whether a notebook's text names this file, and any folder that it is in, or imports it."""
    path = PurePosixPath(file)
    patterns = [rf"(?<![\w.-]){re.escape(part)}(?![\w-])" for part in path.parts]
    if path.suffix == ".py" and path.name not in text:
        patterns[-1] = rf"(?m)^\s*(from|import)\b.*\b{re.escape(path.stem)}\b"
    return all(re.search(pattern, text) for pattern in patterns)


def named_files(folder: Path, text: str) -> dict[str, bytes]:
    """The files in a folder, or one folder down, that a notebook there names."""
    paths = list(folder.glob("*.*"))
    for inner in folder.iterdir():
        if inner.is_dir() and is_named(inner.name, text):
            paths += inner.glob("*.*")
    found = {}
    for path in sorted(paths):
        relative = path.relative_to(folder)
        is_candidate = path.is_file() and path.suffix != ".ipynb" and not is_hidden(relative.parts)
        if is_candidate and is_named(relative.as_posix(), text):
            if path.stat().st_size > MAX_FILE:
                raise CourseError(f"{path.name} is over {MAX_FILE >> 20} MB. Use a smaller file.")
            found[relative.as_posix()] = path.read_bytes()
    return found


def put_files(files: dict[str, bytes], folder: Path) -> None:
    """Write files, given by their relative paths, into a folder."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
