"""Compare names, and make them safe for a path."""

import re
import unicodedata

SUFFIXES = {"jr", "sr", "ii", "iii", "iv"}


def _is_letter(character: str) -> bool:
    """Digits count, and so do the marks that many scripts write their vowels with."""
    return unicodedata.category(character)[0] in "LMN"


def words_of(name: str) -> list[str]:
    """In lower case, with the given name first if a comma shows which that is."""
    name = unicodedata.normalize("NFC", name).casefold()
    parts = name.split(",")
    if len(parts) > 1 and parts[1].strip(" .") not in SUFFIXES:
        name = " ".join([parts[1], parts[0], *parts[2:]])
    return "".join(c if _is_letter(c) else " " for c in name).split()


def spellings(name: str) -> set[str]:
    """Forms that ignore Latin accents, punctuation, Jr., and which end the surname is at."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    forms = set()
    whole = words_of(bare)
    for words in (whole, [word for word in whole if word not in SUFFIXES]):
        forms |= {"".join(words[i:] + words[:i]) for i in range(len(words))}
    return forms


def safe_name(name: str) -> str:
    """The name, without what Windows or a path would object to."""
    name = unicodedata.normalize("NFC", name)
    safe = "".join(c if _is_letter(c) or c in "_-,' " else "_" for c in name).strip()
    safe = safe[:80].encode()[:160].decode(errors="ignore").strip()
    is_device = re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", safe)
    return f"{safe}_" if is_device else safe
