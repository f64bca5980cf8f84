"""The table of coefficients: how its tests are computed, and what each row means."""

import math
from collections.abc import Iterator
from functools import singledispatch

import numpy as np

from ..core.distributions import t_multiplier
from ..core.explanation import Explanation, Step, explains
from ..core.numbers import number, percent
from ..core.tables import Table
from ..generalized.glm import FirthFit, GeneralizedFit
from ..inference.clusters import repeated_unit
from ..linear.base import Fit
from ..linear.ols import LinearFit
from ..linear.transformations import LOG_BASES, inner_column
from .comparisons import comparisons, estimate_and_limits
from .hypothesis_tests import SELECTION_CAUTION, p_value_step
from .latex import as_tex, frac, interval, operand, sqrt, tex
from .phrases import (
    difference_limits,
    event_note,
    higher_or_lower,
    interval_and_p,
    percent_higher_or_lower,
    percent_limits,
)


@singledispatch
def coefficient_meanings(fit: Fit, table: Table, level: float) -> Iterator[str]:
    """A sentence for each coefficient of a linear model. Other kinds register their own."""
    design = fit.design
    response = design.formula.response
    logged_column = inner_column(response) if response.function in LOG_BASES else ""
    for comparison in comparisons(design):
        if isinstance(comparison, str):
            yield comparison
            continue
        b, lower, upper, p = estimate_and_limits(table, comparison)
        if logged_column:
            with np.errstate(over="ignore"):
                b, lower, upper = 100 * (LOG_BASES[response.function] ** np.r_[b, lower, upper] - 1)
            change = f"the typical {logged_column} is {percent_higher_or_lower(b)}"
            limits = percent_limits(lower, upper)
        else:
            change = f"{response.label} is on average {higher_or_lower(b, design.unit(response))}"
            limits = difference_limits(lower, upper, design.unit(response))
        limits_and_p = interval_and_p(limits, p, level)
        yield f"{comparison.opening}, {change}{comparison.closing}{limits_and_p}."
    if not design.formula.terms and design.names:
        mean = "weighted mean" if "weights" in design.extras else "mean"
        yield f"With no predictors, the intercept {number(table.iloc[0, 0])} is the {mean} {response.label}."


@singledispatch
def fit_cautions(fit: Fit) -> list[str]:
    """Reasons to distrust the fit's own tests and intervals. Likelihood fits register theirs."""
    return repeated_measures_cautions(fit)


def repeated_measures_cautions(fit: Fit) -> list[str]:
    """A caution if the fit has several rows for each stated unit, and takes them as independent."""
    unit = repeated_unit(fit.design) if isinstance(fit, LinearFit | GeneralizedFit) else ""
    if not unit:
        return []
    caution = (
        f"Rows with the same {unit} are repeated measures, but these tests and intervals assume "
        "independent rows. The standard errors may be far too small, or too large."
    )
    if isinstance(fit, FirthFit) and fit.separated_without_penalty is not None:
        return [caution]  # under separation, there are no clustered standard errors
    if isinstance(fit, GeneralizedFit) and not fit.converged:
        return [caution]
    return [
        f'{caution} Use cl.robust_se(fit, cluster="{unit}"). For means, slopes, comparisons of '
        "means and marginal effects, add the same cluster= to the call."
    ]


def _meanings(fit: Fit, table: Table, level: float, *remarks: str) -> Iterator[str]:
    yield from coefficient_meanings(fit, table, level)
    yield from remarks
    if fit.selected:
        yield SELECTION_CAUTION


def wald_work(table: Table, level: float, df: float) -> Iterator[Step]:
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
        yield p_value_step(rf"2\,P({distribution} \gt {tex(abs(statistic))})", p, name)
        yield Step(
            f"The {percent(level)} confidence interval",
            formula=rf"{symbol} \pm {letter}^* \times \text{{se}}",
            numbers=rf"{tex(b)} \pm {tex(multiplier)} \times {operand(se)}",
            answer=interval(lower, upper),
            topic=name,
        )


def limits_note(level: float, df: float) -> str:
    test = "z" if math.isinf(df) else f"t on {df} df"
    return f"statistic is {test}; lower and upper are {percent(level)} confidence limits."


@explains("coefficients")
def coefficients(table: Table, fit: Fit, level: float) -> Explanation:
    cautions = fit_cautions(fit)
    return Explanation(
        body=[limits_note(level, fit.df_wald), *cautions],
        work=wald_work(table, level, fit.df_wald),
        meaning=_meanings(fit, table, level, *cautions),
    )


@explains("profile")
def profile(table: Table, fit: Fit, level: float, critical_value: float) -> Explanation:
    def work() -> Iterator[Step]:
        for row in table.itertuples():
            yield Step(
                f"Hold {row.Index} at a value and refit the rest. The fit may worsen by up to",
                formula=r"(\text{cut-off})^2",
                numbers=f"{tex(critical_value)}^2",
                answer=tex(critical_value**2),
                topic=row.Index,
            )
            yield Step(
                "The values at which it does",
                answer=interval(row.lower, row.upper),
                topic=row.Index,
            )

    likelihood = "penalized likelihood" if isinstance(fit, FirthFit) else "likelihood"
    note = (
        f"lower and upper are {percent(level)} profile limits. statistic is the signed root of the "
        f"{likelihood}-ratio statistic, and p is that test's."
    )
    remark = (
        f"These limits follow the {likelihood}, so they need not lie evenly round the estimate."
    )
    notes = [note]
    if isinstance(fit, GeneralizedFit) and fit.levels:
        notes.append(event_note(fit.event))
    cautions = fit_cautions(fit)
    meaning = _meanings(fit, table, level, remark, *cautions)
    return Explanation("With profile intervals", [*notes, *cautions], work(), meaning)


@explains("bootstrap")
def bootstrap(
    table: Table, fit: Fit, level: float, runs: int, fitted: int, by_case: bool
) -> Explanation:
    tail = (1 - level) / 2
    ends = f"{percent(tail)} and {percent(1 - tail)}"

    def work() -> Iterator[Step]:
        for row in table.itertuples():
            yield Step(
                f"The spread of {row.Index} over the resamples",
                symbol=r"\text{se}",
                formula=sqrt(frac(r"\sum (b^* - \bar{b^*})^2", f"{fitted} - 1")),
                answer=tex(row.se),
                topic=row.Index,
            )
            yield Step(
                f"Sort the {fitted} values, and read off those {ends} of the way up",
                answer=interval(row.lower, row.upper),
                topic=row.Index,
            )

    notes = [f"lower and upper are the {ends} points of the refitted coefficients."]
    if fitted < runs:
        notes.append(f"{runs - fitted} more resamples could not be fitted, and are left out.")
    if by_case:
        notes.append("Single trials were drawn, as if each had a row of its own.")
    elif "trials" in fit.design.extras:
        notes.append("Groups were drawn whole, since this model lets their trials be related.")
    # Drawing whole rows allows for overdispersion, and drawing single trials does not.
    if by_case or (isinstance(fit, FirthFit) and fit.separated_without_penalty is not None):
        notes += fit_cautions(fit)
    else:
        notes += repeated_measures_cautions(fit)
    units = "trials" if by_case else "rows"
    remark = (
        f"These intervals assume that the {units} are independent, but not that their variance is "
        "constant."
    )
    meaning = _meanings(fit, table, level, remark, *notes[1:])
    return Explanation(
        f"Bootstrap of {fit.formula}, from {fitted:,} resamples", notes, work(), meaning
    )
