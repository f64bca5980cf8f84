"""A least-squares fit and its predictions."""

import math
from collections.abc import Iterable, Iterator

import pandas as pd

from ..core.arrays import Vector
from ..core.errors import rows_named
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import fixed, number, p_phrase, percent
from ..core.tables import Column, Table
from ..linear.ols import LinearFit
from ..linear.prediction import NewRows
from . import latex
from .asking import MAX_TOPICS
from .coefficients import coefficient_meanings, fit_cautions
from .hypothesis_tests import SELECTION_CAUTION, conclusion
from .latex import (
    MSE,
    SSE,
    SSR,
    SSTO,
    abbreviated_sum,
    equation_step,
    frac,
    hat,
    prediction_step,
    sqrt,
    tex,
)
from .phrases import difference_with_unit, with_unit


def equation_text(names: Iterable[str], coef: Iterable[float]) -> str:
    """b0 + b1 x1 + ... as plain text."""
    parts: list[str] = []
    for name, b in zip(names, coef):
        term = number(abs(b)) if name == "Intercept" else f"{number(abs(b))} {name}"
        if parts:
            parts.append(f"− {term}" if b < 0 else f"+ {term}")
        else:
            parts.append(f"−{term}" if b < 0 else term)
    return " ".join(parts) or "0"


def weight_symbol(fit: LinearFit) -> str:
    """The weight in a sum of squares, in LaTeX, or "" if the fit has no weights."""
    return "w_i " if fit.weighted else ""


def summary_line(fit: LinearFit) -> str:
    """n, s, R² and the overall test on one line."""
    facts = [f"n = {fit.n:,}", f"s = {number(fit.sigma)}"]
    if fit.spans_intercept:
        facts.append(f"R² = {fixed(fit.r2, 4)}")
        if fit.df_resid:
            facts.append(f"adjusted R² = {fixed(fit.r2_adj, 4)}")
    else:
        facts.append(f"uncorrected R² = {fixed(fit.r2_uncorrected, 4)}")
    if not math.isnan(fit.f):
        facts.append(f"F({fit.df_model}, {fit.df_resid}) = {number(fit.f)}, {p_phrase(fit.p)}")
    return " · ".join(facts)


def _caveats(fit: LinearFit) -> Iterator[str]:
    if not fit.df_resid:
        yield (
            "With as many coefficients as rows, the fit passes through every point and leaves no "
            "residual degrees of freedom: there are no standard errors or tests."
        )
    elif not fit.sse:
        yield "The fit is exact, so there are no tests. Is the response computed from the predictors?"
    if not fit.spans_intercept:
        yield "The model spans no intercept, so the usual (corrected) R² is undefined."
    yield from fit.design.notes
    yield from fit_cautions(fit)


def _body(fit: LinearFit) -> Iterator[object]:
    if fit.names:
        yield fit.coefficients.described()
    yield summary_line(fit)
    yield from fit.design.coding_notes()
    yield from _caveats(fit)


def _work(fit: LinearFit) -> Iterator[Step]:
    yield equation_step(hat(fit.design.response), fit.names, fit.b)
    yield from _error_steps(fit)
    if fit.spans_intercept:
        yield from _r2_and_f_steps(fit)
    else:
        yield _uncorrected_r2_step(fit)


def _error_steps(fit: LinearFit) -> Iterator[Step]:
    n = fit.n
    w = weight_symbol(fit)
    squares = [f"({tex(e, 4)})^2" for e in fit.e[:3]]
    if fit.weighted:
        squares = [rf"{tex(weight, 4)} \times {square}" for weight, square in zip(fit.w, squares)]
    yield Step(
        "The sum of the squared residuals",
        symbol=SSE,
        formula=rf"\sum {w}(y_i - \hat{{y}}_i)^2",
        numbers=abbreviated_sum(squares, n),
        answer=tex(fit.sse),
        topic="sse",
    )
    if fit.df_resid:
        yield Step(
            "The residual standard deviation",
            symbol="s",
            formula=sqrt(frac(SSE, "n - p - 1" if fit.spans_intercept else "n - p")),
            numbers=sqrt(frac(fit.sse, f"{n} - {len(fit.b)}")),
            answer=tex(fit.sigma),
            topic="sigma",
        )


def _uncorrected_r2_step(fit: LinearFit) -> Step:
    return Step(
        "Share of the variation about zero explained",
        symbol="R^2_u",
        formula="1 - " + frac(SSE, rf"\sum {weight_symbol(fit)}y_i^2"),
        numbers="1 - " + frac(fit.sse, fit.uss),
        answer=tex(fit.r2_uncorrected),
        topic="r2_uncorrected",
    )


def _r2_and_f_steps(fit: LinearFit) -> Iterator[Step]:
    n = fit.n
    yield Step(
        "Share of the variation explained",
        symbol="R^2",
        formula="1 - " + frac(SSE, SSTO),
        numbers="1 - " + frac(fit.sse, fit.ssto),
        answer=tex(fit.r2),
        topic="r2",
    )
    if fit.df_resid:
        yield Step(
            "The same, adjusted for the number of predictors",
            symbol=r"R^2_{\text{adj}}",
            formula="1 - " + frac(f"{SSE}/(n - p - 1)", f"{SSTO}/(n - 1)"),
            numbers="1 - " + frac(f"{tex(fit.sse)}/{fit.df_resid}", f"{tex(fit.ssto)}/{n - 1}"),
            answer=tex(fit.r2_adj),
            topic="r2_adj",
        )
    if not math.isnan(fit.f):
        yield Step(
            "The overall test",
            symbol="F",
            formula=frac(f"{SSR}/p", MSE),
            numbers=frac(f"{tex(fit.ssr)}/{fit.df_model}", fit.mse),
            answer=tex(fit.f),
            topic="f",
        )


def _meaning(fit: LinearFit) -> Iterator[str]:
    name = fit.design.response
    unit = fit.design.unit(fit.design.formula.response)
    yield from coefficient_meanings(fit, fit.coefficients, 0.95)
    if fit.spans_intercept and fit.df_model:
        variation = "weighted variation" if fit.weighted else "variation"
        yield f"The model accounts for {percent(fit.r2)} of the {variation} in {name}."
    if fit.mse > 0 and not fit.weighted:
        s = difference_with_unit(fit.sigma, unit)
        yield f"A typical observation lies about {s} from its fitted value."
    if fit.selected:
        yield SELECTION_CAUTION
    elif not math.isnan(fit.f):
        yield conclusion(fit.p, f"at least one predictor is related to {name}", "overall F test, ")
    if not math.isnan(fit.f):
        yield "These are associations. Whether they are causes depends on how the data arose."
    yield from _caveats(fit)


@explanation_of.register
def _fit(fit: LinearFit) -> Explanation:
    kind = "Weighted least squares" if fit.weighted else "Least squares"
    return Explanation(f"{kind}: {fit.formula}", _body(fit), _work(fit), _meaning(fit))


def prediction_notes(labels: pd.Index, rows: NewRows) -> list[str]:
    notes = []
    if rows.missing.any():
        notes.append(f"No prediction where a value is missing: {rows_named(labels[rows.missing])}.")
    if rows.extrapolated.any():
        notes.append(
            f"Extrapolation in {rows_named(labels[rows.extrapolated])}: further from the centre of the data "
            "than any row that was fitted."
        )
    return notes


def _lag_notes(fit: LinearFit, rows: NewRows) -> list[str]:
    if not any(variable.has_lag for variable in fit.design.formula.predictors):
        return []
    note = (
        "A lag uses the new row for the earlier period. If there is none, it uses the fitted data, "
        "provided that the new rows have their times."
    )
    is_fitted_rows = rows.X is fit.X
    return [] if is_fitted_rows else [note]


def _prediction_sentence(fit: LinearFit, row: object, y_hat: float) -> str:
    unit = fit.design.unit(fit.design.formula.response)
    return f"For row {row} the model predicts {fit.design.response} = {with_unit(y_hat, unit)}."


@explains("prediction")
def prediction(column: Column, fit: LinearFit, rows: NewRows) -> Explanation:
    notes = [*prediction_notes(column.index, rows), *_lag_notes(fit, rows)]
    first = column.dropna().head(MAX_TOPICS)
    return Explanation(
        title=f"Predicted {fit.design.response}",
        body=notes,
        work=(prediction_step(fit.b, x, row) for row, x in zip(column.index, rows.X)),
        meaning=[*(_prediction_sentence(fit, row, y_hat) for row, y_hat in first.items()), *notes],
    )


def _se_step(fit: LinearFit, error_variance: float, h: float, se: float, row: str) -> Step:
    """`error_variance` is the new observation's variance divided by σ²: 1 / w, or 0 for a mean."""
    label = "Its standard error"
    formula = "x'(X'WX)^{-1}x" if fit.weighted else "x'(X'X)^{-1}x"
    numbers = tex(h)
    if error_variance:
        label += ", with the new observation's own scatter"
        formula = f"{'1' if error_variance == 1 else '1/w'} + {formula}"
        numbers = f"{tex(error_variance)} + {numbers}"
    return Step(
        label,
        symbol=r"\text{se}",
        formula=sqrt(rf"{MSE} \times ({formula})"),
        numbers=sqrt(rf"{tex(fit.mse)} \times ({numbers})"),
        answer=tex(se),
        topic=row,
    )


@explains("interval")
def with_interval(
    table: Table,
    fit: LinearFit,
    rows: NewRows,
    interval: str,
    level: float,
    error_variance: Vector,
    se: Vector,
    t: float,
) -> Explanation:
    notes = [*prediction_notes(table.index, rows), *_lag_notes(fit, rows), *fit_cautions(fit)]

    def work() -> Iterator[Step]:
        for i, (row, y_hat, lower, upper) in enumerate(table.itertuples()):
            yield prediction_step(fit.b, rows.X[i], row)
            yield _se_step(fit, error_variance[i], rows.h[i], se[i], str(row))
            yield Step(
                "The interval",
                formula=r"\hat{y} \pm t^* \times \text{se}",
                numbers=rf"{tex(y_hat)} \pm {tex(t)} \times {tex(se[i])}",
                answer=latex.interval(lower, upper),
                topic=str(row),
            )

    def meaning() -> Iterator[str]:
        subject = "the mean of all such cases" if interval == "confidence" else "one new case"
        for row, y_hat, lower, upper in table.dropna().head(MAX_TOPICS).itertuples():
            yield (
                f"{_prediction_sentence(fit, row, y_hat)} With {percent(level)} confidence, {subject} lies "
                f"between {number(lower)} and {number(upper)}."
            )
        yield from notes

    title = f"Predicted {fit.design.response}, with {percent(level)} {interval} intervals"
    return Explanation(title, notes, work(), meaning())
