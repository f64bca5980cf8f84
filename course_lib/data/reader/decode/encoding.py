"""Stage 1 for text: turn a file's bytes into text, whatever program saved it."""

import codecs
import io
import re

from ....core.errors import CourseError, warn
from . import guess_encoding

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PIECE = 2**16  # a large file is decoded in pieces, to save memory
_LOST = "\ufffd".encode()  # what a program writes for a character that it could not read
_SAVE_AGAIN = (
    "The lab in the browser does this to an upload that is not UTF-8. "
    'Save the original as .xlsx or "CSV UTF-8", and use that.'
)


def _marked_encoding(raw: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if raw.startswith(mark):
            return name
    head = raw[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _accented_words(raw: bytes) -> bytes:
    """A sample of the different words that are not plain ASCII."""
    words: dict[bytes, None] = {}
    stream = io.BytesIO(raw)
    pieces = 0
    while pieces < 3 and len(words) < 200 and (piece := stream.read(_PIECE) + stream.readline()):
        if not piece.isascii():
            pieces += 1
            found = re.findall(rb"[^\x00-\x2f;]+", piece)
            words.update({word: None for word in dict.fromkeys(found) if not word.isascii()})
    return b" ".join(word[:200] for word in list(words)[:200])


def _first_bad_line(raw: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(raw), _PIECE):
        try:
            decoder.decode(raw[start : start + _PIECE], final=start + _PIECE >= len(raw))
        except UnicodeError as error:
            return raw.count(b"\n", 0, start + getattr(error, "start", 0)) + 1
    return None


def _encoding_of(raw: bytes, given: str | None) -> tuple[str, str]:
    """The encoding, and its name again if it had to be guessed."""
    if raw.startswith(2 * _LOST) and 0 in raw[:20]:  # UTF-16, whose two-byte mark was lost
        raise CourseError(f"The file was damaged before it got here. {_SAVE_AGAIN}")
    known = given or _marked_encoding(raw)
    if not known and raw.isascii():
        return "utf-8", ""
    try:
        "a".encode(known or "utf-8")
    except (LookupError, TypeError):
        raise CourseError(f'There is no encoding {given!r}. Try "utf-8" or "cp1252".') from None
    line = _first_bad_line(raw, known or "utf-8")
    if line is None:
        return known or "utf-8", ""
    if not known:
        sample = _accented_words(raw)
        text = sample.decode("utf-8", "replace")
        mostly_utf8 = 2 * text.count("\ufffd") < sum(not c.isascii() for c in text)
        if not mostly_utf8:
            guessed = guess_encoding.guess(sample)
            return guessed, guessed
    raise CourseError(f"Line {line} is not valid {known or 'utf-8'}. Retype it, or give encoding=.")


def check_letters(text: bytes) -> None:
    """Warn if an earlier program lost letters from this UTF-8. Two labels may have become one."""
    place = text.find(_LOST)
    if place >= 0:
        line = text.count(b"\n", 0, place) + 1
        warn(f"Letters were lost before the file got here, first in line {line}. {_SAVE_AGAIN}")


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of the code page if that had to be guessed."""
    encoding, guessed = _encoding_of(raw, encoding)
    return raw.decode(encoding, "replace").removeprefix("\ufeff"), guessed


def as_utf8(raw: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    r"""As `decode`, but in the form that pandas reads: UTF-8, with \n after every line."""
    encoding, guessed = _encoding_of(raw, encoding)
    if encoding in ("utf-8", "utf-8-sig") and b"\r" not in raw:
        text = raw
    else:
        source = io.TextIOWrapper(io.BytesIO(raw), encoding, "replace", newline=None)
        copy = io.BytesIO()
        while piece := source.read(_PIECE):
            copy.write(piece.encode("utf-8", "replace"))
        text = copy.getvalue()
    text = text.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")  # old marks for a file's end
    if not text.endswith(b"\n"):
        text += b"\n"
    return text, guessed
