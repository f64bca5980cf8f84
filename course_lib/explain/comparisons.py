"""Which comparison each coefficient makes. Every kind of model builds its sentences from these."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Vector
from ..core.errors import listing
from ..core.tables import Table
from ..design.design import Design
from ..design.expressions import Variable, column_variable
from ..design.formula import Term
from ..linear.submodels import hidden_intercept_terms
from ..linear.transformations import LOG_BASES, inner_column
from .phrases import higher_or_lower

# An increase of 1 is a useful comparison when the predictor's standard deviation is in this range.
MIN_SD_FOR_ONE = 0.5
MAX_SD_FOR_ONE = 100
# With rounding error, log10 of a standard deviation of 1,000 may be slightly below 3.
LOG_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Comparison:
    """What one coefficient compares: '<opening>, y is ... higher<closing>'."""

    name: str
    opening: str
    closing: str
    increment: float = 1.0  # the comparison is this many times the coefficient


def round_increment(x: Vector) -> float:
    """An increase in x of about its standard deviation: 1 if possible, or else a power of ten."""
    sd = float(np.std(x))
    is_whole = bool((x == np.round(x)).all())
    if sd == 0 or (sd < MAX_SD_FOR_ONE and (sd >= MIN_SD_FOR_ONE or is_whole)):
        return 1
    return 10.0 ** math.floor(math.log10(sd) + LOG_TOLERANCE)


def higher_by(increment: float, unit: str) -> str:
    """Such as '1 unit higher' or '100 kg higher'."""
    return higher_or_lower(increment, unit or ("unit" if increment == 1 else "units"))


def _slope_opening(design: Design, variable: Variable) -> tuple[str, float]:
    """The start of a sentence about a slope, and the increase that it describes."""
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
    increment = round_increment(x)
    return f"Where {name} is {higher_by(increment, unit)}", increment


def _baseline(design: Design, variable: Variable) -> str:
    """The value of a variable at which its interaction terms are 0."""
    if variable not in design.factors:
        return f"{variable.label} is 0"
    factor = design.factors[variable]
    if factor.effect:
        return f"the levels of {variable.label} are averaged"
    return f"{variable.label} is {factor.levels[factor.reference]}"


def _held_fixed_phrase(design: Design, term: Term, list_held_fixed: bool) -> str:
    """What is held fixed in the comparison. Variables that interact with it are at baseline."""
    interacting: list[Variable] = []
    for other in design.formula.terms:
        if other.contains(term):
            interacting += [v for v in other.variables if v not in (*term.variables, *interacting)]
    fixed_columns: dict[str, None] = {}  # a set that keeps its order
    for variable in design.formula.predictors:
        if variable not in term.variables and variable not in interacting:
            fixed_columns |= dict.fromkeys(variable.inputs)

    phrase = ""
    if interacting:
        phrase += f", when {listing(_baseline(design, variable) for variable in interacting)}"
    if fixed_columns:
        names = listing(fixed_columns, 6) if list_held_fixed else "the other predictors"
        phrase += f", with {names} held fixed"
    return phrase


def interacting_variables(design: Design) -> list[Variable]:
    """The variables that are in an interaction, each once."""
    variables: list[Variable] = []
    for term in design.formula.terms:
        if len(term.variables) > 1:
            variables.extend(term.variables)
    return list(dict.fromkeys(variables))


def inseparable_terms(design: Design) -> list[Term]:
    """The terms that cannot change while the rest stay fixed: x and x^2, or parts of a total."""
    factors = set(design.factors)
    proportions = [
        term for term in hidden_intercept_terms(design) if not set(term.variables) <= factors
    ]
    return [
        term
        for term in design.formula.terms
        if term in proportions or _shares_a_column(design, term)
    ]


def _shares_a_column(design: Design, term: Term) -> bool:
    """Whether one column of the data gives this term and another, or a polynomial or spline."""
    own = {column for variable in term.variables for column in variable.inputs}
    others = [v for v in design.formula.predictors if v not in term.variables]
    has_several_columns = any(
        variable.function in ("poly", "spline") for variable in term.variables
    )
    return has_several_columns or any(own & set(variable.inputs) for variable in others)


def comparisons(design: Design, list_held_fixed: bool = True) -> Iterator[Comparison | str]:
    """A Comparison for each coefficient that makes a simple comparison, or else a plain sentence."""
    inseparable = inseparable_terms(design)
    for term, columns in design.places.items():
        names = [design.names[j] for j in columns]
        first = term.variables[0]
        if term in inseparable:
            continue
        if len(term.variables) > 1:
            rest = listing(variable.label for variable in term.variables[1:])
            yield (
                f"{term.label} is an interaction: it lets the effect of {first.label} differ "
                f"with {rest}. Predictions at a few chosen values show it best."
            )
        elif first not in design.factors:
            opening, increment = _slope_opening(design, first)
            closing = _held_fixed_phrase(design, term, list_held_fixed)
            yield Comparison(names[0], opening, closing, increment)
        elif len(names) == len(design.factors[first].levels):
            yield f"With no shared intercept, each level of {first.label} has an intercept of its own."
        else:
            factor = design.factors[first]
            base = "the average of the levels" if factor.effect else factor.levels[factor.reference]
            for name, level in zip(names, factor.coding(full=False)[1]):
                closing = f" than for {base}{_held_fixed_phrase(design, term, list_held_fixed)}"
                yield Comparison(name, f"For {first.label} = {level}", closing)
    if inseparable:
        yield (
            f"The coefficients of {listing(term.label for term in inseparable)} act together, since one "
            "cannot change while the rest stay fixed. Read them through predictions or a plot."
        )


def estimate_and_limits(table: Table, comparison: Comparison) -> tuple[float, float, float, float]:
    """The estimate, lower and upper limit of a comparison, and its p-value."""
    row = table.loc[comparison.name]
    b, lower, upper = (comparison.increment * row[key] for key in ("estimate", "lower", "upper"))
    return b, lower, upper, row.get("p", math.nan)
