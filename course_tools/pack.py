"""The course as a zip for students: all that `start.py` needs, and no solutions."""

import io
import zipfile
from collections.abc import Collection
from pathlib import Path

from course_lib.data.locations import COURSE

from .notebook.data_files import is_hidden, is_solution

PACKAGES = ("course_lib", "course_tools")
FOLDERS = ("notebooks", "exercises", "docs", "datasets")
FILES = ("start.py", "pyproject.toml", "constraints.txt", "README.md")


def course_files() -> dict[str, bytes]:
    """By their paths in a checkout. An installed course has them all too."""
    found = {name: (COURSE / name).read_bytes() for name in FILES}
    folders = {name: Path(__file__).parents[1] / name for name in PACKAGES}
    folders |= {name: COURSE / name for name in FOLDERS}
    for name, folder in folders.items():
        for path in sorted(folder.rglob("*")):
            parts = path.relative_to(folder).parts
            if path.is_file() and not is_hidden(parts) and parts[0] != "_course":
                found["/".join([name, *parts])] = path.read_bytes()
    return {name: content for name, content in found.items() if not is_solution(name, content)}


def zipped(files: dict[str, bytes], executable: Collection[str] = ()) -> bytes:
    """The same files always give the same zip."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, raw in files.items():
            entry = zipfile.ZipInfo(name, date_time=(2020, 1, 1, 12, 0, 0))
            entry.create_system = 3  # Unix, so that the next line is obeyed
            entry.external_attr = (0o100755 if name in executable else 0o100644) << 16
            archive.writestr(entry, raw, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def student_zip() -> bytes:
    return zipped({f"regression-course/{name}": raw for name, raw in course_files().items()})
