"""Take a table's file out of a zip, gzip, bzip2 or xz archive."""

import gzip
import io
import re
import zipfile
from pathlib import PurePosixPath

from ....core.errors import CourseError, listing
from ..limits import MAX_BYTES, check_size, import_optional
from ..notes import Notes
from .file_format import choose_by_sheet, match_signature, refuse_by_extension

_COMPRESSED = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh\d1AY", "lzma": rb"\xfd7zXZ"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}
_DOCUMENTATION_FILE = re.compile(
    r"(?i)\.|metadata|read_?me|licen[cs]e|codebook|.*\.(pdf|html?|md)$"
)
_CHUNK_BYTES = MAX_BYTES // 64  # the size is checked after each chunk


def unpack(
    raw: bytes, name: str, sheet: str | int | None, notes: Notes
) -> tuple[bytes, str | int | None]:
    """The content of a compressed or zipped file, and `sheet` unless it chose the file."""
    refuse_by_extension(name)
    try:
        if method := match_signature(_COMPRESSED, raw):
            return _decompressed(raw, method, name), sheet
        if not raw.startswith(b"PK") or not zipfile.is_zipfile(io.BytesIO(raw)):
            return raw, sheet
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if _WORKBOOK_PARTS.intersection(archive.namelist()):  # a workbook is a zip too
            return raw, sheet
        member, used_sheet = _choose_member(archive, sheet, notes)
        refuse_by_extension(member)
        check_size(archive.getinfo(member).file_size, name)
        if used_sheet:
            sheet = None
        return archive.read(member), sheet
    except (CourseError, MemoryError):
        raise
    except Exception:  # each method of compression has errors of its own
        raise CourseError(
            f"{name} cannot be unpacked. It may be cut short, or protected by a password. "
            "Download it again, or unpack it yourself."
        ) from None


def _decompressed(raw: bytes, method: str, name: str) -> bytes:
    module = gzip if method == "gzip" else import_optional(method, method, f"{method} files")
    content = io.BytesIO()
    with module.open(io.BytesIO(raw)) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            content.write(chunk)
            check_size(content.tell(), name)
    return content.getvalue()


def _choose_member(
    archive: zipfile.ZipFile, sheet: str | int | None, notes: Notes
) -> tuple[str, bool]:
    """The file to read from a zip, and whether `sheet` was used to choose it."""
    files = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    files = [file for file in files if not file.startswith("__MACOSX")]
    if sheet is not None and len(files) > 1:
        return choose_by_sheet("file", sheet, files), True
    tables = [file for file in files if not _DOCUMENTATION_FILE.match(PurePosixPath(file).name)]
    tables = tables or files
    if len(tables) != 1:
        held = listing(tables, quote=True) or "nothing"
        raise CourseError(f"The zip holds {held}. Name one file with sheet=, or unpack it first.")
    notes.add(f"This is {tables[0]!r} from the zip.")
    if others := [file for file in files if file not in tables]:
        notes.add(f"For {listing(others, quote=True)}, give sheet=.")
    return tables[0], False
