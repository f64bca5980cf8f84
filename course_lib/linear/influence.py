"""Leverage, residuals and influence, all in closed form (chapter 6)."""

from collections.abc import Iterator
from functools import singledispatch
from typing import Any

import numpy as np

from ..core import arguments
from ..core.arrays import Vector
from ..core.errors import CourseError, count, listing, rows_named
from ..core.explain import Step
from ..core.markup import operand, tex
from ..core.numbers import number
from ..core.tables import Table
from .base import Fit, any_fit
from .ols import LinearFit, testable

# Each rule's limits: |standardized residual|, leverage as a multiple of its mean, Cook's distance.
RULES = {"sela": (2.5, 2.5, 1.0), "minitab": (2.0, 3.0, np.inf), "textbook": (2.0, 2.0, 1.0)}


def cooks_distance(standardized: Vector, leverage: Vector, n_coef: int) -> Vector:
    """How far all fitted values move when one row is left out."""
    return standardized**2 * leverage / (n_coef * (1 - leverage))


def usable(leverage: Vector) -> Vector:
    """The leverages, with NaN for a row that the fit must pass through whatever its response."""
    return np.where(leverage < 1 - 1e-10, leverage, np.nan)


def leverage_notes(table: Table) -> list[str]:
    alone = table.index[np.isnan(usable(table["leverage"].to_numpy()))]
    reason = (
        f"Row {listing(alone)} has leverage 1: it has a coefficient to itself, as the only member of "
        "a level does. Its residual is always 0, so its other measures are undefined."
    )
    return [reason] * bool(len(alone))


def influence_work(
    table: Table, residuals: Vector, scale: float, k: int, column: str = "standardized"
) -> Iterator[Step]:
    """The most influential rows come first."""
    for i in np.argsort(-table["cooks"].to_numpy(), kind="stable"):
        row, name = table.iloc[i], str(table.index[i])
        h, r = tex(row["leverage"], 8), row[column]
        if np.isnan(r):
            yield Step(f"Row {name} decides its own fitted value", "h", "", "", "1", name)
            continue
        numbers = rf"\frac{{{tex(residuals[i])}}}{{{tex(scale)} \times \sqrt{{1 - {h}}}}}"
        formula = r"\frac{e}{s \sqrt{1 - h}}"
        yield Step(f"The standardized residual of row {name}", "r", formula, numbers, tex(r), name)
        numbers = rf"\frac{{{operand(r)}^2}}{{{k}}} \times \frac{{{h}}}{{1 - {h}}}"
        formula = r"\frac{r^2}{p + 1} \times \frac{h}{1 - h}"
        yield Step("Its Cook's distance", "D", formula, numbers, tex(row["cooks"]), name)


def influence_meaning(table: Table) -> Iterator[str]:
    for column, words in [
        ("leverage", "has the most unusual predictors (leverage"),
        ("standardized", "is fitted worst (standardized residual"),
        ("cooks", "moves the fit most (Cook's distance"),
    ]:
        if table[column].notna().any():
            i = int(np.nanargmax(table[column].abs().round(10)))
            yield f"Row {table.index[i]} {words} {number(table[column].iloc[i], 3)})."
    yield "A flagged row is a reason to look at that row, not a reason to delete it."
    yield from leverage_notes(table)


def _pieces(fit: LinearFit) -> tuple[Vector, Vector, Vector]:
    """Weighted residuals, leverages, and what s would be without each row."""
    weights = 1.0 if fit._weights is None else fit._weights
    e, h = np.sqrt(weights) * fit._residuals, weights * fit.solution.quadratic(fit.design.X)
    left = fit.sse - e**2 / (1 - usable(h))
    left[left < 1e-12 * fit.sse] = 0
    return e, h, np.sqrt(left / (fit.df_resid - 1 or np.nan))


@singledispatch
def influence_table(fit: Fit) -> Table:
    """The table itself. Each kind of model registers its own."""
    raise CourseError(
        "influence needs one residual for each row, and this kind of model does not have that. "
        "Use cl.leave_out(fit, rows) to see what particular rows do."
    )


@influence_table.register
def _linear(fit: LinearFit) -> Table:
    e, leverage, s_without = _pieces(testable(fit, "influence"))
    h, k = usable(leverage), max(len(fit._names), 1)
    standardized = e / (fit.sigma * np.sqrt(1 - h))
    with np.errstate(divide="ignore", invalid="ignore"):
        studentized = standardized * fit.sigma / s_without
        dffits = studentized * np.sqrt(h / (1 - h))
    columns = {
        "leverage": leverage,
        "standardized": standardized,
        "studentized": studentized,
        "deleted": fit._residuals / (1 - h),
        "cooks": cooks_distance(standardized, h, k),
        "dffits": dffits,
    }
    table = Table(columns, fit.design.index)
    return table.described(
        notes=leverage_notes(table),
        work=lambda: influence_work(table, e, fit.sigma, k),
        meaning=lambda: influence_meaning(table),
    )


def influence(fit: Fit) -> Table:
    """For each row: leverage, three kinds of residual, Cook's distance and DFFITS.

    >>> cl.influence(cl.ols("y ~ x1 + x2", cl.load("cement")))["leverage"].sum().round(6)
    np.float64(3.0)
    """
    return influence_table(any_fit(fit, "influence"))


def dfbetas(fit: LinearFit) -> Table:
    """How many standard errors each row moves each coefficient.

    >>> cl.dfbetas(cl.ols("y ~ x1 + x2", cl.load("cement"))).shape
    (13, 3)
    """
    e, h, s_without = _pieces(testable(fit, "dfbetas"))
    inverse, root = fit.solution.inverse, np.sqrt(fit.design.extras.get("weights", 1))
    change = fit.design.X @ inverse * (root * e / (1 - usable(h)))[:, None]
    se = np.outer(s_without, np.sqrt(np.diag(inverse)))
    values = change / np.where(se > 0, se, np.nan)
    if np.isnan(values).all():
        raise CourseError(
            "dfbetas needs a coefficient, and at least two more rows than coefficients."
        )
    table, largest = (
        Table(values, fit.design.index, fit._names),
        np.nanargmax(np.abs(values), axis=0),
    )

    def work() -> Iterator[Step]:
        for j, (name, i) in enumerate(zip(fit._names, largest)):
            label = f"The row that moves {name} most is {table.index[i]}"
            formula = r"\frac{b - b_{\text{without}}}{\text{se}_{\text{without}}}"
            numbers = rf"\frac{{{tex(change[i, j])}}}{{{tex(se[i, j])}}}"
            yield Step(label, r"\text{DFBETAS}", formula, numbers, tex(values[i, j]), name)

    def meaning() -> Iterator[str]:
        for j, (name, i) in enumerate(zip(fit._names, largest)):
            verb = "raises" if values[i, j] > 0 else "lowers"
            yield f"Row {table.index[i]} {verb} {name} by {number(abs(values[i, j]), 2)} standard errors."

    return table.described(work=work, meaning=meaning)


def limits(fit: Fit, rule: str) -> tuple[float, float, float]:
    residual, times, cooks = RULES[arguments.one_of("rule", rule, RULES)]
    return residual, times * max(len(fit._names), 1) / fit.n, cooks


def unusual(fit: Fit, rule: str = "sela") -> Table:
    """The rows that pass a cut-off, by the rule of "sela", "minitab" or "textbook".

    >>> cl.unusual(cl.ols("loss ~ .", cl.load("stack_loss")))["why"].to_dict()
    {21: 'residual'}
    """
    table = influence(fit)[["leverage", "standardized", "cooks"]]
    residual, leverage, cooks = limits(fit, rule)
    flags = table.abs().to_numpy() > [leverage, residual, cooks]
    flagged, words = table[flags.any(axis=1)], np.array(["leverage", "residual", "Cook's distance"])
    flagged = flagged.assign(why=[listing(words[row]) for row in flags[flags.any(axis=1)]])
    note = f"Limits: |standardized| > {residual:g}, leverage > {number(leverage, 3)}"
    note += f", Cook's distance > {cooks:g}." if np.isfinite(cooks) else "."
    times, found = f"{RULES[rule][1]:g}", f"{count(len(flagged), 'unusual row')} of {fit.n:,}"
    numbers = rf"{times} \times \frac{{{len(fit._names)}}}{{{fit.n}}}"
    step = Step(
        "The leverage limit", "", rf"{times} \times \frac{{p + 1}}{{n}}", numbers, tex(leverage)
    )
    meaning = [
        f"This rule finds {found}.",
        "Some are expected by chance: check them before acting.",
    ]
    return flagged.described(found, [note, *leverage_notes(table)], lambda: [step], lambda: meaning)


def leave_out(fit: Fit, rows: Any) -> Table:
    """Refit without a group of rows, named by their labels, and see how far the coefficients move.

    >>> fit = cl.ols("light ~ temperature", cl.load("stars"))
    >>> cl.leave_out(fit, [11, 20, 30, 34]).loc["temperature", ["all", "without"]].round(2).tolist()
    [-0.41, 2.05]
    """
    design = any_fit(fit, "leave_out").design
    gone = design.positions(rows)
    if len(gone) == design.n:
        raise CourseError("That leaves no rows to fit. Leave fewer out.")
    refit = fit._refit(design.take(np.delete(np.arange(design.n), gone)))
    if not fit._names or not (fit._se > 0).all() or refit._names != fit._names:
        raise CourseError(
            "leave_out needs coefficients with standard errors, and every category left in the data."
        )
    change = refit._estimates - fit._estimates
    scaled, correlation = change / fit._se, fit._covariance / np.outer(fit._se, fit._se)
    distance = float(scaled @ np.linalg.solve(correlation, scaled))
    cooks, names = distance / len(change), rows_named(design.index[gone])
    columns = {"all": fit._estimates, "without": refit._estimates, "change_in_se": scaled}
    formula = r"\frac{(b - b_{\text{without}})' \text{cov}(b)^{-1} (b - b_{\text{without}})}{p + 1}"
    numbers = rf"\frac{{{tex(distance)}}}{{{len(change)}}}"
    step = Step("Cook's distance of the group", "D", formula, numbers, tex(cooks))
    j = int(np.abs(scaled).argmax())
    sentence = f"Without {names}, {fit._names[j]} moves most, by {number(abs(scaled[j]), 2)} se."
    note = f"Cook's distance of the group is {number(cooks)}."
    return Table(columns, fit._names).described(
        f"Leaving out {names}", [note], lambda: [step], lambda: [sentence, note]
    )
