"""Keep users' text as text in HTML, Markdown and plots, and turn formulas into plain text."""

import html
import re


def as_html(text: object) -> str:
    """Escape text. The spans stop the notebook from typesetting what lies between two $ signs.

    Widget labels look for formulas before they read any tags, so the signs are coded as well.
    """
    return re.sub(r"[$\\]", lambda sign: f"<span>&#{ord(sign[0])};</span>", html.escape(str(text)))


def as_markdown(text: object) -> str:
    """Escape text for a line of Markdown."""
    text = re.sub(r"[*_`\[\]|~]", lambda found: f"&#{ord(found[0])};", as_html(text))
    return " ".join(text.split())


def as_label(text: object) -> str:
    """Escape text for a plot, where $ would start a formula."""
    text = str(text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text  # a legend skips names that start with _


_SYMBOLS = {
    "alpha": "α",
    "approx": "≈",
    "beta": "β",
    "cdot": "·",
    "chi": "χ",
    "eta": "η",
    "ge": "≥",
    "gt": ">",
    "infty": "∞",
    "lambda": "λ",
    "ldots": "…",
    "le": "≤",
    "left": "",
    "lt": "<",
    "mid": "|",
    "mu": "μ",
    "phi": "φ",
    "pi": "π",
    "pm": "±",
    "quad": " ",
    "rho": "ρ",
    "right": "",
    "sigma": "σ",
    "sim": "~",
    "sum": "Σ",
    "theta": "θ",
    "times": "×",
}
_GROUP = r"\{([^{}]*)\}"
_INNERMOST_FIRST = [
    (rf"\\(?:text|mathrm|mathbf){_GROUP}", r"\1"),
    (rf"\\(?:wide)?hat{_GROUP}", r"fitted \1"),
    (rf"\\bar{_GROUP}", r"mean(\1)"),
    (rf"\\sqrt{_GROUP}", r"sqrt(\1)"),
    (rf"([_^]){_GROUP}", r"\1(\2)"),
    (rf"\\frac{_GROUP}{_GROUP}", r"(\1) / (\2)"),
]


def latex_to_text(latex: str) -> str:
    """A formula as plain text, for a terminal."""
    text = latex.replace(r"\hat{\ }", "^").replace(r"\,", " ").replace(r"\ ", " ")
    before = None
    while text != before:
        before = text
        for pattern, replacement in _INNERMOST_FIRST:
            text = re.sub(pattern, replacement, text)
    text = re.sub(r"\\([a-zA-Z]+|.)", lambda found: _SYMBOLS.get(found[1], found[1]), text)
    return " ".join(re.sub(r"(?<!\w)\(([\w.]+)\)", r"\1", text).split())
