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

FEW_PAIRS = 0.95  # below this share of pairs, gaps move DW and the autocorrelations noticeably


def _time_notes(series: ResidualSeries) -> list[str]:
    units = len(np.unique(series.timeline.units))
    gaps = len(series.breaks) - (units - 1)
    notes = series.timeline.notes
    if units > 1:
        notes.append(f"There are {units} series. Rows are paired only within each.")
    if gaps:
        notes.append(f"The series has {count(gaps, 'gap')}. Rows are not paired across one.")
    return notes


def durbin_watson_gap_notes(series: ResidualSeries, d: float) -> list[str]:
    """With many gaps or units, independent errors do not give a DW near 2."""
    share = series.share_paired
    if share >= FEW_PAIRS:
        return []
    return [
        f"Only {len(series.pairs()[0]):,} of the {len(series.e) - 1:,} steps between rows are in the "
        f"sum, so independent errors give a DW near {number(2 * share, 3)}, and not 2. The p-value "
        f"allows for this. On the usual scale, DW is {number(d / share, 3)}."
    ]


def _shrinkage_notes(series: ResidualSeries, subject: str, advice: str) -> list[str]:
    """Σ e(t) e(t - 1) lacks a term for each gap, while Σ e(t)² does not."""
    if series.share_paired >= FEW_PAIRS:
        return []
    share = percent(len(series.pairs()[0]) / len(series.e))
    return [f"Only {share} of the rows follow another, which pulls {subject} towards 0. {advice}"]


def _acf_notes(series: ResidualSeries) -> list[str]:
    advice = "The limit is then too wide. cl.ljung_box allows for this."
    return [*_time_notes(series), *_shrinkage_notes(series, "these correlations", advice)]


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
        d_without_gaps = d / series.share_paired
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
    notes = [*_time_notes(series), *durbin_watson_gap_notes(series, d)]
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
    notes = _acf_notes(series)
    return Explanation("Autocorrelation of the residuals", notes, work(), [*meaning, *notes])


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
    notes = _acf_notes(series)
    return Explanation(
        "Partial autocorrelation of the residuals", notes, work(), [*meaning, *notes]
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
    notes = _time_notes(series)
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
    return _joint_lag_test(test, "Breusch-Godfrey test", step, _time_notes(series))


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
        notes=[note, *_time_notes(series)],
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
    notes = list(dict.fromkeys([*fit.design.notes, *_time_notes(fit.series)]))
    if fit.method == "one step":
        notes += _shrinkage_notes(fit.series, "this ρ", "Use iterate=True.")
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
        body=[fit.coefficients.described(), " · ".join(facts), *fit.design.coding_notes(), *notes],
        work=steps,
        meaning=[*coefficient_meanings(fit, fit.coefficients, 0.95), rho_sentence, *notes],
    )


@explains("forecast")
def forecast(
    table: Table,
    fit: CochraneOrcutt,
    last_rows: Vector,
    horizon: Vector,
    line: Vector,
    last: Vector,
    level: float,
) -> Explanation:
    def work() -> Iterator[Step]:
        for row, h, on_line, e, y_hat in zip(table.index, horizon, line, last, table["fit"]):
            yield Step(
                f"Row {row}: the line, and what is left of the last error",
                symbol=r"\hat{y}",
                formula=r"x'b + \rho^h e_n",
                numbers=rf"{tex(on_line)} + {operand(fit.rho)}^{{{h}}} \times {operand(e)}",
                answer=tex(y_hat),
                topic=str(row),
            )

    if len(set(last_rows)) == 1:
        start = f"row {fit.design.index[last_rows[0]]}"
        error = f"the last error, {number(last[0])}"
    else:
        start = "the last row of each unit"
        error = "its unit's last error"
    notes = [f"Periods ahead of {start}: {listing(horizon, 4)}.", *fit.series.timeline.notes]
    sentence = f"Each period ahead keeps {percent(fit.rho)} of {error}."
    title = f"Forecasts of {fit.design.response}, with {percent(level)} prediction intervals"
    return Explanation(title, notes, work(), [sentence, *notes])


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
