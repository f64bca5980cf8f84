"""Say which comparison each coefficient makes. Every kind of model builds its sentences on this."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.errors import listing
from ..core.numbers import number, p_phrase, percent
from ..core.tables import Table
from ..design.design import Design
from ..design.expressions import Variable
from ..design.formula import Term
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


def uncertainty(
    lower: float, upper: float, p: float, level: float, suffix: str = "", of: str = "difference"
) -> str:
    if math.isnan(p):
        return ""
    limits = f"{number(lower)}{suffix} to {number(upper)}{suffix}"
    return f" ({percent(level)} interval for the {of}: {limits}; {p_phrase(p)})"


@dataclass(frozen=True)
class Contrast:
    """What one coefficient compares: '<opening>, y is ... higher<closing>'."""

    name: str
    opening: str
    closing: str
    step: float = 1.0  # the comparison is this many times the coefficient


def _increase(design: Design, variable: Variable) -> tuple[str, float]:
    inner = inner_column(variable)
    if inner and variable.function in LOG_BASES:
        return f"Where {inner} is 1% higher", math.log(1.01, LOG_BASES[variable.function])
    if inner and variable.function == "scale":
        return f"Where {inner} is one standard deviation higher", 1.0
    name = inner if inner and variable.function == "center" else variable.label
    if np.isin(np.asarray(design.values[variable]), (0, 1)).all():
        return f"Where {name} is 1 (true) rather than 0", 1.0
    return f"Where {name} is {direction(1, design.unit(variable) or 'unit')}", 1.0


def _baseline(design: Design, variable: Variable) -> str:
    """The value of a variable at which its interactions vanish."""
    if variable not in design.factors:
        return f"{variable.label} is 0"
    factor = design.factors[variable]
    if factor.effect:
        return f"the levels of {variable.label} are averaged"
    return f"{variable.label} is {factor.levels[factor.left_out]}"


def _held(design: Design, term: Term) -> str:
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
    return when + (f", with {listing(others, 6)} held fixed" if others else "")


def _curved(design: Design, term: Term) -> bool:
    """Whether the term shares a column with another variable, as x does with x^2."""
    own = {column for variable in term.variables for column in variable.inputs}
    others = [v for v in design.formula.predictors if v not in term.variables]
    several = any(variable.function == "poly" for variable in term.variables)
    return several or any(own & set(variable.inputs) for variable in others)


def contrasts(design: Design) -> Iterator[Contrast | str]:
    """A Contrast for each coefficient that makes a simple comparison, or else a plain sentence."""
    curved = [term for term in design.formula.terms if _curved(design, term)]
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
            yield Contrast(names[0], opening, _held(design, term), step)
        elif len(names) == len(design.factors[first].levels):
            yield f"With no shared intercept, each level of {first.label} has an intercept of its own."
        else:
            factor = design.factors[first]
            base = "the average of the levels" if factor.effect else factor.levels[factor.left_out]
            for name, level in zip(names, factor.coding(False)[1]):
                closing = f" than for {base}{_held(design, term)}"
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
    return b, lower, upper, row["p"]
