"""LaTeX as MathML, which browsers typeset with no script and no network."""

import html
import re
import unicodedata
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

# A single $ opens before a non-space, and closes after one with no digit next: "$5 or $6" is text.
FORMULA = (
    r"\$\$(?:(?!\n\s*\n)[\s\S])+?\$\$"
    r"|\$(?![\s$])(?:\\.|(?!\n\s*\n)[^\\$`])+?(?<!\s)\$(?!\d)"
    r"|\$ (?=[^$\n]*[\\^_=])[^$`\n]+ \$(?!\d)"
    r"|\\begin\{(?P<environment>[a-z]+\*?)\}[\s\S]+?\\end\{(?P=environment)\}"
)
_TEXT = re.compile(r"\\text\{((?:\\.|[^\\{}])*)\}")
_ALIGNED = re.compile(r"\\(begin|end)\{(?:aligned|align\*?|split)\}")
_MATRIX = re.compile(r"\\begin\{([bpv]matrix)\}.*?\\end\{\1\}", re.DOTALL)
_EQUATION = re.compile(r"\\(?:begin|end)\{equation\*?\}")
_REMOVED_ATTRIBUTES = ("href", "style", "id", "class")
_UNICODE_STYLES = {"bold": "BOLD", "bold-italic": "BOLD ITALIC"}


def _unicode_math_letter(letter: str, style: str) -> str:
    """Chromium ignores mathvariant, so a bold letter has to be Unicode's own bold letter."""
    name = re.sub("LATIN |GREEK |LETTER ", "", unicodedata.name(letter, ""))
    try:
        return unicodedata.lookup(f"MATHEMATICAL {style} {name}")
    except KeyError:
        return letter


def _adjust_element(element: Element, texts: list[str]) -> None:
    """Make one element what MathJax would show in the notebook."""
    for name in _REMOVED_ATTRIBUTES:
        element.attrib.pop(name, None)
    text = element.text or ""
    if re.match(r"\\[a-zA-Z]", text):
        raise ValueError(f"{text} is not known")
    text = html.unescape(text)
    if element.tag == "mtext" and re.fullmatch(r"@\d+", text):
        text = texts[int(text[1:])].replace(" ", "\N{NO-BREAK SPACE}")
    style = _UNICODE_STYLES.get(element.get("mathvariant", ""))
    if style:
        text = "".join(_unicode_math_letter(letter, style) for letter in text)
    if element.tag == "mo" and len(text) > 1 and text.isalpha():  # ln, exp, max
        element.set("lspace", "0.1em")
        element.set("rspace", "0.1em")
    element.text = text


def mathml(formula: str) -> str | None:
    """Typeset a formula, given with its $ signs. None means that it cannot be read."""
    inline = formula.startswith("$") and not formula.startswith("$$")
    signs = "$" if inline else "$$"
    latex = formula.removeprefix(signs).removesuffix(signs)
    texts: list[str] = []

    def placeholder(found: re.Match[str]) -> str:
        """The converter would read markup inside a name, so it is given a number in its place."""
        texts.append(re.sub(r"\\([_$%&#{} ])", r"\1", found[1]))
        return rf"\text{{@{len(texts) - 1}}}"

    latex = _TEXT.sub(placeholder, latex)
    latex = _MATRIX.sub(r"{\g<0>}", latex)  # or its brackets get as tall as the whole formula
    latex = _EQUATION.sub("", latex)
    latex = _ALIGNED.sub(r"\\\1{array}", latex)
    latex = re.sub(r"(\\begin\{array\})(?!\s*\{[lcr| ]+\})", r"\1{rlrlrl}", latex)
    try:
        math = convert_to_element(latex, display="inline" if inline else "block")
        for element in math.iter():
            _adjust_element(element, texts)
    except Exception:  # the converter's errors have no common class
        return None
    return tostring(math, encoding="unicode", short_empty_elements=False)
