"""List the files in a folder or zip of submissions.

Nothing is extracted and nothing is changed: files are only read into memory.
"""

import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path, PurePosixPath

from course_lib.core.errors import CourseError

from ..notebook.data_files import MAX_FILE, is_hidden

# These limits protect against a zip bomb.
MAX_UNZIPPED = 2 * 2**30  # bytes, for a whole download
INNER_ZIP_DIVISOR = 10  # a zip inside the download may have a tenth of that
MAX_ENTRIES = 20_000
MAX_ZIP_DEPTH = 2
_UTF8_FLAG = 0x800
_UNREADABLE = (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError)


@dataclass(frozen=True)
class DownloadedFile:
    """One file, with its content or else the reason why it has none."""

    parts: tuple[str, ...]  # of its path in the download
    modified: float = 0
    content: bytes = b""
    problem: str = ""


def _is_ignored(parts: tuple[str, ...]) -> bool:
    """Hidden files, and the instructor's files of keys, are not submissions."""
    return is_hidden(parts) or bool(re.fullmatch(r"keys-.+\.json", parts[-1]))


def _read_file(
    parts: tuple[str, ...], size: int, modified: float, read: Callable[[], bytes], depth: int
) -> list[DownloadedFile]:
    """The file itself or, for a zip, the files in it. `depth` counts the inner zips around it."""
    parts = tuple(unicodedata.normalize("NFC", part) for part in parts)
    try:
        if parts[-1].lower().endswith(".zip"):
            limit = MAX_UNZIPPED // INNER_ZIP_DIVISOR
            if depth >= MAX_ZIP_DEPTH or size > limit:
                raise CourseError("The zip is too large, or lies inside too many others.")
            return list(_read_zip(parts, io.BytesIO(read()), depth + 1, limit))
        if size > MAX_FILE:
            raise CourseError(
                f"The file is over {MAX_FILE >> 20} MB. Clear its outputs and send it again."
            )
        return [DownloadedFile(parts, modified, content=read())]
    except CourseError as error:
        return [DownloadedFile(parts, modified, problem=str(error))]
    except _UNREADABLE as error:
        problem = f"The file cannot be read ({type(error).__name__})."
        return [DownloadedFile(parts, modified, problem=problem)]


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """Many programs write names in UTF-8 and do not set the flag for it."""
    if not entry.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode("utf-8")
    return entry.filename


def _entry_time(entry: zipfile.ZipInfo) -> float:
    with suppress(ValueError, OSError):
        return datetime(*entry.date_time).timestamp()
    return 0


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """No more than the declared size is read, in case that size is false."""
    return archive.open(entry).read(entry.file_size)


def _leaves_its_folder(parts: tuple[str, ...]) -> bool:
    """Path traversal: the path goes up with "..", or starts at the root or at a drive."""
    return ".." in parts or bool(re.match(r"/|[A-Za-z]:", parts[0]))


def _read_zip(
    parts: tuple[str, ...], source: Path | io.BytesIO, depth: int, limit: int
) -> Iterator[DownloadedFile]:
    with zipfile.ZipFile(source) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        size = sum(entry.file_size for entry in entries)
        if not entries or len(entries) > MAX_ENTRIES or size > limit:
            raise CourseError(
                f"The zip is empty, or unpacks to over {limit >> 20:,} MB or {MAX_ENTRIES:,} files."
            )
        for entry in entries:
            inner = PurePosixPath(_entry_name(entry).replace("\\", "/")).parts or ("unnamed",)
            if _leaves_its_folder(inner):
                problem = "The zip entry's path leads out of its folder, so it was not opened."
                yield DownloadedFile((*parts, inner[-1]), problem=problem)
            elif not _is_ignored(inner):
                read = partial(_read_entry, archive, entry)
                yield from _read_file(
                    (*parts, *inner), entry.file_size, _entry_time(entry), read, depth
                )


def _read_from_disk(path: Path, parts: tuple[str, ...]) -> list[DownloadedFile]:
    status = path.stat()
    return _read_file(parts, status.st_size, status.st_mtime, path.read_bytes, depth=0)


def files_in(source: Path, skip: Path) -> list[DownloadedFile]:
    """Every file under a folder or in a zip, and in the zips inside. `skip` is a folder to leave out."""
    if source.suffix.lower() == ".zip" and source.is_file():
        try:
            return list(_read_zip((), source, 0, MAX_UNZIPPED))
        except zipfile.BadZipFile:
            raise CourseError(f"{source.name} is not a readable zip. Download it again.") from None
    if source.is_file():
        return _read_from_disk(source, (source.name,))
    found = []
    for path in sorted(source.rglob("*")):
        parts = path.relative_to(source).parts
        is_regular = path.is_file() and not path.is_symlink()
        if is_regular and not _is_ignored(parts) and skip not in path.resolve().parents:
            found += _read_from_disk(path, parts)
    return found
