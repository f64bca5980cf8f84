"""Welch's test of equal means."""

from collections.abc import Iterator

from ..core.explanation import Step, explains
from ..core.results import Statistic, TestResult
from ..core.tables import Table
from ..linear.ols import LinearFit
from .hypothesis_tests import SELECTION_CAUTION, build_test_result, p_value_step
from .latex import frac, operand, tex

# With fewer rows than this in a group, the test rejects a true null hypothesis too often.
SMALL_GROUP = 5
# The means may differ only in their last digits, so their differences need more than six.
MEAN_DIGITS = 10


def _work(test: Statistic, groups: Table, weighted_mean: float, between: float) -> Iterator[Step]:
    assert isinstance(test.df, tuple)
    df, nu = test.df
    K = len(groups)
    total_weight = tex(groups["weight"].sum())
    products = []
    squares = []
    shares = []
    for name, n, mean, sd, w in groups.itertuples():
        yield Step(
            f"The weight of group {name}",
            symbol="w",
            formula=frac("n", "s^2"),
            numbers=frac(n, f"{operand(sd)}^2"),
            answer=tex(w),
        )
        difference = f"{tex(mean, MEAN_DIGITS)} - {operand(weighted_mean, MEAN_DIGITS)}"
        products.append(rf"{operand(w)} \times {operand(mean)}")
        squares.append(rf"{operand(w)} \times ({difference})^2")
        shares.append(f"(1 - {operand(w)}/({total_weight}))^2/{n - 1}")
    yield Step(
        "The weighted mean of the groups' means",
        symbol="m",
        formula=frac(r"\sum w\, \bar{y}", r"\sum w"),
        numbers=frac(" + ".join(products), total_weight),
        answer=tex(weighted_mean),
    )
    yield Step(
        "The weighted mean square between the groups",
        symbol="B",
        formula=frac(r"\sum w\, (\bar{y} - m)^2", "K - 1"),
        numbers=frac(" + ".join(squares), df),
        answer=tex(between),
    )
    yield Step(
        "The degrees of freedom for error",
        symbol=r"\nu",
        formula=frac("K^2 - 1", r"3 \sum (1 - w / \sum w)^2 / (n - 1)"),
        numbers=frac(f"{K}^2 - 1", rf"3 \times ({' + '.join(shares)})"),
        answer=tex(nu),
    )
    yield Step(
        "The statistic, corrected because the weights are estimates",
        symbol="F",
        formula=frac("B", r"1 + 2 (K - 2) / (3 \nu)"),
        numbers=frac(between, rf"1 + 2 \times {K - 2}/(3 \times {tex(nu)})"),
        answer=tex(test.statistic),
    )
    yield p_value_step(rf"P(F_{{{df},\,{tex(nu, 4)}}} \gt {tex(test.statistic)})", test.p)


@explains("welch")
def welch(
    test: Statistic, fit: LinearFit, groups: Table, weighted_mean: float, between: float
) -> TestResult:
    notes = ["The test does not assume that the groups have equal variances.", *fit.design.notes]
    if groups["n"].min() < SMALL_GROUP:
        notes.append(
            f"The smallest group has only {groups['n'].min()} rows. Its variance is a rough "
            "estimate, so the p-value may be too small."
        )
    if fit.selected:
        notes.append(SELECTION_CAUTION)
    mean = f"the mean of {fit.design.response}"
    return build_test_result(
        test,
        title="Welch's test",
        null=f"{mean} is the same in every group of {groups.index.name}",
        finding=f"{mean} differs between the groups of {groups.index.name}",
        steps=_work(test, groups, weighted_mean, between),
        table=groups,
        notes=notes,
    )
