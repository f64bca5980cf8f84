"""Leverage, influence, unusual rows and the forward search."""

import math
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from ..core.arrays import Matrix, Vector
from ..core.errors import count, listing, rows_named
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number
from ..core.tables import Table
from ..diagnostics.influence import RULES, cutoffs, n_coefficients
from ..generalized.glm import GeneralizedFit
from ..linear.base import Fit
from ..linear.least_squares import leverage_or_nan
from ..linear.ols import LinearFit
from .latex import frac, operand, sqrt, tex

TIE_DECIMALS = 10  # round before choosing the largest, so that rounding error cannot break a tie


def _leverage_note(table: Table) -> str:
    rows = table.index[np.isnan(leverage_or_nan(table["leverage"].to_numpy()))]
    if not len(rows):
        return ""
    return (
        f"Row {listing(rows)} has leverage 1: it alone decides a coefficient, and the fit goes wherever "
        "it goes. No row has more influence. Its residual is always 0, so its other measures are undefined."
    )


def _work(table: Table, column: str, e: Vector, s: float, k: int) -> Iterator[Step]:
    """Each row's standardized residual (in `column`) and Cook's distance, largest distance first."""
    for i in np.argsort(-table["cooks"].to_numpy(), kind="stable"):
        row = table.iloc[i]
        name = str(table.index[i])
        h = tex(row["leverage"], 8)
        r = row[column]
        if np.isnan(r):
            yield Step(
                f"Row {name} decides its own fitted value", symbol="h", answer="1", topic=name
            )
            continue
        yield Step(
            f"The standardized residual of row {name}",
            symbol="r",
            formula=frac("e", r"s \sqrt{1 - h}"),
            numbers=frac(e[i], rf"{tex(s)} \times {sqrt(f'1 - {h}')}"),
            answer=tex(r),
            topic=name,
        )
        yield Step(
            "Its Cook's distance",
            symbol="D",
            formula=r"\frac{r^2}{p + 1} \times \frac{h}{1 - h}",
            numbers=frac(f"{operand(r)}^2", k) + r" \times " + frac(h, f"1 - {h}"),
            answer=tex(row["cooks"]),
            topic=name,
        )


def _meaning(table: Table) -> Iterator[str]:
    leverage_note = _leverage_note(table)
    yield leverage_note
    most_influential = (
        "has the most influence of the rest" if leverage_note else "moves the fit most"
    )
    for column, description, measure in [
        ("leverage", "has the most unusual predictors", "leverage"),
        ("standardized", "is fitted worst", "standardized residual"),
        ("cooks", most_influential, "Cook's distance"),
    ]:
        if table[column].notna().any():
            i = int(np.nanargmax(table[column].abs().round(TIE_DECIMALS)))
            yield f"Row {table.index[i]} {description} ({measure} {number(table[column].iloc[i], 3)})."
    yield "A flagged row is a reason to look at that row, not a reason to delete it."


@explains("influence")
def influence(table: Table, fit: LinearFit) -> Explanation:
    work = _work(table, "standardized", fit.e_weighted, fit.sigma, n_coefficients(fit))
    return Explanation(body=[_leverage_note(table)], work=work, meaning=_meaning(table))


@explains("glm influence")
def glm_influence(table: Table, fit: GeneralizedFit) -> Explanation:
    s = math.sqrt(fit.dispersion)
    return Explanation(
        body=["standardized is the deviance residual, standardized.", _leverage_note(table)],
        work=_work(table, "standardized_pearson", fit.e_pearson, s, n_coefficients(fit)),
        meaning=_meaning(table),
    )


@explains("dfbetas")
def dfbetas(
    table: Table, fit: LinearFit | GeneralizedFit, change: Matrix, se: Matrix
) -> Explanation:
    steps = []
    sentences = []
    for j, name in enumerate(table.columns):
        i = int(np.nanargmax(table[name].abs()))
        value = table.iloc[i, j]
        steps.append(
            Step(
                f"The row that moves {name} most is {table.index[i]}",
                symbol=r"\text{DFBETAS}",
                formula=frac(r"b - b_{\text{without}}", r"\text{se}_{\text{without}}"),
                numbers=frac(change[i, j], se[i, j]),
                answer=tex(value),
                topic=name,
            )
        )
        verb = "raises" if value > 0 else "lowers"
        sentences.append(
            f"Including row {table.index[i]} {verb} the coefficient of {name} by "
            f"{number(abs(value), 2)} standard errors."
        )
    notes = [
        "Each is b with the row minus b without it, in standard errors that use s without the row.",
        _leverage_note(Table({"leverage": fit.h}, table.index)),
    ]
    return Explanation(body=notes, work=steps, meaning=[*sentences, *notes])


@explains("unusual")
def unusual(table: Table, fit: Fit, rule: str, measures: Table) -> Explanation:
    limit = cutoffs(fit, rule)
    note = f"Limits: |standardized| > {limit.residual:g}, leverage > {number(limit.leverage, 3)}"
    if math.isfinite(limit.cooks):
        note += f", Cook's distance > {limit.cooks:g}"
    multiple = f"{RULES[rule].leverage:g}"
    step = Step(
        "The leverage limit",
        formula=rf"{multiple} \times {frac('p + 1', 'n')}",
        numbers=rf"{multiple} \times {frac(len(fit.b), fit.n)}",
        answer=tex(limit.leverage),
    )
    found = f"{count(len(table), 'unusual row')} of {fit.n:,}"
    meaning = [
        f"This rule finds {found}.",
        "Some are expected by chance: check them before acting.",
    ]
    return Explanation(found, [f"{note}.", _leverage_note(measures)], [step], meaning)


@explains("leave_out")
def leave_out(table: Table, rows: pd.Index, distance: float) -> Explanation:
    cooks = distance / len(table)
    change = r"(b - b_{\text{without}})"
    step = Step(
        "Cook's distance of the group",
        symbol="D",
        formula=frac(rf"{change}' \text{{cov}}(b)^{{-1}} {change}", "p + 1"),
        numbers=frac(distance, len(table)),
        answer=tex(cooks),
    )
    name = table["change_in_se"].abs().idxmax()
    change_in_se = table.loc[name, "change_in_se"]
    sentence = (
        f"Without {rows_named(rows)}, the coefficient of {name} moves most: it "
        f"{'falls' if change_in_se < 0 else 'rises'} by {number(abs(change_in_se), 2)} standard errors."
    )
    notes = [
        "change_in_se is how far each coefficient moves when the rows go, in the full fit's standard errors.",
        f"Cook's distance of the group is {number(cooks)}.",
    ]
    return Explanation(f"Leaving out {rows_named(rows)}", notes, [step], [sentence, *notes])


@explains("forward_search")
def forward_search(table: Table, steps: Table, outliers: list[Hashable]) -> Explanation:
    def work() -> Iterator[Step]:
        for row in steps.itertuples():
            yield Step(
                f"With {row.Index} rows in, the nearest is row {row.next}",
                symbol="t",
                formula=frac("|e|", r"s \sqrt{1 + h}"),
                numbers=frac(row.e, rf"{tex(row.s)} \times {sqrt(f'1 + {tex(row.h)}')}"),
                answer=tex(row.t),
                topic=str(row.Index),
            )

    note = "Every row joins without exceeding the limit."
    if outliers:
        note = f"Still outside when t first exceeds its limit: {rows_named(outliers, 20)}."
    return Explanation("Forward search", [note], work(), [note])
