"""Split decoded text into rows and cells, with the separator that is given or detected."""

from ....core.errors import CourseError
from ..decode.file_format import NOT_A_TABLE
from ..notes import Notes
from .dialect import NO_SEPARATOR, SEPARATORS, Dialect, find_dialect, without_sep_line
from .records import Records
from .whitespace import is_fixed_width, without_padding


def split_text(
    text: bytes, sep: str | None, header: int | bool | None, notes: Notes
) -> tuple[Records, str]:
    """The rows, and the separator in the file, which is "" for a single column."""
    if b"\0" in text:
        line = text.count(b"\n", 0, text.index(b"\0")) + 1
        raise CourseError(f"Line {line} holds a zero byte, so this is binary, and {NOT_A_TABLE}")
    text, declared = without_sep_line(text)
    sep = sep or declared
    first_line = header or 1
    if sep and not sep.isascii():  # pandas splits only at a single byte
        text = text.replace(sep.encode(), NO_SEPARATOR.encode())
        dialect = find_dialect(text, NO_SEPARATOR, first_line)
    else:
        dialect = find_dialect(text, sep, first_line)
    if not sep and dialect.sep == NO_SEPARATOR and is_fixed_width(text):
        dialect = Dialect(" ", dialect.quote)
    sep = sep or dialect.sep

    if dialect.quote != '"':
        notes.add("Single quotes around cells were taken off.")
    if sep == NO_SEPARATOR and any(other.encode() in text for other in SEPARATORS):
        notes.add("No sign splits the lines alike. If there are several columns, give sep=.")
    if sep == " ":
        text, dialect = without_padding(text, dialect)
    return Records(text, dialect), sep.replace(NO_SEPARATOR, "")
