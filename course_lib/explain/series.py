"""Autocorrelation, Cochrane-Orcutt and imputation."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Vector
from ..core.errors import count, listing
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import number, percent
from ..core.results import Statistic, TestResult
from ..core.tables import Table
from ..series.autocorrelation import LAGGED_RESPONSE
from ..series.cochrane_orcutt import CochraneOrcutt
from ..series.residuals import ResidualSeries
from .coefficients import coefficient_meanings
from .hypothesis_tests import build_test_result, f_or_chi2_p_step, p_value_step
from .latex import frac, operand, sqrt, tex
from .variance import n_r2_step


def _gap_notes(series: ResidualSeries) -> list[str]:
    units = len(np.unique(series.timeline.units))
    gaps = len(series.breaks) - (units - 1)
    notes = []
    if units > 1:
        notes.append(f"There are {units} series. Rows are paired only within each.")
    if gaps:
        notes.append(f"The series has {count(gaps, 'gap')}. Rows are not paired across one.")
    return notes


@explains("durbin_watson")
def durbin_watson(
    test: Statistic, series: ResidualSeries, alternative: str, z: float | None, lagged: bool
) -> TestResult:
    d = test.statistic
    total = series.products(0)
    steps = [
        Step(
            "Steps against sizes",
            symbol=r"\text{DW}",
            formula=frac(r"\sum (e_t - e_{t-1})^2", r"\sum e_t^2"),
            numbers=frac(d * total, total),
            answer=tex(d),
        )
    ]
    if z is not None:
        pairs = len(series.pairs()[0])
        d_without_gaps = d * (len(series.e) - 1) / pairs
        steps.append(
            Step(
                "For a long series",
                symbol="z",
                formula=r"\sqrt{n}\,(\text{DW}/2 - 1)",
                numbers=rf"{sqrt(str(pairs + 1))} \times ({tex(d_without_gaps)}/2 - 1)",
                answer=tex(z),
            )
        )
    tail, finding = {
        "positive": (rf"P(\text{{DW}} \lt {tex(d)})", "positively autocorrelated"),
        "negative": (rf"P(\text{{DW}} \gt {tex(d)})", "negatively autocorrelated"),
        "two-sided": (r"2 \times \text{the smaller tail}", "autocorrelated"),
    }[alternative]
    notes = _gap_notes(series)
    if lagged:
        notes.append(LAGGED_RESPONSE)
    return build_test_result(
        test,
        title=f"Durbin-Watson test ({alternative}, {'exact' if z is None else 'normal'})",
        null="the errors are independent",
        finding=f"the errors are {finding}",
        steps=[*steps, p_value_step(tail, test.p)],
        notes=notes,
    )


@explains("acf")
def acf(table: Table, series: ResidualSeries) -> Explanation:
    r = table["acf"]

    def work() -> Iterator[Step]:
        for lag in table.index:
            yield Step(
                f"At lag {lag}",
                symbol=f"r_{{{lag}}}",
                formula=frac(rf"\sum e_t\, e_{{t-{lag}}}", r"\sum e_t^2"),
                numbers=frac(series.products(lag), series.products(0)),
                answer=tex(r[lag]),
                topic=str(lag),
            )

    beyond = listing(table.index[r.abs() > table["limit"]])
    meaning = [
        f"Neighbouring residuals have a correlation of {number(r[1], 2)}.",
        f"Lags beyond the limit: {beyond or 'none'}. About 1 in 20 would exceed it by chance.",
    ]
    return Explanation("Autocorrelation of the residuals", _gap_notes(series), work(), meaning)


@explains("pacf")
def pacf(table: Table, series: ResidualSeries, covariance: Vector, variance: Vector) -> Explanation:
    def work() -> Iterator[Step]:
        for (lag, value), numerator, denominator in zip(
            table["pacf"].items(), covariance, variance
        ):
            yield Step(
                f"At lag {lag}, where a is the slopes on the shorter lags",
                symbol=rf"\phi_{{{lag}}}",
                formula=frac(rf"r_{{{lag}}} - \sum a_j\, r_{{{lag}-j}}", r"1 - \sum a_j\, r_j"),
                numbers=frac(numerator, denominator),
                answer=tex(value),
                topic=str(lag),
            )

    beyond = listing(table.index[table["pacf"].abs() > table["limit"]])
    meaning = [
        f"Lags that add to the shorter ones, beyond the limit: {beyond or 'none'}.",
        "About 1 in 20 would exceed it by chance. The last clear lag suggests how many a model needs.",
    ]
    return Explanation(
        "Partial autocorrelation of the residuals", _gap_notes(series), work(), meaning
    )


def _joint_lag_test(test: Statistic, title: str, step: Step, notes: list[str]) -> TestResult:
    lags = "lag 1" if test.df == 1 else f"lags 1 to {test.df}"
    return build_test_result(
        test,
        title=title,
        null=f"the errors are uncorrelated at {lags}",
        finding=f"the errors are autocorrelated {'at' if test.df == 1 else 'somewhere in'} {lags}",
        steps=[step, f_or_chi2_p_step(test)],
        notes=notes,
    )


@explains("ljung_box")
def ljung_box(
    test: Statistic, series: ResidualSeries, total: float, lagged: bool, fitted_rho: bool
) -> TestResult:
    n = len(series.e)
    step = Step(
        "The squared autocorrelations, added up",
        symbol="Q",
        formula=r"n (n + 2) \sum " + frac("r_k^2", "n - k"),
        numbers=rf"{n} \times {n + 2} \times {operand(total)}",
        answer=tex(test.statistic),
    )
    notes = _gap_notes(series)
    if lagged:
        notes.append(
            "The model was fitted to the previous period, which makes this p-value too large. "
            "cl.breusch_godfrey allows for a lagged response."
        )
    if fitted_rho:
        notes.append("ρ was estimated from the same rows, which makes this p-value too large.")
    return _joint_lag_test(test, "Ljung-Box test", step, notes)


@explains("breusch_godfrey")
def breusch_godfrey(test: Statistic, series: ResidualSeries, r2: float) -> TestResult:
    label = "From the regression of the residuals on the predictors and on earlier residuals"
    step = n_r2_step(label, test, len(series.e), r2)
    return _joint_lag_test(test, "Breusch-Godfrey test", step, _gap_notes(series))


@explains("runs_test")
def runs_test(
    test: Statistic,
    series: ResidualSeries,
    runs: int,
    mean: float,
    variance: float,
    correction: float,
    correct: bool,
) -> TestResult:
    n = len(series.e)
    n_plus = int(np.sum(series.e > 0))
    n_minus = n - n_plus
    formula = ""  # the textbook's does not hold across gaps
    numbers = ""
    if not len(series.breaks):
        formula = frac("2 n_+ n_-", "n") + " + 1"
        numbers = frac(rf"2 \times {n_plus} \times {n_minus}", n) + " + 1"
    difference = r"\text{runs} - \mu \pm 1/2" if correct else r"\text{runs} - \mu"
    steps = [
        Step(
            "The runs to expect", symbol=r"\mu", formula=formula, numbers=numbers, answer=tex(mean)
        ),
        Step(
            "How far off the count is",
            symbol="z",
            formula=frac(difference, r"\sigma"),
            numbers=frac(f"{runs} - {tex(mean)} - ({tex(correction)})", sqrt(tex(variance))),
            answer=tex(test.statistic),
        ),
        p_value_step(rf"2\,P(Z \gt {tex(abs(test.statistic))})", test.p),
    ]
    note = f"{runs} runs, where {number(mean, 3)} are expected ({n_plus} positive, {n_minus} negative)."
    return build_test_result(
        test,
        title="Runs test",
        null="the signs come in random order",
        finding="the residuals' signs follow a pattern",
        steps=steps,
        notes=[note, *_gap_notes(series)],
    )


@explanation_of.register
def _cochrane_orcutt(fit: CochraneOrcutt) -> Explanation:
    transformed = fit.transformed
    rho = operand(fit.rho)
    facts = [
        f"n = {fit.n:,} pairs",
        f"ρ = {number(fit.rho)}",
        f"s = {number(fit.sigma)}",
        f"s of the transformed model = {number(transformed.sigma)}",
    ]
    notes = [*fit.design.coding_notes(), *fit.design.notes, *_gap_notes(fit.series)]
    steps = [
        Step(
            "The intercept",
            symbol="b_0",
            formula=frac("b_0^*", r"1 - \rho"),
            numbers=frac(transformed.b[0], f"1 - {rho}"),
            answer=tex(fit.b[0]),
            topic="coef",
        ),
        Step(
            "The errors' spread",
            symbol="s",
            formula=frac("s^*", sqrt(r"1 - \rho^2")),
            numbers=frac(transformed.sigma, sqrt(f"1 - {rho}^2")),
            answer=tex(fit.sigma),
            topic="sigma",
        ),
    ]
    rho_sentence = f"Each period's error carries over {percent(fit.rho)} of the one before."
    return Explanation(
        title=f"Cochrane-Orcutt, {fit.method}: {fit.formula}",
        body=[fit.coefficients.described(), " · ".join(facts), *notes],
        work=steps,
        meaning=[*coefficient_meanings(fit, fit.coefficients, 0.95), rho_sentence],
    )


@explains("forecast")
def forecast(
    table: Table, fit: CochraneOrcutt, horizon: Vector, line: Vector, last: float, level: float
) -> Explanation:
    def work() -> Iterator[Step]:
        for row, h, on_line, y_hat in zip(table.index, horizon, line, table["fit"]):
            yield Step(
                f"Row {row}: the line, and what is left of the last error",
                symbol=r"\hat{y}",
                formula=r"x'b + \rho^h e_n",
                numbers=rf"{tex(on_line)} + {operand(fit.rho)}^{{{h}}} \times {operand(last)}",
                answer=tex(y_hat),
                topic=str(row),
            )

    note = f"Periods ahead of row {fit.design.index[-1]}: {listing(horizon, 4)}."
    sentence = f"Each period ahead keeps {percent(fit.rho)} of the last error, {number(last)}."
    title = f"Forecasts of {fit.design.response}, with {percent(level)} prediction intervals"
    return Explanation(title, [note], work(), [sentence, note])


@explains("multiple_imputation")
def multiple_imputation(table: Table, m: int, within: Vector, between: Vector) -> Explanation:
    def work() -> Iterator[Step]:
        for i, (name, se) in enumerate(table["se"].items()):
            yield Step(
                f"The pooled standard error of {name}",
                symbol=r"\text{se}",
                formula=sqrt(r"\text{within} + (1 + 1/m) \times \text{between}"),
                numbers=sqrt(rf"{tex(within[i])} + (1 + 1/{m}) \times {tex(between[i])}"),
                answer=tex(se),
                topic=name,
            )

    note = "between is the share of each variance that comes from not knowing the replaced values."
    largest = percent(max(table["between"], default=0))
    sentence = f"Not knowing the replaced values makes up at most {largest} of any variance."
    return Explanation(f"Pooled over {m} imputations", [note], work(), [sentence])
