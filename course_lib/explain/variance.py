"""Tests of constant variance, Box-Cox, and estimated weights."""

import math

from ..core.errors import listing
from ..core.explanation import Explanation, Step, explains, explanation_of
from ..core.numbers import fixed, number, percent
from ..core.results import Statistic, TestResult
from ..diagnostics.box_cox import MAX_POWER, BoxCox
from ..diagnostics.weights import VarianceModel, Weighting
from ..inference.nested import ExtraSumOfSquares
from ..linear.ols import LinearFit
from .hypothesis_tests import build_test_result, f_or_chi2_p_step
from .latex import tex
from .nested import general_linear_test_steps

NULL = "the errors' variance is constant"
COMMON_POWERS = {
    1: "y as it is",
    0: "log(y)",
    0.5: "sqrt(y)",
    -1: "1/y",
    -0.5: "1/sqrt(y)",
    2: "y²",
}


def _finding(auxiliary: LinearFit) -> str:
    return f"the variance changes with {listing(auxiliary.terms)}"


def _f_test(
    test: Statistic, title: str, difference: ExtraSumOfSquares, auxiliary: LinearFit
) -> TestResult:
    slopes = auxiliary.coefficients.loc[auxiliary.slope_names, ["estimate", "se", "statistic", "p"]]
    return build_test_result(
        test,
        title=title,
        null=NULL,
        finding=_finding(auxiliary),
        steps=general_linear_test_steps(difference),
        table=slopes,
    )


@explains("levene")
def levene(test: Statistic, difference: ExtraSumOfSquares, auxiliary: LinearFit) -> TestResult:
    return _f_test(test, "Levene's test", difference, auxiliary)


@explains("brown_forsythe")
def brown_forsythe(
    test: Statistic, difference: ExtraSumOfSquares, auxiliary: LinearFit
) -> TestResult:
    return _f_test(test, "Brown-Forsythe test", difference, auxiliary)


def n_r2_step(label: str, test: Statistic, n: int, r2: float) -> Step:
    return Step(
        label,
        symbol=r"\chi^2",
        formula="n R^2",
        numbers=rf"{n} \times {tex(r2)}",
        answer=tex(test.statistic),
    )


@explains("breusch_pagan")
def breusch_pagan(test: Statistic, auxiliary: LinearFit) -> TestResult:
    step = n_r2_step(
        "From the regression of the squared residuals", test, auxiliary.n, auxiliary.r2
    )
    return build_test_result(
        test,
        title="Breusch-Pagan test",
        null=NULL,
        finding=_finding(auxiliary),
        steps=[step, f_or_chi2_p_step(test)],
    )


@explanation_of.register
def _box_cox(result: BoxCox) -> Explanation:
    inside = [
        name for power, name in COMMON_POWERS.items() if result.lower <= power <= result.upper
    ]
    meaning = [f"Familiar choices inside the interval: {listing(inside) or 'none'}."]
    if max(-result.lower, result.upper) == MAX_POWER:
        meaning.append(f"The search covers powers from {-MAX_POWER} to {MAX_POWER} only.")
    step = Step(
        "The interval holds every power with a log-likelihood above",
        formula=r"\ln L(\hat{\lambda}) - \chi^2_1 / 2",
        numbers=f"{tex(result.peak, 8)} - {tex(2 * (result.peak - result.cut))}/2",
        answer=tex(result.cut),
    )
    limits = (
        f"{percent(result.level)} interval {fixed(result.lower, 3)} to {fixed(result.upper, 3)}"
    )
    title = f"Box-Cox: the best power is {fixed(result.power, 2)} ({limits})"
    return Explanation(title, meaning, [step], meaning)


@explanation_of.register
def _weighting(result: Weighting) -> Explanation:
    w = result.w
    if isinstance(result.rule, VarianceModel):
        title = "The regression of ln(e²)"
        step = Step(
            f"The weight of row {result.first.design.index[0]}",
            symbol="w",
            formula=r"1/\exp(\text{fitted } \ln e^2)",
            numbers=rf"1/\exp({tex(-math.log(w[0]))})",
            answer=tex(w[0]),
        )
    else:
        title = "The spread of the residuals by group"
        group = result.table.iloc[0]
        step = Step(
            f"The weight for {group.name}",
            symbol="w",
            formula="1/s^2",
            numbers=f"1/({tex(group['sd'])})^2",
            answer=tex(group["weight"]),
        )
    ratio = math.sqrt(w.max() / w.min())
    sentence = (
        f"The noisiest row has {number(ratio, 3)} times the standard deviation of the quietest."
    )
    return Explanation(title, [result.table, sentence], [step], [sentence])
