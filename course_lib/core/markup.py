"""Keep users' text as text in HTML, LaTeX, Markdown and plots."""

import html
import re

from .numbers import number

_TEX_SPECIAL = {
    **{character: "\\" + character for character in "_$%&#{}"},
    "\\": r"\backslash ",
    "^": r"\hat{\ }",
    "~": r"\sim ",
    "<": r"\lt ",
    ">": r"\gt ",
    "`": r"\grave{\ }",
}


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


def as_tex(text: object) -> str:
    """A name, set upright inside a formula."""
    pieces = re.split(r"([_$%&#{}\\^~<>`])", " ".join(str(text).split()))
    return "".join(_TEX_SPECIAL.get(piece, rf"\text{{{piece}}}") for piece in pieces if piece)


def tex(x: float, digits: int = 6) -> str:
    """A number inside a formula."""
    text = number(x, digits).replace("∞", r"\infty").replace("undefined", r"\text{undefined}")
    return re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)


def operand(x: float, digits: int = 6) -> str:
    """A number to compute with: in brackets when it is negative or a product."""
    text = tex(x, digits)
    return f"({text})" if x < 0 or "times" in text else text


def tex_sum(parts: list[tuple[float, str]], digits: int = 6) -> str:
    """Write a1 name1 + a2 name2 + ..., turning '+ -' into '-'."""
    text = " ".join(f"{'-' if a < 0 else '+'} {tex(abs(a), digits)}{name}" for a, name in parts)
    return text.removeprefix("+ ") or "0"


_PLAIN = {
    **{"times": "×", "pm": "±", "sum": "Σ", "infty": "∞", "lt": "<", "gt": ">", "le": "≤"},
    **{"ge": "≥", "cdot": "·", "mid": "|", "sim": "~", "approx": "≈", "quad": " ", "ldots": "…"},
    **{"alpha": "α", "beta": "β", "lambda": "λ", "mu": "μ", "rho": "ρ", "sigma": "σ"},
    **{"chi": "χ", "eta": "η", "phi": "φ", "pi": "π", "theta": "θ", "left": "", "right": ""},
}
_GROUP = r"\{([^{}]*)\}"
_INSIDE_OUT = [
    (rf"\\(?:text|mathrm|mathbf){_GROUP}", r"\1"),
    (rf"\\(?:wide)?hat{_GROUP}", r"fitted \1"),
    (rf"\\bar{_GROUP}", r"mean(\1)"),
    (rf"\\sqrt{_GROUP}", r"sqrt(\1)"),
    (rf"([_^]){_GROUP}", r"\1(\2)"),
    (rf"\\frac{_GROUP}{_GROUP}", r"(\1) / (\2)"),
]


def plain(latex: str) -> str:
    """A formula as plain text, for a terminal."""
    text = latex.replace(r"\hat{\ }", "^").replace(r"\,", " ").replace(r"\ ", " ")
    before = None
    while text != before:
        before = text
        for pattern, replacement in _INSIDE_OUT:
            text = re.sub(pattern, replacement, text)
    text = re.sub(r"\\([a-zA-Z]+|.)", lambda found: _PLAIN.get(found[1], found[1]), text)
    return " ".join(re.sub(r"(?<!\w)\(([\w.]+)\)", r"\1", text).split())
