"""Decode a text file's bytes, in the encoding that is given, marked in the file, or guessed."""

import codecs
import io
import re

from ....core.errors import CourseError, warn
from ..notes import Notes
from . import guess_encoding

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CHUNK_BYTES = 2**16  # a large file is decoded in chunks, to save memory
_REPLACEMENT_CHARACTER = "\ufffd".encode()  # written in place of an unreadable character
_UTF16_SAMPLE_BYTES = 2000
_SAMPLE_CHUNKS = 3  # the encoding is guessed from this many chunks that are not ASCII
_SAMPLE_WORDS = 200
_MAX_WORD_BYTES = 200
_SAVE_AGAIN = (
    "The lab in the browser does this to an upload that is not UTF-8. "
    'Save the original as .xlsx or "CSV UTF-8", and use that.'
)


def decode_text(raw: bytes, encoding: str | None, notes: Notes) -> bytes:
    """The text as UTF-8, with a note if its encoding was guessed."""
    text, guessed = as_utf8(raw, encoding)
    _warn_of_lost_letters(text)
    if guessed:
        notes.add(f"The encoding was guessed as {guessed}. If accents look wrong, give encoding=.")
    return text


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text of a roster or mark sheet, and the name of its code page if that was guessed."""
    encoding, guessed = _encoding_of(raw, encoding, of_people=True)
    return raw.decode(encoding, "replace").removeprefix("\ufeff"), guessed


def as_utf8(raw: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    r"""As `decode`, but in the form that pandas reads: UTF-8, with \n after every line."""
    encoding, guessed = _encoding_of(raw, encoding)
    if encoding in ("utf-8", "utf-8-sig") and b"\r" not in raw:
        text = raw
    else:
        source = io.TextIOWrapper(io.BytesIO(raw), encoding, "replace", newline=None)
        copy = io.BytesIO()
        while chunk := source.read(_CHUNK_BYTES):
            copy.write(chunk.encode("utf-8", "replace"))
        text = copy.getvalue()
    text = text.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")  # old end-of-file characters
    if not text.endswith(b"\n"):
        text += b"\n"
    return text, guessed


def _unicode_encoding(raw: bytes) -> str | None:
    """The encoding that a byte order mark names, or UTF-16 if many bytes are zero."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return name
    head = raw[:_UTF16_SAMPLE_BYTES]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _accented_words(raw: bytes) -> bytes:
    """A sample of the different words that are not plain ASCII."""
    words: dict[bytes, None] = {}
    stream = io.BytesIO(raw)
    chunks = 0
    while chunks < _SAMPLE_CHUNKS and len(words) < _SAMPLE_WORDS:
        chunk = stream.read(_CHUNK_BYTES) + stream.readline()
        if not chunk:
            break
        if not chunk.isascii():
            chunks += 1
            found = re.findall(rb"[^\x00-\x2f;]+", chunk)
            words.update({word: None for word in dict.fromkeys(found) if not word.isascii()})
    return b" ".join(word[:_MAX_WORD_BYTES] for word in list(words)[:_SAMPLE_WORDS])


def _first_invalid_line(raw: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(raw), _CHUNK_BYTES):
        try:
            decoder.decode(
                raw[start : start + _CHUNK_BYTES], final=start + _CHUNK_BYTES >= len(raw)
            )
        except UnicodeError as error:
            return raw.count(b"\n", 0, start + getattr(error, "start", 0)) + 1
    return None


def _encoding_of(raw: bytes, given: str | None, of_people: bool = False) -> tuple[str, str]:
    """The encoding, and its name again if it had to be guessed."""
    if (
        raw.startswith(2 * _REPLACEMENT_CHARACTER) and 0 in raw[:20]
    ):  # UTF-16 that was read as UTF-8
        raise CourseError(f"The file was damaged before it got here. {_SAVE_AGAIN}")
    known = given or _unicode_encoding(raw)
    if not known and raw.isascii():
        return "utf-8", ""
    try:
        "a".encode(known or "utf-8")
    except (LookupError, TypeError):
        raise CourseError(f'There is no encoding {given!r}. Try "utf-8" or "cp1252".') from None
    line = _first_invalid_line(raw, known or "utf-8")
    if line is None:
        return known or "utf-8", ""
    if not known:
        sample = _accented_words(raw)
        text = sample.decode("utf-8", "replace")
        mostly_utf8 = 2 * text.count("\ufffd") < sum(not c.isascii() for c in text)
        if not mostly_utf8:
            guessed = guess_encoding.guess(sample, of_people)
            return guessed, guessed
    raise CourseError(f"Line {line} is not valid {known or 'utf-8'}. Retype it, or give encoding=.")


def _warn_of_lost_letters(text: bytes) -> None:
    """Warn if an earlier program lost letters from this UTF-8. Two labels may now be equal."""
    position = text.find(_REPLACEMENT_CHARACTER)
    if position >= 0:
        line = text.count(b"\n", 0, position) + 1
        warn(f"Letters were lost before the file got here, first in line {line}. {_SAVE_AGAIN}")
