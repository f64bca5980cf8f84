"""Find the notebooks in a folder or zip of submissions, and work out whose each is.

Nothing is extracted and nothing is changed: files are only read into memory.
"""

import io
import re
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ..core.errors import CourseError
from ..data.locations import COURSE
from .content import Content, recognise
from .keys import Chapter

MOST_NOTEBOOK = 50 * 2**20
MOST_UNZIPPED = 2 * 2**30  # for a whole download; a zip inside it may hold a tenth of that
MOST_ENTRIES = 20_000

_MOODLE = re.compile(r"(.+?)_\d+_assignsubmission_")
_CANVAS = re.compile(r"([^\W_][^_]*)_(?:late_)?\d{3,}_\d{3,}_", re.I)
_GENERIC = re.compile(
    r"(?i)\d{1,2}|(hw|homework|(assignment|exercise|submission|solution|answer|notebook)s?|ex|ch|"
    r"chapter|untitled|final|draft|copy|of|my|v|new|old|late|week|regression)\d*"
)


@dataclass
class Submission:
    """One file. It has `content` if it is an exercise notebook, and otherwise a `problem`."""

    parts: tuple[str, ...]
    content: Content | None = None
    problem: str = ""
    student: str = ""
    notes: list[str] = field(default_factory=list)

    @property
    def file(self) -> str:
        return "/".join(self.parts)


def _ignored(parts: tuple[str, ...]) -> bool:
    junk = ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini")
    return any(p in junk or (p.startswith((".", "~$")) and p != "..") for p in parts) or bool(
        re.fullmatch(r"keys-\d+[a-z]?\.json", parts[-1])
    )


def _file(
    parts: tuple[str, ...], size: int, read: Callable[[], bytes], depth: int
) -> Iterator[Submission]:
    name = parts[-1].lower()
    try:
        if name.endswith(".zip"):
            if depth > 1 or size > MOST_UNZIPPED // 10:
                raise CourseError("The zip is too large, or lies inside too many others.")
            yield from list(_zip(parts, io.BytesIO(read()), depth + 1, MOST_UNZIPPED // 10))
        elif ".ipynb" not in name and not name.endswith((".json", ".txt")) and "." in name:
            yield Submission(
                parts, problem=f"This is a {PurePosixPath(name).suffix} file, not a notebook."
            )
        elif size > MOST_NOTEBOOK:
            raise CourseError(
                f"The file is over {MOST_NOTEBOOK >> 20} MB. Clear its outputs and send it again."
            )
        else:
            content = recognise(read())
            if content.chapter is None:
                raise CourseError("This notebook is not one of the course's exercises.")
            yield Submission(parts, content)
    except CourseError as error:
        yield Submission(parts, problem=str(error))
    except (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        yield Submission(parts, problem=f"The file cannot be read ({type(error).__name__}).")


def _zip(
    parts: tuple[str, ...], source: Path | io.BytesIO, depth: int, limit: int
) -> Iterator[Submission]:
    with zipfile.ZipFile(source) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        if (
            not entries
            or len(entries) > MOST_ENTRIES
            or sum(entry.file_size for entry in entries) > limit
        ):
            raise CourseError(
                f"The zip is empty, or unpacks to over {limit >> 20:,} MB or {MOST_ENTRIES:,} files."
            )
        for entry in entries:
            inner = PurePosixPath(entry.filename.replace("\\", "/")).parts or ("unnamed",)
            if ".." in inner or inner[0].startswith("/") or ":" in inner[0]:
                problem = "The zip entry's path leads out of its folder, so it was not opened."
                yield Submission((*parts, inner[-1]), problem=problem)
            elif not _ignored(inner):
                # Reading only the declared size stops a zip that lies about it.
                read = lambda entry=entry: archive.open(entry).read(entry.file_size)  # noqa: E731
                yield from _file((*parts, *inner), entry.file_size, read, depth)


def _own_words(part: str) -> str:
    """What is left of a file or folder name without the assignment's name and words like 'final'."""
    text = re.sub(r"(?i)(\.(ipynb|zip|json|txt|pdf|html|docx?|py))+$", "", part)
    for path in (COURSE / "exercises").glob("*.ipynb"):
        number, _, title = path.stem.partition("_")
        text = re.sub(f"(?i)({number}[_ -])?" + title.replace("_", "[_ -]"), "", text)
    pieces = re.split(r"([\s_\-]+)", re.sub(r"\(\d+\)", "", text))
    kept = ["" if _GENERIC.fullmatch(piece) else piece for piece in pieces]
    words = "".join(kept).strip(" _-")
    # In "student_07" the number is part of the name.
    return (
        text.strip(" _-")
        if words and re.fullmatch(rf"{re.escape(words)}[_ -]\d+", text.strip(" _-"))
        else words
    )


def _name_students(found: list[Submission]) -> None:
    """A learning platform's pattern wins. Then the folder, unless it holds several people's files."""
    below: dict[tuple[tuple[str, ...], Chapter | None], set[str]] = defaultdict(set)
    for submission in (s for s in found if s.content):
        assert submission.content
        for depth in range(1, len(submission.parts)):
            if words := _own_words(submission.parts[depth]):
                below[submission.parts[:depth], submission.content.chapter].add(words)
    crowded = {folder for (folder, _), names in below.items() if len(names) > 1}
    for submission in found:
        parts = submission.parts
        platform = [m[1] for part in parts if (m := _MOODLE.match(part) or _CANVAS.match(part))]
        own = [
            _own_words(part) for i, part in enumerate(parts, start=1) if parts[:i] not in crowded
        ]
        claimed = submission.content.student if submission.content else ""
        submission.student = next(
            filter(None, [*platform, *own, claimed]), PurePosixPath(parts[0]).stem
        )


def find_submissions(source: Path, skip: Path) -> list[Submission]:
    """Every submission under a folder, or in a zip. A stray file beside a notebook is passed over."""
    if source.is_dir():
        found: list[Submission] = []
        for path in sorted(source.rglob("*")):
            parts = path.relative_to(source).parts
            if (
                path.is_file()
                and not path.is_symlink()
                and not _ignored(parts)
                and skip not in path.resolve().parents
            ):
                found += _file(parts, path.stat().st_size, path.read_bytes, 0)
    elif source.suffix.lower() == ".zip":
        try:
            found = list(_zip((), source, 0, MOST_UNZIPPED))
        except zipfile.BadZipFile:
            raise CourseError(f"{source.name} is not a readable zip. Download it again.") from None
    else:
        found = list(_file((source.name,), source.stat().st_size, source.read_bytes, 0))
    _name_students(found)
    usable = {submission.student for submission in found if submission.content}
    found = [
        s
        for s in found
        if s.content or s.student not in usable or s.parts[-1].lower().endswith((".ipynb", ".zip"))
    ]
    handed = Counter((s.student, s.content.chapter) for s in found if s.content)
    for submission in found:
        if submission.content and handed[submission.student, submission.content.chapter] > 1:
            submission.notes.append("This student handed in more than one file for this chapter.")
    return found
