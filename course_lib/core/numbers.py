"""How numbers are rounded for display. Nothing is rounded anywhere else."""

import math
from collections.abc import Iterable
from numbers import Integral

SMALLEST_P = 0.0001
RELIABLE_DIGITS = 11  # later digits differ between computers


def without_rounding_error(x: float) -> float:
    """Drop the digits that differ between computers, so that ties round alike everywhere."""
    return float(f"{x:.{RELIABLE_DIGITS}g}") + 0.0  # adding 0 turns -0.0 into 0.0


def fixed(x: float, decimals: int) -> str:
    """The number with this many decimals, and never a minus zero."""
    if decimals < 6:
        x = without_rounding_error(x)
    return f"{x:z.{decimals}f}"


def _decimals(x: float, digits: int) -> int:
    """How many decimals show this many significant digits."""
    exponent = math.floor(math.log10(abs(without_rounding_error(x))))
    return max(0, digits - 1 - exponent)


def _needs_no_exponent(x: float) -> bool:
    """Whether a number is of a size to be written without an exponent."""
    return 1e-4 <= abs(x) < 1e10


def number(x: float, digits: int = 4) -> str:
    """A number for a sentence or a formula: significant digits, without trailing zeros."""
    if isinstance(x, Integral):
        return str(x)
    if math.isnan(x):
        return "undefined"
    if math.isinf(x):
        return "∞" if x > 0 else "-∞"
    if x == 0:
        return "0"
    if not _needs_no_exponent(x):
        return f"{without_rounding_error(x):.{digits}g}"
    text = fixed(x, _decimals(x, digits))
    if "." in text:
        return text.rstrip("0").rstrip(".")
    return text


def padded(x: float, digits: int = 4) -> str:
    """Like `number`, but with its trailing zeros, to match the numbers beside it."""
    if not _needs_no_exponent(x):
        return number(x, digits)
    rounded = float(
        f"{without_rounding_error(x):.{digits}g}"
    )  # 9.9999 becomes 10.00, with one decimal fewer
    return fixed(x, _decimals(rounded, digits))


def column(values: Iterable[float], digits: int = 4) -> list[str]:
    """A column of numbers that share their decimals, so that they line up. Missing is blank."""
    values = [float(x) for x in values]
    decimals = _shared_decimals(values, digits)
    return [_cell(x, decimals, digits) for x in values]


def _shared_decimals(values: list[float], digits: int) -> int:
    """Enough decimals for the smallest number, without making the largest too long."""
    sizes = [abs(x) for x in values if _needs_no_exponent(x)]
    if all(without_rounding_error(x) == round(x) for x in sizes):
        return 0
    largest = max(sizes)
    fewest = _decimals(largest, digits)
    if largest < 1e5:
        fewest = max(fewest, 2)
    most = _decimals(largest, digits + 2)
    wanted = _decimals(min(sizes), digits - 1)
    decimals = max(fewest, min(wanted, most))
    while decimals > 0 and all(without_rounding_error(x) == round(x, decimals - 1) for x in sizes):
        decimals -= 1  # figures that were short to begin with stay short
    return decimals


def _cell(x: float, decimals: int, digits: int) -> str:
    """One number of a column. It takes the column's decimals unless they would hide it."""
    if math.isnan(x):
        return ""
    if x == 0:
        return fixed(x, decimals)
    if _needs_no_exponent(x):
        shows_enough_digits = abs(x) >= 10 ** (min(digits - 2, 2) - decimals)
        if shows_enough_digits or without_rounding_error(x) == round(x, decimals):
            return fixed(x, decimals)
    return number(x, digits - 1)


def p_value(p: float) -> str:
    """A p-value. However small it is, it is never shown as 0."""
    if math.isnan(p):
        return ""
    if p < SMALLEST_P:
        return f"<{SMALLEST_P}"
    return fixed(p, 4)


def p_phrase(p: float) -> str:
    """'p = 0.0312' or 'p < 0.0001'."""
    if math.isnan(p):
        return "no p-value"
    if p < SMALLEST_P:
        return f"p < {SMALLEST_P}"
    return f"p = {p_value(p)}"


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage."""
    return f"{number(100.0 * share, digits)}%"
