"""The wheels that the lab's kernel loads from the site.

They are packed from what is installed here, so the build needs no network, and the browser gets
the versions that the course was tested with.
"""

import base64
import csv
import hashlib
import importlib.metadata
import io
import zipfile
from pathlib import Path

from click import ClickException

# Each of these is pure Python, or has Python source for every module that it compiles.
LIBRARIES = (
    "anywidget",
    "charset_normalizer",
    "comm",
    "et_xmlfile",
    "formulaic",
    "interface_meta",
    "ipywidgets",
    "narwhals",
    "openpyxl",
    "psygnal",
    "tabulate",
    "tqdm",
    "typing_extensions",
    "wrapt",
)
_COMPILED = (".so", ".pyd", ".dll", ".dylib", ".pyc")
_OF_THIS_INSTALL = ("RECORD", "WHEEL", "INSTALLER", "REQUESTED", "direct_url.json")
_TAGS = b"Wheel-Version: 1.0\nGenerator: book\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def write_wheel(folder: Path, name: str, version: str, files: dict[str, bytes]) -> Path:
    """A pure-Python wheel. The same files give the same bytes."""
    info = f"{name}-{version}.dist-info"
    metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
    files = {f"{info}/METADATA": metadata.encode(), **files, f"{info}/WHEEL": _TAGS}

    record = io.StringIO()
    rows = csv.writer(record, lineterminator="\n")
    for member, content in sorted(files.items()):
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest())
        rows.writerow([member, "sha256=" + digest.decode().rstrip("="), len(content)])
    rows.writerow([f"{info}/RECORD", "", ""])
    files[f"{info}/RECORD"] = record.getvalue().encode()

    path = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for member, content in sorted(files.items()):
            entry = zipfile.ZipInfo(member)  # which has a fixed date
            entry.external_attr = 0o644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return path


def repack(folder: Path, name: str) -> Path:
    """A wheel of an installed library, with its licence and without its compiled modules."""
    library = importlib.metadata.distribution(name)
    if not library.files:
        raise ClickException(
            f"{name} was installed with no list of its files. Install it with pip."
        )
    files = {}
    for file in library.files:
        if file.parts[0] == ".." or file.suffix in _COMPILED:
            continue
        parts = list(file.parts)
        if parts[0].endswith(".dist-info"):
            if file.name in _OF_THIS_INSTALL:
                continue
            parts[0] = f"{name}-{library.version}.dist-info"
        files["/".join(parts)] = file.read_binary()
    return write_wheel(folder, name, library.version, files)
