"""Turn a file's bytes into text, whatever program saved it."""

import codecs
import unicodedata

from ..core.errors import CourseError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")


def _oddness(text: str) -> float:
    """How unlike Western European writing a text's accented and special characters are."""
    total = 0.0
    for before, c, after in zip(" " + text, text, text[1:] + " "):
        if c.isascii():
            continue
        inside = before.isalpha() and after.isalpha()
        if unicodedata.category(c) in ("Ll", "Lu") and c != "µ":
            total += (
                0 if c.lower() in "àáäåçèéíñóöøüß" else 0.15 if c.lower() in "âãæêëîïôõùúû" else 0.6
            )
            total += c.isupper() and (before.islower() or after.islower() and before.isalpha())
            total += c.islower() and after.isupper()
            total += 0.5 * (not before.isalpha() and not after.isalpha())
            total += 0.7 * (not before.isascii() and not after.isascii())
        else:
            total += (0.1 if c in "€£°µ²³±–—‘’“”\xa0" else 1) + (inside and c not in "’–\xa0")
    return total


def _code_page(raw: bytes) -> str:
    """The likeliest legacy encoding. Statistical detection is poor on the few accents of a Western table."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(
        [line for line in raw[:5_000_000].splitlines() if not line.isascii()][:300]
    )[:20_000]
    scores = {name: _oddness(sample.decode(name, "replace")) for name in _WESTERN}
    best = min(scores, key=lambda name: scores[name])
    if scores[best] <= 0.25 * sum(byte > 127 for byte in sample):
        return best
    others = [
        "cp1250",
        "cp1251",
        "cp1253",
        "cp1254",
        "cp1255",
        "cp1256",
        "cp932",
        "gb18030",
        "cp949",
        "cp950",
    ]
    guess = from_bytes(sample, cp_isolation=[best, *others]).best()
    return guess.encoding if guess else best


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of the code page if that had to be guessed."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    head = raw[:2000]
    if marked is None and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or marked or "utf-8").removeprefix("\ufeff"), ""
    except (LookupError, TypeError):
        raise CourseError(f'There is no encoding {encoding!r}. Try "utf-8" or "cp1252".') from None
    except UnicodeDecodeError as error:
        text = raw[:1_000_000].decode("utf-8", "replace")
        if 2 * text.count("\ufffd") < sum(not c.isascii() for c in text):
            marked = marked or "utf-8"  # most of its accents are UTF-8, so this is damage
        if encoding or marked:
            line = raw.count(b"\n", 0, error.start) + 1
            raise CourseError(
                f"Line {line} is not valid {encoding or marked}. Retype it, or give encoding=."
            ) from None
    guessed = _code_page(raw)
    return raw.decode(guessed, "replace"), guessed
