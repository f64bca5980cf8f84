"""How a linear fit displays itself, shows its work and says what it means."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.explain import Step
from ..core.markup import as_tex, tex, tex_sum
from ..core.numbers import fixed, number, p_phrase, percent
from ..core.results import verdict
from ..core.tables import Table
from .sentences import (
    LOG_BASES,
    contrasts,
    difference,
    direction,
    inner_column,
    row_of,
    uncertainty,
)

if TYPE_CHECKING:
    from .base import Fit
    from .ols import LinearFit

SSE, SSR, SSTO, MSE = (rf"\text{{{name}}}" for name in ("SSE", "SSR", "SSTO", "MSE"))


def right_side(names: list[str], coef: Any) -> str:
    """b0 + b1 x1 + ... as plain text."""
    parts = [
        f"{'−' if b < 0 else '+'} {number(abs(b))}{'' if name == 'Intercept' else ' ' + name}"
        for name, b in zip(names, coef)
    ]
    text = " ".join(parts).removeprefix("+ ")
    return "−" + text[2:] if text.startswith("−") else text or "0"


def equation_step(fit: Any, left: str) -> Step:
    """The fitted equation, typeset."""
    parts = [
        (b, "" if name == "Intercept" else rf"\,{as_tex(name)}")
        for name, b in zip(fit._names, fit._estimates)
    ]
    return Step("The fitted equation", left, "", "", tex_sum(parts, 4), "coef")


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


def headline(fit: LinearFit) -> str:
    """n, s, R² and the overall test on one line."""
    facts = [f"n = {fit.n:,}", f"s = {number(fit.sigma)}"]
    if fit.spans_intercept:
        facts.append(f"R² = {fixed(fit.r2, 4)}")
        facts += [f"adjusted R² = {fixed(fit.r2_adj, 4)}"] * bool(fit.df_resid)
    else:
        facts.append(f"uncorrected R² = {fixed(fit.r2_uncorrected, 4)}")
    if not np.isnan(fit.f):
        facts.append(f"F({fit.df_model}, {fit.df_resid}) = {number(fit.f)}, {p_phrase(fit.p)}")
    return " · ".join(facts)


def summary(fit: LinearFit) -> list[Any]:
    kind = "Least squares" if fit._weights is None else "Weighted least squares"
    table = [fit.coefficients.described()] * bool(fit.design.names)
    notes = [*fit.design.coding_notes(), *_caveats(fit)]
    return [f"{kind}: {fit.formula}", *table, headline(fit), *notes]


def work(fit: LinearFit) -> Iterator[Step]:
    n, k, w = fit.n, len(fit._estimates), "w_i " * (fit._weights is not None)
    sse, ssto, mse = tex(fit.sse), tex(fit.ssto), tex(fit.mse)
    yield equation_step(fit, rf"\widehat{{{as_tex(fit.design.response)}}}")
    squares = [f"({tex(e, 4)})^2" for e in fit._residuals[:3]]
    if fit._weights is not None:
        squares = [rf"{tex(w, 4)} \times {square}" for w, square in zip(fit._weights, squares)]
    label, terms = "The sum of the squared residuals", " + ".join(squares) + r" + \ldots" * (n > 3)
    yield Step(label, SSE, rf"\sum {w}(y_i - \hat{{y}}_i)^2", terms, sse, "sse")
    if fit.df_resid:
        count = "n - p - 1" if fit.spans_intercept else "n - p"
        yield Step(
            "The residual standard deviation",
            "s",
            rf"\sqrt{{\frac{{{SSE}}}{{{count}}}}}",
            rf"\sqrt{{\frac{{{sse}}}{{{n} - {k}}}}}",
            tex(fit.sigma),
            "sigma",
        )
    if not fit.spans_intercept:
        yield Step(
            "Share of the variation about zero explained",
            "R^2_u",
            rf"1 - \frac{{{SSE}}}{{\sum {w}y_i^2}}",
            rf"1 - \frac{{{sse}}}{{{tex(fit.uss)}}}",
            tex(fit.r2_uncorrected),
            "r2_uncorrected",
        )
        return
    formula, numbers = rf"1 - \frac{{{SSE}}}{{{SSTO}}}", rf"1 - \frac{{{sse}}}{{{ssto}}}"
    yield Step("Share of the variation explained", "R^2", formula, numbers, tex(fit.r2), "r2")
    if fit.df_resid:
        yield Step(
            "The same, adjusted for the number of predictors",
            r"R^2_{\text{adj}}",
            rf"1 - \frac{{{SSE}/(n - p - 1)}}{{{SSTO}/(n - 1)}}",
            rf"1 - \frac{{{sse}/{fit.df_resid}}}{{{ssto}/{n - 1}}}",
            tex(fit.r2_adj),
            "r2_adj",
        )
    if not np.isnan(fit.f):
        numbers = rf"\frac{{{tex(fit.ssr)}/{fit.df_model}}}{{{mse}}}"
        yield Step("The overall test", "F", rf"\frac{{{SSR}/p}}{{{MSE}}}", numbers, tex(fit.f), "f")


def coefficient_meanings(fit: Fit, table: Table, level: float) -> Iterator[str]:
    design, response = fit.design, fit.design.formula.response
    logged = inner_column(response) if response.function in LOG_BASES else ""
    for contrast in contrasts(design):
        if isinstance(contrast, str):
            yield contrast
            continue
        b, lower, upper, p = row_of(table, contrast)
        if logged:
            with np.errstate(over="ignore"):
                b, lower, upper = 100 * (LOG_BASES[response.function] ** np.r_[b, lower, upper] - 1)
            change = f"the typical {logged} is {number(abs(b))}% {'lower' if b < 0 else 'higher'}"
        else:
            change = f"{response.label} is on average {direction(b, design.unit(response))}"
        doubt = uncertainty(lower, upper, p, level, "%" if logged else "")
        yield f"{contrast.opening}, {change}{contrast.closing}{doubt}."
    if not design.formula.terms and design.names:
        yield f"With no predictors, the intercept {number(table.iloc[0, 0])} is the mean {response.label}."


def meaning(fit: LinearFit) -> Iterator[str]:
    name, unit = fit.design.response, fit.design.unit(fit.design.formula.response)
    yield from coefficient_meanings(fit, fit.coefficients, 0.95)
    if fit.spans_intercept and fit.df_model:
        weighted = "weighted " * (fit._weights is not None)
        yield f"The model accounts for {percent(fit.r2)} of the {weighted}variation in {name}."
    if fit.mse > 0 and fit._weights is None:
        yield f"A typical observation lies about {difference(fit.sigma, unit)} from its fitted value."
    if not np.isnan(fit.f):
        yield verdict(fit.p, f"at least one predictor is related to {name}", "overall F test, ")
        yield "These are associations. Whether they are causes depends on how the data arose."
    yield from _caveats(fit)
