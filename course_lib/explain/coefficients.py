"""The table of coefficients: how its tests are worked, and what each row means."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import singledispatch

import numpy as np

from ..core.distributions import t_multiplier
from ..core.numbers import number, percent
from ..core.tables import Table
from ..core.words import Step, Words, explains
from ..linear.base import Fit
from ..linear.transformations import LOG_BASES, inner_column
from .latex import as_tex, frac, interval, operand, tex
from .sentences import contrasts, direction, row_of, uncertainty
from .testing import p_step


@singledispatch
def coefficient_meanings(fit: Fit, table: Table, level: float) -> Iterator[str]:
    """A sentence for each coefficient of a linear model. Other kinds register their own."""
    design = fit.design
    response = design.formula.response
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


def _wald_work(table: Table, level: float, df: float) -> Iterator[Step]:
    """From an estimate and its standard error to a test and an interval."""
    letter = "z" if math.isinf(df) else "t"
    distribution = "Z" if math.isinf(df) else f"t_{{{df}}}"
    multiplier = t_multiplier(level, df)
    for name, b, se, statistic, p, lower, upper in table.itertuples():
        symbol = f"b_{{{as_tex(name)}}}"
        if not se > 0:
            yield Step(
                f"{name} has no standard error to test with",
                symbol=symbol,
                answer=tex(b),
                topic=name,
            )
            continue
        yield Step(
            f"How many standard errors {name} lies from 0",
            symbol=letter,
            formula=frac(symbol, r"\text{se}"),
            numbers=frac(b, se),
            answer=tex(statistic),
            topic=name,
        )
        yield p_step(rf"2\,P({distribution} \gt {tex(abs(statistic))})", p, name)
        yield Step(
            f"The {percent(level)} confidence interval",
            formula=rf"{symbol} \pm {letter}^* \times \text{{se}}",
            numbers=rf"{tex(b)} \pm {tex(multiplier)} \times {operand(se)}",
            answer=interval(lower, upper),
            topic=name,
        )


@explains("coefficients")
def coefficients(table: Table, fit: Fit, level: float) -> Words:
    test = "z" if math.isinf(fit.df_wald) else f"t on {fit.df_wald} df"
    return Words(
        body=[f"statistic is {test}; lower and upper are {percent(level)} confidence limits."],
        work=_wald_work(table, level, fit.df_wald),
        meaning=coefficient_meanings(fit, table, level),
    )


@explains("robust_se")
def robust_se(table: Table, fit: Fit, level: float) -> Words:
    return replace(coefficients(table, fit, level), title="With HC3 standard errors")
