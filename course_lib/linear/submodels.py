"""The one way to build a smaller model: a null model, a reduced one, or a candidate in a search.

A sub-model is the model that its formula names, coded again, on the same rows. If a factor's levels
replace the intercept then every sub-model keeps one, so y ~ 0 + g gives the same tests as y ~ g.
Numbers that add up to a constant, such as the shares of a mixture, are terms like any others.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..design.design import Design
from ..design.evaluate import Factor
from ..design.formula import Term
from .least_squares import least_squares, outside_span

NEGLIGIBLE_CONTRIBUTION = 1e-9  # to a column of ones. Anything smaller is rounding error


def spans_intercept(design: Design) -> bool:
    """Whether some combination of the columns of X is a column of ones (chapter 2)."""
    return design.formula.intercept or not outside_span(design.X, np.ones(design.n))[0]


def with_intercept(design: Design) -> Design:
    """The same terms, with an intercept."""
    formula = replace(design.formula, intercept=True)
    return replace(design, formula=formula).with_terms(formula.terms)


def has_level_intercepts(design: Design) -> bool:
    """Whether a factor's levels take the place of the intercept, as in y ~ 0 + g."""
    if design.formula.intercept:
        return False
    factors = set(design.factors)
    return any(set(term.variables) <= factors for term in design.formula.terms)


def submodel(design: Design, terms: Iterable[Term]) -> Design:
    """The model with only these terms."""
    smaller = design.with_terms(terms)
    if has_level_intercepts(design) and not spans_intercept(smaller):
        return with_intercept(smaller)
    return smaller


def null_model(design: Design) -> Design:
    """The model with no predictors: a constant, if the full model spans one."""
    empty = design.with_terms([])
    return with_intercept(empty) if spans_intercept(design) else empty


def with_shared_intercept(design: Design) -> Design:
    """The same model as y ~ g, if it was written y ~ 0 + g. Any other is left as it is."""
    return with_intercept(design) if has_level_intercepts(design) else design


def hidden_intercept_terms(design: Design) -> list[Term]:
    """The terms that add up to a constant, in a formula with no intercept of its own."""
    if design.formula.intercept or not spans_intercept(design):
        return []
    multipliers = least_squares(design.X, np.ones(design.n)).coef
    contributions = np.abs(multipliers) * np.abs(design.X).max(axis=0)
    involved = contributions > NEGLIGIBLE_CONTRIBUTION
    return [term for term, places in design.places.items() if involved[places].any()]


def effect_coded(design: Design) -> Design:
    """The same model, with each factor and each True/False variable coded to sum to zero."""
    design = with_shared_intercept(design)
    values = dict(design.values)
    for variable in design.formula.predictors:
        value = values[variable]
        if isinstance(value, Factor):
            values[variable] = replace(value, effect=True)
        elif design.formula.intercept and design.is_logical(variable):
            recoded = replace(design, values=values | {variable: 2 * value - 1})
            recoded_X = recoded.with_terms(design.formula.terms).X
            # Without its lower-order terms, recoding an interaction would make it another model.
            if not outside_span(design.X, recoded_X).any():
                values = recoded.values
    return replace(design, values=values).with_terms(design.formula.terms)
