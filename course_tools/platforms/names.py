"""Normalise people's names, to compare them and to use them in paths."""

import re
import unicodedata

SUFFIXES = {"jr", "sr", "ii", "iii", "iv"}
# A file's name may have 255 bytes, and more is added to a safe name.
MAX_CHARACTERS = 80
MAX_BYTES = 160
_COMBINING_ACCENTS = "[\u0300-\u036f]"
_RESERVED_ON_WINDOWS = r"(?i)con|prn|aux|nul|com\d|lpt\d"


def _is_word_character(character: str) -> bool:
    """A letter, a digit, or one of the marks with which many scripts write their vowels."""
    return unicodedata.category(character)[0] in "LMN"


def words_of(name: str) -> list[str]:
    """In lower case, with the given name first if a comma shows which that is."""
    name = unicodedata.normalize("NFC", name).casefold()
    parts = name.split(",")
    if len(parts) > 1 and parts[1].strip(" .") not in SUFFIXES:
        name = " ".join([parts[1], parts[0], *parts[2:]])
    return "".join(c if _is_word_character(c) else " " for c in name).split()


def spellings(name: str) -> set[str]:
    """Forms that ignore Latin accents, punctuation, Jr., and which end the surname is at."""
    without_accents = re.sub(_COMBINING_ACCENTS, "", unicodedata.normalize("NFKD", name))
    all_words = words_of(without_accents)
    without_suffixes = [word for word in all_words if word not in SUFFIXES]
    forms = set()
    for words in (all_words, without_suffixes):
        forms |= {"".join(words[i:] + words[:i]) for i in range(len(words))}
    return forms


def safe_name(name: str) -> str:
    """The name in a form that is valid as one part of a path, on Windows too."""
    name = unicodedata.normalize("NFC", name)
    safe = "".join(c if _is_word_character(c) or c in "_-,' " else "_" for c in name).strip()
    safe = safe[:MAX_CHARACTERS].encode()[:MAX_BYTES].decode(errors="ignore").strip()
    return f"{safe}_" if re.fullmatch(_RESERVED_ON_WINDOWS, safe) else safe
