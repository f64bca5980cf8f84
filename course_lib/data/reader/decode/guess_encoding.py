"""Guess the encoding of text that is not Unicode.

A table has too few accents for statistical detection. So each Latin code page is tried, and the
one whose words could best be written in one language wins.
"""

import re

from ..limits import library

# The accented letters of each language, and where in a word some of them may stand.
_WESTERN = [
    "[äöüßé]",  # German
    "[àâéêëïôùûüœ]|è(?=[^aeiouy])|ç(?=[aouà])|î(?=[clmnt])",  # French
    "[áéíñóúü]",  # Spanish
    "[áàâãçéêíóôú]|õ(?=e)",  # Portuguese
    "[àèéìòù]$",  # Italian
    "[àçéíïóúü]|[èò](?=[^aeiouy])",  # Catalan
    "[åæøéü]",  # Danish and Norwegian
    "[åäöé]",  # Swedish and Finnish
    "[äöüšž]|(?<!y)õ(?=.)",  # Estonian
    "[áéíóúýæö]|^þ|(?<=.)ð",  # Icelandic
]
_CENTRAL = [
    "[áčďéěíňóřšťúůýž]",  # Czech
    "[áäčďéíĺľňóôŕšťúýž]",  # Slovak
    "[ąćęłńóśźż]",  # Polish
    "[áéíóöőúüű]",  # Hungarian
    "[čćđšž]",  # Croatian and Slovene
    "[ăâîşţ]",  # Romanian
]
_LATIN = {
    "cp1252": _WESTERN,
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ["[çğıöşüâ]"],  # Turkish
    "cp1257": ["[ąčęėįšųūž]", "[āčēģīķļņšūž]"],  # Lithuanian and Latvian
    "iso8859_2": _CENTRAL,
    "cp852": _CENTRAL,
}
_PUNCTUATION = "–—‘’“”„«»…®™\xa0"
_SIGNS = _PUNCTUATION + "€£¥§°µºª²³±×©½¼·•‰"
# The range of two-byte codes that holds the everyday characters of each East Asian encoding.
_EAST_ASIAN = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1\xa4-\xc6].",
}
_DOUBLED_CONSONANTS = (1, 4, 8, 10, 13)  # by their places in Unicode's table of Korean syllables
_USUAL_ENDINGS = (0, 1, 4, 8, 16, 17, 21)
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "koi8_r", "cp866", "cp874", "euc_jp"]


def _oddness(text: str, languages: list[str]) -> float:
    """How unlike writing in one of these languages a text is."""
    total = 0.0
    for sign in sorted(set(re.findall(r"[^\x00-\x7f]", text))):
        if sign in _SIGNS or not sign.isalpha():
            total += text.count(sign) * (0.1 if sign in _SIGNS else 1.5)
            if sign not in "’–\xa0":
                total += len(re.findall(rf"[^\W\d]{sign}[^\W\d]", text))
            if sign not in _PUNCTUATION:  # m³ is a unit, but Micha³ is a Polish name
                total += len(re.findall(rf"[a-z]{{3}}{sign}", text))
            text = text.replace(sign, " ")
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    fitting = dict.fromkeys(languages, 0)
    for word in words:
        small = word.replace("İ", "ı").lower()
        fits = [letters for letters in languages if re.sub(letters, "", small).isascii()]
        for letters in fits:
            fitting[letters] += 1
        if not fits:
            total += 1
        if not (word.islower() or word.isupper() or word.istitle()):
            total += 1
        if not re.search("[a-z]", small):
            total += len(word) - 0.5
    return total + 0.4 * (len(words) - max(fitting.values()))


def _is_everyday(character: str, page: str) -> bool:
    if "가" <= character <= "힣":  # Chinese, misread as Korean, is full of rare syllables
        first, rest = divmod(ord(character) - ord("가"), 21 * 28)
        if first in _DOUBLED_CONSONANTS or rest % 28 not in _USUAL_ENDINGS:
            return False
    return bool(re.fullmatch(_EAST_ASIAN[page], character.encode(page)))


def _everyday_share(sample: bytes, page: str) -> float:
    try:
        everyday = [_is_everyday(c, page) for c in sample.decode(page) if not c.isascii()]
    except UnicodeError:
        return 0
    return sum(everyday) / len(everyday)


def guess(sample: bytes) -> str:
    """The likeliest encoding of some words, each of which has a byte beyond ASCII."""
    scores = {}
    for page, languages in _LATIN.items():
        scores[page] = _oddness(sample.decode(page, "replace"), languages)
        if page != "cp1252":  # by far the commonest, so another must do clearly better
            scores[page] += 0.5 if page in ("mac_roman", "cp850", "cp1250") else 0.7
    latin = min(scores, key=lambda page: scores[page])
    oddness = (scores[latin] - 0.7) / sum(byte > 127 for byte in sample)
    for page in _EAST_ASIAN:
        if oddness > 0.2 and _everyday_share(sample, page) > 0.75:
            return page
    if oddness <= 0.35:
        return latin
    detector = library("charset_normalizer", "charset-normalizer", "this encoding")
    found = detector.from_bytes(sample, cp_isolation=[latin, *_OTHERS, *_EAST_ASIAN]).best()
    return found.encoding if found else latin
