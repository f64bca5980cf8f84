"""How numbers are rounded for display. Nothing is rounded anywhere else."""

import math
from collections.abc import Iterable
from numbers import Integral

SMALLEST_P = 0.0001


def steady(x: float) -> float:
    """Drop the digits that differ between computers, so that ties round alike everywhere."""
    return float(f"{x:.11g}") + 0.0


def fixed(x: float, decimals: int) -> str:
    """The number with this many decimals, and never a minus zero."""
    return f"{steady(x) if decimals < 6 else x:z.{decimals}f}"


def _decimals(x: float, digits: int) -> int:
    """How many decimals show this many significant digits."""
    return max(0, digits - 1 - math.floor(math.log10(abs(steady(x)))))


def _ordinary(x: float) -> bool:
    return 1e-4 <= abs(x) < 1e10


def number(x: float, digits: int = 4) -> str:
    """A number for a sentence or a formula: significant digits, without trailing zeros."""
    if isinstance(x, Integral):
        return str(x)
    if not math.isfinite(x):
        return "undefined" if math.isnan(x) else "∞" if x > 0 else "-∞"
    if x == 0:
        return "0"
    if not _ordinary(x):
        return f"{steady(x):.{digits}g}"
    text = fixed(x, _decimals(x, digits))
    return text.rstrip("0").rstrip(".") if "." in text else text


def column(values: Iterable[float], digits: int = 4) -> list[str]:
    """A column of numbers that share their decimals, so that they line up. Missing is blank."""
    values = [float(x) for x in values]
    sizes = [abs(x) for x in values if _ordinary(x)]
    decimals = 0
    if any(steady(x) != round(x) for x in sizes):
        most = _decimals(max(sizes), digits + 2)
        decimals = max(_decimals(max(sizes), digits), min(_decimals(min(sizes), digits - 1), most))
        decimals = max(decimals, 2 if max(sizes) < 1e5 else 0)
        while decimals and all(steady(x) == round(x, decimals - 1) for x in sizes):
            decimals -= 1  # figures that were short to begin with stay short

    def show(x: float) -> str:
        if math.isnan(x):
            return ""
        if x == 0 or (
            _ordinary(x) and (abs(x) >= 10 ** (1 - decimals) or steady(x) == round(x, decimals))
        ):
            return fixed(x, decimals)
        return number(x, digits - 1)

    return [show(x) for x in values]


def p_value(p: float) -> str:
    """A p-value. However small it is, it is never shown as 0."""
    if math.isnan(p):
        return ""
    return f"<{SMALLEST_P}" if p < SMALLEST_P else fixed(p, 4)


def p_phrase(p: float) -> str:
    """'p = 0.0312' or 'p < 0.0001'."""
    if math.isnan(p):
        return "no p-value"
    return f"p < {SMALLEST_P}" if p < SMALLEST_P else f"p = {p_value(p)}"


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage."""
    return f"{number(100.0 * share, digits)}%"
