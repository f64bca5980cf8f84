"""The one way to build a smaller model: a null model, a reduced one, or a candidate in a search.

A sub-model is the model that its formula names, coded afresh, on the same rows. If the full model
spans an intercept then so does every sub-model, so y ~ 0 + g gives the same tests as y ~ g.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..design.design import Design
from ..design.evaluate import Factor
from ..design.formula import Term
from .least_squares import least_squares, outside_span


def spans_intercept(design: Design) -> bool:
    """Whether some combination of the columns of X is a column of ones (chapter 2)."""
    return design.formula.intercept or not outside_span(design.X, np.ones(design.n))[0]


def with_intercept(design: Design) -> Design:
    """The same terms, with an intercept."""
    formula = replace(design.formula, intercept=True)
    return replace(design, formula=formula).with_terms(formula.terms)


def submodel(design: Design, terms: Iterable[Term]) -> Design:
    """The model with only these terms."""
    smaller = design.with_terms(terms)
    if not spans_intercept(smaller) and spans_intercept(design):
        return with_intercept(smaller)
    return smaller


def with_shared_intercept(design: Design) -> Design:
    """The same model as y ~ g, if it was written y ~ 0 + g. Any other is left as it is."""
    factors = set(design.factors)
    by_level = any(set(term.variables) <= factors for term in design.formula.terms)
    return with_intercept(design) if by_level and not design.formula.intercept else design


def hidden_intercept_terms(design: Design) -> list[Term]:
    """The terms that add up to a constant, in a formula with no intercept of its own."""
    if design.formula.intercept or not spans_intercept(design):
        return []
    t = least_squares(design.X, np.ones(design.n)).coef
    involved = np.abs(t) * np.abs(design.X).max(axis=0) > 1e-9
    return [term for term, places in design.places.items() if involved[places].any()]


def effect_coded(design: Design) -> Design:
    """The same model, with each factor and each True/False variable coded to sum to zero."""
    design = with_shared_intercept(design)
    values = dict(design.values)
    for variable in design.formula.predictors:
        value = values[variable]
        if isinstance(value, Factor):
            values[variable] = replace(value, effect=True)
        elif design.is_logical(variable):
            trial = replace(design, values=values | {variable: 2 * value - 1})
            # Without its lower terms, recoding an interaction would make it another model.
            if not outside_span(design.X, trial.with_terms(design.formula.terms).X).any():
                values = trial.values
    return replace(design, values=values).with_terms(design.formula.terms)


def without_columns(design: Design, terms: Sequence[Term]) -> Design:
    """Only these terms' present columns. A type III test needs this, as no formula names it."""
    smaller = design.with_columns_of(terms)
    if spans_intercept(smaller) or not spans_intercept(design):
        return smaller
    return replace(
        smaller,
        formula=replace(smaller.formula, intercept=True),
        X=np.column_stack([np.ones(design.n), smaller.X]),
        names=["Intercept", *smaller.names],
        places={term: [j + 1 for j in places] for term, places in smaller.places.items()},
    )
