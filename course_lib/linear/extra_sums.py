"""Extra sums of squares, and the partial correlations that go with them (chapter 3)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np

from ..core.errors import CourseError, listing
from ..core.explain import Step
from ..core.markup import as_tex, tex
from ..core.numbers import number, percent
from ..core.results import TestResult
from ..core.tables import Table
from ..design.formula import Term
from .anova import adds_to, adjusted_for, extra_step, given_symbol
from .least_squares import least_squares
from .nested import drop_between
from .ols import LinearFit, linear_fit, reduction, testable

MOST_ORDERED = 7


def extra_ss(
    fit: LinearFit, terms: Sequence[str], given: Sequence[str] | None = None
) -> TestResult:
    """SSR(terms | given) and its F test. `given` defaults to all the other terms; [] means none.

    The test compares two models, `given` and `given` plus `terms`, and uses the larger one's MSE.

    >>> fit = cl.ols("bodyfat ~ .", cl.load("body_fat"))
    >>> round(cl.extra_ss(fit, ["thigh"], given=["triceps"]).ss, 2)
    33.17
    """
    design = testable(fit, "extra_ss").design
    added = design.terms("terms", terms)
    others = [term for term in design.formula.terms if term not in added]
    held = others if given is None else design.terms("given", given)
    if not added:
        raise CourseError('Name the terms to add, as in cl.extra_ss(fit, ["x2"], given=["x1"]).')
    if both := [term.label for term in added if term in held]:
        raise CourseError(f"{listing(both)} cannot be both added and given. Name it only once.")
    drop = drop_between(fit, design.columns(held), design.columns(held + added), own=True)
    sides = [", ".join(term.label for term in side) for side in (added, held) if side]
    test = drop.test(
        f"SSR({' | '.join(sides)}) = {number(drop.ss)}",
        f"every coefficient of {listing(term.label for term in added)} is 0 in the second model",
        adds_to(added, held, design.response),
        [str(design.formula.with_terms(chosen)) for chosen in (held, held + added)],
    )
    return replace(test, steps=(extra_step(drop, added, held), *drop.f_steps()))


def orderings(fit: LinearFit) -> Table:
    """Each term's sequential sum of squares in every order of entry, and the average over them.

    An interaction never enters before the terms it is made of.

    >>> cl.orderings(cl.ols("bodyfat ~ triceps + thigh", cl.load("body_fat")))
    Sequential sums of squares in every order
                     triceps   thigh
    triceps → thigh   352.27   33.17
    thigh → triceps     3.47  381.97
    average           177.87  207.57
    Every row adds up to 385.44.
    """
    design = linear_fit(fit, "orderings").design
    terms = design.formula.terms
    if not 1 <= len(terms) <= MOST_ORDERED:
        raise CourseError(
            f"orderings needs from 1 to {MOST_ORDERED} terms, and this model has {len(terms)}. "
            f"{MOST_ORDERED} terms already have {math.factorial(MOST_ORDERED):,} orders."
        )

    @cache
    def sse(chosen: frozenset[Term]) -> float:
        return fit.solution.subset(design.columns(t for t in terms if t in chosen)).sse

    def gain(order: tuple[Term, ...], term: Term) -> float:
        before = frozenset(order[: order.index(term)])
        return reduction(sse(before), sse(before | {term}))

    rows = {
        " → ".join(term.label for term in order): [gain(order, term) for term in terms]
        for order in permutations(terms)
        if not any(a.contains(b) for i, a in enumerate(order) for b in order[i:])
    }
    each = Table.from_dict(rows, orient="index", columns=fit.terms)
    table = Table(np.vstack([each, each.mean()]), [*rows, "average"], fit.terms)
    total = reduction(sse(frozenset()), fit.sse)

    def work() -> Iterator[Step]:
        for name, values in each.items():
            counted = values.map(tex).value_counts(sort=False)
            parts = " + ".join(rf"{times} \times {value}" for value, times in counted.items())
            symbol, mean = rf"\text{{average}}({as_tex(name)})", tex(values.mean())
            yield Step(
                f"The average for {name}",
                symbol,
                "",
                rf"\frac{{{parts}}}{{{len(each)}}}",
                mean,
                name,
            )

    def meaning() -> Iterator[str]:
        for name, values in each.items():
            yield (
                f"{name} is credited with between {number(values.min())} and {number(values.max())}, "
                f"depending on when it enters, and with {number(values.mean())} on average."
            )
        yield "The averages share out the explained variation. They do not measure causal effects."

    note = f"Every row adds up to {number(total, 5)}."
    return table.described("Sequential sums of squares in every order", [note], work, meaning)


def partial_r2(fit: LinearFit) -> Table:
    """For each term, the share it explains of what the other terms leave, and its signed root.

    >>> fit = cl.ols("bodyfat ~ triceps + thigh", cl.load("body_fat"))
    >>> cl.partial_r2(fit).loc["thigh"].round(3).tolist()
    [33.169, 0.232, 0.481]
    """
    design = testable(fit, "partial_r2").design
    terms = design.formula.terms
    if not terms:
        raise CourseError("The model has no terms, so there is no partial R². Add a predictor.")
    given = {term: adjusted_for(terms, term, 2) for term in terms}
    drops, rows = {}, {}
    for term, others in given.items():
        columns = design.columns([*others, term])
        drop = drops[term] = drop_between(fit, design.columns(others), columns)
        sign = np.sign(fit.solution.subset(columns).coef[-1]) if drop.df == 1 else math.nan
        share = drop.ss / drop.before
        rows[term.label] = (drop.ss, share, sign * math.sqrt(share))

    def work() -> Iterator[Step]:
        for term, drop in drops.items():
            gain, left = (
                given_symbol("SSR", [term], given[term]),
                given_symbol("SSE", given[term], []),
            )
            yield Step(
                f"The partial R² of {term.label}",
                "",
                rf"\frac{{{gain}}}{{{left}}}",
                rf"\frac{{{tex(drop.ss)}}}{{{tex(drop.before)}}}",
                tex(rows[term.label][1]),
                term.label,
            )

    def meaning() -> Iterator[str]:
        for term in terms:
            rest = listing(other.label for other in given[term]) or "the mean"
            yield (
                f"{term.label} explains {percent(rows[term.label][1])} of the variation in "
                f"{design.response} left over by {rest}."
            )

    table = Table.from_dict(rows, orient="index", columns=["ss", "r2", "correlation"])
    return table.described("Partial R² and partial correlation", (), work, meaning)


def added_variable(fit: LinearFit, name: str) -> tuple[np.ndarray, np.ndarray]:
    """One column of X, and the response, each with the other columns regressed out."""
    X, j = fit.design.X, fit.design.names.index(name)
    others = np.delete(X, j, axis=1)
    x_left, y_left = (
        v - others @ least_squares(others, v, fit._weights).coef for v in (X[:, j], fit._y)
    )
    return x_left, y_left
