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

MAX_UNZIPPED = 2 * 2**30  # for a whole download; a zip inside it may hold a tenth of that
MAX_ENTRIES = 20_000
_UTF8_FLAG = 0x800
_UNREADABLE = (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError)


@dataclass(frozen=True)
class Found:
    """One file, with its content or else the reason why it has none."""

    parts: tuple[str, ...]
    modified: float = 0
    content: bytes = b""
    problem: str = ""


def _is_ours(parts: tuple[str, ...]) -> bool:
    return is_hidden(parts) or bool(re.fullmatch(r"keys-.+\.json", parts[-1]))


def _file(
    parts: tuple[str, ...], size: int, modified: float, read: Callable[[], bytes], depth: int
) -> list[Found]:
    parts = tuple(unicodedata.normalize("NFC", part) for part in parts)
    try:
        if parts[-1].lower().endswith(".zip"):
            if depth > 1 or size > MAX_UNZIPPED // 10:
                raise CourseError("The zip is too large, or lies inside too many others.")
            return list(_zip(parts, io.BytesIO(read()), depth + 1, MAX_UNZIPPED // 10))
        if size > MAX_FILE:
            raise CourseError(
                f"The file is over {MAX_FILE >> 20} MB. Clear its outputs and send it again."
            )
        return [Found(parts, modified, content=read())]
    except CourseError as error:
        return [Found(parts, modified, problem=str(error))]
    except _UNREADABLE as error:
        problem = f"The file cannot be read ({type(error).__name__})."
        return [Found(parts, modified, problem=problem)]


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 without saying so."""
    if not entry.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode("utf-8")
    return entry.filename


def _entry_time(entry: zipfile.ZipInfo) -> float:
    with suppress(ValueError, OSError):
        return datetime(*entry.date_time).timestamp()
    return 0


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """Reading only the declared size stops a zip that lies about it."""
    return archive.open(entry).read(entry.file_size)


def _zip(
    parts: tuple[str, ...], source: Path | io.BytesIO, depth: int, limit: int
) -> Iterator[Found]:
    with zipfile.ZipFile(source) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        size = sum(entry.file_size for entry in entries)
        if not entries or len(entries) > MAX_ENTRIES or size > limit:
            raise CourseError(
                f"The zip is empty, or unpacks to over {limit >> 20:,} MB or {MAX_ENTRIES:,} files."
            )
        for entry in entries:
            inner = PurePosixPath(_entry_name(entry).replace("\\", "/")).parts or ("unnamed",)
            if ".." in inner or inner[0].startswith("/") or re.match(r"[A-Za-z]:", inner[0]):
                problem = "The zip entry's path leads out of its folder, so it was not opened."
                yield Found((*parts, inner[-1]), problem=problem)
            elif not _is_ours(inner):
                read = partial(_read_entry, archive, entry)
                yield from _file((*parts, *inner), entry.file_size, _entry_time(entry), read, depth)


def _on_disk(path: Path, parts: tuple[str, ...]) -> list[Found]:
    about = path.stat()
    return _file(parts, about.st_size, about.st_mtime, path.read_bytes, depth=0)


def files_in(source: Path, skip: Path) -> list[Found]:
    """Every file under a folder or in a zip, and in the zips inside. `skip` is a folder to leave out."""
    if source.suffix.lower() == ".zip" and source.is_file():
        try:
            return list(_zip((), source, 0, MAX_UNZIPPED))
        except zipfile.BadZipFile:
            raise CourseError(f"{source.name} is not a readable zip. Download it again.") from None
    if source.is_file():
        return _on_disk(source, (source.name,))
    found = []
    for path in sorted(source.rglob("*")):
        parts = path.relative_to(source).parts
        is_plain = path.is_file() and not path.is_symlink()
        if is_plain and not _is_ours(parts) and skip not in path.resolve().parents:
            found += _on_disk(path, parts)
    return found
