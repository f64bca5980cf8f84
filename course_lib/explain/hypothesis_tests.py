"""What every hypothesis test shows: its p-value and its conclusion."""

import math
from collections.abc import Iterable, Iterator

import pandas as pd

from ..core.explanation import Explanation, Step, explanation_of
from ..core.numbers import SMALLEST_P, number, p_phrase, p_value
from ..core.results import Statistic, TestResult
from .latex import tex

ALPHA = 0.05
STRONG_EVIDENCE_P = 0.01
UNDERFLOW_P = 1e-300  # a smaller p-value is too near the smallest float to be accurate
SELECTION_CAUTION = (
    "These terms were chosen by looking at the data, so the final model's p-values are too small "
    "and its fit is flattering."
)


def p_value_step(tail: str, p: float, topic: str = "") -> Step:
    """The last step of a test: the area in the tail."""
    if p >= SMALLEST_P:
        answer = p_value(p)
    elif p > UNDERFLOW_P:
        answer = tex(p, 3)
    else:
        answer = r"\text{less than } 10^{-300}"
    label = "The chance of a result this extreme if the null is true"
    return Step(label, symbol="p", formula=tail, answer=answer, topic=topic)


def f_or_chi2_p_step(test: Statistic, topic: str = "") -> Step:
    """The p-value step of an F or a chi-square test."""
    if isinstance(test.df, tuple):
        distribution = rf"F_{{{test.df[0]},\,{test.df[1]}}}"
    else:
        distribution = rf"\chi^2_{{{test.df}}}"
    return p_value_step(rf"P({distribution} \gt {tex(test.statistic)})", test.p, topic)


def conclusion(p: float, finding: str, topic: str = "") -> str:
    """How strong the evidence for a finding is. It never says that the null hypothesis is true."""
    if math.isnan(p):
        return f"These data cannot test whether {finding}."
    if p < ALPHA:
        strength = "strong evidence" if p < STRONG_EVIDENCE_P else "evidence"
        return f"There is {strength} that {finding} ({topic}{p_phrase(p)})."
    return f"The data do not show, at the 5% level, that {finding} ({topic}{p_phrase(p)})."


def statistic_with_df(test: Statistic | TestResult) -> str:
    """Such as 'F = 3.2 on 2 and 10 df'."""
    text = f"{test.symbol} = {number(test.statistic)}"
    if test.df is None:
        return text
    dfs = test.df if isinstance(test.df, tuple) else (test.df,)
    return f"{text} on {' and '.join(map(number, dfs))} df"


def build_test_result(
    test: Statistic,
    *,
    title: str,
    null: str,
    finding: str,
    steps: Iterable[Step],
    table: pd.DataFrame | None = None,
    notes: Iterable[str] = (),
) -> TestResult:
    """A test's numbers together with its text."""
    return TestResult(
        title=title,
        null=null,
        finding=finding,
        symbol=test.symbol,
        statistic=test.statistic,
        df=test.df,
        p=test.p,
        steps=tuple(steps),
        ss=test.ss,
        table=table,
        notes=tuple(notes),
    )


@explanation_of.register
def _test(test: TestResult) -> Explanation:
    def meaning() -> Iterator[str]:
        yield conclusion(test.p, test.finding, f"{statistic_with_df(test)}, ")
        if test.p >= ALPHA:
            yield "That is not proof of the null hypothesis: a small sample can miss a real effect."
        yield from test.notes

    title = f"{test.title}: {statistic_with_df(test)}, {p_phrase(test.p)}"
    table = "" if test.table is None else test.table
    return Explanation(
        title, [f"Null hypothesis: {test.null}.", table, *test.notes], test.steps, meaning()
    )
