"""Tell a file's format from its first bytes, and take a table out of an archive."""

import gzip
import io
import re
import zipfile
from pathlib import PurePosixPath

from ....core import arguments
from ....core.errors import CourseError, listing
from ..limits import MAX_BYTES, check_size, library
from ..notes import Notes

_READ = {
    "spreadsheet": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "SPSS": rb"\$FL[23]",
    "SPSS portable": rb".{0,200}SPSS PORT FILE",
    "R": rb"RD[XAB][23]\r?\n|X\n\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n",
    "Parquet": rb"PAR1.{0,20}[\x00-\x08\x15]",
}
_NOT_READ = {
    "a PDF": rb"\s*%PDF",
    "an RTF document": rb"\{\\rtf",
    "a web page (HTML)": rb"(?i)\s*<(!doctype|html|table|head|meta)",
    "XML": rb"\s*<\?xml",
    "JSON": rb'\s*(\[\s*)?(\{\s*"|\[\s*\[|\[\s*")',
    "a Weka (ARFF) file": rb"(?i)(\s*%[^\n]*\n)*\s*@relation",
    "a Git LFS pointer to the data": rb"version https://git-lfs",
    "a Feather (Arrow) file": rb"ARROW1|FEA1",
    "an SQLite database": rb"SQLite format 3",
    "an Access database": rb".{4}Standard (Jet|ACE) DB",
    "an HDF5 or NetCDF file": rb"\x89HDF|CDF[\x01\x02]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "a NumPy file": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a 7z, RAR, Zstandard or tar archive": rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar",
}
_NOT_READ_BY_NAME = {
    "a Minitab file": (".mtw", ".mwx", ".mpj", ".mpx"),
    "a JMP file": (".jmp",),
    "a jamovi or JASP file": (".omv", ".jasp"),
    "an Apple Numbers file": (".numbers",),
    "a Word or Writer document": (".doc", ".docx", ".odt"),
    "a dBase file": (".dbf",),
}
_COMPRESSED = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh\d1AY", "lzma": rb"\xfd7zXZ"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}
_BESIDE_THE_DATA = re.compile(r"(?i)\.|metadata|read_?me|licen[cs]e|codebook|.*\.(pdf|html?|md)$")
NO_TABLE = "not a table that can be read. Open it in its own program, and save it as .csv or .xlsx."


def _matching(patterns: dict[str, bytes], raw: bytes) -> str:
    start = raw[:4000].removeprefix(b"\xef\xbb\xbf")
    for kind, pattern in patterns.items():
        if re.match(pattern, start, re.DOTALL):
            return kind
    return ""


def _refuse_by_name(name: str) -> None:
    for kind, endings in _NOT_READ_BY_NAME.items():
        if name.lower().endswith(endings):
            raise CourseError(f"{name} is {kind}, and {NO_TABLE}")


def format_of(raw: bytes, name: str) -> str:
    """One of the formats that can be read, or "text". Any other that is known is refused by name."""
    if kind := _matching(_NOT_READ, raw):
        raise CourseError(f"{name} is {kind}, and {NO_TABLE}")
    return _matching(_READ, raw) or "text"


def choose(kind: str, sheet: str | int, names: list[str]) -> str:
    """The sheet, file or data frame that `sheet` stands for."""
    if isinstance(sheet, str):
        return arguments.one_of(kind, sheet, names)
    return names[arguments.integer("sheet, counted from 0,", sheet, 0, len(names) - 1)]


def _decompressed(raw: bytes, method: str, name: str) -> bytes:
    module = gzip if method == "gzip" else library(method, method, f"{method} files")
    content = io.BytesIO()
    with module.open(io.BytesIO(raw)) as stream:
        while piece := stream.read(MAX_BYTES // 64):
            content.write(piece)
            check_size(content.tell(), name)
    return content.getvalue()


def _member(archive: zipfile.ZipFile, sheet: str | int | None, notes: Notes) -> tuple[str, bool]:
    """The file to read from a zip, and whether `sheet` was used to choose it."""
    files = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    files = [file for file in files if not file.startswith("__MACOSX")]
    if sheet is not None and len(files) > 1:
        return choose("file", sheet, files), True
    tables = [file for file in files if not _BESIDE_THE_DATA.match(PurePosixPath(file).name)]
    tables = tables or files
    if len(tables) != 1:
        held = listing(tables, quote=True) or "nothing"
        raise CourseError(f"The zip holds {held}. Name one file with sheet=, or unpack it first.")
    notes.add(f"This is {tables[0]!r} from the zip.")
    if others := [file for file in files if file not in tables]:
        notes.add(f"For {listing(others, quote=True)}, give sheet=.")
    return tables[0], False


def unpack(
    raw: bytes, name: str, sheet: str | int | None, notes: Notes
) -> tuple[bytes, str | int | None]:
    """The content of a compressed or zipped file, and `sheet` if that has yet to be used."""
    _refuse_by_name(name)
    try:
        if method := _matching(_COMPRESSED, raw):
            return _decompressed(raw, method, name), sheet
        if not raw.startswith(b"PK") or not zipfile.is_zipfile(io.BytesIO(raw)):
            return raw, sheet
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if _WORKBOOK_PARTS.intersection(archive.namelist()):
            return raw, sheet
        member, used = _member(archive, sheet, notes)
        _refuse_by_name(member)
        check_size(archive.getinfo(member).file_size, name)
        return archive.read(member), None if used else sheet
    except (CourseError, MemoryError):
        raise
    except Exception:  # each method of compression has errors of its own
        raise CourseError(
            f"{name} cannot be unpacked. It may be cut short, or protected by a password. "
            "Download it again, or unpack it yourself."
        ) from None
