"""Numbers, units, ratios and intervals as parts of a sentence."""

import math

from ..core.numbers import number, p_phrase, padded, percent

# A ratio this near to 1 needs more than four digits.
NEAR_ONE = 0.01
# A ratio this near to 1 is exactly 1, except for rounding error.
RATIO_TOLERANCE = 1e-9


def with_unit(x: float, unit: str) -> str:
    """A value with its unit."""
    space = "" if unit.startswith("%") else " "
    return f"{number(x)}{space}{unit}".strip()


def difference_with_unit(x: float, unit: str) -> str:
    """A difference with its unit. Percentages differ by percentage points."""
    if unit.startswith("%"):
        unit = "percentage point" + ("" if x == 1 else "s")
    if x == 1 and unit in ("years", "months", "days"):
        unit = unit.removesuffix("s")
    return with_unit(x, unit)


def higher_or_lower(x: float, unit: str = "") -> str:
    """Such as '1.5 mm lower'."""
    return f"{difference_with_unit(abs(x), unit)} {'lower' if x < 0 else 'higher'}"


def percent_higher_or_lower(x: float) -> str:
    """Such as '12% lower'."""
    return f"{number(abs(x))}% {'lower' if x < 0 else 'higher'}"


def ratio_digits(ratio: float) -> int:
    """Enough digits to show how a ratio differs from 1."""
    distance = abs(ratio - 1)
    if not RATIO_TOLERANCE < distance < NEAR_ONE:
        return 4
    return 2 - math.floor(math.log10(distance))


def ratio_text(ratio: float) -> str:
    return number(ratio, ratio_digits(ratio))


def ratio_limits(ratio: float, lower: float, upper: float) -> str:
    """Both limits to the same digits: the ratio's own, or more if a limit would look like 1."""
    digits = max(ratio_digits(ratio), ratio_digits(lower) - 1, ratio_digits(upper) - 1)
    return f"{padded(lower, digits)} to {padded(upper, digits)}"


def event_note(event: str) -> str:
    return f"The event is {event}."


def interval_and_p(limits: str, p: float, level: float) -> str:
    """An interval in words, and a p-value, to put at the end of a sentence."""
    if not math.isnan(p):
        return f" ({percent(level)} interval: {limits}; {p_phrase(p)})"
    if "undefined" in limits:
        return ""
    return f" ({percent(level)} interval: {limits})"


def difference_limits(lower: float, upper: float, unit: str = "") -> str:
    """The limits of a difference, as '1.5 to 2.4 mm lower' or '1 mm lower to 3 mm higher'."""
    if lower < 0 <= upper:
        return f"{higher_or_lower(lower, unit)} to {higher_or_lower(upper, unit)}"
    near, far = (upper, lower) if upper < 0 else (lower, upper)
    return f"{number(abs(near))} to {higher_or_lower(far, unit)}"


def percent_limits(lower: float, upper: float) -> str:
    """The limits of a relative difference, as '2% to 5% lower' or '1% lower to 3% higher'."""
    if lower < 0 <= upper:
        return f"{percent_higher_or_lower(lower)} to {percent_higher_or_lower(upper)}"
    near, far = (upper, lower) if upper < 0 else (lower, upper)
    return f"{number(abs(near))}% to {percent_higher_or_lower(far)}"
