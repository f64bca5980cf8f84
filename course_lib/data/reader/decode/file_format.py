"""Recognise a file's format from its signature: the first bytes, or magic number."""

import codecs
import re

from ....core import arguments
from ....core.errors import CourseError

_SUPPORTED = {
    "spreadsheet": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",  # or: version, byte order, 1
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "SPSS": rb"\$FL[23]",
    "SPSS portable": rb".{0,200}SPSS PORT FILE",
    "R": rb"RD[XAB][23]\r?\n|X\n\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n",
    "Parquet": rb"PAR1.{0,20}[\x00-\x08\x15]",
}
_UNSUPPORTED = {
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
_UNSUPPORTED_EXTENSIONS = {
    "a Minitab file": (".mtw", ".mwx", ".mpj", ".mpx"),
    "a JMP file": (".jmp",),
    "a jamovi or JASP file": (".omv", ".jasp"),
    "an Apple Numbers file": (".numbers",),
    "a Word or Writer document": (".doc", ".docx", ".odt"),
    "a dBase file": (".dbf",),
}
_SIGNATURE_BYTES = 4000  # enough for comments above the signature
NOT_A_TABLE = (
    "not a table that can be read. Open it in its own program, and save it as .csv or .xlsx."
)


def format_of(raw: bytes, name: str) -> str:
    """The name of a supported format, or "text". A known format that is unsupported is refused."""
    if kind := match_signature(_UNSUPPORTED, raw):
        raise CourseError(f"{name} is {kind}, and {NOT_A_TABLE}")
    return match_signature(_SUPPORTED, raw) or "text"


def match_signature(patterns: dict[str, bytes], raw: bytes) -> str:
    """The name of the first pattern that the file starts with, or ""."""
    start = raw[:_SIGNATURE_BYTES].removeprefix(codecs.BOM_UTF8)
    for kind, pattern in patterns.items():
        if re.match(pattern, start, re.DOTALL):
            return kind
    return ""


def refuse_by_extension(name: str) -> None:
    for kind, extensions in _UNSUPPORTED_EXTENSIONS.items():
        if name.lower().endswith(extensions):
            raise CourseError(f"{name} is {kind}, and {NOT_A_TABLE}")


def choose_by_sheet(kind: str, sheet: str | int, names: list[str]) -> str:
    """The sheet, file or data frame that `sheet` stands for."""
    if isinstance(sheet, str):
        return arguments.one_of(kind, sheet, names)
    return names[arguments.integer("sheet, counted from 0,", sheet, 0, len(names) - 1)]
