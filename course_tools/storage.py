"""Atomic writes with backups."""

import hashlib
import os
from datetime import datetime
from pathlib import Path

from course_lib.core.errors import CourseError

BACKUP = "backup"  # the folder for backups, beside the file


class ChangedMeanwhile(Exception):
    """Somebody saved the file after it was read."""


def atomic_write(
    path: Path, content: bytes, backup: bool = False, was: bytes | None | bool = False
) -> None:
    """An atomic write: after a crash, the file has either its old content or its new content.

    The content goes to a temporary file, which is then renamed. `was` is what the caller read from
    the file, or None if there was no file. If that has changed, `ChangedMeanwhile` is raised.
    """
    if content_of(path) == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.part")
    with temporary.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    try:
        if backup and path.exists():
            back_up(path)
        if was is not False and content_of(path) != was:
            raise ChangedMeanwhile
        temporary.replace(path)
    except PermissionError:
        raise CourseError(
            f"{path.name} is open in another program. Close it and run the command again: "
            "nothing is lost."
        ) from None
    finally:
        temporary.unlink(missing_ok=True)


def back_up(path: Path) -> None:
    """Keep a dated copy, unless a backup has the same content already."""
    content = path.read_bytes()
    ending = f"{hashlib.sha256(content).hexdigest()[:8]}{path.suffix}"
    folder = path.parent / BACKUP
    if not any(folder.glob(f"*-{ending}")):
        atomic_write(folder / f"{path.stem}-{datetime.now():%Y%m%d-%H%M%S}-{ending}", content)


def content_of(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def relative_path(folder: Path, path: Path) -> str:
    """The path relative to the folder, so that both can be moved. On another drive it is absolute."""
    folder = folder.resolve()
    path = path.resolve()
    if path.drive != folder.drive:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()
