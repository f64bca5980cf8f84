"""Tests of whether a model for counts or categories fits."""

import numpy as np

from ..core.arrays import Matrix
from ..core.explanation import Step, explains
from ..core.numbers import percent
from ..core.results import Statistic, TestResult
from ..core.tables import Table
from ..inference.nested import DevianceDifference
from .hypothesis_tests import build_test_result, f_or_chi2_p_step
from .latex import tex

# Cochran's rule: the chi-square approximation is poor if over 20% of expected counts are below 5.
MIN_EXPECTED = 5
MAX_SHARE_SMALL = 0.2

NULL = "the model fits"
FINDING = "the counts depart from the model"
STATISTICS = {
    "pearson": ("X^2", r"\sum \frac{(O - E)^2}{E}"),
    "deviance": ("G^2", r"2 \sum (O \ln \frac{O}{E} - (O - E))"),
}


def _steps(
    test: Statistic, label: str, symbol: str, formula: str = "", numbers: str = ""
) -> list[Step]:
    """How the statistic was found, and then its tail area."""
    first = Step(label, symbol=symbol, formula=formula, numbers=numbers, answer=tex(test.statistic))
    return [first, f_or_chi2_p_step(test)]


@explains("goodness_of_fit")
def goodness_of_fit(test: Statistic, kind: str, expected: Matrix) -> TestResult:
    notes = []
    share_small = float(np.mean(expected < MIN_EXPECTED))
    if share_small > MAX_SHARE_SMALL:
        notes.append(
            f"{percent(share_small, 2)} of the expected counts are below 5, so the p-value is rough."
        )
    symbol, formula = STATISTICS[kind]
    return build_test_result(
        test,
        title=f"{kind.capitalize()} goodness of fit",
        null=NULL,
        finding=FINDING,
        steps=_steps(test, "Observed against expected counts", symbol, formula),
        notes=notes,
    )


@explains("hosmer_lemeshow")
def hosmer_lemeshow(test: Statistic, table: Table, event: str) -> TestResult:
    steps = _steps(test, "Over the groups", "X^2", r"\sum \frac{(O - E)^2}{E (1 - E/n)}")
    return build_test_result(
        test,
        title="Hosmer-Lemeshow test",
        null=NULL,
        finding=FINDING,
        steps=steps,
        table=table,
        notes=[f"observed and expected count {event}."],
    )


@explains("hausman")
def hausman(test: Statistic, drop: str) -> TestResult:
    notes = []
    if test.statistic < 0:
        notes.append(
            "The statistic is negative, as can happen in a finite sample. Take it as no evidence."
        )
    label = f"The change on dropping {drop}, against its variance"
    return build_test_result(
        test,
        title="Hausman test",
        null=f"the other odds do not depend on {drop}",
        finding=f"dropping {drop} changes the other odds",
        steps=_steps(test, label, "H", "(b_r - b)' (V_r - V)^{-1} (b_r - b)"),
        notes=notes,
    )


def _parallel_lines_result(test: Statistic, method: str, steps: list[Step]) -> TestResult:
    return build_test_result(
        test,
        title=f"Test of parallel lines ({method})",
        null="the slopes are the same at every cutpoint",
        finding="the slopes differ between cutpoints",
        steps=steps,
    )


@explains("parallel lines")
def parallel_lines(test: Statistic, difference: DevianceDifference) -> TestResult:
    numbers = f"{tex(difference.before, 8)} - {tex(difference.after, 8)}"
    steps = _steps(test, "The fall in deviance with separate slopes", "G", numbers=numbers)
    return _parallel_lines_result(test, "likelihood ratio", steps)


@explains("parallel lines by score")
def parallel_lines_by_score(test: Statistic) -> TestResult:
    steps = _steps(test, "The fall in deviance that the first step promises", "S", "U' I^{-1} U")
    return _parallel_lines_result(test, "score", steps)
