"""What every test says: its tail area, and the weight of its evidence."""

import math
from collections.abc import Iterable, Iterator

import pandas as pd

from ..core.explanation import Explanation, Step, explanation_of
from ..core.numbers import SMALLEST_P, number, p_phrase, p_value
from ..core.results import Statistic, TestResult
from .latex import tex

ALPHA = 0.05
CAUTION = (
    "These terms were chosen by looking at the data, so the final model's p-values are too small "
    "and its fit is flattering."
)


def p_step(tail: str, p: float, topic: str = "") -> Step:
    """The last step of a test: the area in the tail."""
    if p >= SMALLEST_P:
        answer = p_value(p)
    elif p > 1e-300:
        answer = tex(p, 3)
    else:
        answer = r"\text{less than } 10^{-300}"
    label = "The chance of a result this extreme if the null is true"
    return Step(label, symbol="p", formula=tail, answer=answer, topic=topic)


def tail_step(test: Statistic, topic: str = "") -> Step:
    """That step for an F or a chi-square test."""
    if isinstance(test.df, tuple):
        distribution = rf"F_{{{test.df[0]},\,{test.df[1]}}}"
    else:
        distribution = rf"\chi^2_{{{test.df}}}"
    return p_step(rf"P({distribution} \gt {tex(test.statistic)})", test.p, topic)


def verdict(p: float, finding: str, topic: str = "") -> str:
    """Weigh the evidence for a finding, without ever calling the null hypothesis true."""
    if math.isnan(p):
        return f"These data cannot test whether {finding}."
    if p < ALPHA:
        strength = "strong evidence" if p < 0.01 else "evidence"
        return f"There is {strength} that {finding} ({topic}{p_phrase(p)})."
    return f"The data do not show, at the 5% level, that {finding} ({topic}{p_phrase(p)})."


def summary(test: Statistic | TestResult) -> str:
    """Such as 'F = 3.2 on 2 and 10 df'."""
    text = f"{test.symbol} = {number(test.statistic)}"
    if test.df is None:
        return text
    dfs = test.df if isinstance(test.df, tuple) else (test.df,)
    return f"{text} on {' and '.join(map(number, dfs))} df"


def worded(
    test: Statistic,
    *,
    title: str,
    null: str,
    finding: str,
    steps: Iterable[Step],
    table: pd.DataFrame | None = None,
    notes: Iterable[str] = (),
) -> TestResult:
    """A test's numbers together with its words."""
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
        yield verdict(test.p, test.finding, f"{summary(test)}, ")
        if test.p >= ALPHA:
            yield "That is not proof of the null hypothesis: a small sample can miss a real effect."
        yield from test.notes

    title = f"{test.title}: {summary(test)}, {p_phrase(test.p)}"
    table = "" if test.table is None else test.table
    return Explanation(
        title, [f"Null hypothesis: {test.null}.", table, *test.notes], test.steps, meaning()
    )
