"""Group means from a model, and comparisons among them (chapter 11)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from ..core import arguments
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError, listing, unknown
from ..core.explain import Step
from ..core.markup import tex, tex_sum
from ..core.numbers import number, p_phrase, percent
from ..core.results import verdict
from ..core.tables import Table
from ..design.design import Design
from ..design.expressions import Variable
from .nested import Drop
from .ols import LinearFit, testable

METHODS = {"tukey": "Tukey's", "bonferroni": "Bonferroni's", "none": "no"}


def factor_named(design: Design, name: Any) -> Variable:
    for variable in design.factors:
        if isinstance(name, str) and name in (variable.label, variable.code):
            return variable
    if isinstance(name, str) and any(name in v.columns for v in design.formula.predictors):
        raise CourseError(f"{name} is numeric in this model. To compare its values, fit C({name}).")
    raise CourseError(unknown("factor", name, [variable.label for variable in design.factors]))


@dataclass(frozen=True)
class Grid:
    """For each level of a factor, the row of X that stands for an average case of that level."""

    levels: list[str]
    X: Matrix
    notes: list[str]


def grid(design: Design, name: str, at: Any = None) -> Grid:
    """Numbers are held at their means, and other factors' levels count equally, unless set in `at`."""
    chosen, settings = factor_named(design, name), dict[str, Any]()
    for variable in design.formula.predictors:
        if variable.looks_back or (
            variable in design.factors and variable.label != variable.columns[0]
        ):
            raise CourseError(f"Make {variable.label} a column of its own before comparing means.")
        if variable in design.factors:
            settings[variable.label] = design.factors[variable].levels
    for column in (column for variable in design.formula.predictors for column in variable.columns):
        if column not in settings:
            settings[column] = (design.column(column).mean(),)
    levels = list(settings.pop(chosen.label))
    if at is not None and not isinstance(at, dict):
        raise CourseError('at must be a dict of values to hold, like {"x": 5}.')
    settings |= {
        arguments.one_of("other predictor", key, settings): (x,) for key, x in (at or {}).items()
    }
    if prod(map(len, settings.values())) * len(levels) > 100_000:
        raise CourseError("The other factors have too many combinations. Fix some with at={...}.")
    rows = pd.DataFrame(product(levels, *settings.values()), columns=[chosen.label, *settings])
    X = design.matrix_for(rows).reshape(len(levels), -1, len(design.names)).mean(axis=1)
    held = [
        f"{k} = {x[0] if isinstance(x[0], str) else number(x[0])}"
        for k, x in settings.items()
        if len(x) == 1
    ]
    averaged = [key for key, x in settings.items() if len(x) > 1]
    notes = [f"At {listing(held)}."] * bool(held) + [
        f"Averaged equally over {listing(averaged)}."
    ] * bool(averaged)
    crossed = [t for t in design.formula.terms if chosen in t.variables and len(t.variables) > 1]
    if crossed and not at:
        notes.append(
            f"The model has {crossed[0].label}, so the gaps differ elsewhere. See at={{...}}."
        )
    return Grid(levels, X, notes)


def _estimates(fit: LinearFit, rows: Matrix) -> tuple[Vector, Vector]:
    return rows @ fit._estimates, fit.sigma * np.sqrt(fit.solution.quadratic(rows))


def _combinations(fit: LinearFit, rows: Matrix, found: Grid, level: float, title: str) -> Table:
    """Some combination of the coefficients for each level, with ordinary intervals."""
    (value, se), t = (
        _estimates(fit, rows),
        t_multiplier(arguments.proportion("level", level), fit.df_resid),
    )
    table = Table(
        {"estimate": value, "se": se, "lower": value - t * se, "upper": value + t * se},
        found.levels,
    )

    def work() -> Iterator[Step]:
        for name, row, answer in zip(found.levels, rows, value):
            parts = [
                (b, rf" \times ({tex(x)})") for b, x in zip(fit._estimates, row) if abs(x) > 1e-12
            ]
            yield Step(f"For {name}", "", "x'b", tex_sum(parts, 8), tex(answer), name)

    ends = [f"{found.levels[i]} ({number(value[i])})" for i in (value.argmin(), value.argmax())]
    meaning = [f"{title} runs from {ends[0]} to {ends[1]}.", *found.notes]
    notes = [f"lower and upper are {percent(level)} limits, one level at a time.", *found.notes]
    return table.described(title, notes, work, lambda: meaning)


def adjusted_means(fit: LinearFit, factor: str, at: Any = None, level: float = 0.95) -> Table:
    """The model's mean for each level, with the other predictors held equal.

    >>> fit = cl.ols("after ~ before + therapy", cl.load("anorexia"))
    >>> cl.adjusted_means(fit, "therapy")["estimate"].round(1).tolist()
    [81.5, 85.6, 90.1]
    """
    found = grid(testable(fit, "adjusted_means").design, factor, at)
    return _combinations(fit, found.X, found, level, f"The adjusted mean of {fit.design.response}")


def slopes(fit: LinearFit, x: str, by: str, level: float = 0.95) -> Table:
    """For each level of `by`, the change in the response per unit of x, at the mean of x.

    >>> fit = cl.ols("gas ~ temperature * insulation", cl.load("insulation"))
    >>> cl.slopes(fit, "temperature", by="insulation")["estimate"].round(3).tolist()
    [-0.393, -0.278]
    """
    values = testable(fit, "slopes").design.column(x)
    step = 1e-5 * values.std()
    low, high = (grid(fit.design, by, {x: values.mean() + side * step}) for side in (-1, 1))
    found = replace(low, notes=[])
    return _combinations(fit, (high.X - low.X) / (2 * step), found, level, f"The slope of {x}")


def pairwise(
    fit: LinearFit, factor: str, method: str = "tukey", level: float = 0.95, at: Any = None
) -> Table:
    """Every difference between two adjusted means, by "tukey", "bonferroni" or "none".

    The intervals and p-values use the model's own MSE, and hold for all the pairs together.

    >>> cl.pairwise(cl.ols("weight ~ feed", cl.load("chicks")), "feed").shape
    (15, 5)
    """
    found = grid(testable(fit, "pairwise").design, factor, at)
    method = arguments.one_of(
        "method", method.lower() if isinstance(method, str) else method, METHODS
    )
    level, k, df = arguments.proportion("level", level), len(found.levels), fit.df_resid
    if k > 30:
        raise CourseError(
            f"{k} levels make {k * (k - 1) // 2} pairs. The limit is 30 levels: merge some."
        )
    pairs = list(combinations(range(k), 2))
    gap, se = _estimates(fit, np.array([found.X[j] - found.X[i] for i, j in pairs]))
    t = np.divide(gap, se, out=np.zeros(len(gap)), where=se > 0)
    if method == "tukey" and k > 2:
        from scipy.stats import studentized_range

        multiplier = studentized_range.ppf(level, k, df) / np.sqrt(2)
        p = studentized_range.sf(np.sqrt(2) * np.abs(t), k, df)
    else:
        tests = len(pairs) if method == "bonferroni" else 1
        multiplier, p = t_multiplier(1 - (1 - level) / tests, df), np.minimum(1, tests * t_p(t, df))
    columns = {
        "estimate": gap,
        "se": se,
        "lower": gap - multiplier * se,
        "upper": gap + multiplier * se,
        "p": p,
    }
    table = Table(columns, [f"{found.levels[j]} - {found.levels[i]}" for i, j in pairs])

    def work() -> Iterator[Step]:
        for name, _, spread, *_ in table.itertuples():
            numbers, reach = rf"{tex(multiplier)} \times {tex(spread)}", tex(multiplier * spread)
            formula = r"\text{multiplier} \times \text{se}"
            yield Step(f"The reach of the interval for {name}", "", formula, numbers, reach, name)

    def meaning() -> Iterator[str]:
        clear = [(pair, d, each) for pair, d, each in zip(pairs, gap, p) if each < 1 - level]
        yield f"With {METHODS[method]} adjustment, {len(clear)} of the {len(pairs)} pairs differ clearly."
        for (i, j), d, each in clear[:10]:
            high, low = (found.levels[n] for n in ((j, i) if d > 0 else (i, j)))
            yield f"{high} is {number(abs(d))} above {low} ({p_phrase(each)})."
        yield from found.notes

    title = f"Differences in {fit.design.response}: {percent(level)} intervals, {METHODS[method]} adjustment"
    return table.described(title, found.notes, work, meaning)


def trend(fit: LinearFit, factor: str, scores: Any = None) -> Table:
    """Split an ordered factor's sum of squares into a straight-line trend and the departure from it.

    `scores` places the levels on a scale, and defaults to 1, 2, 3, ...

    >>> cl.trend(cl.ols("breaks ~ tension", cl.load("looms")), "tension")["df"].tolist()
    [1, 1, 51]
    """
    design = testable(fit, "trend").design
    variable = factor_named(design, factor)
    groups, terms = design.factors[variable], design.formula.terms
    x = (
        np.arange(1.0, len(groups.levels) + 1)
        if scores is None
        else arguments.numbers("scores", scores)
    )
    if len(x) != len(groups.levels) or len(x) < 3 or np.ptp(x) == 0:
        raise CourseError(
            f"A trend needs three or more levels, and a score for each of {listing(groups.levels)}."
        )
    if not design.formula.intercept or sum(variable in term.variables for term in terms) > 1:
        raise CourseError(f"Use a model with an intercept, and with {factor} in no interaction.")
    without = LinearFit(design.with_terms(term for term in terms if variable not in term.variables))
    line = LinearFit(
        replace(design, values=design.values | {variable: x[groups.codes]}).with_terms(terms)
    )
    drops = {
        "trend": Drop(without.sse, line.sse, 1, fit.sse, fit.df_resid),
        "departure": Drop(line.sse, fit.sse, len(x) - 2, fit.sse, fit.df_resid),
    }
    rows = {name: (d.df, d.ss, d.f, d.p) for name, d in drops.items()}
    rows["Error"] = (fit.df_resid, fit.sse, np.nan, np.nan)
    order = ", ".join(f"{name} = {number(score)}" for name, score in zip(groups.levels, x))
    note = f"With {order}, the slope is {number(line.coef[variable.label])}."
    meaning = [
        verdict(drops["trend"].p, f"{design.response} has a trend across {factor}"),
        verdict(drops["departure"].p, "the means depart from a straight line"),
    ]
    return Table.from_dict(rows, orient="index", columns=["df", "ss", "f", "p"]).described(
        f"Trend across {factor}",
        [note],
        lambda: [step for name, drop in drops.items() for step in drop.f_steps(name)],
        lambda: meaning,
    )
