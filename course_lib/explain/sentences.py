"""Say which comparison each coefficient makes. Every kind of model builds its sentences on this."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Vector
from ..core.errors import listing
from ..core.numbers import number, p_phrase, padded, percent
from ..core.tables import Table
from ..design.design import Design
from ..design.expressions import Variable, column_variable
from ..design.formula import Term
from ..linear.submodels import hidden_intercept_terms
from ..linear.transformations import LOG_BASES, inner_column


def amount(x: float, unit: str) -> str:
    """A value with its unit."""
    return f"{number(x)}{'' if unit.startswith('%') else ' '}{unit}".strip()


def difference(x: float, unit: str) -> str:
    """A difference with its unit. Percentages differ by percentage points."""
    if unit.startswith("%"):
        unit = "percentage point" + ("" if x == 1 else "s")
    if x == 1 and unit in ("years", "months", "days"):
        unit = unit.removesuffix("s")
    return amount(x, unit)


def direction(x: float, unit: str = "") -> str:
    return f"{difference(abs(x), unit)} {'lower' if x < 0 else 'higher'}"


def ratio_digits(ratio: float) -> int:
    """Enough digits to show how a ratio differs from 1."""
    gap = abs(ratio - 1)
    if not 1e-9 < gap < 0.01:
        return 4
    return 2 - math.floor(math.log10(gap))


def times(ratio: float) -> str:
    return number(ratio, ratio_digits(ratio))


def ratio_limits(ratio: float, lower: float, upper: float) -> str:
    """Both limits to the same digits: the ratio's own, or more if a limit would look like 1."""
    digits = max(ratio_digits(ratio), ratio_digits(lower) - 1, ratio_digits(upper) - 1)
    return f"{padded(lower, digits)} to {padded(upper, digits)}"


def event_note(event: str) -> str:
    return f"The event is {event}."


def uncertainty(limits: str, p: float, level: float) -> str:
    """An interval in words, and a p-value, to put at the end of a sentence."""
    if math.isnan(p):
        return f" ({percent(level)} interval: {limits})" if "undefined" not in limits else ""
    return f" ({percent(level)} interval: {limits}; {p_phrase(p)})"


def either_way(lower: float, upper: float, unit: str = "", suffix: str = "") -> str:
    """The limits of a difference, as '1.5 to 2.4 mm lower' or '1 mm lower to 3 mm higher'."""

    def way(x: float) -> str:
        return (
            f"{number(abs(x))}{suffix} {'lower' if x < 0 else 'higher'}"
            if suffix
            else direction(x, unit)
        )

    if lower < 0 <= upper:
        return f"{way(lower)} to {way(upper)}"
    near, far = (upper, lower) if upper < 0 else (lower, upper)
    return f"{number(abs(near))}{suffix} to {way(far)}"


@dataclass(frozen=True)
class Contrast:
    """What one coefficient compares: '<opening>, y is ... higher<closing>'."""

    name: str
    opening: str
    closing: str
    step: float = 1.0  # the comparison is this many times the coefficient


def natural_step(x: Vector) -> float:
    """A round change that the data do show: 1 if that is of a useful size, or else a power of ten."""
    sd = float(np.std(x))
    whole = bool((x == np.round(x)).all())
    if sd == 0 or (sd < 100 and (sd >= 0.5 or whole)):
        return 1
    return 10.0 ** math.floor(math.log10(sd) + 1e-9)


def higher_by(step: float, unit: str) -> str:
    """Such as '1 unit higher' or '100 kg higher'."""
    return direction(step, unit or ("unit" if step == 1 else "units"))


def _increase(design: Design, variable: Variable) -> tuple[str, float]:
    """How a sentence about a slope opens, and how many times the slope that change is worth."""
    inner = inner_column(variable)
    x = np.asarray(design.values[variable])
    if inner and variable.function in LOG_BASES:
        fold = {"log2": "twice", "log10": "ten times"}.get(variable.function)
        if fold and np.ptp(x) >= 1:
            return f"Where {inner} is {fold} as high", 1.0
        return f"Where {inner} is 1% higher", math.log(1.01, LOG_BASES[variable.function])
    if inner and variable.function == "scale":
        return f"Where {inner} is one standard deviation higher", 1.0
    name = variable.label
    unit = design.unit(variable)
    if inner and variable.function == "center":
        name = inner
        unit = design.unit(column_variable(inner))
    elif np.isin(x, (0, 1)).all():
        return f"Where {name} is 1 (true) rather than 0", 1.0
    step = natural_step(x)
    return f"Where {name} is {higher_by(step, unit)}", step


def _baseline(design: Design, variable: Variable) -> str:
    """The value of a variable at which its interactions vanish."""
    if variable not in design.factors:
        return f"{variable.label} is 0"
    factor = design.factors[variable]
    if factor.effect:
        return f"the levels of {variable.label} are averaged"
    return f"{variable.label} is {factor.levels[factor.left_out]}"


def _held(design: Design, term: Term, by_name: bool) -> str:
    """What stays fixed in the comparison. In an interaction, the partner stays at its baseline."""
    partners = dict.fromkeys(
        variable
        for other in design.formula.terms
        if other.contains(term)
        for variable in other.variables
        if variable not in term.variables
    )
    rest = [v for v in design.formula.predictors if v not in term.variables and v not in partners]
    others = dict.fromkeys(column for variable in rest for column in variable.inputs)
    when = f", when {listing(_baseline(design, v) for v in partners)}" if partners else ""
    held = listing(others, 6) if by_name else "the other predictors"
    return when + (f", with {held} held fixed" if others else "")


def tied_terms(design: Design) -> list[Term]:
    """The terms that cannot change while the rest stay fixed: x and x^2, or shares of a whole."""
    factors = set(design.factors)
    shares = [term for term in hidden_intercept_terms(design) if not set(term.variables) <= factors]
    return [term for term in design.formula.terms if term in shares or _curved(design, term)]


def _curved(design: Design, term: Term) -> bool:
    """Whether the term shares a column with another variable, as x does with x^2."""
    own = {column for variable in term.variables for column in variable.inputs}
    others = [v for v in design.formula.predictors if v not in term.variables]
    several = any(variable.function in ("poly", "spline") for variable in term.variables)
    return several or any(own & set(variable.inputs) for variable in others)


def contrasts(design: Design, name_held: bool = True) -> Iterator[Contrast | str]:
    """A Contrast for each coefficient that makes a simple comparison, or else a plain sentence."""
    curved = tied_terms(design)
    for term, places in design.places.items():
        names = [design.names[j] for j in places]
        first = term.variables[0]
        if term in curved:
            continue
        if len(term.variables) > 1:
            rest = listing(variable.label for variable in term.variables[1:])
            yield (
                f"{term.label} is an interaction: it lets the effect of {first.label} differ "
                f"with {rest}. Predictions at a few chosen values show it best."
            )
        elif first not in design.factors:
            opening, step = _increase(design, first)
            yield Contrast(names[0], opening, _held(design, term, name_held), step)
        elif len(names) == len(design.factors[first].levels):
            yield f"With no shared intercept, each level of {first.label} has an intercept of its own."
        else:
            factor = design.factors[first]
            base = "the average of the levels" if factor.effect else factor.levels[factor.left_out]
            for name, level in zip(names, factor.coding(False)[1]):
                closing = f" than for {base}{_held(design, term, name_held)}"
                yield Contrast(name, f"For {first.label} = {level}", closing)
    if curved:
        yield (
            f"The coefficients of {listing(term.label for term in curved)} act together, since one "
            "cannot change while the rest stay fixed. Read them through predictions or a plot."
        )


def row_of(table: Table, contrast: Contrast) -> tuple[float, float, float, float]:
    """The estimate, lower and upper limit of a contrast, and its p-value."""
    row = table.loc[contrast.name]
    b, lower, upper = (contrast.step * row[key] for key in ("estimate", "lower", "upper"))
    return b, lower, upper, row.get("p", math.nan)
