"""`course pack`: the course as a zip for students, with all that `start.py` needs, and no solutions."""

import io
import stat
import zipfile
from collections.abc import Collection
from pathlib import Path

from course_lib.core.errors import CourseError
from course_lib.data.locations import COURSE

from . import storage
from .notebook.data_files import is_hidden, is_solution

PACKAGES = ("course_lib", "course_tools")
FOLDERS = ("notebooks", "exercises", "docs", "datasets")
FILES = ("start.py", "pyproject.toml", "constraints.txt", "README.md")
INSTALLED_COPY = "_course"  # where a wheel keeps FOLDERS and FILES, inside course_lib
FIXED_DATE = (2020, 1, 1, 12, 0, 0)
UNIX = 3  # the zip format's code. For other systems, unzip ignores the permissions


def course_files() -> dict[str, bytes]:
    """The students' files, by their paths in a checkout. An installed course has them all too."""
    found = {name: (COURSE / name).read_bytes() for name in FILES}
    folders = {name: Path(__file__).parents[1] / name for name in PACKAGES}
    folders |= {name: COURSE / name for name in FOLDERS}
    for name, folder in folders.items():
        for path in sorted(folder.rglob("*")):
            parts = path.relative_to(folder).parts
            if path.is_file() and not is_hidden(parts) and parts[0] != INSTALLED_COPY:
                found["/".join([name, *parts])] = path.read_bytes()
    return {name: content for name, content in found.items() if not is_solution(name, content)}


def zipped(files: dict[str, bytes], executable: Collection[str] = ()) -> bytes:
    """A reproducible zip: the same files always give the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, raw in files.items():
            entry = zipfile.ZipInfo(name, date_time=FIXED_DATE)
            entry.create_system = UNIX
            permissions = 0o755 if name in executable else 0o644
            entry.external_attr = (stat.S_IFREG | permissions) << 16
            archive.writestr(entry, raw, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def student_zip() -> bytes:
    return zipped({f"regression-course/{name}": raw for name, raw in course_files().items()})


def write_student_zip(file: Path) -> None:
    if file.suffix.lower() != ".zip":
        raise CourseError(f"The name must end in .zip, and {file.name} does not.")
    storage.atomic_write(file, student_zip())
