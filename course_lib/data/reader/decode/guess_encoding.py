"""Guess the encoding of text that is not Unicode.

A table has too few accents for statistical detection. So each Latin code page is tried, and the
one whose words best fit the spelling of one language is chosen.
"""

import re

from ..limits import import_optional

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
_SYMBOLS = _PUNCTUATION + "€£¥§°µºª²³±×©½¼·•‰"
# The range of two-byte codes that holds the common characters of each East Asian encoding.
_EAST_ASIAN = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1\xa4-\xc6].",
}
_DOUBLED_CONSONANTS = (1, 4, 8, 10, 13)  # by their places in Unicode's table of Korean syllables
_USUAL_ENDINGS = (0, 1, 4, 8, 16, 17, 21)
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "koi8_r", "cp866", "cp874", "euc_jp"]

# Penalties, on a scale where a word that fits no language has 1.
_COMMON_SYMBOL_PENALTY = 0.1
_RARE_SYMBOL_PENALTY = 1.5
_OTHER_LANGUAGE_PENALTY = 0.4  # for a word that does not fit the language of most words
_COMMON_PAGE_PENALTY = 0.5  # for any code page but cp1252, which is by far the most common
_RARE_PAGE_PENALTY = 0.7
_COMMON_PAGES = ("mac_roman", "cp850", "cp1250")

# Limits on the best Latin code page's penalty, for each byte that is not ASCII.
_TRY_EAST_ASIAN_ABOVE = 0.2
_ACCEPT_LATIN_UP_TO = 0.35
_MIN_COMMON_SHARE = 0.75  # of the characters, to accept an East Asian encoding


def _penalty(text: str, languages: list[str], of_people: bool) -> float:
    """How unlike these languages a text is. A word that fits none of them adds 1."""
    total = 0.0
    for character in sorted(set(re.findall(r"[^\x00-\x7f]", text))):
        if character in _SYMBOLS or not character.isalpha():
            each = _COMMON_SYMBOL_PENALTY if character in _SYMBOLS else _RARE_SYMBOL_PENALTY
            # Punctuation is as likely in every row as in one, unless the rows are people's names.
            counts_once = character in _PUNCTUATION and not of_people
            total += each * (1 if counts_once else text.count(character))
            if character not in "’–\xa0":
                total += len(re.findall(rf"[^\W\d]{character}[^\W\d]", text))
            if character not in _PUNCTUATION:  # m³ is a unit, but Micha³ is a Polish name
                total += len(re.findall(rf"[a-z]{{3}}{character}", text))
            text = text.replace(character, " ")
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    fitting = dict.fromkeys(languages, 0)
    for word in words:
        lower_case = word.replace("İ", "ı").lower()
        fits = [letters for letters in languages if re.sub(letters, "", lower_case).isascii()]
        for letters in fits:
            fitting[letters] += 1
        if not fits:
            total += 1
        if not (word.islower() or word.isupper() or word.istitle()):
            total += 1
        if not re.search("[a-z]", lower_case):  # no ASCII letter at all: probably another script
            total += len(word) - 0.5
    return total + _OTHER_LANGUAGE_PENALTY * (len(words) - max(fitting.values()))


def _is_common(character: str, page: str) -> bool:
    if "가" <= character <= "힣":  # Chinese, misread as Korean, is full of rare syllables
        first, rest = divmod(ord(character) - ord("가"), 21 * 28)
        if first in _DOUBLED_CONSONANTS or rest % 28 not in _USUAL_ENDINGS:
            return False
    return bool(re.fullmatch(_EAST_ASIAN[page], character.encode(page)))


def _share_of_common_characters(sample: bytes, page: str) -> float:
    try:
        common = [_is_common(c, page) for c in sample.decode(page) if not c.isascii()]
    except UnicodeError:
        return 0
    return sum(common) / len(common)


def guess(sample: bytes, of_people: bool) -> str:
    """The likeliest encoding of some words, each of which has a byte beyond ASCII."""
    penalties = {}
    for page, languages in _LATIN.items():
        penalties[page] = _penalty(sample.decode(page, "replace"), languages, of_people)
        if page in _COMMON_PAGES:
            penalties[page] += _COMMON_PAGE_PENALTY
        elif page != "cp1252":
            penalties[page] += _RARE_PAGE_PENALTY
    latin = min(penalties, key=lambda page: penalties[page])
    penalty_per_byte = (penalties[latin] - _RARE_PAGE_PENALTY) / sum(byte > 127 for byte in sample)
    for page in _EAST_ASIAN:
        if (
            penalty_per_byte > _TRY_EAST_ASIAN_ABOVE
            and _share_of_common_characters(sample, page) > _MIN_COMMON_SHARE
        ):
            return page
    if penalty_per_byte <= _ACCEPT_LATIN_UP_TO:
        return latin
    detector = import_optional("charset_normalizer", "charset-normalizer", "this encoding")
    found = detector.from_bytes(sample, cp_isolation=[latin, *_OTHERS, *_EAST_ASIAN]).best()
    return found.encoding if found else latin
