"""Names, numbers and equations in LaTeX."""

import re
from collections.abc import Iterable

from ..core.arrays import Vector
from ..core.explanation import Step
from ..core.numbers import number

SSE = r"\text{SSE}"
SSR = r"\text{SSR}"
SSTO = r"\text{SSTO}"
MSE = r"\text{MSE}"

_SPECIAL = {character: "\\" + character for character in "_$%&#{}"} | {
    "\\": r"\backslash ",
    "^": r"\hat{\ }",
    "~": r"\sim ",
    "<": r"\lt ",
    ">": r"\gt ",
    "`": r"\grave{\ }",
}


def as_tex(text: object) -> str:
    """A name, set upright inside a formula."""
    pieces = re.split(r"([_$%&#{}\\^~<>`])", " ".join(str(text).split()))
    return "".join(_SPECIAL.get(piece, rf"\text{{{piece}}}") for piece in pieces if piece)


def tex(x: float, digits: int = 6) -> str:
    """A number inside a formula."""
    text = number(x, digits).replace("∞", r"\infty").replace("undefined", r"\text{undefined}")
    return re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)


def operand(x: float, digits: int = 6) -> str:
    """A number in brackets if it is negative or has a power of ten, so that it can be multiplied."""
    text = tex(x, digits)
    return f"({text})" if x < 0 or "times" in text else text


def frac(numerator: str | float, denominator: str | float) -> str:
    """A fraction. Each side is LaTeX, or a number."""
    numerator = numerator if isinstance(numerator, str) else tex(numerator)
    denominator = denominator if isinstance(denominator, str) else tex(denominator)
    return rf"\frac{{{numerator}}}{{{denominator}}}"


def sqrt(inside: str) -> str:
    return rf"\sqrt{{{inside}}}"


def hat(name: str) -> str:
    """A variable's fitted value."""
    return rf"\widehat{{{as_tex(name)}}}"


def vector(values: Iterable[float], digits: int = 6) -> str:
    return "(" + r",\ ".join(tex(x, digits) for x in values) + ")'"


def interval(lower: float, upper: float) -> str:
    return rf"[{tex(lower)},\ {tex(upper)}]"


def tex_sum(parts: list[tuple[float, str]], digits: int = 6) -> str:
    """Write a1 name1 + a2 name2 + ..., turning '+ -' into '-'."""
    text = " ".join(f"{'-' if a < 0 else '+'} {tex(abs(a), digits)}{name}" for a, name in parts)
    return text.removeprefix("+ ") or "0"


def abbreviated_sum(terms: list[str], n: int) -> str:
    """The start of a sum that has n terms in all."""
    return " + ".join([*terms, r"\ldots"] if n > len(terms) else terms)


def equation_step(
    left: str, names: Iterable[str], b: Iterable[float], label: str = "The fitted equation"
) -> Step:
    """left = b0 + b1 x1 + ..."""
    parts = [
        (value, "" if name == "Intercept" else rf"\,{as_tex(name)}")
        for name, value in zip(names, b)
    ]
    return Step(label, symbol=left, answer=tex_sum(parts, 4), topic="coef")


def prediction_step(b: Vector, x: Vector, row: object, symbol: str = r"\hat{y}") -> Step:
    """Put one row's values into the fitted equation."""
    parts = [(a, "" if value == 1 else rf" \times {operand(value)}") for a, value in zip(b, x)]
    return Step(
        f"The fitted equation at row {row}",
        symbol=symbol,
        formula="x'b",
        numbers=tex_sum(parts),
        answer=tex(float(x @ b)),
        topic=str(row),
    )
